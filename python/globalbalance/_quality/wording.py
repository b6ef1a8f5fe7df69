"""Findings in words. No other module makes a sentence of one, and none reads a sentence back."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._base.words import counted, listed, printable, sentence
from .._data.clock import in_words
from .case import Case, Finding
from .judge import Verdict
from .jumps import nearest_ratio
from .timing import Age

CELLS = ("bad_tick", "split", "unit_change")
_MOST_OF_A_FLAG = 3


class Words(NamedTuple):
    """What a flag is called, and what it does to the reading."""

    title: str
    effect: str = ""


_DROP_OUT = "Balance rises as assets drop out, so lost data reads as a crisis"
_FALSE_MOVE = "A false move bends every correlation of the assets that make it"
WORDS = {
    "no_balance": Words("no balance"),
    "thin": Words("thin window", _DROP_OUT),
    "outage": Words("outage", _DROP_OUT),
    "levels": Words("levels", "Levels that drift together read as correlation"),
    "stale": Words("stale prices", _DROP_OUT),
    "short": Words("short window", "Balance depends on the number of rows, and is 1 for two"),
    "common_jump": Words("common jump", "A false move that assets share reads as a crisis"),
    "gap": Words("gap", "The window does not cover the time that it seems to"),
    "bad_tick": Words("likely bad tick", _FALSE_MOVE),
    "split": Words("likely split", _FALSE_MOVE),
    "unit_change": Words("likely change of unit", _FALSE_MOVE),
    "duplicate": Words("duplicates", "Each copy counts as one more asset that agrees"),
    "stale_date": Words("repeated prices", "Such rows shorten the window"),
    "lagged": Words("late columns", "That hides correlation, as different time zones do"),
    "saturated": Words("saturated", "A high reading says little here"),
}


def change(move: float) -> str:
    """Say what a log return does to a price."""
    if abs(move) > 20:
        return f"has a log return of {move:.3g}"
    if abs(move) < math.log(2.5):
        return f"{'rises' if move > 0 else 'falls'} by {abs(math.expm1(move)):.0%}"
    return f"is {'multiplied' if move > 0 else 'divided'} by {math.exp(abs(move)):.3g}"


def as_in_a_split(move: float, ratio: float) -> str:
    """Name the terms of the split that would make a move."""
    terms = (3, 2) if ratio == 1.5 else (ratio, 1)
    new, old = terms if move < 0 else terms[::-1]
    return f"as in a {new}-for-{old} split"


def label(case: Case, row: int) -> str:
    """Name a row."""
    return printable(case.rows.labels[row])


def facts(finding: Finding, case: Case, *, dated: bool = True) -> str:
    """Give the figures of a finding on one window, as a clause."""
    flag, count, total = finding.flag, int(finding.count), int(finding.total)
    share = f"{count:,} of {counted(total, 'asset')}"
    names = listed(case.rows.assets[list(finding.assets)], 3)
    first, last = finding.rows or (0, 0)
    last = min(last, int(case.stops[finding.windows[0]]) - 1)
    when = f"on {label(case, first)}"
    if first < last:
        when = f"from {label(case, first)} to {label(case, last)}"
    on = f" {when}" if dated else ""
    move = change(finding.size)

    match flag:
        case "thin":
            return f"{share} sit out for missing values"
        case "outage":
            return f"{share} are missing or hardly move, after stopping at once"
        case "levels":
            return "these returns look like prices or yields, as they are steady or all positive"
        case "stale":
            return f"{count:,} of the usual {total:,} assets are missing or do not move {when}"
        case "stale_date":
            return f"{count:,} assets did not move {when}, as when a holiday repeats the day before"
        case "short":
            usual = f", where {total:,} are usual" if total > count else ""
            return f"it holds only {counted(count, 'row')}{usual}"
        case "common_jump":
            return (
                f"{share} jump at once{on}. The median price {move}, and they differ far less "
                "than in a crash"
            )
        case "gap":
            return (
                f"about {counted(count, 'row')} are missing in the {finding.size:,.0f} days from "
                f"{label(case, first - 1)} to {label(case, first)}"
            )
        case "duplicate":
            return f"{share} {'repeats' if count == 1 else 'repeat'} the returns of others: {names}"
        case "lagged":
            return f"about {share} follow the others by a row: {names}"
        case "saturated":
            return (
                f"balance is 1, as in {count / total:.0%} of the {counted(total, 'window')} before"
            )
    if flag == "split":
        move += (
            f", {as_in_a_split(finding.size, nearest_ratio(finding.size, finding.mend or 0)[0])}"
        )
    if count == 1:
        return f"the price of {names}{on} {move}"
    return f"{share} jump at once{on}: {names}. In the first, the price {move}"


def distinct(findings: Iterable[Finding]) -> list[Finding]:
    """Leave out what another finding on the window already says, and all but a few of a flag."""
    findings = list(findings)
    flags = {finding.flag for finding in findings}
    named = {finding.rows for finding in findings if finding.flag in CELLS and finding.count > 1}
    told: dict[str, list[Finding]] = {}
    for finding in findings:
        if not (
            finding.flag == "no_balance"
            or (finding.flag == "stale" and flags & {"thin", "outage"})
            or (finding.flag == "stale_date" and flags & {"stale", "outage"})
            or (finding.flag == "common_jump" and finding.rows in named)
        ):
            told.setdefault(finding.flag, []).append(finding)
    for flag, same in told.items():
        same.sort(key=lambda finding: (-finding.unfit, -finding.count))
        del same[1 if flag == "duplicate" else _MOST_OF_A_FLAG :]
    return [finding for same in told.values() for finding in same]


def _titled(finding: Finding, case: Case) -> str:
    return f"{WORDS[finding.flag].title}: {facts(finding, case)}"


def with_reasons(reasons: Sequence[str], verdict: Verdict) -> list[str]:
    """Add why each window is unfit to the core's own reasons."""
    found = list(reasons)
    for window in np.flatnonzero(verdict.unfit).tolist():
        parts = [found[window]] if found[window] else []
        for finding in distinct(filter(lambda finding: finding.unfit, verdict.of(window))):
            raises = ", which raises k" if finding.flag in ("thin", "outage") else ""
            parts.append(_titled(finding, verdict.case) + raises)
        found[window] = "; ".join(parts)
    return found


def in_a_sentence(finding: Finding, case: Case) -> str:
    """Say what was found in a window, and what it does to the reading."""
    harmless = finding.mend is not None and not finding.unfit
    effect = "Mending it moves balance by 0.05 at most" if harmless else WORDS[finding.flag].effect
    return f"{sentence(_titled(finding, case))}. {effect}."


def problems(verdict: Verdict, window: int, cause: str = "") -> list[str]:
    """Say why a window is unfit. `cause` is the core's reason, if the window has no balance."""
    found = [finding for finding in verdict.of(window) if finding.unfit]
    empty = [f"The window has no balance: {cause}." for f in found if f.flag == "no_balance"]
    return empty + [in_a_sentence(finding, verdict.case) for finding in distinct(found)]


def cautions(verdict: Verdict, window: int) -> list[str]:
    """Say what was found in a window that does not make it unfit."""
    found = distinct(verdict.of(window))
    return [in_a_sentence(finding, verdict.case) for finding in found if not finding.unfit]


def age_in_words(old: Age, labels: Sequence[str]) -> str:
    """Say how old the data are."""
    what = "No price has changed since" if old.of_all else "Most prices have not changed since"
    if old.row == len(labels) - 1:
        what = "The data end on"
    return f"{what} {labels[old.row]}, {in_words(old.age)} ago; the limit is {in_words(old.limit)}."
