"""Names of files, and outputs that are written whole or not at all, by one run at a time."""

from __future__ import annotations

import errno
import glob
import itertools
import os
import shutil
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, TypeVar

from .scratch import lock_file, temporary

Result = TypeVar("Result")

WINDOWS = sys.platform == "win32"
_PATIENCE = 1.0  # seconds, for a reader or a virus scanner to close a file

# A POSIX lock does not keep out the threads of its own process. A forked child has none of them.
_held: set[tuple[int, Path]] = set()
_held_guard = threading.Lock()


class InUse(PermissionError):
    """Windows will not replace a file, as another program has it open."""

    @classmethod
    def of(cls, path: str | os.PathLike[str], remedy: str = "close it there") -> InUse:
        """Return the error about `path`."""
        cause = "it is open in another program, or protected"
        return cls(errno.EACCES, f"{cause}; {remedy}", os.fspath(path))


def expand(name: str) -> list[str]:
    """Return the files that ``*`` and ``?`` match, as the shells of Windows leave that undone."""
    if not {"*", "?"} & set(name) or "://" in name:
        return [name]
    if os.path.lexists(pattern := os.path.expanduser(name)):
        return [name]
    matches = glob.glob(pattern.replace("[", "[[]"))
    # Excel puts ~$NAME beside a workbook that it has open.
    if found := sorted(one for one in matches if not os.path.basename(one).startswith("~$")):
        return found
    raise FileNotFoundError(errno.ENOENT, "no file matches this pattern", name)


def names_a_folder(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is a folder, or is spelt as one, like ``new/``."""
    return os.path.basename(path) in ("", ".", "..") or os.path.isdir(path)


def tagged(path: Path, tag: object) -> Path:
    """Return a name such as draws.TAG.csv.gz."""
    stem, dot, suffixes = path.name.partition(".")
    return path.with_name(f"{stem}.{tag}{dot}{suffixes}")


@contextmanager
def naming(path: str | os.PathLike[str], instead_of: Path | None = None) -> Iterator[None]:
    """Make a system error that names no file, or names a helper file, name `path`."""
    try:
        yield
    except OSError as error:
        if error.errno and error.filename in (None, str(instead_of)):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise


def patiently(action: Callable[[], Result]) -> Result:
    """Repeat an action for as long as Windows may refuse it over another's brief use of a file."""
    end = time.monotonic() + _PATIENCE
    while True:
        try:
            return action()
        except PermissionError:
            if not WINDOWS or time.monotonic() > end:
                raise
        time.sleep(0.01)


def check_not_in_use(path: str | os.PathLike[str]) -> None:
    """Refuse a file that could not be replaced now, before the work that is meant for it."""
    if WINDOWS and os.path.isfile(path):
        try:
            patiently(lambda: os.replace(path, path))
        except PermissionError:
            raise InUse.of(path) from None


def move_over(draft: Path, target: Path, *, keep: bool = True) -> None:
    """Replace `target` in one step, keeping its permissions.

    If it is in use, the draft takes a free name beside it, unless there is no need to `keep` it.
    """
    if not WINDOWS and target.exists():  # there the only permission is one that blocks the move
        shutil.copymode(target, draft)
    try:
        patiently(lambda: os.replace(draft, target))
    except PermissionError:
        if not WINDOWS:
            raise
        if not keep:
            raise InUse.of(target) from None
        names = (tagged(target, number) for number in itertools.count(2))
        spare = next(name for name in names if not os.path.lexists(name))
        patiently(lambda: os.replace(draft, spare))
        raise InUse.of(target, f"the result is in {spare.name!r} instead") from None


@contextmanager
def atomic_write(
    path: str | os.PathLike[str], *, durable: bool = False, keep: bool = True
) -> Iterator[BinaryIO]:
    """Give a binary file that replaces `path` only if the block ends without an error.

    A `durable` file is on the disk before it does so. Its draft has a fixed name, so that a killed
    run leaves no litter once it is repeated; the caller must keep other writers out. `keep` is as
    for `move_over`.
    """
    if names_a_folder(path):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
    if os.path.exists(path) and not os.path.isfile(path):
        # A pipe or a device cannot be replaced.
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name if durable else uuid.uuid4().hex}.part")
    with temporary(draft), naming(path, draft):
        draft.unlink(missing_ok=True)
        with open(draft, "xb") as stream:
            yield stream
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        move_over(draft, target, keep=keep)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other runs from `path`. The system releases the lock however the process ends."""
    real = Path(os.path.realpath(path))
    lock = real.with_name(f".{real.name}.lock")
    busy = ValueError(
        f"another run is using {str(path)!r}; let it end, or give each run its own file"
    )
    claim = os.getpid(), lock
    with _held_guard:
        if claim in _held:
            raise busy
        _held.add(claim)
    try:
        with ExitStack() as stack:
            with naming(path, lock):
                if not stack.enter_context(lock_file(lock)):
                    raise busy
            yield
    finally:
        _held.discard(claim)
