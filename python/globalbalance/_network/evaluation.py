"""Indicators of the core, for a given network or for each in a stack."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from itertools import compress
from operator import attrgetter
from typing import Any

import numpy as np

from .._base import progress as bars
from .._base.warnings import NumericalWarning, warn
from .._data.matrices import Network, NetworkLike, Weight, as_network
from .._data.scale import any_scale, warn_of_covariance
from .._indicators import catalogue
from .._indicators.catalogue import PER_ASSET, Request
from .._indicators.results import Results, spans
from .._runtime import core, thread_count
from .large import MODEST, Large, by_any_route, dense_or_large, in_core
from .results import per_network, per_node, per_rank, which

_COPIES = 4  # the matrix, and the core's workspace
_NO_SPARSE_ROUTE = (
    "this measure has no sparse route; take a part of the network, or get a few eigenvalues from "
    "scipy.sparse.linalg.eigsh"
)
_NAME = attrgetter("name")
_TOO_FEW_ASSETS = 1  # the core's reason::too_few_assets
# These mean as much for a covariance matrix as for a correlation matrix.
_OF_ANY_SCALE = frozenset(
    (
        "absorption_ratio",
        "effective_rank",
        "leading_eigenvalues",
        "market_rank",
        "n_assets",
        "spectral_gap",
    )
)


def results_of(
    A: NetworkLike,
    asked: Request,
    weight: Weight,
    threads: int | None,
    progress: bool | None = None,
) -> tuple[Network, Results]:
    """Run the core on a network, by the dense or the sparse routes."""
    count, progress = thread_count(threads), bars.check(progress)
    of_any_scale = _OF_ANY_SCALE.issuperset(map(_NAME, asked.measures))
    # The core checks an array faster than NumPy can; as_network explains what it refuses.
    plain = type(A) is np.ndarray and A.dtype == np.float64 and A.flags.aligned
    if plain and A.ndim in (2, 3) and weight is None:
        network = Network(A if A.ndim == 3 else A[None], None, A.ndim == 3)
        try:
            catalogue.check_sizes(asked.measures, A.shape[-1])
            results = Results(*core.evaluate(network.values, asked.compile(), count))
        except ValueError:
            pass
        else:
            if not of_any_scale:
                warn_of_covariance(network.values)
            return network, results
    with any_scale() if of_any_scale else contextlib.nullcontext():
        return _of_any_input(A, asked, weight, count, progress)


def _of_any_input(
    A: NetworkLike, asked: Request, weight: Weight, count: int, progress: bool | None
) -> tuple[Network, Results]:
    def dense(network: Network) -> Results:
        return dense_results(network, asked, count)

    def sparse(network: Large, most_work: float) -> Results:
        # The core's dense routes are quicker than NumPy's, and each trace may spend this much.
        most_work /= 4 if network.matrix.shape[0] <= MODEST else 1
        with in_core(network.matrix, count, progress, most_work) as edges:
            return Results(*edges.evaluate(asked.compile()))

    if core.has_sparse_route(asked.compile()):
        return by_any_route(dense_or_large(A, weight), dense, sparse, _COPIES)
    network = as_network(A, weight, copies=_COPIES, remedy=_NO_SPARSE_ROUTE)
    return network, dense(network)


def dense_results(network: Network, asked: Request, threads: int) -> Results:
    """Run the core on matrices that have been validated."""
    catalogue.check_sizes(asked.measures, network.values.shape[-1])
    if network.present is None:
        return Results(*core.evaluate(network.values, asked.compile(), threads))
    if asked.groups:  # which only one matrix can have
        asked = replace(asked, groups=tuple(compress(asked.groups, network.present[0])))
    return _without_absent(network, asked, threads)


def _without_absent(network: Network, asked: Request, threads: int) -> Results:
    """Evaluate each matrix on the nodes that it has: those of one size in one call."""
    present, measures, request = network.taking_part(), asked.measures, asked.compile()
    (count, n), sizes = present.shape, present.sum(axis=1)
    places = [span for _, span in spans(measures, n)]
    results = Results(np.full((count, places[-1].stop), np.nan), np.zeros((count, 2), np.uint32))
    for size in np.unique(sizes[sizes > 1]).tolist():
        rows = np.flatnonzero(sizes == size)
        nodes = np.nonzero(present[rows])[1].reshape(-1, size)
        matrices = network.values[rows[:, None, None], nodes[:, :, None], nodes[:, None, :]]
        values, results.words[rows] = core.evaluate(matrices, request, threads)
        for (measure, own), place in zip(spans(measures, size), places, strict=True):
            items = nodes if measure.extent == "assets" else np.arange(own.stop - own.start)
            results.values[rows[:, None], place.start + items] = values[:, own]
    # As in a window of returns, one asset alone makes no network.
    results.words[:, 0], results.reasons[sizes < 2] = sizes, _TOO_FEW_ASSETS
    for measure, place in zip(measures, places, strict=True):
        if measure.name == "n_assets":
            results.values[:, place.start] = sizes
    return results


def labelled_measure(
    A: NetworkLike,
    name: str,
    beta: float,
    weight: Weight,
    threads: int | None,
    progress: bool | None = None,
    tolerance: float | None = None,
    **given: object,
) -> Any:
    """Return one indicator of a network, with its labels, and say why if any value is missing."""
    request = catalogue.request_for(name, beta, None, tolerance, **given)
    network, results = results_of(A, request, weight, threads, progress)
    if results.has_reasons():
        _report(network, results, name)
    if name in PER_ASSET:
        return per_node(network, results.values, name)
    if request.measures[0].is_scalar:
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
