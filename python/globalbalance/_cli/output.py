"""Where a command's data goes: standard output, or a file written whole or not at all."""

from __future__ import annotations

import argparse
import contextlib
import errno
import gzip
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .._base.csv import as_cell, csv
from .._base.files import atomic_write, check_not_in_use, names_a_folder
from .messages import say
from .pipes import closed_pipes

__all__ = [
    "as_cell",
    "check_target",
    "csv",
    "format_of",
    "is_file",
    "target",
    "write",
    "write_table",
]

_ENDINGS = {"text": ".txt", "csv": ".csv", "json": ".json", "html": ".html", "parquet": ".parquet"}
_WRITTEN = {".csv": "csv", ".json": "json", ".html": "html", ".htm": "html", ".parquet": "parquet"}
_REFUSED = (".xlsx", ".xls", ".ods", ".parquet", ".feather", ".pdf", ".zip", ".bz2", ".xz")
# Scripts may rely on these being written. An ending named nowhere, such as .out, promises nothing.
_MISLEADING = re.compile(
    r"\.(csv|tsv|jsonl?|ndjson|html?|xml|ya?ml|toml|svg|tex|graphml|gml|gexf|mtx|xls[xmb]?|ods"
    r"|parquet|pq|feather|arrow|orc|avro|h5|hdf5|np[yz]|pkl|pickle|mat|dta|rds|sqlite|pdf|docx"
    r"|png|jpe?g|zip|zst|lz4|7z|tar|tgz)"
)


def target(arguments: argparse.Namespace) -> str:
    """Return the path to write, or "-"."""
    default = "report.html" if arguments.command == "report" else "-"
    return default if arguments.output is None else str(arguments.output)


def check_target(arguments: argparse.Namespace) -> None:
    """Refuse an output that cannot or must not be written, before any work is done."""
    name = target(arguments)
    if name == "-":
        if sys.stdout is None:
            raise ValueError("standard output is closed; name a file with -o")
        return
    path = Path(name)
    if names_a_folder(name):
        raise ValueError(f"-o takes a file, and {name!r} is a folder")
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "no such folder for the output", str(path.parent))
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), name)
    others = (getattr(arguments, option, None) for option in ("correlation", "groups", "layout"))
    inputs = [*getattr(arguments, "files", []), *others]
    for source in map(Path, filter(None, inputs)):
        if path.is_file() and source.exists() and path.samefile(source):
            raise ValueError(f"the output would overwrite the input {name}; choose another name")
        if source.is_dir() and path.parent.samefile(source) and arguments.command != "report":
            raise ValueError(f"{name} would be read as an asset next time; write it elsewhere")
    check_not_in_use(name)


def format_of(arguments: argparse.Namespace) -> str:
    """Return the format to write: that of --format, or of the name, or else the command's first.

    A name that promises a format which the command cannot write is refused, or warned of.
    """
    formats, asked = list(arguments.formats), getattr(arguments, "format", None)
    name = target(arguments).lower()
    if arguments.command == "monte-carlo" and not arguments.summary:
        formats = ["csv", "parquet"]
        if asked == "json":
            raise ValueError("the draws are written as CSV or Parquet; --summary can be JSON")
    ending = Path(name.removesuffix(".gz")).suffix
    remedy = f"end the name with {' or '.join(_ENDINGS[one] for one in formats)}"
    if _WRITTEN.get(ending) in formats:
        return asked or _WRITTEN[ending]
    if name.endswith(_REFUSED):
        raise ValueError(f"cannot write a {Path(name).suffix} file here; {remedy}")
    if _MISLEADING.fullmatch(ending) and not asked:
        say("warning", f"the {ending} file will hold {formats[0]}; {remedy}")
    return str(asked or formats[0])


def is_file(arguments: argparse.Namespace) -> bool:
    """Whether the output is a regular file, new or not, rather than a stream or a device."""
    name = target(arguments)
    return name != "-" and (os.path.isfile(name) or not os.path.exists(name))


def write(arguments: argparse.Namespace, chunks: Iterable[str]) -> None:
    """Write text as UTF-8."""
    name = target(arguments)
    if name == "-" and not hasattr(sys.stdout, "buffer"):
        sys.stdout.writelines(chunks)
        return
    with contextlib.ExitStack() as stack:
        stream = sys.stdout.buffer if name == "-" else stack.enter_context(atomic_write(name))
        packed = name.lower().endswith(".gz")
        sink = stack.enter_context(gzip.GzipFile("", "wb", 6, stream, 0)) if packed else stream
        for chunk in chunks:
            data = memoryview(chunk.encode(errors="replace"))
            while data:  # unbuffered output may take only a part
                with closed_pipes(stream):
                    data = data[sink.write(data) :]
        with closed_pipes(stream):
            sink.flush()


def write_table(arguments: argparse.Namespace, table: pd.DataFrame, *, index: bool = True) -> None:
    """Write a table as CSV, or as JSON with the same columns."""
    if arguments.format == "json":
        write(arguments, _records(table.reset_index(allow_duplicates=True) if index else table))
    else:
        write(arguments, csv(table, index=index))


def _records(table: pd.DataFrame) -> Iterator[str]:
    # pandas' own writer keeps at most 15 digits.
    names = [str(name) for name in table.columns]
    if len(set(names)) < len(names):
        twice = max(names, key=names.count)
        raise ValueError(f"two columns are called {twice!r}, which JSON cannot hold; write CSV")
    columns = []
    for _, column in table.items():
        cells = column.astype(str) if column.dtype.kind == "M" else column
        known = np.isfinite(column) if column.dtype.kind == "f" else column.notna()
        columns.append(cells.astype(object).where(known, None))
    yield "["
    for number, row in enumerate(zip(*columns, strict=True)):
        record = json.dumps(dict(zip(names, row, strict=True)), ensure_ascii=False, default=str)
        yield f"{',' if number else ''}\n{record}"
    yield "\n]\n"
