"""Graph file formats, coded signs, arcs, long lists, remedies, and damaged files."""

import io
import random
import re
import traceback
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import io as scipy_io
from scipy import sparse

import globalbalance as gb
from vendors import first_remedy

NAMES = ["Ann", "Bo Li", "Zoë"]
TRIANGLE = [[0, 2, -1], [2, 0, -1], [-1, -1, 0]]
FRAME = pd.DataFrame(TRIANGLE, NAMES, NAMES, dtype=float)
VERTICES = '*Vertices 3|1 "Ann" 0.1 0.2|2 "Bo Li" 0.4 0.7|3 Zoë'
LABELS = 'labels:|Ann,"Bo Li",Zoë'


def read(text, **options):
    data = text if isinstance(text, bytes) else text.replace("|", "\n").encode()
    return gb.read_network(io.BytesIO(data), **options)


def written(write, thing):
    stream = io.BytesIO()
    write(*((stream, thing) if write is scipy_io.mmwrite else (thing, stream)))
    return stream.getvalue()


GRAPH = nx.from_pandas_adjacency(FRAME)
TRIANGLES = [
    *(written(write, GRAPH) for write in (nx.write_graphml, nx.write_gml, nx.write_pajek)),
    written(nx.write_graphml, GRAPH.to_directed()),
    written(nx.write_graphml, GRAPH).decode().replace("utf-8", "utf-16").encode("utf-16"),
    written(nx.write_graphml, GRAPH).decode().replace("utf-8", "latin-1").encode("latin-1"),
    '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2"><graph><nodes>'
    '<node id="0" label="Ann"/><node id="1" label="Bo Li"/><node id="2" label="Zoë"/></nodes>'
    '<edges><edge id="7" source="0" target="1" weight="2"/>'
    '<edge id="8" source="0" target="2" weight="-1"/>'
    '<edge id="9" source="1" target="2" weight="-1"/></edges></graph></gexf>',
    '<graphml><key id="s" for="edge" attr.name="sign" attr.type="int"><default>-1</default></key>'
    '<graph edgedefault="undirected"><node id="Ann"/><node id="Bo Li"/><node id="Zoë"/>'
    '<edge id="1" source="Ann" target="Bo Li"><data key="s">2</data></edge>'
    '<edge id="2" source="Ann" target="Zoë"/><edge source="Zoë" target="Bo Li"/></graph></graphml>',
    'Creator "x"|graph|[|node [ id 5 label "Ann" ]|node [ id 6 label "Bo Li" ]|'
    'node [ id 7 label "Zoë" ]|edge [ source 5 target 6 value 2 ]|'
    "edge [ source 6 target 5 value 2 ]"
    "edge [ source 5 target 7 value -1 ]|edge [ source 7 target 6 value -1 ]|]",
    f"{VERTICES}|*Edges|1 2 2|2 3 -1|1 3 -1",
    f"% a note|{VERTICES}|*arcs|1 2 2 c Black|2 1 2 c Black|*edges|2 3 -1 c Red|3 1 -1 p Dots",
    f"*Network T|{VERTICES}|*Matrix|0 2 -1|2 0 -1|-1 -1 0|*Partition p|*Vertices 3|1|1|2",
    f"{VERTICES}|*Edges|1 2 2|*Edgeslist|3 -1 -2",
    'DL|N=3|FORMAT = FULLMATRIX DIAGONAL PRESENT|ROW LABELS:|Ann|"Bo Li"|Zoë|COLUMN LABELS:|Ann|'
    '"Bo Li"|Zoë|DATA:| 0 2 -1| 2 0| -1 -1 -1 0',
    f"dl n = 3, format = lowerhalf diagonal = absent|{LABELS}|data:|2|-1 -1",
    f"dl n 3|{LABELS}|format = upperhalf|data:|0 2 -1|0 -1|0",
    f"dl n=3 format=edgelist1|{LABELS}|data:|1 2 2|1 3 -1|2 3 -1",
    'dl n=3 format=el1|labels embedded:|data:|Ann "Bo Li" 2|ANN Zoë -1|"Bo Li" Zoë -1',
    'dl n=3|labels embedded|data:|Ann "Bo Li" Zoë|Zoë -1 -1 0|Ann 0 2 -1|"Bo Li" 2 0 -1',
    'Ann "Bo Li" 2|Ann Zoë -1|"Bo Li" Zoë -1',
    "id,actor1,actor2,year,tie|7,Ann,Bo Li,1990,2|8,Ann,Zoë,1991,-1|9,Bo Li,Zoë,1992,-1",
    "Ann,Bo Li,2,1407470400|Ann,Zoë,-1,1407470401|Bo Li,Zoë,-1,1407470402",
]


@pytest.mark.parametrize("text", TRIANGLES, ids=range(len(TRIANGLES)))
def test_every_format_of_a_triangle(text):
    pd.testing.assert_frame_equal(read(text), FRAME)
    found = read(text, sparse=True)
    assert isinstance(found, sparse.csr_array)
    assert_array_equal(found.toarray(), TRIANGLE)
    assert list(gb.local_balance(found.sign()).index) == NAMES


def test_matrix_market_and_unnamed_vertices():
    assert_array_equal(read(written(scipy_io.mmwrite, sparse.coo_matrix(TRIANGLE))), TRIANGLE)
    found = read("*Vertices 4|*Edges|1 2|2 3 -1")
    assert list(found.index) == list("1234")
    assert found.loc["2"].tolist() == [1, 0, -1, 0]
    assert read("*Vertices 3 1|*Matrix|1 -1").loc["1"].tolist() == [0, 1, -1]


@pytest.mark.parametrize("text", ["0 1\t-1|0 2\t1|1 2\t-1", "0\t1\t-1|0 2\t1|1 2  -1"])
def test_spaces_and_tabs(text):
    assert read(text).to_numpy().tolist() == [[0, -1, 1], [-1, 0, -1], [1, -1, 0]]


@pytest.mark.parametrize(
    "text",
    [
        f'{VERTICES}|*Arcs :1 "likes"|1 2 -5|*Edges :2 "trusts"|1 2 2|*Edges :2|2 3 -1|1 3 -1',
        f"dl n=3 nm=2 format=lh|{LABELS}|matrix labels:|likes,trusts|"
        "data:|0 -5 0 0 0 0|0 2 0 -1 -1 0",
        f"dl n=3 nm=2 format=el1|{LABELS}|level labels:|likes|trusts|"
        "data:|1 2 -5|!|1 2 2|1 3 -1|2 3 -1",
    ],
)
def test_relations_are_tables(text):
    assert read(text).iloc[0, 1] == -5
    assert "only number 1 was read" in " ".join(read(text).attrs["notes"])
    pd.testing.assert_frame_equal(read(text, table="trusts"), FRAME)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a\tactivates\tb|a\tinhibits\tc|b\tinhibits\tc", {}),
        ("1 friend 2|1 foe 3|2 foe 3|3 foe 2", {}),
        ("gene,effect,on|a,+,b|a,-,c|b,-,c", {}),
        ("a up b|a down c|b down c", {"signs": {"up": 1, "down": -1}}),
    ],
)
def test_signs_between_the_nodes(text, options):
    assert_array_equal(read(text, **options), np.sign(TRIANGLE))


def test_arcs():
    for text in "a,b,3|b,a,-1|b,c,-2", "*Vertices 3|1 a|2 b|3 c|*Arcs|1 2 3|2 1 -1|2 3 -2":
        assert_array_equal(read(text, directed=True), [[0, 3, 0], [-1, 0, -2], [0, 0, 0]])
        assert read(text, directed=True, sparse=True).directed
        assert read(text, symmetrize="sign").loc["b"].tolist() == [1, 0, -1]
    # A file that says it is undirected stays so, and is not doubled.
    for options in {"directed": True}, {"symmetrize": "sum"}:
        assert_array_equal(read(TRIANGLES[0], **options), TRIANGLE)


@pytest.mark.parametrize("text", ["a b 1|a c 2|b c 2", "a,b,1|a,c,0|b,c,0", "0,1,2|1,0,2|2,2,0"])
def test_codes_are_pointed_out(text):
    with pytest.warns(gb.DataWarning, match="no edge is negative") as caught:
        read(text)
    assert_array_equal(read(text, **first_remedy(caught[0].message)), np.sign(TRIANGLE))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a,b,1|a,b,2|a,c,-1|b,c,-1", {}, TRIANGLE),
        ("a,b,2|b,a,-1", {}, [[0, 2], [-1, 0]]),
        ("u,v,x,y|a,b,2,-7|a,c,-1,7|b,c,-1,7", {}, TRIANGLE),
        ("u,v,x|a,b,2|a,c,-1|b,c,-1", {"field": "y"}, TRIANGLE),
        ("a,1,2,1990|a,2,-1,1991|b,2,-1,1992|b,3,0,1993", {}, None),
        ("u,v,sign|a,b,2|a,c,-1|a,b,|b,c,-1", {}, TRIANGLE),
        ("u,v,w|a,b,2|a,,1|a,c,-1|,b,1|b,c,-1", {}, TRIANGLE),
        ("3 9|1 2 2|1 3 -1|2 3 -1", {}, TRIANGLE),
        ("a,b,size|a,b,2|a,c,-1|b,c,-1", {}, TRIANGLE),
        ("u,v,w|,,-|a,b,2|a,c,-1|b,c,-1", {}, TRIANGLE),
        ("u,v,w|a,b,2|a,c,-1|b,c,-1|c,b,about 2", {"drop_missing": True}, TRIANGLE),
        (",a,b,c|a,0,2,-1|b,2,0,-1|c,-1,-1,0|Total,1,1,-2", {}, TRIANGLE),
        ("*Vertices 20000|*Edges|1 2 -1", {}, None),
    ],
)
def test_the_first_remedy_works(text, options, expected, corrected):
    try:
        found = read(text, **options)
    except ValueError as error:
        found = read(text, **{**options, **first_remedy(error)})
    else:
        pytest.fail("it was not refused")
    if expected is None:
        assert found.shape[0] in (5, 20000)
    else:
        assert_array_equal(found, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "id,type,group1,group2,date,note|1,all,61,13,2010-02-18,a pact|"
            "2,riv,61,14,2009-02-22,a clash|3,riv,13,14,2011-05-01,a feud",
            "no column holds weights or known signs; if 'type'.*signs=.*'all', 'riv'",
        ),
        ("x,y,tie|a,b,all|a,c,riv|b,c,riv", "signs=.*'all', 'riv'"),
        ("from,to,weight,sign|a,b,1,all|a,c,1,riv|b,c,1,riv", "'all' in row 2.*signs="),
        (",a,b,c|a,0,all,riv|b,all,0,riv|c,riv,riv,0", "'all' in row 2.*signs="),
    ],
)
def test_words_become_signs(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert_array_equal(read(text, signs={"ALL": 1, "riv": -1}), np.sign(TRIANGLE))


@pytest.mark.parametrize("sep", [" ", "\t", ","])
def test_a_line_of_counts(sep, corrected):
    found = read("4 3|1 2 2|1 3 -1|2 3 -1".replace(" ", sep))
    assert list(found.index) == list("1234")  # the last has no edge
    assert_array_equal(found, np.pad(TRIANGLE, (0, 1)))


def test_rows_can_be_named():
    text = "Survey,2024,1|1,2,3|a,b,2|total,all,0|a,c,-1|b,c,-1"
    assert_array_equal(read(text, header_row=2, skip_rows=[4]), TRIANGLE)


@pytest.mark.parametrize(
    ("more", "needs"),
    [("", {}), ("|a,b,Up,6|a,b,Down,7", {"duplicates": "sum"})],
)
def test_one_refusal_names_all_that_coded_edges_need(more, needs):
    text = "a,b,Up,1001|a,c,Down,1002;1003|b,d,Unknown,1004|b,c,Down,1005" + more
    with pytest.raises(ValueError, match="signs=.*'Up', 'Down', 'Unknown'") as caught:
        read(text)
    assert all(f"{name}={value!r}" in str(caught.value) for name, value in needs.items())
    found = read(text, signs={"Up": 1, "Down": -1, "Unknown": 0}, **needs)
    assert_array_equal(found.iloc[:3, :3], np.sign(TRIANGLE))


def test_other_options():
    text = "w,x,y,z|a,p,q,2|a,p,r,-1|b,q,r,-1|c,q,r,-3"
    options = {"ends": ("x", "y"), "field": "z"}
    assert_array_equal(read(text, duplicates="first", **options), TRIANGLE)
    assert read(text, duplicates="sum", **options).loc["q", "r"] == -4
    assert_array_equal(read("a,b,friend|a,c,Enemy|b,c,foe"), np.sign(TRIANGLE))
    for text in "x,y,trust|a,b,1|a,c,-1|b,c,-1", "from,to,ally|a,b,ally|a,c,foe|b,c,foe":
        assert_array_equal(read(text), np.sign(TRIANGLE))
    with pytest.raises(ValueError, match="'3' in row 3.*add it to signs="):
        read("a,b,1|a,c,2|b,c,3", signs={1: 1, 2: -1})
    for bad in {"ends": "xy"}, {"signs": [1]}, {"sparse": 1}, {"directed": "no"}:
        with pytest.raises(TypeError, match=next(iter(bad))):
            read(text, **bad)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("head", "sep", "tail"),
    [("", ",", ""), ("# a note|from\tto\tsign|", "\t", "|"), ("u v w|", " ", "|# 1 2|The end")],
)
def test_long_lists(head, sep, tail):
    rng = np.random.default_rng(0)
    upper = np.triu(rng.integers(-9, 10, (60, 60)) / 10, 1)
    names = ["NA", "007", "7", *(f"n{at}" for at in range(57))]
    rows = [sep.join([names[i], names[j], str(upper[i, j])]) for i, j in np.argwhere(upper)]
    assert len(rows) > 1000
    assert_array_equal(read(head + "|".join(rows) + tail).loc[names, names], upper + upper.T)
    rows[1500] = sep.join(["n1", "n2", "x"])
    with pytest.raises(ValueError, match=f"'x' in row {1501 + head.count('|')}, column 3"):
        read(head + "|".join(rows))


def test_real_networks(data_dir):
    senate = gb.read_network(data_dir / "networks/senate_96.graphml.gz")
    assert senate.index[1] == "Biden, J."
    assert gb.global_balance(senate) == pytest.approx(1.5263059945e-8, rel=1e-9)
    path = data_dir / "networks/bitcoin_alpha.csv.gz"
    signs = gb.read_network(path, symmetrize="sign", sparse=True)
    assert (signs.shape[0], signs.nnz) == (3783, 2 * 14081)
    assert gb.log_global_balance(signs) == pytest.approx(-5.7753805, abs=1e-7)


def damaged(rng, data):
    pieces = b'0 -1 1e999 99999999999 " , ; * ! = [ ] < > % # nan *Arcs data: \xff \0'.split()
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice([0, 0, 1, 1, 2, 8, 1000])
        other = rng.randrange(len(data) + 1)
        data[start:stop] = rng.choice([b"", b"\n", b"\t", data[other : other + 9], *pieces])
    return bytes(data)


def check_deliberate(error, data):
    """A refusal is worded by the reader, not by a library on input that slipped through."""
    last = traceback.extract_tb((error.__context__ or error).__traceback__)[-1]
    assert "globalbalance" in last.filename, (data, error)
    assert last.line.startswith("raise"), (data, error)
    assert not re.search(r"(one of|for|check) ($|,|;)", str(error)), (data, error)


def fuzz(seed, rounds):
    rng = random.Random(seed)
    tables = [",a,b,c|a,0,1,-1|b,1,0,-1|c,-1,-1,0", "0 1 -1|1 0 2|-1 2 0", "u;v;w|a;b;1,5|b;c;-"]
    market = "%%MatrixMarket matrix coordinate real symmetric|3 3 2|2 1 1|3 1 -1"
    samples = [*TRIANGLES, *tables * 3, market]
    for _ in range(rounds):
        text = rng.choice(samples)
        data = damaged(rng, text if isinstance(text, bytes) else text.replace("|", "\n").encode())
        options = rng.choice([{}, {}, {"directed": True}, {"layout": "matrix"}, {"signs": {2: -1}}])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", gb.DataWarning)
                found = read(data, sparse=True, **options)
        except ValueError as error:
            check_deliberate(error, data)
        except Exception as error:
            raise AssertionError((data, options)) from error
        else:
            assert np.isfinite(found.data).all(), data
            assert found.labels.is_unique, data
            assert found.shape == (len(found.labels),) * 2, data
            assert found.directed or (found != found.T).nnz == 0, data


def test_any_bytes_give_a_network_or_a_value_error():
    fuzz(seed=0, rounds=600)


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 3\n*Edges\n1 2 -1\n2 3 NA\n",
        "dl n=3 format=edgelist1\ndata:\n1 2 -1\n2 3 NA\n",
    ],
)
def test_a_listed_edge_with_no_weight_is_noted(text):
    found = gb.read_network(io.StringIO(text))
    assert found.to_numpy().tolist() == [[0, -1, 0], [-1, 0, 0], [0, 0, 0]]
    assert "1 edge with no weight; the first is in row 4" in str(found.attrs["notes"])
