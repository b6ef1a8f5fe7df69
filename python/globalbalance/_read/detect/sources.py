"""From a source to its layout: which tables to read, and what they hold between them."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._base.warnings import warn
from ..._base.words import quoted
from ..._data.vocabulary import ASSET_WORDS, date_rank, field_of, fold, names_fields
from ..cells.sheets import Sheet, sheets
from ..cells.sources import File, Source
from ..layout import FileLayout, Kind, TableLayout
from ..load.rows import Grid, NoTableError, has_number
from ..load.sources import Loaded, Part, assemble, each_file, source_name
from ..load.tables import TURNED
from ..options import Options, blaming, pick, picked
from .axis import Found, find_tables
from .kinds import with_meaning
from .tables import study

_LOG = re.compile(r"(?<![a-z])log(?![a-z])|log[\W_]?re", re.I)  # but not Technology
_Studied = tuple[Part, Kind | None, list[str]]  # with its kind and the names of its fields


def detect(source: Source | Iterable[Source], options: Options) -> Loaded:
    """Work out the layout of a source. Its values are judged too, so they come with it."""
    names = (
        "calendar",
        "point_in_time",
        "timezone",
        "duplicates",
        "missing",
        "exclude",
        "skip_rows",
    )
    layout = FileLayout(**{name: getattr(options, name) for name in names})
    parts, kinds, fields, unread = [], dict[Kind, str](), [], []
    tables: dict[TableLayout, list[str]] = {}
    for file in each_file(source):
        with blaming(file.name):
            opened = sheets(file, options)
            studied = _read_file(file, opened, options, layout)
        for part, kind, named in studied:
            (sheet,) = part.table.sources
            table = dataclasses.replace(part.table, sources=())
            tables.setdefault(table, []).append(source_name(file, sheet))
            parts.append(part)
            fields += named
            kinds |= {kind: kinds.get(kind, file.name)} if kind else {}
        unread += [s.name for s in opened if all((s.name,) != p.table.sources for p, *_ in studied)]
    if len(kinds) > 1:
        raise ValueError(
            f"{kinds['prices']} holds prices and {kinds['returns']} holds returns; read them "
            "apart, or pass kind= if that is wrong"
        )
    kind = next(iter(kinds), "prices")
    layout = dataclasses.replace(
        layout,
        kind=kind,
        returns=_sort_of_returns(parts, fields) if kind == "returns" else None,
        skip_sheets=tuple(dict.fromkeys(unread)),
        tables=tuple(
            dataclasses.replace(t, sources=tuple(names) if any(names) else ())
            for t, names in tables.items()
        ),
    )
    loaded = assemble(parts, layout)
    # The name of a file that comes alone may change from day to day, and with it that of its asset.
    kept = [] if file.alone and loaded.filled == [file.stem] else loaded.filled
    return loaded._replace(layout=dataclasses.replace(layout, assets=tuple(kept)))


def _sort_of_returns(parts: list[Part], fields: list[str]) -> Any:
    """Take returns as simple, unless their header, their frame or a value below -1 denies it."""
    frame = parts[0].file.frame
    if frame is not None and frame.attrs.get("returns") in ("simple", "log", "difference"):
        return frame.attrs["returns"]
    ruinous = (
        ((part.panel.values < -1) & ~np.isin(part.panel.values, part.table.missing_codes)).any()
        for part in parts
        if part.table.units == "fraction" and np.nanmin(part.panel.values) < -1
    )
    return "log" if any(map(_LOG.search, fields)) or any(ruinous) else "simple"


def _read_file(
    file: File, opened: list[Sheet], options: Options, layout: FileLayout
) -> list[_Studied]:
    def read(one: Found, alone: bool, titled: bool) -> _Studied:
        table = dataclasses.replace(
            one.table, sources=(one.grid.sheet.name,), named_after="title" if titled else "file"
        )
        with blaming("" if table.dates_row is None else TURNED):
            part, fields = study(one._replace(table=table), file, alone, options, layout)
        table, kind = with_meaning(part, fields, options)
        return part._replace(table=table), kind, fields

    tables = _tables(opened, options)
    titles = [one.grid.title for one in tables]
    distinct = len(set(titles) - {"untitled"}) == len(tables) > 1
    if options.table is None and distinct and all(_is_one_asset(one.grid) for one in tables):
        found = []
        for one in tables:
            with blaming(f"table {quoted(one.grid.title)}"):
                found.append(read(one, False, True))
        return found
    one = tables[pick(titles, options.table)]
    one = one._replace(facts=one.facts + picked(one.titles, one.table.table - 1))
    alone = file.alone or file.frame is not None  # which has no name to give its asset
    if len(tables) == 1 or options.table is not None:
        with blaming(f"sheet {quoted(one.grid.sheet.name)}" if opened[1:] else ""):
            return [read(one, alone, len(opened) > 1 and options.table is not None)]
    # The first table may be a cover sheet, or a rate that goes with the panel.
    widths = [max(one.grid.widths) for one in tables]
    widest = widths.index(max(widths)) if widths[0] <= max(2, max(widths) / 2) else 0
    other = widest or 1
    offer = f"table={titles[other] if distinct else other + 1!r}"
    first = f"the first of {len(tables)} tables, {quoted(titles[0])},"
    try:
        studied = read(one, alone, False)
    except ValueError as error:
        first += " cannot be read as it is"
        if widest:
            raise ValueError(
                f"{first}; pass {offer} for the widest. In the first, {error}"
            ) from None
        raise ValueError(f"{first}: {error}. For the next table, pass {offer}") from None
    if widest and alone and len(studied[0].panel.assets) == 1:
        warn(f"only {first} was read, and it holds one series; pass {offer} for the widest")
    return [studied]


def _tables(opened: list[Sheet], options: Options) -> list[Found]:
    """Return the tables of all sheets. Those with a column of dates displace any others."""
    if not opened:
        raise ValueError("it is empty")
    several = len(opened) > 1
    if isinstance(options.table, str) and several:
        opened = [opened[pick([sheet.name for sheet in opened], options.table)]]
    tables: list[Found] = []
    failures: list[tuple[int, ValueError]] = []
    for sheet in opened:
        dated = [one for one in tables if one.runs_down]
        wanted = options.table if isinstance(options.table, int) else 1
        try:
            tables += find_tables(sheet, options)
        except ValueError as error:
            named = ValueError(f"sheet {quoted(sheet.name)}: {error}") if several else error
            needed = len(dated) < wanted or (not options.table and _is_one_asset(dated[0].grid))
            if needed and not isinstance(error, NoTableError):
                raise named from None
            if not dated:
                failures.append((_size(sheet) if several else 0, named))
    dated = [one for one in tables if one.runs_down]
    if failures and not dated:  # the largest sheet is the one that was meant, not its cover
        size, failure = max(failures, key=lambda each: each[0])
        if not tables or size > 2 * max(_size(one.grid.sheet) for one in tables):
            raise failure
    return dated or tables


def _size(sheet: Sheet) -> int:
    return sum(
        len(row.cells) for _, row in zip(range(500), sheet.rows(), strict=False) if has_number(row)
    )


def _is_one_asset(grid: Grid) -> bool:
    """Say whether the header names the fields of one asset."""
    cells = [cell for row in grid.above[-1:] for cell in row.cells]
    names = [name for name in cells if name and date_rank(name) is None]
    fields = [name for name in names if field_of(name) is not None]
    if not fields or len(set(fields)) < len(fields) or ASSET_WORDS.keys() & map(fold, names):
        return False
    return len(fields) >= len(names) - (len(names) == len(cells)) or names_fields(names)
