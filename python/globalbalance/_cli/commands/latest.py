"""globalbalance latest."""

from __future__ import annotations

import json
from argparse import Namespace
from typing import Any

import globalbalance as gb

from ..arguments import add_command, add_options, given, progress
from ..market import USAGE, add_market_arguments, read_market
from ..windows import (
    UNSTEPPED,
    add_groups_argument,
    read_groups_argument,
)

_STATUSES = {"ok": 0, "above": 3, "unfit": 4}


def add(commands: Any) -> None:
    """Add the command and its arguments."""
    latest = add_command(
        commands,
        "latest",
        "check the newest window: exit 0 if ok, 3 if above a level, 4 if unfit",
        USAGE,
        "prices.csv --above 0.9 --max-age 4D",
        "prices.csv --above 95% --format json",
        formats=("text", "json"),
    )
    add_market_arguments(latest)
    add_options(latest, UNSTEPPED)
    add_groups_argument(latest)
    add = latest.add_argument
    add("--above", metavar="LEVEL", help="a balance such as 0.9, or a percentile such as 95%%")
    add("--max-age", metavar="AGE", help="older data are unfit: days, or a span such as 36h")


def run(arguments: Namespace) -> list[str]:
    """Write the reading, set the exit status and return the notes."""
    from .. import output

    returns, notes = read_market(arguments)
    groups, more = read_groups_argument(arguments, returns.columns)
    options = given(arguments, [*UNSTEPPED, "threads", "above", "max_age"])
    reading = gb.latest(returns, **options, groups=groups, progress=progress(arguments))
    arguments.status = _STATUSES[reading.status]
    text = json.dumps(reading.to_dict()) if arguments.format == "json" else str(reading)
    output.write(arguments, [text, "\n"])
    return notes + more
