"""globalbalance report."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import globalbalance as gb

from ..._base.options import OPTIONS
from ..arguments import add_command, add_options, add_threshold, given, progress
from ..market import USAGE, add_market_arguments, read_market
from ..windows import (
    add_groups_argument,
    label_of,
    read_groups_argument,
)


def add(commands: Any) -> None:
    """Add the command and its arguments."""
    report = add_command(
        commands,
        "report",
        "write a market's systemic risk as one interactive web page",
        USAGE,
        "prices.csv -o report.html",
        "prices.csv --groups sectors.csv --at 2020-03-16",
        "--demo",
        formats=("html",),
    )
    add_market_arguments(report)
    add_options(report, OPTIONS)
    add_threshold(report)
    add_groups_argument(report)
    report.add_argument(
        "--at", action="append", metavar="DATE", help="a date to explain in full; repeatable"
    )
    report.add_argument("--title", help="the heading of the page")


def run(arguments: Namespace) -> list[str]:
    """Write the data and return the notes."""
    from .. import output

    returns, notes = read_market(arguments)
    groups, more = read_groups_argument(arguments, returns.columns)
    at = [label_of(text, returns.index) for text in arguments.at or []]
    options = given(arguments, [*OPTIONS, "threads", "threshold", "title"])
    page = gb.report(returns, **options, groups=groups, at=at, progress=progress(arguments))
    output.write(arguments, [page])
    name = output.target(arguments)
    return [*notes, *more, *([] if name == "-" else [f"Wrote {name}."])]
