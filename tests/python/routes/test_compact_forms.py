"""The forms in which large matrices are held, and the routes that only they take."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag

import globalbalance as gb
import reference
from engine import core, forced
from samples import check_matrices, check_rolling, market, signed, switched

BALANCE = ["log_global_balance", "local_balance"]


@pytest.fixture(params=core.instruction_sets())
def simd(request):
    with forced(simd=request.param):
        yield


def routes(returns, window, indicator="log_global_balance", **settings):
    table = gb.rolling(returns, window, **settings).agg([indicator], diagnostics=True)
    return set("+".join(np.ravel(table["route"])).split("+"))


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0.55, 1.5])
@pytest.mark.parametrize("binarize", [None, 0, 0.25])
def test_markets_with_hedges_and_a_stray_asset(simd, factor, binarize):
    returns = market(17, 323, factor=factor)
    returns[:, 30::17] *= -1
    returns[:, -1] = market(17, 1, seed=1)[:, 0]
    check_rolling(returns, 17, BALANCE, binarize=binarize)


def test_one_negative_pair_among_the_last_assets(simd):
    returns = market(20, 330, factor=12)
    common, own = returns.mean(axis=1), market(20, 1, seed=1, factor=0)[:, 0]
    returns[:, -2:] = np.column_stack([common + 20 * own, common - 20 * own])
    assert reference.log_global_balance(np.corrcoef(returns.T)) < -1e-6
    check_rolling(returns, 20, ["log_global_balance"])


@pytest.mark.filterwarnings("ignore:.*repeat the returns of others")
@pytest.mark.parametrize("tolerance", [None, 1e-3])
def test_negative_pairs_only_among_the_first_assets_and_the_last(simd, tolerance):
    """All are at one angle to the market, so they keep their order, and few tiles are listed."""
    n, length, opposed = 608, 60, [0, 1, 2, 3, -1]
    axes = np.linalg.qr(reference.scores(market(length, 4)))[0]
    turns = 2 * np.pi * np.arange(n) / 3
    own = np.array([np.cos(turns), np.sin(turns), np.zeros(n)])
    own[:, opposed] = np.outer([0, 0, 1], [1, -1, 1, -1, -1])
    returns = axes @ np.vstack([np.full(n, 0.45**0.5), 0.55**0.5 * own])
    found = gb.rolling(returns, length, tolerance=tolerance).log_global_balance()
    expected = reference.log_global_balance(np.corrcoef(returns.T))
    assert_allclose(found, expected, rtol=0, atol=tolerance or 1e-10)


@pytest.mark.parametrize("binarize", [None, 0, 0.25])
@pytest.mark.parametrize("apart", [0, 0.8, 1.5])
def test_a_large_window_whose_balance_rests_on_its_last_assets(simd, apart, binarize):
    returns = market(20, 523, factor=12)
    scores = reference.scores(np.column_stack([returns.mean(axis=1), market(20, 1, seed=1)]))
    common, own = np.linalg.qr(scores)[0].T
    returns[:, -2:] = np.column_stack([common + apart * own, common - apart * own])
    returns[:, 5::11] *= -1
    check_rolling(returns, 20, ["log_global_balance"], binarize=binarize)
    assert ("balanced" in routes(returns, 20, binarize=binarize)) == (apart < 1)


@pytest.mark.parametrize("shift", [-3e-5, -1e-11, 1e-11, 3e-5])
def test_correlations_too_near_the_cut_for_short_integers(simd, shift):
    returns = market(12, 203)
    cut = abs(np.corrcoef(returns[:, 7], returns[:, 150])[0, 1]) + shift
    check_rolling(returns, 12, ["log_global_balance"], binarize=cut)


def test_a_monitor_and_any_threads_give_the_same_bits():
    returns = market(26, 325, factor=0.6)
    for settings in ({}, {"binarize": 0.3}, {"beta": 0.1}, {"method": "kendall"}):
        expected = gb.rolling(returns, 20, threads=1, **settings).agg(BALANCE).to_numpy()
        assert_array_equal(gb.rolling(returns, 20, threads=3, **settings).agg(BALANCE), expected)
        assert_array_equal(gb.rolling(returns[6:], 20, **settings).agg(BALANCE), expected[-1:])
        monitor = gb.Monitor(325, 20, indicators=BALANCE, **settings)
        assert_array_equal([monitor.update(row) for row in returns][19:], expected)


def test_a_random_start_is_named_and_spares_the_dense_route(simd):
    returns = market(30, 603, factor=0.3)
    assert routes(returns, 30, binarize=0.25) == {"leading", "probabilistic"}
    check_rolling(returns, 30, ["log_global_balance"], binarize=0.25)


def test_a_weighted_market_whose_norm_hides_its_gap():
    returns = np.hstack([market(24, 150, seed, factor=0.9) for seed in range(4)])
    assert routes(returns, 24, beta=0.4) == {"gram", "leading", "probabilistic"}
    check_rolling(returns, 24, ["log_global_balance"], beta=0.4)


@pytest.mark.slow
@pytest.mark.parametrize("share", [1, 0.97, 0.5])
def test_a_random_start_finds_what_the_first_start_cannot(simd, share):
    # The second block's top eigenvector sums to zero, and the noise defeats the Frobenius bound.
    block = 0.4 + 0.6 * signed(260)
    sides = np.resize([1, -1], 260)
    check_matrices([block_diag(block, share * block * np.outer(sides, sides))], BALANCE[:1])


@pytest.mark.slow
@pytest.mark.parametrize(("assets", "beta"), [(27, 1), (50, 1), (50, 1e-3), (101, 0.3), (210, 0.1)])
@pytest.mark.parametrize("window", [12, 110])
def test_local_balance_by_a_polynomial(simd, assets, beta, window):
    returns = market(window + 1, assets, factor=0.4)
    taken = routes(returns, window, "local_balance", beta=beta)
    assert "polynomial" in taken
    assert "squaring" not in taken
    check_rolling(returns, window, ["local_balance", "imbalance_share"], beta=beta)


@pytest.mark.parametrize("scale", [1e-170, 0.05, 0.5, 3])
def test_a_polynomial_with_no_clear_top_or_a_deep_bottom(scale):
    noise, ones = signed(40), np.ones((40, 40))
    stack = [noise, 0.2 * noise - ones, switched(0.1 * noise + ones), noise - 9 * np.eye(40)]
    check_matrices(scale * np.array(stack), ["local_balance"])


@pytest.mark.slow
@pytest.mark.parametrize("beta", [0.2, 3])
def test_a_few_far_nodes_do_not_send_the_matrix_to_squaring(simd, beta):
    A = block_diag(np.corrcoef(market(20, 150).T), np.diag([1, 0, -1, 0.5]))
    A[0, 150] = A[150, 0] = 1e-9
    A[151, 150] = A[150, 151] = A[152, 150] = A[150, 152] = A[151, 152] = A[152, 151] = -1
    check_matrices([A], ["local_balance"], beta=beta)
    returns = market(40, 210, factor=2)
    returns[:, :3] = market(40, 3, seed=1, factor=0)
    assert "squaring" not in routes(returns, 40, "local_balance", binarize=0.6, beta=beta)
    check_rolling(returns, 40, ["local_balance"], binarize=0.6, beta=beta)


@pytest.mark.parametrize("n", [2, 3, 5, 6, 7, 20, 33])
def test_draws_that_stay_in_lanes_have_the_bits_of_those_that_leave(simd, n):
    names = ["log_global_balance", "log_condition_ratio"]
    stayed = gb.monte_carlo(n, 37, indicators=names, start=3)
    left = gb.monte_carlo(n, 37, indicators=[*names, "average_correlation"], start=3)
    assert_array_equal(stayed, left[names])
    expected = [reference.log_condition_ratio(C) for C in gb.random_correlation(n, 40)[3:]]
    assert_allclose(stayed[names[1]], expected, rtol=0, atol=1e-11)
