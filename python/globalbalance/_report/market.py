"""The measurements that the sections of a report share."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.options import OF_ROWS, check
from .._base.words import printable
from .._data.bounds import Bounds, as_span, span_in_words
from .._data.clock import Clock, in_words
from .._data.table import TableLike, as_returns
from .._explain.groups import assign
from .._indicators import catalogue
from .._quality import data_faults, wording
from .._quality.faults import warn_of_widespread
from .._quality.judge import TIED
from .._rolling.labels import position_by
from .._rolling.left_out import Recipe
from .._rolling.ranks import in_history, percentiles
from .._rolling.series import Rolling, rolling, silenced
from .._study import market_mean_return, market_volatility
from .._study.market import runs_below
from .charts import BALANCE, Line

_SERIES = [
    "log_global_balance",
    "global_balance",
    "average_correlation",
    "mean_absolute_correlation",
    "min_return",
    "max_return",
    "n_assets",
]
_MOST_SHOWN = 20_000  # windows whose numbers go into the page
_ROUNDING = 1e-14
_TOLERANCE = 3e-3
_FEWEST_TO_RANK = 3  # windows that share no row
_MAIN_EVENTS = 4
_EPISODE = 3  # troughs within this many windows' lengths of each other are one episode


def _distinct(labels: pd.Index[Any]) -> list[str]:
    """Write labels as text, numbering any that repeat."""
    names, seen = [], Counter[str]()
    for name in map(printable, labels):
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] = 1
        names.append(name)
    return names


def _plain(given: TableLike, groups: Any) -> tuple[pd.DataFrame, Any, list[str]]:
    """Return the table with distinct labels and NaN for infinity, its groups, and the notes."""
    table = as_returns(given)
    notes = getattr(given, "attrs", {}).get("notes", [])
    notes = [str(note) for note in (notes if isinstance(notes, (list, tuple)) else [notes])]
    index, names = table.index.to_flat_index(), _distinct(table.columns)
    if not index.is_unique:
        index = pd.RangeIndex(len(index))
        notes.append("The labels of time repeat, so periods are named by their position, from 0.")
    if groups is not None:
        members = assign(groups, table.columns)
        notes += filter(None, [members.note()])
        titles = _distinct(members.names)
        pairs = zip(names, members.codes, strict=True)
        groups = {name: titles[code] for name, code in pairs if code >= 0}
    values = np.where(np.isinf(table.values), np.nan, table.values)
    frame = pd.DataFrame(values, index=index, columns=names)
    frame.attrs["returns"] = table.kind
    return frame, groups, notes


class Market:
    """A table of returns, measured. `series` has a row for each window.

    A window's *place* is its position in `series`, and its *row* that of its last return.
    `events` gives windows by their places.
    """

    def __init__(
        self,
        given: TableLike,
        threshold: float,
        groups: Any,
        at: Sequence[Hashable],
        options: dict[str, Any],
    ) -> None:
        self.returns, self.groups, self.notes = _plain(given, groups)
        self.simulated = getattr(given, "attrs", {}).get("simulated") is True
        # Only the effects of every window may be rough: percentiles need all digits in a crash.
        self.tolerance = check("tolerance", options["tolerance"]) or _TOLERANCE
        options = options | {"tolerance": None}
        self.threshold, self.options, self.clock = threshold, options, Clock(self.returns.index)
        roll = rolling(self.returns, **options)
        asked = [position_by(roll.index, label) for label in at]
        starts, stops = roll.bounds().to_numpy().T
        self.rows: NDArray[np.intp] = stops - 1
        self.window = int(np.median(stops - starts))

        self.series, causes, self.verdict = roll._judged(catalogue.parse(_SERIES))
        self.roll, series = silenced(roll), self.series
        logs, reasons = series["log_global_balance"], causes["reason"]
        self.reasons = reasons[logs.isna()]
        if logs.isna().all():
            raise ValueError(
                f"no window of {self.window} rows has a balance ({reasons.iloc[-1]}); "
                "check the returns, shorten the window or lower min_periods"
            )
        self.latest = int(np.flatnonzero(logs.notna())[-1])
        series["market_volatility"] = market_volatility(self.returns, **self.windows)
        series["mean_return"] = market_mean_return(self.returns, **self.windows)
        self.events = runs_below(series["mean_return"].reset_index(drop=True), threshold)

        self.faults = data_faults(self.returns)
        warn_of_widespread(self.faults, self.returns.shape[1])
        self.in_history = in_history(logs.to_numpy(), self.verdict)
        self.ranked = series[self.in_history]
        for line in self.readings:
            values, history = series[line.key].to_numpy(), self.ranked[line.key].to_numpy()
            tied = TIED if line is BALANCE else _ROUNDING
            series[f"{line.key}_percentile"] = percentiles(values, history, tied)

        self.troughs = self._main_troughs()
        occasions = dict.fromkeys(asked, "as asked") | dict.fromkeys(self.troughs, "event trough")
        self.explained = dict(sorted((occasions | {self.latest: "latest"}).items()))
        for place in asked:
            if np.isnan(logs.iloc[place]):
                raise ValueError(
                    f"the window to {self.label(place)} has no balance to explain "
                    f"({reasons.iloc[place]}); choose another date"
                )
        self.explanations = {
            place: self.roll.explain(series.index[place], groups=self.groups)
            for place in self.explained
        }

    def _main_troughs(self) -> list[int]:
        """Return the places of the deepest events' troughs, one for each episode."""
        deepest = self.events.sort_values("depth", kind="stable")["trough"]
        found: list[int] = []
        for place in deepest.tolist():
            apart = np.abs(self.rows[found] - self.rows[place]) > _EPISODE * self.window
            if apart.all() and not np.isnan(self.series["log_global_balance"].iloc[place]):
                found.append(place)
            if len(found) == _MAIN_EVENTS:
                break
        return sorted(found)

    @cached_property
    def shown(self) -> NDArray[np.intp]:
        """The places of the windows in the charts: all, or the extremes of each short stretch."""
        count = len(self.series)
        if count <= _MOST_SHOWN:
            return np.arange(count)
        logs = pd.Series(self.series["log_global_balance"].to_numpy()).fillna(-np.inf)
        stretches = logs.groupby(np.arange(count) * (_MOST_SHOWN // 2) // count)
        named = [0, count - 1, *self.explained, *self.events["trough"]]
        return np.unique([*named, *stretches.idxmin(), *stretches.idxmax()])

    def shown_at(self, place: int) -> int:
        """Return where a window is among those shown."""
        return int(self.shown.searchsorted(place))

    def label(self, place: Any) -> str:
        """Return a window's label as text."""
        return self.clock.labels[int(self.rows[place])]

    @property
    def problems(self) -> list[str]:
        """Why the last window cannot be trusted, if it cannot."""
        cause = self.reasons.iloc[-1] if len(self.reasons) else ""
        return wording.problems(self.verdict, len(self.series) - 1, cause)

    @property
    def last(self) -> pd.Series[float]:
        """The values of the last window that has a balance."""
        return self.series.iloc[self.latest]

    @cached_property
    def room(self) -> int:
        """The most windows of the ranked history that share no row."""
        count = free = 0
        for start, stop in self.roll.bounds().to_numpy()[self.in_history].tolist():
            if start >= free:
                count, free = count + 1, stop
        return count

    @property
    def is_ranked(self) -> bool:
        """Whether the history is long enough to call a reading high or low."""
        return self.room >= _FEWEST_TO_RANK

    @property
    def saturated(self) -> float:
        """The share of the history in which balance is exactly 1."""
        return float((self.ranked["log_global_balance"] > -TIED).mean())

    @property
    def length(self) -> str:
        """A window's length in words."""
        span = as_span(self.options["window"])
        if span is None:
            return self.clock.span(self.window)
        if not isinstance(span, pd.Timedelta):
            return span_in_words(span)
        return in_words(span).replace(" day", " calendar day")

    @property
    def windows(self) -> dict[str, Any]:
        """The options that the study's functions share with `rolling`."""
        return {name: self.options[name] for name in OF_ROWS}

    @cached_property
    def return_format(self) -> str:
        """A percent format with enough decimals for this market's mean returns."""
        size = self.series["mean_return"].abs().mean()
        return f".{int(np.clip(-np.floor(np.log10(size)) - 1, 2, 8)) if size > 0 else 2}%"

    @property
    def readings(self) -> list[Line]:
        """What is told of every window."""
        return [
            BALANCE,
            Line("average_correlation", "Average correlation"),
            Line("mean_absolute_correlation", "Mean absolute correlation"),
            Line("market_volatility", "Market volatility", self.return_format),
            Line("mean_return", "Mean return", self.return_format),
        ]

    @property
    def resampling(self) -> dict[str, Any]:
        """Settings of the bootstrap. A block spans at least twice the overlap of the windows."""
        block = max(2 * self.window / self.options["step"], len(self.series) ** 0.5)
        draws = 500 if len(self.series) <= _MOST_SHOWN else 200  # each costs a pass over them all
        return {"confidence": 0.95, "draws": draws, "block": math.ceil(block)}

    @property
    def source(self) -> tuple[Floats, list[str], Bounds, Recipe]:
        """What the functions of `one_window` take first."""
        return self.roll._table.values, self.clock.labels, self.roll._layout, self.roll._recipe

    def reroll(self, **changes: Any) -> Rolling:
        """Return other windows, with the report's settings but for `changes`."""
        return silenced(rolling(self.returns, **self.options | changes))
