"""What all commands share: the format of a file, suggestions, and messages in a shell's terms."""

import csv
import gzip
import json
import os
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import globalbalance as gb

PRICES = np.exp(gb.simulate_market(6, 60).cumsum())


@pytest.fixture(autouse=True)
def files(tmp_path):
    PRICES.to_csv(tmp_path / "p.csv")
    (tmp_path / "e.csv").write_text("from,to,sign\na,b,1\nb,c,1\na,c,-1\nc,d,-1\n")


@pytest.mark.parametrize(
    ("line", "ending", "usual"),
    [
        ("rolling absent.csv -o x.parquet", ".parquet", ".csv or .json"),
        ("monte-carlo -o x.csv.zip", ".zip", ".csv or .parquet"),
        ("explain absent.csv --format csv -o x.xlsx", ".xlsx", ".txt or .csv or .json"),
        ("report absent.csv -o x.PDF", ".pdf", ".html"),
    ],
)
def test_a_name_of_another_format_is_refused_before_the_input_is_read(run, line, ending, usual):
    assert run(line, 2)[1].endswith(
        f"cannot write a {ending} file here; end the name with {usual}\n"
    )
    assert sorted(os.listdir()) == ["e.csv", "p.csv"]


@pytest.mark.parametrize(
    ("line", "name", "warning"),
    [
        ("rolling p.csv", "x.tsv", "the .tsv file will hold csv; end the name with .csv or .json"),
        ("latest p.csv", "x.csv", "the .csv file will hold text; end the name with .txt or .json"),
        ("inspect p.csv", "x.json", "the .json file will hold text; end the name with .txt"),
    ],
)
def test_a_misleading_name_is_written_with_a_warning(run, line, name, warning):
    assert warning in run(f"{line} -o {name}")[1]
    assert Path(name).read_text(encoding="utf-8") == run(line)[0]


@pytest.mark.parametrize(
    "line",
    [
        "rolling p.csv --indicators global_balance,local_balance,absorption_shift",
        "events p.csv --threshold 0",
        "events p.csv --threshold -1",
        "monte-carlo --summary",
    ],
)
def test_a_table_in_json_has_the_cells_of_the_csv(run, line):
    run(f"{line} -o x.csv")
    run(f"{line} -o x.json")
    rows = json.loads(Path("x.json").read_bytes())
    spelt = [{name: "" if cell is None else str(cell) for name, cell in r.items()} for r in rows]
    assert spelt == list(csv.DictReader(Path("x.csv").read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize(
    "line", ["latest p.csv", "explain p.csv", "compare p.csv", "network e.csv"]
)
def test_the_name_chooses_json_unless_a_format_is_given(run, line):
    run(f"{line} -o x.json.gz")
    run(f"{line} --format json -o x.jsonl")
    run(f"{line} --format text -o x.json")
    written = json.loads(gzip.decompress(Path("x.json.gz").read_bytes()))
    assert written == json.loads(Path("x.jsonl").read_bytes())
    assert Path("x.json").read_text(encoding="utf-8") == run(line)[0]


@pytest.mark.parametrize("name", ["x.txt", "x.out", "x", "x.2024"])
def test_a_name_that_promises_nothing_gets_csv(run, name):
    run(f"rolling p.csv -o {name}")
    assert pd.read_csv(name).shape == (40, 6)


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("roling p.csv", "rolling"),
        ("montecarlo", "monte-carlo"),
        ("--verison", "--version"),
        ("rolling p.csv --windwo 30", "--window"),
        ("rolling p.csv --min_periods=10", "--min-periods"),
        ("rolling p.csv -window 30", "--window"),
        ("rolling p.csv --method spearmen", "spearman"),
        ("rolling p.csv --layout wid", "wide"),
        ("rolling p.csv --mask-faults splits", "split"),
        ("rolling absent.csv --indicators global_balnce", "global_balance"),
        ("network e.csv --factions anny", "any"),
        ("network e.csv --also shufle", "shuffle"),
        ("monte-carlo --seed randm", "random"),
    ],
)
def test_a_slip_gets_a_suggestion(run, line, meant):
    assert f"did you mean '{meant}'?" in run(line, 2)[1]


def test_a_flag_of_another_command_is_not_suggested(run):
    said = run("events p.csv --halflif 3", 2)[1]
    assert said.endswith("arguments: --halflif 3; see globalbalance events --help\n")


NAMES = ["a=b", "window=5", "field=Close", "min_periods", "halflife", "it's step=2", "seed must"]


@pytest.mark.parametrize("name", NAMES)
def test_a_users_asset_is_not_respelled(run, name):
    prices = PRICES.rename(columns={PRICES.columns[0]: name})
    prices.iloc[-3, 0] *= 100
    prices.to_csv("p.csv")
    pd.Series("x", prices.columns[1:], name="Sector").rename_axis("Symbol").to_csv("g.csv")
    said = run("explain p.csv --groups g.csv --format csv")[1]
    assert f"kept in the network: {name}." in said
    assert f"(bad tick): {name!r} on" in said
    assert f"all the same: {name!r}." in said


@pytest.mark.parametrize("name", [*NAMES, "halflife.csv", "window=20.csv", "my step=5 data.csv"])
def test_a_users_file_is_not_respelled(run, name):
    PRICES.to_csv(name)
    assert f" {name}" in run(f"events {shlex.quote(name)}")[1]
    os.mkdir("folder")
    for path in (name, f"folder/{name}.txt"):
        Path(path).write_text("d,A,B\n01/02/2024,1,2\n01/03/2024,2,3\n")
    for source, file in ((name, name), ("folder", f"{name}.txt")):
        said = run(f"events {shlex.quote(source)}", 2)[1]
        assert f"{file}: " in said
        assert "--date-order dmy" in said


def test_a_header_of_the_groups_is_not_respelled(run):
    Path("g.csv").write_text("Symbol,field=p,q\nA,x,u\nB,y,v\n")
    said = run("explain p.csv --groups g.csv", 2)[1]
    assert "pass --group-column with one of 'field=p', 'q'" in said


def test_a_mistaken_level_is_named_by_its_flag(run):
    assert "pass --level 0.95" in run("rolling p.csv --interval --level 0.05")[1]


def test_the_network_command_takes_a_tolerance(run):
    rows = np.random.default_rng(0).normal(size=(200, 90)) + np.linspace(0, 1, 200)[:, None]
    matrix = np.corrcoef(rows.T)
    np.savetxt("m.txt", matrix)
    exact = np.log(np.trace(expm(matrix)) / np.trace(expm(np.abs(matrix))))
    found = json.loads(
        run("network m.txt --tolerance 0.1 --time-limit 0 --draws 2 --format json")[0]
    )
    assert 1e-9 < abs(found["log_global_balance"] - exact) <= 0.1
    assert "--tolerance must be" in run("network absent.csv --tolerance 2", 2)[1]


def test_the_commands_say_how_factions_are_numbered(run):
    assert "numbered from 1" in run("network e.csv")[1]
    assert "numbered from 1" in run("network --help")[0]
    assert "numbered from 0" in " ".join(run("explain p.csv")[0].split())
    assert "numbered from 0" in run("explain --help")[0]
