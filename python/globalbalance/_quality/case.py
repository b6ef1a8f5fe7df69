"""What the judge is given, and the records that it gives back."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.memo import lazy
from .._data.bounds import Bounds, Counts
from .._data.clock import ticks_of
from .._data.table import Table
from .._runtime import core

Marks: TypeAlias = NDArray[np.bool_]
Labels: TypeAlias = "Sequence[Hashable] | NDArray[np.object_] | pd.Index[Any]"

FLAGS = (
    *("no_balance", "thin", "outage", "levels", "stale", "short", "common_jump", "gap"),
    *("bad_tick", "split", "unit_change", "duplicate", "stale_date", "lagged", "saturated"),
)
HISTORY = 250  # the rows that show what is usual for a market
LARGE_MOVE = 0.1
_SAMPLED_COLUMNS = 8
_OF_LEVELS = 0.05, 1e-6, 0.2  # a positive value, and the least and most change of a steady one
BLOCK_CELLS = 1 << 20  # scans go in blocks of this size, to keep their memory flat


@dataclass(frozen=True, eq=False)
class Finding:
    """Something wrong in the windows with these numbers. It holds figures, and no words."""

    flag: str
    windows: Counts
    unfit: bool = True
    rows: tuple[int, int] | None = None  # the first and the last
    assets: tuple[int, ...] = ()
    count: Any = 0  # of `total`; each is one number, or one for each window
    total: Any = 0
    size: float = math.nan  # a move in log return, or a span of days
    mend: float | None = None  # what the cells should hold, if they spoil only where that matters
    doubtful: bool = False  # it may be real news, and so is no finding unless it matters
    sudden: bool = True  # a slow decline is no news, and gets no warning

    def only(self, kept: Any) -> Finding:
        """Narrow the finding to some of its windows, by their places among them."""
        count, total = (x[kept] if np.ndim(x) else x for x in (self.count, self.total))
        return replace(self, windows=np.atleast_1d(self.windows[kept]), count=count, total=total)


class Past(NamedTuple):
    """All that the judge needs of the rows before a table, which a monitor has let go."""

    begun: Any = False  # for each asset, whether it has had a value
    usual: int = 0  # the assets that moved in the last row that was in no outage


_NO_PAST = Past()


class CellCounts(NamedTuple):
    """Counts of cells. The last four are of a few columns, as levels show in any."""

    moving: Any  # finite and not zero; a price that is filled forward gives zero
    large: Any
    sampled: Any  # moving
    positive: Any  # and too large for most returns
    changing: Any  # unlike the value above it, as the return on cash is not
    steady: Any  # changing, but little


class Survey(NamedTuple):
    """The tally of each row, and the fewest or the most in a row, or the total, of each kind."""

    counts: Counts
    fewest_moving: int
    most_large: int
    fewest_sampled: int
    total_positive: int
    fewest_changing: int
    total_steady: int

    @property
    def of_rows(self) -> CellCounts:
        """The tally as an array for each kind."""
        return CellCounts._make(self.counts)


class Rows:
    """A table of returns, and counts of its rows that several checks share."""

    def __init__(
        self,
        values: Floats,
        labels: Labels,
        assets: pd.Index[Any],
        kind: str = "log",
        days: Floats | None = None,
        past: Past = _NO_PAST,
    ) -> None:
        self.values, self.labels, self.assets = values, labels, assets
        self.kind, self._days, self.past = kind, days, past
        if kind != "simple":
            self.logs = values

    @classmethod
    def of(cls, table: Table) -> Rows:
        """Take a whole table."""
        return cls(table.values, table.index, table.columns, table.kind)

    @lazy
    def ticks(self) -> tuple[NDArray[Any], float]:
        """Each row's time as it is stored, and how much of that makes a day."""
        if self._days is not None:
            return self._days, 1.0
        return ticks_of(self.labels if isinstance(self.labels, pd.Index) else pd.Index(self.labels))

    @lazy
    def days(self) -> Floats:
        """Each row's time, in days. It is NaN if the labels are no times."""
        return np.asarray(np.divide(*self.ticks))

    @lazy
    def logs(self) -> Floats:
        """The values as log returns, in which a rise and the fall that undoes it are as large."""
        return np.asarray(np.log1p(np.maximum(self.values, 1e-9 - 1)))

    @lazy
    def survey(self) -> Survey:
        """Counts of each row's cells, from one pass over the table."""
        stride = -(-self.values.shape[1] // _SAMPLED_COLUMNS) or 1
        return Survey(*core.survey(self.logs, LARGE_MOVE, stride, _OF_LEVELS))

    @property
    def moving(self) -> Counts:
        """The assets that move in each row."""
        return self.survey.of_rows.moving  # type: ignore[no-any-return]

    @property
    def large(self) -> Counts:
        """The assets that make a large move in each row."""
        return self.survey.of_rows.large  # type: ignore[no-any-return]


class Case:
    """The windows to judge: all, or those in `which`. Findings number them from 0.

    A check may read a window's rows and those before it, and never a later one.
    """

    def __init__(
        self, rows: Rows, bounds: Bounds, min_periods: int = 0, which: slice | None = None
    ) -> None:
        self.rows, self.bounds, self.min_periods = rows, bounds, min_periods
        self.starts, self.stops, self.first = bounds.starts, bounds.stops, 0
        if which is not None:
            self.starts, self.stops = bounds.starts[which], bounds.stops[which]
            self.first = which.indices(len(bounds.stops))[0]
        self.n_assets = rows.values.shape[1]

    def only(self, number: int) -> Case:
        """Narrow the case to one window of the table."""
        return Case(self.rows, self.bounds, self.min_periods, slice(number, number + 1 or None))

    def reach(self, back: int = 0) -> slice:
        """Return the rows of the windows, with some before them."""
        return slice(max(0, int(self.starts[0]) - back), int(self.stops[-1]))

    def holding(self, first: int, last: int, known: int = 0) -> Counts:
        """Return the windows that hold any of these rows, and do not end before row `known`."""
        since = self.stops.searchsorted(max(first, known), "right")
        return np.arange(since, self.starts.searchsorted(last, "right"), dtype=np.int64)


def any_size() -> np.errstate:
    """Let a check meet values near the largest double, whose sums overflow, without a warning."""
    return np.errstate(over="ignore", invalid="ignore")


def count_above(values: Floats, size: float) -> Counts:
    """Count the finite values of each row that exceed a size."""
    return np.array(core.count_sizes(values, size, sys.float_info.max), np.int64)


def moves(values: Floats) -> Marks:
    """Mark the cells in which an asset moves."""
    return np.asarray(np.isfinite(values) & (values != 0))


def sums(values: NDArray[Any], starts: Any, stops: Any) -> Counts:
    """Add up marks or counts over each span of rows."""
    totals = np.zeros((len(values) + 1, *values.shape[1:]), np.int64)
    np.cumsum(values, axis=0, out=totals[1:])
    return np.asarray(totals[stops] - totals[starts])


def runs(marks: Marks) -> list[list[int]]:
    """Return the start and the stop of each run of marks."""
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False))
    return edges.reshape(-1, 2).tolist()


def blocks(count: int, cells_each: int) -> list[slice]:
    """Cut `count` rows or columns into blocks of a size that keeps memory flat."""
    size = max(1, BLOCK_CELLS // max(1, cells_each))
    return [slice(at, min(at + size, count)) for at in range(0, count, size)]


def usual_before(counts: Counts) -> Floats:
    """Return the median of the counts that come before each, or NaN for the first."""
    medians = pd.Series(counts).rolling(HISTORY, min_periods=1).median().to_numpy()
    return np.concatenate([[np.nan], medians[:-1]])


def many(n_assets: int) -> float:
    """Return how many assets one piece of news does not reach: 2.5% of a large market."""
    return max(2, min(n_assets / 3, max(3, 0.025 * n_assets)))
