"""What users pickled with a release opens, and gives what the same call gives today."""

import dataclasses
import pickle
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fresh
import globalbalance as gb

HERE = Path(__file__).parent
MAKER = runpy.run_path(str(HERE / "results.py"))
RESULTS = MAKER["RESULTS"]
each_release = pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])


def saved(name, release="0.2.0"):
    return pickle.loads((HERE / release / f"{name}.pickle").read_bytes())


def assert_same(old, new):
    if isinstance(old, pd.Index):
        assert list(old) == list(new)
    elif isinstance(old, (pd.Series, pd.DataFrame)):
        # The types of text and of times differ between versions of pandas.
        for before, after in zip(old.axes, new.axes, strict=True):
            assert list(before) == list(after)
        for before, after in zip(old.to_numpy().flat, new.to_numpy().flat, strict=True):
            assert_same(before, after)
    elif isinstance(old, tuple):
        for before, after in zip(old, new, strict=True):
            assert_same(before, after)
    elif dataclasses.is_dataclass(old):
        assert_same(tuple(vars(old).values()), tuple(getattr(new, name) for name in vars(old)))
    elif isinstance(old, (float, np.ndarray)):
        assert old == pytest.approx(new, rel=1e-8, abs=1e-9, nan_ok=True)
    else:
        assert old == new


@each_release
@pytest.mark.parametrize("name", ["rolling", "rolling_used", "rolling_by_time"])
def test_windows_run_as_new_ones_do(name, release):
    old, new = saved(name, release), RESULTS[name]()
    assert repr(old) == repr(new)
    for method in ("global_balance", "local_balance", "bounds", "coverage", "diagnostics"):
        assert_same(getattr(old, method)(), getattr(new, method)())
    assert_same(old.explain().assets, new.explain().assets)


@each_release
def test_a_monitor_carries_on(release):
    old, new = saved("monitor", release), RESULTS["monitor"]()
    row = np.sin(np.arange(8.0)) / 100
    assert_same(old.update(row), new.update(row))
    assert old.rows_seen == 71


@each_release
@pytest.mark.parametrize(
    "name",
    ["explanation", "reading", "reading_unfit", "classification", "frustration", "sign_shuffle"],
)
def test_a_result_has_every_field_and_prints(name, release):
    old, new = saved(name, release), RESULTS[name]()
    assert type(old) is type(new)
    for field, value in vars(old).items():
        today = getattr(new, field)
        if isinstance(value, pd.DataFrame):
            today = today[value.columns]  # a later release may add columns
        if not field.startswith("_"):
            assert_same(value, today)
    assert all(hasattr(old, field.name) for field in dataclasses.fields(new))
    assert str(old)
    assert repr(old)
    assert "<table>" in old._repr_html_()


def test_what_is_derived_from_the_fields_still_works():
    assert_same(saved("frustration").edges, RESULTS["frustration"]().edges)
    assert saved("reading_unfit").to_dict()["status"] == "unfit"
    assert saved("explanation").summary().startswith("Global balance at 2005-04-11 is 0.966")
    assert "not tested against noise" in saved("explanation")._repr_html_()
    assert_same(saved("summary").to_frame(), RESULTS["summary"]().to_frame())
    old, new = saved("semiwalk_balance"), RESULTS["semiwalk_balance"]()
    assert (type(old), vars(old)) == (gb.SemiwalkBalance, pytest.approx(vars(new)))
    assert_same(old, new)


def test_public_functions_and_classes_are_found_under_their_old_modules():
    found = saved("functions")
    assert len(found) == 74
    assert found == {name: getattr(gb, name) for name in found}
    assert type(saved("data_warning")) is gb.DataWarning
    assert type(saved("numerical_warning")) is gb.NumericalWarning


def test_what_version_0_3_added_opens(tmp_path):
    for name in ("comparison", "layout"):
        assert_same(saved(name, "0.3.0"), RESULTS[name]())
    checkpoint = shutil.copy(HERE / "0.3.0" / "checkpoint.json", tmp_path)
    for old in (saved("summary_of_ranks", "0.3.0"), gb.read_checkpoint(checkpoint)):
        new = RESULTS["summary_of_ranks"]()
        assert old.settings == new.settings
        assert_same(old.to_frame(), new.to_frame())
    resumed = gb.monte_carlo_summary(5, 200, **MAKER["OF_RANKS"], checkpoint=checkpoint)
    assert_same(resumed.to_frame(), new.to_frame())
    functions = saved("functions", "0.3.0")
    assert functions == {name: getattr(gb, name) for name in functions}


def test_a_classification_saved_by_version_0_1_opens():
    assert saved("classification", "0.1.0") == gb.Classification("balanced", ((0, 1), (2,)), None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("stored/0.1.0/classification.pickle", "Classification"),
        ("rolling/monitor_format_1.pickle", "Monitor"),
        ("montecarlo/summary_format_1.pickle", "MonteCarloSummary"),
        ("stored/0.2.0/rolling_by_time.pickle", "Rolling"),
        ("stored/0.2.0/reading.pickle", "Reading"),
        ("stored/0.2.0/frustration.pickle", "Frustration"),
    ],
)
def test_a_pickle_opens_before_the_package_is_imported(tmp_path, file, name):
    path = HERE.parent / file
    load = f"import pathlib, pickle\nsaved = pickle.loads(pathlib.{path!r}.read_bytes())\n"
    assert fresh.run(tmp_path, f"print(type(saved) is gb.{name})", before=load) == "True\n"
