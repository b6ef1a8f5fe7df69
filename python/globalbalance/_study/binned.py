"""The distribution of an outcome in each bin of an indicator."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._base import checks, levels
from .._base.arrays import Floats
from .._data.bounds import WindowLike
from .._data.table import TableLike, as_returns
from .._quality.alerts import warn_of_table
from .._runtime import core
from .bins import Binning, BinsLike, assign, assign_outcome
from .bootstrap import bootstrap, once
from .series import Positions, SeriesLike, as_series
from .spans import spans_at

_QUARTILES = ["min", "q25", "median", "q75", "max"]
_TAIL = ["value_at_risk", "expected_shortfall"]
_ESTIMATES = ["mean", "std", *_TAIL]
_MOST_POINTS = 10**6


def _tail(ordered: Floats, copies: Positions, level: float) -> Floats:
    """Return value at risk and expected shortfall of ascending values, for each row of `copies`.

    `copies` says how often each value counts. The quantile is NumPy's default, linear between
    order statistics. The tail is cut by rank, so that ties with the quantile do not widen it.
    """
    result = np.full((len(copies), 2), np.nan)
    filled = copies.any(axis=1)
    if filled.any():
        copies = copies[filled]
        ranks = np.cumsum(copies, axis=1)
        place = level * (ranks[:, -1] - 1)
        below, above = (
            ordered[np.argmax(ranks > rank.astype(np.intp)[:, None], axis=1)]
            for rank in (np.floor(place), np.ceil(place))
        )
        quantile = below + (place - np.floor(place)) * (above - below)
        size = np.floor(place * (1 + 1e-15)).astype(np.intp) + 1  # 0.29 * 100 rounds below 29
        reach = 1 + int(np.argmax(ranks >= size[:, None], axis=1).max())
        worst = np.diff(np.minimum(ranks[:, :reach], size[:, None]), axis=1, prepend=0)
        result[filled] = -np.column_stack([quantile, worst @ ordered[:reach] / size])
    return result


def _estimates(ordered: Floats, copies: Positions, level: float) -> Floats:
    """Return the `_ESTIMATES` of ascending values, for each row of `copies`."""
    size = copies.sum(axis=1)
    mean = copies @ ordered / np.where(size > 0, size, np.nan)
    squares = (copies * (ordered - mean[:, None]) ** 2).sum(axis=1)
    std = np.sqrt(squares / np.where(size > 1, size - 1, np.nan))
    return np.column_stack([mean, std, _tail(ordered, copies, level)])


def _kernel_density(sample: Floats, width: float, grid: Floats) -> Floats:
    # Not scipy.stats.gaussian_kde: importing it takes longer than all the densities of a report.
    total = sum(
        np.exp(-0.5 * ((grid[:, None] - part) / width) ** 2).sum(axis=1)
        for part in np.array_split(sample, 1 + sample.size * grid.size // 2**18)
    )
    return np.asarray(total / (len(sample) * width * np.sqrt(2 * np.pi)))


def _by_bin(columns: dict[str, object], binning: Binning) -> pd.DataFrame:
    table = pd.DataFrame(columns, index=binning.intervals)
    table.attrs.update(binning.left_out.items())
    return table


def binned_statistics(
    indicator: SeriesLike,
    outcome: SeriesLike,
    bins: BinsLike = 5,
    *,
    quantiles: bool = False,
    level: float = 0.05,
    confidence: float | None = None,
    block: int | None = None,
    draws: int = 1000,
    seed: checks.Seed = 0,
) -> pd.DataFrame:
    """Describe an outcome in each bin of an indicator.

    Value at risk is minus the `level` quantile of a bin's ``n`` outcomes. Expected shortfall is
    minus the mean of the ``1 + floor(level * (n - 1))`` lowest, which are those up to that quantile
    if none is tied with it. Both are positive for a loss. The study by bins of balance is from
    Bartesaghi et al. (2024).

    Parameters
    ----------
    indicator, outcome : Series or array
        Two Series are matched by label; otherwise values are matched by position.
    bins : int, "uneven" or sequence of float
        A number of equal bins, up to 10,000, which span 0 to 1 if the indicator stays there and
        else its own range; ``"uneven"`` for the paper's edges 0, 0.5, 0.8, 0.9, 0.99, 1; or any
        increasing edges. Bins are ``(a, b]``, and the lowest takes its left edge too.
    quantiles : bool
        Read `bins` as quantiles of the indicator, so that a number gives bins of equal count. A
        value that fills two or more of the edges, as k = 1 often does, gets a bin of its own.
    level : float
        The probability of the tail: 0.05 gives the 95% value at risk. It is not a confidence level,
        as it is in `Rolling.interval` and `significance`, and 0.9 or more gives a `DataWarning`.
    confidence : float, optional
        For example 0.95, to add intervals from a circular block bootstrap. The rows must be in
        order of time. A bin filled by only one or two episodes gets NaN limits.
    block : int, optional
        Consecutive rows resampled together. By default the square root of their number, or twice
        the lag at which the outcome's autocorrelation falls to 0.1 if that is more.
    draws : int
        Number of resamples, up to a million.
    seed : int, NumPy generator or None
        Fixes the resamples. ``attrs["seed"]`` is the whole number that repeats them.

    Returns
    -------
    DataFrame
        A row for each bin, empty ones included: ``count``, ``mean``, ``std``, ``min``, ``q25``,
        ``median``, ``q75``, ``max``, ``value_at_risk``, ``expected_shortfall``. `confidence` adds
        ``mean_low``, ``mean_high`` and the like for ``std`` and the two tail measures, and
        ``attrs["block"]``. What was left out is counted in ``attrs``: ``"outside"`` the bins
        (with a `DataWarning`), ``"missing"`` in either series, or ``"unmatched"`` by label.

    Examples
    --------
    >>> table = gb.binned_statistics([0.1, 0.3, 0.9, 1.0], [2.0, 4.0, -1.0, -5.0], bins=2)
    >>> table["mean"].tolist()
    [3.0, -3.0]
    """
    level = levels.tail("level", level)
    resampling = bootstrap(confidence, block, draws, seed)
    binning, outcomes = assign_outcome(indicator, outcome, bins, quantiles)
    groups = binning.split(outcomes)

    order = np.argsort(outcomes)
    members = [order[binning.codes[order] == code] for code in range(len(groups))]

    def estimates(copies: Positions) -> Floats:
        return np.stack([_estimates(outcomes[m], copies[:, m], level) for m in members], axis=1)

    quartiles = [np.quantile(g if len(g) else [np.nan], np.arange(5) / 4) for g in groups]
    table = _by_bin({"count": [len(group) for group in groups]}, binning)
    table[_ESTIMATES] = estimates(once(len(outcomes)))[0]
    table[_QUARTILES] = np.array(quartiles)
    table = table[["count", "mean", "std", *_QUARTILES, *_TAIL]].copy()
    if resampling is not None:
        block = resampling.block_for(outcomes)
        table.attrs.update(block=block, seed=resampling.seed)
        low, high = resampling.interval(estimates, len(outcomes), block)
        for column, name in enumerate(_ESTIMATES):
            table[f"{name}_low"], table[f"{name}_high"] = low[:, column], high[:, column]
    return table


def pooled_value_at_risk(
    indicator: pd.Series[float],
    returns: TableLike,
    window: WindowLike,
    bins: BinsLike = 5,
    *,
    quantiles: bool = False,
    level: float = 0.05,
) -> pd.DataFrame:
    """Measure the tail of single assets' returns in each bin of an indicator.

    A bin's pool holds every return of every asset in each of its windows, so a row that lies in
    several of them counts several times. These are the values at risk that Bartesaghi et al.
    (2024) report, and `binned_statistics` has the formulas.

    Parameters
    ----------
    indicator : Series
        A value for each window, labelled by the window's last row. NaNs are skipped.
    returns : table
        Rows are time, columns are assets. Missing returns are not pooled.
    window : int, str or timedelta
        The rows in the windows that gave `indicator`, or their span of time.
    bins, quantiles, level
        As in `binned_statistics`: ``level=0.05`` gives the 95% value at risk.

    Returns
    -------
    DataFrame
        A row for each bin: ``count`` (windows), ``observations`` (pooled returns),
        ``value_at_risk`` and ``expected_shortfall``, with the ``attrs`` of `binned_statistics`.

    Examples
    --------
    >>> returns = gb.simulate_market(10, 119)
    >>> balance = gb.rolling(returns, 20).global_balance()
    >>> int(gb.pooled_value_at_risk(balance, returns, 20)["observations"].sum())
    20000
    """
    level = levels.tail("level", level)
    table, series = as_returns(returns), as_series(indicator, "indicator")
    valued = series.notna().to_numpy()
    spans, found = spans_at(series.index, valued, table.index, window, "indicator")
    warn_of_table(table)
    binning = assign(np.asarray(series, np.float64), bins, quantiles)

    # The pool is `window` times the table, so keep one sorted copy and count each row's repeats.
    finite = np.isfinite(table.values)
    values, rows = table.values[finite], np.nonzero(finite)[0]
    order = np.argsort(values)
    values, rows = values[order], rows[order]
    columns: dict[str, list[float]] = {name: [] for name in ["count", "observations", *_TAIL]}
    for code in range(len(binning.intervals)):
        starts, ends = spans.take(binning.codes[found] == code)
        change = np.bincount(starts, minlength=len(table.index) + 1)
        change[ends + 1] -= 1
        copies = np.cumsum(change)[rows if len(ends) else rows[:0]]
        cells = (len(ends), int(copies.sum()), *_tail(values, copies[None], level)[0])
        for column, cell in zip(columns.values(), cells, strict=True):
            column.append(cell)
    return _by_bin({**columns}, binning)


def conditional_densities(
    indicator: SeriesLike,
    outcome: SeriesLike,
    bins: BinsLike = 5,
    *,
    quantiles: bool = False,
    bandwidth: float | None = None,
    points: int = 512,
) -> pd.DataFrame:
    """Estimate the density of an outcome in each bin of an indicator, with a Gaussian kernel.

    The density at ``y`` is ``mean(phi((y - outcome) / h)) / h`` over the bin. Its mean is the
    bin's own mean, which `binned_statistics` gives.

    Parameters
    ----------
    indicator, outcome, bins, quantiles
        As in `binned_statistics`.
    bandwidth : float, optional
        The kernel's standard deviation ``h``, in the outcome's units. By default each bin has its
        own, by Scott's rule: ``std * count ** -0.2``.
    points : int
        Size of the even grid, up to a million. It reaches four bandwidths past the data.

    Returns
    -------
    DataFrame
        The grid by the bins, with the ``attrs`` of `binned_statistics`. A bin with fewer than two
        distinct outcomes has no density: its column is NaN.

    Examples
    --------
    >>> gb.conditional_densities([0.1, 0.3, 0.9, 1.0], [2.0, 4.0, -1.0, -5.0], bins=2).shape
    (512, 2)
    """
    points = checks.integer("points", points, minimum=2, maximum=_MOST_POINTS)
    if bandwidth is not None:
        bandwidth = checks.real("bandwidth", bandwidth, above=0)
    binning, outcomes = assign_outcome(indicator, outcome, bins, quantiles)
    groups = {i: g for i, g in enumerate(binning.split(outcomes)) if len(g) and np.ptp(g) > 0}
    widths = {i: bandwidth or g.std(ddof=1) * len(g) ** -0.2 for i, g in groups.items()}
    grid = np.linspace(
        min((g.min() - 4 * widths[i] for i, g in groups.items()), default=0),
        max((g.max() + 4 * widths[i] for i, g in groups.items()), default=1),
        points,
    )
    core.require_memory(
        8.0 * points * len(binning.intervals), "ask for fewer points or bins: the densities"
    )
    values = np.full((points, len(binning.intervals)), np.nan)
    for i, group in groups.items():
        values[:, i] = _kernel_density(group, widths[i], grid)
    table = pd.DataFrame(values, index=pd.Index(grid, name="outcome"), columns=binning.intervals)
    table.attrs.update(binning.left_out.items())
    return table
