"""What each column of a table holds.

The steps: find the columns of dates and read the header; set aside the columns that label rows;
say which asset each other column belongs to; and choose one column for each asset.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..._base.warnings import warn
from ..._base.words import listed, quoted
from ..._data.columns import CODE, COUNTER, TIME, amounts_among, companions, labels_among
from ..._data.vocabulary import ASSET_WORDS, COUNTER_WORDS, NOT_PRICES, field_of, fold, split_names
from ..cells.sheets import texts
from ..layout import OwnForm
from ..load.columns import numbered
from ..load.rows import UNDATED
from ..options import one_or_list
from .blocks import Block
from .fields import choose_column, own_returns
from .records import asset_column, keep_one_field, spellings
from .single import is_single


class Shape(NamedTuple):
    """The columns to read, and what is known of the others."""

    values: list[int]
    assets: dict[int, str]  # of each column whose header names one
    fields: list[str]  # as the file calls what is read
    own: dict[int, OwnForm]  # the columns of the file's own returns
    spellings: dict[str, str]


def shape_of(block: Block, assets: dict[int, str], alone: bool) -> Shape:
    """Choose the columns. `alone` says that no other file is there to hold other assets."""
    options, code = block.options, None
    _drop_counter(block)
    field = keep_one_field(block)
    could_be_long = not assets and not block.clocks and block.date != UNDATED
    key = asset_column(block) if could_be_long and options.layout in (None, "long") else None
    if not [at for at in block.having("numbers", "garbled") if at != key]:
        raise ValueError("no column holds numbers; check that the export finished")
    if key is not None:
        return _long(block, key, field)
    if not assets:
        excluded = [at for at in block.names if block.name(at) in options.exclude]
        block.leave_out(excluded, "excluded")
        if not block.having("numbers", "garbled"):
            return Shape([], {}, [], {}, {})
        code = _drop_labels(block)
        alone = (alone or bool(excluded)) and code is None
    if not assets and options.layout is None:
        named = block.having("numbers", "garbled", "amounts", "nothing")
        if split := split_names({at: block.names[at] for at in named if block.names[at]}):
            block.names, assets = split
    if assets:
        return _by_field(block, assets)
    if not is_single(block, alone or bool(field)):
        block.leave_out(block.having("text", "dates", "amounts"), "text")
        if options.layout is None and options.kind != "levels":
            _drop_amounts(block)
        several = len(block.having("numbers", "garbled", "nothing")) > 1
        if several or alone or field or options.layout:
            return _wide(block, field)
    if code is not None:
        block.roles[code] = "asset"
    return _by_field(block, dict.fromkeys(block.names, ""))


def _long(block: Block, key: int, field: str) -> Shape:
    columns = [at for at in block.having("numbers", "garbled") if at != key]
    columns = [at for at in columns if fold(block.names[at]) not in ASSET_WORDS] or columns
    codes = texts(block.body[key])[0]
    commonest = np.argsort(-np.bincount(codes), kind="stable")
    at = choose_column(block, columns, assets=(np.flatnonzero(codes == c) for c in commonest))
    own = own_returns(block, columns, at, (np.flatnonzero(codes == c) for c in commonest))
    block.roles[key] = "asset"
    fields = [field or block.names[at]]
    return Shape([at], {}, fields, dict([own] if own else []), spellings(block, key))


def _drop_counter(block: Block) -> None:
    """Leave out a first column of row numbers, such as pandas and R write."""
    if 0 not in block.names or fold(block.names[0]) not in COUNTER_WORDS:
        return
    if block.options.asset_column is not None or (
        block.date == UNDATED and not any(block.names.values())
    ):
        return
    cells = texts(block.body[0])[1]
    distinct = len(cells) >= len(block.body) * (1 if block.names[0] else 0.7)
    restarts = not block.names[0] and not {"0", "1"}.isdisjoint(cells)
    if all(map(str.isdigit, cells)) and (distinct or restarts):
        block.leave_out([0], COUNTER)


def _drop_labels(block: Block) -> int | None:
    """Leave out clocks, counters and codes. Return a column with the code of the only asset."""
    columns = block.could_be_whole()
    if not columns or block.options.field is not None:
        return None
    found = labels_among([block.names[at] for at in columns], block.body.peek(columns))
    if len(found) == len(block.having("numbers", "garbled")):
        return None
    codes = [columns[at] for at in found if found[at] == CODE]
    for reason in (TIME, COUNTER, CODE)[: 1 if block.options.layout == "wide" else 3]:
        block.leave_out([columns[at] for at in found if found[at] == reason], reason)
    only = len(block.having("numbers", "garbled")) == 1 and block.options.layout is None
    return next((at for at in codes if only and len(texts(block.body[at])[1]) == 1), None)


def _drop_amounts(block: Block) -> None:
    """Leave out the volumes and ratios that stand among the assets."""
    columns = block.having("numbers")
    names, values = [block.names[at] for at in columns], block.body.peek(columns, slice(-200, None))
    for at, role in amounts_among(names, values).items():
        block.leave_out([columns[at]], role)
    if suspects := companions(names, values):
        warn(
            "some columns move like the dividend yield or the volume of the one before them; if "
            f"they are no prices, pass exclude={one_or_list([*block.options.exclude, *suspects])}"
        )


def _wide(block: Block, field: str) -> Shape:
    columns = block.having("numbers", "garbled")
    headless = not any(block.names.values())
    if headless and block.options.layout != "wide" and block.date != UNDATED:
        raise ValueError(
            "there is no header to say what the columns are; pass layout='wide' if each is an "
            f"asset, or field= with one of {listed(map(block.name, columns))}"
        )
    if not headless and (nameless := [at for at in columns if not block.names[at]]):
        raise ValueError(
            f"column {nameless[0] + 1} holds numbers but has no name; name it, or pass "
            f"exclude={one_or_list([*block.options.exclude, *map(numbered, nameless)])} if it is "
            "no asset"
        )
    empty = [at for at in block.having("nothing") if fold(block.names[at]) not in ASSET_WORDS]
    columns += [at for at in empty if block.names[at]]
    return Shape(columns, {at: block.name(at) for at in columns}, [field] if field else [], {}, {})


def _by_field(block: Block, assets: dict[int, str]) -> Shape:
    """Choose among the fields of each asset. The only asset of a file may have no name."""
    groups: dict[str, list[int]] = defaultdict(list)
    for at in block.having("numbers", "garbled", "nothing"):
        if at in assets and (assets[at] or not any(assets.values())):
            groups[assets[at]].append(at)
    chosen, fields, own, priceless = [], [], [], []
    for asset, columns in groups.items():
        filled = [at for at in columns if block.contents[at] != "nothing"]
        named = {field_of(block.names[at]) for at in filled}
        if not filled or asset in block.options.exclude:
            chosen.append(columns[0])
        elif len(groups) > 1 and len(filled) == 1 and not block.names[filled[0]]:
            chosen.append(filled[0])
        elif len(groups) > 1 and named <= NOT_PRICES and block.options.field is None:
            priceless.append(columns)
        else:
            at = choose_column(block, filled, f" for {quoted(asset)}" if len(groups) > 1 else "")
            chosen.append(at)
            fields.append(block.names[at])
            own.append(own_returns(block, filled, at))
    if priceless and not chosen:
        choose_column(block, priceless[0])  # which asks
    block.leave_out([at for columns in priceless for at in columns], "no price")
    return Shape(chosen, assets, list(filter(None, fields)), dict(filter(None, own)), {})
