"""Splits and bounds against brute force, with each stage made to do the work in turn."""

import itertools
import math

import numpy as np
import pytest

import globalbalance as gb
from engine import core
from globalbalance._data.sparse import as_sparse
from globalbalance._network.factions import highs
from globalbalance._network.factions.edges import Edges, edges_of

KINDS = ["signs", "whole", "real", "directed", "ill_scaled"]


def random_network(kind, n, seed):
    rng = np.random.default_rng([seed, n, KINDS.index(kind)])
    A = rng.choice([-1.0, 1.0], (n, n)) * (rng.random((n, n)) < rng.uniform(0.25, 1))
    if kind in ("whole", "directed"):
        A *= rng.integers(1, 5, (n, n))
    elif kind != "signs":
        A *= rng.random((n, n)) if kind == "real" else 10 ** rng.uniform(-9, 9, (n, n))
    np.fill_diagonal(A, 0)
    return A if kind == "directed" else np.triu(A) + np.triu(A).T


def partitions(n, most):
    """Every split of n nodes into at most `most` factions, once."""
    splits = np.zeros((1, 1), dtype=np.int8)
    for _ in range(n - 1):
        used = splits.max(axis=1) + 1
        splits = np.vstack(
            [np.insert(splits[used >= c], splits.shape[1], c, axis=1) for c in range(most)]
        )
    return splits


def costs(A, splits):
    A = np.triu(A) if (A == A.T).all() else A
    total = np.zeros(len(splits))
    for i, j in np.argwhere(A):
        total += abs(A[i, j]) * ((splits[:, i] == splits[:, j]) == (A[i, j] < 0))
    return total


def check_optimal(A, factions):
    least = costs(A, partitions(len(A), factions or len(A))).min()
    best = gb.frustration(A, factions=factions, time_limit=None)
    assert best.cost == pytest.approx(least, rel=1e-7, abs=0)
    assert best.cost == pytest.approx(costs(A, best.factions.to_numpy()[None])[0], rel=1e-12)
    assert best.proved
    assert best.n_factions <= (factions or len(A))


@pytest.fixture
def no_heuristic(monkeypatch):
    monkeypatch.setattr(core, "split", lambda edges, *_: np.zeros(edges.n, dtype=np.int32))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("factions", "n"), [(1, 5), (2, 4), (2, 14), (3, 9), (4, 8), (None, 8)])
def test_the_optimum_is_found_and_proved(kind, factions, n):
    for seed in range(3):
        check_optimal(random_network(kind, n, seed), factions)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("factions", "n"), [(2, 9), (3, 7), (5, 7), (None, 8)])
def test_the_solver_repairs_a_poor_split(no_heuristic, kind, factions, n):
    check_optimal(random_network(kind, n, 7), factions)


@pytest.mark.parametrize("factions", [2, 3, None])
def test_components_are_proved_one_by_one(no_heuristic, factions):
    from scipy.linalg import block_diag

    blocks = [random_network("whole", 7, seed) for seed in range(3)]
    least = sum(costs(block, partitions(7, factions or 7)).min() for block in blocks)
    order = np.random.default_rng(0).permutation(22)
    best = gb.frustration(block_diag(*blocks, 0)[np.ix_(order, order)], factions=factions)
    assert (best.cost, best.proved) == (least, True)


@pytest.mark.parametrize("kind", ["signs", "real", "directed"])
def test_reductions_keep_the_optimum(kind):
    removed = 0
    for seed in range(12):
        A = random_network(kind, 12, seed)
        keep = np.triu(np.random.default_rng(seed).random(A.shape) < 0.6)
        A *= keep | keep.T
        reduction = core.ReducedGraph(edges_of(as_sparse(A, directed=True)), math.inf)
        kernel = Edges(*reduction.kernel())
        removed += 12 - kernel.n
        inner = min(partitions(max(kernel.n, 1), 2)[:, : kernel.n], key=kernel.cost)
        lifted = reduction.lift(inner.astype(np.int32))
        assert costs(A, lifted[None])[0] == pytest.approx(costs(A, partitions(12, 2)).min())
    assert 12 < removed < 12 * 12


@pytest.mark.parametrize("weak", [False, True])
def test_a_packing_is_a_certificate(weak):
    """Each cycle defeats every split, and no edge is used beyond its weight."""
    A = np.triu(np.random.default_rng(1).normal(size=(8, 8)), 1)
    edges = edges_of(as_sparse(A + A.T))
    start = core.split(edges, 8 if weak else 2, 0, math.inf, 1)
    (members, starts), shares = core.pack_cycles(edges, start, weak, edges.cost(start), math.inf, 1)
    contradicted = np.array([edges.contradict(split) for split in partitions(8, 8 if weak else 2)])
    loads = np.zeros(len(edges.weight))
    for (begin, end), share in zip(itertools.pairwise(starts), shares, strict=True):
        assert share >= 0
        assert contradicted[:, members[begin:end]].any(axis=1).all()
        loads[members[begin:end]] += share
    assert (loads <= np.abs(edges.weight) * (1 + 1e-12)).all()
    assert shares.sum() > 0.8 * edges.cost(start)


def test_mutual_enemies_need_more_than_cycles():
    """Cycles give a third of the 21 edges; two factions of 4 and 3 contradict 6 + 3."""
    best = gb.frustration(np.eye(7) - 1)
    assert (best.cost, best.lower_bound) == (9, 9)


@pytest.mark.slow
def test_the_child_process_proves_too(monkeypatch, no_heuristic):
    monkeypatch.setattr(highs, "_SMALL", 0)
    best = gb.frustration(np.eye(7) - 1, time_limit=120)
    assert (best.cost, best.lower_bound) == (9, 9)


def test_a_solver_that_cannot_start_is_reported(monkeypatch, tmp_path):
    monkeypatch.setattr(highs, "_SMALL", 0)
    monkeypatch.setattr("sys.executable", str(tmp_path / "python"))
    with pytest.warns(gb.NumericalWarning, match="HiGHS failed.*could not start"):
        best = gb.frustration(np.eye(7) - 1)
    assert (best.cost, best.lower_bound, best.proved) == (9, 7, False)


def test_a_program_that_embeds_python_is_not_started_again(monkeypatch, tmp_path):
    monkeypatch.setattr(highs, "_SMALL", 0)
    monkeypatch.setattr("sys.executable", str(tmp_path / "trading_desk"))
    assert gb.frustration(np.eye(7) - 1).proved
