"""What must hold on each route and instruction set."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag

import globalbalance as gb
import reference
from engine import core, forced
from samples import check_matrices, check_rolling, complete, market, signed, switched, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore:.*( thin|NaN in every window|cuts off)")
BALANCE = ["log_global_balance", "log_approximate_condition_ratio", "local_balance"]
SHAPES = [(12, 21), (40, 13), (15, 59)]  # window and assets

# A matrix made from a positive spectrum is a covariance matrix, and is rightly noticed as one.
any_spectrum = pytest.mark.filterwarnings("ignore:.*looks like a covariance matrix")


@pytest.fixture(params=core.instruction_sets())
def simd(request):
    return request.param


@pytest.fixture(params=["lane", "leading", "dense"])
def route(request, simd):
    with forced(simd=simd, route=request.param):
        yield request.param


def log_k(returns, window, **settings):
    return gb.rolling(returns, window, **settings).log_global_balance().to_numpy()


def hidden_top(n, start):
    """The top eigenvector is orthogonal to `start`, which is the second eigenvector."""
    basis, _ = np.linalg.qr(np.column_stack([start, np.random.default_rng(n).normal(size=n)]))
    return basis * [40, 45] @ basis.T


def awkward_matrices(n):
    half = np.corrcoef(market(20, n // 2, factor=1.2).T)
    twins = block_diag(half, half)
    faint = twins + 1e-9 * signed(n)
    bipartite = np.kron([[0, 1], [1, 0]], half)
    small_but_strong = block_diag(np.ones((n - 3, n - 3)), n / 2 * complete(3, [(1, 2)]))
    return [
        signed(n) / np.sqrt(n),  # no gap
        twins,
        faint,
        block_diag(half, 0.999 * abs(half)),
        bipartite,
        small_but_strong,
        hidden_top(n, np.ones(n)),
        hidden_top(n, np.eye(n)[0]),
        -complete(n),
        np.diag(np.linspace(-30, 30, n)),
        np.zeros((n, n)),
    ]


@pytest.mark.parametrize("n", [14, 62])
@any_spectrum
def test_awkward_spectra(route, n):
    check_matrices(awkward_matrices(n), BALANCE)


@pytest.mark.slow
@any_spectrum
def test_awkward_spectra_on_the_route_of_choice():
    check_matrices(awkward_matrices(118), [*BALANCE, "log_condition_ratio", "spectral_gap"])


@pytest.mark.parametrize("binarize", [None, 0.25])
def test_agreement_with_the_reference(route, binarize):
    for window, assets in SHAPES:
        returns = with_gaps(market(window + 8, assets, factor=1.5), share=0.003)
        check_rolling(returns, window, BALANCE, step=4, binarize=binarize)


@pytest.mark.filterwarnings("ignore::globalbalance.DataWarning")  # such scales look like faults
@pytest.mark.parametrize("binarize", [None, 0.25])
def test_order_sign_scale_and_level_of_assets_do_not_matter(route, binarize):
    for seed, (window, assets) in enumerate(SHAPES):
        rng, returns = np.random.default_rng(seed), market(window + 8, assets, seed)
        expected = log_k(returns, window, binarize=binarize)
        assert (expected <= 0).all()
        for changed in (
            returns[:, rng.permutation(assets)],
            returns * rng.choice([-1, 1], assets),
            (returns + rng.normal(0, 0.05, assets)) * 10 ** rng.uniform(-6, 6, assets),
        ):
            assert_allclose(log_k(changed, window, binarize=binarize), expected, rtol=0, atol=1e-10)


def test_a_balanced_network_is_exactly_one(route):
    for n in (3, 21, 75):
        stack = [switched(abs(signed(n, seed, density=1 / (1 + seed))), seed) for seed in range(9)]
        assert_array_equal(gb.global_balance(stack), 1)
        assert_array_equal(gb.imbalance_share(stack), 0)
        returns = market(30, n, factor=30) * np.resize([1, -1, -1], n)
        assert_array_equal(log_k(returns, 20), 0)


def test_a_nearly_balanced_network_never_exceeds_one(route):
    stack = np.array([abs(signed(27, seed)) for seed in range(20)])
    stack[:, 0, 1] = stack[:, 1, 0] = -1e-17
    for values in (gb.global_balance(stack), gb.local_balance(stack)):
        assert 1 - 1e-10 < values.min() <= values.max() <= 1


@any_spectrum
def test_a_matrix_does_not_feel_its_neighbours_in_a_stack(route):
    stack = np.array(awkward_matrices(14) + [signed(14, seed) for seed in range(8)])
    assert_array_equal(gb.log_global_balance(stack[::-1])[::-1], gb.log_global_balance(stack))


def test_the_same_bits_for_any_number_of_threads_on_each_route(route):
    returns = with_gaps(market(60, 43), share=0.002)
    for threads in (2, 5):
        assert_array_equal(log_k(returns, 12, threads=threads), log_k(returns, 12, threads=1))


@pytest.mark.parametrize(
    ("window", "assets", "count"), [(30, 11, 70), (20, 131, 19), (100, 51, 120), (20, 1211, 1)]
)
def test_the_same_bits_for_any_number_of_threads(window, assets, count):
    returns = with_gaps(market(window + count - 1, assets), share=0.0002)
    indicators = reference.INDICATORS if assets < 200 else ["log_condition_ratio"]
    first, *others = (
        gb.rolling(returns, window, threads=threads).agg(indicators).to_numpy(dtype=float)
        for threads in (1, 2, 3)
    )
    for other in others:
        assert_array_equal(other, first)


@pytest.mark.parametrize("name", ["leading", "dense", "lane"])
def test_a_forced_route_is_the_one_taken(name):
    with forced(route=name):
        routes = gb.rolling(market(30, 59, factor=1.5), 20).diagnostics()["route"]
    assert routes.str.contains(name).any()


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6, 7, 15, 16, 17, 64, 65])
@any_spectrum
def test_known_spectra_on_both_sides_of_the_limits_of_each_rule(simd, n):
    rng = np.random.default_rng(n)
    spike, halves = np.eye(n)[0], np.arange(n) % 2.0
    shapes = [x - x.mean() for x in (spike, -spike, halves, rng.normal(size=n))]
    values = np.array(
        [
            norm * shape / np.linalg.norm(shape) + mean
            for shape in shapes
            for norm in (0, 0.01, 2, 3.999, 4.001, 6, 9, 15.9)
            for mean in (0, 1, -15.9, 16.1)
        ]
    )
    axes = np.linalg.qr(rng.normal(size=(len(values), n, n)))[0]
    stack = (axes * values[:, None, :]) @ axes.swapaxes(1, 2)
    expected = np.log(np.exp(values).sum(axis=1) * np.exp(-values).sum(axis=1))
    with forced(simd=simd):
        assert_allclose(gb.log_condition_number(stack), expected, rtol=0, atol=1e-11)
        alone = [gb.log_condition_number(matrix) for matrix in stack]
        assert_array_equal(gb.log_condition_number(stack), alone)
