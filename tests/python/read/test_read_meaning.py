"""Prices or returns, percent or fraction, and the calendar."""

import io

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb

DAYS = pd.date_range("2023-01-02", periods=280)
WEEKDAYS = DAYS[DAYS.day_of_week < 5]


def noise(names="ABC", days=WEEKDAYS, size=0.01):
    values = np.random.default_rng(1).normal(0, size, (len(days), len(names)))
    return pd.DataFrame(values, index=days, columns=list(names))


def walk(names="ABC", days=WEEKDAYS):
    return 50 * np.exp(noise(names, days).cumsum())


def file(frame, **settings):
    return io.StringIO(frame.to_csv(**settings))


def check(found, expected, note=""):
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-14)
    assert note in " ".join(found.attrs["notes"])


@pytest.mark.parametrize("scale", [1e-6, 0.02, 1, 1e4])
def test_prices_of_any_size_become_log_returns(scale):
    check(gb.read_returns(file(walk() * scale)), noise().iloc[1:], "taken as prices")


@pytest.mark.parametrize(
    ("step", "size"), [("1D", 0.003), ("1D", 0.05), ("7D", 0.03), ("30D", 0.1), ("5min", 0.001)]
)
def test_returns_are_taken_as_given_percent_aside(step, size):
    returns = noise(days=pd.date_range("2001-01-01", periods=100, freq=step), size=size)
    check(gb.read_returns(file(returns)), returns, "are fractions")
    check(gb.read_returns(file(returns * 100)), returns, "in percent")


def test_options_overrule_the_guess():
    check(gb.read_returns(file(noise()), units="percent"), noise() / 100)
    check(gb.read_returns(file(noise() * 100), units="fraction"), noise() * 100)
    with pytest.warns(gb.DataWarning, match="look like prices"):
        found = gb.read_returns(file(walk() / 1000), kind="returns", units="fraction")
    check(found, walk() / 1000)
    check(gb.read_prices(file(noise()), kind="prices"), noise())


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (noise(size=0.13), "units="),
        (noise() + 1, "gross returns"),
        (noise().abs(), "kind="),
        (walk().assign(C=noise()["C"]), "'A', 'B' look like prices and 'C' like returns"),
        (noise().cumsum() - noise().cumsum().mean(), "cumulative"),
    ],
)
def test_values_that_could_be_either_are_refused(frame, message):
    with pytest.raises(ValueError, match=message):
        gb.read_returns(file(frame))


def test_returns_are_not_passed_off_as_prices():
    with pytest.raises(ValueError, match="use read_returns"):
        gb.read_prices(file(noise()))
    with pytest.raises(ValueError, match="holds prices and .* holds returns"):
        gb.read_returns([file(walk("AB")), file(noise("CD"))])


def test_a_riskless_rate_may_stand_among_returns():
    returns = noise().assign(RF=0.0002)
    check(gb.read_returns(file(returns * 100)), returns)


def test_missing_codes_of_data_libraries():
    returns = noise()
    returns.iloc[:150, 1] = np.nan
    check(
        gb.read_returns(file(returns * 100, na_rep="-99.99")), returns, "150 cells holding -99.99"
    )


@pytest.mark.parametrize("price", [0, -37.63])
def test_a_price_at_or_below_zero_names_its_remedy(price):
    prices = walk()
    prices.iloc[5, 1] = price
    with pytest.raises(ValueError, match=f"'B' is {price} on 2023-01-09; pass missing={price}"):
        gb.read_returns(file(prices))
    expected = noise()
    expected.iloc[5:7, 1] = np.nan
    check(gb.read_returns(file(prices), missing=price), expected.iloc[1:])


@pytest.mark.parametrize("stocks", ["A", "AB", "ABCD"])
def test_seven_day_assets_follow_the_five_day_calendar_however_many_they_are(stocks):
    prices = walk("ABCDE", DAYS)
    shut = (DAYS.day_of_week >= 5) | (DAYS == "2023-07-04")
    prices.loc[shut, list(stocks)] = np.nan
    returns = gb.read_returns(file(prices))
    check(returns, np.log(prices[~shut]).diff().iloc[1:], "Left out 80 dates")
    check(gb.read_prices(file(prices), calendar="all"), prices)


def test_a_holiday_row_is_left_out_and_one_gap_stays_a_gap():
    prices = walk()
    prices.iloc[10] = prices.iloc[20, 0] = np.nan
    expected = np.log(prices.dropna(how="all")).diff().iloc[1:]
    check(gb.read_returns(file(prices)), expected, "1 date with no value; the first is 2023-01-16")


def test_markets_with_other_holidays_keep_the_dates_they_share():
    prices = walk()
    for market in range(3):
        prices.iloc[5 + 7 * market :: 25, market] = np.nan
    files = [
        file(prices[[name]].dropna().assign(ticker=name).set_axis(["close", "ticker"], axis=1))
        for name in "ABC"
    ]
    with pytest.warns(gb.DataWarning, match="24 of 200 dates.*8 Mondays.*'A', 'B', 'C'"):
        check(gb.read_prices(files), prices.dropna(), "holidays for a fifth")


def test_listings_suspensions_and_weekly_series_cost_no_dates():
    prices = walk("ABCDE")
    prices.iloc[:150, :2] = prices.iloc[160:180, :3] = np.nan
    prices.loc[WEEKDAYS.day_of_week != 4, "E"] = np.nan
    check(gb.read_prices(file(prices)), prices)


def two_weeks(gulf):
    prices = walk("ABCDEFGHIJ", DAYS[:-1])
    prices.iloc[DAYS[:-1].day_of_week >= 5, gulf:] = np.nan
    prices.iloc[DAYS[:-1].day_of_week.isin([4, 5]), :gulf] = np.nan
    return prices


@pytest.mark.parametrize("gulf", [1, 2, 4])
def test_a_minority_that_rests_on_friday_costs_the_others_nothing(gulf):
    prices = two_weeks(gulf)
    check(gb.read_prices(file(prices)), prices.loc[WEEKDAYS], "Fridays were kept")


def test_a_majority_that_rests_on_friday_keeps_its_sundays():
    prices = two_weeks(8)
    expected = prices[~prices.index.day_of_week.isin([4, 5])]
    check(gb.read_prices(file(prices)), expected, "do not trade then: 'I', 'J'")


def test_two_halves_keep_the_days_they_share_with_a_warning():
    prices = two_weeks(5)
    source = file(prices)
    with pytest.warns(
        gb.DataWarning, match="40 Fridays.*'A', 'B', 'C', 'D', 'E'. .*calendar='all'"
    ):
        check(gb.read_prices(source), prices.dropna())
    check(gb.read_prices(file(prices), calendar="all"), prices)


def test_a_market_that_moves_its_weekend_costs_the_others_nothing():
    prices = walk("ABCD")
    prices.loc[(WEEKDAYS.day_of_week == 4) & (WEEKDAYS < "2023-05-01"), "A"] = np.nan
    check(gb.read_prices(file(prices)), prices)


def test_repeated_prices_are_kept_unless_asked():
    prices = walk()
    prices.iloc[10] = prices.iloc[9]
    check(gb.read_prices(file(prices)), prices, "No price changed on 1 date")
    check(gb.read_prices(file(prices), calendar="traded"), prices.drop(prices.index[10]))


@pytest.mark.parametrize(("header", "sort"), [("Technology", "simple"), ("LogRet", "log")])
def test_only_the_word_log_makes_log_returns(header, sort):
    table = (gb.simulate_market(2, 40)).set_axis([header, "Energy"], axis=1)
    assert gb.read_returns(table, field=header).attrs["returns"] == sort
