"""Windows evaluated again with some of their days left out. Plain arrays throughout.

Each function takes a table, and the `Bounds` of some of its windows. Memory follows the rows of
those windows, so a long table goes through `in_pieces`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.executor import map_in_order
from .._data.bounds import Bounds
from .._explain import jackknife
from .._indicators import catalogue
from .._indicators.catalogue import Request
from .._indicators.results import Results
from .._runtime import core
from .windows import Report, Windows, run_piece

_PIECE_CELLS = 2**19  # 4 MB of windows, laid end to end
_RELATIVE = 1e-8  # of log k, and so a third of that of its depth, even near k = 1


class Recipe(NamedTuple):
    """All that turns the rows of a window into values."""

    windows: Windows
    request: Request
    threads: int

    def of_log_k(self) -> Recipe:
        """Return the recipe for log k alone."""
        measures = catalogue.parse("log_global_balance")
        return self._replace(
            request=replace(self.request, measures=measures, groups=(), tolerance=None)
        )


def all_of(rows: Floats) -> Bounds:
    """Return the bounds of the one window that holds every row."""
    return Bounds(np.array([0]), np.array([len(rows)]))


def without_each_day(values: Floats, bounds: Bounds, recipe: Recipe, relative: float = 0) -> Floats:
    """Return log k, and any effects, without each day in turn: windows by days by values.

    No asset joins a window, and none leaves for want of `min_periods`. One that moves on a single
    day sits out without it. A window of too few days is NaN, as is the padding of a shorter one.
    Each log k is within the contract, plus `relative` times its size.
    """
    # Standard errors magnify an error near k = 1 without bound, so no tolerance applies.
    recipe = recipe._replace(request=replace(recipe.request, tolerance=None))
    windows, request, threads = recipe
    found = core.without_each_row(
        np.require(values, np.float64, "A"),
        np.column_stack([bounds.starts, bounds.stops]),
        windows.compile(),
        request.compile(),
        max(bounds.lengths.max(), 1),
        relative,
        threads,
    )
    possible = jackknife.is_possible(bounds.lengths, windows.halflife)
    found[~possible] = np.nan
    # The core shares the work of a window's days where it can, and leaves the other windows NaN.
    if (rest := possible & np.isnan(found[:, 0, 0])).any():
        leave_out = _by_rotating if windows.halflife is None else _by_blanking
        for which, stack in _stacks(values, bounds, have_enough(values, bounds, windows), rest):
            found[which, : stack.shape[1]] = leave_out(stack, recipe)
    return found


def depth_errors(values: Floats, bounds: Bounds, recipe: Recipe) -> Floats:
    """Return the standard error of each window's depth, which `jackknife.limits` takes."""
    logs = without_each_day(values, bounds, recipe.of_log_k(), _RELATIVE)[..., 0]
    return jackknife.standard_error(jackknife.depth(logs), np.maximum(bounds.lengths, 1))


def shared_days(values: Floats, bounds: Bounds, recipe: Recipe) -> Floats:
    """Return log k of the days that each window shares with the next; NaN if under two.

    The assets are those of either window. So one that a gap drops is put down to the day that
    entered, and one that comes back to the day that left.
    """
    present = have_enough(values, bounds, recipe.windows)
    shared = Bounds(bounds.starts[1:], bounds.stops[:-1])
    found = np.full(len(shared.starts), np.nan)
    for which, stack in _stacks(values, shared, present[1:] | present[:-1], shared.lengths >= 2):
        found[which] = _each(stack, recipe.of_log_k())[:, 0]
    return found


def in_pieces(
    function: Callable[[Floats, Bounds, Recipe], Floats],
    values: Floats,
    bounds: Bounds,
    recipe: Recipe,
    executor: Executor | None,
    report: Report,
    overlap: int = 0,
) -> Floats:
    """Run `depth_errors`, or `shared_days` with an `overlap` of one window, in flat memory."""
    count, (length, step) = len(bounds.starts) - overlap, recipe.windows[:2]
    if bounds.picked:
        step = -(-len(values) // len(bounds.starts))
    size = max(1, _PIECE_CELLS // (values.shape[1] * max(length, step)))
    if executor is not None:
        size = min(size, max(count // 256, 32))
        recipe = recipe._replace(threads=recipe.threads or 1)

    def tasks() -> Iterator[tuple[Any, ...]]:
        for at in range(0, count, size):
            part = slice(at, at + size + overlap)
            starts, stops = bounds.starts[part], bounds.stops[part]
            rows = np.ascontiguousarray(values[starts[0] : stops[-1]], np.float64)
            yield rows, Bounds(starts - starts[0], stops - starts[0]), recipe

    found, done = np.empty(count), 0
    pieces = map_in_order(executor, function, tasks()) if executor else starmap(function, tasks())
    for piece in pieces:
        found[done : done + len(piece)] = piece
        done += len(piece)
        report(done)
    return found


def have_enough(values: Floats, bounds: Bounds, windows: Windows) -> NDArray[np.bool_]:
    """Return which assets have `min_periods` values, as windows by assets."""
    first = bounds.starts.min()
    finite = np.isfinite(values[first : bounds.stops.max()])
    seen = np.zeros((len(finite) + 1, values.shape[1]), np.int32)
    np.cumsum(finite, axis=0, out=seen[1:])
    least = windows.min_periods or bounds.lengths[:, None]
    enough: NDArray[np.bool_] = seen[bounds.stops - first] - seen[bounds.starts - first] >= least
    return enough


def _stacks(
    values: Floats, bounds: Bounds, present: NDArray[np.bool_], wanted: NDArray[np.bool_]
) -> Iterator[tuple[NDArray[np.intp], Floats]]:
    """Give the `wanted` windows of each length, copied with only the `present` assets."""
    lengths = bounds.lengths
    for length in np.unique(lengths[wanted]):
        which = np.flatnonzero(wanted & (lengths == length))
        stack = np.ascontiguousarray(values[bounds.starts[which, None] + np.arange(length)])
        stack.transpose(0, 2, 1)[~present[which]] = np.nan
        yield which, stack


def _values(results: Results) -> Floats:
    """Count what has under two assets left as balanced, as the effect of a group does."""
    return np.where(results.words[:, :1] < 2, 0.0, results.values)


def _each(stack: Floats, recipe: Recipe) -> Floats:
    """Evaluate each window of a stack."""
    _, days, n_assets = stack.shape
    options = recipe.windows._replace(length=days, step=days, min_periods=2)
    rows = stack.reshape(-1, n_assets)
    return _values(run_piece(rows, options, recipe.request, 0, recipe.threads))


def _by_blanking(stack: Floats, recipe: Recipe) -> Floats:
    """Mark each day as missing in turn, so that the others keep their weights."""
    found = []
    for day in range(stack.shape[1]):
        kept, stack[:, day] = stack[:, day].copy(), np.nan
        found.append(_each(stack, recipe))
        stack[:, day] = kept
    return np.stack(found, axis=1)


def _by_rotating(stack: Floats, recipe: Recipe) -> Floats:
    """Roll a window of one day fewer over each window's days, written out twice.

    Without weights the order of days does not matter. So the rows are copied twice, not once for
    each day, and the core shares work between neighbours as it does in any pass.
    """
    count, days, n_assets = stack.shape
    # It shares work in runs of a power of two, up to the root of the length. Starting each window
    # on a new run keeps its bits independent of its place in the stack.
    run = 1 << (days.bit_length() + 1) // 2
    period = -(-2 * days // run) * run
    rows = stack.take(np.arange(1, period + 1) % days, axis=1).reshape(-1, n_assets)
    starts = (period * np.arange(count)[:, None] + np.arange(days)).ravel()
    spans = np.column_stack([starts, starts + days - 1])
    options = recipe.windows._replace(length=days - 1, step=1, min_periods=2)
    found = _values(run_piece(rows, options, recipe.request, 0, recipe.threads, None, spans))
    return found.reshape(count, days, -1)
