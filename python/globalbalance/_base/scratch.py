"""Files that last only as long as the work that needs them: drafts and locks."""

from __future__ import annotations

import errno
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_of_main_thread: list[Path] = []  # the only one that Python gives signals to


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def is_held() -> bool:
    """Whether the main thread has a draft or a lock."""
    return bool(_of_main_thread)


def remove_all() -> None:
    """Remove the main thread's drafts and locks, for a process that is about to end."""
    for path in _of_main_thread[::-1]:
        _remove(path)


def _on_sigterm(number: int, _frame: object) -> None:
    remove_all()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # the first process of a container is immune to that


def _forget() -> None:
    _of_main_thread.clear()
    if signal.getsignal(signal.SIGTERM) is _on_sigterm:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_forget)


@contextmanager
def temporary(path: Path) -> Iterator[None]:
    """Remove `path` when the block ends, or when SIGTERM ends the process.

    A program that handles SIGTERM itself keeps its handler.
    """
    on_main_thread = threading.current_thread() is threading.main_thread()
    try:
        if on_main_thread:
            _of_main_thread.append(path)
            if signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
                with suppress(ValueError):  # an embedded Python may have no signals
                    signal.signal(signal.SIGTERM, _on_sigterm)
        yield
    finally:
        if on_main_thread and path in _of_main_thread:
            _of_main_thread.remove(path)
        _remove(path)
        if on_main_thread and not _of_main_thread:
            _forget()


# The filelock package leaves its files behind on POSIX, and uses flock.
if sys.platform == "win32":

    @contextmanager
    def lock_file(path: Path) -> Iterator[bool]:
        """Say whether the lock was had. Windows deletes its file however the process ends."""
        import ctypes
        from ctypes.wintypes import DWORD, HANDLE, LPCWSTR, LPVOID

        write, unshared, open_always, delete_on_close = 0x40000000, 0, 4, 0x04000000
        sharing_violation = 32
        system = ctypes.WinDLL("kernel32", use_last_error=True)
        create = system.CreateFileW
        create.argtypes = [LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE]
        create.restype = HANDLE
        handle = create(str(path), write, unshared, None, open_always, delete_on_close, None)
        if handle == HANDLE(-1).value:
            if (code := ctypes.get_last_error()) != sharing_violation:
                raise ctypes.WinError(code)
            yield False
            return
        try:
            with temporary(path):  # only so that it counts as held
                yield True
        finally:
            system.CloseHandle(HANDLE(handle))

else:

    @contextmanager
    def lock_file(path: Path) -> Iterator[bool]:
        """Say whether the lock was had. Where the file system has none, the run goes ahead."""
        import fcntl

        with open(path, "ab") as stream:
            try:
                # Not flock, which forked workers would hold on to after their parent was killed.
                fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
                had = True
            except OSError as error:
                had = error.errno not in (errno.EACCES, errno.EAGAIN)
            # A run that has just ended may have removed the file that was locked here.
            if had and os.fstat(stream.fileno()).st_nlink:
                with temporary(path):
                    yield True
            else:
                yield False
