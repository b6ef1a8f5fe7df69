"""globalbalance events."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import globalbalance as gb

from ..._base.options import OF_ROWS
from ..arguments import (
    add_command,
    add_options,
    add_threshold,
    given,
)
from ..market import USAGE, add_market_arguments, read_market


def add(commands: Any) -> None:
    """Add the command and its arguments."""
    events = add_command(
        commands,
        "events",
        "list the systemic events of a market, as CSV or JSON",
        USAGE,
        "prices.csv --threshold -0.005",
        formats=("csv", "json"),
    )
    add_market_arguments(events)
    add_options(events, OF_ROWS)
    add_threshold(events)


def run(arguments: Namespace) -> list[str]:
    """Write the data and return the notes."""
    from ..._base.words import counted
    from .. import output

    returns, notes = read_market(arguments)
    events = gb.systemic_events(returns, **given(arguments, [*OF_ROWS, "threshold"]))
    output.write_table(arguments, events, index=False)
    return [*notes, f"Found {counted(len(events), 'event')}."]
