"""A request's tolerance bounds the error of log k and of each effect."""

import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import engine
import globalbalance as gb
import hostile
import reference
from engine import catalogue, core, forced
from samples import market, signed, switched

TOLERANCES = [1, 3e-2, 1e-3, 1e-5, 1e-8, 1e-10]
MATRICES = hostile.matrices(70)


def check(expected, ask):
    for simd in core.instruction_sets():
        with forced(simd):
            for tolerance in TOLERANCES:
                assert_allclose(ask(tolerance), expected, rtol=0, atol=tolerance)


def routes(found):
    return set(core.describe_routes(np.bitwise_or.reduce(found.routes)).split("+"))


@pytest.mark.parametrize("beta", [0.4, 3])
@pytest.mark.parametrize("name", MATRICES)
def test_hostile_matrices(name, beta):
    check(*hostile.of_matrix(MATRICES[name], beta))


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{}, {"binarize": 0.25}, {"method": "kendall"}, {"clean": "detone"}], ids=str
)
def test_hostile_windows(settings):
    for rows in hostile.windows(66).values():
        check(*hostile.of_window(rows, **settings))


@pytest.mark.parametrize("n", [33, 50])
def test_hostile_matrices_and_windows_of_a_portfolio(n):
    for A in hostile.matrices(n).values():
        check(*hostile.of_matrix(A))
    for rows in hostile.windows(n, 60).values():
        check(*hostile.log_k_of_window(rows))


@pytest.mark.slow
@pytest.mark.parametrize(("n", "length", "beta"), [(323, 19, 1), (329, 60, 1), (326, 20, 0.2)])
def test_hostile_windows_in_single_precision(n, length, beta):
    for rows in hostile.wide_windows(n, length).values():
        check(*hostile.log_k_of_window(rows, beta=beta))


@pytest.mark.parametrize(("length", "sampled"), [(20, False), (70, True)])
def test_a_sample_bounds_the_rounding_only_where_the_worst_case_does_not(length, sampled):
    rows = market(length, 340)
    rows[:, ::5] *= -1
    found = engine.rolling(rows, length, "log_global_balance", tolerance=1e-3)
    assert ("probabilistic" in routes(found)) == sampled
    assert_allclose(found.values[0], hostile.log_k_of_window(rows)[0], rtol=0, atol=1e-3)


@pytest.mark.parametrize("binarize", [None, 0.25])
@pytest.mark.parametrize("factor", [0.5, 1.5])
def test_log_k_and_groups_in_the_compact_forms(factor, binarize):
    rows, groups = market(18, 330, factor=factor), hostile.groups_of(330)
    window = reference.Window(rows, binarize=binarize)
    for asked, expected in [
        ({"indicators": "log_global_balance"}, [window.value("log_global_balance")]),
        ({"groups": groups}, window.group_effect(groups)),
    ]:
        for tolerance in TOLERANCES:
            found = engine.rolling(rows, 18, binarize=binarize, tolerance=tolerance, **asked)
            assert_allclose(found.values[0], expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_unit_of_the_weights_cancels_against_beta(scale):
    A = MATRICES["one negative edge"]
    found = engine.evaluate(A * scale, "asset_effect", beta=1 / scale, tolerance=1e-3)
    assert_allclose(found.values[0], reference.asset_effect(A), rtol=0, atol=1e-3)
    assert "moments" in routes(found)


def test_a_tolerance_opens_the_quick_routes():
    rows = market(200, 70, factor=0.65)
    for tolerance, taken in [(None, {"dense"}), (1e-3, {"leading"})]:
        assert routes(engine.rolling(rows, 200, "global_balance", tolerance=tolerance)) == taken
    assert "moments" in routes(engine.rolling(rows, 200, "asset_effect", tolerance=1e-3))
    assert "moments" not in routes(engine.rolling(rows, 200, "asset_effect"))


def test_a_portfolio_leaves_the_lanes_where_its_top_is_clear():
    for factor, taken in [(0, {"lane"}), (0.8, {"leading"})]:
        rows = market(100, 50, factor=factor)
        assert routes(engine.rolling(rows, 100, "global_balance", tolerance=1e-3)) == taken


@pytest.mark.parametrize(("length", "n"), [(60, 50), (60, 330)])
def test_a_window_has_the_same_bits_in_any_piece(length, n):
    returns = market(length + 40, n, factor=0.5)
    returns[3, 1] = returns[-9, 2] = np.nan
    roll = partial(engine.rolling, length=length, indicators="log_global_balance", tolerance=1e-3)
    whole = roll(returns).values
    for first in (3, 4, 13, 33):
        assert_array_equal(roll(returns[first:], first=first, threads=3).values, whole[first:])


def test_effects_far_below_the_tolerance_keep_their_order():
    rows = market(20, 120, factor=2.2)
    expected = reference.Window(rows).value("asset_effect")
    found = engine.rolling(rows, 20, "asset_effect", tolerance=0.1).values[0]
    assert 0 < abs(expected).max() < 0.01
    assert_allclose(found, expected, rtol=0, atol=0.01 * abs(expected).max())
    assert_array_equal(np.argsort(found)[-5:], np.argsort(expected)[-5:])


def test_the_effects_of_groups_in_a_crash_are_within_a_thousandth_of_log_k():
    rows, groups = market(20, 330, factor=2.2), np.arange(330) % 7
    window = reference.Window(rows)
    allowed = -1e-3 * window.value("log_global_balance")
    assert 0 < allowed < 1e-4
    found = engine.rolling(rows, 20, groups=groups, tolerance=0.1).values[0]
    assert_allclose(found, window.group_effect(groups), rtol=0, atol=allowed)


def test_other_indicators_keep_their_accuracy():
    rows = market(30, 110)
    for name in ["local_balance", "log_condition_ratio", "spectral_gap"]:
        found = engine.rolling(rows, 30, ["global_balance", name], tolerance=0.1).values[0, 1:]
        assert_allclose(found, reference.Window(rows).value(name), rtol=0, atol=1e-8)


def test_a_balanced_network_gives_exactly_one_and_no_effects():
    A = switched(abs(signed(80)))
    found = engine.evaluate(A, ["global_balance", "asset_effect"], groups=[0, 1] * 40, tolerance=1)
    assert found.values[0].tolist() == [1] + [0] * 82


@pytest.mark.parametrize("wanted", ["log_global_balance", "asset_effect"])
def test_any_threads_and_a_monitor_give_the_same_bits(wanted):
    returns = market(25, 325, factor=0.55)
    serial = engine.rolling(returns, 20, wanted, tolerance=1e-3).values
    for rows in (25, 20):  # one window alone gives A and |A| a thread each
        found = engine.rolling(returns[:rows], 20, wanted, tolerance=1e-3, threads=3).values
        assert_array_equal(found, serial[: len(found)])
    monitor = core.Monitor(325, engine.windows(20), engine.request(wanted, tolerance=1e-3))
    assert_array_equal([row[0][0] for row in map(monitor.update, returns) if row], serial)


@pytest.mark.parametrize("tolerance", [0, 1e-11, 1.5, -1e-3, np.nan, np.inf])
def test_a_tolerance_out_of_range_is_refused(tolerance):
    with pytest.raises(ValueError, match="tolerance must be"):
        gb.global_balance(np.eye(3), tolerance=tolerance)
    with pytest.raises(ValueError, match="from 1e-10 to 1"):
        engine.evaluate(np.eye(3), "global_balance", tolerance=tolerance)


@pytest.mark.parametrize("tolerance", [True, "1e-3"])
def test_a_tolerance_must_be_a_number(tolerance):
    with pytest.raises(TypeError, match="tolerance must be a number"):
        gb.global_balance(np.eye(3), tolerance=tolerance)


def test_a_request_saved_without_a_tolerance_has_none():
    request = catalogue.Request(catalogue.parse("global_balance"))
    del vars(request)["tolerance"]
    assert pickle.loads(pickle.dumps(request)).tolerance is None


@pytest.mark.slow
def test_the_sp500(sp500):
    loose, exact = (
        engine.rolling(sp500, 20, hostile.WANTED, step=171, tolerance=tolerance)
        for tolerance in (1e-3, None)
    )
    assert_allclose(loose.values, exact.values, rtol=0, atol=1e-3)
    assert all("moments" in core.describe_routes(bits) for bits in loose.routes)
    loose, exact = (
        engine.rolling(sp500, 20, "log_global_balance", tolerance=tolerance).values
        for tolerance in (1e-3, None)
    )
    assert_allclose(loose, exact, rtol=0, atol=1e-3)
