"""From text in any encoding to UTF-8."""

from __future__ import annotations

import codecs
import re

from ..._base.words import quoted
from ..._data.vocabulary import ASSET_WORDS, date_rank, field_of, fold

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Each code page, with the bytes of the characters that its language mostly uses.
_CODE_PAGES = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x82\x83\x88-\x98][\x40-\xfc]|\x81\x5b",
    "cp950": rb"[\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
    "cp1251": rb"[\xc0-\xff]",
    "cp1252": rb"[\xa0-\xff]",
}
_HIGH = re.compile(rb"[\x80-\xff]")


def as_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    """Return text as UTF-8 with Unix line ends and no byte-order mark, and its own encoding."""
    encoding = next((name for bom, name in _BOMS.items() if data.startswith(bom)), encoding)
    start = data[:2000]
    if encoding is None and start.count(0) > len(start) / 4:
        even, odd = start[::2].count(0), start[1::2].count(0)
        if min(even, odd) < max(even, odd) / 10:
            encoding = "utf-16-le" if odd > even else "utf-16-be"
    if encoding is None and re.search(rb"[\x01-\x08\x0e-\x19]", start):
        raise ValueError(
            "this is not text, a workbook, Parquet, Feather or Stata; export the table as CSV"
        )
    if encoding not in (None, "utf-8") or not data.isascii():
        text, encoding = _decoded(data, encoding)
        data = text.replace("\ufeff", "").encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        # Fixed-width exports pad cells with NUL. Anywhere else it is damage.
        data = re.sub(rb'\0+(?=[,;\t|"\n]|\Z)', b"", data)
        if b"\0" in data:
            line = data.count(b"\n", 0, data.index(0)) + 1
            raise ValueError(f"row {line} holds a NUL byte; the file is damaged or is not text")
    return data.removesuffix(b"\x1a"), encoding or "utf-8"


def _decoded(data: bytes, encoding: str | None) -> tuple[str, str]:
    try:
        return data.decode(encoding or "utf-8"), encoding or "utf-8"
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    # Western text has an accent here and there. Other scripts give runs of high bytes, and a
    # valid UTF-8 sequence means that two encodings are mixed.
    foreign = rb"[\xa1-\xff]{3}|[\x81-\x83\x86-\x90\x9d]|[\xc2-\xdf][\x80-\x9f\xa1-\xbf]"
    readings = _readings(data)
    known = [page for page, text in readings.items() if _has_known_header(text)]
    if encoding is None and len(known) == 1:
        return data.decode(known[0]), known[0]
    if encoding is None and not re.search(foreign, data):
        return data.decode("cp1252"), "cp1252"
    offers = [
        f"encoding={page!r}, which gives {quoted(word[0])}"
        for page in dict.fromkeys([*known, *readings])
        if (word := re.search(r"\w*[^\0-\x7f]+\w*", readings[page]))
    ]
    remedy = "; or ".join(offers[:3]) or "encoding= with the file's code page, or save it as UTF-8"
    raise ValueError(f"row {line} is not valid {encoding or 'UTF-8'} text; pass {remedy}")


def _readings(data: bytes) -> dict[str, str]:
    """Return the lines that are not ASCII in each code page that can read them, likeliest first."""
    high = _HIGH.search(data)
    start = 0 if high is None else data.rfind(b"\n", 0, high.start()) + 1
    lines = [
        line for line in data[start : start + 100_000].splitlines()[:200] if not line.isascii()
    ]
    sample, scores, texts = b"\n".join(lines), {}, {}
    for page, usual in _CODE_PAGES.items():
        try:
            data.decode(page)
        except UnicodeDecodeError:
            continue
        texts[page] = sample.decode(page, errors="ignore")
        letters = [
            letter.encode(page, errors="replace") for letter in texts[page] if letter > "\x7f"
        ]
        scores[page] = sum(bool(re.fullmatch(usual, letter)) for letter in letters) / max(
            1, len(letters)
        )
    scores["cp1252"] = 0 if re.search(rb"[\x80-\xff]{3}", sample) else 1.1  # accents stand apart
    return {page: texts[page] for page in sorted(texts, key=lambda page: -round(scores[page], 1))}


def _has_known_header(text: str) -> bool:
    """Say whether a word of another script is one that vendors put in headers."""
    cells = (
        cell for cell in re.split(r'[\n\t,;|"]', text[:5000]) if re.search("[\u0400-\uffff]", cell)
    )
    return any(
        not fold(cell).isascii()
        and (field_of(cell) is not None or date_rank(cell) is not None or fold(cell) in ASSET_WORDS)
        for cell in cells
    )
