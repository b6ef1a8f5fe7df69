"""Handing results back in the form the network came in."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.warnings import NumericalWarning, warn
from .._base.words import show
from .._data.matrices import Network, too_few_nodes


def per_network(network: Network, values: NDArray[Any]) -> Any:
    """Label values of shape (B,); for one network, return a Python scalar."""
    if network.index is not None:
        return pd.Series(values, index=network.index)
    return values if network.stacked else values.item(0)


def per_rank(network: Network, values: Floats) -> Any:
    """Label eigenvalues of shape (B, m)."""
    if network.index is not None:
        return pd.DataFrame(values, network.index, pd.RangeIndex(1, values.shape[1] + 1))
    return values if network.stacked else values[0]


def per_node(network: Network, values: Floats, name: str) -> Any:
    """Label values of shape (B, N). Those of absent nodes become NaN."""
    if network.present is not None:
        values = np.where(network.present, values, np.nan)
    if network.labels is None:
        return values if network.stacked else values[0]
    if network.index is not None:
        return pd.DataFrame(values, index=network.index, columns=network.labels)
    return pd.Series(values[0], index=network.labels, name=name)


def per_pair(network: Network, values: Floats) -> Any:
    """Label values of shape (B, N, N). Those of absent nodes become NaN."""
    values = network.with_gaps(values)
    if network.labels is None:
        return values if network.stacked else values[0]
    return stacked_frame(network, values, network.labels, network.labels)


def stacked_frame(
    network: Network, values: Floats, rows: pd.Index[Any], columns: pd.Index[Any] | None
) -> pd.DataFrame:
    """Label a table for each matrix; those of a labelled stack stand one above the other."""
    index = rows
    if network.index is not None:
        outer, inner = network.index.repeat(len(rows)), rows[np.tile(range(len(rows)), len(values))]
        levels = [part.get_level_values(n) for part in (outer, inner) for n in range(part.nlevels)]
        index = pd.MultiIndex.from_arrays(levels)
    return pd.DataFrame(values.reshape(len(index), -1), index=index, columns=columns)


def has_nan(values: Floats) -> bool:
    """Tell whether any value is missing."""
    return bool(np.isnan(values).any())


def finite(values: Floats, name: str, remedy: str) -> Floats:
    """Return `values` unless one has overflowed."""
    if np.isinf(values).any():
        raise OverflowError(f"{name} is too large for a double; {remedy}")
    return values


def which(network: Network, marked: NDArray[np.bool_]) -> str:
    """Name the marked matrices, shape (B,), for a message."""
    if not network.stacked:
        return "the network"
    first, others = int(marked.argmax()), int(marked.sum()) - 1
    name = f"matrix {first} of the stack"
    if network.index is not None:
        name = f"the matrix at {show(network.index[first])}"
    return name + f" (and {others} more)" * (others > 0)


def require_nodes(network: Network) -> None:
    """Refuse a matrix in which every node is absent, for a result that cannot be NaN."""
    empty = np.asarray(~network.taking_part().any(axis=1))
    if empty.any():
        raise too_few_nodes(which(network, empty))


def warn_of_cancellation(network: Network, lost: NDArray[np.bool_], name: str) -> None:
    """Say why values are NaN at the `lost` nodes, shape (B, N), if there are any."""
    if not lost.any():
        return
    node = int(np.argwhere(lost)[0, 1])
    matrices = which(network, np.asarray(lost.any(axis=1)))
    label = node if network.labels is None else network.labels[node]
    warn(
        f"{name} holds NaN, first at node {show(label)} of {matrices}: "
        "positive and negative walks cancel there beyond the reach of double precision. "
        "A lower beta avoids that",
        NumericalWarning,
    )
