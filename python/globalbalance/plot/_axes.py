"""What the figures share: colours, a time axis, and labels that stay plain text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.extras import require
from .._base.words import percent, shortened

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# These stay apart under the common kinds of colour blindness.
INK, BLUE, RED, GREY = "#1b2a41", "#2b7bba", "#c8402f", "#7b8794"
SERIES = ("#e69f00", "#009e73", "#56b4e9", "#cc79a7", "#8c6d31", GREY)

# Without this, matplotlib reads a name such as $SPX$ as a formula.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """Return `ax`, or the Axes of a new figure."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        # "constrained" would cut off the labels of an Axes with a fixed aspect.
        return cast("Axes", pyplot.subplots(figsize=size, layout="compressed")[1])
    kind: type[Axes] = require("matplotlib.axes", "plot").Axes
    if not isinstance(ax, kind):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]], *, inside: bool = False) -> None:
    """Add a legend, in as many columns as fit above the Axes unless `inside`."""
    handles, texts = [handle for handle, _ in entries], [text for _, text in entries]
    if not entries:
        return
    style: dict[str, Any] = {"frameon": False, "fontsize": "small", "handlelength": 1.4}
    if inside:
        style["loc"] = "upper left"
    else:
        inches = 0.85 * ax.bbox.width / ax.figure.dpi
        columns = max(1, int(inches / (0.4 + 0.06 * max(map(len, texts)))))
        style |= {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        style |= {"ncols": columns, "columnspacing": 1.2}
    # Set afterwards, because matplotlib drops entries whose label starts with an underscore.
    box = ax.legend(handles, ["-"] * len(handles), **style)
    for artist, text in zip(box.get_texts(), texts, strict=True):
        artist.set(text=text, **PLAIN)


def log_scale(ax: Axes, axis: str, values: pd.Series[float]) -> None:
    """Make one axis logarithmic."""
    positive = values[values > 0]
    if positive.empty:
        raise ValueError(
            "log=True needs values above zero, and there are none; draw values that are already "
            "logarithms with log=False"
        )
    ax.set(**{f"{axis}scale": "log"})
    label_decades(getattr(ax, f"{axis}axis"), positive.min(), positive.max())


def label_decades(axis: Axis, lowest: float, highest: float) -> None:
    """Give a log axis of many decades plain ticks, which are far quicker to draw than formulas."""
    from matplotlib import ticker

    if lowest <= highest / 100:
        axis.set_major_locator(ticker.LogLocator(numticks=7))
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(lambda x, _: re.sub("e-0?", "e\N{MINUS SIGN}", f"{x:.3g}"))


def label_percent(axis: Axis) -> None:
    """Write the ticks of an axis of returns as percentages."""
    axis.set_major_formatter(lambda value, _: percent(value))


def line(ax: Axes, x: Floats, y: NDArray[Any], **style: Any) -> Artist:
    """Draw a line, with a dot on each value that has no neighbour to be joined to."""
    known = np.pad(~np.isnan(y), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if alone.any():
        style |= {"marker": ".", "markevery": alone.tolist()}
    return ax.plot(x, y, linewidth=0.7 if len(x) > 600 else 1.3, **style)[0]


class TimeAxis:
    """The horizontal axis for row labels: dates, numbers, or else the labels in their order."""

    def __init__(self, ax: Axes, labels: pd.Index[Any]) -> None:
        from matplotlib import dates, ticker

        self._labels = labels
        self._dated = isinstance(labels, (pd.DatetimeIndex, pd.PeriodIndex))
        # Dates written as yyyymmdd are numbers, but not evenly spaced ones.
        self._numeric = labels.dtype.kind in "iuf" and not (np.asarray(labels) >= 17e6).any()
        ticks = max(3, int(1.1 * ax.bbox.width / ax.figure.dpi))
        if self._dated:
            ax.xaxis_date()
            locator = dates.AutoDateLocator(minticks=2, maxticks=max(6, ticks + 1))  # type: ignore[no-untyped-call]
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        elif not self._numeric:
            rows = ticker.MaxNLocator(ticks - 1, integer=True).tick_values(0, len(labels))
            shown = [int(row) for row in rows if 0 <= row < len(labels)]
            ax.set_xticks(shown, [shortened(labels[row]) for row in shown], **PLAIN)
        ax.margins(x=0.01)
        self.x: Floats = np.arange(len(labels), dtype=np.float64)
        if self._dated or self._numeric:
            self.x = self.place(labels)

    def edges(self, merged: int = 1) -> Floats:
        """Return the edges of cells that each cover `merged` labels."""
        x = self.x
        if len(x) == 1:
            return np.array([x[0] - 0.5, x[0] + 0.5])
        middles = (x[1:] + x[:-1]) / 2
        starts = np.concatenate([[2 * x[0] - middles[0]], middles])
        return np.append(starts[::merged], 2 * x[-1] - middles[-1])

    def place(self, labels: pd.Index[Any]) -> Floats:
        """Return where labels lie on the axis."""
        from matplotlib.dates import date2num

        if self._numeric and labels.dtype.kind in "iuf":
            return labels.to_numpy(dtype=float)
        if self._dated and isinstance(labels, (pd.DatetimeIndex, pd.PeriodIndex)):
            times = labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels
            return np.asarray(date2num(times.tz_localize(None).to_numpy()))  # type: ignore[no-untyped-call]
        rows = self._labels.get_indexer_for(labels)
        if self._dated or self._numeric or (rows < 0).any():
            raise ValueError(
                "the series and events of one figure must have the same kind of labels; compute "
                "them from the same returns"
            )
        return rows.astype(np.float64)
