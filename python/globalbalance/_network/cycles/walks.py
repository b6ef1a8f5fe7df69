"""Sums over the closed semiwalks of each length: of all of them, and of the unbalanced ones.

With P and N the positive and negative parts of the symmetrised network, U = P + N counts all walks.
Powers of S = P - N count the balanced less the unbalanced. Powers of P + ihN, for a tiny h, have in
their imaginary part h times the walks with exactly one negative edge. So strong and weak balance
differ only in that second matrix. Every sum is made of products, never of eigenvalues: a length
without closed walks then gives exactly zero, and a faint node is as accurate as a hub.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._data.sparse import SparseNetwork

_H = 2.0**-40
_DENSE = 0.08  # of the entries; from here on BLAS is faster than a sparse product
_WEDGES_PER_BLOCK = 2_000_000


class Walks:
    """A network's matrices, divided by `radius` so that their powers cannot overflow.

    Each method returns an array whose axes start with (unbalanced, all) and the length.
    """

    def __init__(self, network: SparseNetwork, weak: bool, longest: int) -> None:
        from scipy.sparse import csr_matrix

        arcs: Any = csr_matrix(network.matrix, copy=True)
        self.n, self.longest, self._weak = arcs.shape[0], longest, weak
        arcs.data[np.repeat(np.arange(self.n), np.diff(arcs.indptr)) == arcs.indices] = 0
        arcs.eliminate_zeros()
        self.radius = 1.0  # at least that of U, where the mean absolute weight is 1
        if arcs.nnz:
            arcs.data /= np.abs(arcs.data).max()
            arcs.data /= np.abs(arcs.data).mean()
            both = (abs(arcs) + abs(arcs.T)) / 2
            self.radius = float(np.sqrt((both @ (both @ np.ones(self.n))).max()))
        unsigned, signed = abs(arcs) / self.radius, arcs / self.radius
        if weak:
            signed.data = np.where(signed.data > 0, signed.data, -1j * _H * signed.data)
        self._arcs = (signed, unsigned) if network.directed else None
        self.sparse: list[Any] = [((m + m.T) / 2).tocsr() for m in (signed, unsigned)]
        self.is_dense = self.sparse[1].nnz > _DENSE * self.n**2
        self.matrices: list[Any] = (
            [m.toarray() for m in self.sparse] if self.is_dense else self.sparse
        )

    def _pair(self, signed: NDArray[Any], unsigned: Floats) -> Floats:
        return np.stack([signed.imag / _H if self._weak else (unsigned - signed) / 2, unsigned])

    def forms(self, x: Floats) -> Floats:
        """Return x'M^k x for each column x, and k from 3; shorter lengths hold zeros."""
        sums = []
        for matrix in self.matrices:
            found = np.zeros((self.longest + 2, x.shape[1]), dtype=matrix.dtype)
            now = matrix @ x
            for k in range(3, self.longest + 1, 2):
                before, now = now, matrix @ now
                found[k] = np.einsum("ij,ij->j", before, now)
                found[k + 1] = np.einsum("ij,ij->j", now, now)
            sums.append(found[:-1])
        return self._pair(*sums)

    def returns(self) -> Floats:
        """Return the sums of length 2 at each node: over reciprocated arcs, if there are arcs."""
        if self._arcs is None:
            return np.zeros((2, self.n))
        return self._pair(*(m.multiply(m.T) @ np.ones(self.n) for m in self._arcs))

    def at_nodes(self, nodes: NDArray[np.intp]) -> Floats:
        """Return the sums over the walks that start and end at each of the nodes, from length 3."""
        x = np.zeros((self.n, len(nodes)))
        x[nodes, np.arange(len(nodes))] = 1
        return self.forms(x)

    def short_traces(self) -> Floats:
        """Return the sums of lengths 3 and 4 over all nodes."""
        if self.is_dense:
            squares = ((m, m @ m) for m in self.matrices)
            return self._pair(*(np.array([(m * s).sum(), (s * s).sum()]) for m, s in squares))
        order = np.argsort(np.diff(self.sparse[1].indptr), kind="stable")
        return self._pair(*(_short_traces(m[order][:, order]) for m in self.sparse))


def _short_traces(matrix: Any) -> NDArray[Any]:
    """Return tr M^3 and tr M^4, counting each walk from its last node.

    If the nodes are in order of degree, a step never goes on from a hub that it climbed to. So the
    work is that of listing triangles, not the sum of the squared degrees.
    """
    from scipy.sparse import tril

    down = tril(matrix, -1, format="csr")
    wedges = np.append(0, np.cumsum(np.diff(matrix.indptr)[down.indices]))[down.indptr[:-1]]
    firsts = np.unique(wedges // _WEDGES_PER_BLOCK, return_index=True)[1]
    traces = np.zeros(2, dtype=matrix.dtype)
    for first, end in zip(firsts, [*firsts[1:], matrix.shape[0]], strict=True):
        steps = down[first:end]
        two = steps @ matrix
        last = np.repeat(np.arange(first, end), np.diff(two.indptr))
        # A walk of four steps meets its last node once, in 4 rotations, or twice, in 2.
        rotations = 4 * (two.indices < last) + 2 * (two.indices == last)
        traces += 3 * two.multiply(steps).sum(), (rotations * two.data**2).sum()
    return traces
