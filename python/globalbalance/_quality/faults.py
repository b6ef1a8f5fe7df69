"""Likely faults in market data, listed with hindsight, and masked on request."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base.arrays import Floats
from .._base.checks import choice
from .._base.warnings import warn
from .._base.words import counted, listed, show
from .._data.table import Table, TableLike, as_returns
from . import jumps
from .alerts import warn_of_table
from .case import Rows, any_size, count_above, many, runs
from .losses import STALE_ROWS, lately, shut_rows
from .patterns import COPIED_ROWS, copied
from .wording import as_in_a_split, change

_SHARED_ROWS = 20
_KINDS = ("bad_tick", "split", "jump", "stale", "stale_date", "duplicate")
_AT_ONCE = {"stale": "stop moving", "duplicate": "start to copy others"}


class Fault(NamedTuple):
    """A row of `data_faults`, by position."""

    column: int | None
    first: int
    last: int
    kind: str
    detail: str = ""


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
    warn_of_table(table, only_prices=True)
    with any_size():
        return _as_frame(_find(table), table)


def mask_faults(
    returns: TableLike, kinds: str | Iterable[str] = "all", *, point_in_time: bool = False
) -> pd.DataFrame:
    """Set the returns that `data_faults` points out to missing.

    Parameters
    ----------
    returns : DataFrame or array
        Log returns. Rows are time, oldest first; columns are assets.
    kinds : str or list of str
        Any of ``"bad_tick"``, ``"split"``, ``"jump"``, ``"stale"``, ``"stale_date"`` and
        ``"duplicate"``, or ``"all"``.
    point_in_time : bool
        Judge each row by itself and the rows before it, as a backtest must. By default later rows
        count too. On the day, a move is a ``"split"`` or a ``"jump"``, and only the move that
        undoes it is a ``"bad_tick"``. A price is stale from its fifth row, and a column is a
        duplicate from its eighth. Moves in the first ten rows are not judged.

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
    warn_of_table(table, only_prices=True)
    with any_size():
        found = _as_known(table) if point_in_time else _find(table)
    found = [fault for fault in found if fault.kind in masked]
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


def warn_of_widespread(faults: pd.DataFrame, n_assets: int) -> None:
    """Warn of the last date on which `data_faults` has many assets stand still, or copy others."""
    for kind in ("stale_date", *_AT_ONCE):
        dates = faults[faults["kind"] == kind].groupby("start", sort=False)
        found = [same for _, same in dates if kind == "stale_date" or len(same) >= many(n_assets)]
        if not found:
            continue
        last, remedy = found[-1], f"mask_faults={kind!r} and lower min_periods"
        if kind == "stale_date":
            said = last["detail"].iloc[0]
            remedy = f"calendar='traded' if no asset moved at all, or else with {remedy}"
        else:
            share = f"{len(last):,} of {counted(n_assets, 'asset')}"
            said = f"{share} {_AT_ONCE[kind]} at once: {listed(last['asset'], 3)}."
        if found[1:]:
            said += f" The like happens on {counted(len(found) - 1, 'earlier date')}."
        warn(
            f"likely data fault on {show(last['start'].iloc[0])}: {said} This distorts every "
            f"window that holds it; check the data, or read it with {remedy}"
        )


def _find(table: Table) -> list[Fault]:
    rows = Rows.of(table)
    values = np.where(np.isfinite(rows.logs), rows.logs, np.nan)
    found = []
    if table.kind != "difference":
        found = list(_jumps(values))
        taken = {(fault.column, row) for fault in found for row in (fault.first, fault.last)}
        for row, moved in jumps.shifts(values, np.flatnonzero(rows.large)):
            for column in (column for column in moved.tolist() if (column, row) not in taken):
                detail = (
                    f"The price {change(values[row, column])}, much as {len(moved) - 1} others do."
                )
                found.append(Fault(column, row, row, "jump", detail))
    return [*found, *_stale(values), *_duplicates(values, [show(name) for name in table.columns])]


def _as_known(table: Table) -> list[Fault]:
    """Find the faults that the judge of the data can see in each row, on that row's day."""
    rows, found = Rows.of(table), []
    large = jumps.unusual(rows, np.flatnonzero(rows.large))
    large = large[large >= jumps.FIRST_ROWS]
    for row in large[count_above(rows.logs[large], jumps.SMALLEST_JUMP) > 0].tolist():
        for jump in jumps.cells(rows.logs, row):
            kind = "bad_tick" if jump.undoes else "split" if jump.flag == "split" else "jump"
            found += [Fault(jump.column, row, row, kind)] if jump.flag else []
    for row, moved in jumps.shifts(rows.logs, large):
        found += [Fault(column, row, row, "jump") for column in moved.tolist()]
    shut, _ = shut_rows(table.values)
    found += [Fault(None, start, stop - 1, "stale_date") for start, stop in runs(shut)]
    still = ~lately(table.values != 0) & lately(~shut[:, None])
    still[: STALE_ROWS - 1] = False
    copies = np.zeros_like(still)
    copies[COPIED_ROWS - 1 :] = copied(table.values, np.arange(COPIED_ROWS - 1, len(still)))
    for kind, marks in ("stale", still), ("duplicate", copies):
        for column in np.flatnonzero(marks.any(axis=0)).tolist():
            found += [
                Fault(column, start, stop - 1, kind) for start, stop in runs(marks[:, column])
            ]
    return found


def _as_frame(found: list[Fault], table: Table) -> pd.DataFrame:
    found.sort(key=lambda fault: (fault.first, -1 if fault.column is None else fault.column))
    assets = [None if fault.column is None else table.columns[fault.column] for fault in found]
    return pd.DataFrame(
        {
            "asset": pd.Series(assets, dtype=object),
            "start": table.index[[fault.first for fault in found]].to_flat_index(),
            "end": table.index[[fault.last for fault in found]].to_flat_index(),
            "kind": pd.Series([fault.kind for fault in found], dtype=object),
            "detail": pd.Series([fault.detail for fault in found], dtype=object),
        }
    )


def _jumps(values: Floats) -> Iterator[Fault]:
    done = np.full(values.shape[1], -1)
    for row in np.flatnonzero(count_above(values, jumps.SMALLEST_JUMP)).tolist():
        day = values[row][~np.isnan(values[row])]
        # A crash moves most assets. So does a broken row, but by more than any market has.
        market = float(np.clip(np.median(day), -0.2, 0.2)) if len(day) >= 5 else 0.0
        columns = np.flatnonzero((np.abs(values[row]) > jumps.SMALLEST_JUMP) & (done < row))
        around = values[max(0, row - jumps.NEARBY) : row + jumps.NEARBY + 1, columns]
        for column, usual in zip(columns.tolist(), jumps.usual_moves(around), strict=True):
            move = float(values[row, column])
            if not abs(move - market) >= np.maximum(jumps.SMALLEST_JUMP, jumps.USUAL_MOVES * usual):
                continue
            after = np.nan_to_num(values[row + 1 : row + 1 + jumps.UNDONE_WITHIN, column])
            ratio, off = jumps.nearest_ratio(move, market)
            calm = np.abs(after).sum() < 4 * usual * max(1, len(after))  # a real crash has echoes
            said = f"The price {change(move)}"
            if len(undone := jumps.undoing(move, after)):
                done[column] = end = row + 1 + int(undone[0])
                yield Fault(column, row, end, "bad_tick", f"{said} and then comes back.")
            elif off < (0.04 if ratio >= 2 else 0.015) and calm:
                yield Fault(column, row, row, "split", f"{said}, {as_in_a_split(move, ratio)}.")
            elif abs(move) > math.log(2):
                yield Fault(column, row, row, "jump", f"{said} in one step.")


def _stale(values: Floats) -> Iterator[Fault]:
    still, (shut, counts) = values == 0, shut_rows(values)
    for start, stop in runs(shut):
        some = (np.abs(values[start:stop]) > 0).any()
        count = str(counts[start]) if some else f"All {counts[start]}"
        detail = f"{count} assets did not move, as when a holiday repeats the day before."
        yield Fault(None, start, stop - 1, "stale_date", detail)
    for column in np.flatnonzero(np.count_nonzero(still, axis=0) >= STALE_ROWS).tolist():
        for start, stop in runs(still[:, column]):
            if stop - start >= STALE_ROWS and np.count_nonzero(~shut[start:stop]) >= STALE_ROWS:
                detail = f"The price does not change for {stop - start} rows."
                yield Fault(column, start, stop - 1, "stale", detail)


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
        start, stop = max(runs(same), key=lambda run: run[1] - run[0], default=(0, 0))
        if same.mean() > 0.95:
            start, stop = 0, len(rows)
        if stop - start >= min(_SHARED_ROWS, len(rows)) and column not in reported:
            reported.add(column)
            detail = f"The returns are those of {names[original]}."
            yield Fault(column, int(rows[start]), int(rows[stop - 1]), "duplicate", detail)
