"""Regular lines of text, parsed by pandas a chunk at a time."""

from __future__ import annotations

import contextlib
import io
import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# The commonest marks, which pandas blanks as it parses. Any other costs its column a second look.
_QUICK_MARKS = ["", "NA", "N/A", "NaN", "nan", "null", "#N/A", "#N/A N/A", ".", "-"]
# A chunk fits the cache, yet is long enough to repay what pandas spends on each of its columns.
_CHUNK_BYTES, _CHUNK_BYTES_PER_COLUMN = 4 << 20, 16_000
_FLAT_BYTES = 2 << 20
_NARROW, _VERY_WIDE = 40, 1000  # columns
_MAX_THREADS = 4
_QUOTED = re.compile(r'^ *"([^"]*)"$')
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Plan(NamedTuple):
    """How to parse a body. With no `decimal`, every cell stays as written."""

    width: int
    text_columns: Mapping[int, int]  # each with the length of a usual cell
    decimal: str | None


_Texts = dict[int, tuple[NDArray[np.intp], list[str]]]  # codes and distinct cells


class _Chunk(NamedTuple):
    numbers: NDArray[np.float64]  # a column for each that is not text, NaN where it is odd
    odd: dict[int, NDArray[np.object_]]  # columns with a cell that pandas could not read
    texts: _Texts

    @classmethod
    def of(cls, cells: pd.DataFrame, texts: _Texts) -> _Chunk:
        if len(texts) == 1:
            del cells[next(iter(texts))]  # which is quicker, but not for many
        else:
            cells = cells.drop(columns=list(texts))
        plain = [dtype.kind in "fiu" for dtype in cells.dtypes]
        if all(plain):
            return cls(cells.to_numpy(dtype=np.float64), {}, texts)
        numbers = np.full(cells.shape, np.nan, order="F")
        numbers[:, plain] = cells.loc[:, plain].to_numpy(dtype=np.float64)
        others = [at for at, is_plain in enumerate(plain) if not is_plain]
        odd = {int(cells.columns[at]): cells.iloc[:, at].to_numpy(dtype=object) for at in others}
        return cls(numbers, odd, texts)


def count(data: bytes, start: int, character: str) -> int:
    """Count a character from `start` on, several times faster than bytes.count does."""
    codes = np.frombuffer(data, np.uint8, offset=start)
    blocks = (codes[at : at + (1 << 18)] for at in range(0, len(codes), 1 << 18))
    return sum(int(np.count_nonzero(block == ord(character))) for block in blocks)


def thread_limit(threads: int | None) -> int:
    """Return the threads that were asked for, or else as many as the container allows."""
    from ..._runtime import core

    return threads or core.default_threads()


def parse(
    data: bytes, start: int, sep: str, plan: Plan, rows: int, threads: int | None
) -> pd.DataFrame:
    """Parse at most `rows` lines. Text columns are categories, in order of first appearance."""

    def in_chunks(size: int, parser: Callable[[bytes, str, Plan], _Chunk]) -> pd.DataFrame:
        length = len(data) - start
        pieces = max(1, length // size)
        cuts = {data.find(b"\n", start + length * at // pieces) + 1 for at in range(1, pieces)}
        spans = list(itertools.pairwise(sorted({start, len(data)} | cuts - {0})))

        def work(span: tuple[int, int]) -> _Chunk:
            return parser(data[span[0] : span[1]], sep, plan)

        if len(spans) == 1 or (workers := min(_MAX_THREADS, thread_limit(threads))) == 1:
            return _joined(map(work, spans), plan, rows)
        with ThreadPoolExecutor(workers) as pool:
            return _joined(pool.map(work, spans), plan, rows)

    if plan.width > _VERY_WIDE and plan.decimal and set(plan.text_columns) <= {0} and sep != " ":
        with contextlib.suppress(ValueError):  # some cell is no plain number
            return in_chunks(_FLAT_BYTES, _parse_flat)
    return in_chunks(max(_CHUNK_BYTES, _CHUNK_BYTES_PER_COLUMN * plan.width), _parse_columns)


def _parse_flat(data: bytes, sep: str, plan: Plan) -> _Chunk:
    """Parse rows of numbers as one long column, as pandas spends time and memory on each column."""
    lines, skipped = data.rstrip(b"\n").split(b"\n"), len(plan.text_columns)
    texts = {}
    if skipped:
        parts = [line.partition(sep.encode()) for line in lines]
        cells = [_QUOTED.sub(r"\1", part[0].decode()) for part in parts]
        codes, names = pd.factorize(np.array(cells, dtype=object))
        texts[0] = codes, list(names)
        lines = [part[2] for part in parts]
        if any('"' in cell for cell in names) or not all(part[1] for part in parts):
            raise ValueError("the first cell cannot be cut off")
    # A mark after each row shows that it has the right number of cells.
    flat = b"\n-inf\n".join([*lines, b""]).replace(sep.encode(), b"\n")
    column = _read(
        flat, sep, plan._replace(width=1), _QUICK_MARKS, dtype=float, skip_blank_lines=False
    )
    numbers = column.to_numpy().reshape(len(lines), plan.width - skipped + 1)
    if not np.isneginf(numbers[:, -1]).all():
        raise ValueError("the rows differ in length")
    return _Chunk(numbers[:, :-1], {}, texts)


def _parse_columns(data: bytes, sep: str, plan: Plan) -> _Chunk:
    return _parse_packed(data, sep, plan) or _parse_plain(data, sep, plan)


def _read(data: bytes, sep: str, plan: Plan, marks: Any, **types: Any) -> pd.DataFrame:
    cells: pd.DataFrame = pd.read_csv(
        io.BytesIO(data),
        sep=sep,
        header=None,
        names=list(range(plan.width)),
        decimal=plan.decimal or ".",
        na_values=marks,
        keep_default_na=False,
        skipinitialspace=b" " in data,
        low_memory=False,
        **types,
    )
    if not cells.index.equals(pd.RangeIndex(len(cells))):
        raise pd.errors.ParserError("the first row is too long")  # pandas made an index of it
    return cells


def _parse_plain(data: bytes, sep: str, plan: Plan) -> _Chunk:
    marks: Any = _QUICK_MARKS
    if len(plan.text_columns) > 1:  # a ticker may be called NA
        marks = {at: [] if at in plan.text_columns else marks for at in range(plan.width)}
    if plan.decimal is None:
        cells = _read(data, sep, plan, marks, dtype=object)
    else:  # unlike a dtype, a converter costs the other columns nothing
        cells = _read(data, sep, plan, marks, converters=dict.fromkeys(plan.text_columns, str))
    columns = {at: cells[at].to_numpy(dtype=object, na_value="") for at in plan.text_columns}
    found = {at: pd.factorize(column) for at, column in columns.items()}
    return _Chunk.of(cells, {at: (codes, list(names)) for at, (codes, names) in found.items()})


def _parse_packed(data: bytes, sep: str, plan: Plan) -> _Chunk | None:
    """Parse text into bytes of fixed width, which spares a Python string for each cell.

    Gives up if a cell may have been cut short, or two cells share a hash.
    """
    if (
        plan.decimal is None
        or plan.width > _NARROW
        or max(plan.text_columns.values(), default=0) > 60
    ):
        return None
    types = {at: f"S{(length + 12) // 8 * 8}" for at, length in plan.text_columns.items()}
    cells = _read(data, sep, plan, _QUICK_MARKS, dtype=types)
    texts = {}
    for at, kind in types.items():
        packed = np.ascontiguousarray(cells[at].to_numpy(), dtype=kind)
        words = packed.view(np.uint64).reshape(len(packed), -1)
        hashes = words[:, 0]
        for word in words.T[1:]:
            hashes = hashes * _MIXER + word
        codes, distinct = pd.factorize(hashes, size_hint=4096)  # a small table stays in cache
        examples = np.empty(len(distinct), dtype=np.intp)
        examples[codes] = np.arange(len(codes))
        names = packed[examples]
        fits = not names.view(np.uint8).reshape(len(names), -1)[:, -1].any()
        # With its other words, the hash determines the first.
        if not (fits and all(np.array_equal(w[examples].take(codes), w) for w in words.T[1:])):
            return None
        texts[at] = codes, list(map(bytes.decode, names.tolist()))
    return _Chunk.of(cells, texts)


def _joined(chunks: Iterator[_Chunk], plan: Plan, rows: int) -> pd.DataFrame:
    """Join chunks into one block of plain numbers, followed by the other columns."""
    columns = [at for at in range(plan.width) if at not in plan.text_columns]
    values, stop = np.empty((rows, len(columns)), order="F"), 0
    codes = {at: np.empty(rows, dtype=np.int32) for at in plan.text_columns}
    names: dict[int, dict[str, int]] = {at: {} for at in plan.text_columns}
    odd: dict[int, list[tuple[slice, NDArray[np.object_]]]] = {}
    for chunk in chunks:  # each is freed as soon as it is copied
        span = slice(stop, stop := stop + len(chunk.numbers))
        values[span] = chunk.numbers
        for at, (own, cells) in chunk.texts.items():
            known = names[at]
            merged = [known.setdefault(cell, len(known)) for cell in cells]
            codes[at][span] = np.array(merged, dtype=np.int32)[own]
        for at, part in chunk.odd.items():
            odd.setdefault(at, []).append((span, part))
    others: dict[int, Any] = {
        at: pd.Categorical.from_codes(codes.pop(at)[:stop], pd.Index(list(known), dtype=object))
        for at, known in names.items()
    }
    for position, at in enumerate(columns):
        if at in odd:
            column = values[:stop, position].astype(object)
            for span, part in odd.pop(at):
                column[span] = part
            others[at] = pd.Series(column, dtype=object)
    plain = [at for at in columns if at not in others]
    values = values[:stop] if plain == columns else values[:stop, np.isin(columns, plain)]
    return pd.concat(
        [pd.DataFrame(values, columns=plain, copy=False), pd.DataFrame(others)], axis=1
    )
