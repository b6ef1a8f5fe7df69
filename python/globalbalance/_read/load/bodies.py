"""The parsed cells of a table, as numbers and as dates."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.words import quoted
from ..._data.dates import DateError, Place, Stamps
from ..._data.vocabulary import fold, label
from ..cells.numbers import is_missing, read_numbers, without_marks
from ..cells.sheets import Sheet, or_skip, texts

Rows: TypeAlias = "NDArray[np.intp] | slice | None"
DateReader: TypeAlias = Callable[[Sequence[str], Place], Stamps]


class When(NamedTuple):
    """The columns that give a row its time: the date or year, the month and day, and the clock."""

    date: int
    parts: tuple[int, ...] = ()
    clock: int | None = None


@dataclasses.dataclass
class Body:
    """Cells by row number and column, with the headers by which messages name them."""

    frame: pd.DataFrame
    sheet: Sheet
    decimal: str
    missing: tuple[str, ...]
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()  # as the caller gave it
    headers: Mapping[int, str] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        self._stamps: dict[When, tuple[NDArray[np.intp], Stamps]] = {}
        kinds = [dtype.kind in "fiu" for dtype in self.frame.dtypes]
        self.numeric = set(self.frame.columns[kinds].to_numpy().tolist())

    def __getitem__(self, column: int) -> pd.Series[Any]:
        return self.frame[column]

    def __len__(self) -> int:
        return len(self.frame)

    def place(self, column: int, row: int) -> str:
        """Write the place of a cell for a message."""
        name = f" ({quoted(self.headers[column])})" if self.headers.get(column) else ""
        return f"row {self.frame.index[row]}, column {column + 1}{name}"

    def where_with(self, name: str, cell: str) -> str:
        """Write the caller's `where=` with one more filter, as it would be typed."""
        others = {key: cells for key, cells in self.where if fold(key) != fold(name)}
        typed = {key: list(cells) if cells[1:] else cells[0] for key, cells in others.items()}
        return f"where={typed | {name: cell}}"

    def part(self, rows: NDArray[np.bool_], columns: list[int] | None = None) -> Body:
        """Return some of the rows."""
        frame = (self.frame if columns is None else self.frame[columns])[rows]
        plain = dict.fromkeys(frame.select_dtypes("category"), object)
        return dataclasses.replace(self, frame=frame.astype(plain))

    def having(self, column: int, wanted: Sequence[str]) -> NDArray[np.bool_]:
        """Say which rows have one of these cells in a column."""
        codes, cells = texts(self[column])
        return np.asarray(
            np.take([cell in wanted or label(cell) in wanted for cell in cells], codes)
        )

    def filled(self, column: int) -> NDArray[np.bool_]:
        """Say which rows have something in a column."""
        if column in self.numeric:
            return np.asarray(self[column].notna())
        codes, cells = texts(self[column])
        return np.asarray(np.take([not is_missing(cell) for cell in cells], codes), dtype=bool)

    def stamps(self, when: When, read: DateReader) -> tuple[NDArray[np.intp], Stamps]:
        """Return a code for each row, and the time of each code. They are read only once."""
        if when in self._stamps:
            return self._stamps[when]
        codes, cells = texts(self[when.date])
        for at in (*when.parts, *([] if when.clock is None else [when.clock])):
            own, more = texts(self[at])
            if at == when.clock:
                more = [f" {time}" for time in with_colons(more) or more]
            else:
                more = [f"-{part.zfill(2)}" for part in more]
            codes, pairs = pd.factorize(codes.astype(np.intp) * len(more) + own)
            cells = [(cells[at // len(more)] + more[at % len(more)]).strip() for at in pairs]
        try:
            stamps = read(cells, lambda at: self.place(when.date, int(np.argmax(codes == at))))
        except DateError as error:
            skip = or_skip(self.sheet, self.frame.index[codes == error.position])
            raise ValueError(f"{error}; correct it, {skip}") from None
        return self._stamps.setdefault(when, (codes, stamps))

    def peek(self, columns: Sequence[int], rows: Rows = None) -> Floats:
        """Return numbers to judge by. A cell that cannot be read is NaN."""
        frame = self.frame if rows is None else self.frame.iloc[rows]
        if self.numeric.issuperset(columns):
            return frame[list(columns)].to_numpy(dtype=np.float64)
        values = np.full((len(frame), len(columns)), np.nan, order="F")
        for position, at in enumerate(columns):
            values[:, position] = read_numbers(frame[at], self.decimal, self.missing, None)[0]
        return values

    def values(self, columns: Sequence[int], marks: Sequence[str]) -> tuple[Floats, list[bool]]:
        """Return the numbers of some columns, and whether each has percent signs."""
        signs = [False] * len(columns)
        if self.numeric.issuperset(columns):
            values = self.peek(columns)
            if self.sheet.borrowed or not values.flags.f_contiguous:
                values = np.array(values, order="F")
            try:
                values.flags.writeable = True  # the body is not used again, so it is not copied
            except ValueError:  # Arrow holds the memory
                values = values.copy(order="F")
            return without_marks(values, self.decimal, self.missing), signs
        parsed = [position for position, at in enumerate(columns) if at in self.numeric]
        values = np.empty((len(self), len(columns)), order="F")
        values[:, parsed] = self.peek([columns[position] for position in parsed])
        for position, at in enumerate(columns):
            if at not in self.numeric:
                place = functools.partial(self.place, at)
                found = read_numbers(self[at], self.decimal, (*self.missing, *marks), place)
                values[:, position], signs[position] = found
        return without_marks(values, self.decimal, self.missing), signs


def counts(cells: Sequence[str], place: Place) -> Stamps:
    """Read the numbers of rows, which stand in for days."""
    for position, cell in enumerate(cells):
        if not cell.isdecimal():
            raise DateError(cell, position, place)
    days = np.array(list(map(int, cells)), "M8[D]")
    return Stamps(days.astype("M8[us]"), None, "count")


def with_colons(cells: list[str]) -> list[str]:
    """Write times of day such as 93000 or 0930 with colons; return nothing if they are not such."""
    width = 6 if max(map(len, cells)) > 4 else 4
    found = [re.fullmatch(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d)?", c.zfill(width)) for c in cells]
    times = [":".join(filter(None, match.groups())) for match in found if match]
    return times if all(found) else []
