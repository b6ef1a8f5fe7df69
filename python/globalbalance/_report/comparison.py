"""The section that compares balance with the indicators built on eigenvalues."""

from __future__ import annotations

import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._base.options import OF_THE_ESTIMATOR, OPTIONS
from .._base.warnings import DataWarning
from .._base.words import caption, counted
from .._study import indicator_correlations, subset_correlations
from .._study.correlations import rivals
from . import charts
from .charts import BALANCE, Line, numbers
from .html import Html, number, side_by_side, table, tag
from .market import Market
from .timeline import table_of

_SUBSET, _SUBSETS = 50, 20
_SHORTEST, _SPARE_ROWS, _STEP = 100, 15, 30  # 385 assets get the paper's 400 rows, 50 its 100
_FEWEST_TO_CORRELATE = 5


def _step(market: Market, windows: int, window: int) -> int:
    """Return the shortest step that gives at most `windows` windows."""
    return -(-(len(market.returns) - window + 1) // windows)


def _long_windows(market: Market, assets: int) -> dict[str, Any]:
    """Choose windows with more rows than assets if there is room, and few enough to be quick."""
    window = max(_SHORTEST, assets + _SPARE_ROWS)
    if len(market.returns) < 2 * window:
        window = market.window
    affordable = int(np.clip(200 * (400 / assets) ** 3, 12, 400))
    step = max(_step(market, affordable, window), min(_STEP, _step(market, 100, window)))
    return _pearson(market, window) | {"step": step}


def _pearson(market: Market, window: int) -> dict[str, Any]:
    """Return options for plain windows of another length, with the same tolerance of gaps."""
    needed = market.options["min_periods"]
    needed = None if needed is None else max(2, -(-needed * window // market.window))
    plain = {name: OPTIONS[name].default for name in OF_THE_ESTIMATOR}
    return plain | {"window": window, "min_periods": needed and min(needed, window)}


def _correlations(values: pd.DataFrame, labels: list[str]) -> Html:
    middle, periods = len(values) // 2, {"all": values}
    if middle >= _FEWEST_TO_CORRELATE:
        periods[f"to {labels[middle - 1]}"] = values.iloc[:middle]
        periods[f"from {labels[middle]}"] = values.iloc[middle:]
    found = [indicator_correlations(part).xs("all") for part in periods.values()]
    rows = [
        [
            caption(name, ""),
            *(
                " / ".join(map(number, part.loc[[name], ["pearson", "spearman"]].to_numpy()[0]))
                for part in found
            ),
        ]
        for name in found[0].index
    ]
    header = ["Indicator", *(name.capitalize() for name in periods)]
    whole = pd.concat(found, keys=list(periods), names=["period"]).reset_index()
    return table("Correlation with global balance, Pearson / Spearman", header, rows, whole)


def _subsets(market: Market) -> Html:
    options = market.options | _pearson(market, _SHORTEST)
    options |= {"step": max(_STEP, _step(market, 400, _SHORTEST)), "progress": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # the whole table's faults are told already
        found = subset_correlations(
            market.returns, _SUBSET, _SUBSETS, indicators=rivals([2, 10]), **options
        )
    rows = [
        (
            caption(name, ""),
            *(
                f"{number(v.median())} ({number(v.min(), '.2f')} to {number(v.max(), '.2f')})"
                for v in (group["pearson"].dropna(), group["spearman"].dropna())
            ),
        )
        for name, group in found.groupby("indicator", sort=False)
    ]
    title = f"The same in {_SUBSETS} random subsets of {_SUBSET} assets"
    header = ["Indicator", "Pearson, median (range)", "Spearman, median (range)"]
    note = f"Windows hold {market.clock.span(_SHORTEST)}."
    return table(title, header, rows, found.reset_index(), note=note)


def _against_ratio(balance: pd.Series[float], ratio: pd.Series[float], labels: list[str]) -> Html:
    skewed = bool(0 < balance.min() < 1e-3 and balance.median() < 0.05)
    both = pd.concat([balance, ratio])
    ends = numbers([both[both > 0].min(), both.max()])
    dots = {"x": numbers(ratio), "y": numbers(balance), "labels": labels}
    dots |= {"mode": "markers", "marker": {"color": charts.BLUE, "opacity": 0.6}}
    diagonal = {"x": ends, "y": ends, "mode": "lines", "hoverinfo": "skip"}
    spec: dict[str, Any] = {"kind": "plain"}
    spec["traces"] = [diagonal | {"line": {"color": "#aab4bf", "width": 1}}, dots]
    for key, name in {"xaxis": "Condition ratio", "yaxis": "Global balance"}.items():
        spec[key] = {"title": {"text": name}, "type": "log" if skewed else "linear", "nticks": 6}
    note = (
        "A dot for each window. The two agree when the first eigenvalue stands far above the rest."
    )
    return charts.figure("Balance against the condition ratio", spec, note=note)


def comparison(market: Market) -> list[Html]:
    """Compare balance with average correlation, market rank, absorption and the condition ratio."""
    assets, clock = int(market.ranked["n_assets"].max()), market.clock
    options = _long_windows(market, assets)
    roll = market.reroll(**options)
    sizes = roll.n_assets()
    usable = sizes[sizes >= 2]
    if usable.empty:
        text = f"No window of {clock.span(options['window'])} has two assets with enough returns."
        return [tag("p", text)]

    text = (
        f"This section uses Pearson correlations in {counted(len(roll.index), 'window')} of "
        f"{clock.span(options['window'])}, {clock.span(options['step'])} apart. Market rank "
        "divides the largest eigenvalue by a mean of the H smallest, so it needs more "
        f"{clock.unit}s than assets"
    )
    ranks, fewest = [], int(usable.min())
    if options["window"] > usable.max():
        ranks = [h for h in ((10, 50, 100) if fewest > _SUBSET else (2, 5, 10)) if h < fewest]
        ranks.append(fewest)
    text += "." if ranks else "; this history is too short for that, and it is left out."
    text += " The absorption ratio is the largest eigenvalue's share of the total."
    if thin := int(roll.coverage()["thin"].sum()):
        text += f" Many assets are missing from {thin:,} of these windows, which raises balance."
    more = {name: name for name in ("log_global_balance", "condition_ratio")}
    spectrum = ("leading_eigenvalues", {"m": min(3, fewest)})
    found = roll.agg(rivals(ranks) | more | {"spectrum": spectrum})
    values = found.drop(columns="spectrum", level=0).droplevel(1, axis=1)
    spectra = found[["spectrum"]].droplevel(0, axis=1).add_prefix("eigenvalue_")
    history = table_of(market, pd.concat([values, spectra, sizes], axis=1))

    lines = [Line(key, caption(key, "")) for key in ("average_correlation", "absorption_ratio")]
    draw = partial(charts.over_time, table=history)
    if charts.is_tiny(values):
        first = [draw("Balance", [BALANCE], log=True), draw("Other indicators", lines)]
    else:
        first = [draw("Balance and other indicators", [BALANCE, *lines])]
    parts = [tag("p", text), *first]
    for key in [f"market_rank_{h}" for h in ranks[:1]]:
        line = Line(key, caption(key, ""), ",.0f" if values[key].dropna().median() > 100 else ".2f")
        parts.append(draw(line.name, [line], also=[BALANCE], size="low"))
    eigenvalues = draw(
        "Largest eigenvalues",
        [
            Line(key, name, ".2f")
            for key, name in zip(spectra.columns, ("1st", "2nd", "3rd"), strict=False)
        ],
        note="Of the correlation matrix. The whole spectrum sums to the number of assets.",
    )
    balance = values["global_balance"]
    if (balance.dropna() == 1).all():
        text = "Balance is exactly 1 in all these windows, so there is nothing to correlate."
        return [*parts, tag("p", text), eigenvalues]
    if balance.count() >= _FEWEST_TO_CORRELATE:
        parts.append(_correlations(values.drop(columns="log_global_balance"), history["labels"]))
        if (balance == 1).mean() > 0.5:
            text = "Balance is exactly 1 in most of these windows, so its correlations say little."
            parts.append(tag("p", text))
    if assets >= 1.5 * _SUBSET and len(market.returns) >= 4 * _SHORTEST:
        parts.append(_subsets(market))
    scatter = _against_ratio(balance, values["condition_ratio"], history["labels"])
    return [*parts, side_by_side(eigenvalues, scatter)]
