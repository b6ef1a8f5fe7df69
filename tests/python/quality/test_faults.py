import numpy as np
import pandas as pd
import pytest

import globalbalance as gb


@pytest.fixture
def returns():
    return gb.simulate_market(12, 300, seed=3)


def found(returns):
    before = returns.copy()
    faults = gb.data_faults(returns)
    pd.testing.assert_frame_equal(returns, before)
    row = returns.index.get_loc
    return [(f.asset, row(f.start), row(f.end), f.kind) for f in faults.itertuples()]


def test_a_clean_market_has_none_even_in_its_crises():
    faults = gb.data_faults(gb.simulate_market(seed=0))
    assert faults.empty
    assert list(faults.columns) == ["asset", "start", "end", "kind", "detail"]


@pytest.mark.parametrize(
    ("ratio", "terms"), [(1 / 2, "2-for-1"), (1 / 7, "7-for-1"), (10, "1-for-10")]
)
def test_a_split(returns, ratio, terms):
    returns.iloc[100, 1] += np.log(ratio)
    assert found(returns) == [("SIM002", 100, 100, "split")]
    assert terms in gb.data_faults(returns)["detail"][0]


def test_a_bad_tick_is_one_fault_and_a_jump_another(returns):
    returns.iloc[[50, 52], 0] += [np.log(100), -np.log(100)]
    returns.iloc[299, 3] = np.log(0.08)
    assert found(returns) == [("SIM001", 50, 52, "bad_tick"), ("SIM004", 299, 299, "jump")]


def test_a_crash_of_the_whole_market_is_no_fault(returns):
    returns.iloc[100] -= 0.3
    returns.iloc[101] += 0.28
    assert found(returns) == []


def test_stale_prices_and_dates(returns):
    returns.iloc[20:28, 4] = returns.iloc[40:44, 5] = returns.iloc[60] = 0.0
    assert found(returns) == [("SIM005", 20, 27, "stale"), (None, 60, 60, "stale_date")]


def test_duplicates_in_another_unit_with_gaps_or_for_a_time(returns):
    prices = 100 * np.exp(returns.cumsum())
    returns["pence"] = np.log((100 * prices["SIM003"]).round(1)).diff()
    returns.iloc[100:200, 7] = returns.iloc[100:200, 6]
    assert found(returns) == [("pence", 1, 299, "duplicate"), ("SIM008", 100, 199, "duplicate")]
    assert "'SIM003'" in gb.data_faults(returns)["detail"][0]


@pytest.mark.parametrize("shape", [(0, 3), (1, 1), (2, 3), (40, 0)])
def test_tiny_and_empty_tables(shape):
    assert gb.data_faults(np.full(shape, np.nan)).empty


def test_the_false_jumps_of_the_euro_stoxx_panel(data_dir):
    faults = gb.data_faults(gb.read_returns(data_dir / "panels/esx50.csv.gz"))
    jumps = faults[faults["kind"].isin(["bad_tick", "split", "jump"])]
    assert set(jumps["asset"]) == {"EI.PA", "ITX.MC", "FRE.DE", "IBE.MC"}
    assert pd.Timestamp("2005-03-25") in set(faults["start"][faults["kind"] == "stale_date"])


def test_masking_takes_the_chosen_kinds_and_counts_them(returns):
    returns.iloc[[50, 52], 0] += [np.log(100), -np.log(100)]
    returns.iloc[100, 1] += np.log(1 / 2)
    returns.iloc[20:28, 4] = 0.0
    expected = returns.copy()
    expected.iloc[50:53, 0] = expected.iloc[100, 1] = np.nan
    masked = gb.mask_faults(returns, ["bad_tick", "split"])
    np.testing.assert_array_equal(masked, expected)
    assert masked.attrs["masked"] == {"bad_tick": 3, "split": 1}
    assert "Set 4 returns to missing" in masked.attrs["notes"][-1]
    assert returns.notna().all().all()
    np.testing.assert_array_equal(gb.read_returns(returns, mask_faults="split,bad_tick"), expected)
    assert gb.mask_faults(returns).isna().sum().sum() == 12
    with pytest.raises(ValueError, match="mask_faults must be one of 'bad_tick'"):
        gb.read_returns("absent.csv", mask_faults="ticks")


@pytest.mark.parametrize("convert", ["log_returns", "read_returns"])
def test_a_jump_in_many_assets_is_a_warning_and_in_one_is_not(returns, convert):
    prices = 100 * np.exp(returns.cumsum())
    prices.iloc[-1, 0] *= 100
    getattr(gb, convert)(prices)
    prices.iloc[-1, 1:6] *= 100
    with pytest.warns(gb.DataWarning, match="6 of 12 assets jump at once.*mask_faults="):
        getattr(gb, convert)(prices)
    assert gb.read_returns(prices, mask_faults="bad_tick,split,jump").isna().sum().sum() == 6


@pytest.mark.parametrize("factor", [1.3, 0.8])
@pytest.mark.parametrize("count", [25, 200, 340])
def test_part_of_a_real_market_in_another_currency(sp500, count, factor):
    prices = np.exp(sp500.loc["2017-06":"2017-11"].cumsum()).copy()
    prices.iloc[-1, :count] *= factor
    with pytest.warns(gb.DataWarning, match=f"2017-11-30: {count} of 385 assets jump at once"):
        faults = gb.data_faults(gb.log_returns(prices))
    assert set(faults["asset"][faults["start"] == "2017-11-30"]) == set(prices.columns[:count])


@pytest.mark.parametrize("convert", [gb.log_returns, gb.read_returns])
def test_a_fault_is_not_pointed_out_again_when_its_table_is_measured(convert):
    prices = 100 * np.exp(gb.simulate_market(12, 80).cumsum())
    prices.iloc[60:, :8] *= 100
    with pytest.warns(gb.DataWarning, match="8 of 12 assets jump"):
        returns = convert(prices)
    assert gb.rolling(returns[10:]).global_balance().notna().all()
    with pytest.warns(gb.DataWarning, match="8 of 12 assets jump"):
        gb.rolling(np.log(prices).diff()[1:]).global_balance()
