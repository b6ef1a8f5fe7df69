"""Lost data, and other settings that would mislead, are pointed out."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import globalbalance as gb
from samples import dated, market, with_gaps


def counts_by_definition(returns, window, needed):
    for stop in range(window, len(returns) + 1):
        present = returns.iloc[stop - window : stop].count()
        live = (present > 0) & (returns.iloc[: stop - window + 1].count() > 0)
        yield live.sum(), (live & (present < needed)).sum()


@pytest.mark.parametrize("min_periods", [None, 8])
def test_counts_follow_the_definition(min_periods):
    returns = dated(with_gaps(market(60, 25), share=0.012))
    returns.iloc[20:35, 5:8] = np.nan
    live, lacking = np.transpose(list(counts_by_definition(returns, 10, min_periods or 10)))
    thin = (lacking > live / 10) & (lacking >= 2)
    assert 0 < thin.sum() < len(thin)
    roll = gb.rolling(returns, 10, min_periods=min_periods)
    assert_array_equal(roll.coverage(), np.column_stack([live, lacking, thin]))
    assert_array_equal(roll.diagnostics()["reason"].str.startswith("thin"), thin)
    stepped = gb.rolling(returns, 10, min_periods=min_periods, step=7, align="end").coverage()
    pd.testing.assert_frame_equal(stepped, roll.coverage()[1::7])


@pytest.mark.parametrize(
    ("assets", "lacking", "thin"), [(5, 1, False), (5, 2, True), (20, 2, False), (19, 2, True)]
)
def test_thin_is_over_a_tenth_and_at_least_two(assets, lacking, thin):
    returns = market(20, assets)
    returns[7, :lacking] = np.nan
    assert gb.rolling(returns).coverage()["thin"].item() is thin


def test_scattered_gaps_warn_once_and_the_remedy_works():
    complete = gb.simulate_market(100, 300)
    returns = complete.mask(np.random.default_rng(0).random(complete.shape) < 0.01)
    left = returns[:252].dropna(axis=1)
    with pytest.warns(gb.DataWarning, match="2 of 2 windows are thin.*min_periods=201") as caught:
        table = gb.rolling(returns, 252, step=48).agg(["global_balance", "local_balance"])
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert table["global_balance"].iloc[0] == pytest.approx(gb.global_balance(left.corr()))
    cured = gb.rolling(returns, 252, step=48, min_periods=201).global_balance()
    assert cured.iloc[0] == pytest.approx(gb.global_balance(complete[:252].corr()), abs=0.03)


@pytest.mark.parametrize(
    "call",
    [
        lambda roll: roll.local_balance(),
        lambda roll: roll.agg("global_balance", diagnostics=True),
        lambda roll: roll.apply(len),
        lambda roll: roll.explain(),
        lambda roll: roll.group_effects({f"S{i}": i % 2 for i in range(10)}),
    ],
)
def test_every_reading_of_a_thin_window_warns(call):
    returns = dated(market(30, 10))
    returns.iloc[-1, :4] = np.nan
    with pytest.warns(gb.DataWarning, match="2021-02-12.* 4 of 10 assets sit out") as caught:
        call(gb.rolling(returns))
    assert len(caught) == 1


def test_late_listings_and_constant_assets_are_not_lost_data():
    returns = dated(market(60, 10))
    returns.iloc[:25, :4] = np.nan
    returns.iloc[:, 4:7] = 0.0
    assert gb.rolling(returns).global_balance().notna().all()
    gb.Monitor(returns.columns).update(returns)


@pytest.mark.filterwarnings("ignore:.* thin")
def test_a_monitor_finds_the_same_thin_windows_across_a_restart():
    returns = dated(market(60, 12))
    returns.iloc[:25, :3] = returns.iloc[13:15, 3:6] = returns.iloc[35:47, 6:9] = np.nan
    monitor, reasons = gb.Monitor(returns.columns, 10), []
    for _, row in returns.iterrows():
        monitor = pickle.loads(pickle.dumps(monitor))
        monitor.update(row)
        reasons.append(monitor.reason)
    expected = gb.rolling(returns, 10).diagnostics()["reason"].tolist()
    assert reasons[9:] == expected
    assert [gb.Monitor(returns[:stop], 10).reason for stop in range(10, 61)] == expected


def test_a_monitor_warns_once_for_each_call():
    returns = dated(market(40, 10))
    returns.iloc[30, :4] = np.nan
    monitor = gb.Monitor(returns[:30])
    with pytest.warns(gb.DataWarning, match="window at 2021-02-15 is thin: 4 of 10"):
        monitor.update(returns.iloc[30])
    with pytest.warns(gb.DataWarning, match="9 of 9 windows are thin") as caught:
        monitor.update(returns[31:])
    assert len(caught) == 1


def test_a_change_of_unit_in_many_assets_is_a_warning_and_one_jump_is_not():
    returns = dated(market(40, 30))
    returns.iloc[25, 0] = np.log(100)
    returns.iloc[30, 10:25] += np.log(100)
    monitor, roll = gb.Monitor(returns[:25]), gb.rolling(returns)
    for _, row in returns[25:30].iterrows():
        monitor.update(row)
    for call in (
        roll.global_balance,
        lambda: monitor.update(returns.iloc[30]),
        lambda: gb.Monitor(returns),
        lambda: gb.Monitor(returns[:29]).update(returns[29:32]),
    ):
        with pytest.warns(gb.DataWarning, match="2021-02-15: 15 of 30 assets jump") as caught:
            call()
        assert len(caught) == 1
    roll.local_balance()
    monitor.update(returns[31:])


def test_returns_in_percent_are_no_jumps():
    returns = 100 * gb.simulate_market(30, 150)
    monitor = gb.Monitor(returns[:15])
    for _, row in returns[15:].iterrows():
        monitor.update(row)
    assert monitor.latest.item() == gb.rolling(returns).global_balance().iloc[-1]


def test_real_panels(data_dir, sp500):
    def thin(name):
        returns = gb.read_returns(data_dir / f"panels/{name}.csv.gz")
        return gb.rolling(returns).coverage()["thin"].sum()

    assert (thin("sp500_late_listings"), thin("esx50")) == (0, 34)
    cut = sp500[-25:].copy()
    cut.iloc[-1, 30:] = np.nan
    with pytest.warns(gb.DataWarning, match="2020-05-22, 355 of 385"):
        gb.rolling(cut).global_balance()


@pytest.mark.parametrize("start", [gb.rolling, gb.Monitor])
def test_a_window_that_cuts_off_most_of_the_weight(start):
    returns = market(70, 5)
    with pytest.warns(gb.DataWarning, match=r"cuts off 79%.*\(300 rows\)"):
        start(returns, method="ewm", halflife=60)
    start(returns, 60, method="ewm", halflife=60)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("market_rank", "more rows than assets"),
        ("turbulence", "lengthen the window"),
        ("correlation_surprise", "lengthen the window"),
        ("absorption_shift", "ratios in a row"),
    ],
)
def test_an_indicator_that_is_nan_in_every_window(name, reason):
    returns = market(40, 50)
    roll, message = gb.rolling(returns), f"^{name} is NaN in every window.*{reason}"
    for call in getattr(roll, name), lambda: roll.agg(["global_balance", name]):
        with pytest.warns(gb.NumericalWarning, match=message):
            call()
    assert reason in roll.agg(name, diagnostics=True)["reason"].iloc[0]
    if name != "absorption_shift":  # which a monitor gets in time
        monitor = gb.Monitor(returns[:19], indicators=name)
        with pytest.warns(gb.NumericalWarning, match=message):
            monitor.update(returns[19])
        monitor.update(returns[20])


def with_outage(filler):
    returns = dated(market(120, 12))
    returns.iloc[40:100, 3:] = filler
    return returns


@pytest.mark.parametrize("filler", [np.nan, 0.0])
def test_an_outage_longer_than_the_window(filler):
    returns = with_outage(filler)
    stepped = gb.rolling(returns, 20, step=20)  # jumps over both its ends
    assert not stepped.coverage()["thin"].any()
    with pytest.warns(gb.DataWarning, match="3 of 6 windows are in an outage.* 9 of 12") as caught:
        k = stepped.global_balance()
    assert len(caught) == 1
    assert "min_periods" not in str(caught[0].message)
    assert k.iloc[2] == pytest.approx(gb.global_balance(returns.iloc[40:60, :3].corr()))
    reasons = gb.rolling(returns, 20).diagnostics()["reason"]
    ends = returns.index[56:103] if filler == 0 else returns.index[59:100]  # the rest are thin
    assert list(reasons.index[reasons.str.contains("outage")]) == list(ends)
    with pytest.warns(gb.DataWarning, match="in an outage"):
        assert "Caution: outage: 9 of 12" in gb.rolling(returns[:90]).explain().summary()


@pytest.mark.filterwarnings("ignore:.* drop out")
@pytest.mark.parametrize(("filler", "count"), [(np.nan, 41), (0.0, 47)])
def test_a_monitor_remembers_an_outage_across_a_restart(filler, count):
    returns = with_outage(filler)
    expected = gb.rolling(returns, 20).diagnostics()["reason"]
    monitor = gb.Monitor(returns[:30])
    for date, row in returns[30:].iterrows():
        monitor = pickle.loads(pickle.dumps(monitor))
        monitor.update(row)
        assert monitor.reason == expected[date]
    assert gb.Monitor(returns[:90]).reason == expected[returns.index[89]]
    with pytest.warns(gb.DataWarning, match=f"{count} of 101 windows are in an outage"):
        gb.Monitor(returns.columns).update(returns)


def test_prices_filled_forward_with_one_move_left_in_the_window():
    returns = with_outage(0.0)[:59]
    with pytest.warns(gb.DataWarning, match="3 of 40 windows are in an outage"):
        found = gb.rolling(returns).agg(["global_balance", "n_assets"])
    assert (found["n_assets"] == 12).all()


def test_delistings_new_members_and_holidays_are_no_outage():
    dwindling, replaced, holidays = (dated(market(300, 14)) for _ in range(3))
    for asset in range(3, 14):
        dwindling.iloc[20 * asset :, asset] = np.nan
    replaced.iloc[100:, :7] = replaced.iloc[:100, 7:] = np.nan
    holidays.iloc[9::10, 3:] = 0.0
    listing = dated(market(300, 14))
    listing.iloc[:117, 3:] = np.nan
    for returns in dwindling, replaced, holidays, listing:
        assert gb.rolling(returns, 20, step=20).global_balance().notna().all()
        assert not gb.rolling(returns).diagnostics()["reason"].str.contains("outage").any()


@pytest.mark.parametrize("window", [20, "30D"])
def test_the_min_periods_that_is_offered_works(window):
    returns = gb.simulate_market(10, 100).asfreq("D")  # empty weekends
    with pytest.warns(gb.DataWarning, match=r"min_periods=\d+$") as caught:
        gb.rolling(returns, window).agg("global_balance", diagnostics=True)
    offered = int(str(caught[0].message).rpartition("=")[2])
    assert gb.rolling(returns, window, min_periods=offered).global_balance().notna().all()


def test_a_min_periods_that_cures_only_some_windows_says_so():
    returns = dated(market(40, 10))
    returns.iloc[30:, :4] = np.nan  # 12 values are left until 8 rows are lost
    with pytest.warns(gb.DataWarning, match="10 of 21 .*min_periods=12, which leaves 2 thin"):
        gb.rolling(returns).global_balance()
