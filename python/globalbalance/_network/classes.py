"""Exact classification of a signed network, by two-colouring its signs."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.display import Displayed, View, facts, joined
from .._data.matrices import NetworkLike, Weight
from .._data.scale import any_scale
from .large import dense_or_large, matrices_of, shell_of
from .results import require_nodes
from .signatures import Gives


@dataclass(frozen=True)
class Classification(Displayed):
    """The class of a signed network, with the evidence for it. Made by `classify`.

    Attributes
    ----------
    kind : str
        ``"balanced"``, ``"antibalanced"`` or ``"strictly_unbalanced"``.
    factions : two tuples of labels, or None
        If balanced, edges are positive within a faction and negative between the two; if
        antibalanced, the reverse. The first node of each component is in the first faction, and
        the second may be empty. None if strictly unbalanced.
    negative_cycle : tuple of labels, or None
        The nodes, in order, of one cycle with an odd number of negative edges; the last is joined
        to the first. None if balanced.
    """

    kind: str
    factions: tuple[tuple[Hashable, ...], tuple[Hashable, ...]] | None
    negative_cycle: tuple[Hashable, ...] | None

    def _view(self) -> View:
        nodes = dict(zip(("first faction", "second faction"), self.factions or (), strict=False))
        if self.negative_cycle is not None:
            nodes["a negative cycle"] = self.negative_cycle
        evidence = facts(
            "Evidence", {name: joined(some, 10) if some else "none" for name, some in nodes.items()}
        )
        return View(f"The network is {self.kind.replace('_', ' ')}.", [evidence])


_gives_class: Gives[Classification, list[Classification], Classification, pd.Series[Any]] = Gives()


def _two_colour(matrix: Any) -> tuple[NDArray[np.int8], list[int]]:
    """Give each node a side, 1 or -1, breadth first; stop with a negative cycle if one shows."""
    return _colour_dense(matrix) if isinstance(matrix, np.ndarray) else _colour_sparse(matrix)


def _colour_sparse(matrix: Any) -> tuple[NDArray[np.int8], list[int]]:
    from scipy.sparse import csgraph, csr_array

    size, signs = matrix.shape[0], np.sign(matrix.data).astype(np.int8)
    # One search serves all components, from an extra node that is joined to the first of each.
    component = csgraph.connected_components(matrix, connection="strong")[1]
    roots = np.unique(component, return_index=True)[1].astype(np.int32)
    columns = np.concatenate([matrix.indices, roots])
    starts = np.append(matrix.indptr, np.int32(len(columns)))
    joined = csr_array((np.ones(len(columns)), columns, starts), shape=(size + 1, size + 1))
    parent = csgraph.breadth_first_order(joined, size)[1][:size]
    parent[roots] = roots
    depth, root = _along_paths(np.add, (parent != np.arange(size)).astype(np.int32), parent)
    rows = np.repeat(np.arange(size, dtype=np.int32), np.diff(matrix.indptr))
    # The tree and the clash are those that the dense search finds, so both show the same cycle.
    upward = np.flatnonzero(depth[matrix.indices] < depth[rows])
    in_tree = upward[np.diff(rows[upward], prepend=-1) > 0]
    side = np.ones(size, dtype=np.int8)
    parent[rows[in_tree]], side[rows[in_tree]] = matrix.indices[in_tree], signs[in_tree]
    side = _along_paths(np.multiply, side, parent)[0]
    clashes = (rows != matrix.indices) & (side[rows] * side[matrix.indices] != signs)
    if not clashes.any():
        return side, []
    nodes = np.flatnonzero(np.bincount(rows[clashes]))
    node = int(nodes[np.lexsort((depth[nodes], root[nodes]))[0]])
    return side, _cycle(parent, node, int(matrix.indices[(clashes & (rows == node)).argmax()]))


def _along_paths(combine: np.ufunc, values: Any, parent: Any) -> tuple[Any, Any]:
    """Combine the values on each node's path up its tree, and return the roots too."""
    while (parent != parent[parent]).any():  # each pass doubles the length of the paths
        values, parent = combine(values, values[parent]), parent[parent]
    return values, parent


def _colour_dense(matrix: Floats) -> tuple[NDArray[np.int8], list[int]]:
    signs = np.sign(matrix).astype(np.int8)
    np.fill_diagonal(signs, 0)
    side = np.zeros(len(signs), dtype=np.int8)
    parent = np.arange(len(signs))
    while not side.all():
        level = np.flatnonzero(side == 0)[:1]
        side[level] = 1
        while level.size:
            wanted = signs[level] * side[level, None]
            reached = np.flatnonzero(wanted.any(axis=0) & (side == 0))
            source = np.abs(wanted[:, reached]).argmax(axis=0)
            parent[reached], side[reached] = level[source], wanted[source, reached]
            clashes = wanted * side < 0
            if clashes.any():
                row, node = divmod(int(clashes.argmax()), len(signs))
                return side, _cycle(parent, int(level[row]), node)
            level = reached
    return side, []


def _cycle(parent: NDArray[Any], first: int, second: int) -> list[int]:
    """Return the cycle that an edge closes in the search tree."""
    down, up = [first], [second]
    for path in (down, up):
        while parent[path[-1]] != path[-1]:
            path.append(int(parent[path[-1]]))
    shared = len(set(down) & set(up))
    return down[len(down) - shared :: -1] + up[: len(up) - shared]


def has_no_negative_walk(matrix: Any) -> bool:
    """Tell whether every closed walk is positive, those along self-loops included."""
    return bool((matrix.diagonal() >= 0).all()) and not _two_colour(matrix)[1]


def _classify(matrix: Any, labels: Sequence[Hashable]) -> Classification:
    kind, (side, cycle) = "balanced", _two_colour(matrix)
    evidence = tuple(labels[node] for node in cycle) or None
    if cycle:
        kind, (side, cycle) = "antibalanced", _two_colour(-matrix)
    if cycle:
        return Classification("strictly_unbalanced", None, evidence)
    first, second = (tuple(compress(labels, side == sign)) for sign in (1, -1))
    return Classification(kind, (first, second), evidence)


@_gives_class
def classify(A: NetworkLike, *, weight: Weight = None) -> Any:
    """Decide exactly whether a network is balanced, antibalanced or strictly unbalanced.

    It is balanced if no cycle has an odd number of negative edges, and antibalanced if ``-A`` is
    balanced. One that is both, such as a tree, is reported as balanced. Only the signs off the
    diagonal count, however small the weights.

    The classes are Harary's (1953, 1957).

    Parameters
    ----------
    A : array, stack, DataFrame, SciPy sparse matrix or graph
        A symmetric signed network. Nodes without labels go by position.
    weight : str or False, optional
        As for `global_balance`.

    Returns
    -------
    Classification
        With `kind`, `factions` and `negative_cycle`. A list or Series of them for a stack.

    Examples
    --------
    >>> gb.classify([[0, 1, -1], [1, 0, -1], [-1, -1, 0]])
    Classification(kind='balanced', factions=((0, 1), (2,)), negative_cycle=None)
    >>> gb.classify([[0, 1, 1], [1, 0, -1], [1, -1, 0]]).negative_cycle
    (0, 1, 2)
    """
    with any_scale():
        found = dense_or_large(A, weight)
    network = shell_of(found)
    labels = range(network.values.shape[1]) if network.labels is None else network.labels.to_list()
    require_nodes(network)
    results = [
        _classify(matrix, list(compress(labels, kept)))
        for matrix, kept in zip(matrices_of(found), network.taking_part(), strict=True)
    ]
    if network.index is not None:
        return pd.Series(results, index=network.index)
    return results if network.stacked else results[0]
