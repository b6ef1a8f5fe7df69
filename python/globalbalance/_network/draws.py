"""What all tests by random draws share: the number of draws, ties, and the p-value."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from .._base import checks
from .._base.arrays import Floats
from .._indicators.catalogue import CATALOGUE

Alternative: TypeAlias = Literal["greater", "less", "two-sided"]
ALTERNATIVES = get_args(Alternative)


def check_count(name: str, value: object, minimum: int, maximum: int) -> int:
    """Check a whole number of draws, which may be written as 1e4."""
    if isinstance(value, (float, np.floating)) and float(value).is_integer():
        value = int(value)
    return checks.integer(name, value, minimum=minimum, maximum=maximum)


def tie(indicator: str, value: Any, n: int) -> Any:
    """Return how far rounding can part two equal values of an indicator of `n` nodes."""
    error = 2 * max(1e-10, 1e-13 * n)
    if indicator.startswith("log_"):
        return error
    # One that has a log form is the exponential of that, and may be of any size.
    return error * np.maximum(np.abs(value), 0 if f"log_{indicator}" in CATALOGUE else 1)


def p_values(observed: Any, sample: Floats, within: Any, alternative: str) -> Floats:
    """Rank values in a sorted sample. A draw that is `within` so much of a value reaches it."""
    above = len(sample) - np.searchsorted(sample, observed - within, side="left")
    below = np.searchsorted(sample, observed + within, side="right")
    greater, less = (1 + above) / (1 + len(sample)), (1 + below) / (1 + len(sample))
    either = np.minimum(2 * np.minimum(greater, less), 1.0)
    return np.asarray({"greater": greater, "less": less, "two-sided": either}[alternative])
