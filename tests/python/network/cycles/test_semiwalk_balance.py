"""Semiwalk balance against counted walks, closed forms and msb."""

import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from threadpoolctl import threadpool_limits

import globalbalance as gb


def random_network(n, density, directed, seed=0):
    rng = np.random.default_rng(seed)
    A = rng.normal(0.4, 1, (n, n)) * (rng.random((n, n)) < density)
    np.fill_diagonal(A, 0)
    return A if directed else np.triu(A) + np.triu(A).T


def listed_walks(A, length, weak):
    """The weight of the unbalanced and of all closed semiwalks at each node, one by one."""
    sums = np.zeros((2, len(A)))
    for walk in itertools.product(range(len(A)), repeat=length):
        steps = list(zip(walk, walk[1:] + walk[:1], strict=True))
        ways = [[A[i, j]] if length == 2 else [A[i, j] / 2, A[j, i] / 2] for i, j in steps]
        for arcs in itertools.product(*ways):
            negative = sum(arc < 0 for arc in arcs)
            size = abs(math.prod(arcs))
            sums[:, walk[0]] += size * (negative == 1 if weak else negative % 2), size
    return sums


def by_powers(A, weak, directed, longest=30):
    """The balance in all, by node and by length, and beta; no length may be without walks."""
    A = A / np.abs(A[A != 0]).mean()
    lengths = np.arange(2 if directed else 3, longest + 1)
    bad, total = [], []
    for k in lengths:
        P, N = np.maximum(A, 0), np.maximum(-A, 0)
        if k > 2:
            P, N = (P + P.T) / 2, (N + N.T) / 2
        power = np.linalg.matrix_power(np.block([[P, N], [0 * N if weak else N, P]]), k)
        bad.append(power[: len(A), len(A) :].diagonal())
        total.append(np.linalg.matrix_power(P + N, k).diagonal())
    traces = np.sum(total, axis=1)
    beta = (lengths[1:] * traces[:-1] / traces[1:]).min()
    c = np.array([beta**k / math.factorial(k) for k in lengths])
    by_node = 1 - c @ bad / (c @ total)
    return 1 - (c @ bad).sum() / (c @ traces), by_node, 1 - np.sum(bad, axis=1) / traces, beta


@pytest.mark.parametrize("weak", [False, True])
def test_directed_walks_listed_one_by_one(weak):
    A = random_network(4, 0.8, True, seed=3)
    A /= np.abs(A[A != 0]).mean()
    sums = {k: listed_walks(A, k, weak) for k in (2, 3, 4)}
    bad, total = sum(0.7**k / math.factorial(k) * sums[k] for k in sums)
    options = {"weak": weak, "beta": 0.7, "max_length": 4}
    assert gb.semiwalk_balance(A, **options) == pytest.approx(1 - bad.sum() / total.sum())
    by_node = gb.semiwalk_balance(A, by="node", **options)["balance"]
    assert by_node.to_numpy() == pytest.approx(1 - bad / total)
    by_length = gb.semiwalk_balance(A, by="length", **options)["balance"]
    assert by_length.to_dict() == pytest.approx(
        {k: 1 - s[0].sum() / s[1].sum() for k, s in sums.items()}
    )


@pytest.mark.parametrize("weak", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("n", "density"), [(12, 0.7), (80, 0.04)])
def test_all_lengths_against_matrix_powers(weak, directed, n, density):
    A = random_network(n, density * (1 if directed else 1.4), directed)
    A = A[np.ix_(*[(A + A.T).any(axis=0)] * 2)]
    with threadpool_limits(1):
        whole, by_node, by_length, beta = by_powers(A, weak, directed)
    found = gb.semiwalk_balance(sparse.csr_matrix(A), weak=weak)
    assert (found, found.beta, found.standard_error) == pytest.approx((whole, beta, 0), abs=1e-11)
    nodes = gb.semiwalk_balance(A, weak=weak, by="node")
    assert nodes["balance"].to_numpy() == pytest.approx(by_node, abs=1e-11)
    lengths = gb.semiwalk_balance(A, weak=weak, by="length")
    assert lengths["balance"].to_numpy() == pytest.approx(by_length, abs=1e-11)
    assert lengths["balance"] @ lengths["contribution"] == pytest.approx(whole)
    assert (np.diff(lengths["contribution"]) <= 1e-12).all()


def test_msb_figures(data_dir):
    tribes = gb.read_network(data_dir / "networks/highland_tribes.csv")
    strong, weak = gb.semiwalk_balance(tribes), gb.semiwalk_balance(tribes, weak=True)
    assert (strong.beta, strong, weak) == pytest.approx((0.415479, 0.806057, 0.970820), abs=2e-6)
    arcs = pd.read_csv(data_dir / "networks/sampson_t3.csv")
    monks = arcs.pivot(index="source", columns="target", values="weight").fillna(0)
    strong = gb.semiwalk_balance(monks)
    assert (strong.beta, strong) == pytest.approx((0.435223, 0.804596), abs=2e-6)
    assert gb.semiwalk_balance(monks, weak=True) > strong


def test_lengths_without_walks_are_passed_over():
    square = np.roll(np.diag([1.0, 1, 1, -1]), 1, axis=1)
    lengths = gb.semiwalk_balance(square + square.T, by="length")
    assert lengths["balance"].iloc[::2].isna().all()
    # Of the 32 closed walks of four steps, 8 go round. tr U^k is 2 * 2^k.
    assert lengths.loc[4, "balance"] == pytest.approx(0.75)
    assert lengths.attrs["beta"] == pytest.approx(math.sqrt(5 * 6 / 4))


@pytest.mark.slow
@pytest.mark.parametrize("weak", [False, True])
@pytest.mark.parametrize(("directed", "n", "density"), [(True, 200, 0.02), (False, 90, 0.15)])
def test_an_estimate_lies_within_its_standard_errors(weak, directed, n, density):
    A = sparse.csr_matrix(random_network(n, density, directed))
    exact = gb.semiwalk_balance(A, weak=weak)
    estimates = [gb.semiwalk_balance(A, weak=weak, exact=False, seed=s) for s in range(9)]
    z = np.array([(found - exact) / found.standard_error for found in estimates])
    assert 0.2 < np.median(np.abs(z)) < 1.5
    assert estimates[0].standard_error < 0.01
    assert "+/-" in repr(estimates[0])
    short = [gb.semiwalk_balance(A, weak=weak, by="length", exact=e).loc[:4] for e in (True, False)]
    assert short[1]["balance"].to_numpy() == pytest.approx(short[0]["balance"], abs=1e-12)
    assert (short[1]["standard_error"] == 0).all()


def test_threads_and_scale_change_nothing():
    A = sparse.csr_matrix(random_network(400, 0.01, True))
    for exact in (True, False):
        one = gb.semiwalk_balance(A, exact=exact, threads=1)
        assert gb.semiwalk_balance(A, exact=exact, threads=3) == one
    for scale in (1e-300, 1e300):
        assert gb.semiwalk_balance(A * scale, exact=False) == pytest.approx(one, abs=1e-9)


def test_chosen_nodes_keep_their_labels_and_values():
    A = pd.DataFrame(random_network(6, 0.9, True), index=list("abcdef"), columns=list("abcdef"))
    every = gb.semiwalk_balance(A, by="node")
    pd.testing.assert_frame_equal(
        gb.semiwalk_balance(A, by="node", nodes=["e", "b"]), every.loc[["e", "b"]]
    )
    with pytest.raises(ValueError, match="no node 'z'"):
        gb.semiwalk_balance(A, by="node", nodes=["z"])


def test_no_closed_walk_is_nan():
    with pytest.warns(gb.NumericalWarning, match="no closed walk"):
        assert math.isnan(gb.semiwalk_balance(np.eye(3)))
    A = np.pad(np.eye(3) - 1, (0, 1))
    assert gb.semiwalk_balance(A, by="node")["balance"].isna().tolist() == [0, 0, 0, 1]


def test_the_value_pickles_whole():
    value = gb.semiwalk_balance(np.eye(4) - 1)
    copy = pickle.loads(pickle.dumps(value))
    assert (copy, copy.beta, copy.standard_error) == (value, value.beta, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "edge"}, "by must be one of"),
        ({"max_length": 61}, "at most 60"),
        ({"beta": 0}, "above 0"),
        ({"weak": "yes"}, "True or False"),
        ({"nodes": [0]}, "by='node'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gb.semiwalk_balance(np.eye(3) - 1, **options)
