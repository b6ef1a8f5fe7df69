"""An explanation in words and short tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from .._base import checks
from .._base.display import ShortTable, View, joined, name
from .._base.words import counted
from .jackknife import NEGLIGIBLE

if TYPE_CHECKING:
    from .explanation import Explanation

_NAMED = 3  # assets or groups in a sentence
_MOST_GROUPS = 30
_TESTED = ["share", "z", "stands_out"]
CAVEAT = "The order of single assets is noisy: other days of the same period may name others."


class Ends(NamedTuple):
    """Names for the largest effects, the negative ones, and the smallest if none is negative."""

    down: str
    up: str
    least: str
    verb: str
    by_sign: tuple[str, str]  # of any positive effect, and any negative one


_OF_A_MARKET = Ends(
    "Diversifying most, so holding k down",
    "Most in line with the rest, so pushing k up",
    "Diversifying least",
    "diversifies",
    ("Diversifies: holds k down", "In line with the rest: pushes k up"),
)
_OF_A_NETWORK = Ends(
    "Holding k down most",
    "Pushing k up most",
    "Holding k down least",
    "holds k down",
    ("Holds k down", "Pushes k up"),
)


def ends(why: Explanation) -> Ends:
    """Return the names of both ends. Only a window is known to be of a market."""
    return _OF_A_NETWORK if why.label is None else _OF_A_MARKET


def balance(log_k: float) -> str:
    """Write k, with enough digits to tell it from 1."""
    k = math.exp(min(log_k, 0))
    return next((f"{k:.{n}g}" for n in range(3, 10) if f"{k:.{n}g}" != "1"), "1")


def both_ends(
    table: pd.DataFrame, most: int, names: Ends
) -> tuple[tuple[str, pd.DataFrame], tuple[str, pd.DataFrame]]:
    """Return the name and rows of each end, most extreme first. No row is in both."""
    top = table[table["effect"].to_numpy() > NEGLIGIBLE].iloc[:most]
    rest = table.iloc[len(top) :].iloc[::-1]
    negative = rest[rest["effect"].to_numpy() < -NEGLIGIBLE]
    bottom = (names.up, negative.iloc[:most]) if len(negative) else (names.least, rest.iloc[:most])
    return (names.down, top), bottom


def has_effects(table: pd.DataFrame) -> bool:
    return bool((table["effect"].abs() > NEGLIGIBLE).any())


def _of_assets(why: Explanation) -> Iterator[str]:
    if not (why.assets["effect"] > NEGLIGIBLE).any():
        balanced = why.log_global_balance > -NEGLIGIBLE
        yield "Nothing holds it down." if balanced else "No single asset holds it down."
    if has_effects(why.assets):
        for title, rows in both_ends(why.assets, _NAMED, ends(why)):
            if len(rows):
                yield f"{title}: {joined(rows.index)}."
        if why.label is not None:
            yield CAVEAT


def _of_groups(why: Explanation) -> Iterator[str]:
    if why.groups is None:
        return
    if not has_effects(why.groups):
        yield "No group stands out."
        return
    names, effects = why.groups.index, why.groups["effect"].to_numpy()
    if effects[0] > NEGLIGIBLE:
        first, last = (balance(why.log_global_balance + effects[at]) for at in (0, -1))
        least = f", and {name(names[-1])} least ({last})" if len(names) > 1 else ""
        yield (
            f"Of the groups, {name(names[0])} {ends(why).verb} most (without it k would be "
            f"{first}){least}."
        )
    else:
        yield f"No group holds k down, and {name(names[-1])} pushes it up most."
    if why.days is None:
        if why.label is not None:
            yield "The groups were not tested against noise."
    elif len(found := names[why.groups["stands_out"].to_numpy()]):
        yield f"Standing out from noise, as diversifying beyond their size: {joined(found, 8)}."
    else:
        yield "No group stands out from noise as diversifying beyond its size."


def _largest_days(why: Explanation) -> pd.DataFrame:
    """Return the days that move k, those that move it most first."""
    days = pd.Series(dtype=float) if why.days is None else why.days
    days = days[days.abs().to_numpy() > NEGLIGIBLE].sort_values(key=abs, ascending=False)
    without = (why.log_global_balance - days).clip(upper=0).map(math.exp).to_numpy()
    return days.to_frame("effect").assign(balance_without=without)


def sentences(why: Explanation) -> Iterator[str]:
    """Give the reading, its causes and any cautions."""
    log_k, when = why.log_global_balance, "" if why.label is None else f" at {name(why.label)}"
    yield (
        f"Global balance{when} is {balance(log_k)} (log k = {log_k:.5g}), over "
        f"{counted(len(why.assets), 'asset')}."
    )
    if why.reason:
        yield f"Caution: {why.reason}."
    if len(days := _largest_days(why)):
        without = balance(log_k - days["effect"].iloc[0])
        yield f"Without {name(days.index[0])}, the day that counts most, it would be {without}."
    yield from _of_assets(why)
    yield from _of_groups(why)
    apart = int((why.assets["faction"] != 0).sum())
    if apart:
        split = f"The best split found has factions of {len(why.assets) - apart:,} and {apart:,}"
    else:
        split = "The best split found keeps all in one faction"
    if why.frustration:
        yield f"{split}, and {100 * why.frustration:.2g}% of the weight contradicts it."
    else:
        yield f"{split}, and no edge contradicts it."
    if len(why.absent):
        yield f"Left out, for missing or constant values: {joined(why.absent, 8)}."
    if len(why.ungrouped):
        yield f"Given no group, and kept in the network: {joined(why.ungrouped, 8)}."


def _tables(why: Explanation, top: int) -> Iterator[ShortTable]:
    if has_effects(why.assets):
        for title, rows in both_ends(why.assets, top, ends(why)):
            yield ShortTable(title, rows, "asset", top, len(why.assets))
    else:
        yield ShortTable("Assets", why.assets, "asset", top)
    if why.groups is not None:
        most = max(top, _MOST_GROUPS)
        plain = why.groups.drop(columns=_TESTED, errors="ignore")  # older pickles have none
        yield ShortTable("Groups, largest effect first", plain, "group", most)
        if why.days is not None and why.groups["share"].notna().any():
            tested = why.groups[_TESTED].rename(columns={"share": "share_of_effects"})
            tested.insert(1, "share_of_assets", plain["n_assets"] / plain["n_assets"].sum())
            yield ShortTable("Which groups diversify beyond their size", tested, "group", most)
    if why.days is not None:
        yield ShortTable("Days that count most", _largest_days(why), "day", top, len(why.days))
    yield ShortTable("Heaviest edges that contradict the factions", why.edges.iloc[:top], None, top)


def view(why: Explanation, top: int) -> View:
    """Return what an explanation shows, with the `top` rows of each list."""
    tables = _tables(why, checks.integer("top", top, minimum=1))
    legend = "The effect of an asset or group is log k without it, less log k with it."
    if why.days is not None:
        legend += " That of a day is the reverse, so it is positive if the day raises k."
    legend += " Factions are numbered from 0, the larger."
    return View(why.summary(), [table for table in tables if len(table.frame)], legend)
