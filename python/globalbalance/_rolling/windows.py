"""The options that define rolling windows, and running a request over a table of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import fields, replace
from functools import lru_cache
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.arrays import Floats
from .._base.executor import map_in_order
from .._base.memo import remembered
from .._base.options import OPTIONS, checked
from .._base.warnings import warn
from .._data.bounds import Bounds, Counts
from .._indicators.catalogue import Request, parse
from .._indicators.results import Results
from .._runtime import core

_PIECE_CELLS = 2**20  # 8 MB; Dask warns of a task above 10 MB
_DEFAULTS = [option.default for option in OPTIONS.values()]
_OF_THE_NETWORK = [field.name for field in fields(Request) if field.name in OPTIONS]

Report = Callable[[int], None]


class Windows(NamedTuple):
    """Checked options. Unlike the core's own, they pickle, so a new field needs a default."""

    length: int  # of windows by time, the longest
    step: int
    method: str
    halflife: float | None
    min_periods: int  # of windows by time, 0 stands for all the rows of each
    clean: str | None = None

    @lru_cache(maxsize=64)  # noqa: B019
    def compile(self, first: int = 0) -> core.Windows:
        """Return the core's form, for a table that starts at window number `first`."""
        estimator = self.method, self.halflife or 0.0, self.min_periods
        return core.Windows(self.length, self.step, *estimator, first, self.clean or "")

    def rows(self, first: int, count: int) -> slice:
        """Return the rows of `count` windows from number `first`."""
        return slice(first * self.step, (first + count - 1) * self.step + self.length)


def settle(given: Mapping[str, Any]) -> tuple[Windows, Request]:
    """Check the options of windows, and return them with a request that has no measures yet.

    Other names in `given` are passed over, so it may be a public function's `locals`.
    """
    return _settled(*map(given.get, OPTIONS, _DEFAULTS))


@remembered
def _settled(*values: Any) -> tuple[Windows, Request]:
    found = checked(dict(zip(OPTIONS, values, strict=True)))
    found |= {"length": found["window"], "min_periods": found["min_periods"] or found["window"]}
    windows = Windows(*(found[name] for name in Windows._fields))
    return windows, Request((), **{name: found[name] for name in _OF_THE_NETWORK})


def fit_to_spans(windows: Windows, bounds: Bounds, min_periods: int | None) -> Windows:
    """Finish the options of windows by time, now that their lengths are known."""
    longest = int(bounds.lengths.max())
    if longest < 2 and bounds.stops.any():
        raise ValueError(
            "no window of this span holds the two rows that a correlation needs; use a longer one"
        )
    if min_periods is not None and not bounds.picked:
        checks.integer("min_periods", min_periods, maximum=longest)
    return windows._replace(
        length=max(longest, 2, min_periods or 0),
        min_periods=0 if min_periods is None else windows.min_periods,
    )


def warn_if_weights_are_cut(halflife: float | None, length: int) -> None:
    """Warn if most of an exponential weight lies before the window."""
    if halflife is not None and halflife > length:
        warn(
            f"a window of {length:,} rows cuts off {0.5 ** (length / halflife):.0%} of the weight "
            f"of halflife={halflife:g}, so its rows count almost equally; use a window of about "
            f"five half-lives ({5 * halflife:,.0f} rows), or a shorter halflife"
        )


def run_piece(
    values: Floats,
    windows: Windows,
    request: Request,
    first: int,
    threads: int,
    report: Report | None = None,
    spans: Counts | None = None,
) -> Results:
    """Evaluate the windows of a table, or of a piece that starts at window number `first`.

    With `spans`, a row of start and stop for each window, `first` is the number of the first row.
    """
    if values.dtype != np.float64 or not values.flags.aligned:  # as a buffer off the network may be
        values = values.astype(np.float64)
    options = windows.compile(first), request.compile(), threads, report
    if spans is None:
        return Results(*core.rolling(values, *options))
    return Results(
        *core.rolling_spans(values, np.require(spans, requirements=["A", "C"]), *options)
    )


def run_table(
    values: Floats,
    windows: Windows,
    bounds: Bounds,
    request: Request,
    threads: int,
    executor: Executor | None,
    report: Report | None,
) -> Results:
    """Evaluate every window of a table: at once, or in pieces for an executor or to convert it."""
    spans = None if bounds.is_even else np.column_stack([bounds.starts, bounds.stops])
    if spans is None:
        values = values[bounds.starts.item(0) :]
    if executor is None and values.dtype == np.float64:
        return run_piece(values, windows, request, 0, threads, report, spans)

    count, n = len(bounds.starts), values.shape[1]
    width = sum(measure.width(n) for measure in request.measures)
    core.require_memory(8.0 * count * (width + 1), "ask for fewer rows or indicators: the output")
    results = Results(np.empty((count, width)), np.empty((count, 2), np.uint32))
    most = count if executor is None else max(count // 256, 32)  # enough pieces to share out
    pieces = (
        _pieces(values, windows, count, most)
        if spans is None
        else _spans(values, windows, spans, most)
    )
    each = threads if executor is None else threads or 1
    tasks = (
        (rows, options, request, first, each, None, within)
        for rows, options, first, within in pieces
    )
    done = 0
    for piece in (
        map_in_order(executor, run_piece, tasks) if executor else starmap(run_piece, tasks)
    ):
        start, done = done, done + len(piece.values)
        results.values[start:done], results.words[start:done] = piece
        if report:
            report(done)
    return results


def log_balances(
    values: Floats, bounds: Bounds, windows: Windows, network: Request, threads: int
) -> Floats:
    """Return log k of the windows of a few rows, as the judge of the data asks for it."""
    request = replace(network, measures=parse("log_global_balance"), tolerance=None)
    return run_table(values, windows, bounds, request, threads, None, None).values[:, 0]


def _spare_rows(values: Floats, windows: Windows) -> int:
    """Return the rows that a piece may have beyond one window, and still be small."""
    return int(max(_PIECE_CELLS // values.shape[1] - windows.length, windows.length))


def _pieces(values: Floats, windows: Windows, count: int, most: int) -> Iterator[tuple[Any, ...]]:
    """Cut windows of one length into pieces, each of which carries only its own rows."""
    length, step = windows[:2]
    # Rows between windows stay behind, and the windows then follow each other.
    packed = windows._replace(step=min(step, length))
    size = min(most, 1 + _spare_rows(values, windows) // packed.step)
    size = 1 << (size.bit_length() - 1)  # a power of two keeps together windows that share work
    for first in range(0, count, size):
        if step <= length:
            rows = values[windows.rows(first, size)].copy()
        else:
            starts = range(step * first, step * min(first + size, count), step)
            rows = np.concatenate([values[start : start + length] for start in starts])
        yield rows, packed, first, None


def _spans(values: Floats, windows: Windows, spans: Counts, most: int) -> Iterator[tuple[Any, ...]]:
    """Cut windows of differing lengths, or at uneven steps, into pieces."""
    at, stops = 0, np.ascontiguousarray(spans[:, 1])
    while at < len(spans):
        fitting = int(stops.searchsorted(stops[at] + _spare_rows(values, windows), "right"))
        part = spans[at : min(at + most, fitting)]
        first, at = int(part[0, 0]), at + len(part)
        yield values[first : part[-1, 1]].copy(), windows, first, part - first
