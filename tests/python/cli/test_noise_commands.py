"""The command compare, and what rolling and explain say of noise."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import globalbalance as gb
from samples import dated, market

PRICES = 100 * np.exp(dated(market(60, 10, factor=0.4)).cumsum())
ROLL = gb.rolling(np.log(PRICES).diff()[1:])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")


def table(text):
    return pd.read_csv(io.StringIO(text), index_col=0)


def test_rolling_adds_intervals_and_moves_after_its_own_columns(run):
    found = table(run("rolling --interval prices.csv --level 0.8 --moves")[0])
    added = ["lower", "upper", "change", "entered", "left"]
    assert list(found) == [*table(run("rolling prices.csv")[0]), *added]
    assert_allclose(found[added], ROLL.interval(0.8).join(ROLL.moves())[added], atol=1e-9)


def test_compare_as_text_and_json(run):
    assert run("compare prices.csv")[0] == f"{ROLL.compare()}\n"
    run("compare prices.csv --against 2021-02-07 --at 2021-03-19 -o found.json")
    found = json.loads(Path("found.json").read_text(encoding="utf-8"))
    expected = ROLL.compare("2021-02-05", "2021-03-19")
    assert (found["against"]["date"], found["at"]["date"]) == ("2021-02-05", "2021-03-19")
    assert_allclose([found["z"], found["p_value"]], [expected.z, expected.p_value])
    assert found["at"]["upper"] == pytest.approx(expected.upper[1])
    assert found["differs"] is expected.differs


def test_explain_gives_the_days(run):
    days = ROLL.explain().days
    found = table(run("explain prices.csv --format csv --of days")[0])
    assert list(found.index) == list(days.index.astype(str))
    assert_allclose(found["effect"], days, atol=1e-9)
    records = json.loads(run("explain prices.csv --format json")[0])["days"]
    assert records[-1] == {"day": "2021-03-26", "effect": pytest.approx(days.iloc[-1])}
    assert json.loads(run("explain prices.csv --format json --window 3")[0])["days"] is None


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rolling prices.csv --level 0.9", "add --interval"),
        ("rolling prices.csv --interval --level 95", "--level must be below 1"),
        ("rolling prices.csv --moves --step 20", "smaller step"),
        ("compare prices.csv --against 2021-03-25", "share 19 rows"),
        ("compare prices.csv --against 05/02/2021", "--against takes a date with the year first"),
        ("explain prices.csv --window 3 --format csv --of days", "4 to 2,000 rows"),
    ],
)
def test_refusals(run, line, message):
    out, err = run(line, status=2)
    assert out == ""
    assert message in err
