"""From a source and its layout to one table."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base.arrays import Floats
from ..._base.warnings import warn
from ..._base.words import listed, quoted
from ..._data.plain import upright
from ..cells.sheets import Sheet, sheets
from ..cells.sources import File, Source, files
from ..facts import Fact, fact
from ..layout import FileLayout, TableLayout
from ..options import Options, blaming, one_or_list
from .calendars import on_calendar
from .panels import Panel, Records, merge, panel_of
from .tables import TURNED, cuts, departure, records

_SPLIT = 0.09  # in log price: one new share for ten, and more than any usual dividend
# Editors and file systems differ in whether an accent is part of its letter.
_composed = functools.partial(unicodedata.normalize, "NFC")


class Part(NamedTuple):
    """The values of one table, and the file's own returns if it has any."""

    file: File
    table: TableLayout
    panel: Panel
    own: Panel | None
    percent: bool


class Loaded(NamedTuple):
    """A source as it was read, and what was found in each file; "" stands for them all."""

    frame: pd.DataFrame
    layout: FileLayout
    parts: list[Part]
    facts: dict[str, list[Fact]]
    splits: Floats | None  # the factors that adjust the prices for those that the returns show
    filled: list[str]  # the assets that have a value


def each_file(source: Source | Iterable[Source]) -> Iterator[File]:
    """Yield each file, which knows whether it is the only one."""
    found = (f if f.frame is None else f._replace(frame=upright(f.frame)) for f in files(source))
    first, second = next(found), next(found, None)
    if second is None:
        yield first
    else:
        yield from (file._replace(alone=False) for file in itertools.chain([first, second], found))


def source_name(file: File, sheet: str) -> str:
    """Return the name by which a layout knows a sheet. A file that comes alone may have any."""
    return "/".join(filter(None, ["" if file.alone else file.base, sheet]))


def part_of(
    file: File,
    table: TableLayout,
    layout: FileLayout,
    blocks: tuple[list[Records], list[Records]],
    facts: list[Fact],
) -> Part:
    """Join the blocks of a table."""
    lenient = dataclasses.replace(layout, duplicates=layout.duplicates or "first")
    panels = [panel_of(one, table.time_of_day, layout) for one in blocks[0]]
    own = [_own_panel(one, table.time_of_day, lenient) for one in blocks[1]]
    places = [f"block {at + 1}" for at in range(len(panels) + len(own))]
    panel = merge(panels, places, layout)
    facts = [*facts, *(each for one in (*panels, panel) for each in one.facts)]
    panel = panel._replace(facts=facts, excluded=[name for one in panels for name in one.excluded])
    percent, spent = any(one.percent for one in blocks[0]), file._replace(data=b"")
    return Part(spent, table, panel, merge(own, places, lenient) if own else None, percent)


def _own_panel(own: Records, time_of_day: str, layout: FileLayout) -> Panel:
    """Place a file's own returns. Where downloads overlap, the first row of one may give 0."""
    panel = panel_of(own, time_of_day, layout)
    if all(each.kind != "clashes" for each in panel.facts):
        return panel
    values = np.where(own.values == 0, np.nan, own.values)
    return panel_of(own._replace(values=values), time_of_day, layout)


def load(source: Source | Iterable[Source], layout: FileLayout, threads: int | None) -> Loaded:
    """Read a source as its layout says."""
    if not layout.tables:
        raise ValueError("the layout has no tables; make one with detect_layout")
    named: dict[str, dict[TableLayout, None]] = {}
    for table in layout.tables:
        for name in table.sources or [""]:
            named.setdefault(name, {})[table] = None
    # The tables of one sheet go together. Several first tables are those of files of one name.
    known: dict[str, list[tuple[TableLayout, ...]]] = {
        name: [tuple(own)] if len({t.table for t in own}) == len(own) else [(t,) for t in own]
        for name, own in named.items()
    }
    parts = []
    for file in each_file(source):
        with blaming(file.name):
            parts += _file_parts(file, layout, known, threads)
    loaded = assemble(parts, layout)
    present = set(map(_composed, [*loaded.filled, *layout.exclude]))
    if lost := [name for name in layout.assets if _composed(name) not in present]:
        raise ValueError(
            f"the layout has assets that the data lacks: {listed(lost)}; correct the data, or pass "
            f"exclude={one_or_list(lost)}"
        )
    if old := set(map(_composed, layout.assets)):
        loaded.facts[""] += fact(
            "new assets", [n for n in loaded.filled if _composed(n) not in old]
        )
    return loaded


def _file_parts(
    file: File,
    layout: FileLayout,
    known: dict[str, list[tuple[TableLayout, ...]]],
    threads: int | None,
) -> list[Part]:
    @functools.cache
    def opened(encoding: str | None = None, sep: str | None = None) -> dict[str, Sheet]:
        options = Options(encoding=encoding, sep=sep, skip_rows=layout.skip_rows, threads=threads)
        return {sheet.name: sheet for sheet in sheets(file, options)}

    def read(name: str, tables: tuple[TableLayout, ...]) -> Iterator[Part]:
        encoding, sep = tables[0].encoding, tables[0].sep
        if file.form == "text" and not (encoding and sep):
            raise departure("it is text, and the layout is not that of text", "sep and encoding")
        sheet = (opened(encoding, sep) if file.form == "text" else opened())[name]
        for found, table, title in cuts(sheet, list(tables), layout.missing):
            stem = title if table.named_after == "title" else file.stem
            with blaming("" if table.dates_row is None else TURNED):
                yield part_of(file, table, layout, records(found, table, layout, stem), found.facts)

    parts: list[Part] = []
    for name in [""] if file.form == "text" else opened():
        own = known.get(source_name(file, name))
        if not own and name in layout.skip_sheets:
            continue
        fits, errors = [], []
        # A new file or sheet must fit the layout of one that is known.
        for tables in own or dict.fromkeys(each for choices in known.values() for each in choices):
            try:
                fits.append(list(read(name, tables)))
            except ValueError as error:
                errors.append(error)
        with blaming(name and f"sheet {quoted(name)}"):
            if not fits:
                other = ". If the sheet is not to be read, add it to skip_sheets"
                raise ValueError(f"{errors[0]}{other if name and not own else ''}")
            if fits[1:] and len({tuple(map(_content, each)) for each in fits}) > 1:
                raise departure("it fits several tables, which read it differently", "sources")
        parts += fits[0]
    if not parts:
        raise departure("it has none of the sheets that are to be read", "sources")
    return parts


def _content(part: Part) -> object:
    return part.table.units, hash(part.panel.times.tobytes() + decoded(part).values.tobytes())


def decoded(part: Part) -> Panel:
    """Undo what a vendor codes in a number: no value, a midpoint, and percent."""
    table, values, facts = part.table, part.panel.values, list(part.panel.facts)
    lowest = np.fmin.reduce(values, axis=None, initial=np.inf)
    if lowest <= max(table.missing_codes, default=-np.inf):
        coded = np.isin(values, table.missing_codes)
        facts += fact("codes", coded.sum(), ", ".join(f"{c:g}" for c in np.unique(values[coded])))
        values = np.where(coded, np.nan, values)
    if table.drop_minus and lowest < 0:
        facts += fact("midpoints", np.count_nonzero(values < 0))
        values = np.abs(values)
    values = values / 100 if table.units == "percent" else values
    return part.panel._replace(values=values, facts=facts)


def assemble(parts: list[Part], layout: FileLayout) -> Loaded:
    """Join the tables of a source, on the dates that its assets share."""
    panels, names = list(map(decoded, parts)), [part.file.name for part in parts]
    facts = {"": fact("not tables", [name for part in parts[:1] for name in part.file.beside])}
    for part, panel in zip(parts, panels, strict=True):
        facts.setdefault(part.file.base, []).extend(panel.facts)
        with blaming(part.file.name):
            _check_units(part, layout)
    undated = [
        p.file.name for p in parts if not p.table.date_column or "count" in p.table.date_formats
    ]
    if undated and (len(undated) < len(parts) or len({p.times.tobytes() for p in panels}) > 1):
        raise ValueError(
            f"{undated[0]} has no dates, so its rows cannot be matched with those of the other "
            "files; add a column of dates"
        )
    clocks = {part.table.time_of_day: part.file.name for part in parts}
    if {"local", "offset"} <= clocks.keys() and layout.timezone is None:
        warn(
            f"the times of {clocks['offset']} were converted to UTC, and those of "
            f"{clocks['local']} have no offset, so they were taken as UTC; if they are local "
            "times, pass timezone= with their zone"
        )
    panel = merge(panels, names, layout)
    facts[""] += [*panel.facts, *fact("excluded", [name for p in panels for name in p.excluded])]
    empty = np.isnan(panel.values[-1])
    empty[empty] = np.isnan(panel.values[:, empty]).all(axis=0)
    if empty.all():
        raise ValueError(f"{names[0]}: no asset has a value")
    assets = np.array(panel.assets, dtype=object)
    if empty.any() and not layout.point_in_time:  # else they may be yet to list
        facts[""] += fact("empty", list(assets[empty]))
        panel = panel._replace(assets=list(assets[~empty]), values=panel.values[:, ~empty])
    index: pd.Index[Any] = pd.Index(panel.times.astype("M8[D]").astype(np.int64), name="row")
    values, splits = panel.values, None
    if undated:
        warn(
            "there are no dates, so the order of the rows cannot be checked; they were taken as "
            "oldest first. Add a column of dates to be sure"
        )
    else:
        index = dates = _dates(panel, layout)
        splits, told = _splits(parts, panel, layout, dates)
        kept, found = on_calendar(values, dates, panel.assets, layout)
        facts[""] += told + found + (fact("zoned") if dates.tz else [])
        if not kept.all():
            index, values, splits = (
                index[kept],
                values[kept],
                None if splits is None else splits[kept],
            )
    frame = pd.DataFrame(values, index=index, columns=panel.assets, copy=False)
    return Loaded(frame, layout, parts, facts, splits, list(assets[~empty]))


def _check_units(part: Part, layout: FileLayout) -> None:
    table, values = part.table, part.panel.values
    if part.percent != table.percent_signs and (abs(values) > 0).any():
        what = f"the values carry {'' if part.percent else 'no '}percent signs, unlike the layout's"
        raise departure(what, "percent_signs and units")
    if part.percent and table.units == "fraction":
        raise ValueError("the values carry percent signs, so units='fraction' cannot be right")
    if layout.kind == "returns" and table.units is None and not np.isnan(values).all():
        raise ValueError(
            "the layout gives the returns no units; pass units='fraction' or 'percent'"
        )


def _dates(panel: Panel, layout: FileLayout) -> pd.DatetimeIndex:
    dates = pd.DatetimeIndex(panel.times.astype("datetime64[ns]"), name="date")
    if not panel.in_utc:
        return dates
    dates = dates.tz_localize("UTC").tz_convert(layout.timezone)
    local = dates.tz_localize(None)
    rising = local.is_monotonic_increasing and local.is_unique
    return local if rising and not layout.point_in_time else dates


@np.errstate(all="ignore")
def own_moves(own: Floats, prices: Floats, form: str | None) -> Floats:
    """Return a file's own returns as log returns."""
    if form in ("previous close", "change"):
        return np.log(prices / (own if form == "previous close" else prices - own))
    return own if form == "log" else np.log1p(own / 100 if form == "percent" else own)


@np.errstate(all="ignore")
def _splits(
    parts: list[Part], panel: Panel, layout: FileLayout, dates: pd.DatetimeIndex
) -> tuple[Floats | None, list[Fact]]:
    """Find where a price leaps and the file's own return does not."""
    own = np.full(panel.values.shape, np.nan) if any(part.own for part in parts) else None
    if own is None or layout.kind != "prices":
        return None, []
    for part in parts:
        if part.own is not None:
            columns = pd.Index(panel.assets).get_indexer(pd.Index(part.own.assets))
            rows = np.searchsorted(panel.times, part.own.times).clip(max=len(dates) - 1)
            cells, given = np.ix_(rows, columns[columns >= 0]), part.own.values[:, columns >= 0]
            given = own_moves(given, panel.values[cells], part.table.own_returns)
            given = np.vstack([np.where(given[0] == 0, np.nan, given[0]), given[1:]])  # a filler
            own[cells] = np.where(np.isnan(given), own[cells], given)
    moves = np.log(panel.values / pd.DataFrame(panel.values).ffill().shift().to_numpy())
    days = np.diff(panel.times, prepend=panel.times[:1]) / np.timedelta64(1, "D")
    # Across rows that the file lacks, the prices move for longer than its returns do.
    unbroken = days <= np.maximum(12, 2 * np.r_[0, days[:-1]])
    found = (
        (abs(moves - own) > _SPLIT)
        & (abs(own) < abs(moves))
        & np.isfinite(moves)
        & unbroken[:, None]
    )
    if found.any():
        # The column must follow this asset too. An index's return follows only its trackers.
        compared = np.isfinite(moves - own) & (moves != 0) & ~found
        votes = np.where(abs(moves - own) < abs(moves) / 4, 1, -1) * compared
        found &= (votes.cumsum(axis=0) if layout.point_in_time else votes.sum(axis=0)) >= 0
    if not found.any():
        return None, []
    row, column = np.argwhere(found)[0]
    factors = np.exp(np.where(found, own - moves, 0).cumsum(axis=0))
    return factors, fact("splits", found.sum(), panel.assets[column], dates[row])
