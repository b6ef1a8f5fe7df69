"""Progress bars for long runs."""

from __future__ import annotations

import os
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import closing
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


class progress_bar:  # quicker than a generator, which shows in a small call
    """Give a function that takes the number of items done so far. `label` names the work."""

    _bar: Any = None

    def __init__(self, label: str, total: int, unit: str, progress: bool | None) -> None:
        self._label, self._total, self._unit = label, total, unit
        self._progress = progress if _can_write() else False

    def __enter__(self) -> Callable[[int], None]:
        if self._progress:
            self._bar = _new_bar(self._label, self._total, 0, self._unit, leave=True)
        self._due = time.monotonic() + _DELAY
        return self._report

    def _report(self, done: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._progress is None and time.monotonic() > self._due and _someone_is_watching():
            self._bar = _new_bar(self._label, self._total, done, self._unit, leave=False)

    def __exit__(self, failure: object, *_: object) -> None:
        if self._bar is not None:
            with closing(self._bar):
                if failure is None:
                    self._report(self._total)
