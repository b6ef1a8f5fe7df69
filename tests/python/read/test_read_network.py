import io

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb

TRIANGLE = [[0, 1, -1], [1, 0, -1], [-1, -1, 0]]


def read(text, **options):
    return gb.read_network(io.StringIO(text.replace("|", "\n")), **options)


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("source,target,weight|a,b,1|a,c,-1|b,c,-1", "abc"),
        ("Weight;TO;From;Type|1,0;b;a;x|-1,0;c;a;x|-1,0;c;b;x", "abc"),
        (",x,y,z|0,a,b,1|1,a,c,-1|2,b,c,-1", "abc"),
        ("a,b,+|a,c,-|b,c,-", "abc"),
        ("# Exported: 2018-12-13|u,v,sign|a,b,ally|a,c,foe|b,c,foe", "abc"),
        ("from,to,weight,sign|a,b,1,positive|a,c,1,negative|b,c,1,negative", "abc"),
        ("# a comment|% another 3 3|a b 1|a c -1|b c -1", "abc"),
        ("Friends and foes||u,v,w|a,b,1|b,a,1|a,c,-1|b,c,-1|b,c,-1||Source: a survey", "abc"),
        ("1\t2\t1|1\t3\t-1|2\t3\t-1", "123"),
        ("n1,n2,s|1,2,1|1,3,-1|2,3,-1", "123"),
        ("NA,null,1|NA,0,-1|null,0,-1", ["NA", "null", "0"]),
        ("Ann,Bo,1|ANN,Cy,-1|Bo,Cy.,-1", ["Ann", "Bo", "Cy"]),
        (",a,b,c|a,0,1,-1|b,1,0,-1|c,-1,-1,0", "abc"),
        ("node,c,a,b|a,-1,0,1|b,-1,1,0|c,0,-1,-1", "abc"),
        (",A,B,C|a,0,1,-1|b,1,0,-1|c,-1,-1,0", "abc"),
        (",1,2,3|1,0,1,-1|2,1,0,-1|3,-1,-1,0", "123"),
        ('"a" "b" "c"|"a" 0 1 -1|"b" 1 0 -1|"c" -1 -1 0', "abc"),
        (",a,b,c|a,,,|b,1,,|c,-1,-1,", "abc"),
        (",a,b,c|a,-,1,-1|b,,-,-1|c,,,-", "abc"),
        ("Title|,,a,b,c|,a,0,1,-1|,b,1,0,-1|,c,-1,-1,0", "abc"),
        ("c,b,a,|-1,1,0,a|-1,0,1,b|0,-1,-1,c", "abc"),
        ("party,name,a,b,c|D,a,0,1,-1|D,b,1,0,-1|R,c,-1,-1,0", "abc"),
        ("from,to,w|a,b,1|a,c,-1|b,c,-1|# Total,,-1", "abc"),
        ("a,b,c|0,1,-1|1,0,-1|-1,-1,0", "abc"),
        ("a,0,1,-1|b,1,0,-1|c,-1,-1,0", "abc"),
        ("0,1,-1|1,0,-1|-1,-1,0", "123"),
    ],
)
def test_spellings_of_a_triangle(text, nodes):
    frame = read(text)
    assert list(frame.index) == list(frame.columns) == list(nodes)
    assert frame.to_numpy().tolist() == TRIANGLE


def test_two_directions_that_differ_need_a_rule():
    for text in "from,to,w|a,b,3|b,a,1|b,c,-2", ",a,b,c|a,0,3,0|b,1,0,-2|c,0,0,0":
        with pytest.raises(ValueError, match="'a' to 'b' is 3 and the reverse is 1.*symmetrize="):
            read(text)
        assert read(text, symmetrize="mean").loc["b"].tolist() == [2, 0, -1]
        assert read(text, symmetrize="sum").loc["b"].tolist() == [4, 0, -2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("from,to|a,b", "two nodes and a weight"),
        ("from,to|1,2|2,3", "two nodes and a weight"),
        ("from,to,w|a,b,1|a,b,2", "1 in row 2 and 2 in row 3"),
        ("from,to,w|a,b,1|a,c,x|b,c,1", "'x' in row 3, column 3"),
        ("from,to,w|a,c,x|a,b,1|b,c,1", "'x' in row 2, column 3"),
        ("from,to,w|a,b,1|d,e,x", "'x' in row 3, column 3"),
        ("from,to,w|a,b,1|a,c,", "row 3"),
        ("from,to,w|a,c,|a,b,1", "row 2"),
        ("x,y,z|d,e,|a,b,1", "row 2"),
        ("a,c,x|a,b,1|b,c,1", "row 1"),
        ("from,to,w|a,b,1|a,c,inf", "row 3"),
        ("from,to,w|a,b,1|a,c,0,5", "row 3"),
        ("a,0,1,-1|b,1,0,-1|c,-1,-1,x", "field= with one of"),
        ("from,to,x,y|a,b,1,2", "field= with one of 'x', 'y'"),
        (",a,b,c|a,0,1,1|b,1,0,1|d,1,1,0", "'c', 'd'"),
        (",a,b,c|a,0,1,1|b,1,0,1", "square"),
        (",a,b,c|a,0,1,x|b,1,0,1|c,1,1,0", "row 2, column 4"),
    ],
)
def test_bad_networks(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_excel_and_parquet(tmp_path):
    pytest.importorskip("openpyxl")
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame(np.divide(TRIANGLE, 8), index=list("abc"), columns=list("abc"))
    frame.to_excel(tmp_path / "m.xlsx")
    frame.to_parquet(tmp_path / "m.parquet")
    for name in "m.xlsx", "m.parquet":
        pd.testing.assert_frame_equal(gb.read_network(tmp_path / name), frame)


def test_real_networks(data_dir):
    tribes = gb.read_network(data_dir / "networks/highland_tribes.csv").to_numpy()
    assert (len(tribes), (tribes > 0).sum(), (tribes < 0).sum()) == (16, 2 * 29, 2 * 29)
    with pytest.raises(ValueError, match="directed"):
        gb.read_network(data_dir / "networks/sampson_t3.csv")
