"""What must mean the same in every function: a date, groups, a level, and a mistyped name."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import globalbalance as gb

RETURNS = gb.simulate_market(12, 120)  # weekdays, from January to June 2005
ROLL = gb.rolling(RETURNS)
GROUPS = dict(zip(RETURNS.columns, ["Oil", "Banks", "Food"] * 4, strict=True))
DATES = [
    ("2005-04-08", "2005-04-08"),
    ("2005-04-10", "2005-04-08"),  # a Sunday
    ("10 April 2005", "2005-04-08"),
    (20050410, "2005-04-08"),
    (datetime.date(2005, 4, 10), "2005-04-08"),
    (datetime.datetime(2005, 4, 10, 12), "2005-04-08"),
    (pd.Timestamp("2005-04-10"), "2005-04-08"),
    (np.datetime64("2005-04-10"), "2005-04-08"),
    ("2005-04", "2005-04-29"),
    ("April 2005", "2005-04-29"),
    (pd.Period("2005-04"), "2005-04-29"),
    (pd.Period("2005Q1"), "2005-03-31"),
    ("2005", RETURNS.index[-1]),
    ("2031-01", RETURNS.index[-1]),
]
INDEXES = {
    "stamps": RETURNS.index,
    "zoned": RETURNS.index.tz_localize("Asia/Tokyo"),
    "text": RETURNS.index.strftime("%Y-%m-%d"),
    "dates": pd.Index(RETURNS.index.date),
    "seconds": pd.Index(RETURNS.index.as_unit("s").asi8),
    "periods": RETURNS.index.to_period("D"),
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
@pytest.mark.parametrize(("at", "last"), DATES, ids=repr)
def test_a_date_means_one_window_in_every_method(at, last, index):
    returns, row = RETURNS.set_axis(index), RETURNS.index.get_loc(last)
    roll = gb.rolling(returns)
    assert_allclose(roll.correlation(at), RETURNS[:last][-20:].corr(), atol=1e-13)
    assert roll.explain(at=at).date == index[row]
    assert roll.compare(at=at).dates == (index[row - 20], index[row])
    assert gb.rolling(returns, at=at).bounds()["stop"].item() == row + 1


def test_dates_of_several_kinds_in_one_list():
    at = ["2005-03", datetime.date(2005, 4, 10), "2005-04-12", pd.Timestamp("2005-05-01")]
    ends = RETURNS.index[gb.rolling(RETURNS, at=at).bounds()["stop"] - 1]
    assert list(ends.strftime("%m-%d")) == ["03-31", "04-08", "04-12", "04-29"]


@pytest.mark.parametrize(("at", "last"), DATES[1::4], ids=repr)
def test_the_plot_of_shares_takes_the_same_dates(at, last):
    figure = pytest.importorskip("matplotlib.figure")
    shares = ROLL.imbalance_share()
    for spelling in ("at", "date"):
        ax = gb.plot.imbalance_share(shares, **{spelling: at}, ax=figure.Figure().subplots())
        assert ax.patches[0].get_width() == shares.loc[last].max()


@pytest.mark.parametrize("at", ["2004-12", "2005-01-05", "soon", "", 3, pd.NaT, ["2005-04-08"]])
def test_correlation_raises_a_key_error_where_there_is_no_window(at):
    with pytest.raises(KeyError, match="no window"):
        ROLL.correlation(at)


def test_the_other_names_for_a_date():
    assert_frame_equal(ROLL.correlation(label="2005-04-08"), ROLL.correlation("2005-04-08"))
    assert_allclose(ROLL.correlation(), RETURNS[-20:].corr(), atol=1e-13)
    assert ROLL.compare(a="2005-02", b="2005-05") == ROLL.compare(against="2005-02", at="2005-05")
    with pytest.raises(TypeError, match="label is another name for at"):
        ROLL.correlation("2005-04-08", label="2005-04-08")


@pytest.fixture
def sectors(tmp_path):
    path = tmp_path / "sectors.csv"
    pd.Series(GROUPS, name="Sector").rename_axis("Symbol").to_csv(path)
    return path


@pytest.mark.parametrize(
    "call",
    [
        ROLL.group_effects,
        lambda groups: ROLL.explain(groups=groups).groups,
        lambda groups: gb.explain(RETURNS.corr(), groups=groups).groups,
        lambda groups: gb.latest(RETURNS, groups=groups).groups,
        lambda groups: gb.Monitor(RETURNS).explain(groups=groups).groups,
    ],
)
def test_groups_may_be_a_path(call, sectors):
    for path in (sectors, str(sectors)):
        assert_frame_equal(call(path), call(GROUPS))


def test_a_file_of_groups_in_a_plot(sectors):
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    gb.plot.ordered_matrix(RETURNS.corr(), groups=sectors, ax=ax)
    assert "SIM001 (Oil)" in [label.get_text() for label in ax.get_yticklabels()]


@pytest.mark.slow
def test_a_file_of_groups_in_a_report(sectors):
    pytest.importorskip("plotly")
    assert "Banks" in gb.report(RETURNS, groups=sectors)
    with pytest.raises(ValueError, match="would replace its input"):
        gb.report(RETURNS, sectors, groups=sectors)


def test_a_file_of_groups_names_assets_that_are_numbers(sectors):
    sectors.write_text("Ticker,Sector\n7203,Cars\n7267,Cars\n8306,Banks\n")
    why = gb.explain(
        RETURNS.iloc[:, :3].set_axis([7203, 7267, 8306], axis=1).corr(), groups=sectors
    )
    assert why.assets["group"].to_dict() == {7203: "Cars", 7267: "Cars", 8306: "Banks"}


def test_a_file_of_groups_that_cannot_be_read(sectors):
    with pytest.raises(FileNotFoundError):
        ROLL.explain(groups=sectors.with_name("absent.csv"))
    sectors.write_text("Symbol,p,q\nA,x,u\nB,y,v\n")
    with pytest.raises(ValueError, match=r"field=.*read_groups\(path"):
        ROLL.explain(groups=sectors)


K, MEAN = ROLL.global_balance(), ROLL.mean_return()


@pytest.mark.parametrize(
    ("call", "right", "wrong"),
    [
        (lambda level: gb.binned_statistics(K, MEAN, level=level), 0.05, 0.95),
        (lambda level: gb.pooled_value_at_risk(K, RETURNS, 20, level=level), 0.01, 0.99),
        (lambda level: gb.binned_statistics(K, MEAN, confidence=level, draws=9), 0.95, 0.05),
        (lambda level: gb.significance(RETURNS[:20], level=level, draws=9), 0.9, 0.1),
        (gb.rolling(gb.simulate_market(40, 25)).interval, 0.95, 0.05),
    ],
)
def test_the_other_kind_of_level_gives_a_warning(call, right, wrong):
    call(right)
    call(0.5)
    with pytest.warns(gb.DataWarning, match=rf"pass \w+={right}$"):
        call(wrong)


@pytest.mark.parametrize(
    ("call", "error", "meant"),
    [
        (lambda: gb.roling, AttributeError, "rolling"),
        (lambda: gb.read_return, AttributeError, "read_returns"),
        (lambda: gb.monitor, AttributeError, "Monitor"),
        (lambda: ROLL.agg("global_balnce"), ValueError, "global_balance"),
        (lambda: ROLL.agg([("absorption_shift", {"shrt": 5})]), TypeError, "short"),
        (lambda: gb.rolling(RETURNS, method="Spearman"), ValueError, "spearman"),
        (lambda: gb.read_prices("x.csv", feild="Close"), TypeError, "field"),
    ],
)
def test_a_mistyped_name_gets_a_suggestion(call, error, meant):
    with pytest.raises(error, match=rf"did you mean '{meant}'\?$"):
        call()


def test_a_name_like_no_other_gets_none():
    with pytest.raises(AttributeError, match=r"has no attribute 'xyzzy'$"):
        _ = gb.xyzzy
