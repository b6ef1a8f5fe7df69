"""globalbalance network."""

import io
import json
import shlex
import sys

import numpy as np
import pandas as pd
import pytest

from globalbalance._cli import network_measures
from shell import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, text=None, status=0):
        if text is not None:
            (tmp_path / "edges.txt").write_text(text.replace("|", "\n"))
        found = main(["network", *shlex.split(line)])
        out, err = capsys.readouterr()
        assert found == status, err
        return json.loads(out) if "json" in line and not status else out, err

    return run


def test_the_published_figures_of_the_tribes(run, data_dir):
    path = f"{data_dir.as_posix()}/networks/highland_tribes.csv"
    found, _ = run(f"{path} --format json")
    assert (found["frustration"], found["frustration_proved"], found["left_out"]) == (7, True, [])
    assert [found[f"triangles_{kind}"] for kind in ("ppp", "ppn", "pnn", "nnn")] == [19, 2, 40, 7]
    for name, value in {
        "frustration_index": 0.758621,
        "strong_semiwalk_balance": 0.806057,
        "weak_semiwalk_balance": 0.970820,
        "algebraic_conflict": 1.040289,
    }.items():
        assert found[name] == pytest.approx(value, abs=1e-6)
    assert found["shuffle_mean"] == pytest.approx(0.091, abs=0.003)
    assert sum(row["contribution"] for row in found["lengths"]) == pytest.approx(1)
    assert "frustration        2 of 58" in run(f"{path} --factions any")[0]


def test_a_directed_file_needs_no_option(run, data_dir):
    found, err = run(f"{data_dir.as_posix()}/networks/sampson_t3.csv --format json")
    assert found["directed"]
    assert "sign(A + A')" in err
    assert found["global_balance"] == pytest.approx(0.095380534947, abs=1e-11)
    assert found["strong_semiwalk_balance"] == pytest.approx(0.804596, abs=1e-6)
    found, _ = run(f"{data_dir.as_posix()}/networks/sampson_t3.csv --symmetrize sign --format json")
    assert (found["directed"], found["frustration"]) == (False, 17)


def test_arcs_count_one_by_one(run):
    text = "a,b,2|b,a,2|b,c,5|c,a,-3"
    found, err = run("edges.txt --format json", text)
    assert (found["total_weight"], found["frustration"]) == (10, 2)
    assert "pass --directed." in err
    found, _ = run("edges.txt --format json --directed")
    assert (found["total_weight"], found["frustration"], found["n_edges"]) == (12, 3, 4)
    assert run("edges.txt --format json --directed --unweighted")[0]["frustration"] == 1


def test_the_advice_on_codes_can_be_pasted(run):
    found, err = run("edges.txt --format json", "1 2 1|1 3 1|2 3 2|3 4 2")
    assert found["class"] == "balanced"
    assert "warning: no edge is negative" in err
    for option in err[err.index("--signs") :], "--signs 1=1,2=-1":
        found, later = run(f"edges.txt --format json {option}")
        assert found["frustration"] == 1
        assert "warning" not in later
    assert "ally=1,foe=-1" in run("edges.txt --signs 1", status=2)[1]


@pytest.mark.slow
def test_slow_parts_wait_to_be_asked_for(run, monkeypatch):
    monkeypatch.setattr(network_measures, "_MOST_PRODUCTS", 1e3)
    monkeypatch.setattr(network_measures, "_MOST_NODE_PASSES", 1e3)
    ring = "|".join(f"{at},{(at + 1) % 2100},{1 if at else -1}" for at in range(2100))
    found, err = run("edges.txt --format json --time-limit 0", ring)
    assert {"global-balance", "local-balance", "shuffle"} <= set(found["left_out"])
    assert "global_balance" not in found
    assert "pass --also local-balance" in err
    found, _ = run("edges.txt --format json --time-limit 0 --also local-balance --draws 2")
    assert found["nodes"][0]["local_balance"] == pytest.approx(1)
    assert found["shuffle_draws"] == 2

    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out, err = run("edges.txt --time-limit 0")
    assert out.count("\n") < 140
    assert "-o nodes.csv writes them all" in err


def test_the_first_columns_of_csv_keep_their_places(run):
    table = pd.read_csv(io.StringIO(run("edges.txt --format csv", "a,b,1|b,c,-1")[0]))
    assert list(table)[:8] == [
        "node",
        "local_balance",
        "faction",
        "class",
        "global_balance",
        "log_global_balance",
        "condition_ratio",
        "log_condition_ratio",
    ]
    assert table["best_faction"].tolist() == [1, 1, 2]


@pytest.mark.parametrize("text", ["a,a,-1", "a,b,0", "a,b,1|b,a,-1"])
def test_networks_with_next_to_nothing(run, text):
    found, _ = run("edges.txt --format json", text)
    assert np.isfinite(found["global_balance"])
    assert "class" in run("edges.txt")[0]


def test_semiwalks_of_a_large_network_are_estimated_unless_asked_for_by_node(run, monkeypatch):
    monkeypatch.setattr(network_measures, "_MOST_NODE_PASSES", 0)
    # Disjoint arcs, of which three pairs in four agree: the walks of length 2 are known exactly.
    arcs = "|".join(f"a{at},b{at},1|b{at},a{at},{1 if at % 4 else -1}" for at in range(40))
    quick, err = run("edges.txt --format json --draws 2", arcs)
    assert quick["left_out"] == ["semiwalk-details"]
    assert "--also semiwalk-details" in err
    assert quick["lengths"][0]["strong_balance"] == pytest.approx(0.75)
    exact, _ = run("edges.txt --format json --draws 2 --also semiwalk-details")
    assert (exact["left_out"], exact["strong_semiwalk_error"]) == ([], 0)
    assert exact["nodes"][-1]["node_strong_balance"] == pytest.approx(1)
    gap = abs(quick["strong_semiwalk_balance"] - exact["strong_semiwalk_balance"])
    assert gap <= 4 * quick["strong_semiwalk_error"] + 1e-12
