"""The two meanings of `level`, which are easily taken for each other."""

from __future__ import annotations

from . import checks
from .warnings import warn


def tail(name: str, value: object) -> float:
    """Check the probability of a lower tail, such as 0.05."""
    level = checks.real(name, value, above=0, below=1)
    if level >= 0.9:
        warn(
            f"{name}={level:g} is the probability of the tail, so this tail holds nearly every "
            f"outcome. For the {100 * level:g}% value at risk, pass {name}={1 - level:g}"
        )
    return level


def coverage(name: str, value: object) -> float:
    """Check the share that an interval or band holds, such as 0.95."""
    level = checks.real(name, value, above=0, below=1)
    if level <= 0.1:
        warn(
            f"{name}={level:g} is the share inside the interval, which is then very narrow. To "
            f"leave {100 * level:g}% outside, pass {name}={1 - level:g}"
        )
    return level
