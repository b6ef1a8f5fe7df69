"""Likely faults in market data: finding them, and masking them on request."""

from __future__ import annotations

import sys
import weakref
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.checks import choice
from .._base.warnings import warn
from .._base.words import counted, listed, show
from .._data.table import Table, TableLike, as_returns
from .._runtime import core

Fault = tuple[int | None, int, int, str, str]  # column, first row, last row, kind, detail

_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 50, 100, 1000)
_SMALLEST_JUMP = 0.25  # in log return
_USUAL_MOVES = 12  # a jump is this many times the asset's median move around it
_STALE_ROWS = 5
_SHARED_ROWS = 20
_SMALLEST_FAULT = 0.39  # just under the log of a 3-for-2 split
_SMALLEST_SHIFT = 0.1  # between the assets that move by one factor and the others
_WIDESPREAD = 0.025  # the share of a large market that one piece of news does not reach
_MOVES = ("bad_tick", "split", "jump")
_KINDS = (*_MOVES, "stale", "stale_date", "duplicate")
_AT_ONCE = {"jump": "jump", "stale": "stop moving", "duplicate": "start to copy others"}
# Warnings that came with a table of returns, for as long as that table's memory lives.
_given: weakref.WeakValueDictionary[str, Floats] = weakref.WeakValueDictionary()


def data_faults(returns: TableLike) -> pd.DataFrame:
    """Point out what look like faults in a table of log returns. Nothing is changed.

    Parameters
    ----------
    returns : DataFrame or array
        Rows are time, oldest first; columns are assets.

    Returns
    -------
    DataFrame
        A row for each finding, oldest first: ``asset`` (missing if it concerns all), ``start``
        and ``end`` (row labels), ``kind`` and ``detail`` (a sentence). A move is outsized if,
        net of the market's, it is above 0.25 and 12 times the asset's median move in the 50 rows
        on either side. The kinds are

        - ``"bad_tick"``: an outsized move that is undone within five rows;
        - ``"split"``: one that stays, is within 4% of a ratio such as 2, 3 or 10, and is
          followed by calm;
        - ``"jump"``: any other that stays and at least doubles or halves the price; or a move by
          one factor, 0.1 or more clear of the other assets, in five or more that are a twentieth
          of all, as when their currency changes;
        - ``"stale"``: five or more zero returns in a row;
        - ``"stale_date"``: four fifths of the assets, and at least three, did not move;
        - ``"duplicate"``: the returns of an earlier column again.

    Examples
    --------
    >>> returns = gb.simulate_market(5, 100)
    >>> returns.iloc[40, 2] = np.log(1 / 2)
    >>> gb.data_faults(returns)[["asset", "kind"]].to_numpy().tolist()
    [['SIM003', 'split']]
    """
    table = as_returns(returns)
    return _as_frame(_find(table), table)


def mask_faults(returns: TableLike, kinds: str | Iterable[str] = "all") -> pd.DataFrame:
    """Set the returns that `data_faults` points out to missing.

    Parameters
    ----------
    returns : DataFrame or array
        Log returns. Rows are time, oldest first; columns are assets.
    kinds : str or list of str
        Any of ``"bad_tick"``, ``"split"``, ``"jump"``, ``"stale"``, ``"stale_date"`` and
        ``"duplicate"``, or ``"all"``.

    Returns
    -------
    DataFrame
        A copy with NaN from the start to the end of each fault. ``attrs["masked"]`` counts those
        returns by kind, and the last of ``attrs["notes"]`` says the same in words. An asset sits
        out the windows in which it lacks a return, unless you lower `min_periods`.

    Examples
    --------
    >>> returns = gb.simulate_market(5, 100)
    >>> returns.iloc[40, 2] = np.log(1 / 2)
    >>> gb.mask_faults(returns, ["split", "bad_tick"]).attrs["masked"]
    {'bad_tick': 0, 'split': 1}
    """
    masked = dict.fromkeys(fault_kinds(kinds, "kinds"), 0)
    table = as_returns(returns)
    values = table.values.copy(order="K")
    found = [fault for fault in _find(table) if fault[3] in masked]
    for column, start, end, kind, _ in found:
        cells = values[start : end + 1, slice(None) if column is None else column]
        masked[kind] += int(np.count_nonzero(~np.isnan(cells)))
        cells[:] = np.nan
    counts = ", ".join(f"{kind.replace('_', ' ')} {count:,}" for kind, count in masked.items())
    note = (
        f"Set {counted(sum(masked.values()), 'return')} to missing, as asked, for "
        f"{counted(len(found), 'fault')}. Returns by kind: {counts}."
    )
    frame = Table(values, table.index, table.columns).frame()
    frame.attrs.update(returns.attrs if isinstance(returns, pd.DataFrame) else {})
    notes = frame.attrs.get("notes", [])
    frame.attrs["notes"] = [*(notes if isinstance(notes, (list, tuple)) else [notes]), note]
    frame.attrs["masked"] = masked
    return frame


def fault_kinds(kinds: str | Iterable[str], name: str) -> list[str]:
    """Validate a choice among the kinds of fault."""
    if isinstance(kinds, str):
        kinds = kinds.replace(",", " ").split() or [kinds]
    given = kinds if isinstance(kinds, Iterable) else [kinds]
    chosen = {choice(name, kind, [*_KINDS, "all"]) for kind in given}
    return [kind for kind in _KINDS if chosen & {kind, "all"}]


def widespread_faults(faults: pd.DataFrame, n_assets: int) -> pd.DataFrame:
    """Pick from `data_faults` those that hit many assets at once, which news does not explain.

    There is a row for each date and sort, oldest first: start, end, kind, n_assets and detail.
    """
    groups: dict[tuple[Any, str], list[Any]] = {}
    for fault in faults.itertuples(index=False):
        sort = "jump" if fault.kind in _MOVES else str(fault.kind)
        groups.setdefault((fault.start, sort), []).append(fault)
    rows = []
    for (start, sort), found in groups.items():
        if sort == "stale_date":
            count, detail = int(found[0].detail.removeprefix("All").split()[0]), found[0].detail
        elif len(found) >= _many(n_assets):
            count, names = len(found), listed((fault.asset for fault in found), 3)
            example = found[0].detail[0].lower() + found[0].detail[1:]
            detail = (
                f"{count:,} of {counted(n_assets, 'asset')} {_AT_ONCE[sort]} at once: {names}. "
                f"In the first, {example}"
            )
        else:
            continue
        kind = Counter(fault.kind for fault in found).most_common(1)[0][0]
        rows.append((start, found[0].end, kind, count, detail))
    return pd.DataFrame(rows, columns=["start", "end", "kind", "n_assets", "detail"])


def _many(n_assets: int) -> float:
    return max(2, min(n_assets / 3, max(3, _WIDESPREAD * n_assets)))


def warn_of_faults(faults: pd.DataFrame, n_assets: int) -> None:
    """Give one warning for each sort of fault that hits many assets at once."""
    for message in _messages(faults, n_assets):
        warn(message)


def _messages(faults: pd.DataFrame, n_assets: int) -> Iterator[str]:
    found = widespread_faults(faults, n_assets)
    for sort, dates in found.groupby(found["kind"].replace(dict.fromkeys(_MOVES, "jump"))):
        last = dates.iloc[-1]
        earlier = f" The like happens on {counted(len(dates) - 1, 'earlier date')}."
        kinds = ",".join(_MOVES) if sort == "jump" else sort
        remedy = f"mask_faults={kinds!r} and lower min_periods"
        if sort == "stale_date" and last["detail"].startswith("All"):
            remedy = "calendar='traded'"
        yield (
            f"likely data fault on {show(last['start'])}: {last['detail']}"
            f"{earlier * (len(dates) > 1)} This distorts every window that holds it; check the "
            f"data, or read it with {remedy}"
        )


def warn_of_jumps(returns: Table, *, new: bool = False) -> None:
    """Warn if many prices jump at once. Only the few rows where that could be are examined.

    A warning that comes with a `new` table is not given again when that table is measured.
    """
    values, n_assets = returns.values, len(returns.columns)
    counts = np.array(core.count_sizes(values, _SMALLEST_SHIFT, sys.float_info.max))
    rows = np.flatnonzero(counts >= _many(n_assets))
    if not len(rows):
        return
    huge = rows[(np.abs(values[rows]) > _SMALLEST_FAULT).sum(axis=1) >= _many(n_assets)]
    usual = len(huge) > max(2, len(values) / 10)  # as with yearly returns
    if not usual and (found := _moves(values, huge, rows)):
        owner = values.base if isinstance(values.base, np.ndarray) else values
        for message in _messages(_as_frame(found, returns), n_assets):
            if new or _given.get(message) is not owner:
                warn(message)
            if new:
                _given[message] = owner


def _find(table: Table) -> list[Fault]:
    values = np.where(np.isfinite(table.values), table.values, np.nan)
    names = [show(name) for name in table.columns]
    sizes = np.fmax.reduce(np.abs(values), axis=1, initial=0.0)
    moves = _moves(
        values, np.flatnonzero(sizes > _SMALLEST_JUMP), np.flatnonzero(sizes > _SMALLEST_SHIFT)
    )
    return [*moves, *_stale(values), *_duplicates(values, names)]


def _moves(values: Floats, jumped: NDArray[np.intp], shifted: NDArray[np.intp]) -> list[Fault]:
    """Look for jumps and for shifts, each in its rows. No return is reported as both."""
    found = list(_jumps(values, jumped))
    taken = {(fault[0], row) for fault in found for row in fault[1:3]}
    return found + [fault for fault in _shifts(values, shifted) if fault[:2] not in taken]


def _as_frame(found: list[Fault], table: Table) -> pd.DataFrame:
    found.sort(key=lambda fault: (fault[1], -1 if fault[0] is None else fault[0]))
    assets = [None if fault[0] is None else table.columns[fault[0]] for fault in found]
    return pd.DataFrame(
        {
            "asset": pd.Series(assets, dtype=object),
            "start": table.index[[fault[1] for fault in found]].to_flat_index(),
            "end": table.index[[fault[2] for fault in found]].to_flat_index(),
            "kind": pd.Series([fault[3] for fault in found], dtype=object),
            "detail": pd.Series([fault[4] for fault in found], dtype=object),
        }
    )


def _change(move: float) -> str:
    if abs(move) > 20:
        return f"has a log return of {move:.3g}"
    if abs(move) < np.log(2.5):
        return f"{'rises' if move > 0 else 'falls'} by {abs(np.expm1(move)):.0%}"
    return f"is {'multiplied' if move > 0 else 'divided'} by {np.exp(abs(move)):.3g}"


def _jumps(values: Floats, rows: NDArray[np.intp]) -> Iterator[Fault]:
    done = np.full(values.shape[1], -1)
    for row in rows.tolist():
        day = values[row][~np.isnan(values[row])]
        # A crash moves most assets. So does a broken row, but by more than any market has.
        market = float(np.clip(np.median(day), -0.2, 0.2)) if len(day) >= 5 else 0.0
        for column in np.flatnonzero(np.abs(values[row]) > _SMALLEST_JUMP).tolist():
            move = float(values[row, column])
            around = np.abs(values[max(0, row - 50) : row + 51, column])
            around = around[(around > 0) & (around < _SMALLEST_JUMP)]
            usual = np.median(around) if len(around) else np.inf
            if row <= done[column] or abs(move - market) < max(
                _SMALLEST_JUMP, _USUAL_MOVES * usual
            ):
                continue
            after = np.nan_to_num(values[row + 1 : row + 6, column])
            undone = np.flatnonzero(np.abs(after + move) < 0.2 * abs(move))
            ratio = min(_SPLITS, key=lambda ratio: abs(np.log(ratio) - abs(move - market)))
            off = min(abs(np.log(ratio) - abs(net)) for net in (move, move - market))
            calm = np.abs(after).sum() < 4 * usual * max(1, len(after))  # a real crash has echoes
            change = f"The price {_change(move)}"
            if len(undone):
                done[column] = end = row + 1 + int(undone[0])
                yield column, row, end, "bad_tick", f"{change} and then comes back."
            elif off < (0.04 if ratio >= 2 else 0.015) and calm:
                terms = (3, 2) if ratio == 1.5 else (ratio, 1)
                new, old = terms if move < 0 else terms[::-1]
                yield column, row, row, "split", f"{change}, as in a {new}-for-{old} split."
            elif abs(move) > np.log(2):
                yield column, row, row, "jump", f"{change} in one step."


def _shifts(values: Floats, rows: NDArray[np.intp]) -> Iterator[Fault]:
    """Find dates on which many assets move by one factor while the others stay calm.

    That is how another currency shows. News spreads its stocks wider than the rest.
    """
    fewest, stride = max(5, values.shape[1] // 20), 1 + values.shape[1] // 100
    if values.shape[1] < 2 * fewest + stride:
        return
    ordered = np.sort(values[rows], axis=1)
    # The widest gap with enough assets on both sides. A stray asset or two may lie in it.
    gaps = np.nan_to_num(ordered[:, stride:] - ordered[:, :-stride])
    gaps = gaps[:, fewest - 1 : gaps.shape[1] - fewest + 1]
    for at in np.flatnonzero(gaps.max(axis=1) > _SMALLEST_SHIFT).tolist():
        row, below = int(rows[at]), fewest - 1 + int(gaps[at].argmax())
        day, cut = values[row], ordered[at, [below, below + stride]].mean()
        calm, moved = (day < cut, day > cut) if cut > 0 else (day > cut, day < cut)
        if min(calm.sum(), moved.sum()) < fewest:
            continue
        usual, own = (np.percentile(day[side], [10, 50, 90]) for side in (calm, moved))
        shift, spread, normal = own[1] - usual[1], own[2] - own[0], usual[2] - usual[0]
        if abs(usual[1]) < 0.05 and spread < 2 * normal and max(spread, normal) < abs(shift) / 4:
            for column in np.flatnonzero(moved).tolist():
                detail = f"The price {_change(day[column])}, much as {moved.sum() - 1} others do."
                yield column, row, row, "jump", detail


def _runs(flags: NDArray[np.bool_]) -> list[list[int]]:
    """Return the start and the stop of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges.reshape(-1, 2).tolist()


def _stale(values: Floats) -> Iterator[Fault]:
    still = values == 0
    counts = np.count_nonzero(still, axis=1)
    shut = (counts >= 3) & (counts >= 0.8 * np.count_nonzero(~np.isnan(values), axis=1))
    for start, stop in _runs(shut):
        count = "All " * (not (np.abs(values[start:stop]) > 0).any()) + str(counts[start])
        detail = f"{count} assets did not move, as when a holiday repeats the day before."
        yield None, start, stop - 1, "stale_date", detail
    for column in np.flatnonzero(np.count_nonzero(still, axis=0) >= _STALE_ROWS).tolist():
        for start, stop in _runs(still[:, column]):
            if stop - start >= _STALE_ROWS and np.count_nonzero(~shut[start:stop]) >= _STALE_ROWS:
                detail = f"The price does not change for {stop - start} rows."
                yield column, start, stop - 1, "stale", detail


def _duplicates(values: Floats, names: list[str]) -> Iterator[Fault]:
    """Find pairs by the signs of a stretch of rows, which rounding spares, then compare them."""
    length = max(1, min(len(values), 30))
    pairs: set[tuple[int, int]] = set()
    for start in {*range(0, len(values) - length, length), len(values) - length}:
        block = values[start : start + length]
        lively = np.count_nonzero(np.abs(block) > 0, axis=0) >= max(5, length // 2)
        keys = (2 ** np.arange(len(block)) @ (block > 0))[lively].tolist()
        first: dict[int, int] = {}
        for column, key in zip(np.flatnonzero(lively).tolist(), keys, strict=True):
            if first.setdefault(key, column) != column:
                pairs.add((column, first[key]))
    reported = set()
    for column, original in sorted(pairs):
        a, b = values[:, column], values[:, original]
        rows = np.flatnonzero(np.abs(a) + np.abs(b) > 0)
        same = np.abs(a[rows] - b[rows]) <= 0.02 * np.median(np.abs(b[rows]))
        if np.count_nonzero(same) < min(_SHARED_ROWS, 0.95 * len(rows)):
            continue
        start, stop = max(_runs(same), key=lambda run: run[1] - run[0], default=(0, 0))
        if same.mean() > 0.95:
            start, stop = 0, len(rows)
        if stop - start >= min(_SHARED_ROWS, len(rows)) and column not in reported:
            reported.add(column)
            detail = f"The returns are those of {names[original]}."
            yield column, int(rows[start]), int(rows[stop - 1]), "duplicate", detail
