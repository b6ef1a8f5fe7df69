"""HTML built from parts, in which any text that is not marked as markup is escaped."""

from __future__ import annotations

import base64
import html
import json
import math
import re
from collections.abc import Iterable, Sequence

import pandas as pd

from .._base.csv import csv
from .._base.words import printable

_VOID = {"input", "meta", "link"}
_LONGEST_OPEN_TABLE, _LONGEST_PRINTED_TABLE = 15, 60

UNKNOWN = "\N{EN DASH}"


class Html(str):
    """Markup, which is not escaped again."""


def join(parts: Iterable[object]) -> Html:
    """Concatenate markup and text."""
    return Html("".join(p if isinstance(p, Html) else html.escape(printable(p)) for p in parts))


def tag(spec: str, /, *children: object, **attributes: object) -> Html:
    """Make an element. ``"div.card"`` also gives its classes, and ``aria_label`` is aria-label."""
    name, *classes = spec.split(".")
    if classes:
        attributes["class"] = " ".join(classes)
    opening = name + "".join(
        f' {key.replace("_", "-")}="{join([value])}"' for key, value in attributes.items()
    )
    return Html(f"<{opening}>" if name in _VOID else f"<{opening}>{join(children)}</{name}>")


def data(value: object) -> Html:
    """Leave a value for the page's script. With no "<" in it, no text can end the element."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return tag("script", Html(text), type="application/json")


def button(text: object, spec: str = "button", **attributes: object) -> Html:
    """Make a button."""
    return tag(spec, text, type="button", **attributes)


def bullets(items: Iterable[object]) -> Html:
    """Make a list."""
    return tag("ul", *(tag("li", item) for item in items))


def side_by_side(*parts: Html) -> Html:
    """Put two parts in a row, or in a column on a narrow screen."""
    return tag("div.pair", *parts)


def _download(title: str, name: str, values: pd.DataFrame) -> Html:
    content = "".join(csv(values, index=False)).encode("utf-8-sig", errors="replace")
    return tag(
        "a.save",
        "CSV",
        href=f"data:text/csv;base64,{base64.b64encode(content).decode()}",
        download=re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-") + ".csv",
        aria_label=f"Save as CSV: {title}",
    )


def grid(title: str, header: Sequence[str], rows: Iterable[Sequence[object]], text: bool) -> Html:
    """Make a bare table, which scrolls if it is too wide. Its first column names the rows."""
    body = [
        tag(
            "tr",
            tag("th", first, scope="row"),
            *(cell if isinstance(cell, Bar) else tag("td", cell) for cell in cells),
        )
        for first, *cells in rows
    ]
    # A column of bars has no heading of its own.
    head = tag("tr", *(tag("th", cell, scope="col") if cell else tag("td") for cell in header))
    whole = tag("table.text" if text else "table", tag("thead", head), tag("tbody", *body))
    return tag("div.scroll", whole, tabindex=0, role="region", aria_label=title)


def table(
    title: str,
    header: Sequence[str],
    rows: Sequence[Sequence[object]],
    values: pd.DataFrame,
    *,
    note: str = "",
    text: bool = False,
    date: str = "",
) -> Html:
    """Make a table that can be saved as `values`, with all their digits. A long one is folded."""
    save = _download(title, f"{title} {date}", values)
    parts = [grid(title, header, rows, text), tag("p.note", note) if note else ""]
    if len(rows) > _LONGEST_OPEN_TABLE:
        spec = "details.long" if len(rows) > _LONGEST_PRINTED_TABLE else "details"
        parts = [tag(spec, tag("summary", f"All {len(rows):,}"), *parts)]
    return tag("div.block", tag("div.head", tag("h3", title), save), *parts)


class Bar(Html):
    """A table cell that holds a bar."""


def bars(values: pd.Series[float]) -> list[Bar]:
    """Draw each value as a bar from zero, all on one scale."""
    values = values.fillna(0)
    low = min(0.0, values.min())
    span = max(0.0, values.max()) - low or 1.0
    styles = [f"left:{(min(v, 0) - low) / span:.1%};width:{abs(v) / span:.1%}" for v in values]
    return [
        Bar(tag("td.bar", tag("span", tag("i.negative" if value < 0 else "i", style=style))))
        for value, style in zip(values, styles, strict=True)
    ]


def number(value: float, spec: str = ".3f") -> str:
    """Format a number, with a true minus sign and a dash for NaN."""
    if math.isnan(value):
        return UNKNOWN
    text = format(value, spec)
    return text.replace("-", "\N{MINUS SIGN}" if text.strip("-0.%") else "")


def share(fraction: float) -> str:
    """Format a share in whole percent, which is 0% or 100% only for none or all."""
    if 0 < fraction < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < fraction < 1 else f"{fraction:.0%}"


def with_limits(value: float, low: float, high: float, spec: str) -> Html:
    """Format an estimate, with its confidence interval if it has one."""
    if math.isnan(low):
        return join([number(value, spec)])
    return join([number(value, spec), tag("small", f"{number(low, spec)} to {number(high, spec)}")])


def from_log(log_value: float) -> str:
    """Format a balance given by its logarithm, which may be too small for a double."""
    if math.log(0.9995) <= log_value < 0:
        return ">0.999"  # not 1.000, which means balanced
    if not log_value < math.log(0.001):
        return number(math.exp(log_value))
    exponent, fraction = divmod(log_value / math.log(10), 1)
    mantissa, carry = f"{10**fraction:.1e}".split("e")
    return f"{mantissa}e\N{MINUS SIGN}{-int(exponent) - int(carry)}"


def balance(value: float) -> str:
    """Format a balance."""
    return "0" if value == 0 else from_log(math.log(value))
