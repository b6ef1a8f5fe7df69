"""Figures of series over time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._base import checks
from .._base.words import caption, percent
from .._study.market import runs_below
from .._study.series import Indicators, SeriesLike, as_frame, as_series
from ._axes import (
    BLUE,
    INK,
    PLAIN,
    RED,
    SERIES,
    TimeAxis,
    axes,
    label_percent,
    legend,
    line,
    log_scale,
)

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_SIZE = (9, 3.4)


def _shade(ax: Axes, time: TimeAxis, events: pd.DataFrame, colour: str) -> list[Artist]:
    """Shade the events; return the one artist that does it, or none if there is no event."""
    from matplotlib.collections import PolyCollection

    if not isinstance(events, pd.DataFrame) or not {"start", "end"} <= set(events.columns):
        raise TypeError("events must be a DataFrame with start and end, as systemic_events gives")
    if events.empty:
        return []
    starts, ends = (time.place(pd.Index(events[column])) for column in ("start", "end"))
    boxes = [[(a, 0), (a, 1), (b, 1), (b, 0)] for a, b in zip(starts, ends, strict=True)]
    # The outline keeps an event of one window visible.
    spans = PolyCollection(boxes, color=colour, alpha=0.25, linewidth=1, zorder=0.5)
    spans.set_transform(ax.get_xaxis_transform())
    return [ax.add_collection(spans, autolim=False)]


def balance(
    values: SeriesLike,
    others: Indicators | None = None,
    *,
    events: pd.DataFrame | None = None,
    log: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw global balance over time, against other indicators.

    Parameters
    ----------
    values : Series
        The balance of each window, or any other indicator.
    others : DataFrame, Series or dict of Series, optional
        One that goes beyond 1 in size is divided by its largest size, which the legend gives.
    events : DataFrame, optional
        From `systemic_events`, to be shaded.
    log : bool
        Use a log scale for `values`. The others then get a linear axis on the right.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> roll = gb.rolling(gb.simulate_market(20, 300), 20)
    >>> gb.plot.balance(roll.global_balance(), log=True).get_yscale()
    'log'
    """
    series = as_series(values, "values")
    frame = None if others is None else as_frame(others, "others")
    ax = axes(ax, _SIZE)
    if log:
        log_scale(ax, "y", series)
    time, title = TimeAxis(ax, series.index), caption(series.name, "Global balance")
    entries = [(line(ax, time.x, series.to_numpy(), color=INK, zorder=3), title)]
    ax.set_ylabel(title if frame is None or log else "Value", **PLAIN)
    if frame is not None:
        side = ax.twinx() if log else ax
        for (label, column), colour in zip(frame.items(), cycle(SERIES)):
            scale, text = max(1.0, column.abs().max()), caption(label, "")
            text += f" (÷ {float(f'{scale:.3g}'):,g})" * bool(scale > 1) + " (right)" * log
            x, y = time.place(frame.index), column.to_numpy() / scale
            entries.append((line(side, x, y, color=colour), text))
        if log:
            side.grid(False)
            side.spines["right"].set_visible(True)
            side.set_zorder(ax.get_zorder() - 1)
            ax.patch.set_visible(False)
    if events is not None:
        entries += [(span, "Systemic event") for span in _shade(ax, time, events, RED)]
    if len(entries) > 1:
        legend(ax, entries)
    return ax


def mean_return(
    mean: SeriesLike,
    *,
    band: tuple[SeriesLike, SeriesLike] | None = None,
    thresholds: Sequence[float] = (-0.005, -0.01),
    ax: Axes | None = None,
) -> Axes:
    """Draw the mean return of each window, with thresholds and the events below them.

    Parameters
    ----------
    mean : Series
        From `Rolling.mean_return`.
    band : pair of Series, optional
        From `Rolling.min_return` and `Rolling.max_return`.
    thresholds : sequence of float
        Each gets a dashed line, and the runs below it are shaded.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> roll = gb.rolling(gb.simulate_market(20, 300), 20)
    >>> ax = gb.plot.mean_return(roll.mean_return(), band=(roll.min_return(), roll.max_return()))
    """
    series = as_series(mean, "mean")
    levels = sorted(checks.real("thresholds", level) for level in np.atleast_1d(thresholds))
    if band is not None and (not isinstance(band, (tuple, list)) or len(band) != 2):
        raise TypeError("band must be a pair of series, (lowest, highest)")
    ax = axes(ax, _SIZE)
    time = TimeAxis(ax, series.index)
    entries = [(line(ax, time.x, series.to_numpy(), color=INK, zorder=3), "Mean of the assets")]
    if band is not None:
        # As arrays, since NumPy 1.24.0 cannot mask a Series.
        low, high = (as_series(edge, "band").reindex(series.index).to_numpy() for edge in band)
        area = ax.fill_between(time.x, low, high, color=BLUE, alpha=0.3, linewidth=0)
        entries.append((area, "Worst to best asset"))
    for level, colour in zip(levels, cycle((RED, *SERIES))):
        rule = ax.axhline(level, color=colour, linestyle="--", linewidth=0.9)
        entries.append((rule, f"Threshold {percent(level)}"))
        for span in _shade(ax, time, runs_below(series, level), colour):
            span.set_zorder(0.6 if level == levels[0] else 0.5)
    ax.set_ylabel("Mean return")
    label_percent(ax.yaxis)
    legend(ax, entries)
    return ax


def eigenvalues(leading: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw the leading eigenvalues over time, stacked so that the top edge is their sum.

    Parameters
    ----------
    leading : DataFrame
        From `Rolling.leading_eigenvalues`.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = gb.plot.eigenvalues(gb.rolling(gb.simulate_market(20, 300), 50).leading_eigenvalues())
    """
    frame = as_frame(leading, "leading")
    ax = axes(ax, _SIZE)
    x, colours = TimeAxis(ax, frame.index).x, (BLUE, *SERIES)
    if len(x) == 1:  # one window has no width to fill
        x, frame = x[0] + np.array([-0.5, 0.5]), frame.iloc[[0, 0]]
    layers = ax.stackplot(x, frame.to_numpy().T, colors=colours, alpha=0.85, linewidth=0)
    ax.set_ylabel("Eigenvalues, stacked")
    legend(ax, [(layer, f"Eigenvalue {rank}") for rank, layer in enumerate(layers, start=1)])
    return ax
