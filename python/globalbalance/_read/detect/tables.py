"""From a table that has been found to its layout."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ..._data.dates import CENTURY, SPELLED
from ..._data.vocabulary import Field, field_of
from ..cells.numbers import settle_decimal
from ..cells.sheets import Row, or_skip
from ..cells.sources import File
from ..layout import ASSET, FileLayout, TableLayout, TimeOfDay
from ..load.bodies import Body
from ..load.columns import matcher, names_in, numbered
from ..load.panels import Records, evenings, local_times
from ..load.rows import UNDATED, Grid
from ..load.sources import Part, part_of
from ..load.tables import cut, records
from ..options import Options
from .axis import Found, plan
from .blocks import Block
from .headers import lacks_corner, read_header
from .shapes import Shape, shape_of
from .sides import date_columns, labels_of, read_sides

_TIMES_OF_DAY: tuple[TimeOfDay, ...] = ("offset", "local", "nearest day", "dropped", "none")


def study(
    found: Found, file: File, alone: bool, options: Options, layout: FileLayout
) -> tuple[Part, list[str]]:
    """Work out where a table's values are, and take them. Also return the names of their fields."""
    grid, table = found.grid, found.table
    if table.dates_row is not None:  # the column of assets has become the header
        options = dataclasses.replace(options, asset_column=None, header_row=None)
    short, named = grid.short_rows()
    # Some writers leave off empty cells at the end of a row. They do so more than once.
    short_rows = len(short) > 1 and max(grid.widths) >= named and grid.sheet.sep != " "
    frame = grid.cells(functools.partial(plan, options), short_rows)
    decimal = options.decimal or plan(options, grid, max(grid.widths)).decimal
    decimal = decimal or _decimal(frame, grid)
    body = Body(frame, grid.sheet, decimal, options.missing, options.where)
    date = grid.dates[0]
    columns = sorted(set(map(int, frame.columns.tolist())) - {date})
    block = Block(body, date, dict.fromkeys(columns, ""), options)
    corner = lacks_corner(grid.above, block)
    above = [Row(number, ["", *cells]) for number, cells in grid.above] if corner else grid.above
    starts = date_columns(block, above)
    starts, labelled = (starts, bool(labels_of(block, starts))) if starts[1:] else ([], False)
    header = (
        read_sides(block, above, starts) if starts else read_header(above, date, columns, options)
    )
    block.name_columns(header.names)
    if header.rows and not starts:
        _check_overflow(block, max(len(row.cells) for row in header.rows))
    block.find_times()
    shape = shape_of(block, header.assets, alone)

    rows = [row.number - grid.offset for row in header.rows]
    widths = {after - before for before, after in itertools.pairwise(starts)}
    regular = len(widths) == 1 and starts[-1] + min(widths) >= max(columns)
    table = dataclasses.replace(
        table,
        decimal="," if body.decimal == "," else ".",
        header_row=rows[0] if rows else None,
        asset_row=rows[1] if rows[1:] else None,
        first_row=grid.numbers[0] - grid.offset,
        corner_missing=corner,
        text_rows=bool(grid.strays),
        short_rows=short_rows,
        blocks=tuple(at + 1 for at in starts),
        block_width=min(widths) if regular else None,
        block_labels=labelled,
        date_column=_date_column(date, [] if table.table > 1 or starts or corner else header.rows),
        own_returns=next(iter(shape.own.values()), None),
        letter_codes=not {Field.RETURN, Field.RAW_PRICE}.isdisjoint(map(field_of, shape.fields)),
        reasons=tuple(block.reasons.items()),
    )
    taken = cut(grid, block.body, table, list(dict.fromkeys([date, *starts])))
    table = _with_roles(table, block, shape)
    stem = grid.title if table.named_after == "title" else file.stem
    blocks = records(taken, table, layout, stem, block.read_dates)
    forms = tuple(dict.fromkeys(one.stamps.form for one in blocks[0]))
    if len(SPELLED.intersection(forms) - {"unambiguous"}) > 1:
        raise ValueError(
            "its columns of dates have day and month in different orders; correct them"
        )
    times = {_time_of_day(one, layout.timezone) for one in blocks[0]}
    table = dataclasses.replace(
        table,
        date_formats=forms,
        century=min((one.stamps.century for one in blocks[0]), default=CENTURY),
        time_of_day=min(times, key=_TIMES_OF_DAY.index),
    )
    facts = [*found.facts, *taken.facts, *block.facts]
    return part_of(file, table, layout, blocks, facts), shape.fields


def _date_column(date: int, header: list[Row]) -> str | None:
    """Name the dates by their header if it is sure to find them, and else by their place."""
    names = names_in(header[0], range(len(header[0].cells))) if len(header) == 1 else {}
    if names.get(date) and [*names.values()].count(names[date]) == 1:
        return names[date]
    return None if date == UNDATED else numbered(date)


def _decimal(frame: pd.DataFrame, grid: Grid) -> str:
    """Settle the decimal mark from the cells that pandas left as text."""
    text = [at for at, dtype in frame.dtypes.items() if dtype.kind not in "fiu"]
    cells = (cell for at in text if at not in grid.dates for cell in frame[at].unique())
    return settle_decimal((cell.strip() for cell in cells if isinstance(cell, str)), grid.sheet.sep)


def _check_overflow(block: Block, width: int) -> None:
    for at in block.having("numbers", "garbled", "amounts", "text", "dates"):
        if at >= width:
            rows = block.body.frame.index[block.body.filled(at)]
            skip = f", {or_skip(block.body.sheet, rows)}" if len(rows) < len(block.body) / 2 else ""
            raise ValueError(
                f"row {rows[0]} has more cells than the header's {width}; put quotation marks "
                f"round any value that holds the separator, or name every column{skip}"
            )


def _with_roles(table: TableLayout, block: Block, shape: Shape) -> TableLayout:
    """State the role of every column, where possible by patterns that new assets will fit too."""
    body, headers, wanted = block.body, block.body.headers, {}
    roles = {**block.roles, **dict.fromkeys(shape.values, "values")}
    roles |= {at: "own returns" for at, form in shape.own.items() if form == table.own_returns}
    wide = not shape.fields and len(set(shape.values)) == len(shape.assets) > 0
    for at, header in headers.items():
        role = roles.get(at, "text" if wide or block.contents.get(at) == "text" else "other field")
        if role != "excluded" and (header or body.filled(at).any()):
            wanted[at] = role, shape.assets.get(at, "")

    @functools.cache
    def idle(asset: str) -> bool:  # so that no field of it could be chosen
        own = (at for at in wanted if wanted[at][1] == asset)
        empty = all(block.contents.get(at) == "nothing" for at in own)
        return bool(asset) and (empty or asset in block.options.exclude)

    doubtful = {shape.assets.get(at, "") for at in shape.values if block.contents[at] == "nothing"}
    doubtful = set(filter(idle, doubtful | set(block.options.exclude)))
    votes: Counter[tuple[bool, str, str]] = Counter()
    for at, (role, asset) in wanted.items():
        header = headers[at] or (numbered(at) if table.header_row is None else "")
        if asset and (pattern := _pattern(header, asset)):
            votes[asset in doubtful, pattern, role] += 1
    columns: dict[str, Any] = {}
    for _, pattern, role in sorted(votes, key=lambda vote: (vote[0], -votes[vote])):
        columns.setdefault(pattern, role)
    match = matcher(dataclasses.replace(table, columns=tuple(columns.items())))
    times, names = Counter(headers.values()), dict(shape.spellings)

    def key(at: int) -> str:
        return headers[at] if headers[at] and times[headers[at]] == 1 else numbered(at)

    for at, (role, asset) in wanted.items():
        given = match(at, headers[at])
        if given != (role, asset) and not (given and given[1] == asset and asset in doubtful):
            columns[key(at)] = role
            names |= {key(at): asset} if asset and role in ("values", "own returns") else {}
    where = tuple((key(at), cells) for at, cells in block.where.items())
    return dataclasses.replace(
        table, columns=tuple(columns.items()), names=tuple(names.items()), where=where
    )


def _pattern(header: str, asset: str) -> str:
    """Return a header with its asset left open, as in {asset}.Close; or nothing if it has none."""
    if header == asset:
        return ASSET
    for word in re.finditer(r"(?<![^\W_])(?=.)", header):
        rest = header[word.start() + len(asset) :]
        if header.startswith(asset, word.start()) and not rest[:1].isalnum():
            return header[: word.start()] + ASSET + rest
    return ""


def _time_of_day(one: Records, zone: str | None) -> TimeOfDay:
    """Drop the time if each asset has one value a day."""
    local, utc = local_times(one.stamps, zone), one.stamps.utc
    days = local.astype("datetime64[D]")
    if (days == local).all():
        return "none"
    rows, columns = one.rows, one.codes
    if columns is None:
        lines, columns = np.nonzero(~np.isnan(one.values[:, :: len(one.assets) // 50 + 1]))
        rows = rows[lines]
    width = int(columns.max(initial=0)) + 1
    pairs = days.astype(np.int64)[rows] * width + columns
    instants = pd.factorize(local if utc is None else utc)[0][rows] * width + columns
    if len(pd.unique(pairs)) < 0.9 * len(pd.unique(instants)):
        return "local" if utc is None else "offset"
    return "dropped" if utc is not None and zone else evenings(local, utc)
