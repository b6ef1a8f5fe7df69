import pandas as pd
import pytest

import globalbalance as gb
from vendors import file, first_remedy

GROUPS = {"NA": "Banks", "0005": "Banks", "XOM": "NA"}


def rows(template):
    return "".join(template.format(*pair, at) + "\n" for at, pair in enumerate(GROUPS.items()))


@pytest.mark.parametrize(
    "text",
    [
        rows("{0},{1}"),
        "asset;group\n" + rows("{0};{1}"),
        "Sector\tTicker\n" + rows("{1}\t{0}"),
        "Members\n\nSymbol,Security,GICS Sub-Industry,GICS Sector\n" + rows("{0},x{2},y{2},{1}"),
        ",ticker,region\n" + rows("{2},{0},{1}") + "3,ZZ,#N/A\nSource: a vendor\n",
        rows("{0},{1}").replace("0005,Banks", "0005,BANKS."),
        ",sector\n" + rows("{0},{1}") + rows("{0},{1}"),
    ],
)
def test_layouts(text):
    assert gb.read_groups(file(text)).to_dict() == GROUPS


def test_from_pandas():
    assert gb.read_groups(pd.Series(GROUPS)).to_dict() == GROUPS


def test_an_asset_with_no_group_is_reported():
    assert "'B'" in gb.read_groups(file("asset,group\nA,x\nB,\n")).attrs["notes"][-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [("A,x\nA,y\n", "'A' is in 'x', and in 'y' in row 2"), ("A\nB\n", "no row"), ("", "empty")],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        gb.read_groups(file(text))


def test_rows_can_be_named_and_skipped():
    text = "Members,2024\nkoodi,ala\nA,x\nB,y\nA,z\n"
    with pytest.raises(ValueError, match="one group") as caught:
        gb.read_groups(file(text), header_row=2)
    found = gb.read_groups(file(text), header_row=2, **first_remedy(caught.value))
    assert found.to_dict() == {"A": "x", "B": "y"}


def test_real_sectors(data_dir):
    groups = gb.read_groups(data_dir / "panels/sp500_sectors.csv")
    assert (len(groups), groups.nunique(), groups["MMM"]) == (505, 11, "Industrials")


def test_a_repeated_header_is_no_asset(corrected):
    found = gb.read_groups(file("Symbol,Sector\nA,Tech\nSymbol,Sector\nB,Energy\n"))
    assert found.to_dict() == {"A": "Tech", "B": "Energy"}
