"""The numbers of each window that the page's script shows, and the charts of them over time."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.words import percent
from .._explain.jackknife import NEGLIGIBLE
from .._rolling.one_window import move_of
from . import charts
from .charts import BALANCE, Line, numbers, packed
from .costly import Effects, Intervals
from .html import Html, tag
from .market import Market

_AT_EACH_END, _MOST_MOVES = 10, 50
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


def _ends(effects: pd.DataFrame) -> dict[str, Any]:
    """Return the assets at both ends of each window, rank by rank. None is at both."""
    values, found = effects.to_numpy(), {}
    count = min(_AT_EACH_END, -(-values.shape[1] // 2))
    values = np.where((np.abs(values) > NEGLIGIBLE).any(axis=1, keepdims=True), values, np.nan)
    for end, sign in {"most": -1, "least": 1}.items():
        order = np.argpartition(sign * values, count - 1, axis=1)[:, :count]
        taken = np.take_along_axis(values, order, axis=1)
        found[end] = {"assets": packed(order.T, "int32"), "values": packed(taken.T, "float32")}
        np.put_along_axis(values, order, np.nan, axis=1)
    return found


def _moves(market: Market) -> dict[int, str]:
    """Say what lies behind the largest moves, of which many are only an old day leaving."""
    keys = [BALANCE.key, f"{BALANCE.key}_percentile"]
    steps = market.series[keys].reset_index(drop=True).diff().abs().iloc[market.shown]
    largest = np.union1d(*(steps[key].nlargest(_MOST_MOVES).index for key in keys))
    moves = {place: move_of(*market.source, place) for place in largest.tolist()}
    return {market.shown_at(place): move.summary() for place, move in moves.items() if move}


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


def windows(market: Market, effects: Effects, intervals: Intervals) -> dict[str, Any]:
    """Return all that the script knows of the report's own windows."""
    series = market.series.assign(log_lower=intervals.lower, log_upper=intervals.upper)
    series = series.iloc[market.shown].drop(columns="global_balance")
    ranks = [key for key in series.columns if key.endswith("_percentile")]
    found = table_of(market, series.round(dict.fromkeys(ranks, 3))) | {
        "dated": market.clock.times is not None,
        "latest": market.shown_at(market.latest),
        "readings": [line._asdict() for line in market.readings],
        "events": market.rows[market.events[["start", "end", "trough"]].to_numpy(int)].tolist(),
        "flags": _flags(market),
        "explained": list(map(market.shown_at, market.explained)),
        "firstInterval": market.shown_at(intervals.first),
        "moves": _moves(market),
        "names": list(market.returns.columns),
        "effects": {
            "places": market.shown.searchsorted(effects.places).tolist(),
            **_ends(effects.assets),
        },
    }
    if effects.groups is not None:
        found["groups"] = {
            "names": list(effects.groups.columns),
            "of": [market.groups.get(name) for name in market.returns.columns],
            "effects": packed(effects.groups.T, "float32"),
        }
    return found


def _group_map(market: Market, effects: pd.DataFrame) -> Html:
    # Effects shrink with -log k, so unscaled they would show nothing in a crisis.
    depth = -market.series["log_global_balance"].to_numpy()[effects.index, None]
    shares = effects.to_numpy() / np.where(depth > NEGLIGIBLE, depth, np.inf)
    reach = float(np.clip(round(np.quantile(np.abs(np.nan_to_num(shares)), 0.95), 1), 0.1, 1))
    spec: dict[str, Any] = {"kind": "heat", "names": list(effects.columns), "format": ".3f"}
    spec |= {"shades": packed(shares.T, "float32"), "range": [-reach, reach]}
    return charts.figure(
        "Which groups diversify",
        spec | {"colors": charts.SIGNED},
        legend=[charts.scale_key(charts.SIGNED, "raises balance", "holds it down")],
        note="The shade is a group's effect divided by \N{MINUS SIGN}log(balance), so that calm "
        f"and crisis compare. It runs from {percent(-reach)} to {percent(reach)}. Point at it for "
        "the effect itself.",
        size="tall" if effects.shape[1] > 12 else "medium",
    )


def _local_map(market: Market) -> Html:
    local = market.roll.local_balance().iloc[market.shown]
    local = local[local.mean().dropna().sort_values(ascending=False, kind="stable").index]
    low = min(0.99, float(np.floor(100 * local.stack().quantile(0.02))) / 100)
    spec = {"kind": "heat", "names": list(local.columns), "format": "balance", "range": [low, 1]}
    return charts.figure(
        "Local balance of each asset",
        spec | {"values": packed(local.T, "float32"), "colors": charts.RISING},
        legend=[charts.scale_key(charts.RISING, f"{low:g}", "1")],
        note="Local balance is like global balance, but counts only the loops through one asset.",
        size="tall" if local.shape[1] > 12 else "medium",
    )


def through_time(market: Market, effects: Effects) -> list[Html]:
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
        note = "Balance tends to rise as assets drop out, even if the market stays the same."
        line = Line("n_assets", "Assets", ",.0f")
        parts.append(
            charts.over_time("Assets in each window", [line], also=[BALANCE], note=note, size="low")
        )
    if effects.groups is not None:
        parts.append(_group_map(market, effects.groups))
    if market.returns.shape[1] <= _MOST_MAPPED and market.saturated < 1:
        parts.append(_local_map(market))
    return parts
