"""The labels of a table's rows, as a reader would say them."""

from __future__ import annotations

import datetime
from functools import cached_property
from typing import Any, SupportsInt

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.words import counted, printable
from .paths import has_paths
from .times import as_times

# The usual days from one row to the next, at least and at most.
_UNITS = {
    "day": (0.9, 1.5),
    "week": (6, 8),
    "month": (27, 33),
    "quarter": (88, 95),
    "year": (360, 370),
}
_TICKS_A_DAY = {"s": 864e2, "ms": 864e5, "us": 864e8, "ns": 864e11}


def in_words(span: datetime.timedelta) -> str:
    """Write a span of time in the largest unit that is exact, or near enough."""
    if span < datetime.timedelta(seconds=1):
        return f"{span / datetime.timedelta(seconds=1):g} seconds" if span else "0 days"
    seconds = int(span.total_seconds())
    for unit, size in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if seconds % size == 0 or seconds >= 10 * size:
            return counted(seconds // size, unit)
    return counted(seconds, "second")


def ticks_of(index: pd.Index[Any]) -> tuple[NDArray[Any], float]:
    """Return each label's time since 1970, or NaN if they are no times, and the ticks in a day."""
    if isinstance(index, pd.MultiIndex) and has_paths(index):
        return np.append(days_of(index.levels[-1]), np.nan)[index.codes[-1]], 1.0
    times = index if isinstance(index, pd.DatetimeIndex) else Clock(index).times
    if times is None:
        return np.full(len(index), np.nan), 1.0
    return times.asi8, _TICKS_A_DAY[times.unit]


def days_of(index: pd.Index[Any]) -> Floats:
    """Return each label's time in days since 1970, or NaN if the labels are no times."""
    return np.asarray(np.divide(*ticks_of(index)))


class Clock:
    """The rows' `times` (None if the labels are not times), their `labels` and their `unit`."""

    def __init__(self, index: pd.Index[Any]) -> None:
        self._index, times = index, as_times(index)
        self._monthly = isinstance(times, pd.PeriodIndex) and times.freqstr == "M"
        if isinstance(times, pd.PeriodIndex):
            daily = len(times) and times[0].end_time - times[0].start_time > pd.Timedelta(hours=23)
            times = times.to_timestamp(how="end").normalize() if daily else times.to_timestamp()
        self.times = times if isinstance(times, pd.DatetimeIndex) else None

    @cached_property
    def labels(self) -> list[str]:
        """Each row's label as text. Times are written as in ISO 8601, all to the same length."""
        if self.times is None:
            return list(map(printable, self._index))
        local = self.times.tz_localize(None).to_numpy()
        for unit in ("D", "m", "s", "ms", "us", "ns"):
            if (local.astype(f"M8[{unit}]") == local).all():
                break
        texts = local.astype("M8[M]" if self._monthly else f"M8[{unit}]").astype(str).tolist()
        return [text.replace("T", " ") for text in texts]

    @cached_property
    def spacing(self) -> pd.Timedelta | None:
        """The usual time from one row to the next."""
        if self.times is None or len(self.times) < 2:
            return None
        return (self.times[1:] - self.times[:-1]).sort_values()[(len(self.times) - 2) // 2]

    @cached_property
    def unit(self) -> str:
        """What one row is: a day, a week, a month, a quarter, a year, a bar or a period."""
        if self.spacing is None:
            return "period"
        days = self.spacing / pd.Timedelta(days=1)
        found = (unit for unit, (least, most) in _UNITS.items() if least <= days <= most)
        return next(found, "bar" if days < 1 else "period")

    def span(self, rows: SupportsInt) -> str:
        """Write a number of rows, such as "20 days"."""
        return counted(rows, self.unit)
