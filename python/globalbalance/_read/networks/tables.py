"""A network in a table of cells: finding its rows, and reading them in the right layout."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import statistics
from collections.abc import Iterable, Sequence

from ..._base.words import counted, listed
from ..cells.delimited import Plan
from ..cells.numbers import settle_decimal
from ..cells.sheets import Row, Sheet, sheets
from ..cells.sources import File
from ..options import Options, pick
from .arcs import Arcs
from .edge_lists import Column, EdgeTable, from_edges, names_ends
from .layouts import from_matrix, labels_first, matrix_shape
from .weights import Weights, is_word

_HEAD = 1000  # rows; with more of them and few columns, a table is an edge list
_FEW_COLUMNS = 30


def from_table(
    file: File,
    options: Options,
    layout: str | None,
    ends: Sequence[str] | None,
    weights: Weights,
    notes: list[str],
) -> Arcs:
    """Read an edge list or a matrix from text, a workbook or a frame."""
    sheet = _opened(file, options, weights, notes)

    def with_decimal(cells: Iterable[str]) -> Weights:
        mark = options.decimal or settle_decimal(cells, sheet.sep)
        return dataclasses.replace(weights, decimal=mark)

    head = list(itertools.islice(sheet.rows(), _HEAD))
    weights = weights.fitted([row.cells[:_FEW_COLUMNS] for row in head])
    if len(head) == _HEAD and layout != "matrix":
        # Anything odd, such as a footer, is left to the reading of each row below.
        with contextlib.suppress(ValueError):
            own: list[str] = []
            header, table = _in_one_go(sheet, head, weights, own)
            reading = with_decimal(text for column in table.columns for text in column.texts)
            arcs = from_edges(table, header, ends, options.field, reading, own)
            notes.extend(own)
            return arcs
    rows = _without_margins(_trimmed(list(sheet.rows()), weights, notes))
    reading = with_decimal(cell for row in rows for cell in row.cells)
    is_list = layout == "edges" or options.field is not None or ends is not None
    rows = rows if is_list else labels_first(rows, weights, notes)
    if not is_list and (shape := matrix_shape(rows, layout, weights)) is not None:
        return from_matrix(rows, *shape, reading, notes)
    header, names = _header(rows, weights)
    body = [row for row in rows if header is None or row.cells != header.cells]
    return from_edges(EdgeTable.of(names, body), header, ends, options.field, reading, notes)


def _opened(file: File, options: Options, weights: Weights, notes: list[str]) -> Sheet:
    opened = [sheet for sheet in sheets(file, options, notes) if any(sheet.rows())]
    if not opened:
        raise ValueError("it is empty")
    sheet = opened[pick([sheet.name for sheet in opened], options.table, notes)]
    if sheet.sep == "\t" and options.sep is None:
        head = itertools.islice(sheet.rows(), _HEAD)
        lines = [
            (row, " ".join(row.cells).split()) for row in head if not _is_comment(row, weights)
        ]
        sizes = {(len(row.cells), len(parts)) for row, parts in lines if weights.in_row(parts)}
        if len({parts for _, parts in sizes}) == 1 and min(sizes)[0] < 3 <= min(sizes)[1]:
            notes.append("Both spaces and tabs separate the columns.")
            return sheets(file, dataclasses.replace(options, sep=" "), [])[0]
    return sheet


def _header(rows: list[Row], weights: Weights) -> tuple[Row | None, list[str]]:
    first = rows[0]
    titled = names_ends(first.cells) and any(map(is_word, first.cells))  # from, to, friend
    if len(rows) > 1 and (titled or not weights.in_row(first.cells)):
        return first, first.cells
    return None, [f"column {at + 1}" for at in range(len(first.cells))]


def _in_one_go(
    sheet: Sheet, head: list[Row], weights: Weights, notes: list[str]
) -> tuple[Row | None, EdgeTable]:
    """Parse a long, regular edge list by columns, which is many times quicker and smaller."""
    rows = _trimmed(head, weights, notes)
    header, names = _header(rows, weights)
    first = rows[header is not None]
    width = len(first.cells)
    if rows[-1] is not head[-1] or len(names) != width or width > _FEW_COLUMNS:
        raise ValueError
    lengths = {at: max(len(row.cell(at)) for row in rows[1:]) for at in range(width)}
    body = sheet.rest(first.number, Plan(width, lengths, "."))
    if body is None:
        raise ValueError
    columns = [Column.of(body[at]) for at in range(width)]
    if any(text[:1] in ("#", "%") for text in columns[0].texts):
        raise ValueError
    filled = [at for at in range(width) if any(columns[at].texts) or (header and names[at])]
    names = [names[at] for at in filled] if header else names[: len(filled)]
    return header, EdgeTable(names, [columns[at] for at in filled], body.index.to_numpy())


def _no_weights(rows: list[Row]) -> ValueError:
    remedy = "add a column of signs, or pass sep= if the columns were not told apart"
    words = list(dict.fromkeys(row.cells[-1] for row in rows[1:] if len(row.cells) > 2))
    if 0 < len(words) <= 6:
        remedy = f"if the last column holds signs, pass signs= with 1 or -1 for {listed(words)}"
    return ValueError(f"no row has two nodes and a weight; {remedy}")


def _trimmed(rows: list[Row], weights: Weights, notes: list[str]) -> list[Row]:
    """Leave out comments, titles and footers."""
    kept = [row for row in rows if not _is_comment(row, weights)]
    sizes = [sum(map(bool, row.cells)) for row in kept]
    records = [at for at, row in enumerate(kept) if weights.in_row(row.cells)]
    if not records:
        raise _no_weights(kept)
    width = statistics.median_high(sizes[at] for at in records)
    start, stop = records[0], records[-1] + 1
    # The header, which damaged edges or the empty start of a triangle may follow.
    widest = max(sizes[start:stop]) + 1
    joined = [at for at in range(start) if kept[start].number - kept[at].number == start - at]
    headers = [at for at in range(start) if names_ends(kept[at].cells) and sizes[at] <= widest]
    headers = headers or [at for at in joined if width <= sizes[at] <= widest][:1]
    headers = headers or [at for at in range(start)[-1:] if sizes[at] >= max(2, width - 1)]
    start = headers[-1] if headers else start
    known = {cell for row in kept[start:stop] for cell in row.cells[:4] if cell}
    known.update(filter(None, kept[start].cells))
    while stop < len(kept) and (sizes[stop] == width or known.intersection(kept[stop].cells[:2])):
        stop += 1  # not a footer: the empty end of a triangle, or a damaged edge
    kept = kept[start:stop]
    numbers = {row.number for row in kept}
    if others := [" ".join(filter(None, row.cells)) for row in rows if row.number not in numbers]:
        notes.append(f"Left out {counted(len(others), 'row')} of text: {listed(others, 3)}.")
    return kept


def _without_margins(rows: list[Row]) -> list[Row]:
    filled = sorted({at for row in rows for at, cell in enumerate(row.cells) if cell})
    return [Row(row.number, [row.cell(at) for at in filled]) for row in rows]


def _is_comment(row: Row, weights: Weights) -> bool:
    first = row.cells[0]
    return first[:1] in ("#", "%") and (first[1:2] in " #%" or not weights.in_row(row.cells))
