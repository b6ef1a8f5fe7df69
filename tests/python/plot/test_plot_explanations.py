import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import globalbalance as gb
from samples import dated, market

Figure = pytest.importorskip("matplotlib.figure").Figure

RETURNS = dated(market(30, 24, factor=0.3)).rename(columns={"S3": r"$\oops$"})
GROUPS = dict(zip(RETURNS.columns[1:], [r"$\bad$", "b", "c"] * 8, strict=False))


@pytest.fixture
def ax():
    ax = Figure(layout="constrained").add_subplot()
    yield ax
    ax.figure.savefig(io.BytesIO(), format="svg")  # which fails on a name read as a formula


@pytest.fixture(scope="module")
def why():
    return gb.rolling(RETURNS).explain(groups=GROUPS)


def labels(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_effects_show_the_largest_and_the_smallest(why, ax):
    gb.plot.effects(why, top=6, ax=ax)
    shown = why.assets.iloc[[0, 1, 2, 3, 4, 5, -2, -1]]
    assert_array_equal([bar.get_width() for bar in ax.patches], shown["effect"])
    assert [label.split()[0] for label in labels(ax)] == [*shown.index, "…"]
    assert labels(ax)[-1] == "… 16 more"


def test_effects_of_groups(why, ax):
    gb.plot.effects(why, of="groups", ax=ax)
    assert labels(ax) == list(why.groups.index)
    with pytest.raises(ValueError, match="no groups"):
        gb.plot.effects(gb.explain(np.eye(2)), of="groups")


def test_effects_say_what_is_noise(why, ax):
    assert "single assets is noisy" in gb.plot.effects(why, ax=Figure().add_subplot()).get_xlabel()
    assert (
        "No group stands out"
        in gb.plot.effects(why, of="groups", ax=Figure().add_subplot()).get_xlabel()
    )
    starred = replace(why, groups=why.groups.assign(stands_out=[True, False, False]))
    gb.plot.effects(starred, of="groups", ax=ax)
    assert labels(ax) == [f"* {why.groups.index[0]}", *why.groups.index[1:]]
    assert ax.get_xlabel().endswith("* Stands out from noise")
    assert ax.get_legend().get_texts()[0].get_text() == "Diversifies: holds k down"


def test_group_effects_put_the_largest_at_the_top(ax):
    values = pd.DataFrame({"low": [-1, np.nan, 0], r"$\high$": [1, 2, 3]}, RETURNS.index[:3])
    gb.plot.group_effects(values, ax=ax)
    assert labels(ax) == [r"$\high$", "low"]
    assert_array_equal(ax.images[0].get_array().filled(9), [[1, 2, 3], [-1, 9, 0]])
    gb.plot.group_effects(values, relative=True, ax=ax)
    assert_array_equal(ax.images[1].get_array().filled(9), [[0.5, 1, 1], [-0.5, 9, 0]])


def test_the_matrix_of_an_explanation_is_its_network(why, ax):
    gb.plot.ordered_matrix(why, ax=ax)
    assert_allclose(ax.images[0].get_array(), why.network - np.eye(24), atol=1e-15)
    assert [label.split()[0] for label in labels(ax)] == list(why.network.index)


def test_a_large_sparse_network_is_averaged_into_blocks_of_its_factions(ax):
    rng = np.random.default_rng(0)
    sides = rng.permutation(np.repeat([1.0, -1.0], [2000, 1000]))
    a, b = rng.integers(3000, size=(2, 30_000))
    a, b = a[a != b], b[a != b]
    half = sparse.csr_array((sides[a] * sides[b], (a, b)), shape=(3000, 3000))
    gb.plot.ordered_matrix(half + half.T, groups=pd.Series(sides), ax=ax)
    cells, blocks = ax.images[0].get_array(), np.repeat([1, -1], [400, 200])
    assert (cells * np.outer(blocks, blocks) >= 0).all()
    assert np.abs(cells).sum() * 25 == pytest.approx(2 * len(a))
    assert ax.get_xlabel() == "3,000 nodes, in factions of 2,000 and 1,000"
    assert sorted(labels(ax)) == ["-1.0", "1.0"]


def test_long_labels_of_a_matrix_stay_inside_the_figure():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    network = gb.simulate_market(20, 30).corr()
    ax = gb.plot.ordered_matrix(network, groups=dict.fromkeys(network, "MMMMM"))
    ax.figure.savefig(io.BytesIO(), format="png")
    left = min(label.get_window_extent().x0 for label in ax.get_yticklabels())
    pyplot.close(ax.figure)
    assert left >= 0
