"""The readers of prices and returns."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from .._base.warnings import warn
from .._base.words import counted, listed, quoted, show
from .._data.plain import upright
from .._data.table import Table
from .._data.vocabulary import Field, field_of
from .._quality.faults import fault_kinds, mask_faults, warn_of_jumps
from .cells.sheets import Sheet, sheets
from .cells.sources import File, Source, files
from .detect.axis import NoTableError
from .detect.layouts import read_table
from .detect.tables import Grid, find_tables
from .load.calendars import on_calendar
from .load.kinds import kind_of, units_of, without_codes
from .load.panels import Panel, merge
from .options import Options, PanelOptions, blaming, checked, pick
from .prices import returns_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

_KEYWORDS = [*PanelOptions.__annotations__, "kind"]


def read_prices(
    source: Source | Iterable[Source],
    *,
    kind: Literal["prices"] | None = None,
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
    kind : "prices", optional
        Take the values as prices even if they look like returns.
    field : str, optional
        The price column to read. By default the adjusted close, else the close.
    layout : {"wide", "long", "single"}, optional
        A column for each asset, a row for each date and asset, or one asset's fields.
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
    settings = checked({**options, "kind": kind}, _KEYWORDS)
    if settings.kind == "returns":
        raise ValueError("read_prices cannot take kind='returns'; use read_returns")
    return read(source, dataclasses.replace(settings, only_prices=True)).frame


def read_returns(
    source: Source | Iterable[Source],
    *,
    kind: Literal["prices", "returns"] | None = None,
    units: Literal["fraction", "percent"] | None = None,
    mask_faults: str | Iterable[str] | None = None,
    **options: Unpack[PanelOptions],
) -> pd.DataFrame:
    r"""Read a file or frame of prices or of returns, and give returns.

    Prices become log returns, ``log(P[t] / P[t-1])``. Returns are taken as given, divided by 100
    if they are in percent.

    Parameters
    ----------
    source : path, folder, open file, "-", table or a list of them
        As in `read_prices`.
    kind : {"prices", "returns"}, optional
        What the file holds. By default its headers and values tell.
    units : {"fraction", "percent"}, optional
        The units of a file of returns. By default percent signs or their size tell.
    mask_faults : str or list of str, optional
        Kinds of `data_faults` to set to missing, or ``"all"``, as `mask_faults` does.
    **options
        As in `read_prices`.

    Returns
    -------
    DataFrame
        Dates, oldest first, by assets. ``attrs["notes"]`` says what was chosen.

    Examples
    --------
    >>> import io
    >>> text = "date,A,B\n2024-01-15,1.5%,-0.5%\n2024-01-16,-2%,0.25%\n"
    >>> gb.read_returns(io.StringIO(text))["A"].tolist()
    [0.015, -0.02]
    """
    settings = returns_options({**options, "kind": kind, "units": units})
    kinds = None if mask_faults is None else fault_kinds(mask_faults, "mask_faults")
    returns = as_log_returns(read(source, settings), kinds)
    warn_of_jumps(Table(returns.to_numpy(), returns.index, returns.columns), new=True)
    return returns


def returns_options(given: Mapping[str, object]) -> Options:
    """Validate the keywords of `read_returns`."""
    settings = checked(given, [*_KEYWORDS, "units"])
    if settings.kind == "prices" and settings.units is not None:
        raise ValueError("units= describes returns, and cannot go with kind='prices'")
    return settings


def as_log_returns(reading: Loaded, masked: Iterable[str] | None) -> pd.DataFrame:
    """Return the returns of a reading, with the given kinds of fault set to missing."""
    returns = _log_returns(reading.frame) if reading.kind == "prices" else reading.frame
    timing = {"point_in_time": True} if reading.point_in_time else {}
    return returns if masked is None else mask_faults(returns, masked, **timing)


def _log_returns(frame: pd.DataFrame) -> pd.DataFrame:
    if (below := frame.to_numpy() <= 0).any():
        row, column = np.argwhere(below)[0]
        value, asset = frame.iloc[row, column], quoted(frame.columns[column])
        raise ValueError(
            f"a price must be above zero to give a return, but {asset} is {value:.15g} on "
            f"{show(frame.index[row])}; pass missing={value:.15g} to skip such cells, "
            f"exclude={asset}, or kind='returns' if these are not prices"
        )
    returns = returns_of(Table(frame.to_numpy(), frame.index, frame.columns)).frame()
    returns.attrs["notes"] = [*frame.attrs["notes"], "Prices were turned into log returns."]
    return returns


class Loaded(NamedTuple):
    """A table as it was read, and whether it holds "prices" or "returns"."""

    frame: pd.DataFrame
    kind: str
    point_in_time: bool


def read(source: Source | Iterable[Source], options: Options) -> Loaded:
    """Take a source through every stage: cells, layout, panel and calendar."""
    notes: list[str] = []
    panels: list[Panel] = []
    names: list[str] = []
    remarks: dict[str, list[str]] = {}
    kinds: dict[str, str] = {}
    for file, alone in _marked(files(source, notes)):
        own: list[str] = []
        with blaming(file.name):
            for panel, kind in _panels(file, alone, options, own):
                if kind is not None:
                    kinds.setdefault(kind, file.name)
                panels.append(panel)
                names.append(file.name)
        for remark in dict.fromkeys(own):
            remarks.setdefault(remark, []).append(file.base)
    if len(kinds) > 1:
        raise ValueError(
            f"{kinds['prices']} holds prices and {kinds['returns']} holds returns; read them "
            "apart, or pass kind= if that is wrong"
        )
    count = len(set(names))
    for remark, found in remarks.items():
        notes.append(remark if len(found) >= count else f"In {listed(found, 3)}: {remark}")
    _check_excluded(panels, options, notes)
    dated = _check_dated(panels, names)
    panel = merge(panels, names, options, notes)
    if not (options.point_in_time and kinds):  # else an asset may be yet to list
        panel = _without_empty(panel, names[0], notes)
    kind = next(iter(kinds))
    calendar = options.calendar if dated else "all"
    panel = on_calendar(panel, calendar, kind, options.point_in_time, notes)
    index: pd.Index[Any] = pd.Index(panel.times.astype("M8[D]").astype(np.int64), name="row")
    span = f"in {counted(len(index), 'row')} with no dates"
    if dated:
        index = pd.DatetimeIndex(panel.times.astype("datetime64[ns]"), name="date")
        span = f"on {counted(len(index), 'date')}, {show(index[0])} to {show(index[-1])}"
    frame = pd.DataFrame(panel.values, index=index, columns=panel.assets, copy=False)
    origin = counted(count, "file") if not alone else file.base if file.frame is None else "a table"
    frame.attrs["notes"] = [
        f"Read {counted(frame.shape[1], 'asset')} {span}, from {origin}.",
        *notes,
    ]
    if not dated:
        warn(
            "there are no dates, so the order of the rows cannot be checked; they were taken as "
            "oldest first. Add a column of dates to be sure"
        )
    return Loaded(frame, kind, options.point_in_time)


def _check_dated(panels: list[Panel], names: list[str]) -> bool:
    """Say whether there are dates. With none, files can be joined only row by row."""
    undated = [name for panel, name in zip(panels, names, strict=True) if not panel.dated]
    if undated and len({(panel.dated, panel.times.tobytes()) for panel in panels}) > 1:
        raise ValueError(
            f"{undated[0]} has no dates, so its rows cannot be matched with those of the other "
            "files; add a column of dates"
        )
    return not undated


def _marked(found: Iterator[File]) -> Iterator[tuple[File, bool]]:
    """Yield each file, and whether it is the only one."""
    first, second = next(found), next(found, None)
    yield first, second is None
    if second is not None:
        yield second, False
        yield from ((file, False) for file in found)


def _panels(
    file: File, alone: bool, options: Options, notes: list[str]
) -> list[tuple[Panel, str | None]]:
    """Return the panels of a file, each with its kind unless it is empty."""
    if file.frame is not None:
        # A frame has no name to give its asset, so its header is used even among others.
        file, alone = file._replace(frame=upright(file.frame)), True
    opened = sheets(file, options, notes)
    tables = _tables(opened, options, notes)

    def interpret(table: Grid, stem: str, alone: bool) -> list[tuple[Panel, str | None]]:
        with blaming("with rows and columns exchanged" * (table.dates_run == "across")):
            panels = read_table(table, stem, alone, options, notes)
        return [_interpreted(panel, options, notes) for panel in panels]

    titles = [table.title for table in tables]
    distinct = len(set(titles) - {"untitled"}) == len(tables) > 1
    if options.table is None and distinct and all(table.is_one_asset for table in tables):
        notes.append("Each table holds one asset, and its sheet or title names it.")
        found = []
        for table in tables:
            with blaming(f"table {quoted(table.title)}"):
                found += interpret(table, table.title, False)
        return found
    table = tables[pick(titles, options.table, notes)]
    stem = table.title if len(opened) > 1 and options.table is not None else file.stem
    if len(tables) == 1 or options.table is not None:
        return interpret(table, stem, alone)
    # The first table may be a cover sheet, or a rate that goes with the panel.
    widths = [max(table.widths) for table in tables]
    widest = widths.index(max(widths)) if widths[0] <= max(2, max(widths) / 2) else 0
    other = widest or 1
    offer = f"table={titles[other] if distinct else other + 1!r}"
    try:
        found = interpret(table, stem, alone)
    except ValueError as error:
        first = f"the first of {len(tables)} tables, {quoted(table.title)}, cannot be read as it is"
        if widest:
            raise ValueError(
                f"{first}; pass {offer} for the widest. In the first, {error}"
            ) from None
        raise ValueError(f"{first}: {error}. For the next table, pass {offer}") from None
    if widest and alone and sum(len(panel.assets) for panel, _ in found) == 1:
        warn(
            f"only the first of {len(tables)} tables, {quoted(table.title)}, was read, and it "
            f"holds one series; pass {offer} for the widest"
        )
    return found


def _tables(opened: list[Sheet], options: Options, notes: list[str]) -> list[Grid]:
    """Return the tables of all sheets. Those with a column of dates displace any others."""
    if not opened:
        raise ValueError("it is empty")
    if isinstance(options.table, str) and len(opened) > 1:
        opened = [opened[pick([sheet.name for sheet in opened], options.table, [])]]
    tables: list[Grid] = []
    failures: list[NoTableError] = []
    for sheet in opened:
        with blaming(f"sheet {quoted(sheet.name)}" if len(opened) > 1 else ""):
            try:
                tables += find_tables(sheet, options, notes)
            except NoTableError as error:
                failures.append(error)
    if not tables:
        raise failures[0]
    tables = [table for table in tables if table.dates_run == "down"] or tables
    used = {table.sheet.name for table in tables}
    if others := [sheet.name for sheet in opened if sheet.name not in used]:
        notes.append(f"Left out sheets with no column of dates: {listed(others)}.")
    return tables


def _interpreted(panel: Panel, options: Options, notes: list[str]) -> tuple[Panel, str | None]:
    panel = without_codes(panel, options, notes)
    if np.isnan(panel.values).all():
        return panel, None
    kind, reason = kind_of(panel, options)
    if kind == "returns" and options.only_prices:
        raise ValueError(
            f"the values are returns, {reason}; use read_returns, or pass kind='prices'"
        )
    notes.append(f"The values were taken as {kind}, {reason}.")
    if kind == "prices":
        if Field.RAW_PRICE in map(field_of, panel.fields):
            notes.append("These prices are not adjusted for splits or dividends.")
        return panel, kind
    units, reason = units_of(panel, options)
    if units == "fraction":
        notes.append(f"The returns are fractions, {reason}, and were taken as given.")
        return panel, kind
    notes.append(f"The returns are in percent, {reason}, and were divided by 100.")
    return panel._replace(values=panel.values / 100), kind


def _check_excluded(panels: list[Panel], options: Options, notes: list[str]) -> None:
    excluded = [asset for panel in panels for asset in panel.excluded]
    for name in options.exclude:
        if name not in excluded and not name.startswith("column "):
            assets = listed(asset for panel in panels for asset in panel.assets)
            raise ValueError(f"there is no asset {quoted(name)} to exclude; there are {assets}")
    if excluded:
        notes.append(f"Left out, as asked: {listed(excluded)}.")


def _without_empty(panel: Panel, name: str, notes: list[str]) -> Panel:
    empty = np.isnan(panel.values).all(axis=0)
    if empty.all():
        raise ValueError(f"{name}: no asset has a value")
    if not empty.any():
        return panel
    assets = np.array(panel.assets, dtype=object)
    notes.append(f"Left out assets with no value at all: {listed(assets[empty])}.")
    return panel._replace(assets=list(assets[~empty]), values=panel.values[:, ~empty])
