"""What to draw and what to measure on each draw: checked, and in a form that pickles."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import checks, options
from .._base.arrays import Floats
from .._data.matrices import NetworkLike, as_network
from .._indicators import catalogue
from .._indicators.catalogue import Indicators, Request
from .._indicators.results import Results
from .._runtime import core

LARGEST_BLOCK = 2**16
_DRAW_NUMBERS = 2**63 - 1  # they label the rows of a table


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A law of correlation matrices: LKJ(eta) without a window, else a sample correlation."""

    n: int
    eta: float | None = None
    window: int | None = None
    correlation: float | Floats = 0.0
    df: float | None = None

    def compile(self) -> core.Law:
        """Return the core's form."""
        if isinstance(self.correlation, np.ndarray):
            equal, matrix = 0.0, np.require(self.correlation, requirements=["A", "C"])
        else:
            equal, matrix = self.correlation, None
        return core.Law(self.n, self.eta or 1.0, self.window or 0, equal, matrix, self.df or 0.0)

    @property
    def block(self) -> int:
        """A power of two of draws that is a fraction of a second's work, on any machine."""
        by_rows = self.df is not None or np.any(self.correlation)
        rows = self.window if by_rows and self.window else 0
        cost = self.n * (self.n + rows) * (1 + self.n // 100)
        return min(LARGEST_BLOCK, 1 << max(3, (2**24 // cost).bit_length() - 1))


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
        network = as_network(correlation)
    except (TypeError, ValueError) as error:
        raise type(error)(f"correlation must be a number or a matrix: {error}") from None
    shape = network.values.shape[0 if network.stacked else 1 :]
    if shape != (n, n):
        raise ValueError(f"correlation must be one {n} x {n} matrix, as n={n}, not shape {shape}")
    matrix: Floats = network.values[0].copy()
    return matrix


def check_ensemble(
    n: int, eta: float | None, window: int | None, correlation: NetworkLike, df: float | None
) -> Ensemble:
    """Check the options that choose the law."""
    n = checks.integer("n", n, minimum=2, maximum=2**24)
    if window is None:
        for name, value in (("correlation", correlation), ("df", df)):
            if value is not None:
                raise ValueError(
                    f"{name} is about rows of returns, so it needs their number; add, say, "
                    "window=250"
                )
        eta = 1.0 if eta is None else checks.real("eta", eta, above=0, below=1e14)
        if n - 1 + 2 * eta == n - 1:
            raise ValueError(
                f"eta={eta:g} is lost in rounding beside {n} assets; its limit at zero is "
                f"window={n}"
            )
        return Ensemble(n, eta)
    if eta is not None:
        raise ValueError(
            "eta chooses the LKJ law and window a sample correlation; give only one of the two"
        )
    window = checks.integer("window", window, minimum=2, maximum=2**36)
    true = 0.0 if correlation is None else _true_correlation(n, correlation)
    return Ensemble(n, None, window, true, check_df(df))


def check_df(df: float | None) -> float | None:
    """Check the degrees of freedom of Student-t rows, which must have a variance."""
    return None if df is None else checks.real("df", df, above=2, below=1e15)


def check_span(name: str, count: int, start: int) -> range:
    """Return the numbers of the draws asked for."""
    count = checks.integer(name, count, minimum=1, maximum=_DRAW_NUMBERS)
    start = checks.integer("start", start, minimum=0, maximum=_DRAW_NUMBERS - count)
    return range(start, start + count)


def cut(span: range, size: int) -> Iterator[range]:
    """Cut draws at the multiples of `size`, wherever they start."""
    for first in range(span.start - span.start % size, span.stop, size):
        yield range(max(first, span.start), min(first + size, span.stop))


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that decides the values of draw i."""

    ensemble: Ensemble
    request: Request
    seed: int

    def run(
        self, span: range, threads: int, report: Callable[[int], None] | None = None
    ) -> Results:
        """Draw and evaluate."""
        law, request = self.ensemble.compile(), self.request.compile()
        return Results(
            *core.monte_carlo(law, len(span), self.seed, span.start, request, threads, report)
        )

    def settings(self) -> dict[str, Any]:
        """Return, in built-in types, what must agree for two runs to sample the same thing."""
        law = vars(self.ensemble).copy()
        if isinstance(law["correlation"], np.ndarray):
            digest = hashlib.sha256(law["correlation"].astype("<f8").tobytes()).hexdigest()
            law["correlation"] = f"matrix {digest[:16]}"
        return {
            **law,
            "beta": self.request.beta,
            "binarize": self.request.binarize,
            "indicators": [(one.label, *one.core) for one in self.request.measures],
        }


def check_request(
    indicators: Indicators, ensemble: Ensemble, beta: float, binarize: float | None
) -> Request:
    """Check that each indicator is one number that a correlation matrix of this law has."""
    measures = catalogue.parse(indicators)
    catalogue.check_matrix_only(measures)
    catalogue.check_sizes(measures, ensemble.n)
    for one in measures:
        if not one.is_scalar:
            function = "explain" if one.name == "asset_effect" else one.name
            raise ValueError(
                f"{one.name} is several numbers for each matrix, and indicators must each be one; "
                f"use {function}(random_correlation(...)[i])"
            )
    return Request(measures, options.check("beta", beta), options.check("binarize", binarize))
