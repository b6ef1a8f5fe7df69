"""The sections below the first screen, and how they adapt to the market."""

import base64
import math
import re

import numpy as np
import pandas as pd
import pytest
from report_pages import SHOWN, Page, one_factor

import globalbalance as gb
import reference
from globalbalance._report import costly, html, market

pytest.importorskip("plotly")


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


@pytest.mark.parametrize(
    ("fraction", "text"),
    [(0, "0%"), (0.0005, "under 1%"), (0.694, "69%"), (0.996, "over 99%"), (1, "100%")],
)
def test_a_share_is_not_rounded_to_none_or_all(fraction, text):
    assert html.share(fraction) == text
