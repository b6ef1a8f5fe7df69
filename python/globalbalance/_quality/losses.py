"""Assets that are missing or stand still. k rises as they drop out, so this reads as a crisis."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._data.bounds import Counts
from .case import (
    HISTORY,
    Case,
    Finding,
    Marks,
    Past,
    any_size,
    blocks,
    count_above,
    moves,
    runs,
    sums,
    usual_before,
)

STALE_ROWS = 5
_FEW_MOVES = 3  # assets that move on no more than the same few rows are all but balanced


def is_thin(lacking: Any, live: Any) -> Any:
    """Say whether over a tenth of the live assets, and at least two, sit out."""
    return (lacking >= 2) & (10 * lacking > live)


def far_fewer(count: Any, usual: Any) -> Any:
    """Say whether a count of assets is under four fifths of the usual, and two short of it."""
    return (5 * count < 4 * usual) & (count + 2 <= usual)


def _is_outage(moving: Any, usual: Any) -> Any:
    """Delistings take assets a few at a time. Over half in one row, and three, is a feed."""
    return (2 * moving < usual) & (moving + 3 <= usual)


def _usual_counts(moving: Counts, before: int) -> Counts:
    """Return the assets that move in each row, but through an outage keep the count before it."""
    usual, previous, stop = moving.copy(), np.concatenate([[before], moving[:-1]]), 0
    for start in np.flatnonzero(_is_outage(moving, previous)).tolist():
        stop = max(start, stop)
        if stop == start:
            while stop < len(moving) and _is_outage(moving[stop], previous[start]):
                stop += 1
            usual[start:stop] = previous[start]
    return usual


def after(past: Past, values: Floats) -> Past:
    """Add rows to what is remembered of the past."""
    if not len(values):
        return past
    usual = _usual_counts(count_above(values, 0.0), past.usual)
    return Past(past.begun | np.isfinite(values).any(axis=0), int(usual[-1]))


def coverage(case: Case, min_periods: int | None = None) -> tuple[Counts, Counts, Counts]:
    """Count each window's assets that are live, that of those sit out, and that are yet to list.

    An asset is live if its values began by the window's first row, and it has one in the window.
    """
    values, reach = case.rows.values, case.reach()
    starts, stops = case.starts - reach.start, case.stops - reach.start
    # A window by time may be shorter than min_periods, which is no fault of its assets.
    needed = np.minimum(stops - starts, min_periods or case.min_periods or len(values))[:, None]
    with any_size():
        gapped = np.flatnonzero(~np.isfinite(values[reach].sum(axis=0)))
    live = np.full(len(starts), case.n_assets - len(gapped))
    lacking, unlisted = np.zeros((2, len(starts)), np.int64)
    begun = np.broadcast_to(case.rows.past.begun, case.n_assets)
    for block in blocks(len(gapped), reach.stop):
        finite = np.isfinite(values[: reach.stop, gapped[block]])
        counts = sums(finite[reach], starts, stops)
        first = np.where(finite.any(axis=0), finite.argmax(axis=0), reach.stop)
        listed = begun[gapped[block]] | (first <= case.starts[:, None])
        unlisted += (~listed).sum(axis=1)
        live += (listed & (counts > 0)).sum(axis=1)
        lacking += (listed & (counts > 0) & (counts < needed)).sum(axis=1)
    return live, lacking, unlisted


def _lost(case: Case, usual: Counts) -> Counts:
    """Count the assets that each window lacks if it lies in an outage."""
    lost = np.zeros(len(usual), np.int64)
    dark = np.flatnonzero(_is_outage(case.rows.moving[(case.starts + case.stops) // 2], usual))
    if len(dark):
        reach, usual = case.reach(), usual[dark]
        values = case.rows.values[reach]
        starts, stops = case.starts[dark] - reach.start, case.stops[dark] - reach.start
        few = np.minimum((stops - starts) // 4, _FEW_MOVES)[:, None]
        some, moving = np.zeros((2, len(dark)), np.int64)
        for block in blocks(case.n_assets, len(values)):
            counts = sums(moves(values[:, block]), starts, stops)
            some += (counts > 0).sum(axis=1)
            moving += (counts > few).sum(axis=1)
        # A window with fewer than two assets is NaN, which misleads nobody.
        lost[dark] = np.where((some >= 2) & _is_outage(moving, usual), usual - moving, 0)
    return lost


def missing(case: Case) -> Iterator[Finding]:
    """Find the windows that are thin, and the others that lie in an outage."""
    live, lacking, unlisted = coverage(case)
    thin = is_thin(lacking, live)
    yield Finding("thin", np.flatnonzero(thin), count=lacking[thin], total=live[thin])
    if _is_outage(case.rows.moving[case.reach()].min(), case.n_assets):
        usual = _usual_counts(case.rows.moving, case.rows.past.usual)[case.stops - 1]
        usual = np.minimum(usual, case.n_assets - unlisted)  # assets that list together end none
        lost = _lost(case, usual)
        dark = np.flatnonzero((lost > 0) & ~thin)
        yield Finding("outage", dark, count=lost[dark], total=usual[dark])


def lately(marks: Marks) -> Marks:
    """Mark the cells that have a mark in their own row or the four before it."""
    found = marks.copy(order="K")
    for back in range(1, STALE_ROWS):
        found[back:] |= marks[:-back]
    return found


def stale(case: Case) -> Iterator[Finding]:
    """Find the windows in which many assets stand still: up to the end, or for a quarter of it."""
    if lately(~far_fewer(case.rows.moving, case.n_assets))[case.reach()].all():
        return
    reach = case.reach(HISTORY + STALE_ROWS)
    values, active = case.rows.values[reach], np.zeros(reach.stop - reach.start, np.int64)
    for block in blocks(case.n_assets, len(values)):
        active += lately(moves(values[:, block])).sum(axis=1)
    starts, stops = case.starts - reach.start, case.stops - reach.start
    if not far_fewer(active[starts[0] :].min(), active.max()):
        return
    usual = usual_before(active)
    dead = far_fewer(active, usual)  # each is the fifth row of a standstill, or a later one
    held = sums(dead, np.minimum(starts + STALE_ROWS - 1, stops), stops)
    spoilt = np.flatnonzero(dead[stops - 1] | (held > np.maximum(0, (stops - starts) // 4 - 5)))
    last = np.maximum.accumulate(np.where(dead, np.arange(len(dead)), 0))[stops[spoilt] - 1]
    for start, stop in runs(dead):
        own = slice(*last.searchsorted([start, stop]))
        total = np.ceil(usual[last[own]]).astype(np.int64)
        yield Finding(
            "stale",
            spoilt[own],
            rows=(reach.start + max(0, start + 1 - STALE_ROWS), reach.start + stop - 1),
            count=total - active[last[own]],
            total=total,
            sudden=bool(far_fewer(active[start], active[start - 1])),
        )


def shut_rows(values: Floats) -> tuple[Marks, Counts]:
    """Mark the rows in which four fifths of the assets, and three, do not move. Count those too."""
    still = np.count_nonzero(values == 0, axis=1)
    return (still >= 3) & (still >= 0.8 * np.count_nonzero(np.isfinite(values), axis=1)), still


def holidays(case: Case) -> Iterator[Finding]:
    """Find rows that repeat the prices of the row before."""
    reach = case.reach()
    if 2 * case.rows.moving[reach].min() < case.n_assets:
        shut, still = shut_rows(case.rows.values[reach])
        for start, stop in runs(shut):
            rows = reach.start + start, reach.start + stop - 1
            yield Finding("stale_date", case.holding(*rows), False, rows, count=int(still[start]))
