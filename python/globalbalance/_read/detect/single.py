"""Whether a table's columns are an asset each, or the fields of one asset."""

from __future__ import annotations

from collections.abc import Set

from ..._data.columns import amounts_among
from ..._data.evidence import MOST_FIELDS, Sureness, find_bars
from ..._data.vocabulary import CLOSES, NOT_PRICES, Field, field_of, split_header, telling_field
from ..options import one_or_list
from .blocks import Block
from .fields import likeliest

_UNCLEAR = "the headers do not tell whether the columns are assets or the fields of one asset"


def is_single(block: Block, named_by_header: bool) -> bool:
    """Say whether the columns are one asset's fields: by options, words, then values. Else ask."""
    options, columns = block.options, block.having("numbers", "garbled")
    if options.layout is not None or options.field is not None:
        return options.layout != "wide"
    names = [block.names[at] for at in block.having("numbers", "garbled", "nothing")]
    names = list(filter(None, names))
    found = map(telling_field, [*names, *map(block.name, block.having("amounts"))])
    fields = {field for field in found if field not in (None, Field.MEASURE)}
    if len(columns) == 1 and len(names) <= 1:
        return bool(fields) or not names or not named_by_header
    if _headers_say_so(names, fields):
        return True
    closes, volumes = bool(fields & CLOSES), Field.VOLUME in fields
    if len(columns) > MOST_FIELDS and not closes:
        return False

    bars = find_bars(block.history(columns)) if len(columns) >= 4 else None
    if bars is not None and (bars.sureness == Sureness.CERTAIN or not names or closes or volumes):
        return True
    if (
        not names
        and len(amounts_among([""] * len(columns), block.body.peek(columns))) == len(columns) - 1
    ):
        return True

    # Each question offers first what is more likely.
    likely = bars is not None and bars.sureness == Sureness.LIKELY
    if closes or (likely and bars is not None and bars.told):
        first = [block.name(columns[bars.close])] if bars is not None else []
        raise ValueError(
            f"{_UNCLEAR}; pass field= with one of {likeliest(names, first)}, or layout='wide' if "
            "each is an asset"
        )
    if volumes or likely or (fields and len(names) < 10):
        amounts = [name for name in names if telling_field(name) in NOT_PRICES]
        remedy = (
            f"exclude={one_or_list([*options.exclude, *amounts])}" if amounts else "layout='wide'"
        )
        raise ValueError(
            f"{_UNCLEAR}; pass {remedy} if the {'others' if amounts else 'columns'} are assets, or "
            f"field= with one of {likeliest(names)}"
        )
    return False


def _headers_say_so(names: list[str], telling: Set[Field | None]) -> bool:
    """`telling` has the fields that are named beyond doubt. A yield may stand beside assets too."""
    kinds = list(map(field_of, names))
    known = len(names) - kinds.count(None) - (0 if telling else kinds.count(Field.MEASURE))
    if known > 1 and (2 * known > len(names) or telling & CLOSES):
        return True
    # Two columns, unless the other is the close of another asset, as in Close and Close_MSFT.
    rivals = {field_of(split[1]) for split in map(split_header, names) if split} & CLOSES
    return len(names) == 2 and not rivals and bool(telling & {*CLOSES, Field.VOLUME})
