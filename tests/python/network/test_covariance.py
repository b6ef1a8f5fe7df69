"""Covariance matrices are converted, or noticed when they are given as networks."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import globalbalance as gb

RETURNS = gb.simulate_market(6, 50)
S, C = RETURNS.cov(), RETURNS.corr()


def graph(matrix):
    return pytest.importorskip("networkx").Graph(matrix)


def test_one_matrix_keeps_its_labels():
    pd.testing.assert_frame_equal(gb.from_covariance(S), C)
    assert_allclose(gb.from_covariance(S.to_numpy()), C)
    assert_allclose(gb.from_covariance(S.to_numpy(np.float32)), C, atol=1e-6)
    assert (np.diagonal(gb.from_covariance(S)) == 1).all()


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_the_unit_does_not_matter(unit):
    assert_allclose(gb.from_covariance(S * unit), C)


def test_stacks():
    assert_allclose(gb.from_covariance(np.array([S, 4 * S])), [C, C])
    for matrix in gb.from_covariance([S, 4 * S]):
        pd.testing.assert_frame_equal(matrix, C)
    windows = RETURNS.rolling(10)
    pd.testing.assert_frame_equal(gb.from_covariance(windows.cov()), windows.corr())


def test_an_asset_without_variance_sits_out():
    returns = RETURNS.assign(still=0.0, unlisted=np.nan)
    found = gb.from_covariance(returns.cov())
    pd.testing.assert_frame_equal(found, returns.corr())
    assert gb.global_balance(found) == pytest.approx(gb.global_balance(C))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(3) - 1, r"entry \(0, 0\) is 0.*needs no conversion"),
        ([[1, 0], [0, -1]], r"entry \(1, 1\) is -1"),
        ([[1, 0.5], [0, 1]], "not symmetric"),
        ([[1, np.nan], [np.nan, 1]], "finite"),
        (RETURNS, "square"),
    ],
)
def test_what_is_no_covariance_is_refused(matrix, message):
    with pytest.raises(ValueError, match=f"not a covariance matrix.*{message}"):
        gb.from_covariance(matrix)


def test_a_correlation_beyond_one_is_not_hidden():
    with pytest.warns(gb.DataWarning, match="correlation of 1.2"):
        assert gb.from_covariance([[1, 2.4], [2.4, 4]])[0, 1] == 1.2


@pytest.mark.parametrize(
    "function",
    [gb.global_balance, gb.local_balance, gb.evaluate, gb.explain, gb.frustration, gb.strength],
)
@pytest.mark.parametrize("form", [pd.DataFrame, np.array, sparse.csr_matrix, graph])
def test_a_covariance_given_as_a_network_is_noticed_once(function, form):
    given = form(S if form is pd.DataFrame else S.to_numpy())
    with pytest.warns(gb.DataWarning, match="from_covariance") as said:
        function(given)
    assert len(said) == 1


@pytest.mark.parametrize(
    "stack", [RETURNS.rolling(10).cov(), [C, S], np.array([C] * 3000 + [S] * 100)]
)
def test_in_a_stack_too(stack):
    with pytest.warns(gb.DataWarning, match="from_covariance"):
        gb.global_balance(stack)


def test_the_shuffles_of_a_covariance_add_no_warnings():
    with pytest.warns(gb.DataWarning, match="from_covariance") as said:
        gb.sign_shuffle(S, draws=300)
    assert len(said) == 1


def test_networks_and_measures_that_suit_any_scale_are_left_in_peace(recwarn):
    votes = np.random.default_rng(0).choice([-1, 0, 1], (40, 6))
    loops = np.eye(6) - 1 + np.diag(np.arange(6) / 10)
    for network in (C, 0.3 * C, C - np.eye(6), C.round(2), votes.T @ votes, loops):
        gb.global_balance(network)
    for function in (gb.absorption_ratio, gb.effective_rank, gb.classify, gb.triangle_census):
        function(S)
    assert not recwarn.list


def test_real_stocks(sp500):
    rows = sp500.iloc[:, :100].loc[:"2017-11-30"].tail(20)
    with pytest.warns(gb.DataWarning, match="from_covariance"):
        assert gb.global_balance(rows.cov()) == pytest.approx(0.99999999991, abs=1e-11)
    assert gb.global_balance(gb.from_covariance(rows.cov())) == pytest.approx(0.00084, abs=5e-6)


@pytest.mark.slow
def test_no_real_network_or_correlation_is_warned_of(data_dir, sp500, recwarn):
    pytest.importorskip("networkx")  # for GraphML
    for path in sorted((data_dir / "networks").iterdir()):
        network = gb.read_network(path, symmetrize="mean", sparse=True)
        recwarn.clear()
        gb.strength(network)
        assert not recwarn.list, path.name
    for method in ("pearson", "spearman"):
        gb.strength(sp500.iloc[:, :50].corr(method).astype(np.float32))
    gb.strength(sp500.iloc[:500, :20].rolling(20).corr())
    assert not recwarn.list
