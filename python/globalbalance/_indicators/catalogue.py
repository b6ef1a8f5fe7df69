"""Indicators by name: their options, and the request that the core takes for them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeAlias

from .._base import checks
from .._base.spelling import suggestion
from .._runtime import core
from .entries import CATALOGUE as CATALOGUE
from .entries import IN_CORE

Indicator: TypeAlias = str | tuple[str, Mapping[str, Any]]
Indicators: TypeAlias = str | Iterable[Indicator] | Mapping[Any, Indicator]

PER_ASSET = tuple(name for name, entry in CATALOGUE.items() if entry.extent == "assets")
_MOST = 2**31  # eigenvalues or rows; far past any matrix that fits in memory


class Measure(NamedTuple):
    """One indicator of a request."""

    label: Hashable
    name: str
    core: tuple[str, int, float]  # the core's name, count and power
    shift: tuple[int, int] | None = None  # the short and long spans of the absorption shift

    @property
    def extent(self) -> str:
        """What it has a value for."""
        return IN_CORE[self.core[0]].extent

    def width(self, n_assets: int) -> int:
        """Return the number of values in each row."""
        return {"one": 1, "assets": n_assets}.get(self.extent, self.core[1])

    @property
    def is_scalar(self) -> bool:
        """Whether it is one number by nature."""
        return self.extent == "one"


@dataclass(frozen=True)
class Request:
    """Checked indicators and the options of the network. Unlike the core's own, it pickles."""

    measures: tuple[Measure, ...]
    beta: float = 1.0
    binarize: float | None = None
    groups: tuple[int, ...] = ()  # for group_effect: each asset's group from zero, or -1 for none
    tolerance: float | None = None  # of log k and of each effect; None keeps the usual ten digits

    @lru_cache(maxsize=64)  # noqa: B019
    def compile(self) -> core.Request:
        """Return the core's form."""
        measures = [measure.core for measure in self.measures]
        return core.Request(measures, self.beta, self.binarize, self.groups, self.tolerance)


def _count(name: str, value: object, minimum: int = 1) -> int:
    return checks.integer(name, value, minimum=minimum, maximum=_MOST)


def measure(name: str, options: Mapping[str, Any] | None = None, label: Hashable = None) -> Measure:
    """Check one indicator and its options."""
    if type(name) is str and not options and label is None:
        return _by_default(name)
    return _checked(name, options, label)


@cache
def _by_default(name: str) -> Measure:
    return _checked(name, None, None)


def _checked(name: str, options: Mapping[str, Any] | None, label: Hashable) -> Measure:
    entry = CATALOGUE[checks.choice("an indicator", name, CATALOGUE)]
    defaults = entry.options
    for option in options or ():
        if option not in defaults:
            takes = f"its options are {', '.join(defaults)}" if defaults else "it takes none"
            raise TypeError(
                f"{name} has no option {option!r}; {takes}{suggestion(option, defaults)}"
            )
    given = {**defaults, **(options or {})}
    core_name, count, power, shift = entry.name, 0, 0.0, None
    if entry.count and not (entry.count.optional and given[entry.count.name] is None):
        count = _count(entry.count.name, given[entry.count.name], entry.count.least)
    if entry.power:
        power = checks.real(entry.power.name, given[entry.power.name])
    if entry.of_covariance:
        of = checks.choice("of", given["of"], ("correlation", "covariance"))
        core_name = entry.of_covariance if of == "covariance" else entry.name
    if entry.shift:
        short = _count("short", given["short"])
        shift = (short, _count("long", given["long"], minimum=short + 1))
    return Measure(name if label is None else label, name, (core_name, count, power), shift)


def group_effect(n_groups: int) -> Measure:
    """Return the measure of each group's effect, for a request that has `groups`."""
    return Measure("group_effect", "group_effect", ("group_effect", n_groups, 0.0))


def _is_pair(item: object) -> bool:
    return isinstance(item, (tuple, list)) and len(item) == 2 and isinstance(item[1], Mapping)


def parse(indicators: Indicators) -> tuple[Measure, ...]:
    """Check a name, a list of names and (name, options) pairs, or a dict of them by column."""
    items: Any = [indicators] if isinstance(indicators, str) or _is_pair(indicators) else indicators
    if not isinstance(items, Iterable):
        raise TypeError(f"indicators must be a list of names, not {indicators!r}")
    labelled = items.items() if isinstance(items, Mapping) else ((None, item) for item in items)
    measures: dict[Hashable, Measure] = {}
    for label, item in labelled:
        if isinstance(item, Mapping) and label in CATALOGUE:
            item = (label, item)
        if not (isinstance(item, str) or _is_pair(item)):
            raise TypeError(
                "each indicator must be a name or a pair such as ('market_rank', {'h': 50}), "
                f"not {item!r}"
            )
        name, options = (item, None) if isinstance(item, str) else item
        one = measure(name, options, label)
        if one.label in measures:
            raise ValueError(
                f"indicators lists {one.label!r} twice; name the columns with a dict, as in "
                "{'rank_10': ('market_rank', {'h': 10}), 'rank_50': ('market_rank', {'h': 50})}"
            )
        measures[one.label] = one
    if not measures:
        raise ValueError("indicators is empty; name at least one, such as 'global_balance'")
    return tuple(measures.values())


def check_sizes(measures: Iterable[Measure], n_assets: int) -> None:
    """Refuse a measure that asks for more eigenvalues than any matrix will have."""
    for one in measures:
        entry = IN_CORE[one.core[0]]
        option = None if entry.counts_rows or entry.extent == "groups" else entry.count
        count = one.core[1] if option else entry.least_eigenvalues
        if count > n_assets:
            remedy = f"; give {option.name}={n_assets} or less" if option else ""
            raise ValueError(
                f"{one.name} needs {count} eigenvalues, but there are only {n_assets}{remedy}"
            )


def check_matrix_only(measures: Iterable[Measure]) -> None:
    """Refuse a measure that needs the returns themselves."""
    for one in measures:
        if one.shift or IN_CORE[one.core[0]].needs_returns:
            raise ValueError(
                f"{one.name} needs a table of returns here, not a matrix; use rolling(returns)"
            )
