"""Columns of numbers that are no assets: clocks, counters, codes, volumes and ratios."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from .._base.arrays import Floats
from .evidence import counts_up, is_code, mirrors, usual_moves, whole_columns
from .times import holds_time, names_time
from .vocabulary import (
    COUNTER_WORDS,
    DATE_PARTS,
    NOT_PRICES,
    Field,
    field_of,
    fold,
    split_header,
    telling_field,
)

TIME, COUNTER, CODE, VOLUME, MEASURE = "clock", "counter", "code", "volume", "measure"


def labels_among(names: Sequence[str], values: Floats) -> dict[int, str]:
    """Return the columns whose whole numbers label the rows, each with the reason."""
    whole = whole_columns(values)
    found = {}
    for at in np.flatnonzero(whole).tolist():
        name, column = names[at], values[:, at]
        if fold(name) in DATE_PARTS or holds_time(name, column):
            found[at] = TIME
        elif is_counter(name, column):
            found[at] = COUNTER
        elif field_of(name) is None and split_header(name) is None and is_code(column):
            found[at] = CODE
    # Where prices are whole numbers too, one that stands still may be a suspended stock's.
    calm = [at for at in np.flatnonzero(whole & (usual_moves(values) < 0.1)) if at not in found]
    if len(calm) > 1:
        found = {at: reason for at, reason in found.items() if reason != CODE}
    return found


def is_counter(name: str, column: Floats) -> bool:
    """Say whether a column numbers the rows, from 0 or 1."""
    named = names_time(name) or fold(name) in COUNTER_WORDS - {""}
    if len(column) < (3 if named else 20) or min(column[0], column[-1]) not in (0, 1):
        return False
    return counts_up(column) and bool(abs(column[-1] - column[0]) < 2 * len(column))


def amounts_among(names: Sequence[str], values: Floats) -> dict[int, str]:
    """Return the columns that hold volumes or other measures beside prices, with the reason."""
    found = {}
    whole = whole_columns(values)
    if whole.any() and len(values) >= 10:
        # From one row to the next a volume changes by a fifth or more, and no price does.
        moves = usual_moves(values)
        calm = np.sort(moves[moves > 0])
        limit = max(0.12, 5 * calm[len(calm) // 5]) if len(calm) else np.inf
        for at in np.flatnonzero(whole & (moves > limit)).tolist():
            if np.nanmin(values[:, at]) >= 0 and np.nanmedian(values[:, at]) >= 20:
                found[at] = VOLUME
    for at, name in enumerate(names):
        field = telling_field(name)
        if field is None and (split := split_header(name)):
            field = Field.VOLUME if telling_field(split[1]) == Field.VOLUME else None
        if field in NOT_PRICES and not (values[:, at] < 0).any():  # else a factor's returns
            is_index = "yield" in fold(name) and (values[:, at] > 50).any()
            if not is_index:
                found[at] = VOLUME if field == Field.VOLUME else MEASURE
    return found if len(found) < len(names) else {}


def companions(names: Sequence[str], values: Floats) -> list[str]:
    """Name the columns that repeat their neighbour's ticker, and move as its yield or volume."""
    parts = [re.split(r"[\s_.()-]+", name) for name in names]
    found = []
    for at in range(1, len(names)):
        ticker, near = parts[at - 1][0], parts[max(0, at - 3) : at + 3]
        if len(parts[at]) > 1 and ticker in parts[at] and sum(ticker in p for p in near) <= 3:
            before, own = usual_moves(values[:, at - 1 : at + 1])
            erratic = (
                len(values) >= 10 and own > max(0.2, 5 * before) and not (values[:, at] < 0).any()
            )
            if erratic or mirrors(values[:, at], values[:, at - 1]):
                found.append(names[at])
    return found
