"""Each refusal that offers an option is mended by the first that it offers."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
from vendors import DAYS, PRICES, A, B, C, check, file, lines

RETURNS = np.log(PRICES).diff().iloc[1:]
WIDE = "date,A,B\n" + lines("{d},{A},{B}")
BOTH = A.assign(t="A"), B.assign(t="B")
STRIP = pd.DataFrame({f"CL{month}": (A.c * 1.002**month).round(3) for month in range(1, 5)})
FIRSTS = pd.DataFrame({"A": [1.5, 2.5]}, pd.to_datetime(["2024-02-01", "2024-03-01"]))
THOUSANDS = (PRICES * 100).round()
GAP = PRICES.assign(A=PRICES.A.mask(np.arange(40) == 7))
_TEXT = r"'(?:[^'\\]|\\.)*'"


def first_remedy(message):
    """Return the first keyword of the advice, with its value or the first of its choices."""
    found = re.search(
        rf"(?:pass|passing|;) (\w+)=(?:({_TEXT}|-?[\d.]*\d)| (?:with|takes) one of ({_TEXT})"
        rf"| with ((?:{_TEXT}(?:, )?)+))",
        message,
    )
    assert found, f"no remedy in: {message}"
    name, value, choice, several = found.groups()
    return {name: ast.literal_eval(value or choice or f"[{several}]")}


def holed(mark):
    return GAP.to_csv(na_rep=mark)


def tokyo():
    return PRICES.tz_localize("Asia/Tokyo").tz_convert("UTC").to_csv()


def folder():
    return [f"date,Kurssi,Muu\n{lines('{d},{c},{o}', table)}" for table in (A, B)]


PRICE_FILES = {
    "day or month": ("d,A\n01/02/2024,1.5\n01/03/2024,2.5\n", {}, FIRSTS),
    "thousands point": (
        THOUSANDS.to_csv(sep=";", float_format="{:_.0f}".format).replace("_", "."),
        {},
        THOUSANDS,
    ),
    "thousands comma": (THOUSANDS.to_csv(float_format="{:,.0f}".format), {}, THOUSANDS),
    "wrong decimal mark": (
        PRICES.to_csv(sep=";", decimal=",", float_format="%.4f"),
        {"decimal": "."},
        PRICES,
    ),
    "unknown mark": (holed("halted"), {}, GAP),
    "zone": (tokyo(), {}, PRICES),
    "code page": (WIDE.replace("date", "时点标记").encode("gbk"), {}, PRICES),
    "one clash": (WIDE + "2024-01-15,1.5,2.5\n", {}, PRICES),
    "no header": (lines("{d},{A},{B}"), {}, PRICES.set_axis(["column 2", "column 3"], axis=1)),
    "nameless column": ("date,A,B,\n" + lines("{d},{A},{B},{A}"), {}, PRICES),
    "a volume beside assets": ("date,A,B,Volume\n" + lines("{d},{A},{B},{v}", v=A.v), {}, PRICES),
    "a close beside others": ("date,SMA,Close,RSI\n" + lines("{d},{B},{A},{B}"), {}, A.c),
    "styles": (
        "date,Growth,Value\n" + lines("{d},{A},{B}"),
        {},
        PRICES.set_axis(["Growth", "Value"], axis=1),
    ),
    "a strip of futures": (STRIP.to_csv(), {}, STRIP),
    "few bars": (
        "Pvm,Avaus,Ylin,Alin,Päätös\n"
        + "".join(lines("{d},{o},{h},{l},{c}", A).splitlines(True)[:15]),
        {},
        A.c[:15],
    ),
    "unknown field": ("date,Open,High,Kurssi,Volume\n" + lines("{d},{o},{h},{c},{v}", A), {}, A.c),
    "no such field": (
        "date,Volume,Open,Close\n" + lines("{d},{v},{o},{c}", A),
        {"field": "x"},
        A.c,
    ),
    "field in rows": (
        "date,t,k,v\n" + lines("{d},{t},volume,{v}\n{d},{t},close,{c}", *BOTH),
        {"field": "x"},
        PRICES,
    ),
    "no such dates": ("A,B,when\n" + lines("{A},{B},{d}"), {"date_column": "x"}, PRICES),
    "no such assets": (
        "date,close,who\n" + lines("{d},{c},{t}", *BOTH),
        {"asset_column": "x"},
        PRICES,
    ),
    "percent signs": ("date,A,B,Gain\n" + lines("{d},{A},{B},1.{n}%"), {}, PRICES),
    "returns beside prices": (PRICES.assign(R=RETURNS.A).to_csv(), {}, PRICES),
    "levels below zero": ((PRICES - PRICES.mean()).to_csv(), {}, PRICES - PRICES.mean()),
    "first table": ("Rate\n" + (A.c - A.c.mean()).to_csv() + "\nStocks\n" + WIDE, {}, PRICES),
}
RETURN_FILES = {
    "zero price": (holed("0"), {}, np.log(GAP).diff().iloc[1:]),
    "positive returns": (RETURNS.abs().to_csv(), {}, RETURNS.abs()),
    "large fractions": ((RETURNS * 7).to_csv(), {}, RETURNS * 7),
    "a price among returns": (RETURNS.assign(P=C.c).to_csv(), {}, RETURNS),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*PRICE_FILES, *RETURN_FILES])
def test_the_first_remedy_gives_the_right_table(name):
    read = gb.read_prices if name in PRICE_FILES else gb.read_returns
    text, options, expected = (PRICE_FILES | RETURN_FILES)[name]
    with pytest.raises(ValueError, match="=") as caught:
        read(file(text), **options)
    check(read(file(text), **options | first_remedy(str(caught.value))), expected)


def test_files_of_one_asset_each_with_unknown_headers(tmp_path):
    for name, text in zip("AB", folder(), strict=True):
        (tmp_path / f"{name}.csv").write_text(text)
    with pytest.raises(ValueError, match="two values") as caught:
        gb.read_prices(tmp_path)
    check(gb.read_prices(tmp_path, **first_remedy(str(caught.value))), PRICES)


def test_groups():
    text = "Symbol,Firma,Ala\nA,Acme,Tech\nB,Bolt,Tech\n"
    for options in {}, {"field": "x"}:
        with pytest.raises(ValueError, match="field=") as caught:
            gb.read_groups(file(text), **options)
        found = gb.read_groups(file(text), **first_remedy(str(caught.value)))
        assert found.to_dict() == {"A": "Tech", "B": "Tech"}


@pytest.mark.parametrize(
    "text",
    [
        "date,close\n" + lines("{d},{c}", A, B),
        "date,ticker,venue,close\n" + lines("{d},{t},X,{c}\n{d},{t},Y,{o}", *BOTH),
        WIDE.replace(f"{A.c.iloc[9]}", "1O2.5"),
    ],
    ids=["stacked assets", "two venues", "a typing error"],
)
def test_no_advice_throws_good_values_away(text):
    with pytest.raises(ValueError, match="two values|cannot read") as caught:
        gb.read_prices(file(text))
    assert not re.search("duplicates=|missing=", str(caught.value))


def test_dates_spelled_in_two_ways():
    cells = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in DAYS]
    with pytest.raises(ValueError, match="swapped day and month.*export them again"):
        gb.read_prices(PRICES.set_axis(cells))
