"""Labels, lists and counts as messages write them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import SupportsInt

import pandas as pd

_LONGEST_NAME = 32
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def show(label: object) -> str:
    """Write a row or column label for a message."""
    if isinstance(label, pd.Timestamp):
        return str(label.date() if label == label.normalize() else label)
    return repr(str(label)) if isinstance(label, str) else str(label)


def printable(label: object) -> str:
    """Write a label as typed, spelling out characters that no page or SVG file may hold."""
    text = label if isinstance(label, str) else show(label)
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def quoted(text: object) -> str:
    """Quote a user's text for a message, cut to a readable length."""
    text = str(text)
    return repr(text if len(text) <= 70 else text[:67] + "...")


def listed(names: Iterable[object], limit: int = 8) -> str:
    """Quote the first few distinct names and count the rest."""
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - limit:,} more" if len(distinct) > limit else ""
    return ", ".join(map(quoted, distinct[:limit])) + rest


def counted(number: SupportsInt, noun: str) -> str:
    """Write a count with its noun."""
    return f"{int(number):,} {noun}{'s' * (int(number) != 1)}"


def shortened(label: object) -> str:
    """Write a label for a figure, cut short if it would crowd out the data."""
    text = printable(label)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def caption(label: object, default: str) -> str:
    """Write the name of a series, spelling out the library's own."""
    if label is None:
        return default
    own = "(log_|approximate_)*(global_balance|condition_ratio)|average_correlation|mean_return"
    own += r"|market_volatility|market_rank(_\d+)?|absorption_(ratio|shift)|spectral_gap"
    own += "|log_balance_per_asset|mean_absolute_correlation|effective_rank|correlation_surprise"
    if isinstance(label, str) and re.fullmatch(own, label):
        return re.sub(r" (\d+)$", r", H = \1", label.replace("_", " ").capitalize())
    return shortened(label)


def percent(value: float) -> str:
    """Write a return as a percentage, with no more digits than it has."""
    return f"{round(100 * value, 10) + 0:g}%".replace("-", "\N{MINUS SIGN}")


def sentence(text: str) -> str:
    """Begin a message with a capital letter."""
    return text[:1].upper() + text[1:]
