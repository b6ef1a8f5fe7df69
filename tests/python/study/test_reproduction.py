"""The paper's study on the real panel, as benchmarks/paper_study.py runs it.

The expected figures were computed apart from the library, with plain NumPy on the same file.
"""

import runpy
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import globalbalance as gb

SCRIPT = Path(__file__).parents[3] / "benchmarks" / "paper_study.py"


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(SCRIPT))


@pytest.fixture(scope="module")
def tables(script, sp500):
    return dict(script["study"](sp500))


def assert_rounds_to(found, expected, digits):
    assert_allclose(found, expected, rtol=0, atol=0.5 * 10.0**-digits)


def days(labels):
    return [str(label.date()) for label in labels]


@pytest.mark.slow
def test_balance_against_average_correlation(tables):
    row = tables["correlations"].loc[("all", "average_correlation")]
    assert row["count"] == 116
    assert_rounds_to(row[["pearson", "spearman"]], [0.567, 0.893], 3)


@pytest.mark.parametrize(
    ("period", "expected"),
    [("early", [0.599, 0.597, 0.602, 0.878]), ("late", [0.563, 0.576, 0.574, 0.957])],
)
def test_balance_against_market_rank(tables, period, expected):
    pearson = tables["correlations"]["pearson"][period]
    assert_rounds_to([pearson[f"market_rank_{h}"] for h in (10, 50, 100, 385)], expected, 3)


def test_the_papers_last_row_is_not_the_absorption_ratio(tables):
    assert_rounds_to(tables["correlations"]["pearson"]["early", "absorption_ratio"], 0.711, 3)


def test_error_of_the_approximate_ratio(tables):
    errors = tables["error of the approximate condition ratio, %"]
    assert_rounds_to(errors.loc["early"], [0.029, 0.159], 3)
    assert_rounds_to(errors.loc["late"], [1.22, 3.89], 2)


def test_exactly_balanced_windows(tables):
    found = days(tables["exactly balanced windows"].index)
    assert found == ["2010-03-04", "2010-04-16", "2010-05-28", "2011-09-19"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("weighted network, equal bins", [9.14, 2.87, -0.23, -1.62, -24.45]),
        ("binary network, equal bins", [9.75, 2.76, 2.21, -3.18, -18.36]),
        ("weighted network, uneven bins", [7.73, -0.89, -13.02, -27.92, -42.65]),
    ],
)
def test_mean_return_by_bin(tables, name, expected):
    assert tables[name]["count"].sum() == 3854
    assert_rounds_to(1e4 * tables[name]["mean"], expected, 2)


def test_counts_and_values_at_risk(tables):
    table = tables["weighted network, equal bins"]
    assert table["count"].tolist() == [2460, 419, 333, 258, 384]
    assert_rounds_to(table["pooled_value_at_risk"], [0.023, 0.030, 0.034, 0.040, 0.063], 3)
    assert_rounds_to(table["value_at_risk"], [0.0019, 0.0030, 0.0040, 0.0047, 0.0144], 4)
    assert_rounds_to(table["midpoint"].iloc[[0, -1]], [0.0012, -0.0052], 4)


def test_events(tables):
    events = tables["events"][["start", "end"]]
    assert len(events) == 8
    assert days(events.iloc[0]) == ["2008-10-06", "2008-10-30"]
    assert days(events.iloc[-1]) == ["2020-03-27", "2020-04-03"]


@pytest.mark.parametrize(
    ("indicator", "expected"),
    [
        ("global_balance", [0.895, 0.738]),
        ("average_correlation", [0.902, 0.744]),
        ("market_volatility", [0.956, 0.800]),
    ],
)
def test_area_under_the_roc_curve(tables, indicator, expected):
    areas = tables["scores at -0.005"]["auc"]
    assert_rounds_to([areas["same_window", indicator], areas["ahead", indicator]], expected, 3)


def test_high_balance_is_followed_by_wider_returns_not_lower_ones(tables):
    lowest, highest = tables["the next window"].iloc[0], tables["the next window"].iloc[-1]
    assert highest["std"] > 1.5 * lowest["std"]
    assert highest["mean"] > lowest["mean"]


@pytest.mark.parametrize(
    ("day", "weighted", "binary"),
    [
        ("2005-02-01", -5.1537356961, -3.4120577579),
        ("2008-10-15", -0.0911022738, -0.1013168088),
        ("2017-11-30", -27.1389579961, -35.4268189702),
        ("2020-03-16", -0.0156574627, -0.0050709903),
    ],
)
def test_log_balance(sp500, day, weighted, binary):
    rows = sp500.loc[:day].iloc[-20:]
    found = [gb.rolling(rows, binarize=cut).log_global_balance().item() for cut in (None, 0.25)]
    assert_allclose(found, [weighted, binary], rtol=0, atol=1.5e-10)


def test_the_script_runs_on_any_price_file(script, tmp_path, monkeypatch, capsys):
    prices, picture = tmp_path / "prices.csv", tmp_path / "balance.png"
    (100 * (1 + gb.simulate_market(6, 450)).cumprod()).to_csv(prices)
    monkeypatch.setattr("sys.argv", ["", str(prices), "--window", "45", "--picture", str(picture)])
    script["main"]()
    printed = capsys.readouterr().out
    assert "market_rank_6" in printed
    assert "== binary network, uneven bins" in printed
    assert picture.read_bytes().startswith(b"\x89PNG")
