"""Three answers of the first screen: how high it is, whether it changed, and who is behind it."""

from __future__ import annotations

import math

from .._base.display import joined
from .._base.words import shortened
from .._explain.display import both_ends, ends, has_effects
from .._quality.judge import TIED
from .._rolling.comparison import cautions
from .._rolling.one_window import Evidence, Interval, evidence_of, last_apart
from .._rolling.single import MOST_DAYS
from .html import Html, from_log, join, tag
from .market import Market
from .standing import LEVELS, Standing, level_at

_NAMED = 3


def _card(key: str, question: str, answer: object, *parts: object) -> Html:
    return tag("div", tag("h3", question), tag("p.answer", answer), *parts, id=key)


def _facts(pairs: dict[str, str]) -> Html:
    return tag("dl", *(join([tag("dt", name), tag("dd", text)]) for name, text in pairs.items()))


def _span(low: float, high: float) -> str:
    first, second = from_log(low), from_log(high)
    return first if first == second else f"{first} to {second}"


def _gauge(standing: Standing, interval: Interval) -> Html:
    """Draw the reading and its interval on the scale of percentiles."""
    parts = [
        tag(f"span.{level.key}", tag("small", level.name), style=f"flex:{level.stop - level.start}")
        for level in LEVELS
    ]
    if interval.log_lower < interval.log_upper and not interval.is_poor:
        low, high = standing.rank(interval.log_lower), standing.rank(interval.log_upper)
        parts.append(tag("i", style=f"left:{low:.1f}%;width:{high - low:.1f}%"))
    parts.append(tag("b", style=f"left:{standing.own_rank:.1f}%"))
    return tag("div.gauge" if standing.risk else "div.gauge.doubtful", *parts, aria_hidden="true")


def _height(standing: Standing, interval: Interval) -> Html:
    last, is_ranked = standing.market.last, standing.market.is_ranked
    noise = _span(interval.log_lower, interval.log_upper)
    if math.isnan(interval.log_lower):
        noise = f"none: the window is too {'long' if standing.n_rows > MOST_DAYS else 'short'}"
    elif interval.is_poor:
        noise = f"unknown: no single {standing.market.clock.unit} moves it"
    elif is_ranked:
        low, high = (
            level_at(standing.rank(log)) for log in (interval.log_lower, interval.log_upper)
        )
        noise += f", {low.name} to {high.name}" if low != high else f", all {low.name}"
    rank = f"percentile {last['log_global_balance_percentile']:.1f}"
    if standing.log > -TIED:
        rank = "its ceiling"
    chance = _span(*standing.unrelated["log_global_balance"])
    return _card(
        "how-high",
        "How high is it?",
        join([from_log(standing.log), " ", tag("small", rank) if is_ranked else ""]),
        _gauge(standing, interval) if is_ranked else "",
        _facts({"95% interval": noise, "If unrelated": chance}),
    )


def _change(market: Market, evidence: Evidence) -> Html:
    logs, now = market.series["log_global_balance"].to_numpy(), market.latest

    def since(place: int) -> tuple[str, str]:
        span = market.clock.span(market.rows[now] - market.rows[place])
        return f"Over {span}", f"from {from_log(logs[place])} to {from_log(logs[now])}"

    pair, before = evidence.comparison, last_apart(market.roll._layout, now)
    answer, lines = "Not tested", dict[str, str]()
    if before is None:
        lines["Why"] = "The test needs an earlier window that does not overlap this one."
    elif market.verdict.unfit[before]:
        lines["Why"] = f"The window to {market.label(before)} cannot be trusted."
    else:
        name, text = since(before)
        if abs(logs[now] - logs[before]) <= TIED:
            answer = "No, it is the same"
        elif pair is None or math.isnan(pair.z):
            text += ". Its noise cannot be measured."
        else:
            answer = "Cannot be told from noise"
            text += " (p < 0.001)" if pair.p_value < 0.001 else f" (p = {pair.p_value:.2g})"
            if pair.differs:
                way = "rose" if pair.z > 0 else "fell"
                answer = f"Perhaps: it {way}" if any(cautions(pair)) else f"Yes, it {way}"
            if pair.is_uneven:
                text += ". The two windows differ in size, which moves balance too."
            elif pair.is_poor and pair.differs:
                text += ". The noise of one is unknown, so the test finds a change too readily."
        lines[name] = text
    if evidence.move is not None:
        name, text = since(now - 1)
        lines[name] = f"{text}. {evidence.move.summary()}"
    return _card("changed", "Did it really change?", answer, _facts(lines))


def _who(market: Market) -> Html:
    why, question = market.explanations[market.latest], "Who is behind it?"
    if not has_effects(why.assets):
        text = "Leaving out any one asset would not move balance."
        if why.log_global_balance > -TIED:
            text = "The network is perfectly balanced, so no asset or group holds it down."
        return _card("who", question, "Nothing stands out", tag("p", text))
    (_, most), (_, least) = both_ends(why.assets, _NAMED, ends(why))
    named = {"Diversify most": most, "Diversify least": least}
    lines = {name: joined(map(shortened, rows.index)) for name, rows in named.items() if len(rows)}
    if why.groups is None:
        answer, text = "No groups were given", "Give groups, such as sectors, to have them tested."
    elif why.days is None:
        answer, text = "The groups were not tested", "The window is too short or too long for that."
    elif len(found := why.groups.index[why.groups["stands_out"].to_numpy()]):
        answer = joined(map(shortened, found), 2)
        text = "diversify by more than their size and noise explain."
        if len(found) == 1:
            text = "diversifies by more than its size and noise explain."
    else:
        answer = "No group stands out"
        text = "Each diversifies no more than its size and noise explain."
    if why.groups is not None and len(why.groups) > 1 and len(least):
        lines["Diversify least"] += f". Of groups, {shortened(why.groups.index[-1])}"
    caveat = tag("p.note", "Single names are noisy: another sample would give others.")
    return _card("who", question, answer, tag("p", text), _facts(lines), caveat)


def answers(standing: Standing) -> Html:
    """Answer the three questions, for the latest window that has a balance."""
    market = standing.market
    evidence = evidence_of(*market.source, market.verdict.unfit, market.latest)
    cards = _height(standing, evidence.interval), _change(market, evidence), _who(market)
    return tag("div.answers.doubtful" if market.problems else "div.answers", *cards)
