"""Coercion to compressed sparse rows, and the choice of a graph's weights."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from globalbalance._data.sparse import as_sparse

A = np.array([[0, 2, -3], [2, 5, 0], [-3, 0, 0]], dtype=float)
ARCS = np.array([[0, 2, 0], [-2, 0, 1], [0, 0, 0]], dtype=float)
NAMES = ["a", "b", "c"]
FRAME = pd.DataFrame(A, index=NAMES, columns=NAMES)


def test_every_kind_gives_the_same_canonical_rows():
    # Unsorted, with a duplicate and a stored zero.
    untidy = sparse.csr_matrix(([-3, 1, 1, 0, 5, 2, -3], [2, 1, 1, 2, 1, 0, 0], [0, 3, 6, 7]))
    for network in (A, A.tolist(), FRAME, untidy, sparse.lil_array(A), nx.Graph(FRAME)):
        matrix, _, directed = as_sparse(network)
        assert (matrix.indptr.tolist(), matrix.indices.tolist()) == ([0, 2, 4, 5], [1, 2, 0, 1, 0])
        assert matrix.data.tolist() == [2, -3, 2, 5, -3]
        assert (matrix.dtype, matrix.indices.dtype, directed) == (np.float64, np.int32, False)


def test_igraph_keeps_names_and_directions():
    igraph = pytest.importorskip("igraph")
    found = as_sparse(igraph.Graph.Weighted_Adjacency(FRAME, mode="undirected"))
    assert_array_equal(found.matrix.toarray(), A)
    assert list(found.labels) == NAMES
    found = as_sparse(igraph.Graph.Weighted_Adjacency(ARCS.tolist()), directed=True)
    assert_array_equal(found.matrix.toarray(), ARCS)
    assert (found.labels, found.directed) == (None, True)


@pytest.mark.parametrize("make", [np.array, sparse.coo_array, nx.DiGraph])
def test_arcs_are_kept_or_refused(make):
    found = as_sparse(make(ARCS), directed=True)
    assert_array_equal(found.matrix.toarray(), ARCS)
    assert found.directed
    with pytest.raises(ValueError, match=r"semiwalk_balance.*\(A \+ A.T\) / 2 cancels opposed"):
        as_sparse(make(ARCS))


def test_rounding_is_no_direction():
    matrix, _, directed = as_sparse(sparse.csr_array([[0, 0.3], [0.3 + 1e-15, 0]]), directed=True)
    assert matrix[0, 1] == matrix[1, 0]
    assert not directed


def test_a_huge_network_is_never_dense():
    path = sparse.diags([np.ones(10**6 - 1)] * 2, [1, -1])
    assert as_sparse(path).matrix.nnz == 2 * (10**6 - 1)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (sparse.csr_array([[0, 1], [np.inf, 0]]), r"entry \(1, 0\) is inf"),
        (sparse.csr_array((2, 3)), "square"),
        (np.array([A, A]), "one network, not a stack"),
    ],
)
def test_faults(network, message):
    with pytest.raises(ValueError, match=message):
        as_sparse(network)
