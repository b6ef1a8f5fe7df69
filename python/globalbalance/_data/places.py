"""Where labels fall among the rows of a table, and which rows end a week or a month."""

from __future__ import annotations

import re
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._base.words import show
from .bounds import Counts
from .times import as_times

# pandas has renamed these, and each release knows only its own spelling.
_ENDS = {
    **dict.fromkeys(["M", "ME"], pd.offsets.MonthEnd()),
    **dict.fromkeys(["Q", "QE"], pd.offsets.QuarterEnd(startingMonth=12)),
    **dict.fromkeys(["Y", "YE", "A"], pd.offsets.YearEnd()),
    **dict.fromkeys(["H", "h"], pd.offsets.Hour()),
}
# Dates in figures are read together, which is quick and tells 01/02 from 02/01 by their order.
_IN_FIGURES = re.compile(r"\d{4}[-./]\d\d?[-./]\d\d?$|\d\d?[-./]\d\d?[-./]")


def _stamps(labels: pd.Index[Any], how: Literal["start", "end"] = "start") -> pd.Index[Any] | None:
    times = as_times(labels)
    if isinstance(times, pd.PeriodIndex):
        return times.to_timestamp(how=how)
    return None if isinstance(times, pd.MultiIndex) else times


def places(
    rows: pd.Index[Any],
    labels: pd.Index[Any],
    side: Literal["left", "right"],
    name: str,
    *,
    whole_days: bool = False,
) -> Counts:
    """Count the rows before each label, or up to and including it if `side` is "right".

    Text stands for all of the day, month or year that it names, as in ``.loc``. With `whole_days`,
    a timestamp at midnight stands for its day.
    """
    if len(labels) == len(rows) and labels.equals(rows):
        return np.arange(len(rows)) + (side == "right")
    if not len(labels):
        return np.zeros(0, np.int64)
    if not isinstance(labels, pd.MultiIndex) and labels.hasnans:
        raise ValueError(f"{name} has a missing date or label; drop it, or fill it in")
    times = _stamps(rows)
    if times is not None and side == "right" and _needs_pandas(labels):
        return np.array([_count_up_to(times, label, name) for label in labels], np.int64)
    given = _stamps(labels, "end" if side == "right" else "start")
    if times is not None and given is not None and times.dtype.kind == given.dtype.kind:
        if isinstance(times, pd.DatetimeIndex) and isinstance(given, pd.DatetimeIndex):
            dates = whole_days or labels.dtype.kind != "M"
            if side == "right" and dates and (given == given.normalize()).all():
                given, side = given + pd.DateOffset(days=1), "left"
            given = _in_the_zone(given, times, name)
        # A far end date, such as 9999-12-31, does not fit in nanoseconds.
        unit = "ns" if getattr(times, "unit", "") == getattr(given, "unit", "") == "ns" else "us"
        ticks = (each.to_numpy(f"{times.dtype.kind}8[{unit}]") for each in (times, given))
        return np.asarray(np.searchsorted(next(ticks), next(ticks), side), np.int64)
    if rows.dtype.kind in "iuf" and labels.dtype.kind in "iuf" and rows.is_monotonic_increasing:
        return np.asarray(np.searchsorted(rows.to_numpy(), labels.to_numpy(), side), np.int64)
    found = rows.get_indexer(labels) if rows.is_unique else np.full(len(labels), -1)
    if (found < 0).any():
        raise _unplaced(rows, labels[int(found.argmin())], name)
    return np.asarray(found + (side == "right"), np.int64)


def _unplaced(rows: pd.Index[Any], label: object, name: str) -> ValueError:
    return ValueError(
        f"{name} has the label {show(label)}, which cannot be placed among the rows of returns; "
        f"give labels like theirs, such as {show(rows[-1])}"
    )


def _needs_pandas(labels: pd.Index[Any]) -> bool:
    """Say whether some labels are text and not all are dates in figures, as with "2020-03"."""
    if labels.dtype.kind != "O":
        return False
    texts = [label for label in labels if isinstance(label, str)]
    return bool(texts) and sum(bool(_IN_FIGURES.match(text)) for text in texts) < len(labels)


def _count_up_to(times: pd.Index[Any], label: object, name: str) -> int:
    if not isinstance(label, str):
        return int(places(times, pd.Index([label]), "right", name)[0])
    try:
        if label.strip().lower() not in ("", "nat", "nan"):
            return int(times.slice_locs(None, label)[1])
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise _unplaced(times, label, name)


def _in_the_zone(given: pd.DatetimeIndex, times: pd.DatetimeIndex, name: str) -> pd.DatetimeIndex:
    if given.tz is None and times.tz is not None:
        earlier = np.ones(len(given), bool)
        return given.tz_localize(times.tz, ambiguous=earlier, nonexistent="shift_forward")
    if given.tz is not None and times.tz is None:
        raise ValueError(
            f"the dates of {name} have a time zone, and those of returns have none; remove it "
            "with tz_localize(None)"
        )
    return given


def as_frequency(at: object) -> pd.offsets.BaseOffset | None:
    """Return `at` as a frequency if it is one, such as "ME" or "W-FRI"."""
    if isinstance(at, pd.offsets.BaseOffset):
        return at
    if not isinstance(at, str):
        return None
    try:
        return _ENDS.get(at) or pd.tseries.frequencies.to_offset(at)
    except ValueError:
        return None


def period_ends(rows: pd.Index[Any], frequency: pd.offsets.BaseOffset) -> Counts:
    """Count the rows up to the end of each period that has any."""
    times = _stamps(rows)
    if not isinstance(times, pd.DatetimeIndex):
        raise ValueError(
            "a frequency in at needs dates as the index of returns; set them, or give at as labels"
        )
    if frequency.n < 1:
        raise ValueError(f"the frequency in at must be positive, not {frequency.freqstr!r}")
    if isinstance(frequency, pd.offsets.Tick):  # resample would make every empty period too
        periods = times.tz_localize(None).floor(frequency)
        return np.flatnonzero(np.append(periods[1:] != periods[:-1], True)) + 1
    counts = pd.Series(np.arange(1, len(times) + 1), times).resample(frequency).max()
    return counts.dropna().to_numpy(np.int64)
