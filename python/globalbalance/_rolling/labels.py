"""Finding the one window that an `at` stands for."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._base.words import show
from .._data.places import places
from .._data.times import as_times

_UNUSABLE = (
    KeyError,
    TypeError,
    ValueError,
    OverflowError,
    RuntimeError,
    pd.errors.InvalidIndexError,
)


def position_by(index: pd.Index[Any], at: Hashable, error: type[Exception] = ValueError) -> int:
    """Return the number of the last window that ends by `at`; None gives the latest."""
    if at is None:
        return len(index) - 1
    try:
        count = _count_by(index, at)
    except _UNUSABLE:
        zone = ", with no time zone unless they have one" if getattr(at, "tzinfo", None) else ""
        raise error(
            f"no window has the label {show(at)}; give one like those {_span(index)}{zone}"
        ) from None
    if not count:
        raise error(f"no window ends by {show(at)}; they run {_span(index)}, so give a later date")
    return count - 1


def _span(index: pd.Index[Any]) -> str:
    return f"from {show(index[0])} to {show(index[-1])}"


def _count_by(index: pd.Index[Any], at: Hashable) -> int:
    """Count the windows up to the last that has this label, or else up to that time."""
    try:
        return int(np.arange(len(index))[index.get_loc(at)].max()) + 1
    except _UNUSABLE:
        times = as_times(index)
    if times is not None and not times.is_monotonic_increasing:
        raise KeyError(at)
    return int(places(index, pd.Index([at], tupleize_cols=False), "right", "at")[0])
