"""A network in a table of cells: finding its rows, and reading them in the right layout."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import statistics
from collections.abc import Iterable, Sequence

from ..._base.words import listed, quoted
from ..cells.delimited import Plan
from ..cells.numbers import settle_decimal
from ..cells.sheets import Row, Sheet, one_sheet, or_skip
from ..cells.sources import File
from ..facts import Fact, fact
from ..options import Options
from .arcs import MAX_NODES, Arcs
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
) -> Arcs:
    """Read an edge list or a matrix from text, a workbook or a frame."""
    sheet, facts = _opened(file, options, weights)

    def with_decimal(cells: Iterable[str]) -> Weights:
        mark = options.decimal or settle_decimal(cells, sheet.sep)
        return dataclasses.replace(weights, decimal=mark)

    head = list(itertools.islice(sheet.rows(), _HEAD))
    weights = weights.fitted([row.cells[:_FEW_COLUMNS] for row in head])
    headed = options.header_row is not None

    def edges(table: EdgeTable, header: Row | None, reading: Weights, titles: list[Row]) -> Arcs:
        arcs = from_edges(table, None if headed else header, ends, options.field, reading)
        return _counted(arcs, titles, table, header is None and len(table.names) == 3)

    if len(head) == _HEAD and layout != "matrix":
        # Anything odd, such as a footer, is left to the reading of each row below.
        with contextlib.suppress(ValueError):
            rows, others = _trimmed(head, weights, headed)
            header, table = _in_one_go(sheet, rows, head[-1], *_header(rows, weights, headed))
            reading = with_decimal(text for column in table.columns for text in column.texts)
            return edges(table, header, reading, others).noting(facts)
    rows, others = _trimmed(list(sheet.rows()), weights, headed)
    rows = _without_margins(rows)
    reading = with_decimal(cell for row in rows for cell in row.cells)
    if not (layout == "edges" or options.field is not None or ends is not None):
        rows, texts = labels_first(rows, weights)
        facts += texts
        if (shape := matrix_shape(rows, layout, weights, sheet)) is not None:
            return from_matrix(rows, *shape, reading).noting(facts + _text_rows(others))
    header, names = _header(rows, weights, headed)
    body = [row for row in rows if header is None or row.cells != header.cells]
    return edges(EdgeTable.of(names, body, sheet), header, reading, others).noting(facts)


def _text_rows(rows: list[Row]) -> list[Fact]:
    return fact("text rows", len(rows), [row.words for row in rows])


def _counts(row: Row) -> list[int]:
    """Return the numbers of a row that may count the nodes and the edges."""
    cells = row.words.split()
    whole = len(cells) == 2 and all(cell.isdecimal() and len(cell) < 12 for cell in cells)
    return list(map(int, cells)) if whole else []


def _counted(arcs: Arcs, others: list[Row], table: EdgeTable, bare: bool) -> Arcs:
    """Check a line of counts above the edges, and add the nodes that it shows to have none.

    Above a `bare` list, two numbers that count nothing could as well be a damaged edge.
    """
    line = next((row for row in others if row.number < table.rows[0] and _counts(row)), Row(0, []))
    size, count = _counts(line) or (0, 0)
    if count != len(table.rows) or not len(arcs.nodes) <= size <= MAX_NODES:
        if not (bare and line.cells and table.sheet):
            return arcs.noting(_text_rows(others))
        raise ValueError(
            f"row {line.number} ({quoted(line.words)}) is no edge, nor does it count the "
            f"{len(arcs.nodes):,} nodes and {len(table.rows):,} edges; complete the file, "
            + or_skip(table.sheet, [line.number])
        )
    first = 0 if "0" in arcs.nodes else 1
    every = dict.fromkeys([*arcs.nodes, *map(str, range(first, first + size))])
    arcs = arcs._replace(nodes=list(every)) if len(every) == size else arcs
    others = [row for row in others if row is not line]
    return arcs.noting(fact("counts", line.number) + _text_rows(others))


def _opened(file: File, options: Options, weights: Weights) -> tuple[Sheet, list[Fact]]:
    sheet, facts = one_sheet(file, options)
    if sheet.sep == "\t" and options.sep is None:
        head = itertools.islice(sheet.rows(), _HEAD)
        lines = [(row, row.words.split()) for row in head if not _is_comment(row, weights)]
        sizes = {
            (len(row.cells), len(parts))
            for row, parts in lines
            if weights.in_row(parts) and not _counts(row)
        }
        if len({parts for _, parts in sizes}) == 1 and min(sizes)[0] < 3 <= min(sizes)[1]:
            return one_sheet(file, dataclasses.replace(options, sep=" "))[0], facts + fact("spaces")
    return sheet, facts


def _header(rows: list[Row], weights: Weights, headed: bool) -> tuple[Row | None, list[str]]:
    first = rows[0]
    titled = names_ends(first.cells) and any(map(is_word, first.cells))  # from, to, friend
    if len(rows) > 1 and (headed or titled or not weights.in_row(first.cells)):
        return first, first.cells
    return None, [f"column {at + 1}" for at in range(len(first.cells))]


def _in_one_go(
    sheet: Sheet, rows: list[Row], last: Row, header: Row | None, names: list[str]
) -> tuple[Row | None, EdgeTable]:
    """Parse a long, regular edge list by columns, which is many times quicker and smaller."""
    first = rows[header is not None]
    width = len(first.cells)
    if rows[-1] is not last or len(names) != width or width > _FEW_COLUMNS:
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
    return header, EdgeTable(names, [columns[at] for at in filled], body.index.to_numpy(), sheet)


def _no_weights(rows: list[Row]) -> ValueError:
    remedy = "add a column of signs, or pass sep= if the columns were not told apart"
    words = list(dict.fromkeys(row.cells[-1] for row in rows[1:] if len(row.cells) > 2))
    if 0 < len(words) <= 6:
        remedy = f"if the last column holds signs, pass signs= with 1, -1 or 0 for {listed(words)}"
    return ValueError(f"no row has two nodes and a weight; {remedy}")


def _trimmed(rows: list[Row], weights: Weights, headed: bool) -> tuple[list[Row], list[Row]]:
    """Return the rows of the table, and the comments, titles and footers."""
    kept = [row for row in rows if not _is_comment(row, weights) or (headed and row is rows[0])]
    if (
        not headed
        and kept[1:]
        and _counts(kept[0])
        and all(len(r.words.split()) > 2 for r in kept[1:9])
    ):
        size, count = _counts(kept[0])
        is_corner = len(kept) == 3 and {str(size), str(count)} == {r.cells[0] for r in kept[1:]}
        kept = kept if is_corner else kept[1:]  # the header of a matrix has no corner in R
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
    start = 0 if headed else headers[-1] if headers else start
    known = {cell for row in kept[start:stop] for cell in row.cells[:4] if cell}
    known.update(filter(None, kept[start].cells))
    while stop < len(kept) and (sizes[stop] == width or known.intersection(kept[stop].cells[:2])):
        stop += 1  # not a footer: the empty end of a triangle, or a damaged edge
    kept = kept[start:stop]
    numbers = {row.number for row in kept}
    return kept, [row for row in rows if row.number not in numbers]


def _without_margins(rows: list[Row]) -> list[Row]:
    filled = sorted({at for row in rows for at, cell in enumerate(row.cells) if cell})
    return [Row(row.number, [row.cell(at) for at in filled]) for row in rows]


def _is_comment(row: Row, weights: Weights) -> bool:
    first = row.cells[0]
    return first[:1] in ("#", "%") and (first[1:2] in " #%" or not weights.in_row(row.cells))
