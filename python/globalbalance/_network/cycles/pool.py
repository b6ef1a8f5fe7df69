"""Threads for work that NumPy, SciPy or the core does without the GIL."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from ..._base.progress import progress_bar
from ..._runtime import core

Result = TypeVar("Result")


def in_batches(
    work: Callable[[range], Result],
    count: int,
    size: int,
    threads: int,
    unit: str,
    progress: bool | None,
) -> list[Result]:
    """Do `count` items, `size` at a time. The batches do not depend on `threads` (0: all cores)."""
    batches = [range(count)[first : first + size] for first in range(0, count, size)]
    threads = min(threads or core.default_threads(), len(batches))
    results = []
    with progress_bar(count, unit, progress) as report:
        found = _on_threads(work, batches, threads) if threads > 1 else map(work, batches)
        for result in found:
            results.append(result)
            report(batches[len(results) - 1].stop)
    return results


def _on_threads(
    work: Callable[[range], Result], batches: Sequence[range], threads: int
) -> Iterator[Result]:
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Result]] = deque()
    try:
        for batch in batches:
            pending.append(pool.submit(work, batch))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C does not wait for running batches
