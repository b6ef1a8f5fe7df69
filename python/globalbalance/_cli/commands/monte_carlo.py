"""globalbalance monte-carlo."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

import globalbalance as gb

from ..._base.options import OF_THE_ESTIMATOR
from ..arguments import (
    UsageError,
    add_command,
    add_options,
    count,
    count_or,
    given,
    progress,
)
from ..indicators import add_indicators, parse_indicators
from ..messages import describe, say
from .merge import add_limits, limits, summary_table

_OPTIONS = [*OF_THE_ESTIMATOR, "binarize", "beta", "tolerance"]


def add(commands: Any) -> None:
    """Add the command and its arguments."""
    parser = add_command(
        commands,
        "monte-carlo",
        "draw random correlation matrices and write their balance, as CSV or Parquet",
        "[-n N] [--draws N]",
        "-n 10 --draws 1000 -o draws.csv",
        "-n 50 --window 20 --draws 1e4 --summary",
        "-n 50 --draws 1e7 -o draws.parquet --checkpoint run.json",
        formats=("csv", "json"),
    )
    option = parser.add_argument
    option("-n", "--n", type=count, help="assets in a matrix (default: 10, or as --correlation)")
    option(
        "--draws", type=count, default=1000, metavar="N", help="matrices to draw (default: 1000)"
    )
    option("--summary", action="store_true", help="write statistics instead of the draws")
    option("--eta", type=float, help="shape of the LKJ law (default: 1, the uniform law)")
    option("--window", type=count, metavar="ROWS", help="draw sample correlations of so many rows")
    option("--correlation", metavar="FILE", help="with --window: the true correlation matrix")
    option("--df", type=float, help="with --window: Student-t rows of these degrees of freedom")
    option(
        "--seed", type=count_or("random", "random"), help="a whole number, or random (default: 0)"
    )
    option("--start", type=count, metavar="N", help="number of the first draw, to split a run")
    option("--checkpoint", metavar="FILE", help="save progress here; the same command carries on")
    add_limits(parser, "with --summary: add")
    add_options(parser, _OPTIONS)
    add_indicators(parser, "global_balance,condition_ratio")


def run(arguments: Namespace) -> list[str]:
    """Write the data and return the notes."""
    from ..._montecarlo.long_run import summarise
    from ..._montecarlo.run import plan
    from ..._montecarlo.spool import csv_of
    from .. import output

    name, checkpoint = output.target(arguments), arguments.checkpoint
    if checkpoint is not None and not (arguments.summary or output.is_file(arguments)):
        raise UsageError(
            "--checkpoint cannot resume draws that go to a stream; add -o FILE, or --summary"
        )
    if checkpoint is not None and Path(checkpoint).resolve() == Path(name).resolve():
        raise UsageError("--checkpoint and -o need different names")
    if (between := limits(arguments)) and not arguments.summary:
        raise UsageError("--above and --below add to the statistics; add --summary")
    options = given(arguments, [*_OPTIONS, "threads", "eta", "window", "df", "seed", "start"])
    options["progress"] = progress(arguments)
    size, notes = 10, []
    if arguments.correlation is not None:
        matrix = options["correlation"] = gb.read_network(arguments.correlation, layout="matrix")
        size, notes = len(matrix), matrix.attrs["notes"]
    if arguments.indicators:
        options["indicators"] = parse_indicators(arguments.indicators)
    if random := arguments.seed == "random":
        options["seed"] = None
    job = plan({"n": size, **options, **given(arguments, ["n", "draws"])})
    # Even under --quiet, and before the work, as nothing else records it.
    if random and checkpoint is None:
        say("note", f"--seed {job.experiment.seed} repeats this run")
    if arguments.summary or output.is_file(arguments):
        try:
            summary = summarise(
                job, checkpoint, None if arguments.summary else name, any_seed=random
            )
        except KeyboardInterrupt as stop:
            if stop.args:
                say("note", describe(stop, arguments))
            raise
        if random and checkpoint is not None:
            notes = [*notes, f"seed={summary.seed} repeats this run"]
        if arguments.summary:
            output.write_table(arguments, summary_table(summary, between))
    else:
        parts = job.values(brief=True)
        output.write(arguments, (text for part in parts for text in csv_of(job, *part)))
    return notes
