"""An edge list: which columns hold the ends and the weights, and the arcs in them."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base.arrays import Floats
from ..._base.words import listed, quoted
from ..._data.dates import is_date
from ..._data.vocabulary import (
    COUNTER_WORDS,
    DATE_WORDS,
    SOURCE_WORDS,
    TARGET_WORDS,
    WEIGHT_WORDS,
    find_name,
    fold,
    label,
    respelled,
)
from ..cells.numbers import is_missing, is_number
from ..cells.sheets import Row, Sheet, as_text, or_skip
from ..facts import Fact, fact, spelled
from .arcs import Arcs, Indices
from .weights import Weights, is_word

_MOST_CODES = 6  # distinct words in a column that may stand for signs
_TIME = re.compile(r"\d{4,}(\.\d*)?")  # a year, or seconds since 1970


class Column(NamedTuple):
    """The distinct cells of a column, and which of them each row has."""

    texts: list[str]
    codes: Indices

    @classmethod
    def of(cls, cells: pd.Series[Any] | Iterable[object]) -> Column:
        """Take cells of any type as text."""
        series = cells if isinstance(cells, pd.Series) else pd.Series(list(cells), dtype=object)
        codes, distinct = pd.factorize(series)
        texts = [*map(as_text, distinct.tolist()), *[""] * bool((codes < 0).any())]
        return cls(texts, (codes % max(1, len(texts))).astype(np.int32))


class EdgeTable(NamedTuple):
    """Named columns, and the number of each row in the file."""

    names: list[str]
    columns: list[Column]
    rows: Indices
    sheet: Sheet | None = None  # None for the edges of a graph

    @classmethod
    def of(cls, names: list[str], rows: Sequence[Row], sheet: Sheet) -> EdgeTable:
        """Turn rows into columns."""
        columns = [Column.of(row.cell(at) for row in rows) for at in range(len(names))]
        return cls(names, columns, np.array([row.number for row in rows]), sheet)

    def no_edge(self, faulty: Any, remedy: str = "") -> ValueError:
        """Return the error for the marked rows, which are not edges."""
        at = int(faulty.argmax())
        row = Row(int(self.rows[at]), [c.texts[c.codes[at]] for c in self.columns])
        if self.sheet is None:
            return no_edge(row, remedy, "edge")
        few = faulty.mean() <= 0.5
        return no_edge(row, remedy or (or_skip(self.sheet, self.rows[faulty]) if few else ""))


def no_edge(row: Row, remedy: str = "", unit: str = "row") -> ValueError:
    """Return the error for a row that is not an edge."""
    return ValueError(
        f"{unit} {row.number} ({quoted(row.words)}) is not two nodes and a weight; complete it"
        + (remedy and f", {remedy}")
    )


def _named(header: Sequence[str], known: Iterable[str]) -> int | None:
    names = list(map(fold, header))
    return next((names.index(word) for word in known if word in names), None)


def names_ends(header: Sequence[str]) -> bool:
    """Say whether a header names the two ends of an edge."""
    return None not in (_named(header, SOURCE_WORDS), _named(header, TARGET_WORDS))


def _find(option: str, name: str, table: EdgeTable, among: list[int]) -> int:
    choices = [table.names[at] for at in among]
    found = find_name(name, choices)
    if found is None:
        raise ValueError(
            f"there is no column {quoted(name)}; pass {option}= with one of {listed(choices)}"
        )
    return among[found]


def find_ends(table: EdgeTable, ends: Sequence[str] | None, field: str | None) -> tuple[int, int]:
    """Return the columns of the source and the target."""
    names = table.names
    free = [at for at, name in enumerate(names) if at or name]  # pandas numbers its rows
    if len(free) < 3:
        raise ValueError(
            "an edge list needs two nodes and a weight or a sign on each row; add a column of "
            "signs, or pass sep= if the columns were not told apart"
        )
    if ends is not None:
        first = _find("ends", ends[0], table, free)
        return first, _find("ends", ends[1], table, [at for at in free if at != first])
    source, target = _named(names, SOURCE_WORDS), _named(names, TARGET_WORDS)
    if source is not None and target is not None:
        return source, target

    def share_nodes(pair: Sequence[int]) -> bool:
        return not set(table.columns[pair[0]].texts).isdisjoint(table.columns[pair[1]].texts)

    free.sort(key=lambda at: fold(names[at]) in WEIGHT_WORDS or names[at] == field)
    counted = fold(names[free[0]]) in {*COUNTER_WORDS, *DATE_WORDS}
    if len(free) > 3 and counted and not share_nodes(free):
        # Headers such as group1 and group2, after a counter or a date.
        stems = {
            at: re.sub(r"[12ab]$", "", fold(names[at])) for at in free[:-1] if names[at] != field
        }
        for pair in itertools.combinations(list(stems)[:50], 2):
            if stems[pair[0]] == stems[pair[1]] != "" and share_nodes(pair):
                return pair
    return free[0], free[1]


def _weight_column(table: EdgeTable, others: list[int], weights: Weights) -> tuple[int, list[Fact]]:
    found = _named([table.names[at] for at in others], WEIGHT_WORDS)
    if found is not None or len(others) == 1:
        return others[found or 0], []

    def cells(at: int) -> list[str]:
        return [text for text in table.columns[at].texts if text == "-" or not is_missing(text)]

    def signed(at: int) -> bool:
        try:
            return bool((weights.read(cells(at), str) < 0).any())
        except ValueError:
            return False

    def is_beside_the_point(at: int) -> bool:
        """Say whether a column is a time, a counter or, under a header, some remark."""
        texts, headed = table.columns[at].texts, not table.names[at].startswith("column ")
        if headed and (at not in numeric or fold(table.names[at]) in COUNTER_WORDS):
            return not any(map(is_number, texts)) or all(map(str.isdigit, texts))
        return all(_TIME.fullmatch(text) or is_date(text) for text in texts)

    coded = [at for at in others if any(map(weights.is_code, cells(at)))]
    worded = [at for at in coded if not any(map(is_number, cells(at)))]
    if len(worded) == 1:  # signs= names its words
        return worded[0], []
    numeric = [at for at in others if cells(at) and all(map(weights.recognises, cells(at)))]
    with_signs = list(filter(signed, numeric))
    if len(with_signs) == 1 and all(map(is_beside_the_point, set(others) - set(with_signs))):
        return with_signs[0], fact("signed column", table.names[with_signs[0]])
    coded = [at for at in others if at not in numeric and 1 < len(cells(at)) <= _MOST_CODES]
    counters = [at for at in numeric if coded and is_beside_the_point(at)]
    if choices := [table.names[at] for at in numeric if at not in counters]:
        raise ValueError(
            f"the headers do not tell which column holds the weights; pass field= with one of "
            f"{listed(choices)}"
        )
    remedy = "add a column of weights or signs"
    if coded:
        best = min(coded, key=lambda at: (not any(map(is_word, cells(at))), len(cells(at))))
        remedy = (
            f"if {quoted(table.names[best])} holds the signs, pass signs= with 1, -1 or 0 for each "
            f"of {listed(cells(best))}{_also_needed(table, others, best)}"
        )
    raise ValueError(f"no column holds weights or known signs; {remedy}")


def _also_needed(table: EdgeTable, others: list[int], column: int) -> str:
    """Name the further options that a list of coded edges will need."""
    ends = [c for at, c in enumerate(table.columns) if at not in others and (at or table.names[0])]
    if len(ends) != 2:
        return ""
    codes: dict[tuple[str, str], set[int]] = {}
    for source, target, code in zip(
        *(c.codes for c in (*ends, table.columns[column])), strict=True
    ):
        codes.setdefault((ends[0].texts[source], ends[1].texts[target]), set()).add(code)
    needs = (
        ["duplicates='sum', as some edges have several codes"]
        if any(len(each) > 1 for each in codes.values())
        else []
    )
    if any(codes.get(pair[::-1], each) != each for pair, each in codes.items()):
        needs.append("directed=True, as the two directions of some pairs differ")
    return "".join(f"; and {need}" for need in needs)


def read_weights(
    table: EdgeTable, others: list[int], field: str | None, weights: Weights
) -> tuple[Floats, int, list[Fact]]:
    """Return each row's signed weight, from some of the `others` columns, and the main of those.

    A weight is NaN only if it is missing, and such edges are to be left out.
    """

    def values(at: int, reading: Weights) -> Floats:
        texts, codes = table.columns[at]

        def place(code: int) -> str:
            number = table.rows[np.argmax(codes == code)]
            if table.sheet is None:
                return f"edge {number}, {quoted(table.names[at])}"
            return f"row {number}, column {at + 1}"

        try:
            return reading.read(texts, place)[codes]
        except ValueError as error:
            needs = _also_needed(table, others, at) if len(texts) <= _MOST_CODES else ""
            raise ValueError(f"{error}{needs}") from None

    column, facts = (
        (_find("field", field, table, others), [])
        if field
        else _weight_column(table, others, weights)
    )
    sign = _named(table.names, ["sign"])
    if sign is None or sign == column or field is not None:
        found = values(column, weights)
    else:
        sizes = values(column, dataclasses.replace(weights, signs={}))
        found = np.abs(sizes) * np.sign(values(sign, weights))
        facts += fact("sign column", table.names[column], table.names[sign])
    if (empty := np.isnan(found)).any():
        if not weights.drop_missing:
            raise table.no_edge(
                empty, "or pass drop_missing=True to leave out edges with no weight"
            )
        first = f"{'row' if table.sheet else 'edge'} {table.rows[empty.argmax()]}"
        facts += fact("no weight", empty.sum(), first)
    return found, column, facts


def _nodes(source: Column, target: Column) -> tuple[list[str], Indices, list[Fact]]:
    """Return the nodes in order of first appearance, and the two of each row."""
    merged, names = pd.factorize(np.array(list(map(label, source.texts + target.texts)), object))
    merged = merged.astype(np.int32)
    pairs = np.column_stack([merged[source.codes], merged[len(source.texts) + target.codes]])

    def meet(group: list[str]) -> bool:  # a and A are commonly two nodes
        inside = np.isin(pairs, [place[name] for name in group]).all(axis=1)
        return len(group[0]) < 2 or bool((pairs[inside, 0] != pairs[inside, 1]).any())

    spellings = {}
    if not all(name.isascii() and name.isdigit() for name in names):
        place = {name: at for at, name in enumerate(names)}
        if spellings := respelled(names[pairs.ravel()].tolist(), meet):
            pairs = np.array([place[spellings.get(name, name)] for name in names])[pairs]
    codes, used = pd.factorize(pairs.ravel(), size_hint=len(names))
    return names[used].tolist(), codes.astype(np.int32).reshape(-1, 2), spelled(spellings)


def _has_signs_between(table: EdgeTable, weights: Weights) -> bool:
    """Say whether the rows read like sentences, such as "EGF activates EGFR"."""
    if len(table.columns) != 3 or names_ends(table.names):
        return False
    first, middle, last = (column.texts for column in table.columns)
    if not all(weights.recognises(text) and not is_number(text) for text in middle):
        return False
    return not (set(first).isdisjoint(last) and any(map(weights.recognises, last)))


def from_edges(
    table: EdgeTable,
    header: Row | None,
    ends: Sequence[str] | None,
    field: str | None,
    weights: Weights,
) -> Arcs:
    """Read an edge list."""
    names, (source, target) = table.names, find_ends(table, ends, field)
    if between := ends is None and field is None and _has_signs_between(table, weights):
        source, target = 0, 2
    others = [at for at, name in enumerate(names) if (at or name) and at not in (source, target)]
    nodes, pairs, respellings = _nodes(table.columns[source], table.columns[target])
    if (faulty := np.array([not node for node in nodes])[pairs].any(axis=1)).any():
        raise table.no_edge(faulty)
    values, column, facts = read_weights(table, others, field, weights)
    unknown = fold(names[column]) not in WEIGHT_WORDS and not names_ends(names)
    if header and unknown and not {names[source], names[target]}.isdisjoint(nodes):
        # It names a node, so it is no header.
        raise no_edge(header, f"or pass header_row={header.number} if it is the header")
    for texts, codes in (c for at, c in enumerate(table.columns) if at > column and not names[at]):
        faulty |= np.array(list(map(bool, texts)))[codes]
    if faulty.any():
        raise table.no_edge(faulty)
    if between or (ends is None and source > (not names[0]) and not names_ends(names)):
        facts += fact("ends", names[source], names[target])
    kept = ~np.isnan(values) if weights.drop_missing else slice(None)
    arcs = Arcs(
        nodes, pairs[kept, 0], pairs[kept, 1], values[kept], "an edge list", None, table.rows[kept]
    )
    return arcs.noting(facts + respellings)
