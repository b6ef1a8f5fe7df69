"""The first screen: its heading, and what it says of level, change and cause."""

import re

import numpy as np
import pandas as pd
import pytest
from report_pages import Page, noise, one_factor

import globalbalance as gb
import reference
from globalbalance._report import html

pytest.importorskip("plotly")


HIGH_IS_RISKY = "Here, high means risky for an unhedged book:"


@pytest.mark.slow
def test_the_latest_reading_its_percentile_and_its_change(returns, page):
    windows = [returns.to_numpy()[row : row + 20] for row in range(481)]
    history = np.array([reference.global_balance(np.corrcoef(rows.T)) for rows in windows])
    percentile = 100 * ((history < history[-1]).sum() + 0.5) / 481
    assert 25 < percentile < 75
    assert page.after("How high is it?")[:2] == [
        f"{history[-1]:.3f} ",
        f"percentile {percentile:.1f}",
    ]
    assert page.after("Over 20 days")[0].startswith(f"from {history[-21]:.3f} to {history[-1]:.3f}")
    assert page.after("Over 1 day")[0].startswith(f"from {history[-2]:.3f} to {history[-1]:.3f}")


def test_a_crash_heads_the_page():
    returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (220, 20)))
    returns.iloc[-3:] -= 0.1
    page = Page(gb.report(returns))
    assert page.says("Systemic risk is very high")
    assert {HIGH_IS_RISKY, "Data checks passed. "} <= set(page.pieces)
    assert "The window is in a systemic event." in page.text


def test_unrelated_assets_get_no_level_and_their_range_is_drawn():
    page = Page(gb.report(noise(12)))
    assert "Balance cannot tell these assets from unrelated ones" in page.pieces
    assert HIGH_IS_RISKY not in page.pieces
    assert "Their average correlation is within chance too." in page.text
    draws = np.random.default_rng(5).normal(size=(2000, 12, 20))
    ends = np.quantile(
        [reference.global_balance(np.corrcoef(one)) for one in draws], [0.025, 0.975]
    )
    assert np.exp(page.data[0]["unrelated"]) == pytest.approx(ends, abs=0.008)


def test_the_range_of_unrelated_assets_follows_the_options():
    draws = np.random.default_rng(5).normal(size=(1000, 12, 30))
    ranks = draws.argsort().argsort()
    found = [reference.global_balance(2 * np.corrcoef(one)) for one in ranks]
    page = Page(gb.report(noise(12, 70), window=30, method="spearman", beta=2))
    assert np.exp(page.data[0]["unrelated"]) == pytest.approx(
        np.quantile(found, [0.025, 0.975]), abs=0.04
    )


def test_a_perfect_hedge_is_two_blocs_and_no_alarm():
    stocks = one_factor(6)
    stocks.iloc[-3:] -= 0.05
    page = Page(gb.report(pd.concat([stocks, -stocks.add_prefix("short ")], axis=1)))
    between = -np.corrcoef(stocks[-20:].T).mean()
    assert "The assets move as two opposed blocs" in page.pieces
    assert (
        f"against the other 6, with a mean correlation of {html.number(between, '.2f')}"
        in page.text
    )
    assert not page.says("Systemic risk is ")


def test_among_balances_of_1_average_correlation_sets_the_level():
    returns = one_factor(10, 600, size=0.9)
    assert 0.15 < (gb.rolling(returns).global_balance() == 1).mean() < 0.45
    returns.iloc[-1] -= 0.12
    page = Page(gb.report(returns))
    assert page.says("Systemic risk is very high")
    assert page.says("Balance can go no higher, so go by average correlation.")


def test_a_fall_that_is_an_old_crash_leaving_names_the_day():
    returns = noise(30)
    returns.iloc[-21] -= 0.1
    text = f"It fell mostly because {returns.index[-21].date()} left the window"
    page = Page(gb.report(returns))
    assert text in page.after("Over 1 day")[0]
    assert text in page.data[-1]["moves"]["280"]


def test_a_change_beyond_noise_is_said_to_be_one():
    returns = noise(80, 100)
    returns.iloc[-20:] = one_factor(80, 100).iloc[-20:]
    assert Page(gb.report(returns)).after("Did it really change?")[0] == "Yes, it rose"


def test_no_change_is_tested_against_a_window_that_is_unfit():
    returns = one_factor(20)
    returns.iloc[-30, 4:] = np.nan
    with pytest.warns(gb.DataWarning, match="thin"):
        page = Page(gb.report(returns))
    assert page.after("Did it really change?")[0] == "Not tested"
    assert f"The window to {returns.index[-21].date()} cannot be trusted." in page.pieces


def test_a_group_that_stands_out_is_named():
    returns = one_factor(60, 100, size=2)
    returns.iloc[:, :10] = noise(10, 100)
    groups = {name: "Gold" if at < 10 else f"S{at // 10}" for at, name in enumerate(returns)}
    assert Page(gb.report(returns, groups=groups)).after("Who is behind it?")[0] == "Gold"


def test_the_page_states_its_limits_and_that_the_data_are_simulated(page):
    assert {"Simulated data", "It is a description, not a forecast. "} <= set(page.pieces)


@pytest.mark.slow
def test_a_market_that_is_mostly_balanced_is_said_to_be():
    page = Page(gb.report(gb.simulate_market(3, 1000)))
    assert "Balance says little about this market" in page.text
    assert "Mean return in two bins, below 1 and exactly 1" in page.pieces
    assert "nothing to correlate" in page.text


@pytest.mark.slow
def test_the_real_panel(data_dir):
    sectors = gb.read_groups(data_dir / "panels/sp500_sectors.csv")
    markup = gb.report(data_dir / "panels/sp500_385.csv.gz", groups=sectors)
    assert len(markup.encode()) < 12e6
    page = Page(markup)
    assert "This market has 8 events" in page.text
    assert page.says("Systemic risk is in its usual range")
    assert page.after("95% interval")[0] == "0.022 to 0.837, usual to high"
    assert page.after("Over 20 days")[0] == "from 0.682 to 0.301 (p = 0.35)"
    assert page.after("Who is behind it?")[0] == "Health Care and Consumer Staples"
    assert page.after("Diversify most")[0].startswith("ATVI, CHD and")
    windows = page.data[-1]
    assert len(windows["effects"]["places"]) == 3854
    assert "2017-05-17 left" in windows["moves"][str(windows["labels"].index("2017-06-15"))]
    assert {"Data checks passed. ", "2008-10-24 in full", "2020-03-23 in full"} <= set(page.pieces)
    assert not any(flag["places"] for flag in page.data[-1]["flags"])
    row = next(row for row in page.rows if row[:2] == ["Same window", "−0.5%"])
    assert [*row[2:5], row[6]] == ["124 of 3,854", "0.895", "0.902", "0.956"]


def test_a_hedged_book_is_not_put_above_its_equals():
    stocks = one_factor(6, size=1.5)
    page = Page(markup := gb.report(pd.concat([stocks, -stocks.add_prefix("short ")], axis=1)))
    at_one = (gb.rolling(stocks).global_balance() == 1).mean()
    assert at_one > 0.5
    dot = float(re.search(r'<b style="left:([\d.]+)%', markup)[1])
    assert dot == pytest.approx(100 - 50 * at_one, abs=0.06)
    assert [key for key, *_ in page.data[0]["bands"] if "high" in key] == []


def test_a_loosely_hedged_book_gets_no_level():
    """Its best split is too weak to count as two blocs."""
    longs = noise(40, 100).add(0.5 * noise(1, 100, seed=1)["A0"], axis=0)
    shorts = noise(40, 100, seed=2).sub(0.5 * noise(1, 100, seed=1)["A0"], axis=0)
    page = Page(gb.report(pd.concat([longs, shorts.add_prefix("short ")], axis=1)))
    assert "These assets move together no more than by chance" in page.pieces
    assert "Here, high need not mean risky:" in page.pieces


def test_a_single_hedge_is_named():
    stocks = one_factor(30, 100)
    assert not Page(gb.report(stocks)).says("against the rest")
    page = Page(gb.report(stocks.assign(Inverse=-stocks.mean(axis=1))))
    assert "Inverse" in page.after("Diversify least")[0]
    assert page.says("Inverse moves against the rest, and balance gives a hedge no credit.")


def test_without_the_markets_move_there_is_no_level_of_risk():
    page = Page(gb.report(one_factor(30, 100), clean="detone"))
    assert "This reading leaves out the market's own move" in page.pieces
    assert not page.says("Systemic risk is ")
    assert HIGH_IS_RISKY not in page.pieces


def test_a_step_that_leaves_two_windows_gives_no_rank():
    page = Page(gb.report(one_factor(30, 100), step=50))
    assert "The history is too short to rank the reading" in page.pieces
    assert page.says("only 2 windows to rank among")
    assert not re.search(r"at percentile \d", page.text)


def test_one_window_says_nothing_of_the_market():
    page = Page(gb.report(one_factor(5, 20, size=5)))
    assert page.after("How high is it?")[0] == "1.000 "
    assert not page.says("Balance says little about this market")


def test_a_reading_that_is_always_1_did_not_change_and_is_cautioned_once():
    page = Page(gb.report(one_factor(2, 250)))
    assert page.after("Did it really change?")[0] == "No, it is the same"
    assert page.text.count("says little about") + page.text.count("says little here") == 1


def test_no_interval_is_promised_where_there_is_none():
    page = Page(gb.report(one_factor(12, 30), window=3))
    assert page.after("95% interval")[0] == "none: the window is too short"
    assert not page.says("Zoom in to see them")
