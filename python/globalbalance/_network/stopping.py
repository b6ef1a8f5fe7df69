"""Ending work on our own threads once their caller has gone, as Ctrl-C reaches only that one."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar

from .._base import progress as bars
from .._runtime import core

# Set in a worker thread to the event that tells it to stop.
stop_signal: ContextVar[threading.Event | None] = ContextVar("stop_signal", default=None)


def stop_if_asked() -> None:
    """Raise on a worker thread whose result is no longer wanted."""
    if (signal := stop_signal.get()) and signal.is_set():
        raise CancelledError


core.set_stop_check(stop_if_asked)


@contextmanager
def progress_bar(
    label: str, total: int, unit: str, progress: bool | None
) -> Iterator[Callable[[int], None]]:
    """Give a function that takes the number of items done, and at which a worker may stop."""
    with bars.progress_bar(label, total, unit, progress) as show:

        def report(done: int) -> None:
            stop_if_asked()
            show(done)

        yield report
