"""The first screen: the verdict, any reason to distrust it, three answers and the history."""

from __future__ import annotations

import json
import math

import numpy as np
import pandas as pd

from .._base.display import joined
from .._base.words import counted, percent, shortened
from .._quality import wording
from .._quality.judge import TIED
from . import charts, sketches
from .answers import answers
from .charts import BALANCE, Line, is_tiny
from .costly import Intervals
from .html import Html, bullets, button, from_log, number, share, tag
from .market import Market
from .standing import LEVELS, USUAL, Standing
from .timeline import FLAGS, marked

_MOST_REASONS = 2  # before the rest are folded away
_OFTEN = 0.05  # of the windows
_SHORT_HISTORY = 10  # windows that do not overlap
_RANGES = {
    "5Y": pd.DateOffset(years=5),
    "1Y": pd.DateOffset(years=1),
    "3M": pd.DateOffset(months=3),
    "1M": pd.DateOffset(months=1),
    "1W": pd.DateOffset(weeks=1),
    "1D": pd.DateOffset(days=1),
}


def _headline(standing: Standing) -> Html:
    if level := standing.risk:
        word = tag(f"mark.{level.key}", "in its usual range" if level == USUAL else level.name)
        return tag("h2", "Systemic risk is ", word)
    if standing.market.problems:
        text = "The latest reading cannot be trusted"
    elif standing.is_detoned:
        text = "This reading leaves out the market's own move"
    elif standing.blocs:
        text = "The assets move as two opposed blocs"
    elif not standing.market.is_ranked:
        text = "The history is too short to rank the reading"
    elif standing.is_at_ceiling:
        text = "Balance is at its usual ceiling"
    elif standing.is_like_chance:
        text = "Balance cannot tell these assets from unrelated ones"
    else:
        text = "These assets move together no more than by chance"
    return tag("h2", text)


def _meaning(standing: Standing) -> list[object]:
    """Say what the reading means for this market, which is not always that high is risky."""
    if standing.is_detoned:
        return [
            tag("strong", "It is no level of systemic risk,"),
            " as a crisis shows mostly in the move that was taken out.",
        ]
    if blocs := standing.blocs:
        return [
            f"A bloc of {blocs.sizes[0]:,} moves against the other {blocs.sizes[1]:,}, with a mean "
            f"correlation of {number(blocs.between, '.2f')}, and balance counts that like moving "
            "as one. ",
            tag("strong", "Held together, the blocs offset each other"),
            ", wholly or in part, while that lasts. Holding only one, or one long and the other "
            "short, has no such hedge.",
        ]
    side, size = standing.beside_unrelated(), f"A set of {standing.n_assets:,} unrelated assets"
    if standing.is_like_chance:
        together = {
            -1: "Average correlation can tell: these assets offset each other more than by chance.",
            0: "Their average correlation is within chance too.",
            1: "Average correlation can tell: these assets do move together.",
        }[standing.beside_unrelated("average_correlation")]
        return [tag("strong", f"{size} can read the same."), " ", together]
    if not standing.moves_together:
        return [
            tag("strong", "Here, high need not mean risky:"),
            " average correlation is no higher than unrelated assets give, as in a hedged book.",
        ]
    if side < 0:
        return [tag("strong", f"{size} would read higher,"), " so go by average correlation too."]
    if side == 0:
        return [f"{size} can read the same."]
    if standing.log > -TIED and standing.market.saturated > _OFTEN:
        return [tag("strong", "Balance can go no higher,"), " so go by average correlation."]
    return [
        tag("strong", "Here, high means risky for an unhedged book:"),
        " assets that move as one leave little to diversify.",
    ]


def _among_history(standing: Standing) -> str:
    history, log = standing.history, standing.log
    if log > -TIED and np.count_nonzero(history > -TIED) > 1:
        return f"as in {share(standing.market.saturated)}"
    below, above = (history < log).mean(), (history > log).mean()
    return f"lower than in {share(above)}" if above > below else f"higher than in {share(below)}"


def _lead(standing: Standing) -> Html:
    market, last = standing.market, standing.market.last
    text = f"In the {market.length} to {market.label(market.latest)}, global balance is "
    text += from_log(standing.log)
    average = f"Average correlation is {number(last['average_correlation'], '.2f')}"
    if market.is_ranked:
        text += f", {_among_history(standing)} of this market's history"
        average += f", at percentile {np.clip(last['average_correlation_percentile'], 1, 99):.0f}"
    parts: list[object] = [f"{text}. {average}. "]
    if not market.problems:
        parts += _meaning(standing)
    if standing.risk and len(hedges := standing.hedges):
        names, verb = joined(map(shortened, hedges), 2), "moves" if len(hedges) == 1 else "move"
        parts.append(f" {names} {verb} against the rest, and balance gives a hedge no credit.")
    if last["mean_return"] < market.threshold:
        parts.append(" The window is in a systemic event.")
    return tag("p.lead", *parts)


def _later_data(market: Market) -> list[str]:
    """Say why the reading is older than the data, if it is."""
    later, clock = len(market.returns) - 1 - market.rows[market.latest], market.clock
    if not later:
        return []
    why = f"no window after {market.label(market.latest)} has a balance"
    if market.latest == len(market.series) - 1:
        why = f"windows are {clock.span(market.options['step'])} apart"
    return [f"The data go on for {clock.span(later)}, to {clock.labels[-1]}, but {why}."]


def _cautions(market: Market) -> list[str]:
    """Return what weakens the reading, though its data are sound."""
    verdict, mostly_one = market.verdict, market.is_ranked and market.saturated > 0.5
    found = [
        wording.in_a_sentence(finding, verdict.case)
        for finding in wording.distinct(verdict.of(len(market.series) - 1))
        if not finding.unfit and not (mostly_one and finding.flag == "saturated")
    ]
    if mostly_one:
        found.append(
            f"Balance says little about this market: it is exactly 1 in {share(market.saturated)} "
            "of the windows. More assets or shorter windows usually give it room to move."
        )
    if market.room < _SHORT_HISTORY:
        found.append(
            f"The history is short. Without overlap, it has only {counted(market.room, 'window')} "
            "to rank among, so every percentile and statistic on this page is rough."
        )
    return found


def _trust(market: Market, warned: bool) -> Html:
    reasons = [*_later_data(market), *market.problems, *_cautions(market)]
    flags = " ".join(market.verdict.flags[-1])
    question = tag("h3", "Can I trust the data?")
    see = tag("a", "See the warnings under Data.", href="#data") if warned else ""
    if not reasons:
        held, assets = int(market.last["n_assets"]), market.returns.shape[1]
        which = f"all {assets:,}" if held == assets else f"{held:,} of the {assets:,}"
        passed = tag("strong", "Data checks passed. "), f"The window holds {which} assets."
        return tag("aside.trust.sound", question, *passed, " ", see, data_flags=flags)
    spec, lead = "weak", "Take care." if flags else "Data checks passed, but take care."
    if market.problems:
        spec, lead = "unfit", "Do not act on it."
    parts = [question, tag("strong", lead), bullets(reasons[:_MOST_REASONS])]
    if rest := reasons[_MOST_REASONS:]:
        parts.append(tag("details", tag("summary", f"{len(rest)} more"), bullets(rest)))
    return tag(f"aside.trust.{spec}", *parts, " ", see, data_flags=flags)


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


def _history(standing: Standing, intervals: Intervals) -> Html:
    market = standing.market
    log, marks = is_tiny(market.series), marked(market)
    legend = [
        tag("span", tag("b.flag", flag.sign), flag.text)
        for name, flag in FLAGS.items()
        if marks[name].any()
    ]
    legend.append(tag("span", tag("i.hatched"), "if unrelated"))
    if not np.isnan(intervals.lower).all():
        since = f" from {market.label(intervals.first)}" if intervals.first else ""
        legend.append(tag("span", tag("i.ribbon"), f"95% interval{since}"))
    jumps = []
    if len(market.events):
        sign = tag("b.event", "\N{BLACK DOWN-POINTING TRIANGLE}")
        rule = f"(mean return below {percent(market.threshold)})"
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
    spec["unrelated"] = charts.numbers(standing.unrelated[BALANCE.key])
    edges = {level: np.percentile(standing.history, level[1:]) for level in LEVELS}
    spec["bands"] = [
        [
            level.key,
            f"{level.name}, percentile {level.start} to {level.stop}",
            *charts.numbers(ends),
        ]
        for level, ends in edges.items()
        # A band that starts at 1 would be drawn where no reading can be.
        if market.is_ranked and level != USUAL and ends[0] <= -TIED
    ]
    return charts.figure(
        "Global balance",
        spec,
        legend=legend,
        size="main",
        before=_controls(market, log),
        after=below,
        sketch=sketches.history(market),
    )


def _limits(standing: Standing, intervals: Intervals, verdict: str) -> Html:
    market, which = standing.market, "The chart has an interval for every window"
    if intervals.first:
        which = (
            f"The chart has intervals for windows from {market.label(intervals.first)} on, and "
            "those explained in full"
        )
    drawn = (
        f" {which}, unless no single {market.clock.unit} moves the reading. Zoom in to see them."
    )
    if np.isnan(intervals.lower).all():
        drawn = ""
    points = [
        ("It is a description, not a forecast. ", verdict),
        (
            "High does not always mean risky. ",
            "Balance knows nothing of your positions, and is the same whether an asset is held "
            "long or short, so a hedged book can read as high as an unhedged one. A few unrelated "
            "assets read high too, by chance.",
        ),
        (
            "It has no direction. ",
            "A market that rises as one is as balanced as a market that falls as one.",
        ),
        (
            "It has no fixed scale. ",
            "Its level moves with the number of assets and the length of the window, so compare "
            "it with its own history and not with another market's. The heading calls it low "
            "below percentile 25, high from 75 and very high from 95. Where several windows read "
            "exactly 1, the heading ranks them by their average correlation.",
        ),
        (
            "It is noisy. ",
            f"The interval and the tests come from leaving out each {market.clock.unit} in turn. "
            "In simulated markets a 95% interval held the market's median reading about nine "
            "times in ten, and less often with few assets in a crisis. The test of a change misses "
            f"many real ones, and a burst of volatility can fool it.{drawn}",
        ),
        (
            "Unrelated assets do not read 0. ",
            f"The range for them is the middle 95% of {standing.draws:,} seeded, simulated windows "
            f"of {standing.n_assets:,} independent assets and {market.clock.span(standing.n_rows)}"
            ", with this report's estimator and network. Their returns are normal and have no "
            "gaps, so real unrelated assets can stray further. It holds for windows of that size.",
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
            "Global balance measures how well a window's correlations fit together. It is 1 when "
            "the assets move as one bloc, or as two opposed blocs. It falls towards 0 as more "
            "loops of correlations conflict, as when A moves with B, and B with C, but C against "
            "A.",
        ),
        bullets(tag("span", tag("strong", lead), text) for lead, text in points),
    )


def overview(market: Market, intervals: Intervals, verdict: str, warned: bool) -> Html:
    """Make the first screen.

    `verdict` says how the index has done on this market, and `warned` whether Data lists warnings.
    """
    standing = Standing(market)
    opening = _lead(standing), _trust(market, warned)
    return tag(
        "section",
        _headline(standing),
        *(reversed(opening) if market.problems else opening),
        answers(standing),
        _history(standing, intervals),
        tag("p.unscripted.note", "Zooming and the other charts need JavaScript."),
        _limits(standing, intervals, verdict),
        id="now",
    )
