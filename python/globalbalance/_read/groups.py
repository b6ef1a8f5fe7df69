"""The reader of files that put each asset in a group, such as its sector."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from .._base.words import counted, listed, quoted
from .._data.vocabulary import ASSET_WORDS, find_name, fold, group_rank, label, respelled
from .cells.numbers import is_missing
from .cells.sheets import Row, Sheet, one_sheet, or_skip
from .cells.sources import Source, only_file
from .facts import fact, spelled
from .options import Options, TextOptions, blaming, checked

if TYPE_CHECKING:
    from typing_extensions import Unpack

_NO_GROUPS = "no row has an asset and a group; check the file, or pass sep="


def read_groups(
    source: Source,
    *,
    asset_column: str | None = None,
    field: str | None = None,
    **options: Unpack[TextOptions],
) -> pd.Series[str]:
    r"""Read which group, such as a sector or a country, each asset belongs to.

    Parameters
    ----------
    source : path, open file, "-" or table
        A row for each asset, in any format that `read_prices` takes. The header may be left out.
    asset_column, field : str, optional
        The headers of the assets and of their groups, where the usual words do not tell.
    **options
        ``table``, ``sep``, ``encoding``, ``missing``, ``header_row`` and ``skip_rows``, as in
        `read_prices`.

    Returns
    -------
    Series
        The group of each asset, both as text. ``attrs["notes"]`` says which columns were read and
        what was left out.

    Examples
    --------
    >>> import io
    >>> text = "Symbol,Name,Sector\nXOM,Exxon Mobil,Energy\nJPM,JPMorgan Chase,Financials\n"
    >>> gb.read_groups(io.StringIO(text)).to_dict()
    {'XOM': 'Energy', 'JPM': 'Financials'}
    """
    given = {**options, "asset_column": asset_column, "field": field}
    settings = checked(given, [*TextOptions.__annotations__, "asset_column", "field"])
    file = only_file(source, "groups are")
    with blaming(file.name):
        sheet, facts = one_sheet(file, settings)
        rows = list(sheet.rows())
        headed = bool(settings.header_row) or (file.frame is not None and rows[0].number == 1)
        names, body = _header(rows, settings, headed)
        asset, group = _columns(names, body, settings)
        above = rows[: len(rows) - len(body)]
        titles = [row.words for row in above[:-1]]
        header = above[-1].words if above else None
        titles += [row.words for row in body if row.words == header]
        body = [row for row in body if row.words != header]
        groups, lacking = _mapping(body, asset, group, settings, sheet)
    spellings = respelled(list(groups.values()), lambda names: False)
    groups = {name: spellings.get(own, own) for name, own in groups.items()}
    facts += spelled(spellings) + fact("text rows", len(titles), titles) + fact("no group", lacking)
    series = pd.Series(groups, name="group").rename_axis("asset")
    series.attrs["notes"] = [
        f"Read {counted(len(series), 'asset')} in {counted(series.nunique(), 'group')} from "
        f"{file.base}: {quoted(names[asset])} names the asset, {quoted(names[group])} its group.",
        *map(str, facts),
    ]
    return series


def _header(rows: list[Row], options: Options, headed: bool) -> tuple[list[str], list[Row]]:
    """Return a name for each column, and the rows under the header."""
    sizes = [sum(map(bool, row.cells)) for row in rows]
    if max(sizes) < 2:
        raise ValueError(_NO_GROUPS)
    asked = {fold(name) for name in (options.asset_column, options.field) if name}
    usual = sorted(size for size in sizes if size > 1)[sum(size > 1 for size in sizes) // 2]
    first = next(at for at, size in enumerate(sizes) if size >= usual or headed)
    start = first
    header: list[str] = []
    for at in (first, first - 1)[: first + 1]:  # the header may lack its corner cell
        cells = rows[at].cells
        known = [c for c in cells if fold(c) in {*ASSET_WORDS, *asked} or group_rank(c) is not None]
        later = {cell for row in rows[at + 1 :] if row.cells != cells for cell in row.cells}
        if (headed or (known and later.isdisjoint(known))) and len(cells) > 1 and not header:
            start, header = at + 1, cells
    if start == len(rows):
        raise ValueError("it has a header and no rows; check that the export finished")
    width = max(len(row.cells) for row in rows[start:])
    names = [label(Row(0, header).cell(at)) or f"column {at + 1}" for at in range(width)]
    return names, rows[start:]


def _columns(names: list[str], body: list[Row], options: Options) -> tuple[int, int]:
    """Return the columns of the assets and of their groups."""
    cells = [[row.cell(at) for row in body if row.cell(at)] for at in range(len(names))]
    counters = [list(map(str, range(start, start + len(body)))) for start in (0, 1)]
    filled = [at for at in range(len(names)) if cells[at]]
    filled = [at for at in filled if len(filled) == 2 or cells[at] not in counters]
    if len(filled) < 2:
        raise ValueError(_NO_GROUPS)

    def asked(option: str, wanted: str) -> int:
        if (at := find_name(wanted, names)) is None:
            sign = 1 if option == "field" else -1
            choices = [
                names[at] for at in sorted(filled, key=lambda at: sign * len(set(cells[at])))
            ]
            raise ValueError(
                f"there is no column {quoted(wanted)}; {option}= takes one of {listed(choices, 20)}"
            )
        return at

    ranks = {at: rank for at in filled if (rank := group_rank(names[at])) is not None}
    group = min(ranks, key=ranks.__getitem__, default=None)
    group = group if options.field is None else asked("field", options.field)
    if options.asset_column is None:
        asset = min(
            (at for at in filled if at != group),
            key=lambda at: (
                ASSET_WORDS.get(fold(names[at]), 999),
                len(set(cells[at])) < len(body) / 2,
            ),
        )
    else:
        asset = asked("asset_column", options.asset_column)
    if group is not None and group != asset:
        return asset, group
    others = sorted((at for at in filled if at != asset), key=lambda at: len(set(cells[at])))
    if len(others) > 1:
        raise ValueError(
            "the headers do not tell which column holds the groups; pass field= with one of "
            + listed((names[at] for at in others), 20)
        )
    return asset, others[0]


def _mapping(
    body: list[Row], asset: int, group: int, options: Options, sheet: Sheet
) -> tuple[dict[str, str], list[str]]:
    groups: dict[str, str] = {}
    lacking = []
    for row in body:
        name, own = label(row.cell(asset)), label(row.cell(group))
        # NA may be North America.
        if not name or own in options.missing or (is_missing(own) and own != "NA"):
            lacking.append(name or row.words)
        elif groups.setdefault(name, own) != own:
            raise ValueError(
                f"{quoted(name)} is in {quoted(groups[name])}, and in {quoted(own)} in row "
                f"{row.number}; give each asset one group, {or_skip(sheet, [row.number])}"
            )
    if not groups:
        raise ValueError(_NO_GROUPS)
    return groups, lacking
