"""A pass over the windows of a table, with the warnings and reasons that go with its results."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from .._base import progress as _progress
from .._base.arrays import Floats
from .._base.warnings import NumericalWarning, warn
from .._data.bounds import Bounds, by_rows
from .._data.table import Table
from .._indicators import catalogue
from .._indicators import results as _results
from .._indicators.catalogue import Measure, Request
from .._indicators.results import Results
from .._quality import alerts
from .._quality.case import Case, Rows
from .._quality.judge import Verdict, judge
from .._quality.wording import with_reasons
from .single import Window
from .windows import Windows, log_balances, run_table


def all_nan(measures: Sequence[Measure], values: Floats, n_assets: int) -> list[Measure]:
    """Return the measures that have no value in any row."""
    return [
        measure
        for measure, span in _results.spans(measures, n_assets)
        if np.isnan(values[-1, span]).all() and np.isnan(values[:, span]).all()
    ]


def warn_of_nan(empty: Sequence[Measure], where: str, reason: str) -> None:
    """Say that measures have no value, and why."""
    names = " and ".join(str(measure.label) for measure in empty)
    warn(f"{names} {'are' if empty[1:] else 'is'} NaN in {where}: {reason}", NumericalWarning)


class Passes:
    """What `Rolling` runs on. Pickles hold these attributes, so a new one needs a default."""

    _warns = True
    _scanned = False  # for faults, which are pointed out with the first reading

    def __init__(
        self,
        table: Table,
        windows: Windows,
        network: Request,
        threads: int,
        progress: bool | None,
        executor: Executor | None,
        bounds: Bounds | None = None,
    ) -> None:
        self._table, self._windows, self._network = table, windows, network
        self._threads, self._progress, self._executor = threads, progress, executor
        if bounds is not None:
            self._layout = bounds

    @cached_property
    def _layout(self) -> Bounds:
        return by_rows(len(self._table.index), self._windows.length, self._windows.step)

    @cached_property
    def _case(self) -> Case:
        return Case(Rows.of(self._table), self._layout, self._windows.min_periods)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_case"}

    @property
    def _labels(self) -> pd.Index[Any]:
        # A slice keeps the index's frequency, and is quicker with no step.
        first, step = int(self._layout.stops[0]) - 1, self._windows.step
        return self._table.index[first :: step if step > 1 else None]

    def _single(self, number: int) -> Window:
        start, stop = int(self._layout.starts[number]), int(self._layout.stops[number])
        table, windows = self._table, self._windows
        if self._layout.span is not None:
            windows, number = windows._replace(length=stop - start, step=1), start
        rows = Table(table.values[start:stop], table.index[start:stop], table.columns)
        return Window(rows, windows, number)

    def _judge(self, case: Case, logs: Floats | None = None, **options: Any) -> Verdict:
        """Judge the data of all the windows, or of one."""
        job = {"windows": self._windows, "network": self._network, "threads": self._threads}
        return judge(case, partial(log_balances, **job), logs, **options)  # type: ignore[arg-type]

    def _warn_of_faults(self) -> None:
        if self._warns and not self._scanned:
            alerts.warn_of_faults(self._case, alerts.screen(self._case, alerts.OF_ROWS))
            self._scanned = True

    def _warn_of_data(self, case: Case, taking_part: int = 0) -> None:
        """Warn once of faults, and each time of lost assets. `taking_part` is a window's fewest."""
        if not self._warns:
            return
        self._warn_of_faults()
        checks = alerts.checks_of_losses(case.n_assets, taking_part, case.rows.moving.min())
        alerts.warn_of_losses(case, alerts.screen(case, checks))

    def _run(self, measures: tuple[Measure, ...], **options: Any) -> Results:
        values, n_assets = self._table.values, len(self._table.columns)
        catalogue.check_sizes(measures, n_assets)
        job = self._windows, self._layout, replace(self._network, measures=measures, **options)
        with _progress.progress_bar(len(self._layout.stops), "windows", self._progress) as report:
            results = run_table(values, *job, self._threads, self._executor, report)
        for measure, span in _results.spans(measures, n_assets):
            if measure.shift:
                column = results.values[:, span.start]
                column[:] = _results.absorption_shift(column, *measure.shift)
        return results

    def _read(
        self, measures: tuple[Measure, ...], *, explained: bool = False, **options: Any
    ) -> Results:
        """Run, and warn of what would mislead. `explained` means the caller shows the reasons."""
        results = self._run(measures, **options)
        if not self._warns or all(measure.name == "n_assets" for measure in measures):
            return results
        self._warn_of_data(self._case, int(results.words[:, 0].min()))
        n_assets = len(self._table.columns)
        if not explained and (empty := all_nan(measures, results.values, n_assets)):
            reasons = self._diagnose(measures, results)["reason"]
            warn_of_nan(empty, "every window", str(reasons.value_counts().index[0]))
        return results

    def _logs_in(self, measures: tuple[Measure, ...], results: Results) -> Floats | None:
        """Return log k of each window, if a pass has it."""
        for measure, span in _results.spans(measures, len(self._table.columns)):
            values = results.values[:, span.start]
            if measure.name == "log_global_balance":
                return values
            if measure.name == "global_balance":
                with np.errstate(divide="ignore"):
                    return np.asarray(np.log(values))
        return None

    def _causes(self, measures: tuple[Measure, ...], results: Results) -> pd.DataFrame:
        """Return each window's assets and route, and the reason for any NaN."""
        table = results.diagnostics(self._labels)
        reasons = table["reason"].to_numpy(dtype=object, copy=True)
        spans = _results.spans(measures, len(self._table.columns))
        shifts = results.values[:, [span.start for measure, span in spans if measure.shift]]
        for number in np.flatnonzero(np.isnan(shifts).any(axis=1)):
            reasons[number] = _results.explain_shift(reasons[number])
        return table.assign(reason=reasons)

    def _diagnose(
        self, measures: tuple[Measure, ...], results: Results, *, flags: bool = False
    ) -> pd.DataFrame:
        """Add the verdict on each window's data to those causes."""
        table = self._causes(measures, results)
        verdict = self._judge(self._case, self._logs_in(measures, results), faults_only=not flags)
        table["reason"] = np.array(with_reasons(table["reason"].tolist(), verdict), object)
        if flags:
            table["flags"] = pd.Series(verdict.flags, dtype=object).array
        return table

    def _judged(self, measures: tuple[Measure, ...]) -> tuple[pd.DataFrame, pd.DataFrame, Verdict]:
        """Return indicators, the causes of their NaN and the verdict, each apart."""
        results = self._read(measures, explained=True)
        table = _results.frame(results.values, measures, self._labels, self._table.columns)
        verdict = self._judge(self._case, self._logs_in(measures, results))
        return table, self._causes(measures, results), verdict

    def _series(self, name: str, **options: object) -> pd.Series[Any]:
        values = self._read((catalogue.measure(name, options),)).values
        return pd.Series(values[:, 0], index=self._labels, name=name, copy=False)

    def _frame(self, name: str, **options: object) -> pd.DataFrame:
        measure = catalogue.measure(name, options)
        values = self._read((measure,)).values
        columns = _results.items(measure, self._table.columns)
        return pd.DataFrame(values, index=self._labels, columns=columns, copy=False)
