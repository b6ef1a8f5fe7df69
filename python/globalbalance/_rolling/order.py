"""Keeping a stream of rows in order of time, so that none is counted twice."""

from __future__ import annotations

import datetime
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.words import show
from .._data.times import as_times

_REMEMBERED = 32  # labels; a month of them settles whether 01/02 is in January or February


class RowOrder(NamedTuple):
    """What is known of the time of the rows so far."""

    date: pd.Timestamp | None = None  # of the last row that had one
    written: tuple[str | int, ...] = ()  # the latest dates, if they came as text or integers

    @property
    def label(self) -> Hashable:
        """The last date, as it was given."""
        return self.written[-1] if self.written else self.date

    def after(self, label: Hashable) -> RowOrder:
        """Take the label of the next row, and refuse a date that is not later than the last."""
        if label is None:
            return self
        if isinstance(label, pd.Period):
            label = label.start_time
        if isinstance(label, (datetime.date, np.datetime64)):
            if pd.isna(label):
                raise ValueError("the row's date is missing (NaT); give it one, or drop the row")
            date = label if isinstance(label, pd.Timestamp) else pd.Timestamp(label)
            if self.date is not None and not self.written and _zoned(date) != _zoned(self.date):
                raise ValueError(
                    f"only one of the row's date, {date}, and the last one, {self.date}, has a "
                    "time zone; give every date one, or none"
                )
            self._check(date, date, self.date)
            return RowOrder(date)
        if isinstance(label, str):
            return self._after_written(str(label))
        # Smaller numbers count rows, and may start again with each table.
        if isinstance(label, Integral) and int(label) >= 100_000:
            return self._after_written(int(label))
        return self

    def after_all(self, labels: Iterable[Hashable]) -> RowOrder:
        """Take the labels of rows that are known to be in order among themselves."""
        first, *rest = labels
        order = self.after(first)
        if not (rest and order.written and order is not self):
            return order.after(rest[-1]) if rest else order
        kind: Any = type(order.written[-1])
        written = (*order.written, *(kind(label) for label in rest[-_REMEMBERED:]))[-_REMEMBERED:]
        times = _read(written)
        return order if times is None else RowOrder(times[-1], written)

    def _after_written(self, label: str | int) -> RowOrder:
        # One label can have several readings, so it is read together with those before it.
        earlier = self.written if self.written and type(self.written[-1]) is type(label) else ()
        if label in earlier:
            raise self._not_later(label)
        if earlier and (times := _read([*earlier, label])) is not None:
            self._check(label, times[-1], times[-2])
            return RowOrder(times[-1], (*earlier, label)[-_REMEMBERED:])
        if (times := _read([label])) is None:
            return self
        self._check(label, times[0], self.date)
        return RowOrder(times[0], (label,))

    def _check(self, label: Hashable, date: pd.Timestamp, last: pd.Timestamp | None) -> None:
        if last is not None and _zoned(date) != _zoned(last):  # written dates may not say
            date, last = date.tz_localize(None), last.tz_localize(None)
        if last is not None and date <= last:
            raise self._not_later(label)

    def _not_later(self, label: Hashable) -> ValueError:
        return ValueError(
            f"the row's date {show(label)} is not after the last one, {show(self.label)}; "
            "give each date once, oldest first"
        )


def _zoned(date: pd.Timestamp) -> bool:
    return date.tzinfo is not None


def _read(written: Sequence[str | int]) -> pd.DatetimeIndex | None:
    """Return text or integers as times, if that is what they all are."""
    times = as_times(pd.Index(written))
    return times if isinstance(times, pd.DatetimeIndex) and not times.hasnans else None
