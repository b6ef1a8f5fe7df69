"""Readers for the files and frames that people have.

Data flows one way: cells, layout, panel, and then the readers' frames.
"""

from .groups import read_groups
from .networks.reader import read_network
from .prices import log_returns
from .readers import read_prices, read_returns

__all__ = [
    "log_returns",
    "read_groups",
    "read_network",
    "read_prices",
    "read_returns",
]
