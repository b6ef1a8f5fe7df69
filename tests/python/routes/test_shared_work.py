"""Windows that start from a neighbour's work, against the reference and against a fresh start."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import globalbalance as gb
import reference
from engine import core, forced
from samples import check_rolling, market, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore:.*( thin|cuts off)")
INDICATORS = ["log_global_balance", "average_correlation"]


@pytest.fixture(params=core.instruction_sets(), autouse=True)
def simd(request):
    with forced(simd=request.param):
        yield


@pytest.mark.slow
@pytest.mark.parametrize("method", ["spearman", "kendall"])
@pytest.mark.parametrize(("window", "assets", "step"), [(13, 7, 1), (70, 67, 3), (600, 5, 2)])
@pytest.mark.parametrize("gaps", [False, True])
def test_carried_ranks_have_the_bits_of_a_fresh_start(method, window, assets, step, gaps):
    returns = market(window + 12 * step, assets, factor=0.2).round(3)
    if gaps:
        returns = with_gaps(returns, share=0.02)
    settings = {"method": method, "min_periods": window - 3 - window // 50}
    carried = gb.rolling(returns, window, step=step, threads=1, **settings).agg(INDICATORS)
    for i, row in enumerate(carried.to_numpy()):
        alone = gb.rolling(returns[i * step :][:window], window, **settings).agg(INDICATORS)
        assert_array_equal(row, alone.to_numpy()[0])
    check_rolling(returns, window, INDICATORS, step=step, every=12, **settings)


@pytest.mark.parametrize("window", [1800, 1900])
def test_spearman_on_both_sides_of_the_limit_of_its_integers(window):
    returns = market(window, 65)
    returns[:, 1] = -returns[:, 0]
    roll = gb.rolling(returns, window, method="spearman")
    assert_allclose(roll.correlation(window - 1), reference.correlation(returns, "spearman"))


@pytest.mark.parametrize("halflife", [0.3, 1, 2.5, 30, 1e9])
@pytest.mark.parametrize("step", [1, 3])
def test_exponential_weights_in_shared_rows(halflife, step):
    returns = market(130 + 18 * step, 53) + np.linspace(0, 0.1, 53)
    check_rolling(returns, 130, INDICATORS, step=step, method="ewm", halflife=halflife)


@pytest.mark.filterwarnings("ignore::globalbalance.DataWarning")
@pytest.mark.parametrize("window", [47, 48])
@pytest.mark.parametrize("scale", [1, 1e-141, 1e141])
def test_columns_that_change_outside_the_shared_rows(window, scale):
    returns = market(window + 24, 49)
    returns[4 : window + 9, 0] = 0  # constant in the shared rows before it is in a window
    returns[[2, window + 2], [1, 2]] = 1e9
    returns[:, 3] += 1e5
    returns[window + 18, 4] = np.nan
    check_rolling(returns * scale, window, ["log_global_balance", "n_assets"])
