import copy
import datetime
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.linalg import expm

import globalbalance as gb

RETURNS = gb.simulate_market(6, 40).set_axis(list("ABCDEF"), axis=1).rename_axis(columns="ticker")
INDICATORS = [
    "global_balance",
    "local_balance",
    "condition_ratio",
    "n_assets",
    ("leading_eigenvalues", {"m": 2}),
    ("absorption_shift", {"short": 2, "long": 5}),
]


def feed(monitor, returns):
    return pd.DataFrame([monitor.update(row) for _, row in returns.iterrows()])


def balance(returns):
    return gb.rolling(returns, 10).global_balance()


def started(rows=20, **options):
    monitor = gb.Monitor(RETURNS.columns, 10, indicators=INDICATORS, **options)
    feed(monitor, RETURNS[:rows])
    return monitor


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"binarize": 0.25, "beta": 0.5},
        {"method": "ewm", "halflife": 4},
        {"method": "spearman", "min_periods": 5},
        {"method": "kendall"},
        {"clean": "detone"},
        {"clean": "ledoit_wolf"},
    ],
)
@pytest.mark.parametrize(("n", "window"), [(7, 10), (90, 12), (50, 100)])
def test_updates_equal_the_batch_bit_for_bit(n, window, options):
    returns = gb.simulate_market(n, window + 25)
    returns.iloc[3, 1] = np.nan
    returns.iloc[5, 2] = 1e9
    returns.iloc[: window + 2, 4] = 0.0
    live = feed(gb.Monitor(returns.columns, window, indicators=INDICATORS, **options), returns)
    batch = gb.rolling(returns, window, **options).agg(INDICATORS)
    assert live[: window - 1].isna().all(axis=None)
    assert live.columns.equals(batch.columns)
    assert live.index.equals(returns.index)
    assert_array_equal(live[window - 1 :], batch)

    monitor = gb.Monitor(returns.columns, window, indicators=INDICATORS, **options)
    cuts = [0, 3, 3, window + 2, window + 3, window + 14, window + 24]
    parts = [monitor.update(returns[a:b].iloc[:, ::-1]) for a, b in itertools.pairwise(cuts)]
    assert_array_equal(np.concatenate(parts), live[:-1])
    assert parts[-1].index.equals(returns.index[-11:-1])
    for twin in monitor, gb.Monitor(returns[:-1], window, indicators=INDICATORS, **options):
        pd.testing.assert_series_equal(twin.latest, live.iloc[-2], check_exact=True)
        assert_array_equal(twin.update(returns.iloc[-1]), live.iloc[-1])


@pytest.mark.parametrize("rows", [0, 4, 10, 12, 30])
def test_starting_from_a_table_is_the_same_as_feeding_its_rows(rows):
    monitor = gb.Monitor(RETURNS[:rows], 10, indicators=INDICATORS)
    assert monitor.__getstate__() == started(rows).__getstate__()
    assert monitor.latest.isna().all() == (rows < 10)


def test_tables_of_other_libraries():
    polars = pytest.importorskip("polars")
    frame = polars.from_pandas(RETURNS.rename_axis("Date").reset_index())
    monitor = gb.Monitor(frame[:20], 10)
    assert list(monitor.assets) == list("ABCDEF")
    assert_array_equal(monitor.update(frame[20:])["global_balance"], balance(RETURNS)[11:])
    with pytest.raises(ValueError, match="not after"):
        monitor.update(frame[39:])
    bare = gb.Monitor(RETURNS[:20].to_numpy(), 10).update(RETURNS[20:].to_numpy())
    assert_array_equal(bare["global_balance"], balance(RETURNS)[11:])


@pytest.mark.parametrize(
    "write",
    [
        lambda dates: dates.strftime("%Y-%m-%d"),
        lambda dates: dates.strftime("%d/%m/%Y"),
        lambda dates: dates.strftime("%m/%d/%Y"),
        lambda dates: dates.strftime("%Y%m%d").astype(int),
        lambda dates: (dates - pd.Timestamp(0)) // pd.Timedelta(seconds=1),
    ],
)
def test_a_replayed_row_is_refused_however_its_date_is_written(write):
    returns = RETURNS.set_axis(write(RETURNS.index))
    fed = gb.Monitor(returns.columns, 10)
    feed(fed, returns[:38])
    for monitor in fed, pickle.loads(pickle.dumps(gb.Monitor(returns[:38], 10))):
        for replayed in returns.iloc[37], returns.iloc[2], returns[37:]:
            with pytest.raises(ValueError, match="is not after the last one"):
                monitor.update(replayed)
        assert_array_equal(feed(monitor, returns[38:])["global_balance"], balance(RETURNS)[-2:])


def test_row_numbers_and_other_names_are_not_dates():
    monitor = gb.Monitor(RETURNS.columns, 10)
    for name, (_, row) in zip(itertools.cycle([1, 0, 0, "close"]), RETURNS.iterrows()):
        monitor.update(row.rename(name))
    assert monitor.latest["global_balance"] == balance(RETURNS).iloc[-1]
    with pytest.warns(gb.DataWarning, match="'close' has the name and the returns of the last"):
        monitor.update(RETURNS.iloc[-1].rename("close"))


def test_prices_are_pointed_out():
    prices = 100 * np.exp(RETURNS.cumsum())
    with pytest.warns(gb.DataWarning, match="look like prices") as caught:
        feed(gb.Monitor(prices.columns, 10), prices)
    assert len(caught) == 1
    with pytest.warns(gb.DataWarning, match="look like prices"):
        gb.Monitor(prices, 10)
    for give in gb.Monitor.update, feed:  # a feed that turns to prices
        with pytest.warns(gb.DataWarning, match="look like prices|jump at once") as caught:
            give(gb.Monitor(RETURNS[:20], 20), prices[20:])
        assert any("look like prices" in str(warning.message) for warning in caught)


def test_a_window_by_time_is_refused():
    with pytest.raises(TypeError, match="number of rows.*use rolling"):
        gb.Monitor(3, "30D")


def test_route_and_reason_describe_the_latest_window():
    monitor = gb.Monitor(3, 3)
    monitor.update([1, 0, 0])
    assert "not full" in monitor.reason
    monitor.update([2, 0, 0])
    assert np.isnan(monitor.update([3, 0, 0])["global_balance"])
    assert "fewer than two assets" in monitor.reason
    assert monitor.update([4, 1, 1])["global_balance"] == 1
    assert (monitor.route, monitor.reason, monitor.rows_seen) == ("balanced", "", 4)


@pytest.mark.parametrize(
    "spell",
    [
        lambda row: row[::-1],
        lambda row: row[::-1].to_dict(),
        lambda row: row.astype(object),
        lambda row: row.astype("Float64"),
        lambda row: row.tolist(),
        lambda row: np.repeat(row.to_numpy(), 2)[::2],
    ],
)
def test_labels_are_matched_and_arrays_go_by_position(spell):
    row = RETURNS.iloc[20]
    assert_array_equal(started().update(spell(row)), started().update(row))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda row: row.drop("C"), "lacks the asset 'C'"),
        (lambda row: {**row, "Z": 0.0}, "unknown asset 'Z'"),
        (lambda row: row.rename({"B": "A"}), "names 'A' twice"),
        (lambda row: {**row, "D": "halted"}, "halted"),
        (lambda row: row.to_numpy()[:5], "each of the 6 assets"),
        (lambda row: RETURNS[20:22].to_numpy().tolist(), "as a DataFrame or an array"),
        (lambda row: RETURNS[19:22], "not after"),
        (lambda row: RETURNS[20:22][::-1], "not sorted"),
        (lambda row: RETURNS[20:22].drop(columns="C"), "table lacks the asset 'C'"),
        (lambda row: RETURNS[20:22].to_numpy().T, "each of the 6 assets"),
        (lambda row: row.rename(str(RETURNS.index[19].date())), "not after"),
        (lambda row: row.rename(RETURNS.index[19]), "not after"),
        (lambda row: row.rename(datetime.date(1999, 1, 1)), "not after"),
        (lambda row: row.rename(np.datetime64("1999-01-01")), "not after"),
        (lambda row: row.rename(pd.Period("1999-01")), "not after"),
        (lambda row: row.rename(row.name.tz_localize("UTC")), "time zone"),
        (lambda row: row.rename(pd.NaT), "date is missing"),
    ],
)
def test_a_refused_row_leaves_the_state_intact(spoil, message):
    monitor = started()
    before = monitor.__getstate__()
    with pytest.raises(ValueError, match=message):
        monitor.update(spoil(RETURNS.iloc[20]))
    assert monitor.__getstate__() == before
    assert_array_equal(feed(monitor, RETURNS[20:]), feed(started(), RETURNS[20:]))


@pytest.mark.parametrize("rows", [RETURNS.iloc[20], RETURNS[20:25]], ids=["row", "table"])
def test_an_interrupt_after_the_core_took_the_row_takes_it_back(monkeypatch, rows):
    def interrupt(*_):
        raise KeyboardInterrupt

    monitor = started()
    with monkeypatch.context() as patch:
        patch.setattr("globalbalance._indicators.results.absorption_shift", interrupt)
        with pytest.raises(KeyboardInterrupt):
            monitor.update(rows * 3)
    assert monitor.__getstate__() == started().__getstate__()
    assert_array_equal(feed(monitor, RETURNS[20:]), feed(started(), RETURNS[20:]))


def test_an_infinite_return_is_missing_with_a_warning():
    row = RETURNS.iloc[20].to_dict()
    with pytest.warns(gb.DataWarning, match="'B'"):
        latest = started().update({**row, "B": np.inf})
    assert_array_equal(latest, started().update({**row, "B": np.nan}))
    assert latest["n_assets", ""] == 5


@pytest.mark.parametrize(
    ("assets", "error", "message"),
    [
        (1, ValueError, "assets"),
        (["A"], ValueError, "at least two"),
        (["A", "B", "A"], ValueError, "'A' twice"),
        ("AB", TypeError, "list of labels"),
        ({"A", "B"}, TypeError, "list of labels"),
        (np.zeros((2, 2, 2)), TypeError, "two dimensions"),
    ],
)
def test_bad_assets_are_refused(assets, error, message):
    with pytest.raises(error, match=message):
        gb.Monitor(assets)


def test_threads_can_share_a_monitor():
    monitor = gb.Monitor(6, 40)
    with ThreadPoolExecutor(8) as pool:
        results = pd.concat(pool.map(monitor.update, RETURNS.to_numpy()))
    # A correlation does not depend on the order of its rows.
    expected = gb.global_balance(RETURNS.corr())
    assert results.dropna().tolist() == [pytest.approx(expected, abs=1e-12)]


@pytest.mark.parametrize("rows", [0, 4, 10, 23])
@pytest.mark.parametrize("clone", [copy.copy, lambda monitor: pickle.loads(pickle.dumps(monitor))])
def test_a_copy_carries_on_like_the_original(rows, clone):
    monitor = started(rows, method="ewm", halflife=3, beta=0.5)
    twin = clone(monitor)
    pd.testing.assert_index_equal(twin.assets, monitor.assets)
    assert (twin.rows_seen, twin.reason) == (rows, monitor.reason)
    assert_array_equal(feed(twin, RETURNS[rows:]), feed(monitor, RETURNS[rows:]))


def test_labels_on_two_levels_survive_a_pickle():
    assets = pd.MultiIndex.from_product([["X", "Y"], [1, 2]], names=["venue", "id"])
    twin = pickle.loads(pickle.dumps(gb.Monitor(assets, 2, indicators="max_return")))
    pd.testing.assert_index_equal(twin.assets, assets)
    twin.update([0, 0, 0, 8])
    assert twin.update(dict(zip(assets[::-1], [4, 3, 2, 1], strict=True)))["max_return"] == 6


def test_a_monitor_saved_in_format_1_carries_on():
    # Written by release 0.1.0 from the first twelve rows. Never write it again.
    monitor = pickle.loads((Path(__file__).parent / "monitor_format_1.pickle").read_bytes())
    rows = np.sin(np.arange(13 * 4).reshape(13, 4) ** 2.0) / 100
    assert (list(monitor.assets), monitor.window, monitor.rows_seen) == (list("ABCD"), 5, 12)
    with pytest.raises(ValueError, match="2020-01-12"):
        monitor.update(pd.Series(rows[12], monitor.assets, name=pd.Timestamp("2020-01-12")))

    latest = monitor.update(rows[12])
    matrices = [np.corrcoef(rows[end - 5 : end].T) for end in range(10, 14)]
    c, ratios = matrices[-1] / 2, np.linalg.eigvalsh(matrices)[:, -1] / 4
    assert latest["k"] == pytest.approx(np.trace(expm(c)) / np.trace(expm(abs(c))))
    assert latest["k"] < 1
    assert latest["shift"] == pytest.approx(
        (ratios[2:].mean() - ratios.mean()) / ratios.std(ddof=1)
    )


def test_a_monitor_saved_in_format_2_carries_on():
    # Written by release 0.2.0 from the first twelve rows, with clean="detone". D began at row 10.
    monitor = pickle.loads((Path(__file__).parent / "monitor_format_2.pickle").read_bytes())
    rows = np.sin(np.arange(13 * 4).reshape(13, 4) ** 2.0) / 100
    with pytest.raises(ValueError, match="'14/01/2020' is not after"):
        monitor.update(pd.Series(rows[12], list("ABCD"), name="14/01/2020"))

    latest = monitor.update(pd.Series(rows[12], list("ABCD"), name="15/01/2020"))
    values, vectors = np.linalg.eigh(np.corrcoef(rows[8:, :3].T))
    rest = vectors[:, :-1] * values[:-1] @ vectors[:, :-1].T
    c = rest / np.sqrt(np.outer(np.diag(rest), np.diag(rest)))
    assert latest["k"] == pytest.approx(np.trace(expm(c)) / np.trace(expm(abs(c))))
    assert latest["k"] < 1


def test_a_later_format_is_refused():
    state = {**started().__getstate__(), "format": 4}
    with pytest.raises(ValueError, match="format 4.*upgrade"):
        gb.Monitor.__new__(gb.Monitor).__setstate__(state)


@pytest.mark.parametrize(
    "options", [{"window": 20}, {"window": 20, "method": "ewm", "halflife": 8}, {"window": 400}]
)
def test_the_noise_of_the_latest_window_is_that_of_rolling(options):
    returns = np.random.default_rng(0).normal(0, 0.01, (900, 300 if options["window"] > 20 else 15))
    returns = pd.DataFrame(returns, pd.bdate_range("2020-01-01", periods=900))
    monitor = pickle.loads(pickle.dumps(gb.Monitor(returns[:-1], **options)))
    monitor.update(returns.iloc[-1])
    length = options["window"]
    roll = gb.rolling(returns[-length - 1 :], **options)
    move = monitor.move()
    assert move[:3] == pytest.approx(roll.moves().iloc[-1].tolist(), abs=1e-9)
    assert pd.Timestamp(*move.days_left) == returns.index[-length - 1]
    if length > 20:  # longer than what the checks on data keep; the rest would be slow
        assert len(monitor.__getstate__()["history"]) >= 8 * 300 * 2 * length
        return
    pd.testing.assert_series_equal(monitor.interval(0.9), roll.interval(0.9).iloc[-1])
    assert monitor.compare().z == pytest.approx(gb.rolling(returns, **options).compare().z)
    groups = {asset: asset % 3 for asset in returns}
    ours, theirs = monitor.explain(groups=groups), roll.explain(groups=groups)
    pd.testing.assert_frame_equal(ours.groups, theirs.groups)
    np.testing.assert_allclose(ours.days, theirs.days, atol=1e-9)


@pytest.mark.parametrize(
    ("method", "rows"), [("interval", 20), ("explain", 20), ("move", 21), ("compare", 40)]
)
def test_a_measure_of_noise_waits_for_enough_rows(method, rows):
    returns = np.random.default_rng(0).normal(0, 0.01, (rows, 15))
    monitor = gb.Monitor(returns[:-1])
    with pytest.raises(ValueError, match=f"takes {rows} rows, and this monitor holds {rows - 1}"):
        getattr(monitor, method)()
    monitor.update(returns[-1])
    assert getattr(monitor, method)() is not None
