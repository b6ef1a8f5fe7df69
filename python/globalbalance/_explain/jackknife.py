"""The noise of a reading, from its values without each day in turn. Plain arrays throughout.

log k is skewed, and piles up at zero. Its *depth*, the cube root of -log k, is near enough to
normal for Student's quantiles, so standard errors are those of the depth.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats

NEGLIGIBLE = 1e-9  # an effect this small is within the rounding of log k
FEWEST_DAYS = 4  # three less one leaves two, whose k is 1 whatever they hold
LEVEL = 0.95  # of the tests that give a verdict
_LEAST_TOTAL = 1e-7  # of the groups' effects; shares of less would be shares of rounding


def depth(log_k: ArrayLike) -> Floats:
    """Return the cube root of -log k."""
    logs = np.asarray(log_k, dtype=float)
    return np.where(logs > -NEGLIGIBLE, 0.0, np.cbrt(-logs))


def standard_error(values: Floats, days: ArrayLike | None = None) -> Floats:
    """Return the jackknife's error of values that have a day left out along their last axis.

    `days` gives the length of each row, where shorter ones are padded.
    """
    count = np.asarray(values.shape[-1] if days is None else days)[..., None]
    real = np.arange(values.shape[-1]) < count
    moved = np.where(real, values - values[..., :1], 0)  # so that equal values give exactly zero
    centred = np.where(real, moved - moved.sum(axis=-1, keepdims=True) / count, 0)
    errors: Floats = np.sqrt((centred**2 * (count - 1) / count).sum(axis=-1))
    return errors


def degrees_of_freedom(days: ArrayLike, halflife: float | None = None) -> Floats:
    """Return the number of days less one; of weighted days, their effective number less one."""
    count = np.asarray(days, dtype=float)
    if halflife is not None:  # (sum of w)^2 / sum of w^2, for a geometric series
        rate = np.log(2) / halflife / 2
        count = np.tanh(rate * count) / np.tanh(rate)
    return np.asarray(count - 1)


def is_possible(days: ArrayLike, halflife: float | None = None) -> NDArray[np.bool_]:
    """Return whether windows hold enough days to do without one."""
    return degrees_of_freedom(days, halflife) >= FEWEST_DAYS - 1


def _student() -> Any:
    from scipy import special  # slow to import, and most runs never need it

    return special


def quantile(level: float, degrees: ArrayLike) -> Floats:
    """Return the number of standard errors to each side that cover `level`."""
    kinds, which = np.unique(degrees, return_inverse=True)
    found = -_student().stdtrit(kinds, (1 - level) / 2)
    return np.reshape(found[which], np.shape(degrees))


def limits(
    log_k: ArrayLike, error: ArrayLike, degrees: ArrayLike, level: float = LEVEL
) -> tuple[Floats, Floats]:
    """Return the lower and upper end of the interval of log k."""
    centre, reach = depth(log_k), quantile(level, degrees) * np.asarray(error, dtype=float)
    lower, upper = -((centre + reach) ** 3), -(np.maximum(centre - reach, 0) ** 3)
    # Rounding must not put a reading outside its own interval.
    return np.minimum(lower, log_k) + 0.0, np.maximum(upper, log_k) + 0.0  # and never -0.0


def is_poor(log_k: Floats, errors: Floats) -> NDArray[np.bool_]:
    """Return which readings no day moves. Their intervals have no width, and cover too seldom."""
    return np.isfinite(log_k) & (errors <= NEGLIGIBLE)


def difference(log_k: Floats, errors: Floats, degrees: Floats) -> tuple[Floats, Floats]:
    """Return z and its two-sided p-value for pairs of readings, which lie along the first axis.

    z is positive if the second is higher. Readings that differ, and that no day moves, give NaN:
    their noise has not been measured, which does not make it zero.
    """
    first, second = depth(log_k)
    gap, error = first - second, np.hypot(*errors)
    unmeasured = np.where((np.abs(gap) <= NEGLIGIBLE) & np.isfinite(error), 0.0, np.nan)
    z = np.divide(gap, error, out=unmeasured, where=error > NEGLIGIBLE)
    return z, 2 * _student().stdtr(degrees.sum(axis=0), -np.abs(z))


def shares(effects: Floats) -> Floats:
    """Return each group's part of the effects, along the last axis; NaN if they sum to nothing."""
    total = np.nansum(effects, axis=-1, keepdims=True)
    return effects / np.where(total >= _LEAST_TOTAL, total, np.nan)


def standing_out(
    effects: Floats, without: Floats, sizes: ArrayLike, degrees: float
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return how far each group's share is above its share of the assets, as z and as a verdict.

    `without` holds the groups' `effects` with each day left out, as days by groups.
    """
    expected = np.asarray(sizes) / max(np.sum(sizes), 1)
    # A day without which there is nothing to share counts against every group's standing out.
    left = shares(without)
    error = standard_error(np.where(np.isnan(left), expected, left).T)
    z = (shares(effects) - expected) / np.where(error > NEGLIGIBLE, error, np.nan)
    return z, z > quantile(LEVEL, degrees)
