"""Chosen dates, calendar months, members that change, paths, and single precision."""

import datetime
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import globalbalance as gb
import reference

RETURNS = gb.simulate_market(12, 200, seed=2)
DATES, NAMES = RETURNS.index, RETURNS.columns


def balance(rows):
    return reference.global_balance(np.corrcoef(np.asarray(rows, float).T))


@pytest.mark.parametrize("window", [20, 70, "30D", "2mo"])
@pytest.mark.parametrize(
    ("at", "period"), [("ME", "M"), ("M", "M"), ("W-FRI", "W-FRI"), (pd.offsets.QuarterEnd(), "Q")]
)
def test_a_frequency_takes_the_last_window_of_each_period(window, at, period):
    wanted = ["global_balance", "local_balance"]
    every = gb.rolling(RETURNS, window).agg(wanted)
    expected = every.groupby(every.index.to_period(period)).tail(1)
    found = gb.rolling(RETURNS, window, at=at).agg(wanted)
    assert list(found.index) == list(expected.index)
    assert_array_equal(found, expected)


def test_an_hourly_frequency_and_a_whole_day():
    times = pd.date_range("2024-03-08 09:00", periods=200, freq="20min", tz="America/New_York")
    returns = RETURNS.set_axis(times)
    assert set(gb.rolling(returns, at="h").index[:-1].minute) == {40}
    for label in ("2024-03-09", datetime.date(2024, 3, 9)):
        assert times[gb.rolling(returns, at=[label]).bounds()["stop"].item() - 1].hour == 23
    assert gb.rolling(returns, at=pd.Timestamp("2024-03-09")).bounds()["stop"].item() == 46


@pytest.mark.parametrize("spell", [list, pd.to_datetime, lambda at: pd.Series(pd.to_datetime(at))])
def test_a_label_takes_the_last_window_by_then_and_labels_it(spell):
    at = spell(["2004-01-01", "2005-01-20", "2005-03-05", "2005-03-06", "2030-01-01"])
    roll = gb.rolling(RETURNS, at=at)
    k = roll.global_balance()
    assert list(k.index) == list(at)
    friday = balance(RETURNS[:"2005-03-04"][-20:])
    assert_allclose(k, [np.nan, np.nan, friday, friday, balance(RETURNS[-20:])])
    found = roll.diagnostics()
    assert found["reason"].tolist() == ["no window ends by this label"] * 2 + [""] * 3
    assert found["flags"].iloc[0] == ("no_balance",)
    assert roll.explain(k.index[3]).label == pd.Timestamp("2005-03-04")
    assert roll.correlation(k.index[0]).isna().all(axis=None)
    assert_allclose(roll.apply(gb.global_balance), k)
    assert roll.coverage()["live"].tolist() == [0, 0, 12, 12, 12]
    with pytest.raises(ValueError, match="no window ends by"):
        roll.explain(k.index[0])


@pytest.mark.parametrize("index", [DATES, pd.RangeIndex(200), pd.Index([*"ab"] * 100)])
def test_one_row_for_each_row(index):
    returns = gb.simulate_market(40, 200).set_axis(index)
    roll, every = gb.rolling(returns, at=index), gb.rolling(returns)
    for method in ("global_balance", "interval", "moves"):
        found = getattr(roll, method)()
        assert found.index.equals(index)
        assert found[:19].isna().all(axis=None)
        assert_allclose(found[19:], getattr(every, method)())
    with pytest.warns(gb.NumericalWarning, match="no window ends by"):
        assert gb.rolling(returns[:5], at=index[:5]).global_balance().isna().all()


@pytest.mark.parametrize(
    ("at", "problem"),
    [
        (["2005-06-01", "2005-03-01"], "in the order of the rows.*sort them"),
        ("monthly", "'monthly', which cannot be placed"),
        ([5], "cannot be placed.*such as 2005-10-10"),
        ([], "at is empty"),
        ([pd.NaT, DATES[50]], "missing date"),
        (DATES.tz_localize("UTC"), "time zone"),
        (DATES[50] < DATES, "not a mask"),
        (RETURNS, "not DataFrame"),
        ("-1ME" if pd.__version__ >= "2.2" else "-1M", "must be positive"),
    ],
)
def test_a_bad_at_is_refused(at, problem):
    with pytest.raises((ValueError, TypeError), match=problem):
        gb.rolling(RETURNS, at=at)


@pytest.mark.parametrize("window", ["3mo", "3 months", pd.DateOffset(months=3)])
@pytest.mark.parametrize("zone", [None, "Europe/London"])
def test_a_window_in_calendar_months(window, zone):
    returns = RETURNS.tz_localize(zone)
    roll = gb.rolling(returns, window)
    k, dates = roll.global_balance(), returns.index
    assert k.index[0].date() == datetime.date(2005, 4, 4)
    for end in k.index[::7]:
        rows = returns[(dates > end - pd.DateOffset(months=3)) & (dates <= end)]
        assert k[end] == pytest.approx(balance(rows))
    assert "3 months" in repr(roll)
    assert gb.market_mean_return(returns, window).index.equals(k.index)
    assert gb.latest(returns, window).global_balance == pytest.approx(k.iloc[-1])


IN_INDEX = pd.DataFrame(
    [(np.arange(12) + shift) % 4 > 0 for shift in range(4)],
    pd.to_datetime(["2005-02-13", "2005-04-01", "2005-04-02", "2005-07-15"]),
    NAMES,
)
ENDS = [*(IN_INDEX.index[1:] - pd.Timedelta(days=1)), None]
SPELLS = [
    (asset, start, end)
    for start, end in zip(IN_INDEX.index, ENDS, strict=True)
    for asset in NAMES[IN_INDEX.loc[start]]
]
DAILY = IN_INDEX.reindex(DATES, method="ffill", fill_value=False)


def members_on(date):
    return NAMES[DAILY.loc[date]]


@pytest.mark.parametrize(
    "members",
    [
        IN_INDEX,
        IN_INDEX.iloc[::-1, ::-1].astype(int),
        IN_INDEX.set_axis(IN_INDEX.index.strftime("%Y-%m-%d")),
        DAILY,
        DAILY.to_numpy(),
        SPELLS,
        pd.DataFrame(SPELLS, columns=["Asset", "Start", "End"]),
        [
            (a, str(start.date()), str(end.date()) if end else "2200-01-01")
            for a, start, end in SPELLS
        ],
    ],
)
@pytest.mark.parametrize("options", [{}, {"step": 7, "align": "end"}, {"at": "ME"}])
def test_a_window_holds_the_members_of_its_last_date_with_all_their_history(members, options):
    found = gb.rolling(RETURNS, members=members, **options).agg(["global_balance", "local_balance"])
    for date in found.index[:: 1 + len(found) // 25]:
        held, row = members_on(date), found.loc[date]
        assert list(row["local_balance"].dropna().index) == list(held)
        expected = balance(RETURNS.loc[:date, held][-20:]) if len(held) else np.nan
        assert row["global_balance"].item() == pytest.approx(expected, nan_ok=True)


@pytest.mark.filterwarnings("ignore:.*no width")
def test_every_method_follows_the_members():
    roll, date = gb.rolling(RETURNS, members=IN_INDEX), pd.Timestamp("2005-07-20")
    held = members_on(date)
    alone = gb.rolling(RETURNS[held])
    assert_allclose(roll.correlation(date).loc[held, held], alone.correlation(date))
    assert roll.correlation(date).drop(held).isna().all(axis=None)
    assert roll.explain(date).assets.equals(alone.explain(date).assets)
    assert roll.apply(lambda rows: rows.shape[1], of="returns")[date] == len(held)
    assert roll.coverage().loc[date, "live"] == len(held)
    for method in ("interval", "moves", "leading_eigenvalues"):
        assert_allclose(getattr(roll, method)().loc[date], getattr(alone, method)().loc[date])
    assert roll.moves().loc["2005-07-15"].isna().tolist() == [False, True, True]
    expected = [balance(RETURNS.loc[:end, members_on(end)][-20:]) for end in (DATES[50], date)]
    assert_allclose(roll.compare(DATES[50], date).global_balance, expected)
    with ThreadPoolExecutor(2) as pool:
        shared = gb.rolling(RETURNS, members=IN_INDEX, executor=pool).global_balance()
    assert shared.equals(pickle.loads(pickle.dumps(roll)).global_balance())


def test_a_change_of_members_is_no_outage_but_a_member_s_gap_is_a_loss():
    returns = gb.simulate_market(40, 200)
    members = [(name, None, "2005-05-31") for name in returns.columns[:30]]
    members += [(name, "2005-06-01", None) for name in returns.columns[30:]]
    returns.loc["2005-06-01":, returns.columns[:30]] = np.nan
    roll = gb.rolling(returns, members=members)
    assert roll.global_balance().notna().all()
    assert not roll.diagnostics()["reason"].any()
    returns.iloc[-1, -3:] = np.nan
    with pytest.warns(gb.DataWarning, match="1 of 181 windows is thin.*3 of 10 assets"):
        gb.rolling(returns, members=members).global_balance()


@pytest.mark.parametrize(
    ("members", "problem"),
    [
        (IN_INDEX.assign(GONE=True), "'GONE', which returns has no column for"),
        ([("GONE", None, None)], "'GONE', which returns has no column for"),
        (IN_INDEX / 7, "True or False.*weights > 0"),
        (IN_INDEX.where(IN_INDEX), "fillna"),
        (IN_INDEX.iloc[[0, 0]], "the date 2005-02-13 twice"),
        (IN_INDEX.reset_index(drop=True), "cannot be placed"),
        (np.ones((3, 12), bool), "shape of returns"),
        ([("SIM001", "2005-06-01", "2005-03-01")], "ends before it starts"),
        ([("SIM001", "2005-06-01")], r"\(asset, start, end\)"),
        (list(NAMES), r"use returns\[assets\]"),
    ],
)
def test_bad_members_are_refused(members, problem):
    with pytest.raises((ValueError, TypeError), match=problem):
        gb.rolling(RETURNS, members=members)


def test_groups_may_vary_by_date():
    table = pd.DataFrame([[*"AAAABBBBBBBB"], [*"AAAABBBBCCCC"]], DATES[[0, 100]], NAMES)
    rows = [(name, None, DATES[99], group) for name, group in table.iloc[0].items()]
    rows += [(name, DATES[100], None, group) for name, group in table.iloc[1].items()]
    rows = pd.DataFrame(rows, columns=["asset", "start", "end", "group"])
    roll = gb.rolling(RETURNS, members=IN_INDEX)
    for groups in table, rows:
        effects = roll.group_effects(groups)
        assert effects.loc[: DATES[99], "C"].isna().all()
        for date, own in (DATES[99], table.iloc[0]), (DATES[100], table.iloc[1]):
            window = RETURNS.loc[:date, members_on(date)][-20:]
            rest = window.loc[:, own[window.columns] != "B"]
            expected = np.log(balance(rest) / balance(window))
            assert effects.loc[date, "B"] == pytest.approx(expected, abs=1e-9)
            why = roll.explain(date, groups=groups)
            assert why.groups.loc["B", "effect"] == pytest.approx(expected, abs=1e-9)
    assert_allclose(roll.group_effects(table.iloc[1])[-50:], effects[-50:])
    with pytest.raises(ValueError, match="'SIM009' in two groups"):
        roll.group_effects(rows.assign(end=None))


PATHS = np.random.default_rng(1).normal(0, 0.01, (3, 60, 8))
STACKED = pd.concat([pd.DataFrame(path, DATES[:60]) for path in PATHS], keys=[*"abc"])


def as_xarray(order):
    xarray = pytest.importorskip("xarray")
    data = xarray.DataArray(
        PATHS, dims=["path", "time", "asset"], coords={"time": DATES[:60].values}
    )
    return data.transpose(*order)


@pytest.mark.parametrize(
    "make",
    [
        lambda: PATHS,
        lambda: STACKED,
        lambda: STACKED.sort_index(level=1),
        lambda: pd.DataFrame(
            PATHS.reshape(-1, 8), pd.MultiIndex.from_product([range(3), range(60)])
        ),
        lambda: pd.concat({"one": STACKED}),
        lambda: as_xarray(["path", "time", "asset"]),
        lambda: as_xarray(["time", "asset", "path"]),
    ],
)
def test_no_window_crosses_from_one_path_to_the_next(make):
    k = gb.rolling(make(), 20).global_balance()
    assert_allclose(k, [balance(path[row : row + 20]) for path in PATHS for row in range(41)])
    assert k.groupby(level=-2).size().tolist() == [41] * 3


@pytest.mark.filterwarnings("ignore:.*no width")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"window": "21D"},
        {"step": 4},
        {"at": DATES[:60]},
        {"members": [(n, None, None) for n in range(5)]},
    ],
)
def test_each_path_is_measured_as_if_alone(options):
    ragged = STACKED.drop(STACKED.index[100:120])
    together = gb.rolling(ragged, **options)
    shift = ("absorption_shift", {"short": 2, "long": 4})
    for call in (lambda r: r.agg(["global_balance", shift]), gb.Rolling.interval, gb.Rolling.moves):
        alone = pd.concat({name: call(gb.rolling(ragged.loc[name], **options)) for name in "abc"})
        found = call(together)
        assert list(found.index) == list(alone.index)
        assert_allclose(found, alone, atol=1e-9)
    last = gb.rolling(ragged.loc["c"], **options)
    assert together.diagnostics().loc["c", "flags"].tolist() == last.diagnostics()["flags"].tolist()
    assert together.explain(together.index[-1]).assets.equals(last.explain().assets)


def test_what_is_no_path_and_what_takes_none():
    for names in (["day", "bar"], ["session", None]):
        bars = pd.MultiIndex.from_product([range(3), range(60)], names=names)
        assert len(gb.rolling(pd.DataFrame(PATHS.reshape(-1, 8), bars)).index) == 161
    assert gb.rolling(STACKED, at=STACKED.index).index.equals(STACKED.index)
    with pytest.warns(gb.DataWarning, match=r"lacks 1 path .* such as \('c',\)"):
        assert len(gb.rolling(STACKED[:130]).index) == 82
    with pytest.raises(ValueError, match="longer than the 60 rows"):
        gb.rolling(PATHS, 61)
    with pytest.raises(ValueError, match="not sorted"):
        gb.rolling(STACKED[::-1])
    with pytest.raises(ValueError, match="swaplevel"):
        gb.rolling(STACKED.rename_axis(["path", "day"]).swaplevel())
    with pytest.raises(ValueError, match="two dimensions"):
        gb.rolling(PATHS[None])
    for function in gb.latest, gb.market_mean_return, gb.log_returns, gb.Monitor:
        with pytest.raises(ValueError, match="several paths"):
            function(STACKED)


@pytest.mark.slow
@pytest.mark.parametrize(
    "wrap", [lambda values: values, lambda values: pd.DataFrame(values, copy=False)]
)
@pytest.mark.parametrize("options", [{"step": 150}, {"at": range(99, 100_000, 10_000)}])
def test_a_single_precision_memory_map_is_not_copied(tmp_path, wrap, options):
    values = np.lib.format.open_memmap(tmp_path / "r.npy", "w+", np.float32, (100_000, 100))
    values[:] = 0.01 * np.random.default_rng(0).standard_normal(values.shape, np.float32)
    tracemalloc.start()
    k = gb.rolling(wrap(values), 100, **options).log_global_balance()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.8 * values.nbytes  # a copy in double precision takes twice them
    assert k.equals(gb.rolling(values.astype(float), 100, **options).log_global_balance())


@pytest.mark.filterwarnings("ignore::globalbalance.DataWarning")
def test_single_precision_gives_what_its_doubles_give():
    narrow = gb.simulate_market(40, 200).astype(np.float32)
    narrow.iloc[100, :20] += np.float32(4.6)
    one, other = gb.rolling(narrow), gb.rolling(narrow.astype(float))
    for method in ("diagnostics", "interval", "moves", "local_balance"):
        assert getattr(one, method)().equals(getattr(other, method)())
    assert one.explain().assets.equals(other.explain().assets)
