"""The methods of `Rolling` that each give one indicator."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .passes import Passes


class ByIndicator(Passes):
    """A method for each indicator of the catalogue. `Rolling` defines C, A and l1 to lN."""

    def global_balance(self) -> pd.Series[float]:
        """Return k = ``tr e^A / tr e^|A|``, in (0, 1].

        See `globalbalance.global_balance`.
        """
        return self._series("global_balance")

    def log_global_balance(self) -> pd.Series[float]:
        """Return log k, which cannot underflow.

        See `globalbalance.log_global_balance`.
        """
        return self._series("log_global_balance")

    def local_balance(self) -> pd.DataFrame:
        """Return k_i = ``[e^A]_ii / [e^|A|]_ii`` for each asset; NaN where it takes no part.

        See `globalbalance.local_balance`.
        """
        return self._frame("local_balance")

    def imbalance_share(self) -> pd.DataFrame:
        """Return each asset's part of 1 - k, ``(1 - k_i) [e^|A|]_ii / tr e^|A|``.

        The weight dominates, so it mostly ranks assets by centrality. To see which assets move k,
        use `explain` or `asset_effect`.
        See `globalbalance.imbalance_share`.
        """
        return self._frame("imbalance_share")

    def asset_effect(self) -> pd.DataFrame:
        """Return log k without each asset, less log k with it; NaN where it takes no part.

        See `globalbalance.explain`.
        """
        return self._frame("asset_effect")

    def log_balance_per_asset(self) -> pd.Series[float]:
        """Return log k / N, which at one window length compares across universes.

        See `globalbalance.log_balance_per_asset`.
        """
        return self._series("log_balance_per_asset")

    def frustration(self) -> pd.Series[float]:
        """Return the share of A's weight that contradicts the best split into two factions found.

        The split comes from a heuristic, so this is an upper bound on the least possible share.
        See `globalbalance.frustration`.
        """
        return self._series("frustration")

    def condition_ratio(self) -> pd.Series[float]:
        """Return R = ``(tr e^A tr e^-A) / (tr e^|A| tr e^-|A|)``.

        See `globalbalance.condition_ratio`.
        """
        return self._series("condition_ratio")

    def log_condition_ratio(self) -> pd.Series[float]:
        """Return log R.

        See `globalbalance.log_condition_ratio`.
        """
        return self._series("log_condition_ratio")

    def approximate_condition_ratio(self) -> pd.Series[float]:
        """Return e to the largest eigenvalue of A less that of ``|A|``: near R for large gaps.

        See `globalbalance.approximate_condition_ratio`.
        """
        return self._series("approximate_condition_ratio")

    def log_approximate_condition_ratio(self) -> pd.Series[float]:
        """Return the largest eigenvalue of A less that of ``|A|``.

        See `globalbalance.log_approximate_condition_ratio`.
        """
        return self._series("log_approximate_condition_ratio")

    def average_correlation(self) -> pd.Series[float]:
        """Return the mean of the off-diagonal entries of C."""
        return self._series("average_correlation")

    def mean_absolute_correlation(self) -> pd.Series[float]:
        """Return the mean of the off-diagonal entries of ``|C|``.

        See `globalbalance.mean_absolute_correlation`.
        """
        return self._series("mean_absolute_correlation")

    def mean_return(self) -> pd.Series[float]:
        """Return the mean, over the assets that take part, of each one's mean return."""
        return self._series("mean_return")

    def min_return(self) -> pd.Series[float]:
        """Return the lowest mean return of an asset that takes part."""
        return self._series("min_return")

    def max_return(self) -> pd.Series[float]:
        """Return the highest mean return of an asset that takes part."""
        return self._series("max_return")

    def n_assets(self) -> pd.Series[int]:
        """Return the number of assets that take part."""
        return self._series("n_assets").astype(np.int64)

    def market_rank(self, *, h: int = 10, p: float = 3) -> pd.Series[float]:
        """Return ``l1 / (mean of the h smallest l^p)^(1/p)``; p = 0 takes the geometric mean.

        C has at most `window` - 1 eigenvalues above zero. If the mean is zero, the result is NaN.
        See `globalbalance.market_rank`.
        """
        return self._series("market_rank", h=h, p=p)

    def absorption_ratio(self, *, m: int | None = 1, of: str = "correlation") -> pd.Series[float]:
        """Return ``(l1 + ... + lm) / trace``, `of` the "correlation" or the "covariance".

        ``m=None`` takes a fifth of the assets, rounded, and at least one.
        See `globalbalance.absorption_ratio`.
        """
        return self._series("absorption_ratio", m=m, of=of)

    def absorption_shift(
        self, *, m: int | None = 1, of: str = "correlation", short: int = 15, long: int = 252
    ) -> pd.Series[float]:
        """Return the absorption ratio's (short mean - long mean) / long standard deviation.

        `short` and `long` count windows, so the first `long` - 1 values are NaN.
        From Kritzman et al. (2010).
        """
        return self._series("absorption_shift", m=m, of=of, short=short, long=long)

    def leading_eigenvalues(self, *, m: int = 3) -> pd.DataFrame:
        """Return l1 to lm, in columns 1 to `m`.

        See `globalbalance.leading_eigenvalues`.
        """
        return self._frame("leading_eigenvalues", m=m)

    def effective_rank(self) -> pd.Series[float]:
        """Return ``exp(-sum p log p)`` with p = l / N: from 1 for one factor to N for none.

        See `globalbalance.effective_rank`.
        """
        return self._series("effective_rank")

    def spectral_gap(self) -> pd.Series[float]:
        """Return l1 - l2.

        See `globalbalance.spectral_gap`.
        """
        return self._series("spectral_gap")

    def marchenko_pastur_count(self) -> pd.Series[float]:
        """Return how many eigenvalues of C are above ``(1 + sqrt(N / window))^2``.

        See `globalbalance.marchenko_pastur_count`.
        """
        return self._series("marchenko_pastur_count")

    def turbulence(self) -> pd.Series[float]:
        """Return ``(r - mu)' S^-1 (r - mu)`` of the last row against the rows before it.

        It uses the assets that are complete in the window, and needs more of those rows than
        assets. `method` has no effect on it.
        From Kritzman and Li (2010).
        """
        return self._series("turbulence")

    def correlation_surprise(self) -> pd.Series[float]:
        """Return `turbulence` over the same with all correlations set to zero.

        It is high when the last row's moves are unusual for the correlations, whatever their size.
        Its usual level rises with N / `window`, so compare it with its own history, not with 1.
        From Kinlaw and Turkington (2012).
        """
        return self._series("correlation_surprise")
