"""The section that looks inside a window: any that is chosen, and a few in full."""

from __future__ import annotations

from .._base.words import counted
from .._explain.display import CAVEAT
from .costly import Effects
from .explanation import EFFECT, explanation
from .html import Html, button, grid, tag
from .market import Market


def _chooser(market: Market) -> Html:
    chips = [
        button(
            tag("span", market.label(place), tag("small", why)),
            data_choose=market.shown_at(place),
        )
        for place, why in market.explained.items()
    ]
    noun = "Date" if market.clock.times is not None else "Window"
    size = min(26, max(8, len(market.label(market.latest))))
    return tag(
        "div.scripted.chooser",
        tag(
            "div.picker",
            tag("label", noun, tag("input", id="date", size=size, autocomplete="off")),
            button("\N{LEFTWARDS ARROW}", data_move=-1, aria_label="The window before"),
            button("\N{RIGHTWARDS ARROW}", data_move=1, aria_label="The window after"),
            tag("input", id="slider", type="range", max=len(market.shown) - 1, aria_label="Window"),
        ),
        tag("div.chips", tag("span", "Explained in full"), *chips),
    )


def _live_table(key: str, title: str, header: list[str], note: str) -> Html:
    """Make a table that the script fills for the chosen window."""
    save = button("CSV", "button.save", aria_label=f"Save as CSV: {title}")
    head = tag("div.head", tag("h3", title), save)
    return tag(
        "div.block", head, grid(title, header, [], False), tag("p.note", note), data_table=key
    )


def _chosen(market: Market, effects: Effects) -> Html:
    readings = _live_table(
        "readings",
        "Readings",
        ["Measure", "Value", "Percentile"],
        f"Return and volatility are per {market.clock.unit}.",
    )
    header = ["Asset", "Effect"]
    least = "A negative effect pushes balance up. A hedge can have one too."
    tables = [
        _live_table("most", "Diversify most", header, "A positive effect holds balance down."),
        _live_table("least", "Diversify least", header, least),
    ]
    if effects.groups is not None:
        note = "A large group tends to have a large effect."
        tables.append(_live_table("groups", "Groups", ["Group", "Effect", ""], note))
    text = (
        f"{EFFECT} It is exact for the windows explained in full, and within "
        f"{market.tolerance:g} for the others. "
    )
    if effects.stride > 1:
        text += (
            f"This market is large, so effects are worked out for one window in {effects.stride}. "
        )
    found = tag(
        "div",
        tag("div.columns", readings, *tables),
        tag("p.note", text, CAVEAT),
        tag(
            "p.hint",
            "This window has no full explanation here. To add one, make the report again with ",
            tag("code", '--at "', tag("span.chosen-label"), '"'),
            " (in Python, ",
            tag("code", "at="),
            ").",
            id="unexplained",
            hidden="",
        ),
        id="chosen",
    )
    return tag("div.scripted", tag("p", id="date-status", role="status"), found)


def inside(market: Market, effects: Effects) -> list[Html]:
    """Make the controls for choosing a window, its tables, and the full explanations."""
    parts = [_chooser(market), _chosen(market, effects)]
    if len(market.shown) < len(market.series):
        text = (
            f"Of the {counted(len(market.series), 'window')}, {len(market.shown):,} can be charted "
            "and chosen: the highest and the lowest in each short stretch. Percentiles, events and "
            "the study use them all."
        )
        parts.insert(0, tag("p.note", text))
    order = sorted(market.explained, key=lambda place: place != market.latest)
    return [*parts, *(explanation(market, place) for place in order)]
