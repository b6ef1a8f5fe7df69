"""Every row of the catalogue reaches every place where indicators go."""

import io

import numpy as np
import pandas as pd
import pytest

import engine
import globalbalance as gb
import reference
import samples
from engine import core
from globalbalance._indicators.entries import CATALOGUE
from shell import main

OF_A_MATRIX = [
    "log_balance_per_asset",
    "mean_absolute_correlation",
    "effective_rank",
    "frustration",
]


def test_every_indicator_is_the_same_in_agg_and_a_monitor():
    returns = samples.dated(samples.market(22, 11))
    wanted = [
        (name, {"short": 1, "long": 3} if entry.shift else {}) for name, entry in CATALOGUE.items()
    ]
    monitor = gb.Monitor(returns.columns, 20, indicators=wanted)
    *_, latest = (monitor.update(row) for _, row in returns.iterrows())
    assert np.isfinite(latest).all()
    np.testing.assert_array_equal(latest, gb.rolling(returns, 20).agg(wanted).iloc[-1])


@pytest.mark.parametrize("name", [name for name in CATALOGUE if CATALOGUE[name].extent == "one"])
def test_monte_carlo_takes_each_number_that_needs_no_returns(name):
    if CATALOGUE[name].needs_returns:
        with pytest.raises(ValueError, match="needs a table of returns"):
            gb.monte_carlo(11, 3, window=20, indicators=name)
    else:
        assert np.isfinite(gb.monte_carlo(11, 3, window=20, indicators=name)).all(axis=None)


def test_the_command_line_takes_what_it_lists(capsys, tmp_path):
    assert main(["rolling", "--list-indicators"]) == 0
    listed = capsys.readouterr().out.splitlines()[::2]
    assert [line.split(":")[0] for line in listed] == list(CATALOGUE)
    returns = samples.dated(samples.market(275, 11))
    (100 * np.exp(returns.cumsum())).to_csv(tmp_path / "prices.csv")
    wanted = [line for line in listed if CATALOGUE[line.split(":")[0]].extent == "one"]
    assert main(["rolling", str(tmp_path / "prices.csv"), "--indicators", ",".join(wanted)]) == 0
    latest = pd.read_csv(io.StringIO(capsys.readouterr().out)).iloc[-1]
    window = reference.Window(returns[-20:].to_numpy())
    for name in (*OF_A_MATRIX, "correlation_surprise"):
        assert latest[name] == pytest.approx(window.value(name), rel=1e-8)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"binarize": 0.2, "beta": 3},
        {"method": "kendall"},
        {"min_periods": 15},
        {"clean": "detone"},
    ],
    ids=str,
)
def test_against_numpy_in_windows_with_gaps(settings):
    names, returns = (
        [*OF_A_MATRIX, "correlation_surprise"],
        samples.with_gaps(samples.market(60, 11)),
    )
    expected = [
        [each.value(name) for name in names]
        for each in reference.windows(returns, 25, step=7, **settings)
    ]
    for found in engine.on_each_instruction_set(
        lambda: engine.rolling(returns, 25, names, step=7, **settings)
    ):
        np.testing.assert_allclose(found.values, expected, rtol=1e-9, atol=1e-12)


def test_against_numpy_in_random_draws():
    expected = [
        [getattr(reference, name)(C) for name in OF_A_MATRIX]
        for C in gb.random_correlation(7, 20, seed=3)
    ]
    np.testing.assert_allclose(
        gb.monte_carlo(7, 20, seed=3, indicators=OF_A_MATRIX), expected, atol=1e-12
    )


def test_against_numpy_with_more_assets_than_rows():
    names, rows = OF_A_MATRIX[:3], samples.market(15, 131)
    expected = [[reference.Window(rows).value(name) for name in names]]
    for found in engine.on_each_instruction_set(lambda: engine.rolling(rows, 15, names)):
        np.testing.assert_allclose(found.values, expected, rtol=1e-11)


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_closed_forms_in_any_unit(unit):
    names = ["effective_rank", "mean_absolute_correlation", "frustration"]
    for A, expected in [
        (np.eye(5), [5, 0, 0]),
        (samples.switched(np.ones((5, 5))), [1, unit, 0]),
        (3 * np.eye(3) - 1, [2, unit, 1 / 3]),  # three mutual enemies
    ]:
        np.testing.assert_allclose(engine.evaluate(unit * A, names).values[0], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("A", "why"), [(1 - np.eye(3), "semidefinite"), (np.zeros((3, 3)), "trace")]
)
def test_effective_rank_says_why_it_is_undefined(A, why):
    found = engine.evaluate(A, "effective_rank")
    assert np.isnan(found.values.item())
    assert why in core.describe_reasons(found.reasons[0])


def test_correlation_surprise_of_two_assets_that_move_together():
    # The earlier rows have mean 0, equal variances and correlation 0.6. A move along the
    # correlation gives 1 / (1 + 0.6), and one against it 1 / (1 - 0.6).
    earlier = [[2.0, 2], [-2, -2], [1, -1], [-1, 1]]
    along, against, still = (
        engine.rolling([*earlier, last], 5, "correlation_surprise")
        for last in ([3, 3], [3, -3], [0, 0])
    )
    assert [along.values.item(), against.values.item()] == pytest.approx([1 / 1.6, 1 / 0.4])
    assert np.isnan(still.values.item())
    assert "equals the mean" in core.describe_reasons(still.reasons[0])


def test_cash_that_moves_only_in_the_last_row_has_no_turbulence():
    rows = samples.market(30, 4)
    rows[:-1, 0] = np.diff(np.log(100 * 1.0002 ** np.arange(30)))
    found = engine.rolling(rows, 30, ["turbulence", "correlation_surprise"])
    assert np.isnan(found.values).all()
    assert "singular" in core.describe_reasons(found.reasons[0])


@pytest.mark.parametrize(
    ("name", "end", "length", "expected"),
    [
        ("mean_absolute_correlation", "2017-06-30", 252, 0.200827),
        ("effective_rank", "2017-06-30", 252, 26.50972),
        ("effective_rank", "2008-10-31", 252, 12.59089),
        ("correlation_surprise", "2008-10-31", 252, 1.815938),
        ("frustration", "2017-06-30", 20, 49.172921 / 312.2807),
    ],
)
def test_fifty_stocks(sp500, name, end, length, expected):
    roll = gb.rolling(sp500.loc[:end].iloc[-length:, :50], length)
    assert roll.agg(name).iloc[0, 0] == pytest.approx(expected, rel=3e-6)


BLOCKS = np.array([[0.3, 0.1, -0.7], [0.1, 0.3, 0.1], [-0.7, 0.1, 0.3]])


@pytest.mark.parametrize("size", [1, 30, 300])
@pytest.mark.parametrize("top", [1e2, 3e3, 1e4, 3e4, 9.8e4])
def test_log_k_meets_the_contract_or_is_flagged(size, top):
    # The eigenvalues are `size` times those of the blocks, of which only the largest counts here.
    signed, unsigned = (
        np.longdouble("1"),
        (np.longdouble("1.3") + np.sqrt(np.longdouble("0.57"))) / 2,
    )
    beta = top / size
    found = engine.evaluate(np.kron(BLOCKS, np.ones((size, size))), "log_global_balance", beta=beta)
    error = abs(found.values.item() - beta * size * (signed - unsigned))
    flagged = "rounding" in core.describe_reasons(found.reasons[0])
    assert flagged or error <= reference.tolerance(3 * size)
    assert not (flagged and top <= 3e3)
