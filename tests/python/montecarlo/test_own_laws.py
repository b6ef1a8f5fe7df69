"""Laws that are drawn in Python: a user's sampler, and other estimators of random rows."""

import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import globalbalance as gb
import reference


def factor_model(generator, size, loading=0.5):
    rows = generator.standard_normal((size, 12, 5))
    rows += loading * generator.standard_normal((size, 12, 1))
    return gb.from_covariance(np.einsum("bti,btj->bij", rows, rows))


def failing_after(calls, instead):
    """The same sampler, until it has been called so often."""
    left = iter(range(calls))
    return lambda *given: instead() if next(left, None) is None else factor_model(*given)


TRUE = np.corrcoef(np.random.default_rng(1).standard_normal((5, 4)))  # singular
LAWS = [
    {"sampler": factor_model},
    {"window": 12, "method": "spearman", "df": 4},
    {"window": 12, "method": "ewm", "halflife": 5, "correlation": 0.2},
    {"window": 12, "clean": "ledoit_wolf", "correlation": TRUE},
]
each_law = pytest.mark.parametrize("law", LAWS, ids=["sampler", "ranks", "ewm", "shrunk"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@each_law
def test_a_draw_depends_on_its_number_and_seed_alone(law):
    table = gb.monte_carlo(5, 2500, seed=3, threads=1, **law)
    assert table["condition_ratio"].nunique() > 500
    assert gb.monte_carlo(5, 1301, seed=3, start=7, threads=3, **law).equals(table[7:1308])
    assert not gb.monte_carlo(5, 2500, seed=4, **law).equals(table)
    with ThreadPoolExecutor(2) as pool:
        assert gb.monte_carlo(5, 2500, seed=3, executor=pool, **law).equals(table)
        summary = gb.monte_carlo_summary(5, 2500, seed=3, executor=pool, **law).to_frame()
    assert summary.equals(gb.monte_carlo_summary(5, 2500, seed=3, **law).to_frame())
    assert_allclose(summary["mean"], table.mean())
    matrices = gb.random_correlation(5, 20, seed=3, start=1015, **law)
    expected = [reference.global_balance(matrix) for matrix in matrices]
    assert_allclose(table["global_balance"][1015:1035], expected)


@pytest.mark.slow
def test_other_processes_give_the_same_bits():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for law in LAWS[1:]:
            assert gb.monte_carlo(5, 1500, executor=pool, **law).equals(
                gb.monte_carlo(5, 1500, **law)
            )


def test_each_block_has_a_generator_from_the_seed_and_its_number():
    generator = np.random.default_rng(np.random.SeedSequence(9, spawn_key=[2]))
    found = gb.random_correlation(5, 256, sampler=factor_model, seed=9, start=512)
    assert_array_equal(found, factor_model(generator, 256))


@pytest.mark.parametrize("correlation", [0.0, 0.4, -0.2, TRUE], ids=["0", "+", "-", "matrix"])
@pytest.mark.parametrize("df", [None, 3])
def test_kendalls_tau_has_its_mean_for_elliptical_rows(correlation, df):
    true = correlation if np.ndim(correlation) else np.where(np.eye(5), 1, correlation)
    law = {"window": 15, "correlation": correlation, "df": df, "method": "kendall"}
    mean = gb.random_correlation(5, 2000, **law).mean(axis=0)
    assert_allclose(mean, 2 / np.pi * np.arcsin(true.clip(-1, 1)), atol=0.02)


def test_cleaned_draws_of_heavy_tails_have_the_law_of_cleaned_rows():
    rows = stats.multivariate_t(np.zeros(6), df=3, seed=0).rvs((600, 15))
    expected = [reference.log_global_balance(reference.detoned(np.corrcoef(x.T))) for x in rows]
    law = {"window": 15, "clean": "detone", "indicators": "log_global_balance"}
    assert stats.ks_2samp(gb.monte_carlo(6, 2000, df=3, **law).iloc[:, 0], expected).pvalue > 0.01
    assert stats.ks_2samp(gb.monte_carlo(6, 2000, **law).iloc[:, 0], expected).pvalue < 0.01


def test_a_sampler_may_give_frames_with_absent_assets():
    matrix = gb.simulate_market(5, 9).assign(SIM002=np.nan).corr()
    table = gb.monte_carlo(5, 3, sampler=lambda _, size: [matrix] * size, indicators="n_assets")
    assert table["n_assets"].tolist() == [4, 4, 4]


@pytest.mark.parametrize(
    ("instead", "error", "message"),
    [
        (lambda: 1 / 0, RuntimeError, r"sampler\(generator, 256\) raised ZeroDivisionError"),
        (lambda: None, TypeError, r"must return a stack .* \(256, 5, 5\).*NoneType"),
        (lambda: np.eye(5), ValueError, r"not shape \(5, 5\)"),
        (lambda: [np.eye(5)] * 3, ValueError, r"not shape \(3, 5, 5\)"),
        (lambda: np.zeros((256, 4, 4)), ValueError, r"as n=5, not shape \(256, 4, 4\)"),
        (lambda: [np.tri(5)] * 256, ValueError, "not symmetric"),
        (lambda: np.full((256, 5, 5), np.inf), ValueError, "must be finite"),
    ],
)
def test_a_checkpoint_survives_a_bad_sampler(instead, error, message):
    run = partial(gb.monte_carlo_summary, 5, 3000, checkpoint="run.json", output="draws.csv")
    with pytest.raises(error, match=message):
        run(sampler=failing_after(0, instead))
    assert not list(Path().iterdir())
    with pytest.raises(error, match=message):
        run(sampler=failing_after(7, instead), threads=1)
    with pytest.warns(gb.DataWarning, match="unfinished"):
        assert gb.read_checkpoint("run.json").draws >= 256
    whole = gb.monte_carlo_summary(5, 3000, sampler=factor_model, output="whole.csv")
    pd.testing.assert_frame_equal(
        run(sampler=factor_model).to_frame(), whole.to_frame(), check_exact=True
    )
    assert Path("draws.csv").read_bytes() == Path("whole.csv").read_bytes()


@pytest.mark.parametrize(
    ("one", "other", "name"),
    [
        ({"sampler": factor_model}, {"sampler": partial(factor_model, loading=0.51)}, "sampler"),
        ({"sampler": factor_model}, {}, "eta"),
        ({"window": 9}, {"window": 9, "method": "kendall"}, "method"),
        ({"window": 9, "clean": "denoise"}, {"window": 9}, "clean"),
        (LAWS[2], LAWS[2] | {"halflife": 6}, "halflife"),
    ],
)
def test_other_laws_are_neither_merged_nor_resumed(one, other, name):
    first = gb.monte_carlo_summary(5, 10, checkpoint="run.json", **one)
    assert first.merge(gb.monte_carlo_summary(5, 10, seed=1, **one)).draws == 20
    with pytest.raises(ValueError, match=f"differ in {name}"):
        first.merge(gb.monte_carlo_summary(5, 10, seed=1, **other))
    with pytest.raises(ValueError, match=f"differs in {name}"):
        gb.monte_carlo_summary(5, 10, checkpoint="run.json", **other)


def test_a_summary_holds_no_sampler():
    summary = gb.monte_carlo_summary(5, 10, sampler=lambda *given: factor_model(*given))
    assert "<lambda>, fingerprint" in pickle.loads(pickle.dumps(summary)).settings["sampler"]


def test_a_doubtful_sampler_is_warned_of_once():
    own = np.random.default_rng(0)
    scales = np.outer(np.arange(1, 6), np.arange(1, 6))
    for sampler, message in (
        (lambda _, size: factor_model(own, size), "does not use the generator"),
        (lambda *given: factor_model(*given) * scales, "from_covariance"),
    ):
        with pytest.warns(gb.DataWarning, match=message) as said:
            gb.monte_carlo_summary(5, 1000, sampler=sampler)
        assert len(said) == 1
    gb.monte_carlo(5, 10, sampler=lambda *given: factor_model(*given))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sampler": np.eye(5)}, "must be a function.*use evaluate"),
        ({"sampler": factor_model, "window": 9}, "window has no effect"),
        ({"sampler": factor_model, "method": "kendall"}, "method has no effect"),
        ({"sampler": factor_model, "indicators": "marchenko_pastur_count"}, "give its window"),
        ({"method": "spearman"}, "method is about rows.*window=250"),
        ({"eta": 2, "clean": "detone"}, "clean is about rows"),
        ({"window": 9, "method": "spearmann"}, "must be one of"),
        ({"window": 9, "method": "ewm"}, "needs halflife"),
        ({"window": 9, "halflife": 3}, "add method='ewm'"),
        ({"window": 9, "method": "kendall", "correlation": 2 * np.eye(5) - 1}, "semidefinite"),
        ({"window": 9, "correlation": np.diag([1.0, 2, 3, 4, 5])}, "from_covariance"),
        ({"window": 2**36, "method": "kendall"}, "shorter window"),
    ],
)
def test_refusals(options, message):
    with pytest.raises((TypeError, ValueError, MemoryError), match=message):
        gb.monte_carlo(5, 10, **options)
