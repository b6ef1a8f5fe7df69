"""UCINET's DL format: a header of keywords, then matrices or lists."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator

from ..._base.words import counted, quoted
from ..._data.vocabulary import label
from ..cells.sheets import Row
from ..options import Options, check_cells, pick, picked
from .arcs import Arcs
from .edge_lists import no_edge
from .listings import Listing, node_count, numbered, tokens
from .weights import Weights

_LISTS = re.compile(r"(?im)(?:\b(row|col(?:umn)?|matrix|level)[ \t]+)?\blabels[ \t]*:")
_EMBEDDED = re.compile(r"(?i)(?:\b(row|col(?:umn)?)[ \t]+)?\blabels[ \t]*[:=]?[ \t]*embedded\b:?")
_SETTING = re.compile(r"(?i)\b(n|nr|nc|nm|format|diagonal)\b[\s=]+([\w-]+)")
_FORMATS = {
    **dict.fromkeys(["fullmatrix", "fm"], "full"),
    **dict.fromkeys(["upperhalf", "uh"], "upper"),
    **dict.fromkeys(["lowerhalf", "lh"], "lower"),
    **dict.fromkeys(["edgelist1", "edgelist", "el1"], "edges"),
    **dict.fromkeys(["nodelist1", "nodelist", "nl1"], "nodes"),
}


class _Header:
    """The settings and the lists of labels that come before the data."""

    def __init__(self, text: str) -> None:
        embedded = {side[:3].lower() for side in _EMBEDDED.findall(text)}
        self.beside, self.above = (bool(embedded & {"", side}) for side in ("row", "col"))
        first, *rest = _LISTS.split(_EMBEDDED.sub("", text))
        self.lists: dict[str, list[str]] = {}
        for kind, names in zip(rest[::2], rest[1::2], strict=True):
            first += " ".join(["", *re.findall(r"(?im)^\s*\w+\s*=.*", names)])
            words = tokens(re.sub(r"(?im)^\s*\w+\s*=.*", "", names))
            self.lists[(kind or "")[:3].lower()] = list(map(label, words))
        settings = {name.lower(): value.lower() for name, value in _SETTING.findall(first)}
        self.size = node_count(settings.get("n") or settings.get("nr", ""), "N in a DL file")
        self.count = node_count(settings.get("nm", "1"), "NM in a DL file")
        self.diagonal = settings.get("diagonal") != "absent"
        self.format = _FORMATS.get(settings.get("format", "fm"), "")
        self.nodes = self.lists.get("") or self.lists.get("row") or self.lists.get("col") or []
        columns = self.lists.get("col", self.nodes)
        one_mode = settings.get("nc", str(self.size)) == str(self.size) and columns == self.nodes
        if not (self.format and one_mode):
            raise ValueError(
                "of DL files, those with the same nodes in rows and columns are read, in the "
                "formats FULLMATRIX, UPPERHALF, LOWERHALF, EDGELIST1 and NODELIST1; export it as "
                "EDGELIST1"
            )
        if len(self.nodes) > self.size:
            raise ValueError(
                f"it has {counted(len(self.nodes), 'label')} for N={self.size}; put double quotes "
                "around each label that has a space"
            )

    def columns(self, row: int) -> Iterator[int]:
        """Give the columns that a row of a matrix lists."""
        start = row if self.format == "upper" else 0
        stop = row + 1 if self.format == "lower" else self.size
        return (at for at in range(start, stop) if self.diagonal or at != row)


def _add_matrix(
    listing: Listing,
    header: _Header,
    rows: list[Row],
    chosen: int,
    named: Callable[[str, Row], int],
) -> None:
    size = header.size
    check_cells(size, size)
    cells = [(cell, row) for row in rows for cell in row.cells]
    half = header.format != "full"
    each = size * (size - 1) // (2 if half else 1)
    each += size * (header.diagonal + header.above + header.beside)
    if len(cells) != each * header.count:
        raise ValueError(
            f"its data has {counted(len(cells), 'value')}, and its header calls for "
            f"{each * header.count:,}; the file may have been cut short"
        )
    left = iter(cells[chosen * each :])
    order = [named(*next(left)) if header.above else at for at in range(size)]
    for at in range(size):
        source = named(*next(left)) if header.beside else order[at]
        for column, (cell, row) in zip(header.columns(at), left, strict=False):
            listing.add(source, order[column], cell, row.number, half)


def from_ucinet(text: str, options: Options, weights: Weights) -> Arcs:
    """Read a DL file. Its matrices are its tables."""
    start = re.search(r"(?i)\bdata[ \t]*:", text)
    if start is None:
        raise ValueError("it is a UCINET DL file with no 'data:'; it may have been cut short")
    header = _Header(text[: start.start()])
    lines = enumerate(text[start.end() :].split("\n"), text.count("\n", 0, start.end()) + 1)
    rows = [Row(number, cells) for number, line in lines if (cells := tokens(line))]
    titles = header.lists.get("mat") or header.lists.get("lev") or []
    if header.count > max(len(rows), 1):
        raise ValueError(f"it has no data for NM={header.count}; it may have been cut short")
    titles = (titles + [""] * header.count)[: header.count]
    chosen = pick(titles, options.table)
    listing, nodes = Listing(header.size), header.nodes
    places = {name.casefold(): at for at, name in enumerate(nodes)}

    def named(cell: str, row: Row) -> int:
        at = places.setdefault(label(cell).casefold(), len(nodes))
        if at == len(nodes):
            nodes.append(label(cell))
        if at >= header.size:
            raise ValueError(
                f"{quoted(cell)} in row {row.number} is one node more than N={header.size}; "
                "correct its spelling, or N"
            )
        return at

    is_list = header.format in ("edges", "nodes")
    if is_list:
        node = named if header.beside or header.above else listing.node
        breaks = itertools.accumulate(row.cells == ["!"] for row in rows)  # between the matrices
        for row, part in zip(rows, breaks, strict=True):
            if row.cells == ["!"]:
                continue
            if header.format == "edges" and len(row.cells) not in (2, 3):
                raise no_edge(row)
            weighted = header.format == "edges" and len(row.cells) == 3
            source, *targets = (node(cell, row) for cell in row.cells[: 2 if weighted else None])
            for target in targets if part == chosen else ():
                listing.add(source, target, row.cells[2] if weighted else "1", row.number, False)
    else:
        _add_matrix(listing, header, rows, chosen, named)
    nodes = nodes + numbered(header.size)[len(nodes) :]
    arcs = listing.arcs(nodes, weights, "a list" if is_list else "a matrix")
    arcs = arcs.noting(picked(titles, chosen))
    return arcs._replace(directed=None) if is_list else arcs
