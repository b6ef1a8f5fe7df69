"""Balance and conditioning of a given network, or of each in a stack.

A network is an array (N, N), a stack (B, N, N), a DataFrame, a SciPy sparse matrix or a graph.
A stack gives an array with a first axis of B; labels come back on a Series or a DataFrame.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._base import options
from .._base.warnings import NumericalWarning, warn
from .._data.matrices import NetworkLike, Weight
from .._indicators import catalogue
from .._indicators.catalogue import Indicators, Request
from .._indicators.results import frame
from .._runtime import core
from .evaluation import labelled_measure, results_of
from .results import which
from .signatures import gives_nodes, gives_number


@gives_number
def global_balance(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    tolerance: float | None = None,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return the global balance ``k = tr exp(beta A) / tr exp(beta |A|)``, in (0, 1].

    From Bartesaghi et al. (2024), after Estrada and Benzi (2014).

    Parameters
    ----------
    A : array, stack, DataFrame, sparse matrix or graph
        A signed network: symmetric and finite. The frame that pandas' ``rolling().corr()`` gives is
        a stack; its results are indexed by date, from the first full window. A node whose row and
        column are all NaN sits out. Convert a covariance matrix with `from_covariance` first.
    beta : float
        Multiplies A inside every exponential.
    tolerance : float, optional
        The most that log k may be off by: from 1e-10 to 1. A wider one, such as 1e-3, is faster for
        a dense matrix. By default it has about ten digits.
    weight : str or False, optional
        The edge attribute that holds the weights of a networkx or igraph graph. By default it is
        ``"weight"``, with the sign of ``"sign"`` if there is one. A graph that has neither but
        carries other numbers is refused. False counts each edge as +1.
    threads : int, optional
        Default: every core the process may use. Results do not depend on it.
    progress : bool, optional
        Show a bar for a large sparse network. By default, one appears in a terminal or a notebook
        after a second.

    Returns
    -------
    float, or an array or Series for a stack
        Exactly 1 for a balanced network.

    Notes
    -----
    A sparse matrix or a graph takes memory in proportion to its edges, with the same accuracy.
    `diagnostics` then names the route ``sparse``, and adds ``probabilistic`` if the accuracy rests
    on a seeded random start, which fails with a probability below 1e-12.

    Examples
    --------
    >>> round(gb.global_balance(np.eye(4) - 1), 3)  # four mutual enemies
    0.387
    """
    return labelled_measure(A, "global_balance", beta, weight, threads, progress, tolerance)


@gives_number
def log_global_balance(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    tolerance: float | None = None,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return ``log k = log tr exp(beta A) - log tr exp(beta |A|)``, which cannot underflow.

    From Bartesaghi et al. (2024). The parameters are those of `global_balance`.

    Examples
    --------
    >>> round(gb.log_global_balance(np.eye(1000) - 1), 2)
    -991.09
    """
    return labelled_measure(A, "log_global_balance", beta, weight, threads, progress, tolerance)


@gives_number
def log_balance_per_asset(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    tolerance: float | None = None,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return ``log(k) / N``. The parameters are those of `global_balance`.

    For correlation matrices of one window length, log k grows in proportion to the number of
    assets, so this compares universes of different sizes.

    Defined by this library.

    Examples
    --------
    >>> round(gb.log_balance_per_asset(np.eye(4) - 1), 3)
    -0.237
    """
    return labelled_measure(A, "log_balance_per_asset", beta, weight, threads, progress, tolerance)


@gives_nodes
def local_balance(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return each node's local balance, ``exp(beta A)[i, i] / exp(beta |A|)[i, i]``.

    From Diaz-Diaz, Bartesaghi and Estrada (2024). The parameters are those of `global_balance`.

    Examples
    --------
    >>> A = [[0, 1, 1, 1], [1, 0, -1, 1], [1, -1, 0, -1], [1, 1, -1, 0]]
    >>> gb.local_balance(A).round(3).tolist()
    [0.508, 0.677, 0.508, 0.677]
    """
    return labelled_measure(A, "local_balance", beta, weight, threads, progress)


@gives_nodes
def imbalance_share(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return each node's part of 1 - k, ``(1 - k_i) exp(|A|)[i, i] / tr exp(|A|)``.

    The weight of a node's closed walks dominates the product, so this ranks how central the nodes
    are. It does not say which nodes lower k: for that, see `asset_effect`.

    Defined by this library.

    Examples
    --------
    >>> gb.imbalance_share(np.eye(4) - 1).round(3).tolist()
    [0.153, 0.153, 0.153, 0.153]
    """
    return labelled_measure(A, "imbalance_share", beta, weight, threads, progress)


@gives_nodes
def asset_effect(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    tolerance: float | None = None,
    weight: Weight = None,
    threads: int | None = None,
) -> Any:
    """Return each node's effect, ``log k(A without it) - log k(A)``.

    It is positive for what holds k down, which in a market is what still diversifies. `explain`
    adds groups and factions. The parameters are those of `global_balance`.

    Defined by this library.

    Examples
    --------
    >>> A = [[0, 1, 1, 1], [1, 0, -1, 1], [1, -1, 0, -1], [1, 1, -1, 0]]
    >>> gb.asset_effect(A).round(3).tolist()
    [0.524, 0.147, 0.524, 0.147]
    """
    return labelled_measure(A, "asset_effect", beta, weight, threads, None, tolerance)


@gives_number
def condition_number(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return ``tr exp(A) tr exp(-A)``, the condition number of ``exp(A)`` in the trace norm.

    From Bartesaghi et al. (2024). The parameters are those of `global_balance`.

    Examples
    --------
    >>> round(gb.condition_number(np.eye(3)), 9)
    9.0
    """
    return labelled_measure(A, "condition_number", beta, weight, threads, progress)


@gives_number
def log_condition_number(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return ``log tr exp(A) + log tr exp(-A)``: `condition_number`, safe from overflow.

    From Bartesaghi et al. (2024). The parameters are those of `global_balance`.

    Examples
    --------
    >>> round(gb.log_condition_number(np.diag([1000.0, -1000.0])), 6)
    2000.0
    """
    return labelled_measure(A, "log_condition_number", beta, weight, threads, progress)


@gives_number
def condition_ratio(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return ``R = (tr exp(A) tr exp(-A)) / (tr exp(|A|) tr exp(-|A|))``.

    From Bartesaghi et al. (2024). The parameters are those of `global_balance`.

    Examples
    --------
    >>> round(gb.condition_ratio(np.eye(4) - 1), 9)  # antibalanced
    1.0
    """
    return labelled_measure(A, "condition_ratio", beta, weight, threads, progress)


@gives_number
def log_condition_ratio(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return ``log(tr exp(A) tr exp(-A)) - log(tr exp(|A|) tr exp(-|A|))``, which is ``log R``.

    From Bartesaghi et al. (2024). The parameters are those of `global_balance`.

    Examples
    --------
    >>> A = [[0, 1, 1, 1], [1, 0, -1, 1], [1, -1, 0, -1], [1, 1, -1, 0]]
    >>> gb.log_condition_ratio(A) < 0  # even walks dominate
    True
    """
    return labelled_measure(A, "log_condition_ratio", beta, weight, threads, progress)


@gives_number
def approximate_condition_ratio(
    A: NetworkLike, *, beta: float = 1.0, weight: Weight = None, threads: int | None = None
) -> Any:
    """Return ``exp(l1 - m1)``, from the largest eigenvalues of ``A`` and ``|A|``.

    It is near `condition_ratio` if both stand well clear of the rest. From Bartesaghi et al.
    (2024).

    Examples
    --------
    >>> round(gb.approximate_condition_ratio(np.eye(4) - 1), 3)  # e^(1 - 3)
    0.135
    """
    return labelled_measure(A, "approximate_condition_ratio", beta, weight, threads)


@gives_number
def log_approximate_condition_ratio(
    A: NetworkLike, *, beta: float = 1.0, weight: Weight = None, threads: int | None = None
) -> Any:
    """Return ``beta (l1 - m1)``, from the largest eigenvalues of ``A`` and ``|A|``.

    It is the logarithm of `approximate_condition_ratio`. From Bartesaghi et al. (2024).

    Examples
    --------
    >>> round(gb.log_approximate_condition_ratio(np.eye(4) - 1), 9)
    -2.0
    """
    return labelled_measure(A, "log_approximate_condition_ratio", beta, weight, threads)


def _request(
    indicators: Indicators, beta: float, binarize: float | None, tolerance: float | None
) -> Request:
    measures = catalogue.parse(indicators)
    catalogue.check_matrix_only(measures)
    return Request(
        measures,
        options.check("beta", beta),
        options.check("binarize", binarize),
        (),
        options.check("tolerance", tolerance),
    )


def evaluate(
    matrices: NetworkLike,
    indicators: Indicators = "global_balance",
    *,
    beta: float = 1.0,
    tolerance: float | None = None,
    binarize: float | None = None,
    weight: Weight = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Compute several indicators of each matrix in a stack, in one pass.

    Parameters
    ----------
    matrices : stack, or one network
        An array (B, N, N), a list of networks on the same nodes, or a frame of matrices one above
        the other, as from pandas' ``rolling().corr()``. A node whose row and column are all NaN
        sits out of that matrix.
    indicators : str, list or dict
        As for `Rolling.agg`: any that need only the matrix.
    beta, tolerance, weight, threads
        As for `global_balance`.
    binarize : float, optional
        As for `rolling`.

    Returns
    -------
    DataFrame
        A row for each matrix, with the columns of `Rolling.agg`. If any value is undefined or out
        of range, one `NumericalWarning` says why; `diagnostics` has the reason for each matrix.

    Examples
    --------
    >>> stack = [np.eye(4) - 1, 1 - np.eye(4)]
    >>> gb.evaluate(stack, ["global_balance", "average_correlation"]).round(3)
       global_balance  average_correlation
    0           0.387                 -1.0
    1           1.000                  1.0
    """
    request = _request(indicators, beta, binarize, tolerance)
    network, results = results_of(matrices, request, weight, threads)
    if results.reasons.any():
        reason = core.describe_reasons(int(np.bitwise_or.reduce(results.reasons)))
        warn(f"in {which(network, results.reasons != 0)}, {reason}", NumericalWarning)
    index = pd.RangeIndex(len(results.values)) if network.index is None else network.index
    return frame(results.values, request.measures, index, network.nodes)


def diagnostics(
    A: NetworkLike,
    indicators: Indicators = "global_balance",
    *,
    beta: float = 1.0,
    tolerance: float | None = None,
    binarize: float | None = None,
    weight: Weight = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Return each matrix's ``n_assets``, its ``route``, and the ``reason`` for any NaN.

    Examples
    --------
    >>> gb.diagnostics(np.eye(4) - 1)["route"].tolist()
    ['lane']
    """
    network, results = results_of(
        A, _request(indicators, beta, binarize, tolerance), weight, threads
    )
    return results.diagnostics(network.index)
