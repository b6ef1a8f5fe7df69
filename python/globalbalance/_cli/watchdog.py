"""Ending a command that a signal cannot reach, as it is inside LAPACK or the parser of a file."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from .._base import scratch

_TURN = 0.1  # seconds
_TURNS_OF_GRACE = 8  # for the command to stop in the usual way


def _watch(signals: int, ended: threading.Event) -> None:
    first = os.read(signals, 1)
    if not first or first[0] not in (signal.SIGINT, signal.SIGTERM):
        return
    turns = 0
    while turns < _TURNS_OF_GRACE:
        if ended.wait(_TURN):
            return
        # After Ctrl-C, a run that holds a draft or a lock may have work to save.
        turns = 0 if first[0] == signal.SIGINT and scratch.is_held() else turns + 1
    scratch.remove_all()
    os._exit(128 + first[0])


@contextmanager
def prompt_stop() -> Iterator[None]:
    """End the whole process if the block outlasts Ctrl-C or SIGTERM by about a second.

    Python runs a handler only once a call into a library has returned, but it tells the wakeup
    descriptor at once.
    """
    signals, wakeup = os.pipe()
    if sys.platform != "win32":
        os.set_blocking(wakeup, False)
    ended = threading.Event()
    thread = threading.Thread(target=_watch, args=(signals, ended), daemon=True)
    with ExitStack() as stack:
        stack.callback(os.close, signals)
        with suppress(RuntimeError):  # no thread to be had
            thread.start()
            stack.callback(thread.join)
        stack.callback(os.close, wakeup)
        stack.callback(ended.set)
        with suppress(ValueError):  # not the main thread
            stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(wakeup))
        yield
