import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
from samples import all_graphs, complete, signed, switched


def splits_in_two(A):
    """Try every division of the nodes."""
    divisions = np.array(list(itertools.product([1, -1], repeat=len(A))))
    return (A * divisions[:, :, None] * divisions[:, None, :] >= 0).all(axis=(1, 2)).any()


def assert_evidence_holds(A, result):
    if result.kind == "strictly_unbalanced":
        assert result.factions is None
    else:
        first, second = result.factions
        assert sorted(first + second) == list(range(len(A)))
        sides = np.where(np.isin(np.arange(len(A)), first), 1, -1)
        sign = 1 if result.kind == "balanced" else -1
        assert (sign * A * np.outer(sides, sides) >= 0).all()
    if result.kind == "balanced":
        assert result.negative_cycle is None
    else:
        cycle = list(result.negative_cycle)
        assert len(set(cycle)) == len(cycle) >= 3
        assert np.sign(A[cycle, np.roll(cycle, 1)]).prod() == -1


@pytest.mark.slow
@pytest.mark.parametrize(
    "stack",
    [all_graphs(3, (1, 0, -1)), all_graphs(4, (1, 0, -1)), all_graphs(5)],
    ids=["3 nodes", "4 nodes", "K5"],
)
def test_every_small_graph_against_brute_force(stack):
    for A, result in zip(stack, gb.classify(stack), strict=True):
        expected = "antibalanced" if splits_in_two(-A) else "strictly_unbalanced"
        assert result.kind == ("balanced" if splits_in_two(A) else expected)
        assert_evidence_holds(A, result)


@pytest.mark.parametrize("seed", range(20))
def test_evidence_in_sparse_networks(seed):
    weights = abs(signed(60, seed, density=0.04))
    for A in (signed(60, seed, density=0.04), switched(weights, seed), -switched(weights, seed)):
        assert_evidence_holds(A, gb.classify(A))
    assert gb.classify(switched(weights, seed)).kind == "balanced"


def test_a_long_ring_is_its_own_evidence():
    ring = nx.to_numpy_array(nx.cycle_graph(1200))
    ring[0, 1] = ring[1, 0] = -1
    result = gb.classify(ring)
    assert result.kind == "strictly_unbalanced"
    assert sorted(result.negative_cycle) == list(range(1200))


def test_the_smallest_weight_counts_and_the_diagonal_does_not():
    A = complete(4) - 7 * np.eye(4)
    assert gb.classify(A).kind == "balanced"
    A[0, 1] = A[1, 0] = -5e-324
    assert gb.classify(A).kind == "strictly_unbalanced"


def test_a_graph_that_is_both_is_balanced():
    assert gb.classify([[0, -1], [-1, 0]]) == gb.Classification("balanced", ((0,), (1,)), None)
    assert gb.classify([[0.0]]).factions == ((0,), ())


def test_evidence_carries_labels():
    names = list("abcd")
    frame = pd.DataFrame(complete(4, [(1, 3), (2, 3), (3, 4)]), index=names, columns=names)
    assert gb.classify(frame).factions == (("a", "b", "d"), ("c",))
    graph = nx.Graph([((0, 0), "x", {"sign": 1}), ("x", 7, {"sign": 1}), (7, (0, 0), {"sign": -1})])
    assert set(gb.classify(graph).negative_cycle) == {(0, 0), "x", 7}
