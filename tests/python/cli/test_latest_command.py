import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import reference
from shell import main


@pytest.fixture
def prices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = np.random.default_rng(0).normal(0, 0.01, (80, 12))
    dates = pd.bdate_range("2024-01-02", periods=80)
    prices = pd.DataFrame(100 * np.exp(values.cumsum(axis=0)), dates, list("ABCDEFGHIJKL"))
    prices.to_csv("calm.csv")
    for name, factor in {"crash": 0.85, "pence": [100] * 9 + [1] * 3}.items():
        prices.iloc[-1:].mul(factor).combine_first(prices).to_csv(f"{name}.csv")
    lines = [f"{asset},{'Banks' if asset < 'F' else 'Oil'}\n" for asset in prices]
    (tmp_path / "sectors.csv").write_text("".join(["ticker,sector\n", *lines]))
    return prices


@pytest.mark.parametrize(
    ("line", "status", "word"),
    [
        ("calm.csv --above 0.95", 0, "ok"),
        ("crash.csv", 0, "ok"),
        ("crash.csv --above 0.95", 3, "above"),
        ("crash.csv --above 95%", 3, "above"),
        ("crash.csv --above 95% --max-age 4D", 4, "unfit"),
        ("pence.csv --above 0.5", 4, "unfit"),
    ],
)
def test_the_exit_status(prices, capsys, line, status, word):
    assert main(["latest", *line.split(), "-q"]) == status
    assert f"status          {word}\n" in capsys.readouterr().out


def test_json_has_the_reading(prices, capsys):
    assert main(["latest", "calm.csv", "--format", "json", "--groups", "sectors.csv"]) == 0
    found = json.loads(capsys.readouterr().out)
    window = np.log(prices).diff().iloc[-20:]
    balance = reference.global_balance(window.corr().to_numpy())
    without_oil = reference.global_balance(window.iloc[:, :5].corr().to_numpy())
    assert {"percentile", "change", "move", "comparison", "days", "standing_out"} < set(found)
    assert found["lower"] < balance < found["upper"]
    assert (found["date"], found["n_assets"], found["problems"]) == ("2024-04-22", 12, [])
    assert found["global_balance"] == pytest.approx(balance)
    assert set(found["drivers"][0]) == {"asset", "effect", "local_balance", "group"}
    effect = pytest.approx(np.log(without_oil / balance))
    assert {"group": "Oil", "effect": effect, "n_assets": 7} in found["groups"]


def test_a_bad_level_is_an_error_and_no_alarm(prices, capsys):
    assert main(["latest", "crash.csv", "--above", "95"]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert "above must be a balance between 0 and 1" in err


@pytest.mark.slow
def test_the_alarm_survives_a_reader_that_has_left(prices):
    read, write = os.pipe()
    os.close(read)
    command = [sys.executable, "-m", "globalbalance", "latest", "crash.csv", "--above", "0.95"]
    with os.fdopen(write, "wb") as pipe:
        assert subprocess.run(command, stdout=pipe, check=False).returncode == 3


def test_the_report_takes_groups_and_dates(prices, capsys):
    pytest.importorskip("plotly")
    line = "report calm.csv --groups sectors.csv --at 2024-03-03 --at 2024-03-05 -o - -q"
    assert main(line.split()) == 0
    page = capsys.readouterr().out
    assert all(f"groups-{day}.csv" in page for day in ("2024-03-01", "2024-03-05"))
