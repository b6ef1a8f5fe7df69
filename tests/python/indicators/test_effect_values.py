"""The effects of assets and groups, against log k of each submatrix."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag

import engine
import reference
import samples
from engine import core, forced

STAR = np.zeros((30, 30))
STAR[0, 1:] = STAR[1:, 0] = 9
STAR[1, 2] = STAR[2, 1] = -1

NETWORKS = {
    "a pair": [[1, -0.5], [-0.5, -1]],
    "enemies, with repeated eigenvalues": np.eye(9) - 1,
    "noise": samples.signed(13),
    "large noise": samples.signed(75),
    "a star, whose trace collapses without its centre": STAR,
    "twin components and a lone node": block_diag(samples.signed(6), samples.signed(6), 0),
    "negative loops": samples.signed(7) - 40 * np.eye(7),
    "a market": np.corrcoef(samples.market(15, 70).T),
}


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("beta", [0.01, 1, 30])
@pytest.mark.parametrize("name", NETWORKS)
def test_effects_in_a_network(name, beta):
    A = np.asarray(NETWORKS[name], dtype=float)
    groups = np.arange(len(A)) % 4 - 1
    by_group = [reference.effect(A, groups == group, beta) for group in range(groups.max() + 1)]
    expected = [*reference.asset_effect(A, beta), *by_group]
    for found in engine.on_each_instruction_set(
        lambda: engine.evaluate(A, "asset_effect", beta=beta, groups=groups)
    ):
        close(found.values[0], expected)
        assert not found.reasons.any()


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_unit_of_the_weights_cancels_against_beta(scale):
    A = samples.signed(9)
    found = engine.evaluate(A * scale, "asset_effect", beta=1 / scale, groups=range(9))
    close(found.values.reshape(2, 9), [reference.asset_effect(A)] * 2)


@pytest.mark.parametrize("route", ["lane", "leading", "dense"])
def test_groups_on_each_route(route):
    returns, groups = samples.market(13, 90, factor=2), np.arange(90) // 13
    expected = [each.group_effect(groups) for each in reference.windows(returns, 12)]
    with forced(route=route):
        close(engine.rolling(returns, 12, groups=groups).values, expected)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"binarize": 0.25},
        {"beta": 8},
        {"min_periods": 8},
        {"method": "kendall"},
        {"method": "spearman", "binarize": 0.3},
        {"method": "ewm", "halflife": 5},
        {"clean": "detone"},
        {"clean": "denoise", "beta": 0.5},
        {"clean": "ledoit_wolf", "binarize": 0.1},
    ],
    ids=str,
)
@pytest.mark.parametrize(("length", "n"), [(12, 27), (30, 11)])
def test_effects_in_windows_with_gaps(length, n, settings):
    returns = samples.with_gaps(samples.market(2 * length, n, factor=1.2))
    groups = [3, *np.arange(n - 1) % 3]  # the last group is one asset, which lists late
    expected = [
        [*each.value("asset_effect"), *each.group_effect(groups)]
        for each in reference.windows(returns, length, step=length // 3, **settings)
    ]
    for found in engine.on_each_instruction_set(
        lambda: engine.rolling(
            returns, length, "asset_effect", groups=groups, step=length // 3, **settings
        )
    ):
        close(found.values, expected)


@pytest.mark.parametrize(("factor", "beta"), [(1.5, 1), (0.7, 1), (1.5, 0.45), (0, 1)])
def test_groups_of_a_short_wide_window_which_share_its_negative_entries(factor, beta):
    returns = samples.market(15, 301, factor=factor)
    returns[:, ::9] *= -1
    returns[3, 5] = np.nan
    groups = np.digitize(np.arange(301) * 37 % 301, [1, 30, 60, 180])
    expected = [reference.Window(returns, beta=beta).group_effect(groups)]
    for found in engine.on_each_instruction_set(
        lambda: engine.rolling(returns, 15, groups=groups, beta=beta)
    ):
        close(found.values, expected)


def test_nothing_has_an_effect_on_a_balanced_network():
    A = samples.switched(abs(samples.signed(8)))
    assert not engine.evaluate(A, "asset_effect", groups=np.arange(8) % 2).values.any()
    assert engine.evaluate([[1.0]], "asset_effect").values.tolist() == [[0]]


def test_a_group_that_leaves_a_balanced_rest_has_all_of_minus_log_k():
    A = samples.complete(6, negative=[(1, 2)])
    for groups in ([0, -1, -1, -1, -1, -1], [0] * 6):
        log_k, effect = engine.evaluate(A, "log_global_balance", groups=groups).values[0]
        assert effect == -log_k > 0


def test_effects_have_the_same_bits_on_any_number_of_threads():
    returns, groups = samples.market(16, 210), np.arange(210) % 3
    serial = engine.rolling(returns, 14, "asset_effect", groups=groups).values
    for rows in (16, 14):  # one window alone gives A and |A| a thread each
        found = engine.rolling(returns[:rows], 14, "asset_effect", groups=groups, threads=2).values
        np.testing.assert_array_equal(found, serial[: len(found)])


@pytest.mark.parametrize(
    ("groups", "message"), [([0, 1], "of each asset"), ([0, 1, 2], "count above")]
)
def test_groups_must_fit_the_request(groups, message):
    request = core.Request([("group_effect", 2, 0)], 1, None, groups)
    with pytest.raises(ValueError, match=message):
        core.evaluate(np.eye(3)[None], request, 1)


def test_the_sp500_in_may_2020(sp500, data_dir):
    table = pd.read_csv(data_dir / "panels/sp500_sectors.csv", index_col=0)
    groups, sectors = pd.factorize(table.iloc[:, -1].reindex(sp500.columns))
    found = engine.rolling(sp500[-20:], 20, "asset_effect", groups=groups).values[0]
    effects = pd.Series(found, [*sp500.columns, *sectors])
    expected = {
        "ATVI": 0.054542,
        "CHD": 0.050423,
        "GS": -0.007286,
        "Health Care": 0.527905,
        "Consumer Staples": 0.289762,
        "Financials": -0.147041,
    }
    assert effects[list(expected)].to_dict() == pytest.approx(expected, abs=5e-7)
    assert effects[sp500.columns].nlargest(2).index.tolist() == ["ATVI", "CHD"]
