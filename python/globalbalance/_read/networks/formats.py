"""Graph file formats: telling them by their first bytes, and those that networkx reads."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.extras import require
from ..._data.graphs import as_graph
from ..._data.vocabulary import label
from ..cells.encodings import as_utf8
from ..cells.sheets import encoded
from ..cells.sources import File
from ..facts import Fact
from ..options import Options
from .arcs import Arcs, check_nodes
from .edge_lists import Column, EdgeTable, read_weights
from .listings import from_matrix_market, from_pajek
from .ucinet import from_ucinet
from .weights import Weights

_MARKS = {
    "GraphML": r"<(?s:.*)(?<=<)graphml\b",
    "GEXF": r"<(?s:.*)(?<=<)gexf\b",
    "GML": r"(?:(?:#|creator\b|version\b|comment\b).*\n\s*)*graph\s*\[",
    "Pajek": r"(?:%.*\n\s*)*\*(?:vertices|network)\b",
    "UCINET DL": r"dl[\s,]+(?:n[rcm]?[\s=]+\d|format\b|title\b)",
    "Matrix Market": r"%%matrixmarket\b",
}
_OWN_READERS: dict[str, Callable[[str, Options, Weights], Arcs]] = {
    "Pajek": from_pajek,
    "UCINET DL": from_ucinet,
    "Matrix Market": from_matrix_market,
}


def format_of(file: File) -> str | None:
    """Name the graph format of a file, if it has one."""
    if file.form != "text":
        return None
    # The marks are ASCII, so dropping the rest serves for UTF-16 and byte-order marks too.
    head = file.data[:20000].replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", "ignore")
    return next(
        (name for name, mark in _MARKS.items() if re.match(mark, head.lstrip(), re.I)), None
    )


def from_format(name: str, file: File, options: Options, weights: Weights) -> Arcs:
    """Read a file in the format that `format_of` named."""
    is_xml = name in ("GraphML", "GEXF")
    declares = is_xml and options.encoding is None and re.match(rb"<\?xml[^>]*encoding", file.data)
    if declares and not re.match(rb"[^>]*utf-?(8|16)", file.data, re.I):
        data, encoding = file.data, None
    else:
        data, encoding = as_utf8(file.data, options.encoding)
        data = re.sub(rb"^\s*<\?xml[^>]*>", b"", data)
    if options.header_row or options.skip_rows:
        raise ValueError(f"a {name} file is no table; leave header_row= and skip_rows= out")
    if name in _OWN_READERS:
        if options.field is not None:
            raise ValueError(f"a {name} file has no columns to choose from; leave field= out")
        arcs = _OWN_READERS[name](data.decode(), options, weights)
    else:
        arcs = _from_graph(_parsed(name, data), options.field, weights)
    if not arcs.nodes:
        raise ValueError(f"it is {name}, but has no nodes")
    check_nodes(arcs.nodes)
    return arcs._replace(form=f"{arcs.form} in {name} format").noting(encoded(encoding))


def _parsed(name: str, data: bytes) -> Any:
    networkx = require("networkx", "io")
    if b"<!ENTITY" in data:
        raise ValueError("it declares XML entities, which are not read; export it again without")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about ports and untyped keys, which do not matter
            if name != "GML":
                read = networkx.read_graphml if name == "GraphML" else networkx.read_gexf
                return read(io.BytesIO(data))
            # networkx takes ASCII alone, and refuses a repeated edge unless the file allows them.
            text = data.decode().encode("ascii", "xmlcharrefreplace").decode()
            text = re.sub(r"\bmultigraph\s+\d", "", text)
            text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
            return networkx.parse_gml(text, label="id")
    except Exception as error:  # networkx lets the errors of its parsers and of Python through
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise ValueError(
            f"it cannot be read as {name} ({cause}); export it again, or as an edge list"
        ) from None


def _node_names(graph: Any) -> list[str]:
    for attribute in ("name", "label", "Label"):
        names = [label(str(name)) for _, name in graph.nodes(data=attribute, default="")]
        if all(names) and len(set(names)) == len(names):
            return names
    return [label(str(node)) for node in graph]


def _from_graph(parsed: Any, field: str | None, weights: Weights) -> Arcs:
    graph, defaults = as_graph(parsed), parsed.graph.get("edge_default")
    defaults = defaults if isinstance(defaults, dict) else {}
    unset = [None] * len(graph.ends)
    columns = {
        str(name): Column.of(
            "" if (own := defaults.get(name) if value is None else value) is None else str(own)
            for value in graph.attributes.get(name, unset)
        )
        for name in {**graph.attributes, **defaults}
        if name not in ("id", "key", "networkx_key", "graphics")
    }
    values, facts = np.ones(len(graph.ends)), list[Fact]()
    if columns and len(values):
        table = EdgeTable(list(columns), list(columns.values()), np.arange(len(values)) + 1)
        values, _, facts = read_weights(table, list(range(len(columns))), field, weights)
    kept = ~np.isnan(values)
    sources, targets = graph.ends[kept].T
    arcs = Arcs(_node_names(parsed), sources, targets, values[kept], "a graph", graph.directed)
    return arcs.noting(facts)
