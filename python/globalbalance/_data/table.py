"""Coercion of tables of prices and returns: rows are time, columns are assets."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats, as_floats
from .._base.warnings import warn
from .._base.words import counted, show
from .._runtime import core
from .paths import as_stacked, calendars, has_paths, in_order
from .plain import check_labels, check_types, check_values, labelled
from .times import check_order

TableLike: TypeAlias = "pd.DataFrame | ArrayLike"

_SMALL_CELLS = 20_000
_SCAN_CELLS = 1 << 20  # scans go in blocks of this size, to keep their memory flat


@dataclass(eq=False)
class Table:
    """A validated table. `values` may share memory with the caller's data and is never written."""

    values: Floats
    index: pd.Index[Any]
    columns: pd.Index[Any]
    kind: str = "log"  # of returns; or "simple", or "difference", as a reader has noted
    paths: NDArray[np.int64] | None = None  # of several paths, the first row of each, and the end

    def frame(self) -> pd.DataFrame:
        """Return the table as a DataFrame."""
        return pd.DataFrame(self.values, index=self.index, columns=self.columns, copy=False)

    def find(self, test: Callable[[Floats], NDArray[np.bool_]]) -> tuple[int, str]:
        """Count the cells that pass `test`, and name the first with its value."""
        count, first = 0, ""
        block = max(1, _SCAN_CELLS // max(1, self.values.shape[1]))
        for start in range(0, len(self.values), block):
            hits = test(self.values[start : start + block])
            found = int(np.count_nonzero(hits))
            if found and not first:
                row, column = np.argwhere(hits)[0]
                first = (
                    f"{self.values[start + row, column]:g} in column "
                    f"{show(self.columns[column])} at row {show(self.index[start + row])}"
                )
            count += found
        return count, first


def kind_of(returns: pd.DataFrame | pd.Series[Any]) -> str:
    """Return what a reader noted of its returns. Any others are taken for log returns."""
    kind = returns.attrs.get("returns")
    return kind if isinstance(kind, str) else "log"


def as_table(data: Any, name: str, allow_fields: bool = False, *, narrow: bool = False) -> Table:
    """Validate a plain table of prices or returns, and refuse any other layout.

    With `narrow`, single precision stays as it is, for a caller that converts a piece at a time.
    """
    if type(data) is not pd.DataFrame:
        data = _frame_or_array(data, name)
    if isinstance(data, pd.DataFrame):
        index, columns = data.index, data.columns
        if has_paths(index):
            raise ValueError(
                f"{name} holds several paths, as its rows are labelled by path and day, and only "
                f"rolling takes that; give one path, or go through {name}.groupby(level=0). If "
                "the first level is a time, such as a session, name it 'day'"
            )
        check_labels(data, name, allow_fields)
        # Listing the types takes longer than all the work on a small table of doubles.
        values = data.to_numpy() if len(index) * len(columns) < _SMALL_CELLS else None
        if values is None or values.dtype != np.float64:
            check_types(data, name)
            values = as_floats(data, name, narrow)
        table = Table(values, index, columns, kind_of(data))
    else:
        values = as_floats(data, name, narrow)
        if values.ndim != 2:
            raise ValueError(
                f"{name} must have two dimensions, rows for time and columns for assets, "
                f"not shape {values.shape}"
            )
        table = Table(values, pd.RangeIndex(len(values)), pd.RangeIndex(values.shape[1]))
    check_values(table.values, table.columns, name, allow_fields)
    return table


def _frame_or_array(data: Any, name: str) -> Any:
    if isinstance(data, (str, os.PathLike)):
        raise TypeError(f"{name} must be a table, not a path; read the file with read_{name}(path)")
    data = labelled(data)
    return data.to_frame() if isinstance(data, pd.Series) else data


def as_returns(returns: TableLike) -> Table:
    """Validate a table of returns, warning of infinite values."""
    return _with_finite_values(as_table(returns, "returns"))


def as_paths(returns: TableLike) -> Table:
    """Validate returns that may hold several paths, and leave single precision as it is."""
    frame = as_stacked(returns)
    if frame is None:
        return _with_finite_values(as_table(returns, "returns", narrow=True))
    frame, edges = in_order(frame)
    for days, _ in calendars(frame.index, edges):
        check_order(days, "a path of returns")
    bare = frame.copy(deep=False)
    bare.index = pd.RangeIndex(len(bare))
    table = as_table(bare, "returns", narrow=True)
    return _with_finite_values(replace(table, index=frame.index, paths=edges))


def _with_finite_values(table: Table) -> Table:
    if core.has_infinite(table.values):
        count, first = table.find(np.isinf)
        warn(
            f"returns has {counted(count, 'infinite value')}, treated as missing; "
            f"the first is {first}"
        )
    return table
