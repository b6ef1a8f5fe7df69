"""A histogram of bounded size that suits any scale, and merges exactly in any order.

A bin is a run of 2^shift neighbouring doubles, so its width is in proportion to its values. The
shift is the least that leaves at most `MOST_BINS` bins in use. It depends on the values alone.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats

Integers: TypeAlias = NDArray[np.int64]

MOST_BINS = 2**14


def _mirror(bits: Integers) -> Integers:
    """Turn the bits of doubles into integers of the same order, or back again."""
    return bits ^ ((bits >> 63) & np.int64(2**63 - 1))


class Histogram(NamedTuple):
    """The bins in use, in order, and the extremes of the values."""

    shift: int
    bins: Integers
    counts: Integers
    low: float
    high: float

    def merge(self, other: Histogram) -> Histogram:
        """Return the histogram of both sets of values."""
        if not (len(self.bins) and len(other.bins)):
            return self if len(self.bins) else other
        shift = max(self.shift, other.shift)
        bins = np.concatenate([one.bins >> (shift - one.shift) for one in (self, other)])
        order = np.argsort(bins, kind="stable")
        extra, bins, starts = _coarsened(bins[order])
        counts = np.add.reduceat(np.concatenate([self.counts, other.counts])[order], starts)
        low, high = min(self.low, other.low), max(self.high, other.high)
        return Histogram(shift + extra, bins, counts, low, high)

    def _edges(self, where: Any) -> tuple[Floats, Floats]:
        """Return the least and the greatest value that some bins can hold."""
        first = self.bins[where] << self.shift
        left, right = (
            np.clip(_mirror(edge).view(np.float64), self.low, self.high)
            for edge in (first, first + np.int64((1 << self.shift) - 1))
        )
        return left, right

    def at_least(self, limit: float) -> tuple[int, int]:
        """Count the values from `limit` up, and those in a bin that it splits.

        The values in that bin are taken as evenly spread.
        """
        if not len(self.bins):
            return 0, 0
        left, right = self._edges(slice(None))
        split = (left < limit) & (limit <= right)
        with np.errstate(under="ignore"):
            shared = self.counts[split] * ((right[split] - limit) / (right[split] - left[split]))
        whole = int(self.counts[left >= limit].sum())
        return whole + round(float(shared.sum())), int(self.counts[split].sum())

    def _ranked(self, ranks: Floats) -> Floats:
        """Estimate order statistics, taking the values in a bin as evenly spread."""
        ends = np.cumsum(self.counts)
        where = np.minimum(np.searchsorted(ends, ranks, side="right"), len(ends) - 1)
        left, right = self._edges(where)
        values = right - (right - left) * ((ends[where] - ranks - 0.5) / self.counts[where])
        return np.select([ranks == 0, ranks >= ends[-1] - 1], [self.low, self.high], values)

    def quantiles(self, levels: Floats) -> Floats:
        """Return quantiles as NumPy defines them, each within a bin's width."""
        if not len(self.bins):
            return np.full(len(levels), np.nan)
        part, ranks = np.modf(levels * (self.counts.sum() - 1))
        with np.errstate(under="ignore"):
            below, above = self._ranked(ranks), self._ranked(ranks + 1)
            values: Floats = below + part * (above - below)
        return values


def _coarsened(bins: Integers) -> tuple[int, Integers, NDArray[np.intp]]:
    """Return the least shift that sorted bins need, the distinct bins then, and their starts."""
    # Neighbours stay apart under any shift below the length of their highest differing bit.
    apart = (bins[1:] ^ bins[:-1]).view(np.uint64)
    shift = 0
    if len(apart) >= MOST_BINS:
        shift = int(np.partition(apart, -MOST_BINS)[-MOST_BINS]).bit_length()
    starts = np.concatenate([[0], 1 + np.flatnonzero(apart >= np.uint64(1 << shift))])
    return shift, bins[starts] >> shift, starts


def histogram_of(values: Floats) -> Histogram:
    """Count the finite values."""
    values = values[np.isfinite(values)] + 0.0  # which makes minus zero plus zero
    if not len(values):
        return Histogram(0, np.empty(0, np.int64), np.empty(0, np.int64), np.nan, np.nan)
    values.sort()
    shift, bins, starts = _coarsened(_mirror(values.view(np.int64)))
    counts = np.diff(starts, append=len(values)).astype(np.int64)
    return Histogram(shift, bins, counts, float(values[0]), float(values[-1]))
