"""What the manual says of real and simulated markets, where no example on the page shows it.

Each table is read from its page, and set against plain NumPy where that is quick.
"""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import globalbalance as gb

DOCS = Path(__file__).parents[3] / "docs"


def row(page, heading):
    """Return the cells of the table's row that starts with the heading."""
    lines = (DOCS / page).read_text(encoding="utf-8").splitlines()
    (line,) = (line for line in lines if line.startswith(f"| {heading} |"))
    return [cell.strip() for cell in line.split("|")[2:-1]]


def log_k(returns, window=20, step=1):
    return gb.rolling(returns, window, step=step).log_global_balance().to_numpy()


def unrelated_range(n):
    """Return the middle 95% of k over 20 days of independent returns, by NumPy alone."""
    days = np.random.default_rng(n).standard_normal((2000, 20, n))
    matrices = np.array([np.corrcoef(window, rowvar=False) for window in days])
    signed, unsigned = (np.exp(np.linalg.eigvalsh(c)).sum(1) for c in (matrices, abs(matrices)))
    return np.quantile(signed / unsigned, [0.025, 0.975])


@pytest.fixture(scope="module")
def twenty(twenty_stocks_file):
    return gb.read_returns(twenty_stocks_file).loc["2005":]


@pytest.mark.parametrize("correlation", [0.1, 0.9])
def test_k_is_one_once_every_correlation_is_positive(correlation):
    assert gb.global_balance(np.where(np.eye(30), 1, correlation)) == 1


def test_k_sees_neither_positions_nor_the_size_and_direction_of_moves(twenty):
    year = twenty.loc["2020"]
    positions = np.random.default_rng(0).uniform(-1, 1, 20)
    for changed in year * positions, -year, year / 10:
        assert_allclose(log_k(changed), log_k(year), rtol=0, atol=1e-10)


def test_twenty_stocks_show_the_crashes_but_may_read_below_unrelated_ones(twenty):
    k, (lower, upper) = gb.rolling(twenty).global_balance(), unrelated_range(20)
    assert k.loc["2008-10"].min() > upper
    assert k.loc["2020-03"].min() > upper
    assert k["2017-11-30"] < lower


def test_turbulence_needs_two_more_days_than_stocks(twenty):
    with pytest.warns(gb.NumericalWarning, match="lengthen the window"):
        assert gb.rolling(twenty[-30:], 21).turbulence().isna().all()
    assert gb.rolling(twenty[-30:], 22).turbulence().notna().all()


@pytest.mark.slow
def test_the_range_of_unrelated_assets():
    *ranges, last = row("reading-k.md", "k of simulated, unrelated assets")
    for n, shown in zip([10, 20, 30, 50], ranges, strict=True):
        assert_allclose(unrelated_range(n), list(map(float, shown.split(" to "))), atol=0.01)
    largest = gb.monte_carlo(100, 200, window=20)["global_balance"].max()
    assert largest < float(last.removeprefix("under "))


@pytest.mark.slow
def test_a_longer_window_needs_more_assets(sp500):
    def told_apart(n, window):
        draws = gb.monte_carlo(n, 1000, window=window, indicators=["log_global_balance"])
        upper = draws["log_global_balance"].quantile(0.975)
        return (log_k(sp500.iloc[:, :n], window, step=5) > upper).mean()

    assert told_apart(30, 60) < min(told_apart(30, 20), told_apart(50, 60))


@pytest.mark.slow
def test_the_share_of_real_windows_above_unrelated_assets(sp500):
    found = []
    for n in 10, 20, 30, 50, 100:
        draws = gb.monte_carlo(n, 10_000, window=20, indicators=["log_global_balance"])
        upper = draws["log_global_balance"].quantile(0.975)
        found.append(f"{(log_k(sp500.iloc[:, :n]) > upper).mean():.0%}")
    assert found == row("reading-k.md", "real windows above that range")


@pytest.mark.slow
@pytest.mark.parametrize("window", [20, 60])
def test_the_share_of_noise(sp500, window):
    found = []
    for n in 10, 20, 50, 100, 385:
        odd, even = (log_k(sp500.iloc[first:-1:2, :n], window, step=5) for first in (0, 1))
        found.append(f"{1 - np.corrcoef(odd, even)[0, 1]:.0%}")
    assert found == row("reading-k.md", f"noise at T = {window}")


@pytest.mark.slow
def test_the_medians_by_number_of_assets(sp500):
    medians = {n: np.median(log_k(sp500.iloc[:, :n])) for n in map(int, row("comparing.md", "N"))}
    assert [f"{np.exp(log):.2f}" for log in medians.values()] == row("comparing.md", "k")
    per_asset = [f"{100 * log / n:.2f}" for n, log in medians.items()]
    assert per_asset == row("comparing.md", "100 log k / N")
