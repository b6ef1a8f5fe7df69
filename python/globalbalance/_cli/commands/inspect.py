"""globalbalance inspect."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from typing import Any

from ..arguments import UsageError, add_command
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
        "prices.csv --save-layout layout.json",
        formats=("text",),
    )
    inspect.add_argument(
        "files", nargs="+", metavar="PRICES", help="files or folders; - for standard input"
    )
    inspect.add_argument(
        "--save-layout", metavar="FILE", help="write the layout as JSON, for --layout to read by"
    )
    add_reading_arguments(inspect)


def run(arguments: Namespace) -> list[str]:
    """Write the account. It holds the notes."""
    from ..._read.inspection import inspect
    from .. import output

    if (saved := arguments.save_layout) == "-":
        raise UsageError("--save-layout takes a file, as the account goes to standard output")
    if saved is not None:
        changed = {"output": saved, "layout": None, "formats": ["json"], "format": None}
        output.check_target(saving := Namespace(**vars(arguments) | changed))
        output.format_of(saving)
    reword = partial(describe, arguments=arguments)
    lines, layout = inspect(arguments.files, reading_options(arguments), reword)
    if saved is not None:
        layout.save(saved)
    output.write(arguments, (line + "\n" for line in lines))
    return []
