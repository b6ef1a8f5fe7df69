import io
import json
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import globalbalance as gb

LINE = "monte-carlo -n 30 --draws 20000 --indicators average_correlation --threads 1 -q"
SAVED = f"{LINE} -o draws.csv --checkpoint run.json"
pytestmark = pytest.mark.usefixtures("run")  # for its folder
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def child(before):
    code = f"{before}\nimport sys\nfrom globalbalance._cli import main\nsys.exit(main())"
    command = [sys.executable, "-B", "-c", code, *shlex.split(SAVED)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


def done():
    return json.loads(Path("run.json").read_text())["done"] if Path("run.json").exists() else 0


# Holds the run after its second part is written and before that is saved.
PAUSE = """
import time
from globalbalance._montecarlo.spool import Spool
append = Spool.append
def slow(self, written, part, values):
    written = append(self, written, part, values)
    if part.start:
        open("paused", "w").close()
        time.sleep(60)
    return written
Spool.append = slow
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "status"),
    [(9, -9), (2, 130), (15, -15)] if os.name == "posix" else [(15, 1)],  # that ends the task
)
def test_a_killed_run_carries_on(run, signal, status):
    catch = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with child(catch + PAUSE) as process:
        try:
            while not Path("paused").exists():
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.05)
            assert "another run is using" in run(SAVED, 2)[1]
        finally:
            process.send_signal(signal)
        said = process.communicate()[1]
    assert process.returncode == status
    assert 0 < done() < 20000
    assert signal != 2 or f"{done():,} of 20,000 draws are saved" in said
    run(SAVED)
    assert Path("draws.csv").read_text() == run(LINE)[0]
    assert sorted(os.listdir()) == ["draws.csv", "paused", "run.json"]


@pytest.mark.slow
@posix
def test_a_run_that_reaches_a_file_size_limit_carries_on(run):
    limit = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (450_000, 450_000))"
    with child(limit) as process:
        said = process.communicate()[1]
    assert process.returncode == 2
    assert f"{done():,} of 20,000 draws are saved" in said
    assert done()
    run(SAVED)
    assert Path("draws.csv").read_text() == run(LINE)[0]


def test_the_checkpoints_of_a_job_array_merge_to_one_run(run):
    line = "monte-carlo -n 3 --summary --indicators spectral_gap"
    for job in range(3):
        run(f"{line} --draws 65536 --start {65536 * job} --checkpoint {job}.json")
    out, err = run("merge 2.json 0.json 1.json")
    assert out == run(f"{line} --draws {3 * 65536}")[0]
    assert "196,608 draws from 3 checkpoints" in err
    assert "no checkpoint holds draws 65,536 to 131,071" in run("merge 0.json 2.json -q")[1]
    assert "both hold draw 0" in run("merge 0.json 0.json", 2)[1]
    assert "overwrite the input" in run("merge 0.json -o 0.json", 2)[1]
    run("monte-carlo --summary --checkpoint other.json")
    assert "'other.json' does not fit" in run("merge 0.json other.json", 2)[1]


def test_draws_go_to_parquet(run):
    pytest.importorskip("pyarrow")
    run("monte-carlo -n 5 --draws 30 -o draws.parquet")
    assert pd.read_parquet("draws.parquet").equals(gb.monte_carlo(5, 30).reset_index())


def test_a_random_seed_is_reported(run):
    out, err = run("monte-carlo --draws 5 --seed random -q")
    assert len(pd.read_csv(io.StringIO(out))) == 5
    assert run(f"monte-carlo --draws 5 --seed {err.split()[2]}")[0] == out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--checkpoint run.json", "add -o FILE, or --summary"),
        ("--summary --checkpoint a.csv -o a.csv", "different names"),
        ("--summary -o a.parquet", "cannot write a .parquet"),
    ],
)
def test_refusals(run, options, message):
    assert message in run(f"monte-carlo {options}", 2)[1]


def test_estimators_and_probabilities(run):
    line = "monte-carlo -n 5 --window 9 --method spearman --clean ledoit_wolf --draws 1e3"
    law = {"window": 9, "method": "spearman", "clean": "ledoit_wolf"}
    k = gb.monte_carlo(5, 1000, **law)["global_balance"]
    out, _ = run(f"{line} --summary --above 0.99 --checkpoint run.json")
    row = pd.read_csv(io.StringIO(out), index_col=0).loc["global_balance"]
    assert row["mean"] == pytest.approx(k.mean())
    assert row["probability"] == (k >= 0.99).mean()
    assert row["probability_standard_error"] == pytest.approx((k >= 0.99).sem(ddof=0))
    assert run("merge run.json --above 0.99")[0] == out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("monte-carlo --method kendall", "--window"),
        ("monte-carlo --above 1", "add --summary"),
        ("monte-carlo --summary --below nan", "finite"),
        ("merge run.json --above 1 --below 0", "less than --below"),
    ],
)
def test_flags_that_cannot_work_are_refused(run, line, message):
    assert message in run(line, 2)[1]
