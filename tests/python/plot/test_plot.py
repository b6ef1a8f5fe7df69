import io
import sys
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import globalbalance as gb

DAYS = pd.date_range("2020-01-01", periods=6)
BALANCE = pd.Series([1e-12, 0.1, 0.3, 0.7, 0.9, 1.0], DAYS, name="global_balance")
MEAN = pd.Series([0.01, -0.02, -0.03, 0.0, -0.007, 0.005], DAYS, name="mean_return")
NAMES = ["<b>A&B</b>", "$SPX$", "_hidden", r"$\oops$"]
ASSETS = pd.DataFrame(np.arange(1, 25).reshape(6, 4) / 24, DAYS, NAMES)


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def drawn_text(ax):
    stream = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(stream, format="svg")
    return [node.text for node in ElementTree.fromstring(stream.getvalue()).findall(".//{*}text")]


def spans(collection):
    return [
        (path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in collection.get_paths()
    ]


def test_balance_draws_values_scaled_rivals_and_events(ax):
    events = pd.DataFrame({"start": DAYS[[1]], "end": DAYS[[3]]})
    assert gb.plot.balance(BALANCE, {"rank": 200 * BALANCE}, events=events, ax=ax) is ax
    assert_allclose(ax.lines[0].get_xydata(), np.column_stack([date2num(DAYS), BALANCE]))
    assert_allclose(ax.lines[1].get_ydata(), BALANCE)
    assert spans(ax.collections[0]) == [tuple(date2num(DAYS[[1, 3]]))]
    assert {"Global balance", "rank (÷ 200)", "Systemic event"} <= set(drawn_text(ax))


def test_a_log_scale_shows_every_decade_and_leaves_rivals_linear(ax):
    gb.plot.balance(BALANCE, MEAN, log=True, ax=ax)
    assert [side.get_yscale() for side in ax.figure.axes] == ["log", "linear"]
    assert 1e-14 < ax.get_ylim()[0] <= 1e-12
    assert any(text.startswith("1e−1") for text in drawn_text(ax))


def test_mean_return_shades_the_runs_below_each_threshold(ax):
    gb.plot.mean_return(MEAN, band=(MEAN - 0.01, MEAN + 0.02), ax=ax)
    band, severe, mild = ax.collections
    x, heights = date2num(DAYS), band.get_paths()[0].vertices[:, 1]
    assert_allclose([heights.min(), heights.max()], [-0.04, 0.03])
    assert spans(severe) == [(x[1], x[2])]
    assert spans(mild) == [(x[1], x[2]), (x[4], x[4])]
    assert {"Threshold −1%", "Threshold −0.5%", "0%"} <= set(drawn_text(ax))


def test_eigenvalues_are_stacked(ax):
    gb.plot.eigenvalues(pd.DataFrame({1: [5.0, 4.0], 2: [2.0, 1.0]}), ax=ax)
    assert [layer.get_paths()[0].vertices[:, 1].max() for layer in ax.collections] == [5, 7]


def test_densities_mark_a_bin_that_has_none(ax):
    gb.plot.densities(BALANCE, MEAN, [0, 0.5, 0.95, 1], ax=ax)
    grid, density = ax.lines[0].get_data()
    assert_allclose(density, stats.gaussian_kde(MEAN[:3])(grid))
    assert {"[0, 0.5]", "(0.5, 0.95]", "(0.95, 1]: too few"} <= set(drawn_text(ax))


def test_boxes_span_the_quartiles_and_keep_empty_bins(ax):
    gb.plot.boxes([0.1] * 5, [1, 2, 3, 4, 5], 2, ax=ax)
    assert set(ax.patches[0].get_path().vertices[:, 1]) == {2, 4}
    assert [t.get_text() for t in ax.get_xticklabels()] == ["[0, 0.5]\nn = 5", "(0.5, 1]\nn = 0"]


def test_balance_against_ratio_matches_by_label(ax):
    gb.plot.balance_against_ratio(BALANCE, BALANCE[::-1] / 2, log=True, ax=ax)
    assert_allclose(ax.collections[0].get_offsets(), np.column_stack([BALANCE / 2, BALANCE]))
    assert ax.get_xscale() == ax.get_yscale() == "log"


def test_heat_map_sorts_assets_with_their_names_and_masks_gaps(ax):
    gb.plot.local_balance(pd.DataFrame({"high": [0.9, np.nan], "low": [0.1, 0.2]}), ax=ax)
    assert ax.images[0].get_array().ravel().tolist() == [0.1, 0.2, 0.9, None]
    assert [text.get_text() for text in ax.get_yticklabels()] == ["low", "high"]


def test_a_long_heat_map_averages_neighbours_geometrically(ax):
    gb.plot.local_balance(pd.DataFrame({"a": [1e-8, 1.0] * 1000}), log=True, ax=ax)
    assert_allclose(ax.images[0].get_array().ravel(), [1e-4] * 1000)


def test_shares_are_those_of_the_last_window_by_the_date(ax):
    gb.plot.imbalance_share(ASSETS.drop(DAYS[2]), "2020-01-03", top=2, ax=ax)
    assert_allclose([bar.get_width() for bar in ax.patches], [8 / 24, 7 / 24])
    assert [text.get_text() for text in ax.get_yticklabels()] == [NAMES[3], NAMES[2]]
    assert ax.get_xlabel().endswith("2020-01-02")


def test_network_colours_the_factions(ax):
    sides = np.array([1, -1, 1, -1, -1])
    gb.plot.network(np.outer(sides, sides), ax=ax)
    positive, negative, nodes = ax.collections
    assert (len(positive.get_segments()), len(negative.get_segments())) == (4, 6)
    colours = nodes.get_facecolors()
    assert (colours == colours[0]).all(axis=1).tolist() == (sides == 1).tolist()


def test_a_large_directed_network_is_drawn_by_faction(ax):
    rng = np.random.default_rng(0)
    camps = np.repeat([0, 1, 2], [150, 100, 50])
    arcs = np.where(camps[:, None] == camps, 1, -1) * (rng.random((300, 300)) < 0.1)
    gb.plot.network(arcs, factions=None, ax=ax)
    assert [text.get_text() for text in ax.texts] == ["150 nodes", "100 nodes", "50 nodes"]
    assert sum(len(lines.get_segments()) for lines in ax.collections[:2]) == 5000
    assert "contradicts 0% of the weight\n5,000 of the" in ax.get_xlabel()
    with pytest.raises(ValueError, match="other nodes"):
        gb.plot.network(arcs, factions=gb.frustration(np.eye(3)), ax=ax)


def test_an_unbalanced_network_shows_a_negative_cycle(ax):
    matrix = np.ones((4, 4))
    matrix[0, 1] = matrix[1, 0] = -1
    gb.plot.network(matrix, ax=ax)
    points = ax.collections[-1].get_offsets().tolist()
    cycle = [points.index(point) for point in ax.lines[0].get_xydata().tolist()]
    assert cycle[0] == cycle[-1]
    assert matrix[cycle[:-1], cycle[1:]].prod() == -1
    assert ax.get_xlabel().startswith("Strictly unbalanced")


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw",
    [
        lambda ax: gb.plot.balance(BALANCE, ASSETS, ax=ax),
        lambda ax: gb.plot.local_balance(ASSETS, ax=ax),
        lambda ax: gb.plot.imbalance_share(ASSETS, ax=ax),
        lambda ax: gb.plot.network(ASSETS.corr(), ax=ax),
    ],
)
def test_names_appear_as_typed(ax, draw):
    assert set(NAMES) <= set(drawn_text(draw(ax)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "index",
    [
        DAYS.tz_localize("Asia/Tokyo"),
        DAYS.to_period("D"),
        pd.RangeIndex(10, 16),
        pd.Index(DAYS.strftime("%Y%m%d").astype(int)),
        pd.Index(list("fedcba")),
        pd.to_timedelta(range(6), "min"),
    ],
)
def test_any_row_labels_make_a_time_axis(ax, index):
    gb.plot.mean_return(MEAN.set_axis(index), thresholds=[-0.01], ax=ax)
    x = ax.lines[0].get_xdata()
    assert_allclose(np.diff(x), 1)
    assert spans(ax.collections[0]) == [(x[1], x[2])]
    assert "Mean return" in drawn_text(ax)


def test_without_an_axes_a_figure_is_made():
    mpl.use("agg")
    from matplotlib import pyplot as plt

    ax = gb.plot.balance(BALANCE)
    assert ax.figure is plt.gcf()
    plt.close(ax.figure)


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"globalbalance\[plot\]"):
        gb.plot.balance(BALANCE)


@pytest.mark.parametrize(
    ("draw", "error", "message"),
    [
        (lambda ax: gb.plot.balance(BALANCE, ax=[ax]), TypeError, "one matplotlib Axes"),
        (lambda ax: gb.plot.balance(-BALANCE, log=True, ax=ax), ValueError, "above zero"),
        (lambda ax: gb.plot.balance(BALANCE, {"x": [1]}, ax=ax), ValueError, "kind of labels"),
        (lambda ax: gb.plot.balance(BALANCE, events=[1], ax=ax), TypeError, "start and end"),
        (lambda ax: gb.plot.mean_return(MEAN, band=MEAN, ax=ax), TypeError, "pair of series"),
        (lambda ax: gb.plot.local_balance(-ASSETS, ax=ax), ValueError, "negative entries"),
        (lambda ax: gb.plot.imbalance_share(ASSETS, "1999", ax=ax), ValueError, "later date"),
        (lambda ax: gb.plot.network(np.ones((2, 3, 3)), ax=ax), ValueError, "not a stack"),
    ],
)
def test_bad_arguments(ax, draw, error, message):
    with pytest.raises(error, match=message):
        draw(ax)
