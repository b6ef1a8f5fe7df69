"""Whether a table's newest prices are too old."""

from __future__ import annotations

import contextlib
import datetime
import re

import numpy as np
import pandas as pd

from .._base.arrays import Floats
from .._data.bounds import as_span
from .._data.clock import Clock, in_words

_MOST_DAYS = 100_000


def check_max_age(max_age: object) -> datetime.timedelta | None:
    """Return the greatest age allowed. A bare number is days."""
    if max_age is None or (isinstance(max_age, datetime.timedelta) and not max_age):
        return max_age
    with contextlib.suppress(ValueError):
        if re.fullmatch(r"[\d.]+", str(max_age)) and float(str(max_age)) <= _MOST_DAYS:
            return datetime.timedelta(days=float(str(max_age)))
        if (span := as_span(max_age)) is not None:
            return span
    raise ValueError(
        f"max_age must be a number of days up to {_MOST_DAYS:,}, or a span such as 4D, 36h or "
        f"90min, not {max_age!r}"
    )


def too_old(
    values: Floats, clock: Clock, oldest: datetime.timedelta | None, now: datetime.date | str | None
) -> list[str]:
    """Say so if no price has changed for too long. A feed that repeats itself is not fresh."""
    if oldest is None:
        return []
    if clock.times is None:
        raise ValueError("max_age needs dates, and the rows have none; label each by its date")
    row = next((at for at in reversed(range(len(values))) if (np.abs(values[at]) > 0).any()), 0)
    then = clock.times[row]
    present = pd.Timestamp.now(then.tz) if now is None else pd.Timestamp(now)
    if then.tz is not None and present.tz is not None:
        present = present.tz_convert(then.tz)
    if (clock.times == clock.times.normalize()).all():
        age = present.date() - then.date()
    elif then.tz is None or present.tz is None:
        age = present.tz_localize(None) - then.tz_localize(None)
    else:
        age = present - then
    if age <= oldest:
        return []
    what = "The data end on" if row == len(values) - 1 else "No price has changed since"
    return [f"{what} {clock.labels[row]}, {in_words(age)} ago; the limit is {in_words(oldest)}."]
