"""The coverage check: which windows lose so many assets to missing values that they mislead.

k rises as assets drop out, so lost data reads as a crisis.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.warnings import warn
from .._base.words import counted, show
from .._data.bounds import Bounds, Counts, by_rows
from .._runtime import core
from .windows import Windows

_BLOCK_CELLS = 1 << 20  # columns are counted in blocks of this size, to keep memory flat
_FEW_MOVES = 3  # assets that move on no more than the same few rows are all but balanced


class Coverage(NamedTuple):
    """Counts of assets, one for each window."""

    live: Counts  # its values began by the window's first row, and it has one in the window
    lacking: Counts  # it is live, and sits out because it has too few values
    usual: Counts  # it moved in the last row that was in no outage
    lost: Counts  # how many fewer than usual move, if the window is in an outage and not thin

    @property
    def thin(self) -> NDArray[np.bool_]:
        """Whether over a tenth of the live assets, and at least two, sit out."""
        return np.asarray(_is_thin(self.lacking, self.live))

    @property
    def misleading(self) -> NDArray[np.bool_]:
        """Whether the window is thin, or lies in an outage."""
        return self.thin | (self.lost > 0)

    def sitting_out(self, window: int) -> str:
        """Give the counts of a thin window."""
        return (
            f"{self.lacking[window]:,} of {self.live[window]:,} assets sit out for missing values"
        )

    def gone(self, window: int) -> str:
        """Give the counts of a window in an outage."""
        return (
            f"{self.lost[window]:,} of {self.usual[window]:,} assets are missing or hardly "
            "move, after stopping at once"
        )

    def explain(self, window: int, reason: str = "") -> str:
        """Add why a window's coverage cannot be trusted to its other reasons."""
        if _is_thin(self.lacking[window], self.live[window]):
            cause = f"thin window: {self.sitting_out(window)}"
        elif self.lost[window]:
            cause = f"outage: {self.gone(window)}"
        else:
            return reason
        return f"{reason}{'; ' * bool(reason)}{cause}, which raises k"


def _is_thin(lacking: Any, live: Any) -> Any:
    return (lacking >= 2) & (10 * lacking > live)


def _is_outage(moving: Any, usual: Any) -> Any:
    """Delistings take assets a few at a time. Over half in one row, and three, is a feed."""
    return (2 * moving < usual) & (moving + 3 <= usual)


def _moves(values: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(values) & (values != 0))  # a price that is filled forward gives 0


def moving_counts(rows: Floats) -> list[int]:
    """Count the assets that move in each row."""
    return core.count_sizes(rows, 0.0, sys.float_info.max)


def usual_counts(moving: Sequence[int], before: int = 0) -> list[int]:
    """Return the `moving_counts`, but through an outage keep the count before it."""
    usual = before
    return [usual := usual if _is_outage(count, usual) else count for count in moving]


def _counts(flags: NDArray[np.bool_], starts: Counts, stops: Counts) -> Counts:
    """Count the flags of each column in each window."""
    totals = np.zeros((len(flags) + 1, flags.shape[1]), np.int64)
    np.cumsum(flags, axis=0, out=totals[1:])
    return np.asarray(totals[stops] - totals[starts])


def _lost(values: Floats, starts: Counts, stops: Counts, usual: Counts) -> Counts:
    """Count the assets that each window lacks if it lies in an outage."""
    values, starts, stops = values[starts[0] : stops[-1]], starts - starts[0], stops - starts[0]
    lost, middles = np.zeros(len(starts), np.int64), (starts + stops) // 2
    dark = np.flatnonzero(_is_outage(np.array(moving_counts(values))[middles], usual))
    if len(dark):
        starts, stops, usual = starts[dark], stops[dark], usual[dark]
        few = np.minimum((stops - starts) // 4, _FEW_MOVES)[:, None]
        some, moving = np.zeros((2, len(dark)), np.int64)
        for block in np.array_split(values, 1 + values.size // _BLOCK_CELLS, axis=1):
            moves = _counts(_moves(block), starts, stops)
            some += (moves > 0).sum(axis=1)
            moving += (moves > few).sum(axis=1)
        # A window with fewer than two assets is NaN, which misleads nobody.
        lost[dark] = np.where((some >= 2) & _is_outage(moving, usual), usual - moving, 0)
    return lost


def may_be_outage(n_assets: int, moving: Sequence[int]) -> bool:
    """Say whether so few assets move in some row that the windows are worth counting."""
    return bool(moving) and bool(_is_outage(min(moving), n_assets))


def may_be_thin(n_assets: int, taking_part: int) -> bool:
    """Say whether so many assets take no part that a window is worth counting."""
    return 10 * (n_assets - int(taking_part)) > n_assets


def coverage(
    values: Floats,
    windows: Windows,
    usual: Sequence[int] | Counts,
    bounds: Bounds | None = None,
    began: Counts | None = None,
) -> Coverage:
    """Count the assets of each window. `usual` is from `usual_counts`, for each window's last row.

    `began` is the row of each asset's first value, which is negative if that came before the table.
    """
    rows, n = values.shape
    starts, stops, _ = bounds or by_rows(rows, windows.length, windows.step)
    # A window by time may be shorter than min_periods, which is no fault of its assets.
    needed = np.minimum(stops - starts, windows.min_periods or rows)[:, None]
    with np.errstate(invalid="ignore", over="ignore"):
        gapped = np.flatnonzero(~np.isfinite(values.sum(axis=0)))
    live, lacking = np.full(len(starts), n - len(gapped)), np.zeros(len(starts), np.int64)
    unlisted = np.zeros(len(starts), np.int64)
    width = max(1, _BLOCK_CELLS // rows)
    for columns in (gapped[at : at + width] for at in range(0, len(gapped), width)):
        finite = np.isfinite(values[:, columns])
        counts = _counts(finite, starts, stops)
        first = np.where(finite.any(axis=0), finite.argmax(axis=0), rows)
        first = first if began is None else began[columns]
        is_live = (counts > 0) & (first <= starts[:, None])
        unlisted += (first > starts[:, None]).sum(axis=1)
        live += is_live.sum(axis=1)
        lacking += (is_live & (counts < needed)).sum(axis=1)
    usual = np.minimum(usual, n - unlisted)  # assets that list together end no outage
    lost = np.where(_is_thin(lacking, live), 0, _lost(values, starts, stops, usual))
    return Coverage(live, lacking, usual, lost)


def warn_of_losses(
    count: Callable[[Windows], Coverage],
    labels: Sequence[Hashable] | pd.Index[Any],
    windows: Windows,
) -> Coverage:
    """Count the assets, and give one warning for all the thin windows and those in an outage."""
    found = count(windows)
    thin, dark = np.flatnonzero(found.thin), np.flatnonzero(found.lost)
    causes, remedy = [], "Drop the rows or the assets that lack data"
    if len(thin):
        worst = int(thin[np.argmax(found.lacking[thin] / found.live[thin])])
        causes.append(_some(len(thin), labels, worst, "thin") + found.sitting_out(worst))
    if len(dark):
        worst = int(found.lost.argmax())
        causes.append(_some(len(dark), labels, worst, "in an outage") + found.gone(worst))
    elif len(thin):
        remedy += _fewer_periods(count, windows, len(thin))
    if causes:
        why = "k rises as assets drop out, so lost data can read as a crisis"
        warn(". ".join([*causes, why, remedy]))
    return found


def _some(count: int, labels: Sequence[Hashable] | pd.Index[Any], worst: int, state: str) -> str:
    at = "" if labels[worst] is None else f" at {show(labels[worst])}"
    if len(labels) == 1:
        return f"the window{at} is {state}: "
    if count == 1:
        return f"1 of {counted(len(labels), 'window')} is {state}:{at}{',' * bool(at)} "
    return f"{count:,} of {len(labels):,} windows are {state}. In the worst,{at}{',' * bool(at)} "


def _fewer_periods(count: Callable[[Windows], Coverage], windows: Windows, thin: int) -> str:
    """Offer a lower min_periods, but only one that was tried and helps."""
    needed = windows.min_periods or windows.length * 3 // 4  # windows by time differ in length
    offer = ""
    for fewer in (max(2, 4 * needed // 5), max(2, 3 * needed // 5)):
        if thin and (left := int(count(windows._replace(min_periods=fewer)).thin.sum())) < thin:
            thin, rest = left, f", which leaves {left:,} thin" * bool(left)
            offer = f", or keep assets that have a few gaps with min_periods={fewer}{rest}"
    return offer
