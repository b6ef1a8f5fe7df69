"""Measures of balance from a network's cycles, and a test of them against shuffled signs."""

from .conflict import algebraic_conflict
from .semiwalks import SemiwalkBalance, semiwalk_balance
from .shuffle import SignShuffle, sign_shuffle
from .triangles import triangle_census

__all__ = [
    "SemiwalkBalance",
    "SignShuffle",
    "algebraic_conflict",
    "semiwalk_balance",
    "sign_shuffle",
    "triangle_census",
]
