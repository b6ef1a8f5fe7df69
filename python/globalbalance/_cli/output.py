"""Where a command's data goes: standard output, or a file written whole or not at all."""

from __future__ import annotations

import argparse
import contextlib
import errno
import gzip
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from .._base.csv import as_cell, csv
from .._base.files import atomic_write, check_not_in_use, names_a_folder
from .pipes import closed_pipes

__all__ = ["as_cell", "check_target", "csv", "format_of", "is_file", "target", "write"]

_ENDINGS = {"text": ".txt", "csv": ".csv", "json": ".json", "html": ".html", "parquet": ".parquet"}
# An ending that is not named here, such as .txt or .out, promises no format.
_WRITTEN = {".csv": "csv", ".json": "json", ".html": "html", ".htm": "html", ".parquet": "parquet"}
_TEXT = re.compile(r"\.(csv|tsv|jsonl?|ndjson|html?|xml|ya?ml|toml|svg|tex|graphml|gml|gexf|mtx)")
_BINARY = re.compile(
    r"\.(xls[xmb]?|ods|parquet|pq|feather|arrow|orc|avro|h5|hdf5|np[yz]|pkl|pickle|mat|dta|rds"
    r"|sqlite|pdf|docx|png|jpe?g|zip|bz2|xz|zst|lz4|7z|tar|tgz)"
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

    A name that promises a format which the command cannot write is refused.
    """
    formats, asked = list(arguments.formats), getattr(arguments, "format", None)
    name = target(arguments).lower()
    if arguments.command == "monte-carlo" and not arguments.summary:
        formats.append("parquet")
    ending = Path(name.removesuffix(".gz")).suffix
    if _WRITTEN.get(ending) in formats:
        return asked or _WRITTEN[ending]
    if _BINARY.fullmatch(ending) or (_TEXT.fullmatch(ending) and not asked):
        endings = " or ".join(_ENDINGS[one] for one in formats)
        raise ValueError(f"cannot write a {ending} file here; end the name with {endings}")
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
