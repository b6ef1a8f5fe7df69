"""The readers of prices and returns."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from .._base.words import listed, quoted, show
from .._data.table import Table
from .._quality.alerts import warn_of_table
from .._quality.faults import fault_kinds, mask_faults
from .account import facts_of, headline
from .cells.sources import Source
from .detect.sources import detect
from .facts import Fact, sentences
from .layout import FileLayout, Kind
from .load.sources import Loaded, load
from .options import TextOptions, checked, one_or_list
from .prices import returns_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class PanelOptions(TextOptions, total=False):
    """Keywords of the readers of prices and returns."""

    field: str | None
    layout: Literal["wide", "long", "single"] | FileLayout | None
    date_column: str | None
    asset_column: str | None
    where: Mapping[str, str | int | Sequence[str | int]] | None
    exclude: str | Sequence[str] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    timezone: str | None
    duplicates: Literal["first", "last"] | None
    calendar: Literal["shared", "traded", "all"] | None
    point_in_time: bool | None


_NAMES = [*PanelOptions.__annotations__, "kind", "units"]


def read_prices(
    source: Source | Iterable[Source],
    *,
    kind: Literal["prices", "levels"] | None = None,
    **options: Unpack[PanelOptions],
) -> pd.DataFrame:
    r"""Read prices from a vendor's download, a spreadsheet or a frame, working out its layout.

    Where the file leaves a choice open, a `ValueError` names the option that settles it.

    Parameters
    ----------
    source : path, folder, open file, "-", table or a list of them
        CSV or other delimited text (compressed or not), Excel, OpenDocument, Parquet, Feather or
        Stata; ``"-"`` is standard input. A file that holds one asset gives it its name. A pandas,
        polars or Arrow table or an xarray object may have any layout that a file may.
    kind : {"prices", "levels"}, optional
        Take the values as they are, even if they look like returns.
    field : str, optional
        The price column to read. By default the adjusted close, else the close.
    layout : FileLayout or {"wide", "long", "single"}, optional
        A saved layout, with which nothing is guessed. Or just the shape: a column for each asset,
        a row for each date and asset, or one asset's fields.
    header_row : int, optional
        The row of the header, as an editor numbers it.
    skip_rows : int or list of int, optional
        Rows to leave out, numbered in the same way.
    where : mapping, optional
        The rows to keep, by a header and one or more cells, as in ``{"Series": "EQ"}``.
    date_column, asset_column : str, optional
        Headers of the dates and, in the long layout, of the assets' names.
    exclude : str or list of str, optional
        Assets or columns to leave out.
    table : int or str, optional
        Which table or worksheet to read, counted from 1 or by its title. By default the first.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read a date such as 01/02/03.
    timezone : str, optional
        The zone to which times with an offset are converted.
    duplicates : {"first", "last"}, optional
        Which to keep of two different values for one asset and date.
    calendar : {"shared", "traded", "all"}
        ``"shared"`` leaves out weekends and holidays that the assets do not share, ``"traded"``
        also the dates on which no price changed, and ``"all"`` nothing.
    point_in_time : bool
        Judge each date by the rows up to it alone, so that later rows never change earlier ones.
        Use it for a backtest.
    sep, decimal, encoding : str, optional
        The separator, decimal mark and encoding of a text file.
    missing : str, float or a list of them, optional
        Further marks for a missing value.
    threads : int, optional
        The most threads to parse with. By default as many as the process may use, up to four.

    Returns
    -------
    DataFrame
        Dates, oldest first, by assets. Nothing is filled in. ``attrs["notes"]`` is a list of
        sentences that say how the input was read and what was left out. A table with no
        dates keeps the order of its rows.

    Warns
    -----
    DataWarning
        If there are no dates, or a rule of the calendar leaves out more than 5% of them.

    Examples
    --------
    >>> import io
    >>> text = "Datum;SAP;BMW\n15.01.2024;1.046,5;96,1\n12.01.2024;1.044,0;97,3\n"
    >>> gb.read_prices(io.StringIO(text))["SAP"].tolist()
    [1044.0, 1046.5]
    """
    if "units" in options:
        raise TypeError("there is no option 'units' for prices; use read_returns")
    return read(source, {**options, "kind": kind}, only_prices=True).frame


def read_returns(
    source: Source | Iterable[Source],
    *,
    kind: Kind | None = None,
    units: Literal["fraction", "percent"] | None = None,
    mask_faults: str | Iterable[str] | None = None,
    **options: Unpack[PanelOptions],
) -> pd.DataFrame:
    r"""Read a file or frame of prices or of returns, and give returns.

    Prices become log returns, ``log(P[t] / P[t-1])``. Returns are taken as given, divided by 100
    if they are in percent. Levels become differences. Where unadjusted prices leap at a split and
    the file's own returns do not, those are taken.

    Parameters
    ----------
    source : path, folder, open file, "-", table or a list of them
        As in `read_prices`.
    kind : {"prices", "returns", "levels"}, optional
        What the file holds. Levels are yields, spreads or rates, which may be zero or negative. By
        default the headers and values tell prices from returns.
    units : {"fraction", "percent"}, optional
        The units of a file of returns. By default percent signs or their size tell.
    mask_faults : str or list of str, optional
        Kinds of `data_faults` to set to missing, or ``"all"``, as `mask_faults` does.
    **options
        As in `read_prices`.

    Returns
    -------
    DataFrame
        Dates, oldest first, by assets. ``attrs["notes"]`` says what was chosen, and
        ``attrs["returns"]`` whether these are "log" or "simple" returns, or each a "difference".

    Examples
    --------
    >>> import io
    >>> text = "date,A,B\n2024-01-15,1.5%,-0.5%\n2024-01-16,-2%,0.25%\n"
    >>> gb.read_returns(io.StringIO(text))["A"].tolist()
    [0.015, -0.02]
    """
    kinds = None if mask_faults is None else fault_kinds(mask_faults, "mask_faults")
    returns = as_returns(read(source, {**options, "kind": kind, "units": units}), kinds)
    table = Table(returns.to_numpy(), returns.index, returns.columns, returns.attrs["returns"])
    warn_of_table(table, new=True)
    return returns


def detect_layout(
    source: Source | Iterable[Source],
    *,
    kind: Kind | None = None,
    units: Literal["fraction", "percent"] | None = None,
    **options: Unpack[PanelOptions],
) -> FileLayout:
    r"""Work out how a file of prices or returns is read, so that later ones are read the same way.

    Parameters
    ----------
    source, kind, units, **options
        As in `read_returns`. Of a file that holds both prices and returns, ``kind="prices"`` gives
        a layout for `read_prices`.

    Returns
    -------
    FileLayout
        Every decision, and none of the values. Save it, and pass it to a reader as ``layout=``.

    Examples
    --------
    >>> import io
    >>> table = gb.detect_layout(io.StringIO("Datum;SAP\n15.01.2024;146,5\n")).tables[0]
    >>> table.sep, table.decimal, table.date_formats
    (';', ',', ('dmy',))
    """
    return read(source, {**options, "kind": kind, "units": units}).layout


def read(
    source: Source | Iterable[Source], given: Mapping[str, Any], only_prices: bool = False
) -> Loaded:
    """Read a source by the layout that is given, or else by the one that it is found to have."""
    given = {
        name: value for name, value in given.items() if value is not None or name not in _NAMES
    }
    layout = given.pop("layout") if isinstance(given.get("layout"), FileLayout) else None
    if str(given.get("layout")).endswith(".json"):
        raise ValueError("layout takes no path; pass FileLayout.load(path)")
    options = dataclasses.replace(checked(given, _NAMES), only_prices=only_prices)
    if options.kind in ("prices", "levels") and options.units is not None:
        raise ValueError(f"units= describes returns, and cannot go with kind={options.kind!r}")
    if only_prices and options.kind == "returns":
        raise ValueError("read_prices cannot take kind='returns'; use read_returns")
    if layout is None:
        loaded = detect(source, options)
    else:
        layout = layout._with({name: getattr(options, name) for name in given.keys() - {"threads"}})
        if only_prices and layout.kind == "returns":
            raise ValueError(
                "the layout is one of returns; use read_returns, or detect it with kind='prices'"
            )
        loaded = load(source, layout, options.threads)
    # An asset of a saved layout may be excluded because it has gone.
    known = {
        *(layout.assets if layout else ()),
        *(n for p in loaded.parts for n in p.panel.excluded),
    }
    for name in options.exclude:
        if name not in known and not name.startswith("column "):
            assets = listed(loaded.frame.columns)
            raise ValueError(f"there is no asset {quoted(name)} to exclude; there are {assets}")
    loaded.frame.attrs["notes"] = [headline(loaded), *sentences(facts_of(loaded))]
    return loaded


def as_returns(loaded: Loaded, masked: Iterable[str] | None) -> pd.DataFrame:
    """Return the returns of a reading, with the given kinds of fault set to missing."""
    returns, layout = loaded.frame, loaded.layout
    sort = {"prices": "log", "levels": "difference"}.get(layout.kind) or layout.returns or "simple"
    if layout.kind != "returns":
        values, index, assets = returns.to_numpy(), returns.index, returns.columns
        if layout.kind == "prices":
            _check_positive(loaded)
            prices = values if loaded.splits is None else values * loaded.splits
            returns = returns_of(Table(prices, index, assets)).frame()
        elif len(index) < 2:
            raise ValueError("levels need at least two rows to give a difference, not 1")
        else:
            with np.errstate(invalid="ignore", over="ignore"):
                returns = pd.DataFrame(np.diff(values, axis=0), index[1:], assets)
        returns.attrs["notes"] = [*loaded.frame.attrs["notes"], str(Fact(sort))]
    returns.attrs["returns"] = sort
    if masked is None:
        return returns
    return mask_faults(returns, masked, point_in_time=layout.point_in_time)


@np.errstate(invalid="ignore", over="ignore")
def _check_positive(loaded: Loaded) -> None:
    frame, values = loaded.frame, loaded.frame.to_numpy()
    if not (below := values <= 0).any():
        return
    row, column = np.argwhere(below)[0]
    marks = [int(x) if x.is_integer() else x for x in np.unique(values[below]).tolist()]
    every = [*loaded.layout.missing, *marks]
    excluded = one_or_list([*loaded.layout.exclude, *frame.columns[np.asarray(below.any(axis=0))]])
    remedies = [] if below.any(axis=0).all() else [f"exclude={excluded}"]
    remedies.append("kind='levels' for yields, spreads or rates")
    # A rate comes down to zero by its usual steps. A faulty price drops there at once.
    series = values[np.isfinite(values[:, column]), column]
    steps, start = np.abs(np.diff(series)), int(np.argmax(series <= 0))
    if len(steps) > 3 and steps[max(start - 1, 0)] < 6 * np.median(steps) > 0:
        remedies.reverse()
    elif len(marks) <= 20:
        remedies.insert(0, f"missing={one_or_list(every)} to skip such cells")
    raise ValueError(
        f"a price must be above zero to give a return, but {quoted(frame.columns[column])} is "
        f"{values[row, column]:.15g} on {show(frame.index[row])}; pass {', or '.join(remedies)}, "
        "or kind='returns' if they are such"
    )
