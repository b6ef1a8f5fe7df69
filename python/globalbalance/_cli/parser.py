"""The parser of all the commands."""

from __future__ import annotations

import argparse
import re

from .. import __version__
from .arguments import Parser
from .commands import COMMANDS


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. An option that is not given is None, and the library's default holds."""
    parser = Parser(
        prog="globalbalance",
        description="Systemic risk from the structural balance of correlation networks.",
        epilog="examples:\n  globalbalance report --demo\n"
        "  globalbalance rolling prices.csv --window 20",
    )
    parser.add_argument("--version", action="version", version=f"globalbalance {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for module in COMMANDS.values():
        module.add(commands)
    return parser


def flags() -> list[str]:
    """Return the long options of all commands, without their dashes."""
    commands = Parser().add_subparsers()
    for module in COMMANDS.values():
        module.add(commands)
    helps = "".join(parser.format_help() for parser in commands.choices.values())
    return sorted(set(re.findall(r"^  (?:-\w[^,]*, )?--([\w-]+)", helps, re.MULTILINE)))
