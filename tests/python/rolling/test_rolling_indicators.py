"""Every rolling indicator and option against the reference."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import globalbalance as gb
import reference
from samples import check_rolling, dated, market, with_gaps

RETURNS = dated(market(60, 13))
OPTIONS = [
    ("market_rank", {"h": 1}),
    ("market_rank", {"h": 13, "p": 1}),
    ("market_rank", {"h": 4, "p": 0}),
    ("market_rank", {"h": 9, "p": 0.5}),
    ("absorption_ratio", {"m": 3}),
    ("absorption_ratio", {"m": 13}),
    ("absorption_ratio", {"m": 1, "of": "covariance"}),
    ("absorption_ratio", {"m": 11, "of": "covariance"}),
    ("leading_eigenvalues", {"m": 1}),
    ("leading_eigenvalues", {"m": 13}),
]


# These compare NaN and thin windows with the reference too. test_coverage.py tests their warnings.
pytestmark = pytest.mark.filterwarnings("ignore:.*( thin|NaN in every window)")


@pytest.mark.slow
@pytest.mark.parametrize("window", [3, 8, 13, 14, 15, 30])
@pytest.mark.parametrize("settings", [{}, {"binarize": 0.25}, {"beta": 0.3}], ids=str)
def test_every_indicator(window, settings):
    check_rolling(RETURNS, window, reference.INDICATORS, step=9, **settings)


@pytest.mark.parametrize("window", [8, 30])
def test_every_option(window):
    check_rolling(RETURNS, window, OPTIONS, step=3)


@pytest.mark.parametrize("min_periods", [None, 2, 15, 20])
@pytest.mark.parametrize("binarize", [None, 0.25])
def test_missing_data(min_periods, binarize):
    returns, indicators = with_gaps(market(60, 13), share=0.03), reference.INDICATORS + OPTIONS
    check_rolling(returns, 20, indicators, step=4, min_periods=min_periods, binarize=binarize)


@pytest.mark.parametrize("cut", [0, 0.1, 0.6, 0.999])
def test_cuts_from_a_complete_network_to_an_empty_one(cut):
    indicators = ["log_global_balance", "log_condition_ratio", "local_balance", "imbalance_share"]
    check_rolling(RETURNS, 10, indicators, step=4, binarize=cut, beta=2.5)


@pytest.mark.parametrize(
    ("window", "step"), [(20, 1), (20, 7), (20, 40), (20, 41), (60, 1), (2, 58)]
)
def test_windows_start_at_the_first_row_and_carry_the_label_of_their_last(window, step):
    roll = gb.rolling(RETURNS, window, step=step)
    expected = RETURNS.rolling(window).mean().mean(axis=1).iloc[window - 1 :: step]
    assert (roll.window, roll.step) == (window, step)
    pd.testing.assert_index_equal(roll.index, expected.index)
    pd.testing.assert_series_equal(
        roll.mean_return(), expected.rename("mean_return"), check_freq=False
    )


def test_labels_of_frames():
    roll = gb.rolling(RETURNS)
    assert roll.local_balance().columns.equals(RETURNS.columns)
    assert roll.imbalance_share().index.equals(RETURNS.index[19:])
    assert list(roll.leading_eigenvalues(m=2).columns) == [1, 2]
    bare = gb.rolling(RETURNS.to_numpy()).local_balance()
    assert (list(bare.index), list(bare.columns)) == (list(range(19, 60)), list(range(13)))


@pytest.mark.parametrize("of", ["correlation", "covariance"])
def test_absorption_shift(of):
    ratios = [each.value("absorption_ratio", m=2, of=of) for each in reference.windows(RETURNS, 20)]
    expected = reference.absorption_shift(np.array(ratios), short=3, long=12)
    options = {"m": 2, "of": of, "short": 3, "long": 12}
    roll = gb.rolling(RETURNS)
    assert_allclose(roll.absorption_shift(**options), expected, atol=1e-9)
    assert_allclose(roll.agg([("absorption_shift", options)]).iloc[:, 0], expected, atol=1e-9)


def test_absorption_shift_spans_15_and_252_rows_by_default():
    returns = market(300, 3)
    ratios = [each.value("absorption_ratio") for each in reference.windows(returns, 20)]
    expected = reference.absorption_shift(np.array(ratios))
    assert np.isfinite(expected).sum() == 30
    assert_allclose(gb.rolling(returns).absorption_shift(), expected, atol=1e-9)


def test_agg_of_a_list_and_of_a_dict():
    roll = gb.rolling(RETURNS, 30)
    table = roll.agg(["n_assets", "global_balance", ("market_rank", {"h": 2})])
    assert list(table.columns) == ["n_assets", "global_balance", "market_rank"]
    named = roll.agg({"rank": ("market_rank", {"h": 2}), "each": "local_balance"})
    assert named.columns.nlevels == 2
    assert_allclose(named["rank"], table["market_rank"])
    assert list(named["each"].columns) == list(RETURNS.columns)


@pytest.mark.parametrize(
    "assets", [RETURNS.columns, pd.MultiIndex.from_product([["Close"], RETURNS.columns])]
)
def test_agg_of_frames_with_diagnostics(assets):
    roll = gb.rolling(RETURNS.set_axis(assets, axis=1))
    table = roll.agg(["local_balance", "n_assets"], diagnostics=True)
    assert_array_equal(table["local_balance"], roll.local_balance())
    assert (table["reason"] == "").all()


def test_trouble_in_a_window_is_nan_with_a_reason():
    returns = RETURNS.copy()
    returns.iloc[30, 1:] = np.nan
    roll = gb.rolling(returns, 10)
    table = roll.agg(["global_balance", "n_assets"], diagnostics=True)
    assert_array_equal(table["n_assets"], [13] * 21 + [1] * 10 + [13] * 20)
    assert_array_equal(table["global_balance"].isna(), table["n_assets"] == 1)
    assert_array_equal(table["reason"] != "", table["n_assets"] == 1)
    found = roll.diagnostics()
    assert_array_equal(
        ["no_balance" in flags for flags in found.pop("flags")], table["n_assets"] == 1
    )
    pd.testing.assert_frame_equal(found, table[["n_assets", "route", "reason"]])


@pytest.mark.parametrize("indicator", [("market_rank", {"h": 3}), ("turbulence", {})])
def test_too_few_rows_is_nan_with_a_reason(indicator):
    table = gb.rolling(RETURNS, 10).agg([indicator], diagnostics=True)
    assert table[indicator[0]].isna().all()
    assert (table["reason"] != "").all()


def test_turbulence_of_dependent_assets_is_nan_with_a_reason():
    returns = RETURNS.assign(total=RETURNS["S0"] + RETURNS["S1"])
    table = gb.rolling(returns, 40).agg(["turbulence"], diagnostics=True)
    assert table["turbulence"].isna().all()
    assert (table["reason"] != "").all()


@pytest.mark.parametrize(
    "options",
    [
        *({"window": value} for value in (1, 0, -5, 2.5, "20", "3M", "-2D", None, True)),
        *({"step": value} for value in (0, -1, 1.5)),
        *({"binarize": value} for value in (-0.1, 1.5, np.nan, True, "yes")),
        *({"beta": value} for value in (0, -1, np.inf)),
        *({"min_periods": value} for value in (0, 21, 0.5)),
        *({"threads": value} for value in (0, 1.5)),
        *({"halflife": value, "method": "ewm"} for value in (None, 0, -1, np.nan)),
        {"halflife": 5},
        {"align": "right"},
        {"clean": "shrink"},
        {"clean": "ledoit_wolf", "method": "kendall"},
        {"method": "Pearson"},
    ],
    ids=str,
)
def test_a_bad_setting_is_named_at_once(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        gb.rolling(RETURNS, **options)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *(("market_rank", {"h": value}) for value in (0, 14, 2.5)),
        *(("market_rank", {"p": value}) for value in (np.nan, "3")),
        *(("absorption_ratio", {"m": value}) for value in (0, 14, 0.2)),
        ("absorption_ratio", {"of": "variance"}),
        ("absorption_shift", {"short": 0}),
        ("absorption_shift", {"long": 1}),
        ("leading_eigenvalues", {"m": 14}),
        ("global_balance", {"h": 3}),
    ],
    ids=str,
)
def test_a_bad_option_is_named(name, options):
    roll, named = gb.rolling(RETURNS), rf"\b{next(iter(options))}\b"
    with pytest.raises((ValueError, TypeError), match=named):
        getattr(roll, name)(**options)
    with pytest.raises((ValueError, TypeError), match=named):
        roll.agg([(name, options)])


@pytest.mark.parametrize(
    ("indicators", "message"),
    [
        (["global_balanse"], "global_balance"),
        ([], "indicator"),
        ([("market_rank", {"h": 2}), ("market_rank", {"h": 3})], "dict"),
    ],
)
def test_a_bad_request_to_agg(indicators, message):
    with pytest.raises(ValueError, match=message):
        gb.rolling(RETURNS).agg(indicators)
