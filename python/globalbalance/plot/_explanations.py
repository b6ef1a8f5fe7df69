"""Figures that explain a reading: effects, and the network in the order of its factions."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .._base import checks
from .._base.arrays import Floats
from .._base.words import counted, shortened
from .._data.matrices import NetworkLike, Weight
from .._data.sparse import as_sparse
from .._explain.display import CAVEAT, ends
from .._explain.explanation import Explanation
from .._explain.groups import Groups, Membership, assign
from .._explain.jackknife import NEGLIGIBLE
from .._explain.order import faction_order
from .._network.factions.frustration import frustration
from .._study.series import as_frame
from ._axes import BLUE, INK, PLAIN, RED, TimeAxis, axes, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 200
_MOST_COLUMNS = 500  # of windows; narrower ones are noise to the eye
_MOST_CELLS = 600  # along a side of the matrix, which is about its pixels
_ROWS_PER_INCH = 8  # of small labels


def _diverging(limit: float) -> dict[str, Any]:
    from matplotlib import colors

    scale = colors.LinearSegmentedColormap.from_list("signed", [RED, "white", BLUE])
    return {"cmap": scale.with_extremes(bad="#c9ced4"), "norm": colors.Normalize(-limit, limit)}


def _colour_bar(ax: Axes, image: Any, cells: Floats, label: str) -> None:
    """Add the scale, with an arrow at each end that some cell passes."""
    low, high = (cells < image.norm.vmin).any(), (cells > image.norm.vmax).any()
    extend = "both" if low and high else "min" if low else "max" if high else "neither"
    ax.figure.colorbar(image, ax=ax, label=label, pad=0.015, aspect=30, extend=extend)
    ax.grid(False)


def _limit(cells: Floats, quantile: float = 0.99) -> float:
    """Return the size that gets the full colour, so that outliers do not bleach the rest."""
    sizes = np.abs(cells[np.isfinite(cells) & (cells != 0)])
    return float(np.quantile(sizes, quantile)) if len(sizes) else 1.0


def effects(why: Explanation, *, of: str = "assets", top: int = 15, ax: Axes | None = None) -> Axes:
    """Draw both ends of an explanation's effects as bars: what diversifies most, and what least.

    Groups that stand out from noise are starred.

    Parameters
    ----------
    why : Explanation
        From `explain` or `Rolling.explain`.
    of : {"assets", "groups"}
    top : int
        The number of largest effects, up to 200. A third as many of the smallest are added.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> why = gb.rolling(gb.simulate_market(30, 100)).explain()
    >>> len(gb.plot.effects(why, top=9).patches)
    12
    """
    if not isinstance(why, Explanation):
        raise TypeError(f"why must be an Explanation, from explain, not {type(why).__name__}")
    top = checks.integer("top", top, minimum=1, maximum=_MOST_BARS)
    table = why.assets if checks.choice("of", of, ("assets", "groups")) == "assets" else why.groups
    if table is None:
        raise ValueError("this explanation has no groups; make it with explain(groups=...)")
    any_out = "stands_out" in table and table["stands_out"].any()
    hidden = max(0, len(table) - top - top // 3)
    table = pd.concat([table.iloc[:top], table.iloc[top + hidden :]])
    rows = np.arange(len(table)) + (np.arange(len(table)) >= top) * bool(hidden)
    sizes = table["effect"].to_numpy()
    names = [shortened(label) for label in table.index]
    if "group" in table:
        pairs = zip(names, table["group"], table["group"].isna(), strict=True)
        names = [text if none else f"{text} ({shortened(group)})" for text, group, none in pairs]
    note = CAVEAT if of == "assets" and why.label is not None else ""
    if of == "groups" and why.days is not None:
        pairs_out = zip(names, table["stands_out"], strict=True)
        names = [f"* {text}" if out else text for text, out in pairs_out]
        note = "* Stands out from noise" if any_out else "No group stands out from noise"

    ax = axes(ax, (6.5, 1.4 + 0.22 * (len(table) + 1)))
    bars = ax.barh(rows, sizes, color=np.where(sizes >= 0, BLUE, RED), height=0.7)
    if hidden:
        rows, names = np.append(rows, top), [*names, f"… {hidden:,} more"]
    ax.set_yticks(rows, names, fontsize="small", **PLAIN)
    ax.set_ylim(rows.max() + 0.6, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.locator_params(axis="x", nbins=5)
    ax.yaxis.grid(False)
    when = "" if why.label is None else f", at {shortened(why.label)}"
    lines = [f"Change in log k when removed{when}", *textwrap.wrap(note, 50)]
    ax.set_xlabel("\n".join(lines), **PLAIN)
    kinds = zip((sizes > 0, sizes < 0), ends(why).by_sign, strict=True)
    legend(ax, [(bars[int(kind.argmax())], text) for kind, text in kinds if kind.any()])
    return ax


def group_effects(values: pd.DataFrame, *, relative: bool = False, ax: Axes | None = None) -> Axes:
    """Draw the effects of groups over time, as a heat map with the largest on average at the top.

    Blue holds k down, red pushes it up, and grey marks an absent group. Beyond 500 windows,
    neighbouring ones are averaged.

    Parameters
    ----------
    values : DataFrame
        From `Rolling.group_effects`, or from `Rolling.asset_effect`.
    relative : bool
        Divide each window's effects by the sum of their sizes. Effects fade as k nears 1, and this
        shows which groups lead at any level of k.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> returns = gb.simulate_market(12, 100)
    >>> groups = dict(zip(returns.columns, "AABBCC" * 2))
    >>> ax = gb.plot.group_effects(gb.rolling(returns).group_effects(groups))
    """
    frame = as_frame(values, "values")
    if relative:
        totals = frame.abs().sum(axis=1)
        frame = frame.div(totals.where(totals > NEGLIGIBLE, np.inf), axis=0)
    frame = frame.iloc[:, np.argsort(-frame.mean().to_numpy(), kind="stable")]
    ax = axes(ax, (9, min(6, 1.6 + 0.22 * frame.shape[1])))
    merged = -(-len(frame) // _MOST_COLUMNS)
    cells = frame.groupby(np.arange(len(frame)) // merged).mean().to_numpy().T
    image = ax.pcolorfast(
        TimeAxis(ax, frame.index).edges(merged),
        np.arange(len(cells) + 1) - 0.5,
        np.ma.masked_invalid(cells),
        **_diverging(_limit(cells)),
    )
    _colour_bar(ax, image, cells, "Share of the effects" if relative else "Effect on log k")
    ax.set_ylim(len(cells) - 0.5, -0.5)
    if len(cells) <= _ROWS_PER_INCH * ax.bbox.height / ax.figure.dpi:
        ax.set_yticks(range(len(cells)), map(shortened, frame.columns), fontsize="small", **PLAIN)
    else:
        ax.set(yticks=[], ylabel=f"{len(cells):,} groups, largest effect at the top")
    return ax


def _in_order(
    network: Explanation | NetworkLike, groups: Groups | None, weight: Weight
) -> tuple[Any, pd.Index[Any], NDArray[Any], Membership | None, NDArray[np.intp]]:
    """Return the matrix, its labels, factions and groups, and the order to draw them in."""
    check = groups is not None  # an explanation has reported on its own groups
    if isinstance(network, Explanation):
        matrix, labels = network.network.to_numpy(), network.network.index
        # Labels may repeat, so the factions go by position: the network lists them in order.
        factions = np.sort(network.assets["faction"].to_numpy())
        if groups is None and "group" in network.assets:
            groups = network.assets["group"].dropna()
            groups = groups if len(groups) else None
    else:
        matrix, found, _ = as_sparse(network, weight)
        labels = pd.RangeIndex(matrix.shape[0]) if found is None else found
        factions = frustration(matrix, time_limit=0).factions.to_numpy()
    members = None if groups is None else assign(groups, labels, check=check)
    order = faction_order(matrix, factions, None if members is None else members.codes)
    return matrix, labels, factions, members, order


def _cells(matrix: Any, order: NDArray[np.intp]) -> Floats:
    """Return the ordered matrix, with blocks averaged if it has more rows than can be seen."""
    count = len(order)
    side = min(count, _MOST_CELLS)
    block = np.arange(count) * side // count
    shares = 1 / np.bincount(block)[block]
    average = csr_array((shares, (block, order)), shape=(side, count))
    cells = average @ (average @ matrix).T
    cells = cells if isinstance(cells, np.ndarray) else cells.toarray()
    # Loops, such as the ones of a correlation matrix, are no ties and would set the colours.
    loops = np.bincount(block, matrix.diagonal()[order] * shares**2)
    np.fill_diagonal(cells, np.diagonal(cells) - loops)
    return cells


def _runs(*keys: NDArray[Any]) -> NDArray[np.intp]:
    """Return where each run of equal keys starts, and where the last ends."""
    changes = np.flatnonzero(np.any([key[1:] != key[:-1] for key in keys], axis=0)) + 1
    return np.concatenate([[0], changes, [len(keys[0])]])


def _rule(ax: Axes, edges: NDArray[np.intp], **style: Any) -> None:
    for draw in (ax.hlines, ax.vlines):
        draw(edges[1:-1], 0, edges[-1], color=INK, **style)


def ordered_matrix(
    network: Explanation | NetworkLike,
    *,
    groups: Groups | None = None,
    weight: Weight = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a whole network of any size as a matrix, ordered by faction and then by group.

    Blue is positive and red negative, so a balanced network is blue inside each faction and red
    between them. Any other colour is an edge that contradicts the factions. Beyond 600 nodes,
    neighbouring ones are averaged. The diagonal is left blank.

    Parameters
    ----------
    network : Explanation, array, DataFrame, sparse matrix or graph
        An explanation brings its factions and groups. For an undirected network, the factions are
        those of ``frustration(network, time_limit=0)``. They are numbered from 0, the larger.
    groups : mapping, Series or path, optional
        From node to group.
    weight : str or False, optional
        For a graph: the edge attribute to read, as for `global_balance`.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = gb.plot.ordered_matrix([[0, -1, 1], [-1, 0, -1], [1, -1, 0]])
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['0', '2', '1']
    """
    matrix, labels, factions, members, order = _in_order(network, groups, weight)
    cells, count, factions = _cells(matrix, order), len(order), factions[order]
    ax = axes(ax, (7.5, 6))
    # In a sparse network a lone edge must still show, beside the blocks of its hubs.
    scattered = len(cells) < count and np.count_nonzero(cells) < cells.size / 2
    colours = _diverging(_limit(cells, 0.5 if scattered else 0.99))
    image = ax.imshow(cells, extent=(0, count, count, 0), **colours)
    _colour_bar(ax, image, cells, "Weight" if len(cells) == count else "Mean weight")
    sides = _runs(factions)
    _rule(ax, sides, linewidth=1.2)
    names = [f"Faction {factions[at]}" for at in sides[:-1]]
    ax.set_xticks((sides[1:] + sides[:-1]) / 2, names, fontsize="small")
    ax.tick_params(length=0)

    room = count * ax.figure.dpi / (_ROWS_PER_INCH * ax.bbox.height)  # the nodes that a label spans
    places: list[float] = []
    names = []
    if members is not None:
        codes = members.codes[order]
        runs = _runs(factions, codes)
        if len(runs) <= 60:
            _rule(ax, runs, linewidth=0.3, alpha=0.6)
        # The largest runs are named first, and smaller ones where there is room.
        for at in np.argsort(-np.diff(runs), kind="stable")[:60]:
            middle, code = (runs[at] + runs[at + 1]) / 2, codes[runs[at]]
            wide = runs[at + 1] - runs[at] >= room / 2  # or its name would cover its neighbours
            if wide and all(abs(middle - place) >= room for place in places):
                places.append(middle)
                names.append(shortened(members.names[code]) if code >= 0 else "(no group)")
    if room <= 1:
        places, names = (
            [at + 0.5 for at in range(count)],
            [shortened(node) for node in labels[order]],
        )
        if members is not None:
            pairs = zip(names, members.codes[order], strict=True)
            names = [
                f"{text} ({shortened(members.names[c])})" if c >= 0 else text for text, c in pairs
            ]
    ax.set_yticks(places, names, fontsize="small", **PLAIN)
    sizes = " and ".join(f"{size:,}" for size in np.diff(sides))
    split = f"in factions of {sizes}" if len(sides) > 2 else "in one faction"
    ax.set_xlabel(f"{counted(count, 'node')}, {split}", fontsize="small")
    return ax
