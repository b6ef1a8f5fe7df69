"""From the rows above a table to the asset and the field of each column."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..._data.vocabulary import (
    ASSET_WORDS,
    CLOSES,
    TICKER_LIKE,
    UNITS,
    Field,
    date_rank,
    field_of,
    find_name,
    fold,
    label,
)
from ..cells.sheets import Row
from ..options import Options
from .blocks import Block

_FIELD_CORNERS = ("price", "attributes", "field")
_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")


class Header(NamedTuple):
    """A name for each column, empty if it has none; and its asset, where another row gives that."""

    names: dict[int, str]
    assets: dict[int, str]
    rows: list[Row]  # those that were used


def _names(row: Row, columns: Sequence[int]) -> dict[int, str]:
    return {at: "" if _UNNAMED.fullmatch(row.cell(at)) else label(row.cell(at)) for at in columns}


def _spread(names: dict[int, str]) -> dict[int, str]:
    """Repeat each name over the blanks after it, which is what merged cells leave."""
    last = ""
    return {at: (last := name or last) for at, name in names.items()}


def _field_share(names: Iterable[str], corner: str, wanted: str | None) -> float:
    """Say how much a row looks like one of fields: 0 not at all, 1 for sure."""
    filled = list(filter(None, names))
    if corner in _FIELD_CORNERS or (wanted is not None and find_name(wanted, filled) is not None):
        return 1.0
    known = [name for name in filled if field_of(name) is not None]
    telling = len(known) > 2 or any(fold(name) not in TICKER_LIKE for name in known)
    share = len(known) / len(filled) * (0.5 if corner in ASSET_WORDS else 1)
    return share if share >= 0.5 and (telling or len(set(known)) < len(known)) else 0.0


def _bars(names: dict[int, str]) -> int:
    """Count the fields that are named outright. A row that only says Prices may be a title."""
    kinds = {field_of(name) for name in names.values() if fold(name) not in TICKER_LIKE}
    return len(kinds - {None, Field.PRICE})


def with_corner(above: list[Row], block: Block) -> list[Row]:
    """Return the rows above a table, with the corner cell that R leaves off a header put back."""
    if len(above) == 1 and block.date == 0:
        number, cells = above[0]
        short = len(cells) == block.body.shape[1] - 1 and block.filled(len(cells)).any()
        if short and cells[0] and date_rank(cells[0]) is None:
            return [Row(number, ["", *cells])]
    return above


def read_header(above: list[Row], date: int, columns: Sequence[int], options: Options) -> Header:
    """Read the header of the given columns from the last rows above a table."""
    stack: list[Row] = []
    used: list[Row] = []
    for row in reversed(above[-12:]):
        alone = sum(map(bool, row.cells)) == 1
        if any(_names(row, columns).values()) and not (alone and row.cell(0) and len(columns) > 1):
            stack.append(row)
        elif stack:
            break
        elif date_rank(row.cell(date)) is not None:
            used.append(row)
    if not stack:
        return Header(dict.fromkeys(columns, ""), {}, used)
    names = [_names(row, columns) for row in stack]
    corners = [fold(row.cell(date)) for row in stack]
    dated = [at for at, row in enumerate(stack) if date_rank(row.cell(date)) is not None]
    usable = [at for at, row in enumerate(names) if at in dated or not _are_units(row)] or [0]
    by_corner = sorted(usable, key=lambda at: ASSET_WORDS.get(corners[at], len(ASSET_WORDS)))
    shares = [
        _field_share(names[at].values(), corners[at], options.field) for at in range(len(stack))
    ]
    fields = sorted(
        (at for at in usable if shares[at]), key=lambda at: (-_bars(names[at]), -shares[at])
    )
    if not fields and _is_grid([names[at] for at in usable[:2]]):  # in words that are not known
        fields = sorted(
            usable[:2], key=lambda at: (corners[at] in ASSET_WORDS, len(set(names[at].values())))
        )
    for field in fields[:1]:
        repeated = len(set(names[field].values())) < len(columns)
        units = [at for at in range(len(stack)) if at not in usable and repeated]  # or currencies
        for asset in (at for at in (*by_corner, *units) if at != field and shares[at] < 1):
            if _name_assets(names[asset], names[field], corners[asset], asset in dated):
                rows = [*used, stack[asset], stack[field]]
                return Header(_spread(names[field]), _spread(names[asset]), rows)
    most = max(sum(map(bool, row.values())) for row in names)
    full = [at for at in by_corner if sum(map(bool, names[at].values())) > most / 2]
    distinct = [at for at in full if not _repeats(names[at])] or full or [0]
    dated.sort(key=lambda at: -_bars(names[at]))  # of a header given in two languages
    chosen = next(at for at in (*dated, *fields, *distinct) if at in distinct)
    return Header(names[chosen], {}, [*used, stack[chosen]])


def _repeats(names: dict[int, str]) -> bool:
    """Say whether the names of a row come twice or more, on average."""
    filled = list(filter(None, names.values()))
    return len(set(filled)) <= len(filled) / 2


def _is_grid(rows: list[dict[int, str]]) -> bool:
    """Say whether two rows cross a few names with a few others. The upper may have merged cells."""
    return len(rows) == 2 and _repeats(rows[0]) and _repeats(_spread(rows[1]))


def _are_units(names: dict[int, str]) -> bool:
    return all(fold(name) in UNITS or not fold(name) for name in names.values())


def _name_assets(assets: dict[int, str], fields: dict[int, str], corner: str, dated: bool) -> bool:
    """Say whether a row names the assets that a row of fields belongs to."""
    used = [at for at in fields if assets[at] or fields[at]]
    assets_, fields_ = _spread(assets), _spread(fields)
    pairs = {(assets_[at], fields_[at]) for at in used}
    if len(pairs) < len(used) or not all(asset and field for asset, field in pairs):
        return False
    if len({field for _, field in pairs}) < len(used):
        return True
    priced = all(
        field_of(field) in {*CLOSES, Field.PRICE} and field_of(asset) is None
        for asset, field in pairs
    )
    if priced and len({asset for asset, _ in pairs}) == len(used) > 1:
        return True
    # Each field comes once, so the row could as well be a title or a description.
    one = len({asset for asset, _ in pairs}) == 1
    return one and (corner in ASSET_WORDS or dated or (not corner and all(map(assets.get, used))))
