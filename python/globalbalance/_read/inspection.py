"""An account of how a source is read, in plain text."""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._base.words import counted, show
from .._quality.faults import data_faults, fault_kinds, warn_of_widespread
from .account import facts_of, headline
from .cells.sources import Source
from .facts import sentences
from .layout import FileLayout
from .readers import as_returns, read

_ROWS, _ASSETS, _LISTED = 5, 6, 10


def inspect(
    source: Source | Iterable[Source], given: Mapping[str, Any], reword: Callable[[str], str]
) -> tuple[list[str], FileLayout]:
    """Return the lines of the account, and the layout. `reword` is applied to each message."""
    options = dict(given)
    masked = options.pop("mask_faults", None)
    masked = None if masked is None else fault_kinds(masked, "mask_faults")
    faults = ["Not looked for, as there are no returns."]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reading = read(source, options)
        later, problems = [], []
        try:
            returns = as_returns(reading, masked)
        except ValueError as error:  # what was read is still worth showing
            problems.append(str(error))
        else:
            later, found = (
                returns.attrs["notes"][len(reading.frame.attrs["notes"]) :],
                data_faults(returns),
            )
            warn_of_widespread(found, returns.shape[1])
            faults = list(_faults(found))
    problems += dict.fromkeys(str(warning.message) for warning in caught)
    facts = facts_of(reading)
    how, left_out = (
        sentences({name: [f for f in own if f.is_loss == loss] for name, own in facts.items()})
        for loss in (False, True)
    )

    def wrapped(messages: Iterable[str]) -> Iterator[str]:
        for text in map(reword, messages):
            text = text[0].upper() + text[1:] + ("" if text.endswith(".") else ".")
            yield from textwrap.wrap(text, 96, subsequent_indent="  ", break_on_hyphens=False)

    sections = {
        "How it was read": wrapped([headline(reading), *how, *later]),
        f"First rows, as {reading.layout.kind}": _first_rows(reading.frame),
        "Left out": wrapped(left_out or ["Nothing."]),
        "Coverage": _coverage(reading.frame),
        "Data faults": faults,
        "Warnings": wrapped(problems or ["None."]),
    }
    lines = [
        line for title, body in sections.items() for line in ("", title, *(f"  {x}" for x in body))
    ]
    lines = ["".join(c if c.isprintable() else ascii(c)[1:-1] for c in line) for line in lines]
    return lines[1:], reading.layout


def _table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> list[str]:
    cells = [
        [str(c) if len(str(c)) < 29 else str(c)[:25] + "..." for c in row]
        for row in (header, *rows)
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(map(str.rjust, [row[0].ljust(widths[0]), *row[1:]], widths)).rstrip()
        for row in cells
    ]


def _first_rows(frame: pd.DataFrame) -> Iterator[str]:
    corner = frame.iloc[:_ROWS, :_ASSETS]
    rows = (
        [show(label), *("-" if np.isnan(value) else f"{value:.8g}" for value in values)]
        for label, values in zip(corner.index, corner.to_numpy(), strict=True)
    )
    yield from _table([frame.index.name, *corner.columns], rows)
    if corner.shape != frame.shape:
        yield f"of {counted(len(frame), 'row')} and {counted(frame.shape[1], 'asset')}"


def _coverage(frame: pd.DataFrame) -> Iterator[str]:
    present = frame.notna().to_numpy()
    counts, by_row = present.sum(axis=0), present.sum(axis=1)
    short, emptiest = np.flatnonzero(counts < len(frame)).tolist(), int(by_row.argmin())
    if not short:
        yield "Every asset has a value in every row."
        return
    yield (
        f"Missing: {present.size - counts.sum():,} of {present.size:,} values, in "
        f"{len(short):,} of {counted(len(counts), 'asset')}."
    )
    yield (
        f"The last row has {counted(by_row[-1], 'value')}. The emptiest, "
        f"{show(frame.index[emptiest])}, has {by_row.min():,}."
    )
    first, last = present.argmax(axis=0), len(frame) - 1 - present[::-1].argmax(axis=0)
    gaps = np.where(counts > 0, last - first + 1 - counts, 0)
    worst = sorted(short, key=lambda at: (-gaps[at], counts[at]))[:_LISTED]
    rows = (
        [frame.columns[at], *map(show, frame.index[[first[at], last[at]]]), counts[at], gaps[at]]
        for at in worst
    )
    yield from _table(["asset", "first", "last", "values", "missing between"], rows)
    if len(short) > _LISTED:
        yield f"and {len(short) - _LISTED:,} more"


def _faults(faults: pd.DataFrame) -> Iterator[str]:
    if faults.empty:
        yield "None found."
    for kind, found in faults.groupby("kind", sort=False):
        latest = found.tail(_LISTED // 2)
        some = f", the latest {len(latest)} being" if len(found) > len(latest) else ""
        yield f"{kind}: {len(found):,}{some}"
        for asset, start, detail in latest[["asset", "start", "detail"]].to_numpy():
            yield f"  {show(start)}  {'' if asset is None else f'{asset}: '}{detail}"
