"""The verdict on each window: which checks found something, and whether it matters."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from .._base.arrays import Floats
from .._data.bounds import Bounds
from .case import FLAGS, HISTORY, Case, Finding, Marks, any_size, sums
from .jumps import CALM, jumps
from .losses import STALE_ROWS, holidays, missing, stale
from .patterns import duplicates, lagged, levels
from .timing import gaps, short

Measure: TypeAlias = Callable[[Floats, Bounds], Floats]  # gives log k of the windows of some rows

TIED = 1e-9  # values of log k that are closer than this differ by rounding alone
_MATTERS = 0.05  # a change in k
_OFTEN_TIED = 0.05


def rows_needed(n_assets: int) -> int:
    """Return the most rows before a window that its verdict depends on."""
    return max(HISTORY + STALE_ROWS, _rows_of_ties(n_assets))


def _rows_of_ties(n_assets: int) -> int:
    """Ties come in crises, years apart. Only small markets have many, and their rows are cheap."""
    return min(max(2**16 // n_assets, HISTORY), 10 * HISTORY)


class Verdict:
    """The findings on the windows of a case."""

    def __init__(self, case: Case, findings: list[Finding]) -> None:
        self.case = case
        found = (finding for finding in findings if len(finding.windows))
        self.findings = sorted(found, key=lambda finding: FLAGS.index(finding.flag))

    def marked(self, test: Callable[[Finding], bool]) -> Marks:
        """Mark the windows that have a finding which passes a test."""
        marks = np.zeros(len(self.case.stops), bool)
        for finding in filter(test, self.findings):
            marks[finding.windows] = True
        return marks

    @cached_property
    def unfit(self) -> Marks:
        """Whether each window cannot be trusted."""
        return self.marked(lambda finding: finding.unfit)

    @cached_property
    def flags(self) -> list[tuple[str, ...]]:
        """The names of what was found in each window."""
        codes = np.zeros(len(self.case.stops), np.int64)
        for finding in self.findings:
            codes[finding.windows] |= 1 << FLAGS.index(finding.flag)
        names = {
            code: tuple(flag for bit, flag in enumerate(FLAGS) if code >> bit & 1)
            for code in set(codes.tolist())
        }
        return [names[code] for code in codes.tolist()]

    @cached_property
    def _by_window(self) -> dict[int, list[tuple[Finding, int]]]:
        found = defaultdict(list)
        for finding in self.findings:
            for place, window in enumerate(finding.windows.tolist()):
                found[window].append((finding, place))
        return found

    def of(self, window: int) -> list[Finding]:
        """Return the findings on one window, with its own figures."""
        return [finding.only(place) for finding, place in self._by_window.get(window, ())]


def judge(
    case: Case,
    measure: Measure,
    logs: Floats | None = None,
    *,
    exceeds: Callable[[Floats], Marks] | None = None,
    faults_only: bool = False,
) -> Verdict:
    """Judge each window by its own rows and those before it.

    `logs` is log k of all the table's windows, if that is at hand. With `exceeds`, a suspect cell
    also matters if it takes log k across a level. `faults_only` leaves out the cautions, and the
    windows without a balance, and so needs k only where cells are suspect.
    """

    def known(first: int, stop: int) -> Floats:
        if logs is not None:
            return logs[first:stop]
        rows, bounds = case.bounds.piece(first, stop)
        return measure(case.rows.values[rows], bounds)

    checks = [missing, levels, stale, short, jumps, gaps, duplicates]
    if not faults_only:
        checks += [holidays, lagged]
    with any_size():
        found = [finding for check in checks for finding in check(case) if len(finding.windows)]
    suspects = [finding for finding in found if finding.mend is not None]
    found = [finding for finding in found if finding.mend is None]
    found += _weighed(case, suspects, measure, known, exceeds)
    if not faults_only:
        own = known(case.first, case.first + len(case.stops))
        found.append(Finding("no_balance", np.flatnonzero(np.isnan(own))))
        found += _saturated(case, own, known)
    return Verdict(case, found)


def _weighed(
    case: Case,
    suspects: list[Finding],
    measure: Measure,
    known: Callable[[int, int], Floats],
    exceeds: Callable[[Floats], Marks] | None,
) -> Iterator[Finding]:
    """Measure the windows again with their suspect cells mended, to see whether those matter."""
    moved, crossed, explained = np.zeros((3, len(case.stops)), bool)
    firsts = np.array([finding.windows[0] for finding in suspects], int)
    lasts = np.array([finding.windows[-1] for finding in suspects], int)
    for first, stop in pairwise(sorted({*firsts.tolist(), *(lasts + 1).tolist()})):
        held = [suspects[at] for at in np.flatnonzero((firsts <= first) & (first <= lasts))]
        if not held:
            continue
        rows, bounds = case.bounds.piece(case.first + first, case.first + stop)
        mended = case.rows.values[rows].astype(np.float64)
        for finding in held:
            since, until = (row - rows.start for row in finding.rows or ())
            mended[max(0, since) : until + 1, list(finding.assets) or slice(None)] = finding.mend
        before, after = known(case.first + first, case.first + stop), measure(mended, bounds)
        moved[first:stop] = ~(np.abs(np.exp(after) - np.exp(before)) <= _MATTERS) & (before <= 0)
        if exceeds is not None:
            crossed[first:stop] = exceeds(before) != exceeds(after)
        explained[first:stop] = not all(finding.doubtful for finding in held)
    for finding in suspects:
        matters = moved[finding.windows]
        # In a crash k is all but 1, where the least change takes it across a percentile.
        if not (finding.doubtful and abs(finding.mend or 0) >= CALM):
            matters |= crossed[finding.windows]
        if finding.doubtful:
            matters &= ~explained[finding.windows]
        else:
            yield finding.only(~matters)
        yield replace(finding.only(matters), unfit=True)


def _saturated(case: Case, own: Floats, known: Callable[[int, int], Floats]) -> Iterator[Finding]:
    """Find the windows at k = 1 in a market where that is common."""
    if not len(tied := np.flatnonzero(own > -TIED)):
        return
    stops = case.bounds.stops
    oldest = stops.searchsorted(case.stops[tied] - _rows_of_ties(case.n_assets))
    since = min(int(oldest[0]), case.first)
    history = np.concatenate([known(since, case.first), own]) if since < case.first else own
    spans = oldest - since, case.first + tied - since
    count, total = sums(history > -TIED, *spans), sums(history <= 0, *spans)
    often = count > _OFTEN_TIED * total
    yield Finding("saturated", tied[often], False, count=count[often], total=total[often])
