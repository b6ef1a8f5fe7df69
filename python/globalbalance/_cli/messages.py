"""The library's messages, reworded for a shell and written to standard error."""

from __future__ import annotations

import ast
import contextlib
import functools
import re
import shlex
import sys

_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""


@functools.cache
def _python() -> re.Pattern[str]:
    """Match what a message says in Python's terms. Every flag has the name of its keyword."""
    from .parser import flags

    keywords = "|".join(flag.replace("-", "_") for flag in flags())
    return re.compile(
        rf"(?<![\w/.-])(?P<name>{keywords})="
        rf"(?P<value>{_STRING}|True\b|\{{[^{{}}]*\}}|"
        rf"\[(?:{_STRING}|[-\d., e])*\]|-?\d[\w.+-]*(?<!\.))?"
        rf"|(?P<bare>^(?:{keywords})(?= must| is )|\b(?:min_periods|halflife)\b)"
        r"|(?P<summary>\bmonte_carlo_summary\b(?:\(\S*\))?)"
        rf"|(?<!\w)(?:{_STRING})"  # a user's own text, which stays as it is
    )


def _reword(match: re.Match[str]) -> str:
    if match["summary"]:
        return "--summary"
    if not (name := match["name"] or match["bare"]):
        return match[0]
    flag, value = "--" + name.replace("_", "-"), match["value"]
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


def describe(problem: str | BaseException) -> str:
    """Return a message with each Python keyword, such as field='Open', written as its flag."""
    if isinstance(problem, OSError) and problem.strerror:
        return f"{problem.filename or 'cannot write the output'}: {problem.strerror.lower()}"
    if isinstance(problem, MemoryError) and not str(problem):
        return "there is not enough memory; try less data"
    return _python().sub(_reword, str(problem))


def say(kind: str, message: str) -> None:
    """Write one line, free of characters that a terminal would act on."""
    line = re.sub(r"\s*\n\s*", " ", message.strip())
    line = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(f"{'globalbalance: ' * ('error' in kind)}{kind}: {line}", file=sys.stderr)
