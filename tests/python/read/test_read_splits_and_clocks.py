"""A file's own returns at a split, clocks that go back, and the sheet that an error is about."""

import numpy as np
import pandas as pd
import pytest
from test_read_vendors import workbook

import globalbalance as gb
from vendors import PRICES, A, B, check, file, first_remedy, lines

LOGS = np.log(PRICES).diff().iloc[1:]


def unadjusted(bars, ticker, ratio):
    """Prices with a split on the 26th day, beside each way of giving the true move."""
    factor, move = np.where(np.arange(40) < 25, ratio, 1), (bars.c / bars.c.shift()).fillna(1)
    close = bars.c * factor
    own = {"simple": move - 1, "percent": 100 * (move - 1), "log": np.log(move)}
    return bars.assign(t=ticker, c=close, previous=close / move, change=close - close / move, **own)


SPLIT = unadjusted(A, "A", 1.2), unadjusted(B, "B", 1)
OWN = {"pct_chg": "percent", "pre_close": "previous", "change": "change", "ret": "simple"}
OWN |= {"涨跌幅": "percent", "tuotto": "log"}


@pytest.mark.parametrize(("header", "column"), OWN.items())
def test_the_files_own_return_is_taken_at_a_split(header, column, corrected):
    text = f"ticker,date,close,{header}\n" + lines(f"{{t}},{{d}},{{c}},{{{column}}}", *SPLIT)
    found = gb.read_returns(file(text))
    np.testing.assert_allclose(found, LOGS, atol=1e-12)
    assert found.attrs["returns"] == "log"
    assert "1 split that the prices do not allow for, the first in 'A'" in str(found.attrs["notes"])
    check(gb.read_prices(file(text)), PRICES.assign(A=SPLIT[0].c))
    assert gb.read_returns(file(text), field="close").A.min() < -0.15


def test_a_layout_from_before_the_split_allows_for_it(tmp_path):
    for rows in 20, 40:
        for table in SPLIT:
            named = table[["c", "percent"]].set_axis(["Close", "Change %"], axis=1)
            named.iloc[:rows].to_csv(tmp_path / f"{table.t.iloc[0]}.csv")
        if rows == 20:
            layout = gb.detect_layout(tmp_path)
    np.testing.assert_allclose(gb.read_returns(tmp_path, layout=layout), LOGS, atol=1e-12)


def test_adjusted_prices_beat_an_unadjusted_return():
    tables = [
        t.assign(r=t.c / t.c.shift() - 1, c=true.c) for t, true in zip(SPLIT, (A, B), strict=True)
    ]
    check(
        gb.read_returns(file("ticker,date,close,ret\n" + lines("{t},{d},{c},{r}", *tables))), LOGS
    )


def test_retx_beats_prc_and_ret_beats_retx(corrected):
    simple = pd.DataFrame({table.t.iloc[0]: table.simple for table in SPLIT})
    for header, cells in ("RETX", "{simple}"), ("RETX,RET", "{log},{simple}"):
        found = gb.read_returns(
            file(f"TICKER,date,PRC,{header}\n" + lines("{t},{d},{c}," + cells, *SPLIT))
        )
        check(found, simple)
        assert found.attrs["returns"] == "simple"


@pytest.mark.parametrize(
    ("zone", "day"), [("Europe/London", "10-28"), ("America/New_York", "11-04")]
)
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("long", [False, True])
def test_the_hour_that_comes_twice(zone, day, step, long):
    hours = pd.date_range(f"2023-{day}", periods=40, freq="60min", tz=zone)
    expected = PRICES.set_axis(hours)

    def written(prices):
        prices = prices[::step]
        return file(
            (prices.melt(var_name="ticker", ignore_index=False) if long else prices).to_csv()
        )

    check(gb.read_prices(written(expected), timezone=zone), expected)
    with pytest.raises(ValueError, match="clocks went back") as caught:
        gb.read_prices(written(expected.tz_localize(None)))
    check(
        gb.read_prices(written(expected.tz_localize(None)), **first_remedy(caught.value)), expected
    )


def midnights(first, second, start):
    prices = PRICES.set_axis(pd.bdate_range(start, periods=40))
    zoned = [prices.A.tz_localize(first), prices.B.tz_localize(second)]
    return prices, pd.concat(zoned, axis=1, sort=True)


@pytest.mark.parametrize("start", ["2023-03-01", "2023-06-01"])
@pytest.mark.parametrize("clock", ["UTC", "America/New_York", "Europe/London", None])
def test_midnights_of_london_and_new_york(start, clock, corrected):
    prices, mixed = midnights("Europe/London", "America/New_York", start)
    check(gb.read_prices(mixed.tz_convert(clock)), prices)


def test_midnights_of_tokyo_and_new_york(corrected):
    prices, mixed = midnights("Asia/Tokyo", "America/New_York", "2023-06-01")
    with pytest.raises(ValueError, match="late on Sundays") as caught:
        gb.read_prices(mixed.tz_convert("America/New_York"))
    check(
        gb.read_prices(mixed.tz_convert("America/New_York"), **first_remedy(caught.value)), prices
    )


def test_a_market_that_closes_on_sunday_afternoons_keeps_its_dates():
    days = pd.bdate_range("2023-06-04", periods=40, freq="C", weekmask="Sun Mon Tue Wed Thu")
    closes = (days + pd.Timedelta(hours=15)).tz_localize("Asia/Riyadh")
    check(gb.read_prices(PRICES.set_axis(closes)), PRICES.set_axis(days))


def test_an_error_is_that_of_the_sheet_that_was_meant():
    cover, undated = (
        pd.DataFrame(["Read me"], ["a"], ["b"]),
        PRICES.set_axis([f"day{n}" for n in range(40)]),
    )
    with pytest.raises(ValueError, match="sheet 'Data': no column holds dates, and 'day39'"):
        gb.read_prices(file(workbook(Cover=cover, Data=undated)))
    damaged = PRICES.set_axis([*PRICES.index[:20], "2024-0x", *PRICES.index[21:]])
    for options in {}, {"table": 1}:
        check(gb.read_prices(file(workbook(Good=PRICES, Bad=damaged)), **options), PRICES)
    with pytest.raises(ValueError, match="sheet 'Bad': cannot read '2024-0x'") as caught:
        gb.read_prices(file(workbook(Good=PRICES, Bad=damaged)), table=2)
    found = gb.read_prices(
        file(workbook(Good=PRICES, Bad=damaged)), table=2, **first_remedy(caught.value)
    )
    check(found, PRICES.drop(PRICES.index[20]))


def test_the_return_of_an_index_is_not_that_of_its_members():
    market, fallen = A.c.pct_change(), B.c * np.where(np.arange(40) < 25, 1, 0.85)
    tables = A.assign(t="A", m=market), B.assign(t="B", c=fallen, m=market)
    text = "ticker,date,close,sprtrn\n" + lines("{t},{d},{c},{m}", *tables)
    check(gb.read_returns(file(text)), np.log(PRICES.assign(B=fallen)).diff().iloc[1:])


def downloads(prices, *spans):
    """Downloads of one asset, each of which gives its first row a change of 0."""
    parts = [prices.iloc[start:stop].to_frame("Close") for start, stop in spans]
    return [part.assign(pct_chg=100 * part.Close.pct_change().fillna(0)) for part in parts]


@pytest.mark.parametrize("start", [20, 25])
@pytest.mark.parametrize("joined", [False, True])
def test_downloads_that_overlap_on_the_day_of_a_fall(start, joined):
    fallen = A.c * np.where(np.arange(40) < 25, 1, 0.85)
    parts = downloads(fallen, (0, 26), (start, 40))
    texts = [pd.concat(parts).to_csv()] if joined else [part.to_csv() for part in parts[::-1]]
    check(gb.read_returns(list(map(file, texts))), np.log(fallen).diff().iloc[1:])


def test_a_fall_between_two_downloads_is_no_split():
    fallen = A.c * np.where(np.arange(40) < 25, 1, 0.85)
    texts = [part.to_csv() for part in downloads(fallen, (0, 25), (25, 40))]
    check(gb.read_returns(list(map(file, texts))), np.log(fallen).diff().iloc[1:])


def test_a_mark_for_no_value_is_no_return():
    fallen = A.c * np.where(np.arange(40) < 25, 1, 0.85)
    (table,) = downloads(fallen, (0, 40))
    table.iloc[25, 1] = 0
    check(gb.read_returns(table, missing=0), np.log(fallen).diff().iloc[1:])


@pytest.mark.parametrize("step", [1, -1])
def test_irregular_times_in_the_hour_that_comes_twice(step):
    minutes = pd.to_timedelta([-30, 10, 50, 80, 110, 115, 130], unit="min")
    times = (pd.Timestamp("2023-10-29", tz="UTC") + minutes).tz_convert("Europe/London")
    expected = PRICES.iloc[:7].set_axis(times)
    check(gb.read_prices(expected.tz_localize(None)[::step], timezone="Europe/London"), expected)


def test_a_backtest_has_its_zone_before_the_clocks_go_back():
    hours = pd.date_range("2023-10-28", periods=40, freq="60min", tz="Europe/London")
    early = PRICES.set_axis(hours).iloc[:20]
    found = gb.read_prices(early.tz_localize(None), timezone="Europe/London", point_in_time=True)
    check(found, early)


def test_files_with_and_without_offsets():
    local = PRICES.set_axis(pd.date_range("2024-01-15", periods=40, freq="60min"))
    tables = [local[["A"]], local[["B"]].tz_localize("Europe/Paris")]
    with pytest.warns(gb.DataWarning, match="taken as UTC.*timezone="):
        gb.read_prices(tables)
    check(gb.read_prices(tables, timezone="Europe/Paris"), local)
