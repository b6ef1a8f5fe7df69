"""Which rows each window holds: a fixed number of them, or those in a span of time."""

from __future__ import annotations

import datetime
import re
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.words import counted
from .times import as_times

Counts: TypeAlias = NDArray[np.int64]
WindowLike: TypeAlias = "int | str | datetime.timedelta | np.timedelta64 | pd.offsets.BaseOffset"
Span: TypeAlias = "pd.Timedelta | pd.DateOffset"  # the second is a number of calendar months

_SPAN_TYPES = str, datetime.timedelta, np.timedelta64, pd.offsets.BaseOffset
_MOST_MONTHS = 290 * 12
_UNITS = {
    "weeks": "w|weeks?",
    "days": "d|days?",
    "hours": "h|hours?",
    "minutes": "min|minutes?",
    "seconds": "s|seconds?",
    "milliseconds": "ms",
}


class TooShort(ValueError):
    """The rows hold no window."""


class Bounds(NamedTuple):
    """Window i holds the rows ``starts[i]:stops[i]``."""

    starts: Counts
    stops: Counts
    span: Span | None = None  # of windows by time, whose lengths differ
    picked: bool = False  # whether the windows are only some, and do not follow in even steps

    @property
    def is_even(self) -> bool:
        """Whether a length and a step describe the windows."""
        return self.span is None and not self.picked

    def piece(self, first: int, stop: int) -> tuple[slice, Bounds]:
        """Return the rows of some of the windows, and the windows' bounds within those rows."""
        starts, stops = self.starts[first:stop], self.stops[first:stop]
        within = self._replace(starts=starts - starts[0], stops=stops - starts[0])
        return slice(int(starts[0]), int(stops[-1])), within

    @property
    def lengths(self) -> Counts:
        """The rows in each window."""
        return self.stops - self.starts


def _every(step: int, first: int, last: int, align: str) -> Counts:
    """Return every `step`-th number from `first` to `last`, counted from the chosen end."""
    skipped = (last - first) % step if align == "end" else 0
    return np.arange(first + skipped, last + 1, step, dtype=np.int64)


def by_rows(rows: int, length: int, step: int, align: str = "start") -> Bounds:
    """Lay windows of `length` rows over a table."""
    return Bounds(_every(step, 0, rows - length, align), _every(step, length, rows, align))


def as_span(window: object) -> Span | None:
    """Return a `window` that is a span of time as one, and None for any other."""
    if not isinstance(window, _SPAN_TYPES):
        return None
    if 0 < (months := _months(window)) <= _MOST_MONTHS:
        return pd.DateOffset(months=months)
    try:
        if isinstance(window, pd.offsets.Tick):
            span = pd.Timedelta(window.nanos)
        elif isinstance(window, pd.offsets.BaseOffset):
            span = _from_text(f"{window.n}{window.base.freqstr}")  # days and weeks
        else:
            span = _from_text(window) if isinstance(window, str) else pd.Timedelta(window)
        if span > pd.Timedelta(0):
            return span.as_unit("ns")
    except (ValueError, OverflowError):
        pass
    raise ValueError(
        "window must be a number of rows (an int), or a span of time of up to 290 years such as "
        f"'30D', '4W', '6h' or '90min', not {window!r}; write calendar months as '3mo'"
    )


def _months(window: object) -> int:
    """Return the calendar months of a window that is given in those, or else 0."""
    if isinstance(window, str):
        found = re.fullmatch(r"(\d{1,5}) ?(?:(mo|months?)|y|years?)", window.strip(), re.I)
        return int(found[1]) * (1 if found[2] else 12) if found else 0
    if type(window) is pd.DateOffset and {*window.kwds} <= {"months", "years"}:
        return int(window.n * (window.kwds.get("months", 0) + 12 * window.kwds.get("years", 0)))
    return 0


def _from_text(text: str) -> pd.Timedelta:
    # pandas would read "20" as nanoseconds and "3m" as minutes, and its units vary by version.
    for unit, spellings in _UNITS.items():
        if found := re.fullmatch(rf"(\d+(?:\.\d+)?) ?(?:{spellings})", text.strip(), re.I):
            if text.endswith("MS"):  # pandas' month start
                break
            return pd.Timedelta(datetime.timedelta(**{unit: float(found[1])}))
    raise ValueError(text)


def span_in_words(span: Span) -> str:
    """Write a span for a message."""
    if not isinstance(span, pd.Timedelta):
        return counted(_months(span), "month")
    return str(span).removesuffix(" 00:00:00").removeprefix("0 days ")


def by_time(index: pd.Index[Any], span: Span, step: int, align: str) -> Bounds:
    """Lay a window (t - `span`, t] on each row t that is at least `span` after the first."""
    ticks, opens = _ticks(_times(index), span)
    if len(ticks) == 0 or opens[-1] < ticks[0]:
        raise TooShort(
            f"a window of {span_in_words(span)} is longer than the time that returns covers; use "
            "a shorter window or more data"
        )
    stops = _every(step, int(np.searchsorted(opens, ticks[0])) + 1, len(ticks), align)
    starts = np.searchsorted(ticks, opens[stops - 1], side="right")
    return Bounds(starts.astype(np.int64), stops, span)


def _ticks(times: pd.DatetimeIndex | pd.TimedeltaIndex, span: Span) -> tuple[Counts, Counts]:
    """Return each row's time, and the time a span before it, as numbers that rise."""
    if isinstance(span, pd.Timedelta):
        # From the first row, in the index's own ticks, which a span of centuries cannot overflow.
        ticks = times.asi8 - times.asi8[:1]
        return ticks, ticks + span // -pd.Timedelta(1, times.unit)
    if not isinstance(times, pd.DatetimeIndex):
        raise ValueError("a window in months needs dates as the index of returns, not durations")
    # By the local calendar. Clocks go back, and three days may share the 28th of February.
    local = times.tz_localize(None).as_unit("us")
    return np.maximum.accumulate(local.asi8), np.maximum.accumulate((local - span).asi8)


def _times(index: pd.Index[Any]) -> pd.DatetimeIndex | pd.TimedeltaIndex:
    times = as_times(index)
    if isinstance(times, pd.PeriodIndex):
        return times.to_timestamp()
    if isinstance(times, (pd.DatetimeIndex, pd.TimedeltaIndex)):
        return times
    raise ValueError(
        "a window by time needs dates as the index of returns; set them with "
        "returns.set_axis(pandas.to_datetime(dates)), or give window as a number of rows"
    )
