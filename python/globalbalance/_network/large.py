"""The choice between a dense matrix and the edges of a sparse one, and calls on the sparse core."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._data.matrices import Network, NetworkLike, Weight, as_network, dense_form
from .._data.sparse import as_sparse, is_sparse
from .._runtime import core
from .stopping import progress_bar

Result = TypeVar("Result")

SMALL = 300  # nodes; the dense routes take milliseconds, and come with a proof
_FULL = 1 / 8  # with this share of the entries present, a dense matrix is hardly larger
MODEST = 2000  # nodes; above this, a dense route must be several times quicker to be taken

_work_limit: ContextVar[float] = ContextVar("work_limit", default=math.inf)


class Large(NamedTuple):
    """A network that stays sparse. `shell` has its labels and size, and no values."""

    matrix: Any
    shell: Network

    def dense(self, copies: int, remedy: str = "") -> Network:
        """Return the dense network, or refuse it if `copies` of it do not fit in memory."""
        return self.shell._replace(values=dense_form(self.matrix, copies, remedy)[None])


def as_edges(A: NetworkLike, weight: Weight) -> Large:
    """Validate one network, whatever its kind, and hold it by its edges."""
    matrix, labels, _ = as_sparse(A, weight)
    return Large(matrix, Network(np.empty((1, matrix.shape[0], 0)), labels, False))


def is_small(network: Large) -> bool:
    """Tell whether the dense routes suit a network better."""
    size: int = network.matrix.shape[0]
    return size <= SMALL or bool(network.matrix.nnz >= _FULL * size * size)


def dense_or_large(A: NetworkLike, weight: Weight) -> Network | Large:
    """Validate a network. It stays sparse if it came that way, unless it is small or full."""
    if not is_sparse(A) or len(getattr(A, "shape", ())) == 3:
        return as_network(A, weight)
    network = as_edges(A, weight)
    return network.dense(1) if is_small(network) else network


def shell_of(network: Network | Large) -> Network:
    """Return what labels the results."""
    return network.shell if isinstance(network, Large) else network


def matrices_of(network: Network | Large) -> Any:
    """Return the matrices without absent nodes: dense ones, or one that is sparse."""
    return [network.matrix] if isinstance(network, Large) else network.matrices()


@contextmanager
def work_limit(multiplications: float) -> Iterator[None]:
    """Have the sparse routes raise `core.TooMuchWork` sooner than they would."""
    token = _work_limit.set(multiplications)
    try:
        yield
    finally:
        _work_limit.reset(token)


@contextmanager
def in_core(
    matrix: Any, threads: int = 0, progress: bool | None = False, most_work: float = math.inf
) -> Iterator[core.Sparse]:
    """Hand a matrix from `as_sparse` to the core, under a progress bar."""
    most = min(most_work, _work_limit.get(), core.MOST_SPARSE_WORK)
    with progress_bar("walks", matrix.shape[0], "nodes", progress) as report:
        yield core.Sparse(matrix.indptr, matrix.indices, matrix.data, threads, report, most)


def _dense_work(size: int, copies: int) -> float:
    """Return the sparse multiplications that are worth a dense computation on `copies` matrices."""
    return copies * size**3 / (12 if size <= MODEST else 4)


def _may_be_dense(size: int, copies: int) -> bool:
    with suppress(MemoryError):
        core.require_memory(8.0 * copies * size * size, "")
        return _dense_work(size, copies) <= _work_limit.get()
    return False


def by_any_route(
    network: Network | Large,
    dense: Callable[[Network], Result],
    sparse: Callable[[Large, float], Result],
    copies: int,
    has_gaps: Callable[[Result], Any] = lambda _: False,
) -> tuple[Network, Result]:
    """Return the network's labels and a result. `sparse` takes the work that it may spend.

    If `copies` matrices fit in memory, the dense route serves where the sparse one would take
    longer, or leaves values unresolved.
    """
    if isinstance(network, Large):
        size = network.matrix.shape[0]
        if not _may_be_dense(size, copies):
            return network.shell, sparse(network, math.inf)
        with suppress(core.TooMuchWork):
            result = sparse(network, _dense_work(size, copies))
            if not has_gaps(result):
                return network.shell, result
        network = network.dense(copies)
    return network, dense(network)
