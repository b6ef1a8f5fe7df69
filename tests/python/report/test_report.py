"""The call: what it takes, what it writes, and what the page may hold."""

import pickle

import numpy as np
import pandas as pd
import pytest
from report_pages import SHOWN, Page

import globalbalance as gb

pytest.importorskip("plotly")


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


@pytest.mark.slow
def test_any_kind_of_frame_gives_the_same_page():
    polars, pyarrow = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    returns = gb.simulate_market(4, 60).rename_axis("Date")
    returns.attrs.clear()
    arrow = pyarrow.Table.from_pandas(returns.reset_index())
    assert gb.report(arrow) == gb.report(polars.from_arrow(arrow)) == gb.report(returns)


def test_the_page_is_text_that_a_notebook_does_not_echo():
    page = gb.report(gb.simulate_market(3, 30))
    assert isinstance(page, str)
    assert str(page).startswith("<!DOCTYPE html>")
    assert len(repr(page)) < 80
    assert type(pickle.loads(pickle.dumps(page))) is str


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


def test_a_refused_file_gets_a_remedy_that_works(tmp_path):
    prices = 100 * np.exp(gb.simulate_market(4, 30).cumsum())
    prices.iloc[5, 0] = -1
    prices.to_csv(file := tmp_path / "prices.csv")
    with pytest.raises(ValueError, match="exclude='SIM001'.* go to gb.read_returns; give its"):
        gb.report(file)
    assert Page(gb.report(gb.read_returns(file, exclude="SIM001"))).says("3 assets")
