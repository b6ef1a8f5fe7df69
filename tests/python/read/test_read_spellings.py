"""A random panel in a random spelling reads back; an ambiguous or damaged file is refused."""

import csv
import gzip
import io
import random

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
from globalbalance._read import options
from globalbalance._read.cells import delimited, sources
from vendors import first_remedy

NAMES = ["NA", "Société", "BRK.B", "^DJI", "7203", "a,b", "x;y", 'say "hi"', "LOW", "S&P 500"]
MARKS = ["", "NA", "n/a", "null", "#N/A N/A", ".", "-", "#VALUE!", "NaN"]
DATES = [
    *("%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d-%b-%Y", "%d.%m.%y"),
    *("%b %d, %Y", "%A, %d %B %Y", "%Y-%m-%d 00:00:00-05:00", "%m/%d/%Y 4:00 PM", "serial", "unix"),
]


def spell_date(day, style):
    if style == "serial":
        return str((day - pd.Timestamp("1899-12-30")).days)
    return str(int(day.timestamp())) if style == "unix" else day.strftime(style)


def spell(frame, pick, percent):
    """Write a frame as a file, with every choice left to `pick`."""
    sep, point, group = pick([",", ";", "\t"]), pick(".,"), pick(["", "", "other", "\xa0", "'"])
    group = {".": ",", ",": "."}[point] if group == "other" else group
    style, mark, case = pick(DATES), pick(MARKS), pick([str.lower, str.upper, str.title])

    def number(value):
        if np.isnan(value):
            return mark
        text = f"{value * 100:.2f}{percent}" if percent is not None else f"{value:,.4f}"
        return text.translate({ord(","): group, ord("."): point})

    days = [(spell_date(day, style), list(map(number, row))) for day, row in frame.iterrows()]
    days, names = days[:: pick([1, -1])], list(frame.columns)
    layout = pick(["wide", "long"] + ["fields", "assets"] * (percent is None))
    if layout == "wide":
        table = [[pick([case("date"), ""]), *names], *([day, *row] for day, row in days)]
    elif layout == "long":
        value = "return" if percent is not None else pick(["close", "adj close", "value"])
        table = [list(map(case, ["ticker", "date", "volume", value]))]
        table += [[n, day, "1200", v] for day, row in days for n, v in zip(names, row, strict=True)]
    else:
        fields = [case(field) for field in ("volume", "adj close") for _ in names]
        table = [["", *fields], ["", *names, *names]][:: 1 if layout == "fields" else -1]
        table += [["Date"] + [""] * len(fields)] * pick([0, 1])
        table += [[day, *["1200"] * len(names), *row] for day, row in days]
    table.insert(len(table) - 2, pick([[], [""] * len(table[0])]))
    if pick([False, True]):
        del table[-3]
    before, after = [""] * pick([0, 0, 1]), [""] * pick([0, 0, 2])
    table = [before + row + after for row in table]
    title = pick([[], [], [["Daily data, 2019 edition"], []], [["Source", "a vendor"], []]])
    footer = pick([[], [], [[], ["Copyright 2024; all rights reserved"]]])
    text, quoting = io.StringIO(), pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=sep, quoting=quoting, lineterminator=pick(["\n", "\r\n"]))
    writer.writerows(title + table + footer)
    data = text.getvalue().encode(pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    return io.BytesIO(pick([bytes, gzip.compress])(data))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_a_random_panel_in_a_random_spelling_reads_back(seed):
    rng, chooser = np.random.default_rng(seed), random.Random(seed)
    names = chooser.sample(NAMES, chooser.randint(2, 6))
    start = pd.Timestamp("1995-01-02") + pd.Timedelta(days=chooser.randrange(9000))
    days = pd.bdate_range(start, periods=chooser.randint(25, 70))
    values = rng.normal(0, 0.015, (len(days), len(names)))
    percent = chooser.choice([None, None, "%", ""])
    if percent is None:
        values = np.exp(values.cumsum(axis=0)) * 10 ** rng.uniform(0, 5, len(names))
    values = values.round(4)
    values[rng.integers(len(days), size=2), 0] = np.nan
    file = spell(pd.DataFrame(values, index=days, columns=names), chooser.choice, percent)
    frame = gb.read_prices(file) if percent is None else gb.read_returns(file)
    assert list(frame.columns) == names
    assert list(frame.index) == list(days)
    np.testing.assert_allclose(frame, values, rtol=1e-14)


def read(*lines, **settings):
    return gb.read_prices(io.StringIO("\n".join(lines) + "\n"), **settings)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1 234,5", 1234.5),
        ("1’234.50", 1234.5),
        ("1,23,456.7", 123456.7),
        ("1.234.567", 1234567),
        ("12,5 €", 12.5),
        ("$1,200.50", 1200.5),
        ("1,5E+03", 1500),
        ("(2.5)", -2.5),
        ("−2.5", -2.5),
        ("１２.５", 12.5),
    ],
)
def test_numbers(cell, value):
    assert read("date;close", f"2024-01-15;{cell}").iloc[0, 0] == value


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["15. März 2024", "1. Okt. 2024"], ["2024-03-15", "2024-10-01"]),
        (["2024年3月5日", "2024年3月6日"], ["2024-03-05", "2024-03-06"]),
        (["March 1st 2024", "Sept 3rd 2024"], ["2024-03-01", "2024-09-03"]),
        (["30-Dec-99", "03-Jan-00"], ["1999-12-30", "2000-01-03"]),
        (["192612", "192701"], ["1926-12-01", "1927-01-01"]),
        (["2023Q4", "2024Q1"], ["2023-10-01", "2024-01-01"]),
        (["1705276800000", "1705363200000"], ["2024-01-15", "2024-01-16"]),
        (["2024-03-29 00:00+01:00", "2024-04-02 00:00+02:00"], ["2024-03-29", "2024-04-02"]),
        (
            ["2024-10-27 02:30+02:00", "2024-10-27 02:30+01:00"],
            ["2024-10-27 00:30", "2024-10-27 01:30"],
        ),
    ],
)
def test_dates(cells, days):
    frame = read("date;close", f"{cells[0]};1.5", f"{cells[1]};2.5")
    assert list(frame.index) == list(pd.to_datetime(days))


def test_a_decimal_comma_that_shows_late_is_not_taken_for_thousands():
    days = pd.bdate_range("2020-01-01", periods=300).strftime("%Y-%m-%d")
    cells = ["1"] * 200 + ["1,125"] * 99 + ["1,25"]
    frame = read("date;A", *map(";".join, zip(days, cells, strict=True)))
    assert frame["A"].tolist()[-2:] == [1.125, 1.25]


def test_chunks_of_a_large_file_are_joined_whatever_each_holds(monkeypatch):
    monkeypatch.setattr(delimited, "_CHUNK_BYTES", 900)
    monkeypatch.setattr(delimited, "_CHUNK_BYTES_PER_COLUMN", 0)
    names = ["0005", "NA", "A very long name, class A", "A very long name, class B", "Zoë"]
    days = pd.bdate_range("2020-01-01", periods=100, name="date")
    prices = pd.DataFrame(900 + np.arange(500).reshape(5, 100).T / 2, index=days, columns=names)
    assert read(prices.iloc[:, [1] * 50].to_csv())["NA"].tolist() == prices["NA"].tolist()
    long = prices.melt(var_name="ticker", value_name="close", ignore_index=False)
    for style in "{:g}", "{:,.2f}":
        for frame in prices, long:
            found = read(frame.to_csv(float_format=style.format))
            assert list(found.columns) == names
            np.testing.assert_array_equal(found, prices)


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
def test_very_wide_rows_are_parsed_as_one_column(quoting, monkeypatch):
    monkeypatch.setattr(delimited, "_VERY_WIDE", 0)
    monkeypatch.setattr(delimited, "_FLAT_BYTES", 300)
    days = pd.bdate_range("2020-01-01", periods=80).strftime("%Y-%m-%d")
    prices = pd.DataFrame(900.25 + np.arange(480).reshape(6, 80).T, days, list("ABCDEF"))
    prices.iloc[[0, 79], [0, 5]] = np.nan
    for sep, decimal, mark in (",", ".", ""), (";", ",", "NA"), (",", ".", "#VALUE!"):
        text = prices.to_csv(sep=sep, decimal=decimal, na_rep=mark, quoting=quoting)
        np.testing.assert_array_equal(read(text), prices)
    lines = prices.to_csv().splitlines()
    lines[60], lines[61] = lines[60] + ",1.5", lines[61].rpartition(",")[0]
    with pytest.raises(ValueError, match="row 6[12] has"):
        read(*lines)


def test_the_result_can_be_edited():
    frame = read("date,A,B", "2024-01-15,1.5,2.5")
    frame.iloc[0, 0] = 3
    assert frame.to_numpy().tolist() == [[3, 2.5]]


def test_midnight_in_tokyo_written_in_utc():
    days = pd.bdate_range("2024-01-15", periods=15)
    stamps = days.tz_localize("Asia/Tokyo").tz_convert("UTC")
    lines = ["date,A", *(f"{stamp},1.5" for stamp in stamps)]
    with pytest.raises(ValueError, match="timezone="):
        read(*lines)
    assert list(read(*lines, timezone="Asia/Tokyo").index) == list(days)


AMBIGUOUS = [
    ("d,A|01/02/2024,1|01/03/2024,2", "date_order='dmy'", {"date_order": "dmy"}, [1, 2]),
    (
        "d,A|2024-01-15,1|2024-01-15,2",
        "row 2 and 2 in row 3.*duplicates=",
        {"duplicates": "last"},
        [2],
    ),
    (
        "d,t,v|2024-01-15,A,1|2024-01-15,B,3|2024-01-15,A,2",
        "'A' has two",
        {"duplicates": "first"},
        [1],
    ),
    ("d,A,A|2024-01-15,1,2", "two values", {"duplicates": "first"}, [1]),
    ("d;A|2024-01-15;1,234", "decimal=','", {"decimal": ","}, [1.234]),
    ("d;A|2024-01-15;1.234", "decimal=','", {"decimal": ","}, [1234]),
    ("d,Bid,Ask|2024-01-15,1,2", "field=.*'Bid', 'Ask'", {"field": "ask"}, [2]),
    ("d,x,y,Volume|2024-01-15,1,2,3", "field=.*'x', 'y'", {"field": "y"}, [2]),
    ("d,t,x,y|2024-01-15,A,1,2|2024-01-15,B,3,4", "field=.*'x', 'y'", {"field": "y"}, [2]),
    ("d,Close,Close.1|2024-01-15,1,2", "field=", {"field": "Close.1"}, [2]),
    ("d,Close,IBM,GE|2024-01-15,1,2,3", "layout='wide'", {"layout": "wide"}, [1]),
    ("d,Volume|2024-01-15,3", "field=", {"field": "Volume"}, [3]),
    ("d,Growth,Value|2024-01-15,1,2", "layout='wide'", {"layout": "wide"}, [1]),
    ("2024-01-15,1,2|2024-01-16,3,4", "no header", {"layout": "wide"}, [1, 3]),
    ("d,A,|2024-01-15,1,2", "column 3 .* no name", {"exclude": "column 3"}, [1]),
    ("d,A|2024-01-15,1|2024-01-16,halted", "row 3, column 2 .'A'.", {"missing": "halted"}, [1]),
]


@pytest.mark.parametrize(("text", "message", "settings", "first"), AMBIGUOUS)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, message, settings, first):
    with pytest.raises(ValueError, match=message):
        read(*text.split("|"))
    assert read(*text.split("|"), **settings).iloc[:, 0].tolist() == first


@pytest.mark.parametrize("row", [0, 1, 2, 70, 79])
@pytest.mark.parametrize(
    "damage",
    [
        "{},1.5,2..5",
        "{},1.5,1_0",
        "{},True,2.5",
        "{},2.5",
        "{},1,234.5,2.5",
        '{},"1.5,2.5',
        "2020-02-30,1.5,2.5",
        "2020-0x-01,1.5,2.5",
        ",1.5,2.5",
    ],
)
def test_a_damaged_row_is_named_wherever_it_stands(damage, row):
    days = pd.bdate_range("2020-01-01", periods=80).strftime("%Y-%m-%d")
    lines = [(damage if at == row else "{},1.5,2.5").format(day) for at, day in enumerate(days)]
    with pytest.raises(ValueError, match=rf"row {row + 4}\b") as caught:
        read("A title", "", "date,A,B", *lines)
    if "skip_rows=" in str(caught.value):
        found = read("A title", "", "date,A,B", *lines, **first_remedy(caught.value))
        assert list(found.index.strftime("%Y-%m-%d")) == list(days.delete(row))
        assert (found == [1.5, 2.5]).all(axis=None)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"date,A,B\n", "no row holds numbers"),
        (b"name,price\nA,2.5\nB,2.4\n", "no column holds dates"),
        (b"date,A\n2024-01-15,\n", "no row|no column"),
        (b"date,A\n13/01/2024,1\n01/14/2024,2\n", "as a date"),
        (b"date,t,close\n2024-01-15,A,1\n2024-01-15,B,1\n2024-01-15,,2\n", "row 4.*no asset"),
        (b"<html><body>Too many requests</body></html>", "no row holds numbers"),
        (bytes(range(1, 256)), "not text"),
        (gzip.compress(b"date,A\n2024-01-15,1\n" * 50, mtime=0)[:-9], "cannot be unpacked"),
    ],
)
def test_what_is_not_a_table_of_prices(data, message):
    with pytest.raises(ValueError, match=message):
        gb.read_prices(io.BytesIO(data))


def test_bad_options_are_refused_before_the_file_is_opened():
    with pytest.raises(TypeError, match="no option 'feild'"):
        gb.read_prices("absent.csv", feild="Close")
    with pytest.raises(ValueError, match="calendar must be one of"):
        gb.read_returns("absent.csv", calendar="nyse")
    with pytest.raises(FileNotFoundError):
        gb.read_prices("absent.csv")


def test_limits(tmp_path, monkeypatch, corrected):
    with pytest.raises(ValueError, match="limit is 200,000"):
        read("date" + ",A" * options.MAX_COLUMNS)
    days = pd.date_range("1950-01-01", periods=16_000).strftime("%Y-%m-%d")
    with pytest.raises(ValueError, match="limit is 250,000,000 cells"):
        read("date,ticker,close", *(f"{day},T{day},1" for day in days))
    monkeypatch.setattr(sources, "MAX_BYTES", 1000)
    for name, data in {"a.csv": b"1" * 1001, "a.gz": gzip.compress(b"1" * 1001)}.items():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(ValueError, match="more than the limit"):
            gb.read_prices(tmp_path / name)
