"""Results into pandas, whose checks of its arguments take longer than a small window does."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .arrays import Floats

_private: Any = pd

Maker = Callable[[Floats, "pd.Index[Any]", Hashable], "pd.Series[float]"]


def sliced(index: pd.Index[Any], rows: slice) -> pd.Index[Any]:
    """Return ``index[rows]``. Dates of no fixed frequency, as a market's are, take half as long."""
    if type(index) is pd.DatetimeIndex and index.freq is None:
        # A copy, as pandas would not know that the memory is shared, perhaps with a column.
        return pd.DatetimeIndex(index.array[rows], name=index.name, copy=True)
    return index[rows]


def _by_constructor(values: Floats, index: pd.Index[Any], name: Hashable) -> pd.Series[float]:
    return pd.Series(values, index=index, name=name, copy=False)


def _from_parts(values: Floats, index: pd.Index[Any], name: Hashable) -> pd.Series[float]:
    manager = _private.core.internals.managers.SingleBlockManager.from_array(values, index)
    series: pd.Series[float] = _private.Series._from_mgr(manager, [index])
    object.__setattr__(series, "_name", name)
    return series


def _quickest() -> Maker:
    """Use pandas' private parts only if they are there, and give what its constructor gives."""
    sample = np.ones(2), pd.RangeIndex(2), "name"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            ours, theirs = _from_parts(*sample), _by_constructor(*sample)
            same = vars(ours).keys() == vars(theirs).keys() and ours.name == theirs.name
            return _from_parts if same and ours.equals(theirs) else _by_constructor
    except Exception:
        return _by_constructor


# Takes a value for each label, in one dimension, and neither checks nor copies them.
as_series = _quickest()
