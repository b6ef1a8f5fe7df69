"""Coercion and alignment of indicator series."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats, as_floats
from .._base.warnings import warn
from .._base.words import show
from .._data.frames import as_pandas, library
from .._data.table import as_table

SeriesLike: TypeAlias = "pd.Series[Any] | ArrayLike"
Indicators: TypeAlias = "pd.DataFrame | pd.Series[Any] | Mapping[Any, pd.Series[Any]]"
Positions: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]


def _without_infinities(values: Floats, name: str) -> Floats:
    infinite = np.isinf(values)
    if not infinite.any():
        return values
    warn(f"{name} has {np.count_nonzero(infinite)} infinite value(s), treated as missing")
    return np.where(infinite, np.nan, values)


def _labelled(data: Any) -> Any:
    """Give an xarray series its labels, so that it is not matched by position."""
    return (
        as_pandas(data)
        if library(data) == "xarray" and len(data.dims) == 1 and data.coords
        else data
    )


def as_series(data: SeriesLike, name: str) -> pd.Series[float]:
    """Return one series of floats, finite or NaN. An array is labelled by position."""
    data = _labelled(data)
    values = as_floats(data, name)
    if values.ndim != 1:
        raise ValueError(
            f"{name} must be one series of values, not shape {values.shape}; select one column"
        )
    values = _without_infinities(values, name)
    if isinstance(data, pd.Series):
        return pd.Series(values, index=data.index, name=data.name)
    return pd.Series(values)


def as_frame(data: Indicators, name: str) -> pd.DataFrame:
    """Return a column of floats, finite or NaN, for each series."""
    if isinstance(data := _labelled(data), pd.Series):
        data = data.to_frame("indicator" if data.name is None else data.name)
    elif isinstance(data, Mapping):
        columns = {key: as_series(value, f"{name}[{key!r}]") for key, value in data.items()}
        require_same_clock({f"{name}[{key!r}]": one.index for key, one in columns.items()})
        data = pd.DataFrame(columns)
    elif library(data) not in ("pandas", "numpy", "builtins"):
        data = as_table(data, name).frame()  # its time column becomes the labels
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            f"{name} must be a DataFrame, a Series or a dict of Series, not {type(data).__name__}"
        )
    if data.empty:
        raise ValueError(f"{name} is empty; it needs at least one row and one column")
    values = _without_infinities(as_floats(data, name), name)
    return pd.DataFrame(values, index=data.index, columns=data.columns.to_flat_index())


def require_unique(labels: pd.Index[Any], name: str) -> None:
    """Refuse labels that cannot be matched because one repeats."""
    if not labels.is_unique:
        raise ValueError(
            f"{name} repeats the label {show(labels[int(np.argmax(labels.duplicated()))])}, so it "
            "cannot be matched by label; make the labels unique"
        )


def require_same_clock(labels: Mapping[str, pd.Index[Any]]) -> None:
    """Refuse times with a zone beside times without one, as none of them would match."""
    zones = {name: one.tz for name, one in labels.items() if isinstance(one, pd.DatetimeIndex)}
    naive = [name for name, zone in zones.items() if zone is None]
    zoned = [name for name, zone in zones.items() if zone is not None]
    if naive and zoned:
        zone = str(zones[zoned[0]])
        raise ValueError(
            f"the times of {zoned[0]} are in the time zone {zone} and those of {naive[0]} have no "
            f"zone, so they cannot be matched; call tz_localize({zone!r}) on {naive[0]}, or "
            f"tz_localize(None) on {zoned[0]}"
        )


def pair(
    first: SeriesLike, second: SeriesLike, names: tuple[str, str]
) -> tuple[pd.Series[float], pd.Series[float], int]:
    """Match two Series by label, or arrays by position; count the labels that only one has."""
    first, second = _labelled(first), _labelled(second)
    x, y = as_series(first, names[0]), as_series(second, names[1])
    if not (isinstance(first, pd.Series) and isinstance(second, pd.Series)):
        if len(x) != len(y):
            raise ValueError(
                f"{names[0]} has {len(x)} values and {names[1]} has {len(y)}; give them the same "
                "length, or pass two Series to match them by label"
            )
        return x, y.set_axis(x.index), 0
    require_same_clock({names[0]: x.index, names[1]: y.index})
    if x.index.equals(y.index):
        return x, y, 0
    require_unique(x.index, names[0])
    require_unique(y.index, names[1])
    rows = y.index.get_indexer(x.index)
    found = rows >= 0
    if not found.any():
        raise ValueError(
            f"{names[0]} and {names[1]} have no label in common; give them the same kind of "
            "index, or pass arrays to match them by position"
        )
    return x[found], y.iloc[rows[found]], len(x) + len(y) - 2 * int(found.sum())
