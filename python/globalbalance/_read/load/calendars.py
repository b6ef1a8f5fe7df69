"""The dates that a set of assets share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.warnings import warn
from ..._base.words import counted, listed, show
from .panels import Panel

Mask = NDArray[np.bool_]

_LONGEST_HOLIDAY = 7  # rows; a longer gap is a suspension
_OWN_HOLIDAYS = 4  # short gaps that show an asset to follow another calendar
_COSTLY = 0.05  # the share of the dates that one rule may leave out without a warning
_FRIDAY = 4
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def on_calendar(panel: Panel, calendar: str, kind: str, notes: list[str]) -> Panel:
    """Leave out the dates on which the market was shut. No value is filled in."""
    present = ~np.isnan(panel.values)
    dates = pd.DatetimeIndex(panel.times)
    weekday = dates.day_of_week.to_numpy()
    kept = np.ones(len(dates), dtype=bool)

    def names(assets: Mask) -> str:
        return listed((panel.assets[at] for at in np.flatnonzero(assets)), 5)

    def leave(rows: Mask, reason: str, remedy: str = "") -> None:
        """Leave out dates. With a `remedy`, losing many of them is worth a warning."""
        if not (rows := rows & kept).any():
            return
        first = show(dates[int(np.argmax(rows))])
        notes.append(f"Left out {counted(rows.sum(), 'date')} {reason}; the first is {first}.")
        if remedy and rows.sum() > _COSTLY * total:
            counts = np.bincount(weekday[rows], minlength=7)
            days = [counted(counts[day], _DAYS[day]) for day in np.flatnonzero(counts)]
            absences = np.count_nonzero(~present[rows], axis=0)
            behind = names((absences > 0) & (absences >= absences.max() / 2))
            warn(
                f"left out {rows.sum():,} of {counted(total, 'date')} {reason}: {', '.join(days)}, "
                f"from {first} on.{f' No value on many of them: {behind}.' * bool(behind)} To keep "
                f"these dates, pass {remedy}"
            )
        kept[rows] = False

    total = len(dates)
    if calendar != "all" and not present.all():
        leave(np.count_nonzero(present, axis=1) == 0, "with no value")
        weeks = _weeks(dates, present)
        plain = weeks.shut & (
            (weekday > _FRIDAY) | (2 * weeks.rests[_FRIDAY].sum() > len(panel.assets))
        )
        trading = names(present[plain & kept].any(axis=0))
        leave(plain, f"that are weekends for the market, though not for {trading or 'all'}")
        total = int(kept.sum())
        remedy = "calendar='all', or exclude= with those assets"
        leave(weeks.shut, "that are weekends for half of the assets", remedy)
        for day in np.flatnonzero(weeks.rests.any(axis=1)):
            if (kept & (weekday == day)).any():
                notes.append(
                    f"{_DAYS[day]}s were kept, though these assets do not trade then: "
                    f"{names(weeks.rests[day])}. They sit out the windows that hold one, unless "
                    "min_periods is lowered."
                )
        minority, foreign = np.zeros((2, len(dates)), dtype=bool)
        minority[kept], foreign[kept] = _holidays(present[kept][:, weeks.voters], weekday[kept])
        leave(minority, "on which most assets have no value", remedy)
        leave(foreign, "that are holidays for a fifth of the assets or more", remedy)
    if calendar != "all":
        stale = np.zeros(len(dates), dtype=bool)
        stale[kept] = _unchanged(panel.values if kept.all() else panel.values[kept], kind)
        if calendar == "traded":
            leave(stale, "on which no price changed", "calendar='shared'")
        elif stale.any():
            notes.append(
                f"No price changed on {counted(stale.sum(), 'date')}, the first being "
                f"{show(dates[int(np.argmax(stale))])}. Such rows were kept; calendar='traded' "
                "leaves them out."
            )
    if present[~kept].any():
        notes.append(
            "A move on a date left out counts in the next return."
            if kind == "prices"
            else "Returns on the dates left out were dropped, not added to the next."
        )
    present = present if kept.all() else present[kept]
    if gaps := present.size - np.count_nonzero(present):
        whose = names(np.logical_not(present.all(axis=0)))
        notes.append(f"Missing and not filled in: {counted(gaps, 'value')}, of {whose}.")
    if kept.all():
        return panel
    return panel._replace(times=panel.times[kept], values=panel.values[kept])


class _Weeks(NamedTuple):
    rests: Mask  # by day of the week and asset: it never trades then
    shut: Mask  # by date: a weekend for the market as a whole
    voters: Mask  # by asset: it has weekends, and so a say in holidays


def _weeks(dates: pd.DatetimeIndex, present: Mask) -> _Weeks:
    """Find each asset's weekend, and the market's: the days on which half of them rest."""
    weekday = dates.day_of_week.to_numpy()
    inside = np.maximum.accumulate(present) & np.maximum.accumulate(present[::-1])[::-1]
    inside &= np.count_nonzero(present, axis=1, keepdims=True) > 0
    traded = np.array([present[weekday == day].sum(axis=0) for day in range(7)])
    chances = np.array([inside[weekday == day].sum(axis=0) for day in range(7)])
    rests = (traded < 0.1 * chances) & (chances > 0)
    rests[:4] = False  # weekends fall between Friday and Sunday
    rests[4] &= traded[6] > 0.5 * chances[6].clip(1)
    rests &= ((traded > 0.5 * chances).sum(axis=0) >= 4) & (rests.sum(axis=0) <= 2)
    resting = rests.any(axis=0)
    shut = np.zeros(len(dates), dtype=bool)
    if not resting.any():
        return _Weeks(rests, shut, ~resting)
    voters = resting | (traded[5:].sum(axis=0) == 0)
    for day in np.flatnonzero(rests.any(axis=1)):
        # Seven-day assets cannot keep a Saturday or a Sunday, however many they are.
        against = (traded[day] > 0) & ~rests[day] & (voters | (day == _FRIDAY))
        if rests[day].sum() >= against.sum():
            live = dates[np.count_nonzero(inside[:, rests[day]], axis=1) > 0]
            weekend = pd.Timedelta(days=3)
            shut |= (weekday == day) & (dates > live[0] - weekend) & (dates < live[-1] + weekend)
    return _Weeks(rests, shut, voters)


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
            # An asset that moved its weekend lacks little but Fridays, and those are no holidays.
            weekly = len(gaps) > 8 and np.mean(weekday[gaps] == _FRIDAY) > 0.6
            rare = len(gaps) < 0.15 * len(rows) and not weekly
            habitual[gaps] += short.sum() >= _OWN_HOLIDAYS and rare
    trading = np.count_nonzero(present, axis=1)
    return (absent > trading) | (trading == 0) & (absent > 0), 5 * habitual >= np.maximum(
        trading + absent, 1
    )


@np.errstate(invalid="ignore")
def _unchanged(values: NDArray[np.float64], kind: str) -> Mask:
    """Return the rows on which three or more assets have a value and none of them moved."""
    before: NDArray[np.float64] = values[:-1] if kind == "prices" else np.zeros((len(values), 1))
    first = len(values) - len(before)
    after = values[first:]
    # A few columns rule out nearly every row.
    rows = np.flatnonzero(~(np.abs(after[:, :8] - before[:, :8]) > 0).any(axis=1))
    steps = after[rows] - before[rows]
    still = (np.count_nonzero(steps == 0, axis=1) >= 3) & ~(np.abs(steps) > 0).any(axis=1)
    return np.isin(np.arange(len(values)), first + rows[still])
