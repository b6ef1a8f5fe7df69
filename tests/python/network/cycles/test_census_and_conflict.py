"""The triangle census and algebraic conflict."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import globalbalance as gb
from globalbalance._network.cycles import conflict


def ring(n):
    """A cycle with one negative edge."""
    weights = np.append(np.ones(n - 1), -1)
    arcs = sparse.csr_matrix((weights, (np.arange(n), (np.arange(n) + 1) % n)))
    return arcs + arcs.T


@pytest.mark.parametrize("density", [0.15, 1])
@pytest.mark.parametrize("threads", [1, 3])
def test_census_against_every_triple(density, threads):
    rng = np.random.default_rng(0)
    A = rng.integers(-2, 3, (40, 40)) * (rng.random((40, 40)) < density)
    signs, expected = np.sign(A + A.T).tolist(), np.zeros((40, 4), dtype=int)
    for i, j, k in itertools.combinations(range(40), 3):
        sides = [signs[i][j], signs[j][k], signs[i][k]]
        expected[[i, j, k], sides.count(-1)] += all(sides)
    assert (gb.triangle_census(A, by="node", threads=threads) == expected).all(axis=None)
    assert gb.triangle_census(A).tolist() == (expected.sum(axis=0) // 3).tolist()


def test_a_hub_does_not_make_the_census_dense():
    """A wheel: the rim's edges are its triangles."""
    n = 200_000
    spokes = sparse.csr_matrix(np.ones((1, n)))
    wheel = sparse.bmat([[ring(n), spokes.T], [spokes, None]])
    assert gb.triangle_census(wheel).tolist() == [n - 1, 1, 0, 0]


def test_tribes(data_dir):
    tribes = gb.read_network(data_dir / "networks/highland_tribes.csv")
    assert gb.triangle_census(tribes).to_dict() == {"+++": 19, "++-": 2, "+--": 40, "---": 7}
    assert gb.triangle_census(tribes, by="node").index.equals(tribes.index)
    assert gb.algebraic_conflict(tribes) == pytest.approx(1.040289, abs=1e-6)


@pytest.mark.parametrize("n", [5, 3000])
def test_conflict_of_a_ring(n):
    least = 4 * np.sin(np.pi / (2 * n)) ** 2
    assert gb.algebraic_conflict(ring(n)) == pytest.approx(least, rel=1e-8)
    assert gb.algebraic_conflict(ring(n) * 7, normalized=True) == pytest.approx(least / 2, rel=1e-8)


@pytest.mark.parametrize("normalized", [False, True])
def test_conflict_of_a_sparse_directed_network(normalized):
    rng = np.random.default_rng(0)
    A = rng.normal(1, 1, (600, 600)) * (rng.random((600, 600)) < 0.005) + ring(600).toarray()
    np.fill_diagonal(A, 0)
    strengths = (np.abs(A) + np.abs(A.T)).sum(axis=1) / 2
    laplacian = np.diag(strengths) - (A + A.T) / 2
    laplacian /= np.sqrt(np.outer(strengths, strengths)) if normalized else 1
    found = gb.algebraic_conflict(sparse.csr_matrix(A), normalized=normalized)
    assert found == pytest.approx(np.linalg.eigvalsh(laplacian)[0], rel=1e-9)


def test_conflict_is_zero_with_a_balanced_component():
    assert gb.algebraic_conflict(sparse.block_diag([ring(5), abs(ring(4))])) == 0
    assert gb.algebraic_conflict(pd.DataFrame(np.eye(2))) == 0


def test_opposed_arcs_and_negative_loops_are_conflict():
    assert gb.algebraic_conflict([[0, 1], [-1, 0]]) == pytest.approx(1)
    assert gb.algebraic_conflict([[-3]]) == pytest.approx(6)


def test_conflict_that_does_not_converge_warns(monkeypatch):
    for name in ("_MOST_OPERATIONS", "_FIRST_STEPS", "_MORE_STEPS"):
        monkeypatch.setattr(conflict, name, 5)
    with pytest.warns(gb.NumericalWarning, match="upper bound"):
        assert gb.algebraic_conflict(ring(3000)) > 4 * np.sin(np.pi / 6000) ** 2
