"""From paths, folders, archives and streams to the bytes of each file."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple, Protocol, TypeAlias

import numpy as np
import pandas as pd

from ..._base.files import expand
from ..._data.frames import as_pandas
from ..options import MAX_BYTES, MAX_FILES


class Shaped(Protocol):
    """A table in memory: of pandas, polars, Arrow or xarray."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The length along each axis."""


Source: TypeAlias = "str | os.PathLike[str] | IO[bytes] | IO[str] | Shaped"

_SUFFIX = re.compile(
    r"(\.(csv|tsv|tab|txt|dat|prn|xls[xmb]?|ods|parquet|pq|feather|arrow|dta"
    r"|gz|bz2|xz|zip|tar|tgz))+$",
    re.I,
)
_NOT_DATA = re.compile(r"(readme|licen[cs]e)(\.|$)", re.I)
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_FORMS = {
    "Parquet": rb"PAR1\x15",
    "Feather": rb"ARROW1\0",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\0",
}


class File(NamedTuple):
    """The decompressed content of a file. `form` is text, workbook, Parquet, Feather or Stata.

    A table in memory passes for a file whose `form` is frame.
    """

    name: str
    data: bytes
    form: str
    frame: pd.DataFrame | None = None
    beside: Sequence[str] = ()  # what its folder holds that is no table
    alone: bool = True  # no other file is read with it

    @property
    def base(self) -> str:
        """The name without its folder."""
        return PurePath(self.name).name

    @property
    def stem(self) -> str:
        """The name without folder and known suffixes, so that BRK.B.csv.gz gives BRK.B."""
        return _SUFFIX.sub("", self.base) or self.base


def files(source: Source | Iterable[Source]) -> Iterator[File]:
    """Yield every file of a source, one at a time."""
    source = as_pandas(source)
    single = isinstance(source, (str, bytes, os.PathLike)) or hasattr(source, "read")
    items: list[Any] = [source]
    if not single and not _is_table(source) and isinstance(source, Iterable):
        items = list(map(as_pandas, source))
    if not items:
        raise ValueError("the list of files is empty; check the pattern that made it")
    items = [one for item in items for one in _expanded(item)]
    _check_count(len(items))
    for item in items:
        if isinstance(item, str) and item == "-":
            if sys.stdin is None:
                raise ValueError("standard input is closed; name a file instead")
            yield from _stream("standard input", getattr(sys.stdin, "buffer", sys.stdin))
        elif isinstance(item, (str, os.PathLike)):
            yield from _path(item)
        elif _is_table(item):
            frame = item.to_frame(item.name or "") if isinstance(item, pd.Series) else item
            frame = frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(frame, copy=False)
            yield File("input", b"", "frame", frame)
        elif hasattr(item, "read"):
            name = getattr(item, "name", None)
            yield from _stream(name if isinstance(name, str) else "input", item)
        else:
            raise TypeError(
                "the source must be a path, a folder, an open file, a table or a list of them, "
                f"not {type(item).__name__}"
            )


def only_file(source: Source, what: str) -> File:
    """Return the file of a source that may have no second one."""
    found = files(source)
    file = next(found)
    if next(found, None) is not None:
        raise ValueError(f"{what} read from one file, and there are several; name one")
    return file


def _expanded(item: Any) -> list[Any]:
    if isinstance(item, os.PathLike):  # Path("-") is a file, and not standard input
        return [Path(name) for name in expand(os.fspath(item))]
    return expand(item) if isinstance(item, str) else [item]


def _is_table(item: Any) -> bool:
    if isinstance(item, pd.Series):  # which may as well list paths
        return item.dtype.kind != "O" or (
            not isinstance(item.index, pd.RangeIndex)
            and not all(
                isinstance(cell, (str, os.PathLike)) and os.path.exists(cell) for cell in item
            )
        )
    return isinstance(item, pd.DataFrame) or (isinstance(item, np.ndarray) and item.ndim == 2)


def _check_count(count: int) -> None:
    if count > MAX_FILES:
        raise ValueError(f"there are {count:,} files, and the limit is {MAX_FILES:,}; read fewer")


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{name} holds more than the limit of {MAX_BYTES / 2**30:g} GiB once decompressed; "
            "split it into several files, or drop the columns that are not needed"
        )


def _hidden(name: str) -> bool:
    path = PurePath(name)
    return path.name.startswith((".", "~$")) or "__MACOSX" in path.parts


def _path(item: str | os.PathLike[str]) -> Iterator[File]:
    if isinstance(item, str) and (not item or re.match(r"\w{3,}://", item)):
        raise ValueError(f"{item!r} is not the path of a file; only local files are read")
    path = Path(os.path.expanduser(item))
    if not path.is_dir():
        _check_size(str(path), path.stat().st_size)
        with path.open("rb") as stream:
            if path.is_file() and re.match(_FORMS["Parquet"], stream.peek(5)):
                yield File(str(path), b"", "Parquet")  # Arrow reads it in place, with one copy less
            else:
                yield from _stream(str(path), stream)
        return
    entries = sorted(entry for entry in path.iterdir() if not _hidden(entry.name))
    _check_count(len(entries))
    tables = {
        entry
        for entry in entries
        if entry.is_file() and _SUFFIX.search(entry.name) and not _NOT_DATA.match(entry.name)
    }
    if not tables:
        raise ValueError(f"the folder {path} holds no CSV, text, Excel or Parquet file")
    others = [entry.name for entry in entries if entry not in tables]
    for entry in sorted(tables):
        yield from (file._replace(beside=others) for file in _path(entry))


def _read(name: str, stream: IO[Any]) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(1 << 28):
        chunks.append(chunk)
        size += len(chunk)
        _check_size(name, size)
    if chunks and isinstance(chunks[0], str):
        return codecs.BOM_UTF8 + "".join(chunks).encode()
    return b"".join(chunks)


def _stream(name: str, stream: IO[Any], depth: int = 0) -> Iterator[File]:
    data = _read(name, stream)
    if depth > 3:
        raise ValueError(f"{name} is packed in too many layers; unpack it first")
    packer = next((tool for mark, tool in _COMPRESSED.items() if data.startswith(mark)), None)
    try:
        if packer is not None:
            with packer.open(io.BytesIO(data)) as inner:
                yield from _stream(name, inner, depth + 1)
        elif data.startswith(b"PK\3\4"):
            yield from _zip(name, data, depth)
        elif data[257:262] == b"ustar":
            with tarfile.open(fileobj=io.BytesIO(data)) as archive:
                members = {m.name: m for m in archive if m.isfile()}
                _check_size(name, sum(member.size for member in members.values()))
                for member in _tables_among(name, members):
                    content = archive.extractfile(members[member]) or io.BytesIO()
                    yield from _stream(f"{name}/{member}", content, depth + 1)
        else:
            yield File(name, data, _form(name, data))
    except (*_DAMAGE, RuntimeError) as error:  # zipfile raises the last for a password
        raise ValueError(f"{name} cannot be unpacked ({error}); fetch or unpack it again") from None


def _zip(name: str, data: bytes, depth: int) -> Iterator[File]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(name, sum(member.file_size for member in archive.infolist()))
        members = [member for member in archive.namelist() if not member.endswith("/")]
        if "[Content_Types].xml" in members or "mimetype" in members:
            yield File(name, data, "workbook")
            return
        for member in _tables_among(name, members):
            with archive.open(member) as inner:
                yield from _stream(f"{name}/{member}", inner, depth + 1)


def _tables_among(name: str, members: Iterable[str]) -> list[str]:
    tables = sorted(m for m in members if not (_hidden(m) or _NOT_DATA.match(PurePath(m).name)))
    _check_count(len(tables))
    if not tables:
        raise ValueError(f"the archive {name} holds no table")
    return tables


def _form(name: str, data: bytes) -> str:
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        raise ValueError(f"{name} is compressed with Zstandard; unpack it first, with unzstd")
    return next((form for form, mark in _FORMS.items() if re.match(mark, data)), "text")
