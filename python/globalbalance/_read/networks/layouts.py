"""A network laid out as a matrix, and how to tell it from an edge list."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..._base.words import listed
from ..._data.vocabulary import label
from ..cells.numbers import is_missing, is_number
from ..cells.sheets import Row, Sheet, or_skip
from ..facts import Fact, fact
from ..options import check_cells
from .arcs import Arcs, check_nodes, of_matrix
from .edge_lists import Column, names_ends
from .listings import numbered
from .weights import Weights


def _key(cell: str) -> str:
    return label(cell).casefold()


def _is_symmetric(rows: list[Row]) -> bool:
    return all(row.cell(j) == rows[j].cell(i) for i, row in enumerate(rows) for j in range(i))


def _is_text(cells: list[str], weights: Weights) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return bool(filled) and all(c[0].isalpha() and not weights.recognises(c) for c in filled)


def labels_first(rows: list[Row], weights: Weights) -> tuple[list[Row], list[Fact]]:
    """If a column repeats the header's names, move it to the left, and leave out those of text."""
    top, body = list(map(_key, rows[0].cells)), rows[1:]
    if not 2 <= len(body) < len(top) or names_ends(top):
        return rows, []
    for at in range(len(top)):
        names = {_key(row.cells[at]) for row in body}
        is_named = len(names) == len(body) and not all(map(is_number, names))
        if is_named and names <= {*top[:at], *top[at + 1 :]} - {""}:
            break
    else:
        return rows, []
    others = [column for column, name in enumerate(top) if column != at and name not in names]
    text = [column for column in others if _is_text([row.cells[column] for row in body], weights)]
    facts = fact("columns", "they hold text", [rows[0].cells[c] for c in text]) if text else []
    kept = [at, *sorted(set(range(len(top))) - {at, *text})]
    return [Row(row.number, [row.cells[column] for column in kept]) for row in rows], facts


def matrix_shape(
    rows: list[Row], layout: str | None, weights: Weights, sheet: Sheet
) -> tuple[bool, bool] | None:
    """Say whether a matrix has labels above and to the left, or return None for an edge list."""

    def is_numeric(cells: Iterable[str]) -> bool:
        return all(weights.recognises(cell) or is_missing(cell) for cell in cells)

    top, left = rows[0].cells, [row.cells[0] for row in rows[1:]]
    width, names = len(top), set(map(_key, left))
    numbered = all(is_number(cell) or cell in ("", "-") for cell in left)
    mirrored = names == set(map(_key, top[1:] if top[-1] else top[:-1]))
    if mirrored and len(rows) == width > 2 and not (numbered and is_number(top[0])):
        return True, True
    if layout is None and names_ends(top):
        return None
    numeric = all(is_numeric(row.cells[1:]) for row in rows[1:])
    above, beside = not is_numeric(top[1:]), not numbered
    if numeric and not (above and beside) and len(rows) - above == width - beside:
        # Three edges between numbered nodes make a square too.
        body = rows[above:]
        whole = all(cell.isdigit() for row in body for cell in row.cells[:2])
        if layout is not None or width != 3 or not whole or _is_symmetric(body):
            return above, beside
    if layout is None and not (numeric and beside and (width > 3 or not top[0])):
        return None
    lone = names ^ set(map(_key, top[1:]))
    odd = [cell for cell in (*top[1:], *left) if cell and _key(cell) in lone]
    extra = [row.number for row in rows[1:] if _key(row.cells[0]) in lone]
    skip = f", {or_skip(sheet, extra)}" if extra and len(rows) - len(extra) == width else ""
    raise ValueError(
        "a matrix must be square, with each label once above and once to the left; check "
        f"{listed(odd or filter(None, top), 4)}{skip}, or pass layout='edges' for an edge list"
    )


def from_matrix(rows: list[Row], above: bool, beside: bool, weights: Weights) -> Arcs:
    """Read a matrix with labels above, to the left, both or neither."""
    body = rows[above:]
    size = len(body)
    check_cells(size, size)
    header = rows[0].cells
    columns = list(map(label, header[-size:] if header[-1] else header[:-1]))  # R has no corner
    nodes = [label(row.cells[0]) for row in body] if beside else columns
    if not (above or beside):
        nodes = numbered(size)
    for side in (nodes, columns if above else nodes):
        check_nodes(side)
    if len(nodes) != size or not size:
        raise ValueError("a matrix needs a label for each column; pass layout='edges' for a list")
    texts, codes = Column.of(row.cell(beside + at) for row in body for at in range(size))

    def place(code: int) -> str:
        row, column = divmod(int(np.argmax(codes == code)), size)
        return f"row {body[row].number}, column {beside + column + 1}"

    grid = codes.reshape(size, size)
    if above and beside:
        if set(columns) != set(nodes):  # they differ in case alone
            spelling = {node.casefold(): node for node in nodes}
            columns = [spelling.get(column.casefold(), column) for column in columns]
        if set(columns) != set(nodes) or len(columns) != size:
            odd = listed(sorted(set(columns) ^ set(nodes)) or nodes, 4)
            raise ValueError(f"the labels above and to the left must be the same; check {odd}")
        grid = grid[:, pd.Index(columns).get_indexer(pd.Index(nodes))]
    matrix = weights.read(texts, place)[grid]
    if weights.signs:  # the diagonal is filled in out of habit, and its code means nothing
        np.fill_diagonal(matrix, 0)
    blanks = np.count_nonzero(np.isnan(matrix) & np.isnan(matrix.T))
    return of_matrix(nodes, matrix, "a matrix").noting(fact("blanks", blanks))
