"""The sums over all closed semiwalks of each length: exact, or estimated with replicates."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import Floats
from ..stopping import stop_if_asked
from .pool import in_batches
from .walks import Walks

_EXACT_WORK = 4e8  # nodes times entries: seconds
_DENSE_SPEED = 20  # of a dense product over a sparse one, for each entry
_LEADING, _ITERATIONS, _PROBES = 16, 8, 96
_BLOCK_VALUES = 2**17  # in a block of vectors, if the size allows: it then stays in the cache


def is_affordable(walks: Walks) -> bool:
    """Whether the exact sums take seconds."""
    entries = walks.n**2 / _DENSE_SPEED if walks.is_dense else walks.sparse[1].nnz
    return bool(walks.n * entries <= _EXACT_WORK * (2 if walks.is_dense else 1))


def block_size(walks: Walks) -> int:
    """Return how many vectors to multiply at once."""
    return 256 if walks.is_dense else int(np.clip(_BLOCK_VALUES // walks.n, 8, 256))


def exact_traces(walks: Walks, threads: int, progress: bool | None) -> Floats:
    """Return the sums, shape (2, lengths)."""

    def work(nodes: range) -> Floats:
        return np.asarray(walks.at_nodes(np.array(nodes)).sum(axis=2))

    sums = np.sum(
        in_batches(work, walks.n, block_size(walks), threads, "semiwalks", "nodes", progress),
        axis=0,
    )
    sums[:, 2] = walks.returns().sum(axis=1)
    return np.asarray(sums)


def sampled_traces(walks: Walks, seed: int, threads: int, progress: bool | None) -> Floats:
    """Return independent, unbiased estimates of the sums, shape (2, lengths, probes).

    Lengths up to 4 are exact. Longer walks come mostly from a few eigenvectors, so their span is
    summed exactly and only the rest is probed with random signs (Hutch++: Meyer and others, 2021).
    """
    basis = _leading_span(walks, seed, threads)
    rank = basis.shape[1]

    def vector(number: int) -> Floats:
        if number < rank:
            return basis[:, number]
        return np.asarray(np.random.default_rng([seed, 1, number]).choice([-1.0, 1.0], walks.n))

    def work(numbers: range) -> Floats:
        x = np.column_stack([vector(number) for number in numbers])
        probes = x[:, max(rank - numbers.start, 0) :]
        probes -= basis @ (basis.T @ probes)
        return walks.forms(x)

    size = min(block_size(walks), 16)
    forms = np.dstack(
        in_batches(work, rank + _PROBES, size, threads, "semiwalks", "vectors", progress)
    )
    sums = forms[..., :rank].sum(axis=2, keepdims=True) + forms[..., rank:]
    sums[:, 2] = walks.returns().sum(axis=1, keepdims=True)
    sums[:, 3:5] = walks.short_traces()[:, : walks.longest - 2, None]
    return np.asarray(sums)


def _leading_span(walks: Walks, seed: int, threads: int) -> Floats:
    """Return an orthonormal basis near the leading eigenvectors of both matrices."""

    def work(which: range) -> Floats:
        matrix = walks.matrices[which.start].real
        x = np.random.default_rng([seed, 0]).standard_normal((walks.n, min(_LEADING, walks.n)))
        for _ in range(_ITERATIONS // 2):
            stop_if_asked()
            x = np.linalg.qr(matrix @ (matrix @ x))[0]
        return x

    return np.linalg.qr(np.hstack(in_batches(work, 2, 1, threads, "semiwalks", "matrices", False)))[
        0
    ]
