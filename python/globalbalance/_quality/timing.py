"""Rows that are not there: windows by time that hold few, dates that are missing, and old data."""

from __future__ import annotations

import contextlib
import datetime
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base.arrays import Floats
from .._data.bounds import as_span
from .._runtime import core
from .case import HISTORY, Case, Finding, Rows, moves, usual_before

LONG_WEEKEND = 7  # days from one row to the next that no market is suspected for
_LONGEST_HOLIDAY = 12  # as at China's new year
_FEWEST_STEPS = 5
_MOST_DAYS = 100_000


def short(case: Case) -> Iterator[Finding]:
    """Find windows by time that hold under half the usual rows, or too few for k to vary."""
    if case.bounds.span is not None:
        lengths, since = case.stops - case.starts, max(0, case.first - HISTORY)
        usual = usual_before(case.bounds.lengths[since : case.first + len(lengths)])
        usual = np.ceil(np.fmax(usual[-len(lengths) :], lengths)).astype(np.int64)
        for sudden in (True, False):
            few = 2 * lengths < usual
            found = np.flatnonzero(few if sudden else ~few & (lengths <= 2))
            yield Finding("short", found, count=lengths[found], total=usual[found], sudden=sudden)


def may_have_gaps(rows: Rows) -> bool:
    """Say whether over a week lies between any two rows."""
    return core.longest_step(*rows.ticks) > LONG_WEEKEND


def gaps(case: Case) -> Iterator[Finding]:
    """Find steps in time that are far beyond this market's own weekends and holidays."""
    reach = case.reach(HISTORY + 1)
    steps = np.diff(case.rows.days[reach])
    long = np.flatnonzero(steps > LONG_WEEKEND)
    long = long[long + reach.start + 1 >= case.starts[0]]
    if len(long) > HISTORY // 10:  # as with monthly rows: one quantile spares looking at each
        usual = pd.Series(steps).rolling(HISTORY, min_periods=1).median().to_numpy()
        long = long[steps[long] > 2 * usual[long - 1]]
    for at in long.tolist():
        earlier = steps[max(0, at - HISTORY) : at]
        if len(earlier := earlier[earlier > 0]) < _FEWEST_STEPS:
            continue
        # Until a year is known, its longest holiday is not.
        holiday = 2 * earlier.max() if earlier.sum() >= 340 else _LONGEST_HOLIDAY
        if steps[at] > max(2.5 * np.quantile(earlier, 0.9), min(holiday, _LONGEST_HOLIDAY)):
            row, lost = reach.start + at + 1, round(steps[at] / earlier.mean()) - 1
            windows = case.holding(row, row)
            starts, stops = case.starts[windows], case.stops[windows]
            # Such a window joins two different times. In the others, only one return may be off.
            torn = (starts < row) & (2 * lost >= stops - starts)
            for kept, unfit, mend in (torn, True, None), (~torn, False, 0.0):
                size = float(steps[at])
                yield Finding("gap", windows[kept], unfit, (row, row), (), lost, 0, size, mend)


class Age(NamedTuple):
    """Data that are too old: the row by which half the assets had last moved, and its age."""

    row: int
    age: datetime.timedelta
    limit: datetime.timedelta
    of_all: bool  # whether no asset has moved since


def check_max_age(max_age: object) -> datetime.timedelta | None:
    """Return the greatest age allowed. A bare number is days."""
    if max_age is None or (isinstance(max_age, datetime.timedelta) and not max_age):
        return max_age
    with contextlib.suppress(ValueError):
        if re.fullmatch(r"[\d.]+", str(max_age)) and float(str(max_age)) <= _MOST_DAYS:
            return datetime.timedelta(days=float(str(max_age)))
        if isinstance(span := as_span(max_age), pd.Timedelta):
            return span
    raise ValueError(
        f"max_age must be a number of days up to {_MOST_DAYS:,}, or a span such as 4D, 36h or "
        f"90min, not {max_age!r}"
    )


def too_old(
    values: Floats,
    times: pd.DatetimeIndex | None,
    limit: datetime.timedelta,
    now: datetime.date | str | None,
) -> Age | None:
    """Judge the age of the median asset's last move. A feed that repeats itself is not fresh."""
    if times is None:
        raise ValueError("max_age needs dates, and the rows have none; label each by its date")
    moved = moves(values)
    lasts = np.sort(len(values) - 1 - moved[::-1].argmax(axis=0)[moved.any(axis=0)])
    # Assets that were delisted long ago are no part of today's feed.
    lasts = lasts[lasts >= lasts[-1] - HISTORY] if len(lasts) else np.zeros(1, int)
    row = int(lasts[len(lasts) // 2])
    then = times[row]
    present = pd.Timestamp.now(then.tz) if now is None else pd.Timestamp(now)
    if then.tz is not None and present.tz is not None:
        present = present.tz_convert(then.tz)
    if (times == times.normalize()).all():
        age = present.date() - then.date()
    elif then.tz is None or present.tz is None:
        age = present.tz_localize(None) - then.tz_localize(None)
    else:
        age = present - then
    return Age(row, age, limit, row == lasts[-1]) if age > limit else None
