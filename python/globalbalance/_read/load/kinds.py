"""Prices or returns, and percent or fraction."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.warnings import warn
from ..._base.words import counted, listed
from ..._data.evidence import usual_moves
from ..._data.vocabulary import Field, field_of
from ..options import Options
from .panels import Panel

_CODES = (-99.99, -999.0, -999.99, -9999.0)
_FRACTION_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)  # CRSP's; no fraction is below -1
# The median move of a day: markets give 0.002 to 0.04 as fractions, and 0.2 to 4 in percent.
_FRACTION_BELOW, _PERCENT_ABOVE = 0.06, 0.12


def without_codes(panel: Panel, options: Options, notes: list[str]) -> Panel:
    """Undo what data libraries code in a number: no value, or a price that is a midpoint."""
    values, fields = panel.values, set(map(field_of, panel.fields))
    lowest = np.fmin.reduce(values, axis=None, initial=1.0)
    if lowest > 0:
        return panel
    is_raw = fields == {Field.RAW_PRICE}
    if is_raw or lowest <= max(_FRACTION_CODES):
        coded = values == 0 if is_raw else _coded(values, fields == {Field.RETURN})
        if coded.any():
            codes = ", ".join(f"{code:g}" for code in np.unique(values[coded]))
            notes.append(f"Took {counted(coded.sum(), 'cell')} holding {codes} as missing.")
            values = np.where(coded, np.nan, values)
    negative = np.count_nonzero(values < 0)
    guess = Field.RETURN not in fields and not (options.kind or options.units or panel.percent)
    if negative and (is_raw or (guess and _flagged(values))):
        message = (
            f"Dropped the minus sign of {counted(negative, 'price')}: it marks the midpoint of "
            "bid and ask on a day with no trade, as CRSP writes it."
        )
        notes.append(message)
        if not is_raw:
            warn(f"{message} To keep the signs, pass kind='prices' or kind='returns'")
        values = np.abs(values)
    return panel._replace(values=values)


def _coded(values: Floats, are_returns: bool) -> NDArray[np.bool_]:
    """Find the codes for no value. -66 and its kin are such only among fractions."""
    coded = np.isin(values, _CODES + _FRACTION_CODES)
    others = values[~coded]
    signed = are_returns or (others < 0).any()
    return coded if signed and not (others < -1).any() else np.isin(values, _CODES)


@np.errstate(over="ignore", invalid="ignore")
def _flagged(values: Floats) -> bool:
    """Say whether signs flip while sizes carry on as prices do, which no returns or rates do."""
    sample = values[:, np.flatnonzero((values < 0).any(axis=0))[:50]]
    flips = np.sign(sample[1:]) * np.sign(sample[:-1]) < 0
    before, after = np.abs(sample[:-1][flips]), np.abs(sample[1:][flips])
    if not len(before) or np.median(before) < 1:
        return False
    close = np.abs(after - before) < 0.15 * before
    return bool(close.mean() >= 0.75 and not (usual_moves(values[:, :50]) > 0.15).mean() > 0.2)


def _series(values: Floats) -> dict[int, Floats]:
    """Return some of the finite values of each column that has any, in order."""
    columns = {at: column[np.isfinite(column)][-250:] for at, column in enumerate(values.T)}
    return {at: column for at, column in columns.items() if len(column)}


def _drifts(series: Floats) -> bool:
    """Say whether each value stays near the one before, as levels do and returns do not."""
    return bool(np.abs(np.diff(series)).sum() < 0.5 * np.abs(series - series.mean()).sum())


def _scatter_round_zero(values: Floats) -> bool:
    series = _series(values).values()
    return bool(series) and all((c < 0).mean() > 0.1 and not _drifts(c) for c in series)


def _ask(cause: str) -> ValueError:
    return ValueError(f"{cause}; pass kind='prices' or kind='returns'")


@np.errstate(over="ignore", invalid="ignore")
def kind_of(panel: Panel, options: Options) -> tuple[str, str]:
    """Return "prices" or "returns", and the reason."""
    if options.kind is not None or options.units is not None:
        return options.kind or "returns", "as asked"
    fields = set(map(field_of, panel.fields))
    if panel.percent:
        return "returns", "as they carry percent signs"
    if fields == {Field.RETURN}:
        return "returns", "as the header says"
    if Field.RETURN in fields:
        raise ValueError(
            f"the fields {listed(panel.fields)} mix prices and returns; read those assets apart"
        )
    if fields and fields <= {Field.ADJUSTED, Field.CLOSE, Field.RAW_PRICE}:
        if not options.only_prices and _scatter_round_zero(panel.values[:, :20]):
            return "returns", "as they change sign"  # computed from prices, under their header
        return "prices", "as the header says"
    if not (panel.values < 0).any():
        _check_positive(panel.values[:, :: len(panel.assets) // 20 + 1])
        return "prices", "as none is negative"
    series = _series(panel.values)
    signed = [at for at, column in series.items() if (column < 0).mean() > 0.1]
    moving = [at for at in signed if len(series[at]) < 30 or not _drifts(series[at])]
    if len(moving) < len(signed) / 2:
        raise _ask("the values are often negative, yet drift like levels or cumulative returns")
    if not moving:
        _check_positive(panel.values[:, :: len(panel.assets) // 20 + 1])
        return "prices", "as few are negative"
    size = np.median([np.abs(series[at]).mean() for at in moving])
    levels = [at for at, column in series.items() if column.min() > 10 * size]
    levels += [
        at for at, c in series.items() if c.min() > max(size, 1) and len(c) > 30 and _drifts(c)
    ]
    if levels:
        prices, returns = ([panel.assets[at] for at in sort] for sort in (levels, moving))
        fewer = prices if len(set(prices)) < len(returns) and not options.only_prices else returns
        raise _ask(
            f"{listed(prices, 3)} look like prices and {listed(returns, 3)} like returns; leave "
            f"one sort out, by passing exclude= with {listed(fewer, 20)}, or if that is wrong"
        )
    sizes = np.concatenate([np.abs(series[at]) for at in moving])
    if np.median(sizes) > 5 and np.mean(np.concatenate(list(series.values())) < 0) < 0.25:
        moves = np.concatenate([np.abs(np.diff(column)) for column in series.values()])
        if len(moves) and np.median(moves) < 0.2 * np.median(sizes):
            return "prices", "as few are negative"
    return "returns", "as they change sign"


def _check_positive(values: Floats) -> None:
    series = [column for column in _series(values).values() if len(column) > 1]
    if not series:
        return
    steps = np.concatenate([np.abs(np.diff(column)) for column in series])
    levels = np.abs(np.concatenate(series))
    if np.median(levels) < 1 and np.median(steps) > 0.3 * np.median(levels):
        raise ValueError(
            "the values are positive like prices, yet small and erratic like returns; pass "
            "kind='returns' to read_returns, or kind='prices'"
        )
    if all(
        len(c) >= 30 and abs(np.median(c) - 1) < 0.03 and c.std() and not _drifts(c) for c in series
    ):
        raise ValueError(
            "the values scatter round 1 like gross returns; subtract 1 from them, or pass "
            "kind='prices' if they are prices"
        )


@np.errstate(over="ignore", invalid="ignore")
def units_of(panel: Panel, options: Options) -> tuple[str, str]:
    """Return "percent" or "fraction", and the reason."""
    if panel.percent and options.units == "fraction":
        raise ValueError("the values carry percent signs, so units='fraction' cannot be right")
    if options.units is not None:
        return options.units, "as asked"
    if panel.percent:
        return "percent", "by their signs"
    if panel.fields and all(re.search("%|pct|percent", field, re.I) for field in panel.fields):
        return "percent", "by the header"
    sizes = np.abs(panel.values[np.isfinite(panel.values) & (panel.values != 0)])
    size = float(np.median(sizes)) if len(sizes) else 0.0
    gap = (
        np.median(np.diff(panel.times) / pd.Timedelta(days=1).to_timedelta64())
        if len(panel.times) > 1
        else 1
    )
    trading_days = gap * 5 / 7 if gap >= 5 else gap if gap >= 1 else min(1, 3 * gap)
    daily = size / np.sqrt(trading_days)
    reason = f"by their median size of {size:.2g}"
    ruinous = np.count_nonzero(panel.values < -1) > 0.01 * len(sizes)  # no fraction is
    if daily > _PERCENT_ABOVE or ruinous:
        return "percent", reason
    if daily < _FRACTION_BELOW:
        return "fraction", reason
    raise ValueError(
        f"returns with a median size of {size:.2g} could be large fractions or small percentages; "
        "pass units='fraction' or units='percent'"
    )
