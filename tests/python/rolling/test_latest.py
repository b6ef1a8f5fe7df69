import datetime
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import globalbalance as gb
import reference


@pytest.fixture
def returns():
    """A calm market whose last day is Friday 2024-06-28."""
    rng = np.random.default_rng(3)
    values = rng.normal(0, 0.01, (120, 20)) + rng.normal(0, 0.004, (120, 1))
    dates = pd.bdate_range(end="2024-06-28", periods=120)
    return pd.DataFrame(values, dates, [f"A{number}" for number in range(20)])


def balance(rows):
    return reference.global_balance(np.corrcoef(np.asarray(rows).T))


def crash(returns):
    returns.iloc[-1] -= 0.12
    return returns


def test_the_reading_is_that_of_the_reference(returns):
    history = np.array([balance(returns.iloc[row : row + 20]) for row in range(101)])
    last = returns.iloc[-20:]
    effects = pd.Series({name: np.log(balance(last.drop(columns=name))) for name in last})
    effects = (effects - np.log(history[-1])).nlargest(5)
    reading = gb.latest(returns)
    assert (reading.status, reading.problems, reading.n_assets) == ("ok", (), 20)
    assert reading.date == pd.Timestamp("2024-06-28")
    assert reading.global_balance == pytest.approx(history[-1])
    assert reading.change == pytest.approx(history[-1] - history[-2])
    assert reading.percentile == pytest.approx(100 * ((history < history[-1]).sum() + 0.5) / 101)
    assert reading.drivers["effect"].to_dict() == pytest.approx(effects.to_dict())


def depth_and_error(rows):
    without = [np.cbrt(-np.log(balance(rows.drop(day)))) for day in rows.index]
    return np.cbrt(-np.log(balance(rows))), np.sqrt(19 * np.var(without))


def test_the_noise_of_the_reading_is_that_of_the_reference(returns):
    reading, last = gb.latest(returns), returns.iloc[-20:]
    (before, old_error), (now, error) = map(depth_and_error, (returns.iloc[-40:-20], last))
    reach = stats.t.ppf(0.975, 19) * error
    ends = np.exp(-((now + np.array([reach, -reach])) ** 3))
    assert [reading.lower, reading.upper] == pytest.approx(ends)
    assert reading.comparison.z == pytest.approx((before - now) / np.hypot(old_error, error))
    logs = np.log([balance(rows) for rows in (returns.iloc[-21:-1], last.iloc[:-1], last)])
    assert [reading.move.left, reading.move.entered] == pytest.approx(np.diff(logs))
    assert reading.days.iloc[-1] == pytest.approx(logs[2] - logs[1])
    effects = pd.Series({name: np.log(balance(last.drop(columns=name))) - logs[2] for name in last})
    assert reading.diversify_most is reading.drivers
    assert reading.diversify_least.index[0] == effects.idxmin()

    found = json.loads(json.dumps(reading.to_dict(), allow_nan=False))
    assert [found["lower"], found["upper"]] == pytest.approx(ends)
    assert (found["comparison"]["date"], found["move"]["days_left"]) == (
        "2024-05-31",
        ["2024-05-31"],
    )
    assert found["comparison"]["differs"] is reading.comparison.differs
    assert found["days"][-1] == {"date": "2024-06-28", "effect": reading.days.iloc[-1]}
    assert found["diversify_most"] == found["drivers"]
    assert found["diversify_least"][0]["asset"] == effects.idxmin()
    assert found["standing_out"] is None


def test_the_text_labels_both_changes_and_names_the_day_that_left(returns):
    returns.iloc[-21] -= 0.12
    reading = gb.latest(returns)
    lines = dict(line.split(maxsplit=1) for line in str(reading).splitlines())
    assert lines["change"] == f"{reading.change:+.3g} in 1 day"
    assert " in 20 days, from " in lines["comparison"]
    for text in (str(reading), reading._repr_html_(), reading.move._repr_html_()):
        assert "It fell mostly because 2024-05-31 left the window" in text


def test_a_group_that_stands_out_is_named():
    returns = np.random.default_rng(0).normal(0, 0.01, (40, 150))
    returns[:, 30:] += np.random.default_rng(1).normal(0, 0.015, (40, 1))
    groups = {at: "Gold" if at < 30 else f"Sector {at // 30}" for at in range(150)}
    reading = gb.latest(returns, groups=groups)
    assert (reading.standing_out, reading.to_dict()["standing_out"]) == (("Gold",), ["Gold"])
    assert "standing_out    Gold" in str(reading)


def test_an_unfit_window_is_not_compared_with(returns):
    returns.iloc[-21, 3:] = np.nan
    reading = gb.latest(returns)
    assert (reading.status, reading.comparison) == ("ok", None)
    assert " in 21 days\n" in str(reading)
    assert "left the window" not in str(reading)


@pytest.mark.parametrize(
    ("assets", "window", "interval"), [(20, 3, "none"), (2, 20, "unknown, as no single day")]
)
def test_noise_that_cannot_be_measured_is_not_shown_as_small(returns, assets, window, interval):
    reading = gb.latest(returns.iloc[:, :assets], window)
    assert f"interval        {interval}" in str(reading)
    assert json.dumps(reading.to_dict(), allow_nan=False)


@pytest.mark.parametrize("above", [0.9, "0.9", "95%", " 99 % "])
def test_a_crash_is_above_the_level_and_a_calm_day_is_not(returns, above):
    assert gb.latest(returns, above=above).status == "ok"
    assert gb.latest(crash(returns), above=above).status == "above"
    assert gb.latest(returns).status == "ok"


def lose_the_last_prices(returns):
    returns.iloc[-1, 3:] = np.nan


def lose_assets_for_good(returns):
    returns.iloc[-25:, 3:] = np.nan


def freeze_assets(returns):
    returns.iloc[-19:, 8:] = 0


def lose_assets_for_most_of_the_history(returns):
    returns.iloc[20:, 3:] = np.nan


def quote_in_pence(returns):
    returns.iloc[-1, 2:] += np.log(100)


def quote_in_pence_for_a_day(returns):
    returns.iloc[-9, 2:] += np.log(100)
    returns.iloc[-8, 2:] -= np.log(100)


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        (lose_the_last_prices, "Thin window: 17 of 20 assets sit out"),
        (lose_assets_for_good, "Outage: 17 of 20 assets are missing"),
        (lose_assets_for_most_of_the_history, "Outage: 17 of 20 assets are missing"),
        (freeze_assets, "Outage: 12 of 20 assets are missing or hardly move"),
        (quote_in_pence, "change of unit: 18 of 20 assets jump at once on 2024-06-28"),
        (quote_in_pence_for_a_day, "bad tick: 18 of 20 assets jump at once on 2024-06-18"),
    ],
)
def test_broken_data_never_raises_the_market_alarm(returns, damage, problem):
    damage(returns)
    reading = gb.latest(returns, above=0.7)
    assert reading.global_balance > 0.7
    assert reading.status == "unfit"
    assert problem in reading.problems[0]
    assert len(reading.problems) == 1 + (damage is quote_in_pence_for_a_day)


def test_a_bad_tick_counts_for_as_long_as_either_of_its_returns_is_in_the_window(returns):
    returns.iloc[-22, 2:] += np.log(100)
    returns.iloc[-21, 2:] -= np.log(100)
    statuses = [gb.latest(returns.iloc[:stop]).status for stop in (98, 99, 119, 120)]
    assert statuses == ["ok", "unfit", "unfit", "ok"]


def test_one_assets_trouble_leaves_the_window_fit(returns):
    returns.iloc[-1, 0], returns.iloc[-2, 1] = np.log(0.3), np.nan
    assert gb.latest(returns).status == "ok"


def test_a_window_without_a_balance_is_unfit_and_has_valid_json(returns):
    returns.iloc[-1, 1:] = np.nan
    found = json.loads(json.dumps(gb.latest(returns, above=0.5).to_dict(), allow_nan=False))
    assert [found[key] for key in ("global_balance", "percentile", "change")] == [None] * 3
    assert (found["status"], found["drivers"]) == ("unfit", [])
    assert "no balance" in found["problems"][0]


def test_thin_windows_are_no_part_of_the_history(returns):
    returns.iloc[50, 3:] = np.nan
    history = np.array([balance(returns.iloc[row : row + 20]) for row in np.r_[:31, 51:101]])
    expected = 100 * ((history < history[-1]).sum() + 0.5) / 81
    assert gb.latest(returns).percentile == pytest.approx(expected)


@pytest.mark.parametrize(
    ("max_age", "now", "status"),
    [
        (3, "2024-07-01 23:00", "ok"),
        ("3D", "2024-07-02 00:01", "unfit"),
        (datetime.timedelta(0), datetime.date(2024, 6, 28), "ok"),
        ("1w", None, "unfit"),
    ],
)
def test_dates_age_by_calendar_days(returns, max_age, now, status):
    assert gb.latest(returns, max_age=max_age, now=now).status == status


def test_times_age_by_the_clock_in_their_zone(returns):
    returns.index = pd.date_range(end="2024-06-28 16:00", periods=120, freq="min", tz="Asia/Tokyo")
    assert gb.latest(returns, max_age="90min", now="2024-06-28 08:30Z").status == "ok"
    assert gb.latest(returns, max_age="90min", now="2024-06-28 09:00Z").problems == (
        "The data end on 2024-06-28 16:00, 2 hours ago; the limit is 90 minutes.",
    )


def test_a_feed_that_repeats_itself_is_old(returns):
    returns.iloc[-3:] = 0
    with pytest.warns(gb.DataWarning, match="20 assets did not move from 2024-06-26"):
        reading = gb.latest(returns, max_age=2, now="2024-06-28")
    assert reading.problems == (
        "No price has changed since 2024-06-25, 3 days ago; the limit is 2 days.",
    )


def test_a_level_out_of_reach_is_warned_of(returns):
    with pytest.warns(gb.DataWarning, match="it is so short"):
        gb.latest(returns.iloc[:25], above="95%")
    with pytest.warns(gb.DataWarning, match="100 of its earlier windows are at exactly 1"):
        gb.latest(returns.iloc[:, :2], above="95%")


@pytest.mark.parametrize(
    "options",
    [
        *({"above": above} for above in (95, 1, 0, "100%", "high", "1.2.3", True, np.nan)),
        *({"max_age": age} for age in (-1, "3 months", "1m", 1e9, "99999999w", [])),
    ],
    ids=str,
)
def test_a_bad_level_or_age_is_refused(returns, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        gb.latest(returns, **options)


def test_an_age_needs_dates(returns):
    with pytest.raises(ValueError, match="max_age needs dates"):
        gb.latest(returns.to_numpy(), max_age=3)


@pytest.mark.parametrize(
    ("index", "span", "last"),
    [
        (pd.bdate_range("2024-01-04", periods=3), "2 days", "2024-01-08"),
        (pd.Index([20240104, 20240105, 20240108]), "2 days", "2024-01-08"),
        (pd.date_range("2024-01-05", periods=3, freq="7D"), "2 weeks", "2024-01-19"),
        (pd.period_range("2024-01", periods=3, freq="M"), "2 months", "2024-03"),
        (pd.date_range("2024-01-05 09:30", periods=3, freq="5min"), "2 bars", "2024-01-05 09:40"),
        (pd.RangeIndex(3), "2 periods", "2"),
    ],
)
def test_time_is_told_in_the_datas_own_unit(index, span, last):
    returns = gb.simulate_market(5, 3).set_axis(index)
    assert gb.latest(returns, 2).to_dict()["date"] == last
    pytest.importorskip("plotly")
    assert f"In the {span} to {last}" in gb.report(returns, window=2)


def test_no_window_of_the_real_panel_is_taken_for_broken_data(sp500):
    for end in ("2008-10-15", "2020-03-20"):
        assert gb.latest(sp500.loc[:end].iloc[-150:], above=0.9).status == "above"


def test_a_change_over_unfit_windows_is_not_explained_by_the_last_day():
    returns = gb.simulate_market(20, 100)
    assert gb.latest(returns).move is not None
    returns.iloc[-21, :16] = np.nan
    reading = gb.latest(returns)
    assert reading.status == "ok"
    assert "in 21 days" in str(reading)
    assert reading.move is None
