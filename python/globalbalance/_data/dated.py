"""What is true of each asset from one date to another: that it is a member, or its group."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.words import listed, show
from .bounds import Counts
from .frames import as_pandas
from .paths import calendars
from .places import places
from .plain import labelled
from .table import Table
from .times import as_times

_SPELL = ["asset", "start", "end"]


class Dated(NamedTuple):
    """A value for each asset in each of a few states, and the state of each window."""

    states: NDArray[Any]
    of_window: Counts


def members_of(given: Any, table: Table, stops: Counts) -> Dated:
    """Check a `members` argument, and find the members on the last row of each window."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "biuf":
        if given.shape != table.values.shape:
            raise ValueError(
                f"members as an array must have the shape of returns, {table.values.shape}, not "
                f"{given.shape}; or give a DataFrame of dates by assets"
            )
        return _merged(_as_booleans(pd.DataFrame(given)), stops - 1)
    frame = _as_frame(given)
    spells = _spells(frame, _SPELL)
    names = frame.columns if spells is None else pd.Index(spells["asset"].unique())
    if len(unknown := names[~names.isin(table.columns)]):
        raise ValueError(
            f"members names {listed(unknown, 3)}, which returns has no column for; add their "
            "returns, or leave them out of members"
        )
    if spells is None:
        return _from_table(_as_booleans(frame), frame, table, stops, False, "members")
    return _from_spells(np.ones(len(spells), bool), spells, table, stops, False, "members")


def is_dated(groups: object, assets: pd.Index[Any]) -> bool:
    """Say whether `groups` vary by date: they have a column for each asset, or a start and end."""
    return isinstance(groups, pd.DataFrame) and (
        _spells(groups, [*_SPELL, "group"]) is not None
        or (groups.shape[1] > 1 and bool(groups.columns.isin(assets).any()))
    )


def groups_of(frame: pd.DataFrame, table: Table, stops: Counts) -> tuple[Dated, pd.Index[Any]]:
    """Return each asset's group on the last row of each window, by its place among the names."""
    spells = _spells(frame, [*_SPELL, "group"])
    named = frame.columns if spells is None else pd.Index(spells["asset"])
    if not (known := named.isin(table.columns)).any():
        raise ValueError(
            f"groups names none of the assets: it has {listed(named, 3)}, and they are "
            f"{listed(table.columns, 3)}; give a column for each asset and a row for each date, or "
            "the columns asset, start, end and group"
        )
    cells = (frame.loc[:, known] if spells is None else spells["group"][known]).to_numpy(object)
    try:
        codes, names = pd.factorize(cells.ravel(), sort=True)
    except TypeError:  # names of several types have no order
        codes, names = pd.factorize(cells.ravel())
    codes = codes.reshape(cells.shape)
    if spells is None:
        found = _from_table(codes, frame.loc[:, known], table, stops, -1, "groups")
    else:
        found = _from_spells(codes, spells[known], table, stops, -1, "groups")
    return found, pd.Index(list(names), name="group", tupleize_cols=False)


def _as_frame(given: Any) -> pd.DataFrame:
    if isinstance(given, (list, tuple)) and all(isinstance(row, (list, tuple)) for row in given):
        if any(len(row) != len(_SPELL) for row in given):
            raise ValueError("each row of members must be (asset, start, end); end may be None")
        return pd.DataFrame(list(given), columns=_SPELL)
    frame = as_pandas(given)
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(
            "members must be a table of Booleans, dates by assets, or rows of asset, start and "
            f"end, not {type(given).__name__}; for a fixed list of assets, use returns[assets]"
        )
    return frame if _spells(frame, _SPELL) is not None else labelled(given)


def _spells(frame: pd.DataFrame, columns: list[str]) -> pd.DataFrame | None:
    """Return a table with these columns, in any case, under those names."""
    frame = frame.rename(columns=lambda name: str(name).lower())
    return frame[columns] if frame.columns.is_unique and {*columns} <= {*frame.columns} else None


def _as_booleans(frame: pd.DataFrame) -> NDArray[np.bool_]:
    cells = frame.to_numpy()
    if cells.dtype != bool:
        good = frame.isin([0, 1]).to_numpy(bool)
        if not good.all():
            row, column = np.argwhere(~good)[0]
            remedy = "members.fillna(False)" if pd.isna(cells[row, column]) else "weights > 0"
            raise ValueError(
                f"members must be True or False, and is {cells[row, column]} for "
                f"{show(frame.columns[column])} at {show(frame.index[row])}; give {remedy}, or a "
                "table with the columns asset, start and end"
            )
    return cells.astype(bool, copy=False)


def _require_unique(labels: pd.Index[Any], name: str, what: str) -> None:
    if not labels.is_unique:
        raise ValueError(
            f"{name} has {what} {show(labels[labels.duplicated()][0])} twice; keep one of them"
        )


def _from_table(
    cells: NDArray[Any], frame: pd.DataFrame, table: Table, stops: Counts, none: Any, name: str
) -> Dated:
    """Each row of `frame` holds from its date until the next."""
    _require_unique(frame.index, name, "the date")
    _require_unique(frame.columns, name, "the asset")
    columns = frame.columns.get_indexer(table.columns)
    states = np.full((len(cells) + 1, cells.shape[1] + 1), none, cells.dtype)
    states[1:, :-1] = cells
    times = as_times(frame.index)
    order = np.arange(len(cells)) if times is None else times.argsort()

    def in_force(days: pd.Index[Any]) -> tuple[NDArray[Any], Counts]:
        firsts = places(days, frame.index, "left", name)
        ranked = order[np.argsort(firsts[order], kind="stable")]
        chosen = np.searchsorted(firsts[ranked], np.arange(len(days)), "right")
        return states[:, columns], np.append(0, ranked + 1)[chosen]

    return _by_window(in_force, table, stops)


def _from_spells(
    values: NDArray[Any], spells: pd.DataFrame, table: Table, stops: Counts, none: Any, name: str
) -> Dated:
    """Each row of `spells` holds from its start up to and including its end. Either may be open."""
    _require_unique(table.columns, "returns", "the asset")
    columns = table.columns.get_indexer(pd.Index(spells["asset"]))

    def in_force(days: pd.Index[Any]) -> tuple[NDArray[Any], Counts]:
        ends = np.array([np.zeros(len(spells)), np.full(len(spells), len(days))], np.int64)
        for found, column, side in zip(ends, _SPELL[1:], ("left", "right"), strict=True):
            known = spells[column].notna().to_numpy()
            labels = pd.Index(spells[column][known].tolist())
            found[known] = places(days, labels, side, name, whole_days=True)  # type: ignore[arg-type]
        if (backward := ends[1] < ends[0]).any():
            asset = show(spells["asset"].iloc[int(backward.argmax())])
            raise ValueError(f"{name} has a row for {asset} that ends before it starts; mend it")
        edges = np.unique([0, *ends.ravel()])
        states = np.full((len(edges), len(table.columns)), none, values.dtype)
        for column, value, first, stop in zip(
            columns, values, *edges.searchsorted(ends), strict=True
        ):
            if not np.isin(states[first:stop, column], (none, value)).all():
                raise ValueError(
                    f"{name} puts {show(table.columns[column])} in two groups at "
                    f"{show(days[edges[first]])} or after; end one row before the other starts"
                )
            states[first:stop, column] = value
        return states, edges.searchsorted(np.arange(len(days)), "right") - 1

    return _by_window(in_force, table, stops)


def _by_window(
    in_force: Callable[[pd.Index[Any]], tuple[NDArray[Any], Counts]], table: Table, stops: Counts
) -> Dated:
    of_row, found = np.zeros(len(table.index), np.int64), list[NDArray[Any]]()
    for days, firsts in calendars(table.index, table.paths):
        states, of_day = in_force(days)
        of_row[firsts[:, None] + np.arange(len(days))] = of_day + sum(map(len, found))
        found.append(states)
    return _merged(np.concatenate(found), of_row[stops - 1])


def _merged(states: NDArray[Any], of_window: Counts) -> Dated:
    """Keep the states that windows are in, and make one of equal neighbours."""
    used, of_window = np.unique(of_window, return_inverse=True)
    states = states[used]
    new = np.append(True, (states[1:] != states[:-1]).any(axis=1))
    return Dated(states[new], (new.cumsum() - 1)[of_window])
