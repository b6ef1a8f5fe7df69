"""The commands rolling and explain."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import globalbalance as gb
from samples import dated, market

PRICES = 100 * np.exp(dated(market(60, 10, factor=0.4)).cumsum()).rename(columns={"S1": "=S1"})
RETURNS = np.log(PRICES).diff()[1:]
GROUPS = dict(zip(PRICES.columns[1:], ["Energy", "=Tech", "Banks"] * 3, strict=True))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    pd.Series(GROUPS, name="Sector").rename_axis("Symbol").to_csv("sectors.csv", sep=";")


def table(text):
    return pd.read_csv(io.StringIO(text), index_col=0)


def test_rolling_takes_time_windows_alignment_and_cleaning(run):
    found = table(run("rolling prices.csv --window 30D --step 8 --align end --clean detone")[0])
    expected = gb.rolling(RETURNS, "30D", step=8, align="end", clean="detone").global_balance()
    assert found.index[-1] == "2021-03-26"
    assert_allclose(found["global_balance"], expected, rtol=1e-9)


def test_quiet_hides_no_thin_window(run):
    cut = PRICES.copy()
    cut.iloc[-1, 6:] = np.nan
    cut.to_csv("cut.csv")
    (line,) = run("rolling cut.csv -q")[1].splitlines()
    assert line.startswith("warning: 1 of 40 windows is thin: at 2021-03-26, 4 of 10 assets")
    assert line.endswith("--min-periods 16")
    assert run("rolling cut.csv -q --min-periods 16")[1] == ""
    assert "thin window" in table(run("rolling cut.csv -q --diagnostics")[0])["reason"].iloc[-1]
    assert "is thin" in run("explain cut.csv -q")[1]


def test_quiet_hides_no_empty_indicator(run):
    (line,) = run("rolling prices.csv -q --window 5 --indicators turbulence")[1].splitlines()
    assert "55 of 55 windows lack a value" in line
    assert "lengthen the window" in line


def test_explain_in_each_format(run):
    why = gb.rolling(RETURNS).explain("2021-03-05", groups=GROUPS)
    line = "explain prices.csv --at 2021-03-07 --groups sectors.csv"
    out, err = run(f"{line} --top 4")
    assert out == why.to_string(4) + "\n"
    assert "No group is given for 1 asset, kept in the network all the same: 'S0'" in err

    run(f"{line} -o why.json")
    found = json.loads(Path("why.json").read_text(encoding="utf-8"))
    assert (found["date"], found["ungrouped"], found["n_assets"]) == ("2021-03-05", ["S0"], 10)
    assert {row["asset"]: row["group"] for row in found["assets"]} == {"S0": None, **GROUPS}
    assert_allclose([row["effect"] for row in found["groups"]], why.groups["effect"], atol=1e-10)
    assert_allclose([row["weight"] for row in found["edges"]], why.edges["weight"])

    assets = table(run(f"{line} --format csv")[0])
    assert_allclose(assets["effect"], why.assets["effect"], atol=1e-10)
    assert assets.loc["'=S1", "group"] == "Energy"
    assert "'=Tech" in table(run(f"{line} --format csv --of groups")[0]).index


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--at 2020-01-01", "no window ends by"),
        ("--at 05/03/2021", "year first"),
        ("--of edges", "--format csv"),
        ("--format csv --of groups", "--groups FILE"),
        ("--groups nowhere.csv", "nowhere.csv"),
        ("--groups sectors.csv -o sectors.csv", "overwrite the input"),
        ("--window 3M", "calendar months as '3mo'"),
        ("--top 0", "at least 1"),
    ],
)
def test_explain_refuses(run, flags, message):
    out, err = run(f"explain prices.csv {flags}", status=2)
    assert out == ""
    assert message in err
