"""Sizes on both sides of each change of route, with awkward remainders modulo the vector width."""

import numpy as np
import pytest

import reference
from samples import check_matrices, check_rolling, market, signed, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore:.*( thin|NaN in every window|cuts off)")
SPECTRAL = [
    "log_global_balance",
    "log_condition_ratio",
    "log_approximate_condition_ratio",
    ("leading_eigenvalues", {"m": 2}),
    "spectral_gap",
    "absorption_ratio",
]
BY_NODE = ["local_balance", "imbalance_share"]


@pytest.mark.slow
@pytest.mark.parametrize("assets", [*range(2, 19), 23, 31, 33, 47, 63, 65, 95, 97, 103, 113, 129])
def test_number_of_assets(assets):
    indicators = [*SPECTRAL, "local_balance", "average_correlation"]
    for window, binarize in ((11, None), (11, 0.25), (assets + 3, None)):
        returns = market(window + 10, assets, seed=assets)
        check_rolling(returns, window, indicators, every=10, binarize=binarize)


@pytest.mark.slow
@pytest.mark.parametrize("window", [2, 3, 4, 5, 7, 9, 16, 17, 33, 65, 100, 120, 121, 122, 123, 259])
def test_length_of_the_window(window):
    indicators = [*SPECTRAL, "local_balance", ("market_rank", {"h": 115}), "marchenko_pastur_count"]
    check_rolling(market(window + 1, 121, seed=window), window, indicators)


@pytest.mark.parametrize("count", [1, 2, 3, 7, 8, 9, 15, 17, 33, 65])
def test_number_of_windows_and_of_matrices(count):
    check_rolling(market(11 + count, 6), 12, SPECTRAL)
    check_matrices([signed(6, seed) + np.eye(6) for seed in range(count)], SPECTRAL + BY_NODE)


@pytest.mark.parametrize("n", [2, 3, 5, 9, 15, 26, 64, 65, 99, 130])
def test_size_of_a_matrix(n):
    correlation = np.corrcoef(market(30, n).T)
    stack = [signed(n), np.sign(signed(n, density=2 / n)), correlation, -correlation]
    indicators = [*SPECTRAL[:-1], "log_condition_number", *BY_NODE]
    check_matrices(stack, indicators)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0, 0.8])
@pytest.mark.parametrize("assets", [385, 1215])
def test_large_markets(assets, factor):
    returns = market(30, assets, factor=factor)
    check_rolling(returns, 30, ["log_global_balance", "log_condition_ratio"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("window", "step", "assets"),
    [
        (95, 1, 48),
        (96, 1, 47),
        (96, 1, 49),
        (131, 3, 107),
        (200, 7, 53),
        (257, 1, 67),
        (300, 30, 75),
    ],
)
@pytest.mark.parametrize("min_periods", [None, 80], ids=["whole", "part"])
def test_long_windows_at_short_steps(window, step, assets, min_periods):
    returns = market(2 * window + 20, assets)
    indicators = [
        "log_global_balance",
        "average_correlation",
        "mean_return",
        "n_assets",
        ("absorption_ratio", {"of": "covariance"}),
    ]
    settings = {"step": step, "every": max(1, 37 // step), "min_periods": min_periods}
    check_rolling(with_gaps(returns, share=0.001), window, indicators, **settings)
    if min_periods is None:
        check_rolling(returns, window, indicators, binarize=0.25, **settings)


@pytest.mark.slow
@pytest.mark.parametrize("window", [10, 140])
def test_a_market_that_grows_through_every_route(window):
    returns = market(window + 45, 135)
    for asset in range(135):
        returns[: 45 - asset // 3, asset] = np.nan
    returns[0, -3:-1] = np.nan
    sizes = [each.size for each in reference.windows(returns, window, step=45)]
    assert sizes == [0, 135]
    check_rolling(returns, window, [*SPECTRAL, "local_balance", "n_assets"], every=3)
