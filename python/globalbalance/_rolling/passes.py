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
from .._data.bounds import Bounds, Counts, by_rows
from .._data.table import Table
from .._indicators import catalogue
from .._indicators import results as _results
from .._indicators.catalogue import Measure, Request
from .._indicators.results import Results
from .._quality.faults import warn_of_jumps
from .coverage import (
    Coverage,
    coverage,
    may_be_outage,
    may_be_thin,
    moving_counts,
    usual_counts,
    warn_of_losses,
)
from .single import Window
from .windows import Windows, run_table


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
    _scanned = False  # for jumps, which are pointed out with the first reading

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
    def _moving(self) -> list[int]:
        return moving_counts(self._table.values)

    @cached_property
    def _usual(self) -> Counts:
        return np.array(usual_counts(self._moving), np.int64)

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

    def _coverage(self, which: slice = slice(None), *, warns: bool = False) -> Coverage:
        """Count the assets of some windows, and perhaps warn of those that lose many."""
        values, (starts, stops, _) = self._table.values, self._layout
        usual = self._usual[stops[which] - 1]
        count = partial(coverage, values, usual=usual, bounds=Bounds(starts[which], stops[which]))
        if warns and self._warns:
            return warn_of_losses(count, self._labels[which], self._windows)
        return count(self._windows)

    def _warn_of_jumps(self) -> None:
        if self._warns and not self._scanned:
            warn_of_jumps(self._table)
            self._scanned = True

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
        self._warn_of_jumps()
        n_assets = len(self._table.columns)
        fewest = results.words[:, 0].min()
        if may_be_thin(n_assets, fewest) or may_be_outage(n_assets, self._moving):
            self._coverage(warns=True)
        if not explained and (empty := all_nan(measures, results.values, n_assets)):
            reasons = self._diagnose(measures, results)["reason"]
            warn_of_nan(empty, "every window", str(reasons.value_counts().index[0]))
        return results

    def _diagnose(self, measures: tuple[Measure, ...], results: Results) -> pd.DataFrame:
        table = results.diagnostics(self._labels)
        reasons = table["reason"].to_numpy(dtype=object, copy=True)
        spans = _results.spans(measures, len(self._table.columns))
        shifts = results.values[:, [span.start for measure, span in spans if measure.shift]]
        for number in np.flatnonzero(np.isnan(shifts).any(axis=1)):
            reasons[number] = _results.explain_shift(reasons[number])
        found = self._coverage()
        for number in np.flatnonzero(found.misleading):
            reasons[number] = found.explain(int(number), reasons[number])
        return table.assign(reason=reasons)

    def _series(self, name: str, **options: object) -> pd.Series[Any]:
        values = self._read((catalogue.measure(name, options),)).values
        return pd.Series(values[:, 0], index=self._labels, name=name, copy=False)

    def _frame(self, name: str, **options: object) -> pd.DataFrame:
        measure = catalogue.measure(name, options)
        values = self._read((measure,)).values
        columns = _results.items(measure, self._table.columns)
        return pd.DataFrame(values, index=self._labels, columns=columns, copy=False)
