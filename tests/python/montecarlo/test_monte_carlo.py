import math

import numpy as np
import pandas as pd
import pytest
from scipy import special

import globalbalance as gb


@pytest.mark.parametrize(
    ("n", "paper", "batches", "mean"),
    [
        (5, 0.855, (0.81, 0.91), 0.972),
        (10, 0.969, (0.944, 0.972), 0.886),
        (20, 0.992, (0.987, 0.993), 0.697),
        (50, 0.998, (0.9978, 0.9989), 0.290),
    ],
)
def test_the_papers_table(n, paper, batches, mean):
    # The paper gives the correlation of k and R in one batch of 100 draws.
    table = gb.monte_carlo(n, 12_000)
    found = [np.corrcoef(batch.T)[0, 1] for batch in table.to_numpy().reshape(-1, 100, 2)]
    assert min(found) < paper < max(found)
    # The range is that of 95% of such batches, to the digits shown.
    inside = pd.Series(found).round(3 if n < 50 else 4).between(*batches)
    assert 0.85 < inside.mean() < 1
    assert table["global_balance"].mean() == pytest.approx(mean, abs=0.002)


def test_table_is_labelled_by_draw_and_indicator():
    asked = {"k": "global_balance", "rank": ("market_rank", {"h": 2}), "n": "n_assets"}
    table = gb.monte_carlo(4, 3, start=10, indicators=asked)
    pd.testing.assert_index_equal(table.index, pd.RangeIndex(10, 13, name="draw"))
    assert list(table) == ["k", "rank", "n"]
    assert table["n"].tolist() == [4, 4, 4]
    assert list(gb.monte_carlo(4, 1)) == ["global_balance", "condition_ratio"]
    assert gb.monte_carlo(4, 1, start=2**63 - 2).index[0] == 2**63 - 2


@pytest.mark.parametrize(
    ("n", "draws", "law"),
    [
        (3, 70_000, {}),
        (20, 500, {"window": 8, "binarize": 0.25}),
        (66, 40, {}),
        (210, 9, {"window": 20}),
        (12, 300, {"window": 30, "correlation": 0.3, "df": 4}),
    ],
)
def test_threads_and_splits_change_no_bit(n, draws, law):
    whole = gb.monte_carlo(n, draws, seed=3, threads=1, **law)
    edges = [0, 1, draws // 3, draws]
    parts = [
        gb.monte_carlo(n, stop - start, seed=3, start=start, threads=threads, **law)
        for start, stop, threads in zip(edges, edges[1:], [2, 5, 3], strict=False)
    ]
    pd.testing.assert_frame_equal(pd.concat(parts), whole, check_exact=True)


def test_a_true_correlation_may_be_a_frame_in_any_order():
    true = gb.simulate_market(5, 50).corr()
    expected = gb.monte_carlo(5, 9, window=20, correlation=true.to_numpy())
    assert gb.monte_carlo(5, 9, window=20, correlation=true.iloc[:, ::-1]).equals(expected)


def test_undefined_draws_stay_in_the_table_with_a_warning():
    with pytest.warns(gb.NumericalWarning, match="in 7 of 7 draws, market rank would divide"):
        table = gb.monte_carlo(20, 7, window=5, indicators=["market_rank", "global_balance"])
    assert table.isna().sum().tolist() == [7, 0]
    with pytest.warns(gb.NumericalWarning, match="underflows.*log form"):
        gb.monte_carlo(40, 3, beta=1000, indicators="global_balance")


@pytest.mark.parametrize("function", ["random_correlation", "monte_carlo", "monte_carlo_summary"])
@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ((1, 5), {}, ValueError, "n must be at least 2"),
        ((3.0, 5), {}, TypeError, "n must be a whole number"),
        ((3, 0), {}, ValueError, "(draws|size) must be at least 1"),
        ((3, 2.5), {}, TypeError, "(draws|size) must be a whole number"),
        ((3, 5), {"eta": 0}, ValueError, "eta must be above 0"),
        ((3, 5), {"eta": math.nan}, ValueError, "eta must be finite"),
        ((3, 5), {"eta": 1e-30}, ValueError, "window=3"),
        ((3, 5), {"eta": 1, "window": 9}, ValueError, "only one of the two"),
        ((3, 5), {"window": 1}, ValueError, "window must be at least 2"),
        ((3, 5), {"df": 5}, ValueError, "df .* window="),
        ((3, 5), {"correlation": 0}, ValueError, "correlation .* window="),
        ((3, 5), {"window": 9, "df": 2}, ValueError, "df must be above 2"),
        ((3, 5), {"window": 9, "correlation": -0.6}, ValueError, "from -0.5 to 1"),
        ((3, 5), {"window": 9, "correlation": "high"}, TypeError, "correlation must be a number"),
        ((3, 5), {"window": 9, "correlation": np.eye(4)}, ValueError, "one 3 x 3 matrix"),
        ((3, 5), {"window": 9, "correlation": [np.eye(3)]}, ValueError, "one 3 x 3 matrix"),
        ((3, 5), {"window": 9, "correlation": 2 * np.eye(3)}, ValueError, "scale a covariance"),
        ((3, 5), {"window": 9, "correlation": np.tri(3)}, ValueError, "correlation.*symmetric"),
        ((3, 5), {"window": 9, "correlation": 2 * np.eye(3) - 1}, ValueError, "semidefinite"),
        ((3, 5), {"seed": -1}, ValueError, "seed must be at least 0"),
        ((3, 5), {"seed": 2**64}, ValueError, "seed must be at most"),
        ((3, 5), {"seed": 0.5}, TypeError, "seed must be a whole number"),
        ((3, 5), {"start": -1}, ValueError, "start must be at least 0"),
        ((3, 5), {"start": 2**63 - 5}, ValueError, "start must be at most"),
        ((3, 5), {"threads": 0}, ValueError, "threads must be at least 1"),
        ((10**7, 1), {}, MemoryError, "would need"),
    ],
)
def test_bad_parameters(function, arguments, options, error, message):
    with pytest.raises(error, match=message):
        getattr(gb, function)(*arguments, **options)


@pytest.mark.parametrize(
    ("indicator", "message"),
    [
        ("asset_effect", r"asset_effect\(random_correlation"),
        ("local_balance", r"local_balance\(random_correlation"),
        ("turbulence", "use rolling"),
        ("market_rank", "h=5 or less"),
        ("marchenko_pastur_count", "window"),
        ("balance", "must be one of"),
    ],
)
def test_indicators_that_a_draw_does_not_have(indicator, message):
    with pytest.raises(ValueError, match=message):
        gb.monte_carlo(5, 10, indicators=indicator)


def test_too_large_an_output_names_the_alternative():
    with pytest.raises(MemoryError, match="use monte_carlo_summary"):
        gb.monte_carlo(10, 10**14)
    with pytest.raises(MemoryError, match="use monte_carlo,"):
        gb.random_correlation(1000, 10**9)


def test_the_supplements_limits():
    assert gb.marchenko_pastur_trace(1) == pytest.approx(5.090679, abs=5e-7)
    assert gb.marchenko_pastur_trace(1, beta=-1) == pytest.approx(0.523778, abs=5e-7)
    for beta in (-1e6, -30, -1, 0, 0.1, 1, 50):
        bessel = special.ive(0, 2 * beta) - special.ive(1, 2 * beta)
        expected = 2 * (beta + abs(beta)) + math.log(bessel)
        found = gb.marchenko_pastur_trace(1, beta=beta, log=True)
        assert found == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("ratio", [1e-9, 0.01, 0.5, 1 - 1e-9, 1 + 1e-9, 1.5, 4])
@pytest.mark.parametrize("beta", [1, -1, 0.3])
def test_limits_sum_the_narayana_moments(ratio, beta):
    moments = [
        sum(math.comb(k, r) * math.comb(k - 1, r) / (r + 1) * ratio**r for r in range(k))
        for k in range(1, 70)
    ]
    expected = 1 + math.fsum(beta**k * m / math.factorial(k) for k, m in enumerate(moments, 1))
    assert gb.marchenko_pastur_trace(ratio, beta=beta) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("window", [150, 300, 1200])
def test_large_matrices_approach_the_limits(window):
    values, ratio = np.linalg.eigvalsh(gb.random_correlation(300, 2, window=window)), 300 / window
    for beta in (1, -1):
        limit = gb.marchenko_pastur_trace(ratio, beta=beta)
        assert np.exp(beta * values).mean() == pytest.approx(limit, rel=0.03)
    bulk = values[values > 1e-10]
    bounds = gb.marchenko_pastur_bounds(ratio)
    assert (bulk.min(), bulk.max()) == pytest.approx(bounds, rel=0.05, abs=0.02)


def test_limits_out_of_range():
    with pytest.raises(OverflowError, match="log=True"):
        gb.marchenko_pastur_trace(1000)
    top = gb.marchenko_pastur_bounds(1000)[1]
    assert top - 20 < gb.marchenko_pastur_trace(1000, log=True) < top
    assert gb.marchenko_pastur_trace(1000, beta=-1) == pytest.approx(0.999)
    for function in (gb.marchenko_pastur_bounds, gb.marchenko_pastur_trace):
        with pytest.raises(ValueError, match="ratio must be above 0"):
            function(0)
