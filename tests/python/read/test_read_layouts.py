"""Each vendor's layout, written out by hand with the same three days of two assets."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb

DAYS = ["2024-01-15", "2024-01-16", "2024-01-17"]
A, B = [10.5, 11.5, 12.5], [20.25, 21.25, 22.25]


def rows(template, days=DAYS):
    return "".join(
        template.format(d=d, a=a, b=b) + "\n" for d, a, b in zip(days, A, B, strict=True)
    )


def read(text, **options):
    return gb.read_prices(io.StringIO(text), **options)


def check(frame, expected):
    assert frame.to_dict("list") == expected
    assert list(frame.index) == list(pd.to_datetime(DAYS))


WIDE = "date,A,B\n" + rows("{d},{a},{b}")
FIELDS_FIRST = rows("{d},{a},{b},1.5,2.5,300,400")
ASSETS_FIRST = rows("{d},1.5,{a},300,2.5,{b},400")
TWO_ASSETS = {
    "wide": WIDE,
    "blank corner": ",A,B\n" + rows("{d},{a},{b}"),
    "R without a corner": '"A" "B"\n' + rows('"{d}" {a} {b}'),
    "R with row names": '"","Date","A","B"\n' + rows('"{a:.0f}{b:.0f}",{d},{a},{b}'),
    "pandas index twice": "Unnamed: 0,date,A,B\n" + rows("{b:.0f},{d},{a},{b}"),
    "date last": "A,B,Date\n" + rows("{a},{b},{d}"),
    "weekday column": "Day,Date,A,B\n" + rows("Mon,{d},{a},{b}"),
    "aligned with spaces": "date         A      B\n" + rows("{d}  {a}  {b} "),
    "parts of the date": "Date,Time,Year,Month,A,B\n" + rows("{d},16:00,2024,1,{a},{b}"),
    "a remark between rows": WIDE.replace("2024-01-17", "Holiday,shut,shut\n2024-01-17"),
    "one under the other": "A\nDate,Close\n"
    + rows("{d},{a}")
    + "B\nDate,Close\n"
    + rows("{d},{b}"),
    "bars": "date|A|B\n" + rows("{d}|{a}|{b}"),
    "margins": ",,,,\n,date,A,,B\n" + rows(",{d},{a},,{b}") + ",,,,\n",
    "dated title": "2024-02-01\nPrices, daily\n\n" + WIDE,
    "details above": "Start Date,2024-01-15\nEnd Date,2024-01-17\nRows,3\n\n" + WIDE,
    "comments": "# made by a script, v2\n" + WIDE + "# end, 3 rows\n",
    "totals": WIDE + "Average,11.5,21.25\nSource: a vendor, 2024\n",
    "dated footer": WIDE + "\n01/02/2024\n",
    "page break": WIDE.replace("2024-01-17", "\nPage 2\ndate,A,B\n2024-01-17"),
    "units row": "date,A,B\n,USD,USD\n" + rows("{d},{a},{b}"),
    "group row": ",Stocks,\ndate,A,B\n" + rows("{d},{a},{b}"),
    "datastream": "Name,Acme,Bolt\nCode,A,B\nCURRENCY,U$,U$\n" + rows("{d},{a},{b}"),
    "yfinance": "Price,Adj Close,Adj Close,Close,Close,Volume,Volume\nTicker,A,B,A,B,A,B\n"
    "Date,,,,,,\n" + FIELDS_FIRST,
    "yfinance by ticker": "Ticker,A,A,A,B,B,B\nPrice,Open,Close,Volume,Open,Close,Volume\n"
    "Date,,,,,,\n" + ASSETS_FIRST,
    "yfinance merged cells": ",A,,,B,,\n,Open,Close,Volume,Open,Close,Volume\n" + ASSETS_FIRST,
    "yfinance index reset": "Date,Close,Close,Open,Open,Volume,Volume\n,A,B,A,B,A,B\n"
    + FIELDS_FIRST,
    "yfinance failed ticker": "Price,Adj Close,Close,Close,Close\nTicker,C,A,B,C\nDate,,,,\n"
    + rows("{d},,{a},{b},"),
    "quantmod": "Index,A.Open,A.Adjusted,A.Volume,B.Open,B.Adjusted,B.Volume\n" + ASSETS_FIRST,
    "flattened": "Date,Adj Close_A,Adj Close_B,Close_A,Close_B,Volume_A,Volume_B\n" + FIELDS_FIRST,
    "tuples": "Date,\"('Close', 'A')\",\"('Close', 'B')\"\n" + rows("{d},{a},{b}"),
    "bloomberg": ",A,B\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n" + rows("{d},{a},{b}"),
    "bloomberg side by side": "A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n" + rows("{d},{a},,{d},{b}"),
    "side by side": "Date,A,Date,B\n" + rows("{d},{a},{d},{b}"),
    "long": "date,asset,value\n" + rows("{d},A,{a}\n{d},B,{b}"),
    "long, no header": rows("{d},A,{a}\n{d},B,{b}"),
    "long, own words": "when,what,quote\n" + rows("{d},A,{a}\n{d},B,{b}"),
    "long, others about": "id,Sector,SYMBOL,Name,DATE,Volume,Close,Adj_Close,Currency\n"
    + rows(
        "{a:.0f}{b:.0f}1,Tech,A,Acme,{d},9,1,{a},USD\n{a:.0f}{b:.0f}2,Oil,B,Bolt,{d},9,2,{b},USD"
    ),
    "long, two dates": "ticker,date,close,updated\n"
    + rows("A,{d},{a},2024-02-01\nB,{d},{b},2024-02-01"),
    "long by field": "date,ticker,variable,value\n"
    + rows("{d},A,volume,7\n{d},A,close,{a}\n{d},B,close,{b}\n{d},B,volume,8"),
    "stacked fields": "Date,Price,A,B\n" + rows("{d},Close,{a},{b}\n{d},Volume,7,8"),
    "stooq bulk": "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>\n"
    + rows("A,D,{d},000000,1,{a},5\nB,D,{d},000000,1,{b},5").replace("-", ""),
}


@pytest.mark.parametrize("text", TWO_ASSETS.values(), ids=TWO_ASSETS)
def test_layouts_of_two_assets(text):
    check(read(text), {"A": A, "B": B})


ONE_ASSET = {
    "yahoo": "Date,Open,High,Low,Close,Adj Close,Volume\n" + rows("{d},1,2,3,4,{a},5"),
    "nasdaq": "Date,Close/Last,Volume,Open\n" + rows("{d},${a},5,$1.00"),
    "wsj": "Date, Open, High, Low, Close\n" + rows("{d}, 1, 2, 3, {a}"),
    "alpha vantage": "date,1. open,4. close,5. adjusted close,6. volume\n" + rows("{d},1,2,{a},3"),
    "tiingo": "date,close,volume,adjClose,adjHigh\n" + rows("{d}T00:00:00.000Z,1,2,{a},3"),
    "investing": '"Date","Price","Open","Vol.","Change %"\n' + rows('"{d}","{a}","1","2M","-1%"'),
    "metatrader": "<DATE>\t<OPEN>\t<CLOSE>\t<TICKVOL>\n" + rows("{d}\t1\t{a}\t2").replace("-", "."),
    "french words": "Date;Ouverture;Clôture;Volume\n" + rows("{d};1;{a};2").replace(".", ","),
    "group row": ",Prices,,,\nDate,Open,High,Close,Trades\n" + rows("{d},1,2,{a},3"),
    "unit in header": "Date,Open (USD),Close (USD)\n" + rows("{d},1,{a}"),
    "empty adjusted close": "Date,Close,Adj Close\n" + rows("{d},{a},"),
    "currency in a title": "Currency,USD\nDate,Close\n" + rows("{d},{a}"),
    "beside its volume": "Date,Quote,Volume\n" + rows("{d},{a},7"),
    "no header": rows("{d},{a}"),
}


@pytest.mark.parametrize("text", ONE_ASSET.values(), ids=ONE_ASSET)
def test_one_asset_is_named_after_its_file(text, tmp_path):
    path = tmp_path / "BRK.B.csv"
    path.write_text(text, encoding="utf-8")
    check(gb.read_prices(path), {"BRK.B": A})


@pytest.mark.parametrize(
    "names", [("NA", "NAN"), ("LOW", "COIN"), ("7203", "0005"), ("TRUE", "NULL"), ("USD", "EUR")]
)
@pytest.mark.parametrize(
    "template",
    [
        "date,{0},{1}\n" + rows("{d},{a},{b}"),
        "date,ticker,close\n" + rows("{d},{{0}},{a}\n{d},{{1}},{b}"),
        "Price,Close,Close,Low,Low\nTicker,{0},{1},{0},{1}\nDate,,,,\n" + rows("{d},{a},{b},1,2"),
        "Ticker,{0},{0},{1},{1}\nPrice,Low,Close,Low,Close\nDate,,,,\n" + rows("{d},1,{a},2,{b}"),
    ],
    ids=["wide", "long", "fields first", "assets first"],
)
def test_tickers_that_look_like_something_else(template, names):
    check(read(template.format(*names)), {names[0]: A, names[1]: B})


def test_yfinance_of_one_ticker_keeps_the_ticker():
    check(read("Price,Close,Volume\nTicker,A,A\nDate,,\n" + rows("{d},{a},9")), {"A": A})


def test_side_by_side_tables_keep_their_own_dates():
    text = "Date,A,Date,B\n2024-01-15,1,2024-01-15,5\n2024-01-17,3,2024-01-16,6\n,,2024-01-17,7\n"
    np.testing.assert_array_equal(read(text), [[1, 5], [np.nan, 6], [3, 7]])


def test_spellings_of_a_ticker_are_merged_unless_they_share_a_date():
    long = TWO_ASSETS["long"]
    check(read(long.replace(",A,", ",a,", 1)), {"A": A, "B": B})
    check(read(long.replace(",B,", ",a,")), {"A": A, "a": B})


def test_times_in_a_column_of_their_own():
    frame = read("Date,Time,Close\n2024-01-15,9:30,1\n2024-01-15,9:31,2\n2024-01-16,9:30,3\n")
    assert list(frame.index.strftime("%d %H:%M")) == ["15 09:30", "15 09:31", "16 09:30"]
    assert frame.to_numpy().tolist() == [[1], [2], [3]]


def test_options_overrule():
    check(read(ONE_ASSET["yahoo"], field="open"), {"input": [1, 1, 1]})
    check(read(TWO_ASSETS["yfinance"], field="Close"), {"A": [1.5] * 3, "B": [2.5] * 3})
    check(read(TWO_ASSETS["long, others about"], asset_column="name"), {"Acme": A, "Bolt": B})
    check(read("Date,Open,Low\n" + rows("{d},{a},{b}"), layout="wide"), {"Open": A, "Low": B})
    check(read(rows("{d},{a},{b}"), field="column 3"), {"input": B})
    for text in WIDE, TWO_ASSETS["long"], TWO_ASSETS["yfinance"]:
        check(read(text, exclude="A"), {"B": B})
    check(read(TWO_ASSETS["long"], where={"asset": "B"}), {"B": B})
    check(read(TWO_ASSETS["long"], where={"asset": ["A", "B"]}), {"A": A, "B": B})
    check(read(TWO_ASSETS["stacked fields"], where={"Price": "Close"}), {"A": A, "B": B})
    two = "settled,traded,A\n" + rows("2024-03-{b:.0f},{d},{a}")
    check(read(two, date_column="traded"), {"A": A})


def test_the_first_of_several_tables_is_read_and_the_others_are_named():
    text = "Gross\n" + WIDE + "\nNet\ndate,A,B\n" + rows("{d},{b},{a}")
    first = read(text)
    check(first, {"A": A, "B": B})
    assert "1 ('Gross'), 2 ('Net')" in " ".join(first.attrs["notes"])
    for table in 2, "net":
        check(read(text, table=table), {"A": B, "B": A})


def test_a_folder_of_different_vendors(tmp_path):
    (tmp_path / "A.csv").write_text(ONE_ASSET["yahoo"])
    (tmp_path / "B.txt.gz").write_bytes(gzip.compress(f"DATE,CODE1\n{rows('{d},{b}')}".encode()))
    (tmp_path / "README.txt").write_text("About these files")
    (tmp_path / "._A.csv").write_bytes(b"\0\5")
    frame = gb.read_prices(tmp_path)
    check(frame, {"A": A, "B": B})
    assert "'README.txt'" in " ".join(frame.attrs["notes"])
    check(gb.read_prices(tmp_path, exclude="A"), {"B": B})
    check(gb.read_prices([tmp_path / "A.csv", str(tmp_path / "B.txt.gz")]), {"A": A, "B": B})


def test_files_of_other_years_are_joined():
    header, first, second, third = WIDE.splitlines(keepends=True)
    parts = [io.StringIO(header + second + third), io.StringIO(header + first + second)]
    check(gb.read_prices(parts), {"A": A, "B": B})
    for part in parts:
        part.seek(0)
    check(gb.read_prices(parts, exclude="A"), {"B": B})


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_compression_is_told_by_content(packer):
    check(gb.read_prices(io.BytesIO(packer.compress(WIDE.encode()))), {"A": A, "B": B})


def test_archives_hold_a_file_for_each_asset(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "all.zip", "w") as zipped,
        tarfile.open(tmp_path / "all.tgz", "w:gz") as tarred,
    ):
        for name in "ab":
            path = tmp_path / f"{name.upper()}.csv"
            path.write_text("Date,Close\n" + rows("{d},{" + name + "}"))
            zipped.write(path, f"data/{path.name}")
            tarred.add(path, f"data/{path.name}")
    for name in "all.zip", "all.tgz":
        check(gb.read_prices(tmp_path / name), {"A": A, "B": B})


@pytest.fixture
def frames():
    wide = pd.DataFrame({"A": A, "B": B}, index=pd.DatetimeIndex(DAYS, name="Date"))
    fields = pd.concat({"Volume": wide * 100, "Close": wide}, axis=1, names=["Price", "Ticker"])
    long = wide.reset_index().melt("Date", var_name="ticker", value_name="close")
    return [wide, wide.rename_axis(None), fields, fields.swaplevel(axis=1), long]


def test_excel(frames, tmp_path):
    pytest.importorskip("openpyxl")
    for frame in frames:
        with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
            pd.DataFrame(["Read me"]).to_excel(book, sheet_name="About", header=False, index=False)
            frame.to_excel(book, sheet_name="Data", startrow=2, startcol=1)
        check(gb.read_prices(tmp_path / "book.xlsx"), {"A": A, "B": B})


def test_a_worksheet_for_each_asset(frames, tmp_path):
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name in "AB":
            frames[2].xs(name, axis=1, level=1).to_excel(book, sheet_name=name)
    check(gb.read_prices(tmp_path / "book.xlsx"), {"A": A, "B": B})
    check(gb.read_prices(tmp_path / "book.xlsx", table="B"), {"B": B})


def test_parquet(frames, tmp_path):
    pytest.importorskip("pyarrow")
    wide, long = frames[0], frames[-1]
    more = [
        wide.tz_localize("Asia/Tokyo"),
        wide.astype("Float32"),
        long.set_index(["ticker", "Date"]),
    ]
    for frame in [*frames, *more, long.astype({"ticker": "category"}).iloc[[0, 1, 5, 3, 2, 4]]]:
        frame.to_parquet(tmp_path / "prices.parquet")
        check(gb.read_prices(tmp_path / "prices.parquet"), {"A": A, "B": B})


# The first value of each is copied from the file.
REAL = {
    "yfinance_multi_3row.csv": ((253, 6), "2019-07-01", 350.111083984375),
    "yahoo_single_null_TEF.MC.csv": ((1022, 1), "2016-06-01", 6.726575),
    "stooq_aapl_us_d.csv": ((3953, 1), "2010-01-04", 6.44034),
    "kaggle_long_4tickers.csv": ((1259, 4), "2013-02-08", 67.8542),
    "bloomberg_cac40.xlsx": ((2397, 42), "2001-01-01", 5926.42),
    "investing_com_DAX.csv": ((3151, 1), "2010-01-04", 6048.30),
    "ariva_semicolon_decimal_comma_DAX.csv": ((756, 1), "2020-12-30", 13718.78),
    "fred_DCOILWTICO.csv": ((8321, 1), "1986-01-02", 25.56),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL)
def test_real_price_files(name, data_dir):
    if name.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    shape, day, value = REAL[name]
    frame = gb.read_prices(data_dir / "files" / name)
    assert frame.shape == shape
    assert frame.loc[day].iloc[0] == pytest.approx(value, rel=1e-15)


def test_real_file_of_percent_returns(data_dir):
    frame = gb.read_returns(data_dir / "files/french_5_industry_daily.csv")
    assert list(frame.columns) == ["Cnsmr", "Manuf", "HiTec", "Hlth", "Other"]
    assert len(frame) == 2516
    np.testing.assert_allclose(frame.loc["2015-01-02"], [-0.005, 0.0018, -0.0018, 0.0044, -0.003])


def test_real_panel_equals_plain_pandas(data_dir, sp500):
    frame = gb.read_returns(data_dir / "panels/sp500_385.csv.gz")
    assert list(frame.index) == list(sp500.index)
    assert list(frame.columns) == list(sp500.columns)
    np.testing.assert_allclose(frame, sp500, rtol=0, atol=1e-14)
