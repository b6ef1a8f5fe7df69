"""Readers for the files and frames that people have.

Imports run one way: layout, cells, load, detect, readers. Detection judges values, so it
uses the stages of loading; loading knows nothing of detection.
"""

from .groups import read_groups
from .layout import FileLayout
from .networks.reader import read_network
from .prices import log_returns
from .readers import detect_layout, read_prices, read_returns

__all__ = [
    "FileLayout",
    "detect_layout",
    "log_returns",
    "read_groups",
    "read_network",
    "read_prices",
    "read_returns",
]
