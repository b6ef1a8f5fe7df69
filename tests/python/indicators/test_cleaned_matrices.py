"""Shrinkage, denoising and the removal of the market mode, in the core."""

import numpy as np
import pytest
from scipy.linalg import hadamard

import engine
import globalbalance as gb
import reference
import samples
from engine import core

CLEANINGS = ["ledoit_wolf", "denoise", "detone"]
INDICATORS = [
    ("log_global_balance", {}),
    ("log_condition_ratio", {}),
    ("average_correlation", {}),
    ("effective_rank", {}),
    ("absorption_ratio", {"m": 2, "of": "covariance"}),
    ("local_balance", {}),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"min_periods": 8},
        {"method": "spearman"},
        {"method": "ewm", "halflife": 9},
        {"binarize": 0.2},
    ],
    ids=str,
)
@pytest.mark.parametrize(("length", "n"), [(12, 70), (20, 23), (100, 53)])
@pytest.mark.parametrize("clean", CLEANINGS)
def test_cleaned_windows(clean, length, n, settings):
    returns = samples.with_gaps(samples.market(length + 2, n), share=0.05 / length)
    expected = [
        np.hstack([each.value(name, **options) for name, options in INDICATORS])
        for each in reference.windows(returns, length, clean=clean, **settings)
    ]
    for found in engine.on_each_instruction_set(
        lambda: engine.rolling(returns, length, INDICATORS, clean=clean, **settings)
    ):
        np.testing.assert_allclose(found.values, expected, rtol=0, atol=1e-8)
        np.testing.assert_allclose(
            found.values[:, :-n], np.array(expected)[:, :-n], rtol=0, atol=1e-10
        )


@pytest.mark.parametrize("factor", [0, 1])  # noise has no gap, and outlasts the power method
@pytest.mark.parametrize("method", ["pearson", "kendall"])
@pytest.mark.parametrize("clean", ["denoise", "detone"])
def test_the_matrix_of_a_window(clean, method, factor):
    for seed in range(6):
        rows = samples.market(30, 45, seed, factor)
        found = core.correlation(rows, engine.windows(30, method=method, clean=clean))[0]
        expected = reference.Window(rows, method=method, clean=clean).correlation
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("clean", CLEANINGS)
def test_a_monitor_and_any_threads_give_the_same_bits(clean):
    returns = samples.market(110, 50)
    monitor = core.Monitor(50, engine.windows(100, clean=clean), engine.request("global_balance"))
    live = [window[0][0] for window in map(monitor.update, returns) if window]
    for threads in (1, 3):
        found = engine.rolling(returns, 100, "global_balance", clean=clean, threads=threads)
        np.testing.assert_array_equal(found.values, live)


@pytest.mark.parametrize(("length", "n"), [(12, 90), (100, 130)])
def test_detone_keeps_a_short_factor(length, n):
    rows = samples.market(length, n)
    found = engine.rolling(rows, length, "log_condition_ratio", clean="detone")
    expected = reference.Window(rows, clean="detone").value("log_condition_ratio")
    assert found.values.item() == pytest.approx(expected, abs=1e-10)
    assert "gram" in core.describe_routes(found.routes[0])


@pytest.mark.parametrize(
    "rows",
    [np.outer([1.0, 3, 2, 5, 4, 9, 7, 8], [1, 2, -1]), hadamard(8)[:, 1:4].astype(float)],
    ids=["one factor and nothing else", "no correlation, so no top eigenvector"],
)
def test_what_detone_cannot_clean_is_nan_with_the_reason(rows):
    found = engine.rolling(rows, 8, ["global_balance", "n_assets", "mean_return"], clean="detone")
    np.testing.assert_allclose(found.values[0], [np.nan, 3, rows.mean()])
    assert "cannot be cleaned" in core.describe_reasons(found.reasons[0])
    assert np.isnan(core.correlation(rows, engine.windows(8, clean="detone"))).all()
    assert not engine.rolling(rows, 8, "mean_return", clean="detone").reasons.any()


def test_shrinkage_refuses_kendall():
    with pytest.raises(ValueError, match="use Spearman"):
        engine.rolling(samples.market(9, 4), 9, "n_assets", method="kendall", clean="ledoit_wolf")


def test_fifty_stocks_as_skfolio_cleans_them(sp500):
    rows = sp500.loc[:"2017-06-30"].iloc[-252:, :50].to_numpy()
    found = [
        engine.rolling(rows, 252, "global_balance", clean=how).values.item() for how in CLEANINGS
    ]
    assert found == pytest.approx([0.822394, 0.864772, 0.515751], abs=5e-7)
    assert reference.ledoit_wolf(rows)[1] == pytest.approx(0.119573, abs=5e-7)


@pytest.mark.parametrize(("length", "n"), [(20, 60), (40, 12), (120, 50), (100, 130)])
@pytest.mark.parametrize("variance", [4e-8, 1e-6, 5e-4])
def test_detone_of_an_asset_that_is_almost_all_market(length, n, variance):
    rows = samples.market(length, n)
    others = reference.scores(rows[:, 1:])
    modes = np.linalg.svd(others, full_matrices=False)[0]
    rows[:, 0] = modes[:, 0] + np.sqrt(variance) * modes[:, 1]
    # From the residuals themselves, as their covariance would have lost eight digits.
    z = reference.scores(rows)
    market = np.linalg.svd(z, full_matrices=False)[0][:, :1]
    expected = reference.log_global_balance(np.corrcoef((z - market @ (market.T @ z)).T))
    for found in engine.on_each_instruction_set(
        lambda: engine.rolling(rows, length, "log_global_balance", clean="detone")
    ):
        assert found.values.item() == pytest.approx(expected, abs=1e-10)


def test_detone_of_almost_equal_rankings_says_that_kendall_may_lose_digits():
    def is_doubted(rows):
        windows = gb.rolling(rows, len(rows), method="kendall", clean="detone")
        assert np.isfinite(windows.log_global_balance().item())
        return "fewer than ten digits" in windows.diagnostics()["reason"].item()

    rows = samples.market(600, 8)
    assert not is_doubted(rows)
    rows = np.sort(rows, axis=0)
    for asset in range(4):
        rows[[2 * asset, 2 * asset + 1], asset] = rows[[2 * asset + 1, 2 * asset], asset]
    with pytest.warns(gb.DataWarning):
        assert is_doubted(rows)


def with_spectrum(length, top):
    """Give 64 assets whose correlations have these top eigenvalues, and the rest all equal."""
    n, rank = 64, min(length - 1, 64)
    rest = (n - sum(top)) / (rank - len(top))
    values = np.r_[top, np.full(rank - len(top), rest)]
    rng = np.random.default_rng(0)
    days = np.linalg.qr(np.c_[np.ones(length), rng.normal(size=(length, rank))])[0][:, 1:]
    return days * np.sqrt(values) @ hadamard(n)[rng.permutation(n)[:rank]] / 100


@pytest.mark.parametrize("length", [40, 256])
@pytest.mark.parametrize(
    "over_the_edge",
    [[3, 1 + 1e-11], [3, 1 - 1e-11], [2, 2, 2], [2, 2 + 1e-13, 2.003], [1.001, 0.999], [0.9]],
    ids=str,
)
def test_denoise_counts_eigenvalues_that_repeat_or_lie_at_the_edge(length, over_the_edge):
    rows = with_spectrum(length, np.multiply(over_the_edge, (1 + np.sqrt(64 / length)) ** 2))
    expected = reference.Window(rows, clean="denoise").correlation
    for found in engine.on_each_instruction_set(
        lambda: core.correlation(rows, engine.windows(length, clean="denoise"))[0]
    ):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


def test_denoise_of_blocks_that_share_nothing():
    rows = np.repeat(hadamard(32)[:, 1:4], 6, axis=1) / 100
    for found in engine.on_each_instruction_set(
        lambda: core.correlation(rows, engine.windows(32, clean="denoise"))[0]
    ):
        np.testing.assert_allclose(found, np.kron(np.eye(3), np.ones((6, 6))), rtol=0, atol=1e-13)
