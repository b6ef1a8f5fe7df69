"""Invented files, each laid out as some vendor does, that only their values make sense of."""

import importlib.util
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb
from globalbalance._read.cells import workbooks
from vendors import DAYS, PRICES, A, B, C, check, file, lines

SPLIT = A.assign(**{f: A[f] * np.where(np.arange(40) < 25, 2, 1) for f in "ohlc"}, a=A.c)
PAID = A.assign(a=(A.c * np.where(np.arange(40) < 25, 0.98, 1)).round(4))
YIELDS = {"y": (200 / A.c).round(2), "z": (90 / B.c).round(2)}
BOTH = A.assign(t="A"), B.assign(t="B")


def reverse(text):
    return "".join(text.splitlines(keepends=True)[::-1])


ONE_ASSET = {
    "kraken": lines("{u},{o},{h},{l},{c},{v}.5,{n}", A),
    "binance": lines("{u}000,{o},{h},{l},{c},{v}.1,{u}999,{v}.25,{v},1.5,2.5,0", A),
    "binance, times as text": lines(
        "{d},{o},{h},{l},{c},{v}.1,{d} 23:59:59,{v}.2,{v},1.5,2.5,0", A
    ),
    "coinbase, low first": reverse(lines("{u},{l},{h},{o},{c},{v}.5", A)),
    "bitfinex, close second": reverse(lines("{u}000,{o},{c},{h},{l},{v}.5", A)),
    "gate, close first": lines("{u},{v}.5,{c},{h},{l},{o}", A),
    "metatrader": lines("{d:%Y.%m.%d},00:00,{o},{h},{l},{c},{v}", A),
    "histdata": lines("{d:%Y%m%d} 170000;{o};{h};{l};{c};0", A),
    "packed time": lines("{d:%Y%m%d}1600,{o},{h},{l},{c}", A),
    "close and volume": lines("{d},{c},{v}", A),
    "no header, adjusted": lines("{d},{o},{h},{l},{c},{a},{v}", SPLIT),
    "finnish": "Pvm;Avaus;Ylin;Alin;Päätös\n" + lines("{d:%d.%m.%Y};{o};{h};{l};{c}", A),
    "turkish, close first": "Tarih,Şimdi,Açılış,Yüksek,Düşük,Hac.\n"
    + reverse(lines("{d},{c},{o},{h},{l},{n}.5M", A)),
    "half known": "Date,Open,High,Low,Zárás\n" + lines("{d},{o},{h},{l},{c}", A),
    "adjusted, by words": "日付,始値,終値,終値調整値\n" + lines("{d},{o},{c},{a}", SPLIT),
    "adjusted, in brackets": "Date,Close,Close (adjusted)\n" + lines("{d},{c},{a}", SPLIT),
    "adjusted, by values": "Date,Open,Close,Oikaistu,Size\n" + lines("{d},{o},{c},{a},{v}", SPLIT),
    "unadjusted beside it": "Date,Open,Close,Raaka\n" + lines("{d},{o},{a},{c}", SPLIT),
    "said to be unadjusted": "Date,Unadjusted Close,Close\n" + lines("{d},{c},{a}", SPLIT),
    "market value beside it": "Date,Close,Volume,Arvo\n" + lines("{d},{c},{v},{m}", A, m=A.c * 7e6),
    "several words": "Opentime,Open,Close,Volume,Closetime,Quote asset volume,Number of trades\n"
    + lines("{u}000,{o},{c},{v}.5,{u}999,{v}.25,{v}", A),
    "plural": "Date,Closing prices,Volume\n" + lines("{d},{c},{v}", A),
    "fillers": "Date,Opening price,Official closing price,Traded volume\n"
    + lines("{d},{o},{c},{v}", A),
    "rounded amounts": "Date,Closing prices,Deals,Money\n" + lines("{d},{c},1.{n}k,2.{n}M", A),
    "two columns of dates": "Open time,Open,Close,Close time,Volume\n"
    + lines("{d},{o},{c},{d} 23:59:59,{v}", A),
    "coingecko": "snapped_at,price,market_cap,total_volume\n" + lines("{d},{c},{v}000.5,{v}.5", A),
    "dates for each field": ",LAST_PRICE,,VOLUME,,OPEN\n" + lines("{d},{c},{d},{v},{d},{o}", A),
    "a flag": "Date,Kurssi,Tila\n" + lines("{d},{c},{s}", A, s=np.arange(40) % 3),
}


@pytest.mark.parametrize("text", ONE_ASSET.values(), ids=ONE_ASSET)
def test_one_asset(text):
    check(gb.read_prices(file(text)), A.c)


def test_a_close_adjusted_for_dividends_alone():
    text = "Date,Open,Close,Oikaistu\n" + lines("{d},{o},{c},{a}", PAID)
    check(gb.read_prices(file(text)), PAID.a)
    check(gb.read_prices(file(text), field="Close"), PAID.c)


def across(corner, labels, spell):
    rows = [[*corner, *map(spell, DAYS)]]
    rows += [[*label, *map(str, PRICES[name])] for name, label in labels.items()]
    return "".join(",".join(row) + "\n" for row in rows)


TWO_ASSETS = {
    "yields": "Date,A US Equity,A Dividend Yield,B US Equity,B Dividend Yield\n"
    + lines("{d},{A},{y},{B},{z}", **YIELDS),
    "a bare yield": "Date,A,B,Dividend Yield,PE Ratio\n" + lines("{d},{A},{B},{y},{z}", **YIELDS),
    "datastream codes": "Code,A(RI),A(MV),A(DY),B(RI),B(MV),B(DY)\n"
    + lines("{d},{A},9.5,{y},{B},8.5,{z}", **YIELDS),
    "volumes by name": "Date,A,A Volume,B,B Volume\n" + lines("{d},{A},{v},{B},{v}", v=A.v),
    "volumes by value": "Date,A,Määrä,B\n" + lines("{d},{A},{v},{B}", v=A.v),
    "a code and a counter": "Date,Koodi,A,B,Rivi\n" + lines("{d},699901,{A},{B},{n}"),
    "a second clock": "Date,A,B,stamp\n" + lines("{d},{A},{B},{u}"),
    "unknown fields": ",Avaus,Ylin,Alin,Päätös,Avaus,Ylin,Alin,Päätös\nTicker,A,A,A,A,B,B,B,B\n"
    + lines("{d},{o},{h},{l},{c},{O},{H},{L},{C}", A, O=B.o, H=B.h, L=B.l, C=B.c),
    "bloomberg, other fields": ",A,,,B,,\nDates,PX_LAST,EQY_DVD_YLD_12M,BEST_EPS,PX_LAST,"
    "EQY_DVD_YLD_12M,BEST_EPS\n" + lines("{d},{A},{y},1.5,{B},{z},2.5", **YIELDS),
    "a field of its own for each": ",A,B\nDates,PX_LAST,NAV\n" + lines("{d},{A},{B}"),
    "blocks for each field": "A,,,,B,,,\nDate,PX_VOLUME,Date,PX_LAST,Date,PX_VOLUME,Date,PX_LAST\n"
    + lines("{d},{v},{d},{A},{d},{v},{d},{B}", v=A.v),
    "blocks of serial dates": "Date,A,Date,B\n"
    + lines("{s},{A},{r},{b}", s=DAYS.to_julian_date().astype(int) - 2415018, b=B.c[::-1],
            r=DAYS[::-1].to_julian_date().astype(int) - 2415018),
    "blocks with a label each": "Ticker,Date,PX_LAST,Ticker,Date,PX_LAST\n"
    + lines("A,{d},{A},B,{d},{B}"),
    "prices beside unknown fields": "Date,A Price,A Yield,B Price,B Yield\n"
    + lines("{d},{A},{y},{B},{z}", **YIELDS),
    "date in three columns": "Year,Month,Day,A,B\n" + lines("{d.year},{d.month},{d.day},{A},{B}"),
    "matlab": "A,B,Date\n" + lines("{A},{B},{m}", m=[day.toordinal() + 366 for day in DAYS]),
    "a name for each row": "RowId,Date,Issuer,Close\n" + lines("r{n}{t},{d},{t},{c}", *BOTH),
    "two languages": "Stkcd,Trddt,Opnprc,Clsprc,Dnshrtrd\n证券代码,交易日期,开,收,股数\n"
    + lines("{t},{d},{o},{c},{v}", *BOTH),
    "metastock": lines("{t},{d:%Y%m%d},{o},{h},{l},{c},{v}", *BOTH),
    "abbreviated": "TradDt,TckrSymb,OpnPric,HghPric,LwPric,ClsPric,LastPric\n"
    + lines("{d},{t},{o},{h},{l},{c},{o}", *BOTH),
    "prefixed": "S_INFO_WINDCODE,TRADE_DT,S_DQ_OPEN,S_DQ_CLOSE,S_DQ_ADJCLOSE\n"
    + lines("{t},{d:%Y%m%d},{o},{o},{c}", *BOTH),
    "long, unknown words": "mã,ngày,mở,cao,thấp,đóng\n" + lines("{t},{d},{o},{h},{l},{c}", *BOTH),
    "long, adjusted by values": "ticker,date,close,oikaistu\n"
    + lines("{t},{d},{c},{a}", SPLIT.assign(t="A"), B.assign(t="B", a=B.c)),
    "across": across(["Ticker"], {"A": ["A"], "B": ["B"]}, "{:%Y-%m-%d}".format),
    "across, with labels": "Prices\n"
    + across(
        ["Name", "Symbol", "Sector", "Weight"],
        {"A": ["Acme", "A", "Tech", "0.4"], "B": ["Bolt", "B", "Tech", "0.6"]},
        "{:%m/%d/%Y}".format,
    )
    + "Source: a vendor\n",
    "across, from R": across([""], {"A": ["A"], "B": ["B"]}, "X{:%Y.%m.%d}".format),
    "across, compact": across([""], {"A": ["A"], "B": ["B"]}, "{:%Y%m%d}".format),
}  # fmt: skip


@pytest.mark.parametrize("text", TWO_ASSETS.values(), ids=TWO_ASSETS)
def test_two_assets(text):
    check(gb.read_prices(file(text)), PRICES)


@pytest.mark.parametrize(
    "extra",
    [
        {"CASH": np.full(40, 100), "FUND": np.full(40, 1.0)},
        {"High Dividend Yield": C.c, "Low Vol": C.o, "Equal Weight": C.h},
        {"Close Brothers": C.c, "US Value": C.o, "US Growth": C.h, "TIME": np.arange(40) % 7 + 9},
        {"2024-06": C.c, "2024-09": C.o, "2024-12": C.h},
        {"Short A": (1e4 / A.c).round(2), "KRW": (C.c * 200).round(-2)},
    ],
)
def test_assets_that_look_like_something_else_stay(extra):
    expected = PRICES.assign(**extra)
    check(gb.read_prices(file(expected.to_csv(index_label="date"))), expected)


def test_a_suspended_stock_among_whole_prices_is_no_code():
    expected = (PRICES * 500).round(-1).assign(C=50300)
    check(gb.read_prices(file(expected.to_csv())), expected)


def test_a_yield_in_unknown_words_is_pointed_out():
    text = "Date,A,A osinko,B,B osinko\n" + lines("{d},{A},{y},{B},{z}", **YIELDS)
    with pytest.warns(gb.DataWarning, match=r"exclude=\['A osinko', 'B osinko'\]"):
        gb.read_prices(file(text))
    check(gb.read_prices(file(text), exclude=["A osinko", "B osinko"]), PRICES)


@pytest.mark.parametrize("header", ["Stkcd,Trddt,Opnprc,Clsprc\n", "Koodi,Pvm,Open,Close\n"])
def test_codes_name_the_assets_and_keep_their_zeros(header):
    tables = A.assign(t="600519"), A.assign(t="600520"), B.assign(t="000001")
    found = gb.read_prices(file(header + lines("{t},{d},{o},{c}", *tables)))
    check(found, pd.DataFrame({"600519": A.c, "600520": A.c, "000001": B.c}))


@pytest.mark.parametrize("header", ["Stkcd,Trddt,Clsprc\n", "Koodi,Pvm,Kurssi\n"])
def test_a_code_names_the_only_asset(header):
    check(gb.read_prices(file(header + lines("009901,{d},{c}", A))), A.c.to_frame("009901"))


CRSP = """PERMNO,date,SHRCD,PRC,RET
90001,20240131,11,10.00,C
90001,20240229,11,10.50,0.05
90001,20240328,11,-10.29,-0.02
90002,20240131,11,20.00,0.01
90002,20240229,11,0,-66.0
90002,20240328,11,20.37,0.05
"""


def test_crsp_codes_and_midpoints():
    prices = [[10, 20], [10.5, np.nan], [10.29, 20.37]]
    np.testing.assert_array_equal(gb.read_prices(file(CRSP)), prices)
    returns = gb.read_returns(file(CRSP))
    np.testing.assert_array_equal(returns, [[np.nan, 0.01], [0.05, np.nan], [-0.02, 0.05]])
    assert list(returns.columns) == ["90001", "90002"]
    np.testing.assert_allclose(
        gb.read_returns(file(CRSP), field="PRC"), np.diff(np.log(prices).T).T
    )


def test_one_date_of_several_assets():
    text = "PERMNO\tdate\tSHRCD\tRET\n90001\t20240328\t11\t0.05\n90002\t20240328\t11\t-0.02\n"
    assert gb.read_returns(file(text)).to_dict("list") == {"90001": [0.05], "90002": [-0.02]}


@pytest.mark.parametrize("rows", [3, 40])
def test_midpoints_under_other_headers_do_not_make_prices_returns(rows):
    signed = PRICES.iloc[:rows].copy()
    signed.iloc[1::4, 0] *= -1
    with pytest.warns(gb.DataWarning, match="minus sign"):
        check(gb.read_prices(file(signed.to_csv())), PRICES.iloc[:rows])


@pytest.mark.parametrize("short", [2, 30])
@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_ragged_blocks_beside_a_label(short, first, form):
    pytest.importorskip("openpyxl")
    expected = PRICES.copy()
    expected.iloc[:-short, 0 if first else 1] = np.nan
    blocks = [expected[name].dropna().reset_index().set_axis(["", name], axis=1) for name in "AB"]
    sheet = pd.concat([pd.DataFrame(columns=["ticker"]), *blocks], axis=1)
    stream = io.BytesIO()
    getattr(sheet, "to_csv" if form == "csv" else "to_excel")(stream, index=False)
    check(gb.read_prices(file(stream.getvalue())), expected)


def test_years_across():
    text = "ISIN,NAME,x2020,x2021,x2022\nXX01,QQA,100.5,110.2,99.1\nXX02,QQB,50.5,52.1,55.3\n"
    found = gb.read_prices(file(text))
    assert found.to_dict("list") == {"XX01": [100.5, 110.2, 99.1], "XX02": [50.5, 52.1, 55.3]}
    assert list(found.index.year) == [2020, 2021, 2022]
    assert list(gb.read_prices(file(text), asset_column="name")) == ["QQA", "QQB"]


def test_years_with_a_fraction():
    found = gb.read_prices(file("Date,P\n1871.09,4.5\n1871.1,4.6\n1871.11,4.7\n"))
    assert list(found.index.month) == [9, 10, 11]
    found = gb.read_prices(file("time,P\n1991.496,4.5\n1991.5,4.6\n"))
    assert list(found.index.strftime("%Y-%m-%d")) == ["1991-07-01", "1991-07-02"]


def test_only_assets_with_a_volume_beside_them_are_split():
    expected = PRICES.assign(**{"US Value": C.c, "US Growth": C.o})
    check(gb.read_prices(expected.assign(**{"A Volume": A.v})), expected)


def test_a_spoilt_cell_does_not_hide_the_bars():
    check(gb.read_prices(file(ONE_ASSET["kraken"].replace(f"{A.o.iloc[3]}", "n/v"))), A.c)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("A,B\n" + lines("{A},{B}"), ["A", "B"]),
        ("Prices\n\n,A,B\n" + lines("{n},{A},{B}"), ["A", "B"]),
        ("Day;A;B\n" + lines("{n};{A};{B}").replace(".", ","), ["A", "B"]),
        ("day,stock,close\n" + reverse(lines("{n},{t},{c}", *BOTH[::-1])), ["A", "B"]),
        ("7203,6758\n" + lines("{A},{B}"), ["7203", "6758"]),
        ("0,1\n" + lines("{A},{B}"), ["0", "1"]),
        (lines("{A} {B}"), ["column 1", "column 2"]),
    ],
)
def test_a_table_with_no_dates_is_read_in_order(text, names):
    with pytest.warns(gb.DataWarning, match="order of the rows cannot be checked"):
        found = gb.read_prices(file(text))
    check(found, PRICES.set_axis(names, axis=1).reset_index(drop=True))


def test_times_of_day_without_colons():
    text = "<TICKER>,<DATE>,<TIME>,<CLOSE>\nA,20240115,093000,1.5\nA,20240115,100000,2.5\n"
    assert list(gb.read_prices(file(text)).index.strftime("%H:%M")) == ["09:30", "10:00"]


def workbook(**sheets):
    pytest.importorskip("openpyxl")
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="openpyxl") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name)
    return stream.getvalue()


def test_a_first_sheet_that_is_not_the_panel():
    rate = pd.DataFrame({"RATE 3M": np.linspace(0.6, -0.6, 40)}, DAYS)
    with pytest.raises(ValueError, match="'Rate', cannot be read as it is; pass table='Stocks'"):
        gb.read_prices(file(workbook(Rate=rate, Stocks=PRICES)))
    data = workbook(Rate=rate + 3, Stocks=PRICES)
    with pytest.warns(gb.DataWarning, match="'Rate', was read.*table='Stocks'"):
        gb.read_prices(file(data))
    check(gb.read_prices(file(data), table="Stocks"), PRICES)
    covers = {"Weights": pd.DataFrame({"weight": [0.4, 0.6]}), "Summary": PRICES.iloc[:3].T}
    check(gb.read_prices(file(workbook(**covers, Stocks=PRICES))), PRICES)


def test_xlsx_needs_only_openpyxl(monkeypatch):
    monkeypatch.setattr(workbooks, "_installed", lambda module: module == "openpyxl")
    check(gb.read_prices(file(workbook(Stocks=PRICES))), PRICES)


def test_a_stray_cell_far_away_is_refused_before_the_grid_is_built():
    book, stream = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stream)
    with pytest.raises(ValueError, match="row 1,048,576 and column 16,384"):
        gb.read_prices(file(stream.getvalue()))


@pytest.mark.skipif(not importlib.util.find_spec("python_calamine"), reason="needs calamine")
@pytest.mark.parametrize("far", [False, True])
def test_ods(far):
    cell = '<table:table-cell office:value-type="{}" {}><text:p>{}</text:p></table:table-cell>'
    header = "".join(cell.format("string", "", name) for name in ("Date", "A", "B"))
    row = cell.format("date", 'office:date-value="{d}"', "") + "".join(
        cell.format("float", f'office:value="{{{name}}}"', "") for name in "AB"
    )
    rows = lines(f"<table:table-row>{row}</table:table-row>").replace("\n", "")
    rows += (
        '<table:table-row table:number-rows-repeated="1000000">'
        '<table:table-cell table:number-columns-repeated="16000"/>'
        f"{cell.format('string', '', 'x') * far}</table:table-row>"
    )
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><table:table table:name="Prices"><table:table-row>'
            f"{header}</table:table-row>{rows}</table:table></office:document-content>",
        )
    if far:
        with pytest.raises(ValueError, match="limit is 50,000,000 cells"):
            gb.read_prices(file(stream.getvalue()))
    else:
        check(gb.read_prices(file(stream.getvalue())), PRICES)


@pytest.mark.parametrize("version", [114, 118])
def test_stata(version, tmp_path):
    long = PRICES.rename_axis("date").reset_index().melt("date", var_name="ticker")
    long.to_stata(tmp_path / "prices.dta", convert_dates={"date": "td"}, version=version)
    check(gb.read_prices(tmp_path), PRICES)


@pytest.mark.parametrize(
    ("page", "date", "names"),
    [
        ("cp932", "日付", ["トヨタ自動車", "任天堂"]),
        ("gbk", "日期", ["贵州茅台", "招商银行"]),
        ("cp949", "날짜", ["삼성전자", "현대차"]),
        ("cp950", "日期", ["台積電", "鴻海精密"]),
        ("cp1251", "Дата", ["Газпром", "Лукойл"]),
    ],
)
def test_a_code_page_is_read_if_its_headers_tell_and_else_named(page, date, names):
    text = PRICES.set_axis(names, axis=1).to_csv()
    assert list(gb.read_prices(file((date + text).encode(page)))) == names
    with pytest.raises(ValueError, match=f"pass encoding='{page}', which gives '{names[0]}'"):
        gb.read_prices(file(text.encode(page)))
