"""Coercion of arrays and pandas objects to doubles."""

from __future__ import annotations

import decimal
import numbers
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .words import show

Floats: TypeAlias = NDArray[np.float64]


def as_floats(data: Any, name: str, narrow: bool = False) -> Floats:
    """Convert an array, Series or DataFrame to float64, refusing whatever is not a real number.

    With `narrow`, a table of float32 stays so, and is not copied.
    """
    if isinstance(data, pd.Series):
        return as_floats(data.to_frame(), name)[:, 0]
    if isinstance(data, pd.DataFrame):
        return _frame_floats(data, name, narrow)
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"{name} has rows of different lengths; pad them with NaN") from error
    if array.dtype.kind in "OUS" and array.ndim in (1, 2):
        array = np.asarray(data, dtype=object)  # or one text cell would turn all into text
        table = array if array.ndim == 2 else array[:, None]
        array = _frame_floats(pd.DataFrame(table, dtype=object), name).reshape(array.shape)
    if array.dtype.kind not in "fiub":
        found = type(data).__name__ if array.ndim == 0 else f"values of type {array.dtype}"
        raise TypeError(f"{name} must be an array or DataFrame of real numbers, not {found}")
    if isinstance(data, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(data), np.nan, array)
    values = array if narrow and array.dtype == np.float32 else array.astype(np.float64, copy=False)
    return values if values.flags.aligned else values.copy()


def _frame_floats(frame: pd.DataFrame, name: str, narrow: bool = False) -> Floats:
    dtypes = set(frame.dtypes.to_list())
    if narrow and dtypes == {np.dtype(np.float32)}:
        return as_floats(frame.to_numpy(), name, narrow)
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in dtypes):
        return as_floats(frame.to_numpy(dtype=np.float64), name)
    values = np.empty(frame.shape, order="F")
    for position, (label, column) in enumerate(frame.items()):
        if column.dtype.kind not in "fiub":
            column = column.astype(object)
            for row, cell in column.dropna().items():
                if not isinstance(cell, (numbers.Real, decimal.Decimal)):
                    raise ValueError(
                        f"{name} must be numbers, but column {show(label)} holds {cell!r} at row "
                        f"{show(row)}; drop that column, move it to the index with set_index, "
                        "or convert it with pandas.to_numeric"
                        + "; read_returns(table) takes a table in any layout"
                        * (name in ("prices", "returns"))
                    )
        values[:, position] = column.to_numpy(dtype=np.float64, na_value=np.nan)
    return values
