"""Runs of windows that have the same members, each measured as a table of its own."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._data.bounds import Bounds, Counts
from .._data.dated import Dated
from .._indicators import results as _results
from .._indicators.catalogue import Request
from .._indicators.results import Results
from .._runtime import core
from .windows import Report, Windows, run_table


class Stretch(NamedTuple):
    """The windows with the numbers `first` up to `stop`, and the columns that they hold."""

    first: int
    stop: int
    columns: Counts | slice = slice(None)

    @property
    def windows(self) -> slice:
        """The numbers of the windows."""
        return slice(self.first, self.stop)


def stretches(count: int, members: Dated | None, *states: Any) -> Iterator[Stretch]:
    """Cut the windows wherever the members change, or any of these other values of a window."""
    changes = np.zeros(max(count - 1, 0), bool)
    for state in (*states, None if members is None else members.of_window):
        if state is not None:
            changes |= state[1:] != state[:-1]
    for first, stop in pairwise([0, *(np.flatnonzero(changes) + 1).tolist(), count]):
        if members is None:
            yield Stretch(first, stop)
        else:
            yield Stretch(first, stop, np.flatnonzero(members.states[members.of_window[first]]))


def at_least(values: Floats, n_assets: int) -> Floats:
    """Add assets without values, as the core wants some whether or not they take part."""
    if (lacking := n_assets - values.shape[1]) <= 0:
        return values
    return np.column_stack([values, np.full((len(values), lacking), np.nan)])


def run_stretches(
    values: Floats,
    windows: Windows,
    bounds: Bounds,
    request: Request,
    running: tuple[int, Executor | None],
    report: Report,
    members: Dated | None,
    groups: Dated | None,
) -> Results:
    """Evaluate every window, where the members or the groups vary by date."""
    count, n_assets, measures = len(bounds.stops), values.shape[1], request.measures
    spans = list(_results.spans(measures, n_assets))
    width = spans[-1][1].stop
    core.require_memory(8.0 * count * (width + 1), "ask for fewer rows or indicators: the output")
    results = Results(np.full((count, width), np.nan), np.empty((count, 2), np.uint32))
    least = min(n_assets, max(2, *(measure.core[1] for measure in measures)))
    for stretch in stretches(count, members, None if groups is None else groups.of_window):
        rows, within = bounds.piece(stretch.first, stretch.stop)
        own = values[rows, stretch.columns]
        held, own = own.shape[1], at_least(own, least)
        if groups is not None:
            codes = groups.states[groups.of_window[stretch.first], stretch.columns].tolist()
            request = replace(request, groups=(*codes, *[-1] * (own.shape[1] - held)))
        found = run_table(own, windows, within, request, *running, None)
        results.words[stretch.windows] = found.words
        for (measure, span), (_, part) in zip(
            spans, _results.spans(measures, own.shape[1]), strict=True
        ):
            target, source = results.values[stretch.windows, span], found.values[:, part]
            if measure.extent == "assets":
                target[:, stretch.columns] = source[:, :held]
            else:
                target[:] = source
        report(stretch.stop)
    return results
