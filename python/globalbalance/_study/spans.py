"""The rows of each window, and statistics of one series over them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from .._base import checks, options
from .._base.arrays import Floats
from .._base.words import show
from .._data.bounds import WindowLike, as_span, by_rows, by_time, span_in_words
from .series import Flags, Positions, require_same_clock, require_unique


class Spans(NamedTuple):
    """Windows, each from the row `starts` up to and including the row `ends`."""

    starts: Positions
    ends: Positions

    @property
    def lengths(self) -> Positions:
        """The rows in each window."""
        return self.ends - self.starts + 1

    def labels(self, rows: pd.Index[Any]) -> pd.Index[Any]:
        """Return the label of each window. Even steps keep the frequency of the rows."""
        first, last = self.ends[0], self.ends[-1]
        even = slice(first, last + 1, max(1, (last - first) // max(1, len(self.ends) - 1)))
        return (
            rows[even] if np.array_equal(np.arange(len(rows))[even], self.ends) else rows[self.ends]
        )

    def take(self, which: Flags | Positions) -> Spans:
        """Return some of the windows."""
        return Spans(self.starts[which], self.ends[which])

    def filled(self, series: Floats) -> Positions:
        """Return how many values `series` has in each window."""
        before = np.concatenate([[0], np.cumsum(~np.isnan(series))])
        return np.asarray(before[self.ends + 1] - before[self.starts])

    def reduce(
        self, series: Floats, least: int | Positions, statistic: Callable[[Floats], Floats]
    ) -> Floats:
        """Reduce each window that has `least` values, afresh, so that no outlier leaves a trace."""
        result, lengths = np.full(len(self.ends), np.nan), self.lengths
        enough = self.filled(series) >= least
        for length in np.unique(lengths[enough]):
            windows = sliding_window_view(series, length)
            alike = np.flatnonzero(enough & (lengths == length))
            for part in np.array_split(alike, 1 + len(alike) * length // 2**20):
                result[part] = statistic(windows[self.starts[part]])
        return result


def spans_of(rows: pd.Index[Any], window: WindowLike, step: int = 1, align: str = "start") -> Spans:
    """Return the windows that `rolling` would make of these rows."""
    step, align = options.check("step", step), options.check("align", align)
    if (span := as_span(window)) is not None:
        bounds = by_time(rows, span, step, align)
    elif (length := checks.integer("window", window, minimum=1)) <= len(rows):
        bounds = by_rows(len(rows), length, step, align)
    else:
        raise ValueError(
            f"window is {length} rows, but returns has only {len(rows)}; shorten the window"
        )
    return Spans(bounds.starts.astype(np.intp), bounds.stops.astype(np.intp) - 1)


def check_lengths(spans: Spans, min_periods: int | None) -> None:
    """Refuse windows too short to have a spread, or a `min_periods` that none can meet."""
    longest = int(spans.lengths.max())
    if longest < 2:
        raise ValueError("window must be at least 2 rows, or a span of time that holds them")
    if min_periods is not None:
        checks.integer("min_periods", min_periods, minimum=2, maximum=longest)


def spans_at(
    labels: pd.Index[Any], valued: Flags, rows: pd.Index[Any], window: WindowLike, name: str
) -> tuple[Spans, Flags]:
    """Return the windows that end on `labels`, and which of the labels end one.

    A label that is not `valued` need not end a window: pandas starts a rolling series with NaN.
    """
    require_unique(labels, name)
    require_unique(rows, "returns")
    require_same_clock({name: labels, "returns": rows})
    every, ends = spans_of(rows, window), rows.get_indexer(labels)
    if (foreign := valued & (ends < 0)).any():
        raise ValueError(
            f"{name} has the label {show(labels[int(np.argmax(foreign))])}, which is not a row "
            "of returns; label each value by the last row of its window"
        )
    found = ends >= every.ends[0]
    if (early := valued & ~found).any():
        size = span_in_words(span) if (span := as_span(window)) else f"{window} rows"
        raise ValueError(
            f"{name} has a value at {show(labels[int(np.argmax(early))])}, before the first window "
            f"of {size} ends; pass the window and the returns it was computed with, or "
            f"drop the values before {show(rows[every.ends[0]])}"
        )
    if not found.any():
        raise ValueError(f"{name} has no value on any row of returns that ends a window")
    return every.take(np.searchsorted(every.ends, ends[found])), found
