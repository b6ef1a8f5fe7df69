"""Under a tolerance, small random matrices are reduced in single precision."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import globalbalance as gb
import reference
from engine import core, forced

BOTH = ["log_global_balance", "log_condition_ratio"]


@pytest.mark.parametrize("beta", [0.2, 1, 4])
@pytest.mark.parametrize("law", [{}, {"window": 2}, {"window": 4}, {"eta": 1e9}], ids=str)
@pytest.mark.parametrize("n", [16, 21, 50, 64])
def test_log_k_and_log_r_are_within_the_tolerance(n, law, beta):
    matrices = gb.random_correlation(n, 9, **law)
    exact = np.array([[getattr(reference, name)(C, beta) for name in BOTH] for C in matrices])
    for simd in core.instruction_sets():
        for tolerance in (1, 1e-3, 1e-4):
            for count in (1, 2):
                with forced(simd):
                    found = gb.monte_carlo(
                        n, 9, indicators=BOTH[:count], beta=beta, tolerance=tolerance, **law
                    )
                assert_allclose(found, exact[:, :count], rtol=0, atol=tolerance)


def test_a_draw_does_not_depend_on_whether_its_neighbours_fall_back():
    def draws(count, **options):
        return gb.monte_carlo(64, count, window=33, indicators=BOTH, **options).to_numpy()

    # So close to the edge that the bounds of some draws are too wide.
    found = draws(300, tolerance=2.5e-3)
    fell_back = np.flatnonzero((found == draws(300)).all(axis=1))
    assert 0 < len(fell_back) < 300
    assert_array_equal(draws(299, start=1, tolerance=2.5e-3, threads=1), found[1:])


@pytest.mark.parametrize("name", ["log_condition_number", "spectral_gap"])
def test_other_indicators_keep_their_digits(name):
    options = {"indicators": [*BOTH, name]}
    assert_array_equal(
        gb.monte_carlo(20, 9, tolerance=1e-3, **options), gb.monte_carlo(20, 9, **options)
    )


def test_balanced_draws_give_exactly_one():
    assert (gb.monte_carlo(20, 9, window=2, tolerance=0.1) == 1).all(axis=None)
