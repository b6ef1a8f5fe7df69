"""A monitor's assets, and rows of returns put in their order."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base import checks
from .._base.arrays import Floats, as_floats
from .._base.warnings import warn
from .._base.words import show
from .._data.table import Table, as_returns
from .._runtime import core


def is_table(data: object) -> bool:
    """Say whether `data` is an array or a frame, of any library, with two dimensions."""
    return not isinstance(data, pd.Series) and len(getattr(data, "shape", ())) == 2


def asset_labels(assets: object) -> pd.Index[Any]:
    """Check a list of assets, or their number."""
    if isinstance(assets, (int, Integral)):
        return pd.RangeIndex(checks.integer("assets", assets, minimum=2, maximum=2**24))
    if isinstance(assets, (str, set, frozenset)) or not isinstance(assets, Iterable):
        raise TypeError(
            f"assets must be a list of labels, a number or a table of returns, not {assets!r}"
        )
    if getattr(assets, "ndim", 1) != 1:
        raise TypeError("assets must be labels, or a table of returns with two dimensions")
    labels: pd.Index[Any] = assets if isinstance(assets, pd.Index) else pd.Index(list(assets))
    if len(labels) < 2:
        raise ValueError(f"a correlation network needs at least two assets, not {len(labels)}")
    if not labels.is_unique:
        raise ValueError(
            f"assets names {show(labels[labels.duplicated()][0])} twice; rows are matched by "
            "label, so rename one"
        )
    return labels


def one_row(row: Any, assets: pd.Index[Any], count: int) -> Floats:
    """Return a Series, dict or array as one return for each of the `count` assets."""
    returns: Any
    if _is_plain(row):
        returns = row
    elif isinstance(row, pd.Series):
        returns = row.values  # several times quicker than to_numpy
        if not _is_plain(returns):
            returns = as_floats(row.to_frame().T, "the row")[0]
        if not row.index.equals(assets):
            returns = returns[_positions(row.index, assets, "row")]
    elif isinstance(row, Mapping):
        labels = pd.Index(list(row), tupleize_cols=False)
        return one_row(pd.Series(list(row.values()), index=labels), assets, count)
    else:
        returns = as_floats(row, "the row")
    if returns.shape != (count,):
        raise ValueError(
            f"the row must hold one return for each of the {count} assets, not shape "
            f"{returns.shape}; give several rows as a DataFrame or an array"
        )
    if core.has_infinite(returns[None]):
        first = assets[int(np.isinf(returns).argmax())]
        warn(f"the row has an infinite value for {show(first)}, treated as missing")
    return returns  # type: ignore[no-any-return]


def _is_plain(values: Any) -> bool:
    return type(values) is np.ndarray and values.dtype == np.float64 and values.flags.aligned


def several_rows(rows: Any, assets: pd.Index[Any]) -> Table:
    """Return a frame or array as a table with a column for each asset."""
    table = as_returns(rows)
    values = table.values
    if not isinstance(rows, np.ndarray) and not table.columns.equals(assets):
        values = values[:, _positions(table.columns, assets, "table")]
    if values.shape[1] != len(assets):
        raise ValueError(
            f"the table must have a column for each of the {len(assets)} assets, not shape "
            f"{values.shape}; rows are time, and columns are assets"
        )
    return Table(values, table.index, assets)


def _positions(labels: pd.Index[Any], assets: pd.Index[Any], what: str) -> NDArray[np.intp]:
    if not labels.is_unique:
        raise ValueError(
            f"the {what} names {show(labels[labels.duplicated()][0])} twice; keep one of them"
        )
    positions = labels.get_indexer(assets)
    if (positions < 0).any():
        absent = assets[int(np.argmax(positions < 0))]
        raise ValueError(f"the {what} lacks the asset {show(absent)}; give NaN if it is missing")
    if len(labels) > len(assets):
        extra = labels[~labels.isin(assets)][0]
        raise ValueError(
            f"the {what} has the unknown asset {show(extra)}; pass {what}[monitor.assets], or "
            "start a monitor that includes it"
        )
    return positions
