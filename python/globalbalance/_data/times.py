"""Labels and columns that hold times, however they are written."""

from __future__ import annotations

import contextlib
import datetime
from typing import Any

import numpy as np
import pandas as pd

from .._base.arrays import Floats
from .._base.words import show
from .dates import OLD_CENTURY, Times, counts_time, is_date, number_times, read_dates
from .evidence import counts_up
from .frames import numbers_rows
from .vocabulary import date_rank


def names_time(name: object) -> bool:
    """Say whether a header or the name of an axis says that it holds times."""
    return isinstance(name, str) and date_rank(name) is not None


def as_times(index: pd.Index[Any]) -> pd.Index[Any] | None:
    """Return labels as times that can be compared, or None if they are not times.

    Where 01/02 has two readings, one that rises is taken. A MultiIndex gives its level of times,
    paired with the other levels if the times repeat.
    """
    if isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex, pd.TimedeltaIndex)):
        return index
    if isinstance(index, pd.MultiIndex):
        return _from_levels(index)
    if numbers_rows(index):
        return None
    codes, labels = index.factorize()
    if not len(labels):
        return None
    first = labels[0]
    times: pd.Index[Any] | None = None
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        if isinstance(first, (datetime.date, np.datetime64)):
            zoned = getattr(first, "tzinfo", None) is not None
            times = pd.to_datetime(labels.astype(object), utc=zoned)
        elif isinstance(first, pd.Period):
            times = pd.PeriodIndex(labels.astype(object))
        elif isinstance(first, str) and is_date(first.strip()):
            times = pd.DatetimeIndex(_from_text([str(label).strip() for label in labels]))
        else:
            times = _from_numbers(np.asarray(labels, dtype=np.float64), names_time(index.name))
    return None if times is None else pd.Index(times.array.take(codes, allow_fill=True))


def _from_text(cells: list[str]) -> Times:
    readings = []
    for order in ("mdy", "dmy", "ymd"):
        with contextlib.suppress(ValueError):
            local, utc, *_ = read_dates(cells, order, str)
            readings.append(local if utc is None else utc)
            if (readings[-1][1:] >= readings[-1][:-1]).all():
                return readings[-1]
    if not readings:
        raise ValueError("not all are dates")
    return readings[0]


def _from_numbers(values: Floats, named: bool) -> pd.Index[Any] | None:
    """Read numbers as times, unless they could as well be the numbers of rows or records."""
    found = number_times(values)
    if found is None:
        return None
    form, times = found
    steps = np.diff(values)
    ordered = bool((steps > 0).all() or (steps < 0).all())
    likely = form.startswith("yyyy") and not (values % 1).any()
    if form == "years":
        likely = ordered and 1 < len(values) < 250 and int(values.max()) < OLD_CENTURY + 100
    elif form == "unix":
        likely = ordered or np.array_equal(times.astype("datetime64[m]"), times)
    return pd.DatetimeIndex(times) if named or likely else None


def time_level(index: pd.MultiIndex) -> tuple[pd.Index[Any], list[pd.Index[Any]]] | None:
    """Return the times of a MultiIndex, and its other levels."""
    levels = [index.get_level_values(at) for at in range(index.nlevels)]
    found = {at: times for at, level in enumerate(levels) if (times := as_times(level)) is not None}
    if not found and levels[0].dtype.kind in "iu" and levels[0].isin(range(1800, 2200)).all():
        found = {0: levels[0]}  # years, as before months
    if not found:
        return None
    dates = [at for at in found if not isinstance(found[at], pd.TimedeltaIndex)]
    finest = max(dates or found, key=lambda at: found[at].nunique())
    return found[finest], levels[:finest] + levels[finest + 1 :]


def _from_levels(index: pd.MultiIndex) -> pd.Index[Any] | None:
    found = time_level(index)
    if found is None:
        return None
    times, others = found
    if times.is_unique or times.hasnans:
        return times
    # Numbers and clocks have an order of their own. Words have the one in which they first come.
    keys = [level.factorize()[0] if isinstance(level[0], str) else level for level in others]
    return pd.MultiIndex.from_arrays([times, *keys])


def check_order(index: pd.Index[Any], name: str) -> None:
    """Refuse labels that are times, unless each row has one that is later than the last."""
    times = as_times(index)
    if times is None:
        return
    if not isinstance(times, pd.MultiIndex) and times.hasnans:
        raise ValueError(
            f"{name} has no date in row {int(np.argmax(times.isna()))} (counting from 0); "
            "give that row its date or drop it"
        )
    if not times.is_unique:
        raise ValueError(
            f"{name} repeats the date {show(index[int(np.argmax(times.duplicated()))])}; if each "
            "row holds one asset, read the table with read_returns(table); otherwise keep one row "
            "for each date, for example with table[~table.index.duplicated()]"
        )
    if not times.is_monotonic_increasing:
        flat = times.to_flat_index()
        row = int(np.argmax(flat[1:] < flat[:-1]))
        parse = "convert them with pandas.to_datetime, then " if isinstance(index[row], str) else ""
        raise ValueError(
            f"the dates of {name} are not sorted: {show(index[row + 1])} comes after "
            f"{show(index[row])}; {parse}sort them oldest first with sort_index(), or read the "
            "table with read_returns(table), which sorts it"
        )


def holds_time(name: object, values: Floats) -> bool:
    """Say whether a column of numbers is a clock, such as 20240131 or Unix times, and no asset."""
    values = values[~np.isnan(values)]
    if not len(values) or not values[0] >= 1800 or (found := number_times(values)) is None:
        return False
    steps = np.diff(values)
    if names_time(name) and (not (values % 1).any() or (steps > 0).all() or (steps < 0).all()):
        return True  # the prices of the ticker DAY are neither whole nor in order
    if (values % 1).any():
        return False
    if found[0].startswith("yyyy"):
        return len(np.unique(values)) > 2
    if found[0] == "years":
        return len(values) >= 5 and counts_time(values)
    if found[0] == "unix" and counts_time(values - values[0] % 60):  # 23:59:59 too
        return True
    steady = counts_up(values) if found[0] == "unix" else counts_time(values)
    return len(values) >= 12 and steady
