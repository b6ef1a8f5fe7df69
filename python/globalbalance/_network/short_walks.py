"""Quantities of walks of one length: strength and triangle balance."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from .._base import progress as bars
from .._base.arrays import Floats
from .._base.warnings import NumericalWarning, warn
from .._data.matrices import NetworkLike, Weight
from .large import Large, dense_or_large, shell_of
from .results import finite, per_network, per_node, which
from .signatures import gives_nodes, gives_number
from .stopping import progress_bar
from .wide import Wide

_WIDEST_RANGE = 330  # binary digits between weights whose products of three fit a double
_PATHS = 1 << 21  # in one block


@gives_nodes
def strength(A: NetworkLike, *, weighted: bool = True, weight: Weight = None) -> Any:
    """Return the strength of each node, ``sum(|A[i, j]| for all j)``, or its degree.

    A self-loop counts once, so the diagonal of a correlation matrix adds 1.

    Parameters
    ----------
    A : array, stack, DataFrame, SciPy sparse matrix or graph
        A symmetric signed network.
    weighted : bool
        If False, each edge counts 1, which gives the degree.
    weight : str or False, optional
        As for `global_balance`.

    Returns
    -------
    array or Series
        One value for each node; shape (B, N) for a stack.

    Examples
    --------
    >>> gb.strength([[0, 2, -1], [2, 0, 0], [-1, 0, 0]]).tolist()
    [3.0, 2.0, 1.0]
    """
    if not isinstance(weighted, (bool, np.bool_)):
        raise TypeError(f"weighted must be True or False, not {weighted!r}")
    network = dense_or_large(A, weight)
    with np.errstate(over="ignore"):
        if isinstance(network, Large):
            sums = abs(network.matrix if weighted else network.matrix.sign()).sum(axis=1)[None]
        else:
            sums = np.abs(network.values if weighted else np.sign(network.values)).sum(axis=2)
    sums = finite(sums, "a node's strength", "rescale the weights")
    return per_node(shell_of(network), sums, "strength" if weighted else "degree")


def _dense_shares(matrices: Floats) -> Floats:
    edges = matrices * (1 - np.eye(matrices.shape[1]))
    plus, minus = Wide.of(np.maximum(edges, 0)), Wide.of(np.maximum(-edges, 0))
    # Each sign has its own sum, as the formula's difference would lose a small share.
    two_plus, two_minus, three = plus @ plus, minus @ minus, Wide.of(3.0)
    positive = ((two_plus + three * two_minus) * plus).sum().sum()
    negative = ((two_minus + three * two_plus) * minus).sum().sum()
    return positive / (positive + negative)


def _sparse_share(matrix: Any, progress: bool | None) -> float:
    """Meet each triangle once, along edges that point to the node of higher degree.

    That keeps the paths of two steps few, even around a hub; they are formed a block at a time.
    """
    from scipy.sparse import triu

    order = np.argsort(np.diff(matrix.indptr), kind="stable")
    upward = triu(matrix[order][:, order], 1, format="csr")
    upward.data = upward.data / np.abs(upward.data).max(initial=0)
    plus, minus = upward.maximum(0), (-upward).maximum(0)
    paths = np.cumsum(abs(upward.sign()) @ np.diff(upward.indptr))
    cuts = np.searchsorted(paths, np.arange(_PATHS, paths[-1], _PATHS))
    positive = negative = 0.0
    with progress_bar("triangles", len(order), "nodes", progress) as report:
        for start, stop in itertools.pairwise(np.unique([0, *cuts, len(order)])):
            ups, downs = plus[start:stop], minus[start:stop]
            even, odd = ups @ plus + downs @ minus, ups @ minus + downs @ plus
            positive += even.multiply(ups).sum() + odd.multiply(downs).sum()
            negative += even.multiply(downs).sum() + odd.multiply(ups).sum()
            report(int(stop))
    return positive / (positive + negative) if positive or negative else np.nan


@gives_number
def triangle_balance(A: NetworkLike, *, weight: Weight = None, progress: bool | None = None) -> Any:
    """Return the share of positive triangles, ``(1 + tr(A^3) / tr(|A|^3)) / 2``.

    The diagonal is left out, and a triangle weighs the product of its edges.

    Without weights, it is the degree of balance of Cartwright and Harary (1956) for cycles of
    three, and the triangle index of R's signnet.

    Parameters
    ----------
    A : array, stack, DataFrame, SciPy sparse matrix or graph
        A symmetric signed network.
    weight, progress
        As for `global_balance`.

    Returns
    -------
    float, or array for a stack
        From 0 to 1. NaN, with a `NumericalWarning`, if the network has no triangle.

    Examples
    --------
    >>> gb.triangle_balance([[0, 1, 1, 1], [1, 0, -1, 1], [1, -1, 0, -1], [1, 1, -1, 0]])
    0.5
    """
    found, progress = dense_or_large(A, weight), bars.check(progress)
    network = shell_of(found)
    if not isinstance(found, Large):
        shares = _dense_shares(found.values)
    elif found.matrix.nnz and np.ptp(np.log2(np.abs(found.matrix.data))) > _WIDEST_RANGE:
        shares = _dense_shares(found.dense(20, "drop the edges of tiny weight").values)
    else:
        shares = np.array([_sparse_share(found.matrix, progress)])
    if np.isnan(shares).any():
        warn(
            f"the triangle balance is NaN, as {which(network, np.isnan(shares))} has no triangle; "
            "global_balance counts cycles of every length",
            NumericalWarning,
        )
    return per_network(network, shares)
