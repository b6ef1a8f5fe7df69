"""Moves that the market did not make: in a whole row, in part of one, or in single cells."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._data.bounds import Counts
from .case import LARGE_MOVE, Case, Finding, Rows, count_above, many, sums

RATIOS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 50, 100, 1000)  # of splits and units
SMALLEST_JUMP = 0.25  # in log return
USUAL_MOVES = 12  # a jump is this many times the asset's median move
NEARBY = 50  # the rows that give that median
UNDONE_WITHIN = 5
FIRST_ROWS = 10  # have no history, and so are judged together once all are there
CALM = 0.04  # a market that moves by more has real jumps in it
_SMALLEST_FAULT = 0.39  # just under the log of a 3-for-2 split
_NO_MARKET = 0.18  # well above the median move of any day in 2008 or 2020


class Jump(NamedTuple):
    """A suspect cell, as it looks on the day."""

    column: int
    flag: str | None  # None if it is suspect only once it has been undone
    market: float
    plain: bool  # whether it stands far out of a calm day
    undone: int | None  # the row that undoes it
    undoes: bool


def _medians(values: Floats) -> Floats:
    """Return the median of each column's finite values. np.nanmedian is slow on small tables."""
    finite = np.isfinite(values)
    ordered, counts = np.sort(np.where(finite, values, np.nan), axis=0), finite.sum(axis=0)
    columns = np.arange(values.shape[1])
    return np.asarray((ordered[(counts - 1) // 2, columns] + ordered[counts // 2, columns]) / 2)


def usual_moves(values: Floats) -> Floats:
    """Return each column's median move, leaving out jumps and rows without a move."""
    sizes = np.abs(values)
    return _medians(np.where((sizes > 0) & (sizes < SMALLEST_JUMP), sizes, np.nan))


def _before(values: Floats, row: int) -> Floats:
    return values[max(0, row - NEARBY) : max(row, FIRST_ROWS)]


def undoing(move: float, others: Floats) -> Counts:
    """Return the places of those of an asset's other moves that are the reverse of this one."""
    return np.flatnonzero(np.abs(others / move + 1) < 0.2)


def nearest_ratio(move: float, market: float = 0.0) -> tuple[float, float]:
    """Return the ratio of a split or a unit that is nearest to a move, and how far off it is."""
    ratio = min(RATIOS, key=lambda ratio: abs(math.log(ratio) - abs(move - market)))
    return ratio, min(abs(math.log(ratio) - abs(net)) for net in (move, move - market))


def _name(move: float, market: float, usual: float) -> str | None:
    ratio, off = nearest_ratio(move, market)
    if ratio >= 100 and off < 0.3:
        return "unit_change"
    if ratio >= 2 and off < min(max(0.04, 4 * usual), 0.1):
        return "split"
    if ratio < 2 and off < 0.015 and move < 0 and abs(market) < CALM:
        return "split"
    return "bad_tick" if abs(move - market) > 0.58 else None


def cells(values: Floats, row: int) -> Iterator[Jump]:
    """Find the outsized moves of a row. Only `undone` comes from later rows."""
    day = values[row]
    columns = np.flatnonzero((np.abs(day) > SMALLEST_JUMP) & np.isfinite(day))
    believable = day[np.abs(day) < 0.5]
    market = float(np.median(believable)) if len(believable) >= 3 else 0.0
    before = _before(values, row)
    usuals = usual_moves(before[:, columns])
    if np.isnan(usuals).any():  # a new asset is taken to move as the others do
        usuals[np.isnan(usuals)] = usual_moves(before.reshape(-1, 1))[0]
    for column, usual in zip(columns.tolist(), usuals.tolist(), strict=True):
        move = float(day[column])
        net = abs(move - market)
        if net > SMALLEST_JUMP and net > USUAL_MOVES * usual:
            undoes = len(undoing(move, values[max(0, row - UNDONE_WITHIN) : row, column])) > 0
            later = undoing(move, values[row + 1 : row + 1 + UNDONE_WITHIN, column])
            flag = "bad_tick" if undoes else _name(move, market, usual)
            plain = abs(move) > 1 or (abs(market) < CALM and net > max(0.58, 20 * usual))
            undone = row + 1 + int(later[0]) if len(later) and not undoes else None
            yield Jump(column, flag, market, plain, undone, undoes)


def shifts(values: Floats, rows: Counts) -> Iterator[tuple[int, Counts]]:
    """Find rows in which many assets move by one factor while the others stay calm.

    That is how another currency shows. News spreads its stocks wider than the rest.
    """
    fewest, stride = max(5, values.shape[1] // 20), 1 + values.shape[1] // 100
    if values.shape[1] < 2 * fewest + stride:
        return
    days = values[rows]
    days[np.isinf(days)] = np.nan
    ordered = np.sort(days, axis=1)
    # The widest gap with enough assets on both sides. A stray asset or two may lie in it.
    end = values.shape[1] - fewest + 1
    gaps = ordered[:, fewest - 1 + stride : end] - ordered[:, fewest - 1 : end - stride]
    for at in np.flatnonzero((gaps > LARGE_MOVE).any(axis=1)).tolist():
        day, below = days[at], fewest - 1 + int(np.nanargmax(gaps[at]))
        cut = ordered[at, [below, below + stride]].mean()
        calm, moved = (day < cut, day > cut) if cut > 0 else (day > cut, day < cut)
        if min(calm.sum(), moved.sum()) < fewest:
            continue
        usual, own = (np.percentile(day[side], [10, 50, 90]) for side in (calm, moved))
        shift, spread, normal = own[1] - usual[1], own[2] - own[0], usual[2] - usual[0]
        if abs(usual[1]) < 0.05 and spread < 2 * normal and max(spread, normal) < abs(shift) / 4:
            yield int(rows[at]), np.flatnonzero(moved)


def _common(values: Floats, rows: Counts) -> Iterator[tuple[int, float]]:
    """Find rows that one factor has hit. In a crash, the assets differ by far more."""
    days = values[rows].T
    medians = _medians(days)
    for at in np.flatnonzero(np.abs(medians) > _NO_MARKET).tolist():
        day, median, row = days[np.isfinite(days[:, at]), at], float(medians[at]), int(rows[at])
        # A few assets may agree by chance, and a real crash comes among other large moves.
        usual = usual_moves(_before(values, row)[-FIRST_ROWS:].reshape(-1, 1))[0]
        spread = np.fmax(1.4826 * np.median(np.abs(day - median)), usual)
        if len(day) >= 2 and abs(median) > max(5 * spread, math.sqrt(spread)):
            yield row, median


def unusual(rows: Rows, among: Counts) -> Counts:
    """Keep the rows before which large moves were rare, as they are not in percent or by year."""
    if rows.kind == "difference" or not len(among):
        return among[:0]
    spans = np.maximum(among - NEARBY, 0), np.clip(among, FIRST_ROWS, len(rows.values))
    return among[3 * sums(rows.large, *spans) < sums(rows.moving, *spans)]


def _findings(case: Case, row: int, found: list[Jump], widespread: bool) -> Iterator[Finding]:
    """Give one finding for some cells of a row, and another from when most of them are undone."""
    first, values = found[0], case.rows.logs
    flag = Counter(jump.flag for jump in found).most_common(1)[0][0]
    windows = case.holding(row, row, min(FIRST_ROWS, len(values)) - 1)
    undone = sorted(jump.undone or len(values) for jump in found)[len(found) // 2]
    later = case.stops[windows] > undone
    finding = Finding(
        "bad_tick",
        windows,
        widespread,
        (row, row),
        tuple(jump.column for jump in found),
        len(found),
        case.n_assets,
        float(values[row, first.column]),
        None if widespread else first.market,
        doubtful=not widespread and not first.plain,
    )
    yield finding.only(later)
    if flag is not None:
        # News can be as large as a fault, but seldom falls on the ratio of a split.
        nameless = flag == "bad_tick" and not first.undoes and abs(finding.size) < 1
        doubtful = finding.doubtful or (nameless and not widespread)
        yield replace(finding.only(~later), flag=flag, doubtful=doubtful)


def jumps(case: Case, *, single: bool = True) -> Iterator[Finding]:
    """Find false moves. Without `single`, only those of many assets at once, which is quick."""
    rows, reach, least = case.rows, case.reach(), many(case.n_assets)
    among = reach.start + np.flatnonzero(rows.large[reach] >= (1 if single else least))
    if not len(among := unusual(rows, among)):
        return
    values, crowded = rows.logs, among[rows.large[among] >= least]
    shifted = dict(shifts(values, crowded))
    common = dict(_common(values, crowded[2 * rows.large[crowded] >= rows.moving[crowded]]))
    outsized = count_above(values[among], SMALLEST_JUMP if single else _SMALLEST_FAULT)
    for row in sorted({*among[outsized >= (1 if single else least)].tolist(), *shifted, *common}):
        day, found = values[row], list(cells(values, row))
        if row in common:
            windows = case.holding(row, row, min(FIRST_ROWS, len(values)) - 1)
            hit = tuple(np.flatnonzero(np.abs(day / common[row] - 1) < 0.5).tolist())
            figures = hit, len(hit), case.n_assets, common[row]
            yield Finding("common_jump", windows, True, (row, row), *figures)
            found = [jump for jump in found if abs(day[jump.column]) > 1]
        together = [
            jump
            for jump in found
            if jump.flag
            and abs(day[jump.column]) > _SMALLEST_FAULT
            and (jump.plain or abs(jump.market) < CALM)
        ]
        if len(together) < least:
            moved = shifted[row].tolist() if row in shifted else []
            together = [Jump(column, "unit_change", 0.0, True, None, False) for column in moved]
        if together:
            yield from _findings(case, row, together, True)
        elif single:
            for jump in found:
                yield from _findings(case, row, [jump], False)
