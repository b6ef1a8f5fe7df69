"""Laying windows over a table: by rows or by time, on each path, and only those asked for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._base.warnings import warn
from .._base.words import counted, show
from .._data.bounds import Bounds, Span, TooShort, by_rows, by_time
from .._data.frames import library
from .._data.paths import calendars
from .._data.places import as_frequency, period_ends, places
from .._data.table import Table


def lay_out(
    table: Table, size: int | Span, step: int, align: str, at: Any
) -> tuple[Bounds, pd.Index[Any] | None]:
    """Return the windows, and their labels unless those are the labels of their last rows.

    A label that no window ends by gets a window of no rows.
    """
    if at is None and table.paths is None:
        return _every_window(table.index, size, step, align), None
    frequency = as_frequency(at)
    labels = None if at is None or frequency is not None else _as_labels(at)
    own = labels is not None and table.paths is not None and labels.equals(table.index)
    parts, short = [], []
    for days, firsts in calendars(table.index, table.paths):
        try:
            bounds = _every_window(days, size, step, align)
        except TooShort as error:
            short.append((error, firsts))
            bounds = by_rows(0, 1, 1)
        if labels is not None:
            bounds = _at_labels(bounds, days, days if own else labels)
        elif frequency is not None:
            # A period that no window ends by is left out, as the first rows are without `at`.
            bounds = _ending_by(bounds, period_ends(days, frequency))
            kept = np.unique(bounds.stops, return_index=True)[1]
            kept = kept[bounds.stops[kept] > 0]
            bounds = Bounds(bounds.starts[kept], bounds.stops[kept])
        parts.append((bounds, firsts))
    if short and labels is None:
        if len(short) == len(parts):
            raise short[0][0]
        first = show(table.index[short[0][1][0]][:-1])
        count = counted(sum(len(firsts) for _, firsts in short), "path")
        warn(f"the result lacks {count} with too few rows for a window, such as {first}")

    span = None if isinstance(size, int) else size
    if table.paths is None:
        return parts[0][0]._replace(span=span, picked=True), labels
    origins = np.concatenate([firsts.repeat(len(bounds.stops)) for bounds, firsts in parts])
    order = np.argsort(origins, kind="stable")
    starts = origins + np.concatenate([np.tile(one.starts, len(rows)) for one, rows in parts])
    stops = origins + np.concatenate([np.tile(one.stops, len(rows)) for one, rows in parts])
    if own:
        labels = table.index
    elif labels is not None:
        paths = table.index[origins[order]]
        levels = [paths.get_level_values(level) for level in range(paths.nlevels - 1)]
        days = labels[np.arange(len(paths)) % len(labels)].rename(paths.names[-1])
        labels = pd.MultiIndex.from_arrays([*levels, days])
    return Bounds(starts[order], stops[order], span, True), labels


def _every_window(days: pd.Index[Any], size: int | Span, step: int, align: str) -> Bounds:
    if not isinstance(size, int):
        return by_time(days, size, step, align)
    if size > (rows := len(days)):
        raise TooShort(
            f"window={size} is longer than the {rows} rows of returns; use a shorter "
            "window or more data (rows are time, columns are assets)"
        )
    return by_rows(rows, size, step, align)


def _as_labels(at: Any) -> pd.Index[Any]:
    if isinstance(at, (pd.DataFrame, dict, set, frozenset)) or getattr(at, "ndim", 1) > 1:
        raise TypeError(
            f"at must be a frequency such as 'ME', or labels in a list or an index, not "
            f"{type(at).__name__}"
        )
    if library(at) not in ("pandas", "numpy") and hasattr(at, "to_list"):
        at = at.to_list()
    many = isinstance(at, Iterable) and not isinstance(at, str)
    labels: pd.Index[Any] = at if isinstance(at, pd.Index) else pd.Index(list(at) if many else [at])
    if not len(labels):
        raise ValueError("at is empty; give a label or more, or leave it out for every window")
    if labels.dtype.kind == "b":
        raise TypeError("at takes labels, not a mask; give returns.index[mask]")
    return labels


def _at_labels(bounds: Bounds, days: pd.Index[Any], labels: pd.Index[Any]) -> Bounds:
    stops = places(days, labels, "right", "at")
    if (back := stops[1:] < stops[:-1]).any():
        at = int(back.argmax())
        raise ValueError(
            f"the labels of at must be in the order of the rows, and {show(labels[at + 1])} comes "
            f"after {show(labels[at])}; sort them"
        )
    return _ending_by(bounds, stops)


def _ending_by(bounds: Bounds, stops: Any) -> Bounds:
    chosen = bounds.stops.searchsorted(stops, "right")
    return Bounds(np.append(0, bounds.starts)[chosen], np.append(0, bounds.stops)[chosen])
