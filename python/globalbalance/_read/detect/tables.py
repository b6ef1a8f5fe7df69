"""Finding the dated tables of a sheet among its titles, headers and footers."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Iterator
from typing import Literal

import pandas as pd

from ..._base.words import quoted
from ..._data.dates import all_iso
from ..._data.vocabulary import ASSET_WORDS, date_rank, field_of, fold, names_fields
from ..cells.delimited import Plan
from ..cells.numbers import decimal_mark, is_missing, is_number
from ..cells.sheets import Row, Sheet, TextSheet, texts
from ..options import Options
from .axis import (
    UNDATED,
    Axis,
    NoTableError,
    dates_across,
    dates_down,
    first_rows,
    no_dates,
    transposed,
)

_PAGE = re.compile(r"(page|seite|p[aá]gina) \d+( \S+ \d+|/\d+)?", re.I)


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
    dates_run: Literal["down", "across", ""] = "down"  # in the sheet as it was given

    @property
    def title(self) -> str:
        """The name of the sheet, or the line over the header."""
        lines = [words(row) for row in self.above if sum(map(bool, row.cells)) == 1]
        return self.sheet.name or (lines[-1] if lines else "untitled")

    @property
    def is_one_asset(self) -> bool:
        """Whether the header names the fields of one asset."""
        names = [cell for row in self.above[-1:] for cell in row.cells if cell]
        names = [name for name in names if date_rank(name) is None]
        fields = [name for name in names if field_of(name) is not None]
        if not fields or len(set(fields)) < len(fields) or ASSET_WORDS.keys() & map(fold, names):
            return False
        return len(fields) >= len(names) - (
            len(names) == len(self.above[-1].cells)
        ) or names_fields(names)

    def plan(self, width: int, options: Options) -> Plan:
        """Say, from the first rows, which columns to keep as text and what the decimal mark is."""
        wanted = {*ASSET_WORDS, fold(options.asset_column or "ticker")}
        text = set(self.dates)
        for row in self.above[-3:]:
            text.update(at for at, cell in enumerate(row.cells) if fold(cell) in wanted)
        for row in self.sample[:: len(self.sample) // 3 + 1]:
            text.update(
                at for at, c in enumerate(row.cells) if c[:1].isalpha() and not is_missing(c)
            )
        text.update(filter(self._could_hold_codes, range(width if width <= 40 else 0)))
        decimal = options.decimal
        if decimal is None and isinstance(self.sheet, TextSheet):
            cells = (c for row in self.sample for at, c in enumerate(row.cells) if at not in text)
            decimal, doubtful = decimal_mark(cells, self.sheet.sep)
            hiding = b'"' if self.sheet.sep == "," else b","  # where a later comma could be
            if decimal is None and doubtful is None and hiding not in self.sheet.data:
                decimal = "."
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


def words(row: Row) -> str:
    """Write a row for a message."""
    return " ".join(filter(None, row.cells))


def find_tables(sheet: Sheet, options: Options, notes: list[str]) -> list[Grid]:
    """Return the tables of a sheet."""
    head = first_rows(sheet)
    axis = dates_down(head, options)
    across = dates_across(head, axis) if options.date_column is None else None
    if across is None and axis is not None and axis.dated is not str.isdecimal:
        return _tables(sheet, head, axis, options)
    try:
        if across is not None:
            sheet = transposed(sheet, *across, options.asset_column, notes)
            head = first_rows(sheet)
            axis = dates_down(head, options)
        found = _tables(sheet, head, axis or no_dates(head), options)
    except ValueError as error:  # a cover sheet must not stop a workbook from being read
        raise NoTableError(str(error)) from None
    return [dataclasses.replace(table, dates_run="across" if across else "") for table in found]


def _tables(sheet: Sheet, head: list[Row], axis: Axis, options: Options) -> list[Grid]:
    first = next(_split(sheet, head, axis), None)
    if first is not None and not first.strays:  # most files are regular, and parse in one go
        body = sheet.rest(first.numbers[0], first.plan(len(first.sample[0].cells), options))
        if body is not None and _all_dated(body, axis):
            first.parsed = body
            return [first]
    found = list(_split(sheet, sheet.rows(), axis))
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


def _check_undated(row: Row, dates: list[int], role: str) -> None:
    """Refuse a row of values whose date is damaged. `role` is above, within or below."""
    date = row.cell(dates[0])
    if date_rank(date) is not None or row.cells[0].startswith("#"):
        return
    values = [cell for at, cell in enumerate(row.cells) if at not in dates and is_number(cell)]
    if not values:
        return
    if role == "above":  # tickers may be whole numbers
        damaged = date[:1].isdigit() or any("." in cell or "," in cell for cell in values)
    elif role == "below":  # a row of totals has a label
        label = date or next(filter(None, row.cells))
        damaged = is_missing(label) or any(map(str.isdigit, label[:6]))
    else:
        damaged = True
    if damaged:
        raise ValueError(
            f"cannot read {quoted(date)} in row {row.number}, column {dates[0] + 1} as a date; "
            "correct it or delete that row"
        )


def _split(sheet: Sheet, rows: Iterable[Row], axis: Axis) -> Iterator[Grid]:
    """Cut rows into tables. A new header starts a new table; the same one again does not."""
    table: Grid | None = None
    pending: list[Row] = []
    dates, filled = axis.dates, False
    for row in rows:
        if not axis.holds(row):
            pending.append(row)
            continue
        if table is None or pending:
            if pending and (table is None or not filled):
                _check_undated(pending[-1], dates, "above")
            if table is None or (not filled and any(has_values(r, dates) for r in pending)):
                earlier = [] if table is None else table.above + table.sample  # a dated title
                table, filled = Grid(sheet, dates, earlier + pending), False
            elif _starts_table(table, pending):
                yield table
                table, filled = Grid(sheet, dates, pending), False
            else:
                table.strays += pending
            pending = []
        filled = filled or any(is_number(c) for at, c in enumerate(row.cells) if at not in dates)
        if len(table.sample) < 50:
            table.sample.append(row)
        table.numbers.append(row.number)
        table.widths.append(len(row.cells) if has_values(row, dates) else 0)
    if table is not None and any(table.widths):
        for row in pending[:1]:
            _check_undated(row, dates, "below")
        table.strays += pending
        yield table


def _starts_table(table: Grid, pending: list[Row]) -> bool:
    known = [list(filter(None, row.cells)) for row in table.above]
    fresh = [row for row in pending if list(filter(None, row.cells)) not in known]
    fresh = [row for row in fresh if not _PAGE.fullmatch(words(row))]
    for row in fresh:
        _check_undated(row, table.dates, "within" if row is pending[-1] else "below")
    last = pending[-1]
    names = [c for at, c in enumerate(last.cells) if at not in table.dates and not is_missing(c)]
    is_header = len(names) >= max(1, (max(table.widths[:50]) - 1) / 2)
    corner, date = last.cell(table.dates[0]), table.dates[0]
    usual = date_rank(corner) is not None or corner in ["", *(r.cell(date) for r in table.above)]
    return bool(fresh) and is_header and usual
