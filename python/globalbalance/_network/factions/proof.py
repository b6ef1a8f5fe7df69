"""How far a split can be from the best: a packing of cycles first, then branch and bound."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.warnings import NumericalWarning, warn
from ..._runtime import core
from . import model
from .edges import Edges, Nodes
from .highs import SolverError

_CLOSED = 1e-9  # of the cost: a gap that counts as none
_MARGIN = 1e-7  # of the cost: taken off a bound before it is rounded up, or if it is the solver's
_LARGEST_WHOLE = 1e6  # past this cost the margin would hide whole numbers
_EDGES_PER_SECOND = 2000  # on more undecided edges, the solver does not finish its first relaxation
_MOST_ROWS = 2_000_000


class Proof:
    """Improves a split into at most `count` factions (None: any), and bounds the gap left."""

    def __init__(self, count: int | None, end: float, threads: int) -> None:
        self._count, self._end, self._threads = count, end, threads
        self._step = 0.0  # the costs of any two splits differ by a multiple of this

    def run(self, edges: Edges, factions: Nodes) -> tuple[Nodes, float]:
        """Return the split and its gap. The network has no loops or parallel edges."""
        unit = _common_unit(edges.weight)
        if unit and edges.cost(factions) < _LARGEST_WHOLE * unit:
            edges, self._step = edges._replace(weight=edges.weight / unit), 1.0
        else:
            unit = 1.0
        if self._count == 2:
            reduction = core.ReducedGraph(edges, self._left())
            factions, gap = self._close(Edges(*reduction.kernel()), factions[reduction.kept()])
            return reduction.lift(factions), gap * unit
        factions, gap = self._close(edges, factions)
        return factions, gap * unit

    def _left(self) -> float:
        return self._end - time.monotonic()

    def _within_reach(self, undecided: int) -> bool:
        return undecided <= _EDGES_PER_SECOND * (1 + self._left())

    def _gap(self, cost: Any, bound: Any) -> Any:
        """Return what a better split can save at most."""
        if self._step:
            return np.maximum(np.floor(cost - bound + _MARGIN * cost), 0)
        return np.where(cost - bound <= _CLOSED * cost, 0.0, cost - bound)

    def _close(self, edges: Edges, factions: Nodes) -> tuple[Nodes, float]:
        cost = edges.cost(factions)
        if cost == 0 or self._left() <= 0:
            return factions, float(self._gap(cost, 0))
        enough = cost * (1 + 2 * _MARGIN) - 1 if self._step else cost * (1 - _CLOSED / 2)
        seconds = self._left() / (2 if self._within_reach(len(edges.weight)) else 1)
        found, shares = core.pack_cycles(
            edges, factions, self._count != 2, enough, seconds, self._threads
        )
        gap = float(self._gap(cost, shares.sum()))
        if gap == 0 or self._left() <= 0:
            return factions, gap
        return self._close_components(edges, factions.copy(), _matrix(edges, *found), shares)

    def _close_components(
        self, edges: Edges, factions: Nodes, cycles: Any, shares: Floats
    ) -> tuple[Nodes, float]:
        components = edges.components()
        of_edge, total = components[edges.source], components.max() + 1
        of_cycle = of_edge[cycles.indices[cycles.indptr[:-1]]]
        weights = np.abs(edges.weight)
        costs = np.bincount(of_edge, weights * edges.contradict(factions), total)
        bounds = np.bincount(of_cycle, shares, total)
        gaps = self._gap(costs, bounds)
        # Contradicting an edge adds its unused weight to the bound, which rules many edges out.
        allowance = costs * (1 + _MARGIN) - bounds - self._step
        free = weights - cycles.T @ shares <= allowance[of_edge]
        for c in sorted(np.flatnonzero(gaps), key=lambda c: costs[c]):
            if self._left() <= 0:
                break
            inside = of_edge == c
            part, nodes = edges.take(inside).compact()
            its_cycles = cycles[np.flatnonzero(of_cycle == c)][:, np.flatnonzero(inside)]
            try:
                factions[nodes], gaps[c] = self._branch(
                    part, factions[nodes], bounds[c], its_cycles, free[inside]
                )
            except SolverError as error:
                warn(
                    f"the split is not proved to be the best, as HiGHS failed ({error}); its cost "
                    "and the lower bound still hold",
                    NumericalWarning,
                )
                break
        return factions, float(gaps.sum())

    def _branch(
        self, edges: Edges, factions: Nodes, bound: float, cycles: Any, free: NDArray[np.bool_]
    ) -> tuple[Nodes, float]:
        from scipy import sparse

        cost, most = edges.cost(factions), min(self._count or edges.n, edges.n)
        # While the limit on factions does not bind, the smaller model without it will do.
        binds = most == 2 or len(np.unique(factions)) == most < edges.n
        while self._gap(cost, bound) > 0 and self._left() > 0:
            rows = cycles.shape[0] + len(free) * most * binds
            free = free & (np.abs(edges.weight) <= cost)
            if rows > _MOST_ROWS or not self._within_reach(int(free.sum())):
                break
            count = most if binds else None
            found = model.solve(edges, factions, count, cycles, free, self._left())
            its_cost = edges.cost(found.factions)
            # The solver's tolerance is a part of the cost that it started from.
            exact = found.finished and its_cost > cost / 10
            bound = max(bound, found.bound - (0 if exact else _MARGIN * cost))
            if its_cost < cost:
                if found.factions.max() >= most:
                    binds = True
                    continue
                factions, cost = found.factions, its_cost
            if not found.finished:
                break
            if not binds:
                lengths = found.contradicted.astype(float)
                missed = core.short_cycles(edges, factions, True, lengths, self._left())
                cycles = sparse.vstack([cycles, _matrix(edges, *missed)], format="csr")
            if exact and (binds or (len(missed[0]) == 0 and self._left() > 0)):
                return factions, 0.0
        return factions, float(self._gap(cost, bound))


def _common_unit(weights: Floats) -> float:
    """Return a number that divides every weight exactly, or 0 if no obvious one does."""
    sizes = np.abs(weights)
    fractions, exponents = np.frexp(sizes)
    digits = np.ldexp(fractions, 53).astype(np.int64)
    # Floats are whole numbers times powers of two: take the common odd part and the least power.
    lowest = digits & -digits
    odd = np.gcd.reduce(digits // lowest)
    unit = float(odd * np.ldexp(lowest.astype(float), exponents - 53).min())
    return unit if sizes.max() < 2.0**40 * unit else 0.0


def _matrix(edges: Edges, members: NDArray[Any], starts: NDArray[Any]) -> Any:
    """Return cycles as the rows of a sparse matrix."""
    from scipy.sparse import csr_matrix

    shape = len(starts) - 1, len(edges.weight)
    return csr_matrix((np.ones(len(members)), members, starts), shape=shape)
