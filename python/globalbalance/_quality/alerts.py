"""Warnings that come with results: those of the judge's findings that are certain and quick."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from .._base.arrays import Floats
from .._base.warnings import warn
from .._base.words import counted
from .._data.bounds import by_rows
from .._data.table import Table
from .._runtime import core
from .case import LARGE_MOVE, Case, Finding, Rows, any_size, many
from .jumps import jumps
from .losses import coverage, far_fewer, is_thin, missing, stale
from .patterns import duplicates, levels, may_be_copies, may_be_levels, may_be_prices
from .timing import LONG_WEEKEND, gaps, may_have_gaps
from .wording import CELLS, facts, label

Check = Callable[[Case], Iterator[Finding]]

LOSSES = ("thin", "outage", "stale")
widespread_jumps = partial(jumps, single=False)
prices = partial(levels, positive=True)
_STATES = {"outage": "in an outage", "stale": "stale", "thin": "thin"}
_ADVICE = {
    "levels": "convert prices with log_returns(prices) first, and yields with diff()",
    "common_jump": "check the data, and correct that row of returns or drop it",
    "gap": "fill in the dates, or measure the rows before and after as separate tables",
    "duplicate": "keep one column for each asset",
    "cells": (
        "check the data, or read it with mask_faults='bad_tick,split,jump' and lower min_periods"
    ),
}
# Warnings that came with a table of returns, for as long as that table's memory lives.
_given: weakref.WeakValueDictionary[str, Floats] = weakref.WeakValueDictionary()


def screen(case: Case, checks: Iterable[Check]) -> list[Finding]:
    """Return what these checks find to be unfit, without measuring any window."""
    found = (finding for check in checks for finding in check(case))
    with any_size():
        return [finding for finding in found if finding.unfit and len(finding.windows)]


def checks_of_faults(case: Case, *, of_time: bool = True) -> list[Check]:
    """Return the checks that a table gives cause for, which for most tables is none."""
    checks: list[Check] = []
    if may_be_levels(case):
        checks.append(levels)
    if _are_many(case.rows.survey.most_large, case.n_assets):
        checks.append(widespread_jumps)
    if may_be_copies(case):
        checks.append(duplicates)
    if of_time and may_have_gaps(case.rows):
        checks.append(gaps)
    return checks


def _are_many(count: int, n_assets: int) -> bool:
    return count > 1 and count >= many(n_assets)


def every_check(case: Case) -> Iterator[Finding]:
    """Run each quick check that there is cause for."""
    for check in (missing, stale, *checks_of_faults(case)):
        yield from check(case)


ALL: tuple[Check, ...] = (every_check,)


def checks_of_losses(n_assets: int, taking_part: int, moving: int) -> tuple[Check, ...]:
    """Return the checks worth a run, given the fewest assets in a window and in a row."""
    if far_fewer(moving, n_assets):
        return missing, stale
    return (missing,) if is_thin(n_assets - taking_part, taking_part) else ()


def checks_of_a_row(row: Floats, taking_part: int, days: float) -> tuple[Check, ...]:
    """Return the checks that a new row gives cause for. It comes `days` after the one before."""
    n_assets = row.shape[1]
    found = checks_of_losses(n_assets, taking_part, core.count_sizes(row, 0.0, math.inf)[0])
    large = core.count_sizes(row, LARGE_MOVE, math.inf)[0]
    if days > LONG_WEEKEND or _are_many(large, n_assets):
        return ALL
    return found


def identity(finding: Finding, first_row: int) -> tuple[str, int]:
    """Name a finding so that it is known again as its window moves on."""
    if finding.flag in (*CELLS, "common_jump", "gap") and finding.rows:
        return "gap" if finding.flag == "gap" else "jump", first_row + finding.rows[0]
    return finding.flag, 0


def checks_of_prices(case: Case) -> list[Check]:
    """Return the check for prices, if a table gives cause for it."""
    return [prices] if may_be_prices(case.rows) else []


def warn_of_table(table: Table, *, new: bool = False, only_prices: bool = False) -> None:
    """Warn of faults that would spoil any window of a table.

    A warning that comes with a `new` table is not given again when that table is measured.
    """
    if rows := min(table.values.shape) and len(table.values):
        case = Case(Rows.of(table), by_rows(rows, min(rows, 20), 1))
        checks = checks_of_prices(case) if only_prices else checks_of_faults(case, of_time=False)
        warn_of_faults(case, screen(case, checks), new=new)


def warn_of_faults(case: Case, findings: list[Finding], *, new: bool = False) -> None:
    """Give one warning for each sort of fault, about the last of that sort."""
    sorts: dict[str, list[Finding]] = {}
    for finding in findings:
        if finding.sudden and finding.flag not in LOSSES:
            jumped = finding.flag in (*CELLS, "common_jump")
            sorts.setdefault("jump" if jumped else finding.flag, []).append(finding)
    values = case.rows.values
    owner = values.base if isinstance(values.base, np.ndarray) else values
    for same in sorts.values():
        last = max(same, key=lambda finding: (finding.rows or (), finding.flag in CELLS))
        message = _of_a_fault(case, last, len({finding.rows for finding in same}) - 1)
        if new or _given.get(message) is not owner:
            warn(message)
        if new:
            _given[message] = owner


def _of_a_fault(case: Case, finding: Finding, earlier: int) -> str:
    if finding.flag == "short":
        at = int(finding.count.argmin())
        usual, end = int(finding.total[at]), int(case.stops[finding.windows[at]]) - 1
        return (
            f"{len(finding.windows):,} of {len(case.stops):,} windows hold under half the usual "
            f"{usual:,} rows, down to {finding.count[at]} at {label(case, end)}. k depends on the "
            "number of rows, and is 1 for two. Leave such windows out with "
            f"min_periods={(finding.total.max() + 1) // 2}, or give window as a number of rows"
        )
    said = facts(finding.only(0), case, dated=False)
    advice = _ADVICE["cells" if finding.flag in CELLS else finding.flag]
    if finding.rows is None or finding.flag == "duplicate":
        return f"{said}; {advice}"
    again = f" The like happens on {counted(earlier, 'earlier date')}." if earlier else ""
    return (
        f"likely data fault on {label(case, finding.rows[0])}: {said}.{again} This distorts every "
        f"window that holds it; {advice}"
    )


def warn_of_losses(
    found: Sequence[tuple[Case, list[Finding]]], total: int, *, labelled: bool = True
) -> None:
    """Give one warning for all those of `total` windows that are thin, in an outage or stale."""
    told, causes = [np.zeros(len(case.stops), bool) for case, _ in found], {}
    for flag in LOSSES:
        count, worst = 0, []
        for (case, findings), done in zip(found, told, strict=True):
            for finding in findings:
                if finding.flag == flag and finding.sudden and not done[finding.windows].all():
                    new = finding.only(~done[finding.windows])
                    count, done[new.windows] = count + len(new.windows), True
                    worst.append((new.only(np.argmax(new.count / new.total)), case))
        if worst:
            finding, case = max(worst, key=lambda pair: pair[0].count / pair[0].total)
            at = f" at {label(case, case.stops[finding.windows[0]] - 1)}" if labelled else ""
            causes[flag] = _some(count, total, _STATES[flag], at) + facts(finding, case)
    if causes:
        remedy = "Drop the rows or the assets that lack data"
        if "thin" in causes and "outage" not in causes:
            remedy += _fewer_periods([case for case, findings in found if findings])
        why = "k rises as assets drop out, so lost data can read as a crisis"
        warn(". ".join([*causes.values(), why, remedy]))


def _some(count: int, total: int, state: str, at: str) -> str:
    if total == 1:
        return f"the window{at} is {state}: "
    if count == 1:
        return f"1 of {counted(total, 'window')} is {state}:{at}, "
    return f"{count:,} of {total:,} windows are {state}. In the worst,{at}, "


def _fewer_periods(cases: list[Case]) -> str:
    """Offer a lower min_periods, but only one that was tried and helps."""

    def thin_with(min_periods: int | None) -> int:
        counts = (coverage(case, min_periods) for case in cases)
        return sum(int(is_thin(lacking, live).sum()) for live, lacking, _ in counts)

    # Windows by time differ in length.
    needed = cases[0].min_periods or int(cases[0].bounds.lengths.max()) * 3 // 4
    offer, thin = "", thin_with(None)
    for fewer in (max(2, 4 * needed // 5), max(2, 3 * needed // 5)):
        if thin and (left := thin_with(fewer)) < thin:
            thin, rest = left, f", which leaves {left:,} thin" if left else ""
            offer = f", or keep assets that have a few gaps with min_periods={fewer}{rest}"
    return offer
