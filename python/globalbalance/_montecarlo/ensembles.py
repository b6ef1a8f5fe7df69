"""The laws of random correlation matrices: a class for each, whose fields are its options."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .._base import checks
from .._base.arrays import Floats
from .._base.options import OF_THE_ESTIMATOR
from .._base.words import show
from .._data.matrices import NetworkLike, as_network
from .._data.scale import any_scale
from .._indicators.catalogue import Request
from .._indicators.results import Results
from .._rolling.windows import Windows, run_piece, settle
from .._runtime import core

Report = Callable[[int], None] | None

LARGEST_BLOCK = 2**16
_NO_VARIANCE_LEFT = 1e-8


def cut(span: range, size: int) -> Iterator[range]:
    """Cut draws at the multiples of `size`, wherever they start."""
    for first in range(span.start - span.start % size, span.stop, size):
        yield range(max(first, span.start), min(first + size, span.stop))


def digest(values: Floats) -> str:
    """Return a short name for an array, the same on any machine."""
    return hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class Ensemble(ABC):
    """A law of n x n matrices. Draw i depends on it, the seed and i alone."""

    n: int

    @property
    def block(self) -> int:
        """A power of two of draws that is a fraction of a second's work, on any machine."""
        return 1 << (max(self._draws_at_once(), 1).bit_length() - 1)

    @abstractmethod
    def _draws_at_once(self) -> int:
        """Return the most draws in a block. Changing this changes what a seed gives."""

    @abstractmethod
    def check(self, request: Request) -> None:
        """Refuse what would fail at the first draw."""

    @abstractmethod
    def matrices(self, span: range, seed: int, threads: int) -> Floats:
        """Draw the matrices of these numbers."""

    @abstractmethod
    def evaluate(
        self, span: range, seed: int, request: Request, threads: int, report: Report
    ) -> Results:
        """Draw the same matrices, and keep only their indicators."""

    def settings(self) -> dict[str, Any]:
        """Return the options in built-in types."""
        return {
            name: f"matrix {digest(value)}" if isinstance(value, np.ndarray) else value
            for name, value in ((field.name, getattr(self, field.name)) for field in fields(self))
        }


class _InCore(Ensemble):
    """A law that the core draws from."""

    @abstractmethod
    def _law(self) -> core.Law:
        """Return the core's form."""

    def _draws_at_once(self, rows: int = 0) -> int:
        cost = self.n * (self.n + rows) * (1 + self.n // 100)
        return min(max(2**24 // cost, 8), LARGEST_BLOCK)

    def check(self, request: Request) -> None:
        self.evaluate(range(0), 0, request, 1, None)

    def matrices(self, span: range, seed: int, threads: int) -> Floats:
        return core.random_correlation(self._law(), len(span), seed, span.start, threads)

    def evaluate(
        self, span: range, seed: int, request: Request, threads: int, report: Report
    ) -> Results:
        draws = len(span), seed, span.start
        return Results(*core.monte_carlo(self._law(), *draws, request.compile(), threads, report))


class InBlocks(Ensemble):
    """A law that is drawn in Python, from a generator for each block.

    A block is always drawn whole, so that no draw depends on where a run starts or ends.
    """

    @abstractmethod
    def _draw(self, generator: np.random.Generator) -> Floats:
        """Return an array for each draw of a block."""

    @abstractmethod
    def _matrices(self, drawn: Floats) -> Floats:
        """Turn some of those arrays into matrices."""

    @abstractmethod
    def _evaluate(self, drawn: Floats, request: Request, threads: int) -> Results:
        """Evaluate some of those arrays."""

    def _blocks(self, span: range, seed: int) -> Iterator[tuple[slice, Floats]]:
        """Give the draws of each block, with their places in `span`."""
        for part in cut(span, self.block):
            number, skipped = divmod(part.start, self.block)
            stream = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=[number]))
            drawn = self._draw(np.random.Generator(stream))[skipped : skipped + len(part)]
            yield slice(part.start - span.start, part.stop - span.start), drawn

    def matrices(self, span: range, seed: int, threads: int) -> Floats:
        """Draw the matrices of these numbers."""
        found = np.empty((len(span), self.n, self.n))
        for places, drawn in self._blocks(span, seed):
            found[places] = self._matrices(drawn)
        return found

    def evaluate(
        self, span: range, seed: int, request: Request, threads: int, report: Report
    ) -> Results:
        """Draw the same matrices, and keep only their indicators."""
        count = len(span)
        found = Results(np.empty((count, len(request.measures))), np.empty((count, 2), np.uint32))
        for places, drawn in self._blocks(span, seed):
            found.values[places], found.words[places] = self._evaluate(drawn, request, threads)
            if report:
                report(places.stop)
        return found


@dataclass(frozen=True, eq=False)
class Lkj(_InCore):
    """The law whose density is in proportion to det(C)^(eta - 1)."""

    eta: float

    @classmethod
    def checked(cls, n: int, eta: float = 1.0) -> Lkj:
        """Check the options."""
        eta = checks.real("eta", eta, above=0, below=1e14)
        if n - 1 + 2 * eta == n - 1:
            raise ValueError(
                f"eta={eta:g} is lost in rounding beside {n} assets; its limit at zero is "
                f"window={n}"
            )
        return cls(n, eta)

    def _law(self) -> core.Law:
        return core.Law(self.n, self.eta, 0, 0.0, None, 0.0)


@dataclass(frozen=True, eq=False)
class Pearson(_InCore):
    """The sample correlation of `window` independent rows, normal or Student-t."""

    window: int
    correlation: float | Floats = 0.0
    df: float | None = None

    @classmethod
    def checked(
        cls, n: int, window: int, correlation: NetworkLike = 0.0, df: float | None = None
    ) -> Pearson:
        """Check the options."""
        window = checks.integer("window", window, minimum=2, maximum=2**36)
        return cls(n, window, _true_correlation(n, correlation), check_df(df))

    def _law(self) -> core.Law:
        if isinstance(self.correlation, np.ndarray):
            equal, matrix = 0.0, np.require(self.correlation, requirements=["A", "C"])
        else:
            equal, matrix = self.correlation, None
        return core.Law(self.n, 1.0, self.window, equal, matrix, self.df or 0.0)

    def _draws_at_once(self, rows: int = 0) -> int:
        by_rows = self.df is not None or np.any(self.correlation)
        return super()._draws_at_once(self.window if by_rows else 0)


@dataclass(frozen=True, eq=False)
class Estimated(InBlocks):
    """What another estimator, or a cleaning, makes of the rows of a `Pearson` law."""

    rows: Pearson
    windows: Windows
    root: Floats | None  # of a true correlation matrix

    @classmethod
    def checked(cls, rows: Pearson, **estimator: Any) -> Estimated:
        """Check the options of the estimator."""
        windows, _ = settle({"window": rows.window, "step": rows.window, **estimator})
        core.require_memory(24.0 * rows.n * rows.window, "use a shorter window: the rows of a draw")
        rows.matrices(range(0), 0, 1)  # the core refuses what is no correlation matrix
        root = _root(rows.correlation) if isinstance(rows.correlation, np.ndarray) else None
        return cls(rows.n, rows, windows, root)

    def settings(self) -> dict[str, Any]:
        """Return the options in built-in types."""
        estimator = {name: getattr(self.windows, name) for name in OF_THE_ESTIMATOR}
        return self.rows.settings() | estimator

    def check(self, request: Request) -> None:
        """Refuse what would fail at the first draw."""
        self.rows.check(request)

    def _draws_at_once(self) -> int:
        return min(2**19 // (self.n * self.rows.window), 1024)

    def _draw(self, generator: np.random.Generator) -> Floats:
        shape, rho, df = (self.block, self.rows.window), self.rows.correlation, self.rows.df
        rows = generator.standard_normal((*shape, self.n))
        if self.root is not None:  # not BLAS, whose sums depend on its threads
            rows = np.einsum("btk,kn->btn", rows[:, :, : len(self.root)], self.root)
        elif rho:
            own, common = np.sqrt(1 - rho), np.sqrt(max(1 + (self.n - 1) * rho, 0))
            rows = own * rows + (common - own) * rows.mean(axis=2, keepdims=True)
        if df is not None:
            rows /= np.sqrt(generator.chisquare(df, (*shape, 1)))
        return rows

    def _matrices(self, drawn: Floats) -> Floats:
        windows = self.windows.compile()
        return np.array([core.correlation(rows, windows)[0] for rows in drawn])

    def _evaluate(self, drawn: Floats, request: Request, threads: int) -> Results:
        return run_piece(drawn.reshape(-1, self.n), self.windows, request, 0, threads)


def _root(matrix: Floats) -> Floats:
    """Return R with R'R = matrix, by Cholesky's method with pivots, which allows any rank."""
    root, left = np.zeros_like(matrix), matrix.diagonal().copy()
    for rank in range(len(matrix)):
        pivot = left.argmax()
        if left[pivot] <= _NO_VARIANCE_LEFT:
            return root[:rank]
        explained = np.einsum("k,kn->n", root[:rank, pivot], root[:rank])
        root[rank] = (matrix[pivot] - explained) / np.sqrt(left[pivot])
        left -= root[rank] ** 2
    return root


def _true_correlation(n: int, correlation: NetworkLike) -> float | Floats:
    if np.isscalar(correlation):
        rho = checks.real("correlation", correlation)
        if not -1 / (n - 1) <= rho <= 1:
            raise ValueError(
                f"correlation must be from {-1 / (n - 1):g} to 1 to hold between all pairs of {n} "
                f"assets, not {rho:g}"
            )
        return rho
    try:
        with any_scale():
            network = as_network(correlation)
    except (TypeError, ValueError) as error:
        raise type(error)(f"correlation must be a number or a matrix: {error}") from None
    shape = network.values.shape[0 if network.stacked else 1 :]
    if shape != (n, n):
        raise ValueError(f"correlation must be one {n} x {n} matrix, as n={n}, not shape {shape}")
    if network.present is not None:
        absent = network.nodes[~network.present[0]]
        raise ValueError(
            f"correlation is NaN for the asset {show(absent[0])}; drop such rows and columns, and "
            f"give n={n - len(absent)}"
        )
    matrix: Floats = network.values[0].copy()
    if np.abs(matrix.diagonal() - 1).max() > 1e-6:
        raise ValueError(
            "the correlation matrix must have ones on its diagonal; scale a covariance first, with "
            "from_covariance"
        )
    return matrix


def check_df(df: float | None) -> float | None:
    """Check the degrees of freedom of Student-t rows, which must have a variance."""
    return None if df is None else checks.real("df", df, above=2, below=1e15)
