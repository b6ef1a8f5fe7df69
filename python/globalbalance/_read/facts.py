"""What happened in a reading, as values, and the sentence that shows each."""

from __future__ import annotations

import string
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

from .._base.words import counted, listed, quoted, show

_LEFT_OUT = {
    "not tables": "Left out of the folder, as they are not tables: {0}.",
    "sheets": "Left out these sheets, among which table= chooses: {0}.",
    "skipped": "Left out, as asked, these rows: {0:s}.",
    "text rows": "Left out {0:row} of titles, repeated headers or footers: {1:3}.",
    "no number": "Left out {0:row} with no number: {1}.",
    "columns": "Left out columns, as {0:s}: {1}.",
    "where": "Left out {0:row} in which {1} is not {2}.",
    "excluded": "Left out, as asked: {0}.",
    "empty": "Left out assets with no value at all: {0}.",
    "repeats": "Left out {0:value} given twice for one asset and date; none differed.",
    "clashes": "Left out {0:value} given twice for one asset and date; {1} differed, and the "
    "{2:s} was kept.",
    "dates": "Left out {0:date} {1:s}; the first is {2}.",
    "weekends": "Left out {0:date} that are weekends for the market, though not for {1:5}; the "
    "first is {2}.",
    "carried": "A move on a date left out counts in the next return.",
    "dropped": "Returns on the dates left out were dropped, not added to the next.",
    "no group": "Left out rows that lack an asset or a group: {0}.",
    "no weight": "Left out {0:edge} with no weight; the first is in {1:s}.",
    "repeated edges": "Left out {0:repeated row}.",
}
_OTHERS = {
    "tables": "There are {0} tables, and only number {1} was read; table= chooses among {2:s}.",
    "encoding": "The text was read as {0:s}; if names look wrong, pass encoding= with the right "
    "code page.",
    "comma": "Numbers were read with a decimal comma.",
    "across": "The dates run across row {0}, so each row was read as a column.",
    "wide": "The layout is wide: a column for each asset.",
    "long": "The layout is long: {0} names the asset, and {1} was read.",
    "fields": "Each asset has a column for each field. The field read is {0}.",
    "single": "The columns are the fields of one asset, named after its {0:s}. The field read is "
    "{1}.",
    "bars": "By their values, four columns are the open, high, low and close, and {0} is the "
    "close.",
    "adjusted": "By its values, {0} is the close adjusted for splits or dividends.",
    "date format": "Dates were read {0:s}.",
    "dropped time": "Each asset has one value a day, so the time of day was dropped.",
    "nearest day": "The times are midnights of several zones, so each went to the nearest day.",
    "zone": "Times with an offset were converted to {0:s}.",
    "zoned": "An hour comes twice as the clocks go back, so the index carries its zone.",
    "kind": "The values were taken as {0:s}, {1:s}.",
    "fraction": "The returns are fractions, {0:s}, and were taken as given, as {1:s} returns.",
    "percent": "The returns are in percent, {0:s}, and were divided by 100, as {1:s} returns.",
    "unadjusted": "These prices are not adjusted for splits or dividends.",
    "splits": "The file's own returns show {0:split} that the prices do not allow for, the first "
    "in {1} on {2}. read_returns takes the file's return there, as a log return.",
    "log": "Prices were turned into log returns.",
    "difference": "Levels were turned into differences, in their own units.",
    "spellings": "Took {0} as other spellings of {1}.",
    "new assets": "These assets are not in the layout, and were read: {0}.",
    "short rows": "{0:row} stop short, the first being row {1}; their last cells were taken as "
    "missing.",
    "letters": "Took the letter codes {0} as missing values.",
    "codes": "Took {0:cell} holding {1:s} as missing.",
    "midpoints": "Dropped the minus sign of {0:price}: it marks the midpoint of bid and ask on a "
    "day with no trade, as CRSP writes it.",
    "sorted": "The dates {0:s}, and were sorted.",
    "day kept": "{0:s}s were kept, though these assets do not trade then: {1:5}. They sit out the "
    "windows that hold one, unless min_periods is lowered.",
    "unchanged": "No price changed on {0:date}, the first being {1}. Such rows were kept; "
    "calendar='traded' leaves them out.",
    "gaps": "Missing and not filled in: {0:value}, of {1:5}.",
    "spaces": "Both spaces and tabs separate the columns.",
    "counts": "Row {0} counts the nodes and the edges.",
    "ends": "Edges go from {0} to {1}.",
    "signed column": "Weights come from {0}, the only column with a negative sign.",
    "sign column": "Weights come from {0}, signs from {1}.",
    "blanks": "Took {0:empty cell} as no edge.",
    "numbered": "Some vertices share a label, so each is named by its number.",
    "summed": "Added up {0:repeated row}.",
    "symmetrized": "Each edge is the {0:s} of its two directions, an absent one being 0.",
    "arcs": "If they are arcs, pass directed=True.",
    "one way": "Took {0:weight} given in one direction to hold in both.",
}


class _Writer(string.Formatter):
    """Writes a count with its noun, and quotes names, unless the format is s."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Integral):
            return counted(value, format_spec) if format_spec else f"{int(value):,}"
        if isinstance(value, str):
            return value if format_spec == "s" else quoted(value)
        return listed(value, int(format_spec or 8)) if isinstance(value, Iterable) else show(value)


class Fact(NamedTuple):
    """One thing that was found or done."""

    kind: str
    values: tuple[Any, ...] = ()

    @property
    def is_loss(self) -> bool:
        """Whether it tells of something that was left out."""
        return self.kind in _LEFT_OUT

    def __str__(self) -> str:
        return _Writer().format((_LEFT_OUT if self.is_loss else _OTHERS)[self.kind], *self.values)


def fact(kind: str, *values: Any) -> list[Fact]:
    """Return a list of the one fact; or of none, if its first value is a zero or empty."""
    return [Fact(kind, values)] if not values or values[0] else []


def spelled(spellings: Mapping[str, str]) -> list[Fact]:
    """Say which names were taken for others."""
    return fact("spellings", list(spellings), list(spellings.values()))


def skipped(rows: Sequence[int]) -> list[Fact]:
    """Say which rows the caller left out."""
    return fact("skipped", ", ".join(map(str, rows[:20])) + (" and more" if rows[20:] else ""))


def sentences(by_file: Mapping[str, Iterable[Fact]]) -> list[str]:
    """Write each fact once, naming its files unless it is of them all. "" stands for the whole."""
    files: dict[str, list[str]] = {}
    for name, facts in by_file.items():
        for text in dict.fromkeys(map(str, facts)):
            files.setdefault(text, []).append(name)
    count = len(by_file.keys() - {""})
    return [
        text if len(names) >= count or "" in names else f"In {listed(names, 3)}: {text}"
        for text, names in files.items()
    ]
