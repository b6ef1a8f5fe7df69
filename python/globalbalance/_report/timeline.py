"""The numbers of each window that the page's script shows, and the charts of them over time."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.words import percent
from . import charts
from .charts import BALANCE, Line, numbers, packed
from .html import Html, tag
from .market import Market

_LOWEST = 10
_MOST_MAPPED = 30  # with more assets, their local balances only retrace the global one


class Flag(NamedTuple):
    """How a doubtful window is marked: in words, in a legend and in Plotly."""

    text: str
    sign: str
    symbol: str


FLAGS = {
    "thin": Flag("Thin window", "\N{MULTIPLICATION SIGN}", "x-thin"),
    "few": Flag("Many assets stand still or are gone", "\N{WHITE CIRCLE}", "circle-open"),
    "faulty": Flag("Fault in the data", "\N{WHITE DIAMOND}", "diamond-open"),
}


def marked(market: Market) -> pd.DataFrame:
    """Say which of those marks each unfit window gets."""
    sorts = {"no_balance": "", "thin": "thin", "outage": "few", "stale": "few"}
    marks = {
        name: market.verdict.marked(
            lambda found, name=name: found.unfit and sorts.get(found.flag, "faulty") == name  # type: ignore[misc]
        )
        for name in FLAGS
    }
    return pd.DataFrame(marks | {"few": marks["few"] & ~marks["thin"]})


def _lowest(market: Market) -> dict[str, Any]:
    """Return each window's assets of lowest local balance, rank by rank."""
    local = market.local[market.shown]
    order = np.argsort(local, axis=1, kind="stable")[:, :_LOWEST]
    return {
        "names": list(market.returns.columns),
        "assets": packed(order.T, "int32"),
        "values": packed(np.take_along_axis(local, order, axis=1).T, "float64"),
    }


def _flags(market: Market) -> list[dict[str, Any]]:
    fitness = marked(market).iloc[market.shown]
    found = [(flag.text, flag.symbol, fitness[name]) for name, flag in FLAGS.items()]
    found.append(("No balance", "", market.series["log_global_balance"].iloc[market.shown].isna()))
    return [
        {"text": text, "symbol": symbol, "places": np.flatnonzero(hit).tolist()}
        for text, symbol, hit in found
    ]


def table_of(market: Market, values: pd.DataFrame) -> dict[str, Any]:
    """Return windows' values for the script, with their places in time."""
    rows = market.returns.index.get_indexer(values.index).tolist()
    return {
        "rows": rows,
        "labels": [market.clock.labels[row] for row in rows],
        "columns": {
            key: numbers(column, 10 if key == BALANCE.key else 7) for key, column in values.items()
        },
    }


def windows(market: Market) -> dict[str, Any]:
    """Return all that the script knows of the report's own windows."""
    series = market.series.iloc[market.shown].drop(columns="global_balance")
    ranks = [key for key in series.columns if key.endswith("_percentile")]
    found = table_of(market, series.round(dict.fromkeys(ranks, 3))) | {
        "dated": market.clock.times is not None,
        "latest": market.shown_at(market.latest),
        "readings": [line._asdict() for line in market.readings],
        "events": market.rows[market.events[["start", "end", "trough"]].to_numpy(int)].tolist(),
        "flags": _flags(market),
        "lowest": _lowest(market),
    }
    if market.group_effects is not None:
        found["groups"] = {
            "names": list(market.group_effects.columns),
            "of": [market.groups.get(name) for name in market.returns.columns],
            "effects": packed(market.group_effects.to_numpy()[market.shown].T, "float32"),
        }
    return found


def _group_map(market: Market, effects: pd.DataFrame) -> Html:
    # Effects shrink with -log k, so unscaled they would show nothing in a crisis.
    depth = -market.series["log_global_balance"]
    shares = effects.div(depth.where(depth > 1e-9, np.inf), axis=0).to_numpy()[market.shown]
    reach = float(np.clip(round(np.quantile(np.abs(np.nan_to_num(shares)), 0.95), 1), 0.1, 1))
    spec: dict[str, Any] = {"kind": "heat", "names": list(effects.columns), "format": ".3f"}
    spec |= {"shades": packed(shares.T, "float32"), "range": [-reach, reach]}
    return charts.figure(
        "Which groups diversify",
        spec | {"colors": charts.SIGNED},
        legend=[charts.scale_key(charts.SIGNED, "raises balance", "holds it down")],
        note="The shade is a group's effect as a share of minus the logarithm of balance, from "
        f"{percent(-reach)} to {percent(reach)}. Pointing at it gives the effect itself.",
        size="tall" if effects.shape[1] > 12 else "medium",
    )


def _local_map(market: Market) -> Html:
    local = pd.DataFrame(market.local[market.shown], columns=market.returns.columns)
    local = local[local.mean().dropna().sort_values(ascending=False, kind="stable").index]
    low = min(0.99, float(np.floor(100 * local.stack().quantile(0.02))) / 100)
    spec = {"kind": "heat", "names": list(local.columns), "format": "balance", "range": [low, 1]}
    return charts.figure(
        "Local balance of each asset",
        spec | {"values": packed(local.T, "float32"), "colors": charts.RISING},
        legend=[charts.scale_key(charts.RISING, f"{low:g}", "1")],
        note="An asset's local balance is the same ratio for the loops through it alone.",
        size="tall" if local.shape[1] > 12 else "medium",
    )


def through_time(market: Market) -> list[Html]:
    """Chart the plain measures beside balance, and the assets and groups behind it."""
    _, correlation, absolute, volatility, _ = market.readings
    parts = [
        tag(
            "p",
            "These charts zoom together with the first. A window is dated by its end, and "
            "systemic events are shaded.",
        ),
        charts.over_time("Correlation", [correlation, absolute], also=[BALANCE], size="low"),
        charts.over_time(
            f"Volatility of the equal-weighted market, per {market.clock.unit}",
            [volatility],
            also=[BALANCE],
            size="low",
        ),
    ]
    if market.series["n_assets"].nunique() > 1:
        note = "Balance rises as assets drop out, whatever the market does."
        line = Line("n_assets", "Assets", ",.0f")
        parts.append(
            charts.over_time("Assets in each window", [line], also=[BALANCE], note=note, size="low")
        )
    if market.group_effects is not None:
        parts.append(_group_map(market, market.group_effects))
    if market.returns.shape[1] <= _MOST_MAPPED and market.saturated < 1:
        parts.append(_local_map(market))
    return parts
