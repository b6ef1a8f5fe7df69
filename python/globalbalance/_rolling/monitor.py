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
from .._base.labelling import as_series
from .._base.options import Clean, Method
from .._base.warnings import warn
from .._base.words import printable, show
from .._data.bounds import as_span, by_rows
from .._data.clock import days_of
from .._data.table import Table, TableLike, as_returns
from .._explain import Explanation
from .._explain.groups import Groups
from .._indicators import catalogue
from .._indicators import results as _results
from .._indicators.catalogue import Indicators, Measure, Request
from .._indicators.results import Results
from .._quality import alerts
from .._quality.case import HISTORY, Case, Past
from .._quality.judge import Verdict, judge, rows_needed
from .._quality.wording import with_reasons
from .._runtime import core
from .comparison import Comparison
from .one_window import Move, move_of
from .order import RowOrder
from .passes import all_nan, warn_of_nan
from .recent import Recent
from .rows import asset_labels, is_table, one_row, several_rows
from .series import Rolling, silenced
from .windows import Windows, log_balances, run_piece, settle, warn_if_weights_are_cut

_FORMAT = 3  # of the pickled state; a change needs a migration in __setstate__


class _State(NamedTuple):
    """What a monitor knows beside the core's rows. It is replaced whole, so an update is atomic."""

    recent: Recent
    ratios: dict[int, Floats]  # the latest absorption ratios, by the column of their shift
    order: RowOrder = RowOrder()
    route: str = ""
    cause: str = "the first window is not full yet"  # of any NaN
    found: frozenset[tuple[str, int]] = frozenset()  # in the latest window: a flag, and its row
    kind: str = "log"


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
    binarize, beta, tolerance, method, halflife, min_periods, clean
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
        tolerance: float | None = None,
        method: Method = "pearson",
        halflife: float | None = None,
        min_periods: int | None = None,
        clean: Clean | None = None,
    ) -> None:
        if as_span(window) is not None:
            raise TypeError(
                f"a Monitor's window is a number of rows, not {window!r}; for windows by time "
                "use rolling"
            )
        windows, network = settle(locals())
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
        self._shifts = _results.shifts(request.measures, len(assets))
        ratios = {column: np.empty(0) for column in self._shifts}
        self._state = _State(Recent.empty(len(assets)), ratios)
        self._keep = windows.length + max(windows.length, rows_needed(len(assets)))
        self._n_assets, self._last_name = len(assets), ""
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
        """Why the latest result holds NaN, or its window is unfit; else empty."""
        state = self._state
        verdict = self._verdict(state, faults_only=True)
        return state.cause if verdict is None else with_reasons([state.cause], verdict)[0]

    @property
    def flags(self) -> tuple[str, ...]:
        """What is wrong with the data of the latest window, as in `Rolling.diagnostics`."""
        verdict = self._verdict(self._state)
        return ("no_balance",) if verdict is None else verdict.flags[0]

    def _case(self, state: _State, count: int = 1) -> Case:
        """Return the newest windows, with the rows before them."""
        rows = state.recent.rows(self._assets, state.kind, self._keep + count - 1)
        bounds = by_rows(len(rows.values), self.window, 1)
        return Case(rows, bounds, self._windows.min_periods, slice(-count, None))

    def _verdict(self, state: _State, *, faults_only: bool = False) -> Verdict | None:
        if state.recent.filled < self.window:
            return None
        measure = partial(log_balances, windows=self._windows, network=self._request, threads=1)
        return judge(self._case(state), measure, faults_only=faults_only)

    @property
    def latest(self) -> pd.Series[float]:
        """The indicators of the latest window, named by the last date if the rows had dates."""
        with self._lock:
            return pd.Series(self._last()[0], index=self._labels, name=self._state.order.label)

    def _last(self) -> tuple[Floats, str]:
        """Measure the latest window again, and return its values and the cause of any NaN."""
        first = self._core.rows_seen() - self.window
        if first < 0:
            return np.full(len(self._labels), np.nan), self._state.cause
        results = run_piece(self._core.history(), self._windows, self._request, first, 1)
        values, cause = results.values[0], results.last_in_words()[1]
        for column, spans in self._shifts.items():
            values[column] = _results.absorption_shift(self._state.ratios[column], *spans)[-1]
        if np.isnan(values[list(self._shifts)]).any():
            cause = _results.explain_shift(cause)
        return values, cause

    def _newest(self, count: int, purpose: str) -> Rolling:
        """Return the windows of the last `count` rows. `update` has warned of their data."""
        with self._lock:
            state = self._state
        rows = state.recent.rows(self._assets, state.kind, count)
        if len(rows.values) < count:
            raise ValueError(
                f"{purpose} takes {count:,} rows, and this monitor holds {len(rows.values):,}; "
                "ask again after more updates"
            )
        labels = pd.Index(list(rows.labels), tupleize_cols=False)
        table = Table(rows.values, labels, self._assets, state.kind)
        network = replace(self._request, measures=(), tolerance=None)
        return silenced(Rolling(table, self._windows, network, 1, False, None))

    def interval(self, level: float = 0.95, *, log: bool = False) -> pd.Series[float]:
        """Return the latest window's row of `Rolling.interval`: k, ``lower`` and ``upper``."""
        return self._newest(self.window, "an interval").interval(level, log=log).iloc[-1]

    def compare(self) -> Comparison:
        """Test the latest window against the last that shares no row, as `Rolling.compare` does."""
        return self._newest(2 * self.window, "a comparison").compare()

    def move(self) -> Move | None:
        """Split the latest change of log k as `Rolling.moves` does, and name the day that left.

        It is None if either window has no balance, or they share under two rows.
        """
        roll = self._newest(self.window + 1, "a move")
        return move_of(roll._table.values, roll._table.index, roll._layout, roll._recipe)

    def explain(self, *, groups: Groups | None = None) -> Explanation:
        """Say which assets, groups and days are behind the latest window, as `Rolling.explain`."""
        found = self._newest(self.window, "an explanation").explain(groups=groups)
        verdict = self._verdict(self._state, faults_only=True)  # it looks further back
        return found if verdict is None else replace(found, reason=with_reasons([""], verdict)[0])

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

        Broken data gives a `DataWarning`, as in `rolling`, and `flags` looks further. An update
        that is refused or interrupted leaves the monitor as it was.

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
        values = self._take_row(one_row(row, self._assets, self._n_assets), name)
        return as_series(values, self._labels, name)

    def _take_row(self, returns: Floats, name: Hashable) -> Floats:
        with self._lock:
            seen, before = self._core.rows_seen(), self._state
            order = before.order.after(name)
            dated = order is not before.order and order.date is not None
            if name is not None and not dated:
                self._check_for_replay(returns, name)
            day = order.date.timestamp() / 86_400 if dated and order.date else math.nan
            label = seen if name is None else name
            recent = before.recent.with_row(returns, day, label, self._keep)
            state = _State(recent, before.ratios, order, *before[3:])
            try:
                window = self._core.update(returns)
                if window is None:
                    self._state = state
                    return np.full(len(self._labels), np.nan)
                results = Results(*window)
                state = self._finished(state, results, seen + 1 == self.window)
                # Most rows give no cause for a look. What no row shows alone is sought at times.
                checks = alerts.ALL
                if not state.found and (seen + 1 - self.window) % HISTORY:
                    step = day - recent.days.item(recent.filled - 2)
                    checks = alerts.checks_of_a_row(returns[None], results.words.item(0), step)
                self._state = (
                    self._screened(state, checks, 1, name is not None) if checks else state
                )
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

    def _take_table(self, table: Table, *, latest_only: bool = False) -> Floats:
        """Take several rows in one pass, and return the results of all, or only of the last."""
        count, length = len(table.index), self.window
        values = np.full((min(count, 1) if latest_only else count, len(self._labels)), np.nan)
        if not count:
            return values
        needed = max([len(values), *(long for _, long in self._shifts.values() if latest_only)])
        with self._lock:
            seen, before, history = self._core.rows_seen(), self._state, self._core.history()
            order, keep = before.order.after_all(table.index), self._keep + len(values) - 1
            recent = before.recent.with_rows(table.values, days_of(table.index), table.index, keep)
            state = before._replace(recent=recent, order=order, kind=table.kind)
            kept = min(needed, count) + length - 1
            rows = np.concatenate([history, table.values[-kept:]])[-kept:]
            try:
                self._core.restore(rows[-length:], seen + count)
                if len(rows) >= length:
                    first = seen + count - len(rows)
                    results = run_piece(rows, self._windows, self._request, first, 0)
                    shown = min(len(values), len(results.values))
                    state = self._finished(state, results, seen < length)
                    state = self._screened(state, alerts.ALL, shown)
                    values[-shown:] = results.values[-shown:]
                self._state = state
                return values
            except BaseException:
                self._core.restore(history, seen)
                self._state = before
                raise

    def _finished(self, state: _State, results: Results, are_first: bool) -> _State:
        """Finish the results of the newest windows, and return the new state."""
        n, values = self._n_assets, results.values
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

        if not ratios and (route, reason) == (state.route, state.cause):
            return state
        return state._replace(ratios=ratios, route=route, cause=reason)

    def _screened(
        self, state: _State, checks: Iterable[alerts.Check], count: int, labelled: bool = True
    ) -> _State:
        """Warn of the data of the newest windows: of losses each time, and of a fault once."""
        case = self._case(state, count)
        first = self._core.rows_seen() - len(case.rows.values)
        found = alerts.screen(case, checks)
        keys = [alerts.identity(finding, first) for finding in found]
        pairs = list(zip(keys, found, strict=True))
        alerts.warn_of_faults(case, [finding for key, finding in pairs if key not in state.found])
        alerts.warn_of_losses([(case, found)], count, labelled=labelled)
        last = frozenset(key for key, finding in pairs if finding.windows[-1] == count - 1)
        return state._replace(found=last)

    # Built-in types alone, apart from the caller's labels, so that the state outlives the versions
    # of this library's classes, NumPy and pandas.
    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            state = self._state
            rows = state.recent.rows(self._assets, state.kind, self._keep)
            return {
                "format": _FORMAT,
                "assets": self._assets.tolist(),
                "asset_names": list(self._assets.names),
                "windows": tuple(self._windows),
                "measures": [tuple(measure) for measure in self._request.measures],
                "beta": self._request.beta,
                "binarize": self._request.binarize,
                "tolerance": self._request.tolerance,
                "rows_seen": self._core.rows_seen(),
                "history": rows.values.astype("<f8").tobytes(),
                "days": rows.days.astype("<f8").tobytes(),
                "labels": list(map(printable, rows.labels[-2 * self.window - HISTORY :])),
                "begun": np.broadcast_to(rows.past.begun, self._n_assets).tolist(),
                "usual": rows.past.usual,
                "kind": state.kind,
                "found": sorted(state.found),
                "ratios": {column: ratios.tolist() for column, ratios in state.ratios.items()},
                "last_date": None if state.order.date is None else state.order.date.isoformat(),
                "written_dates": state.order.written,
                "route": state.route,
                "cause": state.cause,
            }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if saved.get("format") not in range(1, _FORMAT + 1):
            raise ValueError(
                f"this Monitor was saved in format {saved.get('format')}, and this version reads "
                f"up to format {_FORMAT}; upgrade globalbalance"
            )
        measures = tuple(Measure(*measure) for measure in saved["measures"])
        request = Request(measures, saved["beta"], saved["binarize"], (), saved.get("tolerance"))
        names = saved["asset_names"]
        assets = pd.Index(saved["assets"], tupleize_cols=len(names) > 1).set_names(names)
        self._start(assets, Windows(*saved["windows"]), request)
        history, seen = _floats(saved["history"]).reshape(-1, len(assets)), saved["rows_seen"]
        self._core.restore(history[-self.window :], seen)

        # Formats 1 and 2 kept one window's rows, without their dates.
        oldest = seen - len(history)
        begun = saved.get("begun", np.less(saved.get("began", oldest), oldest))
        days = _floats(saved["days"]) if "days" in saved else np.full(len(history), np.nan)
        named = saved.get("labels", [])
        labels = [*range(oldest, seen - len(named)), *named]
        recent = Recent.empty(len(assets), 0, Past(np.array(begun), saved.get("usual", 0)))
        date = None if saved["last_date"] is None else pd.Timestamp(saved["last_date"])
        self._state = _State(
            recent.with_rows(history, days, labels, self._keep),
            {column: np.array(ratios) for column, ratios in saved["ratios"].items()},
            RowOrder(date, tuple(saved.get("written_dates", ()))),
            saved["route"],
            saved.get("cause", self._state.cause),
            frozenset(saved.get("found", [("unknown", 0)])),
            saved.get("kind", "log"),
        )
        if "cause" not in saved and seen >= self.window:  # their reason was one with the verdict
            self._state = self._state._replace(cause=self._last()[1])


def _floats(saved: bytes) -> Floats:
    return np.frombuffer(saved, "<f8").astype(np.float64)
