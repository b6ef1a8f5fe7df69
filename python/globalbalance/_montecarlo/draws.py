"""Random correlation matrices, a table of their indicators, or a summary of that table."""

from __future__ import annotations

from concurrent.futures import Executor
from numbers import Integral
from typing import Any, SupportsIndex

import numpy as np
import pandas as pd

from .._base import checks
from .._base.arrays import Floats
from .._base.options import Clean, Method
from .._data.matrices import NetworkLike
from .._indicators.catalogue import Indicators
from .._runtime import core, thread_count
from .experiment import check_ensemble, check_span
from .long_run import FileName, check_output, summarise
from .run import DEFAULT_INDICATORS, plan
from .sampler import Sampler
from .summary import MonteCarloSummary


class _SeededArray(np.ndarray[Any, np.dtype[np.float64]]):
    """Matrices that keep the seed chosen for them. What is computed from them is plain."""

    attrs: dict[str, int]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)  # a pickle must not name a private class


def random_correlation(
    n: int,
    size: float,
    *,
    eta: float | None = None,
    window: int | None = None,
    correlation: NetworkLike = None,
    df: float | None = None,
    method: Method = "pearson",
    halflife: float | None = None,
    clean: Clean | None = None,
    sampler: Sampler | None = None,
    seed: checks.Seed = 0,
    start: float = 0,
    threads: int | None = None,
) -> Floats:
    """Draw random correlation matrices. Draw i depends on the law, `seed` and i alone.

    Parameters
    ----------
    n, size : int
        The number of assets, and of matrices, which may be written as 1e4.
    eta : float, optional
        The LKJ law, whose density is in proportion to det(C)^(eta - 1). Without a `window` the
        default is 1, the uniform law of the paper.
    window : int, optional
        Draws instead the sample correlation of this many independent rows, more or fewer than `n`.
    correlation : float or matrix, optional
        The true correlation of those rows: a matrix, or one number for all pairs. Default: zero.
    df : float, optional
        Makes the rows multivariate Student-t with these degrees of freedom, above 2.
    method, halflife, clean
        How the matrix is estimated from those rows, as for `rolling`. All assets have one variance.
    sampler : function, optional
        Your own law, in place of all those options. ``sampler(generator, size)`` returns a stack
        (size, n, n), and takes every random number from that NumPy generator. It is called once
        for each block of up to 256 draws, and a run first calls it once as a trial.
    seed : int, NumPy generator or None
        From 0 to 2^64 - 1. A generator draws that number, and None takes it from the operating
        system. The result then has it as ``attrs["seed"]``, to repeat the run.
    start : int
        The number of the first draw, to resume or split a run.
    threads : int, optional
        Default: every core the process may use. Results do not depend on it.

    Returns
    -------
    array of shape (size, n, n)

    Examples
    --------
    >>> matrices = gb.random_correlation(4, 10, seed=7)
    >>> np.array_equal(matrices[6:], gb.random_correlation(4, 4, seed=7, start=6))
    True
    """
    ensemble = check_ensemble(locals())
    span, threads = check_span("size", size, start), thread_count(threads)
    core.require_memory(
        8.0 * len(span) * ensemble.n**2,
        "use monte_carlo, which keeps no matrices, or draw in parts with start=: the matrices",
    )
    number = checks.seed(seed)
    matrices = ensemble.matrices(span, number, threads)
    if isinstance(seed, Integral):
        return matrices
    recorded = matrices.view(_SeededArray)
    recorded.attrs = {"seed": number}
    return recorded


def monte_carlo(
    n: int,
    draws: float,
    *,
    indicators: Indicators = DEFAULT_INDICATORS,
    eta: float | None = None,
    window: int | None = None,
    correlation: NetworkLike = None,
    df: float | None = None,
    method: Method = "pearson",
    halflife: float | None = None,
    clean: Clean | None = None,
    sampler: Sampler | None = None,
    beta: float = 1.0,
    tolerance: float | None = None,
    binarize: float | None = None,
    seed: checks.Seed = 0,
    start: float = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Evaluate the matrices that `random_correlation` would give, without storing them.

    Parameters
    ----------
    n, draws : int
        The number of assets, and of matrices: up to 10^12, if the table fits in memory.
    indicators : list or dict
        As for `Rolling.agg`: any that are one number and need only the correlation matrix.
    eta, window, correlation, df, method, halflife, clean, sampler, seed, start
        As for `random_correlation`.
    beta, binarize, tolerance, threads, executor, progress
        As for `rolling`. Results depend on neither `threads` nor `executor`, and a seed gives the
        same matrices at any `tolerance`, which here bounds the log of the condition ratio too.

    Returns
    -------
    DataFrame
        A row for each draw, labelled by its number. If any value is undefined or out of range, a
        `NumericalWarning` says in how many draws, and why.

    Examples
    --------
    >>> table = gb.monte_carlo(20, 4000)
    >>> round(float(table["global_balance"].corr(table["condition_ratio"])), 2)
    0.99
    """
    run = plan(locals())
    span, width = run.span, len(run.experiment.request.measures)
    core.require_memory(
        8.0 * len(span) * width,
        "use monte_carlo_summary, which keeps no draws but can write them to a file: the table",
    )
    values = np.empty((len(span), width))
    for part, rows in run.values():
        values[part.start - span.start : part.stop - span.start] = rows
    table = run.frame(span, values)
    table.attrs["seed"] = run.experiment.seed
    return table


def monte_carlo_summary(
    n: int,
    draws: float,
    *,
    indicators: Indicators = DEFAULT_INDICATORS,
    eta: float | None = None,
    window: int | None = None,
    correlation: NetworkLike = None,
    df: float | None = None,
    method: Method = "pearson",
    halflife: float | None = None,
    clean: Clean | None = None,
    sampler: Sampler | None = None,
    beta: float = 1.0,
    tolerance: float | None = None,
    binarize: float | None = None,
    seed: checks.Seed = 0,
    start: float = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    checkpoint: FileName = None,
    output: FileName = None,
) -> MonteCarloSummary:
    """Summarise the table of `monte_carlo` in constant memory.

    Parameters
    ----------
    n, draws : int
        The number of assets, and of matrices: up to 10^12.
    eta, window, correlation, df, method, halflife, clean, sampler
        As for `random_correlation`.
    indicators, beta, binarize, tolerance, seed, start
        As for `monte_carlo`.
    threads, executor, progress
        As for `monte_carlo`. They may change when a run is resumed.
    checkpoint : str or path, optional
        A file in which progress is saved every few seconds. The same call carries on from it, to
        the result of an unbroken run; other settings are refused. With ``seed=None`` it carries
        on with the saved seed. `read_checkpoint` reads it.
    output : str or path, optional
        Also writes every draw, to a ``.csv``, ``.csv.gz`` or ``.parquet`` file. The file appears
        when it is whole; until then the draws are beside it, in one that ends with ``.part``.

    Returns
    -------
    MonteCarloSummary
        Counts, means, standard errors, correlations, quantiles and probabilities. They are the
        same bit for bit for any `threads` or `executor`.

    Examples
    --------
    >>> summary = gb.monte_carlo_summary(5, 20_000)
    >>> round(float(summary.to_frame().loc["global_balance", "mean"]), 2)
    0.97
    """
    run = plan(locals())
    check_output(output)
    return summarise(run, checkpoint, output, any_seed=seed is None)
