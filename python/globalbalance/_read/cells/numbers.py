"""Numbers and missing values as people spell them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._base.arrays import Floats
from ..._base.words import quoted
from ..._data.vocabulary import plain

MISSING = (
    *("", "NA", "N/A", "n/a", "NaN", "nan", "null", "NULL", "None", "#N/A", "#N/A N/A", ".", "-"),
    *("..", "...", "--", "---", "?", "<NA>", "NaT", "\\N", "n.a.", "n.a", "ND", "n.d.", "k.A."),
    *("nil", "missing", "-nan", "#NV", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}"),
)
_MISSING = frozenset(mark.casefold() for mark in MISSING)
_ERROR = re.compile(r"#N/[AD]\b.*|#[^\W\d][\w/¡¿]*[!?]|\$\$ER:.*", re.I)
_MONEY = r"(?:(?:US|[ACR]|HK)?\$|[€£¥₹₩₽]|USD|EUR|GBP|JPY|CHF)"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?:{_MONEY} ?)?(?P<late>-)?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(?P<power>[eE][-+]?\d+)?"
    rf" ?(?:(?P<percent>%)|{_MONEY})?(?(open)\))(?P<trailing>-)?",
    re.ASCII,
)
_DIGITS = {
    point: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{group}' ])(?:\d{{3}}\1)*\d{{3}}|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{point}]\d*)?"
    )
    for point, group in (".,", ",.")
}
_LETTERED = re.compile(rf"{_MONEY}|(?i:inf)")
_SIMPLE = re.compile(r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?", re.ASCII)


class WordError(ValueError):
    """A word stands among numbers. It may be a mark for a missing value."""


def is_word(text: str) -> bool:
    """Say whether a cell is no known mark and has no digit, so that no value is lost with it."""
    return not (is_missing(text) or is_number(text) or any(map(str.isdigit, text)))


def is_missing(text: str) -> bool:
    """Say whether a stripped cell is empty, a vendor's mark or a spreadsheet's error."""
    return text.casefold() in _MISSING or (text[0] in "#$" and bool(_ERROR.fullmatch(text)))


def number(text: str, decimal: str) -> float | None:
    """Read a cell, or return None. A percent sign is passed over."""
    if decimal == "." and _SIMPLE.fullmatch(text):
        return float(text)
    text = plain(text)
    match = _DRESSED.fullmatch(text)
    if match is None:
        return float(text) if re.fullmatch(r"[-+]?inf(inity)?", text, re.I | re.A) else None
    signs = [match[name] for name in ("open", "sign", "late", "trailing") if match[name]]
    if len(signs) > 1 or not _DIGITS[decimal].fullmatch(match["digits"]):
        return None
    whole, _, fraction = match["digits"].partition(decimal)
    value = float(f"{re.sub(r'[^0-9]', '', whole)}.{fraction}{match['power'] or ''}")
    return -value if signs and signs != ["+"] else value


def is_number(text: str) -> bool:
    """Say whether a cell is a number under either decimal mark."""
    if text[:1].isalpha() and not _LETTERED.match(text):
        return False
    return number(text, ".") is not None or number(text, ",") is not None


def decimal_mark(cells: Iterable[str], sep: str | None) -> tuple[str | None, str | None]:
    """Return the decimal mark that the cells show, and a cell that leaves it open if they do not.

    Both are None if no cell has a mark.
    """
    votes, doubtful, whole = {".": 0, ",": 0}, None, False
    for cell in cells:
        if "." not in cell and "," not in cell:
            whole = whole or (0 < len(cell) < 4 and cell.isdigit() and cell != "0")
            continue
        marks = [mark for mark in votes if number(cell, mark) is not None]
        if len(marks) == 1:
            votes[marks[0]] += 1
            if votes[marks[0]] >= 50:
                break
        elif marks and (doubtful is None or "," in cell):
            doubtful = cell
    if any(votes.values()):
        return max(votes, key=votes.__getitem__), None
    # 12.345 is a decimal unless semicolons, or a 987 beside it, suggest a thousands point.
    if doubtful and "," not in doubtful and (sep == "," or (sep != ";" and not whole)):
        return None, None
    return None, doubtful


def settle_decimal(cells: Iterable[str], sep: str | None) -> str:
    """Return the decimal mark of all of a table's cells, or ask for it."""
    mark, doubtful = decimal_mark(cells, sep)
    if doubtful is not None:
        marks = ",." if sep == ";" else ".,"  # semicolons go with decimal commas
        raise ValueError(
            f"the mark in {quoted(doubtful)} could be a decimal mark or a thousands mark, and no "
            f"other cell tells; pass decimal={marks[0]!r} or decimal={marks[1]!r}"
        )
    return mark or "."


def read_numbers(
    column: pd.Series[Any], decimal: str, missing: Sequence[str], place: Callable[[int], str] | None
) -> tuple[Floats, bool]:
    """Return the values of a column with text, and whether they carry percent signs.

    `place` names a row for a refusal. Without it, a cell that cannot be read is NaN.
    """
    codes, cells = pd.factorize(column)
    table = np.full(len(cells) + 1, np.nan)  # the last is for empty cells, whose code is -1
    signed = np.zeros(len(table), dtype=bool)
    marks = {mark.casefold() for mark in missing}
    for code, cell in enumerate(cells.tolist()):
        if isinstance(cell, float):
            table[code] = cell
            continue
        text = str(cell).strip()
        value = number(text, decimal if isinstance(cell, str) else ".")
        if value is not None:
            table[code], signed[code] = value, "%" in plain(text)
        elif place and not is_missing(text) and text.casefold() not in marks:
            error = (
                f"cannot read {quoted(text)} in {place(int(np.argmax(codes == code)))} as a "
                f"number with the decimal mark {decimal!r}; correct the cell"
            )
            other = "," if decimal == "." else "."
            if number(text, other) is not None:
                raise ValueError(f"{error}, or pass decimal={other!r}")
            raise (WordError if is_word(text) else ValueError)(error)
    values, percent = table[codes], bool(signed.any())
    if place and percent and (bare := ~signed[codes] & (np.abs(values) > 0)).any():
        row = int(np.argmax(bare))
        raise ValueError(
            f"{quoted(column.iloc[row])} in {place(row)} has no percent sign, and other "
            "cells of that column have one; write them all the same way"
        )
    return values, percent


def without_marks(values: Floats, decimal: str, missing: Sequence[str]) -> Floats:
    """Blank the numbers that the caller named as marks for a missing value."""
    for mark in missing:
        code = number(mark, ".")
        code = number(mark, decimal) if code is None else code
        if code is not None:
            # Parsers differ in the last bit of a number with 16 digits or more.
            found = np.isclose(values, code, rtol=1e-15, atol=0)
            values = np.where(found, math.nan, values)
    return values
