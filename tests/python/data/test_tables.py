"""Coercion of prices and returns."""

import datetime
import decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import globalbalance as gb
from samples import dated, market

PRICES = dated(np.array([[100.0, 8], [110, 4], [99, np.nan], [99, 2], [33, 1]]))
EXPECTED = np.log([[1.1, 0.5], [0.9, np.nan], [1, np.nan], [1 / 3, 0.5]])
DAYS = pd.DatetimeIndex(["2019-12-30", "2019-12-31", "2020-01-02", "2020-01-13", "2020-02-01"])
TEXT_FORMS = ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%y", "%d-%b-%Y", "%b %d, %Y"]
INDEXES = {
    "timestamps": DAYS,
    "zoned": DAYS.tz_localize("Asia/Tokyo"),
    "periods": DAYS.to_period("D"),
    "durations": DAYS - DAYS[0],
    "dates": pd.Index(DAYS.date),
    "yyyymmdd": DAYS.strftime("%Y%m%d").astype(int),
    **{form: DAYS.strftime(form) for form in TEXT_FORMS},
}


def test_log_returns_keep_their_kind_and_fill_nothing():
    prices = PRICES.copy()
    prices.attrs["notes"] = ["kept"]
    frame = gb.log_returns(prices)
    pd.testing.assert_frame_equal(frame, pd.DataFrame(EXPECTED, PRICES.index[1:], PRICES.columns))
    assert frame.attrs == {**prices.attrs, "returns": "log"}
    pd.testing.assert_series_equal(gb.log_returns(PRICES["S1"]), frame["S1"])
    assert_allclose(gb.log_returns(PRICES.to_numpy()), EXPECTED)
    assert_allclose(gb.log_returns(PRICES["S0"].tolist()), EXPECTED[:, 0])


@pytest.mark.parametrize(
    "prices",
    [
        *(PRICES.astype(kind) for kind in ("float32", "Float64", "Int64", object, "category")),
        PRICES.astype(pd.SparseDtype(float)),
        np.ma.masked_equal(PRICES.fillna(-1).to_numpy(dtype=int), -1),
        [[100, decimal.Decimal(8)], [110, 4], [99, None], [99, 2], [33, True]],
    ],
)
def test_every_kind_of_number(prices):
    assert_allclose(gb.log_returns(prices), EXPECTED, rtol=1e-14)


def test_a_ratio_beyond_the_range_of_a_double():
    assert_allclose(gb.log_returns([1e-300, 1e300, 1e-20]), np.log(10) * np.array([600, -320]))


def test_an_infinite_price_is_missing_with_a_warning():
    with pytest.warns(gb.DataWarning, match="column 'S1' at row 2021-01-06"):
        assert_allclose(gb.log_returns(PRICES.fillna(np.inf)), EXPECTED)


@pytest.mark.parametrize(
    ("prices", "error", "message"),
    [
        (PRICES.fillna(0), ValueError, "0 in column 'S1' at row 2021-01-06.*NaN"),
        (PRICES.fillna(-3), ValueError, "-3 in column 'S1'"),
        (PRICES.iloc[:1], ValueError, "two rows"),
        (PRICES.reset_index(), ValueError, "column 'date'.*set_index"),
        ([[1, 2], [3, "n/a"]], ValueError, "column 1 holds 'n/a' at row 1"),
        ([[1, 2], [3]], ValueError, "different lengths"),
        (np.ones((2, 2, 2)), ValueError, "two dimensions"),
        (np.ones((2, 2), complex), TypeError, "real numbers"),
        ("prices.csv", TypeError, r"read_prices\(path\)"),
        ({"a": [1, 2]}, TypeError, "not dict"),
    ],
)
def test_bad_prices(prices, error, message):
    with pytest.raises(error, match=message):
        gb.log_returns(prices)


@pytest.mark.parametrize("kind", INDEXES)
def test_dates_must_rise(kind):
    prices = PRICES.set_axis(INDEXES[kind])
    assert gb.log_returns(prices).index.equals(INDEXES[kind][1:])
    with pytest.raises(ValueError, match="not sorted.*sort_index") as caught:
        gb.log_returns(prices[::-1])
    assert ("to_datetime" in str(caught.value)) == (kind in TEXT_FORMS)
    with pytest.raises(ValueError, match="repeats the date"):
        gb.log_returns(prices.iloc[[0, 1, 1, 2]])


@pytest.mark.parametrize("day", ["2020-01-02", datetime.date(2020, 1, 2), DAYS[0]])
def test_a_row_without_a_date(day):
    with pytest.raises(ValueError, match="no date in row 0"):
        gb.log_returns(pd.Series([1, 2], index=[None, day]))


@pytest.mark.parametrize(
    "index", [list("edcba"), [4, 0, 0, 2, 1], pd.Index([None] * 5, dtype="Int64")]
)
def test_labels_that_are_not_dates_may_come_in_any_order(index):
    assert_allclose(gb.log_returns(PRICES.set_axis(index)), EXPECTED)


@pytest.mark.parametrize("level", [0.2, 3, 5000])
def test_prices_given_as_returns(level):
    prices = level * np.exp(market(60, 4).cumsum(axis=0))
    prices[7, 2] = 0
    with pytest.warns(gb.DataWarning, match="log_returns"):
        gb.rolling(prices).global_balance()


@pytest.mark.parametrize("returns", [market(60, 4), 100 * market(60, 4), abs(market(60, 4)) / 10])
def test_returns_pass_without_a_warning_or_a_copy(returns):
    own = returns.copy()
    roll = gb.rolling(own)
    assert (roll.agg(["global_balance", "n_assets"])["n_assets"] == 4).all()
    own[:, 0] = np.nan  # which it sees only if it made no copy
    assert (roll.n_assets() == 3).all()
