"""Where a command's data goes: standard output, or a file written whole or not at all."""

from __future__ import annotations

import argparse
import contextlib
import errno
import gzip
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from .._base.csv import as_cell, csv
from .._base.files import atomic_write

__all__ = ["as_cell", "check_target", "csv", "is_file", "target", "write"]

_OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".parquet", ".feather", ".pdf", ".zip", ".bz2", ".xz")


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
    if path.is_dir() or name.endswith(os.sep):
        raise ValueError(f"-o takes a file, and {name!r} is a folder")
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "no such folder for the output", str(path.parent))
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), name)
    draws = arguments.command == "monte-carlo" and not arguments.summary
    if path.suffix.lower() in _OTHER_FORMATS and not (draws and path.suffix.lower() == ".parquet"):
        usual = ".html" if arguments.command == "report" else ".csv or .csv.gz"
        usual = ".csv, .csv.gz or .parquet" if draws else usual
        raise ValueError(f"cannot write a {path.suffix} file; end the name with {usual}")
    others = (getattr(arguments, option, None) for option in ("correlation", "groups", "layout"))
    inputs = [*getattr(arguments, "files", []), *others]
    for source in map(Path, filter(None, inputs)):
        if path.is_file() and source.exists() and path.samefile(source):
            raise ValueError(f"the output would overwrite the input {name}; choose another name")
        if source.is_dir() and path.parent.samefile(source) and arguments.command != "report":
            raise ValueError(f"{name} would be read as an asset next time; write it elsewhere")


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
                data = data[sink.write(data) :]
        sink.flush()
