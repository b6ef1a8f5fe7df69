"""One window in full: its effects, its factions and its ordered matrix."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._base.display import joined
from .._base.words import counted, printable
from .._explain import Explanation
from .._explain.display import both_ends, ends, has_effects
from .._quality import wording
from . import charts
from .html import (
    UNKNOWN,
    Html,
    balance,
    bars,
    from_log,
    number,
    side_by_side,
    table,
    tag,
)
from .market import Market

_AT_EACH_END, _EDGES = 5, 5
_MOST_NAMES, _MOST_GROUPS = 20, 4  # in the list of a faction's members
_FACTIONS = ("Main", "Opposed")
_MOST_CELLS = 400  # along each side of a matrix

EFFECT = "An effect is how far the logarithm of balance would rise without the asset or group."


def _name(label: Any) -> str:
    return UNKNOWN if pd.isna(label) is True else printable(label)


def _summary(market: Market, place: int, why: Explanation) -> str:
    rank = market.series["log_global_balance_percentile"].iloc[place]
    text = f"Global balance is {from_log(why.log_global_balance)}"
    text += f", at percentile {rank:.1f}. " if market.is_ranked else ". "
    if why.log_global_balance == 0:
        return text + "The network is perfectly balanced, so no asset holds it down."
    if why.days is not None:
        at = int(why.days.abs().to_numpy().argmax())
        day = market.clock.labels[market.rows[place] + 1 - len(why.days) + at]
        without = from_log(min(0.0, why.log_global_balance - why.days.iloc[at]))
        text += f"Without {day}, the {market.clock.unit} that counts most, it would be {without}. "
    if why.groups is not None and why.days is not None:
        found = why.groups.index[why.groups["stands_out"].to_numpy()]
        if found.empty:
            return text + "No group diversifies by more than its size and noise explain."
        text += f"Diversifying by more than size and noise explain: {joined(found, 8)}."
    return text


def _effect_format(effects: pd.Series[float]) -> str:
    """Return a format that gives the largest effect three digits."""
    largest = effects.abs().max()
    return f".{min(8, max(3, 2 - math.floor(math.log10(largest)))) if largest > 0 else 3}f"


def _assets(label: str, why: Explanation) -> Html:
    (_, most), (_, least) = both_ends(why.assets, _AT_EACH_END, ends(why))
    top = pd.concat([most, least.iloc[::-1]])
    columns: dict[str, Any] = {"Asset": map(_name, top.index)}
    if "group" in top:
        columns["Asset"] = [
            tag("span", _name(asset), "  ", tag("small.beside", _name(group)))
            for asset, group in top["group"].items()
        ]
    columns["Effect"] = [number(effect, _effect_format(top["effect"])) for effect in top["effect"]]
    columns[""] = bars(top["effect"])
    columns["Local balance"] = map(balance, top["local_balance"])
    columns["Faction"] = [_FACTIONS[faction] for faction in top["faction"]]
    rows = list(zip(*columns.values(), strict=True))
    values = why.assets.set_axis(why.assets.index.to_flat_index()).rename_axis("asset")
    title = "Assets, from most to least diversifying"
    note = f"{EFFECT} A positive one holds balance down: it diversifies. The CSV has every asset."
    return table(title, [*columns], rows, values.reset_index(), note=note, date=label)


def _groups(label: str, groups: pd.DataFrame) -> Html:
    spec = _effect_format(groups["effect"])
    columns = {
        "Group": map(_name, groups.index),
        "Assets": [f"{count:,}" for count in groups["n_assets"]],
        "Effect": [number(effect, spec) for effect in groups["effect"]],
        "": bars(groups["effect"]),
        "Stands out": ["yes" if found else "" for found in groups["stands_out"]],
        "Balance without it": map(balance, groups["balance_without"]),
        "Mean correlation within": map(number, groups["mean_within"]),
        "With the rest": map(number, groups["mean_outside"]),
    }
    rows = list(zip(*columns.values(), strict=True))
    values = groups.set_axis(groups.index.to_flat_index()).rename_axis("group").reset_index()
    return table("Groups", [*columns], rows, values, date=label)


def _factions(label: str, why: Explanation, ordered: pd.DataFrame) -> Html:
    rows = []
    for title, (_, members) in zip(_FACTIONS, ordered.groupby("faction"), strict=False):
        names, most, noun = list(map(_name, members.index)), _MOST_NAMES, "asset"
        if "group" in members and len(members) > _MOST_NAMES:
            sizes = Counter(members["group"].dropna()).most_common()
            names, most, noun = (
                [f"{group} ({size})" for group, size in sizes],
                _MOST_GROUPS,
                "group",
            )
        listed = ", ".join(names[:most])
        if len(names) > most:
            listed += f" and {counted(len(names) - most, f'more {noun}')}"
        rows.append((title, f"{len(members):,}", listed))
    note = "This is the best split found into sides that agree within and disagree between. "
    if len(rows) == 1:
        note = "The best split found keeps all assets on one side. "
    note += f"Of the network's weight, {100 * why.frustration:.2g}% contradicts it."
    values = pd.DataFrame(
        {"asset": ordered.index.to_flat_index(), "faction": [*ordered["faction"]]}
    )
    header = ["Faction", "Assets", "Members"]
    return table("Factions", header, rows, values, date=label, note=note, text=True)


def _edges(label: str, why: Explanation) -> Html:
    top = why.edges.iloc[:_EDGES]
    rows = [(f"{_name(a)} and {_name(b)}", number(w)) for a, b, w in top.itertuples(index=False)]
    note = "Negative within a faction, or positive between the two."
    return table(
        "Pairs that contradict the factions",
        ["Pair", "Weight"],
        rows,
        why.edges,
        date=label,
        note=note,
    )


def _matrix(market: Market, why: Explanation, ordered: pd.DataFrame) -> Html:
    values, names = why.network.to_numpy(), list(map(_name, why.network.index))
    width = -(-len(names) // _MOST_CELLS)
    note = "Assets are ordered by faction" + (", then by group." if "group" in ordered else ".")
    if ordered["faction"].nunique() > 1:
        note += " A black line parts the factions."
    if width > 1:
        starts = np.arange(0, len(names), width)
        sizes = np.diff(starts, append=len(names))
        values = np.add.reduceat(np.add.reduceat(values, starts, 0), starts, 1)
        values = values / np.outer(sizes, sizes)
        names = [f"{names[at]} (and {n - 1} more)" for at, n in zip(starts, sizes, strict=True)]
        note += f" Each cell is the mean of a block of {width} by {width} assets."
    keys = ordered[["faction", "group"] if "group" in ordered else ["faction"]]
    codes = np.column_stack([pd.factorize(column)[0] for _, column in keys.items()])
    changes = np.diff(codes, axis=0) != 0
    cuts = np.flatnonzero(changes.any(axis=1)) + 1
    edges = [0, *cuts.tolist(), len(keys)]
    title: Callable[[Any], str] = _name if "group" in ordered else _FACTIONS.__getitem__
    spec = {
        "kind": "matrix",
        "name": "Correlation" if market.options["binarize"] is None else "Sign",
        "names": names,
        "hundredths": charts.packed(np.round(100 * values), "int8"),
        "colors": charts.SIGNED,
        "factions": ((np.flatnonzero(changes[:, 0]) + 1) / width - 0.5).tolist(),
        "groups": (cuts / width - 0.5).tolist(),
        "blocks": [
            ((start + stop) / 2 / width - 0.5, title(keys.iloc[start, -1]))
            for start, stop in pairwise(edges)
            if stop - start >= len(keys) / 30
        ],
    }
    legend = [charts.scale_key(charts.SIGNED, "\N{MINUS SIGN}1", "+1")]
    heading = "Correlations" if market.options["binarize"] is None else "Binary network"
    return charts.figure(
        heading,
        spec,
        legend=legend,
        note=note,
        size="square.small" if len(names) <= 8 else "square",
    )


def explanation(market: Market, place: int) -> Html:
    """Explain the window at a place."""
    label, why = market.label(place), market.explanations[place]
    ordered = why.assets.loc[why.network.index]
    problems = wording.problems(market.verdict, place)
    tables = [_factions(label, why, ordered)]
    if len(why.edges):
        tables.append(_edges(label, why))
    more = [_assets(label, why)] if has_effects(why.assets) else []
    if why.groups is not None:
        more.append(_groups(label, why.groups))
    parts = [
        tag("h3.title", f"{label} in full", tag("span.badge", market.explained[place])),
        tag("p", _summary(market, place, why)),
        tag("p.trust.unfit", " ".join(problems)) if problems else "",
        side_by_side(tag("div", *tables), _matrix(market, why, ordered)),
        tag("details", tag("summary", "More on the effects"), *more) if more else "",
    ]
    spec = "article" if place == market.latest else "article.away"
    return tag(spec, *parts, data_place=market.shown_at(place))
