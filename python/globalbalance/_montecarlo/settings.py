"""What must agree for two runs to sample the same thing, as summaries and checkpoints store it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._base.options import OF_THE_ESTIMATOR, OPTIONS
from .._indicators.entries import IN_CORE

# The fields of a Request that are options. One that is listed here is checked, stored and compared.
OF_THE_REQUEST = ("beta", "binarize", "tolerance")
# What each setting is where the law has no such option, or where a file is older than the option.
UNSET: dict[str, Any] = {
    "eta": None,
    "window": None,
    "correlation": 0.0,
    "df": None,
    "sampler": None,
    **{name: OPTIONS[name].default for name in (*OF_THE_ESTIMATOR, *OF_THE_REQUEST)},
}
_ALWAYS_STORED = ("n", "eta", "window", "correlation", "df", "beta", "binarize")


def stored(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the later options that are unset, so that earlier releases read the same file."""
    always = {name: settings.get(name, UNSET.get(name)) for name in _ALWAYS_STORED}
    return always | {
        name: value for name, value in settings.items() if name not in UNSET or value != UNSET[name]
    }


def has_later_options(settings: Mapping[str, Any]) -> bool:
    """Say whether stored settings hold an option that the first format lacks."""
    return any(name in UNSET and name not in _ALWAYS_STORED for name in settings)


def difference(one: Mapping[str, Any], other: Mapping[str, Any]) -> tuple[str, Any, Any] | None:
    """Return the first setting that differs, with its two values."""
    one, other = ({"n": None, **UNSET, **settings} for settings in (one, other))
    for name in {**one, **other}:
        if name != "sampler_name" and one.get(name) != other.get(name):
            return name, one.get(name), other.get(name)
    return None


def as_arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return stored settings as the keywords of `monte_carlo` that they came from."""
    found = {"n": settings["n"], **UNSET, **settings}
    if found["window"] is None:
        found["correlation"] = None
    if name := found.pop("sampler_name", None):
        found["sampler"] = f"{name}, {found['sampler']}"
    found["indicators"] = {label: _indicator(*rest) for label, *rest in found.pop("indicators")}
    return found


def _indicator(name: str, count: int, power: float) -> Any:
    entry = IN_CORE[name]
    given = ((entry.count, count or None), (entry.power, power))
    options = {option.name: value for option, value in given if option}
    return (name, options) if options else name
