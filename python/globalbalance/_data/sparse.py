"""Coercion of one signed network to compressed sparse rows, without making it dense."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.arrays import Floats, as_floats
from .graphs import Weight, check_weight
from .matrices import (
    NetworkLike,
    absent_nodes,
    aligned,
    check_square,
    entry,
    is_sparse,
    not_finite,
    not_symmetric,
    rounding,
    sparse_form,
    too_few_nodes,
)
from .scale import warn_of_covariance

__all__ = ["SparseNetwork", "as_sparse", "is_sparse"]

_MOST_ENTRIES = 2**31 - 1  # the core's indices have 32 bits


class SparseNetwork(NamedTuple):
    """One network. Its matrix may share the caller's memory.

    The matrix is a ``csr_array`` of finite doubles with sorted 32-bit indices, and without
    duplicates or stored zeros. It is exactly symmetric unless `directed` is set.
    """

    matrix: Any
    labels: pd.Index[Any] | None
    directed: bool


def as_sparse(
    network: NetworkLike, weight: Weight = None, *, directed: bool = False
) -> SparseNetwork:
    """Validate one network of any kind, and take out its absent nodes.

    With `directed`, it need not be symmetric.
    """
    found = _validated(network, weight, directed)
    if not found.directed:
        warn_of_covariance([found.matrix])
    return found


def _validated(network: NetworkLike, weight: Weight, directed: bool) -> SparseNetwork:
    check_weight(weight, network)
    labels, has_arcs = None, False
    if is_sparse(network):
        network, labels, has_arcs = sparse_form(network, weight, directed)
    elif isinstance(network, pd.DataFrame):
        network, labels = aligned(network)
    tolerance = rounding(network)
    if not is_sparse(network):
        network, labels = _present(as_floats(network, "the network"), labels)
    matrix = _compressed(network)
    if not np.isfinite(matrix.data).all():
        at = int(np.isfinite(matrix.data).argmin())
        raise not_finite(entry(labels, *_position(matrix, at)), matrix.data[at])
    if directed and has_arcs:
        return SparseNetwork(matrix, labels, True)
    mirror = matrix.T.tocsr()
    if all(np.array_equal(getattr(matrix, a), getattr(mirror, a)) for a in ("indices", "data")):
        return SparseNetwork(matrix, labels, False)
    gaps = abs(matrix / 2 - mirror / 2)
    apart = gaps.data > tolerance * np.abs(matrix.data).max() / 2
    if not apart.any():
        return SparseNetwork(_compressed(matrix / 2 + mirror / 2), labels, False)
    if directed:
        return SparseNetwork(matrix, labels, True)
    i, j = _position(gaps, int(apart.argmax()))
    raise not_symmetric(entry(labels, i, j), matrix[i, j], entry(labels, j, i), matrix[j, i])


def _present(values: Floats, labels: pd.Index[Any] | None) -> tuple[Floats, pd.Index[Any] | None]:
    """Drop the absent nodes. The others keep their labels, or their positions as labels."""
    check_square(values.shape)
    if values.ndim != 2 or (kept := ~absent_nodes(values)).all():
        return values, labels
    if not kept.any():
        raise too_few_nodes()
    nodes = pd.RangeIndex(len(values)) if labels is None else labels
    return values[np.ix_(kept, kept)], nodes[kept]


def _position(matrix: Any, at: int) -> tuple[int, int]:
    """Return the row and column of a stored entry."""
    return int(np.searchsorted(matrix.indptr, at, side="right")) - 1, int(matrix.indices[at])


def _compressed(network: Any) -> Any:
    from scipy.sparse import csr_array

    check_square(network.shape)
    if len(network.shape) == 3:
        raise ValueError("this takes one network, not a stack; pass one matrix at a time")
    if network.dtype.kind not in "fiub":
        raise TypeError(f"the network must hold real numbers, not values of type {network.dtype}")
    matrix = csr_array(network.astype(np.float64, copy=False))
    if max(matrix.nnz, matrix.shape[0]) > _MOST_ENTRIES:
        raise ValueError(
            f"a network may have {_MOST_ENTRIES:,} nodes and entries at most; take a part of it"
        )
    if not (matrix.has_canonical_format and matrix.data.all()):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix
