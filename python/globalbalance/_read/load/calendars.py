"""The dates that a set of assets share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.warnings import warn
from ..._base.words import counted, listed, show
from ..facts import Fact, fact
from ..layout import FileLayout

Mask = NDArray[np.bool_]
Counts = NDArray[np.intp]

_LONGEST_HOLIDAY = 7  # rows; a longer gap is a suspension
_OWN_HOLIDAYS = 4  # short gaps that show an asset to follow another calendar
_COSTLY = 0.05  # the share of the dates that one rule may leave out without a warning
_FRIDAY = 4
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def on_calendar(
    values: Floats, dates: pd.DatetimeIndex, assets: Sequence[str], layout: FileLayout
) -> tuple[Mask, list[Fact]]:
    """Return the dates on which the market was open."""
    present, calendar, facts = ~np.isnan(values), layout.calendar, list[Fact]()
    weekday = dates.day_of_week.to_numpy()
    kept = np.ones(len(dates), dtype=bool)

    def names(marked: Any) -> list[str]:
        return [assets[at] for at in np.flatnonzero(marked).tolist()]

    def leave(rows: Mask, reason: str, remedy: str = "") -> None:
        """Leave out dates. With a `remedy`, losing many of them is worth a warning."""
        if not (rows := rows & kept).any():
            return
        first = dates[int(np.argmax(rows))]
        facts.extend(fact("dates", rows.sum(), reason, first))
        if remedy and rows.sum() > _COSTLY * total:
            counts = np.bincount(weekday[rows], minlength=7)
            days = [counted(counts[day], _DAYS[day]) for day in np.flatnonzero(counts)]
            absences = np.count_nonzero(~present[rows], axis=0)
            behind = listed(names((absences > 0) & (absences >= absences.max() / 2)), 5)
            behind = behind and f" No value on many of them: {behind}."
            warn(
                f"left out {rows.sum():,} of {counted(total, 'date')} {reason}: {', '.join(days)}, "
                f"from {show(first)} on.{behind} To keep these dates, pass {remedy}"
            )
        kept[rows] = False

    total = len(dates)
    if calendar != "all" and not present.all():
        leave(np.count_nonzero(present, axis=1) == 0, "with no value")
        weeks = (_so_far if layout.point_in_time else _in_hindsight)(dates, present)
        usual = weeks.usual & kept
        trading = names(present[usual].any(axis=0))
        facts += fact("weekends", usual.sum(), trading, dates[int(np.argmax(usual))])
        kept &= ~usual
        total = int(kept.sum())
        remedy = "calendar='all', or exclude= with those assets"
        leave(weeks.shut, "that are weekends for half of the assets", remedy)
        for day in np.flatnonzero(weeks.rests.any(axis=1)):
            if (kept & (weekday == day)).any():
                facts += fact("day kept", _DAYS[day], names(weeks.rests[day]))
        leave(weeks.minority, "on which most assets have no value", remedy)
        leave(weeks.foreign, "that are holidays for a fifth of the assets or more", remedy)
    if calendar != "all":
        stale = np.zeros(len(dates), dtype=bool)
        stale[kept] = _unchanged(values if kept.all() else values[kept], layout.kind)
        if calendar == "traded":
            leave(stale, "on which no price changed", "calendar='shared'")
        else:
            facts += fact("unchanged", stale.sum(), dates[int(np.argmax(stale))])
    if present[~kept].any():
        facts += fact("dropped" if layout.kind == "returns" else "carried")
    present = present if kept.all() else present[kept]
    if gaps := present.size - np.count_nonzero(present):
        facts += fact("gaps", gaps, names(~present.all(axis=0)))
    return kept, facts


class _Closures(NamedTuple):
    rests: Mask  # by day of the week and asset: it never trades then
    shut: Mask  # by date: a weekend for the market as a whole
    usual: Mask  # of those, the weekend of the majority
    minority: Mask  # most assets skip the date
    foreign: Mask  # a fifth skip it, who have holidays of their own


def _rests(traded: Counts, chances: Counts, regular: Mask) -> tuple[Mask, Mask]:
    """Return each asset's weekend, from its counts by day, and who has a say in holidays."""
    rests = (traded < 0.1 * chances) & (chances > 0)
    rests[:_FRIDAY] = False
    rests[_FRIDAY] &= traded[6] > 0.5 * chances[6].clip(1)
    rests &= regular & (rests.sum(axis=0) <= 2)
    resting = np.asarray(rests.any(axis=0))
    return rests, resting | (traded[5:].sum(axis=0) == 0) if resting.any() else ~resting


def _is_weekend(day: int, rests: Mask, traded: Counts, voters: Mask) -> bool:
    # Seven-day assets cannot keep a Saturday or a Sunday, however many they are.
    against = (traded[day] > 0) & ~rests[day] & (voters | (day == _FRIDAY))
    return bool(rests[day].sum() >= max(against.sum(), 1))


def _has_own_holidays(spells: Any, days: Any, fridays: Any, traded: Any) -> Any:
    # An asset that moved its weekend lacks little but Fridays, and those are no holidays.
    weekly = (days > 8) & (fridays > 0.6 * days)
    return (spells >= _OWN_HOLIDAYS) & (days < 0.15 * traded) & ~weekly


def _so_far(dates: pd.DatetimeIndex, present: Mask) -> _Closures:
    """Judge each date by the rows up to it. A gap counts as a holiday until it grows too long."""
    size = present.shape[1]
    traded, chances = np.zeros((2, 7, size), dtype=np.intp)
    gaps = np.zeros((4, size), dtype=np.intp)  # the short ones: spells, days, Fridays; and values
    away, fridays = np.full(size, _LONGEST_HOLIDAY + 1), np.zeros(size, dtype=np.intp)
    found = _Closures(np.zeros((7, size), dtype=bool), *np.zeros((4, len(dates)), dtype=bool))
    for row, (day, here) in enumerate(zip(dates.day_of_week, present, strict=True)):
        if not here.any():
            continue
        live = here | (away < _LONGEST_HOLIDAY)
        traded[day] += here
        chances[day] += live
        if (live & ~here).any():
            regular = ((traded <= 0.5 * chances) & (chances > 0))[:_FRIDAY].sum(axis=0) < 2
            found.rests[:], voters = _rests(traded, chances, regular)
            if _is_weekend(day, found.rests & live, traded * live, voters):
                found.shut[row] = True
                found.usual[row] = day > _FRIDAY or 2 * found.rests[day].sum() > live.sum()
                continue
            absent = live & ~here & voters & (gaps[1] < 1.5 * gaps[3])  # else it is weekly
            habitual = absent & _has_own_holidays(gaps[0] + 1, gaps[1] + away + 1, *gaps[2:])
            trading = np.count_nonzero(here & voters)
            found.minority[row] = absent.sum() > trading
            found.foreign[row] = 5 * habitual.sum() >= max(trading + absent.sum(), 1)
        back = here & (away > 0) & (away <= _LONGEST_HOLIDAY)
        gaps += back, back * away, back * fridays, here
        away, fridays = (away + 1) * ~here, (fridays + (day == _FRIDAY)) * ~here
    return found


def _in_hindsight(dates: pd.DatetimeIndex, present: Mask) -> _Closures:
    """Judge each date by the whole table, which shows how long each gap lasts."""
    weekday = dates.day_of_week.to_numpy()
    inside = np.maximum.accumulate(present) & np.maximum.accumulate(present[::-1])[::-1]
    inside &= np.count_nonzero(present, axis=1, keepdims=True) > 0
    traded = np.array([present[weekday == day].sum(axis=0) for day in range(7)])
    chances = np.array([inside[weekday == day].sum(axis=0) for day in range(7)])
    rests, voters = _rests(traded, chances, (traded > 0.5 * chances).sum(axis=0) >= 4)
    shut, minority, foreign = np.zeros((3, len(dates)), dtype=bool)
    for day in range(_FRIDAY, 7):
        if _is_weekend(day, rests, traded, voters):
            live = dates[np.count_nonzero(inside[:, rests[day]], axis=1) > 0]
            weekend = pd.Timedelta(days=3)
            shut |= (weekday == day) & (dates > live[0] - weekend) & (dates < live[-1] + weekend)
    usual = shut & ((weekday > _FRIDAY) | (2 * rests[_FRIDAY].sum() > present.shape[1]))
    kept = ~shut & present.any(axis=1)
    minority[kept], foreign[kept] = _holidays(present[kept][:, voters], weekday[kept])
    return _Closures(rests, shut, usual, minority, foreign)


def _holidays(present: Mask, weekday: NDArray[np.int32]) -> tuple[Mask, Mask]:
    """Return the dates that most assets skip, and those that a fifth skip as a habit."""
    absent = np.zeros(len(present), dtype=np.intp)
    habitual = absent.copy()
    for column in present.T[~present.all(axis=0)]:
        rows = np.flatnonzero(column)
        lengths = np.diff(rows) - 1
        short = (lengths > 0) & (lengths <= _LONGEST_HOLIDAY)
        if short.any() and lengths[short].sum() < 0.6 * (rows[-1] - rows[0]):  # else it is weekly
            gaps = rows[0] + np.flatnonzero(np.repeat(short, lengths + 1))
            gaps = gaps[~column[gaps]]
            absent[gaps] += 1
            fridays = np.sum(weekday[gaps] == _FRIDAY)
            habitual[gaps] += _has_own_holidays(short.sum(), len(gaps), fridays, len(rows))
    trading = np.count_nonzero(present, axis=1)
    return (absent > trading) | (trading == 0) & (absent > 0), 5 * habitual >= np.maximum(
        trading + absent, 1
    )


@np.errstate(invalid="ignore")
def _unchanged(values: NDArray[np.float64], kind: str) -> Mask:
    """Return the rows on which three or more assets have a value and none of them moved."""
    before: NDArray[np.float64] = values[:-1] if kind != "returns" else np.zeros((len(values), 1))
    first = len(values) - len(before)
    after = values[first:]
    # A few columns rule out nearly every row.
    rows = np.flatnonzero(~(np.abs(after[:, :8] - before[:, :8]) > 0).any(axis=1))
    steps = after[rows] - before[rows]
    still = (np.count_nonzero(steps == 0, axis=1) >= 3) & ~(np.abs(steps) > 0).any(axis=1)
    return np.isin(np.arange(len(values)), first + rows[still])
