"""Effects and intervals, which cost too much to work out for every window of a large market.

Each gets a fixed amount of work, counted from the sizes, so that a page never depends on timing.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._data.bounds import Bounds
from .._explain import jackknife
from .._explain.groups import assign
from .._indicators import catalogue
from .._indicators.results import Results
from .._rolling.left_out import depth_errors, in_pieces
from .._rolling.single import MOST_DAYS
from .._rolling.windows import Report, run_piece
from .market import Market

_TRIED = 12
_WORK = 9e8  # a second or two; a window of N assets counts as about N squared


def _affordable(market: Market, factor: float) -> int:
    assets = market.returns.shape[1]
    return max(1, int(_WORK / ((assets**2 + 2500) * factor)))


def _bounds(market: Market, places: NDArray[np.intp]) -> Bounds:
    bounds = market.roll._layout
    return Bounds(bounds.starts[places], bounds.stops[places])


class Effects(NamedTuple):
    """The effects at some `places`: every `stride`-th of those shown, and those explained."""

    places: NDArray[np.intp]
    stride: int
    assets: pd.DataFrame
    groups: pd.DataFrame | None


def _effects(market: Market, check: Report) -> Effects:
    """Work out the effects of assets and groups."""
    names = market.returns.columns
    windows, request, threads = market.roll._recipe
    request = replace(request, measures=catalogue.parse("asset_effect"), tolerance=market.tolerance)
    members = None if market.groups is None else assign(market.groups, names, check=False)
    if members is not None:
        measures = *request.measures, catalogue.group_effect(len(members.names))
        request = replace(request, measures=measures, groups=tuple(members.codes.tolist()))

    def run(places: NDArray[np.intp]) -> Results:
        spans = np.column_stack(_bounds(market, places)[:2])
        return run_piece(market.roll._table.values, windows, request, 0, threads, check, spans)

    # A window with no eigenvalue that stands clear takes a full decomposition. Try a few.
    quick, slow = 1 + market.window / 1000, 1 + len(names) / 20
    count = min(_TRIED, _affordable(market, _TRIED * slow))
    tried = market.shown[:: -max(1, len(market.shown) // count)][::-1]
    routes = run(tried).diagnostics(pd.Index(tried))["route"].str.split("+")
    share = np.mean([not {"dense", "lane"}.isdisjoint(route) for route in routes])
    stride = -(-len(market.shown) // _affordable(market, max(quick, share * slow)))

    places = np.union1d(market.shown[::-stride], list(market.explained))
    values = run(places).values
    assets = pd.DataFrame(values[:, : len(names)], places, names)
    groups = None
    if members is not None:
        groups = pd.DataFrame(values[:, len(names) :], places, members.names)
    for place, why in market.explanations.items():  # so that the page's tables agree
        assets.loc[place] = why.assets["effect"]
        if groups is not None and why.groups is not None:
            groups.loc[place] = why.groups["effect"]
    return Effects(places, stride, assets, groups)


class Intervals(NamedTuple):
    """The ends of log k for each window: NaN, but from the place `first` on and where explained."""

    first: int
    lower: Floats
    upper: Floats


def _intervals(market: Market, check: Report) -> Intervals:
    """Work out the intervals of the newest windows, and of those explained."""
    recent = market.shown[-_affordable(market, market.window * (2 + market.window / 100)) :]
    places = np.union1d(recent, list(market.explained))
    places = places[_bounds(market, places).lengths <= MOST_DAYS]
    lower, upper = np.full((2, len(market.series)), np.nan)
    if len(places):
        bounds, recipe = _bounds(market, places), market.roll._recipe
        errors = in_pieces(depth_errors, market.roll._table.values, bounds, recipe, None, check)
        logs = market.series["log_global_balance"].to_numpy()[places]
        degrees = jackknife.degrees_of_freedom(bounds.lengths, recipe.windows.halflife)
        errors[jackknife.is_poor(logs, errors)] = np.nan  # no width would read as certainty
        lower[places], upper[places] = jackknife.limits(logs, errors, degrees)
    return Intervals(int(recent[0]), lower, upper)


@contextmanager
def meanwhile(market: Market) -> Iterator[Callable[[], tuple[Effects, Intervals]]]:
    """Begin the work, and give a function that waits for it. Leaving the block stops it.

    It is nearly all in the core, so it runs beside the study, which is mostly Python.
    """
    left = threading.Event()

    def check(_: int) -> None:
        if left.is_set():
            raise CancelledError

    def work() -> tuple[Effects, Intervals]:
        return _effects(market, check), _intervals(market, check)

    with ThreadPoolExecutor(1) as pool:
        try:
            yield work if market.roll._recipe.threads == 1 else pool.submit(work).result
        finally:
            left.set()
