"""Any bytes give a table or a ValueError. GLOBALBALANCE_FUZZ=5000 tries more of them."""

import io
import os
import random
import re
import warnings

import numpy as np
import pytest
from test_read_layouts import ONE_ASSET, TWO_ASSETS
from test_read_vendors import CRSP, workbook
from test_read_vendors import ONE_ASSET as BARS
from test_read_vendors import TWO_ASSETS as PANELS

import globalbalance as gb
from vendors import PRICES

TEXTS = [*TWO_ASSETS.values(), *ONE_ASSET.values(), *BARS.values(), *PANELS.values(), CRSP]
CELLS = [
    *(
        "",
        "NA",
        "0",
        "-1",
        "1e308",
        "1e999",
        "inf",
        "-inf",
        "9" * 30,
        "1,5",
        "1.2k",
        "5%",
        "C",
        '"',
    ),
    *("2024-01-15", "01/02/03", "9999-12-31", "20240131", "45355", "2020", "12:30", "²", "١٢٣٤"),
    *("Date", "Time", "Close", "Volume", "ticker", "PRC", "RET", "A Close", "(P)", "\0", "終値"),
]
OPTIONS = [
    *({}, {}, {}, {}, {}, {"layout": "wide"}, {"layout": "long"}, {"layout": "single"}),
    *({"field": "close"}, {"exclude": "A"}, {"kind": "prices"}, {"duplicates": "last"}),
    *({"sep": ";"}, {"decimal": ","}, {"date_column": "date"}, {"asset_column": "ticker"}),
]
ROUNDS = int(os.environ.get("GLOBALBALANCE_FUZZ", "60"))


def damaged_text(chooser):
    rows = [line.split(",") for line in chooser.choice(TEXTS).splitlines()]
    rows = rows[: chooser.choice([2, 3, 5, 25, 99])]
    for _ in range(chooser.randint(1, 3)):
        row, at, cell = chooser.choice(rows), chooser.randrange(6), chooser.choice(CELLS)
        change = chooser.randrange(7)
        if change == 0:
            rows.insert(chooser.randrange(len(rows)), list(row))
        elif change == 1:
            rows = [list(column) for column in zip(*rows, strict=False)] or [[cell]]
        elif change == 2:
            rows = rows[1:] or [[cell]]
        else:
            new = [cell] * chooser.randrange(2)
            for each in [row] if change < 5 else rows[change - 5 :]:
                each[at : at + chooser.choice([1, 1, change > 4 or 0])] = new
    return "\n".join(map(",".join, rows)).encode(chooser.choice(["utf-8", "gb18030", "utf-8"]))


def damaged_bytes(data, chooser):
    data = bytearray(data[: chooser.choice([None, None, chooser.randrange(1, len(data))])])
    for _ in range(chooser.randint(1, 8)):
        data[chooser.randrange(len(data))] = chooser.randrange(256)
    return bytes(data)


def try_reading(data, chooser):
    read = chooser.choice([gb.read_prices, gb.read_returns, gb.read_returns, gb.read_groups])
    options = {} if read is gb.read_groups else chooser.choice(OPTIONS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gb.DataWarning)
        try:
            found, message = read(io.BytesIO(data), **options), ""
        except ValueError as error:
            found, message = None, str(error)
    if found is None:
        assert not re.search(r"(one of|with|there are) (,|$)", message), data
        assert re.search(r"[;(]|empty|no asset|two rows", message), (message, data)  # not NumPy's
    elif read is not gb.read_groups:
        assert found.size, data
        assert found.index.is_monotonic_increasing, data
        assert found.index.is_unique and found.columns.is_unique, data  # noqa: PT018
        assert (found.dtypes == np.float64).all(), data


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_damaged_text(seed):
    for round_ in range(ROUNDS):
        chooser = random.Random(f"{seed} {round_}")
        data = damaged_text(chooser)
        try_reading(damaged_bytes(data, chooser) if seed == 0 and data[1:] else data, chooser)


@pytest.mark.parametrize("form", ["excel", "parquet", "feather", "stata", "noise"])
def test_damaged_bytes(form, corrected):
    pytest.importorskip("pyarrow")
    data = random.Random(0).randbytes(300)
    if form == "excel":
        data = workbook(Prices=PRICES)
    elif form != "noise":
        getattr(PRICES.reset_index(), f"to_{form}")(stream := io.BytesIO())
        data = stream.getvalue()
    for round_ in range(ROUNDS // 4):
        chooser = random.Random(round_)
        try_reading(damaged_bytes(data, chooser), chooser)
