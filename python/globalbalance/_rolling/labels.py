"""Finding a window by its label."""

from __future__ import annotations

import datetime
from collections.abc import Hashable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from .._base.words import show
from .._data.times import as_times

_UNUSABLE = (KeyError, TypeError, ValueError, OverflowError, pd.errors.InvalidIndexError)


def _key(index: pd.Index[Any], label: Hashable) -> Any:
    """Read a time with no zone in that of the index, and let a day stand for all its times."""
    if not isinstance(index, pd.DatetimeIndex):
        return label
    if isinstance(label, datetime.datetime) and label.tzinfo is None:
        return pd.Timestamp(label).tz_localize(index.tz)
    return str(label) if type(label) is datetime.date else label


def _matches(index: pd.Index[Any], label: Hashable) -> list[int]:
    try:
        return list(map(int, np.arange(len(index))[index.get_loc(_key(index, label))].ravel()))
    except _UNUSABLE:
        return []


def _span(index: pd.Index[Any]) -> str:
    return f"from {show(index[0])} to {show(index[-1])}"


def position_of(index: pd.Index[Any], label: Hashable) -> int:
    """Return the number of the one window that has this label."""
    found = _matches(index, label)
    if len(found) != 1:
        raise KeyError(
            f"{len(found) or 'no'} windows have the label {show(label)}; give one label from "
            f".index, which runs {_span(index)}"
        )
    return found[0]


def position_by(index: pd.Index[Any], label: Hashable) -> int:
    """Return the number of the last window that ends by `label`; None gives the latest."""
    if label is None:
        return len(index) - 1
    if found := _matches(index, label):
        return found[-1]
    try:
        position = _count_by(index, label) - 1
    except _UNUSABLE:
        zone = ", with no time zone unless they have one" * bool(getattr(label, "tzinfo", None))
        raise ValueError(
            f"no window has the label {show(label)}; give one like those {_span(index)}{zone}"
        ) from None
    if position < 0:
        raise ValueError(f"no window ends by {show(label)}; they run {_span(index)}")
    return position


def _count_by(index: pd.Index[Any], label: Any) -> int:
    """Count the labels up to one that is not among them."""
    times = as_times(index)
    if times is None:
        times, usable = index, index.dtype.kind in "iuf" and isinstance(label, Real)
    else:
        if isinstance(label, Integral) and (read := as_times(pd.Index([label]))) is not None:
            label = read[0].date() if read[0] == read[0].normalize() else read[0]  # as 20200522
        if isinstance(times, pd.PeriodIndex):
            times = times.to_timestamp()
        usable = not isinstance(label, Real)
    if not usable or pd.isna(label) or not times.is_monotonic_increasing:
        raise KeyError(label)
    return int(times.slice_locs(None, _key(times, label))[1])
