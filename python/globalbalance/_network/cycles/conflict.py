"""Algebraic conflict: the least eigenvalue of the signed Laplacian."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._base.warnings import NumericalWarning, warn
from ..._data.matrices import NetworkLike, Weight
from ..._data.sparse import as_sparse
from ..factions.edges import Edges, edges_of
from ..stopping import stop_if_asked

_DENSE_NODES, _DENSE_SHARE = 500, 0.1
_FIRST_STEPS, _MORE_STEPS = 400, 5000
_MOST_OPERATIONS = 1e12  # of a banded factorisation; a sparse one needs far fewer
_RESIDUAL = 1e-7  # of the eigenvalue, whose error is about the square of that
_ROUNDING = 1e-13  # of the largest strength


def algebraic_conflict(A: NetworkLike, *, normalized: bool = False, weight: Weight = None) -> float:
    """Return the least eigenvalue of the signed Laplacian ``D - A``.

    D holds the strengths, the row sums of ``|A|``. The value is zero exactly if some connected
    component is balanced, and an isolated node is one. So take the largest component of a network
    that has several. The measure is that of Kunegis and others (2010).

    Parameters
    ----------
    A : array, DataFrame, sparse matrix or graph
        A signed network. A positive diagonal is left out. Each arc of a directed network counts as
        an edge of half its weight, so opposed arcs do not cancel.
    normalized : bool
        Use ``I - D^(-1/2) A D^(-1/2)`` instead, which does not depend on the scale of the weights.
    weight : str or False, optional
        As for `global_balance`.

    Returns
    -------
    float

    Examples
    --------
    >>> round(gb.algebraic_conflict(np.eye(4) - 1), 6)  # four mutual enemies
    2.0
    """
    from scipy import sparse

    if not isinstance(normalized, (bool, np.bool_)):
        raise TypeError(f"normalized must be True or False, not {normalized!r}")
    network = as_sparse(A, weight, directed=True)
    edges = edges_of(network)
    if _has_balanced_component(edges):
        return 0.0
    n, source, target, weights = edges
    unit = float(np.abs(weights).max())
    halved = network.directed | (source == target)
    half = sparse.csr_matrix((weights / unit / (1 + halved), (source, target)), shape=(n, n))
    strengths = (abs(half) + abs(half.T)) @ np.ones(n)
    laplacian = sparse.diags(strengths) - half - half.T
    if normalized:
        scale = sparse.diags(strengths**-0.5)
        laplacian, unit = scale @ laplacian @ scale, 1.0
    return max(_least_eigenvalue(laplacian.tocsr()), 0.0) * unit


def _has_balanced_component(edges: Edges) -> bool:
    """Give each node a copy for either side: in a balanced component the two never connect."""
    n, source, target, weights = edges
    across = np.where(weights < 0, n, 0)
    ends = np.append(source, source + n), np.append(target + across, target + n - across)
    labels = Edges(2 * n, *ends, np.tile(weights, 2)).components()
    return bool((labels[:n] != labels[n:]).any())


def _least_eigenvalue(matrix: Any) -> float:
    from scipy.linalg import eigvalsh

    n = matrix.shape[0]
    if n <= _DENSE_NODES or matrix.nnz >= _DENSE_SHARE * n * n:
        return float(eigvalsh(matrix.toarray(), subset_by_index=(0, 0))[0])
    # Iteration suits networks with short paths. Those with long ones have sparse factors.
    x, value, residual = _descend(matrix, np.random.default_rng(0).standard_normal(n), _FIRST_STEPS)
    if residual and _banded_operations(matrix) <= _MOST_OPERATIONS:
        return _by_factorisation(matrix, x)
    if residual:
        x, value, residual = _descend(matrix, x, _MORE_STEPS)
    if residual:
        warn(
            "the algebraic conflict did not converge: the result is an upper bound, with a "
            f"residual of {residual / value:.1g} of its size; try normalized=True",
            NumericalWarning,
        )
    return value


def _descend(matrix: Any, x: Floats, steps: int) -> tuple[Floats, float, float]:
    """Run LOBPCG (Knyazev, 2001) with the diagonal. The residual is zero once it has converged.

    SciPy's own reports failure by a warning, which cannot be caught safely on a thread.
    """
    from scipy.linalg import qr

    diagonal = matrix.diagonal()
    directions = [x]
    for _ in range(steps):
        stop_if_asked()
        basis = qr(np.array(directions).T, mode="economic", overwrite_a=True, check_finite=False)[0]
        images = np.array([matrix @ column for column in basis.T]).T
        values, vectors = np.linalg.eigh(basis.T @ images)
        value, mix = float(values[0]), vectors[:, 0]
        x = basis @ mix
        gradient = images @ mix - value * x
        residual = math.sqrt(gradient @ gradient)
        if residual <= _RESIDUAL * value + _ROUNDING * diagonal.max():
            return x, value, 0.0
        last_step = [basis[:, 1:] @ mix[1:]] if len(mix) > 1 else []
        directions = [x, gradient / diagonal, *last_step]
    return x, value, residual


def _banded_operations(matrix: Any) -> float:
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    place = np.argsort(reverse_cuthill_mckee(matrix, symmetric_mode=True))
    widths = place - np.minimum.reduceat(place[matrix.indices], matrix.indptr[:-1])
    return float(np.square(widths, dtype=float).sum())


def _by_factorisation(matrix: Any, start: Floats) -> float:
    from scipy.sparse import identity
    from scipy.sparse.linalg import LinearOperator, eigsh, splu

    shift = _ROUNDING * matrix.diagonal().max()  # keeps the factors regular
    factors = splu(
        (matrix + shift * identity(matrix.shape[0])).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    inverse = LinearOperator(matrix.shape, factors.solve, dtype=float)
    x = eigsh(inverse, 1, which="LA", v0=start, tol=1e-10)[1][:, 0]
    return float(x @ (matrix @ x))
