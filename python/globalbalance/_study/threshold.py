"""Whether the threshold of an event is in the units of the returns."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._base.warnings import warn
from .._data.table import Table
from .._data.times import as_times
from .._read.detect.kinds import units_by_size

_NEGLIGIBLE = 0.05  # of the median move; as fractions, the paper's thresholds are about one move
_RUINOUS = -0.5  # as a mean log return, a loss of 39% in every row


def _units(table: Table) -> tuple[str | None, float]:
    """Judge a sample as the reader of files would, and give its median move too."""
    rows, assets = table.values.shape
    # Sizes alone count, as a log return may be below -1.
    sample = np.abs(table.values[:: 1 + rows // 500, :: 1 + assets // 50])
    sizes = sample[np.isfinite(sample) & (sample != 0)]
    times = as_times(table.index[:500])
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if not isinstance(times, pd.DatetimeIndex):
        times = pd.DatetimeIndex([])
    ticks = times.unique().tz_localize(None).to_numpy()
    try:
        units = units_by_size(sample, ticks)
    except ValueError:  # they could be either
        return None, 0.0
    return (units, float(np.median(sizes))) if len(sizes) else (None, 0.0)


def warn_of_percent(table: Table, threshold: float) -> None:
    """Warn of returns in percent against a threshold that is a fraction. k cannot show it."""
    units, size = _units(table)
    if units == "percent" and 0 < abs(threshold) < _NEGLIGIBLE * size:
        warn(
            f"these returns look like percentages, as their median size is {size:.2g}, and the "
            "threshold like a fraction, so almost any loss counts as an event; divide the returns "
            "by 100, or multiply the threshold by 100"
        )


def warn_of_slips(table: Table, threshold: float, means: pd.Series[float]) -> None:
    """Warn of a threshold that lacks its sign, or is in percent when the returns are not."""
    if threshold > 0 and (share := float((means < threshold).mean())) > 0.9:
        warn(
            f"threshold={threshold:g} is a gain, and {share:.0%} of the windows are below it; for "
            f"a loss of that size, pass threshold={-threshold:g}"
        )
    elif threshold <= _RUINOUS and threshold < means.min() and _units(table)[0] == "fraction":
        warn(
            f"threshold={threshold:g} looks like a percentage, and the returns like fractions, so "
            f"there can be no event; for {threshold:g}%, pass threshold={threshold / 100:g}"
        )
