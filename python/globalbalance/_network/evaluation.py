"""Indicators of the core, for a given network or for each in a stack."""

from __future__ import annotations

import contextlib
from functools import lru_cache
from typing import Any

import numpy as np

from .._base import options
from .._base import progress as bars
from .._base.warnings import NumericalWarning, warn
from .._data.matrices import Network, NetworkLike, Weight, as_network
from .._indicators import catalogue
from .._indicators.catalogue import PER_ASSET, Measure, Request
from .._indicators.results import Results
from .._runtime import core, thread_count
from .large import MODEST, Large, by_any_route, dense_or_large, in_core
from .results import per_network, per_node, per_rank, which

_COPIES = 4  # the matrix, and the core's workspace
_NEEDS_EIGENVALUES = (
    "this measure has no sparse route; take a part of the network, or get a few eigenvalues from "
    "scipy.sparse.linalg.eigsh"
)


@lru_cache(maxsize=64)
def _compiled(measures: tuple[Measure, ...], beta: float) -> core.Request:
    return Request(measures, beta).compile()


def evaluate(
    A: NetworkLike,
    measures: tuple[Measure, ...],
    beta: float,
    weight: Weight,
    threads: int | None,
    progress: bool | None = None,
) -> tuple[Network, Results]:
    """Run the core on a network, by the dense or the sparse routes."""
    request, count = _compiled(measures, options.check("beta", beta)), thread_count(threads)
    progress = bars.check(progress)

    def dense(network: Network) -> Results:
        catalogue.check_sizes(measures, network.values.shape[-1])
        return Results(*core.evaluate(network.values, request, count))

    def sparse(network: Large, most_work: float) -> Results:
        # The core's dense routes are quicker than NumPy's, and each trace may spend this much.
        most_work /= 4 if network.matrix.shape[0] <= MODEST else 1
        with in_core(network.matrix, count, progress, most_work) as edges:
            return Results(*edges.evaluate(request))

    # The core checks an array faster than NumPy can; as_network explains what it refuses.
    plain = type(A) is np.ndarray and A.dtype == np.float64 and A.flags.aligned
    if plain and A.ndim in (2, 3) and weight is None:
        with contextlib.suppress(ValueError):
            network = Network(A if A.ndim == 3 else A[None], None, A.ndim == 3)
            return network, dense(network)
    if core.has_sparse_route(request):
        return by_any_route(dense_or_large(A, weight), dense, sparse, _COPIES)
    network = as_network(A, weight, copies=_COPIES, remedy=_NEEDS_EIGENVALUES)
    return network, dense(network)


def labelled_measure(
    A: NetworkLike,
    name: str,
    beta: float,
    weight: Weight,
    threads: int | None,
    progress: bool | None = None,
    **options: object,
) -> Any:
    """Return one indicator of a network, with its labels, and say why if any value is missing."""
    measure = catalogue.measure(name, options)
    network, results = evaluate(A, (measure,), beta, weight, threads, progress)
    if np.count_nonzero(results.reasons):
        _report(network, results, name)
    if name in PER_ASSET:
        return per_node(network, results.values, name)
    if measure.is_scalar:
        return per_network(network, results.values[:, 0])
    return per_rank(network, results.values)


def _report(network: Network, results: Results, name: str) -> None:
    overflowed = (results.reasons & core.OVERFLOW) != 0
    if overflowed.any():
        has_log = name in ("condition_number", "condition_ratio")
        remedy = f"use log_{name}" if has_log else "scale the network down, or lower beta"
        raise OverflowError(f"{name} of {which(network, overflowed)} overflows a double; {remedy}")
    reason = core.describe_reasons(int(np.bitwise_or.reduce(results.reasons)))
    reason = reason.replace("its log form", f"log_{name}")
    warn(f"{name} of {which(network, results.reasons != 0)}: {reason}", NumericalWarning)
