import base64
import io
import json
import math
import pickle
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
import reference
from globalbalance._report import costly, html, market

pytest.importorskip("plotly")

NAMES = ["<b>A&B</b>", "$SPX$", '"></script>', "twin", "twin"]
SHOWN = [*NAMES[:4], "twin (2)"]


class Page(HTMLParser):
    """What a reader finds in a report: elements, text, table rows, links and the script's data."""

    def __init__(self, markup):
        super().__init__()
        self.tags, self.pieces, self.rows, self.links, self.data = [], [], [], [], []
        self.files, self._cell, self._json = {}, False, False
        self.feed(markup)
        self.text = " ".join(self.pieces)

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.tags.append(tag)
        self.links += [found[name] for name in ("src", "srcset", "href") if name in found]
        self._json = found.get("type") == "application/json"
        self._cell = tag in ("td", "th") or (self._cell and tag in ("a", "span"))
        if "download" in found:
            self.files[found["download"]] = base64.b64decode(found["href"].partition(",")[2])
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_data(self, data):
        if self._json:
            self.data.append(json.loads(data))
        elif self.lasttag not in ("style", "script"):
            self.pieces.append(data)
        if self._cell:
            self.rows[-1][-1] += data

    def after(self, piece):
        return self.pieces[self.pieces.index(piece) + 1 :]

    def says(self, text):
        return text in "".join(self.pieces)

    def saved(self, name):
        return pd.read_csv(io.BytesIO(self.files[name]))


@pytest.fixture(autouse=True)
def without_plotlys_script(monkeypatch, request):
    """Leave out the megabytes that only a browser reads, unless the page's size is the point."""
    if "data_dir" not in request.fixturenames:
        monkeypatch.setattr("plotly.offline.get_plotlyjs", lambda: "")


@pytest.fixture(scope="module")
def returns():
    returns = gb.simulate_market(5, 500, seed=4)
    returns.iloc[-20:] = np.random.default_rng(0).normal(0, 0.01, (20, 5))
    return returns.set_axis(NAMES, axis=1)


@pytest.fixture(scope="module")
def page(returns):
    groups = {"twin": "<u>Twins</u>", "$SPX$": "=Index", NAMES[0]: "=Index"}
    return Page(gb.report(returns, title="<i>R&D</i>", groups=groups, at=[returns.index[100]]))


@pytest.mark.slow
def test_the_latest_reading_its_percentile_and_its_change(returns, page):
    windows = [returns.to_numpy()[row : row + 20] for row in range(481)]
    history = np.array([reference.global_balance(np.corrcoef(rows.T)) for rows in windows])
    percentile = 100 * ((history < history[-1]).sum() + 0.5) / 481
    assert 25 < percentile < 75
    assert page.after("How high is it?")[:2] == [
        f"{history[-1]:.3f} ",
        f"percentile {percentile:.1f}",
    ]
    assert page.after("Over 20 days")[0].startswith(f"from {history[-21]:.3f} to {history[-1]:.3f}")
    assert page.after("Over 1 day")[0].startswith(f"from {history[-2]:.3f} to {history[-1]:.3f}")


def test_a_window_is_explained_by_what_each_asset_does_to_balance(returns, page):
    matrix = np.corrcoef(returns.to_numpy()[-20:].T)
    without = [np.delete(np.delete(matrix, at, 0), at, 1) for at in range(5)]
    effects = np.log([reference.global_balance(part) for part in without])
    effects -= np.log(reference.global_balance(matrix))
    saved = page.saved(
        f"assets-from-most-to-least-diversifying-{returns.index[-1].date()}.csv"
    ).set_index("asset")
    assert saved["effect"].to_dict() == pytest.approx(dict(zip(SHOWN, effects, strict=True)))
    assert saved.loc["$SPX$", "group"] == "'=Index"
    assert f"{returns.index[100].date()} in full" in page.pieces
    assert "No group is given for 1 asset" in page.text
    assert "imbalance" not in page.text.lower()


def test_events_are_listed(returns, page):
    below = returns.mean(axis=1).rolling(20).mean() < -0.01
    starts = below.index[below & ~below.shift(fill_value=False)].strftime("%Y-%m-%d").tolist()
    assert starts
    assert [row[0] for row in page.rows if re.fullmatch(r"\d{4}-\d\d-\d\d", row[0])] == starts
    assert page.saved("list-of-events.csv")["start"].tolist() == starts
    assert set(re.findall(r" (\d+) (?:systemic )?events?", page.text)) == {str(len(starts))}


def test_the_page_is_self_contained(page):
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert not {"iframe", "object", "img"} & set(page.tags)


def test_the_page_holds_none_of_the_returns(returns, page):
    def numbers(value):
        if isinstance(value, (dict, list)):
            parts = value.values() if isinstance(value, dict) else value
            return [number for part in parts for number in numbers(part)]
        return [value] if isinstance(value, float) else []

    files = [page.saved(name).select_dtypes(float).to_numpy().tolist() for name in page.files]
    held = {f"{number:.6e}" for number in numbers([page.data, files])}
    assert len(held) > 3000
    assert sum(f"{value:.6e}" in held for value in returns.to_numpy().ravel()) < 10  # by chance


def test_names_and_title_appear_as_typed(page):
    assert "u" not in page.tags
    assert {"<i>R&D</i>", "<u>Twins</u>", *SHOWN} <= set(map(str.strip, page.pieces))
    assert page.data[-1]["names"] == SHOWN


def test_the_page_states_its_limits_and_that_the_data_are_simulated(page):
    assert {"Simulated data", "It is a description, not a forecast. "} <= set(page.pieces)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("index", "unit"),
    [
        (pd.bdate_range("2024-01-01", periods=90), "day"),
        (pd.period_range("2010-01", periods=90, freq="M"), "month"),
        (pd.date_range("2024-01-02 09:30", periods=90, freq="min", tz="Asia/Tokyo"), "bar"),
        (pd.Index([f"<t{number}>" for number in range(90)]), "period"),
    ],
)
def test_time_is_told_in_the_datas_own_unit(index, unit):
    page = Page(gb.report(gb.simulate_market(8, 90).set_axis(index), at=index[40]))
    assert f"In the 20 {unit}s to" in page.text
    assert not re.search(r"\brows?\b", page.text)


@pytest.mark.slow
def test_any_kind_of_frame_gives_the_same_page():
    polars, pyarrow = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    returns = gb.simulate_market(4, 60).rename_axis("Date")
    returns.attrs.clear()
    arrow = pyarrow.Table.from_pandas(returns.reset_index())
    assert gb.report(arrow) == gb.report(polars.from_arrow(arrow)) == gb.report(returns)


def test_a_crash_heads_the_page():
    returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (220, 20)))
    returns.iloc[-3:] -= 0.1
    page = Page(gb.report(returns))
    assert page.says("Systemic risk is very high")
    assert {"High means risky:", "Data checks passed. "} <= set(page.pieces)
    assert "The window is in a systemic event." in page.text


def noise(n_assets, rows=300, seed=0):
    values = np.random.default_rng(seed).normal(0, 0.01, (rows, n_assets))
    return pd.DataFrame(values, pd.bdate_range("2023-01-02", periods=rows)).add_prefix("A")


def one_factor(n_assets, rows=300, size=1.0):
    return noise(n_assets, rows).add(size * noise(1, rows, seed=1)["A0"], axis=0)


def test_unrelated_assets_get_no_level_and_their_range_is_drawn():
    page = Page(gb.report(noise(12)))
    assert "Balance cannot tell these assets from unrelated ones" in page.pieces
    assert "High means risky:" not in page.pieces
    assert "Their average correlation is within chance too." in page.text
    draws = np.random.default_rng(5).normal(size=(2000, 12, 20))
    ends = np.quantile(
        [reference.global_balance(np.corrcoef(one)) for one in draws], [0.025, 0.975]
    )
    assert np.exp(page.data[0]["unrelated"]) == pytest.approx(ends, abs=0.008)


def test_the_range_of_unrelated_assets_follows_the_options():
    draws = np.random.default_rng(5).normal(size=(1000, 12, 30))
    ranks = draws.argsort().argsort()
    found = [reference.global_balance(2 * np.corrcoef(one)) for one in ranks]
    page = Page(gb.report(noise(12, 70), window=30, method="spearman", beta=2))
    assert np.exp(page.data[0]["unrelated"]) == pytest.approx(
        np.quantile(found, [0.025, 0.975]), abs=0.04
    )


def test_a_perfect_hedge_is_two_blocs_and_no_alarm():
    stocks = one_factor(6)
    stocks.iloc[-3:] -= 0.05
    page = Page(gb.report(pd.concat([stocks, -stocks.add_prefix("short ")], axis=1)))
    between = -np.corrcoef(stocks[-20:].T).mean()
    assert "The assets move as two opposed blocs" in page.pieces
    assert (
        f"against the other 6, with a mean correlation of {html.number(between, '.2f')}"
        in page.text
    )
    assert not page.says("Systemic risk is ")


def test_among_balances_of_1_average_correlation_sets_the_level():
    returns = one_factor(10, 600, size=0.9)
    assert 0.15 < (gb.rolling(returns).global_balance() == 1).mean() < 0.45
    returns.iloc[-1] -= 0.12
    page = Page(gb.report(returns))
    assert page.says("Systemic risk is very high")
    assert page.says("Balance can go no higher, so go by average correlation.")


def test_a_fall_that_is_an_old_crash_leaving_names_the_day():
    returns = noise(30)
    returns.iloc[-21] -= 0.1
    text = f"It fell mostly because {returns.index[-21].date()} left the window"
    page = Page(gb.report(returns))
    assert text in page.after("Over 1 day")[0]
    assert text in page.data[-1]["moves"]["280"]


def test_a_change_beyond_noise_is_said_to_be_one():
    returns = noise(80, 100)
    returns.iloc[-20:] = one_factor(80, 100).iloc[-20:]
    assert Page(gb.report(returns)).after("Did it really change?")[0] == "Yes, it rose"


def test_no_change_is_tested_against_a_window_that_is_unfit():
    returns = one_factor(20)
    returns.iloc[-30, 4:] = np.nan
    with pytest.warns(gb.DataWarning, match="thin"):
        page = Page(gb.report(returns))
    assert page.after("Did it really change?")[0] == "Not tested"
    assert f"The window to {returns.index[-21].date()} cannot be trusted." in page.pieces


def test_a_group_that_stands_out_is_named():
    returns = one_factor(60, 100, size=2)
    returns.iloc[:, :10] = noise(10, 100)
    groups = {name: "Gold" if at < 10 else f"S{at // 10}" for at, name in enumerate(returns)}
    assert Page(gb.report(returns, groups=groups)).after("Who is behind it?")[0] == "Gold"


def test_costly_measures_are_thinned_and_the_page_says_so(monkeypatch):
    monkeypatch.setattr(costly, "_WORK", 3e5)
    returns = one_factor(12, size=0.5)
    page = Page(gb.report(returns, at=returns.index[100]))
    windows = page.data[-1]
    stride = int(re.search(r"worked out for one window in (\d+)", page.text)[1])
    assert windows["effects"]["places"] == sorted({81, *range(280, -1, -stride)})
    assert f"windows from {returns.index[-2].date()} on, and those explained" in page.text
    ends = np.array([windows["columns"][key] for key in ("log_lower", "log_upper")], float).T
    assert np.flatnonzero(np.isfinite(ends[:, 0])).tolist() == [81, 279, 280]
    expected = gb.rolling(returns).interval(log=True).iloc[[81, 279, 280], 1:]
    np.testing.assert_allclose(ends[[81, 279, 280]], expected, rtol=1e-6)


def test_a_tolerance_leaves_balance_and_its_intervals_as_they_are():
    returns = one_factor(100, 60)
    usual, rough = (Page(gb.report(returns, tolerance=given)) for given in (None, 0.5))
    assert rough.data[-1]["columns"] == usual.data[-1]["columns"]
    assert "within 0.5 for the others" in rough.text
    assert "within 0.003 for the others" in usual.text


def test_the_page_is_text_that_a_notebook_does_not_echo():
    page = gb.report(gb.simulate_market(3, 30))
    assert isinstance(page, str)
    assert str(page).startswith("<!DOCTYPE html>")
    assert len(repr(page)) < 80
    assert type(pickle.loads(pickle.dumps(page))) is str


def test_a_thin_latest_window_is_distrusted_marked_and_warned_of():
    returns = gb.simulate_market(20, 120)
    returns.iloc[-2, 4:] = np.nan
    with pytest.warns(gb.DataWarning, match="2 of 101 windows are thin") as caught:
        page = Page(gb.report(returns))
    assert len(caught) == 1
    assert "The latest reading cannot be trusted" in page.pieces
    assert "16 of 20 assets sit out" in page.after("Do not act on it.")[0]
    assert page.data[-1]["flags"][0]["places"] == [99, 100]


@pytest.mark.slow
def test_a_fault_in_many_assets_is_distrusted_marked_and_warned_of():
    returns = gb.simulate_market(20, 120)
    returns.iloc[-3, 8:] += np.log(100)
    with pytest.warns(gb.DataWarning, match="12 of 20 assets"):
        page = Page(gb.report(returns))
    assert "change of unit: 12 of 20 assets jump at once" in page.after("Do not act on it.")[0]
    assert page.data[-1]["flags"][2]["places"] == [98, 99, 100]


def test_a_holiday_in_the_latest_window_is_a_caution():
    returns = gb.simulate_market(20, 220)
    returns.iloc[-3] = 0
    with pytest.warns(gb.DataWarning, match="did not move"):
        page = Page(gb.report(returns))
    assert f"20 assets did not move on {returns.index[-3].date()}" in page.after("Take care.")[0]


@pytest.mark.slow
def test_a_long_history_keeps_its_extremes_in_the_charts(monkeypatch):
    monkeypatch.setattr(market, "_MOST_SHOWN", 40)
    returns = gb.simulate_market(12, 400)
    page = Page(gb.report(returns, at=returns.index[77]))
    windows, logs = page.data[-1], gb.rolling(returns).log_global_balance()
    shown = pd.Series(windows["columns"]["log_global_balance"], pd.to_datetime(windows["labels"]))
    assert len(shown) < 60
    assert {logs.idxmin(), logs.idxmax(), logs.index[-1], returns.index[77]} <= set(shown.index)
    np.testing.assert_allclose(shown, logs[shown.index], rtol=1e-9)
    assert "Of the 381 windows" in page.text


def test_a_large_matrix_is_shown_by_the_means_of_blocks(monkeypatch):
    monkeypatch.setattr("globalbalance._report.explanation._MOST_CELLS", 3)
    returns = gb.simulate_market(8, 30)
    spec = next(spec for spec in Page(gb.report(returns)).data if spec.get("kind") == "matrix")
    cells = np.frombuffer(base64.b64decode(spec["hundredths"]["bytes"]), np.int8).reshape(3, 3)
    network = gb.rolling(returns).explain().network.to_numpy()
    assert cells[2, 0] == round(100 * network[6:, :3].mean())


def test_a_small_market_is_binned_by_quintiles(page):
    assert "Mean return in bins cut at the quintiles of balance" in page.pieces


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(3, 60), (2, 20)])
def test_a_tiny_market_without_events_still_makes_sense(shape):
    page = Page(gb.report(gb.simulate_market(*shape).to_numpy()))
    assert "This market has none" in page.text
    assert "too few events" in page.text
    assert "The history is short" in page.text
    assert "Simulated data" not in page.text
    assert not re.search(r"\b(nan|inf|None|NaT)\b", page.text)


@pytest.mark.slow
def test_a_market_that_is_mostly_balanced_is_said_to_be():
    page = Page(gb.report(gb.simulate_market(3, 1000)))
    assert "Balance says little about this market" in page.text
    assert "Mean return in two bins, below 1 and exactly 1" in page.pieces
    assert "nothing to correlate" in page.text


@pytest.mark.slow
def test_a_file_is_read_described_and_reported_the_same_each_time(tmp_path):
    prices, output = tmp_path / "prices.csv", tmp_path / "report.html"
    (100 * np.exp(gb.simulate_market(4, 90).cumsum())).to_csv(prices)
    markup = gb.report(prices, output)
    assert output.read_text("utf-8") == markup == gb.report([str(prices)], threads=1)
    assert {"Systemic risk in prices.csv", *gb.read_returns(prices).attrs["notes"]} <= set(
        Page(markup).pieces
    )
    with pytest.raises(ValueError, match="would replace its input"):
        gb.report(prices, prices)


def test_what_was_left_out_is_told_and_warned_of_once():
    returns = gb.simulate_market(4, 200)
    returns.iloc[50, 0], returns.iloc[-3:, 1:], returns.iloc[100:110, 2] = np.inf, np.nan, 0
    with pytest.warns(gb.DataWarning, match="1 infinite value|3 of 181 windows are thin") as caught:
        page = Page(gb.report(returns))
    assert len(caught) == 2
    assert "Returns has 1 infinite value" in page.text
    assert "Returns missing: 10 of 800, in 4 assets" in page.text
    assert "No balance in 3 windows" in page.text
    assert "The data go on for 3 days" in page.text
    assert page.after("The latest reading cannot be trusted")[1] == "Do not act on it."
    assert page.saved("findings.csv")[["asset", "kind"]].to_numpy().tolist() == [
        ["SIM003", "stale"]
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"method": "ewm", "halflife": 7.5, "step": 4, "min_periods": 12},
        {"method": "kendall", "binarize": 0.3, "beta": 0.5, "window": 30, "threshold": 0.001},
        {"window": "30D", "step": 7, "align": "end", "clean": "detone"},
    ],
)
def test_settings_are_used_and_listed(options):
    returns = gb.simulate_market(14, 230)
    page = Page(gb.report(returns, **options))
    assert {(name, str(value)) for name, value in options.items()} <= {
        tuple(row[:2]) for row in page.rows
    }
    settings = {name: value for name, value in options.items() if name != "threshold"}
    latest = gb.rolling(returns, **settings).global_balance().iloc[-1]
    assert page.after("How high is it?")[0] == f"{latest:.3f} "


@pytest.mark.slow
def test_labels_with_levels_or_repeats():
    columns = pd.MultiIndex.from_product([["EU", "US"], ["a", "b"]])
    values = np.random.default_rng(0).normal(0, 0.01, (40, 4))
    page = Page(gb.report(pd.DataFrame(values, ["day"] * 40, columns)))
    assert "periods are named by their position" in page.text
    assert "('US', 'b')" in page.pieces


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"window": 99}, ValueError, "window"),
        ({"threshold": None}, TypeError, "threshold"),
        ({"at": "1999-01-01"}, ValueError, "no window ends by"),
        ({"at": range(10**12)}, ValueError, "at most 20 dates"),
        ({"groups": {"X": "Oil"}}, ValueError, "names none of the assets"),
        ({"title": 3}, TypeError, "title"),
        ({"path": "no/such/folder.html"}, FileNotFoundError, "create it first"),
        ({"path": "."}, IsADirectoryError, "file name"),
        ({"path": 20}, TypeError, "where to write"),
        ({"returns_or_path": np.zeros((30, 3))}, ValueError, "no window of 20 rows has a balance"),
    ],
)
def test_a_failure_leaves_the_old_report(tmp_path, changes, error, message):
    output = tmp_path / "report.html"
    output.write_text("old")
    with pytest.raises(error, match=message):
        gb.report(**{"returns_or_path": gb.simulate_market(3, 30), "path": output} | changes)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("log_value", "text"),
    [
        (0, "1.000"),
        (-1e-9, ">0.999"),
        (math.log(2.5e-7), "2.5e−7"),
        (math.log(9.99e-5), "1.0e−4"),
        (-1e3, "5.1e−435"),
    ],
)
def test_a_balance_of_any_size_is_written(log_value, text):
    assert html.from_log(log_value) == text


@pytest.mark.slow
def test_the_real_panel(data_dir):
    sectors = gb.read_groups(data_dir / "panels/sp500_sectors.csv")
    markup = gb.report(data_dir / "panels/sp500_385.csv.gz", groups=sectors)
    assert len(markup.encode()) < 12e6
    page = Page(markup)
    assert "This market has 8 events" in page.text
    assert page.says("Systemic risk is in its usual range")
    assert page.after("95% interval")[0] == "0.022 to 0.837, usual to high"
    assert page.after("Over 20 days")[0] == "from 0.682 to 0.301 (p = 0.35)"
    assert page.after("Who is behind it?")[0] == "Health Care and Consumer Staples"
    assert page.after("Diversify most")[0].startswith("ATVI, CHD and")
    windows = page.data[-1]
    assert len(windows["effects"]["places"]) == 3854
    assert "2017-05-17 left" in windows["moves"][str(windows["labels"].index("2017-06-15"))]
    assert {"Data checks passed. ", "2008-10-24 in full", "2020-03-23 in full"} <= set(page.pieces)
    assert not any(flag["places"] for flag in page.data[-1]["flags"])
    row = next(row for row in page.rows if row[:2] == ["Same window", "−0.5%"])
    assert [*row[2:5], row[6]] == ["124 of 3,854", "0.895", "0.902", "0.956"]
