"""Each refusal that offers an option is mended by the first that it offers."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
from shell import main
from vendors import DAYS, PRICES, A, B, C, check, file, first_remedy, lines

RETURNS = np.log(PRICES).diff().iloc[1:]
WIDE = "date,A,B\n" + lines("{d},{A},{B}")
BOTH = A.assign(t="A"), B.assign(t="B")
STRIP = pd.DataFrame({f"CL{month}": (A.c * 1.002**month).round(3) for month in range(1, 5)})
FIRSTS = pd.DataFrame({"A": [1.5, 2.5]}, pd.to_datetime(["2024-02-01", "2024-03-01"]))
THOUSANDS = (PRICES * 100).round()
CURVE = pd.DataFrame({"Y2": A.c, "Y5": A.o}) / 16
YIELDS, DIPPING = (CURVE - CURVE.mean()).round(3), (CURVE - CURVE.quantile(0.04)).round(3)
GAP = PRICES.assign(A=PRICES.A.mask(np.arange(40) == 7))
GAPS = GAP.assign(B=B.c.mask(np.arange(40) == 9))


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
    "a live quote": (WIDE.replace("B\n", "B\n15:42,1.5,2.5\n", 1), {}, PRICES),
    "damaged dates": (
        WIDE.replace("2024-02-01", "?,1.5,2.5\n2024-02-01") + "3rd,1.5,2.5\n",
        {},
        PRICES,
    ),
    "an impossible date": (WIDE + "2024-02-30,1.5,2.5\n", {}, PRICES),
    "a short row": (WIDE + "2024-06-03,1.5\n", {}, PRICES),
    "a long row": (WIDE + "2024-06-03,1,234.5,2.5\n", {}, PRICES),
    "no asset": ("date,t,close\n" + lines("{d},{t},{c}", *BOTH) + "2024-06-03,,1.5\n", {}, PRICES),
    "a numeric header": (
        "Curve,,\n,,\nyears:,0.5,1\n" + lines("{d},{A},{B}"),
        {},
        PRICES.set_axis(["0.5", "1"], axis=1),
    ),
    "a second key": (
        "Symbol,Series,Date,Close\nA,W1,2024-01-17,1.25\n"
        + lines("{t},EQ,{d},{c}", *BOTH)
        + "B,W1,2024-01-17,1.25\n",
        {},
        PRICES,
    ),
    "two venues": (
        "date,ticker,venue,close\n" + lines("{d},{t},X,{c}\n{d},{t},Y,{o}", *BOTH),
        {},
        PRICES,
    ),
    "no such sort": (
        "Symbol,Series,Date,Close\n" + lines("{t},EQ,{d},{c}", *BOTH),
        {"where": {"Series": "XX"}},
        PRICES,
    ),
    "two marks": (
        holed("halted").replace(f",{B.c.iloc[9]}", ",shut"),
        {},
        GAPS,
    ),
    "many nameless columns": (
        "date,A,B" + "," * 25 + "\n" + lines("{d},{A},{B}" + ",{A}" * 25),
        {},
        PRICES,
    ),
    "no such table": (WIDE, {"table": 2}, PRICES),
    "first table": ("Rate\n" + (A.c - A.c.mean()).to_csv() + "\nStocks\n" + WIDE, {}, PRICES),
}
RETURN_FILES = {
    "zero price": (holed("0"), {}, np.log(GAP).diff().iloc[1:]),
    "positive returns": (RETURNS.abs().to_csv(), {}, RETURNS.abs()),
    "large fractions": ((RETURNS * 7).to_csv(), {}, RETURNS * 7),
    "a price of 17 digits": (holed("-21.360000610351562"), {}, np.log(GAP).diff().iloc[1:]),
    "two bad prices": (
        holed("0").replace(f",{B.c.iloc[9]}", ",-1.5"),
        {},
        np.log(GAPS).diff().iloc[1:],
    ),
    "levels beside returns": (RETURNS.assign(ltq=1520.5, mv=C.c * 8).to_csv(), {}, RETURNS),
    "yields through zero": (YIELDS.to_csv(), {}, YIELDS.diff().iloc[1:]),
    "a yield that dips below zero": (DIPPING.to_csv(), {}, DIPPING.diff().iloc[1:]),
    "a price among returns": (RETURNS.assign(P=C.c).to_csv(), {}, RETURNS),
}
# The commands read returns, and only read_prices refuses the last.
FOR_COMMANDS = [name for name, case in (PRICE_FILES | RETURN_FILES).items() if not case[1]]
FOR_COMMANDS.remove("levels below zero")


@pytest.mark.slow
@pytest.mark.parametrize("name", [*PRICE_FILES, *RETURN_FILES])
def test_the_first_remedy_gives_the_right_table(name):
    read = gb.read_prices if name in PRICE_FILES else gb.read_returns
    text, options, expected = (PRICE_FILES | RETURN_FILES)[name]
    with pytest.raises(ValueError, match="=") as caught:
        read(file(text), **options)
    check(read(file(text), **options | first_remedy(str(caught.value))), expected)


@pytest.mark.slow
@pytest.mark.parametrize("name", FOR_COMMANDS)
def test_the_flags_that_a_command_advises_work_as_printed(name, tmp_path, capsys):
    text, _, expected = (PRICE_FILES | RETURN_FILES)[name]
    path, saved = tmp_path / "input.csv", tmp_path / "layout.json"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    main(["inspect", str(path)])
    said = " ".join("".join(capsys.readouterr()).split())
    word = r"(?:'[^']*'|,|[^\s;,]+(?:,\d+)*)"
    advice = re.search(rf"pass ((?:--[\w-]+(?:=| with one of | ){word} ?)+)", said)[1]
    flags = shlex.split(advice.replace(" with one of", ""))
    assert main(["inspect", str(path), *flags, "--save-layout", str(saved)]) == 0
    read = gb.read_prices if name in PRICE_FILES else gb.read_returns
    check(read(path, layout=gb.FileLayout.load(saved)), expected)


def test_yields_with_percent_signs_are_no_returns(corrected):
    yields = (YIELDS + 4).round(3)
    text = yields.to_csv(float_format="%.3f%%")
    with pytest.raises(ValueError, match="percent signs") as caught:
        gb.read_returns(file(text))
    found = gb.read_returns(file(text), **first_remedy(str(caught.value)))
    check(found, yields.diff().iloc[1:])
    assert found.attrs["returns"] == "difference"


def test_spreads_keep_the_values_that_are_codes_among_returns():
    spreads = pd.DataFrame({"A": [-43.0, -44, -55, 0], "B": [1.0, 0, 2, 3]}, DAYS[:4])
    check(gb.read_returns(spreads, kind="levels"), spreads.diff().iloc[1:])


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


def test_advice_keeps_the_options_that_were_given():
    rows = "{d},{t},EQ,X,{c}\n{d},{t},EQ,Y,{o}\n{d},{t},BE,X,{h}"
    keyed = "date,ticker,series,venue,close\n" + lines(rows, *BOTH)
    signed = "date,A,B,Index,Rate2\n" + lines("{d},{A},{B},{A},{B}%")
    for text, given in (keyed, {"where": {"series": "EQ"}}), (signed, {"exclude": "Index"}):
        with pytest.raises(ValueError, match="pass") as caught:
            gb.read_prices(file(text), **given)
        check(gb.read_prices(file(text), **first_remedy(caught.value)), PRICES)


def test_a_row_of_one_file_is_not_skipped_in_all():
    texts = PRICES[["A"]].to_csv(), PRICES[["B"]].to_csv().replace("2024-01-17", "live")
    with pytest.raises(ValueError, match="'live' in row 4.*delete") as caught:
        gb.read_prices(list(map(file, texts)))
    assert "pass skip_rows" not in str(caught.value)


def test_a_column_of_events_is_no_column_of_fields():
    events = [{5: "Dividend", 9: "Split"}.get(row, "") for row in range(40)]
    check(gb.read_prices(file("Date,Close,Event\n" + lines("{d},{A},{e}", e=events))), A.c)
