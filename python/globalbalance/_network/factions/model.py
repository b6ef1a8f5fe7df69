"""The best split as a binary program.

Variable f_e says that edge e is contradicted, and each cycle that no split satisfies needs one such
edge. For any number of factions that is the whole model, once it has enough cycles. For a given
number, x_ic says that node i is in faction c, and the cycles only tighten the bound.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import highs
from .edges import Edges, Nodes

_SCALED_COST = 1e4  # so that the solver's absolute tolerances are small beside the cost


class Solution(NamedTuple):
    """What the solver found. With cycles missing, `contradicted` may fit no split."""

    factions: Nodes
    contradicted: NDArray[np.bool_]
    bound: float
    finished: bool


def solve(
    edges: Edges,
    start: Nodes,
    count: int | None,
    cycles: Any,
    free: NDArray[np.bool_],
    seconds: float,
) -> Solution:
    """Look for a split better than `start` that contradicts only edges that are `free`."""
    from scipy import sparse

    m, known = len(edges.weight), edges.contradict(start)
    top = free | known
    rows, low, high = cycles, np.ones(cycles.shape[0]), np.full(cycles.shape[0], np.inf)
    origin = known
    if count is not None:
        member, allowed = _memberships(edges, start, count)
        links, link_low = _link_rows(edges, count)
        one_each = sparse.kron(sparse.identity(edges.n), np.ones((1, count)))
        picks = sparse.kron(sparse.identity(m), np.ones((count, 1)))
        rows = sparse.bmat([[cycles, None], [picks, links], [None, one_each]])
        low = np.concatenate([low, link_low, np.ones(edges.n)])
        high = np.concatenate([high, np.full(len(link_low), np.inf), np.ones(edges.n)])
        origin, top = np.append(known, member), np.append(top, allowed)

    # SciPy passes no starting point, but the solver tries all zeros. So count from `start`.
    cost = edges.cost(start)
    signs, at_origin = np.where(origin, -1.0, 1.0), rows @ origin.astype(float)
    prices = np.zeros(len(origin))
    prices[:m] = np.where(top[:m], np.abs(edges.weight), 0) / cost * _SCALED_COST
    matrix = sparse.csc_matrix(rows @ sparse.diags(signs))
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    program = {
        "cost": prices * signs,
        "top": top.astype(float),
        "rows": matrix,
        "low": low - at_origin,
        "high": high - at_origin,
    }
    changes, bound, finished = highs.solve(program, seconds)
    values = origin if changes is None else origin ^ (changes > 0.5)
    if count is None:
        factions = edges.take((edges.weight > 0) & ~values).components()
    else:
        factions = values[m:].reshape(edges.n, count).argmax(axis=1).astype(np.int32)
    return Solution(factions, values[:m], cost * (1 + bound / _SCALED_COST), finished)


def _memberships(edges: Edges, start: Nodes, count: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return x for `start`, and the x that may be 1.

    Renaming factions changes nothing, so the r-th busiest node is kept to the first r factions.
    """
    degrees = np.bincount(np.append(edges.source, edges.target), minlength=edges.n)
    order = np.argsort(-degrees, kind="stable")
    _, first, faction = np.unique(start[order], return_index=True, return_inverse=True)
    renamed, rank = first.argsort().argsort()[faction], order.argsort()
    names = np.arange(count)
    return renamed[rank][:, None] == names, rank[:, None] >= names


def _link_rows(edges: Edges, count: int) -> tuple[Any, NDArray[Any]]:
    """Return the x part of f >= x_ic - x_jc if positive, else of f >= x_ic + x_jc - 1."""
    from scipy import sparse

    m = len(edges.weight)
    values = np.append(-np.ones(m), np.sign(edges.weight))
    places = np.tile(np.arange(m), 2), np.append(edges.source, edges.target)
    ends = sparse.coo_matrix((values, places), shape=(m, edges.n))
    return sparse.kron(ends, sparse.identity(count)), np.repeat(-1.0 * (edges.weight < 0), count)
