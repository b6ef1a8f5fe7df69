"""From the rows above a table to the asset and the field of each column."""

from __future__ import annotations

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
)
from ..cells.sheets import Row
from ..load.columns import names_in, spread
from ..options import Options
from .blocks import Block

_FIELD_CORNERS = ("price", "attributes", "field")


class Header(NamedTuple):
    """A name for each column, empty if it has none; and its asset, where another row gives that."""

    names: dict[int, str]
    assets: dict[int, str]
    rows: list[Row]  # that of the names, and then that of the assets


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


def lacks_corner(above: list[Row], block: Block) -> bool:
    """Say whether the header has no cell over the dates, as R writes it."""
    if len(above) != 1 or block.date != 0:
        return False
    cells = above[0].cells
    short = len(cells) == block.body.frame.shape[1] - 1 and block.body.filled(len(cells)).any()
    return bool(short and cells[0] and date_rank(cells[0]) is None)


def read_header(above: list[Row], date: int, columns: Sequence[int], options: Options) -> Header:
    """Read the header of the given columns from the last rows above a table."""
    for row in above:
        if row.number == options.header_row:
            return Header(names_in(row, columns), {}, [row])
    stack: list[Row] = []
    for row in reversed(above[-12:]):
        alone = sum(map(bool, row.cells)) == 1
        if any(names_in(row, columns).values()) and not (
            alone and row.cell(0) and len(columns) > 1
        ):
            stack.append(row)
        elif stack:
            break
    if not stack:
        return Header(dict.fromkeys(columns, ""), {}, [])
    names = [names_in(row, columns) for row in stack]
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
                rows = [stack[field], stack[asset]]
                return Header(spread(names[field]), spread(names[asset]), rows)
    most = max(sum(map(bool, row.values())) for row in names)
    full = [at for at in by_corner if sum(map(bool, names[at].values())) > most / 2]
    distinct = [at for at in full if not _repeats(names[at])] or full or [0]
    dated.sort(key=lambda at: -_bars(names[at]))  # of a header given in two languages
    chosen = next(at for at in (*dated, *fields, *distinct) if at in distinct)
    return Header(names[chosen], {}, [stack[chosen]])


def _repeats(names: dict[int, str]) -> bool:
    """Say whether the names of a row come twice or more, on average."""
    filled = list(filter(None, names.values()))
    return len(set(filled)) <= len(filled) / 2


def _is_grid(rows: list[dict[int, str]]) -> bool:
    """Say whether two rows cross a few names with a few others. The upper may have merged cells."""
    return len(rows) == 2 and _repeats(rows[0]) and _repeats(spread(rows[1]))


def _are_units(names: dict[int, str]) -> bool:
    return all(fold(name) in UNITS or not fold(name) for name in names.values())


def _name_assets(assets: dict[int, str], fields: dict[int, str], corner: str, dated: bool) -> bool:
    """Say whether a row names the assets that a row of fields belongs to."""
    used = [at for at in fields if assets[at] or fields[at]]
    assets_, fields_ = spread(assets), spread(fields)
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
