"""Noticing a covariance matrix where a network belongs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.warnings import warn

_LEVEL = 1.01  # a diagonal within this ratio is a correlation's, or a multiple of one
_MOST_DIAGONALS = 1024  # spread evenly over a longer stack
_MOST_MATRICES, _MOST_NODES = 8, 200  # that are looked at closely
# A covariance estimated pair by pair, from data with gaps, breaks both limits of an exact one.
_LARGEST_CORRELATION, _NEGATIVE_SHARE = 1.5, 0.25

_any_scale = ContextVar("any_scale", default=False)


@contextmanager
def any_scale() -> Iterator[None]:
    """Warn of no covariance, as the result suits one or the matrix has been looked at already."""
    token = _any_scale.set(True)
    try:
        yield
    finally:
        _any_scale.reset(token)


def warn_of_covariance(matrices: Any) -> None:
    """Warn if a stack, or a list of one sparse matrix, has the marks of a covariance."""
    if _any_scale.get():
        return
    step = 1 + len(matrices) // _MOST_DIAGONALS
    if len(matrices) == 1:  # NumPy's reductions would be a third of a small call's time
        variances = sorted(matrices[0].diagonal().tolist())
        if variances[-1] / _LEVEL <= variances[0]:
            return
        diagonals = np.array([matrices[0].diagonal()])
    else:
        diagonals = matrices[::step].diagonal(axis1=1, axis2=2)
        if not diagonals.size or diagonals.max() / _LEVEL <= diagonals.min():
            return
    low, high = np.where(diagonals == 0, np.inf, diagonals).min(axis=1), diagonals.max(axis=1)
    for at in np.flatnonzero((low > 0) & (high / _LEVEL > low))[:_MOST_MATRICES]:
        if _is_covariance(matrices[at * step], diagonals[at]):
            name = f"matrix {at * step} of the stack" if at else "this"
            warn(
                f"{name} looks like a covariance matrix, with variances from {low[at]:.3g} to "
                f"{high[at]:.3g}. It is taken as a network, so the result depends on the units of "
                "the data; from_covariance(matrix) gives its correlations"
            )
            return


def _is_covariance(matrix: Any, diagonal: Floats) -> bool:
    if abs(matrix[np.flatnonzero(diagonal == 0)]).sum():  # no variance, and yet an edge
        return False
    nodes = np.flatnonzero(diagonal)[:_MOST_NODES]
    block = matrix[np.ix_(nodes, nodes)]
    block = block if isinstance(block, np.ndarray) else block.toarray()
    # Whole numbers are counts, as in a network of shared votes.
    if np.count_nonzero(block) == len(nodes) or (block == np.rint(block)).all():
        return False
    deviations = np.sqrt(diagonal[nodes])
    with np.errstate(over="ignore", under="ignore"):
        correlation = block / deviations / deviations[:, None]
    if np.abs(correlation).max() > _LARGEST_CORRELATION:
        return False
    eigenvalues = np.linalg.eigvalsh(correlation)
    return bool(eigenvalues[0] >= -_NEGATIVE_SHARE * eigenvalues[-1])
