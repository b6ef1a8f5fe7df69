"""The census of signed triangles."""

from __future__ import annotations

from typing import Any, Literal, overload

import pandas as pd

from ..._base import checks
from ..._data.matrices import NetworkLike, Weight
from ..._data.scale import any_scale
from ..._data.sparse import as_sparse
from ..._runtime import core, thread_count
from ..factions.edges import edges_of

_KINDS = ["+++", "++-", "+--", "---"]


@overload
def triangle_census(
    A: NetworkLike, *, by: None = ..., weight: Weight = ..., threads: int | None = ...
) -> pd.Series[int]: ...
@overload
def triangle_census(
    A: NetworkLike, *, by: Literal["node"], weight: Weight = ..., threads: int | None = ...
) -> pd.DataFrame: ...
def triangle_census(
    A: NetworkLike,
    *,
    by: Literal["node"] | None = None,
    weight: Weight = None,
    threads: int | None = None,
) -> Any:
    """Count the triangles of a signed network by the signs of their edges.

    ``+++`` and ``+--`` are balanced. Weak balance (Davis, 1967) allows ``---`` too. With P and N
    marking the positive and negative edges, the four counts are ``tr(P P P) / 6``,
    ``tr(P P N) / 2``, ``tr(P N N) / 2`` and ``tr(N N N) / 6``.

    Parameters
    ----------
    A : array, DataFrame, sparse matrix or graph
        A signed network. Only the signs count, and the diagonal is left out. In a directed network
        a pair has the sign of ``A + A.T``, so opposed arcs of equal weight make no edge.
    by : "node", optional
        Count the triangles at each node. Each triangle then appears three times.
    weight : str or False, optional
        As for `global_balance`.
    threads : int, optional
        Default: every core the process may use.

    Returns
    -------
    Series, or DataFrame with a row for each node
        The counts of ``+++``, ``++-``, ``+--`` and ``---``.

    Examples
    --------
    >>> A = [[0, 1, 1, 1], [1, 0, -1, 1], [1, -1, 0, -1], [1, 1, -1, 0]]
    >>> gb.triangle_census(A).to_dict()
    {'+++': 1, '++-': 2, '+--': 1, '---': 0}
    """
    if by is not None:
        checks.choice("by", by, ["node"])
    threads = thread_count(threads)
    with any_scale():
        network = as_sparse(A, weight, directed=True)
    counts = core.count_triangles(edges_of(network), threads).reshape(-1, 4)
    if by is None:
        return pd.Series(counts.sum(axis=0) // 3, index=_KINDS, name="triangles")
    return pd.DataFrame(counts, index=network.labels, columns=_KINDS)
