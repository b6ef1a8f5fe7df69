"""Tables in memory, from polars, Arrow, xarray and their kin, as pandas holds them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._base.extras import require


def library(data: object) -> str:
    """Name the package that defines an object's class, or one of its bases."""
    packages = [kind.__module__.partition(".")[0] for kind in type(data).__mro__]
    known = ("pandas", "numpy", "xarray", "pyarrow")
    return next((package for package in packages if package in known), packages[0])


def numbers_rows(index: pd.Index[Any]) -> bool:
    """Say whether an index is the default one. A run of yyyymm may be a range too."""
    return isinstance(index, pd.RangeIndex) and index.name is None and index.start < 180_000


def as_pandas(data: Any) -> Any:
    """Return another library's table as a DataFrame or Series, and anything else as it is."""
    package = library(data)
    if package == "xarray":
        return _from_xarray(data)
    if package == "pyarrow":
        return data.to_pandas(date_as_object=False) if hasattr(data, "schema") else data
    if package in ("pandas", "numpy", "builtins") or hasattr(data, "read"):
        return data
    import narwhals

    table = narwhals.from_native(data, pass_through=True)
    if isinstance(table, narwhals.LazyFrame):
        table = table.collect()
    if isinstance(table, narwhals.DataFrame):
        return _from_narwhals(table)
    if hasattr(data, "__arrow_c_stream__") and hasattr(data, "columns"):
        return as_pandas(require("pyarrow", "io").table(data))
    return data


def _from_narwhals(table: Any) -> pd.DataFrame:
    """Convert without PyArrow, and with the floats in one block."""
    if library(table.to_native()) == "pandas":
        return pd.DataFrame(table.to_native())
    schema = table.schema
    floats = [name for name, dtype in schema.items() if dtype.is_float()]
    values = table[:, floats].to_numpy() if floats else np.empty((len(table), 0))
    frame = pd.DataFrame(values, columns=floats, copy=False)
    others = {name: pd.Series(table[name].to_numpy()) for name in schema if name not in frame}
    for name, column in others.items():
        if zone := getattr(schema[name], "time_zone", None):
            others[name] = column.dt.tz_localize("UTC").dt.tz_convert(zone)
    return pd.concat([frame, pd.DataFrame(others)], axis=1)[list(schema)] if others else frame


def _from_xarray(data: Any) -> Any:
    if hasattr(data, "data_vars"):
        if len(data.data_vars) != 1 or len(data.dims) < 2:
            data = _labelled(data)
            return data.reset_coords(drop=True).to_dataframe()
        data = next(iter(data.data_vars.values()))
    data = _labelled(data)
    if data.ndim > 2:
        return data.reset_coords(drop=True).to_dataframe("value")
    if data.ndim < 2:
        return data.to_pandas()
    index, columns = map(data.get_index, data.dims)
    return pd.DataFrame(data.to_numpy(), index, columns, copy=False)


def _labelled(data: Any) -> Any:
    """Label each bare dimension with a coordinate that lies along it, dates first."""
    for dimension in [name for name in data.dims if name not in data.coords]:
        along = [name for name, values in data.coords.items() if values.dims == (dimension,)]
        if along:
            dated = [name for name in along if data[name].dtype.kind == "M"]
            data = data.swap_dims({dimension: (dated or along)[0]})
    return data
