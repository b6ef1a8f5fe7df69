"""Which windows cannot be trusted, and how a reading ranks among those that can."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.words import counted
from .._data.bounds import Counts
from .._data.clock import Clock
from .._quality.faults import widespread_faults
from .series import Rolling

_USUAL_WINDOWS = 252
_FAR_FEWER = 0.8
_FALSE_MOVES = ("bad_tick", "split", "jump")
_STILL = ("stale", "stale_date")


class _Fault(NamedTuple):
    """A fault that hits many assets at once, from its `first` row to its `last`."""

    first: int
    last: int
    kind: str
    assets: int

    def spoils(self, starts: Counts, stops: Counts) -> NDArray[np.bool_]:
        """Say in which windows the fault can fake a crisis."""
        shared = np.minimum(stops, self.last + 1) - np.maximum(starts, self.first)
        if self.kind in _STILL:  # assets with one move left are perfectly correlated
            return np.asarray(2 * shared > stops - starts)
        return (shared > 0) & (self.kind in _FALSE_MOVES)

    def describe(self, clock: Clock) -> str:
        """Say what happened, in a sentence without its full stop."""
        assets, first = counted(self.assets, "asset"), clock.labels[self.first]
        if self.kind in _FALSE_MOVES:
            return f"A likely bad tick hits {assets} at once on {first}"
        what = "did not move" if self.kind in _STILL else "repeat the returns of others"
        when = (
            f"on {first}"
            if self.first == self.last
            else f"from {first} to {clock.labels[self.last]}"
        )
        return f"{assets} {what} {when}"


class Fitness:
    """Flags for each window, in `flags`: it is ``thin``, else has ``few`` assets, or is ``faulty``.

    `sizes` counts each window's assets. `faults` are those of `returns`, whose labels are unique.
    """

    def __init__(
        self,
        roll: Rolling,
        sizes: pd.Series[int],
        returns: pd.DataFrame,
        faults: pd.DataFrame,
        clock: Clock,
    ) -> None:
        self._coverage, self._bounds, self._clock = roll.coverage(), roll.bounds(), clock
        found = widespread_faults(faults, returns.shape[1])
        rows = [returns.index.get_indexer(pd.Index(found[key])) for key in ("start", "end")]
        self._faults = list(map(_Fault, *rows, found["kind"], found["n_assets"]))
        self._sizes = sizes.to_numpy()
        self._usual = sizes.rolling(_USUAL_WINDOWS, min_periods=1).median().shift().to_numpy()
        # An outage can outlast that median, but keeps the count from before it began.
        counts = roll._coverage()
        self._outage = counts.lost > 0
        self._usual = np.where(self._outage, np.fmax(self._usual, counts.usual), self._usual)
        starts, stops = self._bounds.to_numpy().T
        faulty = np.zeros(len(starts), bool)
        for fault in self._faults:
            faulty |= fault.spoils(starts, stops)
        few = (self._sizes < _FAR_FEWER * self._usual) & ~self._coverage["thin"].to_numpy()
        self.flags = self._coverage[["thin"]].assign(few=few, faulty=faulty)

    def _faults_in(self, place: int, spoiling: bool) -> list[str]:
        start, stop = self._bounds.to_numpy()[place]
        inside = (fault for fault in self._faults if start <= fault.last and fault.first < stop)
        return [f.describe(self._clock) for f in inside if f.spoils(start, stop) == spoiling]

    def problems(self, place: int) -> list[str]:
        """Say why the window at this position cannot be trusted, if it cannot."""
        found, (thin, few, _) = [], self.flags.iloc[place]
        if thin:
            live, lacking, _ = self._coverage.iloc[place]
            found.append(
                f"The window is thin: {lacking:,} of {counted(live, 'asset')} sit out for missing "
                "values. Balance rises as assets drop out, so lost data reads as a crisis."
            )
        if few:
            found.append(
                f"The window holds {counted(self._sizes[place], 'asset')}, far fewer than the "
                f"usual {self._usual[place]:,.0f}. Balance rises as assets drop out."
            )
        faults = self._faults_in(place, spoiling=True)
        return found + [f"{text}. A fault that they share reads as correlation." for text in faults]

    def cautions(self, place: int) -> list[str]:
        """Name the last of the milder faults that hit many assets in a window, such as holidays."""
        return [f"{text}, which bends the reading." for text in self._faults_in(place, False)[-2:]]

    def ranked(self, logs: pd.Series[float]) -> pd.Series[bool]:
        """Say which windows make up the history: those with a balance and no lost data."""
        sound = logs.notna() & ~self.flags["thin"].to_numpy() & ~self._outage
        return sound if sound.any() else logs.notna()


def percentiles(values: pd.Series[float], history: pd.Series[float]) -> pd.Series[float]:
    """Return the percentage of `history` below each value, counting equal ones as half."""
    ordered = np.sort(history.dropna().to_numpy())
    ranks = ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")
    return pd.Series(50 * ranks / (len(ordered) or np.nan), values.index).mask(values.isna())
