"""With point_in_time=True, a file cut at any date gives a prefix of the whole."""

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
from shell import main
from vendors import A, check, file, first_remedy, lines

pytestmark = pytest.mark.filterwarnings("ignore::globalbalance.DataWarning")


def ragged(seed):
    """Simulated prices with several weekends, holidays, late listings, ends and stale rows."""
    rng, days = np.random.default_rng(seed), pd.date_range("2021-03-01", periods=150, name="date")
    values = 50 * np.exp(rng.normal(0, 0.01, (150, 8)).cumsum(axis=0))
    values[40] = values[39]
    for column in values.T:
        column[days.day_of_week.isin([[5, 6], [5, 6], [4, 5], []][rng.integers(4)])] = np.nan
        column[rng.random(150) < rng.choice([0, 0.05])] = np.nan
        start = rng.integers(150)
        column[start : start + rng.choice([0, 5, 12, 150])] = np.nan
    values[: rng.integers(100), -1] = np.nan
    return pd.DataFrame(values.round(3), days, list("ABCDEFGH"))


def check_prefixes(prices, cuts, write=pd.DataFrame.to_csv, **options):
    whole = gb.read_returns(file(write(prices)), point_in_time=True, **options)
    for cut in cuts:
        early = gb.read_returns(file(write(prices.loc[:cut])), point_in_time=True, **options)
        expected = whole.loc[:cut]
        assert expected.drop(columns=early.columns).isna().all(axis=None)
        pd.testing.assert_frame_equal(early, expected[early.columns], check_exact=True)


def as_long(prices):
    return prices.melt(var_name="ticker", ignore_index=False).dropna().to_csv()


@pytest.mark.parametrize("seed", range(8))
def test_any_cut_gives_a_prefix(seed):
    prices = ragged(seed)
    write, calendar = [pd.DataFrame.to_csv, as_long][seed % 2], ["shared", "traded"][seed // 4]
    check_prefixes(prices, prices.index[7 + seed :: 9], write, calendar=calendar)


@pytest.mark.slow
def test_real_prices_are_not_restated(data_dir):
    prices = pd.read_csv(data_dir / "panels/esx50.csv.gz", index_col=0, parse_dates=True)
    check_prefixes(prices, [*prices.index[30::400], "2009-08-07"])

    def balance(table, **options):
        return gb.rolling(gb.read_returns(table, **options)).global_balance()["2008-05-29"]

    early = prices.loc[:"2009-08-07"]
    assert (balance(prices), balance(early)) == pytest.approx((0.7233, 0.9167), abs=1e-4)
    assert balance(prices, point_in_time=True) == balance(early, point_in_time=True)


def test_faults_are_masked_as_they_were_known():
    prices = (50 * np.exp(gb.simulate_market(8, 150).cumsum())).round(4)
    prices.iloc[60, 0] *= 10
    prices.iloc[90:, 1] /= 2
    prices.iloc[100:110, 2] = prices.iloc[100, 2]
    check_prefixes(prices, prices.index[[59, 60, 61, 62, 90, 92, 103, 107]], mask_faults="all")
    assert gb.read_returns(prices, point_in_time=True, mask_faults="all").isna().any(axis=None)


def test_a_column_that_only_a_later_split_shows_to_be_adjusted_is_asked_for():
    table = A.assign(c=A.c * np.where(np.arange(40) < 25, 2, 1), a=A.c)
    text = "Date,Open,Close,Oikaistu\n" + lines("{d},{o},{c},{a}", table)
    with pytest.raises(ValueError, match="field=") as caught:
        gb.read_prices(file(text), point_in_time=True)
    check(gb.read_prices(file(text), point_in_time=True, **first_remedy(caught.value)), A.c)


def test_weekends_and_holidays_still_go():
    days = pd.date_range("2023-01-05", periods=200)
    prices = 50 * np.exp(gb.simulate_market(5, 200).set_axis(days).cumsum())
    shut = (days.day_of_week >= 5) | (days == "2023-07-04")
    prices.iloc[shut, :3] = np.nan  # beside two that trade every day
    holidays = days[~shut][20::20]
    prices.loc[holidays, "SIM001"] = np.nan
    found = gb.read_prices(prices, point_in_time=True)
    assert list(found.index) == list(days[~shut].difference(holidays[3:]))


def test_the_flag(tmp_path, capsys):
    prices = 50 * np.exp(gb.simulate_market(4, 200).cumsum())
    prices.iloc[20::30, 0] = np.nan  # six holidays, of which the first three cannot be known
    prices.to_csv(path := tmp_path / "prices.csv")
    for flags, dates in ([], 194), (["--point-in-time"], 197):
        assert main(["inspect", str(path), *flags]) == 0
        assert f"on {dates} dates" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("start", "end", "step"),
    [
        ("1928-10-01", "1955-01-01", "100D"),
        ("1931-01-01", "1931-03-01", "B"),
        ("2020-01-01", "2035-01-01", "100D"),
        ("2031-01-01", "2031-03-01", "B"),
    ],
)
def test_two_digit_years_do_not_depend_on_today(start, end, step, corrected):
    days = pd.date_range(start, end, freq=step)
    text = "date,A\n" + "".join(f"{day:%m/%d/%y},1.5\n" for day in days)
    assert list(gb.read_prices(file(text), date_order="mdy").index) == list(days)
