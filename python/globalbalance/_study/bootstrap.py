"""Confidence intervals for serially dependent observations, by the circular block bootstrap."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .._base import checks, levels
from .._base.arrays import Floats
from .._base.options import MOST_ROWS
from .._runtime import core
from .series import Positions

_BATCH_CELLS = 1 << 17
_MOST_DRAWS = 10**6


def once(count: int) -> Positions:
    """Return the resample that is the data itself: each row drawn once."""
    return np.ones((1, count), np.intp)


@dataclass(frozen=True)
class Bootstrap:
    """Validated settings. `block` is None until the data suggest one."""

    confidence: float
    block: int | None
    draws: int
    seed: int

    def interval(
        self, statistic: Callable[[Positions], Floats], count: int, block: int
    ) -> tuple[Floats, Floats]:
        """Return percentile limits of a statistic of `count` rows.

        `statistic` is given how often each row was drawn, shape (resamples, count), so that it
        can sort its data once; the first axis of its result is the resamples.

        A statistic that is undefined in more than ``1 - confidence`` of the resamples rests on
        one or two episodes, whose own spread says little; its limits are NaN. So are all limits
        when the series is shorter than three blocks.
        """
        unknown = np.full_like(statistic(once(count))[0], np.nan)
        if count < 3 * block:
            return unknown, unknown
        core.require_memory(
            3.0 * unknown.nbytes * self.draws, "ask for fewer draws or bins: the resamples"
        )
        values = np.concatenate([statistic(copies) for copies in self._resamples(count, block)])
        risk = 1 - self.confidence
        usable = np.isnan(values).mean(axis=0) <= risk
        limits = np.nanquantile(np.where(usable, values, 0), [risk / 2, 1 - risk / 2], axis=0)
        low, high = np.where(usable, limits, np.nan)
        return low, high

    def _resamples(self, count: int, block: int) -> Iterator[Positions]:
        rng, batch = np.random.default_rng(self.seed), max(1, _BATCH_CELLS // count)
        for done in range(0, self.draws, batch):
            size = min(batch, self.draws - done)
            starts = rng.integers(count, size=(size, math.ceil(count / block), 1))
            rows = (starts + np.arange(block)).reshape(size, -1)[:, :count] % count
            yield np.array([np.bincount(drawn, minlength=count) for drawn in rows])

    def block_for(self, series: Floats) -> int:
        """Return the caller's block, or else one long enough to span the memory of `series`."""
        return self.block or max(1, math.ceil(math.sqrt(len(series))), 2 * _memory(series))


def bootstrap(
    confidence: float | None, block: int | None, draws: int, seed: checks.Seed
) -> Bootstrap | None:
    """Check the settings; return None if no intervals are wanted."""
    block = None if block is None else checks.integer("block", block, minimum=1, maximum=MOST_ROWS)
    draws = checks.integer("draws", draws, minimum=2, maximum=_MOST_DRAWS)
    seed = checks.seed(seed, maximum=None)
    if confidence is None:
        return None
    return Bootstrap(levels.coverage("confidence", confidence), block, draws, seed)


def _memory(series: Floats) -> int:
    """Return the first lag at which the autocorrelation has fallen to 0.1."""
    values = series[~np.isnan(series)]
    if len(values) < 2:
        return 0
    spectrum = np.fft.rfft(values - values.mean(), 2 * len(values))
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[: len(values)]
    return int(np.argmax(covariance <= 0.1 * covariance[0]))
