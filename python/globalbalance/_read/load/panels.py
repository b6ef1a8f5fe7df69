"""Values by date and asset, with one value for each pair."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.words import listed, quoted, show
from ..._data.dates import Stamps, Times, in_zone
from ..cells.sheets import texts
from ..facts import Fact, fact
from ..layout import FileLayout, TimeOfDay
from ..options import check_cells
from .bodies import Body
from .columns import numbered

Codes = NDArray[np.intp]


# Where clocks go back, the likeliest first.
_ZONES = ("America/New_York", "Europe/London", "Europe/Paris", "Europe/Athens", "Australia/Sydney")


class Records(NamedTuple):
    """The values of a table by row: a column for each asset, or one and the code of its asset."""

    body: Body
    stamps: Stamps
    rows: Codes  # of the stamps
    assets: Sequence[str] = ()
    values: Floats = np.empty((0, 0))
    codes: Codes | None = None
    key: int | None = None  # the column of those codes
    percent: bool = False
    excluded: Sequence[str] = ()
    facts: Sequence[Fact] = ()


class Panel(NamedTuple):
    """Sorted, distinct times by distinct assets, and what was found on the way."""

    times: Times
    assets: list[str]
    values: Floats
    facts: Sequence[Fact] = ()
    excluded: Sequence[str] = ()
    in_utc: bool = False  # the times have yet to be shown in the layout's zone


class ClashError(ValueError):
    """An asset has two values on one date. If `many` do, the layout was probably mistaken."""

    def __init__(self, fact: str, many: bool) -> None:
        super().__init__(f"{fact}; correct that, or pass duplicates='first' or duplicates='last'")
        self.fact, self.many = fact, many


def local_times(stamps: Stamps, zone: str | None) -> Times:
    """Return the times on the clock of a zone, or as written if they carry no offsets."""
    return stamps.local if stamps.utc is None or zone is None else in_zone(stamps.utc, zone)


def evenings(local: Times, utc: Times | None) -> TimeOfDay:
    """Look for midnights of a zone further east, by which Monday reads as Sunday evening."""
    times = pd.DatetimeIndex(local)
    late = np.asarray(times.hour >= 10)
    mixed = not late.all() and not (times.minute % 30).any()
    late &= mixed or (utc is not None and local == utc)
    counts = np.bincount(times[late].day_of_week, minlength=7)
    if counts[6] <= max(0 if mixed else 1, 2 * counts[5]):
        return "dropped"
    if mixed and times[late].hour.min() >= 18 and not _late_on_fridays(local):
        return "nearest day"
    if utc is None:
        return "dropped"
    hours = pd.DatetimeIndex(utc[late & (times.day_of_week == 6)]).hour
    ahead = int(((24 - hours) % 24).max())
    if ahead > 14:  # as no zone is
        return "dropped"
    raise ValueError(
        "some of the times fall late on Sundays, so they may stand for the next day in a zone "
        f"{ahead} hours ahead of UTC; pass timezone='Etc/GMT-{ahead}' or the name of that zone, "
        "or the file's own zone, such as timezone='UTC', to keep the dates"
    )


def _late_on_fridays(local: Times) -> bool:
    """Say whether some evenings would become Saturdays, in a market that has no Sundays."""
    times = pd.DatetimeIndex(local)
    counts = np.bincount(times[times.hour >= 18].day_of_week, minlength=7)
    return bool(counts[4] > 2 * counts[5])


def _times(records: Records, time_of_day: str, layout: FileLayout) -> tuple[Times, Codes, bool]:
    """Return the times, that of each row, and whether they are instants to be shown in a zone."""
    zone = layout.timezone
    local, utc, rows = local_times(records.stamps, zone), records.stamps.utc, records.rows
    if time_of_day == "dropped" and zone is None and evenings(local, utc) != "dropped":
        raise ValueError(
            "some of the times fall late on Sundays, as if they were midnights of a zone further "
            "east; make the layout's time_of_day 'nearest day', or pass timezone='UTC' to keep "
            "the dates"
        )
    if time_of_day == "nearest day" and _late_on_fridays(local):
        raise ValueError(
            "some of the times fall late on Fridays, so they are no midnights of another zone; "
            "correct the file, or make the layout's time_of_day 'dropped'"
        )
    shift = np.timedelta64(6 if time_of_day == "nearest day" else 0, "h")
    days = (local + shift).astype("M8[D]").astype(local.dtype)
    if time_of_day in ("dropped", "nearest day") or (days == local).all():
        return days, rows, False
    if time_of_day != ("local" if utc is None else "offset"):
        raise ValueError(
            f"times such as {show(pd.Timestamp(local[np.argmax(days != local)]))}, with "
            f"{'no' if utc is None else 'an'} offset, do not fit the layout's time_of_day, "
            f"{time_of_day!r}; correct the file, or edit the layout"
        )
    if utc is not None:
        return utc, rows, zone is not None
    return (zone and _twice_told(records, zone, layout.point_in_time)) or (local, rows, False)


def _twice_told(
    records: Records, zone: str, always: bool = False
) -> tuple[Times, Codes, bool] | None:
    """Tell apart the two runs of the hour that a zone repeats in autumn, by the order of rows."""
    local, rows = pd.DatetimeIndex(records.stamps.local), records.rows.astype(np.intp)
    summer, winter = (
        local.tz_localize(zone, np.full(len(local), flag), "NaT").tz_convert(None).to_numpy()
        for flag in (True, False)
    )
    lines = np.flatnonzero((summer != winter)[rows])
    lines = lines[::-1] if local[rows[0]] > local[rows[-1]] else lines
    assets = np.zeros_like(lines) if records.codes is None else records.codes[lines]
    times = pd.Series(local[rows[lines]])
    nights = [assets, times.dt.year]
    # From a step back on, it is winter. In sorted rows, only the second of two equal times is.
    steps = (times - times.groupby(nights).shift()).dt.total_seconds()
    repeats = pd.MultiIndex.from_arrays([times, assets]).duplicated()
    second = lines[repeats | (steps < 0).groupby(nights).cummax().to_numpy(bool)]
    if not (repeats.any() or always) or np.isnat(summer).any():
        return None
    rows[second] += len(local)
    used, rows = np.unique(rows, return_inverse=True)
    return np.concatenate([summer, winter])[used], rows, True


def _gather(
    times: Times,
    rows: Codes,
    assets: Sequence[str],
    columns: Codes,
    values: Floats,
    where: Callable[[int], str],
    duplicates: str | None,
) -> Panel:
    """Put each value at `times[row]` and `assets[column]`, either of which may repeat."""
    index, order = np.unique(times, return_inverse=True)
    codes, names = pd.factorize(np.array(assets, dtype=object))
    check_cells(len(index), len(names))
    keys = (codes * len(index)).astype(np.int32)[columns]  # which holds the limit on cells
    keys += order.astype(np.int32)[rows]
    present = ~np.isnan(values)
    kept = slice(None) if present.all() else np.flatnonzero(present)
    table = np.full(len(index) * len(names), np.nan)
    table[keys[kept]] = values[kept]
    repeated = np.count_nonzero(present) - np.count_nonzero(~np.isnan(table))
    facts = fact("repeats", repeated)
    if repeated:
        at = np.flatnonzero(present)
        at = at[~pd.Index(keys[at]).duplicated(keep="last" if duplicates == "last" else "first")]
        table[keys[at]] = values[at]
        clashes = np.flatnonzero(present & (table[keys] != values))
        if len(clashes) and duplicates is None:
            second = int(clashes[0])
            first = int(np.argmax(present & (keys == keys[second])))
            raise ClashError(
                f"{quoted(assets[columns[second]])} has two values on "
                f"{show(pd.Timestamp(times[rows[second]]))}: {values[first]:.10g} in "
                f"{where(first)} and {values[second]:.10g} in {where(second)}",
                many=len(clashes) > max(1, int(np.count_nonzero(present)) / 3),
            )
        if len(clashes):
            facts = fact("clashes", repeated, len(clashes), duplicates)
    return Panel(index, list(names), table.reshape(len(names), len(index)).T, facts)


def panel_of(records: Records, time_of_day: str, layout: FileLayout) -> Panel:
    """Give each asset one value on each date."""
    times, rows, in_utc = _times(records, time_of_day, layout)
    try:
        build = _from_columns if records.codes is None else _from_lines
        panel = build(records, times, rows, layout)
    except ClashError as clash:
        if (remedy := _remedy(records, time_of_day, layout, clash.many)) is None:
            raise
        raise ValueError(f"{clash.fact}. {remedy}") from None
    facts, excluded = [*records.facts, *panel.facts], [*records.excluded, *panel.excluded]
    return panel._replace(facts=facts, excluded=excluded, in_utc=in_utc)


def _remedy(records: Records, time_of_day: str, layout: FileLayout, many: bool) -> str | None:
    """Find what tells the clashing rows apart, so that no good value is thrown away."""
    body = records.body
    for zone in _ZONES if time_of_day == "local" and layout.timezone is None else ():
        if (found := _twice_told(records, zone)) is not None:
            with contextlib.suppress(ClashError):
                (_from_columns if records.codes is None else _from_lines)(
                    records, *found[:2], layout
                )
                return f"The clocks went back then; pass timezone={zone!r}, or the file's own zone"
    pairs = pd.DataFrame(
        {"time": records.rows, "asset": 0 if records.codes is None else records.codes}
    )
    for at in body.headers if pairs.duplicated().any() else ():
        most = min(50, len(body) / 3 if at in body.numeric else len(body) - 1)
        if at != records.key and at in body.frame and body[at].nunique() <= most:
            codes, cells = texts(body[at])
            usual = np.bincount(codes).max() >= (~pairs.duplicated()).sum() / 2
            if usual and not pairs.assign(sort=codes).duplicated().any():
                name = body.headers[at] or numbered(at)
                sorts = [cells[code] for code in np.argsort(-np.bincount(codes), kind="stable")]
                return (
                    f"The rows differ in {quoted(name)}, which holds {listed(sorts)}; to keep one "
                    f"sort, pass {body.where_with(name, sorts[0])}"
                )
    if many and len(set(records.assets)) == len(records.assets):
        return (
            "Many dates repeat, as if the rows were of several assets or times of day; add a "
            "column that tells them apart, or name it with asset_column= if there is one"
        )
    return None


def _from_lines(records: Records, times: Times, rows: Codes, layout: FileLayout) -> Panel:
    assets, values, lines = records.assets, records.values[:, 0], records.body.frame.index
    codes = np.asarray(records.codes)
    if excluded := [asset for asset in assets if asset in layout.exclude]:
        values = np.where(np.isin(np.array(assets), excluded)[codes], np.nan, values)
    panel = _gather(
        times, rows, assets, codes, values, lambda at: f"row {lines[at]}", layout.duplicates
    )
    kept = [at for at, asset in enumerate(panel.assets) if asset and asset not in excluded]
    if len(kept) == len(panel.assets):
        return panel
    names = [panel.assets[at] for at in kept]
    return panel._replace(assets=names, values=panel.values[:, kept], excluded=excluded)


def _from_columns(records: Records, times: Times, rows: Codes, layout: FileLayout) -> Panel:
    assets, values, times = list(records.assets), records.values, times[rows]
    steps = np.diff(times).astype(np.int64)
    if len(set(assets)) == len(assets) and (steps > 0).all():
        return Panel(times, assets, values)
    how = "ran newest first" if (steps <= 0).all() else "were out of order"
    facts = fact("sorted", how) if (steps < 0).any() else []
    if len(set(assets)) == len(assets) and pd.Index(times).is_unique:
        order = np.argsort(times)
        return Panel(times[order], assets, values[order], facts)
    line, column = np.divmod(np.arange(values.size), max(len(assets), 1))

    def where(at: int) -> str:
        twin = " of a column of that name" if assets.count(assets[column[at]]) > 1 else ""
        return f"row {records.body.frame.index[line[at]]}{twin}"

    panel = _gather(times, line, assets, column, values.ravel(), where, layout.duplicates)
    return panel._replace(facts=[*facts, *panel.facts])


def merge(panels: list[Panel], sources: list[str], layout: FileLayout) -> Panel:
    """Join panels, which may hold other assets or other years. The facts are those of the join."""
    if len(panels) == 1:
        return panels[0]._replace(facts=())
    in_utc = any(panel.in_utc for panel in panels)
    for at, panel in enumerate(panels):
        if in_utc and not panel.in_utc:
            local, summer = pd.DatetimeIndex(panel.times), np.ones(len(panel.times), dtype=bool)
            utc = local.tz_localize(layout.timezone, summer, "shift_forward").tz_convert(None)
            panels = [*panels[:at], panel._replace(times=utc.to_numpy()), *panels[at + 1 :]]
    times = np.concatenate([panel.times for panel in panels])
    assets = [asset for panel in panels for asset in panel.assets]
    if len(set(assets)) == len(assets):
        index = np.unique(times)
        check_cells(len(index), len(assets))
        table = np.full((len(index), len(assets)), np.nan, order="F")
        stops = itertools.accumulate(len(panel.assets) for panel in panels)
        for panel, stop in zip(panels, stops, strict=True):
            table[np.searchsorted(index, panel.times), stop - len(panel.assets) : stop] = (
                panel.values
            )
        return Panel(index, assets, table, in_utc=in_utc)
    rows, columns, row, column = [], [], 0, 0
    for panel in panels:
        height, width = panel.values.shape
        rows.append(np.repeat(np.arange(row, row + height), width))
        columns.append(np.tile(np.arange(column, column + width), height))
        row, column = row + height, column + width
    ends = np.cumsum([panel.values.size for panel in panels])
    values = np.concatenate([panel.values.ravel() for panel in panels])

    def where(at: int) -> str:
        return sources[int(np.searchsorted(ends, at, side="right"))]

    try:
        lines, codes = np.concatenate(rows), np.concatenate(columns)
        panel = _gather(times, lines, assets, codes, values, where, layout.duplicates)
        return panel._replace(in_utc=in_utc)
    except ClashError as clash:
        alike = len({tuple(panel.assets) for panel in panels}) == 1 and len(panels[0].assets) > 1
        if not (clash.many and alike):
            raise
        raise ValueError(
            f"{clash.fact}. If each file is one asset, pass field= with one of "
            f"{listed(panels[0].assets, 20)}; if the files overlap, pass duplicates='first' or "
            "duplicates='last'"
        ) from None
