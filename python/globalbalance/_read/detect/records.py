"""The long layout, in which each row says which asset or field it holds."""

from __future__ import annotations

import dataclasses
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.words import listed, quoted
from ..._data.evidence import is_code
from ..._data.vocabulary import (
    ASSET_WORDS,
    DATE_PARTS,
    Field,
    field_of,
    find_name,
    fold,
    label,
    respelled,
    telling_field,
)
from ..cells.numbers import is_missing
from ..cells.sheets import texts
from .blocks import Block
from .fields import by_name, undecided

_UNRANKED = len(ASSET_WORDS) + 100


def keep_one_field(block: Block) -> str:
    """If a column says which field each row holds, keep the rows of one field and name it."""
    for at in block.having("text"):
        cells = texts(block.body[at])[1]
        known = [cell for cell in cells if field_of(cell) is not None]
        telling = set(map(telling_field, known))
        fielded = 2 * len(known) > len(cells) and telling - {None, Field.PRICE}
        # Dividend or Split beside a few rows is a remark.
        if fielded and (telling - {None, Field.OTHER} or block.body.filled(at).all()):
            if (chosen := by_name(cells, block.options)) is None:
                raise undecided(cells)
            block.keep(at, (cells[chosen],))
            block.options = dataclasses.replace(block.options, field=None)
            return cells[chosen]
    return ""


def asset_column(block: Block) -> int | None:
    """Return the column that says which asset a row belongs to, if there is one."""
    options, columns = block.options, list(block.names)
    if not columns:
        return None
    if options.asset_column is not None:
        found = find_name(options.asset_column, [block.name(at) for at in columns])
        if found is None:
            raise ValueError(
                f"there is no column {quoted(options.asset_column)}; asset_column= takes one of "
                f"{listed(map(block.name, [*block.having('text'), *columns]), 20)}"
            )
        return columns[found]
    ranks = {at: ASSET_WORDS.get(fold(block.names[at]), _UNRANKED) for at in columns}
    dates, days = texts(block.body[block.date])
    repeats = len(days) < 0.75 * len(dates)
    pairs: dict[int, int] = {}  # how many rows the date and each candidate tell apart
    for at in sorted(columns, key=ranks.__getitem__):
        if _could_name(block, at, ranks[at] < _UNRANKED, repeats):
            codes, cells = texts(block.body[at])
            if ranks[at] == _UNRANKED and len(cells) == len(codes) > len(days) > 1:
                continue  # it names each row
            pairs[at] = _count_pairs(dates, codes)
            if ranks[at] < _UNRANKED and pairs[at] == len(codes):
                break
    if repeats and max(pairs.values(), default=0) <= len(days):
        pairs.update(_codes_by_values(block, dates))
    most = max(pairs.values(), default=0)
    useful = [at for at, count in pairs.items() if count > max(len(days), 0.9 * most)]
    if useful and ranks[useful[0]] < _UNRANKED:
        return useful[0]
    best = [at for at in useful if pairs[at] == most and (repeats or options.layout)]
    if len({len(texts(block.body[at])[1]) for at in best}) == 1:
        return best[0]
    if not best:  # no date comes twice, as with one asset
        values = [at for at in block.having("numbers") if at not in pairs]
        fields = len(values) == 1 or any(field_of(block.names[at]) is not None for at in values)
        named = [at for at in pairs if ranks[at] < _UNRANKED and _names_one(block, at)]
        if named and fields:
            return named[0]
        if options.layout != "long":
            return None
    raise ValueError(
        "the headers do not tell which column names the asset; pass asset_column= with one of "
        + listed(
            map(block.name, sorted(best or columns, key=lambda at: block.contents[at] != "text")),
            20,
        )
    )


def _could_name(block: Block, at: int, headed: bool, repeats: bool) -> bool:
    """Say whether a column could hold tickers. They may be numbers, and one may be NA."""
    content = block.contents[at]
    if content != "numbers":
        return content in ("text", "garbled") or (headed and any(texts(block.body[at])[1]))
    if not headed and (not repeats or block.body[at].dtype.kind in "fiu"):
        return False
    cells = texts(block.body[at])[1]
    if any(re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in cells[:50]):
        return False
    if headed:
        return len(cells) < len(block.body) or repeats
    lettered = any(cell[:1].isalpha() and not is_missing(cell) for cell in cells[:50])
    return lettered and field_of(block.names[at]) is None


def _names_one(block: Block, at: int) -> bool:
    """Say whether a column under a word for assets names one, where no date comes twice."""
    if block.contents[at] != "numbers":
        return True
    cells = texts(block.body[at])[1]
    vague = fold(block.names[at]) in ("id", "name")  # some vendors put one number in every file
    return (
        len(cells) == 1
        and not vague
        and (cells[0][0] == "0" or is_code(block.body.peek([at])[:, 0]))
    )


def _codes_by_values(block: Block, dates: NDArray[np.intp]) -> dict[int, int]:
    """Find a column of few whole numbers that tells apart the rows of each date."""
    if len(block.having("numbers")) > 1:
        for at in block.could_be_whole():
            if field_of(block.names[at]) is None and fold(block.names[at]) not in DATE_PARTS:
                codes, cells = texts(block.body[at])
                count = _count_pairs(dates, codes)
                if len(cells) <= len(codes) / 2 and count > 0.9 * len(codes):
                    return {at: count}
    return {}


def _count_pairs(dates: NDArray[np.intp], codes: NDArray[np.intp]) -> int:
    """Count the distinct pairs of two columns of codes."""
    keys = np.multiply(dates, int(codes.max()) + 1, dtype=np.int64)
    keys += codes
    if keys.max() > 8 * len(keys):
        return len(pd.unique(keys))
    seen = np.zeros(keys.max() + 1, dtype=bool)
    seen[keys] = True
    return int(np.count_nonzero(seen))


def spellings(block: Block, key: int) -> dict[str, str]:
    """Map the rarer spellings of an asset's name to the usual one, unless two share a date."""
    codes, cells = texts(block.body[key])
    assets = np.array(list(map(label, cells)), dtype=object)

    def meet(group: list[str]) -> bool:
        dates = texts(block.body[block.date])[0]
        days = [set(dates[(assets == name)[codes]].tolist()) for name in group]
        return sum(map(len, days)) > len(set().union(*days))

    commonest = np.argsort(-np.bincount(codes, minlength=len(cells)), kind="stable")
    return {} if block.options.point_in_time else respelled(assets[commonest].tolist(), meet)
