"""The methods of `Rolling` that tell signal from noise."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial

import numpy as np
import pandas as pd

from .._base import levels
from .._base.arrays import Floats
from .._base.progress import progress_bar
from .._base.spelling import either
from .._base.warnings import NumericalWarning, warn
from .._base.words import counted, show
from .._data.bounds import Bounds
from .._explain import jackknife
from .comparison import Comparison, cautions
from .labels import position_by
from .left_out import Recipe, depth_errors, in_pieces, shared_days
from .one_window import compare_pair, last_apart, split
from .passes import Passes
from .stretches import at_least, stretches

# Of the windows. Coverage fell under 85% only in simulated markets that had more like this.
_MOST_POOR = 0.05


def _after(report: Callable[[int], None], before: int, done: int) -> None:
    report(before + done)


class Noise(Passes):
    """Intervals, comparisons and moves, which all come from leaving days out."""

    @property
    def _recipe(self) -> Recipe:
        return Recipe(self._windows, self._network, self._threads).of_log_k()

    def interval(self, level: float = 0.95, *, log: bool = False) -> pd.DataFrame:
        """Return each window's k, with the range that the noise of its days leaves open.

        The interval is for the median reading of a window of this length in this market, and not
        for the k of the true correlations. Each day is left out in turn, so it takes up to about
        `window` times as long as `global_balance`. It gives a `NumericalWarning` if over 5% of
        the intervals have no width, as they then cover too seldom.

        Parameters
        ----------
        level : float
            The confidence level: 0.95 gives a 95% interval. It is not the probability of a tail,
            as it is in `binned_statistics`, and 0.1 or less gives a `DataWarning`.
        log : bool
            Gives all three as log k, which cannot underflow. The first is ``log_global_balance``.

        Returns
        -------
        DataFrame
            ``global_balance``, ``lower`` and ``upper``.

        Examples
        --------
        >>> found = gb.rolling(gb.simulate_market(30, 100)).interval()
        >>> bool(found["global_balance"].between(found["lower"], found["upper"]).all())
        True
        """
        level = levels.coverage("level", level)
        self._require_days(int(self._layout.lengths.max()), "the longest window")
        log_k, errors = self._log_k(), self._in_pieces("interval", depth_errors)
        self._warn_of_intervals(log_k, errors)
        degrees = jackknife.degrees_of_freedom(self._layout.lengths, self._windows.halflife)
        logs = np.column_stack([log_k, *jackknife.limits(log_k, errors, degrees, level)])
        columns = ["log_global_balance" if log else "global_balance", "lower", "upper"]
        return pd.DataFrame(logs if log else np.exp(logs), self._labels, columns)

    def compare(
        self,
        against: Hashable = None,
        at: Hashable = None,
        *,
        a: Hashable = None,
        b: Hashable = None,
    ) -> Comparison:
        """Test whether the readings of two windows differ by more than noise.

        Parameters
        ----------
        against, at : date or label, optional
            Each takes the last window that ends on or before it, and the two must share no row.
            By default `at` is the latest window, and `against` the last before it that shares none.
        a, b : optional
            Other names for `against` and `at`.

        Returns
        -------
        Comparison

        Examples
        --------
        >>> roll = gb.rolling(gb.simulate_market(30, 100))
        >>> 0 < roll.compare("2005-02-28", "2005-04-29").p_value < 1
        True
        """
        against, at = either("against", against, "a", a), either("at", at, "b", b)
        if not (isinstance(against, Hashable) and isinstance(at, Hashable)):
            raise TypeError("compare takes the labels of two windows, as compare(against, at)")
        labels, bounds = self._labels, self._layout
        second = position_by(labels, at)
        first = last_apart(bounds, second) if against is None else position_by(labels, against)
        if against is None and first is not None and self._origins[first] != self._origins[second]:
            raise ValueError(
                f"no earlier window of its path is apart from {show(labels[second])}; give both "
                "windows, as (path, day)"
            )
        if first is None or self._overlap(first, second) > 0:
            raise ValueError(self._why_not_apart(first, second))
        for number in (first, second):
            where = f"the window at {show(labels[number])}"
            self._require_days(int(bounds.lengths[number]), where)
        # The two windows, one after the other, each with its own members.
        rows = np.r_[
            slice(*(end[first] for end in bounds[:2])), slice(*(end[second] for end in bounds[:2]))
        ]
        values, edge = self._table.values[rows].astype(np.float64), bounds.lengths[first]
        if (members := self._members) is not None:
            states = members.of_window[[first, second]].repeat([edge, len(rows) - edge])
            values[~members.states[states]] = np.nan
        pair = Bounds(np.array([0, edge]), np.array([edge, len(rows)]))
        found = compare_pair(values, self._table.index[rows], pair, self._recipe, 0, 1)
        self._warn_of_data(only=[first, second])
        if found is None:
            raise ValueError(
                f"the window at {show(labels[first])} or that at {show(labels[second])} has no "
                "balance to compare; the diagnostics of the windows say why"
            )
        for caution in cautions(found):
            warn(f"in this comparison, {caution}", NumericalWarning)
        return found

    def moves(self) -> pd.DataFrame:
        """Split each change of log k between the days that entered the window and those that left.

        With `core` the log k of the days that a window shares with the one before, ``entered`` is
        the new log k less `core`, and ``left`` is `core` less the old. A fall that is mostly
        ``left`` is no news: an old day dropped out.

        Returns
        -------
        DataFrame
            ``change``, which is ``entered`` plus ``left``. The first window is NaN, as are the
            parts of one that shares under two rows with the window before.

        Examples
        --------
        >>> list(gb.rolling(gb.simulate_market(30, 100)).moves())
        ['change', 'entered', 'left']
        """
        bounds = self._layout
        shared = bounds.stops[:-1] - bounds.starts[1:]
        if len(shared) and shared.max() < 2:
            raise ValueError(
                "moves needs windows that share at least two rows with the one before; use a "
                "smaller step or a longer window"
            )
        parts = split(self._log_k(), self._in_pieces("moves", shared_days, overlap=1), bounds)
        parts[np.diff(self._origins) != 0] = np.nan
        values = np.vstack([np.full(3, np.nan), parts])
        return pd.DataFrame(values, self._labels, ["change", "entered", "left"])

    def _log_k(self) -> Floats:
        return self._read(self._recipe.request.measures).values[:, 0]

    def _in_pieces(
        self, name: str, function: Callable[[Floats, Bounds, Recipe], Floats], overlap: int = 0
    ) -> Floats:
        """Run a function of windows, or of neighbours, which is NaN where their members differ."""
        count, running = len(self._layout.stops), (self._recipe, self._executor)
        found = np.full(count - overlap, np.nan)
        with progress_bar(name, count - overlap, "windows", self._progress) as report:
            for first, stop, columns in stretches(count, self._members):
                rows, bounds = self._layout.piece(first, stop)
                values = at_least(self._table.values[rows, columns], 2)
                done = partial(_after, report, first)
                found[first : stop - overlap] = in_pieces(
                    function, values, bounds, *running, done, overlap
                )
        return found

    def _require_days(self, days: int, where: str) -> None:
        halflife, fewest = self._windows.halflife, jackknife.FEWEST_DAYS
        if days < fewest:
            raise ValueError(
                f"leaving out a day takes at least {fewest} rows, and {where} has {days}; use a "
                "longer window"
            )
        if not jackknife.is_possible(days, halflife):
            raise ValueError(
                f"leaving out a day takes at least {fewest} rows, and with halflife={halflife:g} "
                f"the weights of {where} amount to fewer; use a longer halflife or window"
            )

    def _overlap(self, first: int, second: int) -> int:
        earlier, later = sorted((first, second))
        return int(self._layout.stops[earlier] - self._layout.starts[later])

    def _why_not_apart(self, first: int | None, second: int) -> str:
        later = second if first is None else max(first, second)
        apart, labels = last_apart(self._layout, later), self._labels
        if apart is None:
            remedy = f"every window before {show(labels[later])} shares rows with it, so use a "
            remedy += "later date, more data or a shorter window"
        else:
            remedy = f"the last before {show(labels[later])} that shares none is at "
            remedy += show(labels[apart])
        if first is None:
            return f"there is no window to compare with: {remedy}"
        return (
            f"the windows at {show(labels[first])} and {show(labels[second])} share "
            f"{counted(self._overlap(first, second), 'row')}, and the test needs none; {remedy}"
        )

    def _warn_of_intervals(self, log_k: Floats, errors: Floats) -> None:
        known = np.isfinite(log_k)
        of_all = f"of {counted(known.sum(), 'window')}"
        if (lacking := known & np.isnan(errors)).any():
            warn(
                f"{lacking.sum():,} {of_all} have no interval, as too little is left without a "
                f"day, the first at {show(self._labels[int(lacking.argmax())])}; use a longer "
                "window",
                NumericalWarning,
            )
        if (poor := jackknife.is_poor(log_k, errors).sum()) > _MOST_POOR * known.sum():
            plain = self._windows.clean is None and self._network.binarize is None
            remedy = "use more assets, or a shorter window" if plain else "use plain correlations"
            warn(
                f"in {poor:,} {of_all} no single day moves the reading, as when k is 1, so the "
                f"interval has no width. Such intervals cover too seldom; {remedy}",
                NumericalWarning,
            )
