"""Names that are mistyped, or have a second spelling. The command line loads this before NumPy."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeVar

Value = TypeVar("Value")

_LONGEST = 100  # characters; anything longer is no slip of the hand


def suggestion(typed: object, names: Iterable[object]) -> str:
    """Return the end of a message that offers the nearest name, or nothing if none is near."""
    from difflib import get_close_matches

    if not isinstance(typed, str) or len(typed) > _LONGEST:
        return ""
    word = typed.lower().lstrip("-")
    known = {name.lower().lstrip("-"): name for name in names if isinstance(name, str)}
    begun = [name for name in known if len(word) > 2 and name.startswith(word)]
    found = get_close_matches(word, begun, 1, 0) or get_close_matches(word, known, 1, 0.65)
    return f"; did you mean {known[found[0]]!r}?" if found else ""


def either(name: str, value: Value | None, other: str, other_value: Value | None) -> Value | None:
    """Return an argument that may be given under its name or under another."""
    if value is not None and other_value is not None:
        raise TypeError(f"{other} is another name for {name}; give only {name}")
    return other_value if value is None else value
