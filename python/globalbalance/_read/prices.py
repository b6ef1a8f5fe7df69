"""From prices to log returns."""

from __future__ import annotations

import os
from typing import Any, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.arrays import Floats, as_floats
from .._base.warnings import warn
from .._data.plain import field_names, labelled
from .._data.table import Table, as_table
from .._quality.alerts import warn_of_table


@overload
def log_returns(prices: pd.DataFrame) -> pd.DataFrame: ...
@overload
def log_returns(prices: pd.Series[Any]) -> pd.Series[float]: ...
@overload
def log_returns(prices: ArrayLike) -> Floats: ...
def log_returns(prices: Any) -> Any:
    """Turn prices into log returns, ``log(P[t] / P[t-1])``.

    Parameters
    ----------
    prices : DataFrame, Series or array
        Rows are time, oldest first; columns are assets. Prices must be above zero. A polars,
        Arrow or xarray table brings its times and names. Named fields, such as Open and Close,
        are all converted: select one before `rolling`. Any other layout, such as stacked rows, is
        refused: `read_returns` takes those.

    Returns
    -------
    DataFrame, Series or array
        An array for an array, and else of pandas; one row shorter, each row labelled by its later
        date. Nothing is filled in: the returns on both sides of a missing price are missing.

    Warns
    -----
    DataWarning
        If many prices jump on one date, as when their unit changes.

    Examples
    --------
    >>> gb.log_returns([[100.0], [110.0], [99.0]]).round(4).tolist()
    [[0.0953], [-0.1054]]
    """
    prices = labelled(prices)
    if isinstance(prices, pd.Series):
        column = log_returns(prices.to_frame()).iloc[:, 0]
        column.name, column.attrs["returns"] = prices.name, "log"
        return column
    if not isinstance(prices, (pd.DataFrame, str, os.PathLike)):
        prices = as_floats(prices, "prices")
        if prices.ndim == 1:
            return log_returns(prices[:, None])[:, 0]
    # Named fields keep their names: the caller may pick one afterwards, and `rolling` refuses them.
    named_fields = (
        isinstance(prices, pd.DataFrame)
        and bool(field_names(prices.columns))
        and not (prices.select_dtypes("number") <= 0).any(axis=None)
    )
    returns = returns_of(as_table(prices, "prices", named_fields))
    if not named_fields:
        warn_of_table(returns, new=True)
    if not isinstance(prices, pd.DataFrame):
        return returns.values
    frame = returns.frame()
    frame.attrs.update({**prices.attrs, "returns": "log"})
    return frame


def returns_of(table: Table) -> Table:
    """Return the log returns of a table of prices."""
    if len(table.index) < 2:
        raise ValueError(f"prices needs at least two rows to give a return, not {len(table.index)}")
    values = table.values
    # Two quick passes spare clean prices the search for a place to name.
    low, high = (op.reduce(values, axis=None, initial=1.0) for op in (np.fmin, np.fmax))
    if low <= 0:
        count, first = table.find(lambda block: block <= 0)
        raise ValueError(
            f"prices must be above zero, but {count} {'are' if count > 1 else 'is'} not; the first "
            f"is {first}. Set such prices to NaN, or if these are returns use them as they are"
        )
    if np.isinf(high):
        first = table.find(np.isinf)[1]
        warn(f"prices has infinite values, treated as missing; the first is {first}")
        values = np.where(np.isinf(values), np.nan, values)
    with np.errstate(over="ignore", under="ignore", divide="ignore"):
        returns = values[1:] / values[:-1]
        np.log(returns, out=returns)
    if np.log(high) - np.log(low) > 700:  # a ratio may have left the range of a double
        extreme = np.abs(returns) > 700
        returns[extreme] = np.log(values[1:][extreme]) - np.log(values[:-1][extreme])
    return Table(returns, table.index[1:], table.columns)
