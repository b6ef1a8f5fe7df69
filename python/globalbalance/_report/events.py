"""The section on systemic events."""

from __future__ import annotations

from typing import Any

from .._base.words import counted, percent
from . import charts
from .charts import BALANCE, Line
from .html import Html, from_log, number, table, tag
from .market import Market
from .timeline import FLAGS, marked


def _table(market: Market) -> Html:
    found, there = market.events, market.series.iloc[market.events["trough"].tolist()]
    dates = {key: list(map(market.label, found[key])) for key in ("start", "end", "trough")}
    ranks = there["log_global_balance_percentile"].to_numpy()
    columns: dict[str, Any] = {
        "Start": dates["start"],
        "End": dates["end"],
        "Trough": [
            tag("a", market.label(at), href="#inside-a-window", data_choose=market.shown_at(at))
            for at in found["trough"]
        ],
        "Windows": found["length"],
        "Depth": [number(depth, market.return_format) for depth in found["depth"]],
        "Balance at trough": map(from_log, there["log_global_balance"]),
        "Its percentile": [number(rank, ".1f") for rank in ranks],
    }
    values = found.assign(**dates, global_balance=there["global_balance"].array, percentile=ranks)
    doubtful = marked(market).iloc[found["trough"].tolist()]
    if doubtful.any(axis=None):
        marks = [
            ", ".join(FLAGS[key].text for key in row.index[row]) for _, row in doubtful.iterrows()
        ]
        columns["Doubt"] = values["doubt"] = marks
    return table("List of events", [*columns], list(zip(*columns.values(), strict=True)), values)


def events(market: Market) -> list[Html]:
    """List the systemic events and show the returns that define them."""
    series, found = market.series, market.events
    spec, unit = market.return_format, market.clock.unit
    text = (
        f"A systemic event is a run of windows whose mean return, over {unit}s and assets, is "
        f"below {percent(market.threshold)} per {unit}. "
    )
    if found.empty:
        lowest = number(series["mean_return"].min(), spec)
        text += f"This market has none: its lowest mean return is {lowest}."
    else:
        text += (
            f"This market has {counted(len(found), 'event')}, covering "
            f"{found['length'].sum():,} of {counted(len(series), 'window')}."
        )
    if unit not in ("day", "period") and market.threshold == -0.01:
        text += " That threshold is the paper's, for daily returns; another may suit these better."
    mean = market.readings[-1]
    extremes = [Line("max_return", "Best asset", spec), Line("min_return", "Worst asset", spec)]
    # A threshold far out of reach would flatten the chart.
    near = abs(market.threshold) < 4 * series["mean_return"].abs().max()
    return [
        tag("p", text),
        charts.over_time(
            f"Mean return per {unit}",
            [mean],
            also=[BALANCE],
            levels=[market.threshold] if near else [],
            note="The dashed line is the threshold." if near else "",
        ),
        *([] if found.empty else [_table(market)]),
        charts.over_time(
            "Mean return of the best and the worst asset in each window", extremes, size="low"
        ),
    ]
