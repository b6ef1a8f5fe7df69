"""A file's layout as a value: every decision that reading it takes."""

from __future__ import annotations

import dataclasses
import json
import os
import types
import typing
import unicodedata
from collections import Counter
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, Union

from .._base.files import atomic_write
from .._base.words import listed, quoted
from .._data.dates import CENTURY, Form
from .options import MAX_COLUMNS, blaming, checked

VERSION = 1
_HEADERS = ("columns", "names", "date_column")
CODES = (-99.99, -999.0, -999.99, -9999.0)  # which vendors write for no value
ASSET = "{asset}"  # in a header, stands for the name of any asset

Pairs: TypeAlias = tuple[tuple[str, str], ...]  # a mapping that cannot change
Role: TypeAlias = Literal[
    "values", "own returns", "asset", "time", "month", "day",
    # The rest are not read.
    "other field", "volume", "measure", "clock", "counter", "code", "text", "margin", "no price",
]  # fmt: skip
Kind: TypeAlias = Literal["prices", "returns", "levels"]
OwnForm: TypeAlias = Literal["simple", "percent", "log", "previous close", "change"]
TimeOfDay: TypeAlias = Literal["none", "dropped", "nearest day", "local", "offset"]


@dataclasses.dataclass(frozen=True)
class TableLayout:
    """The layout of one table. docs/layouts.md gives the meaning of each field."""

    sources: tuple[str, ...] = ()
    encoding: str | None = None
    sep: str | None = None
    decimal: Literal[".", ","] = "."
    dates_row: int | None = None
    label_columns: tuple[str, ...] = ()
    undated_columns: tuple[str, ...] = ()
    table: int = 1
    table_count: int = 1
    header_row: int | None = 1
    asset_row: int | None = None
    first_row: int = 2
    corner_missing: bool = False
    text_rows: bool = False
    short_rows: bool = False
    blocks: tuple[int, ...] = ()
    block_width: int | None = None
    block_labels: bool = False
    date_column: str | None = "column 1"
    date_formats: tuple[Form, ...] = ("unambiguous",)
    century: int = CENTURY
    time_of_day: TimeOfDay = "none"
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()
    columns: tuple[tuple[str, Role], ...] = ((ASSET, "values"),)
    names: Pairs = ()
    named_after: Literal["file", "title"] = "file"
    own_returns: OwnForm | None = None
    missing_codes: tuple[float, ...] = ()
    letter_codes: bool = False
    drop_minus: bool = False
    percent_signs: bool = False
    units: Literal["fraction", "percent"] | None = None
    reasons: Pairs = dataclasses.field(default=(), compare=False)


@dataclasses.dataclass(frozen=True)
class FileLayout:
    r"""How to read a file of prices or returns: every decision, and none of its values.

    `detect_layout` makes one, and `read_prices` and `read_returns` take it as ``layout=``. They
    then guess nothing: new rows and new assets are read, and any other departure is an error.
    The guide to layouts gives the meaning of each field.

    Examples
    --------
    >>> import io
    >>> layout = gb.detect_layout(io.StringIO("date,A\n15/01/2024,10.5\n"))
    >>> gb.read_prices(io.StringIO("date,A\n01/02/2024,11.5\n"), layout=layout).index[0].month
    2
    """

    kind: Kind = "prices"
    returns: Literal["simple", "log", "difference"] | None = None
    calendar: Literal["shared", "traded", "all"] = "shared"
    point_in_time: bool = False
    timezone: str | None = None
    duplicates: Literal["first", "last"] | None = None
    missing: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    skip_rows: tuple[int, ...] = ()
    skip_sheets: tuple[str, ...] = ()
    tables: tuple[TableLayout, ...] = ()
    assets: tuple[str, ...] = ()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the layout as JSON, which may be edited by hand."""
        document = {"version": VERSION, **_plain(self, FileLayout)}
        with atomic_write(path) as stream:
            text = json.dumps(document, indent=2, ensure_ascii=False) + "\n"
            stream.write(text.encode(errors="backslashreplace"))  # a file's name may be no UTF-8

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> FileLayout:
        """Read a saved layout. A field that it lacks takes its default."""
        with open(path, "rb") as stream, blaming(os.fspath(path)):
            try:
                text = stream.read(1 << 26)
                document = json.loads(text, parse_float=_number, object_pairs_hook=_mapping)
            except (ValueError, RecursionError) as error:
                raise ValueError(f"it is not JSON ({error}); correct it or save it again") from None
            version = document.pop("version", None) if isinstance(document, dict) else None
            if version != VERSION:
                raise ValueError(
                    f'a layout has "version": {VERSION}, and this has {quoted(version)}; save it '
                    "again, or upgrade globalbalance if a later release wrote it"
                )
            layout: FileLayout = _typed(document, cls, "")
            _check(layout)
        return layout

    def _with(self, given: Mapping[str, Any]) -> FileLayout:
        """Return the layout under further options. Marks, exclusions and filters add to its own."""
        own = {name: value for name, value in given.items() if hasattr(FileLayout, name)}
        each = {name: value for name, value in given.items() if name not in own}
        if others := each.keys() - {"sep", "decimal", "encoding", "units", "where"}:
            raise ValueError(
                f"{min(others)}= guides detection, and a layout leaves nothing to detect; leave it "
                "out, and edit the layout or detect it again"
            )
        own |= {
            name: getattr(self, name) + own[name] for name in own.keys() & {"missing", "exclude"}
        }
        own.setdefault("kind", "returns" if "units" in each else self.kind)
        if own["kind"] != self.kind:  # what was found out about the old kind no longer holds
            own["returns"] = None
            each.setdefault("units")
            each |= {"drop_minus": False, "missing_codes": CODES, "reasons": ()}
        where = each.pop("where", ())
        tables = tuple(
            dataclasses.replace(table, where=tuple(dict(table.where + where).items()), **each)
            for table in self.tables
        )
        return dataclasses.replace(self, tables=tables, **own)


def _check(layout: FileLayout) -> None:
    """Refuse what has the right type and cannot be followed."""
    checked({"timezone": layout.timezone}, ["timezone"])
    for table in layout.tables:
        checked({"sep": table.sep, "encoding": table.encoding}, ["sep", "encoding"])
        if max(table.blocks, default=0) > MAX_COLUMNS:
            raise ValueError(f'"blocks" passes the limit of {MAX_COLUMNS:,} columns; correct it')
        for name, value in ("returns", layout.returns), ("units", table.units):
            if value and layout.kind != "returns":
                raise ValueError(
                    f'"{name}" describes a file of returns, and "kind" is "{layout.kind}"; make '
                    "it null"
                )


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if twice := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
        raise ValueError(f"{listed(twice)} comes twice")
    return dict(pairs)


def _number(text: str) -> float:
    return int(value) if (value := float(text)).is_integer() else value


def _items(hint: Any) -> tuple[Any, Any]:
    """Return the type of a tuple's items; and that of their values, if they are pairs."""
    item = typing.get_args(hint)[0]
    return item, typing.get_args(item)[1] if typing.get_origin(item) is tuple else None


def _plain(value: Any, hint: Any) -> Any:
    if dataclasses.is_dataclass(value):
        hints = typing.get_type_hints(hint)
        return {name: _plain(getattr(value, name), hints[name]) for name in hints}
    if typing.get_origin(hint) is not tuple:
        return value
    item, paired = _items(hint)
    return dict(value) if paired else [_plain(each, item) for each in value]


def _typed(value: Any, hint: Any, name: str) -> Any:
    """Check a value of JSON against the type of its field, and freeze it."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (Union, types.UnionType):
        return None if value is None else _typed(value, parts[0], name)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint) and isinstance(value, dict):
        hints = typing.get_type_hints(hint)
        if unknown := value.keys() - hints.keys():
            raise ValueError(f"there is no field {listed(unknown)}; they are {listed(hints, 40)}")
        return hint(**{key: _typed(each, hints[key], key) for key, each in value.items()})
    wanted = {int: "a whole number from 1", float: "a number", bool: "true or false", str: "text"}
    if origin is tuple:
        item, paired = _items(hint)
        if paired and isinstance(value, dict):
            return tuple(
                (_typed(key, str, name), _typed(each, paired, name)) for key, each in value.items()
            )
        if not paired and not isinstance(value, dict):
            values = value if isinstance(value, list) else [value]
            return tuple(_typed(each, item, name) for each in values)
        wanted[hint] = "a mapping in braces" if paired else "a list"
    elif origin is Literal:
        if value in parts:
            return value
        wanted[hint] = f"one of {listed(parts, 20)}"
    elif (type(value), hint) == (int, float) or (
        type(value) is hint and (hint is not int or value > 0)
    ):
        # Headers are compared with their accents composed, which some editors undo.
        return unicodedata.normalize("NFC", value) if name in _HEADERS else hint(value)
    expected = wanted.get(hint, "a mapping in braces")
    raise ValueError(f'"{name}" must be {expected}, not {quoted(value)}; correct it')
