"""How well indicators tell systemic events from other windows."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._base import checks
from .._base.arrays import Floats
from .._base.options import MOST_ROWS
from .._base.warnings import warn
from .._data.bounds import WindowLike, as_span
from .._data.table import Table, TableLike, as_returns
from .._quality.alerts import warn_of_table
from .._rolling.series import rolling
from .bootstrap import Bootstrap, bootstrap, once
from .market import market_return, return_ahead, volatility, window_means
from .series import Flags, Indicators, Positions, as_frame, require_unique
from .spans import Spans, check_lengths, spans_at
from .threshold import warn_of_percent


class _Ranking:
    """The windows in order of one signal. Equal values form one level."""

    def __init__(self, signal: Floats, event: Flags) -> None:
        self._order = np.argsort(signal)
        ordered = signal[self._order]
        self._events = np.flatnonzero(event[self._order])
        self._calm = ~event[self._order]
        self._level_start = np.searchsorted(ordered, ordered[self._events], "left")
        self._level_stop = np.searchsorted(ordered, ordered[self._events], "right")

    def area(self, copies: Positions) -> Floats:
        """Return the area under the ROC curve, for each row of counts of the windows."""
        copies = copies[:, self._order]
        hits = copies[:, self._events]
        calm_before = np.pad(np.cumsum(copies * self._calm, axis=1), ((0, 0), (1, 0)))
        beaten = (calm_before[:, self._level_start] + calm_before[:, self._level_stop]) / 2
        pairs = hits.sum(axis=1) * calm_before[:, -1]
        return np.asarray((hits * beaten).sum(axis=1) / np.where(pairs > 0, pairs, np.nan))

    def average_precision(self) -> float:
        """Return the share of events among the windows at or above an event, averaged over them."""
        if not len(self._events) or not self._calm.any():
            return np.nan
        hits = len(self._events) - np.searchsorted(self._events, self._level_start)
        return float(np.mean(hits / (len(self._calm) - self._level_start)))


def _evaluate(
    signals: pd.DataFrame, outcome: Floats, threshold: float, resampling: Bootstrap | None
) -> pd.DataFrame:
    """Score signals that have no gaps against one outcome, where that is known."""
    known = ~np.isnan(outcome)
    outcome = outcome[known]
    event = outcome < threshold
    rankings = [_Ranking(column[known], event) for column in signals.to_numpy().T]

    def areas(copies: Positions) -> Floats:
        return np.column_stack([ranking.area(copies) for ranking in rankings])

    table = pd.DataFrame({"auc": areas(once(len(event)))[0]}, index=signals.columns)
    table["average_precision"] = [ranking.average_precision() for ranking in rankings]
    table["windows"], table["event_windows"] = len(event), int(event.sum())
    if resampling is not None:
        block = resampling.block_for(outcome)
        table["auc_low"], table["auc_high"] = resampling.interval(areas, len(event), block)
    return table


def _average_correlation(
    table: Table, spans: Spans, window: WindowLike, min_periods: int | None
) -> Floats:
    """Measure these windows, and no others but those on the same grid."""
    step, last = max(1, int(np.gcd.reduce(np.diff(spans.ends)))), spans.ends[-1]
    first = spans.starts[0] - (as_span(window) is not None)  # a span must be covered in full
    rows = table.frame().iloc[first : last + 1]
    rows = rows.mask(np.isinf(rows))
    roll = rolling(rows, window, step=step, align="end", min_periods=min_periods)
    return np.asarray(roll.average_correlation().to_numpy()[::-1][(last - spans.ends) // step])


def evaluate_indicators(
    indicators: Indicators,
    returns: TableLike,
    window: WindowLike,
    *,
    threshold: float = -0.01,
    horizon: int | None = None,
    min_periods: int | None = None,
    confidence: float | None = None,
    block: int | None = None,
    draws: int = 1000,
    seed: checks.Seed = 0,
) -> pd.DataFrame:
    """Score indicators against systemic events, beside average correlation and volatility.

    An event is a mean return of the equal-weighted market below `threshold`, and there are two
    targets. ``"same_window"`` is an event in the indicator's own window, which it can only
    describe. ``"ahead"`` is one in the `horizon` rows after that window, none of which the
    indicator has seen. Nothing is fitted, so no other row enters either.

    The score ``auc`` is ``P(x1 > x0) + P(x1 == x0) / 2`` for the indicator ``x1`` of a random
    event window and ``x0`` of a random other one: 0.5 is chance and 1 is perfect.

    Parameters
    ----------
    indicators : DataFrame, Series or dict of Series
        Values labelled by the last row of their window; higher must mean riskier. The baselines
        ``average_correlation`` and ``market_volatility`` are added unless those names are taken.
        All are scored on the windows where all have a value; a `DataWarning` counts the rest.
        The NaNs with which pandas starts a rolling series are skipped.
    returns : table
        Rows are time, oldest first; columns are assets.
    window : int, str or timedelta
        The rows in the windows that gave the indicators, or their span of time.
    threshold : float
        A mean return per row, as in `systemic_events`.
    horizon : int, optional
        Rows to look ahead, by default as many as the median window holds.
    min_periods : int, optional
        As in `rolling`.
    confidence, block, draws, seed
        As in `binned_statistics`; they add ``auc_low`` and ``auc_high``.

    Returns
    -------
    DataFrame
        Indexed by target and indicator: ``auc``, ``average_precision`` (for which chance is the
        share of event windows), ``windows`` and ``event_windows``. The scores are NaN unless
        there are windows both with and without an event.

    Examples
    --------
    >>> returns = gb.simulate_market(20, 800)
    >>> balance = gb.rolling(returns, 20).global_balance()
    >>> gb.evaluate_indicators(balance, returns, 20).loc["ahead"].index.tolist()
    ['global_balance', 'average_correlation', 'market_volatility']
    """
    threshold = checks.real("threshold", threshold)
    if horizon is not None:
        horizon = checks.integer("horizon", horizon, minimum=1, maximum=MOST_ROWS)
    resampling = bootstrap(confidence, block, draws, seed)
    table, signals = as_returns(returns), as_frame(indicators, "indicators")
    require_unique(signals.columns, "indicators")
    warn_of_table(table)
    valued = signals.notna().all(axis=1).to_numpy()
    spans, found = spans_at(signals.index, valued, table.index, window, "indicators")
    order = np.argsort(spans.ends)
    signals, spans = signals[found].iloc[order].copy(), spans.take(order)
    check_lengths(spans, min_periods)
    horizon = horizon or int(np.median(spans.lengths))

    warn_of_percent(table, threshold)
    market = market_return(table)
    baselines = {
        "average_correlation": _average_correlation(table, spans, window, min_periods),
        "market_volatility": volatility(market, spans, min_periods),
    }
    for name, values in baselines.items():
        if name not in signals.columns:
            signals[name] = values

    gaps = signals.isna()
    shared = ~gaps.any(axis=1).to_numpy()
    if not shared.all():
        warn(
            f"{np.count_nonzero(~shared)} of {len(shared)} windows are left out for every "
            f"indicator, as some have no value there; {gaps.sum().idxmax()!r} lacks the most"
        )
    outcomes = {
        "same_window": window_means(market, spans, min_periods),
        "ahead": return_ahead(market, horizon)[spans.ends],
    }
    parts = {
        target: _evaluate(signals[shared], outcome[shared], threshold, resampling)
        for target, outcome in outcomes.items()
    }
    scores = pd.concat(parts, names=["target", "indicator"])
    if resampling is not None:
        scores.attrs["seed"] = resampling.seed
    return scores
