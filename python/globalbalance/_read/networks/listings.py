"""Formats that number their nodes and list the edges line by line: Pajek and Matrix Market."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.words import counted, quoted
from ..._data.vocabulary import label
from ..cells.numbers import is_number
from ..cells.sheets import Row
from ..facts import fact
from ..options import Options, pick, picked
from .arcs import MAX_NODES, Arcs
from .edge_lists import Column, no_edge
from .weights import Weights

_TOKEN = re.compile(r'"([^"]*)"|([^\s,"]+)')
_PAJEK_EDGES = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def tokens(line: str) -> list[str]:
    """Split a line at spaces and commas, outside double quotes."""
    return [inside or bare for inside, bare in _TOKEN.findall(line)]


def node_count(text: str, what: str) -> int:
    """Read a number of nodes."""
    if not (text.isascii() and text.isdigit() and len(text) < 12 and 0 < int(text) <= MAX_NODES):
        raise ValueError(f"{what} must be from 1 to {MAX_NODES:,}, not {quoted(text)}; correct it")
    return int(text)


def numbered(size: int) -> list[str]:
    """Return the labels 1, 2, 3, ..."""
    return list(map(str, range(1, size + 1)))


class Listing:
    """Collects arcs between nodes that are numbered from 1."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._arcs: list[tuple[int, int, int, bool]] = []
        self._texts: list[str] = []

    def node(self, text: str, row: Row) -> int:
        """Return the position of a numbered node."""
        if not (text.isdecimal() and len(text) < 12 and 0 < int(text) <= self.size):
            raise ValueError(
                f"row {row.number} has the node {quoted(text)}, but the nodes are numbered from 1 "
                f"to {self.size}; correct the row or the number of nodes"
            )
        return int(text) - 1

    def add(self, source: int, target: int, weight: str, row: int, both_ways: bool) -> None:
        """Add an arc, or an edge."""
        self._arcs.append((source, target, row, both_ways))
        self._texts.append(weight)

    def arcs(self, nodes: Sequence[str], weights: Weights, form: str) -> Arcs:
        """Read the weights. A file of edges alone is undirected."""
        sources, targets, rows, both = np.array(self._arcs, dtype=np.int64).reshape(-1, 4).T
        texts, codes = Column.of(self._texts)
        values = weights.read(texts, lambda code: f"row {rows[np.argmax(codes == code)]}")[codes]
        kept, lost = np.flatnonzero(~np.isnan(values)), rows[np.isnan(values)]
        facts = fact("no weight", len(lost), f"row {lost[0]}") if len(lost) else []
        if both.all():
            arcs = Arcs(nodes, sources[kept], targets[kept], values[kept], form, False, rows[kept])
            return arcs.noting(facts)
        back = kept[(both[kept] > 0) & (sources[kept] != targets[kept])]
        ends = np.r_[sources[kept], targets[back]], np.r_[targets[kept], sources[back]]
        every = np.r_[kept, back]
        directed = None if "matrix" in form else True
        return Arcs(nodes, *ends, values[every], form, directed, rows[every]).noting(facts)


def _rows(text: str) -> Iterator[Row]:
    for number, line in enumerate(text.split("\n"), 1):
        if not line.lstrip().startswith("%") and (cells := tokens(line)):
            yield Row(number, cells)


def _pajek_relations(text: str) -> dict[str, tuple[list[Row], list[list[Row]]]]:
    """Return the vertices and the sections of edges of each relation in each network."""
    sections: list[list[Row]] = []
    for row in _rows(text):
        if row.cells[0].startswith("*") or not sections:
            sections.append([])
        sections[-1].append(row)
    found: dict[str, tuple[list[Row], list[list[Row]]]] = {}
    titles: dict[tuple[str, str], str] = {}
    network, vertices = "", None
    for section in sections:
        keyword, *rest = section[0].cells
        if keyword.lower() == "*network":
            network, vertices = " ".join(rest) or f"row {section[0].number}", None
        elif keyword.lower() == "*vertices":
            vertices = vertices or section  # those of a partition or a vector follow
        elif keyword.lower() in _PAJEK_EDGES and vertices is not None:
            key = network, rest[0] if rest and rest[0].startswith(":") else ""
            title = titles.setdefault(key, " ".join([network, *(rest if key[1] else [])]).strip())
            found.setdefault(title, (vertices, []))[1].append(section)
    if not found:
        raise ValueError(
            "it is a Pajek file with no *Vertices followed by *Arcs, *Edges or *Matrix"
        )
    return found


def _add_pajek_matrix(listing: Listing, section: list[Row], first_mode: int) -> None:
    """Add a square matrix, or the rectangle between the two modes of a network."""
    cells = [(row.number, cell) for row in section[1:] for cell in row.cells]
    height, width = first_mode or listing.size, listing.size - first_mode
    if len(cells) != height * width:
        raise ValueError(
            f"the *Matrix at row {section[0].number} has {counted(len(cells), 'value')}, and needs "
            f"{height} times {width}; the file may have been cut short"
        )
    for at, (number, cell) in enumerate(cells):
        listing.add(at // width, first_mode + at % width, cell, number, first_mode > 0)


def from_pajek(text: str, options: Options, weights: Weights) -> Arcs:
    """Read a .net or .paj file. Its networks and relations are its tables."""
    relations = _pajek_relations(text)
    chosen = pick(list(relations), options.table)
    (top, *named), sections = list(relations.values())[chosen]
    facts = picked(list(relations), chosen)
    nodes = numbered(node_count(top.cell(1), "the number after *Vertices"))
    listing, form = Listing(len(nodes)), "a list"
    for row in named:
        at = listing.node(row.cells[0], row)
        nodes[at] = label(row.cell(1)) or nodes[at]
    if len(set(nodes)) < len(nodes):
        facts += fact("numbered")
        nodes = numbered(len(nodes))
    for section in sections:
        keyword = section[0].cells[0].lower()
        both_ways = keyword.startswith("*edges")
        if keyword == "*matrix":
            form = "a matrix"
            _add_pajek_matrix(
                listing, section, listing.node(top.cell(2), top) + 1 if top.cell(2) else 0
            )
            continue
        for row in section[1:]:
            source = listing.node(row.cells[0], row)
            if keyword.endswith("list"):  # a minus marks a negative tie
                for cell in row.cells[1:]:
                    target = listing.node(cell.removeprefix("-"), row)
                    listing.add(
                        source, target, "-1" if cell[0] == "-" else "1", row.number, both_ways
                    )
            else:  # the weight is optional, and keywords for drawing may follow
                is_keyword = row.cell(2)[:1].isalpha() and len(row.cell(2)) < 3 and row.cell(3)
                weight = "1" if is_keyword else row.cell(2) or "1"
                listing.add(source, listing.node(row.cell(1), row), weight, row.number, both_ways)
    return listing.arcs(nodes, weights, form).noting(facts)


def from_matrix_market(text: str, options: Options, weights: Weights) -> Arcs:
    """Read a .mtx file in coordinate form."""
    banner = text.lstrip().partition("\n")[0].lower().split()
    rows = list(_rows(text))
    kinds = [["coordinate"], ["real", "integer", "double", "pattern"], ["general", "symmetric"]]
    if (
        len(banner) < 5
        or not rows
        or any(w not in k for w, k in zip(banner[2:], kinds, strict=False))
    ):
        raise ValueError(
            "of Matrix Market files, only real or integer ones in coordinate form are read; load "
            "it with scipy.io.mmread, and pass the matrix"
        )
    top, *entries = rows
    listing = Listing(node_count(top.cell(0), "the number of rows"))
    if top.cell(1) != top.cell(0) or top.cell(2) != str(len(entries)):
        raise ValueError(
            f"row {top.number} must give equal numbers of rows and columns, and then that of the "
            f"entries, {len(entries)}; the file may have been cut short"
        )
    for row in entries:
        weight = "1" if banner[3] == "pattern" else row.cell(2)
        if not is_number(weight):
            raise no_edge(row)
        ends = (listing.node(row.cell(at), row) for at in (0, 1))
        listing.add(next(ends), next(ends), weight, row.number, banner[4] == "symmetric")
    return listing.arcs(numbered(listing.size), weights, "a list")
