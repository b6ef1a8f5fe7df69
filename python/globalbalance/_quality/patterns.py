"""Columns that are not what they seem: levels, copies of others, or a row late."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._base.arrays import Floats
from .._data.bounds import Counts
from .._runtime import core
from .case import HISTORY, Case, Finding, Marks, Rows, blocks, runs, sums

COPIED_ROWS = 8  # rounded returns agree by chance on fewer
_WEIGHTS = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])  # no sum of some is a sum of the others
_SAMPLED_ROWS = 8
_FEWEST_CELLS = 12
_MOST_STEADY = 0.6  # the share of returns that may be near the one before; about 0.06 are
_LEVEL_ROWS = 20
_LAG_ROWS = (HISTORY, 120)
_FEWEST_LAG_ROWS = 60


def levels(case: Case, *, positive: bool = False) -> Iterator[Finding]:
    """Find windows of prices or yields. Unlike returns, they are steady, or large and positive.

    With `positive`, only the last counts: a steady series may be meant, in a measure of one's own.
    """
    reach, tally = case.reach(_LEVEL_ROWS), case.rows.survey.of_rows
    stops = case.stops - reach.start
    starts = np.maximum(np.minimum(case.starts - reach.start + 1, stops - _LEVEL_ROWS), 1)

    def held(counts: Counts) -> Counts:
        return sums(counts[reach], np.minimum(starts, stops), stops)

    # Few rows of returns may be steady or positive by chance, but seldom all of them.
    enough, sampled = stops - starts >= 9, held(tally.sampled)
    found = enough & (sampled >= _FEWEST_CELLS) & (held(tally.positive) >= 0.98 * sampled)
    if not positive:
        most = np.where(enough, _MOST_STEADY, 0.9) * held(tally.changing)
        found |= (stops - starts >= 3) & (held(tally.steady) > np.maximum(most, _FEWEST_CELLS / 2))
    yield Finding("levels", np.flatnonzero(found))


def may_be_prices(rows: Rows) -> bool:
    """Say whether any window could be large and positive."""
    positive = rows.survey.total_positive
    return positive >= 0.98 * _FEWEST_CELLS and positive >= 8 * rows.survey.fewest_sampled


def may_be_levels(case: Case) -> bool:
    """Say whether any window could be steady, or large and positive."""
    survey, fewest = case.rows.survey, min(case.stops.item(0) - 1, _LEVEL_ROWS)
    steady = survey.total_steady > _MOST_STEADY * max(3, fewest) * survey.fewest_changing
    return steady or may_be_prices(case.rows)


def copied(values: Floats, rows: Counts) -> Marks:
    """Mark, in these rows, the columns whose last eight returns are those of an earlier column."""
    found = np.zeros((len(rows), values.shape[1]), bool)
    for block in blocks(len(rows), COPIED_ROWS * values.shape[1]):
        last = values[rows[block, None] - np.arange(COPIED_ROWS)]
        keys = _WEIGHTS @ last
        keys[keys == 0] = np.nan
        ordered = np.sort(keys, axis=1)
        tied = ordered[:, 1:] - ordered[:, :-1] <= 1e-9 * np.abs(ordered[:, 1:])
        if not len(some := np.flatnonzero(tied.any(axis=1))):
            continue
        last, order = last[some], np.argsort(keys[some], axis=1)
        opens = np.column_stack([np.ones(len(some), bool), ~tied[some]]).ravel()
        firsts = np.minimum.reduceat(order.ravel(), np.flatnonzero(opens))[opens.cumsum() - 1]
        originals = np.empty_like(order)
        np.put_along_axis(originals, order, firsts.reshape(order.shape), axis=1)
        apart = np.abs(last - np.take_along_axis(last, originals[:, None], axis=2)).max(axis=1)
        size = np.abs(last).max(axis=1)
        varies = np.ptp(last, axis=1) > 1e-6 * size  # as the return on cash does not
        same = (apart <= 1e-9 * size) & varies & (originals != np.arange(keys.shape[1]))
        found[block][some] = same & (np.count_nonzero(last, axis=1) >= COPIED_ROWS - 2)
    return found


def _many_copies(n_assets: int) -> float:
    return max(2, n_assets / 4)


def may_be_copies(case: Case) -> bool:
    """Say whether many values are alike in the last row, or in a few others of a long table."""
    stop = case.stops.item(-1)
    rows = case.rows.values[stop - 1 :: -max(64, stop // _SAMPLED_ROWS)]
    repeats = case.n_assets - core.fewest_distinct(rows, 4096.0)  # to twelve decimals
    return bool(repeats >= _many_copies(case.n_assets))


def duplicates(case: Case) -> Iterator[Finding]:
    """Find columns that copy others."""
    reach, values, least = case.reach(), case.rows.values, _many_copies(case.n_assets)
    rows = np.arange(max(reach.start, COPIED_ROWS - 1), reach.stop)
    if not len(rows):
        return
    marks = copied(values, rows)
    changes = 1 + np.flatnonzero((marks[1:] != marks[:-1]).any(axis=1))
    for start, stop in pairwise([0, *changes.tolist(), len(rows)]):
        if assets := tuple(np.flatnonzero(marks[start]).tolist()):
            first, last, many = int(rows[start]), int(rows[stop - 1]), len(assets) >= least
            figures = (first + 1 - COPIED_ROWS, last), assets, len(assets), case.n_assets
            mend = None if many else np.nan
            yield Finding("duplicate", case.holding(first, last), many, *figures, mend=mend)


def _signs(values: Floats) -> Counts:
    return np.asarray((values > 0).astype(np.int32) - (values < 0))


def lagged(case: Case) -> Iterator[Finding]:
    """Find windows after which some assets follow the market's last row, and the others lead it.

    Only the signs of returns count, so that no crash can outweigh the other rows.
    """
    reach = slice(max(0, int(case.stops[0]) - HISTORY - 1), int(case.stops[-1]))
    values, stops = case.rows.values[reach], case.stops - reach.start - 1
    if stops[-1] < _FEWEST_LAG_ROWS:
        return
    market = (np.count_nonzero(values > 0, axis=1) - np.count_nonzero(values < 0, axis=1))[:, None]
    starts = np.maximum(stops - np.array(_LAG_ROWS)[:, None], 0)
    uneven, together = np.zeros((2, *starts.shape))

    def lead(signs: Counts, market: Counts) -> Counts:
        return np.asarray(signs[1:] * market[:-1] - signs[:-1] * market[1:])

    for block in blocks(case.n_assets, 4 * len(values)):
        signs = _signs(values[:, block])
        for total, terms in (uneven, lead(signs, market)), (together, signs[1:] * market[1:]):
            total += np.square(sums(terms, starts, stops), dtype=float).sum(axis=2)
    by_chance = 2.0 * case.n_assets * sums(market[1:, 0] ** 2, starts, stops)
    strong = (uneven * (stops - starts) > 6.0**2 * together) & (uneven > 1.8**2 * by_chance)
    for start, stop in runs(strong.any(axis=0) & (stops >= _FEWEST_LAG_ROWS)):
        rows = slice(starts[strong[:, stop - 1].argmax(), stop - 1], stops[stop - 1] + 1)
        leads = lead(_signs(values[rows]), market[rows]).sum(axis=0)
        late = np.flatnonzero(leads > (leads.max() + leads.min()) / 2)
        late = late[np.argsort(-leads[late], kind="stable")]
        figures = tuple(late.tolist()), len(late), case.n_assets
        yield Finding("lagged", np.arange(start, stop), False, None, *figures)
