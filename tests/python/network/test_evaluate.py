"""Several indicators of a stack in one pass, and matrices in which some assets are NaN."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import globalbalance as gb
import reference
from globalbalance._indicators.catalogue import CATALOGUE

RETURNS = gb.simulate_market(8, 60)
RETURNS.iloc[:15, 2] = RETURNS.iloc[40:, 5] = np.nan
OPTIONS = {"market_rank": {"h": 3}, "marchenko_pastur_count": {"window": 12}}
OF_A_MATRIX = [name for name, entry in CATALOGUE.items() if not entry.needs_returns]
INDICATORS = {name: (name, OPTIONS.get(name, {})) for name in OF_A_MATRIX}
# Eight assets are too few for some of the checks of `rolling`, which are not the subject here.
pytestmark = pytest.mark.filterwarnings("ignore:(?!.*covariance):globalbalance.DataWarning")


def windows(**options):
    roll = gb.rolling(RETURNS, 12, step=4, **options)
    return roll, [roll.correlation(label) for label in roll.index]


@pytest.mark.parametrize("options", [{}, {"beta": 0.5, "binarize": 0.25}])
def test_the_matrices_of_rolling_give_its_table(options):
    roll, matrices = windows(**options)
    assert {matrix.count().max() for matrix in matrices} == {7, 8}
    expected = roll.agg(INDICATORS).reset_index(drop=True)
    found = gb.evaluate(matrices, INDICATORS, **options)
    pd.testing.assert_frame_equal(found, expected, atol=1e-9)
    assert_allclose(gb.evaluate(np.array(matrices), INDICATORS, **options), expected, atol=1e-9)


def test_a_frame_of_matrices_keeps_its_dates():
    found = gb.evaluate(RETURNS.rolling(12).corr(), {"k": "global_balance"}, threads=2)
    assert found.index.equals(RETURNS.index[11:])
    each = (RETURNS.loc[:date].tail(12).dropna(axis=1).corr() for date in found.index)
    assert_allclose(found["k"], [reference.global_balance(C.to_numpy()) for C in each])


@pytest.mark.parametrize("name", sorted({*OF_A_MATRIX} - {"n_assets", "frustration"}))
def test_each_indicator_of_a_matrix_has_a_function(name):
    matrix, options = windows()[1][0], OPTIONS.get(name, {})
    rest = matrix.dropna(how="all").dropna(axis=1).to_numpy()
    twin = getattr(reference, name, lambda C: C[np.triu_indices(len(C), 1)].mean())
    found = getattr(gb, name)(matrix, **options)
    if isinstance(found, pd.Series):
        assert found.index[found.isna()].tolist() == ["SIM003"]
        found = found.dropna()
    assert_allclose(found, twin(rest, **options), atol=1e-9)


@pytest.mark.parametrize(
    "measure",
    [
        lambda C: gb.strength(C).dropna(),
        lambda C: gb.communicability(C).loc["SIM001"].dropna(),
        lambda C: gb.edge_balance(C).loc["SIM001"].dropna(),
        lambda C: gb.diffuse(C, np.ones(len(C))).dropna(),
        lambda C: gb.explain(C).assets["effect"].dropna(),
        lambda C: gb.frustration(C).cost,
        lambda C: gb.sign_shuffle(C, draws=20).p_value,
        lambda C: len(gb.classify(C).negative_cycle or ()),
        gb.closed_walks,
        gb.triangle_balance,
        gb.triangle_census,
        gb.semiwalk_balance,
        gb.algebraic_conflict,
    ],
)
def test_an_absent_asset_is_as_if_dropped(measure):
    matrix = windows()[1][0]
    assert_allclose(measure(matrix), measure(matrix.drop(index="SIM003", columns="SIM003")))


def test_an_explanation_names_the_absent_asset():
    (roll, matrices), groups = windows(), dict(zip(RETURNS, "aabbbccc", strict=True))
    found, expected = (
        gb.explain(matrices[0], groups=groups),
        roll.explain(roll.index[0], groups=groups),
    )
    assert found.absent.tolist() == ["SIM003"]
    of_matrix = found.groups.columns.drop(["z", "stands_out"])  # those need the days
    pd.testing.assert_frame_equal(found.groups[of_matrix], expected.groups[of_matrix], atol=1e-9)


def test_a_matrix_without_assets_is_nan_with_one_warning():
    stack = np.array([np.eye(3), np.full((3, 3), np.nan)])
    with pytest.warns(gb.NumericalWarning, match="matrix 1.*fewer than two assets") as said:
        table = gb.evaluate(stack, ["global_balance", "n_assets"])
    assert len(said) == 1
    assert_allclose(table, [[1, 3], [np.nan, 0]])
    with pytest.raises(ValueError, match="matrix 1 of the stack is NaN throughout"):
        gb.classify(stack)


@pytest.mark.parametrize(
    ("matrices", "indicators", "message"),
    [
        (np.zeros((2, 3, 4)), "global_balance", r"not shape \(2, 3, 4\)"),
        (np.zeros((2, 2, 3, 3)), "global_balance", "square matrix"),
        ([np.eye(2), np.eye(3)], "global_balance", "same nodes"),
        (RETURNS, "global_balance", "use rolling"),
        ([[1, np.nan], [np.nan, 1]], "global_balance", "finite"),
        (np.eye(3), "turbulence", "needs a table of returns"),
        (np.eye(3), "marchenko_pastur_count", "give its window"),
        (np.eye(3), "balance", "must be one of"),
    ],
)
def test_refusals(matrices, indicators, message):
    with pytest.raises(ValueError, match=message):
        gb.evaluate(matrices, indicators)


@pytest.mark.parametrize("n", [2, 3, 7, 33, 64, 65])
@pytest.mark.parametrize(
    "indicators", [["log_global_balance"], ["condition_ratio", "spectral_gap"]]
)
def test_a_matrix_has_the_same_bits_in_any_stack(n, indicators):
    """Stacks of small correlation matrices have a quicker way through the core."""
    generator = np.random.default_rng(n)
    signs = np.triu(generator.choice([-1.0, 0, 1], (9, n, n)), 1)
    stack = np.concatenate(
        [
            gb.random_correlation(n, 9),
            gb.random_correlation(n, 9, window=30, correlation=0.7),
            signs + signs.swapaxes(1, 2),
            np.zeros((2, n, n)),
        ]
    )
    stack[:, range(n), range(n)] = 1
    stack[:9, 1, 0] += 1e-15
    found = gb.evaluate(stack, indicators).to_numpy()
    assert_array_equal(found, [gb.evaluate(matrix, indicators).iloc[0] for matrix in stack])
    assert_array_equal(found, gb.evaluate(np.array([*stack, 2 * stack[0]]), indicators)[:-1])
    twin = getattr(reference, indicators[0])
    assert_allclose(found[:, 0], [twin(matrix) for matrix in stack], atol=1e-10)
    for flaw, message in ((np.nan, "finite"), (0.123, "not symmetric")):
        stack[-1, 0, 1] = flaw
        with pytest.raises(ValueError, match=message):
            gb.evaluate(stack, indicators)
