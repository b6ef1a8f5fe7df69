"""The sparse routes against dense ones and closed forms, on what defeats Lanczos' iteration."""

import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, sparse, special
from threadpoolctl import threadpool_limits

import globalbalance as gb
from globalbalance._network import large


@pytest.fixture(autouse=True)
def never_dense(monkeypatch):
    monkeypatch.setattr(large, "SMALL", 0)
    monkeypatch.setattr(large, "_FULL", 2)
    monkeypatch.setattr(large, "_may_be_dense", lambda *_: False)
    with threadpool_limits(1, "blas"):
        yield


def signed(graph, negative=0.2, seed=0):
    upper = sparse.triu(nx.to_scipy_sparse_array(graph, dtype=float), format="csr")
    upper.data[np.random.default_rng(seed).random(upper.nnz) < negative] = -1
    return sparse.csr_array(upper + upper.T)


def hubs(size, links=4, negative=0.2):
    return signed(nx.barabasi_albert_graph(size, links, seed=1), negative)


def with_tail(matrix, length):
    """Hang a path on node 0, and close it into a negative triangle at the far end."""
    size = matrix.shape[0]
    whole = sparse.block_diag([matrix, signed(nx.path_graph(length), 0)], format="lil")
    last = size + length - 1
    whole[0, size] = whole[size, 0] = 1
    whole[last, last - 2] = whole[last - 2, last] = -1
    return sparse.csr_array(whole)


def twins_joined_by(weight):
    twins = sparse.block_diag([hubs(100)] * 2, format="lil")
    twins[99, 199] = twins[199, 99] = weight
    return twins


HARD = {
    "hubs": hubs(200),
    "identical components": sparse.block_diag([hubs(60)] * 4),
    "nearly repeated eigenvalues": twins_joined_by(1e-6),
    "bipartite": signed(nx.bipartite.random_graph(60, 140, 0.08, seed=2)),
    "lattice": signed(nx.grid_2d_graph(14, 14)),
    "long tail": with_tail(hubs(120), 80),
    "enemies": hubs(200, negative=0.97),
    "loops and dust": sparse.block_diag([hubs(80) - sparse.identity(80), sparse.identity(50) * 0]),
}


def log_trace(matrix):
    return special.logsumexp(np.linalg.eigvalsh(matrix))


@pytest.mark.slow
@pytest.mark.parametrize("beta", [0.01, 1, 12])
@pytest.mark.parametrize("name", HARD)
def test_balance_agrees_with_dense_routes(name, beta):
    A = HARD[name]
    dense = beta * A.toarray()
    log_k = log_trace(dense) - log_trace(abs(dense))
    assert gb.log_global_balance(A, beta=beta) == pytest.approx(log_k, abs=1e-10)
    log_ratio = log_k + log_trace(-dense) - log_trace(-abs(dense))
    assert gb.log_condition_ratio(A, beta=beta) == pytest.approx(log_ratio, abs=2e-10)
    assert_allclose(gb.local_balance(A, beta=beta), gb.local_balance(dense), rtol=1e-7, atol=1e-12)
    assert "sparse" in gb.diagnostics(A, beta=beta)["route"][0]


@pytest.mark.parametrize("name", HARD)
def test_walks_agree_with_their_definitions(name):
    A, start = sparse.csr_array(HARD[name]), np.cos(np.arange(HARD[name].shape[0]))
    dense = A.toarray()
    assert_array_equal(gb.strength(A), abs(dense).sum(axis=1))
    net, total = linalg.expm(dense), linalg.expm(abs(dense))
    expected = np.divide(net, total, out=np.zeros_like(net), where=dense != 0)
    assert_allclose(gb.edge_balance(A, pairs="edges").toarray(), expected, atol=1e-8)
    assert_allclose(gb.diffuse(A, start), net @ start, rtol=1e-8, atol=1e-8)
    spectra = np.linalg.eigvalsh(abs(dense)), np.linalg.eigvalsh(dense)
    walks = [
        (f(spectra[0]) + s * f(spectra[1])).sum() / 2 for f in (np.cosh, np.sinh) for s in (1, -1)
    ]
    assert_allclose(gb.closed_walks(A), walks, rtol=0, atol=1e-11 * sum(walks))
    if name not in ("bipartite", "lattice"):
        edges = dense - np.diag(np.diag(dense))
        signed_sum, total = (np.trace(M @ M @ M) for M in (edges, abs(edges)))
        assert gb.triangle_balance(A) == pytest.approx((1 + signed_sum / total) / 2, rel=1e-12)


def test_light_kinds_of_walk_keep_their_digits():
    A = hubs(30)
    for beta in (1e-3, 0.05):
        assert_allclose(gb.closed_walks(A, beta=beta), gb.closed_walks(beta * A.toarray()), 1e-9)
    ring = signed(nx.cycle_graph(400), 0).tolil()
    ring[0, 1] = ring[1, 0] = -1
    with pytest.warns(gb.NumericalWarning, match="negative_even walks is NaN"):
        assert_allclose(gb.closed_walks(ring), [400 * special.i0(2), np.nan, 0, 0])


@pytest.mark.parametrize("alpha", ["logarithmic", "replication", 0.7, lambda step: 0.5**step])
def test_each_diffusion(alpha):
    A, start = HARD["hubs"] / 20, np.eye(200, 2)
    for function in gb.diffuse, gb.diffusion_trajectory:
        expected = function(A.toarray(), start, 5, alpha=alpha)
        assert_allclose(function(A, start, 5, alpha=alpha), expected, atol=1e-13)
    if alpha != "replication":
        expected = gb.diffuse(A.toarray(), start, alpha=alpha)
        assert_allclose(gb.diffuse(A, start, alpha=alpha), expected, atol=1e-12)
    if not callable(alpha):
        with pytest.raises(ValueError, match="has a limit only if"):
            gb.diffuse(A, start, alpha=alpha, beta=20)


@pytest.fixture(scope="module")
def big():
    return hubs(1000, 6, 0.1)


@pytest.fixture(scope="module")
def log_k(big):
    return log_trace(3 * big.toarray()) - log_trace(3 * abs(big).toarray())


@pytest.mark.parametrize("copies", [1, 2, 7])
def test_repeated_top_eigenvalues_are_all_counted(big, log_k, copies):
    # The copies of one network and one of its absolute values: k = (c a + b) / ((c + 1) b).
    A = sparse.block_diag([big] * copies + [abs(big)])
    expected = np.log((copies * np.exp(log_k) + 1) / (copies + 1))
    assert gb.log_global_balance(A, beta=3) == pytest.approx(expected, abs=1e-10)
    assert gb.diagnostics(A, beta=3)["route"][0] == "sparse+probabilistic"


@pytest.mark.slow
def test_the_sketch_reaches_far_nodes(big):
    A = with_tail(big, 30)
    assert gb.diagnostics(A, "local_balance", beta=4)["route"][0] == "sparse+probabilistic"
    rows = [0, 500, 999, 1001, 1010, 1029]
    columns = [gb.diffuse(M, np.eye(1030)[:, rows], beta=4) for M in (A, abs(A))]
    local = (columns[0] / columns[1])[rows].diagonal()
    assert_allclose(gb.local_balance(A, beta=4)[rows], local, rtol=1e-7)
    expected = np.where(A[rows].toarray() != 0, (columns[0] / columns[1]).T, 0)
    assert_allclose(gb.edge_balance(A, beta=4, pairs="edges")[rows].toarray(), expected, atol=1e-8)


@pytest.mark.slow
def test_results_do_not_depend_on_threads():
    A = hubs(2500, 3)
    for function in gb.log_global_balance, gb.local_balance:
        assert_array_equal(function(A, beta=4, threads=1), function(A, beta=4, threads=3))


def test_a_long_ring_has_a_proof_and_a_closed_form():
    # Every node is joined to its neighbours by +1, and to the next but one by -1.
    size = 20000
    offsets = [1, -1, size - 1, 1 - size, 2, -2, size - 2, 2 - size]
    A = sparse.diags([1.0] * 4 + [-1.0] * 4, offsets, shape=(size, size))
    angles = 2 * np.pi * np.arange(size) / size
    near, far = 2 * np.cos(angles), 2 * np.cos(2 * angles)
    k = np.exp(near - far).sum() / np.exp(near + far).sum()
    assert gb.global_balance(A) == pytest.approx(k, rel=1e-10)
    assert_allclose(gb.local_balance(A), k, rtol=1e-10)
    assert gb.diagnostics(A)["route"][0] == "sparse"


def test_nodes_out_of_reach_are_named():
    A = with_tail(hubs(60) * 200, 250)
    with pytest.warns(gb.NumericalWarning, match="out of reach"):
        values = gb.local_balance(A)
    assert np.isnan(values[-1])
    assert_allclose(values[:60], gb.local_balance(A[:61, :61].toarray())[:60], atol=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_classes(seed):
    rng = np.random.default_rng(seed)
    sides = sparse.diags(rng.choice([-1.0, 1.0], 60))
    A = sides @ signed(nx.gnm_random_graph(60, 70, seed=seed), 0.1 * (seed % 2), seed) @ sides
    for matrix in A, -A + sparse.identity(60):
        found = gb.classify(matrix)
        assert found == gb.classify(matrix.toarray())
        if found.kind != "balanced":
            cycle = np.array(found.negative_cycle)
            assert matrix.toarray()[cycle, np.roll(cycle, 1)].prod() == -1


def test_labels_come_back():
    graph = nx.relabel_nodes(nx.from_scipy_sparse_array(HARD["hubs"]), "n{}".format)
    names = pd.Index(list(graph))
    for result in gb.local_balance(graph), gb.strength(graph), gb.diffuse(graph, np.ones(200)):
        assert result.index.equals(names)
    assert gb.edge_balance(graph, pairs="edges").labels.equals(names)
    assert set(gb.classify(graph).negative_cycle) <= set(names)


def test_memory_follows_the_edges_and_the_rest_is_refused():
    A = sparse.block_diag([HARD["hubs"], sparse.csr_array((10**5, 10**5))], format="csr")
    tracemalloc.start()
    for function in gb.strength, gb.classify, gb.triangle_balance, gb.global_balance:
        function(A)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    huge = sparse.identity(10**6)
    for function, remedy in [
        (gb.edge_balance, "pairs='edges'"),
        (gb.communicability, "use diffuse"),
        (gb.spectral_gap, "eigsh"),
        (gb.dominance, "log_condition_ratio"),
    ]:
        with pytest.raises(MemoryError, match=f"{remedy}.*1,000,000 nodes would need"):
            function(huge)


def test_endless_work_is_refused():
    with large.work_limit(1e5), pytest.raises(ValueError, match="about .* multiplications"):
        gb.local_balance(HARD["lattice"])


def test_progress(capsys):
    gb.local_balance(HARD["lattice"], progress=True)
    assert "196/196" in capsys.readouterr().err
