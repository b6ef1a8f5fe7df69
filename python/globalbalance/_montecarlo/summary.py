"""Statistics of a run of draws, in constant memory."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple, overload

import numpy as np
import pandas as pd

from .._base import checks
from .._base.arrays import Floats
from .._base.display import Displayed, ShortTable, View, facts
from .._network.draws import tie
from . import moments
from .ensembles import cut
from .histogram import Histogram, histogram_of
from .settings import as_arguments, difference

_FORMAT = 1
_LEVELS = (0.025, 0.25, 0.5, 0.75, 0.975)


class Tally(NamedTuple):
    """The sums and histograms of some draws."""

    sums: moments.Sums
    histograms: list[Histogram]

    def merge(self, other: Tally) -> Tally:
        """Return the tally of both sets of draws."""
        both = zip(self.histograms, other.histograms, strict=True)
        return Tally(self.sums + other.sums, [a.merge(b) for a, b in both])


def tally_of(values: Floats, span: range, block: int) -> Tally:
    """Tally rows of draws. Only sums within a block round, so runs may be cut between blocks."""
    columns = np.ascontiguousarray(values.T)
    sums = moments.no_sums(len(columns))
    for part in cut(span, block):
        sums += moments.sums_of(columns[:, part.start - span.start : part.stop - span.start])
    return Tally(sums, [histogram_of(column) for column in columns])


def _joined(runs: Iterable[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """Join runs (seed, start, stop) that touch, and refuse any that overlap."""
    joined: list[tuple[int, int, int]] = []
    for seed, start, stop in sorted(runs):
        if joined and joined[-1][0] == seed and start <= joined[-1][2]:
            if start < joined[-1][2]:
                raise ValueError(
                    f"two summaries both hold draw {start} of seed {seed}, which would count "
                    "twice; give each run its own start= or seed="
                )
            start = joined.pop()[1]
        joined.append((seed, start, stop))
    return joined


class Probability(float):
    """A share of draws, with its `standard_error` and the `resolution` of the histogram."""

    standard_error: float
    resolution: float


class MonteCarloSummary(Displayed):
    """Statistics of indicators over random matrices, made by `monte_carlo_summary`.

    A value that is NaN or infinite is counted under ``not_finite`` and is in no other statistic.
    Summaries pickle, so the parts of a run can be made apart and merged.

    Examples
    --------
    >>> first = gb.monte_carlo_summary(10, 3000)
    >>> whole = first.merge(gb.monte_carlo_summary(10, 1000, start=3000))
    >>> whole.draws, round(float(whole.to_frame().loc["global_balance", "mean"]), 2)
    (4000, 0.89)
    """

    def __init__(
        self, settings: dict[str, Any], runs: list[tuple[int, int, int]], tally: Tally
    ) -> None:
        self._settings, self._runs, self._tally = settings, runs, tally

    @property
    def draws(self) -> int:
        """The number of matrices drawn."""
        return sum(stop - start for _, start, stop in self._runs)

    @property
    def runs(self) -> pd.DataFrame:
        """The ``seed``, ``start`` and ``draws`` of each run in it, which repeat that run."""
        rows = [(seed, start, stop - start) for seed, start, stop in self._runs]
        return pd.DataFrame(rows, columns=["seed", "start", "draws"])

    @property
    def seed(self) -> int | None:
        """The seed of the draws, or None if runs with several seeds were merged."""
        seeds = {seed for seed, _, _ in self._runs}
        return seeds.pop() if len(seeds) == 1 else None

    @property
    def settings(self) -> dict[str, Any]:
        """The law and the indicators, as the keywords of `monte_carlo_summary` that gave them.

        A summary does not hold a true correlation matrix or a sampler, so each is described in
        text, with a hash.
        """
        return as_arguments(self._settings)

    @property
    def _labels(self) -> pd.Index[Any]:
        labels: list[Hashable] = [label for label, *_ in self._settings["indicators"]]
        return pd.Index(labels, tupleize_cols=False)

    def __repr__(self) -> str:
        table = self.to_frame().loc[:, "count":"std"]
        return f"<MonteCarloSummary: {self.draws} draws, {self._settings['n']} assets>\n{table}"

    def _view(self) -> View:
        # Indicators differ by many powers of ten, which no fixed decimals would show.
        table = (
            self.to_frame().loc[:, "mean":"max"].apply(lambda column: column.map("{:.4g}".format))
        )
        table.insert(0, "finite", self.to_frame()["count"])
        law = {name: value for name, value in self.settings.items() if value is not None}
        del law["indicators"]
        tables = [ShortTable("Indicators", table, "indicator", 30), facts("Settings", law)]
        return View(f"A summary of {self.draws:,} simulated matrices.", tables)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each indicator.

        The columns are ``count``, ``not_finite``, ``mean``, its ``standard_error``, ``std``,
        ``min``, five quantiles, ``max``, and ``corr_`` with the name of each indicator.
        """
        sums, labels = self._tally.sums, self._labels
        table = pd.DataFrame([moments.describe(sums, i) for i in range(len(labels))], labels)
        table.insert(0, "count", sums[0].diagonal().astype(np.int64))
        table.insert(1, "not_finite", self.draws - table["count"])
        spread = self.quantile([0, *_LEVELS, 1]).T
        spread.columns = pd.Index(["min", *(f"{100 * q:g}%" for q in _LEVELS), "max"])
        together = self.correlation().add_prefix("corr_")
        return pd.concat([table, spread, together], axis=1).rename_axis("indicator")

    def correlation(self) -> pd.DataFrame:
        """Return Pearson's correlation of each pair, over the draws in which both are finite."""
        labels, each = self._labels, range(len(self._tally.histograms))
        values = [[moments.correlation(self._tally.sums, i, j) for j in each] for i in each]
        return pd.DataFrame(values, index=labels, columns=labels)

    def probability(
        self, indicator: Hashable, *, above: float | None = None, below: float | None = None
    ) -> Probability:
        """Return the share of draws in which an indicator is at least `above`, or under `below`.

        With both, it is the share between them. A value that equals a limit, to rounding, is above
        it, so ``above=1`` gives the share of balanced draws, whose k is 1.

        Returns
        -------
        float
            It has a ``standard_error``, ``sqrt(p (1 - p) / count)``, and a ``resolution``: the
            most that the histogram's bins can have changed it, which is zero up to 16384 distinct
            values.

        Examples
        --------
        >>> p = gb.monte_carlo_summary(3, 1e4).probability("global_balance", above=1)
        >>> round(p, 1), round(p.standard_error, 3)
        (0.6, 0.005)
        """
        labels = [label for label, *_ in self._settings["indicators"]]
        if indicator not in labels:
            raise ValueError(
                f"this summary has no indicator {indicator!r}, only {', '.join(map(repr, labels))}"
            )
        if above is None and below is None:
            raise TypeError("probability needs above= or below=, such as above=0.9")
        low = -math.inf if above is None else checks.real("above", above)
        high = math.inf if below is None else checks.real("below", below)
        if low >= high:
            raise ValueError(
                f"no value is at least {low:g} and under {high:g}; for both tails, add the "
                "probabilities of each"
            )
        place, n = labels.index(indicator), self._settings["n"]
        histogram, name = self._tally.histograms[place], self._settings["indicators"][place][1]
        (from_low, split_low), (from_high, split_high) = (
            histogram.at_least(limit - tie(name, limit, n) if math.isfinite(limit) else limit)
            for limit in (low, high)
        )
        count = int(histogram.counts.sum()) or math.nan
        found = Probability((from_low - from_high) / count)
        found.standard_error = math.sqrt(found * (1 - found) / count)
        found.resolution = (split_low + split_high) / count
        return found

    @overload
    def quantile(self, q: float = ...) -> pd.Series[float]: ...
    @overload
    def quantile(self, q: Iterable[float]) -> pd.DataFrame: ...
    def quantile(self, q: float | Iterable[float] = 0.5) -> Any:
        """Return a Series for one level from 0 to 1, or a DataFrame with a row for each of several.

        They are exact up to 16384 distinct values. Beyond that they come from a histogram of that
        many bins, each as wide as a fixed share of its values.
        """
        asked = list(q) if isinstance(q, Iterable) and not isinstance(q, str) else [q]
        levels = np.array([checks.real("q", one, minimum=0, maximum=1) for one in asked])
        values = np.column_stack([one.quantiles(levels) for one in self._tally.histograms])
        table = pd.DataFrame(values, index=levels, columns=self._labels)
        return table if isinstance(q, Iterable) else table.iloc[0]

    def merge(self, *others: MonteCarloSummary) -> MonteCarloSummary:
        """Return the summary of all the draws, the same in any order.

        The runs must have the same law and indicators, and no draw in common.
        """
        for other in others:
            if not isinstance(other, MonteCarloSummary):
                raise TypeError(
                    f"merge takes summaries, not a {type(other).__name__}; for a list of them, "
                    "write first.merge(*rest)"
                )
            if found := difference(self._settings, other._settings):
                name, own, theirs = found
                raise ValueError(
                    f"the summaries differ in {name}, {own!r} against {theirs!r}; merge runs that "
                    "differ only in start or seed"
                )
        runs = _joined(run for one in (self, *others) for run in one._runs)
        tally = reduce(Tally.merge, (other._tally for other in others), self._tally)
        return MonteCarloSummary(self._settings, runs, tally)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format": _FORMAT,
            "settings": self._settings,
            "runs": self._runs,
            "sums": [value.as_integer_ratio() for value in self._tally.sums.ravel().tolist()],
            "histograms": [
                (shift, bins.tolist(), counts.tolist(), low, high)
                for shift, bins, counts, low, high in self._tally.histograms
            ],
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("format") != _FORMAT:
            raise ValueError(
                f"this summary was saved in format {state.get('format')}, and this version of "
                f"globalbalance reads format {_FORMAT}; load it with the version that saved it"
            )
        histograms = [
            Histogram(shift, np.array(bins, np.int64), np.array(counts, np.int64), low, high)
            for shift, bins, counts, low, high in state["histograms"]
        ]
        sums = np.array([Fraction(*ratio) for ratio in state["sums"]], dtype=object)
        self._settings, self._runs = state["settings"], state["runs"]
        self._tally = Tally(sums.reshape(4, len(histograms), -1), histograms)


MonteCarloSummary.__module__ = "globalbalance"  # a saved summary must outlive private names
