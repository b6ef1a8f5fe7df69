"""Telling a plain table in memory, a row for each time and a column for each asset, from others."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .._base.arrays import Floats
from .._base.words import listed, show
from .columns import amounts_among, is_counter
from .evidence import Sureness, find_bars, is_code, whole_columns
from .frames import as_pandas, library
from .times import as_times, check_order, holds_time, names_time, time_level
from .vocabulary import ASSET_WORDS, NOT_PRICES, fold, names_fields, split_names, telling_field

# The columns that were last found to be no fields. The slices of one table all share theirs.
_last_assets: list[Any] = [None]


def labelled(data: Any) -> Any:
    """Return another library's table in pandas, with its time as the index; else `data` itself."""
    table = data if type(data) in (pd.DataFrame, np.ndarray) else as_pandas(data)
    if table is data or not isinstance(table, pd.DataFrame):
        return table
    if library(data) == "xarray":
        return upright(table)
    if as_times(table.index) is None and (clock := _time_column(table)) is not None:
        table = table.set_index(clock)
        times = as_times(table.index)
        if table.index.dtype == object and times is not None and not _is_text(table.index):
            table.index = times.rename(clock)
    return table


def _time_column(table: pd.DataFrame) -> Any:
    for at, (name, dtype) in enumerate(table.dtypes.items()):
        if dtype.kind in "iu" or (dtype.kind == "f" and names_time(name)):
            if holds_time(name, table.iloc[:, at].to_numpy(dtype=np.float64, na_value=np.nan)):
                return name
        elif dtype.kind != "f" and as_times(pd.Index(table.iloc[:, at])) is not None:
            return name
    return None


def _is_text(labels: pd.Index[Any]) -> bool:
    return len(labels) > 0 and isinstance(labels[0], str)


def _is_time(labels: pd.Index[Any]) -> bool:
    return names_time(labels.name) or as_times(labels) is not None


def _are_assets(labels: pd.Index[Any]) -> bool:
    return fold(str(labels.name)) in ASSET_WORDS or _is_text(labels)


def upright(table: pd.DataFrame) -> pd.DataFrame:
    """Exchange rows and columns if their labels show that time runs across."""
    if _is_time(table.index):
        return table
    named = fold(str(table.index.name)) in ASSET_WORDS and not _are_assets(table.columns)
    return table.T if _is_time(table.columns) or named else table


def _refuse(name: str, cause: str, remedy: str = "") -> ValueError:
    return ValueError(
        f"{name} must have a row for each time and a column for each asset, but {cause}; read it "
        f"with read_returns(table), which works out the layout{remedy and ', or '}{remedy}"
    )


def check_labels(table: pd.DataFrame, name: str, allow_fields: bool = False) -> None:
    """Refuse a table whose labels show that it is not a plain one, oldest first."""
    index, columns = table.index, table.columns
    dated = isinstance(index, pd.DatetimeIndex)
    if not dated and _are_assets(index) and not _is_time(index) and _is_time(columns):
        raise _refuse(name, "its times run across the columns", "pass table.T")
    if not allow_fields and not columns.is_(_last_assets[0]):
        if fields := field_names(columns):
            raise _refuse(name, f"its columns are fields: {listed(fields, 6)}", "select one field")
        _last_assets[0] = columns
    if isinstance(index, pd.MultiIndex) and (found := time_level(index)) and not found[0].is_unique:
        for level in filter(_stacks, found[1]):
            raise _refuse(name, f"its rows are stacked by {listed(level[:50], 3)}", "unstack it")
    check_order(index, name)


def check_types(table: pd.DataFrame, name: str) -> None:
    """Refuse a table with a column of times or of Booleans among its assets."""
    columns, kinds = table.columns, [dtype.kind for dtype in table.dtypes.to_list()]
    if isinstance(table.index, pd.RangeIndex) and len(columns) > 1 and "M" in kinds:
        cause = f"column {show(columns[kinds.index('M')])} holds times"
        raise _refuse(name, cause, "move that column to the index with set_index")
    flags = [
        at
        for at, kind in enumerate(kinds)
        if kind == "b" or (kind == "O" and _is_flag(table.iloc[:, at]))
    ]
    if 0 < len(flags) < len(kinds):
        raise _refuse(
            name, f"column {show(columns[flags[0]])} holds True and False", "drop that column"
        )


def _is_flag(column: pd.Series[Any]) -> bool:
    return pd.api.types.infer_dtype(column) == "boolean"


def field_names(columns: pd.Index[Any]) -> list[str]:
    """Return the names of the fields, if there are several for one asset."""
    if not isinstance(columns, pd.MultiIndex) or columns.nlevels == 1:
        # An array of objects is much quicker to go through than an index of text.
        flat = columns.get_level_values(0) if isinstance(columns, pd.MultiIndex) else columns
        return list(_fields_among(tuple(np.asarray(flat.array, dtype=object).tolist())))
    for at in range(columns.nlevels):
        names = _texts(columns.get_level_values(at).unique())
        if names_fields(names) and columns.droplevel(at).has_duplicates:
            return names
    return []


@lru_cache(maxsize=8)  # the same assets come again and again
def _fields_among(headers: tuple[object, ...]) -> list[str]:
    names = list(dict.fromkeys(_texts(headers)))
    if names_fields(names):
        return names
    if split := split_names(dict(enumerate(names))):
        fields, assets = split
        amounts = NOT_PRICES.intersection(map(telling_field, fields.values()))
        if len(set(assets.values())) < len(assets) and (
            amounts or names_fields(fields.values(), 0)
        ):
            return list(filter(None, fields.values()))
    return []


def _texts(labels: Iterable[object]) -> list[str]:
    return [label for label in labels if isinstance(label, str)]


def _stacks(level: pd.Index[Any]) -> bool:
    """Say whether a level beside repeated times names assets or fields, not parts of a day."""
    labels = level.unique()
    if len(labels) < 2 or names_time(level.name):
        return False
    if fold(str(level.name)) in ASSET_WORDS:
        return True
    if not _is_text(labels):
        return labels.dtype.kind in "iu" and bool(labels.min() > 2400)  # codes, and no hhmm
    parts = ("am", "pm", "morning", "afternoon", "day", "night", "overnight", "intraday")
    return not all(":" in text or fold(text) in parts for text in map(str, labels))


def check_values(
    values: Floats, columns: pd.Index[Any], name: str, allow_fields: bool = False
) -> None:
    """Refuse a table whose values show that some of its columns are no assets."""
    if len(values) < 2 or values.shape[1] < 2:
        return
    drop = "move that column to the index with set_index"
    whole = []
    last = values[-1].astype(float).tolist()  # on Windows, long doubles pass for doubles
    if any(map(float.is_integer, last)) or math.isnan(sum(last)):
        whole = np.flatnonzero(whole_columns(values[[0, len(values) // 2, -1]])).tolist()
    if not whole and name != "prices":
        return
    names = [column if isinstance(column, str) else "" for column in columns]
    for at in whole:
        if holds_time(names[at], values[:, at]):
            raise _refuse(name, f"column {show(columns[at])} holds times", drop)
        if names[at] and is_counter(names[at], values[:, at]):
            raise _refuse(name, f"column {show(columns[at])} numbers the rows", drop)
        among_returns = name == "returns" and values[0, at] >= 1000 and (values[-1] < 1).any()
        if names[at] and among_returns and is_code(values[:, at]):
            raise _refuse(name, f"column {show(columns[at])} holds a code", "drop that column")
    if name != "prices" or allow_fields:
        return
    if found := amounts_among(names, values[-200:]):
        cause = f"{listed(columns[sorted(found)])} look like volumes or ratios"
        raise _refuse(name, cause, "drop those columns")
    bars = find_bars(values)
    if bars is not None and bars.sureness == Sureness.CERTAIN:
        cause = (
            f"{listed(columns[sorted(bars.columns)])} behave as the open, high, low and close of "
            "one asset"
        )
        raise _refuse(name, cause, f"select {show(columns[bars.close])}")
