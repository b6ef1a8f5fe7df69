import csv
import gzip
import io
import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import globalbalance as gb
from globalbalance._cli import commands, output

COMMAND = [sys.executable, "-m", "globalbalance"]
NAMES = ["=SUM(A1)", "+1", "@B", "Zoë", "-C"]
# The paper's K4 with negative edges 2-3 and 3-4.
K4 = "from,to,sign\n1,2,1\n1,3,1\n1,4,1\n2,3,-1\n2,4,1\n3,4,-1\n"


@pytest.fixture(autouse=True)
def returns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = np.random.default_rng(0).normal(0, 0.01, (80, 5))
    values[40:45] -= 0.08
    frame = pd.DataFrame(values, index=pd.bdate_range("2024-01-02", periods=80), columns=NAMES)
    (100 * np.exp(frame.cumsum())).to_csv("prices.csv")
    (tmp_path / "edges.csv").write_text(K4)
    return frame.iloc[1:]


def table(text):
    return pd.read_csv(io.StringIO(text), index_col=0)


def balance(matrix):
    return np.trace(expm(matrix)) / np.trace(expm(np.abs(matrix)))


def test_rolling_writes_data_to_stdout_and_notes_to_stderr(run, returns):
    out, err = run("rolling prices.csv --window 30 --step 7")
    ends = range(30, len(returns) + 1, 7)
    assert list(table(out).index) == [str(returns.index[end - 1].date()) for end in ends]
    expected = [balance(returns.iloc[end - 30 : end].corr().to_numpy()) for end in ends]
    np.testing.assert_allclose(table(out)["global_balance"], expected, rtol=1e-9)
    assert err.startswith("note: Read 5 assets on 80 dates")
    assert run("rolling prices.csv --window 30 --step 7 -q") == (out, "")


def test_options_reach_the_library(run):
    out, _ = run(
        "rolling --demo --step 500 --method ewm --halflife 5 --binarize 0.25 --beta 0.5 "
        "--threads 1 --indicators global_balance,absorption_ratio:m=2 --diagnostics"
    )
    options = {"step": 500, "method": "ewm", "halflife": 5, "binarize": 0.25, "beta": 0.5}
    roll = gb.rolling(gb.simulate_market(), **options)
    found = table(out)
    assert list(found) == ["global_balance", "absorption_ratio:m=2", "route", "reason"]
    np.testing.assert_allclose(found["global_balance"], roll.global_balance(), rtol=1e-9)
    np.testing.assert_allclose(found["absorption_ratio:m=2"], roll.absorption_ratio(m=2))


def test_names_stay_text_in_a_spreadsheet_and_read_back(run):
    run("rolling prices.csv --indicators local_balance -o local.csv")
    with open("local.csv", encoding="utf-8") as file:
        assert next(csv.reader(file)) == ["date", "'=SUM(A1)", "'+1", "'@B", "Zoë", "'-C"]
    assert list(gb.read_prices("local.csv", kind="prices")) == NAMES
    out, _ = run("rolling prices.csv --indicators n_assets,local_balance")
    assert list(table(out))[:2] == ["n_assets", "local_balance:=SUM(A1)"]


def test_empty_windows_and_faults_are_pointed_out(run, returns):
    prices = 100 * np.exp(returns.iloc[:, 3:].cumsum())
    prices.iloc[10:35, 0] = prices.iloc[10, 0]
    prices.to_csv("stale.csv")
    _, err = run("rolling stale.csv")
    assert "(stale): 'Zoë' on 2024-01-18" in err
    assert "warning: 5 of 59 windows lack a value" in err


def test_events(run, returns):
    means = returns.mean(axis=1).rolling(20).mean()
    below = means[means < -0.01]
    (event,) = pd.read_csv(io.StringIO(run("events prices.csv")[0])).itertuples()
    assert [event.start, event.end] == [str(day.date()) for day in below.index[[0, -1]]]
    assert event.depth == pytest.approx(below.min())
    assert run("events prices.csv --threshold -5e-1")[0] == "start,end,trough,depth,length\n"


def test_report(run, tmp_path):
    pytest.importorskip("matplotlib")
    out, err = run("report prices.csv --title 'My market'")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (out, err.splitlines()[-1]) == ("", "note: Wrote report.html.")
    assert "My market" in page
    assert "Read 5 assets on 80 dates" in page


def test_network_gives_the_values_of_the_paper(run):
    found = json.loads(run("network edges.csv --format json")[0])
    assert found["class"] == "strictly_unbalanced"
    assert found["global_balance"] == pytest.approx(0.592, abs=5e-4)
    local = [node["local_balance"] for node in found["nodes"]]
    assert local == pytest.approx([0.508, 0.677, 0.508, 0.677], abs=5e-4)
    signed = gb.read_network("edges.csv").to_numpy()
    numbers = [np.trace(expm(a)) * np.trace(expm(-a)) for a in (signed, np.abs(signed))]
    assert found["condition_ratio"] == pytest.approx(numbers[0] / numbers[1])
    text = run("network edges.csv")[0]
    for part in "strictly unbalanced", *(f"{v:.10g}" for v in [*local, found["condition_ratio"]]):
        assert part in text


def test_network_as_csv_with_factions(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("=a,b,1\nb,c,-1\n"))
    run("network - -o nodes.csv.gz")
    found = pd.read_csv("nodes.csv.gz", index_col=0)
    assert found["faction"].to_dict() == {"'=a": 1, "b": 1, "c": 2}
    assert set(found["class"]) == {"balanced"}


def test_monte_carlo_draws_resume_and_summary(run):
    draws = table(run("monte-carlo -n 5 --draws 2e1 --seed 3")[0])
    expected = list(map(balance, gb.random_correlation(5, 20, seed=3)))
    np.testing.assert_allclose(draws["global_balance"], expected, rtol=1e-9)
    later = table(run("monte-carlo -n 5 --draws 5 --seed 3 --start 15")[0])
    pd.testing.assert_frame_equal(later, draws.loc[15:], check_exact=True)
    summary = table(run("monte-carlo -n 5 --draws 20 --seed 3 --summary")[0])
    assert summary.loc["global_balance", "mean"] == pytest.approx(np.mean(expected))


def test_monte_carlo_under_a_given_correlation(run):
    matrix = np.array([[1, 0.4, 0.4], [0.4, 1, -0.4], [0.4, -0.4, 1]])
    np.savetxt("true.txt", matrix)
    draws = table(run("monte-carlo --correlation true.txt --window 5000 --draws 20")[0])
    assert draws["global_balance"].mean() == pytest.approx(balance(matrix), abs=0.005)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("roll", "invalid choice"),
        ("rolling", "--demo"),
        ("rolling prices.csv --demo", "either"),
        ("rolling --demo --field Close", "--field"),
        ("rolling absent.csv", "absent.csv: no such file"),
        ("rolling edges.csv", "no column holds dates"),
        ("rolling prices.csv --window 2.5", "not a whole number"),
        ("rolling prices.csv --window 0", "--window must be"),
        ("rolling prices.csv --window 500", "500"),
        ("rolling prices.csv --beta nan", "--beta must be finite"),
        ("rolling prices.csv --indicators balance", "global_balance"),
        ("rolling prices.csv --indicators market_rank:h", "market_rank:h=5"),
        ("rolling prices.csv --indicators market_rank:q=1", "'q'"),
        ("rolling prices.csv --field window=1", "no field 'window=1'; --field takes"),
        ("rolling prices.csv --field Zoë", "at least two assets"),
        ("rolling prices.csv -o prices.csv", "overwrite"),
        ("rolling prices.csv -o absent/out.csv", "no such folder"),
        ("rolling prices.csv -o .", "folder"),
        ("rolling prices.csv -o out.xlsx", ".csv"),
        ("events -", "--date-order dmy or --date-order mdy"),
        ("network prices.csv", "prices.csv"),
        ("monte-carlo --draws 1e13", "--summary"),
        ("monte-carlo --eta -1", "--eta must be"),
    ],
)
def test_bad_input_is_one_line_and_status_two(run, line, message, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("d,A,B\n01/02/2024,1,2\n01/03/2024,2,3\n"))
    out, err = run(line, status=2)
    assert out == ""
    assert err.startswith("globalbalance: error: ")
    assert err.count("\n") == 1
    assert message in err
    assert sorted(os.listdir()) == ["edges.csv", "prices.csv"]


@pytest.mark.parametrize(("failure", "status"), [(KeyboardInterrupt, 130), (MemoryError, 2)])
def test_an_interrupted_write_leaves_the_old_file(run, monkeypatch, tmp_path, failure, status):
    def half(frame, **_):
        yield "date,global_balance\n"
        raise failure

    monkeypatch.setattr(output, "csv", half)
    (tmp_path / "out.csv").write_text("old")
    run("rolling prices.csv -o out.csv", status)
    assert (tmp_path / "out.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["edges.csv", "out.csv", "prices.csv"]


@pytest.mark.parametrize("command", commands.COMMANDS)
def test_the_examples_in_the_help_parse(run, command, monkeypatch, tmp_path):
    (tmp_path / "part-0.json").touch()  # for a pattern to match
    examples = run(f"{command} --help")[0].partition("examples:\n")[2].splitlines()
    monkeypatch.setattr(commands.COMMANDS[command], "run", lambda arguments: ["ran"])
    assert examples
    for example in examples:
        assert run(example.replace("globalbalance", "")) == ("", "note: ran\n")


def test_version(run):
    assert run("--version")[0] == f"globalbalance {gb.__version__}\n"


def test_help_loads_no_heavy_package():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "rolling", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--window" in done.stdout
    assert "numpy" not in done.stderr
    assert "pandas" not in done.stderr


@pytest.mark.slow
def test_a_pipe_in_an_ascii_locale(tmp_path):
    done = subprocess.run(
        [*COMMAND, "rolling", "-", "--indicators", "local_balance"],
        input=gzip.compress((tmp_path / "prices.csv").read_bytes()),
        env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
        capture_output=True,
        check=True,
    )
    assert table(done.stdout.decode())["Zoë"].count() == 60


@pytest.mark.slow
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "events", "prices.csv"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
