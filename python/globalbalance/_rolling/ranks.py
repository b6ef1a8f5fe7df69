"""How a reading ranks among those that can be trusted."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats
from .._quality.case import Marks
from .._quality.judge import Verdict


def in_history(logs: Floats, verdict: Verdict) -> Marks:
    """Mark the windows that a reading is ranked among: the fit ones, if there are any."""
    return np.asarray(~np.isnan(logs) if verdict.unfit.all() else ~verdict.unfit)


def percentiles(values: Floats, history: Floats, tied: float = 0.0) -> Floats:
    """Return the percentage of `history` below each value. Those within `tied` count as half."""
    ordered = np.sort(history[~np.isnan(history)])
    ranks = ordered.searchsorted(values - tied) + ordered.searchsorted(values + tied, "right")
    return np.where(np.isnan(values), np.nan, 50 * ranks / (len(ordered) or np.nan))
