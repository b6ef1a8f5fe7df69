"""The command line. Nothing heavy is imported until the arguments have been parsed."""

from __future__ import annotations

import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import nullcontext

from .arguments import UsageError
from .commands import COMMANDS
from .messages import describe, say
from .parser import build_parser
from .pipes import closed_pipes, drop
from .watchdog import prompt_stop

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2 for bad input, else 0 or the command's own."""
    arguments = Namespace(status=0)
    try:
        try:
            # A program that passes its own arguments is not ours to end.
            with prompt_stop() if argv is None else nullcontext():
                _run(argv, arguments)
        finally:
            if sys.stdout is not None:
                with closed_pipes(sys.stdout):
                    sys.stdout.flush()
        return int(arguments.status)
    except BrokenPipeError:
        drop(sys.stdout)
        return int(arguments.status)  # a reader that left early must not silence an alarm
    except KeyboardInterrupt:
        return 130
    except UsageError as error:
        say("error", str(error))
    except (ValueError, TypeError, OSError, ImportError, OverflowError, MemoryError) as error:
        say("error", describe(error, arguments))
        if isinstance(error, OSError) and error.filename is None:
            drop(sys.stdout)
    except Exception as error:
        say("internal error", f"{type(error).__name__}: {error}; please report it")
        return 1
    return 2


def _run(argv: Sequence[str] | None, arguments: Namespace) -> None:
    try:
        (parser := build_parser()).parse_args(argv, arguments)
    except SystemExit:  # after --help or --version
        return
    if arguments.command is None:  # argparse would say so in place of naming a mistyped flag
        parser.error("the following arguments are required: COMMAND")
    from .._base.files import expand
    from . import output

    if hasattr(arguments, "files"):
        arguments.files = [file for name in arguments.files for file in expand(name)]
    output.check_target(arguments)
    arguments.format = output.format_of(arguments)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("always", category)
        warnings.simplefilter("ignore", DeprecationWarning)  # some are UserWarnings too
        notes = COMMANDS[arguments.command].run(arguments)
    # Notes come last, so that a failure is one line, and they are not scrolled away by the data.
    for note in [] if arguments.quiet else notes:
        say("note", describe(note, arguments))
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say("warning", describe(message, arguments))
