"""What a user's type checker sees."""

import os
import subprocess
import sys

import pytest

import globalbalance as gb

# With --strict an ignore that is not needed is an error, so each marks a call that must fail.
SAMPLE = """
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from typing_extensions import assert_type

import globalbalance as gb

Floats = NDArray[np.float64]
rows = [[1.0, 0.5], [0.5, 1.0]]
array: Floats = np.array(rows)
frame = pd.DataFrame(rows)
edges = csr_array(array)

assert_type(gb.global_balance(rows), float)
assert_type(gb.global_balance(edges, beta=2), float)
assert_type(gb.global_balance([array, array]), Floats)
assert_type(gb.global_balance(array), float | Floats)
assert_type(gb.global_balance(frame), "float | pd.Series[float]")
assert_type(gb.local_balance(array), Floats)
assert_type(gb.local_balance(frame), "pd.Series[float] | pd.DataFrame")
assert_type(gb.communicability(frame), pd.DataFrame)
assert_type(gb.edge_balance(frame), pd.DataFrame)
assert_type(gb.classify(rows), gb.Classification)
assert_type(gb.triangle_census(array, by="node"), pd.DataFrame)
assert_type(gb.from_covariance(frame), pd.DataFrame)
assert_type(gb.read_network("edges.csv", directed=True), pd.DataFrame)
assert_type(gb.read_network("edges.csv", sparse=True).directed, bool)
gb.read_network("edges.csv", layout="edge")  # type: ignore[call-overload]
assert_type(gb.from_covariance(array), Floats)
assert_type(gb.evaluate(array), pd.DataFrame)


def sampler(generator: np.random.Generator, size: int) -> Floats:
    return generator.random((size, 2, 2))


summary = gb.monte_carlo_summary(2, 1e4, sampler=sampler)
assert_type(summary.probability("global_balance", above=1).standard_error, float)
assert_type(summary.quantile([0.5]), pd.DataFrame)
gb.monte_carlo(5, 10, window=9, method="spearman", clean="detone")

gb.monte_carlo(5, 10, window=9, method="spearmann")  # type: ignore[arg-type]
gb.rolling(frame, method="spearmann")  # type: ignore[arg-type]
gb.Monitor(frame, clean="denoised")  # type: ignore[arg-type]
gb.significance(frame, clean="denoised")  # type: ignore[arg-type]
gb.significance(frame, align="middle")  # type: ignore[arg-type]
gb.sign_shuffle(array, alternative="larger")  # type: ignore[arg-type]
gb.global_balance(array, betta=2)  # type: ignore[call-overload]
gb.global_balance(array, beta="2")  # type: ignore[call-overload]
gb.global_balance("returns.csv")  # type: ignore[arg-type]
"""
NEEDED = {"diffuse": "x0=[1, 1]", "diffusion_trajectory": "x0=[1, 1], steps=2"}
NEEDED["marchenko_pastur_count"] = "window=9"


@pytest.mark.slow
def test_results_have_types_and_misspellings_fail(tmp_path, pytestconfig):
    for package in ("mypy", "pandas-stubs", "scipy-stubs"):
        pytest.importorskip(package)
    functions = [
        name
        for name in gb.__all__
        if getattr(getattr(getattr(gb, name), "__code__", None), "co_varnames", ())[:1] == ("A",)
    ]
    assert len(functions) > 30
    # No result has this type, so each must fail. Any would fail with another code.
    for_each = [
        f"def {name}_{kind}() -> tuple[()] | None:\n"
        f"    return gb.{name}({kind}, {NEEDED.get(name, '')})  # type: ignore[return-value]\n"
        for name in functions
        for kind in ("rows", "array", "frame", "edges")
    ]
    (tmp_path / "sample.py").write_text("\n".join([SAMPLE, *for_each]))
    env = {**os.environ, "MYPY_CACHE_DIR": str(pytestconfig.rootpath / ".mypy_cache/sample")}
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "sample.py"],
        cwd=tmp_path,
        env=env,
        capture_output=True,
        text=True,
        check=False,
    )
    assert checked.returncode == 0, checked.stdout + checked.stderr
