"""A network as a list of edges, and what a split into factions costs."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._data.sparse import SparseNetwork

Nodes: TypeAlias = NDArray[np.int32]


class Edges(NamedTuple):
    """Each edge once, or each arc. The core takes this tuple as it is."""

    n: int
    source: Nodes
    target: Nodes
    weight: Floats

    def take(self, chosen: NDArray[Any]) -> Edges:
        """Keep some of the edges, and all the nodes."""
        return Edges(self.n, self.source[chosen], self.target[chosen], self.weight[chosen])

    def compact(self) -> tuple[Edges, Nodes]:
        """Leave out the nodes without edges. Also returns the old numbers of the others."""
        nodes, ends = np.unique(np.append(self.source, self.target), return_inverse=True)
        source, target = np.split(ends.astype(np.int32), 2)
        return Edges(len(nodes), source, target, self.weight), nodes

    def contradict(self, factions: NDArray[Any]) -> NDArray[np.bool_]:
        """Mark the positive edges between factions and the negative ones within."""
        together = factions[self.source] == factions[self.target]
        return np.asarray(together == (self.weight < 0))

    def cost(self, factions: NDArray[Any]) -> float:
        """Return the weight that contradicts the split."""
        return float(np.abs(self.weight[self.contradict(factions)]).sum())

    def components(self) -> Nodes:
        """Number the connected components."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        links = csr_array((np.ones(len(self.source)), (self.source, self.target)), (self.n,) * 2)
        return np.asarray(connected_components(links, directed=False)[1], dtype=np.int32)


def edges_of(network: SparseNetwork) -> Edges:
    """List the edges or arcs. Positive loops, such as a correlation's diagonal, are left out."""
    matrix = network.matrix
    n = matrix.shape[0]
    source = np.repeat(np.arange(n, dtype=np.int32), np.diff(matrix.indptr))
    target = matrix.indices
    links = source != target if network.directed else source < target
    loops = (source == target) & (matrix.data < 0)
    return Edges(n, source, target, matrix.data).take(links | loops)
