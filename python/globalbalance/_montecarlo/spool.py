"""A file of draws that grows part by part, and takes its final name only when it is whole.

CSV is appended to. Parquet cannot be, so its rows wait as plain doubles and are converted at the
end. Either way a run resumes by cutting the file back to the length in its checkpoint.
"""

from __future__ import annotations

import gzip
import os
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from io import FileIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.csv import csv
from .._base.extras import require
from .._base.files import atomic_write, locked, move_over, naming
from .ensembles import cut
from .run import Run

_ROW_GROUP = 2**18
_READ_BYTES = 2**22
_MARK = b"globalbalance"  # the key of a Parquet file's own metadata


class Written(NamedTuple):
    """The name of the output, and the length and CRC-32 of what has been written towards it."""

    name: str
    size: int = 0
    crc32: int = 0


def csv_of(run: Run, part: range, values: Floats) -> Iterator[str]:
    """Write some draws as CSV, under the header if they are the run's first."""
    return csv(run.frame(part, values), header=part.start == run.span.start)


def _begins_with(path: Path, written: Written) -> bool:
    if not path.is_file() or path.stat().st_size < written.size:
        return False
    crc32 = 0
    with open(path, "rb") as stream:
        for part in cut(range(written.size), _READ_BYTES):
            crc32 = zlib.crc32(stream.read(len(part)), crc32)
    return crc32 == written.crc32


class Spool:
    """The draws of a run on their way to `target`."""

    def __init__(self, run: Run, target: Path, resumable: bool) -> None:
        if target.exists() and not target.is_file():
            raise ValueError(f"output must be a regular file, and {str(target)!r} is not")
        self._run, self.name, self.target = run, target.name, Path(os.path.realpath(target))
        self._parquet = self.name.lower().endswith(".parquet")
        if self._parquet:
            require("pyarrow.parquet", "io")
        # A run without a checkpoint must not touch the draws of one that has one.
        own = "" if resumable else f".{uuid.uuid4().hex[:8]}"
        self.path = Path(f"{self.target}{own}.part")
        self._resumable = resumable
        self._file: FileIO | None = None

    @contextmanager
    def opened(self, written: Written) -> Iterator[None]:
        """Be ready to append after what is `written`, dropping any bytes beyond it."""
        with locked(self.path) if self._resumable else nullcontext():
            if written.size and not _begins_with(self.path, written):
                raise ValueError(
                    f"the draws that the checkpoint counts are missing from {str(self.path)!r} or "
                    "have changed; restore that file, or delete the checkpoint to start again"
                )
            try:
                with open(self.path, "ab", buffering=0) as self._file:
                    self._file.truncate(written.size)
                    yield
            finally:
                if not self._resumable:
                    self.path.unlink(missing_ok=True)

    def append(self, written: Written, part: range, values: Floats) -> Written:
        """Add the rows of a part."""
        assert self._file is not None
        if self._parquet:
            data = values.astype("<f8").tobytes()
        else:
            data = "".join(csv_of(self._run, part, values)).encode(errors="replace")
        if self.name.lower().endswith(".gz"):
            data = gzip.compress(data, 6, mtime=0)  # gzip members in a row are one gzip file
        rest = memoryview(data)
        with naming(self.path):
            while rest:
                rest = rest[self._file.write(rest) :]
        return Written(self.name, written.size + len(data), zlib.crc32(data, written.crc32))

    def sync(self) -> None:
        """Wait for the disk, so that a checkpoint never counts rows that a power cut would lose."""
        assert self._file is not None
        with naming(self.path):
            os.fsync(self._file.fileno())

    def finish(self, written: Written, done: int) -> Path:
        """Put the first `done` draws in their file. If some are lacking, its name says so."""
        assert self._file is not None
        span, target = self._run.span[:done], self.target
        if done < len(self._run.span):
            stem, dot, suffixes = target.name.partition(".")
            target = target.with_name(f"{stem}.{span[0]}-{span[-1]}{dot}{suffixes}")
        self._file.truncate(written.size)
        self._file.close()
        if self._parquet:
            self._convert(span, written, target)
            self.path.unlink()
        else:
            move_over(self.path, target)
        return target

    def is_finished(self, written: Written) -> bool:
        """Whether the target is already the file that these bytes make."""
        if not self.target.is_file():
            return False
        if not self._parquet:
            return self.target.stat().st_size == written.size and _begins_with(self.target, written)
        try:
            metadata = require("pyarrow.parquet", "io").read_metadata(self.target).metadata
        except (OSError, ValueError):
            return False
        return bool((metadata or {}).get(_MARK) == self._mark(written))

    def _mark(self, written: Written) -> bytes:
        return f"seed {self._run.experiment.seed}, crc32 {written.crc32}".encode()

    def _convert(self, span: range, written: Written, target: Path) -> None:
        arrow, parquet = require("pyarrow", "io"), require("pyarrow.parquet", "io")
        width = len(self._run.experiment.request.measures)

        def table(part: range, data: bytes) -> Any:
            values = np.frombuffer(data, "<f8").reshape(len(part), width)
            frame = self._run.frame(part, values).rename(columns=str).reset_index()
            found = arrow.Table.from_pandas(frame, preserve_index=False, nthreads=1)
            return found.replace_schema_metadata({_MARK: self._mark(written)})

        schema = table(span[:0], b"").schema
        with (
            open(self.path, "rb") as rows,
            atomic_write(target, durable=True) as stream,
            parquet.ParquetWriter(stream, schema, use_dictionary=False) as writer,
        ):
            for part in cut(span, _ROW_GROUP):
                writer.write_table(table(part, rows.read(8 * width * len(part))))
