"""The rows that a monitor keeps for the judge of its data."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._quality.case import Past, Rows
from .._quality.losses import after

_SPARE_ROWS = 256


class Recent(NamedTuple):
    """The newest `filled` rows, in arrays with room for more.

    New rows are written past the end, so an earlier value of this class stays true.
    """

    values: Floats
    days: Floats
    labels: NDArray[np.object_]
    filled: int = 0
    past: Past = Past()

    @classmethod
    def empty(cls, n_assets: int, room: int = 0, past: Past | None = None) -> Recent:
        """Make room for some rows."""
        arrays = np.empty((room, n_assets)), np.empty(room), np.empty(room, object)
        return cls(*arrays, 0, past or Past())

    def with_row(self, row: Floats, day: float, label: Hashable, keep: int) -> Recent:
        """Add a row, and keep at least `keep` in all."""
        at = self.filled
        if at == len(self.days):
            return self._moved(keep, 1).with_row(row, day, label, keep)
        self.values[at], self.days[at], self.labels[at] = row, day, label
        return Recent(self.values, self.days, self.labels, at + 1, self.past)

    def with_rows(self, values: Floats, days: Floats, labels: Any, keep: int) -> Recent:
        """Add rows, and keep at least `keep` in all."""
        recent, skipped = self, max(0, len(values) - keep)
        if skipped or self.filled + len(values) > len(self.days):
            recent = self._moved(keep, len(values))
        at, stop = recent.filled, recent.filled + len(values) - skipped
        recent.values[at:stop], recent.days[at:stop] = values[skipped:], days[skipped:]
        recent.labels[at:stop] = np.fromiter(labels[skipped:], object, stop - at)
        return recent._replace(filled=stop, past=after(recent.past, values[:skipped]))

    def _moved(self, keep: int, coming: int) -> Recent:
        """Let go of the rows that are no longer needed, and make room for those that come."""
        dropped = self.filled - min(self.filled, max(0, keep - coming))
        room = min(keep, self.filled + coming) + min(self.filled, _SPARE_ROWS)
        moved = Recent.empty(self.values.shape[1], room, after(self.past, self.values[:dropped]))
        for new, old in zip(moved[:3], self[:3], strict=True):
            new[: self.filled - dropped] = old[dropped : self.filled]
        return moved._replace(filled=self.filled - dropped)

    def rows(self, assets: pd.Index[Any], kind: str, keep: int) -> Rows:
        """Return the last `keep` rows, or all if there are fewer."""
        kept = slice(max(0, self.filled - keep), self.filled)
        past = after(self.past, self.values[: kept.start])
        return Rows(self.values[kept], self.labels[kept], assets, kind, self.days[kept], past)
