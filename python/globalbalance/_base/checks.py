"""Checks of scalar arguments. Each returns the value in its plain Python type."""

from __future__ import annotations

import math
import secrets
from collections.abc import Collection
from numbers import Integral, Real
from typing import TYPE_CHECKING, TypeAlias

from .spelling import suggestion

if TYPE_CHECKING:
    from numpy.random import BitGenerator, Generator, RandomState, SeedSequence

Seed: TypeAlias = "int | Generator | BitGenerator | SeedSequence | RandomState | None"

_CHOSEN_SEEDS = 2**53  # every one of them survives JSON and a column of floats


def integer(
    name: str, value: object, *, minimum: int | None = None, maximum: int | None = None
) -> int:
    """Return `value` as an int inside the inclusive limits."""
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
        raise TypeError(f"{name} must be a whole number (an int), not {value!r}")
    number = int(value)
    if minimum is not None and number < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {number}")
    if maximum is not None and number > maximum:
        raise ValueError(f"{name} must be at most {maximum}, not {number}")
    return number


def real(
    name: str,
    value: object,
    *,
    above: float | None = None,
    minimum: float | None = None,
    below: float | None = None,
    maximum: float | None = None,
) -> float:
    """Return `value` as a finite float inside the limits; `above` and `below` are exclusive."""
    if isinstance(value, bool) or not isinstance(value, (float, Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    if above is not None and number <= above:
        raise ValueError(f"{name} must be above {above:g}, not {number:g}")
    if minimum is not None and number < minimum:
        raise ValueError(f"{name} must be at least {minimum:g}, not {number:g}")
    if below is not None and number >= below:
        raise ValueError(f"{name} must be below {below:g}, not {number:g}")
    if maximum is not None and number > maximum:
        raise ValueError(f"{name} must be at most {maximum:g}, not {number:g}")
    return number


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        known, hint = ", ".join(map(repr, options)), suggestion(value, options)
        raise ValueError(f"{name} must be one of {known}, not {value!r}{hint}")
    return value


def seed(value: object, *, maximum: int | None = 2**64 - 1) -> int:
    """Return the whole number that a `seed` argument stands for.

    A whole number stands for itself. None takes one from the operating system, and a NumPy
    generator draws one, which advances it. Call this once for a run and record the number on the
    result, as ``attrs["seed"]`` or a field ``seed``, so that the run can be repeated.
    """
    if value is None:
        return secrets.randbelow(_CHOSEN_SEEDS)
    if isinstance(value, Integral):
        return integer("seed", value, minimum=0, maximum=maximum)
    from numpy import int64, random

    if isinstance(value, random.RandomState):
        return int(value.randint(_CHOSEN_SEEDS, dtype=int64))
    if isinstance(value, (random.Generator, random.BitGenerator, random.SeedSequence)):
        return int(random.default_rng(value).integers(_CHOSEN_SEEDS))
    raise TypeError(
        f"seed must be a whole number (an int), a NumPy generator or None, not {value!r}"
    )
