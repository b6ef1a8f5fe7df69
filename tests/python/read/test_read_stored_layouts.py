"""Layouts that version 0.3 saved read their files as they did. Never write the fixture again."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
from vendors import DAYS, check, file

STORED = Path(__file__).with_name("layouts_version_1.jsonl").read_text().splitlines()
CASES = {case["name"]: case for case in map(json.loads, STORED)}
VALUES = pd.DataFrame({"A": [10, 11, 12, 11.5, 12.5], "B": [20, 21.5, 20.5, 22, 23]}, DAYS[:5])
RETURNS = {"percent": VALUES / 100, "levels": VALUES.diff().iloc[1:]}


def opened(document, folder):
    (path := folder / "layout.json").write_text(json.dumps(document))
    return gb.FileLayout.load(path)


@pytest.mark.filterwarnings("ignore:these returns look like prices")
@pytest.mark.parametrize("name", CASES)
def test_a_stored_layout_reads_its_file(name, tmp_path):
    case = CASES[name]
    layout = opened(case["layout"], tmp_path)
    found = gb.read_returns(file(case["file"].encode("latin-1")), layout=layout)
    check(found.round(7), RETURNS.get(name, np.log(VALUES).diff().iloc[1:]).round(7))


def test_the_defaults_stay(tmp_path):
    wide = CASES["wide"]["layout"]
    table = {"encoding": None, "sep": None, "date_column": "column 1", "missing_codes": []}
    full = {**wide, "assets": [], "tables": [{**wide["tables"][0], **table}]}
    assert opened({"version": 1, "tables": [{}]}, tmp_path) == opened(full, tmp_path)


WORDS = {
    "time_of_day": "none,dropped,nearest day,local,offset",
    "own_returns": "simple,percent,log,previous close,change",
    "date_formats": "unambiguous,dmy,mdy,ymd,years,fractions of years,yyyymm,yyyymmdd,yyyymmddhh,"
    "yyyymmddhhmm,yyyymmddhhmmss,serials,MATLAB day numbers,unix,count",
    "columns": "values,own returns,asset,time,month,day,other field,volume,measure,clock,counter,"
    "code,text,margin,no price",
}


@pytest.mark.parametrize("field", WORDS)
def test_every_word_is_still_known(field, tmp_path):
    for word in WORDS[field].split(","):
        table = {field: {"A": word} if field == "columns" else word}
        layout = opened({"version": 1, "tables": [table]}, tmp_path)
        assert word in str(dataclasses.asdict(layout.tables[0])[field])
