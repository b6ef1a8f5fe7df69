"""From the text of a cell to a signed weight."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..._base.arrays import Floats
from ..._base.checks import real
from ..._base.words import listed, quoted
from ..._data.vocabulary import plain
from ..cells.numbers import is_missing, is_number, number
from ..options import one_or_list

_POSITIVE = "+ positive pos friend friends ally allies trust activation activates"
_NEGATIVE = "- negative neg foe foes enemy enemies distrust inhibition inhibits"
_WORDS = dict.fromkeys(_POSITIVE.split(), 1.0) | dict.fromkeys(_NEGATIVE.split(), -1.0)


def _key(text: str, decimal: str = ".") -> str | float:
    value = number(text, decimal)
    return plain(text).casefold() if value is None else value


def is_word(text: str) -> bool:
    """Say whether a cell is a sign in letters."""
    return text.casefold() in _WORDS and text.isalpha()


def checked_signs(signs: object) -> dict[str | float, float]:
    """Validate a `signs` argument."""
    if signs is None:
        return {}
    if not isinstance(signs, Mapping) or not signs:
        raise TypeError(
            "signs must map each code or word to a number, such as {'friend': 1, 'foe': -1}, not "
            f"{signs!r}"
        )
    return {_key(str(code)): real(f"signs[{code!r}]", sign) for code, sign in signs.items()}


@dataclasses.dataclass(frozen=True)
class Weights:
    """How a file writes its weights. With `signs`, every weight is one of those codes."""

    decimal: str = "."
    missing: Sequence[str] = ()
    signs: Mapping[str | float, float] = dataclasses.field(default_factory=dict)
    words: bool = True  # whether words such as "friend" are signs
    drop_missing: bool = False  # whether an edge may lack its weight

    def fitted(self, rows: Sequence[Sequence[str]]) -> Weights:
        """Adapt to a table's first rows: a word that only one of them has is a header or a name."""
        with_words = sum(any(map(is_word, cells)) for cells in rows)
        return dataclasses.replace(self, words=with_words > 1 or not any(map(is_number, rows[-1])))

    def recognises(self, text: str) -> bool:
        """Say whether a cell is a number, a sign or a code."""
        if is_number(text) or _key(text) in self.signs:
            return True
        return _key(text) in _WORDS and (self.words or not is_word(text))

    def is_code(self, text: str) -> bool:
        """Say whether the caller has given the sign of a cell."""
        return bool(self.signs) and _key(text) in self.signs

    def in_row(self, cells: Sequence[str]) -> bool:
        """Say whether a row has a weight, and something for it to describe."""
        filled = [cell for cell in cells if cell]
        return any(map(self.recognises, filled if len(filled) > 2 else filled[1:]))

    def read(self, texts: Sequence[str], place: Callable[[int], str]) -> Floats:
        """Return the weights of some cells, NaN where one is missing. `place` says where one is."""
        # Among numbers, a dash is a missing value and a word is a fault.
        words = not any(is_number(text) and (text != "0" or "+" not in texts) for text in texts)
        values = np.empty(len(texts))
        for at, text in enumerate(texts):
            value = self._value(text, words)
            if value is None:
                unknown = [text for text in texts[at:] if self._value(text, words) is None]
                remedy = (
                    f"correct the cell, or pass signs= with 1, -1 or 0 for {listed(unknown, 20)}"
                )
                if any(self._value(other, False) for other in texts):  # so they are no codes
                    marks = one_or_list([*self.missing, *unknown[:20]])
                    remedy = f"correct the cell, or pass missing={marks} and drop_missing=True"
                if self.signs:
                    others = f", and {listed(unknown[1:], 20)} too" if unknown[1:] else ""
                    remedy = f"add it to signs={others}, with 0 if it means no edge"
                raise ValueError(f"cannot read {quoted(text)} in {place(at)} as a weight; {remedy}")
            values[at] = value
        return values

    def _value(self, text: str, words: bool) -> float | None:
        key = _key(text, self.decimal)
        if text in self.missing:
            return math.nan
        if key in self.signs:
            return self.signs[key]
        if isinstance(key, float):
            if not math.isfinite(key) or (self.signs and key):
                return None
            return key / 100 if "%" in text else key
        if words and key in _WORDS:
            return _WORDS[key]
        return math.nan if is_missing(text) else None
