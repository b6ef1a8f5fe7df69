"""Matrices and windows chosen to defeat a bound that rests on the top of the spectrum."""

import numpy as np
from scipy.linalg import block_diag

import engine
import reference
from samples import complete, market, signed, switched

WANTED = ["log_global_balance", "asset_effect"]


def with_spectrum(values, seed=0):
    """The top eigenvector is nearly flat, so that |A| has a clear top too."""
    start = np.random.default_rng(seed).normal(size=(len(values),) * 2)
    start[:, 0] += 3
    vectors = np.linalg.qr(start)[0]
    A = (vectors * values) @ vectors.T
    return (A + A.T) / 2


def matrices(n):
    """Each has about n nodes, or is tiny."""
    half, bulk = n // 2, np.linspace(-1, 2, n - 2)
    bloc = np.corrcoef(market(40, half, factor=1.5).T)
    star = 0.02 * signed(n)
    star[0, 1:] = star[1:, 0] = 40 / np.sqrt(n)
    lopsided = 0.5 * complete(n, negative=[(1, 2)])
    lopsided[0, 1:] = lopsided[1:, 0] = 0.5 + 1.5 * (-1) ** np.arange(n - 1)
    return {
        "a market": np.corrcoef(market(3 * n, n).T),
        "a double top": with_spectrum([50, 50 - 1e-9, *bulk]),
        "a close second": with_spectrum([50, 42, *bulk]),
        "a second just out of reach": with_spectrum([50, 33, *bulk]),
        "a second with all the spread": with_spectrum([20, 12.8, *np.zeros(n - 2)]),
        "a crowd below the top": with_spectrum([9, *np.full(n - 1, 6.0)]),
        "a large negative eigenvalue": with_spectrum([50, -40, *bulk]),
        "a larger negative eigenvalue": with_spectrum([40, -60, *bulk]),
        "twin blocs": block_diag(bloc, bloc) - 1e-4 * (1 - np.eye(2 * half)),
        "a heavier bloc that the start misses": block_diag(
            np.kron([[1, -1], [-1, 1]], np.ones((half // 2,) * 2)), 0.6 * complete(half, [(0, 1)])
        ),
        "one negative edge": switched(0.6 * complete(n, negative=[(3, 7)])),
        "a star": star,
        "a node that is most of the rest": lopsided,
        "lone nodes": block_diag(bloc, 0, 1, -30),
        "noise": signed(n),
        "three enemies": 20 * (np.eye(3) - 1),
        "a pair": np.array([[30, -5.0], [-5, -1]]),
        "four nodes": 12 * complete(4, negative=[(0, 1)]) + 9 * np.eye(4),
    }


def windows(n, length=20):
    """Tables of returns, each of one window."""
    plain, crash = market(length, n), market(length, n, factor=2.2)
    two = np.hstack([market(length, n // 2, seed, factor=3) for seed in (1, 2)])
    gaps = plain.copy()
    gaps[3, ::7], gaps[:, 1] = np.nan, 0
    return {
        "calm": market(length, n, factor=0.35),
        "usual": plain,
        "a crash": crash,
        "two blocs": two,
        "mirror images": np.hstack([plain[:, : n // 2], -plain[:, : n // 2]]),
        "duplicates": plain[:, np.arange(n) % 9],
        "gaps": gaps,
    }


def wide_windows(n, length):
    """More, to defeat single precision: errors that repeat, and entries near 0 or -1."""
    rng = np.random.default_rng(length)
    sides = np.where(np.arange(n) % 3, 1, -1)
    axes = np.linalg.qr(reference.scores(rng.normal(size=(length, 3))))[0]
    steps = np.sign(axes)[np.argsort(axes[:, 0] * axes[:, 1])]  # partial sums climb, then fall
    return {
        **windows(n, length),
        "opposed blocs": market(length, n, factor=1.5) * sides,
        "three points": (axes @ [[1, -0.6, -0.2], [0, 0.8, -0.9], [0.1, 0, 0.4]])[
            :, sides.cumsum() % 3
        ],
        "nearly orthogonal": axes[:, np.arange(n) // 2 % 3 // 2]
        + 1e-7 * rng.normal(size=(length, n)),
        "large partial sums": steps[:, np.arange(n) % 4 // 3] + market(length, n, factor=0),
    }


def groups_of(n):
    """One of them is a single asset, and one is half of all."""
    return np.digitize(np.arange(n), [1, 2, n // 2]) - 1


def of_matrix(A, beta=1.0):
    """Return log k and all effects by NumPy, and a function that asks the core for the same."""
    groups = groups_of(len(A)) if len(A) > 4 else np.arange(len(A))
    by_group = [reference.effect(A, groups == group, beta) for group in range(groups.max() + 1)]
    expected = [reference.log_global_balance(A, beta), *reference.asset_effect(A, beta), *by_group]
    return np.array(expected), _asker(engine.evaluate, (A,), groups, beta=beta)


def of_window(rows, **settings):
    """The same for a window."""
    groups, window = groups_of(rows.shape[1]), reference.Window(rows, **settings)
    expected = np.hstack([*map(window.value, WANTED), window.group_effect(groups)])
    return expected, _asker(engine.rolling, (rows, len(rows)), groups, **settings)


def log_k_of_window(rows, **settings):
    """The same for log k alone, which NumPy can give for a wide window."""

    def ask(tolerance):
        return engine.rolling(rows, len(rows), WANTED[0], tolerance=tolerance, **settings).values[0]

    return np.array([reference.Window(rows, **settings).value(WANTED[0])]), ask


def _asker(call, arguments, groups, **settings):
    def ask(tolerance):
        # Log k takes the tolerance only in a request without effects.
        alone = call(*arguments, WANTED[0], tolerance=tolerance, **settings)
        effects = call(*arguments, WANTED[1], groups=groups, tolerance=tolerance, **settings)
        return np.hstack([alone.values[0], effects.values[0]])

    return ask
