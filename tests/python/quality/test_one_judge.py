"""rolling, Monitor, latest and the report say the same of the same damaged data."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb

pytestmark = pytest.mark.filterwarnings("ignore::globalbalance.DataWarning")

CAUTIONS = {"lagged", "saturated", "stale_date"}


def returns_of(prices):
    return np.log(prices).diff().iloc[1:]


def scaled(rows, columns, factor):
    def damage(prices):
        prices.iloc[rows, columns] *= factor
        return returns_of(prices)

    return damage


def lost(prices):
    prices.iloc[-5:, 1:] = np.nan
    return returns_of(prices)


def gone(rows):
    def damage(prices):
        prices.iloc[-rows:, 9:] = np.nan
        return returns_of(prices)

    return damage


def late(prices):
    prices.iloc[:, ::2] = prices.iloc[:, ::2].shift().to_numpy()
    return returns_of(prices[1:])


def holiday(prices):
    prices.iloc[-4] = prices.iloc[-5]
    return returns_of(prices)


ALL, HALF = slice(None), slice(15)
# What is done to the prices, the options, and the flags but for `saturated`.
DAMAGE = {
    "none": (returns_of, {}, ()),
    "exchange rate": (scaled(slice(-5, None), ALL, 1.27), {}, ("common_jump",)),
    "one day's rate": (scaled(-5, ALL, 1.4), {}, ("common_jump",)),
    "half's currency": (scaled(-1, HALF, 1.35), {}, ("unit_change",)),
    "pence": (scaled(slice(-3, None), slice(9), 100), {}, ("unit_change",)),
    "lost for five days": (lost, {"min_periods": 15}, ("stale",)),
    "lost for one day": (gone(1), {}, ("thin",)),
    "lost for 17 days": (gone(17), {"min_periods": 2}, ("outage", "stale")),
    "lost for 18 days": (gone(18), {"min_periods": 2}, ("outage", "stale")),
    "all lost": (lost, {}, ("no_balance", "thin", "stale")),
    "deleted dates": (lambda p: returns_of(p.drop(p.index[-70:-10])), {}, ("gap",)),
    "prices": (lambda p: p, {}, ("levels",)),
    "yields": (lambda p: np.log(p / p.iloc[0] / 3) / 100, {}, ("levels",)),
    "copies": (
        lambda p: returns_of(p.iloc[:, [0] * 30].set_axis(p.columns, axis=1)),
        {},
        ("duplicate",),
    ),
    "late": (late, {}, ("lagged",)),
    "holiday": (holiday, {}, ("stale_date",)),
}


@pytest.fixture(params=["simulated", "real"])
def prices(request):
    if request.param == "simulated":
        rng = np.random.default_rng(1)
        values = rng.normal(0, 0.01, (400, 30)) + rng.normal(0, 0.006, (400, 1))
        returns = pd.DataFrame(values, pd.bdate_range("2015-01-05", periods=400))
    else:
        returns = request.getfixturevalue("sp500").loc[:"2017-06-20"].iloc[-400:, ::13]
    return pd.DataFrame(50 * np.exp(returns.to_numpy().cumsum(0)), returns.index).add_prefix("S")


def monitored(returns, **options):
    """Start on a table, stop and start again, and take the last rows one by one."""
    monitor = pickle.loads(pickle.dumps(gb.Monitor(returns[:-12], **options)))
    for _, row in returns[-12:].iterrows():
        monitor.update(row)
    return monitor


def reported(returns, **options):
    pytest.importorskip("plotly")
    page = gb.report(returns, **options)
    return tuple(re.search(r'data-flags="([^"]*)"', page)[1].split()), page


@pytest.mark.parametrize("name", DAMAGE)
def test_rolling_the_monitor_and_latest_agree(prices, name):
    damage, options, expected = DAMAGE[name]
    returns = damage(prices)
    found = gb.rolling(returns, **options).diagnostics().iloc[-1]
    reading, monitor = gb.latest(returns, above="95%", **options), monitored(returns, **options)
    assert tuple(flag for flag in found["flags"] if flag != "saturated") == expected
    assert reading.flags == monitor.flags == found["flags"]
    assert reading.to_dict()["flags"] == list(found["flags"])
    assert monitor.reason == found["reason"]
    unfit = bool({*expected} - CAUTIONS)
    assert (reading.status == "unfit", bool(reading.problems), bool(found["reason"])) == (
        unfit,
    ) * 3


@pytest.mark.slow
@pytest.mark.parametrize("prices", ["simulated"], indirect=True)
@pytest.mark.parametrize("name", DAMAGE)
def test_the_report_agrees_too(prices, name):
    damage, options, expected = DAMAGE[name]
    returns = damage(prices[-280:].copy())
    flags, page = reported(returns, **options)
    assert flags == gb.latest(returns, **options).flags
    assert tuple(flag for flag in flags if flag != "saturated") == expected
    assert ("Data checks passed" in page) == (not expected)
    assert ("Do not act on it" in page) == bool({*expected} - CAUTIONS)


@pytest.mark.parametrize("name", DAMAGE)
def test_rolling_and_the_monitor_warn_of_what_is_unfit_and_of_nothing_else(prices, name):
    damage, options, expected = DAMAGE[name]
    returns = damage(prices)
    for run in lambda *a, **k: gb.rolling(*a, **k).global_balance(), monitored:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            run(returns, **options)
        assert bool(caught) == bool({*expected} - CAUTIONS)


def test_a_window_by_time_that_holds_two_rows(prices):
    returns = returns_of(pd.concat([prices[:-30], prices[-2:]]))
    reading = gb.latest(returns, "30D", above="95%")
    assert (reading.status, reading.global_balance) == ("unfit", 1)
    assert "short" in reading.flags
    assert "holds only 2 rows" in reading.problems[0]
    assert gb.rolling(returns, "30D").diagnostics()["flags"].iloc[-1] == reading.flags
    assert reported(returns, window="30D")[0] == reading.flags


def battered():
    """A simulated market with a fault of each kind, one after another."""
    returns = gb.simulate_market(12, 700, seed=5)
    returns.iloc[60, 2] += np.log(1 / 2)
    returns.iloc[[100, 103], 3] += [0.9, -0.9]
    returns.iloc[140, :6] += np.log(100)
    returns.iloc[180] += 0.3
    returns.iloc[220:260, 3:] = 0.0
    returns.iloc[300:340, 5] = returns.iloc[300:340, 4]
    returns.iloc[380:383, 6:] = np.nan
    returns.iloc[:400, 11] = np.nan
    returns.iloc[520:, ::2] = returns.iloc[519:-1, ::2].to_numpy()
    return returns.drop(returns.index[430:460])


@pytest.mark.slow
def test_no_verdict_depends_on_later_rows_or_on_how_the_rows_came():
    returns = battered()
    whole = gb.rolling(returns).diagnostics()
    seen = {flag for flags in whole["flags"] for flag in flags}
    assert seen >= {"split", "bad_tick", "unit_change", "common_jump", "outage", "stale", "thin"}
    assert seen >= {"duplicate", "gap", "lagged"}
    monitor = gb.Monitor(returns[:19])
    for stop, (date, row) in enumerate(returns[19:].iterrows(), 20):
        monitor.update(row)
        assert (monitor.flags, monitor.reason) == tuple(whole.loc[date, ["flags", "reason"]])
        if stop % 23 == 0:
            monitor = pickle.loads(pickle.dumps(monitor))
            assert gb.Monitor(returns[:stop]).flags == whole["flags"][date]
            assert gb.rolling(returns[:stop]).diagnostics().equals(whole[:date])


@pytest.mark.parametrize("kinds", ["all", "split", "bad_tick", "jump", "stale", "duplicate"])
def test_masking_at_a_point_in_time_never_restates_the_past(kinds):
    returns = battered()
    returns.iloc[480:490, 1] = 0.0
    whole = gb.mask_faults(returns, kinds, point_in_time=True)
    assert whole.isna().sum().sum() > returns.isna().sum().sum()
    for stop in (5, 61, 101, 104, 141, 223, 305, 310, 483, 486):
        cut = gb.mask_faults(returns[:stop], kinds, point_in_time=True)
        np.testing.assert_array_equal(cut, whole[:stop])


def test_a_suspect_cell_is_named_as_it_looks_on_the_day(prices):
    def flags(factor, days):
        damaged = prices.copy()
        damaged.iloc[-3 : days - 3 or None, 4] *= factor
        return gb.latest(returns_of(damaged)).flags

    assert flags(1 / 2, 3) == flags(10, 3) == ("split",)
    assert flags(100, 3) == flags(1 / 1000, 3) == ("unit_change",)
    assert flags(1 / 2, 1) == flags(100, 2) == flags(40, 3) == ("bad_tick",)


def test_a_suspect_cell_makes_a_window_unfit_only_if_it_matters(sp500):
    calm, crash = (sp500.loc[:end].iloc[:, ::13].copy() for end in ("2017-06-20", "2020-03-16"))
    clean = gb.latest(calm, above="95%")
    assert (clean.status, clean.flags) == ("ok", ())
    assert clean.global_balance == pytest.approx(0.298, abs=5e-4)
    assert gb.latest(crash, above="95%").status == "above"
    crash.iloc[-1, 0] += np.log(100)
    reading = gb.latest(crash, above="95%")
    assert (reading.status, reading.flags) == ("unfit", ("unit_change",))
    wide = sp500.loc[:"2017-06-20"].iloc[-300:].copy()
    wide.iloc[-1, 0] += np.log(1 / 2)
    reading = gb.latest(wide, above="95%")
    assert (reading.status, reading.flags, reading.problems) == ("ok", ("split",), ())
    assert "2-for-1 split" in reading.cautions[0]


def test_the_oil_crash_is_no_fault(sp500, data_dir):
    sectors = gb.read_groups(data_dir / "panels/sp500_sectors.csv")
    energy = sp500.columns[sectors.reindex(sp500.columns) == "Energy"]
    reading = gb.latest(sp500.loc[:"2020-03-09", energy], above=0.9)
    assert (reading.status, reading.flags) == ("above", ())
    assert not gb.rolling(sp500[energy]).diagnostics()["reason"].any()


def test_a_reading_of_one_is_above_any_percentile(sp500):
    returns = sp500.loc[:"2020-03-16"].iloc[:, ::40]
    reading = gb.latest(returns, above="99.9%")
    assert (reading.global_balance, reading.status, reading.flags) == (1, "above", ("saturated",))
    windows = np.lib.stride_tricks.sliding_window_view(returns.to_numpy(), 20, axis=0)
    signs = np.sign([np.corrcoef(window) for window in windows])
    balanced = (signs == signs[:, :1] * signs[:, :, :1]).all(axis=(1, 2))
    assert reading.tied == pytest.approx(balanced.mean(), abs=0.005)


@pytest.mark.slow
def test_no_window_of_the_real_panel_is_flagged_or_warned_of(sp500):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        roll = gb.rolling(sp500)
        roll.global_balance()
    assert not any(roll.diagnostics()["flags"])


def test_age_is_that_of_the_median_asset(prices):
    returns = returns_of(prices)
    returns.iloc[-4:, 1:] = np.nan
    reading = gb.latest(returns, min_periods=15, max_age=3, now=returns.index[-1])
    assert (reading.status, reading.flags) == ("unfit", ("stale",))
    assert f"Most prices have not changed since {returns.index[-5].date()}" in reading.problems[0]


@pytest.mark.parametrize("frequency", ["B", "W-FRI", "30D", "h"])
def test_weekends_holidays_and_slow_clocks_are_no_gaps(frequency):
    dates = pd.date_range("2015-01-05", periods=612, freq=frequency)
    if frequency == "B":  # a week's holiday, twice
        dates = dates.delete([*range(100, 106), *range(330, 336)])
    returns = gb.simulate_market(30, len(dates)).set_axis(dates)
    assert {flag for flags in gb.rolling(returns).diagnostics()["flags"] for flag in flags} <= {
        "saturated"
    }


def test_simple_returns_are_judged_as_such():
    returns = np.expm1(gb.simulate_market(12, 60))
    returns.iloc[30, 0] = 1.28
    returns.attrs["returns"] = "simple"
    assert "rises by 128%" in gb.data_faults(returns)["detail"].item()


def test_values_near_the_largest_double_are_a_fault_and_no_numerical_warning():
    returns = gb.simulate_market(12, 60)
    returns.iloc[40:42] = 1e308
    assert gb.latest(returns).status == "unfit"
    assert set(gb.data_faults(returns)["kind"]) == {"jump"}
    assert gb.mask_faults(returns, point_in_time=True).iloc[40].isna().all()
