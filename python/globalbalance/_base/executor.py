"""Spreading chunks of work over a ``concurrent.futures.Executor``."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, TimeoutError
from contextlib import suppress
from typing import Any, TypeVar

Result = TypeVar("Result")

_LEAST_IN_FLIGHT = 32


def check(executor: object) -> Executor | None:
    """Check an `executor` argument. A Dask client stands for its executor."""
    if hasattr(executor, "get_executor") and not isinstance(executor, type):
        executor = executor.get_executor(pure=False)
    if executor is None or isinstance(executor, Executor):
        return executor
    raise TypeError(
        f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}; "
        "to use several cores of this machine, threads= is enough"
    )


def _most_in_flight(executor: Executor) -> int:
    """Allow a few tasks for each worker. The interface has no way to ask how many there are."""
    workers = getattr(executor, "_max_workers", None)  # the standard pools, and loky's
    threads_by_worker = getattr(getattr(executor, "_client", None), "nthreads", None)  # Dask's
    if callable(threads_by_worker):
        workers = sum(threads_by_worker().values())
    return max(_LEAST_IN_FLIGHT, 3 * workers if isinstance(workers, int) else 0)


def result_of(future: Future[Result]) -> Result:
    """Wait in short turns, as Windows delivers no Ctrl-C during a wait."""
    while not future.done():
        with suppress(TimeoutError):
            return future.result(0.1)
    return future.result()  # raises the task's own TimeoutError


def map_in_order(
    executor: Executor, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
) -> Iterator[Result]:
    """Give ``function(*task)`` for each task in turn, with a bounded number in flight."""
    pending: deque[Future[Result]] = deque()
    limit = 0

    def oldest() -> Result:
        result_of(pending[0])  # it stays listed while awaited, so that Ctrl-C cancels it too
        return pending.popleft().result()

    try:
        for number, task in enumerate(tasks):
            if number % _LEAST_IN_FLIGHT == 0:  # a cluster may grow or shrink
                limit = _most_in_flight(executor)
            while len(pending) >= limit:
                yield oldest()
            pending.append(executor.submit(function, *task))
        while pending:
            yield oldest()
    finally:
        for future in pending:
            future.cancel()
