"""The flags that add intervals and moves to a table of windows."""

from __future__ import annotations

from argparse import Namespace
from typing import TYPE_CHECKING

from .arguments import Parser, UsageError, given

if TYPE_CHECKING:
    import pandas as pd

    import globalbalance as gb


def add_noise_arguments(parser: Parser) -> None:
    """Add --interval, --level and --moves."""
    add = parser.add_argument
    add("--interval", action="store_true", help="add lower and upper: the noise of global_balance")
    add(
        "--level",
        type=float,
        metavar="SHARE",
        help="the confidence level (default: 0.95, for 95%%)",
    )
    add(
        "--moves",
        action="store_true",
        help="add the change of log k, and its parts from the rows that entered and left",
    )


def with_noise(table: pd.DataFrame, roll: gb.Rolling, arguments: Namespace) -> pd.DataFrame:
    """Return a table of the windows, followed by the columns that the flags ask for."""
    import pandas as pd

    if arguments.level is not None and not arguments.interval:
        raise UsageError("--level is that of the interval; add --interval")
    parts = [table]
    if arguments.interval:
        parts.append(roll.interval(**given(arguments, ["level"]))[["lower", "upper"]])
    if arguments.moves:
        parts.append(roll.moves())
    return pd.concat(parts, axis=1) if parts[1:] else table
