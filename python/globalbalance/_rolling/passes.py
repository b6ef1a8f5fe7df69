"""A pass over the windows of a table, with the warnings and reasons that go with its results."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base import progress as _progress
from .._base.arrays import Floats
from .._base.warnings import NumericalWarning, warn
from .._data.bounds import Bounds, Counts, by_rows
from .._data.dated import Dated
from .._data.table import Table
from .._indicators import catalogue
from .._indicators import results as _results
from .._indicators.catalogue import Measure, Request
from .._indicators.results import Results
from .._quality import alerts
from .._quality.case import Case, Rows, count_above
from .._quality.judge import Verdict, judge
from .._quality.losses import far_fewer
from .._quality.timing import short
from .._quality.wording import with_reasons
from .single import Window
from .stretches import Stretch, at_least, run_stretches, stretches
from .windows import Windows, log_balances, run_table

_NO_WINDOW = "no window ends by this label"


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
    _told: tuple[str, ...] = ()  # the flags that were warned of before that
    _asked: pd.Index[Any] | None = None  # the labels of the windows, if not those of their rows
    _members: Dated | None = None

    def __init__(
        self,
        table: Table,
        windows: Windows,
        network: Request,
        threads: int,
        progress: bool | None,
        executor: Executor | None,
        bounds: Bounds | None = None,
        asked: pd.Index[Any] | None = None,
        members: Dated | None = None,
    ) -> None:
        self._table, self._windows, self._network = table, windows, network
        self._threads, self._progress, self._executor = threads, progress, executor
        self._asked, self._members = asked, members
        if bounds is not None:
            self._layout = bounds

    @cached_property
    def _layout(self) -> Bounds:
        return by_rows(len(self._table.index), self._windows.length, self._windows.step)

    @cached_property
    def _case(self) -> Case:
        """The whole table, and the windows that have rows."""
        bounds = self._layout
        if bounds.picked:
            real = bounds.lengths > 0
            bounds = bounds._replace(starts=bounds.starts[real], stops=bounds.stops[real])
        return Case(Rows.of(self._table), bounds, self._windows.min_periods)

    @property
    def _origins(self) -> Counts:
        """The first row of each window's path."""
        edges, starts = self._table.paths, self._layout.starts
        return (
            np.zeros_like(starts)
            if edges is None
            else edges[edges.searchsorted(starts, "right") - 1]
        )

    def _stretches(self) -> Iterator[Stretch]:
        """Give the runs of windows that have rows, and share a path and their members."""
        real = self._layout.lengths > 0
        found = stretches(len(real), self._members, real, self._origins)
        return (stretch for stretch in found if real[stretch.first])

    def _stretch_of(self, number: int) -> Stretch:
        if self._members is None:
            return Stretch(number, number + 1)
        state = self._members.states[self._members.of_window[number]]
        return Stretch(number, number + 1, np.flatnonzero(state))

    def _case_of(self, stretch: Stretch) -> tuple[Case, slice]:
        """Return a stretch as the judge sees it, and all the windows that it may look back on."""
        table, bounds, needed = self._table, self._layout, self._windows.min_periods
        if self._members is None and not bounds.picked:
            return Case(self._case.rows, bounds, needed, stretch.windows), slice(None)
        origin = 0
        if table.paths is not None:
            origin = table.paths[
                table.paths.searchsorted(bounds.starts[stretch.first], "right") - 1
            ]
        rows = slice(origin, bounds.stops[stretch.stop - 1])
        values, assets = table.values[rows, stretch.columns], table.columns[stretch.columns]
        seen = slice(int(bounds.stops.searchsorted(origin, "right")), stretch.stop)
        bounds = bounds._replace(
            starts=bounds.starts[seen] - origin, stops=bounds.stops[seen] - origin
        )
        own = Rows(at_least(values, 2), table.index[rows], assets, table.kind)
        return Case(own, bounds, needed, slice(stretch.first - seen.start, None)), seen

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_case"}

    @property
    def _labels(self) -> pd.Index[Any]:
        if self._asked is not None:
            return self._asked
        if self._layout.picked:
            return self._table.index[self._layout.stops - 1]
        # A slice keeps the index's frequency, and is quicker with no step.
        first, step = int(self._layout.stops[0]) - 1, self._windows.step
        return self._table.index[first :: step if step > 1 else None]

    def _single(self, number: int) -> Window:
        start, stop = int(self._layout.starts[number]), int(self._layout.stops[number])
        table, windows, columns = self._table, self._windows, self._stretch_of(number).columns
        if not self._layout.is_even:
            windows, number = windows._replace(length=stop - start, step=1), start
        values = table.values[start:stop, columns].astype(np.float64, copy=False)
        return Window(
            Table(values, table.index[start:stop], table.columns[columns]), windows, number
        )

    def _judge(self, case: Case, logs: Floats | None = None, **options: Any) -> Verdict:
        """Judge the data of all the windows, or of one."""
        job = {"windows": self._windows, "network": self._network, "threads": self._threads}
        return judge(case, partial(log_balances, **job), logs, **options)  # type: ignore[arg-type]

    def _warn_at_the_start(self, *, of_short: bool) -> None:
        if len(self._case.stops):
            checks = alerts.checks_of_prices(self._case)
            if found := alerts.screen(self._case, [*checks, short] if of_short else checks):
                alerts.warn_of_faults(self._case, found)
                self._told = tuple(finding.flag for finding in found)

    def _warn_once(self) -> None:
        if self._warns and not self._scanned and len(self._case.stops):
            if checks := alerts.checks_of_faults(self._case):
                found = alerts.screen(self._case, checks)
                alerts.warn_of_faults(self._case, [f for f in found if f.flag not in self._told])
            self._scanned = True

    def _warn_of_data(
        self, taking_part: NDArray[Any] | None = None, only: Iterable[int] | None = None
    ) -> None:
        """Warn once of faults, and each time of lost assets, in all the windows or `only` some."""
        if not self._warns:
            return
        self._warn_once()
        bounds, whole, found = self._layout, self._case, []
        if taking_part is None:
            taking_part = np.zeros_like(bounds.stops)
        if self._members is None and not alerts.checks_of_losses(
            whole.n_assets, int(taking_part.min()), whole.rows.survey.least.moving
        ):
            return
        chosen = None if only is None else list(map(self._stretch_of, only))
        for stretch in chosen or self._stretches():
            rows, _ = bounds.piece(stretch.first, stretch.stop)
            held, fewest = (
                whole.rows.values[:0, stretch.columns].shape[1],
                taking_part[stretch.windows],
            )
            # At worst, every asset that stands still is a member. Count only if that would matter.
            moving = held - whole.n_assets + int(whole.rows.moving[rows].min())
            if far_fewer(moving, held):
                moving = count_above(whole.rows.values[rows, stretch.columns], 0.0).min()
            if checks := alerts.checks_of_losses(held, int(fewest.min()), moving):
                case, _ = self._case_of(stretch)
                found.append((case, alerts.screen(case, checks)))
        alerts.warn_of_losses(found, len(chosen or bounds.stops))

    def _run(
        self, measures: tuple[Measure, ...], *, dated: Dated | None = None, **options: Any
    ) -> Results:
        """Evaluate every window. `dated` gives groups that vary by date."""
        values, n_assets = self._table.values, self._table.values.shape[1]
        catalogue.check_sizes(measures, n_assets)
        job = self._windows, self._layout, replace(self._network, measures=measures, **options)
        running = self._threads, self._executor
        label = measures[0].name if len(measures) == 1 else "indicators"
        with _progress.progress_bar(
            label, len(self._layout.stops), "windows", self._progress
        ) as report:
            if self._members is None and dated is None:
                results = run_table(values, *job, *running, report)
            else:
                results = run_stretches(values, *job, running, report, self._members, dated)
        for measure, span in _results.spans(measures, n_assets):
            if measure.shift:
                for path in stretches(len(results.values), None, self._origins):
                    column = results.values[path.windows, span.start]
                    column[:] = _results.absorption_shift(column, *measure.shift)
        return results

    def _read(
        self, measures: tuple[Measure, ...], *, explained: bool = False, **options: Any
    ) -> Results:
        """Run, and warn of what would mislead. `explained` means the caller shows the reasons."""
        results = self._run(measures, **options)
        if not self._warns or all(measure.name == "n_assets" for measure in measures):
            return results
        self._warn_of_data(results.words[:, 0])
        if explained or not np.count_nonzero(np.isnan(results.values[-1])):
            return results
        if empty := all_nan(measures, results.values, len(self._table.columns)):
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
        reasons[self._layout.lengths == 0] = _NO_WINDOW
        return table.assign(reason=reasons)

    def _diagnose(
        self, measures: tuple[Measure, ...], results: Results, *, flags: bool = False
    ) -> pd.DataFrame:
        """Add the verdict on each window's data to those causes."""
        table = self._causes(measures, results)
        reasons, logs = table["reason"].tolist(), self._logs_in(measures, results)
        if self._network.tolerance is not None:  # flags must not depend on it
            logs = None
        names: list[tuple[str, ...]] = [("no_balance",)] * len(reasons)
        if flags and logs is None:
            logs = self._run(catalogue.parse("log_global_balance"), tolerance=None).values[:, 0]
        for stretch in self._stretches():
            case, seen = self._case_of(stretch)
            verdict = self._judge(case, None if logs is None else logs[seen], faults_only=not flags)
            reasons[stretch.windows] = with_reasons(reasons[stretch.windows], verdict)
            names[stretch.windows] = verdict.flags
        table["reason"] = np.array(reasons, object)
        if flags:
            table["flags"] = pd.Series(names, dtype=object).array
        return table

    def _judged(self, measures: tuple[Measure, ...]) -> tuple[pd.DataFrame, pd.DataFrame, Verdict]:
        """Return indicators, the causes of their NaN and the verdict, each apart, and all exact."""
        results = self._read(measures, explained=True, tolerance=None)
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
