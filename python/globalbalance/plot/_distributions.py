"""Figures of one quantity against another."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.words import caption
from .._study import conditional_densities
from .._study.bins import BinsLike, assign_outcome, bin_names
from .._study.series import SeriesLike, pair
from ._axes import BLUE, GREY, INK, PLAIN, axes, label_percent, legend, log_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_SIZE = (5.5, 3.8)
_MOST_BINS = 200


def _colours(count: int) -> Any:
    """Return a colour for each bin, from cool to hot."""
    from matplotlib.colors import LinearSegmentedColormap

    stops = [BLUE, "#5fb7a5", "#d9b13b", "#e0702b", "#9c1c2e"]
    return LinearSegmentedColormap.from_list("bins", stops)(np.linspace(0, 1, count))


def _check_bins(bins: BinsLike) -> None:
    if isinstance(bins, (int, np.integer)) or np.ndim(bins) == 1:
        count = np.size(bins) - 1 if np.ndim(bins) else bins
        checks.integer("the number of bins in a figure", count, maximum=_MOST_BINS)


def _label_outcome(axis: Axis, outcome: SeriesLike) -> None:
    label = getattr(outcome, "name", None)
    axis.set_label_text(caption(label, "Outcome"), **PLAIN)
    if label == "mean_return":
        label_percent(axis)


def densities(
    indicator: SeriesLike,
    outcome: SeriesLike,
    bins: BinsLike = 5,
    *,
    quantiles: bool = False,
    bandwidth: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the kernel density of an outcome in each bin of an indicator.

    Parameters
    ----------
    indicator, outcome, bins, quantiles, bandwidth
        As in `conditional_densities`, with up to 200 bins. The legend marks any without a density.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> roll = gb.rolling(gb.simulate_market(20, 300), 20)
    >>> ax = gb.plot.densities(roll.global_balance(), roll.mean_return(), "uneven")
    """
    _check_bins(bins)
    table = conditional_densities(
        indicator, outcome, bins, quantiles=quantiles, bandwidth=bandwidth
    )
    ax = axes(ax, _SIZE)
    entries, grid, names = [], table.index.to_numpy(), bin_names(table.columns)
    for density, text, colour in zip(table.to_numpy().T, names, _colours(len(names)), strict=True):
        ax.fill_between(grid, density, color=colour, alpha=0.1, linewidth=0)
        curve = ax.plot(grid, density, color=colour, linewidth=1.5)[0]
        entries.append((curve, f"{text}: too few" if np.isnan(density).all() else text))
    _label_outcome(ax.xaxis, outcome)
    ax.set(ylabel="Density", ylim=(0, None), xmargin=0)
    ax.locator_params(axis="x", nbins=5)
    legend(ax, entries, inside=True)
    return ax


def boxes(
    indicator: SeriesLike,
    outcome: SeriesLike,
    bins: BinsLike = 5,
    *,
    quantiles: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw a box plot of an outcome in each bin of an indicator.

    A box spans the quartiles, with a line at the median and a diamond at the mean. Whiskers reach
    the last value within 1.5 box heights. Each bin's count is written under it.

    Parameters
    ----------
    indicator, outcome, bins, quantiles
        As in `binned_statistics`, with up to 200 bins.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> roll = gb.rolling(gb.simulate_market(20, 300), 20)
    >>> ax = gb.plot.boxes(roll.global_balance(), roll.mean_return())
    """
    _check_bins(bins)
    binning, outcomes = assign_outcome(indicator, outcome, bins, quantiles)
    groups = binning.split(outcomes)
    ax = axes(ax, _SIZE)
    for position, (group, colour) in enumerate(zip(groups, _colours(len(groups)), strict=True)):
        ax.boxplot(
            [group],
            positions=[position],
            widths=0.6,
            manage_ticks=False,
            patch_artist=True,
            showmeans=True,
            boxprops={"facecolor": (*colour[:3], 0.6), "edgecolor": INK, "linewidth": 0.8},
            medianprops={"color": INK},
            whiskerprops={"color": INK, "linewidth": 0.8},
            capprops={"color": INK, "linewidth": 0.8},
            meanprops={"marker": "D", "markersize": 4, "mfc": "white", "mec": INK},
            flierprops={"marker": ".", "markersize": 3, "mfc": colour, "mec": "none"},
        )
    names = bin_names(binning.intervals)
    texts = [f"{text}\nn = {len(group)}" for text, group in zip(names, groups, strict=True)]
    if 0.065 * max(map(len, names)) * len(names) > ax.bbox.width / ax.figure.dpi:
        texts = [text.replace(", ", ",\n") for text in texts]
    ax.set_xticks(range(len(groups)), texts, fontsize="small")
    ax.set_xlim(-0.5, len(groups) - 0.5)
    ax.set_xlabel(caption(getattr(indicator, "name", None), "Indicator"), **PLAIN)
    _label_outcome(ax.yaxis, outcome)
    return ax


def balance_against_ratio(
    balance: SeriesLike, ratio: SeriesLike, *, log: bool = False, ax: Axes | None = None
) -> Axes:
    """Scatter global balance against the condition ratio, with the line on which they are equal.

    Parameters
    ----------
    balance, ratio : Series or array
        From `rolling` or `monte_carlo`. Two Series are matched by label.
    log : bool
        Use a log scale on both axes.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> roll = gb.rolling(gb.simulate_market(20, 300), 20)
    >>> ax = gb.plot.balance_against_ratio(roll.global_balance(), roll.condition_ratio())
    """
    y, x, _ = pair(balance, ratio, ("balance", "ratio"))
    ax = axes(ax, (4.5, 4.2))
    if log:
        log_scale(ax, "x", x)
        log_scale(ax, "y", y)
    # As an image, a million draws do not make a million shapes in a PDF.
    dots = ax.scatter(x, y, s=14, color=BLUE, alpha=0.6, linewidths=0, rasterized=len(x) > 5000)
    values = np.concatenate([x, y])
    values = values[values > 0] if log else values[~np.isnan(values)]
    ends = [values.min(), values.max()] if len(values) else []
    diagonal = ax.plot(ends, ends, color=GREY, linewidth=0.8, zorder=dots.get_zorder() - 0.1)[0]
    if not log:
        ax.locator_params(nbins=5)
    ax.set(xlabel="Condition ratio", ylabel="Global balance")
    legend(ax, [(diagonal, "Equal values")], inside=True)
    return ax
