"""The daily check: the newest window, set against a level."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._base import checks
from .._base.options import among
from .._base.warnings import warn
from .._base.words import counted, printable
from .._data.bounds import WindowLike
from .._data.clock import Clock
from .._data.table import TableLike, as_returns
from .._quality import data_faults
from .age import check_max_age, too_old
from .fitness import Fitness, percentiles
from .series import rolling, silenced

_DRIVERS = 5


@dataclass(frozen=True, eq=False)
class Reading:
    """The newest window of a market, from `latest`. It prints as a few lines of text.

    Attributes
    ----------
    status : {"ok", "above", "unfit"}
        "unfit" if there are `problems`, whatever the level; else "above" if the level is exceeded.
    problems : tuple of str
        A sentence for each reason to distrust the window.
    date : label
        The label of the table's last row.
    global_balance, log_global_balance : float
        NaN if the window has no balance.
    percentile : float
        From 0 to 100, among all the windows that are not thin. Equal values count as half.
    change : float
        In global balance, since the last such window before this one.
    n_assets : int
        The assets that take part.
    drivers : DataFrame
        Up to five assets that hold balance down most: ``effect`` and ``local_balance`` as in
        `explain`, and ``group`` if groups were given.
    groups : DataFrame or None
        Each group's ``effect`` and ``n_assets``, largest effect first.
    """

    status: str
    problems: tuple[str, ...]
    date: Hashable
    global_balance: float
    log_global_balance: float
    percentile: float
    change: float
    n_assets: int
    drivers: pd.DataFrame
    groups: pd.DataFrame | None
    _label: str = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the reading in the types of JSON, with text for the date and None for NaN."""
        numbers = ("global_balance", "log_global_balance", "percentile", "change", "n_assets")
        found = {"date": self._label, **{name: _plain(getattr(self, name)) for name in numbers}}
        found["drivers"] = _records(self.drivers, "asset")
        if self.groups is not None:
            found["groups"] = _records(self.groups, "group")
        return found | {"status": self.status, "problems": list(self.problems)}

    def __str__(self) -> str:
        def effects(table: pd.DataFrame) -> str:
            pairs = table["effect"].items()
            return ", ".join(f"{printable(name)} ({effect:+.3g})" for name, effect in pairs)

        def number(value: float, spec: str) -> str:
            return "none" if math.isnan(value) else format(value, spec)

        lines = {
            "date": self._label,
            "global_balance": number(self.global_balance, ".6g"),
            "percentile": number(self.percentile, ".1f"),
            "change": number(self.change, "+.3g"),
            "n_assets": self.n_assets,
            "drivers": effects(self.drivers) or "none",
            **({} if self.groups is None else {"groups": effects(self.groups)}),
            "status": self.status,
            "problems": f"\n{'':16}".join(self.problems) or "none",
        }
        return "\n".join(f"{name:16}{value}" for name, value in lines.items())


def _plain(value: Any) -> Any:
    if isinstance(value, (int, float, np.number)):
        return np.asarray(value).item() if math.isfinite(value) else None
    return None if value is None or value is pd.NA else str(value)


def _records(table: pd.DataFrame, key: str) -> list[dict[str, Any]]:
    names = [key, *table.columns]
    return [dict(zip(names, map(_plain, row), strict=True)) for row in table.itertuples()]


def check_level(above: float | str | None) -> tuple[float, bool] | None:
    """Return a level, and whether it is a percentile."""
    if above is None:
        return None
    found = (
        re.fullmatch(r"\s*([\d.]+(?:[eE]-?\d+)?)\s*(%?)\s*", above)
        if isinstance(above, str)
        else None
    )
    try:
        level = float(found[1]) if found else checks.real("above", above)
    except (TypeError, ValueError):
        level = math.nan
    is_percentile = bool(found and found[2])
    if not 0 < level < (100 if is_percentile else 1):
        raise ValueError(
            "above must be a balance between 0 and 1, such as 0.9, or a percentile of the "
            f"market's own history with its sign, such as 95%, not {above!r}"
        )
    return level, is_percentile


def _exceeds(log: float, rank: float, earlier: pd.Series[float], level: float, ranks: bool) -> bool:
    if not ranks:
        return log > math.log(level)
    highest = percentiles(pd.Series([0.0]), pd.Series([*earlier, 0.0])).iloc[0]
    if highest <= level:
        ties = int((earlier == 0).sum())
        cause = f"{ties:,} of its earlier windows are at exactly 1" if ties else "it is so short"
        warn(
            f"no reading can be above percentile {level:g} of this history, as {cause}: the "
            f"highest possible is {highest:.1f}. Give a lower level, more history or more assets"
        )
    return rank > level


def latest(
    returns: TableLike,
    window: WindowLike = 20,
    *,
    above: float | str | None = None,
    max_age: float | str | datetime.timedelta | None = None,
    now: datetime.date | str | None = None,
    groups: Mapping[Any, Hashable] | pd.Series[Any] | None = None,
    binarize: float | None = None,
    beta: float = 1.0,
    method: str = "pearson",
    halflife: float | None = None,
    min_periods: int | None = None,
    clean: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Reading:
    """Read the newest window of a market, and say whether it is high and whether to trust it.

    The window is *unfit* if it has no balance, is thin, holds under four fifths of the median
    number of assets in the 252 windows before it, holds a likely bad tick across many assets,
    has many assets that stand still for over half of it, or is older than `max_age`. Broken data
    tends to read as a crisis, so "unfit" wins over "above". Nothing is stored: the history is
    that of the table.

    Parameters
    ----------
    returns : DataFrame or array
        Log returns. Rows are time, oldest first; columns are assets.
    above : float or str, optional
        The level: a balance such as 0.9, or a percentile of the history such as ``"95%"``.
    max_age : number, str or timedelta, optional
        How old the last change of any price may be: a number of days, or a span such as
        ``"36h"``. Dates without a time of day age by whole calendar days.
    now : datetime or str, optional
        The time that age is measured at. By default the present.
    groups : mapping or Series, optional
        Each asset's group, as in `explain`.
    window, binarize, beta, method, halflife, min_periods, clean, threads, progress
        As in `rolling`.

    Returns
    -------
    Reading

    Examples
    --------
    >>> returns = gb.simulate_market(30, 300)
    >>> gb.latest(returns, above=0.999).status
    'ok'
    >>> returns.iloc[-1, 5:] = np.nan  # the feed lost most of today's prices
    >>> gb.latest(returns, above=0.999).status
    'unfit'
    """
    options = among(locals())
    level, oldest = check_level(above), check_max_age(max_age)
    table = as_returns(returns)
    values = np.where(np.isinf(table.values), np.nan, table.values)
    frame, clock = pd.DataFrame(values, table.index, table.columns), Clock(table.index)
    stale = too_old(values, clock, oldest, now)
    # Thin windows of the past are left out of the history, and need no warning every day.
    roll = silenced(rolling(frame, **options, threads=threads, progress=progress))
    found = roll.agg(["log_global_balance", "n_assets"], diagnostics=True)
    logs, sizes = found["log_global_balance"], found["n_assets"]
    numbered = pd.DataFrame(values)
    fitness = Fitness(roll, sizes, numbered, data_faults(numbered), clock)
    ranked = fitness.ranked(logs).to_numpy()
    log, earlier = float(logs.iloc[-1]), logs.iloc[:-1][ranked[:-1]]
    rank = float(percentiles(logs.iloc[-1:], logs[ranked]).iloc[0])

    problems = [*fitness.problems(len(logs) - 1), *stale]
    for caution in fitness.cautions(len(logs) - 1):
        warn(f"in the latest window, {caution} Check the data")
    drivers, by_group = pd.DataFrame(columns=["effect", "local_balance"], dtype=float), None
    if math.isnan(log):
        held = counted(sizes.iloc[-1], "asset")
        problems.insert(0, f"The window has no balance ({held}): {found['reason'].iloc[-1]}.")
    else:
        why = roll.explain(groups=groups)
        drivers = why.assets[why.assets["effect"] > 0].iloc[:_DRIVERS].drop(columns="faction")
        by_group = None if why.groups is None else why.groups[["effect", "n_assets"]]
    high = level is not None and _exceeds(log, rank, earlier, *level)
    return Reading(
        status="unfit" if problems else "above" if high else "ok",
        problems=tuple(problems),
        date=table.index[-1],
        global_balance=math.exp(log),
        log_global_balance=log,
        percentile=rank,
        change=math.exp(log) - math.exp(earlier.iloc[-1]) if len(earlier) else math.nan,
        n_assets=int(sizes.iloc[-1]),
        drivers=drivers,
        groups=by_group,
        _label=clock.labels[-1],
    )
