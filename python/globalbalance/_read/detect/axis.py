"""Where the time of a sheet is: down some columns, across a row, or nowhere."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..._base.words import listed, quoted
from ..._data.dates import counts_time, is_date
from ..._data.times import holds_time
from ..._data.vocabulary import (
    DATE_WORDS,
    SOURCE_WORDS,
    TARGET_WORDS,
    date_rank,
    find_name,
    fold,
    names_fields,
)
from ..cells.delimited import Plan
from ..cells.numbers import decimal_mark, is_missing, is_number
from ..cells.sheets import Row, Sheet, TextSheet
from ..facts import Fact
from ..layout import TableLayout
from ..load.columns import numbered
from ..load.rows import (
    AROUND_DATE,
    SERIAL,
    UNDATED,
    Axis,
    Grid,
    NoTableError,
    first_rows,
    grids,
    has_number,
    transposed,
)
from ..options import Options


class Found(NamedTuple):
    """A table of a sheet, and as much of its layout as finding it shows."""

    grid: Grid
    table: TableLayout
    titles: list[str]  # of all the sheet's tables
    facts: list[Fact]
    runs_down: bool  # it has dates, in a column of the sheet as it was given


def find_tables(sheet: Sheet, options: Options) -> list[Found]:
    """Return the tables of a sheet."""
    start, facts = options.header_row or 0, list[Fact]()
    table = TableLayout(encoding=sheet.encoding, sep=sheet.sep)
    head = first_rows(sheet, start)
    below = [row for row in head if row.number >= start]
    if start and (len(below) < 2 or below[0].number != start):
        raise NoTableError(f"header_row={start} is an empty row, or has no rows under it; check it")
    axis = dates_down(below, options)
    turned = options.date_column is None and not (start and axis)
    across = dates_across(below, axis) if turned else None
    down = across is None and axis is not None and axis.dated is not str.isdecimal
    try:
        if across is not None:
            header, columns = across
            labels = _label_columns(sheet, header, columns, options.asset_column)
            table = dataclasses.replace(
                table,
                dates_row=header.number,
                label_columns=tuple(
                    header.cell(at)
                    if header.cell(at) and header.cells.count(header.cell(at)) == 1
                    else numbered(at)
                    for at in labels
                ),
                undated_columns=tuple(
                    c for at, c in enumerate(header.cells) if c and at not in {*labels, *columns}
                ),
            )
            sheet, facts = transposed(sheet, header, labels, columns)
            head = below = first_rows(sheet)
            axis, start = dates_down(head, options), 0
        axis = axis or no_dates(below[1:] if start else below, bool(start))
        axis = axis._replace(start=max(axis.start, start and start + 1))
        found = grids(sheet, head, axis, functools.partial(plan, options))
    except ValueError as error:  # a cover sheet must not stop a workbook from being read
        raise error if down else NoTableError(str(error)) from None
    titles = [grid.title for grid in found]
    return [
        Found(
            grid, dataclasses.replace(table, table=at, table_count=len(found)), titles, facts, down
        )
        for at, grid in enumerate(found[: 1 if start else None], 1)
    ]


def plan(options: Options, grid: Grid, width: int) -> Plan:
    """Say how to parse a table, with the decimal mark that its first rows show."""
    names = [options.asset_column or "ticker", *dict(options.where)]
    decimal, sheet = options.decimal, grid.sheet
    if decimal is None and isinstance(sheet, TextSheet):
        text = grid.plan(width, None, names).text_columns
        cells = (c for row in grid.sample for at, c in enumerate(row.cells) if at not in text)
        decimal, doubtful = decimal_mark(cells, sheet.sep)
        hiding = b'"' if sheet.sep == "," else b","  # where a later comma could be
        if decimal is None and doubtful is None and hiding not in sheet.data:
            decimal = "."
    return grid.plan(width, decimal, names)


def dates_down(head: list[Row], options: Options) -> Axis | None:
    """Find the columns that hold dates."""
    dated = [[at for at, cell in enumerate(row.cells) if is_date(cell)] for row in head]
    numeric = list(map(has_number, head))
    rows = list(itertools.compress(dated, numeric)) or dated
    counts = Counter(at for found in rows for at in found)
    columns = sorted(at for at, count in counts.items() if count >= max(len(rows) / 3, 1))
    titles = [row for row, found in zip(head, dated, strict=True) if len(found) != 1][:100]
    ranks = _ranks(titles, options.date_column)
    if options.date_column is not None:
        if not ranks:
            header = max(titles[:20], key=lambda row: sum(map(_is_word, row.cells)), default=None)
            names = [] if header is None else header.cells
            choices = [names[at] for at in (*columns, *range(len(names))) if at < len(names)]
            choices = list(filter(_is_word, choices))
            raise NoTableError(
                f"there is no column {quoted(options.date_column)}; "
                + (f"date_column= takes one of {listed(choices)}" if choices else "leave it out")
            )
        columns = [at for at in columns if at in ranks]
    if columns:
        spelled = functools.lru_cache(maxsize=1 << 16)(is_date)
        return Axis(sorted(columns, key=lambda at: ranks.get(at, 999)), spelled)
    # A column called Day or Time may be an asset, so one whose numbers run like times comes first.
    named = sorted(ranks, key=ranks.__getitem__)
    trusted = [at for at in named if ranks[at] < DATE_WORDS["time"]]
    for at, sure in [
        *((at, at in trusted) for at in (*named, 0, 1)),
        *((at, True) for at in named),
    ]:
        cells = [row.cell(at) for row in head if SERIAL.fullmatch(row.cell(at))]
        if len(cells) > sum(numeric) / 2 and (sure or _count_time(cells)):
            twins = [other for other in ranks if other != at and ranks[other] == ranks.get(at)]
            return Axis([at, *twins], lambda cell: bool(SERIAL.fullmatch(cell)))
    for at in named:  # days 1, 2, 3
        if sum(row.cell(at).isdecimal() for row in head) > max(sum(numeric) - 2, 1):
            return Axis([at], str.isdecimal)
    return None


def _is_word(cell: str) -> bool:
    return not (is_missing(cell) or is_number(cell) or is_date(cell))


def _ranks(titles: list[Row], wanted: str | None) -> dict[int, int]:
    """Say how surely its header names each column as that of the dates, 0 being surest."""
    ranks: dict[int, int] = {}
    for row in titles:
        if wanted is not None:
            if (at := find_name(wanted, row.cells)) is not None:
                ranks = {at: 0}
            continue
        for at, cell in enumerate(row.cells):
            if not cell[:1].isdigit() and (rank := date_rank(cell)) is not None:
                ranks[at] = min(rank, ranks.get(at, rank))
    return ranks


def _count_time(cells: list[str]) -> bool:
    alike = [cell for cell in dict.fromkeys(cells) if len(cell) == len(cells[0])]
    values = np.array([float(cell.replace(",", ".")) for cell in alike])
    return counts_time(values) or holds_time("", values)


def dates_across(head: list[Row], down: Axis | None) -> tuple[Row, list[int]] | None:
    """Find a header of dates, and its columns. Dates that run down under a header come first."""
    for row in head[:100]:
        cells = [AROUND_DATE.sub("", cell) for cell in row.cells]
        columns = [at for at, cell in enumerate(cells) if is_date(cell)]
        serials = [at for at, cell in enumerate(cells) if SERIAL.fullmatch(cell)]
        if not columns and serials and _count_time([cells[at] for at in serials]):
            columns = serials
        if any(is_number(cells[at]) for at in set(range(len(cells))) - set(columns)):
            return None  # the values have begun
        if len({cells[at] for at in columns}) < (2 if down is None else 3):
            continue
        if down is not None and down.dates[0] not in columns:
            corner = row.cell(down.dates[0])  # such as over the expiry dates of futures
            if not corner or date_rank(corner) is not None:
                return None
        if columns[-1] - columns[0] < len(columns):
            return row, columns
    return None


def _label_columns(sheet: Sheet, header: Row, columns: list[int], assets: str | None) -> list[int]:
    """Return the columns that name the rows under a header of dates."""
    rows = (row for row in sheet.rows() if row.number > header.number)
    kept = [row for row in rows if any(is_number(row.cell(at)) for at in columns)]
    labels = [
        at
        for at in range(len(header.cells))
        if not columns[0] <= at <= columns[-1]
        and any(row.cell(at) for row in kept)
        and not any(is_number(row.cell(at)) and not row.cell(at).isdigit() for row in kept)
    ]
    if assets is not None:
        names = [header.cell(at) for at in labels]
        if (found := find_name(assets, names)) is None:
            remedy = f"asset_column= takes one of {listed(names)}" if any(names) else "leave it out"
            raise ValueError(f"there is no column {quoted(assets)}; {remedy}")
        fields = [at for at in labels if names_fields({row.cell(at) for row in kept})]
        labels = sorted({labels[found], *fields})
    return labels


def no_dates(head: list[Row], headed: bool) -> Axis:
    """Take a table of nothing but numbers in the order of its rows."""
    rows = list(filter(has_number, head))
    if not rows:
        raise NoTableError(
            f"no row holds numbers (row {head[-1].number} reads "
            f"{quoted(' '.join(head[-1].cells))}); check that the export finished"
        )
    ends = {fold(cell) for cell in head[0].cells if len(cell) > 1}
    if ends & SOURCE_WORDS.keys() and ends & TARGET_WORDS.keys() and len(ends) < 5:
        raise NoTableError(
            "no column holds dates, and the header is that of a network; read it as one"
        )
    wordy = [any(map(_is_word, row.cells)) for row in rows]
    start = wordy.index(False) if False in wordy else 0
    if sum(wordy) > len(rows) / 2 or any(wordy[start:]):
        row = [*itertools.compress(rows, wordy)][-1]
        cell = next(filter(_is_word, row.cells))
        raise NoTableError(
            f"no column holds dates, and {quoted(cell)} in row {row.number} is neither a date nor "
            "a number; give each row a date such as 2024-01-31"
        )
    whole = [all(cell.isdigit() for cell in row.cells if cell) for row in rows[start:]]
    counts = [cell for cell in rows[start].cells if cell][:3] in (["0", "1"], ["0", "1", "2"])
    headed = headed or head[0].number < rows[start].number
    if not headed and whole[0] and len(whole) > 1 and (counts or not any(whole[1:])):
        start += 1  # the assets are named by numbers
    return Axis([UNDATED], lambda cell: False, rows[start].number)
