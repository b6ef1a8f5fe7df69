"""The route that shares the work of leaving out each row, against NumPy on each instruction set."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import engine
import globalbalance as gb
import reference
from engine import core
from globalbalance._indicators import catalogue
from globalbalance._rolling import left_out
from globalbalance._rolling.windows import settle
from samples import market

N = 133
LOG_K = catalogue.parse("log_global_balance")


def strong(days, seed=0):
    """Give a market with a wide gap, in which a few assets hedge the others."""
    rows = market(days, N, seed, factor=1.5)
    rows[:, ::19] = market(days, N, seed + 100, factor=0)[:, ::19]
    return rows


def recipe_of(rows, groups=(), threads=1, **options):
    windows, request = settle({"window": len(rows), **options})
    measures = (*LOG_K, catalogue.group_effect(4)) if groups else LOG_K
    request = catalogue.Request(measures, request.beta, request.binarize, groups, request.tolerance)
    return left_out.Recipe(windows, request, threads)


def by_the_route(rows, relative=0, **options):
    windows, request, threads = recipe_of(rows, **options)
    how = windows.compile(), request.compile(), len(rows), relative, threads
    return core.without_each_row(rows, np.array([[0, len(rows)]]), *how)[0]


def by_any_route(rows, **options):
    return left_out.without_each_day(rows, left_out.all_of(rows), recipe_of(rows, **options))[0]


def without(rows, day, **options):
    rows = np.where(reference.Window(rows, **options).present, rows, np.nan)
    rest = np.delete(rows, day, axis=0)
    if "halflife" in options:
        rest = np.insert(rest, day, np.nan, axis=0)
    return reference.Window(rest, **options | {"min_periods": 2})


def expected(rows, days=slice(None), **options):
    each = (without(rows, day, **options) for day in range(len(rows))[days])
    return np.array([[window.value("log_global_balance")] for window in each]).reshape(-1, 1)


def changed(place, value, days=12):
    rows = strong(days)
    rows[place] = value
    return rows


PROVED = {
    "five rows": (strong(5), {"beta": 3}),
    "an odd length": (strong(13), {}),
    "the longest with a Gram matrix": (strong(64), {}),
    "a long window": (strong(67), {}),
    "more rows than assets": (strong(150), {}),
    "weights": (strong(21), {"method": "ewm", "halflife": 9, "beta": 2}),
    "long weights": (strong(70), {"method": "ewm", "halflife": 20}),
    "a constant asset": (changed(np.s_[:, 5], 0.001), {}),
    "an asset with a gap sits out": (changed(np.s_[3, 5], np.nan), {}),
    "a jump": (changed(np.s_[3, 5], 1.0), {}),
    "copies": (np.tile(strong(12)[:, :45], 3), {}),
    "a large offset": (strong(12) + 1000, {}),
}
DECLINED = {
    "a gap": (changed(np.s_[3, 5], np.nan), {"min_periods": 8}),
    "an asset that moves once": (changed(np.s_[:, 5], np.eye(12)[3]), {}),
    "a huge jump": (changed(np.s_[3, 5], 1e4), {}),
    "a huge jump of all": (changed(np.s_[3], 10), {}),
    "tiny returns": (strong(12) * 1e-9, {}),
    "noise": (market(12, N, factor=0), {}),
    "two equal markets": (np.hstack([strong(70)[:, :67], strong(70)[::-1, :67]]), {}),
    "four rows": (strong(4), {}),
    "a small beta": (strong(12), {"beta": 0.1}),
    "spearman": (strong(12), {"method": "spearman"}),
    "kendall": (strong(12), {"method": "kendall"}),
    "denoise": (strong(12), {"clean": "denoise"}),
    "binary": (strong(12), {"binarize": 0.25}),
}


@pytest.mark.parametrize("name", PROVED)
def test_what_it_proves(name):
    rows, options = PROVED[name]
    days = slice(None, None, 1 + len(rows) // 22)
    wanted = expected(rows, days, **options)
    assert (wanted < -1e-6).all()
    for found in engine.on_each_instruction_set(lambda: by_the_route(rows, **options)):
        assert_allclose(found[days], wanted, rtol=0, atol=1e-10)
    for found in engine.on_each_instruction_set(lambda: by_the_route(rows, 1e-4, **options)):
        assert_allclose(found[days], wanted, rtol=1e-4, atol=1e-10)


@pytest.mark.parametrize("name", DECLINED)
def test_what_it_declines_goes_the_ordinary_way(name):
    rows, options = DECLINED[name]
    for found in engine.on_each_instruction_set(lambda: by_the_route(rows, **options)):
        assert np.isnan(found).all()
    wanted = expected(rows, slice(2, 5), **options)
    assert_allclose(by_any_route(rows, **options)[2:5], wanted, rtol=0, atol=1e-10)


@pytest.mark.parametrize("days", [12, 70])
def test_a_balanced_network_gives_exactly_zero(days):
    rows = market(days, N, factor=30)
    factions = rows * np.where(np.arange(N) % 3, 1, -1)
    for found in engine.on_each_instruction_set(
        lambda: [by_the_route(rows), by_any_route(factions)]
    ):
        assert_array_equal(found, 0)


@pytest.mark.parametrize("days", [14, 66])
def test_groups_with_the_same_bits_for_any_threads(days):
    rows, codes = strong(days), np.arange(N) % 7 - 4
    rows[0, 4] = np.nan
    codes = np.maximum(codes, -1)  # most have no group, and the fourth group has no asset
    groups = tuple(codes.tolist())
    wanted = [[*without(rows, day).group_effect(codes), np.nan] for day in (0, 5, days - 1)]
    for one, three in engine.on_each_instruction_set(
        lambda: [by_the_route(rows, groups=groups, threads=threads) for threads in (1, 3)]
    ):
        assert_allclose(one[[0, 5, -1], 1:], wanted, rtol=0, atol=1e-10)
        assert_array_equal(one, three)


def test_a_tolerance_does_not_reach_the_days():
    options = {"groups": tuple(i % 4 for i in range(N)), "method": "spearman"}
    found = by_any_route(strong(12), tolerance=0.1, **options)
    assert_array_equal(found, by_any_route(strong(12), **options))


@pytest.mark.filterwarnings("ignore::globalbalance.DataWarning")
def test_windows_that_it_proves_and_declines_side_by_side():
    rows = np.vstack([strong(18), market(14, N, factor=0)])
    rows[4, 7] = np.nan
    found = gb.rolling(rows, 12, min_periods=8, threads=3).interval(log=True)
    for last in range(12, len(rows) + 1):
        alone = gb.rolling(rows[last - 12 : last], 12, min_periods=8, threads=1)
        assert_array_equal(alone.interval(log=True).iloc[0], found.iloc[last - 12])
