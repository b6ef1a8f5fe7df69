"""However a panel is held in memory, it gives the same reading or a refusal."""

import random

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
from vendors import PRICES, A, B, check

TIMES = {
    "timestamps": lambda days: days,
    "zoned": lambda days: days.tz_localize("Asia/Tokyo"),
    "dates": lambda days: pd.Index(days.date),
    "text": lambda days: days.strftime("%Y-%m-%d"),
    "day first": lambda days: days.strftime("%d %b %Y"),
    "yyyymmdd": lambda days: days.strftime("%Y%m%d").astype(int),
    "yyyymm": lambda days: days.strftime("%Y%m").astype(int),
    "yyyymm as floats": lambda days: days.strftime("%Y%m").astype(float),
    "seconds": lambda days: (days - pd.Timestamp(0)) // pd.Timedelta("1s"),
    "milliseconds": lambda days: (days - pd.Timestamp(0)) // pd.Timedelta("1ms"),
}
LAYOUTS = ["wide", "column", "sideways", "fields", "assets", "joined", "stacked", "long", "sectors"]
PLAIN = {("wide", "pandas"), ("sectors", "pandas"), ("sideways", "xarray"), ("wide", "xarray")}
PLAIN |= {(layout, library) for layout in ("wide", "column") for library in ("polars", "pyarrow")}


def lay_out(prices, layout):
    fields = {"Open": prices * 1.01, "Close": prices, "Volume": (prices * 37 % 1 * 1e6).round() + 1}
    both = pd.concat(fields, axis=1)
    stacked = pd.concat({name: both.xs(name, axis=1, level=1) for name in prices}, names=["firm"])
    sectors = [["Value", "Growth"][at % 2] for at in range(prices.shape[1])]
    return {
        "wide": prices,
        "column": prices.reset_index(),
        "sideways": prices.T,
        "fields": both,
        "assets": both.swaplevel(axis=1),
        "joined": both.set_axis([f"{name}_{field}" for field, name in both], axis=1),
        "stacked": stacked.swaplevel(),
        "long": stacked.reset_index(),
        "sectors": prices.set_axis(pd.MultiIndex.from_arrays([sectors, prices.columns]), axis=1),
    }[layout]


def hold(frame, library):
    if library == "pandas":
        return frame
    module = pytest.importorskip(library)
    if library == "xarray":
        stacked = frame.index.nlevels > 1
        return frame.to_xarray() if stacked else module.DataArray(frame)
    if frame.index.names != [None]:
        frame = frame.reset_index()
    table = pytest.importorskip("pyarrow").table({name: frame[name] for name in frame})
    return table if library == "pyarrow" else module.from_arrow(table)


WAYS = [(layout, "pandas") for layout in LAYOUTS]
WAYS += [(layout, "xarray") for layout in ("wide", "sideways", "stacked")]
WAYS += [(layout, x) for layout in ("wide", "joined", "long") for x in ("polars", "pyarrow")]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("layout", "library"), WAYS)
def test_any_way_of_holding_a_panel(layout, library, seed):
    chooser = random.Random(f"{layout}{library}{seed}")
    names = chooser.sample(["LOW", "OPEN", "NA", "BRK.B", "7203", "DAY", "AAPL", "GE"], 5)
    days = pd.date_range(f"{chooser.randint(1990, 2019)}-01-01", periods=30, freq="MS")
    rng = np.random.default_rng(chooser.randrange(1000))
    returns = rng.normal(0, 0.03, (30, 5))
    returns[0] = 0
    prices = pd.DataFrame(50 * np.exp(returns.cumsum(axis=0)), columns=names)
    prices.index = TIMES[chooser.choice(list(TIMES))](days).rename(chooser.choice(["date", "when"]))
    backwards = seed == 2
    table = hold(lay_out(prices[::-1] if backwards else prices, layout), library)

    found = gb.read_returns(table)
    check(found[names], pd.DataFrame(returns, days, names).iloc[1:])
    assert found.shape[1] == 5
    if (layout, library) in PLAIN and not (backwards):
        plain = gb.log_returns(table)
        assert list(plain.columns.get_level_values(-1)) == names
        assert len(plain) == 29
        assert gb.latest(plain, 10, max_age=1, now="2200-01-01").status == "unfit"  # it has dates
        balance = gb.rolling(plain, 10).global_balance()
        np.testing.assert_allclose(balance, gb.rolling(returns[1:], 10).global_balance(), rtol=1e-9)
    else:
        with pytest.raises(ValueError, match="read_returns"):
            gb.rolling(gb.log_returns(table), 10)


def test_a_field_can_be_selected_after_log_returns():
    fields = {"Open": 1.01 * PRICES, "Close": PRICES, "Volume": (1e4 * PRICES).round()}
    returns, expected = gb.log_returns(pd.concat(fields, axis=1)), np.log(PRICES).diff().iloc[1:]
    check(returns["Close"], expected)
    with pytest.raises(ValueError, match="are fields"):
        gb.rolling(returns)
    check(gb.read_returns(returns), expected)


@pytest.mark.parametrize("library", ["polars", "pyarrow", "xarray"])
def test_rolling_takes_times_and_names(library):
    returns = gb.simulate_market(4, 30)
    found = gb.rolling(hold(returns, library), 10).local_balance()
    check(found, gb.rolling(returns, 10).local_balance())


def test_xarray_is_not_copied_and_is_turned_by_the_names_of_its_axes():
    values = gb.simulate_market(4, 30).to_numpy()
    xarray = pytest.importorskip("xarray")
    for dims in ("asset", "time"), ("asset", "step"), ("x", "date"):
        own = values.copy()
        roll = gb.rolling(xarray.DataArray(own.T, dims=dims))
        assert roll.local_balance().shape == (11, 4)
        own[:, 0] = np.nan  # which it sees only if it made no copy
        assert (roll.n_assets() == 3).all()


def test_lazy_frames_and_cubes():
    polars, xarray = pytest.importorskip("polars"), pytest.importorskip("xarray")
    check(gb.read_prices(polars.LazyFrame({"day": PRICES.index.date.tolist(), **PRICES})), PRICES)
    cube = xarray.DataArray(
        [[A.c, B.c], [A.v, B.v]],
        {"field": ["close", "volume"], "asset": ["A", "B"], "time": PRICES.index},
    )
    check(gb.read_prices(cube), PRICES)
    with pytest.raises(ValueError, match="stacked"):
        gb.log_returns(cube)


@pytest.mark.parametrize("form", ["yyyymmdd", "yyyymm as floats", "seconds"])
def test_a_column_of_times_is_no_asset_even_in_an_array(form):
    days = pd.date_range("2001-01-01", periods=30, freq="MS")
    values = np.column_stack([gb.simulate_market(4, 30), TIMES[form](days)])
    with pytest.raises(ValueError, match="column 4 holds times"):
        gb.rolling(values, 10)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (A.set_axis(["Open", "High", "Low", "Close", "Volume"], axis=1), "are fields"),
        (A[["o", "h", "l", "c"]], "select 'c'"),
        (PRICES.assign(traded=A.v), "'traded' look like volumes"),
        (PRICES.assign(index=range(1, 41)), "numbers the rows"),
        (PRICES.assign(**{"A Dividend Yield": 2.5}), "are fields"),
    ],
)
def test_columns_that_are_no_assets(table, message):
    with pytest.raises(ValueError, match=message):
        gb.rolling(gb.log_returns(table))


@pytest.mark.parametrize(
    "levels",
    [
        [[2020, 2020, 2021, 2021], [11, 12, 1, 2]],
        [PRICES.index[[0, 0, 1, 1]], ["am", "pm"] * 2],
        [PRICES.index[[0, 0, 1, 1]], [9, 15] * 2],
        [["b", "a", "b", "a"], PRICES.index[:4]],
    ],
)
def test_several_levels_of_rows_must_rise_too(levels):
    prices = PRICES.iloc[:4].set_axis(pd.MultiIndex.from_arrays(levels))
    assert gb.log_returns(prices).index.equals(prices.index[1:])
    with pytest.raises(ValueError, match="not sorted"):
        gb.log_returns(prices[::-1])


def test_a_code_or_a_counter_among_returns():
    returns = gb.simulate_market(4, 30)
    for extra, message in (10107, "holds a code"), (range(30), "numbers the rows"):
        with pytest.raises(ValueError, match=f"column 'k' {message}"):
            gb.rolling(returns.assign(k=extra), 10)
        check(gb.read_returns(returns.assign(k=extra)), returns)


def test_portfolios_sorted_two_ways_are_no_fields():
    columns = pd.MultiIndex.from_product([["Small", "Big"], ["Low", "Mid", "High"]])
    roll = gb.rolling(gb.simulate_market(6, 30).set_axis(columns, axis=1))
    assert roll.local_balance().columns.equals(columns)


@pytest.mark.parametrize("dtype", [bool, "boolean", object])
def test_a_boolean_column_is_no_asset(dtype):
    returns = gb.simulate_market(4, 30)
    table = returns.assign(crisis=(returns.mean(axis=1) < 0).astype(dtype))
    with pytest.raises(
        ValueError, match="'crisis' holds True and False; read it with read_returns"
    ):
        gb.rolling(table, 10)
    check(gb.read_returns(table), returns)


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
def test_days_come_back_as_timestamps(library):
    polars, returns = pytest.importorskip("polars"), gb.simulate_market(4, 30)
    pytest.importorskip("pyarrow")
    table = polars.DataFrame({"date": returns.index.date.tolist(), **returns})
    held = table if library == "polars" else table.to_arrow()
    for window in 10, "14D":
        balance, expected = (gb.rolling(x, window).global_balance() for x in (held, returns))
        assert isinstance(balance.index, pd.DatetimeIndex)  # as in 0.2, for .index.year
        days = polars.from_pandas(balance.reset_index()).cast({"date": polars.Date})
        joined = table.join(days, on="date")
        assert joined["global_balance"].to_list() == expected.tolist()
    why = gb.rolling(held, 10).explain(str(returns.index[20].date()))
    assert why.global_balance == pytest.approx(gb.global_balance(returns.iloc[11:21].corr()))


def test_returns_say_what_sort_they_are():
    logs, simple = gb.log_returns(PRICES), (PRICES / PRICES.shift() - 1).iloc[1:]
    long = logs.melt(var_name="ticker", value_name="log_return", ignore_index=False)
    long.attrs = {}
    assert logs.attrs["returns"] == gb.log_returns(PRICES.A).attrs["returns"] == "log"
    for source, sort in (PRICES, "log"), (logs, "log"), (long, "log"), (simple, "simple"):
        assert gb.read_returns(source).attrs["returns"] == sort


def test_a_list_of_series():
    check(gb.read_prices([PRICES["A"], PRICES["B"]]), PRICES)


def test_reading_a_frame_leaves_it_alone():
    frame = PRICES.copy()
    found = gb.read_prices(frame)
    found.iloc[0, 0] = 1
    pd.testing.assert_frame_equal(frame, PRICES)
    assert not frame.attrs


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow", "xarray"])
def test_the_real_panel_is_the_same_from_each_library(library, data_dir, sp500):
    prices = (100 * np.exp(sp500.iloc[-300:].cumsum())).copy()
    expected = np.log(prices.to_numpy()[1:] / prices.to_numpy()[:-1])
    for convert in gb.log_returns, gb.read_returns:
        np.testing.assert_array_equal(convert(hold(prices, library)), expected)
