"""The account of a reading: what its layout says, and what was found."""

from __future__ import annotations

from .._base.words import counted, show
from .._data.dates import IN_WORDS
from .cells.sheets import encoded
from .facts import Fact, fact, skipped, spelled
from .layout import ASSET, FileLayout, TableLayout
from .load.sources import Loaded

_UNREAD = {
    "clock": "they hold a time or a part of the date",
    "counter": "they number the rows",
    "code": "they hold codes or flags",
    "volume": "they hold volumes (layout='wide' keeps them)",
    "measure": "they hold yields, ratios or other measures (layout='wide' keeps them)",
    "text": "they hold no prices",
    "margin": "they stand before the first dates",
    "no price": "their assets have no price",
}


def headline(loaded: Loaded) -> str:
    """Say how much was read, and from where."""
    index, file = loaded.frame.index, loaded.parts[0].file
    span = f"on {counted(len(index), 'date')}, {show(index[0])} to {show(index[-1])}"
    if index.name == "row":
        span = f"in {counted(len(index), 'row')} with no dates"
    count = len({part.file.name for part in loaded.parts})
    origin = counted(count, "file") if count > 1 else file.base if file.frame is None else "a table"
    return f"Read {counted(loaded.frame.shape[1], 'asset')} {span}, from {origin}."


def facts_of(loaded: Loaded) -> dict[str, list[Fact]]:
    """Return the facts of each file, those of its layout first; "" stands for them all."""
    facts: dict[str, list[Fact]] = {}
    for part in loaded.parts:
        facts.setdefault(part.file.base, []).extend(_stated(part.table, loaded.layout))
    for name, found in loaded.facts.items():
        facts.setdefault(name, []).extend(found)
    facts[""] += fact("sheets", loaded.layout.skip_sheets) + skipped(loaded.layout.skip_rows)
    return facts


def _stated(table: TableLayout, layout: FileLayout) -> list[Fact]:
    headers: dict[str, list[str]] = {}
    for header, role in table.columns:
        headers.setdefault(role, []).append(header)
    values, reasons = headers.get("values", []), dict(table.reasons)
    facts = (
        encoded(table.encoding)
        + fact("comma", table.decimal == ",")
        + fact("across", table.dates_row)
    )
    if "asset" in headers:
        facts += fact("long", headers["asset"][0], values)
        facts += spelled(dict(table.names))
    elif values == [ASSET] and "other field" not in headers:
        facts += fact("wide")
    elif table.names or any(ASSET in header for header in values):
        facts += fact(
            "fields", [h.replace(ASSET, "").strip(" /._:|-") or "the unnamed one" for h in values]
        )
    else:
        facts += fact("single", table.named_after, values)
    for kind in "bars", "adjusted", "unadjusted":
        facts += fact(kind, reasons.get(kind))
    for form in sorted(set(table.date_formats) - {"unambiguous", "count"}):
        facts += fact("date format", IN_WORDS.get(form, f"as {form}"))
    facts += fact("dropped time", table.time_of_day == "dropped")
    facts += fact("nearest day", table.time_of_day == "nearest day")
    facts += fact("zone", table.time_of_day == "offset" and (layout.timezone or "UTC"))
    if table.undated_columns:
        facts += fact("columns", "they are not dated", table.undated_columns)
    for unread, why in _UNREAD.items():
        facts += fact("columns", why, headers[unread]) if unread in headers else []
    facts += fact("kind", layout.kind, reasons.get("kind", "as the layout says"))
    if layout.kind == "returns" and table.units:
        why = reasons.get("units", "as the layout says")
        facts += fact(table.units, why, layout.returns or "simple")
    return facts
