"""A simulated market, for demos, tests and benchmarks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._base import checks
from .._base.arrays import Floats
from .._runtime import core

_SECTORS = 10
_DAYS_PER_CRISIS = 800
_MAX_ASSETS = 10**6
_MAX_DAYS = 65_000  # business days from 2005 that every supported pandas can label


def _stress(rng: np.random.Generator, n_days: int) -> tuple[Floats, Floats]:
    """Return the stress level (0 calm, 1 the peak of a crisis) and the drift of each day."""
    stress, drift = np.zeros(n_days), np.full(n_days, 0.0006)
    days = np.arange(n_days)
    crises = round(n_days / _DAYS_PER_CRISIS)
    for crisis in range(crises):
        onset = int((crisis + rng.uniform(0.3, 0.7)) * n_days / crises)
        severity = rng.uniform(0.7, 1.0)
        age = np.maximum(days - onset, 0)
        stress += severity * (1 - np.exp(-age / 3)) * np.exp(-age / rng.uniform(40, 80))
        drift[onset : onset + 20] = -0.02 * severity
    return stress, drift


def simulate_market(
    n_assets: int = 100, n_days: int = 2520, *, seed: checks.Seed = 0
) -> pd.DataFrame:
    """Simulate daily log returns of a factor market with sectors and crises.

    Each asset loads on the market and on one of ten sectors, and has Student-t noise of its own.
    About once in 800 days a crisis starts: prices fall for a month, and market volatility, and
    with it correlation, jumps and then decays.

    Parameters
    ----------
    n_assets, n_days : int
        Size of the table: up to a million assets and 65,000 days.
    seed : int, NumPy generator or None
        ``attrs["seed"]`` is the whole number that gives the same table again.

    Returns
    -------
    DataFrame
        Business days from 2005-01-04 by assets ``SIM001``, ``SIM002``, ...

    Examples
    --------
    >>> gb.simulate_market(5, 250).shape
    (250, 5)
    """
    n_assets = checks.integer("n_assets", n_assets, minimum=1, maximum=_MAX_ASSETS)
    n_days = checks.integer("n_days", n_days, minimum=1, maximum=_MAX_DAYS)
    core.require_memory(16.0 * n_assets * n_days, "ask for fewer assets or days: the table")
    seed = checks.seed(seed, maximum=None)
    rng = np.random.default_rng(seed)

    stress, drift = _stress(rng, n_days)
    mood = np.zeros(n_days)  # slow swings of log volatility
    for day, shock in enumerate(rng.normal(0, 0.04, n_days - 1), start=1):
        mood[day] = 0.985 * mood[day - 1] + shock
    market = drift + (0.008 * np.exp(mood) + 0.035 * stress) * rng.standard_normal(n_days)
    sectors = rng.normal(0, 0.005, (n_days, _SECTORS))

    returns = rng.standard_t(5, (n_days, n_assets)) * rng.uniform(0.006, 0.012, n_assets)
    returns += sectors[:, np.arange(n_assets) % _SECTORS]
    returns *= (1 + 0.7 * stress)[:, None]
    returns += np.outer(market, rng.uniform(0.6, 1.4, n_assets))

    dates = np.busday_offset(np.datetime64("2005-01-04"), np.arange(n_days)).astype("M8[ns]")
    names = [f"SIM{number:03d}" for number in range(1, n_assets + 1)]
    frame = pd.DataFrame(returns, index=pd.DatetimeIndex(dates, name="date"), columns=names)
    frame.attrs["notes"] = [f"Simulated data, not a real market (seed {seed})."]
    frame.attrs.update(seed=seed, simulated=True)
    return frame
