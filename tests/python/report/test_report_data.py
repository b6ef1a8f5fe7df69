"""What the report says of damaged data."""

import numpy as np
import pytest
from report_pages import Page, one_factor

import globalbalance as gb

pytest.importorskip("plotly")


def test_a_thin_latest_window_is_distrusted_marked_and_warned_of():
    returns = gb.simulate_market(20, 120)
    returns.iloc[-2, 4:] = np.nan
    with pytest.warns(gb.DataWarning, match="2 of 101 windows are thin") as caught:
        page = Page(gb.report(returns))
    assert len(caught) == 1
    assert "The latest reading cannot be trusted" in page.pieces
    assert "16 of 20 assets sit out" in page.after("Do not act on it.")[0]
    assert page.data[-1]["flags"][0]["places"] == [99, 100]


@pytest.mark.slow
def test_a_fault_in_many_assets_is_distrusted_marked_and_warned_of():
    returns = gb.simulate_market(20, 120)
    returns.iloc[-3, 8:] += np.log(100)
    with pytest.warns(gb.DataWarning, match="12 of 20 assets"):
        page = Page(gb.report(returns))
    assert "change of unit: 12 of 20 assets jump at once" in page.after("Do not act on it.")[0]
    assert page.data[-1]["flags"][2]["places"] == [98, 99, 100]


def test_a_holiday_in_the_latest_window_is_a_caution():
    returns = gb.simulate_market(20, 220)
    returns.iloc[-3] = 0
    with pytest.warns(gb.DataWarning, match="did not move"):
        page = Page(gb.report(returns))
    assert f"20 assets did not move on {returns.index[-3].date()}" in page.after("Take care.")[0]


def test_what_was_left_out_is_told_and_warned_of_once():
    returns = gb.simulate_market(4, 200)
    returns.iloc[50, 0], returns.iloc[-3:, 1:], returns.iloc[100:110, 2] = np.inf, np.nan, 0
    with pytest.warns(gb.DataWarning, match="1 infinite value|3 of 181 windows are thin") as caught:
        page = Page(gb.report(returns))
    assert len(caught) == 2
    assert "Returns has 1 infinite value" in page.text
    assert "Returns missing: 10 of 800, in 4 assets" in page.text
    assert "No balance in 3 windows" in page.text
    assert "The data go on for 3 days" in page.text
    assert page.after("The latest reading cannot be trusted")[1] == "Do not act on it."
    assert page.saved("findings.csv")[["asset", "kind"]].to_numpy().tolist() == [
        ["SIM003", "stale"]
    ]


def test_the_first_screen_points_to_warnings():
    returns, pointer = one_factor(20, 220), "See the warnings under Data."
    assert pointer not in Page(gb.report(returns)).pieces
    with pytest.warns(gb.DataWarning, match="look like percentages"):
        page = Page(gb.report(100 * returns))
    assert page.pieces.index(pointer) < page.pieces.index("How high is it?")


def test_only_usable_windows_count_as_history():
    returns = one_factor(20, 200)
    returns.iloc[5:-25:15, :10] = np.nan
    with pytest.warns(gb.DataWarning, match="thin"):
        page = Page(gb.report(returns))
    assert "The history is too short to rank the reading" in page.pieces
    assert page.says("only 1 window to rank among")


def test_windows_that_percentiles_leave_out_are_counted():
    returns = one_factor(20, 120)
    returns.iloc[50, 8:] += np.log(100)
    with pytest.warns(gb.DataWarning, match="12 of 20 assets"):
        told = Page(gb.report(returns)).after("What was left out")[0]
    first, last = returns.index[[50, 69]].date
    assert told.startswith(f"Windows that fail the data checks: 20, from {first} to {last}.")


def test_a_reading_older_than_the_data_is_said_to_be_first():
    returns = one_factor(20, 100)
    returns.iloc[-3:, 1:] = np.nan
    with pytest.warns(gb.DataWarning, match="thin"):
        first = Page(gb.report(returns)).after("Do not act on it.")[0]
    assert first.endswith(f"no window after {returns.index[-4].date()} has a balance.")
