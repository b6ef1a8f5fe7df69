"""The edges of a networkx or igraph graph, and which of their attributes is the weight."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.warnings import warn
from .._base.words import listed, quoted

Weight: TypeAlias = str | Literal[False] | None

_NUMBERS = (Real, Decimal, np.bool_)


class Graph(NamedTuple):
    """A graph of either package. An attribute has a value for each edge, None where it is unset."""

    size: int
    labels: pd.Index[Any] | None
    ends: NDArray[np.int64]  # shape (edges, 2)
    attributes: Mapping[Hashable, Sequence[Any]]
    directed: bool

    def edge(self, position: int) -> str:
        """Name an edge for a message."""
        names = range(self.size) if self.labels is None else self.labels.to_list()
        first, second = self.ends[position]
        return f"edge ({names[first]!r}, {names[second]!r})"


def _is_of(package: str, network: Any) -> bool:
    # Whoever holds a graph has imported its package already.
    return isinstance(network, getattr(sys.modules.get(package), "Graph", ()))


def is_graph(network: Any) -> bool:
    """Tell whether this is a networkx or igraph graph."""
    return _is_of("networkx", network) or _is_of("igraph", network)


def as_graph(graph: Any) -> Graph:
    """Take the nodes, edges and edge attributes out of a networkx or igraph graph."""
    if _is_of("igraph", graph):
        size, pairs = graph.vcount(), graph.get_edgelist()
        nodes = graph.vs["name"] if "name" in graph.vs.attributes() else None
        attributes = {name: graph.es[name] for name in graph.es.attributes()}
    else:
        size, nodes, edges = len(graph), list(graph), list(graph.edges(data=True))
        position = {node: place for place, node in enumerate(nodes)}
        pairs = [(position[a], position[b]) for a, b, _ in edges]
        names = dict.fromkeys(name for *_, data in edges for name in data)
        attributes = {name: [data.get(name) for *_, data in edges] for name in names}
    labels = None if nodes is None else pd.Index(nodes, tupleize_cols=False)
    ends = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    return Graph(size, labels, ends, attributes, graph.is_directed())


def check_simple(graph: Graph) -> None:
    """Refuse a graph that joins two nodes more than once."""
    ends = graph.ends if graph.directed else np.sort(graph.ends, axis=1)
    repeated = pd.Index(ends[:, 0] * graph.size + ends[:, 1]).duplicated()
    if repeated.any():
        raise ValueError(
            f"the graph has parallel edges, such as {graph.edge(int(repeated.argmax()))}, whose "
            "signs could cancel; merge them first, for example by their sum with "
            "networkx.to_scipy_sparse_array(graph) or igraph's simplify(combine_edges='sum')"
        )


def _as_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _holding(graph: Graph, test: Callable[[float], bool]) -> list[Hashable]:
    """Return the attributes with a number, or the text of one, that passes `test`."""
    return [
        name
        for name, values in graph.attributes.items()
        if any(test(_as_number(value)) for value in values)
    ]


def _numbers(graph: Graph, name: str, needed: bool = True) -> Floats:
    values = graph.attributes[name]
    if not needed:
        values = [0 if value is None else value for value in values]
    if all(issubclass(kind, _NUMBERS) for kind in set(map(type, values))):
        numbers = np.array(values, dtype=np.float64)
        if not np.isnan(numbers).any():
            return numbers
    at, value = next(
        (at, value)
        for at, value in enumerate(values)
        if not isinstance(value, _NUMBERS) or math.isnan(value)
    )
    if value is None:
        raise ValueError(f"{graph.edge(at)} has no {name!r}, as others do; give it one")
    raise ValueError(f"{graph.edge(at)} has {name}={value!r}; give it a number, such as 1 or -1")


def _unweighted(graph: Graph) -> Floats:
    if numeric := _holding(graph, math.isfinite):
        raise ValueError(
            f"the edges have no 'weight' or 'sign', but carry numbers under {listed(numeric)}; "
            f"pass weight={numeric[0]!r} to use them, or weight=False to count each edge as +1"
        )
    if graph.attributes:
        warn(
            f"every edge counts as +1, as none has a 'weight' or 'sign'. If "
            f"{listed(graph.attributes)} holds the signs, give each edge sign=1 or sign=-1; "
            "otherwise pass weight=False"
        )
    return np.ones(len(graph.ends))


def _signed(graph: Graph) -> Floats:
    """Return the attribute 'weight' with the sign of 'sign', or whichever of them there is."""
    if "weight" not in graph.attributes:
        return _numbers(graph, "sign")
    weights = _numbers(graph, "weight")
    if "sign" not in graph.attributes:
        return weights
    signs = _numbers(graph, "sign", needed=False)
    if (clash := (weights < 0) & (signs > 0)).any():
        at = int(clash.argmax())
        raise ValueError(
            f"{graph.edge(at)} has a positive sign but weight={weights[at]:g}; drop one of the two"
        )
    return np.where(signs < 0, -np.abs(weights), weights)


def edge_weights(graph: Graph, weight: Weight) -> Floats:
    """Return the signed weight of each edge."""
    if weight is False or not len(graph.ends):
        return np.ones(len(graph.ends))
    if weight is None and not {"weight", "sign"} & set(graph.attributes):
        return _unweighted(graph)
    if weight is not None and weight not in graph.attributes:
        remedy = f"one of {listed(graph.attributes)}" if graph.attributes else "False"
        raise ValueError(f"no edge has the attribute {quoted(weight)}; pass weight= with {remedy}")
    weights = _signed(graph) if weight is None else _numbers(graph, weight)
    if (weights >= 0).all():
        signed = [name for name in _holding(graph, (0.0).__gt__) if not weight or name == "sign"]
        if signed:
            warn(
                f"no edge is negative, but the attribute {quoted(signed[0])}, which was not used, "
                f"has negative numbers; pass weight={signed[0]!r} if it holds the signs"
            )
    return weights


def check_weight(weight: object, network: Any) -> None:
    """Check a `weight` argument, which only a graph can use."""
    if weight is None:
        return
    if not (weight is False or isinstance(weight, str)):
        raise TypeError(f"weight must name an edge attribute, or be False, not {weight!r}")
    if not is_graph(network):
        raise TypeError(
            "weight chooses an edge attribute of a networkx or igraph graph, but a matrix holds "
            "its weights itself; leave weight out"
        )
