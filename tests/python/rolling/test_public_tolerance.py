"""`tolerance=` in every call that takes it. The routes' own tests hold the hard matrices."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import globalbalance as gb
import reference
from shell import main

RETURNS = gb.simulate_market(120, 60, seed=4)
MATRIX = np.corrcoef(RETURNS[-20:].to_numpy().T)
LOG_K = reference.log_global_balance(MATRIX)


def test_rolling_and_a_saved_monitor_stay_within_it_and_agree_to_the_bit():
    found = gb.rolling(RETURNS, tolerance=1e-2).log_global_balance()
    assert 1e-9 < abs(found - gb.rolling(RETURNS).log_global_balance()).max() <= 1e-2
    assert found.iloc[-1] == pytest.approx(LOG_K, abs=1e-2)
    monitor = gb.Monitor(RETURNS[:30], indicators="log_global_balance", tolerance=1e-2)
    monitor = pickle.loads(pickle.dumps(monitor))
    assert [monitor.update(row).item() for _, row in RETURNS[30:].iterrows()] == found[11:].tolist()


def test_the_matrix_functions_and_explain_stay_within_it():
    kept = ~np.eye(120, dtype=bool)
    effects = [reference.log_global_balance(MATRIX[np.ix_(k, k)]) - LOG_K for k in kept]
    wide = {"tolerance": 1e-2}
    assert gb.log_global_balance(MATRIX, **wide) == pytest.approx(LOG_K, abs=1e-2)
    assert np.log(gb.global_balance(MATRIX, **wide)) == pytest.approx(LOG_K, abs=1e-2)
    assert 120 * gb.log_balance_per_asset(MATRIX, **wide) == pytest.approx(LOG_K, abs=1e-2)
    assert "moments" in gb.diagnostics(MATRIX, "asset_effect", **wide)["route"].item()
    for found in (
        gb.asset_effect(MATRIX, **wide),
        gb.evaluate(MATRIX, "asset_effect", **wide).iloc[0],
        gb.explain(MATRIX, **wide).assets["effect"].sort_index(),
        gb.rolling(RETURNS, **wide).explain().assets["effect"].sort_index(),
    ):
        assert 1e-10 < np.abs(np.asarray(found) - effects).max() <= 1e-2
    assert gb.global_balance(np.abs(MATRIX), tolerance=1) == 1


@pytest.mark.parametrize("n", [20, 50])
def test_a_matrix_has_the_same_bits_alone_and_in_any_stack(n):
    small = np.corrcoef(RETURNS.to_numpy().T[:n])
    np.fill_diagonal(small, 1)
    alone = gb.log_global_balance(small, tolerance=1e-2)
    for other in (small, 2 * small):
        assert gb.log_global_balance(np.stack([small, other]), tolerance=1e-2)[0] == alone


def test_verdicts_do_not_depend_on_it():
    exact, wide = (gb.latest(RETURNS, tolerance=tolerance) for tolerance in (None, 1))
    assert (wide.log_global_balance, wide.percentile) == (
        exact.log_global_balance,
        exact.percentile,
    )
    flags = (gb.rolling(RETURNS, tolerance=t).diagnostics()["flags"] for t in (None, 1))
    assert next(flags).equals(next(flags))


def test_monte_carlo_draws_the_same_matrices_and_records_it(tmp_path):
    law = {"window": 20, "correlation": 0.3, "indicators": "log_global_balance", "seed": 3}
    matrices = gb.random_correlation(100, 8, window=20, correlation=0.3, seed=3)
    expected = [reference.log_global_balance(matrix) for matrix in matrices]
    found = gb.monte_carlo(100, 8, tolerance=1e-2, **law)["log_global_balance"]
    assert_allclose(found, expected, rtol=0, atol=1e-2)

    path = tmp_path / "run.json"
    wide = gb.monte_carlo_summary(100, 8, tolerance=1e-2, checkpoint=path, **law)
    assert wide.settings["tolerance"] == gb.read_checkpoint(path).settings["tolerance"] == 1e-2
    assert json.loads(path.read_text())["version"] == 2  # which an earlier release refuses
    with pytest.raises(ValueError, match="tolerance"):
        wide.merge(gb.monte_carlo_summary(100, 8, start=8, **law))
    with pytest.raises(ValueError, match="tolerance"):
        gb.monte_carlo_summary(100, 8, checkpoint=path, **law)


@pytest.mark.parametrize(
    "line", ["rolling --demo", "explain --demo", "latest --demo", "monte-carlo -n 5 --draws 10"]
)
def test_the_commands_take_it(line, tmp_path, capsys):
    assert main([*line.split(), "--tolerance", "1e-3", "-q", "-o", str(tmp_path / "out")]) == 0
    assert main([*line.split(), "--tolerance", "2"]) == 2
    assert "--tolerance must be" in capsys.readouterr().err
    if line.startswith("rolling"):
        exact = gb.rolling(gb.simulate_market()).log_global_balance()
        assert_allclose(pd.read_csv(tmp_path / "out")["log_global_balance"], exact, atol=1e-3)
