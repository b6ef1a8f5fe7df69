"""Coercion of tables of prices and returns: rows are time, columns are assets."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats, as_floats
from .._base.warnings import warn
from .._base.words import counted, show
from .plain import check_labels, check_values, labelled

TableLike: TypeAlias = "pd.DataFrame | ArrayLike"

_SCAN_CELLS = 1 << 20  # scans go in blocks of this size, to keep their memory flat


@dataclass(frozen=True)
class Table:
    """A validated table. `values` may share memory with the caller's data and is never written."""

    values: Floats
    index: pd.Index[Any]
    columns: pd.Index[Any]
    kind: str = "log"  # of returns; or "simple", or "difference", as a reader has noted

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


def as_table(data: Any, name: str, allow_fields: bool = False) -> Table:
    """Validate a plain table of prices or returns, and refuse any other layout."""
    if isinstance(data, (str, os.PathLike)):
        raise TypeError(f"{name} must be a table, not a path; read the file with read_{name}(path)")
    data = labelled(data)
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if isinstance(data, pd.DataFrame):
        check_labels(data, name, allow_fields)
        table = Table(as_floats(data, name), data.index, data.columns, kind_of(data))
    else:
        values = as_floats(data, name)
        if values.ndim != 2:
            raise ValueError(
                f"{name} must have two dimensions, rows for time and columns for assets, "
                f"not shape {values.shape}"
            )
        table = Table(values, pd.RangeIndex(len(values)), pd.RangeIndex(values.shape[1]))
    check_values(table.values, table.columns, name, allow_fields)
    return table


def as_returns(returns: TableLike) -> Table:
    """Validate a table of returns, warning of infinite values."""
    table = as_table(returns, "returns")
    count, first = table.find(np.isinf)
    if count:
        warn(
            f"returns has {counted(count, 'infinite value')}, treated as missing; "
            f"the first is {first}"
        )
    return table
