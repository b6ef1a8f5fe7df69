"""The words that vendors put in headers, and what they mean."""

from __future__ import annotations

import enum
import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence


class Field(enum.IntEnum):
    """What a column holds, the most wanted first. Those after RAW_PRICE are never chosen."""

    ADJUSTED = 0
    CLOSE = 1
    PRICE = 2
    RETURN = 3
    RAW_PRICE = 4  # CRSP's PRC, which is unadjusted and may be negative
    OTHER = 5
    VOLUME = 6
    MEASURE = 7  # a yield, a ratio or a size


CLOSES = frozenset((Field.ADJUSTED, Field.CLOSE))
NOT_PRICES = frozenset((Field.VOLUME, Field.MEASURE))
_WORDS = {
    Field.ADJUSTED: """adjclose adjusted adjprice adjprc adjprcwd totalreturnindex totreturnind
        totreturnindexgrossdvds""",
    Field.CLOSE: """close closing closeprice closingprice priceclose closelast lastclose pxlast
        pxclose officialclose prccd settle settlement settlementprice pxsettle mclsprc schluss
        schlusskurs cloture coursdecloture fermeture cierre chiusura fechamento slot slotkoers
        zamkniecie slutkurs stangningskurs kapanis закрытие ценазакрытия 收盘 收盘价 收盤價 終値
        종가""",
    Field.PRICE: """price prices last lastprice value values nav level indexlevel indexvalue mid
        midprice pxmid rate obsvalue kurs zuletzt letzter preis cours dernier prix precio ultimo
        prezzo preco koers цена""",
    Field.RETURN: """return returns ret logreturn logreturns logret dailyreturn dailyreturns dlyret
        monthlyreturn mthret simplereturn totalreturn returnpct retpct pctreturn returnpercent
        dretwd mretwd retx dlyretx mthretx rendite rendement""",
    Field.RAW_PRICE: "prc dlyprc mthprc altprc",
    Field.OTHER: """open high low bid ask vwap change chg changepct pctchange changepercent net
        openprice highprice lowprice priceopen pricehigh pricelow pxopen pxhigh pxlow pxbid pxask
        adjopen adjhigh adjlow prevclose previousclose preclose dividend dividends dividendamount
        exdividend divcash stocksplits split splits splitratio splitfactor splitcoefficient
        capitalgains openingprice opening hiprc loprc bidprice askprice averageprice avgprice
        prevcloseprice previouscloseprice previousclosingprice openint openinterest bidlo askhi
        erster eroffnung hoch tief ouverture ouv haut bas plushaut plusbas apertura maximo minimo
        massimo abertura maxima minima otwarcie najwyzszy najnizszy открытие откр макс мин 开盘
        开盘价 最高 最高价 最低 最低价 始値 高値 安値 시가 고가 저가""",
    Field.VOLUME: """volume vol volumes adjvolume adjustedvolume pxvolume totalvolume turnover
        sharestraded tradevalue tradedvalue valuetraded volumen umsatz stucke volumi wolumen объем
        成交量 成交额 出来高 거래량""",
    Field.MEASURE: """dividendyield divyield divyld dvdyld dividendenrendite peratio
        priceearningsratio pricetobook pbratio earningspershare marketcap marketcapitalization
        marketcapitalisation marketvalue mktcap curmktcap sharesoutstanding shrout 股息率 市盈率
        总市值 配当利回り 時価総額""",
}
_PLAIN = {
    **{code + 0xFEE0: code for code in range(0x21, 0x7F)},  # full-width forms
    **dict.fromkeys(map(ord, "\xa0\u2009\u202f\u3000"), ord(" ")),
    **dict.fromkeys(map(ord, "\u2212\u2013"), ord("-")),
    0x2019: ord("'"),
}
_NOT_ALNUM = re.compile(r"[^a-z0-9]+")


def plain(text: str) -> str:
    """Replace typographic digits, signs and spaces with ASCII."""
    return (text if text.isascii() else text.translate(_PLAIN)).strip()


def fold(text: str) -> str:
    """Reduce a header to its letters and digits, without case or accents."""
    if text.isascii():
        return text.lower() if text.isalnum() else _NOT_ALNUM.sub("", text.lower())
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def _ranks(words: str) -> dict[str, int]:
    return {fold(word): rank for rank, word in enumerate(words.split())}


SOURCE_WORDS = _ranks("source from src node1 nodea u i ego sender fromnodeid origin asset1")
TARGET_WORDS = _ranks("target to dst node2 nodeb v j alter receiver tonodeid destination asset2")
WEIGHT_WORDS = _ranks("weight weights value correlation corr rating strength score w sign")
_FIELDS = {word: field for field, words in _WORDS.items() for word in _ranks(words)}
_VOWELS = re.compile(r"(?<=.)[aeiou]")
_ABBREVIATED: dict[str, list[str]] = {}
for _word in _FIELDS:
    if len(_VOWELS.sub("", _word)) > 5:  # no ticker is that long
        _ABBREVIATED.setdefault(_VOWELS.sub("", _word), []).append(_word)
# Datastream writes its fields in brackets. Without them, these are tickers.
_CODES = {
    "(RI)": Field.ADJUSTED,
    "(P)": Field.CLOSE,
    "(PI)": Field.PRICE,
    "(UP)": Field.RAW_PRICE,
    "(VO)": Field.VOLUME,
    **dict.fromkeys(["(DY)", "(MV)", "(PE)", "(NOSH)"], Field.MEASURE),
}
_ADJUSTED = re.compile(
    "|".join(
        _ranks(
            """adjusted adj ajustado ajustee ajuste bereinigter bereinigt rettificata rettificato
            aangepaste justerad скорректированная скорр 調整後 調整値 調整済 調整 调整后
            前复权 后复权 复权 還原 수정"""
        )
    )
)
_FILLERS = frozenset(
    _ranks("daily weekly monthly official eod stock share shares unit trade traded trading the of")
)
DATE_PARTS = frozenset(_ranks("year quarter month week weekday day hour minute unix timestamp"))
DATE_WORDS = _ranks(
    """date dates datetime tradedate tradingdate pricedate datadate dlycaldt caldt observationdate
    timestamp datum fecha data дата 日期 交易日期 日付 날짜 일자 dtyyyymmdd yyyymmdd yyyymm asofdate
    trddt tradedt trdmnt opentime unix epoch time day period month year"""
)
ASSET_WORDS = _ranks(
    """permno ticker tickers symbol symbols tic ric asset assetid instrument security securityid
    stock stockid tscode windcode sinfowindcode tckrsymb code stockcode stkcd secid isin cusip sedol
    gvkey wkn id name company fund firm coin pair 代码 股票代码 证券代码 コード 銘柄コード
    종목코드"""
)
COUNTER_WORDS = frozenset(
    ["", *_ranks("index level0 unnamed0 indexlevel0 no nr row rownr obs id x n t")]
)
_GROUP_WORDS = _ranks(
    """group sector gsector secteur sektor settore branche industry 行业 業種 업종 class category
    cluster faction country region"""
)
# Real tickers, which prove nothing alone.
TICKER_LIKE = frozenset(_ranks("low open high bid ask net nav mid vol ret prc chg last bas min"))
UNITS = frozenset(
    _ranks("usd eur gbp gbx jpy chf cad aud cny hkd inr krw sek nok dkk brl unit units percent pct")
)
_BRACKETS = re.compile(
    r"\s*[(\[][^()\[\]]*[)\]]\s*$|^\d\. |\.\d\d?\d?$|[\s_](?:usd|eur|gbp|jpy)$", re.I
)
_PARTS = re.compile(r"[\s._:|/,-]+")
_PAIR = re.compile(r"\('(.*)', '(.*)'\)")
_BARE = re.compile(r"[\w.^-]+")
_NOISE = re.compile(r"\x1b\[[\d;]*m|[\0-\x08\x0e-\x1f\x7f\u200b\u200e\u200f]")


def label(text: str) -> str:
    """Clean a name of padding and of the marks that keep it text in a spreadsheet."""
    if text.isascii() and (text.isalnum() or _BARE.fullmatch(text)):
        return text
    text = " ".join(unicodedata.normalize("NFC", _NOISE.sub("", text)).split())
    if re.match(r"'+[=+\-@]", text):
        return text[1:]
    return text[2:-1] if re.fullmatch(r'=".*"', text) else text


def respelled(names: Sequence[str], meet: Callable[[list[str]], bool]) -> dict[str, str]:
    """Map names that differ only in case, width or a final full stop to their commonest spelling.

    `meet` says whether such names are ever used side by side, which shows them to be distinct.
    """
    groups: dict[str, list[str]] = {}
    for name, _ in Counter(names).most_common():
        key = unicodedata.normalize("NFKC", name).casefold().removesuffix(".")
        groups.setdefault(key, []).append(name)
    merged = [group for group in groups.values() if len(group) > 1 and not meet(group)]
    return {name: group[0] for group in merged for name in group[1:]}


@functools.lru_cache(maxsize=1 << 14)
def field_of(name: str) -> Field | None:
    """Say which field a header names, whatever its unit, filler words or dropped vowels."""
    for text in dict.fromkeys((name, _BRACKETS.sub("", name))):
        parts = [part for part in map(fold, _PARTS.split(text)) if part not in _FILLERS]
        for word in dict.fromkeys((fold(text), "".join(parts))):
            if (field := _field_of_word(word)) is not None:
                return field
    return _CODES.get(name)


def _field_of_word(word: str) -> Field | None:
    if word in _FIELDS or (word.isascii() and len(word) < 5):
        return _FIELDS.get(word)
    if word.endswith("prices") or word.startswith("日"):  # which is daily
        return _field_of_word(word.removesuffix("s").removeprefix("日"))
    if word.startswith(("unadj", "nonadj")):
        word = word.removeprefix("un").removeprefix("non")
        return None if _field_of_word(word) is None else Field.RAW_PRICE
    if (rest := _ADJUSTED.sub("", word, count=1)) != word:
        field = _field_of_word(rest) if rest else Field.PRICE
        return Field.ADJUSTED if field in (Field.CLOSE, Field.PRICE) else field
    for full in _ABBREVIATED.get(_VOWELS.sub("", word), []):  # Clsprc for close price
        letters = iter(full)
        if all(letter in letters for letter in word):
            return _FIELDS[full]
    return None


def telling_field(name: str) -> Field | None:
    """Say which field a header names, unless it could as well be a ticker."""
    return None if name not in _CODES and fold(name) in TICKER_LIKE else field_of(name)


def names_fields(names: Iterable[str], share: float = 1 / 3) -> bool:
    """Say whether names are those of several fields, and not of assets such as LOW and OPEN."""
    names = list(names)
    known = [name for name in names if field_of(name) is not None]
    if len(known) <= share * len(names):
        return False
    kinds = {field_of(name) for name in known}
    telling = set(map(telling_field, known))
    bars = {"open", "high", "low"} <= set(map(fold, known))
    return bars or (
        len(kinds) > 1 and bool(telling - {None, Field.PRICE, Field.OTHER, Field.MEASURE})
    )


def group_rank(name: str) -> int | None:
    """Say how surely a header, such as GICS Sector, names a column of groups, 0 being surest."""
    parts = [fold(part) for part in _PARTS.split(name)]
    ranks = [_GROUP_WORDS[part] for part in parts if part in _GROUP_WORDS]
    return 10 * max(ranks) + len(parts) if ranks else None


def date_rank(name: str) -> int | None:
    """Say how surely a header names a date column, 0 being surest, or return None."""
    if len(name) > 40:
        return None
    return DATE_WORDS.get(fold(name if name.isalnum() else _BRACKETS.sub("", name)))


@functools.lru_cache(maxsize=1 << 14)
def split_header(name: str) -> tuple[str, str] | None:
    """Split a header such as AAPL.Adjusted or Close_AAPL into asset and field."""
    if name.isalnum() or field_of(name) is not None:
        return None
    if (code := name[name.rfind("(") :]) in _CODES and name != code:
        return name.removesuffix(code).strip(), code
    if pair := _PAIR.fullmatch(name) or re.fullmatch(r"(.+?)\s*\((.+)\)", name):
        splits = [(pair[1], pair[2]), (pair[2], pair[1])]
    else:
        cuts = [(name[: cut.start()], name[cut.end() :]) for cut in _PARTS.finditer(name)]
        splits = [*cuts, *((after, before) for before, after in cuts)]
    known = [(asset, field) for asset, field in splits if asset and field_of(field) is not None]
    # The longest field wins, so that "LOW Adj Close" is neither a low nor a plain close.
    return max(known, key=lambda split: len(fold(split[1])), default=None)


def find_name(wanted: str, names: list[str]) -> int | None:
    """Find a name as typed, or else whatever its case and punctuation."""
    if wanted in names:
        return names.index(wanted)
    folded = [fold(name) for name in names]
    return folded.index(fold(wanted)) if fold(wanted) and fold(wanted) in folded else None


def split_names(names: dict[int, str]) -> tuple[dict[int, str], dict[int, str]] | None:
    """Return fields and assets, if the names join the two as in AAPL.Close and AAPL.Volume."""
    splits = {at: split for at, name in names.items() if (split := split_header(name))}
    # Beside a plain Close or Volume, a header of several words is one more field.
    if not splits or {*CLOSES, Field.VOLUME}.intersection(map(telling_field, names.values())):
        return None
    complete, assets = len(splits) == len(names), {asset for asset, _ in splits.values()}
    for at in names.keys() - splits.keys():  # an unknown field of a known asset, or a whole name
        name = names[at]
        cuts = [cut.start() for cut in re.finditer(r"[\s._:|/]", name)]
        sides = [(name, ""), *((name[:cut], name[cut + 1 :]) for cut in reversed(cuts))]
        sides += [(after, before) for before, after in sides]
        splits[at] = next((side for side in sides if side[0] in assets), (name, ""))
    fielded = _with_fields(names, splits, complete)
    if not fielded:
        return None
    pairs = {at: splits[at] if splits[at][0] in fielded else (names[at], "") for at in names}
    return {at: pairs[at][1] for at in names}, {at: pairs[at][0] for at in names}


def _with_fields(
    names: dict[int, str], splits: dict[int, tuple[str, str]], complete: bool
) -> set[str]:
    """Return the assets whose headers do hold a field. US Value and Close Brothers do not.

    `complete` says that every header ends or begins with a known field.
    """
    columns = Counter(asset for asset, _ in splits.values())
    fields = {field for _, field in splits.values()}
    kinds = set(map(telling_field, fields))
    grid = min(len(columns), len(fields)) > 1 and len(names) > len(columns)
    one_field = len(fields) == 1 and kinds & {Field.PRICE, Field.RETURN}
    one_asset = len(columns) == 1 and Field.PRICE in kinds
    priced = {asset for asset, field in splits.values() if fold(field) in ("price", "last")}
    paired = len(priced) == len(columns) > 1 and min(columns.values()) > 1
    if paired or (complete and (kinds & CLOSES or grid or one_field or one_asset)):
        return set(columns)
    closes = [at for at, (_, field) in splits.items() if telling_field(field) in CLOSES]
    if len(closes) == 1 and names[closes[0]].startswith(f"{splits[closes[0]][1]} "):
        closes = []
    beside = {a for a, f in splits.values() if columns[a] > 1 and telling_field(f) in NOT_PRICES}
    return {splits[at][0] for at in closes} | beside
