"""Which rows each window holds: a fixed number of them, or those in a span of time."""

from __future__ import annotations

import datetime
import re
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .times import as_times

Counts: TypeAlias = NDArray[np.int64]
WindowLike: TypeAlias = "int | str | datetime.timedelta | np.timedelta64"

_UNITS = {
    "weeks": "w|weeks?",
    "days": "d|days?",
    "hours": "h|hours?",
    "minutes": "min|minutes?",
    "seconds": "s|seconds?",
    "milliseconds": "ms",
}


class Bounds(NamedTuple):
    """Window i holds the rows ``starts[i]:stops[i]``."""

    starts: Counts
    stops: Counts
    span: pd.Timedelta | None = None  # of windows by time, whose lengths differ

    @property
    def lengths(self) -> Counts:
        """The rows in each window."""
        return self.stops - self.starts


def _every(step: int, first: int, rows: int, align: str) -> Counts:
    """Return every `step`-th stop from `first` to `rows`, counted from the chosen end."""
    skipped = (rows - first) % step if align == "end" else 0
    return np.arange(first + skipped, rows + 1, step, dtype=np.int64)


def by_rows(rows: int, length: int, step: int, align: str = "start") -> Bounds:
    """Lay windows of `length` rows over a table."""
    stops = _every(step, length, rows, align)
    return Bounds(stops - length, stops)


def as_span(window: object) -> pd.Timedelta | None:
    """Return a `window` that is a span of time as one, and None for any other."""
    if not isinstance(window, (str, datetime.timedelta, np.timedelta64, pd.offsets.BaseOffset)):
        return None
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
        f"'30D', '4W', '6h' or '90min', not {window!r}; write months and years in days"
    )


def _from_text(text: str) -> pd.Timedelta:
    # pandas would read "20" as nanoseconds and "3m" as minutes, and its units vary by version.
    for unit, spellings in _UNITS.items():
        if found := re.fullmatch(rf"(\d+(?:\.\d+)?) ?(?:{spellings})", text.strip(), re.I):
            if text.endswith("MS"):  # pandas' month start
                break
            return pd.Timedelta(datetime.timedelta(**{unit: float(found[1])}))
    raise ValueError(text)


def span_in_words(span: pd.Timedelta) -> str:
    """Write a span for a message."""
    return str(span).removesuffix(" 00:00:00").removeprefix("0 days ")


def by_time(index: pd.Index[Any], span: pd.Timedelta, step: int, align: str) -> Bounds:
    """Lay a window (t - `span`, t] on each row t that is at least `span` after the first."""
    times = _times(index)
    # In the index's own ticks, which a span of centuries cannot overflow.
    ticks, reach = times.asi8, -(-span // pd.Timedelta(1, times.unit))
    if len(times) == 0 or int(ticks[-1]) - int(ticks[0]) < reach:
        raise ValueError(
            f"a window of {span_in_words(span)} is longer than the time that returns covers; use "
            "a shorter window or more data"
        )
    stops = _every(step, int(np.searchsorted(ticks, ticks[0] + reach)) + 1, len(times), align)
    starts = np.searchsorted(ticks, ticks[stops - 1] - reach, side="right")
    return Bounds(starts.astype(np.int64), stops, span)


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
