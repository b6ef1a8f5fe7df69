"""Networks whose exponentials span hundreds of orders of magnitude, against mpmath."""

import functools
import itertools
import warnings

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import globalbalance as gb
import reference
from samples import assert_close, check_rolling, complete, market, signed

pytestmark = pytest.mark.filterwarnings("ignore:.*( thin|NaN in every window|cuts off)")
TRIANGLE = complete(3, [(1, 2)])


def with_tail(block, weights):
    """Hang a path on the block's last node, and a negative triangle on the end of the path."""
    A = block_diag(block, np.zeros((len(weights) - 1,) * 2), TRIANGLE)
    for node, weight in enumerate(weights, start=len(block) - 1):
        A[node, node + 1] = A[node + 1, node] = weight
    return A


def heavy(radius):
    """A nearly balanced block with about this spectral radius."""
    block = radius / 3 * complete(4)
    block[0, 1] = block[1, 0] = -0.5
    return block


def shuffled(A):
    order = np.random.default_rng(0).permutation(len(A))
    return A[np.ix_(order, order)]


CASES = {
    "isolated node": shuffled(block_diag(heavy(300), [[0.0]])),
    "other component": shuffled(block_diag(heavy(300), TRIANGLE)),
    "other component beyond overflow": shuffled(block_diag(heavy(1100), TRIANGLE)),
    "two heavy components": shuffled(block_diag(heavy(300), heavy(200))),
    "faint link": shuffled(with_tail(heavy(300), [1e-80])),
    "link that just matters": shuffled(with_tail(heavy(60), [1e-9])),
    "long tail": shuffled(with_tail(heavy(60), [0.01] * 5)),
    "faint tail beyond overflow": with_tail(heavy(1100), [1e-110, 1e-110]),
    "large beta": 200 * signed(6, 1),
    "all negative": -250 * complete(4),
    "tiny entries": 1e-150 * signed(5),
    "graded": signed(7, 2) * np.outer(*[np.logspace(1.5, -40, 7)] * 2),
    "unequal loops": signed(5, 3) + np.diag([400, 0, -400, 1, 100]),
}
MORE_DIGITS = {"beyond overflow": 1100, "tiny entries": 900, "large beta": 700}


@functools.cache
def exact(case):
    """Signs and logarithms of exp(A), exp(|A|), and scalar results, from hundreds of digits."""
    A = CASES[case]
    digits = next((more for words, more in MORE_DIGITS.items() if words in case), 400)
    with mpmath.workdps(digits):
        spectra, powers = [], []
        for matrix in (A, abs(A)):
            values, vectors = mpmath.eigsy(mpmath.matrix(matrix.tolist()))
            spectra.append(list(values))
            powers.append(vectors * mpmath.diag([mpmath.exp(v) for v in values]) * vectors.T)
        (up, down), (gross_up, gross_down) = (
            [sum(mpmath.exp(sign * value) for value in values) for sign in (1, -1)]
            for values in spectra
        )
        # Far above the noise of rounding, and far below the smallest true value in CASES.
        noise = gross_up * mpmath.mpf(10) ** (20 - digits)

        def log(x):
            return float(mpmath.log(abs(x))) if abs(x) > noise else -np.inf

        def entries(function):
            pairs = zip(*powers, strict=True)
            return np.array([function(*pair) for pair in pairs], dtype=float).reshape(A.shape)

        return {
            "log_global_balance": float(mpmath.log(up / gross_up)),
            "log_condition_number": float(mpmath.log(up * down)),
            "log_condition_ratio": float(mpmath.log(up * down / gross_up / gross_down)),
            "log_approximate_condition_ratio": float(max(spectra[0]) - max(spectra[1])),
            "log_closed_walks": [
                log((gross_up + parity * gross_down + sign * (up + parity * down)) / 4)
                for parity, sign in itertools.product([1, -1], repeat=2)
            ],
            "edge_balance": entries(lambda net, gross: net / gross if gross > noise else np.nan),
            "shares": entries(lambda net, gross: (gross - net) / gross_up).diagonal(),
            "log_net": entries(lambda net, _: log(net)),
            "log_gross": entries(lambda _, gross: log(gross)),
        }


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
class TestAgainstMpmath:
    def test_spectral_measures(self, case):
        for name in (
            "log_global_balance",
            "log_condition_number",
            "log_condition_ratio",
            "log_approximate_condition_ratio",
        ):
            assert_close(getattr(gb, name)(CASES[case]), exact(case)[name], name, len(CASES[case]))

    def test_local_balance_and_shares(self, case):
        local = exact(case)["edge_balance"].diagonal()
        assert_allclose(gb.local_balance(CASES[case]), local, rtol=0, atol=1e-8)
        assert_allclose(gb.imbalance_share(CASES[case]), exact(case)["shares"], rtol=0, atol=1e-10)

    def test_the_reference_itself(self, case):
        local = exact(case)["edge_balance"].diagonal()
        assert_allclose(reference.local_balance(CASES[case]), local, rtol=0, atol=1e-10)

    def test_edge_balance(self, case):
        assert_allclose(gb.edge_balance(CASES[case]), exact(case)["edge_balance"], atol=1e-10)

    def test_communicability(self, case):
        for A, key in ((abs(CASES[case]), "log_gross"), (CASES[case], "log_net")):
            assert_allclose(gb.log_communicability(A)[1], exact(case)[key], rtol=0, atol=1e-8)

    def test_closed_walks(self, case):
        expected = exact(case)["log_closed_walks"]
        assert_allclose(gb.log_closed_walks(CASES[case]), expected, rtol=0, atol=1e-9)


def test_the_far_end_of_a_long_path():
    # One walk of 79 steps outweighs all longer ones when beta is small.
    path = np.eye(80, k=1) + np.eye(80, k=-1)
    sign, log_magnitude = gb.log_communicability(-path, beta=1e-5)
    assert sign[0, -1] == -1
    assert log_magnitude[0, -1] == pytest.approx(
        79 * np.log(1e-5) - float(mpmath.loggamma(80)), abs=1e-9
    )


def test_communicability_lost_to_cancellation_is_nan_with_the_reason():
    # The last node meets two twins with opposite signs, so it misses their dominant mode exactly.
    A = np.array([[0, 200, 1], [200, 0, -1], [1, -1, 0]])
    with pytest.warns(gb.NumericalWarning, match="node 2"):
        result = gb.communicability(A)
    assert np.isnan(result[2, 2])
    assert result[0, 1] == pytest.approx(np.exp(200) / 2)


@pytest.mark.slow
@pytest.mark.parametrize("size", [20, 90, 203])
@pytest.mark.parametrize("links", [[0.0], [1e-100], [1e-20], [0.5] * 12], ids=lambda w: f"{w[0]}")
def test_nodes_far_from_a_large_market(size, links):
    block = 300 / size * np.corrcoef(market(20, size, factor=2).T)
    A = shuffled(with_tail((block + block.T) / 2, links))
    assert_allclose(gb.local_balance(A), reference.local_balance(A), rtol=0, atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("assets", [40, 203])
def test_assets_cut_off_from_the_market_in_a_binary_network(assets):
    returns = market(24, assets, factor=4)
    returns[:, 3::7] = market(24, assets, seed=1, factor=0)[:, 3::7]
    indicators = ["log_global_balance", "local_balance", "imbalance_share"]
    check_rolling(returns, 20, indicators, step=2, binarize=0.45, beta=300 / assets)


@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e160, 1e300])
@pytest.mark.parametrize("n", [6, 130])
def test_measures_of_eigenvalues_at_any_scale(n, scale):
    C = np.corrcoef(market(3 * n, n).T)
    for name in ("market_rank", "absorption_ratio"):
        options = {"h": 3} if name == "market_rank" else {}
        expected = getattr(reference, name)(C, **options)
        assert getattr(gb, name)(scale * C, **options) == pytest.approx(expected, rel=1e-9)
    assert_allclose(gb.leading_eigenvalues(scale * C) / scale, reference.leading_eigenvalues(C))
    restored = gb.log_global_balance(scale * (C - 0.3), beta=1 / scale)
    assert restored == pytest.approx(reference.log_global_balance(C - 0.3), abs=1e-10)


def log_k_and_warnings(A, beta=1.0):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gb.NumericalWarning)
        return gb.log_global_balance(A, beta=beta), caught


@pytest.mark.parametrize("beta", [1e4, 1e10, 1e150, 1e300])
def test_an_extreme_beta(beta):
    # Only the top eigenvalues count: 1 twice over for the signed triangle, 2 for the unsigned.
    value, caught = log_k_and_warnings(TRIANGLE, beta)
    assert value == pytest.approx(np.log(2) - beta, rel=1e-14)
    assert bool(caught) == (beta > 1e5)


@pytest.mark.parametrize("loop", [1e4, 1e9, 1e16])
def test_a_huge_constant_diagonal_is_right_or_says_why_not(loop):
    value, caught = log_k_and_warnings(TRIANGLE + loop * np.eye(3))
    assert caught or value == pytest.approx(reference.log_global_balance(TRIANGLE), abs=1e-10)


def test_values_outside_a_double_have_a_log_form():
    assert gb.log_global_balance(TRIANGLE, beta=1000) == pytest.approx(np.log(2) - 1000, abs=1e-10)
    assert gb.log_condition_number(TRIANGLE, beta=1000) == pytest.approx(np.log(2) + 3000)
    with pytest.raises(OverflowError, match="log_condition_number"):
        gb.condition_number(TRIANGLE, beta=1000)
    with pytest.raises(OverflowError, match="lower beta"):
        gb.log_global_balance(TRIANGLE, beta=1e308)
    with pytest.raises(OverflowError, match="scale"):
        gb.spectral_gap(np.diag([1.7e308, -1.7e308]))
