"""Finding the dated tables of a sheet among its titles, headers and footers."""

from __future__ import annotations

import csv
import dataclasses
import io
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.words import counted, quoted
from ..._data.dates import all_iso
from ..._data.vocabulary import ASSET_WORDS, date_rank, fold
from ..cells.delimited import Plan
from ..cells.numbers import is_missing, is_number
from ..cells.sheets import Row, Sheet, TextSheet, or_skip, texts
from ..facts import Fact, fact
from ..options import MAX_COLUMNS, check_cells

UNDATED = MAX_COLUMNS  # stands for the date column of a table that has none
SERIAL = re.compile(r"\d{4,19}([.,]\d*)?(e\+?\d\d?)?", re.A | re.I)
# What R, Stata and the World Bank add to a date to make a column's name of it.
AROUND_DATE = re.compile(r"^[a-z_]{1,10}(?=\d{4})| \[YR\d{4}\]$", re.I)
_PAGE = re.compile(r"(page|seite|p[aá]gina) \d+( \S+ \d+|/\d+)?", re.I)


class NoTableError(ValueError):
    """A sheet holds no table of values."""


class Axis(NamedTuple):
    """The date columns, the main one first, and the test that their cells pass."""

    dates: list[int]
    dated: Callable[[str], object]
    start: int = 0  # no row before this one holds values

    def holds(self, row: Row) -> bool:
        """Say whether a row is one of values, and no title, header or footer."""
        main = self.dates[0]
        if row.number < self.start:
            return False
        if main == UNDATED:
            return has_number(row) or all(map(is_missing, row.cells))
        if self.dated(row.cell(main)):
            return True
        # Of tables set side by side, the first may have ended.
        ended = is_missing(row.cell(main)) and is_missing(row.cell(main + 1))
        return ended and any(self.dated(row.cell(at)) for at in self.dates[1:])


def has_number(row: Row) -> bool:
    """Say whether any cell is a number."""
    return any(map(is_number, filter(None, row.cells)))


def first_rows(sheet: Sheet, start: int = 0, least: int = 6) -> list[Row]:
    """Return enough rows to reach past the titles, and no more than that takes."""
    head, numeric, cells = [], 0, 0
    for row in sheet.rows():
        head.append(row)
        if row.number >= start and has_number(row):
            numeric, cells = numeric + 1, cells + len(row.cells)
        if numeric >= 50 or (numeric >= least and cells > 1000) or len(head) >= start + 2000:
            break
    if not head:
        raise NoTableError("it is empty")
    return head


def transposed(
    sheet: Sheet, header: Row, labels: Sequence[int], columns: Sequence[int]
) -> tuple[Sheet, list[Fact]]:
    """Turn the part of a sheet under a header of dates, so that they run down."""
    rows = [row for row in sheet.rows() if row.number > header.number]
    kept = [row for row in rows if any(is_number(row.cell(at)) for at in columns)]
    if not kept:
        raise NoTableError(
            f"row {header.number} holds dates, but no row under it holds numbers; "
            "check that the export finished"
        )
    check_cells(len(kept), len(header.cells))
    sep = sheet.sep if sheet.sep in (",", ";") else "\t" if sheet.sep else ","
    text, top = io.StringIO(), Row(0, [AROUND_DATE.sub("", cell) for cell in header.cells])
    # Of several rows that could name the assets, the header reader prefers the last.
    lines = ([row.cell(at) for row in (top, *kept)] for at in (*labels[::-1], *columns))
    csv.writer(text, delimiter=str(sep), lineterminator="\n").writerows(lines)
    turned = TextSheet(text.getvalue().encode(), sep)
    turned.name, numbers = sheet.name, {row.number for row in kept}
    others = [row.cell(0) or row.number for row in rows if row.number not in numbers]
    return turned, fact("no number", len(others), others)


@dataclasses.dataclass
class Grid:
    """Dated rows with the rows above them. `dates` are the date columns, the main one first."""

    sheet: Sheet
    dates: list[int]
    above: list[Row]
    sample: list[Row] = dataclasses.field(default_factory=list)
    numbers: list[int] = dataclasses.field(default_factory=list)
    widths: list[int] = dataclasses.field(default_factory=list)
    strays: list[Row] = dataclasses.field(default_factory=list)
    parsed: pd.DataFrame | None = None
    offset: int = 0  # the rows before a later table, which grow from day to day

    @property
    def title(self) -> str:
        """The name of the sheet, or the line over the header."""
        lines = [row.words for row in self.above if sum(map(bool, row.cells)) == 1]
        return self.sheet.name or (lines[-1] if lines else "untitled")

    def plan(self, width: int, decimal: str | None, names: Iterable[str]) -> Plan:
        """Say which columns to parse as text: those with words, or one of these headers."""
        wanted = {*ASSET_WORDS, *map(fold, names)}
        text = set(self.dates)
        for row in self.above[-3:]:
            text.update(at for at, cell in enumerate(row.cells) if fold(cell) in wanted)
        text.update(at for at in range(min(width, 40)) if f"column{at + 1}" in wanted)
        for row in self.sample[:: len(self.sample) // 3 + 1]:
            text.update(
                at for at, c in enumerate(row.cells) if c[:1].isalpha() and not is_missing(c)
            )
        text.update(filter(self._could_hold_codes, range(width if width <= 40 else 0)))
        if decimal == self.sheet.sep:
            decimal = None  # pandas cannot take one mark for both
        lengths = {at: max(len(row.cell(at)) for row in self.sample) for at in sorted(text)}
        return Plan(width, {at: length for at, length in lengths.items() if at < width}, decimal)

    def _could_hold_codes(self, column: int) -> bool:
        """Say whether a column's digits may have leading zeros to keep, here or further down."""
        cells = {row.cell(column) for row in self.sample}
        if not all(cell.isdigit() and len(cell) > 2 for cell in cells):
            return False
        days = {row.cell(self.dates[0]) for row in self.sample}
        alike = len(set(map(len, cells))) == 1 and min(len(cells), len(days)) < len(self.sample) / 2
        return alike or any(cell[0] == "0" for cell in cells)

    def short_rows(self) -> tuple[list[int], int]:
        """Return the rows that have too few cells, and how many they should have."""
        widths = np.array(self.widths)
        headers = [row for row in self.above[-3:] if has_values(row, self.dates)][-1:]
        named = max((at + 1 for row in headers for at, c in enumerate(row.cells) if c), default=0)
        if named < widths.max() / 2:
            named = int(np.median(widths[widths > 0]))
        return [self.numbers[at] for at in np.flatnonzero((widths > 0) & (widths < named))], named

    def cells(self, plan: Callable[[Grid, int], Plan], short_rows: bool) -> pd.DataFrame:
        """Parse the rows, unless their cells may have slipped into the wrong columns."""
        short, named = self.short_rows()
        if short and not short_rows:
            width = self.widths[self.numbers.index(short[0])]
            raise ValueError(
                f"row {short[0]} has {counted(width, 'cell')} where {named} are expected, so its "
                f"values cannot be placed; add the missing separators, {or_skip(self.sheet, short)}"
            )
        body, self.parsed = self.parsed, None
        if body is None:
            stop = len(np.trim_zeros(self.widths, "b"))  # a date alone may be a footer
            try:
                body = self.sheet.part(self.numbers[:stop], plan(self, max(self.widths)))
            except pd.errors.EmptyDataError:
                raise NoTableError("it has no rows") from None
        if self.dates[0] == UNDATED:
            body = pd.concat([body, pd.DataFrame({UNDATED: range(len(body))}, body.index)], axis=1)
        return body


def grids(
    sheet: Sheet, head: list[Row], axis: Axis, plan: Callable[[Grid, int], Plan]
) -> list[Grid]:
    """Return the tables of a sheet."""
    found, damaged = _split(sheet, head, axis)
    if len(found) == 1 and not (damaged or found[0].strays):  # most files parse in one go
        first = found[0]
        body = sheet.rest(first.numbers[0], plan(first, len(first.sample[0].cells)))
        if body is not None and _all_dated(body, axis):
            first.parsed = body
            return [first]
    found, damaged = _split(sheet, sheet.rows(), axis)
    if damaged:
        row, main = damaged[0], axis.dates[0]
        remedy = f"correct it, {or_skip(sheet, (row.number for row in damaged))}"
        if found and row in found[0].above and sheet.skipped is not None:
            header, corner = f"pass header_row={row.number} if it is the header", row.cell(main)
            named = corner and not any(map(str.isdigit, corner))
            alone = not any(has_values(other, axis.dates) for other in found[0].above[:-1])
            remedy = f"{header}; else {remedy}" if named or (alone and not corner) else remedy
        raise ValueError(
            f"cannot read {quoted(row.cell(main))} in row {row.number}, column {main + 1} as a "
            f"date; {remedy}"
        )
    if not found:
        raise NoTableError(
            "no row has a date with a value beside it; check that the export finished"
        )
    return found


def _all_dated(body: pd.DataFrame, axis: Axis) -> bool:
    if axis.dates[0] not in body:
        return axis.dates[0] == UNDATED
    cells = texts(body[axis.dates[0]])[1]
    return all_iso(cells) or all(map(axis.dated, cells))


def has_values(row: Row, dates: list[int]) -> bool:
    """Say whether a row has anything beside its dates."""
    return any(cell and at not in dates for at, cell in enumerate(row.cells))


def _damaged(rows: list[Row], axis: Axis, role: str) -> list[Row]:
    """Return the rows of values whose date is damaged. `role` is above, within or below."""

    def is_damaged(row: Row) -> bool:
        date = row.cell(axis.dates[0])
        if date_rank(date) is not None or row.cells[0].startswith("#") or row.number < axis.start:
            return False
        values = [c for at, c in enumerate(row.cells) if at not in axis.dates and is_number(c)]
        if values and role == "above":  # tickers may be whole numbers
            return date[:1].isdigit() or any("." in cell or "," in cell for cell in values)
        if values and role == "below":  # a row of totals has a label
            label = date or next(filter(None, row.cells))
            return is_missing(label) or any(map(str.isdigit, label[:6]))
        return bool(values)

    if role == "above":  # they stand between the header and the first date
        return list(itertools.takewhile(is_damaged, reversed(rows)))[::-1]
    return list(filter(is_damaged, rows))


def _split(sheet: Sheet, rows: Iterable[Row], axis: Axis) -> tuple[list[Grid], list[Row]]:
    """Cut rows into tables, and name the damaged ones. Only a new header starts a new table."""
    tables: list[Grid] = []
    pending: list[Row] = []
    dates, filled, damaged = axis.dates, False, []
    for row in rows:
        if not axis.holds(row):
            pending.append(row)
            continue
        if not tables or pending:
            damaged += [] if filled else _damaged(pending, axis, "above")
            if not tables:
                tables.append(Grid(sheet, dates, pending))
            elif not filled and any(has_values(r, dates) for r in pending):
                last = tables[-1]  # which was a dated title
                tables[-1] = Grid(sheet, dates, last.above + last.sample + pending)
                tables[-1].offset = last.offset
            else:
                fresh = _fresh(tables[-1], pending)
                damaged += _damaged([r for r in fresh if r is not pending[-1]], axis, "below")
                damaged += _damaged([r for r in fresh if r is pending[-1]], axis, "within")
                if fresh and _is_header(tables[-1], pending[-1]):
                    tables.append(Grid(sheet, dates, pending, offset=pending[0].number - 1))
                    filled = False
                else:
                    tables[-1].strays += pending
            pending = []
        table = tables[-1]
        filled = filled or any(is_number(c) for at, c in enumerate(row.cells) if at not in dates)
        if len(table.sample) < 50:
            table.sample.append(row)
        table.numbers.append(row.number)
        table.widths.append(len(row.cells) if has_values(row, dates) else 0)
    if not tables or not any(tables[-1].widths):
        return tables[:-1], damaged
    tables[-1].strays += pending
    below = itertools.takewhile(lambda row: _damaged([row], axis, "below"), pending)
    return tables, [*damaged, *below]


def _fresh(table: Grid, pending: list[Row]) -> list[Row]:
    """Return the rows that are no page numbers, and no repeats of the header."""
    known = [row.words for row in table.above]
    return [row for row in pending if row.words not in known and not _PAGE.fullmatch(row.words)]


def _is_header(table: Grid, row: Row) -> bool:
    names = [c for at, c in enumerate(row.cells) if at not in table.dates and not is_missing(c)]
    corner, date = row.cell(table.dates[0]), table.dates[0]
    usual = date_rank(corner) is not None or corner in ["", *(r.cell(date) for r in table.above)]
    return usual and len(names) >= max(1, (max(table.widths[:50]) - 1) / 2)
