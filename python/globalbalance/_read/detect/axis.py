"""Where the time of a sheet is: down some columns, across a row, or nowhere."""

from __future__ import annotations

import csv
import functools
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._base.words import counted, listed, quoted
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
from ..cells.numbers import is_missing, is_number
from ..cells.sheets import Row, Sheet, TextSheet
from ..options import MAX_COLUMNS, Options, check_cells

UNDATED = MAX_COLUMNS  # stands for the date column of a table that has none
_SERIAL = re.compile(r"\d{4,19}([.,]\d*)?(e\+?\d\d?)?", re.A | re.I)
# What R, Stata and the World Bank add to a date to make a column's name of it.
_AROUND_DATE = re.compile(r"^[a-z_]{1,10}(?=\d{4})| \[YR\d{4}\]$", re.I)


class NoTableError(ValueError):
    """A sheet holds no table of values."""


class Axis(NamedTuple):
    """The date columns, the main one first, and the test that their cells pass."""

    dates: list[int]
    dated: Callable[[str], bool]
    start: int = 0  # the number of the first row of values, if there are no dates

    def holds(self, row: Row) -> bool:
        """Say whether a row is one of values, and no title, header or footer."""
        main = self.dates[0]
        if main == UNDATED:
            valued = _has_number(row) or all(map(is_missing, row.cells))
            return row.number >= self.start and valued
        if self.dated(row.cell(main)):
            return True
        # Of tables set side by side, the first may have ended.
        ended = is_missing(row.cell(main)) and is_missing(row.cell(main + 1))
        return ended and any(self.dated(row.cell(at)) for at in self.dates[1:])


def _has_number(row: Row) -> bool:
    return any(map(is_number, filter(None, row.cells)))


def first_rows(sheet: Sheet) -> list[Row]:
    """Return enough rows to reach past the titles, and no more than that takes."""
    head, numeric, cells = [], 0, 0
    for row in itertools.islice(sheet.rows(), 2000):
        head.append(row)
        if _has_number(row):
            numeric, cells = numeric + 1, cells + len(row.cells)
        if numeric >= 50 or (numeric >= 6 and cells > 1000):
            break
    if not head:
        raise NoTableError("it is empty")
    return head


def dates_down(head: list[Row], options: Options) -> Axis | None:
    """Find the columns that hold dates."""
    dated = [[at for at, cell in enumerate(row.cells) if is_date(cell)] for row in head]
    numeric = list(map(_has_number, head))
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
        cells = [row.cell(at) for row in head if _SERIAL.fullmatch(row.cell(at))]
        if len(cells) > sum(numeric) / 2 and (sure or _count_time(cells)):
            twins = [other for other in ranks if other != at and ranks[other] == ranks.get(at)]
            return Axis([at, *twins], lambda cell: bool(_SERIAL.fullmatch(cell)))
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
        cells = [_AROUND_DATE.sub("", cell) for cell in row.cells]
        columns = [at for at, cell in enumerate(cells) if is_date(cell)]
        serials = [at for at, cell in enumerate(cells) if _SERIAL.fullmatch(cell)]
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
            return Row(row.number, cells), columns
    return None


def transposed(
    sheet: Sheet, header: Row, columns: list[int], assets: str | None, notes: list[str]
) -> Sheet:
    """Turn the part of a sheet under a header of dates, so that they run down.

    `assets` is the header of the column that names them, if the caller gave one.
    """
    rows = [row for row in sheet.rows() if row.number > header.number]
    kept = [row for row in rows if any(is_number(row.cell(at)) for at in columns)]
    if not kept:
        raise NoTableError(
            f"row {header.number} holds dates, but no row under it holds numbers; "
            "check that the export finished"
        )
    check_cells(len(kept), len(header.cells))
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
    notes.append(f"The dates run across row {header.number}, so each row was read as a column.")
    numbers, used = {row.number for row in kept}, {*labels, *columns}
    if others := [row.cell(0) or row.number for row in rows if row.number not in numbers]:
        notes.append(f"Left out {counted(len(others), 'row')} with no number: {listed(others)}.")
    if others := [c for at, c in enumerate(header.cells) if c and at not in used]:
        notes.append(f"Left out columns, as they are not dated: {listed(others)}.")
    sep = sheet.sep if sheet.sep in (",", ";") else "\t" if sheet.sep else ","
    text = io.StringIO()
    # Of several rows that could name the assets, the header reader prefers the last.
    lines = ([row.cell(at) for row in (header, *kept)] for at in (*labels[::-1], *columns))
    csv.writer(text, delimiter=str(sep), lineterminator="\n").writerows(lines)
    return TextSheet(text.getvalue().encode(), sep, sheet.name)


def no_dates(head: list[Row]) -> Axis:
    """Take a table of nothing but numbers in the order of its rows."""
    rows = list(filter(_has_number, head))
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
    headed = head[0].number < rows[start].number
    if not headed and whole[0] and len(whole) > 1 and (counts or not any(whole[1:])):
        start += 1  # the assets are named by numbers
    return Axis([UNDATED], lambda cell: False, rows[start].number)
