"""From a sheet to the values of one table, as its layout says."""

from __future__ import annotations

import bisect
import functools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.words import counted, listed, quoted
from ..._data.dates import SPELLED, is_date, read_dates_as
from ..._data.vocabulary import CLOSES, NOT_PRICES, label, split_header, telling_field
from ..cells.delimited import Plan
from ..cells.numbers import WordError, is_word, without_marks
from ..cells.sheets import Row, Sheet, or_skip, texts
from ..facts import Fact, fact
from ..layout import ASSET, FileLayout, TableLayout
from ..options import blaming, one_or_list, picked
from .bodies import Body, DateReader, When, counts
from .columns import find, headers_of, matcher, names_in, numbered
from .panels import Records
from .rows import SERIAL, UNDATED, Axis, Grid, NoTableError, first_rows, grids, transposed

_LETTER = re.compile(r"\.?[A-Z]")  # CRSP and SAS say with a letter why a value is missing
TURNED = "with rows and columns exchanged"


class Cut(NamedTuple):
    """A table's cells and headers, and the column of dates that each column goes by."""

    body: Body
    dates: dict[int, int]
    facts: list[Fact]


def departure(what: str, field: str) -> ValueError:
    """Return the error for a file that is not as its layout says."""
    return ValueError(
        f"{what}; correct the file, or if it has changed for good, edit the layout's {field} or "
        "detect it again"
    )


def cuts(
    sheet: Sheet, tables: list[TableLayout], missing: tuple[str, ...]
) -> Iterator[tuple[Cut, TableLayout, str]]:
    """Yield the tables of a sheet, each with its layout and its title."""
    first, facts = tables[0], list[Fact]()
    if first.dates_row is not None:
        sheet, facts = _turned(sheet, first)
    head = first_rows(sheet, first.first_row if first.table == 1 else 0, least=2)
    axis = _axis(head, first)

    def plan(grid: Grid, width: int) -> Plan:
        assets = [key for key, role in first.columns if role == "asset"]
        return grid.plan(width, first.decimal, [*assets, *dict(first.where)])

    with blaming("" if first.dates_row is None else TURNED):
        try:
            found = grids(sheet, head, axis, plan)
        except NoTableError:
            what = f"no row has a value beside a date of the form {listed(first.date_formats)}"
            raise departure(f"{what}, as if the export had not finished", "date_formats") from None
        growing = len(tables) > 1 and len(found) > first.table_count  # each is an asset
        lacking = max(table.table for table in tables) > len(found)
        if lacking or (len(found) != first.table_count and not growing):
            raise departure(
                f"it holds {counted(len(found), 'table')}, the last from row "
                f"{found[-1].offset + 1}, and the layout has {first.table_count}",
                "table_count",
            )
        if len(tables) == 1:
            facts += picked([grid.title for grid in found], first.table - 1)
        pairs = [(found[table.table - 1], table) for table in tables]
        for grid, table in pairs + [(grid, tables[-1]) for grid in found[first.table_count :]]:
            _check_rows(grid, table)
            body = Body(grid.cells(plan, table.short_rows), sheet, table.decimal, missing)
            own = cut(grid, body, table, axis.dates)
            for name, wanted in table.where:
                if (at := find(name, own.body.headers)) not in body.frame:
                    raise departure(f"there is no column {quoted(name)}", "where")
                kept = keep(own.body, at or 0, wanted)
                lost = fact("where", len(own.body) - len(kept), name, wanted)
                own = Cut(kept, own.dates, own.facts + lost)
            yield own._replace(facts=facts + own.facts), table, grid.title


def _turned(sheet: Sheet, table: TableLayout) -> tuple[Sheet, list[Fact]]:
    number = table.dates_row or 0
    header = next((row for row in first_rows(sheet, number) if row.number == number), Row(0, []))
    names = dict(enumerate(header.cells))
    labels = [find(name, names) for name in table.label_columns]
    if None in labels or not names:
        raise departure(
            f"row {number} lacks the dates or {listed(table.label_columns)}", "dates_row"
        )
    others = {*labels, *(at for at in names if names[at] in table.undated_columns)}
    columns = [at for at in names if names[at] and at not in others]
    return transposed(sheet, header._replace(number=number), [at or 0 for at in labels], columns)


def _axis(head: list[Row], table: TableLayout) -> Axis:
    if table.date_column is None:
        return Axis([UNDATED], bool, table.first_row if table.table == 1 else 0)
    header = next((row for row in head if row.number == table.header_row), Row(0, []))
    date = find(table.date_column, names_in(header, range(len(header.cells))))
    if date is None:
        unsplit = len(header.cells) == 1 and table.date_column in header.words
        raise departure(
            f"row {table.header_row} has no column {quoted(table.date_column)}, but reads "
            f"{quoted(header.words)}",
            "sep" if unsplit else "date_column and header_row",
        )
    starts = [at - 1 for at in table.blocks]
    if starts and table.block_width:
        width = max(len(row.cells) for row in head)
        starts += range(starts[-1] + table.block_width, width - 1, table.block_width)
    spelled = SPELLED.issuperset(table.date_formats) and "month" not in dict(table.columns).values()

    @functools.lru_cache(maxsize=1 << 16)
    def dated(cell: str) -> object:
        if "count" in table.date_formats:
            return cell.isdecimal() and len(cell) < 8
        return is_date(cell) or (not spelled and SERIAL.fullmatch(cell))

    start = max(table.header_row or 0, table.asset_row or 0) + 1 if table.table == 1 else 0
    return Axis(list(dict.fromkeys([date, *starts])), dated, start)


def _check_rows(grid: Grid, table: TableLayout) -> None:
    # A layout without a header would lose a row of values that has moved up into its titles.
    if (first := grid.numbers[0] - grid.offset) != table.first_row:
        what = f"the values begin in row {first}, and the layout says {table.first_row}"
        raise departure(what, "header_row and first_row")
    if grid.strays and not table.text_rows:
        skip = or_skip(grid.sheet, (row.number for row in grid.strays))
        raise ValueError(
            f"row {grid.strays[0].number} ({quoted(grid.strays[0].words)}) holds no date, and the "
            f"layout has no text_rows; correct it, {skip}"
        )


def keep(body: Body, column: int, wanted: Sequence[str]) -> Body:
    """Return the rows that have one of the wanted cells in a column."""
    if not (rows := body.having(column, wanted)).any():
        name, cells = body.headers.get(column) or numbered(column), texts(body[column])[1]
        raise ValueError(
            f"no row has {listed(wanted)} under {quoted(name)}, but {listed(cells)}; pass "
            f"{body.where_with(name, cells[0])}, or another of those"
        )
    return body.part(rows)


def cut(grid: Grid, body: Body, table: TableLayout, dates: Sequence[int]) -> Cut:
    """Give the columns of a table their headers and their dates."""
    starts = sorted(dates) if table.blocks else []
    taken = {dates[0], *starts, *(at - 1 for at in starts if table.block_labels)}
    columns = sorted(set(map(int, body.frame.columns.tolist())) - taken)
    own = {
        at: starts[max(bisect.bisect(starts, at) - 1, 0)] if starts else dates[0] for at in columns
    }
    labels = {at: block_label(body, at) or "" for at in starts if table.block_labels}
    assets = {at: labels[own[at]] for at in columns if labels}
    body.headers = headers_of(grid, table, columns, starts, assets)
    used = (table.header_row, table.asset_row)
    others = [row for row in grid.above if row.number - grid.offset not in used] + grid.strays
    others = [row for row in others if row.words.casefold() != "date"]  # yfinance's third row
    short = grid.short_rows()[0]
    facts = fact("text rows", len(others), [row.words for row in others])
    return Cut(body, own, facts + fact("short rows", len(short), *short[:1]))


def block_label(body: Body, start: int) -> str | None:
    """Return the one name in the column before a block's dates, if there is just one."""
    cells = list(filter(None, texts(body[start - 1])[1])) if start - 1 in body.frame else []
    return label(cells[0]) if len(cells) == 1 else None


def _roles(found: Cut, table: TableLayout, layout: FileLayout) -> dict[int, tuple[str, str]]:
    """Return the role and the asset of each column, and refuse a header that has changed."""
    body, match, roles = found.body, matcher(table), {}
    present = {*body.headers.values(), *map(numbered, body.headers), *layout.exclude}
    if gone := [key for key, _ in table.columns if ASSET not in key and key not in present]:
        raise departure(f"there is no column {listed(gone)}", "columns")
    is_long = "asset" in dict(table.columns).values()
    filters = {
        find(name, body.headers) for name, _ in table.where if name not in dict(table.columns)
    }
    for at, header in body.headers.items():
        if at in filters or not (header or body.filled(at).any()):
            continue
        if not is_long and (header or numbered(at)) in layout.exclude:
            roles[at] = "excluded", header or numbered(at)
        elif (role := match(at, header)) is not None:
            roles[at] = role
        else:
            place = body.place(at, int(body.filled(at).argmax()))
            raise departure(f"the layout does not know the column of {place}", "columns")
    if layout.assets:
        _check_new(body, roles, table, layout)
    return roles


def _check_new(
    body: Body, roles: dict[int, tuple[str, str]], table: TableLayout, layout: FileLayout
) -> None:
    """Refuse a new field that would pass for an asset, and a new asset that would be lost."""
    old, valued = {*layout.assets, *layout.exclude, ""}, set(roles.values())
    stated = dict(table.columns).keys()
    fields, lacking = [], []
    for at, (role, asset) in roles.items():
        if asset in old or (header := body.headers[at]) in stated or not body.filled(at).any():
            continue
        whose, field = split_header(header) or ("", header)
        if role == "values" and whose in old and telling_field(field) in CLOSES | NOT_PRICES:
            fields.append(header)
        elif role == "other field" and at in body.numeric and ("values", asset) not in valued:
            lacking.append(header)
    for headers, what in (
        (fields, "is named like a field"),
        (lacking, "is of an asset that lacks the field to be read"),
    ):
        if headers:
            raise ValueError(
                f"the new column {quoted(headers[0])} {what}; pass "
                f"exclude={one_or_list([*fields, *lacking])}, or detect the layout again"
            )


def records(
    found: Cut, table: TableLayout, layout: FileLayout, stem: str, read: DateReader | None = None
) -> tuple[list[Records], list[Records]]:
    """Return the values of each block of a table, and the file's own returns.

    `stem` names an asset that the table does not name. Detection brings its own reader of dates.
    """
    if read is None and (table.date_column is None or "count" in table.date_formats):
        read = counts
    read = read or (lambda cells, at: read_dates_as(cells, table.date_formats, table.century, at))
    roles = _roles(found, table, layout)
    blocks: dict[int, dict[str, dict[int, str]]] = {}
    first = {roles[at][1]: at for at in reversed(roles)}  # the assets come in the header's order
    for at in sorted(roles, key=lambda at: first[roles[at][1]]):
        role, asset = roles[at]
        if role == "values" and (asset or stem) in layout.exclude:
            role = "excluded"
        blocks.setdefault(found.dates[at], {}).setdefault(role, {})[at] = asset or stem
    values, own = [], []
    for date, block in blocks.items():
        body, assets = found.body, block.get("values", {})
        if table.blocks:  # each is as long as it is
            rows = np.logical_or.reduce([body.filled(at) for at in (date, *assets)])
            body = body.part(rows, [date, *(at for columns in block.values() for at in columns)])
        excluded = list(block.get("excluded", {}).values())
        if not len(body) or not (assets or excluded):
            continue
        parts = (*block.get("month", ()), *block.get("day", ()))
        lines, stamps = body.stamps(
            When(date, parts, min(block.get("time", ()), default=None)), read
        )
        key = min(block.get("asset", ()), default=None)
        empty = Records(body, stamps, lines, excluded=excluded)
        one = _records(empty, assets, key, table, layout.exclude)
        values.append(one)
        if table.own_returns and (returns := block.get("own returns")):
            names = one.assets if key is not None else list(returns.values())
            given = without_marks(body.peek(list(returns)), body.decimal, body.missing)
            own.append(one._replace(assets=names, values=given))
    if not values:
        raise departure("no column has the role 'values'", "columns")
    return values, own


def _records(
    empty: Records,
    assets: dict[int, str],
    key: int | None,
    table: TableLayout,
    exclude: Sequence[str],
) -> Records:
    body, columns, names = empty.body, list(assets), list(assets.values())
    words = (texts(body[at])[1] for at in columns if table.letter_codes and at not in body.numeric)
    letters = sorted({cell for cells in words for cell in cells if _LETTER.fullmatch(cell)})
    try:
        values, signs = body.values(columns, letters)
    except ValueError as error:
        numbers = np.asarray(np.isfinite(body.peek(columns)).any(axis=0))
        lost = [at for at, some in zip(columns, numbers, strict=True) if not some]
        lost = [at for at in lost if body.filled(at).any()]
        if key is not None or not lost or not numbers.any():
            if not isinstance(error, WordError):
                raise
            every = (c for at in columns if at not in body.numeric for c in texts(body[at])[1])
            marks = [*body.missing, *(c for c in every if is_word(c) and c not in letters)]
            advice = one_or_list([*dict.fromkeys(marks)][: len(body.missing) + 20])
            raise ValueError(f"{error}, or pass missing={advice} if that marks no value") from None
        row = int(body.filled(lost[0]).argmax())
        raise ValueError(
            f"{quoted(assets[lost[0]])} holds no numbers, but {quoted(body[lost[0]].iloc[row])} in "
            f"{body.place(lost[0], row)}; correct the file, or pass "
            f"exclude={one_or_list([*exclude, *(assets[at] for at in lost)])}"
        ) from None
    signed = [name for name, sign in zip(names, signs, strict=True) if sign]
    if signed and (
        bare := [names[at] for at in np.flatnonzero((abs(values) > 0).any(axis=0)) if not signs[at]]
    ):
        fewer = bare if len(bare) < len(signed) else signed
        raise ValueError(
            f"{quoted(signed[0])} has percent signs and {quoted(bare[0])} has none; to read one "
            f"sort, pass exclude={one_or_list([*exclude, *fewer])}"
        )
    found = empty._replace(assets=names, values=values, percent=bool(signed))
    found = found._replace(facts=fact("letters", letters))
    if key is None:
        return found
    if len(columns) != 1:
        raise departure("a table with a column of assets needs one column of values", "columns")
    codes, cells = texts(body[key])
    names, spellings = list(map(label, cells)), dict(table.names)
    if "" in names:
        nameless = np.flatnonzero((np.array(names) == "")[codes] & ~np.isnan(values[:, 0]))
        if len(nameless):
            skip = or_skip(body.sheet, body.frame.index[nameless])
            raise ValueError(f"{body.place(key, nameless[0])} names no asset; fill it in, {skip}")
    return found._replace(
        assets=[spellings.get(name, name) for name in names], codes=codes, key=key
    )
