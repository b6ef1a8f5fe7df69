"""Coercion of networks."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from globalbalance._data.matrices import as_network

A = np.array([[0, 2, -3], [2, 5, 0], [-3, 0, 0]], dtype=float)
NAMES = ["a", "b", "c"]
FRAME = pd.DataFrame(A, index=NAMES, columns=NAMES)


def graph(*attributes):
    return nx.Graph([("a", other, data) for other, data in zip("bc", attributes, strict=True)])


@pytest.mark.parametrize(
    ("frame", "labels"),
    [
        (FRAME[["c", "a", "b"]], NAMES),
        (pd.DataFrame(A, index=NAMES), NAMES),
        (pd.DataFrame(A, columns=NAMES), NAMES),
        (pd.DataFrame(A[:, ::-1], index=[2, 1, 0]), [2, 1, 0]),
    ],
)
def test_columns_are_matched_to_rows(frame, labels):
    network = as_network(frame)
    assert_array_equal(network.values, [A])
    assert list(network.labels) == labels


@pytest.mark.parametrize(
    ("attributes", "row"),
    [
        (({}, {}), [0, 1, 1]),
        (({"weight": 2}, {"weight": -3}), [0, 2, -3]),
        (({"sign": 1}, {"sign": -1}), [0, 1, -1]),
        (({"weight": 2, "sign": 1}, {"weight": 3, "sign": -1}), [0, 2, -3]),
    ],
)
def test_weights_and_signs_of_a_graph(attributes, row):
    assert_array_equal(as_network(graph(*attributes)).values[0, 0], row)


def test_a_list_of_any_networks_is_a_stack():
    network = as_network([A, FRAME, sparse.csr_matrix(A), nx.from_pandas_adjacency(FRAME)])
    assert network.stacked
    assert_array_equal(network.values, [A] * 4)


def test_asymmetry_is_judged_in_the_precision_of_the_data():
    single = np.array([[1, 0.3], [0.3000001, 1]], dtype=np.float32)
    double = np.array([[1, 0.3], [0.3 + 1e-15, 1]])
    for network in (double, single, [single], pd.DataFrame(single).astype("Float32")):
        (matrix,) = as_network(network).values
        assert_array_equal(matrix, matrix.T)
        assert_allclose(matrix[0, 1], 0.3, rtol=1e-6)
    with pytest.raises(ValueError, match="not symmetric"):
        as_network(single.astype(float))


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (FRAME.rename(columns={"b": "x"}), "row 'b' faces column 'x'"),
        (graph({"weight": 2}, {}), r"edge \('a', 'c'\) has no 'weight'"),
        (graph({"sign": "+"}, {"sign": "-"}), r"edge \('a', 'b'\) has sign='\+'"),
        (graph({"weight": 1, "sign": np.nan}, {"weight": 1}), "has sign=nan"),
        (graph({"weight": -2, "sign": 1}, {"weight": 1}), "positive sign"),
        (nx.MultiGraph([(0, 1), (1, 0)]), "parallel edges"),
        (nx.Graph(), "N >= 1"),
        ([A, np.eye(2)], "same nodes.*matrix 1"),
        ([FRAME, FRAME.iloc[::-1]], "same order.*matrix 1"),
        ([A, np.triu(A)], "matrix 1.*not symmetric"),
        (np.array([A, A + np.diag([np.nan, 0, 0])]), r"entry \(0, 0\) of matrix 1 is nan"),
    ],
)
def test_bad_networks(network, message):
    with pytest.raises(ValueError, match=message):
        as_network(network)
