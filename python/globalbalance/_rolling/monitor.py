"""Indicators of the latest window, updated as rows arrive."""

from __future__ import annotations

import math
import threading
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.options import MOST_ROWS, among
from .._base.warnings import warn
from .._base.words import show
from .._data.bounds import Counts, as_span
from .._data.table import Table, TableLike, as_returns, looks_like_prices
from .._indicators import catalogue
from .._indicators import results as _results
from .._indicators.catalogue import Indicators, Measure, Request
from .._indicators.results import Results
from .._quality.faults import warn_of_jumps
from .._runtime import core
from .coverage import (
    coverage,
    may_be_outage,
    may_be_thin,
    moving_counts,
    usual_counts,
    warn_of_losses,
)
from .order import RowOrder
from .passes import all_nan, warn_of_nan
from .rows import asset_labels, is_table, one_row, several_rows
from .windows import Windows, run_piece, settle, warn_if_weights_are_cut

_FORMAT = 2  # of the pickled state; a change needs a migration in __setstate__
_NOT_YET = 2 * MOST_ROWS  # the first row of an asset that has had no value
_LARGE_MOVE = 0.39  # in log return; no smaller one is taken for a fault
_ENOUGH_TO_JUDGE = 20  # rows; in fewer, returns are too often all positive to be told from prices


class _State(NamedTuple):
    """What a monitor knows beside the core's rows. It is replaced whole, so an update is atomic."""

    began: Counts  # the row of each asset's first value
    ratios: dict[int, Floats]  # the latest absorption ratios, by the column of their shift
    waiting: bool = True  # whether some asset may have had no value yet
    order: RowOrder = RowOrder()
    route: str = ""
    reason: str = "the first window is not full yet"
    usual: Sequence[int] = (0,)  # of `usual_counts`, for the newest rows
    quiet: int = -2 * MOST_ROWS  # no row after this one can be in an outage


class Monitor:
    """Takes returns as they arrive, and gives the indicators of the latest window.

    The values are those of `rolling` on the same rows, bit for bit. A monitor pickles.

    Parameters
    ----------
    assets : int, sequence of labels, or table of returns
        The assets, or how many there are. A table gives the assets, and the rows to start from.
    window : int
        The rows in a window.
    indicators : list or dict
        As for `Rolling.agg`.
    binarize, beta, method, halflife, min_periods, clean
        As for `rolling`.

    Examples
    --------
    >>> returns = gb.simulate_market(10, 25)
    >>> monitor = gb.Monitor(returns[:-1], window=20)
    >>> latest = monitor.update(returns.iloc[-1])
    >>> bool(latest["global_balance"] == gb.rolling(returns, 20).global_balance().iloc[-1])
    True
    """

    def __init__(
        self,
        assets: int | Iterable[Hashable] | TableLike,
        window: int = 20,
        *,
        indicators: Indicators = "global_balance",
        binarize: float | None = None,
        beta: float = 1.0,
        method: str = "pearson",
        halflife: float | None = None,
        min_periods: int | None = None,
        clean: str | None = None,
    ) -> None:
        if as_span(window) is not None:
            raise TypeError(
                f"a Monitor's window is a number of rows, not {window!r}; for windows by time "
                "use rolling"
            )
        windows, network = settle(among(locals()))
        request = replace(network, measures=catalogue.parse(indicators))
        table = as_returns(assets) if is_table(assets) else None  # type: ignore[arg-type]
        self._start(asset_labels(assets if table is None else table.columns), windows, request)
        warn_if_weights_are_cut(windows.halflife, windows.length)
        if table is not None:
            self._take_table(table, latest_only=True)

    def _start(self, assets: pd.Index[Any], windows: Windows, request: Request) -> None:
        catalogue.check_sizes(request.measures, len(assets))
        self._core = core.Monitor(len(assets), windows.compile(), request.compile())
        self._assets, self._windows, self._request = assets, windows, request
        self._labels = _results.labels(request.measures, assets)
        spans = _results.spans(request.measures, len(assets))
        self._shifts = {span.start: measure.shift for measure, span in spans if measure.shift}
        ratios = {column: np.empty(0) for column in self._shifts}
        self._state = _State(np.full(len(assets), _NOT_YET), ratios)
        self._last_name = ""
        self._lock = threading.Lock()

    @property
    def assets(self) -> pd.Index[Any]:
        """The labels of the assets."""
        return self._assets

    @property
    def window(self) -> int:
        """The rows in a window."""
        return self._windows.length

    @property
    def rows_seen(self) -> int:
        """The number of rows accepted so far."""
        return self._core.rows_seen()

    @property
    def route(self) -> str:
        """The route that the latest window took."""
        return self._state.route

    @property
    def reason(self) -> str:
        """Why the latest result holds NaN, or that its window has lost assets; else empty."""
        return self._state.reason

    @property
    def latest(self) -> pd.Series[float]:
        """The indicators of the latest window, named by the last date if the rows had dates."""
        with self._lock:
            rows, state = self._core.history(), self._state
            first = self._core.rows_seen() - self.window
        if first < 0:
            return pd.Series(np.nan, index=self._labels, name=state.order.label)
        values = run_piece(rows, self._windows, self._request, first, 1).values[0]
        for column, spans in self._shifts.items():
            values[column] = _results.absorption_shift(state.ratios[column], *spans)[-1]
        return pd.Series(values, index=self._labels, name=state.order.label, copy=False)

    def __repr__(self) -> str:
        return f"<Monitor: {len(self.assets)} assets, window {self.window}, {self.rows_seen} rows>"

    @overload
    def update(self, row: pd.DataFrame) -> pd.DataFrame: ...
    @overload
    def update(
        self, row: pd.Series[Any] | Mapping[Any, float] | Sequence[float]
    ) -> pd.Series[float]: ...
    @overload
    def update(self, row: ArrayLike) -> Any: ...
    def update(self, row: Any) -> Any:
        """Take the next row of returns, or a table of the next rows.

        A thin window gives a `DataWarning`, as in `rolling`. An update that is refused or
        interrupted leaves the monitor as it was.

        Parameters
        ----------
        row : Series, dict, array or DataFrame
            A Series, dict or frame is matched by label, and must name every asset once: give NaN
            for a missing return. An array goes by position. A row's date must be later than the
            last one; it may be a timestamp, text, or an integer such as 20240131.

        Returns
        -------
        Series, or DataFrame for a table
            The indicators, under each row's label. NaN until the first window is full.
        """
        if is_table(row):
            table = several_rows(row, self._assets)
            values = self._take_table(table)
            return pd.DataFrame(values, index=table.index, columns=self._labels, copy=False)
        name = row.name if isinstance(row, pd.Series) else None
        values = self._take_row(one_row(row, self._assets, len(self._state.began)), name)
        return pd.Series(values, index=self._labels, name=name, copy=False)

    def _take_row(self, returns: Floats, name: Hashable) -> Floats:
        with self._lock:
            seen, before = self._core.rows_seen(), self._state
            rows = returns[None]
            state = _noting(before, before.order.after(name), rows, seen)
            if name is not None and state.order is before.order:
                self._check_for_replay(returns, name)
            try:
                window = self._core.update(returns)
                if window is None:
                    self._state = state
                    return np.full(len(self._labels), np.nan)
                results = Results(*window)
                self._check_for_prices(seen + 1)
                if core.count_sizes(rows, _LARGE_MOVE, math.inf)[0] > 1:
                    self._check_for_jumps(rows, [seen if name is None else name])
                self._state = self._judged(state, results, None, [name], seen + 1 == self.window)
                return results.values[0]  # type: ignore[no-any-return]
            except BaseException:
                # Ctrl-C is usually raised just after the core has taken the row.
                if self._core.rows_seen() > seen:
                    self._core.undo()
                self._state = before
                raise

    def _check_for_replay(self, returns: Floats, name: Hashable) -> None:
        """A name that is no date may recur, so only its values can give a replayed row away."""
        earlier, self._last_name = self._last_name, repr(name)
        if earlier == self._last_name and np.nan_to_num(returns).any():
            last = self._core.history()[-1:]
            if np.array_equal(last, returns[None], equal_nan=True):
                warn(
                    f"the row {show(name)} has the name and the returns of the last one, and is "
                    "counted again; name rows by their dates, and a replayed one is refused"
                )

    def _check_for_prices(self, seen: int) -> None:
        """Look at the first full window, and again whenever all its rows have been replaced."""
        length = self._windows.length
        due = seen == length or (length >= _ENOUGH_TO_JUDGE and seen % length == 0)
        if due and looks_like_prices(self._core.history()):
            warn(
                "these rows look like prices, as they are large and positive; give the monitor "
                "log returns, such as log(prices / previous_prices)"
            )

    def _check_for_jumps(self, rows: Floats, labels: Sequence[Hashable] | pd.Index[Any]) -> None:
        """Warn if many assets jump at once in the newest rows, which the core has taken."""
        earlier = self._core.history()[: -len(rows)]
        if len(earlier) + len(rows) < _ENOUGH_TO_JUDGE // 2:
            return
        # Earlier rows show what a usual move is. Their own jumps have been pointed out.
        large = np.abs(earlier) > _LARGE_MOVE
        if 10 * np.count_nonzero(large) < large.size:  # or they are usual, as in percent
            earlier[large] = np.nan
        index = pd.Index([*[None] * len(earlier), *labels], dtype=object, tupleize_cols=False)
        warn_of_jumps(Table(np.concatenate([earlier, rows]), index, self._assets))

    def _take_table(self, table: Table, *, latest_only: bool = False) -> Floats:
        """Take several rows in one pass, and return the results of all, or only of the last."""
        count, length = len(table.index), self.window
        values = np.full((min(count, 1) if latest_only else count, len(self._labels)), np.nan)
        if not count:
            return values
        needed = max([len(values), *(long for _, long in self._shifts.values() if latest_only)])
        with self._lock:
            seen, before, history = self._core.rows_seen(), self._state, self._core.history()
            state = _noting(before, before.order.after_all(table.index), table.values, seen)
            kept = min(needed, count) + length - 1
            rows = np.concatenate([history, table.values[-kept:]])[-kept:]
            try:
                self._core.restore(rows[-length:], seen + count)
                self._check_for_jumps(table.values[-kept:], table.index[-kept:])
                if len(rows) >= length:
                    first = seen + count - len(rows)
                    results = run_piece(rows, self._windows, self._request, first, 0)
                    shown = min(len(values), len(results.values))
                    labels, recent = table.index[-shown:], rows[1 - shown - length :]
                    state = self._judged(state, results, recent, labels, seen < length)
                    values[-shown:] = results.values[-shown:]
                self._state = state
                return values
            except BaseException:
                self._core.restore(history, seen)
                self._state = before
                raise

    def _judged(
        self,
        state: _State,
        results: Results,
        rows: Floats | None,
        labels: Sequence[Hashable] | pd.Index[Any],
        are_first: bool,
    ) -> _State:
        """Finish the results of the newest windows, warn about them, and return the new state.

        `labels` are those of the windows that the caller will see, and `rows` are their rows if
        they are more than the core's history.
        """
        n, values = len(state.began), results.values
        route, reason = results.last_in_words()
        if are_first and results.words[-1, 0] >= 2:
            # Without a word here, such an indicator could stay NaN for as long as the monitor runs.
            empty = all_nan(self._request.measures, values, n)
            if empty := [measure for measure in empty if not measure.shift]:
                warn_of_nan(empty, "every window so far", reason)

        ratios = {}
        for column, (short, long) in self._shifts.items():
            known = np.append(state.ratios[column][1 - long :], values[:, column])
            values[:, column] = _results.absorption_shift(known, short, long)[-len(values) :]
            ratios[column] = known[-long:]
        if ratios and np.isnan(values[-1, list(ratios)]).any():
            reason = _results.explain_shift(reason)

        fewest = results.words[:, 0].min() if len(values) > 1 else results.words.item(0)
        oldest = self._core.rows_seen() - self.window - len(values)
        if may_be_thin(n, fewest) or state.quiet > oldest:
            rows = self._core.history() if rows is None else rows
            first = self._core.rows_seen() - len(rows)
            usual = state.usual[-len(labels) :]
            count = partial(coverage, rows, usual=usual, began=state.began - first)
            reason = warn_of_losses(count, labels, self._windows).explain(-1, reason)
        if not ratios and len(state.usual) == 1 and (route, reason) == (state.route, state.reason):
            return state
        return state._replace(ratios=ratios, route=route, reason=reason, usual=state.usual[-1:])

    # Built-in types alone, apart from the caller's labels, so that the state outlives the versions
    # of this library's classes, NumPy and pandas.
    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            state = self._state
            return {
                "format": _FORMAT,
                "assets": self._assets.tolist(),
                "asset_names": list(self._assets.names),
                "windows": tuple(self._windows),
                "measures": [tuple(measure) for measure in self._request.measures],
                "beta": self._request.beta,
                "binarize": self._request.binarize,
                "rows_seen": self._core.rows_seen(),
                "history": self._core.history().astype("<f8").tobytes(),
                "began": state.began.tolist(),
                "usual": state.usual[-1],
                "ratios": {column: ratios.tolist() for column, ratios in state.ratios.items()},
                "last_date": None if state.order.date is None else state.order.date.isoformat(),
                "written_dates": state.order.written,
                "route": state.route,
                "reason": state.reason,
            }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if saved.get("format") not in range(1, _FORMAT + 1):
            raise ValueError(
                f"this Monitor was saved in format {saved.get('format')}, and this version reads "
                f"up to format {_FORMAT}; upgrade globalbalance"
            )
        measures = tuple(Measure(*measure) for measure in saved["measures"])
        request = Request(measures, saved["beta"], saved["binarize"])
        names = saved["asset_names"]
        assets = pd.Index(saved["assets"], tupleize_cols=len(names) > 1).set_names(names)
        self._start(assets, Windows(*saved["windows"]), request)
        history = np.frombuffer(saved["history"], "<f8").astype(np.float64).reshape(-1, len(assets))
        self._core.restore(history, saved["rows_seen"])

        date = None if saved["last_date"] is None else pd.Timestamp(saved["last_date"])
        order = RowOrder(date, tuple(saved.get("written_dates", ())))
        # For what format 1 did not keep, its history is the best evidence.
        state = _noting(self._state, order, history, saved["rows_seen"] - len(history))
        self._state = state._replace(
            began=np.array(saved.get("began", state.began), np.int64),
            ratios={column: np.array(ratios) for column, ratios in saved["ratios"].items()},
            usual=[saved.get("usual", state.usual[-1])],
            route=saved["route"],
            reason=saved["reason"],
        )


def _noting(state: _State, order: RowOrder, rows: Floats, seen: int) -> _State:
    """Note the time of new rows, the assets whose values begin in them, and how many move."""
    began, waiting = state.began, state.waiting
    if waiting and len(rows):
        finite = np.isfinite(rows)
        first = np.where(finite.any(axis=0), seen + finite.argmax(axis=0), _NOT_YET)
        began = np.minimum(began, first)
        waiting = bool((began == _NOT_YET).any())
    moving = moving_counts(rows)
    usual = usual_counts(moving, state.usual[-1]) or state.usual
    quiet = seen + len(rows) - 1 if may_be_outage(len(began), moving) else state.quiet
    return _State(began, state.ratios, waiting, order, state.route, state.reason, usual, quiet)
