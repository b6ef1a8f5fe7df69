"""Values by date and asset, with one value for each pair."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.words import counted, listed, quoted, show
from ..._data.dates import Stamps, Times, in_zone
from ..options import Options, check_cells

Codes = NDArray[np.intp]


class Panel(NamedTuple):
    """Sorted, distinct times by distinct assets, and what the file said of the values."""

    times: Times
    assets: list[str]
    values: Floats
    fields: Sequence[str] = ()
    percent: bool = False
    excluded: Sequence[str] = ()
    dated: bool = True  # else the times only count the rows


class ClashError(ValueError):
    """An asset has two values on one date. If `many` do, the layout was probably mistaken."""

    def __init__(self, fact: str, many: bool) -> None:
        super().__init__(f"{fact}; correct that, or pass duplicates='first' or duplicates='last'")
        self.fact, self.many = fact, many


def _times(
    stamps: Stamps,
    cells: Callable[[], tuple[Codes, Codes]],
    options: Options,
    notes: list[str],
) -> Times:
    """Return dates if each asset has one value a day, and else times on one clock."""
    local, utc = stamps
    if utc is not None and options.timezone is not None:
        local = in_zone(utc, options.timezone)
        notes.append(f"Times were converted to {options.timezone}.")
    days = local.astype("datetime64[D]")
    if (days == local).all():
        return local
    rows, columns = (codes.astype(np.intp) for codes in cells())
    pairs = days.astype(np.int64)[rows] * (columns.max(initial=0) + 1) + columns
    instants = (
        pd.factorize(local if utc is None else utc)[0][rows] * (columns.max(initial=0) + 1)
        + columns
    )
    if len(pd.unique(pairs)) >= 0.9 * len(pd.unique(instants)):
        if utc is not None and options.timezone is None:
            _check_eve(local[(local == utc) & (local - days >= np.timedelta64(10, "h"))])
        notes.append("Each asset has one value a day, so the time of day was dropped.")
        return days.astype(local.dtype)
    if utc is None or options.timezone is not None:
        return local
    notes.append("Times are given in UTC.")
    return utc


def _check_eve(times: Times) -> None:
    # Midnight in Frankfurt or Tokyo is the evening before in UTC, so Monday reads as Sunday.
    evenings = pd.DatetimeIndex(times)
    counts = np.bincount(evenings.day_of_week, minlength=7)
    if counts[6] > max(1, 2 * counts[5]):
        ahead = 24 - int(evenings.hour[evenings.day_of_week == 6].min())
        raise ValueError(
            "the times are in UTC and some fall late on Sundays, so they may stand for the next "
            f"day in a zone {ahead} hours ahead; pass timezone='Etc/GMT-{ahead}' or the name of "
            "that zone, or timezone='UTC' to keep the dates"
        )


def _gather(
    times: Times,
    rows: Codes,
    assets: Sequence[str],
    columns: Codes,
    values: Floats,
    where: Callable[[int], str],
    options: Options,
    notes: list[str],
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
    if repeated:
        at = np.flatnonzero(present)
        at = at[
            ~pd.Index(keys[at]).duplicated(keep="last" if options.duplicates == "last" else "first")
        ]
        table[keys[at]] = values[at]
        clashes = np.flatnonzero(present & (table[keys] != values))
        if len(clashes) and options.duplicates is None:
            second = int(clashes[0])
            first = int(np.argmax(present & (keys == keys[second])))
            raise ClashError(
                f"{quoted(assets[columns[second]])} has two values on "
                f"{show(pd.Timestamp(times[rows[second]]))}: {values[first]:.10g} in "
                f"{where(first)} and {values[second]:.10g} in {where(second)}",
                many=len(clashes) > max(1, int(np.count_nonzero(present)) / 3),
            )
        how = f"{len(clashes):,} differed, and the {options.duplicates} was kept"
        notes.append(
            f"Left out {counted(repeated, 'value')} given twice for one asset and date; "
            f"{how if len(clashes) else 'none differed'}."
        )
    return Panel(index, list(names), table.reshape(len(names), len(index)).T)


def from_records(
    stamps: Stamps,
    rows: Codes,
    assets: Sequence[str],
    columns: Codes,
    values: Floats,
    lines: pd.Index[Any],
    options: Options,
    notes: list[str],
) -> Panel:
    """Build a panel from a value on each line."""
    times = _times(stamps, lambda: (rows, columns), options, notes)
    excluded = [asset for asset in assets if asset in options.exclude]
    if excluded:
        values = np.where(np.isin(np.array(assets), excluded)[columns], np.nan, values)
    panel = _gather(
        times, rows, assets, columns, values, lambda at: f"row {lines[at]}", options, notes
    )
    kept = [at for at, asset in enumerate(panel.assets) if asset and asset not in excluded]
    if len(kept) == len(panel.assets):
        return panel
    names = [panel.assets[at] for at in kept]
    return Panel(panel.times, names, panel.values[:, kept], excluded=excluded)


def from_columns(
    stamps: Stamps,
    rows: Codes,
    assets: list[str],
    values: Floats,
    lines: pd.Index[Any],
    options: Options,
    notes: list[str],
) -> Panel:
    """Build a panel from a column for each asset."""

    def cells() -> tuple[Codes, Codes]:
        line, column = np.nonzero(~np.isnan(values[:, :: len(assets) // 50 + 1]))
        return rows[line], column

    times = _times(stamps, cells, options, notes)[rows]
    steps = np.diff(times).astype(np.int64)
    if (steps < 0).any():
        how = "ran newest first" if (steps <= 0).all() else "were out of order"
        notes.append(f"The dates {how}, and were sorted.")
    if len(set(assets)) == len(assets) and (steps > 0).all():
        return Panel(times, assets, values)
    if len(set(assets)) == len(assets) and pd.Index(times).is_unique:
        order = np.argsort(times)
        return Panel(times[order], assets, values[order])
    line, column = np.divmod(np.arange(values.size), len(assets))

    def where(at: int) -> str:
        twins = assets.count(assets[column[at]]) > 1
        return f"row {lines[line[at]]}" + " of a column of that name" * twins

    return _gather(times, line, assets, column, values.ravel(), where, options, notes)


def merge(panels: list[Panel], sources: list[str], options: Options, notes: list[str]) -> Panel:
    """Join the panels of several files, which may hold other assets or other years."""
    if len(panels) == 1:
        return panels[0]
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
        return Panel(index, assets, table)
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
        return _gather(
            times,
            np.concatenate(rows),
            assets,
            np.concatenate(columns),
            values,
            where,
            options,
            notes,
        )
    except ClashError as clash:
        alike = len({tuple(panel.assets) for panel in panels}) == 1 and len(panels[0].assets) > 1
        if not (clash.many and alike):
            raise
        raise ValueError(
            f"{clash.fact}. If each file is one asset, pass field= with one of "
            f"{listed(panels[0].assets, 20)}; if the files overlap, pass duplicates='first' or "
            "duplicates='last'"
        ) from None
