"""A picture of the history that needs no script."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .charts import BALANCE, BLUE, is_tiny
from .html import Html, from_log, tag
from .market import Market

_STRETCHES = 600


def _heights(market: Market) -> pd.Series[float]:
    """Return balance by row and scaled from 0 to 1, with a long run thinned."""
    key = BALANCE.key if is_tiny(market.series) else "global_balance"
    values: pd.Series[float] = market.series[key].set_axis(market.rows).dropna()
    stretches = values.groupby(np.arange(len(values)) * _STRETCHES // len(values))
    values = values.loc[np.unique([*stretches.idxmin(), *stretches.idxmax(), values.index[-1]])]
    return ((values - values.min()) / (values.max() - values.min())).fillna(0.5)


def _across(rows: pd.Index[int], span: pd.Index[int], width: float) -> list[float]:
    return [width * (row - span[0]) / max(1, span[-1] - span[0]) for row in rows]


def _line(heights: pd.Series[float], width: float, height: float) -> Html:
    pairs = zip(_across(heights.index, heights.index, width), height * (1 - heights), strict=True)
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in pairs)
    return tag("polyline", points=points, fill="none", stroke=BLUE)


def history(market: Market) -> Html:
    """Draw the whole history, to stand in for its chart until the script has drawn that."""
    heights, logs = _heights(market), market.series[BALANCE.key]
    troughs = _across(pd.Index(market.rows[market.events["trough"].tolist()]), heights.index, 1000)
    marks = tag("path", d="".join(f"M{x:.1f} 0v300" for x in troughs), stroke="#b3261e80")
    line = _line(heights, 1000, 300)
    first, last = (market.clock.labels[row] for row in heights.index[[0, -1]])
    return tag(
        "div.sketch",
        tag("div.values", tag("span", from_log(logs.max())), tag("span", from_log(logs.min()))),
        tag("svg", marks, line, viewBox="0 0 1000 300", preserveAspectRatio="none"),
        tag("div.dates", tag("span", first), tag("span", last)),
    )
