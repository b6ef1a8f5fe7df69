"""The first screen: the latest reading, any reason to distrust it, and its history."""

from __future__ import annotations

import json
import math

import numpy as np
import pandas as pd

from .._base.words import counted, percent
from .._quality import wording
from . import charts, sketches
from .charts import BALANCE, Line, is_tiny
from .html import UNKNOWN, Html, balance, bullets, button, from_log, join, number, tag
from .market import Market
from .timeline import FLAGS, marked

_LEVELS = ((95, "very high"), (75, "high"), (25, "in its usual range"), (0, "low"))
_SHORT_HISTORY = 10  # windows that do not overlap
_RANGES = {
    "5Y": pd.DateOffset(years=5),
    "1Y": pd.DateOffset(years=1),
    "3M": pd.DateOffset(months=3),
    "1M": pd.DateOffset(months=1),
    "1W": pd.DateOffset(weeks=1),
    "1D": pd.DateOffset(days=1),
}


def _headline(market: Market) -> str:
    if market.problems:
        return "The latest reading cannot be trusted"
    if len(market.returns) < 3 * market.window:
        return "The history is too short to rank the reading"
    if market.saturated > 0.5 and market.last["log_global_balance"] == 0:
        return "Balance is at its usual ceiling"
    rank = market.last["log_global_balance_percentile"]
    return f"Systemic risk is {next(word for least, word in _LEVELS if rank >= least)}"


def _sentence(market: Market) -> Html:
    log, history = market.last["log_global_balance"], market.ranked["log_global_balance"]
    if log == 0 and market.saturated * len(history) > 1:
        place = f", as in {number(market.saturated, '.0%')} of"
    else:
        place = f", higher than in {min(99, round(100 * (history < log).mean()))}% of"
    moving = "the nearer to 1, the more the assets move as one"
    if market.options["clean"] == "detone":
        moving = "the nearer to 1, the more they move as a bloc or two, the market's own move aside"
    return tag(
        "p.lead",
        f"In the {market.length} to {market.label(market.latest)}, global "
        f"balance is {from_log(log)}{place} this market's history. ",
        tag("strong", "High means risky:"),
        f" {moving}.",
        " The window is in a systemic event." * bool(market.last["mean_return"] < market.threshold),
    )


def _stat(name: str, value: str, below: object) -> Html:
    return tag("div", tag("dt", name), tag("dd.value", value), tag("dd.note", below))


def _gap(then: float, now: float) -> str:
    """Write the difference of two balances, or their ratio if it would only repeat the larger."""
    if max(now, then) >= math.log(1e-3):
        return balance(abs(math.exp(now) - math.exp(then)))
    sign = "\N{MULTIPLICATION SIGN}" if now > then else "\N{DIVISION SIGN}"
    decades = abs(now - then) / math.log(10)
    if decades < 3:
        return f"{sign}{10**decades:,.{int(decades < 1)}f}"
    return join([f"{sign}10", tag("sup", f"{decades:.0f}")])


def _change(market: Market) -> Html:
    """Compare with the last window that shares no return with the latest."""
    logs, rows = market.series["log_global_balance"].to_numpy(), market.rows
    earlier = np.flatnonzero((rows <= rows[market.latest] - market.window) & ~np.isnan(logs))
    if not len(earlier):
        return _stat("Change", UNKNOWN, "no earlier window")
    then, now = logs[earlier[-1]], logs[market.latest]
    arrow = "\N{BLACK UP-POINTING TRIANGLE}" if now > then else "\N{BLACK DOWN-POINTING TRIANGLE}"
    value = join([tag("small", arrow), _gap(then, now)]) if now != then else "none"
    span = market.clock.span(rows[market.latest] - rows[earlier[-1]])
    way = "up from" if now > then else "down from" if now < then else "still"
    return _stat(f"Change in {span}", value, f"{way} {from_log(then)}")


def _stats(market: Market) -> Html:
    rank = market.last["log_global_balance_percentile"]
    meter = tag("span.meter", "low", tag("span", tag("i", style=f"left:{rank:.1f}%")), "high")
    return tag(
        "dl.stats",
        _stat("Global balance", from_log(market.last["log_global_balance"]), "from 0 to 1"),
        _stat("Percentile", number(rank, ".1f"), meter),
        _change(market),
        sketches.recent(market),
    )


def _cautions(market: Market) -> list[str]:
    """Return what weakens the reading, though its data are sound."""
    found, clock = wording.cautions(market.verdict, len(market.series) - 1), market.clock
    later = len(market.returns) - 1 - market.rows[market.latest]
    if later:
        why = "no later window has a balance"
        if market.latest == len(market.series) - 1:
            why = f"windows are {clock.span(market.options['step'])} apart"
        found.append(f"The data go on for {clock.span(later)}, to {clock.labels[-1]}, but {why}.")
    if market.saturated > 0.5:
        found.append(
            f"Balance says little about this market: it is exactly 1 in {market.saturated:.0%} of "
            "the windows, calm or not. More assets or shorter windows give it room to move."
        )
    if (room := len(market.returns) // market.window) < _SHORT_HISTORY:
        found.append(
            f"The history is short. It has room for only {counted(room, 'window')} without "
            "overlap, so the percentile and every statistic below are rough."
        )
    return found


def _trust(market: Market) -> Html:
    reasons, flags = [*market.problems, *_cautions(market)], " ".join(market.verdict.flags[-1])
    if reasons:
        spec, lead = ("unfit", "Do not act on it.") if market.problems else ("weak", "Take care.")
        return tag(f"aside.trust.{spec}", tag("strong", lead), bullets(reasons), data_flags=flags)
    held, assets = int(market.last["n_assets"]), market.returns.shape[1]
    which = f"all {assets:,}" if held == assets else f"{held:,} of the {assets:,}"
    text = f"The window holds {which} assets."
    return tag("p.trust.sound", tag("strong", "Data checks passed. "), text, data_flags=flags)


def _ranges(market: Market) -> dict[str, int]:
    """Return the first row of each of a few recent stretches that are worth a button."""
    times, last = market.clock.times, int(market.rows[-1])
    if times is None:
        starts = {f"Last {count}": last - count for count in (1000, 250, 50)}
    else:
        starts = {
            name: int(times.searchsorted(times[last] - back)) for name, back in _RANGES.items()
        }
    counts = {name: np.count_nonzero(market.rows >= start) for name, start in starts.items()}
    worthwhile = [name for name, count in counts.items() if 12 <= count <= 0.7 * len(market.rows)]
    return {name: starts[name] for name in worthwhile[:3]}


def _controls(market: Market, log: bool) -> Html:
    logs = market.series["log_global_balance"]
    zooms = [
        button(
            name, data_zoom=json.dumps([start - 0.5, market.rows[-1] + 0.5]), aria_pressed="false"
        )
        for name, start in _ranges(market).items()
    ]
    return tag(
        "div.controls.scripted",
        tag(
            "div.ranges",
            button("All", data_zoom="", aria_pressed="true"),
            *zooms,
            button("+", data_magnify=2, aria_label="Zoom in on the chosen window"),
            button("\N{MINUS SIGN}", data_magnify=0.5, aria_label="Zoom out"),
            role="group",
            aria_label="Zoom",
        ),
        button("Log", "button.log-scale", aria_pressed=str(log).lower(), aria_label="Log scale")
        if log or logs.max() - logs.min() > math.log(100)
        else "",
        button("CSV", "button.save", id="save-history", aria_label="Save as CSV: the history"),
    )


def _history(market: Market) -> Html:
    log, marks = is_tiny(market.series), marked(market)
    legend = [
        tag("span", tag("b.flag", flag.sign), flag.text)
        for name, flag in FLAGS.items()
        if marks[name].any()
    ]
    jumps = []
    if len(market.events):
        sign = tag("b.event", "\N{BLACK DOWN-POINTING TRIANGLE}")
        rule = f"(mean return below {percent(market.threshold)} per {market.clock.unit})"
        count = counted(len(market.events), "systemic event")
        legend.insert(0, tag("span", sign, count, tag("span.roomy", rule)))
    for place in market.troughs:
        row, reach = int(market.rows[place]), 4 * max(market.window, market.options["step"])
        view = json.dumps([row - reach, row + reach])
        jumps.append(
            button(market.label(place), data_zoom=view, data_choose=market.shown_at(place))
        )
    below = tag(
        "div.below.scripted",
        tag("div.chips", tag("span", "Events"), *jumps) if jumps else "",
        tag(
            "span.note",
            tag("span.mouse", "Drag to zoom. Click"),
            tag("span.finger", "Tap"),
            " to choose a window, and ",
            tag("a", "look inside ", tag("span.chosen-label"), href="#inside-a-window"),
        ),
    )
    also = [Line("log_global_balance_percentile", "Percentile", ".1f"), *market.readings[1:]]
    spec = charts.lines_spec([BALANCE], also, marks=True, log=log)
    return charts.figure(
        "Global balance",
        spec,
        legend=legend,
        size="main",
        before=_controls(market, log),
        after=below,
        sketch=sketches.history(market),
    )


def _limits(market: Market, verdict: str) -> Html:
    points = [
        ("It is a description, not a forecast. ", verdict),
        (
            "It has no direction. ",
            "A market that rises as one is as balanced as a market that falls as one.",
        ),
        (
            "It has no fixed scale. ",
            "Its level moves with the number of assets and the length of the window, so compare "
            "it with its own history and not with another market's. The heading calls it low "
            "below percentile 25, high from 75 and very high from 95.",
        ),
    ]
    sizes = market.ranked["n_assets"]
    if sizes.min() < 0.9 * sizes.max():
        text = (
            f"Windows hold from {sizes.min():,.0f} to {sizes.max():,.0f}, so percentiles and bins "
            "mix readings that do not fully compare."
        )
        points.append(("The number of assets changes here. ", text))
    if len(market.faults):
        text = f"A check found {counted(len(market.faults), 'suspect place')}, listed under Data."
        points.append(("It takes the data as they are. ", text))
    return tag(
        "details.limits",
        tag("summary", "Limits: it describes, and does not forecast"),
        tag(
            "p",
            "Each window's correlations form a signed network. Its global balance is 1 when the "
            "assets move as one bloc, or as two opposed blocs, so that no loop of correlations "
            "works against a shock. It falls towards 0 as such loops gain weight.",
        ),
        bullets(tag("span", tag("strong", lead), text) for lead, text in points),
    )


def overview(market: Market, verdict: str) -> Html:
    """Make the first screen. `verdict` says how the index has done on this market."""
    return tag(
        "section",
        tag(
            "div.reading",
            tag("div", tag("h2", _headline(market)), _sentence(market)),
            _stats(market),
        ),
        _trust(market),
        _history(market),
        tag("p.unscripted.note", "Zooming and the other charts need JavaScript."),
        _limits(market, verdict),
        id="now",
    )
