"""Several paths of the same assets, such as scenarios, stacked in one table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .bounds import Counts
from .frames import library
from .times import as_times, names_time
from .vocabulary import ASSET_WORDS, fold, names_fields

_PATH_WORDS = {"path", "scenario", "simulation", "sim", "draw", "trial", "replication"}
_PARTS_OF_TIME = {"quarter", "week", "session", "hour", "minute"}


def _word(name: object) -> str:
    return fold(str(name)).removesuffix("id").removesuffix("s")


def _tells_time(level: pd.Index[Any]) -> bool:
    if names_time(level.name) or _word(level.name) in _PARTS_OF_TIME:
        return True
    years = level.dtype.kind in "iu" and bool(level.isin(range(1800, 2200)).all())
    return years or as_times(level) is not None


def has_paths(index: pd.Index[Any]) -> bool:
    """Say whether rows are labelled (path, day), and not (date, hour) or (ticker, date)."""
    if not isinstance(index, pd.MultiIndex) or index.nlevels < 2:
        return False
    if any(_word(name) in _PATH_WORDS for name in index.names):
        return True
    outer = list(index.levels[:-1])
    if any(_tells_time(level) or fold(str(level.name)) in ASSET_WORDS for level in outer):
        return False
    return bool(np.bincount(np.asarray(index.codes[-1]) + 1).max(initial=0) > 1)


def as_stacked(data: Any) -> pd.DataFrame | None:
    """Return several paths as a frame indexed by (path, day), and None for anything else."""
    if isinstance(data, pd.DataFrame):
        return data if has_paths(data.index) else None
    if getattr(data, "ndim", 0) != 3:
        return None
    if library(data) == "xarray":
        axes = [data.get_index(name) for name in data.dims]
        day = next((at for at in (1, 0, 2) if _tells_time(axes[at])), 1)
        path, asset = (at for at in range(3) if at != day)
        if _word(axes[asset].name) in _PATH_WORDS or fold(str(axes[path].name)) in ASSET_WORDS:
            path, asset = asset, path
        if any(names_fields(map(str, axes[at][:50])) for at in (path, asset)):
            return None  # prices and volumes are no scenarios
        values = data.to_numpy().transpose(path, day, asset)
        axes = [axes[path], axes[day], axes[asset]]
    elif isinstance(data, np.ndarray):
        values, names = data, ("path", "day", None)
        axes = [
            pd.RangeIndex(size, name=name) for size, name in zip(data.shape, names, strict=True)
        ]
    else:
        return None
    if not values.size:
        raise ValueError(f"returns is empty: its paths, days and assets number {values.shape}")
    index = pd.MultiIndex.from_product(axes[:2])
    return pd.DataFrame(values.reshape(len(index), -1), index, axes[2], copy=False)


def in_order(frame: pd.DataFrame) -> tuple[pd.DataFrame, Counts]:
    """Bring each path's rows together. Return them, with each path's first row and the end."""
    index: Any = frame.index
    if _word(index.names[-1]) in _PATH_WORDS:
        raise ValueError(
            "returns must be indexed by path and then by day; exchange the levels with "
            "returns.swaplevel().sort_index()"
        )
    paths = np.zeros(len(index), np.int64)
    for codes, level in zip(index.codes[:-1], index.levels[:-1], strict=True):
        paths = pd.factorize(paths * (len(level) + 1) + codes)[0]
    if (paths[1:] < paths[:-1]).any():
        frame = frame.iloc[np.argsort(paths, kind="stable")]
    return frame, np.concatenate([[0], np.bincount(paths).cumsum()])


def calendars(index: pd.Index[Any], edges: Counts | None) -> Iterator[tuple[pd.Index[Any], Counts]]:
    """Give each distinct run of days, with the first row of every path that has those days."""
    if edges is None or not isinstance(index, pd.MultiIndex):
        yield index, np.zeros(1, np.int64)
        return
    codes, alike = np.asarray(index.codes[-1]), dict[bytes, list[tuple[int, int]]]()
    if (np.diff(edges) == edges[1]).all() and (
        codes.reshape(-1, edges[1]) == codes[: edges[1]]
    ).all():
        yield index[: edges[1]].get_level_values(-1), edges[:-1]  # as from an array
        return
    for start, stop in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        alike.setdefault(codes[start:stop].tobytes(), []).append((start, stop))
    for spans in alike.values():
        yield index[slice(*spans[0])].get_level_values(-1), np.array(spans)[:, 0]
