"""Windows by time, alignment, cleaning and the user's own function."""

import datetime
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import globalbalance as gb
import reference
from samples import dated, market

RETURNS = dated(market(140, 8)).drop(pd.bdate_range("2021-03-01", periods=4))


@pytest.mark.parametrize(
    "window",
    [
        *("28D", "28d", "4W", "672h"),
        *(datetime.timedelta(28), np.timedelta64(28, "D")),
        *(pd.offsets.Day(28), pd.offsets.Hour(672)),
    ],
)
def test_a_window_by_time_holds_the_rows_that_pandas_takes(window):
    roll = gb.rolling(RETURNS, window)
    expected = RETURNS.rolling("28D").mean().mean(axis=1)["2021-02-01":]
    pd.testing.assert_series_equal(roll.mean_return(), expected.rename("mean_return"))
    assert roll.window == pd.Timedelta(days=28)
    assert "windows of 28 days" in repr(roll)


@pytest.mark.parametrize(
    "options", [{}, {"method": "spearman"}, {"method": "ewm", "halflife": 5}, {"clean": "denoise"}]
)
def test_each_window_by_time_is_a_window_of_its_own_rows(options):
    roll = gb.rolling(RETURNS, "30D", step=9, align="end", **options)
    assert roll.index[-1] == RETURNS.index[-1]
    for label, k in roll.log_global_balance().items():
        rows = RETURNS[(RETURNS.index > label - pd.Timedelta(days=30)) & (RETURNS.index <= label)]
        assert RETURNS.iloc[slice(*roll.bounds().loc[label])].equals(rows)
        alone = gb.rolling(rows, len(rows), **options)
        assert k == pytest.approx(alone.log_global_balance().item(), abs=1e-12)
        assert_allclose(roll.correlation(label), alone.correlation(label), atol=1e-14)
        assert roll.explain(label).log_global_balance == pytest.approx(k, abs=1e-12)


@pytest.mark.parametrize(
    "write",
    [
        lambda dates: dates.to_period("D"),
        lambda dates: dates.strftime("%Y-%m-%d"),
        lambda dates: dates.strftime("%Y%m%d").astype(int),
        lambda dates: dates.tz_localize("Asia/Tokyo"),
        lambda dates: dates.as_unit("s"),
        lambda dates: pd.Index(dates.date),
    ],
)
def test_dates_may_be_held_in_any_way(write):
    roll = gb.rolling(RETURNS.set_axis(write(RETURNS.index)), "30D")
    assert_array_equal(roll.bounds(), gb.rolling(RETURNS, "30D").bounds())
    friday = write(pd.DatetimeIndex(["2021-04-09"]))[0]
    for sunday in "2021-04-11", datetime.date(2021, 4, 11), 20210411, pd.Timestamp("2021-04-11"):
        assert roll.explain(sunday).label == friday


def test_short_windows_after_a_closure_are_pointed_out():
    minutes = pd.timedelta_range("9h", periods=60, freq="min")
    index = pd.DatetimeIndex([day + at for day in RETURNS.index[:2] for at in minutes])
    returns = RETURNS[:120].set_axis(index)
    with pytest.warns(gb.DataWarning, match="9 of 100 windows.*usual 20 rows.*min_periods=10"):
        gb.rolling(returns, "20min")
    roll = gb.rolling(returns, "20min", min_periods=10)
    lengths = returns.iloc[:, 0].rolling("20min").count()[20:]
    assert_array_equal(roll.global_balance().isna(), lengths < 10)
    assert_array_equal(roll.apply(len).isna(), lengths < 10)
    assert roll.explain("2021-01-04").label == index[59]
    with pytest.raises(ValueError, match="09:00:00 has no balance to explain"):
        roll.explain(index[60])


@pytest.mark.parametrize(
    ("returns", "options", "message"),
    [
        (RETURNS.to_numpy(), {"window": "30D"}, "needs dates"),
        (RETURNS, {"window": "300D"}, "longer than the time"),
        (RETURNS, {"window": "1D"}, "two rows"),
        (RETURNS, {"window": "30D", "min_periods": 30}, "min_periods must be at most 22"),
        (RETURNS, {"window": "99999999999D"}, "290 years"),
        (RETURNS, {"window": "1MS"}, "calendar months as '3mo'"),
    ],
)
def test_a_window_by_time_that_cannot_work(returns, options, message):
    with pytest.raises(ValueError, match=message):
        gb.rolling(returns, **options)


@pytest.mark.parametrize("step", [1, 7, 29, 500])
def test_alignment_at_the_end_uses_the_last_row(step):
    expected = gb.rolling(RETURNS).global_balance()[::-step][::-1]
    roll = gb.rolling(RETURNS, step=step, align="end")
    pd.testing.assert_series_equal(roll.global_balance(), expected, rtol=1e-12)
    assert_allclose(roll.correlation(roll.index[-1]), RETURNS[-20:].corr(), atol=1e-14)


@pytest.mark.parametrize(
    "options", [{"window": "100D"}, {"window": "9D", "step": 12}, {"step": 3, "align": "end"}]
)
def test_an_executor_and_a_pickle_change_no_bit(options):
    returns = dated(market(250, 60))
    roll = gb.rolling(returns, **options)
    assert_array_equal(pickle.loads(pickle.dumps(roll)).global_balance(), roll.global_balance())
    with ThreadPoolExecutor(2) as pool:
        spread = gb.rolling(returns, **options, executor=pool)
        assert_array_equal(spread.global_balance(), roll.global_balance())
        assert_array_equal(spread.apply(np.linalg.norm), roll.apply(np.linalg.norm))


def test_windows_pickled_by_version_0_1_still_run():
    roll = gb.rolling(RETURNS, 30, step=4)
    names = "_table", "_windows", "_network", "_threads", "_progress", "_executor"
    old = gb.Rolling.__new__(gb.Rolling)
    vars(old).update({name: vars(roll)[name] for name in names})
    old._windows = type(roll._windows)(30, 4, "pearson", None, 30)
    pd.testing.assert_series_equal(old.global_balance(), roll.global_balance())
    assert repr(old.explain()) == repr(roll.explain())


@pytest.mark.parametrize(
    ("end", "indicator", "clean", "value"),
    [
        ("2017-06-30", "global_balance", None, 0.788620),
        ("2017-06-30", "global_balance", "ledoit_wolf", 0.822394),  # these three: skfolio
        ("2017-06-30", "global_balance", "denoise", 0.864772),
        ("2017-06-30", "global_balance", "detone", 0.515751),
        ("2017-06-30", "mean_absolute_correlation", None, 0.200827),
        ("2017-06-30", "effective_rank", None, 26.50972),
        ("2017-06-30", "log_balance_per_asset", None, np.log(0.788620) / 50),
        ("2008-10-31", "effective_rank", None, 12.59089),
        ("2008-10-31", "correlation_surprise", None, 1.815938),
    ],
)
def test_values_on_fifty_stocks(sp500, end, indicator, clean, value):
    returns = sp500.loc[:end].iloc[-252:, :50]
    found = getattr(gb.rolling(returns, 252, clean=clean), indicator)()
    assert found.item() == pytest.approx(value, rel=3e-6)
    monitor = gb.Monitor(returns, 252, indicators=indicator, clean=clean)
    assert monitor.latest[indicator] == found.item()


def test_frustration_of_fifty_stocks_is_the_proved_optimum(sp500):
    found = gb.rolling(sp500.loc[:"2017-06-30"].iloc[-20:, :50]).frustration()
    assert found.item() == pytest.approx(49.172921 / 312.2807, rel=1e-6)


def test_apply_gets_the_labelled_matrix_of_the_assets_that_take_part():
    returns = RETURNS[:40].copy()
    returns.iloc[:3, 2] = np.nan
    roll = gb.rolling(returns)
    assert_allclose(roll.apply(reference.global_balance), roll.global_balance(), rtol=1e-10)
    pd.testing.assert_frame_equal(
        roll.apply(gb.local_balance)[RETURNS.columns], roll.local_balance()
    )
    stacked = roll.apply(lambda c: c)
    assert_allclose(stacked.loc[roll.index[-1]][RETURNS.columns], returns[-20:].corr(), atol=1e-14)


def test_apply_of_returns_cannot_change_the_table():
    def spoil(rows):
        found = {"last": rows.iloc[-1, 0], "rows": len(rows)}
        rows.iloc[:] = 0
        return found if found["last"] > 0 else np.nan

    returns = RETURNS.copy()
    table = gb.rolling(returns).apply(spoil, of="returns")
    assert returns.equals(RETURNS)
    assert_array_equal(table["last"], RETURNS["S0"][19:].where(lambda r: r > 0))
    assert set(table["rows"].dropna()) == {20}


def test_apply_shows_progress_and_refuses_misuse(capsys):
    roll = gb.rolling(RETURNS[:25], progress=True)
    assert roll.apply(lambda c: (1, 2)).shape == (6, 2)
    assert "6/6" in capsys.readouterr().err
    with pytest.raises(TypeError, match="for names use agg"):
        roll.apply("global_balance")
    results = iter([1.0, *[[1.0, 2.0]] * 5])
    with pytest.raises(TypeError, match="0 and 1 dimensions"):
        roll.apply(lambda c: next(results))


@pytest.mark.slow
def test_the_manual_s_connectedness_is_that_of_diebold_and_yilmaz(data_dir):
    pytest.importorskip("statsmodels")
    page = (Path(__file__).parents[3] / "docs/rolling.md").read_text(encoding="utf-8")
    (code,) = (block for block in re.findall("```python\n(.*?)```", page, re.S) if "VAR" in block)
    names = {"gb": gb}
    exec(code, names)
    volatilities = pd.read_csv(data_dir / "panels/dy2012.csv", index_col=0, parse_dates=True)
    total = gb.rolling(volatilities, len(volatilities)).apply(names["connectedness"], of="returns")
    assert total.item() == pytest.approx(12.59211, abs=5e-6)  # R's ConnectednessApproach


def test_apply_keeps_repeated_asset_labels():
    returns = gb.simulate_market(4, 25).set_axis(list("aabb"), axis=1)
    found = gb.rolling(returns).apply(lambda rows: rows.mean(), of="returns")
    pd.testing.assert_frame_equal(found, returns.rolling(20).mean()[19:])
