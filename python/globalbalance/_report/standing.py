"""Where the latest reading stands: in its own history, and beside assets that are unrelated."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base.options import OF_THE_ESTIMATOR
from .._explain.jackknife import NEGLIGIBLE
from .._montecarlo import monte_carlo
from .._quality.judge import TIED
from .._rolling.ranks import percentiles
from .market import Market

_LOG, _AVERAGE, _ABSOLUTE = "log_global_balance", "average_correlation", "mean_absolute_correlation"
_FEWEST_DRAWS, _MOST_DRAWS = 39, 1000  # one more draw lies within the range of 39 in 95% of cases
_SMALLEST_BLOC = 0.2  # of the assets
_BEYOND_CHANCE = 1.25  # times the most that the mean size of unrelated assets' correlations reaches
_MOSTLY = 0.8


class Level(NamedTuple):
    """A band of the market's own percentiles."""

    name: str
    start: int
    stop: int

    @property
    def key(self) -> str:
        """Its class in the style sheet."""
        return self.name.replace(" ", "-")


LOW, USUAL, HIGH, VERY_HIGH = LEVELS = (
    Level("low", 0, 25),
    Level("usual", 25, 75),
    Level("high", 75, 95),
    Level("very high", 95, 100),
)


def level_at(rank: float) -> Level:
    """Return the band that a percentile lies in."""
    return next(level for level in LEVELS[::-1] if rank >= level.start)


class Blocs(NamedTuple):
    """Two sets of assets that move against each other."""

    sizes: tuple[int, int]
    between: float  # the mean correlation


class Standing:
    """The judgements on the latest window, as values."""

    def __init__(self, market: Market) -> None:
        self.market, self.log = market, float(market.last[_LOG])
        self.history = market.ranked[_LOG].to_numpy()
        self.is_detoned = market.options["clean"] == "detone"
        self.n_assets = int(market.last["n_assets"])
        self.n_rows = int(market.roll._layout.lengths[market.latest])
        work = self.n_assets**2 * max(20, self.n_rows)
        self.draws = int(np.clip(4e8 / work, _FEWEST_DRAWS, _MOST_DRAWS))

    def rank(self, log: float) -> float:
        """Return a reading's percentile, but 100 for a balance of 1, however many others tie."""
        return 100.0 if log > -TIED else float(percentiles(np.array([log]), self.history, TIED)[0])

    @cached_property
    def own_rank(self) -> float:
        """The latest reading's percentile. Among balances of 1, average correlation decides."""
        if self.log <= -TIED:
            return self.rank(self.log)
        averages = np.where(self.history > -TIED, self.market.ranked[_AVERAGE], -np.inf)
        return float(percentiles(np.array([self.market.last[_AVERAGE]]), averages, TIED)[0])

    @cached_property
    def unrelated(self) -> pd.DataFrame:
        """The two ends of the middle 95% of simulated windows of this size, for each measure."""
        same = (*OF_THE_ESTIMATOR, "binarize", "beta", "threads")
        found = monte_carlo(
            self.n_assets,
            self.draws,
            window=self.n_rows,
            indicators=[_LOG, _AVERAGE, _ABSOLUTE],
            seed=0,
            progress=False,
            **{name: self.market.options[name] for name in same},
        )
        ends = np.quantile(found.to_numpy(), [0.025, 0.975], axis=0, method="weibull")
        return pd.DataFrame(ends, columns=found.columns)

    def beside_unrelated(self, key: str = _LOG) -> int:
        """Return -1, 0 or 1 as a measure lies below, within or above that range."""
        (low, high), value = self.unrelated[key], self.market.last[key]
        return int(value > high + TIED) - int(value < low - TIED)

    @property
    def is_blunt(self) -> bool:
        """Whether unrelated assets could read as more than low here, as a dozen do."""
        return level_at(self.rank(self.unrelated[_LOG].iloc[1])) != LOW

    @property
    def is_like_chance(self) -> bool:
        """Whether the level would mislead, as unrelated assets could well have given it."""
        if self.beside_unrelated() == 0:
            return self.is_blunt
        # One window in twenty leaves the range by chance.
        low, high = self.unrelated[_LOG]
        within = (self.history >= low - TIED) & (self.history <= high + TIED)
        return bool(within.mean() > _MOSTLY) and self.beside_unrelated(_AVERAGE) == 0

    @cached_property
    def _correlation(self) -> pd.DataFrame:
        market = self.market
        held = market.explanations[market.latest].assets.index
        return market.roll.correlation(market.series.index[market.latest]).loc[held, held]

    @property
    def _opposed(self) -> float:
        """The mean correlation below which assets count as moving against each other."""
        return float(-_BEYOND_CHANCE * self.unrelated[_ABSOLUTE].iloc[1])

    @cached_property
    def blocs(self) -> Blocs | None:
        """The two factions, if both are large and they oppose each other beyond chance."""
        sides = self.market.explanations[self.market.latest].assets["faction"]
        first, second = sides.index[sides == 0], sides.index[sides == 1]
        # Taking out the market's move leaves two sides in any market.
        if len(second) < _SMALLEST_BLOC * len(sides) or self.is_detoned:
            return None
        between = float(self._correlation.loc[first, second].to_numpy().mean())
        return Blocs((len(first), len(second)), between) if between < self._opposed else None

    @property
    def hedges(self) -> pd.Index[str]:
        """The assets that move against the rest yet do not hold balance down, strongest first."""
        matrix, why = self._correlation, self.market.explanations[self.market.latest]
        means = (matrix.sum() - np.diag(matrix)) / (len(matrix) - 1)
        unseen = why.assets["effect"] <= NEGLIGIBLE
        return means[(means < self._opposed) & unseen].sort_values(kind="stable").index

    @property
    def moves_together(self) -> bool:
        """Whether average correlation is higher than unrelated assets give."""
        return self.beside_unrelated(_AVERAGE) > 0

    @property
    def is_at_ceiling(self) -> bool:
        """Whether balance is 1, as it mostly is in this market."""
        return self.market.saturated > 0.5 and self.log > -TIED

    @property
    def risk(self) -> Level | None:
        """The level, if it can be read as one of systemic risk."""
        if self.market.problems or not self.market.is_ranked or self.is_detoned:
            return None
        if self.blocs or self.is_at_ceiling or self.is_like_chance or not self.moves_together:
            return None
        return level_at(self.own_rank)
