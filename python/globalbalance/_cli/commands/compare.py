"""globalbalance compare."""

from __future__ import annotations

import json
import math
from argparse import Namespace
from typing import Any

import globalbalance as gb

from ..arguments import add_command, add_options, given
from ..market import USAGE, add_market_arguments, read_market
from ..windows import UNSTEPPED, label_of, label_text

_OF_EACH = ("global_balance", "log_global_balance", "lower", "upper", "n_rows", "n_assets")


def add(commands: Any) -> None:
    """Add the command and its arguments."""
    compare = add_command(
        commands,
        "compare",
        "test whether the balance of two windows differs by more than noise",
        USAGE,
        "prices.csv --at 2020-03-20 --against 2020-02-21",
        "--demo --format json",
        formats=("text", "json"),
    )
    add_market_arguments(compare)
    add = compare.add_argument
    add("--at", metavar="DATE", help="the last window that ends by then (default: the latest)")
    add(
        "--against",
        metavar="DATE",
        help="the other window (default: the last one before that shares no row)",
    )
    add_options(compare, UNSTEPPED)


def _as_json(found: gb.Comparison) -> str:
    against, at = (
        {"date": label_text(label), **{name: getattr(found, name)[side] for name in _OF_EACH}}
        for side, label in enumerate(found.labels)
    )
    record = {
        "against": against,
        "at": at,
        "z": None if math.isnan(found.z) else found.z,
        "p_value": None if math.isnan(found.p_value) else found.p_value,
        **{name: getattr(found, name) for name in ("differs", "is_poor", "is_uneven")},
        "summary": found.summary(),
    }
    return json.dumps(record, indent=2, allow_nan=False)


def run(arguments: Namespace) -> list[str]:
    """Write the comparison and return the notes."""
    from .. import output

    returns, notes = read_market(arguments)
    roll = gb.rolling(returns, **given(arguments, [*UNSTEPPED, "threads"]))
    against = label_of(arguments.against, roll.index, "--against")
    found = roll.compare(against, label_of(arguments.at, roll.index))
    text = _as_json(found) if arguments.format == "json" else str(found)
    output.write(arguments, [text, "\n"])
    return notes
