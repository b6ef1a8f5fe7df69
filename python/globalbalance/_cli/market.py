"""The market that a command reads: its arguments, its returns and its faults."""

from __future__ import annotations

import os
from argparse import ArgumentTypeError, Namespace
from typing import TYPE_CHECKING, Any

import globalbalance as gb

from .._base.spelling import suggestion
from .arguments import (
    Parser,
    UsageError,
    add_text_arguments,
    given,
)

if TYPE_CHECKING:
    import pandas as pd

USAGE = "(PRICES... | --demo)"
_FAULTS_SHOWN = 3
_SHAPES = ("wide", "long", "single")


def _where(text: str) -> list[tuple[str, str]]:
    name, equals, cell = text.partition("=")
    if not (name and equals):
        raise ArgumentTypeError(f"{text!r} is not a header and a cell, such as Series=EQ")
    return [(name, cell)]


def add_market_arguments(parser: Parser) -> None:
    """Add the files of prices, and the options for reading them."""
    add = parser.add_argument
    add("files", nargs="*", metavar="PRICES", help="files or folders; - for standard input")
    add("--demo", action="store_true", help="use a simulated market instead of a file")
    add_reading_arguments(parser)


def add_reading_arguments(parser: Parser) -> None:
    """Add the options for reading prices or returns."""
    add = add_text_arguments(parser)
    add("--kind", choices=["prices", "returns", "levels"], help="levels: yields, spreads or rates")
    add("--units", choices=["fraction", "percent"], help="of a file of returns")
    add(
        "--layout",
        metavar="FILE",
        help="a layout saved by inspect --save-layout; or the shape: wide, long or single (the "
        "fields of one asset)",
    )
    add(
        "--where",
        type=_where,
        action="extend",
        metavar="NAME=CELL",
        help="rows to keep; repeatable",
    )
    add("--date-column", metavar="NAME", help="the header of the dates")
    add("--asset-column", metavar="NAME", help="the header of the assets in the long layout")
    add("--exclude", action="append", metavar="ASSET", help="an asset to leave out; repeatable")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="how to read 01/02/03")
    add("--timezone", metavar="ZONE", help="convert times with an offset, such as to Asia/Tokyo")
    add("--duplicates", choices=["first", "last"], help="which to keep of two values for a date")
    add("--calendar", choices=["shared", "traded", "all"], help="dates to keep (default: shared)")
    add(
        "--point-in-time",
        action="store_const",
        const=True,
        help="for a backtest: never let a later row change an earlier one",
    )
    add(
        "--mask-faults",
        metavar="KINDS",
        help="set data faults to missing: all, or any of bad_tick,split,jump,stale,stale_date,"
        "duplicate",
    )


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords of `read_returns` that were given."""
    from .._read.readers import PanelOptions

    options = given(arguments, [*PanelOptions.__annotations__, "kind", "units", "mask_faults"])
    if (layout := options.get("layout", "wide")) not in _SHAPES:
        if not os.path.exists(layout):
            raise UsageError(
                f"--layout takes {', '.join(_SHAPES)} or a file, and {layout!r} is none"
                + suggestion(layout, _SHAPES)
            )
        options["layout"] = gb.FileLayout.load(layout)
    if pairs := options.get("where"):
        options["where"] = {name: [c for n, c in pairs if n == name] for name, _ in pairs}
    return options


def read_market(arguments: Namespace) -> tuple[pd.DataFrame, list[str]]:
    """Return the returns, and the notes on them. A fault in many assets at once is a warning."""
    from .._quality.faults import warn_of_widespread

    reading = reading_options(arguments)
    if arguments.demo == bool(arguments.files):
        raise UsageError(
            "give either a file of prices (- for standard input) or --demo; see "
            f"globalbalance {arguments.command} --help"
        )
    if arguments.demo and (unused := [name for name in reading if name != "threads"]):
        flag = unused[0].replace("_", "-")
        raise UsageError(f"--{flag} says how to read a file, and --demo reads none")
    returns = (
        gb.simulate_market() if arguments.demo else gb.read_returns(arguments.files, **reading)
    )
    if returns.shape[1] < 2:
        raise ValueError(
            f"balance needs at least two assets, and the input has only {returns.columns[0]!r}; "
            "give a file for each asset, or their folder"
        )
    notes = list(returns.attrs["notes"])
    if arguments.demo:
        return returns, notes
    faults = gb.data_faults(returns)
    warn_of_widespread(faults, returns.shape[1])
    return returns, notes + _in_words(faults)


def _in_words(faults: pd.DataFrame) -> list[str]:
    from .._base.words import show

    notes = []
    for kind, found in faults.groupby("kind", sort=False):
        places = [
            show(start) if asset is None else f"{show(asset)} on {show(start)}"
            for asset, start in found[["asset", "start"]].to_numpy()[:_FAULTS_SHOWN]
        ]
        rest = f" and {len(found) - len(places):,} more" if len(found) > len(places) else ""
        label = str(kind).replace("_", " ")
        notes.append(f"Possible data fault, left as it is ({label}): {', '.join(places)}{rest}.")
    return notes
