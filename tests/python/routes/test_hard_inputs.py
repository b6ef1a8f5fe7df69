"""Inputs of the kinds that have broken other libraries."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import globalbalance as gb
import reference
from samples import check_rolling, dated, market

pytestmark = pytest.mark.filterwarnings("ignore:.*( thin|NaN in every window|cuts off)")
INDICATORS = ["log_global_balance", "log_condition_ratio", "average_correlation", "n_assets"]
SHAPES = [(10, 6), (10, 117), (99, 51)]  # window and assets: small, wide and long


def table(returns, window=10, **settings):
    return gb.rolling(returns, window, **settings).agg([*INDICATORS, "mean_return"]).to_numpy()


@pytest.mark.slow
@pytest.mark.parametrize("level", [0.0, 9.45, 0.1, 1 / 3])
@pytest.mark.parametrize(("window", "assets"), SHAPES)
def test_a_flat_asset_leaves_and_comes_back(level, window, assets):
    returns = market(window + 25, assets)
    returns[10 : window + 15, 2] = level
    flat = np.isin(np.arange(26), range(10, 16))
    roll = gb.rolling(returns, window)
    assert_array_equal(roll.n_assets(), assets - flat)
    assert_array_equal(roll.local_balance()[2].isna(), flat)
    without = table(np.delete(returns, 2, axis=1), window)
    assert_allclose(table(returns, window)[flat], without[flat], rtol=0, atol=1e-10)
    check_rolling(returns, window, INDICATORS, every=3)


@pytest.mark.parametrize("method", ["ewm", "spearman", "kendall"])
def test_a_flat_asset_leaves_under_every_method(method):
    returns = market(12, 4)
    returns[1:11, 0] = 9.45
    roll = gb.rolling(returns, 10, method=method, halflife=3 if method == "ewm" else None)
    assert roll.n_assets().tolist() == [4, 3, 4]


CASH_RETURNS = {
    "log": lambda prices: np.diff(np.log(prices)),
    "simple": lambda prices: prices[1:] / prices[:-1] - 1,
    "percent": lambda prices: 100 * np.diff(np.log(prices)),
}


@pytest.mark.parametrize("method", ["pearson", "ewm", "spearman", "kendall"])
@pytest.mark.parametrize("kind", CASH_RETURNS)
def test_cash_is_constant_at_any_rate_and_price(method, kind):
    days = np.arange(25)
    prices = [p * (1 + r) ** days for p in (1e-4, 1, 100, 3e9) for r in (2e-4, -3e-5, 1e-8, 0.004)]
    cash = np.column_stack([CASH_RETURNS[kind](each) for each in prices])
    assert np.ptp(cash, axis=0).any()
    stocks = market(24, 5)
    returns = np.column_stack([stocks, cash])
    settings = {"method": method, "halflife": 3 if method == "ewm" else None}
    expected = table(stocks, 20, **settings)
    assert_allclose(table(returns, 20, **settings), expected, rtol=0, atol=1e-12)
    monitor = gb.Monitor(returns.shape[1], 20, indicators=INDICATORS, **settings)
    latest = [monitor.update(row) for row in returns][-1]
    assert_allclose(latest, expected[-1, :4], rtol=0, atol=1e-12)


def test_small_but_real_movements_are_not_constant():
    returns = market(20, 6)
    expected = table(returns, 20)[:, :4]
    returns[:, 0] = 2e-4 + 1e-7 * returns[:, 0]  # a money market fund
    returns[:, 1] = 1e-20 * (1 + returns[:, 1])
    assert_allclose(table(returns, 20)[:, :4], expected, rtol=0, atol=1e-9)
    steep = gb.rolling(market(20, 6), 20, method="ewm", halflife=0.01)
    assert steep.n_assets().item() == 6


@pytest.mark.parametrize("tick", [1e12, -1e300, np.inf, np.nan])
@pytest.mark.parametrize(("window", "assets"), SHAPES)
def test_a_bad_tick_leaves_no_trace(tick, window, assets):
    clean = market(window + 30, assets)
    returns = clean.copy()
    returns[8, 1] = returns[-3, 0] = tick
    if np.isinf(tick):
        with pytest.warns(gb.DataWarning, match="column 1 at row 8"):
            result = table(returns, window)
        assert result[8, 3] == assets - 1
    else:
        result = table(returns, window)
    assert np.isfinite(result).all()
    assert_array_equal(result[9:-3], table(clean, window)[9:-3])
    assert_allclose(result[9:-3], table(returns[9:-3], window), rtol=0, atol=1e-11)


@pytest.mark.parametrize(("window", "assets"), SHAPES)
def test_the_largest_double_as_a_tick(window, assets):
    returns = market(window + 3, assets)
    returns[:, 0] = np.isin(np.arange(window + 3), [5, 6])
    expected = table(returns, window)[:, :4]
    returns[:, 0] *= np.finfo(float).max
    assert_allclose(table(returns, window)[:, :4], expected, rtol=0, atol=1e-10)
    others = [("absorption_ratio", {"of": "covariance"}), "turbulence", "mean_return"]
    result = gb.rolling(returns, window).agg(others, diagnostics=True)
    assert (np.isfinite(result.iloc[:, :3]).all(axis=1) | (result["reason"] != "")).all()


def test_a_large_offset():
    returns = np.column_stack([1e8 + np.array([1, 2, 3, 5]), [1, 3, 2, 5]])
    assert gb.rolling(returns, 4).average_correlation().item() == pytest.approx(31 / 35, abs=1e-15)


@pytest.mark.parametrize(("window", "assets"), SHAPES)
def test_offsets_and_scales_that_lose_no_digit_of_the_input(window, assets):
    returns = np.round(1e4 * market(window + 40, assets))
    expected = table(returns, window)[:, :4]
    changed = returns.copy()
    changed[:, 0] -= 2.0**50
    changed[:, 1:5] *= [2.0**1000, 2.0**520, 2.0**-540, 2.0**-1060]
    assert_allclose(table(changed, window)[:, :4], expected, rtol=0, atol=1e-10)


def test_an_asset_that_moves_by_one_unit_in_the_last_place():
    returns = market(10, 5)
    returns[:, 0] = np.arange(10) == 4
    expected = table(returns)[:, :4]
    returns[:, 0] = np.where(returns[:, 0], np.nextafter(9.45, 10), 9.45)
    assert_allclose(table(returns)[:, :4], expected, rtol=0, atol=1e-10)


def test_single_precision_is_computed_in_double():
    single = market(30, 9).astype(np.float32)
    assert_array_equal(table(single), table(single.astype(float)))
    matrix = np.corrcoef(single.T).astype(np.float32)
    expected = reference.log_global_balance(matrix.astype(float) - 0.25)
    assert gb.log_global_balance(matrix - np.float32(0.25)) == pytest.approx(expected, abs=1e-7)


def test_a_matrix_of_ones_beyond_overflow():
    ones = np.ones((800, 800))
    assert (gb.global_balance(ones), gb.log_global_balance(ones)) == (1, 0)
    assert_array_equal(gb.local_balance(ones), 1)


@pytest.mark.filterwarnings("ignore:.*repeat the returns of others")
@pytest.mark.parametrize("copies", [2, 40])
def test_duplicate_columns(copies):
    returns = dated(market(24, 4))
    repeated = pd.concat([returns, -returns.iloc[:, :1]] * copies, axis=1)
    indicators = [*INDICATORS, "local_balance", "spectral_gap", ("market_rank", {"h": 2})]
    check_rolling(repeated, 20, indicators, step=2)


@pytest.mark.parametrize(("window", "assets"), [(2, 2), (2, 9), (2, 150), (30, 2)])
def test_two_rows_or_two_assets_are_always_balanced(window, assets):
    returns = market(40, assets)
    assert_array_equal(gb.rolling(returns, window).global_balance(), 1)
    check_rolling(returns, window, INDICATORS, step=9)


@pytest.mark.parametrize(("window", "assets"), SHAPES)
def test_every_layout_and_type(window, assets):
    whole = np.round(1e3 * market(window + 9, assets))
    spaced, frozen = np.repeat(np.repeat(whole, 2, axis=0), 3, axis=1), whole.copy()
    frozen.flags.writeable = False
    unaligned = np.frombuffer(b"\0" + whole.tobytes(), offset=1).reshape(whole.shape)
    expected = table(whole, window)
    for returns in (
        np.asfortranarray(whole),
        spaced[::2, ::3],
        whole[::-1, ::-1].copy()[::-1, ::-1],
        frozen,
        unaligned,
        whole.tolist(),
        *(whole.astype(kind) for kind in (">f8", np.float16, np.int16, np.longdouble)),
        *(dated(whole).astype(kind) for kind in ("Float64", "Int32", object)),
    ):
        assert_array_equal(table(returns, window), expected)


def test_a_missing_value_of_a_nullable_column():
    returns = dated(market(30, 5))
    nullable = returns.astype("Float64")
    returns.iloc[12, 3], nullable.iloc[12, 3] = np.nan, pd.NA
    assert_array_equal(table(nullable), table(returns))


@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_a_table_without_a_usable_asset(value):
    result = gb.rolling(np.full((12, 3), value), 10).agg(INDICATORS, diagnostics=True)
    assert result[INDICATORS[:3]].isna().all(axis=None)
    assert (result["n_assets"] == 0).all()
    assert (result["reason"] != "").all()


RETURNS = dated(market(30, 3))


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        (RETURNS.iloc[:19], "window.*20.*19|19.*window.*20"),
        (RETURNS.assign(sector="energy"), "column 'sector' holds 'energy'.*drop"),
        (RETURNS.iloc[::-1], "2021-02-11 comes after 2021-02-12.*sort_index"),
        (pd.concat([RETURNS, RETURNS.iloc[-1:]]), "repeats the date 2021-02-12;.*keep one"),
        (RETURNS["S0"], "two"),
    ],
)
def test_bad_returns_name_the_place_and_the_remedy(returns, message):
    with pytest.raises(ValueError, match=message):
        gb.rolling(returns, 20)


def test_prices_in_place_of_returns_get_a_warning_that_points_at_the_caller():
    with pytest.warns(gb.DataWarning, match="log_returns") as caught:
        gb.rolling(50 * np.exp(RETURNS.cumsum()))
    assert caught[0].filename == __file__
