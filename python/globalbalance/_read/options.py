"""What a caller can tell the readers, the limits on size, and the wording they share."""

from __future__ import annotations

import codecs
import contextlib
import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypedDict

import pandas as pd

from .._base.checks import choice, integer
from .._base.spelling import suggestion
from .._base.words import quoted
from .facts import Fact, fact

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
    header_row: int | None
    skip_rows: int | Iterable[int] | None
    threads: int | None


_CHOICES = {
    "decimal": (".", ","),
    "layout": ("wide", "long", "single"),
    "date_order": ("dmy", "mdy", "ymd"),
    "duplicates": ("first", "last"),
    "calendar": ("shared", "traded", "all"),
    "kind": ("prices", "returns", "levels"),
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
    header_row: int | None = None
    skip_rows: tuple[int, ...] = ()
    threads: int | None = None
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()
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
            known = ", ".join(names) + suggestion(name, names)
            raise TypeError(f"there is no option {name!r}; the options are {known}")
        if value is None:
            continue
        if name in _CHOICES:
            value = choice(name, value, _CHOICES[name])
        elif name in ("missing", "exclude"):
            value = tuple(map(str, _several(value)))
        elif name == "skip_rows":
            value = tuple(sorted({integer(name, row, minimum=1) for row in _several(value)}))
        elif name == "where":
            if not isinstance(value, Mapping):
                raise TypeError(f"where must be such as {{'Series': 'EQ'}}, not {value!r}")
            value = tuple((str(key), tuple(map(str, _several(value[key])))) for key in value)
        elif name in ("header_row", "threads") or (name == "table" and not isinstance(value, str)):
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


def _several(value: object) -> Iterable[object]:
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _check_names(options: Options) -> None:
    if options.header_row in options.skip_rows:
        raise ValueError(f"row {options.header_row} is both header_row= and in skip_rows=; choose")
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


def pick(titles: Sequence[str], wanted: int | str | None) -> int:
    """Return the position of the table that `table=` asks for, by default the first."""
    matches = [0]
    if isinstance(wanted, str):
        matches = [at for at, title in enumerate(titles) if title == wanted]
        matches = matches or [
            at for at, t in enumerate(titles) if wanted.casefold() in t.casefold()
        ]
    elif wanted is not None:
        matches = [at for at in range(len(titles)) if at + 1 == wanted]
    if len(matches) != 1:
        raise ValueError(
            f"table={wanted!r} does not name one table; table= takes one of {_numbered(titles)}"
        )
    return matches[0]


def picked(titles: Sequence[str], at: int) -> list[Fact]:
    """Say which of several tables was read."""
    return fact("tables", len(titles), at + 1, _numbered(titles)) if len(titles) > 1 else []


def one_or_list(values: Iterable[object]) -> str:
    """Write the value of an option that takes one or several, in full, as it would be typed."""
    distinct = list(dict.fromkeys(values))
    return repr(distinct[0] if len(distinct) == 1 else distinct)


def _numbered(titles: Sequence[str]) -> str:
    return ", ".join(f"{at} ({quoted(title)})" for at, title in enumerate(titles[:12], 1))
