"""From the header of a table to the role of each column, as its layout says."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from ..._data.vocabulary import date_rank, label
from ..cells.sheets import Row
from ..layout import ASSET, TableLayout
from .rows import Grid

_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")


def numbered(column: int) -> str:
    """Return the name that any column has by its place."""
    return f"column {column + 1}"


def find(name: str, headers: Mapping[int, str]) -> int | None:
    """Return the column of a header, or of a name such as "column 3"."""
    if match := re.fullmatch(r"column ([1-9]\d{0,5})", name):
        return int(match[1]) - 1
    return next((at for at, header in headers.items() if header == name), None)


def names_in(row: Row, columns: Iterable[int]) -> dict[int, str]:
    """Return the name that a row gives each column, empty if none."""
    return {at: "" if _UNNAMED.fullmatch(row.cell(at)) else label(row.cell(at)) for at in columns}


def spread(names: dict[int, str]) -> dict[int, str]:
    """Repeat each name over the blanks after it, which is what merged cells leave."""
    last = ""
    return {at: (last := name or last) for at, name in names.items()}


def titles_moved(row: Row, starts: Sequence[int]) -> Row:
    """Move each title that stands over a block's dates to the first of its values."""
    cells = [row.cell(at) for at in range(max(len(row.cells), starts[-1] + 2))]
    for at in starts:
        if not cells[at + 1] and date_rank(cells[at]) is None:
            cells[at : at + 2] = "", cells[at]
    return Row(row.number, cells)


def headers_of(
    grid: Grid,
    table: TableLayout,
    columns: Sequence[int],
    starts: Sequence[int],
    labels: Mapping[int, str],
) -> dict[int, str]:
    """Return each column's header, as "AAPL / Close" if a row or a label names its asset."""

    def names(number: int | None) -> dict[int, str]:
        row = next((r for r in grid.above if r.number - grid.offset == number), Row(0, []))
        row = Row(0, ["", *row.cells]) if table.corner_missing else row
        return names_in(titles_moved(row, starts) if starts else row, columns)

    fields = names(table.header_row)
    if table.asset_row is None and not labels:
        return fields
    assets = dict(labels) or names(table.asset_row)
    pairs = zip(columns, spread(assets).values(), spread(fields).values(), strict=True)
    return {
        at: f"{asset} / {field}" if fields[at] or (assets[at] and not labels) else ""
        for at, asset, field in pairs
    }


def matcher(table: TableLayout) -> Callable[[int, str], tuple[str, str] | None]:
    """Return a function from a column and its header to its role and the asset that it names."""
    roles, names = dict(table.columns), dict(table.names)
    patterns = sorted((key for key in roles if ASSET in key), key=len, reverse=True)
    ends = [(*key.split(ASSET, 1), roles[key]) for key in patterns]

    def match(column: int, header: str) -> tuple[str, str] | None:
        for key in numbered(column), header:
            if key in roles:
                return roles[key], names.get(key, "")
        header = header or (numbered(column) if table.header_row is None else "")
        for before, after, role in ends:
            asset = header[len(before) : len(header) - len(after)]
            if asset and header == before + asset + after:
                return role, names.get(header, asset)
        return None

    return match
