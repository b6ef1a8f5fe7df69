"""globalbalance rolling."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import globalbalance as gb

from ..._base.options import OPTIONS
from ..arguments import (
    add_command,
    add_options,
    given,
    progress,
)
from ..indicators import add_indicators, parse_indicators
from ..market import USAGE, add_market_arguments, read_market
from ..noise import add_noise_arguments, with_noise

_DEFAULT = "global_balance,log_global_balance,average_correlation,mean_return,n_assets"


def add(commands: Any) -> None:
    """Add the command and its arguments."""
    rolling = add_command(
        commands,
        "rolling",
        "write the global balance of each window of a market, as CSV or JSON",
        USAGE,
        "prices.csv --window 20 -o balance.csv",
        "--demo --indicators global_balance,condition_ratio",
        formats=("csv", "json"),
    )
    add_market_arguments(rolling)
    add_options(rolling, OPTIONS)
    add_indicators(rolling, _DEFAULT)
    add_noise_arguments(rolling)
    rolling.add_argument(
        "--diagnostics", action="store_true", help="add each window's route, and why it is empty"
    )
    rolling.add_argument("--flags", action="store_true", help="add what is wrong with its data")


def run(arguments: Namespace) -> list[str]:
    """Write the data and return the notes."""
    import pandas as pd

    from ..._base.warnings import warn
    from ..._base.words import counted, show
    from ..._indicators import catalogue
    from ..._indicators.results import frame
    from .. import output

    wanted = parse_indicators(arguments.indicators or [_DEFAULT])
    measures = catalogue.parse(wanted)
    returns, notes = read_market(arguments)
    roll = gb.rolling(
        returns, **given(arguments, [*OPTIONS, "threads"]), progress=progress(arguments)
    )
    results = roll._read(measures, explained=True)
    table = frame(results.values, measures, roll.index, returns.columns)
    causes = roll._causes(measures, results)["reason"]
    if len(troubled := causes[causes != ""]):
        warn(
            f"{len(troubled):,} of {counted(len(table), 'window')} lack a value, the first on "
            f"{show(troubled.index[0])}: {troubled.iloc[0]}. --diagnostics gives each reason"
        )
    if table.columns.nlevels > 1:
        pairs = zip(*map(table.columns.get_level_values, (0, 1)), strict=True)
        table.columns = pd.Index(
            name if part == "" else str(part) if len(wanted) == 1 else f"{name}:{part}"
            for name, part in pairs
        )
    if arguments.diagnostics or arguments.flags:
        found = roll._diagnose(measures, results, flags=arguments.flags)
        if arguments.diagnostics:
            table = table.assign(route=found["route"].array, reason=found["reason"].array)
        if arguments.flags:
            table = table.assign(flags=[" ".join(flags) for flags in found["flags"]])
    output.write_table(arguments, with_noise(table, roll, arguments))
    return notes
