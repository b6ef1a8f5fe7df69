"""What `frustration` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..._base.display import Displayed, ShortTable, View, facts
from .edges import Edges


@dataclass(frozen=True, eq=False, repr=False)
class Frustration(Displayed):
    """A split of a signed network into factions, as `frustration` returns it.

    Attributes
    ----------
    cost : float
        The total weight of the edges that contradict the split: positive between factions, or
        negative within one. The frustration of the network is at most this.
    lower_bound : float
        No split into as many factions as were allowed costs less.
    total_weight : float
        The sum of the absolute weights.
    factions : Series
        The faction of each node. They are numbered by size, from 0 for the largest. The ``network``
        command numbers them from 1.
    directed : bool
        Whether the sums are over arcs, so that a pair of nodes may count twice.
    seed : int
        The seed of the heuristic.
    """

    cost: float
    lower_bound: float
    total_weight: float
    factions: pd.Series[int]
    directed: bool
    seed: int
    _contradicting: Edges

    @property
    def proved(self) -> bool:
        """Whether the split is known to be a best one: `lower_bound` equals `cost`."""
        return self.lower_bound == self.cost

    @property
    def index(self) -> float:
        """``1 - 2 cost / total_weight``, which is 1 for a balanced network."""
        return 1 - 2 * (self.cost / self.total_weight) if self.total_weight else 1.0

    @property
    def n_factions(self) -> int:
        """The number of factions that have members."""
        return int(self.factions.max()) + 1

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The edges that contradict the split, heaviest first: source, target and weight."""
        edges, labels = self._contradicting, self.factions.index.to_flat_index()
        _, source, target, weight = edges.take(np.argsort(-np.abs(edges.weight), kind="stable"))
        return pd.DataFrame({"source": labels[source], "target": labels[target], "weight": weight})

    def _view(self) -> View:
        status = "is proved to be a best one" if self.proved else "is the best that was found"
        figures = ("cost", "lower_bound", "total_weight", "index")
        sizes = pd.DataFrame({"nodes": np.bincount(self.factions)})
        tables = [
            facts("Frustration", {name: getattr(self, name) for name in figures}),
            ShortTable("Factions, numbered from 0", sizes, "faction"),
            ShortTable("Heaviest edges that contradict the split", self.edges),
        ]
        return View(f"This split {status}.", [table for table in tables if len(table.frame)])

    def __repr__(self) -> str:
        sizes = np.bincount(self.factions)
        shown = ", ".join(map(str, sizes[:8])) + ", ..." * (len(sizes) > 8)
        status = "proved" if self.proved else f"lower_bound={self.lower_bound:.8g}"
        return (
            f"Frustration(cost={self.cost:.8g} of {self.total_weight:.8g}, {status}, "
            f"index={self.index:.6g}, faction sizes=[{shown}])"
        )
