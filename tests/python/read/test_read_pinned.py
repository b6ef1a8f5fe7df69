"""With a saved layout, new rows and new assets are read, and any other change is an error."""

import dataclasses
import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from test_read_vendors import workbook

import globalbalance as gb
from globalbalance._read import readers
from globalbalance._read.cells import delimited
from shell import main
from vendors import PRICES, A, B, C, check, file, first_remedy

MORE = pd.DataFrame({"A": A.c, "AB": C.c, "B": B.c}).rename_axis("Date")
MONDAY = MORE[["A", "B"]].iloc[:30]


def fields(prices):
    return pd.concat({"Open": prices * 1.01, "Close": prices, "Adj Close": prices * 0.9}, axis=1)


def joined(prices):
    table = pd.concat({"Close": prices * 1.1, "Adj Close": prices}, axis=1)
    return table.set_axis([f"{name} {field}" for field, name in table], axis=1).to_csv()


def blocks(prices):
    each = [prices[name].reset_index() for name in prices]
    return pd.concat(each, axis=1).to_csv(index=False)


SHAPES = {
    "wide": lambda p: p.to_csv(),
    "dates last": lambda p: p.assign(Day=p.index).to_csv(index=False),
    "German": lambda p: "Kurse\n\n" + p[::-1].to_csv(sep=";", decimal=",", date_format="%d.%m.%y"),
    "footer": lambda p: p.to_csv() + f"Source: a vendor, {len(p)} rows\n",
    "long": lambda p: p.melt(var_name="ticker", ignore_index=False).to_csv(),
    "two header rows": lambda p: fields(p / 0.9).to_csv(),
    "joined": joined,
    "across": lambda p: p.T.to_csv(index_label="Ticker"),
    "blocks": blocks,
    "stacked": lambda p: "".join(f"{n}\n{p[n].rename('Close').to_csv()}\n" for n in p),
    "sheets": lambda p: workbook(**{n: p[n].to_frame("Close") for n in p}),
}


@pytest.mark.parametrize("write", SHAPES.values(), ids=SHAPES)
def test_new_rows_and_assets_are_read_with_no_detection(write, monkeypatch):
    layout = gb.detect_layout(file(write(MONDAY)))
    monkeypatch.setattr(readers, "detect", None)
    found = gb.read_prices(file(write(MORE)), layout=layout)
    check(found[sorted(found)], MORE)
    assert "not in the layout, and were read: 'AB'" in " ".join(found.attrs["notes"])
    with pytest.raises(ValueError, match="'B'|1 table|row"):
        gb.read_prices(file(write(MORE[["A"]])), layout=layout)


def test_a_folder_may_gain_a_file_and_not_lose_one(tmp_path):
    for name in "AB":
        MORE[name].rename("Close").to_csv(tmp_path / f"{name}.csv")
    layout = gb.detect_layout(tmp_path)
    MORE["AB"].rename("Close").to_csv(tmp_path / "AB.csv")
    check(gb.read_prices(tmp_path, layout=layout), MORE)
    (tmp_path / "B.csv").unlink()
    with pytest.raises(ValueError, match="lacks: 'B'") as caught:
        gb.read_prices(tmp_path, layout=layout)
    check(gb.read_prices(tmp_path, layout=layout, **first_remedy(caught.value)), MORE[["A", "AB"]])


def test_files_of_one_name_may_differ_in_layout():
    sources = [file(MORE[["A", "AB"]].to_csv()), file(SHAPES["long"](MORE[["B"]]))]
    check(gb.read_prices(sources), MORE)


def test_the_only_file_may_have_another_name(tmp_path):
    for name in "monday", "tuesday":
        A.c.rename("Close").to_csv(tmp_path / f"{name}.csv")
    found = gb.read_prices(
        tmp_path / "tuesday.csv", layout=gb.detect_layout(tmp_path / "monday.csv")
    )
    check(found, A.c.to_frame("tuesday"))


def test_what_detection_would_refuse_is_read():
    layout = gb.detect_layout(file("Datum;A\n15.01.2024;1.046,5\n"))
    found = gb.read_prices(file("Datum;A\n01.02.2024;1.046\n"), layout=layout)
    assert found.to_dict() == {"A": {pd.Timestamp("2024-02-01"): 1046}}


WIDE, LONG = MONDAY.to_csv(), SHAPES["long"](MONDAY)


@pytest.mark.parametrize(
    ("monday", "tuesday", "message"),
    [
        (WIDE, MONDAY.assign(B="halted").to_csv(), "'B' holds no numbers, but 'halted'"),
        (WIDE, MONDAY.assign(Note="fine").to_csv(), "'Note' holds no numbers"),
        (WIDE, MONDAY.assign(B=np.nan).to_csv(), "lacks: 'B'"),
        (WIDE, WIDE.replace(",B", ",Bolt"), "lacks: 'B'"),
        (WIDE, "Prices\n" + WIDE, "row 1 has no column 'Date'"),
        (WIDE, MONDAY.to_csv(sep=";"), "no column 'Date'.*layout's sep"),
        (WIDE, MONDAY.set_axis(range(45306, 45336)).to_csv(index_label="Date"), "date_formats"),
        (WIDE, MONDAY.to_csv(decimal=","), "decimal mark"),
        (WIDE, MONDAY.to_csv(date_format="%d/%m/%Y"), "'15/01/2024' in row 2.*date_formats"),
        (WIDE, MONDAY.to_csv(date_format="%Y-%m-%d 23:00"), "time_of_day"),
        (WIDE, MONDAY.to_csv(float_format="%g%%"), "percent signs"),
        (WIDE, WIDE + "The end\n", "row 32 .'The end'"),
        (WIDE, WIDE + "\nNet\n" + WIDE.replace(",B", ",C"), "2 tables"),
        (WIDE, WIDE.replace("A", "Ä").encode("cp1252"), "not valid utf-8"),
        (LONG, LONG.replace("value", "volume"), "no column 'value'"),
        (LONG, ",1\n".join([*LONG.splitlines(), ""]), "does not know the column"),
        (MONDAY.to_csv(date_format="%d/%m/%Y"), MONDAY.to_csv(date_format="%m/%d/%Y"), "day first"),
    ],
)
def test_a_departure_is_named(monday, tuesday, message):
    with pytest.raises(ValueError, match=message):
        gb.read_prices(file(tuesday), layout=gb.detect_layout(file(monday)))


@pytest.mark.parametrize(
    ("tuesday", "expected"),
    [
        (MONDAY.assign(B="halted").to_csv(), MONDAY[["A"]]),
        (WIDE + "The end\n", MONDAY),
        (WIDE + "2024-01-15,1.5,2.5\n", MONDAY),
        (MONDAY.to_csv(decimal=","), MONDAY),
    ],
)
def test_advice_works_beside_a_layout(tuesday, expected):
    layout = gb.detect_layout(file(WIDE))
    with pytest.raises(ValueError, match="pass") as caught:
        gb.read_prices(file(tuesday), layout=layout)
    check(gb.read_prices(file(tuesday), layout=layout, **first_remedy(caught.value)), expected)
    with pytest.raises(ValueError, match="field= guides detection"):
        gb.read_prices(file(tuesday), layout=layout, field="Close")


def test_a_layout_is_a_frozen_value_with_no_data(tmp_path):
    layout = gb.detect_layout(file(WIDE))
    assert layout == gb.detect_layout(file((2 * PRICES).rename_axis("Date").to_csv()))
    assert {layout} == {pickle.loads(pickle.dumps(layout))}
    with pytest.raises(dataclasses.FrozenInstanceError):
        layout.kind = "returns"


def test_a_layout_written_by_hand(tmp_path):
    table = {"sep": ",", "encoding": "utf-8", "columns": {"A": "other field", "B": "values"}}
    document = {"version": 1, "kind": "levels", "tables": [{**table, "names": {"B": "Bolt"}}]}
    (path := tmp_path / "layout.json").write_text(json.dumps(document), encoding="utf-8-sig")
    found = gb.read_returns(file(WIDE), layout=gb.FileLayout.load(path))
    check(found, MONDAY.B.diff().iloc[1:].to_frame("Bolt"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "later release"),
        ('"kind"', '"kinds"', "no field 'kinds'"),
        ('"prices"', '"quotes"', "\"kind\" must be one of 'prices'"),
        ('"header_row": 1', '"header_row": 0', "whole number from 1"),
        ('"text_rows": false', '"text_rows": "no"', "true or false"),
        ('"values"', '"value"', '"columns" must be one of'),
        ('"sep": ","', '"sep": ",,"', "one character"),
        ("}", "", "not JSON"),
    ],
)
def test_a_slip_in_editing_is_named(old, new, message, tmp_path):
    gb.detect_layout(file(WIDE)).save(path := tmp_path / "layout.json")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=f"layout.json: .*{message}"):
        gb.FileLayout.load(path)


def test_the_commands(tmp_path, capsys):
    prices, layout = str(tmp_path / "prices.csv"), str(tmp_path / "layout.json")
    MORE.to_csv(prices)
    assert main(["inspect", prices, "--save-layout", prices]) == 2
    assert main(["inspect", prices, "--save-layout", layout]) == 0
    account, outputs = capsys.readouterr().out, []
    for flags in [], ["--layout", layout], ["--layout", "wide"]:
        assert main(["rolling", prices, *flags]) == 0
        outputs.append(capsys.readouterr().out)
    assert len(set(outputs)) == 1
    assert main(["inspect", prices, "--layout", layout]) == 0
    assert capsys.readouterr().out == account
    MORE.assign(B="halted").to_csv(prices)
    assert main(["latest", prices, "--layout", layout]) == 2
    assert "'B' holds no numbers, but 'halted'" in capsys.readouterr().err


def test_an_ordinary_read_parses_once_and_obeys_threads(monkeypatch, corrected):
    pools, pool = [], delimited.ThreadPoolExecutor
    monkeypatch.setattr(delimited, "_CHUNK_BYTES", 200)
    monkeypatch.setattr(delimited, "_CHUNK_BYTES_PER_COLUMN", 0)
    monkeypatch.setattr(delimited, "ThreadPoolExecutor", lambda n: pools.append(n) or pool(n))
    for threads in 1, 3:
        check(readers.read_prices(file(WIDE), threads=threads), MONDAY)
    assert pools == [3]


@pytest.mark.slow
def test_loading_imports_no_detection():
    code = (
        "import sys, types, globalbalance as gb; name = 'globalbalance._read';"
        "sys.modules[name] = types.ModuleType(name);"
        "sys.modules[name].__path__ = [gb.__path__[0] + '/_read'];"
        "import globalbalance._read.cells.sheets; assert name + '.load' not in sys.modules;"
        "import globalbalance._read.load.sources; assert name + '.detect' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
