import errno
import gzip
import json
import os
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
from globalbalance._base.files import locked
from globalbalance._montecarlo import long_run, spool
from globalbalance._montecarlo.ensembles import Ensemble
from globalbalance._montecarlo.experiment import Experiment

# Four assets in blocks of 64 draws, from a start that is on no block's edge.
RUN = {"n": 4, "draws": 1000, "seed": 5, "start": 10, "window": 9}
FORMATS = ["draws.csv", "draws.csv.gz", "draws.parquet"]
FROZEN = Path(__file__).with_name("checkpoint_format_1.json")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Ensemble, "block", 64)
    monkeypatch.setattr(long_run, "_SECONDS_BETWEEN_SAVES", 0)


def run(**options):
    return gb.monte_carlo_summary(**{"checkpoint": "run.json", "threads": 1, **RUN, **options})


def stop_at(draw, error=KeyboardInterrupt, **options):
    """Run until the part that holds `draw`, and return the error that ends it there."""
    real = Experiment.run

    def failing(self, span, *rest):
        if draw in span:
            raise error
        return real(self, span, *rest)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Experiment, "run", failing)
        with pytest.raises(error) as caught:
            run(**options)
    return caught.value


def assert_unbroken(summary):
    assert summary.__getstate__() == gb.monte_carlo_summary(**RUN).__getstate__()


def assert_holds_every_draw(name):
    if name.endswith("parquet"):
        found = pd.read_parquet(name).set_index("draw")
    else:
        found = pd.read_csv(name, index_col="draw", converters={1: float, 2: float})
    expected = gb.monte_carlo(**RUN)
    pd.testing.assert_frame_equal(found, expected, check_exact=True, check_index_type=False)


@pytest.fixture(params=FORMATS)
def output(request):
    if request.param.endswith("parquet"):
        pytest.importorskip("pyarrow")
    return request.param


@pytest.mark.slow
@pytest.mark.parametrize("pooled", [(False, False), (True, False), (False, True)])
def test_a_stopped_run_carries_on_to_the_same_bits(output, pooled):
    with ThreadPoolExecutor(2) as pool:
        first, second = (pool if one else None for one in pooled)
        stop = stop_at(600, output=output, executor=first)
        with pytest.warns(gb.DataWarning, match="unfinished"):
            done = gb.read_checkpoint("run.json").draws
        assert 0 < done < 600
        assert f"{done} of 1,000 draws are saved" in str(stop)
        assert not Path(output).exists()
        with open(f"{output}.part", "ab") as rows:
            rows.write(b"611,0.9")  # as when a process is killed between two saves
        assert_unbroken(run(output=output, executor=second))
    assert_holds_every_draw(output)
    assert sorted(os.listdir()) == [output, "run.json"]


def test_a_finished_run_is_not_drawn_again(output, monkeypatch):
    expected = run(output=output).to_frame()
    monkeypatch.setattr(long_run, "_summarise", lambda *_, keep: pytest.fail("drew"))
    assert run(output=output).to_frame().equals(expected)
    assert gb.read_checkpoint("run.json").to_frame().equals(expected)
    Path(output).write_text("something else")
    with pytest.raises(ValueError, match="missing from .* delete the checkpoint"):
        run(output=output)


@pytest.mark.slow
@pytest.mark.parametrize("failing", ["os.fsync", "os.replace"])
@pytest.mark.parametrize("calls", range(1, 8))
def test_a_disk_that_fills_at_any_step_loses_nothing_saved(failing, calls, monkeypatch):
    real, left = getattr(os, failing[3:]), iter(range(calls))

    def full(*arguments):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        real(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(failing, full)
        patch.setattr("globalbalance._montecarlo.run._BRIEF", 0)
        with pytest.raises(OSError, match="No space left"):
            run(output="draws.csv")
    assert_unbroken(run(output="draws.csv"))
    assert_holds_every_draw("draws.csv")


def test_a_run_that_cannot_name_its_file_finishes_later(output, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(spool.Spool, "finish", lambda *_: os.stat(""))
        with pytest.raises(OSError, match="1,000 of 1,000 draws are saved"):
            run(output=output)
    run(output=output)
    assert_holds_every_draw(output)


def test_without_a_checkpoint_ctrl_c_keeps_the_draws_under_another_name(output):
    stop = stop_at(600, output=output, checkpoint=None)
    (name,) = os.listdir()
    kept = pd.read_parquet(name) if "parquet" in name else pd.read_csv(name)
    last = kept["draw"].iloc[-1]
    assert kept["draw"].tolist() == list(range(10, last + 1))
    assert name == output.replace("draws", f"draws.10-{last}")
    assert f"start={last + 1} and draws={1000 - len(kept)} give the rest" in str(stop)


def test_without_a_checkpoint_an_error_leaves_the_old_file():
    Path("draws.csv").write_text("old")
    stop_at(600, MemoryError, output="draws.csv", checkpoint=None)
    assert os.listdir() == ["draws.csv"]
    assert Path("draws.csv").read_text() == "old"


@pytest.mark.parametrize(
    "change",
    [
        {"n": 5},
        {"draws": 2000},
        {"seed": 6},
        {"start": 0},
        {"window": 10},
        {"correlation": np.eye(4)},
        {"df": 5},
        {"beta": 2},
        {"binarize": 0.25},
        {"indicators": ["global_balance"]},
        {"output": "draws.csv"},
    ],
    ids=lambda change: next(iter(change)),
)
def test_other_settings_are_refused(change):
    stop_at(600)
    before = Path("run.json").read_bytes()
    with pytest.raises(ValueError, match=f"differs in {next(iter(change))}: "):
        run(**change)
    assert Path("run.json").read_bytes() == before
    assert os.listdir() == ["run.json"]


def test_a_run_without_a_seed_carries_on_with_the_saved_one():
    stop_at(600, seed=None)
    summary = run(seed=None)
    assert summary.to_frame().equals(run(seed=summary.seed, checkpoint=None).to_frame())


def test_trouble_before_the_stop_is_still_counted():
    options = {"indicators": {("rank", 1): ("market_rank", {"h": 1})}, "window": 3}
    stop_at(600, **options)
    with pytest.warns(gb.NumericalWarning, match="in 1000 of 1000 draws"):
        assert run(**options).to_frame()["not_finite"].tolist() == [1000]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-200], "damaged"),
        (lambda text: text.replace('"done":', '"done":1'), "damaged"),
        (lambda text: text.replace('"version":1', '"version":3'), "in format 3"),
        (lambda text: "date,price\n", "not a Monte Carlo checkpoint"),
    ],
)
def test_any_other_file_is_refused_and_left_alone(spoil, message):
    stop_at(600)
    Path("run.json").write_text(text := spoil(Path("run.json").read_text()))
    with pytest.raises(ValueError, match=message):
        run()
    assert Path("run.json").read_text() == text


def test_draws_that_changed_on_disk_are_refused():
    stop_at(600, output="draws.csv")
    rows = Path("draws.csv.part")
    rows.write_bytes(rows.read_bytes().replace(b"\n20,", b"\n21,"))
    with pytest.raises(ValueError, match="have changed"):
        run(output="draws.csv")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"checkpoint": "no/run.json"}, FileNotFoundError, "no such folder"),
        ({"checkpoint": "."}, ValueError, "regular file"),
        ({"checkpoint": True}, TypeError, "name of a file"),
        ({"output": "draws.xlsx"}, ValueError, "must end with"),
        ({"checkpoint": "a.csv", "output": "./a.csv"}, ValueError, "different names"),
        ({"indicators": {frozenset(): "global_balance"}}, TypeError, "text or numbers"),
    ],
)
def test_bad_files_are_refused_before_any_work(options, error, message):
    with pytest.raises(error, match=message):
        run(**options)
    assert not os.listdir()


def test_two_threads_cannot_share_a_checkpoint():
    with locked(Path("run.json")), ThreadPoolExecutor(1) as pool:
        assert "another run is using" in str(pool.submit(run).exception())


def test_a_compressed_file_holds_the_same_text():
    for name in FORMATS[:2]:
        run(output=name, checkpoint=None)
    assert gzip.decompress(Path(FORMATS[1]).read_bytes()) == Path(FORMATS[0]).read_bytes()


@pytest.mark.slow
def test_memory_does_not_grow_with_the_draws_written(monkeypatch):
    monkeypatch.setattr("globalbalance._montecarlo.run.LARGEST_BLOCK", 256)
    monkeypatch.setattr("globalbalance._montecarlo.histogram.MOST_BINS", 64)

    def peak(draws):
        tracemalloc.start()
        try:
            run(draws=draws, output="draws.csv", checkpoint=None)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(8000) < 1.5 * peak(1600)


def test_a_checkpoint_in_format_1_opens_and_resumes():
    assert json.loads(FROZEN.read_text())["done"] == 54
    Path("run.json").write_bytes(FROZEN.read_bytes())
    found, table = run().to_frame(), gb.monte_carlo(**RUN)
    for name in ("count", "mean", "std", "min", "max"):
        np.testing.assert_allclose(found[name], table.agg(name), rtol=1e-10)
