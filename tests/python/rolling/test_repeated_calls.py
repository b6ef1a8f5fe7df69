"""Small calls keep checked options and pass by pandas' constructors. None of that may show."""

import copy
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
from globalbalance._base import labelling

RETURNS = gb.simulate_market(5, 30, seed=1)
DAYS = pd.date_range("2024-03-01", periods=30, name="day")
NO_FREQUENCY = pd.DatetimeIndex(DAYS.to_numpy(), name="day")


@pytest.mark.parametrize("step", [1, 4, 50])
@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        NO_FREQUENCY,
        NO_FREQUENCY.as_unit("s").rename(None),
        NO_FREQUENCY.tz_localize("America/New_York"),
        DAYS.to_period("D"),
        DAYS.strftime("%Y-%m-%d"),
        pd.RangeIndex(30),
    ],
)
def test_a_result_is_the_series_that_pandas_would_make(index, step):
    found = gb.rolling(RETURNS.set_axis(index), 20, step=step).mean_return()
    means = [RETURNS.to_numpy()[stop - 20 : stop].mean() for stop in range(20, 31, step)]
    expected = pd.Series(means, index[19::step], name="mean_return")
    for series in (found, pickle.loads(pickle.dumps(found)), found.to_frame()["mean_return"]):
        pd.testing.assert_series_equal(series, expected, check_index_type=True)
    assert vars(found).keys() >= vars(pd.Series(means)).keys()
    found.iloc[0] = 7.0
    assert found.iloc[0] == 7


def test_the_dates_of_a_result_do_not_follow_the_column_that_they_came_from():
    table = RETURNS.reset_index()
    found = gb.rolling(table.set_index("date"), 20).global_balance()
    table.loc[29, "date"] = pd.Timestamp("1999-01-01")
    assert found.index.equals(RETURNS.index[19:])


@pytest.mark.parametrize("fault", ["gone", "deprecated", "incomplete"])
def test_the_constructor_serves_if_the_private_parts_of_pandas_change(monkeypatch, fault):
    def from_parts(values, index, name):
        series = pd.Series(values, index, name=name)
        if fault == "gone":
            raise AttributeError("_from_mgr")
        if fault == "deprecated":
            warnings.warn("going", DeprecationWarning, stacklevel=1)
        else:
            del vars(series)["_flags"]
        return series

    monkeypatch.setattr(labelling, "_from_parts", from_parts)
    assert labelling._quickest() is labelling._by_constructor


def test_an_option_is_not_taken_for_an_equal_one_of_another_type():
    roll = gb.rolling(RETURNS, 20, step=1, beta=1)
    roll.market_rank(h=1), gb.global_balance(np.eye(3), beta=1)
    for call in (
        lambda: gb.rolling(RETURNS, 20, step=True, beta=1),
        lambda: gb.rolling(RETURNS, 20.0, step=1, beta=1),
        lambda: gb.rolling(RETURNS, 20, beta=[1]),
        lambda: roll.market_rank(h=True),
        lambda: roll.market_rank(h=[1]),
        lambda: gb.global_balance(np.eye(3), beta=True),
        lambda: gb.global_balance(np.eye(3), beta=[1]),
    ):
        with pytest.raises(TypeError, match=r"must be a (whole )?number") as caught:
            call()
        assert caught.value.__context__ is None


def test_columns_are_checked_again_once_they_are_renamed():
    table = RETURNS.copy()
    gb.rolling(table, 20)
    table.columns = ["Open", "High", "Low", "Close", "Volume"]
    for _ in range(2):
        with pytest.raises(ValueError, match="its columns are fields"):
            gb.rolling(table, 20)


def test_a_monitor_and_windows_that_have_run_can_be_copied():
    returns = gb.simulate_market(40, 30, seed=1)
    roll, monitor = gb.rolling(returns, 20), gb.Monitor(returns, 20)
    expected = roll.interval()
    pd.testing.assert_frame_equal(copy.deepcopy(roll).interval(), expected)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(roll)).interval(), expected)
    pd.testing.assert_series_equal(copy.deepcopy(monitor).latest, monitor.latest)
