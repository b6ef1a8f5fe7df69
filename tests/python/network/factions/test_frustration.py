"""Frustration on known networks, at size, and under a time limit."""

import _thread
import math
import pickle
import signal
import threading
import time

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import globalbalance as gb
from globalbalance._network.factions import highs


def planted(n, degree, noise, count=2, seed=0):
    """A simulated network of `count` factions with some signs flipped, and the flips' number."""
    rng = np.random.default_rng(seed)
    source, target = np.divmod(np.unique(rng.integers(n * n, size=n * degree)), n)
    source, target = source[source < target], target[source < target]
    flipped = rng.random(len(source)) < noise
    weights = np.where((source % count == target % count) != flipped, 1.0, -1.0)
    upper = sparse.csr_matrix((weights, (source, target)), shape=(n, n))
    return upper + upper.T, flipped.sum()


def read(data_dir, name, directed=False):
    arcs = pd.read_csv(data_dir / "networks" / name)
    nodes, labels = pd.factorize(pd.concat([arcs["source"], arcs["target"]]))
    A = sparse.csr_matrix((arcs["weight"], nodes.reshape(2, -1)), shape=(len(labels),) * 2)
    return (A if directed else A + A.T).sign()


@pytest.mark.parametrize(
    ("name", "directed", "factions", "cost"),
    [
        ("highland_tribes.csv", False, 2, 7),
        ("highland_tribes.csv", False, None, 2),
        ("sampson_t3.csv", False, 2, 17),
        ("sampson_t3.csv", False, None, 12),
        ("egfr.csv", False, 2, 193),
        ("bitcoin_alpha.csv.gz", True, 2, 1098),
    ],
)
def test_known_optima(data_dir, name, directed, factions, cost):
    best = gb.frustration(read(data_dir, name, directed), factions=factions, time_limit=100)
    assert (best.cost, best.proved, best.directed) == (cost, True, directed)


def test_the_index_is_signnets(data_dir):
    index = gb.frustration(read(data_dir, "highland_tribes.csv")).index
    assert index == pytest.approx(0.758621, abs=1e-6)


def test_correlation_windows(sp500):
    window = sp500.loc[:"2017-06-30"].iloc[-20:]
    fifty = gb.frustration(window.iloc[:, :50].corr(), time_limit=100)
    assert (fifty.cost, fifty.total_weight) == pytest.approx((49.172921, 312.2807), rel=1e-7)
    assert fifty.proved
    for seed in range(3):
        hundred = gb.frustration(window.iloc[:, :100].corr(), time_limit=0, seed=seed)
        assert hundred.cost == pytest.approx(197.071283, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3, 6])
def test_a_planted_split_is_matched_on_any_threads(count):
    A, flips = planted(400, 8 * count, 0.05, count)
    one, three = (gb.frustration(A, factions=count, time_limit=0, threads=t) for t in (1, 3))
    assert one.cost <= flips
    assert one.factions.equals(three.factions)


def test_the_split_does_not_depend_on_storage_or_scale():
    A, _ = planted(200, 6, 0.2)
    best = gb.frustration(A, time_limit=0)
    for same in (A.toarray(), A.tocoo(), A * 2.0**1000, A * 2.0**-1060):
        assert gb.frustration(same, time_limit=0).factions.equals(best.factions)


@pytest.mark.parametrize("factions", [2, 3, None])
def test_a_balanced_lattice_costs_nothing(factions):
    """Annealing alone would leave walls between domains."""
    line = sparse.diags([1.0, 1.0], [-1, 1], shape=(60, 60))
    sides = sparse.diags(np.random.default_rng(0).choice([-1.0, 1.0], 3600))
    best = gb.frustration(sides @ sparse.kronsum(line, line) @ sides, factions=factions)
    assert (best.cost, best.proved, best.index) == (0, True, 1)


def test_the_result_names_the_factions_and_the_contradictions():
    names = ["Ann", "Bob", "Cy", "Di", "Eve"]
    A = np.outer(*[[-1.0, 1, 1, 1, -1]] * 2)
    A[1, 2] = A[2, 1] = -0.25
    A[0, 3] = A[3, 0] = 0.5
    best = pickle.loads(pickle.dumps(gb.frustration(pd.DataFrame(A, names, names))))
    assert best.factions.to_dict() == {"Ann": 1, "Bob": 0, "Cy": 0, "Di": 0, "Eve": 1}
    assert best.edges.to_numpy().tolist() == [["Ann", "Di", 0.5], ["Bob", "Cy", -0.25]]
    assert (best.cost, best.total_weight, best.n_factions) == (0.75, 8.75, 2)
    assert "proved" in repr(best)


@pytest.mark.parametrize("time_limit", [0, 10])
@pytest.mark.parametrize(
    ("A", "cost", "total"),
    [([[0, 3], [-2, 0]], 2, 5), ([[-2, 1], [1, 5]], 2, 3), ([[1]], 0, 0), (np.zeros((3, 3)), 0, 0)],
)
def test_opposed_arcs_loops_and_no_edges(A, cost, total, time_limit):
    best = gb.frustration(A, time_limit=time_limit)
    assert (best.cost, best.lower_bound, best.total_weight) == (cost, cost, total)


def test_the_heuristic_alone_claims_no_proof():
    best = gb.frustration((np.eye(7) - 1) * 0.1, time_limit=0)
    assert (best.cost, best.lower_bound, best.proved) == (pytest.approx(0.9), 0, False)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "factions"), [(60, 2), (10_000, 2), (10_000, None)])
def test_the_time_limit_ends_a_hopeless_proof(n, factions):
    A, _ = planted(n, 30, 0.5)
    started = time.monotonic()
    best = gb.frustration(A, factions=factions, time_limit=0.3)
    assert time.monotonic() - started < 20
    assert 0 <= best.lower_bound < best.cost < best.total_weight / 2


@pytest.mark.slow
def test_a_solver_that_overruns_is_ended(monkeypatch, tmp_path):
    stuck = tmp_path / "stuck.py"
    stuck.write_text("import pickle, sys, time; pickle.load(sys.stdin.buffer); time.sleep(200)")
    monkeypatch.setattr(highs, "__file__", str(stuck))
    monkeypatch.setattr(highs, "_SMALL", 0)
    best = gb.frustration(np.eye(7) - 1, time_limit=1.5)
    assert (best.cost, best.lower_bound) == (9, 7)


@pytest.mark.slow
def test_ctrl_c_ends_a_search_without_a_limit(request):
    # A background job starts with SIGINT ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    A, _ = planted(20_000, 30, 0.5)
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        gb.frustration(A, time_limit=None)
    timer.join()


@pytest.mark.parametrize(
    ("A", "options", "message"),
    [
        (np.eye(2), {"factions": 0}, "factions must be at least 1"),
        (np.eye(2), {"factions": 2.5}, "whole number"),
        (np.eye(2), {"time_limit": -1}, "at least 0"),
        (np.eye(2), {"time_limit": math.nan}, "finite"),
        (np.full((3, 3), 1e308), {}, "scale the weights down"),
        (np.zeros((2, 3, 3)), {}, "one network"),
    ],
)
def test_refusals(A, options, message):
    with pytest.raises((ValueError, TypeError, OverflowError), match=message):
        gb.frustration(A, **options)
