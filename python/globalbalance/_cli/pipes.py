"""Output whose reader has gone, which must not change the exit status."""

from __future__ import annotations

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any


@contextmanager
def closed_pipes(stream: IO[Any]) -> Iterator[None]:
    """Raise `BrokenPipeError` where Windows calls a write to a closed pipe an invalid argument."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL and stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise


def drop(stream: IO[Any] | None) -> None:
    """Discard what a standard stream holds. Python flushes it as it exits, and would fail again."""
    if stream is not None and any(stream is own for own in (sys.__stdout__, sys.__stderr__)):
        with open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), stream.fileno())
