"""The one judge of whether data can be trusted."""

from .faults import data_faults, mask_faults

__all__ = ["data_faults", "mask_faults"]
