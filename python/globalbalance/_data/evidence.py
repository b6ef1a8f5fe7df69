"""What the values of a column show it to be, whatever its header says."""

from __future__ import annotations

import enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats

MOST_FIELDS = 30  # of one asset
_ROWS = 500  # enough to judge by


class Sureness(enum.IntEnum):
    """How far the values show four columns to be bars."""

    POSSIBLE = 0  # on few rows
    LIKELY = 1  # or else closely related assets, such as a strip of futures
    CERTAIN = 2  # each bar opens near the last close, which four assets do not


class Bars(NamedTuple):
    """Four columns that behave as one asset's open, high, low and close."""

    columns: tuple[int, ...]
    close: int
    sureness: Sureness
    told: bool  # the values or the usual order tell the close from the open


@np.errstate(all="ignore")
def find_bars(values: Floats) -> Bars | None:
    """Find four neighbours of which one is the highest and one the lowest. Oldest rows first."""
    if not 4 <= values.shape[1] <= MOST_FIELDS:
        return None
    values = values[-_ROWS:]
    found = []
    for start in range(values.shape[1] - 3):
        four = values[:, start : start + 4]
        four = four[(np.isfinite(four) & (four > 0)).all(axis=1)]
        top, bottom = four.max(axis=1), four.min(axis=1)
        if len(four) < 3 or not 1 < np.median(top / bottom) < 1.25:
            continue
        highs, lows = (top == four.T).mean(axis=1), (bottom == four.T).mean(axis=1)
        high, low = int(highs.argmax()), int(lows.argmax())
        if min(highs[high], lows[low]) < 0.97 or high == low:
            continue
        first, last = (at for at in range(4) if at not in (high, low))
        # A bar opens where the last one closed, so only one of these gaps spans no trading.
        ahead = np.abs(np.log(four[1:, first] / four[:-1, last])).mean()
        behind = np.abs(np.log(four[1:, last] / four[:-1, first])).mean()
        decisive = len(four) >= 8 and min(ahead, behind) < 0.65 * max(ahead, behind)
        crossing = 0.15 < np.mean(four[:, first] < four[:, last]) < 0.85
        close = first if decisive and behind < ahead else last
        usual = (first, high, low, last) == (0, 1, 2, 3)
        steady = np.std(top / bottom) < np.std(np.log(top)) / 3
        chained = decisive and crossing
        if chained and len(four) >= 20:
            sureness = Sureness.CERTAIN
        elif chained or (steady and len(four) >= 20 and np.median(top / bottom) < 1.1):
            sureness = Sureness.LIKELY
        elif steady or (usual and len(four) < 20 and values.shape[1] > 4):
            sureness = Sureness.POSSIBLE
        else:
            continue
        columns = tuple(range(start, start + 4))
        found.append(Bars(columns, start + close, sureness, bool(decisive or usual)))
    return max(found, key=lambda bars: (bars.told, bars.sureness), default=None)


@np.errstate(all="ignore")
def adjusts(other: Floats, close: Floats) -> bool:
    """Say whether a column is `close` adjusted for splits and dividends. Oldest rows first."""
    both = (other > 0) & (close > 0) & np.isfinite(other + close)
    other, close = np.log(other[both]), np.log(close[both])
    if len(close) < 3:
        return False
    ratio = other - close
    steps, moves = np.diff(ratio), np.diff(close)
    # The ratio stands still, but for rounding, except on the few days of an adjustment.
    changed = np.abs(steps) > max(0.2 * float(np.median(np.abs(moves))), 1e-9)
    if changed.mean() > (0.35 if len(steps) < 20 else 0.15) or not changed.any():
        return False
    if (splits := np.abs(steps) > 0.15).any():
        return bool(np.abs(np.diff(other)[splits]).sum() < 0.5 * np.abs(moves[splits]).sum())
    anchored = min(abs(ratio[0]), abs(ratio[-1])) < 1e-3
    return bool(anchored and steps[changed].sum() > 0.5 * np.abs(steps[changed]).sum())


@np.errstate(all="ignore")
def usual_moves(values: Floats) -> Floats:
    """Return each column's median change from row to row, as a share of its size, or NaN."""
    sample = np.abs(values[-100:])
    moves = np.sort(np.abs(np.diff(sample, axis=0)) / np.maximum(sample[1:], sample[:-1]), axis=0)
    if not len(moves):
        return np.full(values.shape[1], np.nan)
    middle = np.count_nonzero(~np.isnan(moves), axis=0) // 2
    return np.asarray(moves[middle, np.arange(values.shape[1])])


@np.errstate(all="ignore")
def mirrors(other: Floats, price: Floats) -> bool:
    """Say whether a column is small and moves as the inverse of a price, as its yield does."""
    moves = np.diff(np.log([other, price]))
    moves = moves[:, np.isfinite(moves).all(axis=0)]
    if moves.shape[1] < 3 or not np.nanmedian(other) < min(20, np.nanmedian(price)):
        return False
    return bool(np.median(np.abs(moves.sum(axis=0))) < 0.35 * np.median(np.abs(moves[1])))


def whole_columns(values: Floats) -> NDArray[np.bool_]:
    """Say which columns have values, all of them whole numbers."""
    whole = (values == np.floor(values)) & np.isfinite(values)
    return np.asarray((whole | np.isnan(values)).all(axis=0) & whole.any(axis=0))


def counts_up(values: Floats) -> bool:
    """Say whether numbers are whole, and rise or fall at every row."""
    steps = np.diff(values)
    return not (values % 1).any() and bool((steps > 0).all() or (steps < 0).all())


def is_code(column: Floats) -> bool:
    """Say whether whole numbers are a security's code or a flag. A cash price of 100 is neither."""
    column = column[np.isfinite(column)]
    distinct = np.unique(column)
    if len(distinct) == 1:
        return len(column) > 2 and distinct[0] >= 1000 and f"{distinct[0]:.0f}".rstrip("0") != "1"
    return len(column) >= 20 and len(distinct) <= 5 and bool(np.isin(distinct, (0, 1)).any())
