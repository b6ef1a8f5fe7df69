"""A signed network, drawn by faction."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.words import counted, shortened
from .._data.matrices import NetworkLike, Weight
from .._data.sparse import SparseNetwork, as_sparse
from .._network import classify
from .._network.factions import Frustration, frustration
from ._axes import BLUE, GREY, INK, PLAIN, RED, SERIES, axes, legend

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_NAMED = 100  # nodes
_MOST_EDGES = 5000
_MOST_DOTS = 30000
_COLOURS = np.array([INK, *SERIES[:-1], GREY])  # the last is shared by all the smallest factions
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))

_Sides = NDArray[np.integer[Any]]


def _split(
    network: SparseNetwork, factions: int | Frustration | None
) -> tuple[_Sides, str, list[Any]]:
    """Return each node's faction, what they are in words, and a negative cycle to mark."""
    matrix, labels, directed = network
    verdict = None if directed else classify(matrix)
    kind = "Directed" if verdict is None else verdict.kind.replace("_", " ").capitalize()
    if not isinstance(factions, Frustration):
        if verdict is not None and verdict.factions is not None and factions == 2:
            second = np.isin(np.arange(matrix.shape[0]), np.array(verdict.factions[1], dtype=int))
            words = "colours are the factions" if second.any() else "one faction"
            return second.astype(np.int64), f"{kind}: {words}", []
        factions = frustration(matrix, factions=factions, time_limit=0)
    elif not factions.factions.index.equals(
        pd.RangeIndex(matrix.shape[0]) if labels is None else labels
    ):
        raise ValueError("factions is a split of other nodes; pass frustration(matrix)")
    share = f"{100 * (1 - factions.index) / 2:.3g}%"
    best = "the best split" if factions.proved else "the best split found"
    number = counted(factions.n_factions, "faction")
    words = f"{best} has {number},\nand contradicts {share} of the weight"
    cycle = list(verdict.negative_cycle or ()) if verdict is not None else []
    return factions.factions.to_numpy(), f"{kind}: {words}", cycle


def _on_a_circle(sides: _Sides) -> Floats:
    groups = np.minimum(sides, len(_COLOURS) - 1)
    slots = np.argsort(np.argsort(sides, kind="stable")) + 0.6 * groups
    angles = np.pi / 2 + 2 * np.pi * (slots + 0.5) / (
        len(sides) + 0.6 * (groups.max() + groups.any())
    )
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _in_discs(ax: Axes, sides: _Sides, strengths: Floats) -> Floats:
    """Give each faction a disc that suits its size, with its strongest nodes in the middle."""
    groups = np.minimum(sides, len(_COLOURS) - 1)
    sizes = np.bincount(groups)
    radii = np.maximum(np.sqrt(sizes / sizes.max()), 0.12)
    arcs = 2 * np.pi * (radii + 0.2) / (radii + 0.2).sum()
    turns = np.pi + arcs[0] / 2 - np.cumsum(arcs) + arcs / 2
    reach = ((radii + 0.2) / np.sin(np.minimum(arcs, np.pi) / 2)).max() * (len(sizes) > 1)
    points = np.empty((len(sides), 2))
    for group, (size, radius, turn) in enumerate(zip(sizes, radii, turns, strict=True)):
        members, ranks = np.flatnonzero(groups == group), np.arange(size)
        centre = reach * np.exp(1j * turn)
        places = centre + radius * np.sqrt(ranks / size) * np.exp(1j * _GOLDEN_ANGLE * ranks)
        order = members[np.argsort(-strengths[members], kind="stable")]
        points[order] = np.column_stack([places.real, places.imag])
        pooled = sides.max() - group if group == len(_COLOURS) - 1 else 0
        text = counted(size, "node") + f" in {pooled + 1:,} factions" * bool(pooled)
        above = 1 if centre.imag > 1e-9 else -1
        ax.text(
            centre.real,
            centre.imag + above * (radius + 0.05),
            text,
            ha="center",
            va="bottom" if above > 0 else "top",
            fontsize="small",
        )
    return points


def _edges(
    ax: Axes, network: SparseNetwork, points: Floats
) -> tuple[list[tuple[Artist, str]], str]:
    """Draw the edges, or a sample of them. Returns the legend, and words on the sample."""
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D

    arcs = network.matrix.tocoo()
    chosen = np.flatnonzero(arcs.row != arcs.col if network.directed else arcs.row < arcs.col)
    words, small = "", len(points) <= _MOST_NAMED
    if len(chosen) > _MOST_EDGES:
        whole = counted(len(chosen), "arc" if network.directed else "edge")
        words = f"\n{_MOST_EDGES:,} of the {whole} are drawn, chosen at random"
        chosen = np.random.default_rng(0).choice(chosen, _MOST_EDGES, replace=False)
    pairs, weights = np.column_stack([arcs.row[chosen], arcs.col[chosen]]), arcs.data[chosen]
    entries: list[tuple[Artist, str]] = []
    for sign, colour, style, text in ((1, BLUE, "-", "Positive"), (-1, RED, "--", "Negative")):
        if (own := sign * weights > 0).any():
            widths = (0.3 + 1.5 * sign * weights[own] / np.abs(weights).max()) * (
                1 if small else 0.3
            )
            look: dict[str, Any] = {"color": colour, "linestyle": style if small else "-"}
            alpha = min(0.65, 8 / np.sqrt(len(chosen)))
            lines = LineCollection(list(points[pairs[own]]), lw=widths, alpha=alpha, **look)
            ax.add_collection(lines)
            entries.append((Line2D([], [], alpha=0.65, **look), text))
    return entries, words


def _name_nodes(ax: Axes, labels: Any, points: Floats) -> None:
    for label, (x, y) in zip(labels, points, strict=True):
        place: dict[str, Any] = {"ha": "center" if abs(x) < 0.1 else "left" if x > 0 else "right"}
        if len(points) > 20:
            turn = np.degrees(np.arctan2(y, x)) + 180 * (x < 0)
            place = {"ha": "left" if x >= 0 else "right", "rotation": turn}
        place |= {"va": "center", "rotation_mode": "anchor", "fontsize": "small", **PLAIN}
        ax.text(1.12 * x, 1.13 * y, shortened(label), **place)


def network(
    matrix: NetworkLike,
    *,
    factions: int | Frustration | None = 2,
    weight: Weight = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a signed network of any size, with its factions.

    Up to 100 nodes stand on a circle with their names, and one negative cycle is marked as the
    evidence of imbalance. In a larger network each faction is a disc with its strongest nodes in
    the middle, and at most 5,000 edges are drawn. `ordered_matrix` shows them all.

    Parameters
    ----------
    matrix : array, DataFrame, sparse matrix or graph
        One network. Edges are as wide as their weight is large; arcs are drawn without arrows.
    factions : int, None or Frustration
        The most factions to look for, as in `frustration`, or a result of that. With 2, a balanced
        or antibalanced network shows the factions that `classify` gives.
    weight : str or False, optional
        As for `global_balance`.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> gb.plot.network([[0, 1, -1], [1, 0, -1], [-1, -1, 0]]).get_xlabel()
    'Balanced: colours are the factions'
    """
    found = as_sparse(matrix, weight, directed=True)
    sides, summary, cycle = _split(found, factions)
    count = len(sides)
    colours = _COLOURS[np.minimum(sides, len(_COLOURS) - 1)]
    ax = axes(ax, (5.5, 5) if count <= _MOST_NAMED else (8, 5.5))
    if count <= _MOST_NAMED:
        points = _on_a_circle(sides)
        entries, sample = _edges(ax, found, points)
        if cycle:
            loop = points[[*cycle, cycle[0]]].T
            mark = ax.plot(*loop, color="#f5d547", linewidth=6, alpha=0.7, zorder=0.5)[0]
            entries.append((mark, "A negative cycle"))
        size = min(130, 2600 / count)
        ax.scatter(points[:, 0], points[:, 1], s=size, c=colours, ec="white", zorder=3)
        _name_nodes(ax, range(count) if found.labels is None else found.labels, points)
        ax.set(xlim=(-1.5, 1.5), ylim=(-1.3, 1.3))
    else:
        sizes = abs(found.matrix)
        points = _in_discs(ax, sides, sizes.sum(axis=0) + sizes.sum(axis=1))
        entries, sample = _edges(ax, found, points)
        # More dots than this only cover each other.
        dots = np.random.default_rng(0).permutation(count)[:_MOST_DOTS]
        size = min(20, 3000 / len(dots))
        x, y = points[dots].T
        ax.scatter(x, y, s=size, c=colours[dots], lw=0, zorder=3, rasterized=True)
        (left, low), (right, high) = points.min(axis=0) - 0.2, points.max(axis=0) + 0.2
        ax.set(xlim=(left, right), ylim=(low, high))
    ax.set(aspect="equal", xticks=[], yticks=[], frame_on=False)
    ax.set_xlabel(summary + sample, fontsize="small")
    legend(ax, entries)
    return ax
