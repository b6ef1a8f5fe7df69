"""Figures: each is a caption, a legend and the numbers that the page's script draws."""

from __future__ import annotations

import base64
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .html import Html, data, tag

# For print in grey, lines differ in lightness or dashes, and scales run from light to dark.
BLUE, INK, AMBER, GREEN = "#1f5f99", "#14213d", "#e39b1c", "#00846a"
_LINES = ((BLUE, "solid"), (AMBER, "solid"), (GREEN, "dash"), (INK, "dot"), ("#a4407f", "longdash"))
_DASHES = {"solid": "", "dot": "2 2", "dash": "6 3", "longdash": "12 3"}
RISING = ((0.0, "#f3f7fb"), (0.5, "#6ea3cf"), (1.0, "#0b2545"))
SIGNED = (
    (0.0, "#ffe45c"),
    (0.25, "#f7c04a"),
    (0.5, "#b9c3cd"),
    (0.75, "#3f76a8"),
    (1.0, "#0b2545"),
)

Scale = Sequence[tuple[float, str]]


class Line(NamedTuple):
    """A column of a table of windows, and how it is written: as in `format`, or as a "log"."""

    key: str
    name: str
    format: str = ".3f"


BALANCE = Line("log_global_balance", "Global balance", "log")


def is_tiny(windows: pd.DataFrame) -> bool:
    """Say whether balance is mostly too small to see on a linear scale."""
    return bool(windows[BALANCE.key].dropna().median() < math.log(1e-3))


def numbers(values: ArrayLike, digits: int = 7) -> list[float | None]:
    """Return values for JSON, with no more digits than a reader could use."""
    listed = np.asarray(values, np.float64).tolist()
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in listed]


def packed(values: ArrayLike, kind: str) -> dict[str, str]:
    """Return a large array for JSON, row by row."""
    raw = np.asarray(values).astype(np.dtype(kind).newbyteorder("<")).tobytes()
    return {"type": kind, "bytes": base64.b64encode(raw).decode()}


def line_style(place: int) -> dict[str, str]:
    """Return the colour and dashes of a chart's line, by its place."""
    color, dash = _LINES[place % len(_LINES)]
    return {"color": color, "dash": dash}


def line_key(name: str, color: str, dash: str) -> Html:
    """Make a legend's entry for a line."""
    stroke = tag("path", d="M0 4H26", stroke=color, stroke_width=2, stroke_dasharray=_DASHES[dash])
    return tag("span", tag("svg", stroke, width=26, height=8), name)


def scale_key(colors: Scale, low: str, high: str) -> Html:
    """Make a legend's entry for a colour scale."""
    stops = ",".join(f"{color} {at:.0%}" for at, color in colors)
    return tag("span", low, tag("i.ramp", style=f"background:linear-gradient(90deg,{stops})"), high)


def figure(
    title: str,
    spec: dict[str, Any],
    *,
    legend: Sequence[Html] = (),
    keys_below: Sequence[Html] = (),
    note: str = "",
    size: str = "medium",
    before: Html | str = "",
    after: Html | str = "",
    sketch: Html | str = "",
) -> Html:
    """Make a figure. `before` and `after` are controls, and a `sketch` stands in without script."""
    return tag(
        "figure" if sketch else "figure.scripted",
        tag("figcaption.head", tag("h3", title), tag("div.legend", *legend), before),
        tag(f"div.chart.{size}", data(spec), sketch, role="img", aria_label=f"Chart: {title}"),
        tag("div.legend", *keys_below) if keys_below else "",
        after,
        tag("p.note", note) if note else "",
    )


def lines_spec(
    lines: Sequence[Line], also: Sequence[Line] = (), levels: Sequence[float] = (), **more: Any
) -> dict[str, Any]:
    """Describe a chart of lines over time. `also` is shown on hover, and `levels` are ruled."""
    return {
        "kind": "lines",
        "lines": [
            line._asdict() | line_style(place) | {"fill": lines == [BALANCE]}
            for place, line in enumerate(lines)
        ],
        "also": [line._asdict() for line in also],
        "levels": list(levels),
        **more,
    }


def over_time(
    title: str, lines: Sequence[Line], *, note: str = "", size: str = "medium", **more: Any
) -> Html:
    """Make a figure of lines over time, from the report's own windows unless given a `table`."""
    keys = [line_key(line.name, **line_style(place)) for place, line in enumerate(lines)]
    spec = lines_spec(lines, **more)
    return figure(title, spec, legend=keys if len(keys) > 1 else [], note=note, size=size)
