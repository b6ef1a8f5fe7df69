"""From a table in any layout to values by date and asset.

The steps: find the columns of dates and read the header; set aside the columns that label rows;
say which asset each other column belongs to; and read one column for each asset.
"""

from __future__ import annotations

import dataclasses
from collections import defaultdict

import numpy as np

from ..._base.warnings import warn
from ..._base.words import counted, listed, quoted
from ..._data.columns import CODE, COUNTER, TIME, amounts_among, companions, labels_among
from ..._data.vocabulary import ASSET_WORDS, COUNTER_WORDS, NOT_PRICES, field_of, fold, split_names
from ..cells.sheets import texts
from ..load.panels import ClashError, Panel, from_columns
from ..options import Options
from .axis import UNDATED
from .blocks import Block
from .bodies import read_body
from .fields import choose_column
from .headers import read_header, with_corner
from .records import asset_column, keep_one_field, read_long
from .sides import date_columns, read_sides
from .single import is_single
from .tables import Grid, words


def read_table(
    table: Grid, stem: str, alone: bool, options: Options, notes: list[str]
) -> list[Panel]:
    """Return the values of a table. `stem` names an asset that the table does not name."""
    if table.dates_run == "across":  # the column of assets has become the header
        options = dataclasses.replace(options, asset_column=None)
    body, decimal = read_body(table, options, notes)
    date = table.dates[0]
    columns = sorted(set(map(int, body.columns.tolist())) - {date})
    block = Block(body, date, dict.fromkeys(columns, ""), decimal, options, notes)
    block.borrowed = table.sheet.sep is None
    above = with_corner(table.above, block)
    if len(starts := date_columns(block, above)) > 1:
        header = read_sides(block, above, starts)
    else:
        header = read_header(above, date, columns, options)
    block.name_columns(header.names)
    block.join_date_parts()
    if header.rows and not block.clocks:
        _check_overflow(block, max(len(row.cells) for row in header.rows))
    panels = _read_block(block, header.assets, stem, alone)
    used = {row.number for row in header.rows}
    if unused := [row for row in above if row.number not in used] + table.strays:
        notes.append(
            f"Left out {counted(len(unused), 'row')} of titles, repeated headers or footers: "
            f"{listed(map(words, unused), 3)}."
        )
    return [panel._replace(dated=block.dated) for panel in panels]


def _check_overflow(block: Block, width: int) -> None:
    for at in block.having("numbers", "garbled", "amounts", "text", "dates"):
        if at >= width:
            row = block.body.index[int(np.argmax(block.filled(at)))]
            raise ValueError(
                f"row {row} has more cells than the header's {width}; put quotation marks round "
                "any value that holds the separator, or name every column"
            )


def _read_block(block: Block, assets: dict[int, str], stem: str, alone: bool) -> list[Panel]:
    options = block.options
    _drop_counter(block)
    field = keep_one_field(block)
    could_be_long = not assets and not block.clocks and block.date != UNDATED
    key = asset_column(block) if could_be_long and options.layout in (None, "long") else None
    if key is not None:
        return [read_long(block, key, field)]
    if not block.having("numbers", "garbled"):
        raise ValueError("no column holds numbers; check that the export finished")
    if not assets:
        block.exclude([at for at in block.names if block.name(at) in options.exclude])
        if not block.having("numbers", "garbled"):
            return _panels(block, {}, [])
        code = _drop_labels(block)
        stem, alone = code or stem, (alone or bool(block.excluded)) and not code
    if not assets and options.layout is None:
        named = block.having("numbers", "garbled", "amounts", "nothing")
        if split := split_names({at: block.names[at] for at in named if block.names[at]}):
            block.name_columns(split[0])
            assets = split[1]
    if assets:
        return _by_field(block, assets, "Each asset has a column for each field.")
    if not is_single(block, alone or bool(field)):
        block.leave_out(block.having("text", "dates", "amounts"), "they hold no prices")
        if options.layout is None:
            _drop_amounts(block)
        several = len(block.having("numbers", "garbled", "nothing")) > 1
        if several or alone or field or options.layout:
            return _wide(block, field)
    layout = "The columns are the fields of one asset, named after its file, title or code."
    return _by_field(block, dict.fromkeys(block.names, stem), layout)


def _drop_counter(block: Block) -> None:
    """Leave out a first column of row numbers, such as pandas and R write."""
    if 0 not in block.names or fold(block.names[0]) not in COUNTER_WORDS:
        return
    if block.options.asset_column is not None or (
        block.date == UNDATED and not any(block.names.values())
    ):
        return
    cells = texts(block.body[0])[1]
    distinct = len(cells) >= len(block.body) * (1 if block.names[0] else 0.7)
    restarts = not block.names[0] and not {"0", "1"}.isdisjoint(cells)
    if all(map(str.isdigit, cells)) and (distinct or restarts):
        block.leave_out([0], COUNTER)


def _drop_labels(block: Block) -> str:
    """Leave out clocks, counters and codes. Return the code, if it is that of the only asset."""
    columns = block.could_be_whole()
    if not columns or block.options.field is not None:
        return ""
    found = labels_among([block.names[at] for at in columns], block.peek(columns))
    if len(found) == len(block.having("numbers", "garbled")):
        return ""
    codes = [texts(block.body[columns[at]])[1] for at in found if found[at] == CODE]
    for reason in (TIME, COUNTER, CODE)[: 1 if block.options.layout == "wide" else 3]:
        block.leave_out([columns[at] for at in found if found[at] == reason], reason)
    only = len(block.having("numbers", "garbled")) == 1 and block.options.layout is None
    return next((cells[0] for cells in codes if only and len(cells) == 1), "")


def _drop_amounts(block: Block) -> None:
    """Leave out the volumes and ratios that stand among the assets."""
    columns = block.having("numbers")
    names, values = [block.names[at] for at in columns], block.peek(columns, slice(-200, None))
    found = amounts_among(names, values)
    for reason in dict.fromkeys(found.values()):
        how = f"{reason} (layout='wide' keeps them)"
        block.leave_out([columns[at] for at in found if found[at] == reason], how)
    if suspects := companions(names, values):
        warn(
            "some columns move like the dividend yield or the volume of the one before them; if "
            f"they are no prices, pass exclude= with {listed(suspects, 20)}"
        )


def _wide(block: Block, field: str) -> list[Panel]:
    columns = block.having("numbers", "garbled")
    headless = not any(block.names.values())
    if headless and block.options.layout != "wide" and block.date != UNDATED:
        raise ValueError(
            "there is no header to say what the columns are; pass layout='wide' if each is an "
            f"asset, or field= with one of {listed(map(block.name, columns))}"
        )
    if not headless and (nameless := [at + 1 for at in columns if not block.names[at]]):
        raise ValueError(
            f"column {nameless[0]} holds numbers but has no name; name it, or pass "
            f"exclude='column {nameless[0]}' if it is no asset"
        )
    block.notes.append("The layout is wide: a column for each asset.")
    empty = [at for at in block.having("nothing") if fold(block.names[at]) not in ASSET_WORDS]
    columns += [at for at in empty if block.names[at]]
    return _panels(block, {at: block.name(at) for at in sorted(columns)}, [field] * bool(field))


def _by_field(block: Block, assets: dict[int, str], layout: str) -> list[Panel]:
    groups: dict[str, list[int]] = defaultdict(list)
    for at in block.having("numbers", "garbled", "nothing"):
        if assets.get(at):
            groups[assets[at]].append(at)
    chosen, priceless = {}, []
    for asset, columns in groups.items():
        filled = [at for at in columns if block.contents[at] != "nothing"]
        named = {field_of(block.names[at]) for at in filled}
        if not filled or asset in block.options.exclude:
            chosen[columns[0]] = asset
        elif len(groups) > 1 and len(filled) == 1 and not block.names[filled[0]]:
            chosen[filled[0]] = asset
        elif len(groups) > 1 and named <= NOT_PRICES and block.options.field is None:
            priceless.append(asset)
        else:
            whose = f" for {quoted(asset)}" if len(groups) > 1 else ""
            chosen[choose_column(block, filled, whose)] = asset
    if priceless and not chosen:
        choose_column(block, groups[priceless[0]])  # which asks
    if priceless:
        block.notes.append(f"Left out, as they have no price: {listed(priceless)}.")
    fields = [
        block.names[at]
        for at, asset in chosen.items()
        if block.names[at]
        and block.contents[at] != "nothing"
        and asset not in block.options.exclude
    ]
    block.notes.append(layout + (f" The field read is {listed(fields)}." if fields else ""))
    return _panels(block, chosen, fields)


def _panels(block: Block, assets: dict[int, str], fields: list[str]) -> list[Panel]:
    """Read the given columns, each under its own dates."""
    excluded = [*block.excluded, *(a for a in assets.values() if a in block.options.exclude)]
    sides: dict[int, list[int]] = defaultdict(list)
    for at, asset in assets.items():
        if asset not in excluded:
            sides[block.clocks.get(at, block.date)].append(at)
    return [
        _panel(block.side(date), {at: assets[at] for at in columns})._replace(
            fields=fields, excluded=excluded
        )
        for date, columns in (sides or {block.date: []}).items()
    ]


def _panel(block: Block, assets: dict[int, str]) -> Panel:
    names = list(assets.values())
    values, signs = block.values(list(assets))
    if any(signs):
        bare = [at for at, sign in enumerate(signs) if not sign and (abs(values[:, at]) > 0).any()]
        signed = [at for at, sign in enumerate(signs) if sign]
        if bare:
            fewer = signed if len(signed) <= len(bare) else bare
            raise ValueError(
                f"{quoted(names[signed[0]])} has percent signs and {quoted(names[bare[0]])} has "
                "none; read one sort, by passing exclude= with "
                + listed((names[at] for at in fewer), 20)
            )
    rows, stamps = block.stamps()
    try:
        panel = from_columns(
            stamps, rows, names, values, block.body.index, block.options, block.notes
        )
    except ClashError as clash:
        if not clash.many or len(set(names)) < len(names):
            raise
        raise ValueError(
            f"{clash.fact}. Many dates repeat, as if the rows were of several assets or times of "
            "day; add a column that tells them apart, or name it with asset_column= if there is one"
        ) from None
    return panel._replace(percent=any(signs))
