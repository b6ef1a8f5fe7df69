"""Which of one asset's columns to read: by their headers, and by their values where those fail."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..._base.arrays import Floats
from ..._base.words import listed, quoted
from ..._data.columns import amounts_among, labels_among
from ..._data.evidence import MOST_FIELDS, Sureness, adjusts, find_bars
from ..._data.vocabulary import NOT_PRICES, Field, field_of, find_name, fold, split_header
from ..layout import OwnForm
from ..load.bodies import Rows
from ..load.sources import own_moves
from ..options import Options
from .blocks import Block

_MOVE = re.compile(r"ch(an)?g|pre")  # among the other fields: a change, or the previous close
_OWN_FORMS: tuple[tuple[OwnForm, ...], ...] = (
    ("simple", "percent", "log"),
    ("previous close", "change"),
)


def by_name(names: Sequence[str], options: Options, whose: str = "") -> int | None:
    """Return the position of the field that was asked for, or else of the best that is named."""
    if options.field is not None:
        found = find_name(options.field, list(names))
        if found is None:
            raise ValueError(
                f"there is no field {quoted(options.field)}{whose}; field= takes one of "
                f"{likeliest(names)}"
            )
        return found
    order = [Field.ADJUSTED, Field.CLOSE, Field.PRICE, Field.RAW_PRICE]
    if options.kind == "returns" or options.units is not None:
        order.insert(0, Field.RETURN)
    else:  # a vendor's returns allow for splits, which its raw prices do not
        order.insert(4 if options.kind is not None or options.only_prices else 3, Field.RETURN)
    outright = list(map(field_of, names))
    if outright.count(Field.RETURN) > 1:  # CRSP's RETX is its RET without the dividends
        outright = [Field.OTHER if fold(n).endswith("retx") else field_of(n) for n in names]
    partly = [field_of(split[1]) if (split := split_header(name)) else None for name in names]
    for kinds in outright, partly:  # the second is for such as S_DQ_CLOSE
        if (best := next((kind for kind in order if kind in kinds), None)) is not None:
            return kinds.index(best) if kinds.count(best) == 1 else None
    # Beside an open and a high, an unknown name could be anything.
    others = [at for at, kind in enumerate(outright) if kind not in NOT_PRICES]
    return others[0] if len(others) == 1 else None


def likeliest(names: Sequence[str], first: Iterable[str] = ()) -> str:
    """List the choices for `field=`, with those that could be prices first."""

    def rank(name: str) -> float:
        field = field_of(name)
        return Field.RAW_PRICE + 0.5 if field is None else field

    return listed([*first, *sorted(names, key=rank)], 20)


def undecided(names: Sequence[str], whose: str = "", first: Iterable[str] = ()) -> ValueError:
    """Ask which field to read."""
    return ValueError(
        f"the headers do not tell which column holds the prices{whose}; pass field= with one of "
        + likeliest(names, first)
    )


def choose_column(
    block: Block, columns: list[int], whose: str = "", assets: Iterable[Rows] = (None,)
) -> int:
    """Return the column to read. `assets` yields the rows of each, if the block holds several."""
    names = list(map(block.name, columns))
    at = by_name(names, block.options, whose)
    unknown = [place for place, name in enumerate(names) if field_of(name) is None]
    settled = at is not None and not (unknown and field_of(names[at]) in (Field.CLOSE, Field.PRICE))
    if at is not None and (settled or block.options.field or len(columns) > MOST_FIELDS):
        return columns[at]
    samples = (block.history(columns, rows) for rows in itertools.islice(assets, 20))
    first = next(samples)
    if at is None:
        at = _by_values(block, columns, first, whose)
    for values in itertools.chain([first], samples):
        for other in unknown:
            if other != at and adjusts(values[:, other], values[:, at]):
                if block.options.point_in_time:  # it may show in later rows alone
                    raise undecided(names, whose, [names[other]])
                block.reasons["adjusted"] = names[other]
                return columns[other]
    return columns[at]


def own_returns(
    block: Block, columns: list[int], price: int, assets: Iterable[Rows] = (None,)
) -> tuple[int, OwnForm] | None:
    """Find a column that on most rows gives the move of an unadjusted price, and its form."""
    options, unadjusted = (
        block.options,
        field_of(block.name(price)) not in (Field.ADJUSTED, Field.RETURN),
    )
    others = [
        at
        for at in columns
        if (field := field_of(block.name(at))) in (None, Field.RETURN)
        or (field == Field.OTHER and _MOVE.search(fold(block.name(at))))
    ]
    others = [at for at in others if at != price][:MOST_FIELDS]
    if options.field or options.kind or options.units or not (unadjusted and others):
        return None
    values = block.history([price, *others], next(iter(assets)))[:500]
    with np.errstate(all="ignore"):
        prices, moves = abs(values[1:, 0]), np.diff(np.log(abs(values[:, 0])))
    moved = np.isfinite(moves) & (moves != 0)
    for forms in _OWN_FORMS if moved.sum() >= 3 else ():
        errors = {
            (at, form): abs(own_moves(values[1:, place], prices, form) - moves)[moved]
            for place, at in enumerate(others, 1)
            for form in forms
        }
        usual = {key: np.sort(error)[len(error) * 3 // 5] for key, error in errors.items()}
        close = [key for key in usual if usual[key] < 0.1 * np.median(abs(moves[moved]))]
        if close:
            return min(close, key=usual.__getitem__)
    return None


def _by_values(block: Block, columns: list[int], values: Floats, whose: str) -> int:
    names = list(map(block.name, columns))
    bars = find_bars(values)
    if bars is not None:
        others = {field_of(names[at]) for at in bars.columns if at != bars.close}
        headless = not any(block.names[at] for at in columns)
        agreed = bars.told and (headless or others == {Field.OTHER})
        if field_of(names[bars.close]) is None and (bars.sureness == Sureness.CERTAIN or agreed):
            block.reasons["bars"] = names[bars.close]
            return bars.close
        raise undecided(names, whose, [names[bars.close]] * (field_of(names[bars.close]) is None))
    aside = {**labels_among(names, values), **amounts_among(names, values)}
    rest = [at for at in range(len(names)) if at not in aside]
    if len(rest) == 1 and field_of(names[rest[0]]) is None:
        return rest[0]
    raise undecided(
        names, whose, [names[at] for at in rest if field_of(names[at]) is None][:1] * bool(aside)
    )
