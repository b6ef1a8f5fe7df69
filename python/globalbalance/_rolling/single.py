"""One window at a time: its matrix, and the user's own function of it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.arrays import Floats
from .._base.words import show
from .._data.table import Table
from .._explain import jackknife
from .._explain.effects import Days, explain_matrix
from .._explain.explanation import Explanation
from .._explain.groups import Groups
from .._indicators import catalogue
from .._indicators.catalogue import Request
from .._indicators.results import Results
from .._runtime import core
from .left_out import Recipe, all_of, without_each_day
from .windows import Windows, run_piece

MOST_DAYS = 2000  # that an explanation leaves out unasked; the work grows with their square


class Window(NamedTuple):
    """The rows of one window, and the number under which the core gives it the bits of a pass."""

    rows: Table
    options: Windows
    number: int

    @property
    def label(self) -> Hashable:
        """The label of the last row."""
        label: Hashable = self.rows.index[-1]
        return label

    @property
    def is_long_enough(self) -> bool:
        """Whether any asset can take part. A window by time may hold too few rows."""
        return len(self.rows.columns) > 1 and self.options.length >= max(
            2, self.options.min_periods
        )

    def correlation(self) -> Floats:
        """Return C, with NaN for assets that take no part."""
        if not self.is_long_enough:
            return np.full((len(self.rows.columns),) * 2, np.nan)
        values = np.require(self.rows.values, requirements="A")
        matrix: Floats = core.correlation(values, self.options.compile(self.number))[0]
        return matrix

    def explain(self, groups: Groups | None, network: Request, threads: int) -> Explanation:
        """Explain the window's balance."""

        def evaluate(request: Request) -> Results:
            return run_piece(self.rows.values, self.options, request, self.number, threads)

        matrix = self.correlation()
        if np.isnan(np.diagonal(matrix)).all():
            why = "it has too few rows" if len(matrix) > 1 else "it has fewer than two members"
            if self.is_long_enough:
                results = evaluate(replace(network, measures=catalogue.parse("global_balance")))
                why = core.describe_reasons(results.reasons.item())
            raise ValueError(f"the window at {show(self.label)} has no balance to explain: {why}")
        assets, days = self.rows.columns, self._days(threads)
        found = explain_matrix(matrix, assets, groups, network, evaluate, threads, days)
        return replace(found, label=self.label)

    def _days(self, threads: int) -> Days | None:
        values, halflife = self.rows.values, self.options.halflife
        if len(values) > MOST_DAYS or not jackknife.is_possible(len(values), halflife):
            return None

        def without(request: Request) -> Floats:
            recipe = Recipe(self.options, replace(request, tolerance=None), threads)
            found: Floats = without_each_day(values, all_of(values), recipe)[0]
            return found

        degrees = float(jackknife.degrees_of_freedom(len(values), halflife))
        return Days(self.rows.index, degrees, without)

    def apply(self, function: Callable[[pd.DataFrame], Any], of: str) -> Any:
        """Call the user's function, unless there is no matrix to give it."""
        if not len(self.rows.index):
            return None
        if of == "returns":
            frame = self.rows.frame().copy()  # so that the function cannot change the table
        else:
            matrix = self.correlation()
            present = np.flatnonzero(np.isfinite(np.diagonal(matrix)))
            if len(present) < 2:
                return None
            if len(present) < len(matrix):
                matrix = matrix[np.ix_(present, present)]
            assets = self.rows.columns[present]
            frame = pd.DataFrame(matrix, index=assets, columns=assets, copy=False)
        try:
            return function(frame)
        except Exception as error:
            if add_note := getattr(error, "add_note", None):  # from Python 3.11
                add_note(f"in the window that ends at {show(self.label)}")
            raise


def gather(results: Sequence[Any], index: pd.Index[Any]) -> pd.Series[Any] | pd.DataFrame:
    """Join a function's result for each window. None stands for no value."""
    kinds = {_dimensions(result) for result in results if result is not None}
    if kinds <= {0}:
        return pd.Series(list(map(_scalar, results)), index=index)
    # Where others have several values, a lone NaN is a way to say that this window has none.
    given = {at: one for at, one in enumerate(results) if _dimensions(one) or not pd.isna(one)}
    kinds = set(map(_dimensions, given.values()))
    if kinds == {1}:
        rows = [one if isinstance(one, pd.Series) else pd.Series(one) for one in given.values()]
        items = rows[0].index
        if not items.is_unique:  # pandas cannot match such labels, even with themselves
            if not all(row.index.equals(items) for row in rows):
                raise ValueError(
                    "function gives repeated labels that differ between windows, so they cannot be "
                    "matched; give each asset its own label"
                )
            table = pd.DataFrame([row.to_numpy() for row in rows], list(given), items)
        else:
            table = pd.DataFrame(rows).set_axis(list(given))
        return table.reindex(range(len(index))).set_axis(index)
    if kinds == {2}:
        return pd.concat(list(map(pd.DataFrame, given.values())), keys=index[list(given)])
    raise TypeError(
        "function must give every window a number, or every window a Series, dict or 1-D array, "
        f"or every window a table; its results have {' and '.join(map(str, sorted(kinds)))} "
        "dimensions"
    )


def _scalar(result: Any) -> Any:
    if result is None:
        return np.nan
    return result[()] if isinstance(result, np.ndarray) else result


def _dimensions(result: Any) -> int:
    return 1 if isinstance(result, (Mapping, tuple)) else int(np.ndim(result))
