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
        "write the global balance of each window of a market, as CSV",
        USAGE,
        "prices.csv --window 20 -o balance.csv",
        "--demo --indicators global_balance,condition_ratio",
    )
    add_market_arguments(rolling)
    add_options(rolling, OPTIONS)
    add_indicators(rolling, _DEFAULT)
    add_noise_arguments(rolling)
    rolling.add_argument(
        "--diagnostics", action="store_true", help="add each window's route, and why it is empty"
    )


def run(arguments: Namespace) -> list[str]:
    """Write the data and return the notes."""
    import pandas as pd

    from ..._base.warnings import warn
    from ..._base.words import counted, show
    from .. import output

    wanted = parse_indicators(arguments.indicators or [_DEFAULT])
    returns, notes = read_market(arguments)
    roll = gb.rolling(
        returns, **given(arguments, [*OPTIONS, "threads"]), progress=progress(arguments)
    )
    table = roll.agg(wanted, diagnostics=True)
    reasons = table["reason"].to_numpy().ravel()
    told = ("thin", "outage")  # the library has warned of these, which come after any other reason
    if troubled := [at for at, why in enumerate(reasons) if why and not why.startswith(told)]:
        warn(
            f"{len(troubled):,} of {counted(len(table), 'window')} lack a value, the first on "
            f"{show(table.index[troubled[0]])}: {reasons[troubled[0]]}. --diagnostics gives each "
            "reason"
        )
    if not arguments.diagnostics:
        table = table.loc[:, table.columns.get_level_values(0).isin(wanted)]
    if table.columns.nlevels > 1:
        pairs = zip(*map(table.columns.get_level_values, (0, 1)), strict=True)
        table.columns = pd.Index(
            name if part == "" else str(part) if len(wanted) == 1 else f"{name}:{part}"
            for name, part in pairs
        )
    output.write(arguments, output.csv(with_noise(table, roll, arguments)))
    return notes
