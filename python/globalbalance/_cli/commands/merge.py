"""globalbalance merge."""

from __future__ import annotations

import math
from argparse import Namespace
from itertools import pairwise
from typing import Any

import globalbalance as gb

from ..arguments import Parser, UsageError, add_command, given


def add_limits(parser: Parser, lead: str = "add") -> None:
    """Add the flags that ask a summary for probabilities."""
    for flag, side in (("--above", "at least"), ("--below", "under")):
        text = f"{lead} the probability that an indicator is {side} X"
        parser.add_argument(flag, type=float, metavar="X", help=text)


def limits(arguments: Namespace) -> dict[str, float]:
    """Check those flags, before the work that they would otherwise waste."""
    found = given(arguments, ["above", "below"])
    if not all(map(math.isfinite, found.values())):
        raise UsageError("--above and --below must be finite numbers")
    if len(found) == 2 and found["above"] >= found["below"]:
        raise UsageError("--above must be less than --below, for the probability between them")
    return found


def summary_table(summary: gb.MonteCarloSummary, between: dict[str, float]) -> Any:
    """Return the statistics, with each indicator's probability if there are limits."""
    table = summary.to_frame()
    if between:
        found = [summary.probability(label, **between) for label in table.index]
        table["probability"] = found
        table["probability_standard_error"] = [one.standard_error for one in found]
    return table


def add(commands: Any) -> None:
    """Add the command and its arguments."""
    parser = add_command(
        commands,
        "merge",
        "merge the checkpoints of Monte Carlo runs into one summary, as CSV or JSON",
        "CHECKPOINT...",
        "part-*.json -o summary.csv",
        formats=("csv", "json"),
    )
    parser.add_argument(
        "files", nargs="+", metavar="CHECKPOINT", help="files of monte-carlo --checkpoint"
    )
    add_limits(parser)


def run(arguments: Namespace) -> list[str]:
    """Write the data and return the notes."""
    from ..._base.warnings import warn
    from ..._base.words import counted
    from .. import output

    between, summary = limits(arguments), gb.read_checkpoint(arguments.files[0])
    for name in arguments.files[1:]:
        part = gb.read_checkpoint(name)
        try:
            summary = summary.merge(part)
        except ValueError as error:
            raise ValueError(f"{name!r} does not fit the files before it: {error}") from None
    runs = summary.runs.to_numpy(object).tolist()
    for (seed, start, draws), (next_seed, next_start, _) in pairwise(runs):
        if seed == next_seed:
            warn(
                f"no checkpoint holds draws {start + draws:,} to {next_start - 1:,} of seed "
                f"{seed}; a job may be missing or unfinished"
            )
    output.write_table(arguments, summary_table(summary, between))
    files = counted(len(arguments.files), "checkpoint")
    return [f"Merged {counted(summary.draws, 'draw')} from {files}."]
