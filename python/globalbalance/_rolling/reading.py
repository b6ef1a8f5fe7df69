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
from .._base.arrays import Floats
from .._base.options import Clean, Method, among
from .._base.warnings import warn
from .._base.words import printable
from .._data.bounds import WindowLike
from .._data.clock import Clock
from .._data.table import TableLike
from .._indicators import catalogue
from .._quality import wording
from .._quality.case import FLAGS, Marks
from .._quality.judge import TIED
from .._quality.timing import check_max_age, too_old
from .ranks import in_history, percentiles
from .series import set_up, silenced

_DRIVERS = 5
_WARNED = ("gap", "stale_date", "lagged")  # the cautions that concern the whole feed


@dataclass(frozen=True, eq=False)
class Reading:
    """The newest window of a market, from `latest`. It prints as a few lines of text.

    Attributes
    ----------
    status : {"ok", "above", "unfit"}
        "unfit" if there are `problems`, whatever the level; else "above" if the level is exceeded.
    problems : tuple of str
        A sentence for each reason to distrust the window.
    flags : tuple of str
        The name of each thing that was found in the window's data, as in `Rolling.diagnostics`.
    cautions : tuple of str
        A sentence for each finding that leaves the window fit.
    date : label
        The label of the table's last row.
    global_balance, log_global_balance : float
        NaN if the window has no balance.
    percentile : float
        From 0 to 100, among all the windows that are not unfit. Equal values count as half.
    tied : float
        The share of those windows in which balance is 1.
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
    flags: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    tied: float = math.nan

    def to_dict(self) -> dict[str, Any]:
        """Return the reading in the types of JSON, with text for the date and None for NaN."""
        numbers = ("global_balance", "log_global_balance", "percentile", "change", "n_assets")
        found = {"date": self._label, **{name: _plain(getattr(self, name)) for name in numbers}}
        found["drivers"] = _records(self.drivers, "asset")
        if self.groups is not None:
            found["groups"] = _records(self.groups, "group")
        found |= {"status": self.status, "problems": list(self.problems), "flags": list(self.flags)}
        return found | {"cautions": list(self.cautions), "tied": _plain(self.tied)}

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
            "flags": ", ".join(self.flags) or "none",
            "problems": f"\n{'':16}".join(self.problems) or "none",
            **({"cautions": f"\n{'':16}".join(self.cautions)} if self.cautions else {}),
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


def _exceeds(logs: Floats, earlier: Floats, level: float, is_percentile: bool) -> Marks:
    """Say which readings would be above a level, after this history."""
    if not is_percentile:
        return np.asarray(logs > math.log(level))
    ranks = [percentiles(log[None], np.append(earlier, log), TIED)[0] for log in logs]
    # Ties would keep the highest reading that there is under a high percentile.
    return np.asarray((np.array(ranks) > level) | (logs > -TIED))


def _warn_of_the_level(earlier: Floats, level: float) -> None:
    """Warn if the history leaves a percentile without meaning."""
    highest, ties = 100 - 50 / (len(earlier) + 1), int((earlier > -TIED).sum())
    if highest <= level:
        warn(
            f"no reading under 1 can be above percentile {level:g} of this history, as it is so "
            f"short: the highest possible is {highest:.1f}. Give a lower level or more history"
        )
    elif 2 * ties > len(earlier):
        warn(
            f"most readings of this market are above any percentile, as {ties:,} of its earlier "
            "windows are at exactly 1. Give more assets or a shorter window"
        )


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
    tolerance: float | None = None,
    method: Method = "pearson",
    halflife: float | None = None,
    min_periods: int | None = None,
    clean: Clean | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Reading:
    """Read the newest window of a market, and say whether it is high and whether to trust it.

    The window is *unfit* if its data are broken, as its `flags` say, or older than `max_age`.
    Broken data tends to read as a crisis, so "unfit" wins over "above". A balance of 1 is above any
    percentile. Nothing is stored: the history is that of the table.

    Parameters
    ----------
    returns : DataFrame or array
        Log returns. Rows are time, oldest first; columns are assets.
    above : float or str, optional
        The level: a balance such as 0.9, or a percentile of the history such as ``"95%"``.
    max_age : number, str or timedelta, optional
        How old the median asset's last move may be: a number of days, or a span such as
        ``"36h"``. Dates without a time of day age by whole calendar days.
    now : datetime or str, optional
        The time that age is measured at. By default the present.
    groups : mapping or Series, optional
        Each asset's group, as in `explain`.
    window, binarize, beta, method, halflife, min_periods, clean, threads, progress
        As in `rolling`.
    tolerance : float, optional
        Of the effects. Balance keeps its ten digits, which percentiles need in a crash.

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
    # Faults of the past are left out of the history, and need no warning every day.
    roll = silenced(set_up(returns, options, threads, progress))
    table, clock = roll._table, Clock(roll._table.index)
    old = None if oldest is None else too_old(table.values, clock.times, oldest, now)
    found, causes, whole = roll._judged(catalogue.parse("log_global_balance"))
    logs = found["log_global_balance"].to_numpy()
    ranked = in_history(logs, whole)
    log, earlier = float(logs[-1]), logs[:-1][ranked[:-1]]

    exceeds = None if level is None else lambda logs: _exceeds(logs, earlier, *level)
    verdict = roll._judge(roll._case.only(len(logs) - 1), logs, exceeds=exceeds)
    problems, flags = wording.problems(verdict, 0, causes["reason"].iloc[-1]), set(verdict.flags[0])
    if old is not None:
        problems.append(wording.age_in_words(old, clock.labels))
        flags.add("stale")
    if level is not None and level[1]:
        _warn_of_the_level(earlier, level[0])
    for finding in wording.distinct(verdict.of(0)):
        if finding.flag in _WARNED and not finding.unfit:
            warn(f"in the latest window, {wording.facts(finding, verdict.case)}. Check the data")

    drivers, by_group = pd.DataFrame(columns=["effect", "local_balance"], dtype=float), None
    if not math.isnan(log):
        why = roll.explain(groups=groups)
        drivers = why.assets[why.assets["effect"] > 0].iloc[:_DRIVERS].drop(columns="faction")
        by_group = None if why.groups is None else why.groups[["effect", "n_assets"]]
    return Reading(
        status="unfit" if problems else "above" if exceeds and exceeds(logs[-1:])[0] else "ok",
        problems=tuple(problems),
        date=table.index[-1],
        global_balance=math.exp(log),
        log_global_balance=log,
        percentile=float(percentiles(logs[-1:], logs[ranked], TIED)[0]),
        change=math.exp(log) - math.exp(earlier[-1]) if len(earlier) else math.nan,
        n_assets=int(causes["n_assets"].iloc[-1]),
        drivers=drivers,
        groups=by_group,
        _label=clock.labels[-1],
        flags=tuple(sorted(flags, key=FLAGS.index)),
        cautions=tuple(wording.cautions(verdict, 0)),
        tied=float((logs[ranked] > -TIED).mean()) if ranked.any() else math.nan,
    )
