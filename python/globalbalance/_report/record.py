"""The section on how well balance has marked this market's events, beside plain measures."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._base.words import counted, percent
from .._data.table import as_returns
from .._study import evaluate_indicators
from .._study.market import market_return, return_ahead
from .html import UNKNOWN, Html, table, tag, with_limits
from .levels import binned_table, partitions
from .market import Market

_FEW_EVENTS = 5


def _signals(market: Market) -> dict[str, str]:
    # Balance is scored by its log, which has the same order and cannot underflow into ties.
    return {line.key: line.name for line in market.readings if line.key != "mean_return"}


def scores(market: Market) -> dict[float, pd.DataFrame]:
    """Score balance and its baselines at the threshold and, as in the paper, at half of it."""
    signals = market.series[list(_signals(market))].dropna()
    thresholds = [market.threshold]
    if market.threshold < 0:
        thresholds.append(market.threshold / 2)
    return {
        threshold: evaluate_indicators(
            signals,
            market.returns,
            market.options["window"],
            threshold=threshold,
            horizon=market.window,
            min_periods=market.options["min_periods"],
            **market.resampling,
        )
        for threshold in thresholds
    }


def verdict(market: Market, scored: dict[float, pd.DataFrame]) -> str:
    """Say what this market's own record shows, on the events that the page lists."""
    areas = scored[market.threshold]["auc"].unstack("target")
    if areas.isna().any(axis=None):
        return "These data have too few events, or too few calm windows, to test it as a warning."
    own, rivals = areas.loc["log_global_balance"], areas["ahead"].drop("log_global_balance")
    best = str(rivals.idxmax())
    text = (
        f"On this market's {counted(len(market.events), 'event')} below "
        f"{percent(market.threshold)}, balance scores {own['same_window']:.2f} for the window it "
        f"is computed in and {own['ahead']:.2f} for the next {market.clock.span(market.window)} "
        f"(0.5 is chance, 1 is perfect). Looking ahead, plain {_signals(market)[best].lower()} "
        f"scores {rivals[best]:.2f}."
    )
    if len(market.events) < _FEW_EVENTS:
        text += " So few events make these scores anecdotal."
    return text


def record(market: Market, scored: dict[float, pd.DataFrame]) -> list[Html]:
    """Set balance beside its baselines, in the same window and ahead."""
    signals, span = _signals(market), market.clock.span(market.window)
    rows = []
    for target, name in {"same_window": "Same window", "ahead": f"Next {span}"}.items():
        for threshold, found in scored.items():
            part = found.xs(target).loc[list(signals)]
            areas = part[["auc", "auc_low", "auc_high"]].to_numpy()
            events, windows = part[["event_windows", "windows"]].to_numpy()[0]
            share = f"{events:,} of {windows:,}" if windows else UNKNOWN
            cells = [with_limits(area, low, high, ".3f") for area, low, high in areas]
            rows.append((name, percent(threshold), share, *cells))
    note = "A dash means that there is nothing to score."
    if len(scored) > 1:
        note += " As in the paper, half the threshold is scored too."
    parts = [
        tag(
            "p",
            "The score is the area under the ROC curve: the chance that an indicator is higher for "
            "a window with an event than for one without. Looking ahead, the event lies wholly in "
            f"{market.clock.unit}s that the indicator has not seen. Balance earns its place only "
            "where it beats the plain measures beside it; where the intervals overlap widely, "
            "these data do not rank them.",
        ),
        table(
            "Telling events from other windows",
            ["Event in", "Below", "Event windows", *signals.values()],
            rows,
            pd.concat(scored, names=["threshold"]).reset_index(),
            note=note,
        ),
    ]
    balance = market.series["global_balance"]
    later = return_ahead(market_return(as_returns(market.returns)), market.window)[market.rows]
    if not np.isnan(later[balance.notna()]).all():
        note = (
            "Compare this with the same-window tables above. A lower mean in the top bins would "
            "be a forecast of losses; a larger deviation alone says only that rough markets stay "
            "rough for a while."
        )
        title, ahead = (
            f"What followed: mean return of the next {span}",
            pd.Series(later, balance.index),
        )
        bins = next(iter(partitions(balance).values()))
        parts.append(binned_table(market, title, balance, ahead, bins, note=note))
    return parts
