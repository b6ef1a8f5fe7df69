"""Results as a few sentences and short tables, for a terminal or a notebook.

A result derives from `Displayed` and says what to show in `_view`. All of it is taken as text.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

import pandas as pd

from .words import show

_WIDTH = 80
_ROWS = 10


class ShortTable(NamedTuple):
    """The first rows of a table, under a title that counts any that are cut."""

    title: str
    frame: pd.DataFrame
    corner: str | None = None  # the heading of the index, which None hides
    most: int = _ROWS
    total: int = 0  # of the rows that `frame` was taken from, if they are more


class View(NamedTuple):
    """What a result shows."""

    summary: str
    tables: Sequence[ShortTable] = ()
    footnote: str = ""


class Displayed:
    """Shows a result's `_view` in a notebook."""

    def _view(self) -> View:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return as_html(self._view())


def facts(title: str, values: Mapping[str, object]) -> ShortTable:
    """Make a table of named values of any types."""
    cells = [f"{value:.4g}" if isinstance(value, float) else value for value in values.values()]
    frame = pd.DataFrame({"value": pd.Series(cells, list(values), dtype=object)})
    return ShortTable(title, frame, "", len(frame))


def name(label: object) -> str:
    """Write a label as typed, spelling out characters that a terminal would act on."""
    text = label if isinstance(label, str) else show(label)
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def joined(labels: Iterable[object], most: int = 3) -> str:
    """Write the first few labels as a list in a sentence, and count the rest."""
    names = list(map(name, labels))
    if len(names) > most:
        names[most:] = [f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _cells(column: pd.Series[Any]) -> list[str]:
    """Write a column, with decimals enough for three digits of its largest number."""
    if column.dtype.kind == "b":
        return ["yes" if cell else "no" for cell in column]
    if column.dtype.kind != "f":
        pairs = zip(column, column.isna(), strict=True)
        return ["" if none else name(cell) for cell, none in pairs]
    largest = column.abs().max()
    power = math.floor(math.log10(largest)) if 0 < largest < math.inf else 0
    form = f".{max(4, 2 - power)}f" if -7 < power < 6 else ".2e"
    return ["" if math.isnan(cell) else format(cell, form) for cell in column]


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    is_text: bool


def _columns(table: ShortTable) -> list[_Column]:
    frame = table.frame.iloc[: table.most]
    columns = [
        _Column(name(heading), _cells(column), column.dtype.kind not in "iuf")
        for heading, column in frame.items()
    ]
    if table.corner is not None:
        columns.insert(0, _Column(table.corner, list(map(name, frame.index)), True))
    return columns


def _title(table: ShortTable) -> str:
    shown, total = min(table.most, len(table.frame)), max(table.total, len(table.frame))
    return f"{table.title} ({shown:,} of {total:,})" if shown < total else table.title


def _aligned(table: ShortTable) -> str:
    """Lay out text to the left of its columns, and numbers to the right."""
    columns = []
    for heading, cells, is_text in _columns(table):
        words = heading.split("_")  # on two lines, so that the table fits a terminal
        cells = [" ".join(words[: len(words) // 2]), " ".join(words[len(words) // 2 :]), *cells]
        pad, width = str.ljust if is_text else str.rjust, max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    lines = ("  ".join(row).rstrip() for row in zip(*columns, strict=True))
    return "\n".join(filter(None, [name(_title(table)), *lines]))


def as_text(view: View) -> str:
    """Write a view for a terminal."""
    summary, footnote = (
        textwrap.fill(name(text), _WIDTH, break_on_hyphens=False)
        for text in (view.summary, view.footnote)
    )
    return "\n\n".join(filter(None, [summary, *map(_aligned, view.tables), footnote]))


def _tag(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{escape(name(text))}</{tag}>"


def _html_table(table: ShortTable) -> str:
    columns = []
    for heading, cells, is_text in _columns(table):
        style = f' style="text-align:{"left" if is_text else "right"}"'
        columns.append([_tag("th", heading, style), *(_tag("td", cell, style) for cell in cells)])
    head, *body = [f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True)] or [""]
    return (
        f"<p>{_tag('strong', _title(table))}</p>"
        f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"
    )


def as_html(view: View) -> str:
    """Write a view for a notebook, whose MathJax must not read names as formulas."""
    parts = [_tag("p", view.summary), *map(_html_table, view.tables)]
    if view.footnote:
        parts.append(f"<p>{_tag('small', view.footnote)}</p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
