"""Setting up rolling windows over a table of returns."""

from __future__ import annotations

import copy
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from .._base import executor as _executor
from .._base import options
from .._base import progress as _progress
from .._base.options import Align, Clean, Method
from .._data.bounds import TooShort, WindowLike, as_span
from .._data.dated import members_of
from .._data.table import Table, TableLike, as_paths, as_returns
from .._runtime import thread_count
from .laying import lay_out
from .methods import Rolling as Rolling
from .windows import fit_to_spans, settle, warn_if_weights_are_cut


def rolling(
    returns: TableLike,
    window: WindowLike = 20,
    *,
    step: int = 1,
    align: Align = "start",
    at: Any = None,
    members: Any = None,
    binarize: float | None = None,
    beta: float = 1.0,
    tolerance: float | None = None,
    method: Method = "pearson",
    halflife: float | None = None,
    min_periods: int | None = None,
    clean: Clean | None = None,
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
        Log returns. Rows are time, oldest first; columns are assets. Several paths, such as
        scenarios, may come as an array (path, day, asset) or a frame indexed by (path, day). No
        window crosses from one to the next.
    window : int, str, timedelta or DateOffset
        A number of rows, or a span of time such as "30D", "4W", "90min" or, in calendar months,
        "3mo". The window of a span at time t holds the rows in (t - span, t]. The first ends a full
        span after the first row.
    step : int
        The rows from the end of one window to the end of the next.
    align : {"start", "end"}
        With a `step`: count windows from the first that fits, or back from the last row, so that
        the latest data is used.
    at : frequency or labels, optional
        Computes only some windows. A frequency, such as "ME" or "W-FRI", takes the last row of
        each period. Each label, in order, takes the last window that ends at or before it, and
        labels the result; with none, its row is NaN. ``at=returns.index`` gives a row for each row.
    members : DataFrame or list, optional
        Booleans, dates by assets, each row holding until the next; or rows of ``asset``, ``start``
        and ``end``, where the end counts and None is open. A window holds the assets that are
        members on its last date, with their returns from before they joined.
    binarize : float, optional
        A cut, 0.25 in the paper. Balance and condition measures then use the binary network: +1
        where the correlation is above the cut, -1 where it is below minus the cut, else 0.
    beta : float
        Multiplies the network inside every exponential.
    tolerance : float, optional
        The most that log k, and each effect, may be off by: from 1e-10 to 1. A wider one, such as
        1e-3, is faster. By default they have about ten digits.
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
    roll = set_up(returns, locals(), threads, progress, executor, at, members, as_paths)
    roll._warn_at_the_start(of_short=min_periods is None and roll._layout.span is not None)
    return roll


def set_up(
    returns: TableLike,
    given: dict[str, Any],
    threads: int | None,
    progress: bool | None,
    executor: Executor | None = None,
    at: Any = None,
    members: Any = None,
    read: Callable[[TableLike], Table] = as_returns,
) -> Rolling:
    """Check the options and lay out the windows, without a look at the data."""
    span, align = as_span(given["window"]), given.get("align", "start")
    windows, network = settle(given if span is None else given | {"window": options.MOST_ROWS})
    running = thread_count(threads), _progress.check(progress), _executor.check(executor)
    table = read(returns)
    try:
        bounds, labels = lay_out(table, span or windows.length, windows.step, align, at)
    except TooShort as error:
        raise ValueError(*error.args) from None
    if (assets := table.values.shape[1]) < 2:
        raise ValueError(
            f"a correlation network needs at least two assets, and returns has {assets}; "
            "give a column for each asset"
        )
    if span is not None:
        windows = fit_to_spans(windows, bounds, given["min_periods"])
    warn_if_weights_are_cut(windows.halflife, windows.length)
    dated = None if members is None else members_of(members, table, bounds.stops)
    return Rolling(table, windows, network, *running, bounds, labels, dated)


def silenced(roll: Rolling) -> Rolling:
    """Return the same windows without their warnings, for a caller that gives its own."""
    twin = copy.copy(roll)
    twin._warns = False
    return twin
