"""The four weights of closed walks, and which parity dominates."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base import checks
from .._base import progress as bars
from .._base.arrays import Floats
from .._base.warnings import NumericalWarning, warn
from .._data.matrices import Network, NetworkLike, Weight, as_network
from .._data.scale import any_scale
from .._data.sparse import as_sparse
from .._runtime import core, thread_count
from .classes import has_no_negative_walk
from .exponential import checked_beta, exponential
from .large import Large, by_any_route, dense_or_large, in_core
from .results import finite, has_nan, per_network, require_nodes, which
from .signatures import Gives
from .wide import Wide

# Bit 0 of a kind's position says negative and bit 1 odd, so joining two walks is an exclusive or.
_KINDS = ["positive_even", "negative_even", "positive_odd", "negative_odd"]
_SMALLEST_SHARE = 1e-3  # a weight below this share of the total is left to `_counted`
_SPARSE_TOLERANCE = 1e-12  # of each trace, as a share of the total
_FAINTEST_SHARE = 1e-30  # the sparse series gives a lighter entry no more terms
_COPIES = 8
_COUNTING_COPIES = 100  # `_counted` multiplies by matrices of four times the nodes

_Call: TypeAlias = Callable[[Any], AbstractContextManager[core.Sparse]]
_gives_kinds: Gives[pd.Series[float], pd.DataFrame, pd.Series[float], pd.DataFrame] = Gives()
_gives_word: Gives[str, NDArray[np.str_], str, pd.Series[str]] = Gives()


def _traces(matrix: Floats, beta: float) -> Floats:
    """Return log tr exp(B) and log tr exp(-B), a row each, for B = beta A and B = beta |A|."""
    with np.errstate(under="ignore"):
        spectra = np.linalg.eigvalsh(beta * np.stack([matrix, np.abs(matrix)]))
        exponents = np.stack([spectra, -spectra])
        top = exponents.max(axis=2)
        logs: Floats = top + np.log(np.exp(exponents - top[..., None]).sum(axis=2))
    return logs


def _counted(matrix: Floats, beta: float) -> Floats:
    """Return the log weights by sums without a subtraction, which keep the smallest exact.

    They are walks in a network with four copies of each node, one for each kind of walk so far.
    """
    size = len(matrix)
    none = np.zeros_like(matrix)
    first_rows = np.hstack([none, none, np.maximum(matrix, 0), np.maximum(-matrix, 0)])
    kind, node = np.divmod(np.arange(4 * size), size)
    columns = (kind[:, None] ^ kind) * size + node
    walks = exponential(first_rows[None], beta, lambda rows: rows[:, node[:, None], columns])
    closed: Wide = walks[0, node.reshape(4, size), np.arange(4 * size).reshape(4, size)]
    return closed.sum().log()


def _four_copies(matrix: Any) -> Any:
    """Return the sparse network in which `_counted` counts; node i of kind k is k N + i."""
    from scipy.sparse import bmat

    by_kind = [None, None, matrix.maximum(0), (-matrix).maximum(0)]
    with any_scale():
        return as_sparse(bmat([[by_kind[i ^ j] for j in range(4)] for i in range(4)])).matrix


def _from_traces(traces: Floats, present: NDArray[np.bool_]) -> Floats | None:
    """Return the log weights, unless one would be lost in a difference."""
    total = traces[0, 1]
    with np.errstate(under="ignore"):
        rising, falling = np.exp(traces - total)
    even, odd = (rising + falling) / 2, (rising - falling) / 2
    weights = np.array([even[1] + even[0], even[1] - even[0], odd[1] + odd[0], odd[1] - odd[0]]) / 2
    if weights[present].min() < _SMALLEST_SHARE:
        return None
    logs = np.full(4, -np.inf)
    logs[present] = total + np.log(weights[present])
    return logs


def _log_weights(matrix: Floats, beta: float) -> Floats:
    if not len(matrix):
        return np.full(4, np.nan)
    present = np.array([True, False, True, False]) | (not has_no_negative_walk(matrix))
    logs = _from_traces(_traces(matrix, beta), present)
    return _counted(matrix, beta) if logs is None else logs


def _sparse_log_weights(matrix: Any, beta: float, call: _Call) -> Floats:
    from scipy.sparse.csgraph import connected_components

    size, copies = matrix.shape[0], _four_copies(matrix)
    component = connected_components(copies, connection="strong")[1].reshape(4, size)
    present = (component == component[0]).any(axis=1)
    with call(matrix) as edges:
        traces = np.reshape(edges.log_traces(beta, _SPARSE_TOLERANCE), (2, 2))[:, ::-1]
    if (logs := _from_traces(traces, present)) is not None:
        return logs
    nodes, kinds = np.nonzero((component == component[0]).T)
    starts = np.searchsorted(nodes, np.arange(4 * size + 1)).astype(np.int32)
    with call(copies) as edges:
        entries = edges.log_entries(beta, starts, (kinds * size + nodes).astype(np.int32))
    known = ~np.isnan(entries)  # the others are far too light to count
    logs = np.array([np.logaddexp.reduce(entries[known & (kinds == kind)]) for kind in range(4)])
    lost = present & (logs < logs.max() + math.log(_FAINTEST_SHARE))
    return np.where(lost, np.nan, logs)


def _all_log_weights(
    A: NetworkLike, beta: float, weight: Weight, threads: int | None, progress: bool | None
) -> tuple[Network, Floats]:
    beta, count = checks.real("beta", beta, above=0), thread_count(threads)
    progress = bars.check(progress)

    def dense(network: Network) -> Floats:
        checked_beta(network.values, beta)
        return np.reshape([_log_weights(matrix, beta) for matrix in network.matrices()], (-1, 4))

    def sparse(network: Large, most_work: float) -> Floats:
        most_work *= _COPIES / _COUNTING_COPIES  # the dense route seldom has to count
        call = partial(in_core, threads=count, progress=progress, most_work=most_work)
        return _sparse_log_weights(network.matrix, beta, call)[None]

    found = dense_or_large(A, weight)
    network, logs = by_any_route(found, dense, sparse, _COUNTING_COPIES, has_nan)
    if has_nan(logs[network.taking_part().any(axis=1)]):
        warn(
            f"the weight of {_KINDS[int(np.isnan(logs).argmax())]} walks is NaN: it is above 0 but "
            f"below {_FAINTEST_SHARE:g} of the total, and resolving that takes dense matrices that "
            "do not fit in memory; take a part of the network",
            NumericalWarning,
        )
    return network, logs


def _by_kind(network: Network, values: Floats, name: str) -> Any:
    if network.stacked:
        return pd.DataFrame(values, index=network.index, columns=_KINDS)
    return pd.Series(values[0], index=_KINDS, name=name)


@_gives_kinds
def closed_walks(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return the weights of positive and negative closed walks of even and odd length.

    With ``B = beta A`` they are ``tr(cosh|B| +/- cosh B) / 2`` and ``tr(sinh|B| +/- sinh B) / 2``,
    and add up to ``tr exp|B|``. The N walks of length zero are positive and even.

    From Bartesaghi et al. (2024).

    Parameters
    ----------
    A : array, stack, DataFrame, SciPy sparse matrix or graph
        A symmetric signed network. A step along a self-loop counts like any other.
    beta : float
        A walk of length n counts ``beta**n / n!`` times the product of its edges.
    weight, threads, progress
        As for `global_balance`.

    Returns
    -------
    Series, or DataFrame with a row for each matrix of a stack
        ``positive_even``, ``negative_even``, ``positive_odd`` and ``negative_odd``. Each is
        accurate however small beside the others, and exactly 0 if there is no such walk. One
        below 1e-30 of the total needs dense matrices, which can take long. If they do not fit in
        memory it is NaN, with a `NumericalWarning`.

    Raises
    ------
    OverflowError
        If a weight is too large for a double; `log_closed_walks` has no such limit.

    Examples
    --------
    >>> gb.closed_walks([[0, 1, 1], [1, 0, -1], [1, -1, 0]]).round(3).to_dict()
    {'positive_even': 6.848, 'negative_even': 0.0, 'positive_odd': 0.0, 'negative_odd': 1.276}
    """
    network, logs = _all_log_weights(A, beta, weight, threads, progress)
    with np.errstate(over="ignore", under="ignore"):
        weights = np.exp(logs)
    weights = finite(weights, "the weight of the closed walks", "use log_closed_walks")
    return _by_kind(network, weights, "closed_walks")


@_gives_kinds
def log_closed_walks(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return the logarithms of `closed_walks`, which neither overflow nor underflow.

    With ``B = beta A`` they are ``log(tr(cosh|B| +/- cosh B) / 2)`` and the same with ``sinh``.

    From Bartesaghi et al. (2024).

    Parameters
    ----------
    A, beta, weight, threads, progress
        As for `closed_walks`.

    Returns
    -------
    Series, or DataFrame with a row for each matrix of a stack
        -inf where there is no such walk.

    Examples
    --------
    >>> gb.log_closed_walks([[0, 1000], [1000, 0]]).round(3).tolist()
    [1000.0, -inf, -inf, -inf]
    """
    return _by_kind(*_all_log_weights(A, beta, weight, threads, progress), "log_closed_walks")


def _dominance(matrix: Floats, beta: float) -> str:
    loops = matrix.diagonal()
    if (loops == loops[0]).all():  # equal loops shift each spectrum, which leaves R as it is
        matrix = matrix - np.diag(loops)
    if has_no_negative_walk(matrix) or has_no_negative_walk(-matrix):
        return "neither"
    traces = _traces(matrix, beta)
    rounding = 64 * math.ulp(1.0) * (len(matrix) + traces.max())
    # The two products agree to many digits when the walks are long, and R is 1 to many digits
    # when some are very light. Each test decides where the other cannot.
    lead = traces[:, 1].sum() - traces[:, 0].sum()
    if abs(lead) <= rounding:
        logs = _counted(matrix, beta)
        lead = logs[:2].sum() - logs[2:].sum()
        rounding += 16 * math.ulp(np.abs(logs[np.isfinite(logs)]).max())
    if abs(lead) <= rounding:
        return "undecided"
    return "even" if lead > 0 else "odd"


@_gives_word
def dominance(A: NetworkLike, *, beta: float = 1.0, weight: Weight = None) -> Any:
    """Tell whether even or odd closed walks dominate.

    Even walks dominate if ``positive_even * negative_even > positive_odd * negative_odd`` in
    `closed_walks`, which is to say that the condition ratio R is below 1.

    From Bartesaghi et al. (2024).

    Parameters
    ----------
    A, beta, weight
        As for `closed_walks`.

    Returns
    -------
    str, or array of str for a stack
        ``"even"`` (R < 1), ``"odd"`` (R > 1), or ``"neither"`` if the signs alone make R exactly
        1, as in a balanced or antibalanced network. ``"undecided"``, with a `NumericalWarning`,
        if the two products agree to rounding for any other cause.

    Examples
    --------
    >>> gb.dominance([[0, 1, 1, 1], [1, 0, -1, 1], [1, -1, 0, -1], [1, 1, -1, 0]])
    'even'
    """
    remedy = "use log_condition_ratio, which is negative where even walks dominate"
    network = as_network(A, weight, copies=_COPIES, remedy=remedy)
    beta = checked_beta(network.values, beta)
    require_nodes(network)
    verdicts = np.array([_dominance(matrix, beta) for matrix in network.matrices()], dtype="U9")
    undecided = verdicts == "undecided"
    if undecided.any():
        warn(
            f"the dominance of {which(network, undecided)} is undecided: its condition ratio is 1 "
            "as far as double precision can tell",
            NumericalWarning,
        )
    return per_network(network, verdicts)
