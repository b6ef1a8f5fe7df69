"""A sample of the windows of real markets. benchmarks/accuracy.py checks them all."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import globalbalance as gb
from samples import check_rolling

pytestmark = pytest.mark.filterwarnings("ignore:.*( thin|NaN in every window|cuts off)")
PANELS = ["sp500_385", "sp500_late_listings", "esx50"]
# From plain NumPy: two calls of eigvalsh on the last 20 rows; weighted, then binary at 0.25.
LOG_K = {
    "2005-02-01": (-5.1537356961, -3.4120577579),
    "2008-10-15": (-0.0911022738, -0.1013168088),
    "2017-11-30": (-27.1389579961, -35.4268189702),
    "2020-03-16": (-0.0156574627, -0.0050709903),
}


@pytest.fixture(scope="module", params=PANELS)
def panel(request, data_dir):
    path = data_dir / f"panels/{request.param}.csv.gz"
    return gb.log_returns(pd.read_csv(path, index_col=0, parse_dates=True))


@pytest.mark.slow
@pytest.mark.parametrize("binarize", [None, 0.25])
def test_short_windows(panel, binarize):
    indicators = ["log_global_balance", "average_correlation", "mean_return", "n_assets"]
    check_rolling(panel, 20, indicators, step=211, binarize=binarize)
    check_rolling(panel, 20, ["local_balance", "log_condition_ratio"], step=2300, binarize=binarize)


def test_long_windows_with_gaps(panel):
    indicators = ["log_global_balance", "log_condition_ratio", "market_rank", "absorption_ratio"]
    check_rolling(panel, 400, indicators, step=1700, min_periods=380)


@pytest.mark.parametrize("date", LOG_K)
def test_known_values(sp500, date):
    rows = sp500.loc[:date].iloc[-20:]
    values = [gb.rolling(rows, binarize=cut).log_global_balance()[date] for cut in (None, 0.25)]
    assert_allclose(values, LOG_K[date], rtol=0, atol=1.5e-10)


def test_every_window_falls_in_its_bin(sp500):
    k = gb.rolling(sp500, 20).global_balance()
    assert np.histogram(k, bins=5, range=(0, 1))[0].tolist() == [2460, 419, 333, 258, 384]


def test_the_exactly_balanced_long_windows(sp500):
    k = gb.rolling(sp500, 400, step=30).global_balance()
    assert len(k) == 116
    dates = ["2010-03-04", "2010-04-16", "2010-05-28", "2011-09-19"]
    assert list(k.index[k == 1].strftime("%Y-%m-%d")) == dates
