"""A saved layout that meets a changed file or a further option never misreads it in silence."""

import json
import os
import unicodedata

import numpy as np
import pandas as pd
import pytest
from test_read_splits_and_clocks import SPLIT, midnights

import globalbalance as gb
from vendors import PRICES, A, B, C, check, file, first_remedy, lines

SIMPLE = PRICES.pct_change().iloc[1:]


def saved(layout, folder, edit=lambda document: None):
    layout.save(path := folder / "layout.json")
    edit(document := json.loads(path.read_bytes()))
    path.write_text(json.dumps(document))
    return gb.FileLayout.load(path)


def test_midnights_that_summer_time_moves_to_the_evening_before(corrected):
    zones = "Europe/London", "America/New_York"
    (_, winter), (prices, summer) = (midnights(*zones, day) for day in ("2023-01-09", "2023-06-01"))
    layout = gb.detect_layout(winter.tz_convert("UTC"))
    with pytest.raises(ValueError, match="late on Sundays.*time_of_day"):
        gb.read_prices(summer.tz_convert("UTC"), layout=layout)
    check(gb.read_prices(summer.tz_convert("UTC"), layout=layout, timezone=zones[0]), prices)


def test_closing_times_do_not_go_to_the_next_day(corrected):
    layout = gb.detect_layout(
        midnights("Europe/London", "America/New_York", "2023-06-01")[1].tz_convert("UTC")
    )
    check(gb.read_prices(PRICES.shift(freq="16h"), layout=layout), PRICES)
    with pytest.raises(ValueError, match="late on Fridays.*time_of_day"):
        gb.read_prices(PRICES.shift(freq="21h"), layout=layout)


@pytest.mark.parametrize(
    ("header", "new"),
    [("A,B", "Volume"), ("A,B", "A Volume"), ("A Close,B Close", "A Adj Close")],
)
def test_a_new_field_is_no_new_asset(header, new):
    layout = gb.detect_layout(file(f"Date,{header}\n" + lines("{d},{A},{B}")))
    text = f"Date,{header},{new}\n" + lines("{d},{A},{B},{v}", v=A.v)
    with pytest.raises(ValueError, match=f"'{new}' is named like a field") as caught:
        gb.read_prices(file(text), layout=layout)
    check(gb.read_prices(file(text), layout=layout, **first_remedy(caught.value)), PRICES)


def test_a_new_asset_without_the_field_that_is_read():
    header = "Date,A Close,A Adj Close,B Close,B Adj Close"
    layout = gb.detect_layout(file(f"{header}\n" + lines("{d},{A},{A},{B},{B}")))
    text = f"{header},C Close\n" + lines("{d},{A},{A},{B},{B},{c}", c=C.c)
    with pytest.raises(ValueError, match="'C Close' is of an asset that lacks") as caught:
        gb.read_prices(file(text), layout=layout)
    check(gb.read_prices(file(text), layout=layout, **first_remedy(caught.value)), PRICES)


def test_another_kind_does_not_keep_the_codes_and_units_of_the_first():
    spreads = pd.DataFrame({"A": [-43.0, -44, -55], "B": [1.5, 0, 2]}, PRICES.index[:3])
    for returns in SIMPLE, 100 * SIMPLE:
        check(gb.read_prices(spreads, layout=gb.detect_layout(returns), kind="levels"), spreads)
    layout = gb.detect_layout(A.c.to_frame("PRC"))
    found = gb.read_returns(
        SIMPLE.A.to_frame("PRC"), layout=layout, kind="returns", units="fraction"
    )
    check(found, SIMPLE.A)


def test_units_mean_the_same_beside_a_layout():
    check(gb.read_returns(100 * SIMPLE, layout=gb.detect_layout(PRICES), units="percent"), SIMPLE)
    text = (100 * SIMPLE).to_csv(float_format="%.3f%%")
    with pytest.raises(ValueError, match="percent signs, so units='fraction'"):
        gb.read_returns(file(text), layout=gb.detect_layout(file(text)), units="fraction")
    with pytest.raises(ValueError, match="units= describes returns"):
        gb.read_returns(PRICES, kind="levels", units="percent")


def test_a_misspelled_exclusion_is_refused_beside_a_layout():
    with pytest.raises(ValueError, match="no asset 'b' to exclude"):
        gb.read_prices(PRICES, layout=gb.detect_layout(PRICES), exclude="b")


def test_where_joins_that_of_the_layout():
    rows = "{d},{t},Close,X,{c}\n{d},{t},Open,X,{o}"
    header, both = "date,ticker,field,venue,value\n", (A.assign(t="A"), B.assign(t="B"))
    layout = gb.detect_layout(file(header + lines(rows, *both)))
    text = header + lines(rows + "\n{d},{t},Close,Y,{h}", *both)
    with pytest.raises(ValueError, match="differ in 'venue'") as caught:
        gb.read_prices(file(text), layout=layout)
    check(gb.read_prices(file(text), layout=layout, **first_remedy(caught.value)), PRICES)


def test_an_asset_with_the_name_of_the_file_must_stay(tmp_path):
    PRICES.to_csv(path := tmp_path / "A.csv")
    with pytest.raises(ValueError, match="lacks: 'A'"):
        gb.read_prices(PRICES[["B"]], layout=gb.detect_layout(path))


@pytest.mark.parametrize("name", [unicodedata.normalize("NFD", "Nestlé"), "Nestl\udce9"])
def test_file_names_as_other_systems_spell_them(name, tmp_path, corrected):
    (folder := tmp_path / "prices").mkdir()
    try:
        for stem, table in (name, A), ("Z", B):
            (folder / f"{stem}.csv").write_text(table.c.rename("Close").to_csv())
        pd.Index(os.listdir(folder))
    except (OSError, UnicodeError):
        pytest.skip("this system has no such names")
    found = gb.read_prices(folder, layout=saved(gb.detect_layout(folder), tmp_path))
    np.testing.assert_array_equal(found, PRICES)
    assert "not in the layout" not in str(found.attrs["notes"])


def test_edits_take_effect(tmp_path, corrected):
    layout = saved(gb.detect_layout(SIMPLE), tmp_path, lambda document: document.pop("returns"))
    assert gb.read_returns(SIMPLE, layout=layout).attrs["returns"] == "simple"
    table = SPLIT[0][["c", "percent"]].set_axis(["Close", "Change %"], axis=1)
    layout = saved(gb.detect_layout(table), tmp_path, lambda d: d["tables"][0].pop("own_returns"))
    check(gb.read_returns(table, layout=layout), np.log(table.Close).diff().iloc[1:])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"returns": null', '"returns": "simple"', '"returns" describes a file of returns'),
        ('"units": null', '"units": "percent"', '"units" describes a file of returns'),
        ('"calendar"', '"exclude": ["A"], "calendar"', "'exclude' comes twice"),
        ('"blocks": []', '"blocks": [1, 1000000000000]', "limit"),
    ],
)
def test_an_edit_that_cannot_take_effect_is_refused(old, new, message, tmp_path):
    gb.detect_layout(PRICES).save(path := tmp_path / "layout.json")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        gb.FileLayout.load(path)
