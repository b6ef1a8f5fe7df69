"""The best split of a signed network into factions, and the proof that it is the best."""

from .frustration import frustration
from .result import Frustration

__all__ = ["Frustration", "frustration"]
