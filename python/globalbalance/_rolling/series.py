"""Setting up rolling windows over a table of returns."""

from __future__ import annotations

import copy
from concurrent.futures import Executor
from typing import Any

from .._base import executor as _executor
from .._base import options
from .._base import progress as _progress
from .._data.bounds import WindowLike, as_span, by_rows, by_time
from .._data.table import TableLike, as_returns
from .._quality import alerts
from .._quality.timing import short
from .._runtime import thread_count
from .methods import Rolling as Rolling
from .windows import fit_to_spans, settle, warn_if_weights_are_cut


def rolling(
    returns: TableLike,
    window: WindowLike = 20,
    *,
    step: int = 1,
    align: str = "start",
    binarize: float | None = None,
    beta: float = 1.0,
    method: str = "pearson",
    halflife: float | None = None,
    min_periods: int | None = None,
    clean: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Rolling:
    """Set up rolling windows over a table of returns.

    Nothing is computed until a method of the result is called. The table is not copied, so leave
    it unchanged until then.

    Parameters
    ----------
    returns : DataFrame or array
        Log returns. Rows are time, oldest first; columns are assets.
    window : int, str or timedelta
        A number of rows, or a span of time such as "30D", "4W" or "90min". The window of a span at
        time t holds the rows in (t - span, t]. The first ends a full span after the first row.
    step : int
        The rows from the end of one window to the end of the next.
    align : {"start", "end"}
        With a `step`: count windows from the first that fits, or back from the last row, so that
        the latest data is used.
    binarize : float, optional
        A cut, 0.25 in the paper. Balance and condition measures then use the binary network: +1
        where the correlation is above the cut, -1 where it is below minus the cut, else 0.
    beta : float
        Multiplies the network inside every exponential.
    method : {"pearson", "ewm", "spearman", "kendall"}
        The estimator of correlation. "ewm" is Pearson's with exponential weights.
    halflife : float, optional
        For "ewm": the number of rows over which a weight halves.
    min_periods : int, optional
        An asset takes part in a window if it has this many finite values there (default: all) and
        is not constant. Its missing standardised values count as zero.
    clean : {"ledoit_wolf", "denoise", "detone"}, optional
        Cleans each window's matrix, and rescales it to a unit diagonal. "ledoit_wolf" shrinks the
        covariance towards a multiple of the identity (Ledoit and Wolf, 2004). "denoise" replaces
        the eigenvalues up to ``(1 + sqrt(N / T))^2`` by their mean. "detone" removes the top
        eigenpair, which is the market mode.
    threads : int, optional
        Default: every core the process may use, or one for each task of an executor. Results do
        not depend on it.
    progress : bool, optional
        Default: a bar for runs of over a second, on a terminal or in a notebook.
    executor : concurrent.futures.Executor, optional
        Spreads the windows over other processes or machines.

    Returns
    -------
    Rolling

    Examples
    --------
    >>> roll = gb.rolling(gb.simulate_market(30, 100), window=20)
    >>> roll.global_balance().shape
    (81,)
    """
    roll = set_up(returns, options.among(locals()), threads, progress, executor)
    if min_periods is None:
        alerts.warn_of_faults(roll._case, alerts.screen(roll._case, [short]))
    return roll


def set_up(
    returns: TableLike,
    given: dict[str, Any],
    threads: int | None,
    progress: bool | None,
    executor: Executor | None = None,
) -> Rolling:
    """Check the options and lay out the windows, without a look at the data."""
    span, align = as_span(given["window"]), given.get("align", "start")
    windows, network = settle(given if span is None else given | {"window": options.MOST_ROWS})
    running = thread_count(threads), _progress.check(progress), _executor.check(executor)
    table = as_returns(returns)
    rows, assets = table.values.shape
    if span is None and windows.length > rows:
        raise ValueError(
            f"window={windows.length} is longer than the {rows} rows of returns; use a shorter "
            "window or more data (rows are time, columns are assets)"
        )
    if assets < 2:
        raise ValueError(
            f"a correlation network needs at least two assets, and returns has {assets}; "
            "give a column for each asset"
        )
    if span is None:
        bounds = by_rows(rows, windows.length, windows.step, align)
    else:
        bounds = by_time(table.index, span, windows.step, align)
        windows = fit_to_spans(windows, bounds, given["min_periods"])
    warn_if_weights_are_cut(windows.halflife, windows.length)
    return Rolling(table, windows, network, *running, bounds)


def silenced(roll: Rolling) -> Rolling:
    """Return the same windows without their warnings, for a caller that gives its own."""
    twin = copy.copy(roll)
    twin._warns = False
    return twin
