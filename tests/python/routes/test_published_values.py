"""Values printed by Bartesaghi et al. (arXiv:2407.14272), or computed by other packages."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import globalbalance as gb
from samples import all_graphs, complete

BALANCED = complete(4, [(1, 3), (2, 3), (3, 4)])
UNBALANCED = complete(4, [(2, 3), (3, 4)])
NEGATIVE = -complete(4)
CORRELATION = np.array(
    [
        [1, 0.764, 0.335, 0.236],
        [0.764, 1, 0.051, -0.349],
        [0.335, 0.051, 1, 0.735],
        [0.236, -0.349, 0.735, 1],
    ]
)


def assert_prints_as(actual, printed, digits=3):
    assert_allclose(actual, printed, rtol=0, atol=0.5 * 10**-digits)


@pytest.mark.parametrize(
    ("A", "x0", "limit"),
    [
        (BALANCED, [1, 1, 1, 1], [10.227, 10.227, -9.491, 10.227]),
        (BALANCED, [2, 1, 1, 1], [15.524, 15.156, -14.420, 15.156]),
        (UNBALANCED, [1, 1, 1, 1], [6.855, 6.800, -1.418, 6.800]),
        (UNBALANCED, [18, 1, 1, 1], [52.599, 41.961, -0.952, 41.961]),
        (UNBALANCED, [20, 1.2, 1, 1.2], [58.808, 47.457, -1.724, 47.457]),
        (NEGATIVE, [1.2, 1, 1, 1], [0.460, -0.084, -0.084, -0.084]),
        (NEGATIVE, [1.4, 0.7, 1, 0.7], [1.271, -0.632, 0.183, -0.632]),
    ],
)
def test_diffusion_examples(A, x0, limit):
    assert_prints_as(gb.diffuse(A, x0), limit)


def test_balance_of_the_examples():
    assert gb.global_balance(BALANCED) == 1
    assert_allclose(gb.local_balance(BALANCED), 1)
    assert_prints_as(gb.global_balance(UNBALANCED), 0.592)
    assert_prints_as(gb.local_balance(UNBALANCED), [0.508, 0.677, 0.508, 0.677])
    assert_prints_as(gb.global_balance(NEGATIVE), 0.387)
    assert gb.condition_ratio(NEGATIVE) == pytest.approx(1, abs=1e-12)
    assert gb.global_balance(all_graphs(4)).min() == pytest.approx(gb.global_balance(NEGATIVE))


@pytest.mark.parametrize(
    ("n", "counts"),
    [
        (3, {"balanced": 2, "antibalanced": 2}),
        (4, {"balanced": 3, "antibalanced": 3, "strictly_unbalanced": 5}),
    ],
)
def test_classes_of_complete_graphs_up_to_relabelling(n, counts):
    orders = [np.ix_(order, order) for order in itertools.permutations(range(n))]
    classes = {
        (min(tuple(A[order].flat) for order in orders), gb.classify(A).kind) for A in all_graphs(n)
    }
    assert Counter(kind for _, kind in classes) == counts


def test_the_correlation_example():
    assert gb.classify(CORRELATION).kind == "strictly_unbalanced"
    assert gb.dominance(CORRELATION) == "even"
    assert_prints_as(gb.global_balance(CORRELATION), 0.962)
    assert_prints_as(gb.local_balance(CORRELATION), [0.960, 0.952, 0.983, 0.953])
    assert_prints_as(gb.condition_ratio(CORRELATION), 0.984)


def test_the_correlation_example_from_the_matrix_as_printed():
    # The paper's 30.378, 30.887, 7.641 and 7.963 come from entries with more digits than it prints.
    pair = np.array([CORRELATION, abs(CORRELATION)])
    assert_prints_as(gb.condition_number(pair), [30.372, 30.880])
    assert_prints_as(gb.diffuse(pair, [2, 0, 0, 0])[:, 0], [7.639, 7.960])
    printed = [[1.956, 1.705, 0.317, 0.022], [2.239, 1.274, 0.439, 0.047]]
    assert_allclose(gb.leading_eigenvalues(pair, m=4), printed, atol=1.5e-3)


@pytest.mark.slow
def test_traces_of_independent_returns_near_their_limits():
    n = 300
    C = np.corrcoef(np.random.default_rng(0).normal(size=(n, n)))
    assert np.trace(gb.communicability(C)) / n == pytest.approx(5.090679, rel=0.03)
    assert gb.condition_number(C) / n**2 == pytest.approx(5.090679 * 0.523778, rel=0.03)


def test_a_positive_and_a_negative_triangle_side_by_side():
    A = np.kron(np.diag([1, -1]), complete(3))
    assert gb.classify(A).kind == "strictly_unbalanced"
    assert gb.approximate_condition_ratio(A) == pytest.approx(1, abs=1e-12)
    assert_prints_as(gb.condition_ratio(A), 1.036)
    assert gb.dominance(A) == "odd"


def test_highland_tribes_against_signnet(data_dir):
    edges = pd.read_csv(data_dir / "networks/highland_tribes.csv")
    graph = nx.from_pandas_edgelist(edges, edge_attr="weight")
    assert_prints_as(gb.global_balance(graph), 0.3575761, digits=7)
    assert_prints_as(gb.triangle_balance(graph), 0.8676471, digits=7)


def test_absorption_ratio_against_frds():
    returns = np.transpose(
        [
            [0.015, 0.031, 0.007, 0.034, 0.014, 0.011],
            [0.012, 0.063, 0.027, 0.023, 0.073, 0.055],
            [0.072, 0.043, 0.097, 0.078, 0.036, 0.083],
        ]
    )
    expected = pytest.approx(0.7746543307660252, rel=1e-13)
    assert gb.rolling(returns, 6).absorption_ratio(m=1, of="covariance").item() == expected
    assert gb.absorption_ratio(np.cov(returns.T), m=1) == expected
