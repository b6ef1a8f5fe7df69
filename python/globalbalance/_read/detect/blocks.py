"""The columns of a table, and what each holds."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._base.arrays import Floats
from ..._base.words import listed, quoted
from ..._data.dates import Place, Stamps, is_date, read_dates
from ..._data.evidence import whole_columns
from ..._data.vocabulary import ASSET_WORDS, find_name, fold
from ..cells.numbers import is_missing, is_number
from ..cells.sheets import texts
from ..facts import Fact, fact
from ..load.bodies import Body, Rows, When, counts, with_colons
from ..load.columns import numbered
from ..load.tables import keep
from ..options import Options

_TIME = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?", re.I)
_AMOUNT = re.compile(r"\W?[\d.,]+ ?(?:[kKMBT万亿]|Mio\.?|Mrd\.?|bn)")


@dataclasses.dataclass
class Block:
    """A table under study: the columns that are still in play, and the roles of the others."""

    body: Body
    date: int
    names: dict[int, str]
    options: Options
    clocks: dict[int, int] = dataclasses.field(default_factory=dict)  # of tables side by side
    roles: dict[int, str] = dataclasses.field(default_factory=dict)
    where: dict[int, tuple[str, ...]] = dataclasses.field(default_factory=dict)
    reasons: dict[str, str] = dataclasses.field(default_factory=dict)
    facts: list[Fact] = dataclasses.field(default_factory=list)

    def name_columns(self, names: dict[int, str]) -> None:
        """Give the columns their headers, and keep the rows that `where=` asks for."""
        self.body.headers, self.names = names, dict(names)
        for wanted, cells in self.options.where:
            if (at := find_name(wanted, list(map(self.name, self.names)))) is None:
                choices = listed(map(self.name, [*self.having("text"), *self.names]), 20)
                raise ValueError(f"there is no column {quoted(wanted)} for where=, but {choices}")
            at = list(self.names)[at]
            name = self.name(at)
            self.keep(at, cells, fold(name) in ASSET_WORDS or name == self.options.asset_column)
            self.__dict__.pop("contents", None)
        for at in self.having("numbers"):
            is_clock = fold(names[at]) == "time" and with_colons(texts(self.body[at])[1])
            if is_clock and self.body[self.date].duplicated().any():
                self.contents[at] = "times"

    def find_times(self) -> None:
        """Find the months and days beside a column of years, and the time of day beside dates."""
        named = {fold(self.names[at]): at for at in self.having("numbers")}
        parts = {p: named[p] for p in ("month", "day") if "month" in named and p in named}
        whole = parts and not self.clocks and whole_columns(self.body.peek([*parts.values()])).all()
        if whole and all(len(year) == 4 for year in texts(self.body[self.date])[1]):
            for part, at in parts.items():
                self.leave_out([at], part)
        clocks: dict[int, list[int]] = {}
        for at in self.having("times"):
            if self.name(at) not in self.options.exclude:
                clocks.setdefault(self.clocks.get(at, self.date), []).append(at)
        for date, columns in clocks.items():
            first = next(filter(None, texts(self.body[date])[1]), "")
            is_day = "day" in self.roles.values() or (is_date(first) and ":" not in first)
            self.leave_out(columns, "time" if is_day and len(columns) == 1 else "clock")

    def leave_out(self, columns: list[int], role: str) -> None:
        """Put columns out of play."""
        for at in columns:
            self.roles[at] = role
            del self.names[at]

    def name(self, column: int) -> str:
        """Return the header of a column, or its number."""
        return self.names.get(column) or numbered(column)

    def keep(self, column: int, cells: tuple[str, ...], in_play: bool = False) -> None:
        """Keep the rows with one of these cells in a column, which as a rule is then done with."""
        before, self.body = len(self.body), keep(self.body, column, cells)
        self.facts += fact("where", before - len(self.body), self.name(column), cells)
        self.where[column] = cells
        self.leave_out([] if in_play else [column], "excluded")

    @functools.cached_property
    def contents(self) -> dict[int, str]:
        """What each column holds: numbers, garbled ones, amounts, dates, times, text or nothing."""
        numeric = [at for at in self.names if at in self.body.numeric]
        unseen = np.isnan(self.body.peek(numeric, slice(-1, None))).ravel()
        empty = {at for at in itertools.compress(numeric, unseen) if not self.body.filled(at).any()}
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
        return list(itertools.compress(columns, whole_columns(self.body.peek(columns, ends))))

    def read_dates(self, cells: Sequence[str], place: Place) -> Stamps:
        """Read dates in any spelling, or numbers that count from near 1."""
        whole = all(cell.isdecimal() and len(cell) < 8 for cell in cells)
        if whole and min(map(int, cells), default=0) < 1000:
            return counts(cells, place)
        return read_dates(cells, self.options.date_order, place)

    def history(self, columns: Sequence[int], rows: Rows = None) -> Floats:
        """Return numbers to judge by, oldest first."""
        if self.clocks:
            return self.body.peek(columns)
        at = {role: column for column, role in self.roles.items()}
        when = When(self.date, tuple(at[p] for p in ("month", "day") if p in at), at.get("time"))
        codes, stamps = self.body.stamps(when, self.read_dates)
        kept = np.arange(len(self.body)) if rows is None else rows
        order = np.argsort(stamps.local[codes[kept]], kind="stable")
        return self.body.peek(columns, kept)[order]
