"""The library's messages, reworded for a shell and written to standard error."""

from __future__ import annotations

import ast
import contextlib
import errno
import functools
import os
import re
import shlex
import sys
from argparse import Namespace

from .pipes import drop

_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_PATHS = ("output", "groups", "layout", "correlation", "checkpoint", "save_layout")


class Verbatim(str):
    """A note that holds a user's names unquoted, and so is never reworded."""

    __slots__ = ()


@functools.cache
def _python() -> str:
    """Match what a message says in Python's terms. Every flag has the name of its keyword."""
    from .parser import flags

    keywords = "|".join(flag.replace("-", "_") for flag in flags())
    return (
        rf"(?<![^\s(])(?:(?P<name>{keywords})="
        rf"(?P<value>{_STRING}|True|\{{[^{{}}]*\}}|\[(?:{_STRING}|[-\d., e])*\]|{_NUMBER})?"
        rf"|(?P<bare>^(?:{keywords})(?= must| is )|min_periods|halflife)"
        r"|(?P<summary>monte_carlo_summary(?:\(\S*\))?))"
        r"(?=[,;:.)?]*(?:\s|$))"  # only whole words, so not a part of a file's name
        rf"|(?<!\w)(?:{_STRING})"  # a user's own text, which stays as it is
    )


def _file_names(arguments: Namespace, text: str) -> list[str]:
    """Return the names of the user's files in a message that would pass for Python."""
    paths = [*getattr(arguments, "files", []), *(getattr(arguments, key, None) for key in _PATHS)]
    names = set()
    for path in filter(None, paths):
        names |= {path, os.path.basename(os.path.normpath(path))}
        with contextlib.suppress(OSError, ValueError):
            names.update(os.listdir(path))
    found = (name for name in names if name in text and re.search(_python(), name))
    return sorted(found, key=len, reverse=True)


def _reword(renamed: dict[str, str], match: re.Match[str]) -> str:
    if match["summary"]:
        return "--summary"
    if not (name := match["name"] or match["bare"]):
        return match[0]
    flag, value = "--" + renamed.get(name, name).replace("_", "-"), match["value"]
    if value in (None, "True"):
        return flag
    values = [value]
    with contextlib.suppress(ValueError, SyntaxError):
        if name == "where":
            values = [f"{header}={cell}" for header, cell in ast.literal_eval(value).items()]
        elif name == "skip_rows":
            values = [value.strip("[]").replace(" ", "")]
        elif value[0] in "['\"":
            typed = ast.literal_eval(value)
            values = list(map(str, typed)) if isinstance(typed, list) else [typed]
    return " ".join(f"{flag}{'=' if v.startswith('-') else ' '}{shlex.quote(v)}" for v in values)


def describe(problem: str | BaseException, arguments: Namespace, **renamed: str) -> str:
    """Return a message with each Python keyword, such as field='Open', written as its flag.

    `renamed` gives the flag of a keyword that goes by another name.
    """
    if isinstance(problem, Verbatim):
        return problem
    if isinstance(problem, OSError) and problem.strerror:
        reason = problem.strerror
        if isinstance(problem, FileNotFoundError) and getattr(problem, "winerror", None):
            reason = os.strerror(errno.ENOENT)  # as other systems put it
        reason = reason[0].lower() + reason[1:]  # the rest may name a file
        return f"{problem.filename or 'cannot write the output'}: {reason}"
    if isinstance(problem, MemoryError) and not str(problem):
        return "there is not enough memory; try less data"
    text = str(problem)
    own = map(re.escape, _file_names(arguments, text))
    return re.sub("|".join([*own, _python()]), functools.partial(_reword, renamed), text)


def say(kind: str, message: str) -> None:
    """Write one line, free of characters that a terminal would act on."""
    line = re.sub(r"\s*\n\s*", " ", message.strip())
    line = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)
    if sys.stderr is not None:
        try:
            print(f"{'globalbalance: ' * ('error' in kind)}{kind}: {line}", file=sys.stderr)
        except OSError:
            drop(sys.stderr)
