"""Measures of the eigenvalues and the entries of a given matrix, or of each in a stack."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base import checks
from .._base.arrays import Floats
from .._data.matrices import NetworkLike, Weight
from .evaluation import labelled_measure
from .signatures import Gives, gives_number

_gives_ranks: Gives[Floats, Floats, Floats, pd.DataFrame] = Gives()
_gives_count: Gives[int, NDArray[np.int64], int, pd.Series[int]] = Gives()


@gives_number
def market_rank(
    A: NetworkLike, *, h: int = 10, p: float = 3, weight: Weight = None, threads: int | None = None
) -> Any:
    """Return ``l1 / (mean of l**p over the h smallest eigenvalues)**(1 / p)``.

    It is NaN, with a warning, if that mean is zero or A has negative eigenvalues.

    ``p=0`` takes the geometric mean. From Figini, Maggi and Uberti (2020).

    Examples
    --------
    >>> round(gb.market_rank(np.diag([6.0, 4.0, 1.0]), h=2, p=0), 9)
    3.0
    """
    return labelled_measure(A, "market_rank", 1.0, weight, threads, h=h, p=p)


@gives_number
def absorption_ratio(
    A: NetworkLike, *, m: int | None = 1, weight: Weight = None, threads: int | None = None
) -> Any:
    """Return ``(l1 + … + lm) / tr A``, for a correlation or covariance matrix.

    ``m=None`` takes a fifth of the assets, rounded, and at least one.

    From Kritzman et al. (2010).

    Examples
    --------
    >>> round(gb.absorption_ratio([[1, 0.5], [0.5, 1]]), 9)
    0.75
    """
    return labelled_measure(A, "absorption_ratio", 1.0, weight, threads, m=m)


@_gives_ranks
def leading_eigenvalues(
    A: NetworkLike, *, m: int = 3, weight: Weight = None, threads: int | None = None
) -> Any:
    """Return the `m` largest eigenvalues of `A`, largest first.

    Examples
    --------
    >>> gb.leading_eigenvalues([[1, 0.5], [0.5, 1]], m=2).round(9).tolist()
    [1.5, 0.5]
    """
    return labelled_measure(A, "leading_eigenvalues", 1.0, weight, threads, m=m)


@gives_number
def spectral_gap(A: NetworkLike, *, weight: Weight = None, threads: int | None = None) -> Any:
    """Return ``l1 - l2``, the difference between the two largest eigenvalues.

    Examples
    --------
    >>> round(gb.spectral_gap([[1, 0.5], [0.5, 1]]), 9)
    1.0
    """
    return labelled_measure(A, "spectral_gap", 1.0, weight, threads)


@gives_number
def average_correlation(
    A: NetworkLike, *, weight: Weight = None, threads: int | None = None
) -> Any:
    """Return the mean of ``A[i, j]`` off the diagonal.

    Examples
    --------
    >>> round(gb.average_correlation([[1, 0.2, -0.5], [0.2, 1, 0], [-0.5, 0, 1]]), 9)
    -0.1
    """
    return labelled_measure(A, "average_correlation", 1.0, weight, threads)


@gives_number
def mean_absolute_correlation(
    A: NetworkLike, *, weight: Weight = None, threads: int | None = None
) -> Any:
    """Return the mean of ``|A[i, j]|`` off the diagonal.

    Examples
    --------
    >>> round(gb.mean_absolute_correlation([[1, 0.2, -0.4], [0.2, 1, 0], [-0.4, 0, 1]]), 9)
    0.2
    """
    return labelled_measure(A, "mean_absolute_correlation", 1.0, weight, threads)


@gives_number
def effective_rank(A: NetworkLike, *, weight: Weight = None, threads: int | None = None) -> Any:
    """Return ``exp(-sum(p log p))``, where p holds each eigenvalue's share of their sum.

    It goes from 1, for assets that move as one, to N, for uncorrelated ones. It is NaN, with a
    warning, if `A` has negative eigenvalues.

    From Roy and Vetterli (2007).

    Examples
    --------
    >>> round(gb.effective_rank(np.eye(5)), 9)
    5.0
    """
    return labelled_measure(A, "effective_rank", 1.0, weight, threads)


@_gives_count
def marchenko_pastur_count(
    A: NetworkLike, *, window: int, weight: Weight = None, threads: int | None = None
) -> Any:
    """Count the eigenvalues above ``(1 + sqrt(N / window))**2``.

    That is the largest to expect in the correlations of `window` rows of pure noise, after
    Marchenko and Pastur (1967).

    Examples
    --------
    >>> gb.marchenko_pastur_count([[1, 0.5], [0.5, 1]], window=100)
    1
    """
    window = checks.integer("window", window, minimum=2)
    counts = labelled_measure(A, "marchenko_pastur_count", 1.0, weight, threads, window=window)
    if np.isnan(counts).any():  # a matrix without assets has no count
        return counts
    return int(counts) if isinstance(counts, float) else counts.astype(np.int64)
