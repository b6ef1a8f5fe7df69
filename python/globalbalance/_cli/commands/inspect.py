"""globalbalance inspect."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..arguments import add_command
from ..market import add_reading_arguments, reading_options
from ..messages import describe


def add(commands: Any) -> None:
    """Add the command and its arguments."""
    inspect = add_command(
        commands,
        "inspect",
        "show how a file of prices or returns is read, and what is wrong with it",
        "PRICES...",
        "prices.csv",
        "downloads/ --field Close",
    )
    inspect.add_argument(
        "files", nargs="+", metavar="PRICES", help="files or folders; - for standard input"
    )
    add_reading_arguments(inspect)


def run(arguments: Namespace) -> list[str]:
    """Write the account. It holds the notes."""
    from ..._read.inspection import inspect
    from .. import output

    lines = inspect(arguments.files, reading_options(arguments), describe)
    output.write(arguments, (line + "\n" for line in lines))
    return []
