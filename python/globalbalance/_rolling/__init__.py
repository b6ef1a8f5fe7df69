"""Indicators over windows of returns: of a whole table, or row by row."""

from .comparison import Comparison
from .methods import Rolling
from .monitor import Monitor
from .reading import Reading, latest
from .series import rolling

__all__ = ["Comparison", "Monitor", "Reading", "Rolling", "latest", "rolling"]
