"""The noise of one window, as values. Nothing here warns, and what cannot be known is NaN or None.

`values` is any table of returns, `labels` has one for each of its rows, and `bounds` lays windows
over it, as `by_rows` does. A window's `number` may count from the end.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.display import View, as_html, facts, name
from .._data.bounds import Bounds
from .._explain import jackknife
from .._indicators.results import Results
from .comparison import Comparison
from .left_out import Recipe, all_of, depth_errors, have_enough, shared_days
from .single import MOST_DAYS
from .windows import run_piece

RowLabels: TypeAlias = "Sequence[Hashable] | pd.Index[Any]"


class Interval(NamedTuple):
    """A window's log k, and the ends of its interval. They are NaN if it has too few rows."""

    log_k: float
    log_lower: float
    log_upper: float
    is_poor: bool  # no day moves the reading, so the interval has no width and covers too seldom

    @property
    def lower(self) -> float:
        """The lower end, as k."""
        return math.exp(self.log_lower)

    @property
    def upper(self) -> float:
        """The upper end, as k."""
        return math.exp(self.log_upper)


NO_INTERVAL = Interval(math.nan, math.nan, math.nan, False)


class Move(NamedTuple):
    """The change of log k since the window before, and its parts, as in `Rolling.moves`.

    Attributes
    ----------
    change, entered, left : float
        The change is the part from the day that entered, plus that from the day that left.
    days_left : tuple of labels
        The rows that left: one, unless windows have a step or go by time.
    same_assets : bool
        If not, the parts also hold the assets that missing values took or gave back.

    Examples
    --------
    >>> gb.latest(gb.simulate_market(30, 100)).move.same_assets
    True
    """

    change: float
    entered: float
    left: float
    days_left: tuple[Hashable, ...]
    same_assets: bool

    def summary(self) -> str:
        """Say which way balance went, and why."""
        if abs(self.change) <= jackknife.NEGLIGIBLE:
            return "It did not move."
        way = "rose" if self.change > 0 else "fell"
        if not self.same_assets:
            return f"It {way} as the window's assets changed."
        if abs(self.left) <= abs(self.entered):
            return f"It {way} mostly because of the newest returns."
        first, *rest = map(name, self.days_left)
        days = f"{first} to {rest[-1]}" if rest else first
        return f"It {way} mostly because {days} left the window, which is no news."

    def _repr_html_(self) -> str:
        parts = {"change": self.change, "entered": self.entered, "left": self.left}
        return as_html(View(self.summary(), [facts("Move of log k", parts)]))


class Evidence(NamedTuple):
    """What tells one window's signal from its noise."""

    interval: Interval
    comparison: Comparison | None
    move: Move | None


def evidence_of(
    values: Floats,
    labels: RowLabels,
    bounds: Bounds,
    recipe: Recipe,
    unfit: NDArray[np.bool_],
    number: int = -1,
) -> Evidence:
    """Weigh a window that has a balance. It is not compared with one that is `unfit`."""
    table = values, labels, bounds, recipe, number
    rows = values[bounds.starts[number] : bounds.stops[number]]
    if len(rows) > MOST_DAYS:
        return Evidence(NO_INTERVAL, None, move_of(*table))
    before = last_apart(bounds, number)
    comparison = None if before is None or unfit[before] else comparison_of(*table)
    return Evidence(interval_of(rows, recipe), comparison, move_of(*table))


def interval_of(rows: Floats, recipe: Recipe, level: float = jackknife.LEVEL) -> Interval:
    """Return the interval of the window that holds these rows."""
    bounds = all_of(rows)
    log_k, errors = _evaluate(rows, bounds, recipe).values[:, 0], depth_errors(rows, bounds, recipe)
    degrees = jackknife.degrees_of_freedom(bounds.lengths, recipe.windows.halflife)
    lower, upper = jackknife.limits(log_k, errors, degrees, level)
    is_poor = jackknife.is_poor(log_k, errors)
    return Interval(log_k.item(), lower.item(), upper.item(), is_poor.item())


def last_apart(bounds: Bounds, number: int) -> int | None:
    """Return the last window before this one that shares no row with it."""
    count = int(np.searchsorted(bounds.stops, bounds.starts[number], side="right"))
    return count - 1 if count else None


def comparison_of(
    values: Floats, labels: RowLabels, bounds: Bounds, recipe: Recipe, number: int = -1
) -> Comparison | None:
    """Compare a window with its `last_apart`. None if there is none, or either has no interval."""
    before = last_apart(bounds, number)
    return None if before is None else compare_pair(values, labels, bounds, recipe, before, number)


def compare_pair(
    values: Floats, labels: RowLabels, bounds: Bounds, recipe: Recipe, first: int, second: int
) -> Comparison | None:
    """Compare two windows that share no row. None if either has no interval."""
    pair = _chosen(bounds, first, second)
    results = _evaluate(values, pair, recipe)
    log_k = results.values[:, 0]
    each = (values[start:stop] for start, stop in zip(pair.starts, pair.stops, strict=True))
    errors = np.concatenate([depth_errors(rows, all_of(rows), recipe) for rows in each])
    if np.isnan(log_k + errors).any():
        return None
    degrees = jackknife.degrees_of_freedom(pair.lengths, recipe.windows.halflife)
    z, p_value = jackknife.difference(log_k, errors, degrees)
    lower, upper = np.exp(jackknife.limits(log_k, errors, degrees))
    return Comparison(
        z=float(z),
        p_value=float(p_value),
        labels=(labels[int(pair.stops[0]) - 1], labels[int(pair.stops[1]) - 1]),
        log_global_balance=tuple(log_k.tolist()),
        lower=tuple(lower.tolist()),
        upper=tuple(upper.tolist()),
        n_rows=tuple(pair.lengths.tolist()),
        n_assets=tuple(results.words[:, 0].tolist()),
        is_poor=bool(jackknife.is_poor(log_k, errors).any()),
    )


def move_of(
    values: Floats, labels: RowLabels, bounds: Bounds, recipe: Recipe, number: int = -1
) -> Move | None:
    """Split a window's change since the one before. None for the first, or if it has no parts."""
    number = range(len(bounds.starts))[number]
    if number == 0:
        return None
    pair = _chosen(bounds, number - 1, number)
    log_k = _evaluate(values, pair, recipe).values[:, 0]
    change, entered, left = split(log_k, shared_days(values, pair, recipe), pair)[0].tolist()
    if math.isnan(left):
        return None
    days = tuple(labels[row] for row in range(*pair.starts))
    before, after = have_enough(values, pair, recipe.windows)
    return Move(change, entered, left, days, np.array_equal(before, after))


def split(log_k: Floats, shared: Floats, bounds: Bounds) -> Floats:
    """Return change, entered and left for each window but the first, from its `shared_days`."""
    old, new = log_k[:-1], log_k[1:]
    shared = np.where(np.diff(bounds.starts) == 0, old, shared)  # by time, perhaps no day left
    shared = np.where(np.isnan(new - old), np.nan, shared)
    return np.column_stack([new - old, new - shared, shared - old])


def _chosen(bounds: Bounds, *numbers: int) -> Bounds:
    return Bounds(bounds.starts[list(numbers)], bounds.stops[list(numbers)])


def _evaluate(values: Floats, bounds: Bounds, recipe: Recipe) -> Results:
    windows, request, threads = recipe.of_log_k()
    spans = np.column_stack([bounds.starts, bounds.stops])
    return run_piece(values, windows, request, 0, threads, None, spans)
