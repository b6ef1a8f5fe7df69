"""Windows drawn under a null hypothesis, and their indicator.

A null with correlation does not take its estimate for the truth: k follows the estimate so
closely that such a test almost never rejects. Each draw is made to share the estimate instead.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._indicators.catalogue import Request
from .._rolling.windows import Windows, run_piece
from .ensembles import Pearson

Present: TypeAlias = "NDArray[np.bool_] | None"  # the cells (T, N) that have a value; None for all

_HALVINGS = 32
_MOST_SWEEPS = 100
_SETTLED = 1e-4  # the change in a loading; far below its sampling error


def _centred(rows: Floats, present: Present) -> Floats:
    """Centre the columns of windows (..., T, N), with zeros in their gaps."""
    if present is None:
        return np.asarray(rows - rows.mean(axis=-2, keepdims=True))
    rows = np.where(present, rows, 0)
    return np.asarray(present * (rows - rows.sum(axis=-2, keepdims=True) / present.sum(axis=0)))


def _unit(columns: Floats) -> Floats:
    """Scale the columns of windows (..., T, N) to length one, in place. Zeros stay."""
    lengths = np.sqrt(np.einsum("...tn,...tn->...n", columns, columns))
    columns /= np.where(lengths > 0, lengths, 1)[..., None, :]
    return columns


def column_lengths(window: Floats, present: Present) -> Floats:
    """Return the lengths of a window's centred columns, up to a common factor."""
    columns = _centred(window, present)
    return np.asarray(np.linalg.norm(columns / np.abs(columns).max(), axis=0))


def with_average_correlation(rows: Floats, average: float, present: Present = None) -> Floats:
    """Mix each window (B, T, N) of uncorrelated rows to this sample average correlation.

    Scaling each row's mean apart from the rest of it gives all pairs one true correlation. The
    scale is solved for window by window, by bisection. An average next to its least possible
    value, -1/(N - 1), may be out of reach; the row means are then zero.
    """
    n = rows.shape[2]
    rows = _centred(rows, None)
    means = rows.mean(axis=2, keepdims=True)
    own, common = rows - means, means
    if present is not None:
        own, common = _centred(own, present), _centred(common, present)
    own_squares, cross, common_squares = (
        np.einsum("btn,btn->bn", a, b) for a, b in ((own, own), (own, common), (common, common))
    )
    wanted = n + n * (n - 1) * average  # the sum of C, or the squared sum of the unit columns
    angle = np.full((len(rows), 1), math.pi / 4)
    for halving in range(_HALVINGS):
        scale = np.tan(angle)
        weights = 1 / np.sqrt(own_squares + scale * (2 * cross + scale * common_squares))
        total = np.einsum("btn,bn->bt", own, weights)
        if present is None:
            total += scale * weights.sum(axis=1, keepdims=True) * common[:, :, 0]
        else:
            total += scale * np.einsum("btn,bn->bt", common, weights)
        short = np.einsum("bt,bt->b", total, total)[:, None] < wanted
        angle += np.where(short, 1, -1) * math.ldexp(math.pi / 8, -halving)
    own += np.tan(angle)[:, :, None] * common
    return np.asarray(own)


class EqualCorrelation(NamedTuple):
    """All pairs have one true correlation, and each draw has this sample average."""

    average: float

    def mix(self, noise: Floats, present: Present) -> Floats:
        """Turn windows (B, T, N) of uncorrelated rows into windows of the null."""
        return with_average_correlation(noise, self.average, present)


class OneFactor(NamedTuple):
    """Assets share one factor, and each draw has the same first principal component."""

    factor: Floats  # (T,), of length one
    loadings: Floats  # (N,), each asset's correlation with it

    @classmethod
    def of(cls, window: Floats, present: Present) -> OneFactor:
        """Take the first principal component of a window's correlation matrix."""
        columns = _centred(window, present)
        columns = _unit(columns / np.abs(columns).max(axis=0))
        factor = np.linalg.svd(columns, full_matrices=False)[0][:, 0]
        factor = factor * np.sign(factor[np.abs(factor).argmax()])
        return cls(factor, np.einsum("tn,t->n", columns, factor))

    def row_scales(self, tails: np.random.Generator, df: float, shape: tuple[int, int]) -> Floats:
        """Draw the Student-t divisors given the factor: a row with a large one is volatile."""
        squares = self.factor**2 * len(self.factor) * df / (df - 2)
        return np.asarray(np.sqrt(tails.chisquare(df + 1, shape) / (df + squares)))

    def mix(self, noise: Floats, present: Present) -> Floats:
        """Turn windows (B, T, N) of uncorrelated rows into windows of the null.

        Each asset is its loading times the factor, plus a residual in a random direction at right
        angles to it. For the factor to stay the first component, the assets weighted by their
        loadings must add up to a multiple of it. Sweeps share out what they miss that by.
        """
        seen = _centred(self.factor[:, None], present)  # the factor on each asset's own rows
        length = np.sqrt((seen**2).sum(axis=0))
        seen = _unit(seen) * np.ones_like(self.loadings)
        along = np.clip(self.loadings / np.where(length > 0, length, 1), -1, 1)
        fitted, across = along * seen, np.sqrt(1 - along**2)
        weights, eigenvalue = self.loadings * across, (self.loadings**2).sum()
        wanted = eigenvalue * self.factor - np.einsum("tn,n->t", fitted, self.loadings)

        def residuals(columns: Floats) -> Floats:
            columns = _centred(columns, present)
            columns -= seen * np.einsum("btn,tn->bn", columns, seen)[:, None]
            return _unit(columns)

        own = residuals(noise)
        for _ in range(_MOST_SWEEPS):
            excess = np.einsum("btn,n->bt", own, weights) - wanted
            if np.einsum("bt,bt->b", excess, excess).max() <= (_SETTLED * eigenvalue) ** 2:
                break
            own -= excess[:, :, None] * (weights / (weights**2).sum())
            own = _unit(own) if present is None else residuals(own)
        return np.asarray(fitted + across * own)


@dataclass(frozen=True, eq=False)
class Null:
    """Windows of `n` assets like an observed one: uncorrelated, unless there is a `model`."""

    n: int
    windows: Windows
    df: float | None
    request: Request
    seed: int
    model: EqualCorrelation | OneFactor | None = None
    present: Present = None
    lengths: Floats | None = None  # of the centred columns, for an estimator that sees them

    @property
    def _ensemble(self) -> Pearson | None:
        """The law, if the core can draw its matrices without their rows."""
        plain = self.model is None and self.present is None and not self.windows.clean
        return Pearson(self.n, window=self.windows.length, df=self.df) if plain else None

    @property
    def block(self) -> int:
        """The number of draws in one task."""
        if ensemble := self._ensemble:
            return ensemble.block
        return max(8, 2**18 // (self.n * self.windows.length))

    def draw(self, span: range) -> Floats:
        """Return the windows (B, T, N) of one block."""
        streams = np.random.SeedSequence(self.seed, spawn_key=[span.start]).spawn(2)
        normal, tails = (np.random.Generator(np.random.Philox(stream)) for stream in streams)
        shape = len(span), self.windows.length
        rows = normal.standard_normal((*shape, self.n))
        if self.df is not None and isinstance(self.model, OneFactor):
            rows /= self.model.row_scales(tails, self.df, shape)[:, :, None]
        elif self.df is not None:
            rows /= np.sqrt(tails.chisquare(self.df, (*shape, 1)))
        if self.model is not None:
            rows = self.model.mix(rows, self.present)
        if self.lengths is not None:
            rows = _unit(_centred(rows, self.present)) * self.lengths
        return rows if self.present is None else np.where(self.present, rows, np.nan)

    def run(self, span: range, threads: int) -> Floats:
        """Return the requested value for each draw of one block."""
        if ensemble := self._ensemble:
            return ensemble.evaluate(span, self.seed, self.request, threads, None).values[:, 0]
        table = self.draw(span).reshape(-1, self.n)
        return run_piece(table, self.windows, self.request, 0, threads).values[:, 0]
