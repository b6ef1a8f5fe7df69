"""The sign-shuffle test."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.linalg import expm

import globalbalance as gb

SIDES = np.repeat([1.0, -1.0], 5)
CAMPS = np.outer(SIDES, SIDES)
STATISTICS = [
    "global_balance",
    "log_global_balance",
    "triangle_balance",
    "semiwalk_balance",
    "frustration",
    "algebraic_conflict",
]


def test_against_every_arrangement_of_the_signs():
    pairs = np.triu_indices(5, 1)

    def network(negative):
        A = np.zeros((5, 5))
        A[pairs] = np.linspace(0.5, 1.5, 10) * np.where(np.isin(range(10), negative), -1, 1)
        return A + A.T

    networks = [network(negative) for negative in itertools.combinations(range(10), 3)]
    k = np.array([np.trace(expm(A)) / np.trace(expm(abs(A))) for A in networks])
    test = gb.sign_shuffle(networks[1], draws=4000)
    assert test.observed == pytest.approx(k[1])
    assert np.abs(test.values[:, None] - k).min(axis=1).max() < 1e-9
    assert (test.mean, test.std) == pytest.approx((k.mean(), k.std()), rel=0.05)
    assert test.z == pytest.approx((test.observed - test.mean) / test.std)
    assert test.p_value == pytest.approx(np.mean(k >= k[1]), abs=0.025)


@pytest.mark.parametrize("statistic", STATISTICS)
def test_two_camps_are_significant_on_any_threads(statistic):
    test = gb.sign_shuffle(CAMPS, statistic, draws=19, threads=1)
    assert test.p_value == 0.05
    assert abs(test.z) > 3
    more = gb.sign_shuffle(sparse.csr_matrix(CAMPS), statistic, draws=25, threads=3)
    assert (more.values[:19] == test.values).all()


@pytest.mark.parametrize("directed", [False, True])
def test_a_draw_keeps_all_but_the_place_of_the_signs(directed):
    A = np.random.default_rng(0).integers(-3, 4, (7, 7)).astype(float)
    A = pd.DataFrame(A if directed else A + A.T, index=list("abcdefg"), columns=list("abcdefg"))
    seen = []
    gb.sign_shuffle(A, lambda B: seen.append(B) or 0, draws=5)
    for B in seen[1:]:
        pd.testing.assert_frame_equal(B.abs(), A.abs())
        assert (B < 0).sum().sum() == (A < 0).sum().sum()
        assert (np.diag(B) == np.diag(A)).all()
        assert B.equals(B.T) != directed
        assert not B.equals(A)


def test_large_sparse_draws_match_dense_ones():
    upper = sparse.triu(sparse.random(200, 200, 0.03, random_state=0), 1)
    upper.data -= 0.3
    A = upper + upper.T
    ours = gb.sign_shuffle(A, draws=3, beta=2)
    plain = gb.sign_shuffle(
        A.toarray(), lambda B: np.trace(expm(2 * B)) / np.trace(expm(2 * abs(B))), draws=3
    )
    assert ours.values == pytest.approx(plain.values, rel=1e-9)


def test_a_balance_that_underflows_still_gives_its_p_value():
    test = gb.sign_shuffle(CAMPS, draws=9, beta=1000, alternative="two-sided")
    assert (test.observed, test.mean, test.z, test.p_value) == (1, 0, math.inf, 0.2)


def test_signs_that_are_all_alike_prove_nothing():
    test = gb.sign_shuffle(np.eye(5) - 1, draws=9)
    assert (test.std, test.p_value) == (0, 1)
    assert math.isnan(test.z)


def test_tribes_shuffled(data_dir):
    test = gb.sign_shuffle(gb.read_network(data_dir / "networks/highland_tribes.csv"))
    assert (test.mean, test.std) == pytest.approx((0.091, 0.020), abs=0.003)
    assert test.p_value == 0.001


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (CAMPS, {"statistic": "k"}, "statistic must be one of"),
        (CAMPS, {"draws": 10**8}, "at most"),
        (CAMPS, {"statistic": "semiwalk_balance", "by": "node"}, "one number"),
        (np.triu(CAMPS), {}, "semiwalk_balance"),
    ],
)
def test_refusals(network, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gb.sign_shuffle(network, **options)


@pytest.mark.parametrize(
    "statistic", ["global_balance", "log_global_balance", gb.log_global_balance, "semiwalk_balance"]
)
@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_shuffles_that_are_all_the_same_network_tie(statistic, alternative):
    ring = np.roll(np.eye(10), 1, axis=1)
    arcs = np.kron(np.eye(2), ring)
    arcs[0, 1] = -1
    test = gb.sign_shuffle(arcs + arcs.T, statistic, draws=1e2, alternative=alternative)
    assert (test.p_value, test.std) == (1, 0)
    assert np.isnan(test.z)


def test_a_faint_conflict_ties_too():
    arcs = np.roll(np.diag([-1.0, 1e-9, 1, 1, 1, 1, 1, 1]), 1, axis=1)  # one ring, nearly cut
    test = gb.sign_shuffle(arcs + arcs.T, "algebraic_conflict", draws=50, alternative="two-sided")
    assert test.p_value == 1
    assert np.isnan(test.z)
