"""What a summary says of its tails and of its own settings."""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import globalbalance as gb

HERE = Path(__file__).parent


@pytest.mark.parametrize("draws", [1e4, 1e5])
def test_probabilities_are_the_shares_of_the_table(draws):
    summary, k = gb.monte_carlo_summary(5, draws), gb.monte_carlo(5, draws)["global_balance"]
    assert summary.draws == len(k) == draws
    for limits, chosen in (
        ({"above": 0.95}, k >= 0.95),
        ({"below": 0.95}, k < 0.95),
        ({"above": 0.9, "below": 0.99}, (k >= 0.9) & (k < 0.99)),
        ({"above": 1}, k == 1),
        ({"below": 1}, k < 1),
        ({"above": -3}, k > 0),
        ({"above": 1.01}, k > 1),
    ):
        p = summary.probability("global_balance", **limits)
        assert isinstance(p, float)
        assert abs(p - chosen.mean()) <= p.resolution <= (1e-3 if draws > 2**14 else 0)
        assert p.standard_error == pytest.approx(chosen.sem(ddof=0), rel=0.01)
    assert summary.probability("global_balance", above=1) == (k == 1).mean() > 0.05


def test_the_atom_is_the_chance_of_a_positive_triangle():
    a, b, c = np.random.default_rng(0).uniform(-1, 1, (3, 10**6))
    expected = (a * b * c > 0)[1 + 2 * a * b * c > a**2 + b**2 + c**2].mean()
    summary = gb.monte_carlo_summary(3, 1e5, indicators=["global_balance", "log_global_balance"])
    p = summary.probability("global_balance", above=1)
    assert abs(p - expected) < 4 * p.standard_error
    assert summary.probability("log_global_balance", above=0) == p


def test_equal_networks_fall_on_one_side_of_a_limit():
    law = {"window": 4, "binarize": 0.0}
    limit = (math.exp(-2) + 2 * math.e) / (math.exp(2) + 2 / math.e)  # a negative triangle
    assert gb.monte_carlo_summary(3, 500, **law).probability("global_balance", above=limit) == 1


def test_tiny_values_are_told_apart():
    summary = gb.monte_carlo_summary(300, 20, window=10, indicators="global_balance")
    median = summary.quantile(0.5)["global_balance"]
    assert median < 1e-12
    assert summary.probability("global_balance", above=median) == 0.5


def test_no_finite_draw_gives_no_probability():
    with pytest.warns(gb.NumericalWarning):
        summary = gb.monte_carlo_summary(9, 5, window=3, indicators=[("market_rank", {"h": 2})])
    assert math.isnan(summary.probability("market_rank", above=0))


@pytest.mark.parametrize(
    ("indicator", "limits", "message"),
    [
        ("k", {"above": 1}, "only 'global_balance', 'condition_ratio'"),
        ("global_balance", {}, "needs above= or below="),
        ("global_balance", {"above": "95%"}, "above must be a number"),
        ("global_balance", {"below": math.nan}, "below must be finite"),
        ("global_balance", {"above": 0.9, "below": 0.1}, "both tails"),
    ],
)
def test_refusals(indicator, limits, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gb.monte_carlo_summary(3, 5).probability(indicator, **limits)


@pytest.mark.parametrize(
    "options",
    [
        {"eta": 2.0, "beta": 0.5, "indicators": {"top": ("absorption_ratio", {"m": None})}},
        {"window": 9, "df": 4.0, "correlation": 0.2, "binarize": 0.25},
        {"window": 9, "method": "ewm", "halflife": 4.0, "clean": "denoise"},
        {"window": 9, "indicators": {"rank": ("market_rank", {"h": 2, "p": 0.0})}},
        {"window": 9, "indicators": {"count": ("marchenko_pastur_count", {"window": None})}},
    ],
)
def test_the_settings_repeat_the_run(options, tmp_path):
    summary = gb.monte_carlo_summary(5, 50, checkpoint=tmp_path / "run.json", **options)
    settings = summary.settings
    assert settings | options | {"n": 5} == settings
    assert gb.monte_carlo_summary(draws=50, **settings).to_frame().equals(summary.to_frame())
    assert gb.read_checkpoint(tmp_path / "run.json").settings == settings
    settings["indicators"].clear()
    assert pickle.loads(pickle.dumps(summary)).settings == summary.settings != settings


@pytest.mark.filterwarnings("ignore:the run in .* is unfinished")
def test_released_files_say_what_they_were_drawn_from():
    pickled = pickle.loads((HERE / "summary_format_1.pickle").read_bytes())
    for old in (pickled, gb.read_checkpoint(HERE / "checkpoint_format_1.json")):
        assert (old.settings["method"], old.settings["sampler"]) == ("pearson", None)
        run = old.runs.iloc[0].to_dict()
        again = gb.monte_carlo_summary(**old.settings, **run)
        assert np.allclose(again.to_frame()["mean"], old.to_frame()["mean"])
        assert old.merge(gb.monte_carlo_summary(**old.settings, draws=3, seed=99)).draws > old.draws


def test_significance_ranks_an_indicator_of_any_size():
    """With 300 assets and 10 rows every draw's R is far below 1e-10, and none is a tie."""
    returns = np.random.default_rng(0).standard_normal((10, 300))
    plain, log = (
        gb.significance(returns, indicator=name, draws=2e1).iloc[0]
        for name in ("condition_ratio", "log_condition_ratio")
    )
    assert plain["upper"] < 1e-10
    assert plain["p_value"] == log["p_value"] < 1


def test_significance_keeps_the_ties_of_a_large_indicator():
    returns = np.random.default_rng(0).standard_normal((6, 4))
    options = {"binarize": 0.0, "beta": 6.0, "draws": 400}
    for side in ("greater", "less"):
        plain, log = (
            gb.significance(returns, indicator=name, alternative=side, **options)["p_value"].item()
            for name in ("condition_number", "log_condition_number")
        )
        assert plain == log
