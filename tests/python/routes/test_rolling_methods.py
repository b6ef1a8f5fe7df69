"""Each estimator of correlation against pandas or SciPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import globalbalance as gb
import reference
from samples import check_rolling, dated, market, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore:.*( thin|NaN in every window|cuts off)")
SMOOTH = dated(market(45, 7))
TIED = SMOOTH.round(2)
METHODS = [
    {"method": "pearson"},
    {"method": "ewm", "halflife": 6.5},
    {"method": "spearman"},
    {"method": "kendall"},
]


def by_peer(rows, method, halflife=None):
    if method == "ewm":
        return rows.ewm(halflife=halflife).corr().loc[rows.index[-1]]
    if method == "kendall":
        return [[stats.kendalltau(rows[a], rows[b])[0] for a in rows] for b in rows]
    return rows.corr(method)


@pytest.mark.parametrize("settings", METHODS, ids=str)
@pytest.mark.parametrize("returns", [SMOOTH, TIED], ids=["smooth", "tied"])
def test_against_a_peer(settings, returns):
    rows = returns.iloc[10:31]
    expected = by_peer(rows, **settings)
    result = gb.rolling(returns, 21, step=5, **settings).correlation(rows.index[-1])
    assert result.index.equals(returns.columns)
    assert result.columns.equals(returns.columns)
    assert_allclose(result, expected, rtol=0, atol=1e-13)
    assert_allclose(reference.correlation(rows.to_numpy(), **settings), expected, atol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("settings", METHODS, ids=str)
@pytest.mark.parametrize(("window", "assets"), [(21, 11), (6, 27), (19, 77)])
@pytest.mark.parametrize("gaps", [False, True])
def test_every_indicator_with_ties(settings, window, assets, gaps):
    returns = market(window + 12, assets).round(3)
    if gaps:
        returns, settings = with_gaps(returns, share=0.04), {**settings, "min_periods": window - 2}
    indicators = [*reference.INDICATORS, ("absorption_ratio", {"m": 2, "of": "covariance"})]
    check_rolling(returns, window, indicators, step=12, **settings)


@pytest.mark.parametrize(
    ("method", "window", "cut"),
    [("kendall", 16, 0.25), ("kendall", 20, 0), ("spearman", 5, 0.3), ("spearman", 9, 0.25)],
)
@pytest.mark.parametrize("assets", [21, 115])
def test_a_correlation_equal_to_the_cut_is_no_edge(method, window, cut, assets):
    returns = market(window + 4, assets, factor=0.4)
    assert (abs(abs(reference.correlation(returns[:window], method)) - cut) < 1e-14).any()
    indicators = ["log_global_balance", "log_condition_ratio"]
    check_rolling(returns, window, indicators, method=method, binarize=cut)


def test_a_missing_value_counts_as_the_mean():
    rows = SMOOTH.iloc[:20].copy()
    rows.iloc[[2, 5, 11], 0] = rows.iloc[[5, 6], 3] = np.nan
    result = gb.rolling(rows, 20, min_periods=17).correlation(rows.index[-1])
    assert_allclose(result, rows.fillna(rows.mean()).corr(), atol=1e-14)
    assert gb.rolling(rows, 20, min_periods=18).n_assets().item() == 6


def test_the_matrix_of_a_window_gives_its_indicators():
    roll = gb.rolling(TIED, 20, method="spearman")
    matrix = roll.correlation("2021-02-10")
    assert_array_equal(matrix, matrix.T)
    assert_array_equal(np.diag(matrix), 1)
    pd.testing.assert_series_equal(
        gb.local_balance(matrix), roll.local_balance().loc["2021-02-10"], check_names=False
    )


def test_a_label_that_ends_no_window():
    with pytest.raises((KeyError, ValueError), match="2021-01-05"):
        gb.rolling(SMOOTH, 20).correlation("2021-01-05")


def test_extreme_half_lives():
    plain = gb.rolling(SMOOTH, 20).log_global_balance()
    assert_allclose(gb.rolling(SMOOTH, 20, method="ewm", halflife=1e15).log_global_balance(), plain)
    check_rolling(SMOOTH, 40, ["log_global_balance"], method="ewm", halflife=0.2)


@pytest.mark.parametrize("method", ["spearman", "kendall"])
def test_ranks_ignore_a_rising_transformation(method):
    before, after = (
        gb.rolling(returns, 20, method=method).log_global_balance()
        for returns in (TIED, np.sinh(300 * TIED))
    )
    assert_array_equal(before, after)
