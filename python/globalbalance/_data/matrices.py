"""Coercion of signed networks to dense matrices, from arrays, stacks, frames and graphs."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats, as_floats
from .._base.words import show
from .._runtime import core
from .graphs import Weight, as_graph, check_simple, check_weight, edge_weights, is_graph
from .scale import warn_of_covariance

__all__ = ["Network", "NetworkLike", "Weight", "as_network"]

NetworkLike: TypeAlias = Any  # array, stack, DataFrame, SciPy sparse matrix or graph

# Asymmetry up to this share of the largest entry is rounding, in the precision the data came in.
_ROUNDING = {np.dtype(np.float32): 1e-6, np.dtype(np.float16): 2e-3}
_DOUBLE_ROUNDING = 1e-12
_NEEDS_SYMMETRY = (
    "This measure needs an undirected network. semiwalk_balance and frustration take a directed "
    "one as it is. Or symmetrise it, but note that (A + A.T) / 2 cancels opposed arcs"
)


class Network(NamedTuple):
    """Finite, exactly symmetric matrices, shape (B, N, N), that may share the caller's memory.

    A node whose row and column were all NaN is absent from that matrix, and has zeros there.
    """

    values: Floats
    labels: pd.Index[Any] | None
    stacked: bool
    index: pd.Index[Any] | None = None  # type: ignore[assignment]  # of a labelled stack
    present: NDArray[np.bool_] | None = None  # shape (B, N); None if no node is absent
    shared_labels: pd.Index[Any] | None = None  # of a list, whose results go by position

    @property
    def nodes(self) -> pd.Index[Any]:
        """The labels of the nodes, or else their positions."""
        labels = self.shared_labels if self.labels is None else self.labels
        return pd.RangeIndex(self.values.shape[1]) if labels is None else labels

    def taking_part(self) -> NDArray[np.bool_]:
        """Mark the nodes that are present, shape (B, N)."""
        return np.ones(self.values.shape[:2], bool) if self.present is None else self.present

    def with_gaps(self, values: Floats) -> Floats:
        """Put NaN in the rows and columns of the absent nodes, in values of shape (B, N, N)."""
        if self.present is None:
            return values
        return np.where(self.present[:, :, None] & self.present[:, None], values, np.nan)

    def matrices(self) -> Iterable[Floats]:
        """Give each matrix without its absent nodes."""
        if self.present is None:
            return self.values
        return (A[np.ix_(kept, kept)] for A, kept in zip(self.values, self.present, strict=True))


def as_network(
    network: NetworkLike, weight: Weight = None, *, copies: int = 4, remedy: str = ""
) -> Network:
    """Validate a network or a stack of them, and warn of a covariance matrix.

    A sparse one is refused, with `remedy`, unless `copies` dense matrices fit in memory.
    """
    found = _coerced(network, weight, copies, remedy)
    warn_of_covariance(found.values)
    return found


def _coerced(network: NetworkLike, weight: Weight, copies: int, remedy: str) -> Network:
    if isinstance(network, (list, tuple)) and network and all(map(_is_matrix, network)):
        return _stack(network, weight)
    check_weight(weight, network)
    if is_sparse(network):
        network, labels, _ = sparse_form(network, weight, directed=False)
        return _checked(dense_form(network, copies, remedy), labels)
    if not isinstance(network, pd.DataFrame):
        return _checked(network, None)
    if (index := _stack_index(network)) is not None:
        return _labelled_stack(network, index)
    return _checked(*aligned(network))


def is_sparse(network: NetworkLike) -> bool:
    """Tell whether a network is held by its edges: a SciPy sparse matrix or a graph."""
    sparse = sys.modules.get("scipy.sparse")  # whoever holds one has imported it already
    return is_graph(network) or (sparse is not None and sparse.issparse(network))


def sparse_form(
    network: NetworkLike, weight: Weight, directed: bool
) -> tuple[Any, pd.Index[Any] | None, bool]:
    """Return the SciPy matrix and the labels of a sparse network, and whether it has arcs."""
    if not is_graph(network):
        return network, getattr(network, "labels", None), getattr(network, "directed", False)
    from scipy.sparse import coo_array

    graph = as_graph(network)
    if graph.directed and not directed:
        raise ValueError(
            f"the graph is directed. {_NEEDS_SYMMETRY}; A is networkx.to_scipy_sparse_array(graph) "
            "or igraph's graph.get_adjacency_sparse('weight')"
        )
    check_simple(graph)
    check_square((graph.size, graph.size))
    ends, weights = graph.ends, edge_weights(graph, weight)
    if not graph.directed:
        mirrored = ends[:, 0] != ends[:, 1]
        ends, weights = np.vstack([ends, ends[mirrored, ::-1]]), np.r_[weights, weights[mirrored]]
    return (
        coo_array((weights, tuple(ends.T)), shape=(graph.size,) * 2),
        graph.labels,
        graph.directed,
    )


def dense_form(matrix: Any, copies: int, remedy: str = "") -> Any:
    """Return a SciPy sparse matrix as an array, if work on `copies` of it fits in memory."""
    check_square(matrix.shape)
    size = matrix.shape[-1]
    core.require_memory(
        8.0 * copies * size * size,
        f"{remedy or 'take a part of the network'}: a dense computation on {size:,} nodes",
    )
    return matrix.toarray()


def check_square(shape: tuple[int, ...]) -> None:
    """Refuse any shape but (N, N) and (B, N, N)."""
    if len(shape) not in (2, 3) or shape[-1] != shape[-2] or shape[-1] == 0:
        raise ValueError(
            "the network must be a square matrix (N, N) or a stack (B, N, N) with N >= 1, not "
            f"shape {shape}; for a table of returns use rolling(returns)"
        )


def rounding(network: Any) -> float:
    """Return the share of the largest entry up to which asymmetry is mere rounding."""
    is_frame = isinstance(network, pd.DataFrame)
    dtype: Any = next(iter(network.dtypes), None) if is_frame else getattr(network, "dtype", None)
    return _ROUNDING.get(getattr(dtype, "numpy_dtype", dtype), _DOUBLE_ROUNDING)


def _checked(data: Any, labels: pd.Index[Any] | None) -> Network:
    values = as_floats(data, "the network")
    check_square(values.shape)
    stacked = values.ndim == 3
    network = Network(values if stacked else values[None], labels, stacked)
    return _symmetrised(_absent_as_zeros(network), data)


def absent_nodes(values: Floats) -> NDArray[np.bool_]:
    """Mark the nodes of matrices (..., N, N) whose whole row and column are NaN."""
    absent: NDArray[np.bool_] = np.isnan(values.diagonal(axis1=-2, axis2=-1))
    if absent.any():
        missing = np.isnan(values)
        absent &= missing.all(axis=-1) & missing.all(axis=-2)
    return absent


def _absent_as_zeros(network: Network) -> Network:
    present = ~absent_nodes(network.values)
    if present.all():
        return network
    values = np.where(present[:, :, None] & present[:, None, :], network.values, 0.0)
    return network._replace(values=values, present=present)


def too_few_nodes(name: str = "the network") -> ValueError:
    """Return the error for a matrix in which every node is absent."""
    return ValueError(
        f"{name} is NaN throughout, so no node takes part; leave it out. For a window of returns, "
        "the diagnostics of rolling say why"
    )


def _is_matrix(network: Any) -> bool:
    return getattr(network, "ndim", None) == 2 or is_graph(network)


def _stack(networks: Sequence[Any], weight: Weight) -> Network:
    """Stack networks of any kind, which must share their nodes."""
    members = []
    for position, network in enumerate(networks):
        try:
            members.append(_coerced(network, weight, 4 * len(networks), ""))
        except ValueError as error:
            raise ValueError(f"matrix {position} of the stack: {error}") from None
    named = next((member.labels for member in members if member.labels is not None), None)
    for position, (values, labels, *_) in enumerate(members):
        if values.shape != members[0].values.shape or not (labels is None or labels.equals(named)):
            raise ValueError(
                "the networks of a stack must have the same nodes in the same order, but matrix "
                f"{position} differs from those before it; reindex them, or pass one at a time"
            )
    present = None
    if any(member.present is not None for member in members):
        present = np.concatenate([member.taking_part() for member in members])
    values = np.concatenate([member.values for member in members])
    return Network(values, None, True, present=present, shared_labels=named)


def _stack_index(frame: pd.DataFrame) -> pd.Index[Any] | None:
    """Return the dates of matrices that stand one above the other, as ``rolling().corr()``'s do."""
    rows: Any = frame.index
    size = frame.shape[1]
    outer = rows.nlevels - frame.columns.nlevels
    if outer < 1 or not frame.size or len(rows) % size:
        return None
    nodes = rows.droplevel(list(range(outer)))
    if not nodes.equals(frame.columns[np.tile(np.arange(size), len(rows) // size)]):
        return None
    dates: pd.Index[Any] = rows.droplevel(list(range(outer, rows.nlevels)))
    return dates[::size] if dates.equals(dates[::size].repeat(size)) else None


def _labelled_stack(frame: pd.DataFrame, index: pd.Index[Any]) -> Network:
    """Start at the first full window, as `rolling` does; pandas fills those before with NaN."""
    values = as_floats(frame, "the network").reshape(len(index), *frame.shape[1:] * 2)
    first = int(np.isnan(values).all(axis=(1, 2)).argmin())
    network = _absent_as_zeros(Network(values[first:], frame.columns, True, index[first:]))
    if (missing := np.isnan(network.values)).any():
        b, i, j = np.unravel_index(missing.argmax(), missing.shape)
        raise ValueError(
            f"{place(network, int(b), int(i), int(j))} is NaN, as when two assets have too few "
            "rows in common; use rolling(returns, window), which has a value for every pair"
        )
    return _symmetrised(network, frame)


def aligned(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index[Any]]:
    """Return a frame with its columns in the order of its rows, and the labels of the nodes."""
    rows, columns = frame.index, frame.columns
    if len(rows) != len(columns) or rows.equals(columns):
        return frame, rows
    if rows.is_unique and columns.is_unique and set(rows) == set(columns):
        return frame.iloc[:, columns.get_indexer(rows)], rows
    for labels, other in ((rows, columns), (columns, rows)):
        if other.equals(pd.RangeIndex(len(rows))):
            return frame, labels
    row, column = next((a, b) for a, b in zip(rows, columns, strict=True) if a != b)
    raise ValueError(
        f"the network's rows and columns must carry the same labels, but row {show(row)} faces "
        f"column {show(column)}; relabel them, or pass frame.to_numpy() to go by position"
    )


def entry(labels: pd.Index[Any] | None, row: int, column: int) -> str:
    """Name an entry for a message."""
    names = (row, column) if labels is None else (labels[row], labels[column])
    return f"entry ({show(names[0])}, {show(names[1])})"


def place(network: Network, matrix: int, row: int, column: int) -> str:
    """Name an entry of one of the matrices for a message."""
    name = entry(network.labels, row, column)
    if network.index is not None:
        return f"{name} of the matrix at {show(network.index[matrix])}"
    return f"{name} of matrix {matrix}" if network.stacked else name


def not_finite(place: str, value: float) -> ValueError:
    """Return the error for an entry that is NaN or infinite."""
    return ValueError(
        f"the network must be finite, but {place} is {value}; set it to 0 if there is no edge, or "
        "drop that node"
    )


def not_symmetric(place: str, value: float, mirror: str, mirrored: float) -> ValueError:
    """Return the error for an entry that differs from its mirror image."""
    return ValueError(
        f"the network is not symmetric: {place} is {value} but {mirror} is {mirrored}. "
        + _NEEDS_SYMMETRY
    )


def _symmetrised(network: Network, given: Any) -> Network:
    values = network.values
    finite = np.isfinite(values)
    if not finite.all():
        b, i, j = np.argwhere(~finite)[0]
        raise not_finite(place(network, b, i, j), values[b, i, j])
    if (values == values.swapaxes(1, 2)).all():
        return network
    half = values / 2
    mirror = half.swapaxes(1, 2)
    apart = np.abs(half - mirror) > rounding(given) * np.abs(half).max(axis=(1, 2), keepdims=True)
    if apart.any():
        b, i, j = np.argwhere(apart)[0]
        raise not_symmetric(
            place(network, b, i, j), values[b, i, j], place(network, b, j, i), values[b, j, i]
        )
    return network._replace(values=half + mirror)
