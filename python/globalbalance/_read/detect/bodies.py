"""The cells of a table that has been found, parsed and checked."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._base.words import counted
from ..cells.numbers import settle_decimal
from ..options import Options
from .axis import UNDATED, NoTableError
from .tables import Grid, has_values


def _check_widths(table: Grid) -> list[str]:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    widths, longest = np.array(table.widths), max(table.widths)
    headers = [row for row in table.above[-3:] if has_values(row, table.dates)]
    named = max((at + 1 for row in headers[-1:] for at, c in enumerate(row.cells) if c), default=0)
    if not headers or named < longest / 2:
        named = int(np.median(widths[widths > 0]))
    short = np.flatnonzero((widths > 0) & (widths < named))
    if not len(short):
        return []
    # Some writers leave off empty cells at the end of a row. They do so more than once.
    if len(short) == 1 or longest < named or table.sheet.sep == " ":
        raise ValueError(
            f"row {table.numbers[short[0]]} has {counted(widths[short[0]], 'cell')} where {named} "
            "are expected, so its values cannot be placed; add the missing separators or delete "
            "the row"
        )
    return [
        f"{counted(len(short), 'row')} stop short, the first being row {table.numbers[short[0]]}; "
        "their last cells were taken as missing."
    ]


def read_body(table: Grid, options: Options, notes: list[str]) -> tuple[pd.DataFrame, str]:
    """Return the cells of a table, and their decimal mark."""
    body, table.parsed = table.parsed, None
    notes += _check_widths(table)
    if body is None:
        while not table.widths[-1]:  # a date alone, as in a footer
            del table.widths[-1], table.numbers[-1]
    plan = table.plan(max(table.widths), options)
    if body is None:
        try:
            body = table.sheet.part(table.numbers, plan)
        except pd.errors.EmptyDataError:
            raise NoTableError("it has no rows") from None
    decimal = options.decimal or plan.decimal or _table_decimal(body, table.dates, table.sheet.sep)
    if decimal == ",":
        notes.append("Numbers were read with a decimal comma.")
    if table.dates[0] == UNDATED:
        body = pd.concat([body, pd.DataFrame({UNDATED: range(len(body))}, body.index)], axis=1)
    return body, decimal


def _table_decimal(body: pd.DataFrame, skipped: list[int], sep: str | None) -> str:
    """Settle the decimal mark from the cells that pandas left as text."""
    columns = (body[at] for at in body if at not in skipped and body[at].dtype.kind not in "fiu")
    cells = (cell for column in columns for cell in column.unique() if isinstance(cell, str))
    return settle_decimal((cell.strip() for cell in cells), sep)
