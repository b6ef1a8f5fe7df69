"""Tables set side by side, each with a column of dates, as Bloomberg's BDH writes them."""

from __future__ import annotations

import bisect
import itertools

from ..._data.times import holds_time
from ..._data.vocabulary import ASSET_WORDS, date_rank, field_of, fold
from ..cells.sheets import Row, texts
from ..load.columns import titles_moved
from ..load.rows import UNDATED
from ..load.tables import block_label
from .blocks import Block
from .headers import Header, read_header


def date_columns(block: Block, above: list[Row]) -> list[int]:
    """Return the column of dates, or that of each table if there are several side by side."""
    if block.date == UNDATED or block.options.layout == "long":
        return [block.date]
    header = above[-1] if above else Row(0, [])
    rank = date_rank(header.cell(block.date))
    # Dates that are written as numbers pass for such under the same header as the first.
    serials = [at for at in block.could_be_whole() if date_rank(header.cell(at)) == rank]
    serials = [at for at in serials if holds_time(header.cell(at), block.body.peek([at])[:, 0])]
    others = [
        *block.having("dates"),
        *(at for at in serials if rank is not None or not header.cell(at)),
    ]
    if not others:
        return [block.date]
    named = [at for at in block.names if fold(header.cell(at)) in ASSET_WORDS]
    is_long = any(block.body.filled(at).mean() > 0.5 for at in named)
    if is_long and not labels_of(block, [block.date, *others]):
        return [block.date]
    if not above:  # a second time among bare fields is more likely that of a bar's close
        days = set(texts(block.body[block.date])[1]) - {""}
        others = [at for at in others if not days.isdisjoint(texts(block.body[at])[1])]

    has_times = bool(block.having("times"))

    def runs(at: int) -> bool:
        distinct = len(texts(block.body[at])[1])
        return distinct > 0.75 * block.body.filled(at).sum() or has_times

    starts = sorted(filter(runs, [block.date, *others]))
    valued = set(block.having("numbers", "garbled", "nothing")) - set(starts)
    spans = itertools.pairwise([*starts, max(block.names) + 1])
    complete = all(valued.intersection(range(*span)) for span in spans)
    return starts if block.date in starts and complete else [block.date]


def labels_of(block: Block, starts: list[int]) -> dict[int, str]:
    """Return the asset of each table, if every one has it in a column before its dates."""
    if any(block.contents.get(start - 1) not in ("text", "garbled") for start in starts):
        return {}
    found = {start: block_label(block.body, start) or "" for start in starts}
    return found if all(found.values()) else {}


def read_sides(block: Block, above: list[Row], starts: list[int]) -> Header:
    """Give each column its dates, and read the headers of all the tables as one."""
    labels = labels_of(block, starts)
    for start in labels:
        del block.names[start - 1]
    block.leave_out([at for at in block.names if at < starts[0]], "margin")
    columns = sorted({at for at in block.names if at > starts[0]} - set(starts))
    block.clocks = {at: starts[bisect.bisect(starts, at) - 1] for at in columns}
    rows = [titles_moved(row, starts) for row in above]
    header = read_header(rows, starts[0], columns, block.options)
    if labels:
        return header._replace(assets={at: labels[block.clocks[at]] for at in columns})
    names = [name for name in header.names.values() if name]
    repeated = len(set(names)) < len(names) and all(field_of(name) is not None for name in names)
    if not header.assets and (repeated or not names):
        return header._replace(assets={at: f"column {block.clocks[at] + 2}" for at in columns})
    return header
