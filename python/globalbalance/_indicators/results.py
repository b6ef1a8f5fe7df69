"""The core's rows of numbers, given back their labels."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._runtime import core
from .catalogue import Measure

_NO_SHIFT = "the absorption shift needs `long` absorption ratios in a row, not all equal"


class Results(NamedTuple):
    """What the core gives for a request: a row for each window, matrix or draw."""

    values: Floats
    words: NDArray[np.uint32]

    @property
    def routes(self) -> NDArray[np.uint16]:
        """The route bits of each row."""
        return self.words.view(np.uint16)[:, 2]

    @property
    def reasons(self) -> NDArray[np.uint16]:
        """The reason bits of each row."""
        return self.words.view(np.uint16)[:, 3]

    def has_reasons(self) -> bool:
        """Say whether any row has a reason."""
        if len(self.words) == 1:  # a view of the bits costs a tenth of a small call
            return bool(_describe(self.words.item(-1))[1])
        return bool(np.count_nonzero(self.reasons))

    def last_in_words(self) -> tuple[str, str]:
        """Return the route and the reason of the last row."""
        return _describe(self.words.item(-1))

    def diagnostics(self, index: pd.Index[Any] | None) -> pd.DataFrame:
        """Return the assets, route and reason of each row."""
        columns = {
            "n_assets": self.words[:, 0].astype(np.int64),
            "route": _in_words(self.routes, core.describe_routes),
            "reason": _in_words(self.reasons, core.describe_reasons),
        }
        return pd.DataFrame(columns, index=index)


@lru_cache(maxsize=256)
def _describe(word: int) -> tuple[str, str]:
    route, reason = np.array([word], np.uint32).view(np.uint16).tolist()
    return core.describe_routes(route), core.describe_reasons(reason)


def _in_words(bits: NDArray[np.uint16], describe: Callable[[int], str]) -> NDArray[np.object_]:
    kinds, which = np.unique(bits, return_inverse=True)
    return np.array([describe(int(kind)) for kind in kinds], dtype=object)[which]


def spans(measures: Sequence[Measure], n_assets: int) -> Iterator[tuple[Measure, slice]]:
    """Give each measure with its columns in the core's rows."""
    start = 0
    for measure in measures:
        yield measure, slice(start, start + measure.width(n_assets))
        start += measure.width(n_assets)


def shifts(measures: Sequence[Measure], n_assets: int) -> dict[int, tuple[int, int]]:
    """Return the short and long spans of each absorption shift, by its column."""
    found = {}
    for number, measure in enumerate(measures):
        if measure.shift:
            found[sum(earlier.width(n_assets) for earlier in measures[:number])] = measure.shift
    return found


def absorption_shift(ratios: Floats, short: int, long: int) -> Floats:
    """Return (short mean - long mean) / long standard deviation, each span summed afresh."""
    shift = np.full(len(ratios), np.nan)
    block = max(1, 2**18 // long)
    for end in range(long - 1, len(ratios), block):
        views = sliding_window_view(ratios[end - long + 1 : end + block], long)
        rows = np.ascontiguousarray(views - views[:, -1:])
        spread = rows.std(axis=1, ddof=1)
        spread[spread < 1e-14] = np.nan  # ratios are at most 1, so this is their rounding
        shift[end : end + block] = (rows[:, -short:].mean(axis=1) - rows.mean(axis=1)) / spread
    return shift


def explain_shift(reason: str) -> str:
    """Add why the absorption shift is NaN to a row's other reasons."""
    return f"{reason}; {_NO_SHIFT}" if reason else _NO_SHIFT


def items(measure: Measure, assets: pd.Index[Any]) -> pd.Index[Any]:
    """Return the labels of the columns of a measure that is not a scalar."""
    return assets if measure.extent == "assets" else pd.RangeIndex(1, measure.core[1] + 1)


@lru_cache(maxsize=64)
def _index(names: tuple[Hashable, ...]) -> pd.Index[Any]:
    index: pd.Index[Any] = pd.Index(list(names), tupleize_cols=False)
    return index


def labels(measures: Sequence[Measure], assets: pd.Index[Any]) -> pd.Index[Any]:
    """Return the labels of a whole row: on two levels if any measure has several values."""
    given = tuple(measure.label for measure in measures)
    plain = all(type(label) is str for label in given)  # 1 and True would share a cached index
    names = _index(given).copy() if plain else _index.__wrapped__(given)
    if all(measure.is_scalar for measure in measures):
        return names
    parts = [[""] if measure.is_scalar else items(measure, assets) for measure in measures]
    inner = pd.Index([item for part in parts for item in part], tupleize_cols=False)
    # Levels in order of appearance keep the codes sorted, which pandas needs for quick look-ups.
    codes, level = inner.factorize()
    outer = np.repeat(np.arange(len(measures)), [len(part) for part in parts])
    return pd.MultiIndex(levels=[names, level], codes=[outer, codes])  # type: ignore[list-item]


def frame(
    values: Floats, measures: Sequence[Measure], index: pd.Index[Any], assets: pd.Index[Any]
) -> pd.DataFrame:
    """Label whole rows. Counts of assets become integers."""
    table = pd.DataFrame(values, index=index, columns=labels(measures, assets), copy=False)
    if any(measure.name == "n_assets" for measure in measures):
        for measure, span in spans(measures, len(assets)):
            if measure.name == "n_assets":
                table.isetitem(span.start, values[:, span.start].astype(np.int64))
    return table
