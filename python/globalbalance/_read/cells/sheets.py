"""Text, workbooks and frames behind one interface: rows to look at, and a parsed body."""

from __future__ import annotations

import contextlib
import csv
import dataclasses
import datetime
import functools
import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.extras import require
from ..._data.dates import is_date
from ..._data.frames import numbers_rows
from ..facts import Fact, fact, skipped
from ..options import MAX_COLUMNS, Options, check_cells, pick, picked
from .delimited import Plan, count, parse, thread_limit
from .encodings import as_utf8
from .numbers import is_number
from .sources import File
from .workbooks import worksheets

_LINE = re.compile(rb"[^\n]*\n|[^\n]+")
_SEPARATORS = "\t;|, "
_MOST_TITLES = 1_000_000
_UNSPLIT = re.compile(r"[\t;|]|^,|,$|\d[ ,]+-?\d")


class Row(NamedTuple):
    """A row that is not empty, numbered from 1 as an editor shows it."""

    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return a cell, empty if the row stops short of it."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def words(self) -> str:
        """The cells as one text, for a message."""
        return " ".join(filter(None, self.cells))


class Sheet(Protocol):
    """A grid of cells. Bodies have columns 0, 1, ... and row numbers for an index."""

    name: str
    sep: str | None
    encoding: str | None
    borrowed: bool  # its cells are the caller's own
    alone: bool  # skip_rows= would touch no other table
    skipped: Sequence[int] | None  # None if the rows are not those of the file

    def rows(self) -> Iterator[Row]:
        """Yield the rows, as text."""

    def rest(self, first: int, plan: Plan) -> pd.DataFrame | None:
        """Parse all rows from `first` on in one go, or return None if they are not regular."""

    def part(self, numbers: Sequence[int], plan: Plan) -> pd.DataFrame:
        """Parse the given rows."""


def sheets(file: File, options: Options) -> list[Sheet]:
    """Open a file, without the rows that are to be skipped."""
    opened = _sheets(file, options)
    for sheet in opened:
        sheet.alone = file.alone and (len(opened) == 1 or options.table is not None)
    return opened


def _sheets(file: File, options: Options) -> list[Sheet]:
    if file.form == "text":
        data, encoding = as_utf8(file.data, options.encoding)
        return [TextSheet(data, options.sep, encoding, options.skip_rows, options.threads)]
    if file.frame is not None:
        return [_typed(file.frame, options.skip_rows)]
    with _opening(file.form):
        if file.form != "workbook":
            frame = _columnar(file, options.threads)
            return [_typed(frame, options.skip_rows, borrowed=False)]
        book = worksheets(file.data)
    return [FrameSheet(name, [], cells, options.skip_rows) for name, cells in book.items()]


def one_sheet(file: File, options: Options) -> tuple[Sheet, list[Fact]]:
    """Open the sheet that `table=` asks for, without the rows above `header_row=`."""
    above = range(1, min(options.header_row or 1, _MOST_TITLES))
    skipping = dataclasses.replace(options, skip_rows=(*above, *options.skip_rows))
    opened = [sheet for sheet in sheets(file, skipping) if any(sheet.rows())]
    if not opened:
        raise ValueError("it is empty")
    titles = [sheet.name for sheet in opened]
    sheet = opened[at := pick(titles, options.table)]
    facts = [*fact("not tables", file.beside), *picked(titles, at), *encoded(sheet.encoding)]
    return sheet, facts + skipped(skipping.skip_rows)


def encoded(encoding: str | None) -> list[Fact]:
    """Name a code page, as it may be the wrong one."""
    return fact("encoding", None if (encoding or "utf").lower().startswith("utf") else encoding)


def or_skip(sheet: Sheet, rows: Iterable[int]) -> str:
    """Offer to leave out some rows."""
    if sheet.skipped is None:
        return "or delete that column of the file"
    numbers = sorted({*sheet.skipped, *map(int, rows)})
    if len(numbers) > 100:
        return "and the many like it"
    if sheet.alone:
        return f"or pass skip_rows={numbers}"
    return f"or delete it; skip_rows={numbers} would leave out such rows in every file and sheet"


@contextlib.contextmanager
def _opening(form: str) -> Iterator[None]:
    try:
        yield
    except (ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each engine has its own classes, and Rust's is no Exception
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise ValueError(
            f"it cannot be opened as a {form} file ({cause}); save it again, or as CSV"
        ) from None


def _columnar(file: File, threads: int | None) -> pd.DataFrame:
    data, form = file.data, file.form
    if form == "Stata":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about value labels and old code pages
            return pd.read_stata(io.BytesIO(data))
    arrow = require("pyarrow", "io")
    # Arrow has one pool for the whole process, so it is used in full or not at all.
    pool = {"use_threads": thread_limit(threads) >= arrow.cpu_count()}
    if form == "Feather":
        table = require("pyarrow.feather", "io").read_table(arrow.BufferReader(data), **pool)
    else:
        parquet = require("pyarrow.parquet", "io")
        with arrow.BufferReader(data) if data else arrow.OSFile(file.name) as stream:
            columns = parquet.ParquetFile(stream, pre_buffer=False)
            check_cells(columns.metadata.num_rows, columns.metadata.num_columns)
            table = columns.read(**pool)
    frame: pd.DataFrame = table.to_pandas(date_as_object=False, **pool)
    return frame


def _typed(frame: pd.DataFrame, skipped: Sequence[int], borrowed: bool = True) -> FrameSheet:
    """Lay out a frame as it would be written: its index on the left, its column names on top."""
    check_cells(*frame.shape)
    levels = [list(frame.columns.get_level_values(i)) for i in range(frame.columns.nlevels)]
    index = frame.index
    frame = frame.set_axis(range(frame.shape[1]), axis=1).reset_index(drop=True)
    if not numbers_rows(index):
        labels = pd.DataFrame({at: index.get_level_values(at) for at in range(index.nlevels)})
        blank = [None] * index.nlevels
        levels = [blank + level for level in levels[:-1]] + [[*index.names, *levels[-1]]]
        frame = pd.concat([labels, frame], axis=1, ignore_index=True)
    for at, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, np.dtype):
            continue
        if isinstance(dtype, pd.PeriodDtype):
            frame[at] = frame[at].dt.to_timestamp()
        elif isinstance(dtype, pd.CategoricalDtype):
            frame[at] = frame[at].astype(object)
        elif dtype.kind in "fiu":
            frame[at] = frame[at].to_numpy(dtype=np.float64, na_value=np.nan)
    header = [list(map(as_text, level)) for level in levels]
    return FrameSheet("", header, lambda: frame, skipped, borrowed)


def as_text(cell: object) -> str:
    """Write a typed cell as a CSV file would hold it."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, (float, np.floating)):
        return str(cell).removesuffix(".0") if cell == cell else ""
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell)


def texts(column: pd.Series[Any]) -> tuple[NDArray[Any], list[str]]:
    """Return a code for each row and the distinct cells, as text, in the order of the file.

    The codes may be as narrow as int8.
    """
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, cells = column.cat.codes.to_numpy(), column.cat.categories
    else:
        codes, cells = pd.factorize(column)
    if isinstance(cells, pd.DatetimeIndex) and cells.tz is None and cells.is_normalized:
        names = np.datetime_as_string(cells.to_numpy(), "D").tolist()
    else:
        names = [cell.strip() if type(cell) is str else as_text(cell) for cell in cells.tolist()]
    if (codes < 0).any():
        return np.where(codes < 0, len(names), codes.astype(np.intp)), [*names, ""]
    return codes, names


class FrameSheet:
    """A worksheet, or a frame with its column names as the first rows."""

    sep: str | None = None
    encoding: str | None = None
    alone = True

    def __init__(
        self,
        name: str,
        header: list[list[str]],
        cells: Callable[[], pd.DataFrame],
        skipped: Sequence[int],
        borrowed: bool = False,
    ):
        self.name, self._header, self._cells, self.borrowed = name, header, cells, borrowed
        self.skipped: Sequence[int] | None = skipped

    @functools.cached_property
    def _frame(self) -> pd.DataFrame:
        with _opening("workbook"):
            frame = self._cells().copy(deep=False)
        first = len(self._header) + 1
        frame.index = pd.RangeIndex(first, first + len(frame))
        frame.columns = pd.RangeIndex(frame.shape[1])
        return frame.drop(list(self.skipped), errors="ignore") if self.skipped else frame

    def rows(self) -> Iterator[Row]:
        """Yield the rows, as text."""
        size = 60 if self._frame.shape[1] < 200 else 8  # often no more are wanted
        blocks = (self._frame.iloc[at : at + size] for at in range(0, len(self._frame), size))
        body = (row for block in blocks for row in block.to_numpy(dtype=object).tolist())
        header = (row for row in enumerate(self._header, 1) if row[0] not in (self.skipped or ()))
        for number, row in itertools.chain(header, zip(self._frame.index, body, strict=True)):
            if any(cells := list(map(as_text, row))):
                yield Row(number, cells)

    def rest(self, first: int, plan: Plan) -> pd.DataFrame | None:
        """Return the rows from `first` on, unless the last is a date alone."""
        if self._header:
            return self._frame.loc[first:]
        filled = sum(bool(as_text(cell)) for cell in self._frame.iloc[-1])
        return _with_types(self._frame.loc[first:]) if filled > 1 else None

    def part(self, numbers: Sequence[int], plan: Plan) -> pd.DataFrame:
        """Return the given rows."""
        if numbers[0] <= len(self._header):
            raise ValueError("its column names hold a date and values; give it a header")
        return _with_types(self._frame.loc[list(numbers)])


def _with_types(cells: pd.DataFrame) -> pd.DataFrame:
    """Make numbers of the columns that hold nothing else, as a worksheet has "" for no value."""
    cells = cells.infer_objects()
    for at in cells.columns[cells.dtypes == np.dtype(object)]:
        column = cells[at].to_numpy()
        empty = np.array([type(cell) is str and not cell for cell in column])
        if pd.api.types.infer_dtype(column[~empty]) == "floating":
            cells[at] = np.where(empty, np.nan, column).astype(np.float64)
    return cells


class TextSheet:
    """Delimited text."""

    borrowed, alone = False, True

    def __init__(
        self,
        data: bytes,
        sep: str | None,
        encoding: str | None = None,
        skipped: Sequence[int] | None = None,
        threads: int | None = None,
    ) -> None:
        self.name, self.encoding, self.skipped, self._threads = "", encoding, skipped, threads
        if declared := re.match(rb'"?sep=([^\n\w"])[^\n]*', data, re.I):
            data, sep = data[declared.end() :], sep or declared[1].decode()
        if skipped:
            lines, blank = data.split(b"\n", min(max(skipped), len(data))), set(skipped)
            data = b"\n".join(b"" if at in blank else line for at, line in enumerate(lines, 1))
        self.sep: str | None = sep or _separator(data)
        if self.sep == " ":
            data = re.sub(rb"(?m)^ +|(?<! ) +$", b"", data.replace(b"\t", b" "))
        self.data = data
        self._ends: dict[int, int] = {}  # the last line of each row that has several

    def rows(self) -> Iterator[Row]:
        """Yield the rows, as text."""
        lines = (line[0].decode() for line in _LINE.finditer(self.data))
        reader = csv.reader(lines, delimiter=str(self.sep), skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if len(cells) > MAX_COLUMNS:
                    raise ValueError(
                        f"row {number} has {len(cells):,} cells, and the limit is {MAX_COLUMNS:,}"
                    )
                if reader.line_num > number:
                    self._ends[number] = reader.line_num
                    if any(map(self._holds_rows, cells)):
                        raise csv.Error
                if any(cells := [cell.strip() for cell in cells]):
                    yield Row(number, cells)
                number = reader.line_num + 1
        except csv.Error:
            raise ValueError(
                f"row {number} has a quotation mark that is never closed, or a cell of more than "
                f"{csv.field_size_limit():,} characters; correct it"
            ) from None

    def _holds_rows(self, cell: str) -> bool:
        lines = [line.split(self.sep) for line in cell.split("\n")[1:]]
        return any(len(line) > 1 and (is_date(line[0]) or is_number(line[-1])) for line in lines)

    def rest(self, first: int, plan: Plan) -> pd.DataFrame | None:
        """Parse all rows from `first` on, if each is one line of the same number of cells."""
        start = next(itertools.islice(_LINE.finditer(self.data), first - 1, None)).start()
        lines = count(self.data, start, "\n")
        tail = self.data[-200:]
        lines += 1 - (len(tail) - len(tail.rstrip(b"\n")))
        if count(self.data, start, str(self.sep)) != lines * (plan.width - 1):
            return None
        check_cells(lines, plan.width)
        try:
            body = parse(self.data, start, str(self.sep), plan, lines, self._threads)
        except pd.errors.ParserError:
            return None
        body.index = pd.RangeIndex(first, first + len(body))
        return body if len(body) == lines else None

    def part(self, numbers: Sequence[int], plan: Plan) -> pd.DataFrame:
        """Parse the given rows."""
        check_cells(len(numbers), plan.width)
        lines = self.data.split(b"\n")
        kept = [b" ".join(lines[at - 1 : self._ends.get(at, at)]) for at in numbers]
        try:
            body = parse(b"\n".join(kept), 0, str(self.sep), plan, len(kept), self._threads)
        except pd.errors.ParserError:
            raise ValueError(
                f"row {numbers[-1]} has a quotation mark that is never closed; the file may have "
                "been cut short"
            ) from None
        body.index = pd.Index(numbers)
        return body


def _separator(data: bytes) -> str:
    """Choose the separator that cuts the first lines into the most plausible cells."""
    head = [line[0][:300].strip(b"\n") for line in itertools.islice(_LINE.finditer(data), 200)]
    lines = [line.decode(errors="ignore") for line in head if line.strip()]
    lines = [line for line in lines if not line.startswith("# ")] or lines
    lines = lines[:: len(lines) // 20 + 1]
    present = [sep for sep in _SEPARATORS if any(sep in line for line in lines)]
    if len(present) < 2:
        return present[0] if present else ","

    def score(sep: str) -> float:
        total = 0.0
        for line in lines:
            cells = next(csv.reader([line], delimiter=sep, skipinitialspace=True))
            cells = [cell.strip() for cell in cells[:6]]
            if len(cells) > 1:
                known = [is_date(cell) or is_number(cell) for cell in cells]
                bad = sum(
                    not good and bool(_UNSPLIT.search(cell) or (sep == " " and "," in cell))
                    for cell, good in zip(cells, known, strict=True)
                )
                total += (1 - bad / len(cells)) ** 2 * (1 if any(known) else 0.1)
        return total * (0.5 if sep == " " else 1)

    return max(present, key=score)
