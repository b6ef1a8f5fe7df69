"""Threads for work that NumPy, SciPy or the core does without the GIL."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import TypeVar

from ..._base.executor import result_of
from ..._runtime import core
from ..stopping import progress_bar, stop_signal

Result = TypeVar("Result")


def in_batches(
    work: Callable[[range], Result],
    count: int,
    size: int,
    threads: int,
    label: str,
    unit: str,
    progress: bool | None,
) -> list[Result]:
    """Do `count` items, `size` at a time. The batches do not depend on `threads` (0: all cores)."""
    batches = [range(count)[first : first + size] for first in range(0, count, size)]
    threads = min(threads or core.default_threads(), len(batches))
    results = []
    found = _on_threads(work, batches, threads) if threads > 1 else (work(one) for one in batches)
    with progress_bar(label, count, unit, progress) as report, closing(found):
        for result in found:
            results.append(result)
            report(batches[len(results) - 1].stop)
    return results


def _on_threads(
    work: Callable[[range], Result], batches: Sequence[range], threads: int
) -> Generator[Result, None, None]:
    stop = threading.Event()
    pool = ThreadPoolExecutor(threads, initializer=lambda: stop_signal.set(stop))
    pending: deque[Future[Result]] = deque()
    try:
        for batch in batches:
            pending.append(pool.submit(work, batch))
            if len(pending) > 2 * threads:
                yield result_of(pending.popleft())
        while pending:
            yield result_of(pending.popleft())
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C does not wait for running batches
