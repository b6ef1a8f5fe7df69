"""Explanations against their definitions, and against independent values on the S&P 500."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import globalbalance as gb
import reference
from samples import dated, market, signed, switched

RETURNS = dated(market(40, 12, factor=0.4))
GROUPS = dict(zip(RETURNS.columns[1:], "bbbaaaacccd", strict=True))  # S0 has none


def log_k(network, beta=1.0):
    return reference.log_global_balance(np.asarray(network), beta)


def effect(network, nodes, beta=1.0):
    return log_k(network.drop(index=nodes, columns=nodes), beta) - log_k(network, beta)


def members(group, network):
    return [asset for asset in network.index if GROUPS.get(asset) == group]


def check(why, network, beta=1.0):
    assert why.log_global_balance == pytest.approx(log_k(network, beta), abs=1e-10)
    assets, groups = why.assets, why.groups
    assert sorted(assets.index) == sorted(network.index)
    assert_allclose(
        assets["effect"], [effect(network, [a], beta) for a in assets.index], atol=2e-10
    )
    local = pd.Series(reference.local_balance(network.to_numpy(), beta), network.index)
    assert_allclose(assets["local_balance"], local[assets.index], atol=1e-8)
    assert assets["group"].dropna().to_dict() == {a: GROUPS[a] for a in GROUPS if a in network}
    assert assets["effect"].is_monotonic_decreasing
    assert groups["effect"].is_monotonic_decreasing
    assert set(groups.index) == set(assets["group"].dropna())
    for name, row in groups.iterrows():
        inside = members(name, network)
        own, rest = network.loc[inside, inside], network.drop(index=inside, columns=inside)
        pairs = own.to_numpy()[np.triu_indices(len(own), 1)]
        expected = {
            "effect": effect(network, inside, beta),
            "n_assets": len(inside),
            "log_balance_per_asset": log_k(own, beta) / len(inside),
            "balance_without": np.exp(log_k(rest, beta)),
            "mean_within": pairs.mean() if len(pairs) else np.nan,
            "mean_outside": network.loc[inside, rest.index].to_numpy().mean(),
        }
        assert list(row.index) == [*expected, "share", "z", "stands_out"]
        assert row[:-3].to_dict() == pytest.approx(expected, abs=2e-10, nan_ok=True)

    side = assets["faction"]
    upper = network.where(np.triu(np.ones(network.shape, bool), 1)).stack().dropna()
    against = {(a, b): w for (a, b), w in upper.items() if w * (0.5 - (side[a] != side[b])) < 0}
    assert {(a, b): w for a, b, w in why.edges.to_numpy()} == pytest.approx(against)
    assert why.edges["weight"].abs().is_monotonic_decreasing
    assert why.frustration == pytest.approx(np.abs([*against.values()]).sum() / upper.abs().sum())
    order = why.network.index
    assert_allclose(why.network, network.loc[order, order], atol=1e-14)
    keys = [(side[asset], GROUPS.get(asset, "z")) for asset in order]
    assert keys == sorted(keys)


@pytest.mark.parametrize("beta", [1.0, 0.3])
def test_a_given_network(beta):
    network = pd.DataFrame(signed(12), RETURNS.columns, RETURNS.columns)
    why = gb.explain(network, groups=GROUPS, beta=beta)
    check(why, network, beta)
    assert (why.label, list(why.ungrouped), list(why.absent)) == (None, ["S0"], [])


@pytest.mark.parametrize(
    "options",
    [{}, {"binarize": 0.25}, {"beta": 2.0}, {"method": "kendall"}, {"clean": "detone"}],
    ids=str,
)
def test_a_window(options):
    returns = RETURNS.assign(S11=0.0)  # which empties the group d
    roll = gb.rolling(returns, 10, **options)
    why = roll.explain("2021-02-07", groups=pd.Series(GROUPS, dtype="category"))
    assert (why.label, list(why.absent)) == (pd.Timestamp("2021-02-05"), ["S11"])
    network = roll.correlation(why.label).iloc[:11, :11]
    if "binarize" in options:
        network = np.sign(network) * (network.abs() > 0.25)
    check(why, network, options.get("beta", 1.0))

    over_time = roll.group_effects(GROUPS)
    assert over_time.index.equals(roll.index)
    assert over_time["d"].isna().all()
    assert "'S0'" in over_time.attrs["notes"][0]
    assert_allclose(over_time.loc[why.label, why.groups.index], why.groups["effect"], atol=2e-10)
    each = roll.asset_effect().loc[why.label, why.assets.index]
    assert_allclose(each, why.assets["effect"], atol=2e-10)


def test_the_s_and_p_500(sp500, data_dir):
    sectors = pd.read_csv(data_dir / "panels/sp500_sectors.csv", index_col=0)["Sector"]
    roll = gb.rolling(sp500[-22:])
    why = roll.explain(groups=sectors)
    assert why.log_global_balance == pytest.approx(-1.2017, abs=5e-5)
    assert list(why.assets.index[:2]) == ["ATVI", "CHD"]
    found = why.assets.loc[["ATVI", "CHD", "GS"], "effect"]
    assert_allclose(found, [0.054542, 0.050423, -0.007286], atol=5e-7)
    names = ["Health Care", "Consumer Staples", "Financials"]
    for found in why.groups["effect"], roll.group_effects(sectors).iloc[-1]:
        assert_allclose(found[names], [0.527905, 0.289762, -0.147041], atol=5e-7)
    assert list(why.ungrouped) == ["HP"]
    # What the manual says of effects, and of the imbalance share.
    assert why.assets["effect"].sum() == pytest.approx(-why.log_global_balance, rel=0.25)
    shares = roll.imbalance_share().iloc[-1]
    for drivers, k in (why.assets.index[:12], 0.501), (shares.nlargest(12).index, 0.276):
        rest = why.network.drop(index=drivers, columns=drivers)
        assert gb.global_balance(rest) == pytest.approx(k, abs=5e-4)


def test_a_balanced_network_has_no_effects_and_exact_factions():
    network = switched(np.abs(signed(9)))
    why = gb.explain(network)
    assert_array_equal(why.assets["effect"], 0)
    side = why.assets["faction"].sort_index().to_numpy()
    assert_array_equal(side != side[0], network[0] < 0)
    assert (why.groups, len(why.edges), why.frustration, why.global_balance) == (None, 0, 0, 1)
    assert "Nothing holds it down" in why.summary()
    assert "no edge contradicts it" in why.summary()


@pytest.mark.parametrize("network", [[[0]], np.zeros((3, 3)), [[1, -1], [-1, 1]]])
def test_the_smallest_networks(network):
    why = gb.explain(network, groups=dict.fromkeys(range(3), "all"))
    assert why.groups.loc["all", "effect"] == 0
    assert "Global balance is 1" in repr(why)


def test_graphs_and_labels_on_two_levels():
    networkx = pytest.importorskip("networkx")
    graph = networkx.Graph(
        [("a", "b", {"corr": 1}), ("b", "c", {"corr": 1}), ("a", "c", {"corr": -1})]
    )
    assert_allclose(gb.explain(graph, weight="corr").assets["effect"], -np.log(0.686), atol=1e-3)
    columns = pd.MultiIndex.from_arrays([list("xyz") * 4, RETURNS.columns])
    groups = {column: column[0] for column in columns}
    why = gb.rolling(RETURNS.set_axis(columns, axis=1)).explain(groups=groups)
    assert why.assets["group"].tolist() == why.assets.index.get_level_values(0).tolist()
    assert why.edges["source"].isin(list(columns)).all()
    assert "('x', 'S0')" in why.to_string(12)


def test_printing_keeps_names_as_text():
    names = ["<script>", "\x1b[2J", *RETURNS.columns[2:]]
    returns = RETURNS.set_axis(names, axis=1)
    why = gb.rolling(returns).explain(groups=dict(zip(names, ["<b>", "&"] * 6, strict=True)))
    text, page = why.to_string(12), why._repr_html_()
    assert f"Global balance at 2021-02-26 is {why.global_balance:.3g}" in text
    assert f"{why.assets['effect'].iloc[0]:.4f}" in text
    assert "\\x1b[2J" in text
    assert "\x1b" not in text
    assert max(map(len, text.splitlines())) <= 80
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    assert "<script>" not in page
    assert repr(pickle.loads(pickle.dumps(why))) == repr(why)


def test_both_ends_are_shown_under_their_own_names():
    returns = dated(market(20, 60, factor=1))
    why = gb.rolling(returns).explain(groups=dict(zip(returns, "abc" * 20, strict=True)))
    names, text = why.assets.index, why.to_string(2)
    assert why.assets["effect"].iloc[-3] < 0
    assert f"Diversifying most, so holding k down: {names[0]}, {names[1]} and" in why.summary()
    assert f"so pushing k up: {names[-1]}, {names[-2]} and {names[-3]}." in why.summary()
    assert "The order of single assets is noisy" in why.summary()
    assert "No group stands out from noise" in why.summary()
    assert f"Without {why.days.abs().idxmax().date()}, the day that counts most" in why.summary()
    _, down, up, *_ = (block.splitlines() for block in text.split("\n\n"))
    assert down[0] == "Diversifying most, so holding k down (2 of 60)"
    assert [line.split()[0] for line in down[-2:] + up[-2:]] == list(names[[0, 1, -1, -2]])
    assert why._repr_html_().count("<tr>") < 60

    small = gb.rolling(RETURNS).explain()
    assert small.assets["effect"].min() > 0
    assert f"Diversifying least: {small.assets.index[-1]}," in small.summary()
    assert "pushing" not in repr(small)


def test_a_given_network_has_no_days_and_is_not_taken_for_a_market():
    why = gb.explain(signed(12), groups=dict(enumerate("abc" * 4)))
    assert why.days is None
    assert_allclose(why.groups["share"], why.groups["effect"] / why.groups["effect"].sum())
    assert "Holding k down most" in why.summary()
    assert "iversif" not in repr(why)
    assert "nois" not in repr(why)


def test_a_thin_window_says_so():
    returns = RETURNS.copy()
    returns.iloc[-1, :3] = np.nan
    with pytest.warns(gb.DataWarning, match="thin"):
        why = gb.rolling(returns).explain()
    assert "Caution: thin window: 3 of 12" in why.summary()
    assert "missing or constant values: S0, S1 and S2." in why.summary()
    assert gb.rolling(returns).explain(returns.index[-2]).reason == ""


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"at": "2020-12-31"}, ValueError, "no window ends by '2020-12-31'.*from 2021-01-29"),
        ({"at": "soon"}, ValueError, "no window has the label 'soon'"),
        ({"at": 3}, ValueError, "no window has the label 3"),
        ({"at": pd.NaT}, ValueError, "no window has the label"),
        ({"at": GROUPS}, TypeError, "groups="),
        ({"groups": list("ab" * 6)}, TypeError, "mapping or Series"),
        ({"groups": {"a": ["S0", "S1"]}}, TypeError, "turn it round"),
        ({"groups": {"s0": "a"}}, ValueError, "none of the assets: it has 's0'"),
        ({"groups": {}}, ValueError, "it is empty"),
        ({"groups": pd.Series(["a", "b"], ["S1", "S1"])}, ValueError, "'S1' in two groups"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        gb.rolling(RETURNS).explain(**options)


def test_other_trouble_is_named():
    with pytest.warns(gb.DataWarning, match="No group is given for 10 assets"):
        gb.rolling(RETURNS).group_effects({"S0": 1, "S1": "one", "S2": None})
    with pytest.raises(ValueError, match="no balance to explain: fewer than two assets"):
        gb.rolling(RETURNS * 0).explain()
    with pytest.raises(ValueError, match="not a stack of 2"):
        gb.explain([signed(3), signed(3)])


def test_groups_may_name_one_level_of_the_columns():
    returns = gb.simulate_market(6, 30)
    groups = dict(zip(returns.columns, "AABBCC", strict=True))
    nested = returns.set_axis(pd.MultiIndex.from_arrays([list("xyxyxy"), returns.columns]), axis=1)
    found, flat = (gb.rolling(table).group_effects(groups) for table in (nested, returns))
    pd.testing.assert_frame_equal(found, flat)


def test_groups_with_text_for_numbered_assets():
    roll = gb.rolling(gb.simulate_market(4, 30).to_numpy())
    groups = pd.Series(list("AABB"), list("0123"))
    with pytest.raises(ValueError, match=r"text where the other has numbers.*rename\(int\)"):
        roll.explain(groups=groups)
    assert roll.explain(groups=groups.rename(int)).groups["n_assets"].tolist() == [2, 2]
