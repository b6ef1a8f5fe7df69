"""Figures of single assets."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._base import checks
from .._base.spelling import either
from .._base.words import shortened, show
from .._rolling.labels import position_by
from .._study.series import as_frame, as_series
from ._axes import BLUE, PLAIN, TimeAxis, axes, label_decades

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COLUMNS = 1000  # about the pixels across a figure


def local_balance(
    values: pd.DataFrame, *, log: bool = False, sort: bool = True, ax: Axes | None = None
) -> Axes:
    """Draw local balance as a heat map of assets by time. Grey marks an absent asset.

    Beyond 1000 windows, neighbouring ones are averaged (geometrically, with `log`). Assets are
    named if their names fit.

    Parameters
    ----------
    values : DataFrame
        From `Rolling.local_balance`.
    log : bool
        Use a log scale for the colours.
    sort : bool
        Put the assets with the lowest average at the top.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = gb.plot.local_balance(gb.rolling(gb.simulate_market(20, 300), 20).local_balance())
    """
    frame = as_frame(values, "values")
    if (frame.to_numpy() < 0).any():
        raise ValueError("values has negative entries; pass local balance, which lies in (0, 1]")
    ax = axes(ax, (9, 4.5))
    from matplotlib import colormaps, colors

    time = TimeAxis(ax, frame.index)
    if log:
        frame = frame.clip(lower=np.finfo(float).tiny).apply(np.log)
    if sort:
        frame = frame.iloc[:, np.argsort(frame.mean().to_numpy(), kind="stable")]
    merged = -(-len(frame) // _MOST_COLUMNS)
    cells = frame.groupby(np.arange(len(frame)) // merged).mean().to_numpy().T
    cells = np.exp(cells) if log else cells
    highest = np.nanmax(cells, initial=0) or 1.0
    lowest = min(np.nanmin(cells, initial=1), highest * (0.1 if log else 0.99))
    image = ax.pcolorfast(
        time.edges(merged),
        np.arange(len(cells) + 1) - 0.5,
        np.ma.masked_invalid(cells),
        norm=(colors.LogNorm if log else colors.Normalize)(lowest, highest),
        cmap=colormaps["magma"].with_extremes(bad="#c9ced4"),
    )
    bar = ax.figure.colorbar(image, ax=ax, label="Local balance", pad=0.015, aspect=30)
    if log:
        label_decades(bar.ax.yaxis, lowest, highest)
    ax.set_ylim(len(cells) - 0.5, -0.5)
    ax.grid(False)
    if len(cells) <= 8 * ax.bbox.height / ax.figure.dpi:
        ax.set_yticks(range(len(cells)), map(shortened, frame.columns), fontsize="small", **PLAIN)
    else:
        ax.set(yticks=[], ylabel=f"{len(cells)} assets" + ", least balanced at the top" * sort)
    return ax


def _one_window(shares: pd.DataFrame | pd.Series[float], at: Hashable) -> pd.Series[float]:
    if not isinstance(shares, pd.DataFrame):
        if at is not None:
            raise TypeError("a date selects a row of a DataFrame, but shares is one window already")
        return as_series(shares, "shares")
    if shares.empty:
        raise ValueError("shares is empty; pass the result of Rolling.imbalance_share")
    return as_series(shares.iloc[position_by(shares.index, at)], "shares")


def imbalance_share(
    shares: pd.DataFrame | pd.Series[float],
    at: Hashable = None,
    *,
    top: int = 15,
    ax: Axes | None = None,
    date: Hashable = None,
) -> Axes:
    """Draw the assets with the largest imbalance share in one window.

    The share mostly ranks how central an asset is. For those that hold k down, see `effects`.

    Parameters
    ----------
    shares : DataFrame or Series
        From `Rolling.imbalance_share`, or the shares of one network.
    at : date or label, optional
        Take the last window that ends on or before it; by default the last of all.
    top : int
        Number of assets.
    ax : Axes, optional
    date : optional
        Another name for `at`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> shares = gb.rolling(gb.simulate_market(20, 300), 20).imbalance_share()
    >>> len(gb.plot.imbalance_share(shares, "2005-06-30", top=5).patches)
    5
    """
    top = checks.integer("top", top, minimum=1)
    window = _one_window(shares, either("at", at, "date", date))
    largest = window.dropna().sort_values(ascending=False, kind="stable").iloc[:top]
    if largest.empty:
        raise ValueError(f"the window at {show(window.name)} has no shares; give another date")
    ax = axes(ax, (5.5, 4))
    ax.barh(range(len(largest)), largest.to_numpy(), color=BLUE, height=0.7)
    ax.set_yticks(range(len(largest)), map(shortened, largest.index), **PLAIN)
    ax.set(ylim=(len(largest) - 0.4, -0.6), xlim=(0, None))
    ax.locator_params(axis="x", nbins=4)
    ax.yaxis.grid(False)
    when = f" at {shortened(window.name)}" if isinstance(shares, pd.DataFrame) else ""
    ax.set_xlabel(f"Imbalance share{when}", **PLAIN)
    return ax
