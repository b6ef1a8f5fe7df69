"""The frustration of a signed network."""

from __future__ import annotations

import math
import time

import numpy as np
import pandas as pd

from ..._base import checks
from ..._data.matrices import NetworkLike, Weight
from ..._data.sparse import as_sparse
from ..._runtime import core, thread_count
from .edges import Edges, Nodes, edges_of
from .proof import Proof
from .result import Frustration

_SETUP = 5e-7  # seconds for each edge that a proof needs before it gives any bound


def frustration(
    A: NetworkLike,
    *,
    factions: int | None = 2,
    time_limit: float | None = 10.0,
    seed: checks.Seed = 0,
    weight: Weight = None,
    threads: int | None = None,
) -> Frustration:
    """Split a signed network into the factions that contradict the least weight.

    An edge contradicts a split if it is positive and joins two factions, or negative and lies
    within one. The least total weight of such edges is the frustration, or line index of balance
    (Harary, 1959). For two factions it is ``min sum(|A[i, j]| - s[i] s[j] A[i, j]) / 2``, with the
    sum over the edges and the minimum over the sides ``s[i] = +/-1``.

    Finding it is NP-hard, so simulated annealing proposes a split, and the time that is left
    goes to proving that none is better, or to finding the one that is.

    Parameters
    ----------
    A : array, DataFrame, sparse matrix or graph
        A signed network, which may be directed: each arc then counts. A positive diagonal, such as
        that of a correlation matrix, is left out. A negative loop contradicts every split.
    factions : int or None
        The most factions to use; the best split may have fewer. None allows any number, and a
        faction is then a group that positive edges connect.
    time_limit : float or None
        Seconds, after which the best split and bound so far are returned. None sets no limit.
        0 runs the heuristic alone, to its end. Reading the network and costing a split are never
        cut short; they take about a second for every two million edges.
    seed : int, NumPy generator or None
        Seeds the heuristic. The result depends on nothing else, unless time runs short.
    weight : str or False, optional
        As for `global_balance`.
    threads : int, optional
        Default: every core the process may use.

    Returns
    -------
    Frustration
        The split, its cost, and a lower bound on the cost of any other. With weights that are not
        whole numbers, "proved" holds to the solver's tolerance, 1e-7 of the cost. Factions are
        numbered from 0, the largest.

    Examples
    --------
    >>> enemies = np.eye(4) - 1
    >>> best = gb.frustration(enemies)
    >>> best.cost, best.proved, best.n_factions
    (2.0, True, 2)
    >>> gb.frustration(enemies, factions=None).cost
    0.0
    """
    started = time.monotonic()
    if factions is not None:
        factions = checks.integer("factions", factions, minimum=1)
    limit = math.inf
    if time_limit is not None and not (isinstance(time_limit, float) and time_limit == limit):
        limit = checks.real("time_limit", time_limit, minimum=0)
    seed, threads = checks.seed(seed), thread_count(threads)
    network = as_sparse(A, weight, directed=True)
    edges = edges_of(network)
    with np.errstate(over="ignore"):
        total = float(np.abs(edges.weight).sum())
    if math.isinf(total):
        raise OverflowError("the total weight is too large for a double; scale the weights down")

    components = None if factions is None else edges.components()
    # A power of two keeps sums in range, and changes no comparison.
    exponent = math.frexp(total)[1]
    simple = _simple(edges._replace(weight=np.ldexp(edges.weight, -exponent)), network.directed)
    # On a large network, finishing takes about half as long as preparing did.
    end = started + limit - (time.monotonic() - started) / 2 if limit else None
    found, gap = _search(simple, factions, end, seed, threads)
    found = _friends(edges, found) if components is None else _by_size(components, found)
    cost = edges.cost(found)
    return Frustration(
        cost,
        _lower_bound(cost, math.ldexp(gap, exponent)),
        total,
        pd.Series(found, index=network.labels, name="faction", dtype=np.int64),
        network.directed,
        seed,
        edges.take(edges.contradict(found)),
    )


def _simple(edges: Edges, directed: bool) -> Edges:
    """Drop loops and add up opposite arcs, which changes the cost of every split alike."""
    if directed:
        return Edges(*core.merge_edges(edges))
    return edges.take((edges.source != edges.target) & (edges.weight != 0))


def _search(
    edges: Edges, count: int | None, end: float | None, seed: int, threads: int
) -> tuple[Nodes, float]:
    """Return a split, and the most by which another can be cheaper."""
    if count == 1 or len(edges.weight) == 0:
        return np.zeros(edges.n, dtype=np.int32), 0.0
    seconds = math.inf if end is None else end - time.monotonic()
    found = core.split(edges, min(count or edges.n, edges.n), seed, seconds, threads)
    if end is None or end - time.monotonic() < _SETUP * len(edges.weight):
        return found, edges.cost(found)
    return Proof(count, end, threads).run(edges, found)


def _lower_bound(cost: float, gap: float) -> float:
    """Return ``cost - gap``, but not what rounding alone leaves of it."""
    if gap == 0:
        return cost
    return min(cost - gap, math.nextafter(cost, 0)) if cost - gap > 1e-12 * cost else 0.0


def _friends(edges: Edges, factions: Nodes) -> Nodes:
    """Break factions up where no positive edge holds them together, which never costs more."""
    groups = edges.take((edges.weight > 0) & ~edges.contradict(factions)).components()
    return _by_size(np.zeros_like(groups), groups)


def _by_size(components: Nodes, factions: Nodes) -> Nodes:
    """Number the factions of each component from its largest; ties go to the earlier node."""
    keys = components.astype(np.int64) * len(factions) + factions
    _, first, group, sizes = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    owners = components[first]
    ranks = np.empty(len(first), dtype=np.int32)
    ranks[np.lexsort((first, -sizes, owners))] = np.arange(len(first)) - owners.searchsorted(owners)
    return ranks[group]
