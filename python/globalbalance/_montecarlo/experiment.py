"""What to draw and what to measure on each draw: checked, and in a form that pickles."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._base import checks, options
from .._indicators import catalogue
from .._indicators.catalogue import Indicators, Request
from .._indicators.results import Results
from .._network.draws import check_count
from .ensembles import Ensemble, Estimated, Lkj, Pearson, Report
from .sampler import Sampled
from .settings import OF_THE_REQUEST, UNSET, stored

_DRAW_NUMBERS = 2**63 - 1  # they label the rows of a table


def check_ensemble(arguments: Mapping[str, Any]) -> Ensemble:
    """Choose the law from the arguments of a public function, and check its options."""
    n = checks.integer("n", arguments["n"], minimum=2, maximum=2**24)
    names = (name for name in UNSET if name not in OF_THE_REQUEST)
    given = {name: arguments[name] for name in names if arguments.get(name) is not None}
    if options.check("method", given.get("method", "pearson")) == "pearson":
        given.pop("method", None)
    if "sampler" in given:
        if other := next((name for name in given if name != "sampler"), None):
            raise ValueError(
                f"a sampler gives finished matrices, so {other} has no effect; leave it out, or "
                "do that work inside the sampler"
            )
        return Sampled.checked(n, **given)
    if "window" not in given:
        if other := next((name for name in given if name != "eta"), None):
            raise ValueError(
                f"{other} is about rows of returns, so it needs their number; add, say, window=250"
            )
        return Lkj.checked(n, **given)
    if "eta" in given:
        raise ValueError(
            "eta chooses the LKJ law and window a sample correlation; give only one of the two"
        )
    estimator = {name: given.pop(name) for name in options.OF_THE_ESTIMATOR if name in given}
    rows = Pearson.checked(n, **given)
    return Estimated.checked(rows, **estimator) if estimator else rows


def check_span(name: str, count: float, start: float) -> range:
    """Return the numbers of the draws asked for."""
    count = check_count(name, count, 1, _DRAW_NUMBERS)
    start = check_count("start", start, 0, _DRAW_NUMBERS - count)
    return range(start, start + count)


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that decides the values of draw i."""

    ensemble: Ensemble
    request: Request
    seed: int

    def run(self, span: range, threads: int, report: Report = None) -> Results:
        """Draw and evaluate."""
        return self.ensemble.evaluate(span, self.seed, self.request, threads, report)

    def settings(self) -> dict[str, Any]:
        """Return, in built-in types, what must agree for two runs to sample the same thing."""
        network = {name: getattr(self.request, name) for name in OF_THE_REQUEST}
        indicators = [(one.label, *one.core) for one in self.request.measures]
        return stored({**self.ensemble.settings(), **network, "indicators": indicators})


def check_request(indicators: Indicators, n: int, arguments: Mapping[str, Any]) -> Request:
    """Check that each indicator is one number that a correlation matrix of `n` assets has."""
    measures = catalogue.parse(indicators)
    catalogue.check_matrix_only(measures)
    catalogue.check_sizes(measures, n)
    for one in measures:
        if not one.is_scalar:
            raise ValueError(
                f"{one.name} is several numbers for each matrix, and indicators must each be one; "
                f"use {one.name}(random_correlation(...))"
            )
    network = {name: arguments.get(name, UNSET[name]) for name in OF_THE_REQUEST}
    return Request(measures, **{name: options.check(name, x) for name, x in network.items()})
