"""Rolling windows as users hold them: several indicators at once, diagnostics and explanations."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd

from .._base import checks
from .._base import executor as _executor
from .._base import progress as _progress
from .._base.spelling import either
from .._base.words import show
from .._data.bounds import span_in_words
from .._data.dated import Dated, groups_of, is_dated
from .._explain.explanation import Explanation
from .._explain.groups import Groups, Membership, assign
from .._indicators import catalogue
from .._indicators import results as _results
from .._indicators.catalogue import Indicators
from .._quality.losses import coverage, is_thin
from .._quality.wording import with_reasons
from .indicators import ByIndicator
from .labels import position_by
from .noise import Noise
from .single import Window, gather


class Rolling(ByIndicator, Noise):
    """Rolling windows, made by `rolling`. Each method gives a row for each window.

    Below, C is a window's correlation matrix and l1 >= ... >= lN its eigenvalues; A is the network
    (C, or its binary form) times `beta`. A window in trouble is NaN, and `diagnostics` says why.
    Each call is a pass over the data, so ask `agg` for several indicators at once.

    A call gives a `DataWarning` if any window is thin (see `coverage`), or many of its assets have
    stopped, and a `NumericalWarning` if an indicator is NaN in every window. The first call also
    warns if many assets jump at once or copy others, or many dates are missing. `diagnostics` looks
    further, and flags each window.
    """

    @property
    def index(self) -> pd.Index[Any]:
        """The label of each window, which is that of its last row."""
        return self._labels

    @property
    def window(self) -> int | pd.Timedelta | pd.DateOffset:
        """The rows in a window, or its span of time."""
        return self._layout.span or self._windows.length

    @property
    def step(self) -> int:
        """The rows from one window to the next."""
        return self._windows.step

    def __repr__(self) -> str:
        span, windows = self._layout.span, self._windows
        size = f"{windows.length} rows" if span is None else span_in_words(span)
        estimator = ", ".join(filter(None, (windows.method, windows.clean)))
        return (
            f"<Rolling: {len(self.index)} windows of {size}, step {self.step}, "
            f"{len(self._table.columns)} assets, {estimator}>"
        )

    def agg(self, indicators: Indicators, *, diagnostics: bool = False) -> pd.DataFrame:
        """Compute any indicators in one pass, each spectrum once and only as far as needed.

        Parameters
        ----------
        indicators : list or dict
            Names of this class's methods, or ``(name, options)`` pairs. A dict names the columns.
        diagnostics : bool
            Adds the columns ``route`` and ``reason``.

        Returns
        -------
        DataFrame
            Its columns have two levels if an indicator has several values in each window.

        Examples
        --------
        >>> roll = gb.rolling(gb.simulate_market(12, 100), window=40)
        >>> list(roll.agg(["global_balance", ("market_rank", {"h": 5})]))
        ['global_balance', 'market_rank']
        """
        measures = catalogue.parse(indicators)
        if diagnostics and any(measure.label in ("route", "reason") for measure in measures):
            raise ValueError("diagnostics adds the columns route and reason; use other names")
        results = self._read(measures, explained=diagnostics)
        table = _results.frame(results.values, measures, self.index, self._table.columns)
        if diagnostics:
            found = self._diagnose(measures, results)
            for name in ("route", "reason"):
                table[name if table.columns.nlevels == 1 else (name, "")] = found[name].array
        return table

    def diagnostics(self, indicators: Indicators = "global_balance") -> pd.DataFrame:
        """Say how each window was computed, and whether its data can be trusted.

        Returns
        -------
        DataFrame
            ``n_assets`` counts the assets that take part, and ``route`` names the method.
            ``flags`` is a tuple with the name of each thing that is wrong with the window's data,
            such as ``"stale"`` or ``"split"``; `latest` and `Monitor` give the same. ``reason`` is
            empty unless a value is NaN or imprecise, or the flags make the window unfit.

        Examples
        --------
        >>> returns = gb.simulate_market(30, 100)
        >>> returns.iloc[-1] += 0.3  # a wrong exchange rate
        >>> gb.rolling(returns).diagnostics()["flags"].tail(2).tolist()
        [(), ('common_jump',)]
        """
        measures = catalogue.parse(indicators)
        return self._diagnose(measures, self._run(measures), flags=True)

    def bounds(self) -> pd.DataFrame:
        """Return each window's rows by position: it is ``returns.iloc[start:stop]``."""
        starts, stops = self._layout[:2]
        return pd.DataFrame({"start": starts, "stop": stops}, index=self.index)

    def coverage(self) -> pd.DataFrame:
        """Count the assets that each window loses to missing values.

        Returns
        -------
        DataFrame
            ``live`` counts the assets whose values began by the window's first row, and that have
            one in the window. ``lacking`` counts those of them that have fewer than `min_periods`
            and so sit out. A window is ``thin`` if they are over a tenth, and at least two. k rises
            as assets drop out, so a thin window can read as a crisis.

        Examples
        --------
        >>> returns = gb.simulate_market(10, 30)
        >>> returns.iloc[-1, :4] = float("nan")
        >>> gb.rolling(returns).coverage().tail(1).to_dict("records")
        [{'live': 10, 'lacking': 4, 'thin': True}]
        """
        live, lacking = np.zeros((2, len(self._layout.stops)), np.int64)
        for stretch in self._stretches():
            live[stretch.windows], lacking[stretch.windows], _ = coverage(self._case_of(stretch)[0])
        columns = {"live": live, "lacking": lacking, "thin": is_thin(lacking, live)}
        return pd.DataFrame(columns, index=self.index)

    def correlation(self, at: Hashable = None, *, label: Hashable = None) -> pd.DataFrame:
        """Return one window's C. Assets that take no part in it are NaN.

        Parameters
        ----------
        at : date or label, optional
            Takes the last window that ends on or before it, and raises KeyError if there is none.
            Default: the latest window.
        label : optional
            Another name for `at`.
        """
        number = position_by(self.index, either("at", at, "label", label), KeyError)
        assets = self._table.columns
        matrix = self._single(number).correlation()
        self._warn_once()
        if len(matrix) < len(assets):
            members, own = np.arange(len(assets))[self._stretch_of(number).columns], matrix
            matrix = np.full((len(assets), len(assets)), np.nan)
            matrix[np.ix_(members, members)] = own
        return pd.DataFrame(matrix, index=assets, columns=assets, copy=False)

    def apply(
        self, function: Callable[[pd.DataFrame], Any], *, of: str = "correlation"
    ) -> pd.Series[Any] | pd.DataFrame:
        """Compute your own measure of each window.

        Parameters
        ----------
        function : callable
            Takes a DataFrame, which it may change. With an `executor` it runs there, and may have
            to pickle.
        of : {"correlation", "returns"}
            "correlation" gives it C, labelled, for the assets that take part; a window with fewer
            than two is NaN. "returns" gives it the window's rows as they are, gaps and all.

        Returns
        -------
        Series or DataFrame
            A Series if `function` gives a number, and a DataFrame of windows by items if it gives
            a Series, dict or 1-D array. Tables are stacked under the windows' labels.

        Examples
        --------
        >>> roll = gb.rolling(gb.simulate_market(10, 50), window=20)
        >>> roll.apply(lambda c: (c < 0).mean(axis=None)).shape
        (31,)
        """
        of = checks.choice("of", of, ("correlation", "returns"))
        if not callable(function):
            raise TypeError(f"apply takes a function, not {function!r}; for names use agg")
        if of == "correlation":
            self._warn_of_data()
        count, results = len(self._layout.stops), []
        tasks = ((self._single(number), function, of) for number in range(count))
        run: Any = partial(_executor.map_in_order, self._executor) if self._executor else starmap
        with _progress.progress_bar("apply", count, "windows", self._progress) as report:
            for result in run(Window.apply, tasks):
                results.append(result)
                report(len(results))
        return gather(results, self.index)

    def explain(self, at: Hashable = None, *, groups: Groups | None = None) -> Explanation:
        """Say which assets, groups, factions and days make one window's balance what it is.

        Parameters
        ----------
        at : date or label, optional
            Takes the last window that ends on or before it, so "2020-03" is the last of March.
            Default: the latest window.
        groups : mapping, Series, DataFrame or path, optional
            From asset to group, such as from ticker to sector; or by date, as in `group_effects`.

        Returns
        -------
        Explanation

        Examples
        --------
        >>> why = gb.rolling(gb.simulate_market(30, 100)).explain("2005-03-06")  # a Sunday
        >>> why.date
        Timestamp('2005-03-04 00:00:00')
        """
        if not isinstance(at, Hashable):
            raise TypeError("at must be the label of one window; pass groups by name, as groups=")
        number = position_by(self.index, at)
        if not self._layout.lengths[number]:
            raise ValueError(f"no window ends by {show(self.index[number])}; give a later label")
        if isinstance(groups, pd.DataFrame) and is_dated(groups, self._table.columns):
            dated, names = groups_of(groups, self._table, self._layout.stops[number : number + 1])
            labels = Membership(dated.states[0], names, names[:0]).labels()
            groups = pd.Series(labels, self._table.columns)
        found = self._single(number).explain(groups, self._network, self._threads)
        self._warn_of_data(only=[number])
        verdict = self._judge(self._case_of(self._stretch_of(number))[0], faults_only=True)
        return replace(found, reason=with_reasons([found.reason], verdict)[0])

    def group_effects(self, groups: Groups) -> pd.DataFrame:
        """Return each group's effect: log k without the group, less log k with it.

        It is positive for a group that holds k down, which is one that still diversifies.
        Defined by this library.

        Parameters
        ----------
        groups : mapping, Series, DataFrame or path
            From asset to group, or a file of that for `read_groups`. Groups that vary by date are a
            DataFrame of dates by assets, or of rows of ``asset``, ``start``, ``end`` and ``group``;
            a window takes those of its last date. An asset with no group stays in the network, and
            is named in ``attrs["notes"]``.

        Returns
        -------
        DataFrame
            Windows by groups. NaN where none of a group's assets takes part.

        Examples
        --------
        >>> returns = gb.simulate_market(12, 50)
        >>> groups = dict(zip(returns.columns, "AABBCC" * 2))
        >>> list(gb.rolling(returns).group_effects(groups).columns)
        ['A', 'B', 'C']
        """
        assets, options = self._table.columns, dict[str, Any]()
        if isinstance(groups, pd.DataFrame) and is_dated(groups, assets):
            options["dated"], names = groups_of(groups, self._table, self._layout.stops)
            never = (options["dated"].states < 0).all(axis=0)
            members = Membership(np.zeros(0, np.intp), names, assets[never]).checked(len(assets))
        else:
            members = assign(groups, assets)
            options["groups"] = tuple(members.codes.tolist())
            if self._members is not None:
                options = {"dated": Dated(members.codes[None], np.zeros_like(self._layout.stops))}
        values = self._read((catalogue.group_effect(len(members.names)),), **options).values
        table = pd.DataFrame(values, index=self.index, columns=members.names, copy=False)
        table.attrs["notes"] = [members.note()] if len(members.ungrouped) else []
        return table
