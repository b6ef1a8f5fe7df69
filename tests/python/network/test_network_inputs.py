"""Every function of a network takes every kind of network, and refuses the same faults."""

from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import globalbalance as gb
import reference
from samples import market

C = np.corrcoef(market(12, 5, factor=0.2).T)
C = (C + C.T) / 2
NAMES = list("vwxyz")
FRAME = pd.DataFrame(C, index=NAMES, columns=NAMES)

PER_NODE = ["local_balance", "imbalance_share", "strength"]
PER_PAIR = ["communicability", "edge_balance"]
WITH_BETA = [
    *PER_PAIR,
    "local_balance",
    "imbalance_share",
    "log_balance_per_asset",
    *(
        prefix + name
        for prefix in ("", "log_")
        for name in (
            "global_balance",
            "condition_number",
            "condition_ratio",
            "approximate_condition_ratio",
            "closed_walks",
        )
    ),
]
OPTIONS = {
    **{name: {} for name in (*WITH_BETA, "strength", "triangle_balance", "spectral_gap")},
    "mean_absolute_correlation": {},
    "effective_rank": {},
    "market_rank": {"h": 2},
    "absorption_ratio": {"m": 2},
    "leading_eigenvalues": {"m": 2},
    "marchenko_pastur_count": {"window": 200},
    "diffuse": {"x0": np.arange(5)},
    "diffusion_trajectory": {"x0": np.arange(5), "steps": 3},
}


@pytest.fixture(params=OPTIONS)
def function(request):
    return partial(getattr(gb, request.param), **OPTIONS[request.param])


@pytest.mark.slow
def test_every_kind_of_network(function):
    padded, frozen = np.zeros((10, 10)), C.copy()
    padded[::2, ::2], frozen.flags.writeable = C, False
    for network in (
        C.tolist(),
        np.asfortranarray(C),
        padded[::2, ::2],
        frozen,
        C.astype(">f8"),
        FRAME,
        FRAME[NAMES[::-1]],
        FRAME.astype("Float64"),
        sparse.csr_matrix(C),
        sparse.coo_array(C),
        nx.from_pandas_adjacency(FRAME),
    ):
        assert_array_equal(function(network), function(C))


def test_a_stack_gives_a_row_for_each_matrix(function):
    matrices = [C, abs(C), C * C * C]
    expected = [function(A) for A in matrices]
    assert_allclose(function(np.array(matrices)), expected, rtol=1e-10, atol=1e-12)
    assert len(function(np.empty((0, 5, 5)))) == 0


def test_the_input_is_left_alone(function):
    matrix = C.copy()
    function(matrix)
    assert_array_equal(matrix, C)


def test_faults_name_the_place_and_the_remedy(function):
    for value, message in [
        (np.nan, r"\('w', 'y'\) is nan; set it to 0"),
        (np.inf, r"\('w', 'y'\) is inf"),
        (0.999, r"not symmetric.*\('w', 'y'\).*\(A \+ A.T\) / 2"),
    ]:
        faulty = FRAME.copy()
        faulty.loc["w", "y"] = value
        with pytest.raises(ValueError, match=message):
            function(faulty)
    with pytest.raises(ValueError, match="directed.*symmetrise"):
        function(nx.DiGraph([(0, 1)]))
    with pytest.raises(ValueError, match=r"square.*rolling\(returns\)"):
        function(np.zeros((20, 5)))


@pytest.mark.parametrize("name", PER_NODE + PER_PAIR)
@pytest.mark.parametrize("network", [FRAME, nx.from_pandas_adjacency(FRAME)], ids=type)
def test_labels_come_back(name, network):
    result = getattr(gb, name)(network)
    assert [list(axis) for axis in result.axes] == [NAMES] * (1 if name in PER_NODE else 2)


@pytest.mark.parametrize("name", WITH_BETA)
def test_beta_multiplies_the_matrix(name):
    function = getattr(gb, name)
    assert_allclose(function(C, beta=2.5), function(2.5 * C), rtol=1e-10, atol=1e-12)
    for beta in (0, -1, np.nan, np.inf, "1", None):
        with pytest.raises((ValueError, TypeError), match="beta"):
            function(C, beta=beta)


def test_sampsons_monastery_is_refused_until_symmetrised(data_dir):
    edges = pd.read_csv(data_dir / "networks/sampson_t3.csv")
    graph = nx.from_pandas_edgelist(edges, edge_attr="weight", create_using=nx.DiGraph)
    A = nx.to_pandas_adjacency(graph)
    for network in (graph, A):
        with pytest.raises(ValueError, match="symmetrise"):
            gb.classify(network)
    assert gb.classify((A + A.T) / 2).kind == "strictly_unbalanced"


def test_weight_names_the_attribute(function):
    graph = nx.from_numpy_array(C)
    for *_, data in graph.edges(data=True):
        data["corr"] = data.pop("weight")
    with pytest.raises(ValueError, match="numbers under 'corr'; pass weight='corr'"):
        function(graph)
    assert_array_equal(function(graph, weight="corr"), function(C))
    with pytest.raises(ValueError, match="no edge has the attribute 'rho'.*one of 'corr'"):
        function(graph, weight="rho")
    with pytest.raises(TypeError, match="leave weight out"):
        function(C, weight="corr")


def triangle(name, values, **others):
    pairs = zip([(0, 1), (1, 2), (0, 2)], values, strict=True)
    return nx.Graph([(*pair, {name: value, **others}) for pair, value in pairs])


def test_edges_are_never_positive_by_oversight():
    k = (np.exp(-2) + 2 * np.e) / (np.exp(2) + 2 / np.e)
    assert_allclose(gb.global_balance(triangle("corr", [1, 1, -1]), weight="corr"), k)
    assert gb.classify(triangle("corr", [1, 1, -1]), weight="corr").kind == "antibalanced"
    assert gb.global_balance(triangle("year", [2001, 2002, 2003]), weight=False) == 1
    with pytest.raises(ValueError, match="numbers under 'corr'"):
        gb.global_balance(triangle("corr", ["1", "1", "-1"]))
    with pytest.warns(gb.DataWarning, match="'kind' holds the signs"):
        gb.global_balance(triangle("kind", ["ally", "ally", "foe"]))
    with pytest.warns(gb.DataWarning, match="pass weight='corr'"):
        gb.global_balance(triangle("corr", [1, 1, -1], weight=1))
    with pytest.warns(gb.DataWarning, match="pass weight='sign'"):
        gb.global_balance(triangle("sign", [1, 1, -1], weight=1), weight="weight")


RETURNS = pd.DataFrame(market(15, 5, factor=0.2), pd.bdate_range("2024-01-01", periods=15), NAMES)


def test_rolling_corr_of_pandas_is_a_labelled_stack(function):
    stack, dates = RETURNS.rolling(12).corr(), RETURNS.index[11:]
    result = function(stack)
    assert result.index.get_level_values(0).unique().equals(dates)
    for date in dates:
        assert_allclose(result.loc[date], function(stack.loc[date]), rtol=1e-10, atol=1e-12)


def test_rolling_corr_of_pandas_agrees_with_rolling():
    stack, roll = RETURNS.rolling(12).corr(), gb.rolling(RETURNS, 12)
    pd.testing.assert_frame_equal(gb.local_balance(stack), roll.local_balance(), check_freq=False)
    assert gb.classify(stack).index.equals(gb.diagnostics(stack).index)
    gappy = RETURNS.copy()
    gappy.loc["2024-01-19", "x"] = np.nan
    rows = gappy.loc[:"2024-01-19"].tail(12).drop(columns="x")
    found = gb.global_balance(gappy.rolling(12).corr())["2024-01-19"]
    assert found == pytest.approx(reference.global_balance(rows.corr().to_numpy()))
    stack.iloc[-1, 0] = np.nan
    with pytest.raises(ValueError, match=r"\) of the matrix at 2024-.* is NaN.*use rolling"):
        gb.global_balance(stack)


def test_sizes_have_limits():
    with pytest.raises(ValueError, match="steps must be at most 1,000,000"):
        gb.diffusion_trajectory(C, np.ones(5), 10**10)
    with pytest.raises(ValueError, match="give steps=37037 or fewer"):
        gb.diffuse(np.eye(300), np.eye(300), 10**6)
    with pytest.raises(MemoryError, match="give fewer steps.*would need"):
        gb.diffusion_trajectory([[0.5]], np.ones((1, 10**6)), 10**6)
    with pytest.raises(MemoryError, match="1,000,000 nodes would need"):
        gb.communicability(sparse.identity(10**6))


def test_summaries_of_a_correlation_matrix():
    shares, spectra = np.linalg.eigvalsh(C) / 5, np.linalg.eigvalsh([C, abs(C)])
    log_k = np.subtract(*np.log(np.exp(spectra).sum(axis=1)))
    assert_allclose(gb.log_balance_per_asset(C), log_k / 5, atol=1e-12)
    assert_allclose(gb.mean_absolute_correlation(C), (abs(C).sum() - 5) / 20)
    assert_allclose(gb.effective_rank(C), np.exp(-shares @ np.log(shares)))
