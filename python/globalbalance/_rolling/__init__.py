"""Indicators over windows of returns: of a whole table, or row by row."""

from .comparison import Comparison
from .methods import Rolling
from .monitor import Monitor
from .one_window import Move
from .reading import Reading, latest
from .series import rolling

__all__ = ["Comparison", "Monitor", "Move", "Reading", "Rolling", "latest", "rolling"]
