"""globalbalance explain."""

from __future__ import annotations

import json
from argparse import Namespace
from typing import TYPE_CHECKING, Any

import globalbalance as gb

from ..arguments import UsageError, add_command, add_options, count, given
from ..market import USAGE, add_market_arguments, read_market
from ..messages import Verbatim
from ..windows import (
    UNSTEPPED,
    add_groups_argument,
    label_of,
    label_text,
    read_groups_argument,
)

if TYPE_CHECKING:
    import pandas as pd


def add(commands: Any) -> None:
    """Add the command and its arguments."""
    explain = add_command(
        commands,
        "explain",
        "say which days, assets, groups and factions make one window's balance what it is",
        USAGE,
        "prices.csv --at 2020-05-22 --groups sectors.csv",
        "--demo --format json",
        formats=("text", "csv", "json"),
    )
    explain.description = f"{explain.description}\nFactions are numbered from 0, the larger."
    add_market_arguments(explain)
    add = explain.add_argument
    add("--at", metavar="DATE", help="the last window that ends by then (default: the latest)")
    add_groups_argument(explain)
    add_options(explain, UNSTEPPED)
    tables = ["assets", "groups", "days", "edges"]
    add("--of", choices=tables, help="the table of a CSV (default: assets)")
    add("--top", type=count, metavar="N", help="rows of each list in the text (default: 10)")


def _format(arguments: Namespace) -> str:
    form: str = arguments.format
    if arguments.of and form != "csv":
        raise UsageError("--of chooses the table of a CSV; add --format csv")
    if arguments.of == "groups" and not arguments.groups:
        raise UsageError("--of groups needs a file of them; add --groups FILE")
    if arguments.top is not None and form != "text":
        raise UsageError(f"--top shortens the text, and {form} holds every row; leave it out")
    return form


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _days(why: gb.Explanation) -> pd.DataFrame:
    if why.days is None:
        raise ValueError("days are left out only of windows of 4 to 2,000 rows; change --window")
    return why.days.set_axis(why.days.index.to_flat_index()).rename_axis("day").to_frame()


def _as_json(why: gb.Explanation) -> str:
    days = None if why.days is None else _days(why).rename(label_text).reset_index()
    found = {
        "date": label_text(why.label),
        "global_balance": why.global_balance,
        "log_global_balance": why.log_global_balance,
        "n_assets": len(why.assets),
        "frustration": why.frustration,
        "summary": why.summary(),
        "reason": why.reason,
        "absent": why.absent.tolist(),
        "ungrouped": why.ungrouped.tolist(),
        "assets": _records(why.assets.reset_index(names="asset")),
        "groups": None if why.groups is None else _records(why.groups.reset_index()),
        "edges": _records(why.edges),
        "days": None if days is None else _records(days),
    }
    return json.dumps(found, indent=2, allow_nan=False, default=str)


def run(arguments: Namespace) -> list[str]:
    """Write the explanation and return the notes."""
    from .. import output

    form = _format(arguments)
    returns, notes = read_market(arguments)
    groups, about_groups = read_groups_argument(arguments, returns.columns)
    roll = gb.rolling(returns, **given(arguments, [*UNSTEPPED, "threads"]))
    why = roll.explain(label_of(arguments.at, roll.index), groups=groups)
    if form == "text":
        output.write(arguments, [why.to_string(**given(arguments, ["top"])), "\n"])
    elif form == "json":
        output.write(arguments, [_as_json(why), "\n"])
    else:
        of = arguments.of or "assets"
        table = _days(why) if of == "days" else getattr(why, of)
        table = table.rename_axis("asset") if of == "assets" else table
        output.write(arguments, output.csv(table, index=of != "edges"))
        notes.append(Verbatim(why.summary()))  # the table does not say which window it is
    return notes + about_groups
