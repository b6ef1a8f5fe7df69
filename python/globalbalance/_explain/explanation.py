"""The result of `explain`."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._base.display import Displayed, View, as_text
from . import display


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explanation(Displayed):
    """Why one network's balance stands where it does. Made by `explain` and `Rolling.explain`.

    It prints as a summary in a terminal or a notebook. `plot.effects` and `plot.ordered_matrix`
    draw it.

    Attributes
    ----------
    assets : DataFrame
        A row for each asset that takes part, largest effect first. ``effect`` is log k without the
        asset less log k with it, so the first rows diversify most and the last least.
        ``local_balance`` is its k_i, and ``faction`` is 0 for the larger side of the best two-way
        split found and 1 for the other; the ``network`` command counts from 1 instead. With
        groups, also ``group``.
    groups : DataFrame or None
        A row for each group that has an asset taking part, largest effect first: ``effect``,
        ``n_assets``, ``log_balance_per_asset`` of the group on its own, ``balance_without`` (k of
        the other assets), and the mean weight of its pairs, ``mean_within``, and of its ties to
        the other assets, ``mean_outside``. ``share`` is its part of the groups' effects, ``z``
        the standard errors by which that exceeds its part of the grouped assets, and it
        ``stands_out`` if noise is unlikely to explain that. Without `days`, ``z`` is NaN and no
        group stands out.
    days : Series or None
        For each row of the window, log k less log k without that row: positive if it raises k.
        None for a given network, and for a window of under 4 rows or over 2,000.
    edges : DataFrame
        The 100 heaviest edges that contradict the factions, by being negative within one or
        positive between them: ``source``, ``target`` and ``weight``.
    network : DataFrame
        The network, ordered by faction, then group, then how firmly an asset sits in its faction.
    log_global_balance : float
        log k.
    frustration : float
        The share of the total weight that contradicts the factions. The split comes from a
        heuristic, so this is an upper bound on the least possible share.
    absent : Index
        The assets that take no part in the window.
    ungrouped : Index
        The assets that were given no group. They stay in the network.
    reason : str
        Why the reading should be distrusted, such as a thin window; empty if all is well.
    label : label or None
        Another name for `date`.

    Examples
    --------
    >>> why = gb.rolling(gb.simulate_market(30, 100)).explain()
    >>> list(why.assets.columns)
    ['effect', 'local_balance', 'faction']
    """

    assets: pd.DataFrame
    groups: pd.DataFrame | None
    edges: pd.DataFrame
    network: pd.DataFrame
    log_global_balance: float
    frustration: float
    absent: pd.Index[Any]
    ungrouped: pd.Index[Any]
    reason: str = ""
    label: Hashable = None
    days: pd.Series[float] | None = None

    @property
    def global_balance(self) -> float:
        """k, in (0, 1]."""
        return math.exp(self.log_global_balance)

    @property
    def date(self) -> Hashable:
        """The last date of the window, or None for a given network."""
        return self.label

    def summary(self) -> str:
        """Return the reading and its causes in a few plain sentences."""
        return " ".join(display.sentences(self))

    def to_string(self, top: int = 10) -> str:
        """Return what `print` shows, with the `top` assets at each end, days and edges."""
        return as_text(display.view(self, top))

    def __repr__(self) -> str:
        return self.to_string()

    def _view(self) -> View:
        return display.view(self, 10)
