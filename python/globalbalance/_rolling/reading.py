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
from .._base.display import Displayed, View, facts
from .._base.options import Clean, Method, among
from .._base.warnings import warn
from .._base.words import printable
from .._data.bounds import WindowLike
from .._data.clock import Clock
from .._data.table import TableLike
from .._explain import Explanation
from .._explain.display import CAVEAT, both_ends, ends, has_effects
from .._explain.groups import Groups
from .._explain.jackknife import NEGLIGIBLE
from .._indicators import catalogue
from .._quality import wording
from .._quality.case import FLAGS, Marks
from .._quality.judge import TIED
from .._quality.timing import check_max_age, too_old
from .comparison import Comparison, verdicts
from .one_window import Move, evidence_of
from .ranks import in_history, percentiles
from .series import Rolling, set_up, silenced

_AT_EACH_END, _DAYS_IN_TEXT = 5, 3
_STATUSES = {
    "ok": "is fit to read",
    "above": "is above the level",
    "unfit": "cannot be trusted",
}
_WARNED = ("gap", "stale_date", "lagged")  # the cautions that concern the whole feed


@dataclass(frozen=True, eq=False)
class Reading(Displayed):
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
    lower, upper : float
        The ends of the 95% interval, as in `Rolling.interval`. NaN for a window of under 4 rows or
        over 2,000. They are equal if no day moves the reading, whose noise is then unknown.
    percentile : float
        From 0 to 100, among all the windows that are not unfit. Equal values count as half.
    tied : float
        The share of those windows in which balance is 1.
    change : float
        In global balance, over one step: since the last such window before this one.
    move : Move or None
        That step in log k, split between the day that entered and the day that left.
    comparison : Comparison or None
        The change over a window's length, tested against noise: this window against the last that
        shares no row with it. None if that one is unfit, or either has no interval.
    n_assets : int
        The assets that take part.
    diversify_most, diversify_least : DataFrame
        Up to five assets at each end, the most extreme first: ``effect`` and ``local_balance`` as
        in `explain`, and ``group`` if groups were given. The first hold balance down, and the
        second are most in line with the rest.
    drivers : DataFrame
        Another name for `diversify_most`.
    days : Series or None
        Each day's effect, as in `Explanation`: positive if it raises balance.
    groups : DataFrame or None
        Each group's ``effect`` and ``n_assets``, largest effect first.
    standing_out : tuple or None
        The groups that diversify more than their size and noise explain. None if not tested.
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
    lower: float = math.nan
    upper: float = math.nan
    move: Move | None = None
    comparison: Comparison | None = None
    diversify_least: pd.DataFrame | None = None
    days: pd.Series[float] | None = None
    standing_out: tuple[Hashable, ...] | None = None
    _step: str = field(default="one step", repr=False)  # the time that `change` is over
    _length: str = field(default="", repr=False)  # and `comparison`
    _dates: Mapping[Hashable, str] | None = field(default=None, repr=False)  # written as `_label`

    @property
    def diversify_most(self) -> pd.DataFrame:
        """The assets that hold balance down most."""
        return self.drivers

    def _date(self, label: Hashable) -> str:
        return (self._dates or {}).get(label) or printable(label)

    def to_dict(self) -> dict[str, Any]:
        """Return the reading in the types of JSON, with text for dates and None for NaN."""
        numbers = ("global_balance", "log_global_balance", "percentile", "change", "n_assets")
        found = {"date": self._label, **{name: _plain(getattr(self, name)) for name in numbers}}
        found["drivers"] = _records(self.drivers, "asset")
        if self.groups is not None:
            found["groups"] = _records(self.groups, "group")
        found |= {"status": self.status, "problems": list(self.problems), "flags": list(self.flags)}
        found["cautions"] = list(self.cautions)
        found |= {name: _plain(getattr(self, name)) for name in ("tied", "lower", "upper")}
        found |= {"move": None, "comparison": None}
        if move := self.move:
            found["move"] = move._asdict() | {"days_left": list(map(self._date, move.days_left))}
        if pair := self.comparison:
            tested = ("z", "p_value", "differs", "is_poor", "is_uneven")
            found["comparison"] = {
                "date": self._date(pair.labels[0]),
                "global_balance": pair.global_balance[0],
                **{name: _plain(getattr(pair, name)) for name in tested},
            }
        least, days, groups = self.diversify_least, self.days, self.standing_out
        return found | {
            "diversify_most": _records(self.drivers, "asset"),
            "diversify_least": [] if least is None else _records(least, "asset"),
            "days": [] if days is None else _records(days.rename(self._date).to_frame(), "date"),
            "standing_out": None if groups is None else list(map(_plain, groups)),
        }

    def _interval_in_words(self) -> str:
        if math.isnan(self.lower):
            return "none"
        if self.lower == self.upper > 0:
            return "unknown, as no single day moves the reading"
        return f"{self.lower:.3g} to {self.upper:.3g} (95%)"

    def _comparison_in_words(self) -> list[str]:
        if (pair := self.comparison) is None:
            return ["none"]
        before, now = pair.global_balance
        since = f"in {self._length}, from {before:.3g} on {self._date(pair.labels[0])}"
        return [f"{now - before:+.3g} {since}", *verdicts(pair)]

    def _lines(self) -> dict[str, list[str]]:
        def effects(values: pd.Series[float]) -> list[str]:
            pairs = (f"{printable(name)} ({effect:+.3g})" for name, effect in values.items())
            return [", ".join(pairs) or "none"]

        def number(value: float, spec: str, after: str = "") -> str:
            return "none" if math.isnan(value) else f"{value:{spec}}{after}"

        lines = {
            "date": [self._label],
            "global_balance": [number(self.global_balance, ".6g")],
            "interval": [self._interval_in_words()],
            "percentile": [number(self.percentile, ".1f")],
            "change": [number(self.change, "+.3g", f" in {self._step}")],
            "comparison": self._comparison_in_words(),
            "n_assets": [str(self.n_assets)],
            "diversify_most": effects(self.drivers["effect"]),
        }
        if self.move is not None:
            dated = self.move._replace(days_left=tuple(map(self._date, self.move.days_left)))
            lines["change"].append(dated.summary())
        if self.diversify_least is not None:
            lines["diversify_least"] = effects(self.diversify_least["effect"])
        if self.days is not None:
            days = self.days[self.days.abs().to_numpy() > NEGLIGIBLE]
            days = days.sort_values(key=abs, ascending=False).iloc[:_DAYS_IN_TEXT]
            lines["days"] = effects(days.rename(self._date))
        if self.groups is not None:
            lines["groups"] = effects(self.groups["effect"])
        if self.standing_out is not None:
            names = ", ".join(map(printable, self.standing_out))
            lines["standing_out"] = [f"{names}, as diversifying beyond size" if names else "none"]
        lines |= {"status": [self.status], "flags": [", ".join(self.flags) or "none"]}
        return lines | {"problems": [*self.problems] or ["none"], "cautions": [*self.cautions]}

    def __str__(self) -> str:
        lines = ((name, f"\n{'':16}".join(texts)) for name, texts in self._lines().items() if texts)
        return "\n".join(f"{name:16}{text}" for name, text in lines)

    def _view(self) -> View:
        lines = {name: texts for name, texts in self._lines().items() if texts}
        cells = {name: ". ".join(text.rstrip(".") for text in lines[name]) for name in lines}
        summary = f"The window to {self._label} {_STATUSES[self.status]}."
        return View(summary, [facts("Reading", cells)], CAVEAT if len(self.drivers) else "")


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


def _ends(why: Explanation) -> dict[str, Any]:
    """Return the fields of a reading that say what is behind it."""
    assets = why.assets.drop(columns="faction")
    least = both_ends(assets, _AT_EACH_END, ends(why))[1][1]
    found: dict[str, Any] = {
        "drivers": assets[assets["effect"] > 0].iloc[:_AT_EACH_END],
        "diversify_least": least if has_effects(assets) else least.iloc[:0],
        "days": why.days,
    }
    if why.groups is not None:
        found["groups"] = why.groups[["effect", "n_assets"]]
        if why.days is not None:
            found["standing_out"] = tuple(why.groups.index[why.groups["stands_out"].to_numpy()])
    return found


def _noise(roll: Rolling, clock: Clock, unfit: Marks) -> dict[str, Any]:
    """Return the fields of a reading that say how sure it is."""
    table, bounds = roll._table, roll._layout
    interval, pair, move = evidence_of(table.values, table.index, bounds, roll._recipe, unfit)
    recent = slice(max(0, int(bounds.starts[-2:][0]) - 1), None)
    return {
        "lower": interval.lower,
        "upper": interval.upper,
        "move": move,
        "comparison": pair,
        "_length": clock.span(bounds.lengths[-1]),
        "_dates": dict(zip(table.index[recent], clock.labels[recent], strict=True)),
    }


def latest(
    returns: TableLike,
    window: WindowLike = 20,
    *,
    above: float | str | None = None,
    max_age: float | str | datetime.timedelta | None = None,
    now: datetime.date | str | None = None,
    groups: Groups | None = None,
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
    groups : mapping, Series or path, optional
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

    nothing = pd.DataFrame(columns=["effect", "local_balance"], dtype=float)
    more: dict[str, Any] = {"drivers": nothing, "diversify_least": nothing, "groups": None}
    if not math.isnan(log):
        more |= _ends(roll.explain(groups=groups)) | _noise(roll, clock, whole.unfit)
    if len(earlier):
        more["_step"] = clock.span(1 + ranked[-2::-1].argmax())
    return Reading(
        status="unfit" if problems else "above" if exceeds and exceeds(logs[-1:])[0] else "ok",
        problems=tuple(problems),
        date=table.index[-1],
        global_balance=math.exp(log),
        log_global_balance=log,
        percentile=float(percentiles(logs[-1:], logs[ranked], TIED)[0]),
        change=math.exp(log) - math.exp(earlier[-1]) if len(earlier) else math.nan,
        n_assets=int(causes["n_assets"].iloc[-1]),
        _label=clock.labels[-1],
        flags=tuple(sorted(flags, key=FLAGS.index)),
        cautions=tuple(wording.cautions(verdict, 0)),
        tied=float((logs[ranked] > -TIED).mean()) if ranked.any() else math.nan,
        **more,
    )
