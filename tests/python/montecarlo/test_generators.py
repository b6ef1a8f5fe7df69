"""The laws of the random matrices. Sizes up to 64 and above 64 are drawn by different code."""

import numpy as np
import pytest
from scipy import special, stats
from threadpoolctl import threadpool_limits

import globalbalance as gb
import reference
from engine import core, forced

RARE = 1e-4  # the seeds are fixed, so this is the chance that a right generator was ever refused
TRUE = np.array([[1, 0.7, -0.3, 0], [0.7, 1, 0.1, 0.2], [-0.3, 0.1, 1, -0.5], [0, 0.2, -0.5, 1]])
LAWS = [
    (2, {}),
    (7, {"eta": 0.8}),
    (64, {}),
    (65, {"eta": 2.5}),
    (9, {"window": 4}),
    (9, {"window": 40}),
    (70, {"window": 12}),
    (70, {"window": 90}),
    (5, {"window": 11, "correlation": 0.4}),
    (70, {"window": 11, "df": 4}),
    (4, {"window": 30, "correlation": TRUE, "df": 5}),
]


@pytest.fixture(autouse=True, scope="module")
def _one_blas_thread():
    with threadpool_limits(1, "blas"):  # on many small matrices its threads mostly wait
        yield


def entries(matrices):
    rows, columns = np.triu_indices(matrices.shape[1], 1)
    return matrices[:, rows, columns]


def assert_each_uniform(levels):
    """Kolmogorov's test of each column, allowing for their number."""
    count, columns = levels.shape
    gaps = np.abs(np.sort(levels, axis=0) - (np.arange(count)[:, None] + 0.5) / count)
    assert gaps.max() < stats.kstwobign.isf(RARE / columns) / np.sqrt(count)


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 4.5 * values.std() / np.sqrt(len(values))


def shape_of(n, eta=1.0, window=None):
    """Each entry is 2 Beta(a, a) - 1, with this a."""
    return eta - 1 + n / 2 if window is None else (window - 2) / 2


@pytest.mark.parametrize("simd", core.instruction_sets())
@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [  # Philox4x32-10 in the file kat_vectors of Random123, by D. E. Shaw Research
        ("0 0 0 0", 0, "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        ("ffffffff " * 4, 2**64 - 1, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
        (
            "243f6a88 85a308d3 13198a2e 03707344",
            0x299F31D0_A4093822,
            "d16cfe09 94fdcceb 5001e420 24126ea1",
        ),
    ],
)
def test_known_answers(simd, counter, key, expected):
    counter, expected = ([int(word, 16) for word in text.split()] for text in (counter, expected))
    with forced(simd):
        assert core.philox(key, counter) == expected


@pytest.mark.parametrize(("n", "law"), LAWS)
def test_draws_are_correlation_matrices_of_the_right_rank(n, law):
    matrices = gb.random_correlation(n, 20, **law)
    assert matrices.shape == (20, n, n)
    assert (matrices == matrices.swapaxes(1, 2)).all()
    assert (matrices.diagonal(axis1=1, axis2=2) == 1).all()
    assert np.abs(matrices).max() == 1
    values = np.linalg.eigvalsh(matrices)
    assert values.min() > -1e-12
    assert ((values > 1e-12).sum(axis=1) == min(n, law.get("window", n + 1) - 1)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "size", "law"),
    [
        (2, 100_000, {}),
        (2, 50_000, {"eta": 0.4}),
        (3, 50_000, {"eta": 0.05}),
        (6, 20_000, {}),
        (13, 3000, {"eta": 7.5}),
        (5, 5000, {"eta": 1e9}),
        (64, 300, {}),
        (65, 300, {}),
        (67, 300, {"eta": 0.2}),
        (6, 10_000, {"window": 3}),
        (6, 10_000, {"window": 6}),
        (6, 10_000, {"window": 7}),
        (6, 10_000, {"window": 10**6}),
        (66, 300, {"window": 5}),
        (66, 300, {"window": 200}),
        (6, 10_000, {"window": 5, "correlation": np.eye(6)}),
        (6, 10_000, {"window": 5, "df": 1e9}),
    ],
)
def test_every_entry_follows_its_beta_law(n, size, law):
    a = shape_of(n, law.get("eta", 1), law.get("window"))
    values = entries(gb.random_correlation(n, size, seed=n, **law))
    if a > 1e5:
        assert_each_uniform(special.ndtr(values * np.sqrt(2 * a + 1)))
    else:
        assert_each_uniform(special.betainc(a, a, (values + 1) / 2))
    assert_mean((values**2).mean(axis=1), 1 / (2 * a + 1))


@pytest.mark.parametrize(
    ("n", "size", "law"),
    [
        (3, 50_000, {}),
        (4, 50_000, {"eta": 0.7}),
        (10, 10_000, {"eta": 3}),
        (64, 500, {}),
        (65, 500, {}),
        (66, 500, {"eta": 0.7}),
        (8, 10_000, {"window": 10}),
        (66, 500, {"window": 80}),
    ],
)
def test_log_determinant_and_its_factors(n, size, law):
    # The squared diagonal of Cholesky's factor holds independent Beta((d - i)/2, i/2) variates.
    degrees = 2 * shape_of(n, **law) + 1
    i = np.arange(1, n)
    a, b = (degrees - i) / 2, i / 2
    matrices = gb.random_correlation(n, size, seed=1, **law)
    logs = np.linalg.slogdet(matrices)[1]
    mean = (special.digamma(a) - special.digamma(a + b)).sum()
    assert_mean(logs, mean)
    assert_mean((logs - mean) ** 2, (special.polygamma(1, a) - special.polygamma(1, a + b)).sum())
    backwards = np.linalg.cholesky(matrices[:, ::-1, ::-1]).diagonal(axis1=1, axis2=2)
    assert_each_uniform(special.betainc(a, b, backwards[:, 1:] ** 2))


def test_uniform_law_is_that_of_rejection_from_the_cube():
    cube = np.random.default_rng(0).uniform(-1, 1, (100_000, 4, 4))
    cube = np.triu(cube, 1) + np.triu(cube, 1).swapaxes(1, 2) + np.eye(4)
    kept, drawn = cube[np.linalg.eigvalsh(cube)[:, 0] > 0], gb.random_correlation(4, 20_000)
    for statistic in (np.linalg.det, lambda C: C[:, 0, 1] * C[:, 1, 3] * C[:, 0, 3]):
        assert stats.ks_2samp(statistic(kept), statistic(drawn)).pvalue > RARE


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "size", "window", "correlation", "df"),
    [
        (8, 4000, 5, None, None),
        (66, 300, 10, None, None),
        (4, 6000, 9, TRUE, None),
        (4, 6000, 9, TRUE, 3),
        (5, 4000, 12, 0.6, None),
        (5, 4000, 12, -0.25, None),
        (5, 4000, 35, None, 2.5),
        (66, 300, 10, 0.3, 4),
    ],
)
def test_sample_correlations_match_numpy(n, size, window, correlation, df):
    rng = np.random.default_rng(0)
    true = correlation if np.ndim(correlation) else np.where(np.eye(n), 1, correlation or 0.0)
    rows = rng.multivariate_normal(np.zeros(n), true, (size, window))
    if df:
        rows /= np.sqrt(rng.chisquare(df, (size, window, 1)))
    rows -= rows.mean(axis=1, keepdims=True)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    drawn = gb.random_correlation(n, size, window=window, correlation=correlation, df=df)
    ours, theirs = (
        [*entries(C[:, -4:, -4:]).T, entries(C).mean(axis=1), np.linalg.eigvalsh(C)[:, -1]]
        for C in (drawn, rows.swapaxes(1, 2) @ rows)
    )
    assert min(stats.ks_2samp(a, b).pvalue for a, b in zip(ours, theirs, strict=True)) > RARE


def test_extreme_laws():
    assert (np.abs(gb.random_correlation(70, 3, window=2)) > 1 - 1e-12).all()
    assert (np.abs(gb.random_correlation(5, 30, window=2)) > 1 - 1e-12).all()
    for whole in (1, np.ones((5, 5))):
        assert (gb.random_correlation(5, 30, window=9, correlation=whole) > 1 - 1e-9).all()
    for n in (2, 3, 66):
        assert np.isfinite(gb.random_correlation(n, 50, eta=1e-9)).all()


@pytest.mark.parametrize(("n", "law"), LAWS)
def test_a_draw_depends_on_its_seed_and_number_alone(n, law):
    first = 2**32 - 70  # the number fills two words of the counter
    whole = gb.random_correlation(n, 150, seed=5, start=first, threads=1, **law)
    for skip, size, threads in [(0, 150, 3), (1, 1, 2), (13, 9, 1), (69, 81, 2)]:
        part = gb.random_correlation(n, size, seed=5, start=first + skip, threads=threads, **law)
        np.testing.assert_array_equal(part, whole[skip : skip + size])
    for simd in core.instruction_sets():
        with forced(simd):
            part = gb.random_correlation(n, 11, seed=5, start=first, **law)
        np.testing.assert_allclose(part, whole[:11], rtol=0, atol=1e-12)


def assert_unrelated(a, b):
    for power in (1, 2):
        x, y = stats.zscore(a**power), stats.zscore(b**power)
        assert np.abs(x.T @ y).max() < 5.5 * np.sqrt(len(a))


@pytest.mark.parametrize(
    ("n", "size", "law"), [(4, 20_000, {}), (65, 500, {}), (4, 5000, {"window": 6, "df": 3})]
)
def test_neighbouring_seeds_and_draws_are_uncorrelated(n, size, law):
    def draw(**key):
        return entries(gb.random_correlation(n, size, **law, **key)[:, :4, :4])

    base = draw()
    for lag in (1, 2, 8):
        assert_unrelated(base[lag:], base[:-lag])
    for key in ({"seed": 1}, {"seed": 2**32}, {"start": 2**32}):
        other = draw(**key)
        assert_unrelated(base, other)
        assert_unrelated(base[1:], other[:-1])


def test_first_draws_of_consecutive_seeds_follow_the_law():
    values = entries(np.concatenate([gb.random_correlation(3, 1, seed=s) for s in range(2000)]))
    assert_each_uniform(special.betainc(1.5, 1.5, (values + 1) / 2))
    assert_unrelated(values[1:], values[:-1])


@pytest.mark.parametrize(("n", "law"), LAWS)
@pytest.mark.parametrize("binarize", [None, 0.25])
def test_monte_carlo_evaluates_the_very_matrices(n, law, binarize):
    key = {"seed": 2**64 - 1, "start": 2**16 - 5, **law}
    of_network = ["log_global_balance", "log_condition_ratio", "log_condition_number"]
    names = [*of_network, "spectral_gap", "absorption_ratio", "average_correlation"]
    table = gb.monte_carlo(n, 11, indicators=names, beta=0.7, binarize=binarize, **key)
    for row, C in zip(table.to_numpy(), gb.random_correlation(n, 11, **key), strict=True):
        A = C if binarize is None else reference.binary(C, binarize)
        expected = [getattr(reference, name)(A, 0.7) for name in of_network]
        expected += [reference.OF_THE_CORRELATION[name](C) for name in names[3:]]
        np.testing.assert_allclose(row, expected, rtol=0, atol=1e-10)
