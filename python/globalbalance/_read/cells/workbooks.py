"""The cells of Excel and OpenDocument workbooks."""

from __future__ import annotations

import functools
import importlib.util
import io
import re
import warnings
import zipfile
from collections.abc import Callable

import pandas as pd

from ..._base.extras import require
from ..options import MAX_WORKSHEET_CELLS


def worksheets(data: bytes) -> dict[str, Callable[[], pd.DataFrame]]:
    """Return a function for each worksheet that reads its cells, from A1 on."""
    is_xlsx = data.startswith(b"PK") and _check_extent(data)
    if is_xlsx and not _installed("python_calamine") and _installed("openpyxl"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles, which are not read
            with pd.ExcelFile(io.BytesIO(data), engine="openpyxl") as file:
                sheets = pd.read_excel(file, None, header=None, dtype=object, na_filter=False)
        return {str(name): cells.copy for name, cells in sheets.items()}
    calamine = require("python_calamine", "io")
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))

    def cells(name: str) -> pd.DataFrame:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return pd.DataFrame(rows, dtype=object)

    return {
        sheet.name: functools.partial(cells, sheet.name)
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
    }


def _installed(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


def _check_extent(data: bytes) -> bool:
    """Say whether a zipped workbook is .xlsx, and refuse one whose grid would fill the memory.

    A reader allocates every cell up to the farthest that is used, however small the file.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if re.search(r"worksheets/[^/]+xml$", name)]
        extents = [_xlsx_extent(archive.read(name)) for name in names]
        if "content.xml" in archive.namelist():
            extents += map(_ods_extent, archive.read("content.xml").split(b"<table:table "))
    for rows, columns in extents:
        if rows * columns > MAX_WORKSHEET_CELLS:
            raise ValueError(
                f"a worksheet reaches row {rows:,} and column {columns:,}, and the limit is "
                f"{MAX_WORKSHEET_CELLS:,} cells"
            )
    return bool(names)


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    last = re.search(rb' r="[A-Z]*(\d+)"', xml[max(0, xml.rfind(b' r="')) :])
    rows = int(last[1]) if last else 0
    if rows * 16_384 <= MAX_WORKSHEET_CELLS:  # however wide
        return rows, 1
    # Only names that begin as late as the last allowed column's can pass it.
    allowed = MAX_WORKSHEET_CELLS // rows
    pattern = rb"[A-Z]{2,3}" if allowed < 702 else b"[%c-Z][A-Z]{2}" % (64 + (allowed - 26) // 676)
    names = set(re.findall(b' r="(%s)' % pattern, xml))
    widest = max(names, key=lambda name: (len(name), name), default=b"Z")
    return rows, sum((letter - 64) * 26**at for at, letter in enumerate(widest[::-1]))


def _ods_extent(xml: bytes) -> tuple[int, int]:
    """Bound the extent from below. Empty cells and rows at the end may repeat without cost."""
    xml = xml[: xml.find(b">", xml.rfind(b"value-type")) + 1]
    rows = xml.count(b"<table:table-row") + sum(map(int, re.findall(rb'rows-repeated="(\d+)', xml)))
    repeats = re.findall(
        rb'-cell [^>]*columns-repeated="(\d+)"(?![^>]*/>\s*</table:table-row)', xml
    )
    return rows, max(map(int, repeats), default=1)
