"""The market as a whole: its return, its volatility and its systemic events."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._base import checks
from .._base.arrays import Floats
from .._base.warnings import warn
from .._base.words import show
from .._data.bounds import WindowLike
from .._data.table import Table, TableLike, as_returns
from .._quality.alerts import warn_of_table
from .spans import Spans, check_lengths, spans_of
from .threshold import warn_of_percent, warn_of_slips


def market_return(table: Table) -> Floats:
    """Return each row's mean over the assets that have a return there, or NaN if none has."""
    finite = np.isfinite(table.values)
    total, count = table.values.sum(axis=1, where=finite), finite.sum(axis=1)
    return np.asarray(total / np.where(count > 0, count, np.nan))


def window_means(market: Floats, spans: Spans, min_periods: int | None) -> Floats:
    """Return the mean of each window, skipping any row without a return."""
    return spans.reduce(market, min_periods or 1, lambda rows: np.nanmean(rows, axis=1))


def volatility(market: Floats, spans: Spans, min_periods: int | None) -> Floats:
    """Return the standard deviation of each window."""
    least = min_periods or np.maximum(spans.lengths, 2)
    return spans.reduce(market, least, lambda rows: np.nanstd(rows, axis=1, ddof=1))


def return_ahead(market: Floats, horizon: int) -> Floats:
    """Return the mean of the `horizon` rows after each row, skipping any without a return."""
    starts = np.arange(1, len(market) - horizon + 1)
    means = window_means(market, Spans(starts, starts + horizon - 1), None)
    return np.concatenate([means, np.full(len(market) - len(means), np.nan)])


def _windows(
    returns: TableLike, window: WindowLike, step: int, align: str, min_periods: int | None
) -> tuple[Table, Spans]:
    table = as_returns(returns)
    spans = spans_of(table.index, window, step, align)
    check_lengths(spans, min_periods)
    warn_of_table(table)
    return table, spans


def market_mean_return(
    returns: TableLike,
    window: WindowLike = 20,
    *,
    step: int = 1,
    align: str = "start",
    min_periods: int | None = None,
) -> pd.Series[float]:
    """Measure the mean return of the equal-weighted market in each window.

    The market's return in a row is the mean over the assets that have one, so every finite return
    counts. `Rolling.mean_return` counts only the assets that take part in the window's network.
    The two agree where no asset has a gap or is constant.

    Parameters
    ----------
    returns : table
        Rows are time, oldest first; columns are assets.
    window, step, align
        As in `rolling`, whose labels the result shares.
    min_periods : int, optional
        Rows that must have a market return. A window with fewer is NaN, with a `DataWarning`. By
        default one is enough, and the warning counts the windows that hold an empty row.

    Returns
    -------
    Series

    Examples
    --------
    >>> gb.market_mean_return([[0.0, 2.0], [np.nan, 2.0], [1.0, 5.0]], window=3).tolist()
    [2.0]
    """
    return _mean_return(*_windows(returns, window, step, align, min_periods), min_periods)


def _mean_return(table: Table, spans: Spans, min_periods: int | None) -> pd.Series[float]:
    market, labels = market_return(table), spans.labels(table.index)
    short = labels[spans.filled(market) < (min_periods or spans.lengths)]
    if len(short):
        outcome = (
            "hold rows in which no asset has a return, so their mean return rests on the other "
            "rows, if any; drop the empty rows"
            if min_periods is None
            else "have too few rows with a return, so an event there is missed or split; drop any "
            "empty rows, or lower min_periods"
        )
        warn(f"{len(short)} of {len(labels)} windows, the first at {show(short[0])}, {outcome}")
    return pd.Series(window_means(market, spans, min_periods), index=labels, name="mean_return")


def market_volatility(
    returns: TableLike,
    window: WindowLike = 20,
    *,
    step: int = 1,
    align: str = "start",
    min_periods: int | None = None,
) -> pd.Series[float]:
    """Measure the volatility of the equal-weighted market in each window.

    The market's return in a row is the mean over the assets that have one. Its volatility is the
    sample standard deviation over the window, per row and not annualised.

    Parameters
    ----------
    returns : table
        Rows are time, oldest first; columns are assets.
    window, step, align
        As in `rolling`, whose labels the result shares.
    min_periods : int, optional
        Rows that must have a market return, by default all. A window with fewer is NaN.

    Returns
    -------
    Series

    Examples
    --------
    >>> gb.market_volatility([[0.0, 2.0], [2.0, 2.0], [1.0, 5.0]], window=3).tolist()
    [1.0]
    """
    table, spans = _windows(returns, window, step, align, min_periods)
    values = volatility(market_return(table), spans, min_periods)
    return pd.Series(values, index=spans.labels(table.index), name="market_volatility")


def runs_below(mean_return: pd.Series[float], threshold: float) -> pd.DataFrame:
    """Tabulate the runs of consecutive values below `threshold`."""
    values, labels = mean_return.to_numpy(), mean_return.index.to_flat_index()
    starts, stops = (
        np.flatnonzero(np.diff(values < threshold, prepend=0, append=0)).reshape(-1, 2).T
    )
    troughs = np.array(
        [start + values[start:stop].argmin() for start, stop in zip(starts, stops, strict=True)],
        dtype=np.intp,
    )
    return pd.DataFrame(
        {
            "start": labels[starts],
            "end": labels[stops - 1],
            "trough": labels[troughs],
            "depth": values[troughs],
            "length": stops - starts,
        }
    )


def systemic_events(
    returns: TableLike,
    window: WindowLike = 20,
    *,
    threshold: float = -0.01,
    step: int = 1,
    align: str = "start",
    min_periods: int | None = None,
) -> pd.DataFrame:
    """Find the runs of consecutive windows whose mean return is below a threshold.

    The mean return is that of `market_mean_return`: over the assets that have a return in each
    row, then over the window's rows. An asset with gaps still counts on its other days.
    The definition of an event is from Bartesaghi et al. (2024).

    Parameters
    ----------
    returns : table
        Rows are time, oldest first; columns are assets.
    window, step, align, min_periods
        As in `market_mean_return`.
    threshold : float
        A mean return per row, in the units of `returns`. The paper uses -0.01 and -0.005 on daily
        log returns. A `DataWarning` says so if only one of the two looks like a percentage.

    Returns
    -------
    DataFrame
        A row for each event: ``start`` and ``end`` (the labels of its first and last window),
        ``trough`` (the label of its lowest mean return), ``depth`` (that return) and ``length``
        (its number of windows).

    Examples
    --------
    >>> returns = [[0.0, 1.0], [1.0, 0.0], [-9.0, -5.0], [1.0, 3.0], [2.0, 2.0]]
    >>> gb.systemic_events(returns, window=3, threshold=-1.5)
       start  end  trough  depth  length
    0      2    2       2   -2.0       1
    """
    threshold = checks.real("threshold", threshold)
    table, spans = _windows(returns, window, step, align, min_periods)
    mean_return = _mean_return(table, spans, min_periods)
    warn_of_percent(table, threshold)
    warn_of_slips(table, threshold, mean_return)
    return runs_below(mean_return, threshold)
