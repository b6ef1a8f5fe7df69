"""The columns of a table, and what each holds."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.words import listed, quoted
from ..._data.dates import Stamps, is_date, read_dates
from ..._data.evidence import whole_columns
from ..._data.vocabulary import Field, field_of, fold
from ..cells.numbers import is_missing, is_number, read_numbers, without_marks
from ..cells.sheets import texts
from ..options import Options

Rows: TypeAlias = "NDArray[np.intp] | slice | None"

_TIME = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?", re.I)
_AMOUNT = re.compile(r"\W?[\d.,]+ ?(?:[kKMBT万亿]|Mio\.?|Mrd\.?|bn)")
_LETTER = re.compile(r"\.?[A-Z]")  # CRSP and SAS say with a letter why a value is missing


@dataclasses.dataclass
class Block:
    """The columns of a table that are still in play, with their headers, and the main dates."""

    body: pd.DataFrame
    date: int
    names: dict[int, str]
    decimal: str
    options: Options
    notes: list[str]
    borrowed: bool = True  # the body may be the caller's own
    clocks: dict[int, int] = dataclasses.field(default_factory=dict)  # of tables side by side
    excluded: list[str] = dataclasses.field(default_factory=list)

    def name_columns(self, names: dict[int, str]) -> None:
        """Give the columns their headers. Those that get none are out of play."""
        self.names = names
        for at in self.having("numbers"):
            is_clock = fold(names[at]) == "time" and _with_colons(texts(self.body[at])[1])
            if is_clock and self.body[self.date].duplicated().any():
                self.contents[at] = "times"

    def join_date_parts(self) -> None:
        """Make dates of a column of years and those of months and days beside it."""
        named = {fold(self.names[at]): at for at in self.having("numbers")}
        parts = [named[part] for part in ("month", "day") if "month" in named and part in named]
        if not parts or self.clocks or not whole_columns(self.peek(parts)).all():
            return
        columns = [texts(self.body[at]) for at in (self.date, *parts)]
        if all(len(year) == 4 for year in columns[0][1]):
            cells = [np.take([cell.zfill(2) for cell in cells], codes) for codes, cells in columns]
            self.body[self.date] = list(map("-".join, zip(*cells, strict=True)))
            self.leave_out(parts, "they were made a part of the date")

    def leave_out(self, columns: list[int], reason: str) -> None:
        """Put columns out of play, and say why."""
        if columns:
            self.notes.append(f"Left out columns, as {reason}: {listed(map(self.name, columns))}.")
        for at in columns:
            del self.names[at]

    def exclude(self, columns: list[int]) -> None:
        """Put columns out of play at the caller's wish."""
        self.excluded += map(self.name, columns)
        for at in columns:
            del self.names[at]

    def name(self, column: int) -> str:
        """Return the header of a column, or its number."""
        return self.names.get(column) or f"column {column + 1}"

    def place(self, column: int, row: int) -> str:
        """Write the place of a cell for a message."""
        name = f" ({quoted(self.names[column])})" if self.names.get(column) else ""
        return f"row {self.body.index[row]}, column {column + 1}{name}"

    def keep(self, rows: NDArray[np.bool_]) -> None:
        """Leave out the other rows."""
        categories = self.body.select_dtypes("category")
        self.body = self.body[rows].astype(dict.fromkeys(categories, object))
        self.__dict__.pop("_stamps", None)

    def filled(self, column: int) -> NDArray[np.bool_]:
        """Say which rows have something in a column."""
        if column in self._numeric:
            return np.asarray(self.body[column].notna())
        codes, cells = texts(self.body[column])
        return np.asarray(np.take([not is_missing(cell) for cell in cells], codes), dtype=bool)

    def side(self, date: int) -> Block:
        """Return one of the tables that are set side by side, or the only one."""
        if not self.clocks:
            return self
        own = itertools.takewhile(lambda at: self.clocks.get(at) == date, itertools.count(date + 1))
        names = {at: self.names[at] for at in own if at in self.names}
        part = Block(self.body[[date, *names]], date, names, self.decimal, self.options, self.notes)
        part.keep(np.logical_or.reduce([part.filled(at) for at in (date, *names)]))
        return part

    @functools.cached_property
    def _numeric(self) -> set[int]:
        numeric = [dtype.kind in "fiu" for dtype in self.body.dtypes]
        return set(self.body.columns[numeric].to_numpy().tolist())

    @functools.cached_property
    def contents(self) -> dict[int, str]:
        """What each column holds: numbers, garbled ones, amounts, dates, times, text or nothing."""
        numeric = [at for at in self.names if at in self._numeric]
        unseen = np.isnan(self.peek(numeric, slice(-1, None))).ravel()
        empty = {at for at in itertools.compress(numeric, unseen) if not self.filled(at).any()}
        contents = {at: "nothing" if at in empty else "numbers" for at in numeric}
        return {at: contents.get(at) or self._content(self.body[at]) for at in self.names}

    def _content(self, column: pd.Series[Any]) -> str:
        marks = self.options.missing
        cells = [cell for cell in texts(column)[1] if not is_missing(cell) and cell not in marks]
        if not cells:
            return "nothing"
        if all(map(is_date, cells[:20])):
            return "dates"
        if all(map(_TIME.fullmatch, cells[:20])):
            return "times"
        if sum(bool(_AMOUNT.fullmatch(cell)) for cell in cells[:50]) > len(cells[:50]) / 2:
            return "amounts"  # rounded, as in 1.2M, which no price is
        if any(map(is_number, cells)):
            return "numbers"
        return "garbled" if all(re.match(r"\W{0,2}\d", cell) for cell in cells[:20]) else "text"

    def having(self, *contents: str) -> list[int]:
        """Return the columns with any of the given contents."""
        return [at for at in self.names if self.contents[at] in contents]

    def could_be_whole(self) -> list[int]:
        """Return the columns whose first and last rows hold whole numbers."""
        columns = self.having("numbers")
        ends = np.unique(np.clip([0, 1, 2, len(self.body) - 1], 0, len(self.body) - 1))
        return list(itertools.compress(columns, whole_columns(self.peek(columns, ends))))

    @functools.cached_property
    def dated(self) -> bool:
        """Whether the rows have dates, and not just numbers that count from near 1, or nothing."""
        cells = texts(self.body[self.date])[1]
        counts = all(cell.isdecimal() and len(cell) < 8 for cell in cells)
        return not (counts and min(map(int, cells), default=0) < 1000)

    def stamps(self) -> tuple[NDArray[np.intp], Stamps]:
        """Return a code for each row, and the time of each code. Undated rows count as days."""
        return self._stamps

    @functools.cached_property
    def _stamps(self) -> tuple[NDArray[np.intp], Stamps]:
        codes, cells = texts(self.body[self.date])
        if not self.dated:
            return codes, Stamps(np.array(list(map(int, cells)), "M8[D]").astype("M8[us]"))
        if len(clocks := self.having("times")) == 1 and is_date(cells[0]) and ":" not in cells[0]:
            ticks, times = texts(self.body[clocks[0]])
            times = _with_colons(times) or times
            codes, pairs = pd.factorize(codes.astype(np.intp) * len(times) + ticks)
            cells = [f"{cells[at // len(times)]} {times[at % len(times)]}".strip() for at in pairs]

        def place(position: int) -> str:
            return self.place(self.date, int(np.argmax(codes == position)))

        return codes, read_dates(cells, self.options.date_order, place, self.notes)

    def peek(self, columns: Sequence[int], rows: Rows = None) -> Floats:
        """Return numbers to judge by. A cell that cannot be read is NaN."""
        body = self.body if rows is None else self.body.iloc[rows]
        if self._numeric.issuperset(columns):
            return body[list(columns)].to_numpy(dtype=np.float64)
        values = np.full((len(body), len(columns)), np.nan, order="F")
        for position, at in enumerate(columns):
            values[:, position] = read_numbers(body[at], self.decimal, self.options, None)[0]
        return values

    def history(self, columns: Sequence[int], rows: Rows = None) -> Floats:
        """Return numbers to judge by, oldest first."""
        if self.clocks:
            return self.peek(columns)
        codes, stamps = self.stamps()
        kept = np.arange(len(self.body)) if rows is None else rows
        order = np.argsort(stamps.local[codes[kept]], kind="stable")
        return self.peek(columns, kept)[order]

    def values(self, columns: Sequence[int]) -> tuple[Floats, list[bool]]:
        """Return the numbers of some columns, and whether each has percent signs."""
        signs = [False] * len(columns)
        if self._numeric.issuperset(columns):
            values = self.peek(columns)
            if self.borrowed or not values.flags.f_contiguous:
                values = np.array(values, order="F")
            values.flags.writeable = True  # the body is not used again, so it need not be copied
            return without_marks(values, self.decimal, self.options), signs
        parsed = [position for position, at in enumerate(columns) if at in self._numeric]
        values = np.empty((len(self.body), len(columns)), order="F")
        values[:, parsed] = self.peek([columns[position] for position in parsed])
        for position, at in enumerate(columns):
            if at not in self._numeric:
                options = dataclasses.replace(self.options, missing=self._marks(at))
                place = functools.partial(self.place, at)
                found = read_numbers(self.body[at], self.decimal, options, place)
                values[:, position], signs[position] = found
        return without_marks(values, self.decimal, self.options), signs

    def _marks(self, column: int) -> tuple[str, ...]:
        """Return the marks for a missing value that a column may use."""
        if field_of(self.names[column]) not in (Field.RETURN, Field.RAW_PRICE):
            return self.options.missing
        if letters := sorted(filter(_LETTER.fullmatch, texts(self.body[column])[1])):
            self.notes.append(f"Took the letter codes {listed(letters)} as missing values.")
        return (*self.options.missing, *letters)


def _with_colons(cells: list[str]) -> list[str]:
    """Write times of day such as 93000 or 0930 with colons; return nothing if they are not such."""
    width = 6 if max(map(len, cells)) > 4 else 4
    found = [re.fullmatch(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d)?", c.zfill(width)) for c in cells]
    return [":".join(filter(None, match.groups())) for match in found if match] * all(found)
