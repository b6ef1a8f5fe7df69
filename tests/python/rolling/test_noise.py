"""Intervals, comparisons, moves and days against plain NumPy, and against values on the S&P 500."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import globalbalance as gb
import reference
from globalbalance._data.bounds import by_rows
from globalbalance._rolling import left_out, one_window
from globalbalance._rolling.windows import settle
from samples import dated, market

RETURNS = dated(market(36, 15, factor=0.4))
GROUPS = dict(zip(RETURNS.columns[1:], "aaaaabbbbbcccd", strict=True))  # S0 has none
GAPPY = RETURNS.copy()
GAPPY.iloc[:9, 0] = GAPPY.iloc[17, 3] = GAPPY.iloc[-4:, -1] = np.nan

CASES = [
    (RETURNS, 12, {}),
    (RETURNS, 12, {"step": 5, "align": "end", "beta": 0.5}),
    (RETURNS, 12, {"step": 5, "method": "spearman"}),
    (RETURNS, 12, {"step": 5, "method": "kendall"}),
    (RETURNS, 12, {"step": 5, "method": "ewm", "halflife": 4}),
    (RETURNS, 12, {"step": 5, "clean": "ledoit_wolf"}),
    (RETURNS, 12, {"step": 5, "clean": "denoise"}),
    (RETURNS, 12, {"step": 5, "clean": "detone"}),
    (RETURNS, 12, {"step": 5, "binarize": 0.25}),
    (GAPPY, 12, {"step": 2}),
    (GAPPY, 12, {"step": 2, "min_periods": 9}),
    (GAPPY, "17D", {}),
    (GAPPY, "17D", {"step": 3, "min_periods": 9, "method": "ewm", "halflife": 4}),
]
cases = pytest.mark.parametrize(
    ("returns", "window", "options"),
    CASES,
    ids=[f"{'gaps' if table is GAPPY else 'full'}-{size}-{more}" for table, size, more in CASES],
)
# Such small markets often read 1 once cleaned, and a test below holds that warning.
any_width = pytest.mark.filterwarnings(
    "ignore:.*no single day moves", "ignore::globalbalance.DataWarning"
)


def plain(rows, options, **more):
    settings = {key: value for key, value in options.items() if key not in ("step", "align")}
    return reference.Window(rows, **settings | more)


def log_k(window):
    return window.value("log_global_balance")


def each_left_out(rows, options):
    """Give the window's own assets without each day. Weighted days keep their weights."""
    rows = np.where(plain(rows, options).present, rows, np.nan)
    for day in range(len(rows)):
        rest = np.delete(rows, day, axis=0)
        if "halflife" in options:
            rest = np.insert(rest, day, np.nan, axis=0)
        yield plain(rest, options, min_periods=2)


def depth(log):
    return 0.0 if log > -1e-9 else (-log) ** (1 / 3)


def jackknife(values):
    return np.sqrt((len(values) - 1) * np.var(values, axis=0))


def estimate(rows, options):
    """Return y, its standard error and its degrees of freedom."""
    weights = reference.row_weights(len(rows), options.get("halflife"))
    error = jackknife([depth(log_k(window)) for window in each_left_out(rows, options)])
    return depth(log_k(plain(rows, options))), error, weights.sum() ** 2 / (weights @ weights) - 1


def rows_of(roll, returns):
    return [returns.to_numpy()[start:stop] for start, stop in roll.bounds().to_numpy()]


@any_width
@cases
def test_intervals(returns, window, options):
    roll = gb.rolling(returns, window, **options)
    y, error, degrees = np.transpose([estimate(rows, options) for rows in rows_of(roll, returns)])
    reach = stats.t.ppf(0.9, degrees) * error
    expected = -(np.transpose([y, y + reach, np.maximum(y - reach, 0)]) ** 3)
    assert_allclose(roll.interval(0.8, log=True), expected, atol=1e-7)
    found = roll.interval(0.8)
    assert list(found) == ["global_balance", "lower", "upper"]
    assert found.index.equals(roll.index)
    assert_allclose(found, np.exp(expected), atol=1e-7)


@any_width
@cases
def test_comparisons(returns, window, options):
    roll = gb.rolling(returns, window, **options)
    rows = rows_of(roll, returns)
    (y1, e1, d1), (y2, e2, d2) = estimate(rows[0], options), estimate(rows[-1], options)
    z = (y1 - y2) / np.hypot(e1, e2) if y1 != y2 else 0
    found = roll.compare(roll.index[0], roll.index[-1])
    assert (found.z, found.p_value) == pytest.approx((z, 2 * stats.t.sf(abs(z), d1 + d2)), abs=1e-6)
    assert found.labels == (roll.index[0], roll.index[-1])
    assert found.n_assets == tuple(roll.n_assets().iloc[[0, -1]])
    assert_allclose(found.lower, roll.interval()["lower"].iloc[[0, -1]])
    assert roll.compare(roll.index[-1], roll.index[0]).z == -found.z


@any_width
@cases
def test_moves(returns, window, options):
    roll = gb.rolling(returns, window, **options)
    starts, stops = roll.bounds().to_numpy().T
    windows, expected = [plain(rows, options) for rows in rows_of(roll, returns)], [[np.nan] * 3]
    for at in range(1, len(windows)):
        old, new = windows[at - 1 : at + 1]
        shared = returns.to_numpy()[starts[at] : stops[at - 1], old.present | new.present]
        core = log_k(old if starts[at] == starts[at - 1] else plain(shared, options, min_periods=2))
        expected.append([log_k(new) - log_k(old), log_k(new) - core, core - log_k(old)])
    assert_allclose(roll.moves()[["change", "entered", "left"]], expected, atol=1e-9)


@any_width
@cases
def test_days_and_groups(returns, window, options):
    roll = gb.rolling(returns, window, **options)
    rows, why = rows_of(roll, returns)[-1], roll.explain(groups=GROUPS)
    whole, without = plain(rows, options), list(each_left_out(rows, options))
    assert why.days.index.equals(returns[: why.label].index[-len(rows) :])
    assert_allclose(why.days, [log_k(whole) - log_k(one) for one in without], atol=1e-9)

    codes = np.array([-1, *("abcd".index(group) for group in GROUPS.values())])
    effects = np.array([one.group_effect(codes) for one in (whole, *without)])
    totals, groups = np.nansum(effects, axis=1, keepdims=True), why.groups.sort_index()
    if totals[0] < 1e-7:
        assert groups["share"].isna().all()
        assert not groups["stands_out"].any()
        return
    sizes = np.bincount(codes[whole.present & (codes >= 0)])
    fair = sizes / sizes.sum()
    shares = np.where(totals < 1e-7, fair, effects[:, : len(sizes)] / np.maximum(totals, 1e-7))
    z = (shares[0] - fair) / jackknife(shares[1:])
    assert_allclose(groups[["share", "z"]], np.transpose([shares[0], z]), atol=1e-6)
    assert_array_equal(groups["stands_out"], z > stats.t.ppf(0.975, estimate(rows, options)[2]))


def test_a_long_window_whose_neighbours_share_work():
    returns = market(103, 50, factor=0.3)
    y, error, degrees = estimate(returns[-100:], {})
    found = gb.rolling(returns, 100).interval(log=True)
    assert found["lower"].iloc[-1] == pytest.approx(-((y + stats.t.ppf(0.975, 99) * error) ** 3))
    alone = gb.rolling(returns[-100:], 100).interval(log=True)
    assert_allclose(alone, found[-1:], rtol=1e-9)
    assert degrees == 99


def test_an_asset_that_moves_on_one_day_sits_out_without_it():
    returns = RETURNS[:12].assign(S0=np.eye(12)[3] / 100)
    why = gb.rolling(returns, 12).explain()
    rest = returns.drop(index=returns.index[3], columns="S0").corr().to_numpy()
    assert why.log_global_balance - why.days.iloc[3] == pytest.approx(
        reference.log_global_balance(rest)
    )


def test_the_s_and_p_500(sp500, data_dir):
    for end, window, expected, day, effect in [
        ("2020-05-22", 20, (-1.2017129, -3.8249244, -0.1779147), "2020-05-18", 0.6459264),
        ("2020-05-22", 60, (-0.0251624, -0.2079145, 0), "2020-03-12", 0.0353013),
        ("2017-06-15", 20, (-26.603097, -54.603834, -10.312615), "2017-06-09", -8.2099265),
    ]:
        roll = gb.rolling(sp500[:end][-window:], window)
        assert_allclose(roll.interval(log=True).iloc[0], expected, atol=1e-6)
        days = roll.explain().days
        assert (days.abs().idxmax(), days[day]) == (pd.Timestamp(day), pytest.approx(effect, 1e-5))

    roll = gb.rolling(sp500)
    crash, calm = roll.compare("2020-02-21", "2020-03-20"), roll.compare()
    assert (crash.z, crash.p_value) == pytest.approx((3.120818, 0.003437), abs=1e-6)
    assert (calm.z, calm.p_value) == pytest.approx((-0.952058, 0.347085), abs=1e-6)
    assert "higher by more than noise would explain (z = 3.12, p = 0.0034)" in crash.summary()
    assert "0.682 at 2020-04-24, and 0.301 at 2020-05-22" in calm.summary()
    assert "cannot be told from noise" in calm.summary()

    sectors = pd.read_csv(data_dir / "panels/sp500_sectors.csv", index_col=0)["Sector"]
    why = roll.explain(groups=sectors)
    found = why.groups[why.groups["stands_out"]]
    assert_allclose(found[["share", "z"]], [[0.481173, 2.562989], [0.264111, 2.700440]], atol=1e-6)
    assert why.groups.loc["Communication Services", "z"] == pytest.approx(2.022, abs=5e-4)
    assert "beyond their size: Health Care and Consumer Staples." in why.summary()
    assert "and Financials least" in roll.explain("2008-09-15", groups=sectors).summary()


@pytest.mark.slow
def test_what_the_manual_says_of_the_s_and_p_500(sp500):
    moves = gb.rolling(sp500).moves()
    assert_allclose(moves.loc["2017-06-15", ["entered", "left"]], [0.564477, -14.962423], atol=1e-6)
    falls = moves.nsmallest(len(moves) // 100, "change")
    assert (len(falls), (falls["left"] < falls["entered"]).sum()) == (38, 36)
    roll = gb.rolling(sp500, step=20)
    assert 0.1 < np.mean([roll.compare(b=label).differs for label in roll.index[1:]]) < 0.2
    assert (roll.interval().eval("upper - lower") > 0).all()  # and so there is no warning


def test_an_old_crash_that_drops_out_is_put_down_to_the_day_that_left():
    returns = dated(market(45, 40, factor=0.2))
    returns.iloc[10] -= 0.08
    moves = gb.rolling(returns).moves()
    assert moves["change"].idxmin() == returns.index[30]
    assert moves["left"].min() / moves["change"].min() == pytest.approx(1, abs=0.15)
    assert gb.rolling(returns).explain(returns.index[29]).days.idxmax() == returns.index[10]


def test_intervals_cover_the_median_reading():
    found = gb.rolling(market(20 * 300, 30, factor=0.5), step=20).interval()
    median = found["global_balance"].median()
    assert 0.88 < ((found["lower"] <= median) & (median <= found["upper"])).mean() < 0.99


@any_width
@pytest.mark.parametrize("window", [12, "17D"])
def test_pieces_threads_and_executors_give_the_same_bits(window, monkeypatch):
    whole = gb.rolling(GAPPY, window, threads=1)
    expected = whole.interval(), whole.moves()
    monkeypatch.setattr(left_out, "_PIECE_CELLS", 1000)
    with ThreadPoolExecutor(2) as pool:
        for running in ({"threads": 2}, {"executor": pool}):
            roll = gb.rolling(GAPPY, window, **running)
            assert_array_equal(roll.interval(), expected[0])
            assert_array_equal(roll.moves(), expected[1])


def test_memory_does_not_follow_the_number_of_windows(monkeypatch):
    monkeypatch.setattr(left_out, "_PIECE_CELLS", 2**13)
    returns = market(1500, 20, factor=0.3)
    roll = gb.rolling(returns)
    gb.rolling(returns[:20]).interval()  # loads what it needs
    tracemalloc.start()
    roll.interval()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * returns.nbytes  # all the windows side by side would take 20


def test_intervals_without_width_are_warned_of():
    together = dated(market(45, 4, factor=20))
    with pytest.warns(gb.NumericalWarning, match="in 26 of 26 windows no single day moves"):
        assert_array_equal(gb.rolling(together).interval(), 1)
    same = gb.rolling(together).compare()
    assert (same.z, same.p_value, same.is_poor, same.differs) == (0, 1, True, False)

    mixed = dated(np.vstack([market(20, 15, factor=0), market(20, 15, factor=20) / 20]))
    with pytest.warns(gb.NumericalWarning, match="found too readily"):
        assert "Caution: no single day" in gb.rolling(mixed).compare().summary()


def test_readings_whose_noise_is_not_measured_are_not_called_different():
    rng = np.random.default_rng(0)
    a, b, c = rng.normal(size=(3, 400, 1))
    frustrated = np.hstack([a + b, a + c, c - b])
    returns = np.vstack([frustrated, a + 0.1 * frustrated]) / 100
    with pytest.warns(gb.NumericalWarning, match="not measured"):
        found = gb.rolling(returns, 400, binarize=0.25).compare()
    assert np.isnan([found.z, found.p_value]).all()
    assert not found.differs
    assert "was not tested" in found.summary()


def test_windows_of_unlike_size_are_warned_of():
    returns = RETURNS.copy()
    returns.iloc[:5, :6] = np.nan
    with pytest.warns(gb.NumericalWarning, match="12 rows of 9 assets and the other 12 rows of 15"):
        assert gb.rolling(returns, 12).compare(returns.index[11]).is_uneven


@pytest.mark.filterwarnings("ignore::globalbalance.DataWarning")
def test_short_and_empty_windows_among_others():
    returns = RETURNS.drop(RETURNS.index[14:24])
    roll = gb.rolling(returns, "10D")
    rows = roll.bounds().eval("stop - start")
    with pytest.warns(gb.NumericalWarning, match="2 of .* have no interval"):
        found = roll.interval()
    assert_array_equal(found["lower"].isna(), rows < 4)
    assert_array_equal(found["global_balance"].isna(), rows < 2)
    short = rows.index[rows == 3][0]
    assert roll.explain(short, groups=GROUPS).days is None
    with pytest.raises(ValueError, match=r"at least 4 rows, and the window at .* has 3"):
        roll.compare(b=short)
    moves = roll.moves()
    assert_array_equal(moves["left"].isna()[1:], (rows < 3)[1:])

    empty = RETURNS.copy()
    empty.iloc[-1] = np.nan
    roll = gb.rolling(empty, 12)
    assert roll.interval().iloc[-1].isna().all()
    assert roll.moves().iloc[-1].isna().all()
    with pytest.raises(ValueError, match="no balance to compare"):
        roll.compare()


@pytest.mark.parametrize(
    ("rows", "options"), [(3, {}), (12, {"method": "ewm", "halflife": 1}), (2001, {})]
)
def test_explain_works_where_no_day_is_left_out(rows, options):
    returns = dated(market(rows, 15, factor=0))
    why = gb.rolling(returns, rows, **options).explain(groups=GROUPS)
    assert why.days is None
    assert why.groups["z"].isna().all()
    assert not why.groups["stands_out"].any()
    assert "not tested against noise" in " ".join(repr(why).split())


@pytest.mark.parametrize(
    ("options", "call", "error", "message"),
    [
        ({}, lambda roll: roll.interval(95), ValueError, "level must be below 1"),
        ({}, lambda roll: roll.interval("95%"), TypeError, "level must be a number"),
        ({"window": 3}, lambda roll: roll.interval(), ValueError, "at least 4 rows"),
        ({"method": "ewm", "halflife": 1}, lambda roll: roll.interval(), ValueError, "halflife=1"),
        ({"step": 11}, lambda roll: roll.moves(), ValueError, "smaller step"),
        ({"window": 20}, lambda roll: roll.compare(), ValueError, "no window to compare with"),
        ({}, lambda roll: roll.compare("2021-02-05"), ValueError, "1 row,.*is at 2021-02-04"),
        ({}, lambda roll: roll.compare("2021-02-22"), ValueError, "share 12 rows"),
        ({}, lambda roll: roll.compare("2020-01-01"), ValueError, "no window ends by"),
        ({}, lambda roll: roll.compare(["2021-02-01", "2021-02-22"]), TypeError, "two windows"),
    ],
)
def test_refusals(options, call, error, message):
    with pytest.raises(error, match=message):
        call(gb.rolling(RETURNS, **{"window": 12} | options))


def test_a_comparison_shows_its_labels_as_text_and_pickles():
    labels = [f"<b>{day}\x1b" for day in range(len(RETURNS))]
    found = gb.rolling(RETURNS.set_axis(labels), 12).compare()
    assert found.labels == (labels[23], labels[35])
    assert "&lt;b&gt;35\\x1b</td>" in found._repr_html_()
    assert "<b>" not in found._repr_html_()
    assert "\x1b" not in repr(found)
    assert pickle.loads(pickle.dumps(found)) == found


@any_width
@pytest.mark.parametrize("options", [{}, {"min_periods": 9, "method": "ewm", "halflife": 4}])
def test_one_window_needs_only_rows_and_options(options):
    roll = gb.rolling(GAPPY, 12, **options)
    recipe = left_out.Recipe(*settle({"window": 12, **options}), 1)
    table = GAPPY.to_numpy(), list(GAPPY.index), by_rows(len(GAPPY), 12, 1), recipe

    found = one_window.interval_of(GAPPY.to_numpy()[-12:], recipe)
    assert_allclose([np.exp(found.log_k), found.lower, found.upper], roll.interval().iloc[-1])
    assert not found.is_poor
    assert one_window.interval_of(market(12, 15, factor=50), recipe).is_poor
    assert np.isnan(one_window.interval_of(GAPPY.to_numpy()[:3], recipe).lower)

    assert one_window.comparison_of(*table) == roll.compare(GAPPY.index[23], GAPPY.index[35])
    assert one_window.comparison_of(*table, 11) is None

    moves, sizes = roll.moves(), roll.n_assets()
    assert one_window.move_of(*table, 0) is None
    for number in range(1, len(moves)):
        move = one_window.move_of(*table, number)
        assert_allclose(move[:3], moves.iloc[number], atol=1e-12)
        assert move.days_left == (GAPPY.index[number - 1],)
        assert move.same_assets == (sizes.iloc[number] == sizes.iloc[number - 1])
