import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import globalbalance as gb
import reference
import samples
from globalbalance._montecarlo.nulls import OneFactor, with_average_correlation

NULLS = ["independent", "equal_correlation", "one_factor"]


def windows_under_the_null(count, rows, n, rho=0.0, df=None):
    rng = np.random.default_rng(0)
    common, own = rng.normal(size=(count, rows, 1)), rng.normal(size=(count, rows, n))
    x = np.sqrt(rho) * common + np.sqrt(1 - rho) * own
    if df:
        x /= np.sqrt(rng.chisquare(df, (count, rows, 1)))
    return 0.01 * x * rng.uniform(0.2, 5, n) + 0.003  # the test may use neither scale nor mean


@pytest.mark.parametrize(
    ("rows", "n", "df", "alternative"),
    [(20, 10, None, "greater"), (10, 66, None, "less"), (30, 8, 4, "two-sided")],
)
def test_p_values_are_uniform_under_independence(rows, n, df, alternative):
    returns = windows_under_the_null(800, rows, n, df=df).reshape(-1, n)
    table = gb.significance(returns, rows, step=rows, draws=7999, df=df, alternative=alternative)
    assert stats.kstest(table["p_value"], "uniform").pvalue > 1e-3
    inside = table["global_balance"].between(table["lower"], table["upper"])
    assert inside.mean() == pytest.approx(0.95, abs=0.025)


@pytest.mark.slow
@pytest.mark.parametrize(("rho", "df"), [(0.3, None), (0.2, 4)])
def test_p_values_are_uniform_under_equal_correlation(rho, df):
    # With the observed average plugged in as the true one, nearly all would be from 0.25 to 0.75.
    options = {"null": "equal_correlation", "draws": 9, "df": df, "threads": 1}
    found = [
        gb.significance(window, seed=seed, **options)["p_value"].item()
        for seed, window in enumerate(windows_under_the_null(200, 12, 30, rho, df))
    ]
    counts = np.bincount(np.rint(np.multiply(found, 10)).astype(int), minlength=11)[1:]
    assert stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize("average", [-0.05, 0, 0.4, 0.999, 1])
def test_null_windows_have_the_observed_average(average):
    rows = with_average_correlation(np.random.default_rng(0).normal(size=(20, 15, 9)), average)
    found = [(np.corrcoef(window.T).sum() - 9) / 72 for window in rows]
    np.testing.assert_allclose(found, average, atol=1e-8)


def one_factor_windows(count, rows, n):
    rng = np.random.default_rng(1)
    loadings = rng.uniform(0.1, 0.9, (count, 1, n))
    common, own = rng.normal(size=(count, rows, 1)), rng.normal(size=(count, rows, n))
    return 0.01 * (loadings * common + np.sqrt(1 - loadings**2) * own)


def filled_correlation(window):
    z = np.nan_to_num(window - np.nanmean(window, axis=0))
    z /= np.linalg.norm(z, axis=0)
    return z.T @ z


@pytest.mark.parametrize("missing", [0, 0.05])
def test_null_windows_keep_each_loading_and_the_average(missing):
    rng, window = np.random.default_rng(2), one_factor_windows(1, 40, 12)[0]
    present = rng.uniform(size=window.shape) >= missing
    window[~present] = np.nan
    noise, gaps = rng.normal(size=(5, 40, 12)), present if missing else None

    def loadings(rows):
        values, vectors = np.linalg.eigh(filled_correlation(np.where(present, rows, np.nan)))
        return np.sqrt(values[-1]) * vectors[:, -1] * np.sign(vectors[:, -1].sum())

    for draw in OneFactor.of(window, gaps).mix(noise, gaps):
        np.testing.assert_allclose(loadings(draw), loadings(window), atol=1e-3)
        assert np.abs(filled_correlation(draw) - filled_correlation(window)).max() > 0.1
    for draw in with_average_correlation(noise, 0.3, gaps):
        total = filled_correlation(np.where(present, draw, np.nan)).sum()
        assert (total - 12) / 132 == pytest.approx(0.3)


@pytest.mark.slow
def test_unequal_loadings_reject_equal_correlation_but_not_one_factor():
    returns = one_factor_windows(100, 20, 50).reshape(-1, 50)
    outside = {}
    for null in NULLS[1:]:
        table = gb.significance(returns, 20, step=20, null=null, draws=39, level=0.8, threads=1)
        outside[null] = 1 - table["global_balance"].between(table["lower"], table["upper"]).mean()
    assert outside["equal_correlation"] > 0.5
    assert outside["one_factor"] == pytest.approx(0.23, abs=0.12)


@pytest.mark.parametrize("options", [{}, {"clean": "detone"}, {"df": 5}])
def test_a_second_factor_rejects_one_factor(options):
    rng = np.random.default_rng(3)
    style = rng.normal(size=(60, 1)) * np.tile([0.8, -0.8], 10)
    returns = 0.01 * (rng.normal(size=(60, 1)) + style + rng.normal(size=(60, 20)))
    tested = {"indicator": "effective_rank", "alternative": "less", **options}
    assert gb.significance(returns, null="one_factor", draws=99, **tested)["p_value"].item() == 0.01


def test_gaps_thin_a_window_unless_min_periods_keeps_the_assets():
    returns = gb.simulate_market(40, 252)
    gapped = returns.mask(np.random.default_rng(0).uniform(size=returns.shape) < 0.01)
    with pytest.warns(gb.DataWarning, match="thin.*min_periods") as caught:
        gb.significance(gapped, draws=9)
    assert len(caught) == 1
    kept, whole = (gb.significance(x, draws=99, min_periods=200).iloc[0] for x in (gapped, returns))
    np.testing.assert_allclose(kept, whole, rtol=0.03)


@pytest.mark.filterwarnings("ignore:the window at 39 is stale")
def test_rows_that_all_assets_lack_are_no_evidence():
    returns = windows_under_the_null(1, 40, 20)[0]
    returns[10:] = np.nan
    band = gb.significance(returns, min_periods=10, draws=400).iloc[0]["lower":"upper"]
    expected = gb.significance(returns[:10], draws=4000).iloc[0]["lower":"upper"]
    np.testing.assert_allclose(band, expected, rtol=0.05)


@pytest.mark.parametrize(
    "name", ["log_balance_per_asset", "mean_absolute_correlation", "effective_rank", "frustration"]
)
def test_other_indicators_are_ranked_among_their_own_draws(name):
    returns = samples.market(15, 8, factor=0.3)
    row = gb.significance(returns, indicator=name, draws=99).iloc[0]
    draws = gb.monte_carlo(8, 99, window=15, indicators=name)[name]
    C = gb.random_correlation(8, 1, window=15)[0]
    splits = np.array(list(itertools.product([1, -1], repeat=8)))
    weight, agreeing = np.abs(C).sum() - 8, np.einsum("si,ij,sj->s", splits, C, splits).max() - 8
    expected = {
        "log_balance_per_asset": np.log(reference.global_balance(C)) / 8,
        "mean_absolute_correlation": weight / 56,
        "effective_rank": np.exp(stats.entropy(np.linalg.eigvalsh(C))),
        "frustration": (1 - agreeing / weight) / 2,
    }
    assert draws[0] == pytest.approx(expected[name])
    assert row[name] == gb.rolling(returns, 15).agg(name).iloc[0, 0]
    assert row["p_value"] == (1 + (draws >= row[name]).sum()) / 100


@pytest.mark.parametrize("clean", ["ledoit_wolf", "denoise", "detone"])
def test_a_cleaned_window_is_set_against_cleaned_draws(clean):
    returns = windows_under_the_null(100, 12, 8).reshape(-1, 8)
    options = {"step": 12, "clean": clean, "threads": 1}
    table = gb.significance(returns, 12, indicator="effective_rank", draws=99, **options)
    assert table["effective_rank"].equals(gb.rolling(returns, 12, **options).effective_rank())
    assert (table["p_value"] <= 0.1).mean() < 0.2
    assert (table["effective_rank"] < table["lower"] - 1e-9).mean() < 0.1


@pytest.mark.parametrize("null", NULLS)
def test_a_window_by_time_is_tested_at_its_own_length(null):
    returns = gb.simulate_market(8, 60)
    table = gb.significance(returns, "30D", step=4, align="end", null=null, draws=20)
    assert table.index[-1] == returns.index[-1]
    for end, row in table.iloc[-3:].iterrows():
        rows = returns.loc[end - pd.Timedelta(days=29) : end]
        np.testing.assert_allclose(row, gb.significance(rows, null=null, draws=20).iloc[0])


def test_independent_null_is_the_monte_carlo_of_the_same_size():
    returns = samples.market(15, 8, factor=0.3)
    options = {"seed": 4, "beta": 0.5}
    null = gb.monte_carlo(8, 499, window=15, **options)["global_balance"]
    k = reference.global_balance(np.corrcoef(returns.T), 0.5)
    above, below = (1 + (null >= k).sum()) / 500, (1 + (null <= k).sum()) / 500
    for side, p in {"greater": above, "less": below, "two-sided": 2 * min(above, below)}.items():
        row = gb.significance(returns, draws=499, level=0.8, alternative=side, **options).iloc[0]
        assert row["p_value"] == p
    expected = [k, *null.quantile([0.1, 0.5, 0.9])]
    np.testing.assert_allclose(row[["global_balance", "lower", "median", "upper"]], expected, 1e-5)


def test_ties_count_against_rejection():
    # Three assets are balanced most of the time, so k = 1 is no evidence.
    returns = windows_under_the_null(2000, 10, 3).reshape(-1, 3)
    for binarize in (None, 0.25):
        table = gb.significance(returns, 10, step=10, draws=9999, binarize=binarize)
        balanced = table["global_balance"] == 1
        np.testing.assert_allclose(table["p_value"][balanced], balanced.mean(), atol=0.04)
        assert table["p_value"].min() > 0.5
    assert (table["p_value"][~balanced] > balanced.mean()).all()


def test_each_null_rejects_what_it_should():
    rng = np.random.default_rng(0)
    market = windows_under_the_null(1, 40, 30, rho=0.3)[0]
    factions = (rng.normal(size=(40, 1)) + rng.normal(size=(40, 30))) * np.tile([0.01, -0.01], 15)
    assert gb.significance(market)["p_value"].item() == 0.001
    assert gb.significance(market, null="equal_correlation", draws=99)["p_value"].item() > 0.02
    assert gb.significance(factions, null="equal_correlation", draws=99)["p_value"].item() == 0.01


@pytest.mark.parametrize("null", NULLS)
def test_a_window_is_tested_alone_with_the_assets_it_has(null):
    returns = samples.dated(samples.market(40, 7))
    returns.iloc[:12, 0] = np.nan
    options = {"null": null, "draws": 50, "log": True}
    table = gb.significance(returns, 20, step=10, threads=2, **options)
    assert table["n_assets"].tolist() == [6, 6, 7]
    pd.testing.assert_series_equal(
        table["log_global_balance"], gb.rolling(returns, 20, step=10).log_global_balance()
    )
    alone = [gb.significance(returns[i : i + 20], threads=1, **options) for i in (0, 10, 20)]
    np.testing.assert_array_equal(pd.concat(alone), table)


@pytest.mark.parametrize("null", NULLS)
@pytest.mark.filterwarnings("ignore:.* assets repeat the returns of others")
def test_edge_windows(null):
    x = samples.market(9, 2)
    for returns in (x, x[:, [0, 0, 0]], x[:, [0, 0]] * [1, -1]):
        row = gb.significance(returns, null=null, draws=30).iloc[0]
        assert row["global_balance"] == row["upper"] == 1
    x[:4] = np.nan
    with pytest.warns(gb.NumericalWarning, match="4 of 6 windows are NaN"):
        table = gb.significance(x, 4, null=null, draws=30)
    np.testing.assert_array_equal(table["p_value"], [np.nan] * 4 + [1, 1])


def test_p_value_survives_underflow():
    returns, options = samples.market(10, 40, factor=0), {"beta": 500, "draws": 99}
    with pytest.warns(gb.NumericalWarning, match="log=True"):
        table = gb.significance(returns, **options)
    logs = gb.significance(returns, log=True, **options)
    assert logs["upper"].item() < -800
    assert 0.01 < table["p_value"].item() == logs["p_value"].item() < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"null": "equal"}, "null must be one of"),
        ({"alternative": "both"}, "alternative must be one of"),
        ({"indicator": "local_balance"}, "one number"),
        ({"indicator": "turbulence"}, "needs a table of returns"),
        ({"indicator": "effective_rank", "log": True}, "log=True is for"),
        ({"indicator": "average_correlation", "null": "equal_correlation"}, "nothing to test"),
        ({"indicator": "absorption_ratio", "null": "one_factor"}, "nothing to test"),
        ({"level": 95}, "level must be below 1"),
        ({"draws": 0}, "draws must be at least 1"),
        ({"draws": 10**14}, "fewer draws"),
        ({"df": 1}, "df must be above 2"),
        ({"window": 2}, "three or more rows"),
        ({"window": 31}, "window of 31 in 30 rows"),
        ({"window": 5, "step": 0}, "step must be at least 1"),
    ],
)
def test_bad_parameters(options, message):
    with pytest.raises((ValueError, MemoryError), match=message):
        gb.significance(samples.market(30, 4), **options)
