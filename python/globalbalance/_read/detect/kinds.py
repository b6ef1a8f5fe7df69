"""Prices, returns or levels; percent or fraction; and the codes that stand among them."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence
from typing import Literal, cast

import numpy as np

from ..._base.arrays import Floats
from ..._base.warnings import warn
from ..._base.words import listed
from ..._data.dates import Times
from ..._data.evidence import usual_moves
from ..._data.vocabulary import Field, field_of
from ..layout import CODES, Kind, TableLayout
from ..load.panels import Panel
from ..load.sources import Part, decoded
from ..options import Options, one_or_list

_FRACTION_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)  # CRSP's; no fraction is below -1
# The median move of a day: markets give 0.002 to 0.04 as fractions, and 0.2 to 4 in percent.
_FRACTION_BELOW, _PERCENT_ABOVE = 0.06, 0.12


def with_meaning(
    part: Part, fields: Sequence[str], options: Options
) -> tuple[TableLayout, Kind | None]:
    """Complete a table's layout, and say what it holds unless it is empty."""
    values, named = part.panel.values, set(map(field_of, fields))
    is_raw = named == {Field.RAW_PRICE}
    codes: tuple[float, ...] = (0.0,) if is_raw else CODES
    if not is_raw and options.kind != "levels" and _are_fractions(values, named == {Field.RETURN}):
        codes += _FRACTION_CODES
    table = dataclasses.replace(part.table, missing_codes=codes, percent_signs=part.percent)
    panel = decoded(part._replace(table=table))
    lowest = np.fmin.reduce(panel.values, axis=None, initial=np.nan)
    if np.isnan(lowest):
        return table, None
    guess = Field.RETURN not in named and not (options.kind or options.units or part.percent)
    if flagged := not is_raw and guess and lowest < 0 and _flagged(panel.values):
        warn(
            "dropped the minus sign of some prices: it marks the midpoint of bid and ask on a day "
            "with no trade, as CRSP writes it. To keep the signs, pass kind='prices' or "
            "kind='returns'"
        )
    if is_raw or flagged:
        table = dataclasses.replace(table, drop_minus=True)
        panel = panel._replace(values=np.abs(panel.values))
    kind, why = _kind(panel, fields, part.percent, options)
    if kind == "returns" and options.only_prices:
        raise ValueError(f"the values are returns, {why}; use read_returns, or pass kind='prices'")
    reasons, units = {**dict(table.reasons), "kind": why}, options.units
    if kind == "prices" and Field.RAW_PRICE in named:
        reasons["unadjusted"] = fields[0]
    if kind == "returns":
        units, reasons["units"] = _units(panel, fields, part.percent, units)
    typed = cast('Literal["fraction", "percent"] | None', units)
    return dataclasses.replace(table, units=typed, reasons=tuple(reasons.items())), kind


def _units(
    panel: Panel, fields: Sequence[str], percent: bool, asked: str | None
) -> tuple[str, str]:
    """Return the units of returns, and the reason."""
    if asked is not None:
        return asked, "as asked"
    if percent:
        return "percent", "by their signs"
    if fields and all(re.search("%|pct|percent", field, re.I) for field in fields):
        return "percent", "by the header"
    return units_by_size(panel.values, panel.times), "by their size"


def _are_fractions(values: Floats, are_returns: bool) -> bool:
    """Say whether values are signed, and none but the codes is below -1."""
    lowest = np.fmin.reduce(values, axis=None, initial=0.0)
    if lowest <= max(_FRACTION_CODES):
        lowest = np.fmin.reduce(values[~np.isin(values, CODES + _FRACTION_CODES)], initial=0.0)
    return bool(lowest >= -1 and (are_returns or lowest < 0))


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


def _drifts(series: Floats, limit: float = 0.5) -> bool:
    """Say whether each value stays near the one before, as levels do and returns do not."""
    return bool(np.abs(np.diff(series)).sum() < limit * np.abs(series - series.mean()).sum())


def _scatter_round_zero(values: Floats) -> bool:
    series = _series(values).values()
    return bool(series) and all((c < 0).mean() > 0.1 and not _drifts(c) for c in series)


def _creeps(series: Floats) -> bool:
    """Say whether the steps are small beside the values, however few these are."""
    steps = np.abs(np.diff(series))
    return len(series) > 4 and bool(np.median(steps) < 0.3 * np.median(np.abs(series)))


_LEVELS = "pass kind='levels' for yields, spreads or rates, which are read as differences"


@np.errstate(over="ignore", invalid="ignore")
def _kind(
    panel: Panel, headers: Sequence[str], percent: bool, options: Options
) -> tuple[Kind, str]:
    """Return what the values are, and the reason."""
    if options.kind is not None or options.units is not None:
        return cast(Kind, options.kind or "returns"), "as asked"
    fields = set(map(field_of, headers))
    if percent:
        sample = _series(panel.values[:, :20]).values()
        slow = sum(_creeps(c) or (len(c) >= 30 and _drifts(c)) for c in sample)
        if fields != {Field.RETURN} and slow > len(sample) / 2:
            raise ValueError(
                f"the values carry percent signs, yet each stays near the last; {_LEVELS}, or "
                "kind='returns'"
            )
        return "returns", "as they carry percent signs"
    if fields == {Field.RETURN}:
        return "returns", "as the header says"
    if Field.RETURN in fields:
        raise ValueError(
            f"the fields {listed(headers)} mix prices and returns; read those assets apart"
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
    moving = [at for at in signed if not _drifts(series[at]) or len(series[at]) < 30]
    slow = sum(len(series[at]) >= 20 and _drifts(series[at], 0.75) for at in signed)
    if len(moving) < len(signed) / 2 or slow > 0.6 * len(signed):
        raise ValueError(
            f"the values are often negative, yet drift like levels or cumulative returns; {_LEVELS}"
            ", or kind='returns'"
        )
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
        sorts = (
            [prices, returns] if len(returns) > 1 or len(set(prices)) == 1 else [returns, prices]
        )
        first, second = (
            one_or_list([*options.exclude, *sort])
            for sort in ([returns, prices] if options.only_prices else sorts)
        )
        raise ValueError(
            f"{listed(prices, 3)} look like prices and {listed(returns, 3)} like returns; to leave "
            f"one sort out, pass exclude={first} or exclude={second}. If they are all of one "
            "sort, pass kind='returns', 'prices' or 'levels'"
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
            "kind='returns' to read_returns, or kind='prices' or kind='levels'"
        )
    if all(
        len(c) >= 30 and abs(np.median(c) - 1) < 0.03 and c.std() and not _drifts(c) for c in series
    ):
        raise ValueError(
            "the values scatter round 1 like gross returns; subtract 1 from them, or pass "
            "kind='prices' if they are prices"
        )


@np.errstate(over="ignore", invalid="ignore")
def units_by_size(values: Floats, times: Times) -> str:
    """Say whether returns are in "percent", or each a "fraction"."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    size = float(np.median(sizes)) if len(sizes) else 0.0
    gap = np.median(np.diff(times) / np.timedelta64(1, "D")) if len(times) > 1 else 1
    trading_days = gap * 5 / 7 if gap >= 5 else gap if gap >= 1 else min(1, 3 * gap)
    daily = size / np.sqrt(trading_days)
    ruinous = np.count_nonzero(values < -1) > 0.01 * len(sizes)  # no fraction is
    if daily > _PERCENT_ABOVE or ruinous:
        return "percent"
    if daily < _FRACTION_BELOW:
        return "fraction"
    raise ValueError(
        f"returns with a median size of {size:.2g} could be large fractions or small percentages; "
        "pass units='fraction' or units='percent'"
    )
