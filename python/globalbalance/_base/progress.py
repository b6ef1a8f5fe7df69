"""Progress bars for long runs."""

from __future__ import annotations

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_DELAY = 1.0  # seconds; a shorter run shows no bar unless one was asked for


def check(progress: object) -> bool | None:
    """Check a `progress` argument."""
    if progress is None or isinstance(progress, bool):
        return progress
    raise TypeError(f"progress must be True, False or None (automatic), not {progress!r}")


def _can_write() -> bool:
    return sys.stderr is not None and not getattr(sys.stderr, "closed", False)


def _someone_is_watching() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") or bool(getattr(sys.stderr, "isatty", bool)())


def _terminal_has_no_size() -> bool:
    try:
        return 0 in os.get_terminal_size(sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):
        return False


def _new_bar(label: str, total: int, done: int, unit: str, leave: bool) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a notebook without widgets gets a text bar, unannounced
        from tqdm.auto import tqdm
    options: dict[str, Any] = {"unit": f" {unit}", "unit_scale": total >= 10**5, "leave": leave}
    if _terminal_has_no_size():  # as in some containers; tqdm would draw nothing
        options.update(ncols=79, nrows=24)
    return tqdm(desc=label, total=total, initial=done, **options)


@contextmanager
def progress_bar(
    label: str, total: int, unit: str, progress: bool | None
) -> Iterator[Callable[[int], None]]:
    """Give a function that takes the number of items done so far. `label` names the work."""
    progress = progress if _can_write() else False
    bar = _new_bar(label, total, 0, unit, leave=True) if progress else None
    started = time.monotonic()

    def report(done: int) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(done - bar.n)
        elif progress is None and time.monotonic() - started > _DELAY and _someone_is_watching():
            bar = _new_bar(label, total, done, unit, leave=False)

    try:
        yield report
        if bar is not None:
            report(total)
    finally:
        if bar is not None:
            bar.close()
