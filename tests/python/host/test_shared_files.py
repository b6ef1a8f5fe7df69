"""Files, patterns and pipes as Windows treats them. Elsewhere, its refusals are imitated."""

import errno
import io
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fresh
import globalbalance as gb
from globalbalance._base import files
from globalbalance._montecarlo import long_run
from globalbalance._montecarlo.ensembles import Ensemble
from globalbalance._montecarlo.experiment import Experiment
from shell import main

posix = pytest.mark.skipif(os.name != "posix", reason="needs SIGTERM, fork, or * in a name")
DRAWS = "monte-carlo -n 4 --draws 1000 --threads 1 -q"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(files, "_PATIENCE", 0.05)
    monkeypatch.setattr(Ensemble, "block", 64)
    monkeypatch.setattr(long_run, "_SECONDS_BETWEEN_SAVES", 0)


@contextmanager
def held_open(name):
    """Keep a file open, so that it can be neither moved nor replaced."""
    real = os.replace

    def replace(source, target):
        if os.path.realpath(name) in map(os.path.realpath, (source, target)):
            raise PermissionError(errno.EACCES, "Access is denied", os.fspath(source))
        real(source, target)

    with open(name, "rb"), pytest.MonkeyPatch.context() as patch:
        if sys.platform != "win32":
            patch.setattr(files, "WINDOWS", True)
            patch.setattr(os, "replace", replace)
        yield


@contextmanager
def opened_during(owner, function, name, *, when=lambda *_: True):
    """Hold a file open from the time of a call on."""
    real = getattr(owner, function)
    with pytest.MonkeyPatch.context() as patch, ExitStack() as stack:

        def opening(*arguments, **options):
            if when(*arguments):
                stack.enter_context(held_open(name))
            return real(*arguments, **options)

        patch.setattr(owner, function, opening)
        yield


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        found = main(line.split())
        out, err = capsys.readouterr()
        assert found == status, err
        return err if status else out

    return run


@pytest.fixture
def prices():
    steps = np.random.default_rng(0).normal(0, 0.01, (40, 3))
    dates = pd.bdate_range("2024-01-02", periods=40, name="date")
    frame = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), dates, ["A", "B", "C"])
    os.mkdir("dl[1]")
    for asset in frame:
        frame[[asset]].to_csv(f"dl[1]/{asset}.csv")
    return frame


@pytest.mark.parametrize("line", [DRAWS, "rolling --demo", "report --demo"])
def test_an_output_that_is_open_is_refused_before_any_work(run, line, monkeypatch):
    monkeypatch.setattr(gb, "simulate_market", lambda: pytest.fail("began"))
    monkeypatch.setattr(Experiment, "run", lambda *_: pytest.fail("began"))
    Path("out.csv").write_text("old")
    with held_open("out.csv"):
        assert "out.csv: it is open in another program" in run(f"{line} -o out.csv", 2)
    assert os.listdir() == ["out.csv"]


def test_the_library_checks_first_too(prices):
    pytest.importorskip("plotly")
    Path("out.csv").write_text("old")
    with held_open("out.csv"):
        with pytest.raises(PermissionError, match="close it there"):
            gb.monte_carlo_summary(4, 10**12, output="out.csv")
        with pytest.raises(PermissionError, match="close it there"):
            gb.report(prices.pct_change()[1:], "out.csv")


@pytest.mark.parametrize("line", [DRAWS, f"{DRAWS} --summary"])
def test_a_result_whose_file_was_opened_meanwhile_takes_a_free_name(run, line):
    for name in ("Out.csv", "Out.2.csv"):
        Path(name).write_text("old")
    with opened_during(Experiment, "run", "Out.csv"):
        assert "the result is in 'Out.3.csv'" in run(f"{line} -o Out.csv", 2)
    found = {name: Path(name).read_text() for name in os.listdir()}
    assert found == {"Out.csv": "old", "Out.2.csv": "old", "Out.3.csv": run(line)}


@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_with_a_checkpoint_the_same_command_finishes_once_the_file_is_closed(run, name):
    pytest.importorskip("pyarrow")
    line = f"{DRAWS} -o {name} --checkpoint run.json"
    Path(name).write_text("old")
    with opened_during(Experiment, "run", name):
        assert "1,000 of 1,000 draws are saved" in run(line, 2)
    run(line)
    assert sorted(os.listdir()) == [name, "run.json"]
    assert len(pd.read_csv(name) if name == "out.csv" else pd.read_parquet(name)) == 1000


def test_a_brief_reader_is_waited_for(monkeypatch):
    monkeypatch.setattr(files, "_PATIENCE", 60)
    Path("out.csv").write_text("old")
    with ExitStack() as reader:
        reader.enter_context(held_open("out.csv"))
        with files.atomic_write("out.csv") as stream:
            stream.write(b"new")
            (timer := threading.Timer(0.1, reader.close)).start()
        timer.join()
    assert Path("out.csv").read_text() == "new"
    assert os.listdir() == ["out.csv"]


def test_a_run_outlasts_a_program_that_keeps_its_checkpoint_open():
    with (
        opened_during(Experiment, "run", "run.json", when=lambda _, span, *__: 100 in span),
        pytest.warns(gb.DataWarning, match="open in another program") as caught,
    ):
        found = gb.monte_carlo_summary(4, 1000, checkpoint="run.json", threads=1)
    assert "the result is in 'run.2.json'" in str(caught[-1].message)
    assert sorted(os.listdir()) == ["run.2.json", "run.json"]
    expected = gb.monte_carlo_summary(4, 1000).to_frame()
    assert found.to_frame().equals(expected)
    assert gb.read_checkpoint("run.2.json").to_frame().equals(expected)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the run in .* is unfinished")
def test_a_checkpoint_can_be_read_while_its_run_goes_on(monkeypatch):
    monkeypatch.setattr(files, "_PATIENCE", 60)
    monkeypatch.setattr("globalbalance._montecarlo.run._BRIEF", 0)
    seen = []
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(gb.monte_carlo_summary, 4, 3000, checkpoint="run.json", threads=1)
        while not job.done():
            if seen or os.path.exists("run.json"):
                seen.append(gb.read_checkpoint("run.json").draws)
    assert job.result().draws == 3000
    assert len(set(seen)) > 2
    assert seen == sorted(seen)
    assert os.listdir() == ["run.json"]


@pytest.mark.slow
def test_another_process_is_kept_out_and_the_lock_leaves_no_file(tmp_path):
    code = """
        try:
            gb.monte_carlo_summary(4, 10, checkpoint="Zo\\u00eb.json")
        except ValueError as error:
            print(str(error)[:20])
    """
    with files.locked(Path("Zoë.json")):
        assert fresh.run(tmp_path, code) == "another run is using\n"
    assert os.listdir() == ["script.py"]


@posix
def test_a_program_keeps_its_own_handler_of_sigterm():
    caught = []
    before = signal.signal(signal.SIGTERM, lambda *_: caught.append(os.listdir()))
    try:
        with files.locked(Path("run.json")):
            signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert caught == [[".run.json.lock"], []]


@posix
@pytest.mark.slow
def test_sigterm_to_a_forked_worker_leaves_its_parent_the_lock(tmp_path):
    code = """
        import os, signal, warnings
        from pathlib import Path
        from globalbalance._base.files import locked
        warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
        with locked(Path("run.json")):
            if (child := os.fork()) == 0:
                signal.raise_signal(signal.SIGTERM)
            print(os.waitpid(child, 0)[1], Path(".run.json.lock").exists())
    """
    assert fresh.run(tmp_path, code) == "15 True\n"


@posix
@pytest.mark.slow
def test_a_worker_forked_during_a_run_can_lock_its_file_afterwards(tmp_path):
    code = """
        import multiprocessing, warnings
        from pathlib import Path
        from globalbalance._base.files import locked
        warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)

        def lock():
            with locked(Path("run.json")):
                return "had"

        with locked(Path("run.json")):
            pool = multiprocessing.get_context("fork").Pool(1)
        with pool:
            print(pool.apply(lock))
    """
    assert fresh.run(tmp_path, code) == "had\n"


@pytest.mark.parametrize("name", ["new/", f"new{os.sep}", "new/."])
def test_a_name_spelt_as_a_folder_is_refused(run, prices, name):
    assert "is a folder" in run(f"rolling --demo -o {name}", 2)
    assert "is a folder" in run(f"{DRAWS} --summary --checkpoint {name}", 2)
    with pytest.raises(IsADirectoryError):
        gb.detect_layout("dl[1]").save(name)
    assert os.listdir() == ["dl[1]"]


def test_wildcards_that_the_shell_left_are_expanded(run, prices):
    Path("dl[1]/~$A.csv").write_text("Excel has A open")
    pattern = os.path.join("dl[1]", "*.csv")
    assert run(f"rolling {pattern}") == run("rolling dl[1]/A.csv dl[1]/B.csv dl[1]/C.csv")
    for source in (pattern, Path("dl[1]/?.csv"), ["dl[1]/A*", "dl[1]/B.csv", "dl[1]/C*"]):
        np.testing.assert_allclose(gb.read_prices(source), prices)
    assert "*.txt: no file matches" in run("rolling *.txt", 2)
    assert "overwrite the input" in run(f"rolling {pattern} -o dl[1]/B.csv", 2)
    assert "there are several" in run(f"network {pattern}", 2)


def test_checkpoints_merge_by_a_pattern(run):
    for job in range(2):
        run(f"{DRAWS} --summary --start {1000 * job} --checkpoint part-{job}.json")
    assert run("merge part-*.json") == run("merge part-0.json part-1.json")


@posix
def test_a_file_whose_name_looks_like_a_pattern_is_itself(prices):
    prices[["B", "A"]].to_csv("dl[1]/*.csv")
    assert sorted(gb.read_prices("dl[1]/*.csv")) == ["A", "B"]


class InvalidArgument(io.FileIO):
    def write(self, data):
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize(("is_pipe", "status"), [(True, 3), (False, 2)])
def test_windows_name_for_a_closed_pipe_keeps_the_alarm(is_pipe, status, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        raw = InvalidArgument(os.dup(pipe.fileno()) if is_pipe else "out.txt", "w")
    with io.TextIOWrapper(raw) as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        assert main(["latest", "--demo", "--above", "1e-9"]) == status


@pytest.mark.slow
def test_a_closed_pipe_for_the_notes_keeps_the_alarm():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "globalbalance", "latest", "--demo", "--above", "1e-9"]
    with open(writer, "wb") as pipe:
        assert subprocess.run(command, stdout=subprocess.DEVNULL, stderr=pipe).returncode == 3
