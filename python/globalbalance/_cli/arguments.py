"""What the arguments of all commands share."""

from __future__ import annotations

import argparse
import decimal
import re
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

from .._base.options import OPTIONS
from .._base.spelling import suggestion


class UsageError(Exception):
    """The arguments cannot be used."""


class Parser(argparse.ArgumentParser):
    """Raises UsageError where argparse would exit."""

    def __init__(self, **settings: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(**settings, allow_abbrev=False, formatter_class=formatter)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # else -1e-2 passes for a flag

    def error(self, message: str) -> NoReturn:
        """Refuse the arguments."""
        see = " See" if message.endswith("?") else "; see"
        raise UsageError(f"{message}{see} {self.prog} --help")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Refuse an unknown flag here, where the command's own flags can be offered."""
        found, rest = super().parse_known_args(args, namespace)
        if rest:
            flags = (word.partition("=")[0] for word in rest if word.startswith("-"))
            hint = suggestion(next(flags, None), self._option_string_actions)
            self.error(f"unrecognized arguments: {' '.join(rest)}{hint}")
        return found, rest

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            known, hint = ", ".join(map(repr, action.choices)), suggestion(value, action.choices)
            message = f"invalid choice: {value!r} (choose from {known}){hint}"
            raise argparse.ArgumentError(action, message)


def count(text: str) -> int:
    """Read a whole number, which may be written as 1e8."""
    try:
        value = decimal.Decimal(text)
        if value.adjusted() < 30 and value == int(value):
            return int(value)
    except (ArithmeticError, ValueError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")


def count_or(word: str, meaning: object) -> Callable[[str], Any]:
    """Return a reader of a whole number, or of one word that stands for `meaning`."""

    def read(text: str) -> object:
        try:
            return meaning if text == word else count(text)
        except argparse.ArgumentTypeError as error:
            hint = suggestion(text, [word])
            raise argparse.ArgumentTypeError(f"{error}, nor {word!r}{hint}") from None

    return read


def _separator(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def _table(text: str) -> int | str:
    return int(text) if re.fullmatch(r"[0-9]{1,3}", text) else text  # 2024 is a sheet's name


def _rows(text: str) -> list[int]:
    return [count(part) for part in text.split(",")]


def add_command(
    commands: Any,
    name: str,
    summary: str,
    usage: str,
    *examples: str,
    formats: Sequence[str] = ("csv",),
) -> Parser:
    """Add a command with the options that all have. The first of its `formats` is the default."""
    lines = "".join(f"\n  globalbalance {name} {example}" for example in examples)
    parser: Parser = commands.add_parser(
        name,
        prog=f"globalbalance {name}",
        usage=f"%(prog)s {usage} [options]",
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"examples:{lines}",
    )
    default = "report.html; - for standard output" if name == "report" else "standard output"
    add = parser.add_argument
    add("-o", "--output", metavar="FILE", help=f"where to write (default: {default})")
    parser.set_defaults(formats=formats)
    if len(formats) > 1:
        add("--format", choices=formats, help=f"default: by the name of -o, else {formats[0]}")
    add("-q", "--quiet", action="store_true", help="no notes and no progress bar")
    if name != "merge":
        add("--threads", type=count, metavar="N", help="default: all cores")
    return parser


def add_text_arguments(parser: Parser) -> Any:
    """Add the options for reading text, and return a function that adds more to their group."""
    group = parser.add_argument_group("reading (worked out from the file unless given)")
    add = group.add_argument
    add("--field", metavar="NAME", help="the column of values to read")
    add("--table", type=_table, help="which table or worksheet: a number from 1, or its title")
    add("--sep", type=_separator, metavar="CHAR", help="the separator: a character, tab or space")
    add("--decimal", choices=[".", ","], metavar="CHAR", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1252, cp1251 or gbk")
    add("--missing", action="append", metavar="MARK", help="another mark for no value; repeatable")
    add("--header-row", type=count, metavar="N", help="the header's row, as an editor numbers it")
    add("--skip-rows", type=_rows, action="extend", metavar="LIST", help="rows to leave out: 2,7")
    return add


def _rows_or_span(text: str) -> int | str:
    try:
        return count(text)
    except argparse.ArgumentTypeError:
        if re.fullmatch(r"[\d.]+ ?[A-Za-z]+", text):
            return text  # the library knows the units
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a whole number, nor a span of time such as 30D"
        ) from None


def add_options(parser: Parser, names: Iterable[str]) -> None:
    """Add a flag for each of these options of the windows."""
    for name in names:
        option = OPTIONS[name]
        kinds: dict[str | None, Callable[[str], Any]] = {"ROWS": count, "SIZE": _rows_or_span}
        parser.add_argument(
            "--" + name.replace("_", "-"),
            type=str if option.choices else kinds.get(option.metavar, float),
            choices=option.choices or None,
            metavar=option.metavar,
            help=f"{option.help.format(rows='rows')} (default: {option.in_words(option.default)})",
        )


def add_threshold(parser: Parser) -> None:
    """Add --threshold."""
    parser.add_argument(
        "--threshold", type=float, help="an event is a mean return below this (default: -0.01)"
    )


def given(arguments: Namespace, names: list[str]) -> dict[str, Any]:
    """Return those of the named options that were given."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def progress(arguments: Namespace) -> bool | None:
    """Return the library's `progress` argument."""
    return False if arguments.quiet else None
