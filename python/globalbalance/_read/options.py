"""What a caller can tell the readers, the limits on size, and the wording they share."""

from __future__ import annotations

import codecs
import contextlib
import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypedDict

import pandas as pd

from .._base.checks import choice, integer
from .._base.words import quoted

MAX_BYTES = 2 << 30  # of one file, once decompressed
MAX_FILES = 100_000
MAX_COLUMNS = 200_000
MAX_CELLS = 250_000_000  # dates times assets, or nodes squared
MAX_WORKSHEET_CELLS = 50_000_000  # from A1 to the farthest that is used


class TextOptions(TypedDict, total=False):
    """Keywords of every reader."""

    table: int | str | None
    sep: str | None
    decimal: Literal[".", ","] | None
    encoding: str | None
    missing: str | float | Sequence[str | float] | None


class PanelOptions(TextOptions, total=False):
    """Keywords of the readers of prices and returns."""

    field: str | None
    layout: Literal["wide", "long", "single"] | None
    date_column: str | None
    asset_column: str | None
    exclude: str | Sequence[str] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    timezone: str | None
    duplicates: Literal["first", "last"] | None
    calendar: Literal["shared", "traded", "all"] | None
    point_in_time: bool | None


_CHOICES = {
    "decimal": (".", ","),
    "layout": ("wide", "long", "single"),
    "date_order": ("dmy", "mdy", "ymd"),
    "duplicates": ("first", "last"),
    "calendar": ("shared", "traded", "all"),
    "kind": ("prices", "returns"),
    "units": ("fraction", "percent"),
}


@dataclasses.dataclass(frozen=True)
class Options:
    """Validated keywords. None leaves the choice to the reader."""

    table: int | str | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()
    field: str | None = None
    layout: str | None = None
    date_column: str | None = None
    asset_column: str | None = None
    exclude: tuple[str, ...] = ()
    date_order: str | None = None
    timezone: str | None = None
    duplicates: str | None = None
    calendar: str = "shared"
    kind: str | None = None
    units: str | None = None
    point_in_time: bool = False
    only_prices: bool = False  # set by read_prices


def checked(given: Mapping[str, object], allowed: Iterable[str]) -> Options:
    """Validate a reader's keywords before any file is opened."""
    names = sorted(allowed)
    values: dict[str, Any] = {}
    for name, value in given.items():
        if name not in names:
            raise TypeError(f"there is no option {name!r}; the options are {', '.join(names)}")
        if value is None:
            continue
        if name in _CHOICES:
            value = choice(name, value, _CHOICES[name])
        elif name in ("missing", "exclude"):
            if isinstance(value, str) or not isinstance(value, Iterable):
                value = [value]
            value = tuple(map(str, value))
        elif name == "table" and not isinstance(value, str):
            value = integer(name, value, minimum=1)
        elif name == "point_in_time":
            if not isinstance(value, bool):
                raise TypeError(f"{name} must be True or False, not {value!r}")
        elif not isinstance(value, str):
            raise TypeError(f"{name} must be text, not {value!r}")
        values[name] = value
    options = Options(**values)
    _check_names(options)
    return options


def _check_names(options: Options) -> None:
    sep = options.sep
    if sep is not None and (len(sep) != 1 or not sep.isascii() or sep in '"\r\n\0'):
        raise ValueError(f"sep must be one character, such as ';' or a tab, not {sep!r}")
    if options.encoding is not None:
        try:
            codecs.lookup(options.encoding)
            "".encode(options.encoding)
        except LookupError:
            raise ValueError(
                f"encoding must name a text encoding, such as 'cp1252', not {options.encoding!r}"
            ) from None
    if options.timezone is not None:
        try:
            pd.Timestamp(0, tz="UTC").tz_convert(options.timezone)
        except (KeyError, ValueError, OSError, IndexError):
            raise ValueError(
                f"timezone must name a zone, such as 'Europe/Paris', not {options.timezone!r}"
            ) from None


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put the name of the file before any complaint about it."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}" if name else str(error)) from None


def check_cells(rows: int, columns: int) -> None:
    """Refuse a table past the limit before it is allocated."""
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"the table would have {rows:,} rows and {columns:,} columns, and the limit is "
            f"{MAX_CELLS:,} cells; read a part of the data at a time"
        )


def pick(titles: Sequence[str], wanted: int | str | None, notes: list[str]) -> int:
    """Return the position of the table that `table=` asks for, by default the first."""
    matches = [0]
    if isinstance(wanted, str):
        matches = [at for at, title in enumerate(titles) if title == wanted]
        matches = matches or [
            at for at, t in enumerate(titles) if wanted.casefold() in t.casefold()
        ]
    elif wanted is not None:
        matches = [wanted - 1] * (wanted <= len(titles))
    choices = [f"{at} ({quoted(title)})" for at, title in enumerate(titles[:12], 1)]
    if len(matches) != 1:
        raise ValueError(f"table={wanted!r} does not name one table; they are {', '.join(choices)}")
    if len(titles) > 1:
        notes.append(
            f"There are {len(titles)} tables, and only number {matches[0] + 1} was read; table= "
            f"chooses among {', '.join(choices)}."
        )
    return matches[0]
