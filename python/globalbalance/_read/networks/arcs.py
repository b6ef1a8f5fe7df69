"""What every kind of network file is read into, and the matrix that is made of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.warnings import warn
from ..._base.words import quoted
from ..facts import Fact, fact

MAX_NODES = 10_000_000  # that a file may declare without naming them

Indices = NDArray[np.integer[Any]]


class Arcs(NamedTuple):
    """The weights that a file gives, from a source to a target. A weight may be zero."""

    nodes: Sequence[str]
    sources: Indices
    targets: Indices
    weights: Floats
    form: str  # for the notes, such as "an edge list"
    directed: bool | None = None  # if the file says; an undirected edge is given once
    rows: Indices | None = None  # of the file
    facts: tuple[Fact, ...] = ()

    def noting(self, facts: Sequence[Fact]) -> Arcs:
        """Return the arcs with further facts."""
        return self._replace(facts=(*self.facts, *facts))


class DirectedError(ValueError):
    """The two directions of a pair differ, and the caller has not said what to do."""


def check_nodes(names: Sequence[str]) -> None:
    """Refuse a label that stands for two nodes."""
    if (twice := pd.Index(names).duplicated()).any():
        raise ValueError(f"the label {quoted(names[int(twice.argmax())])} comes twice; rename one")


def of_matrix(nodes: Sequence[str], matrix: Floats, form: str) -> Arcs:
    """Take the entries of a matrix in which NaN stands for one that was not given."""
    given = ~np.isnan(matrix)
    # A zero matters only opposite a weight, where it shows a direction.
    sources, targets = np.nonzero(given & ((matrix != 0) | (given & (matrix != 0)).T))
    return Arcs(nodes, sources, targets, matrix[sources, targets], form)


def _keys(arcs: Arcs, reverse: bool = False) -> NDArray[np.int64]:
    first, second = (arcs.targets, arcs.sources) if reverse else (arcs.sources, arcs.targets)
    keys: NDArray[np.int64] = first.astype(np.int64) * len(arcs.nodes) + second
    return keys


def without_repeats(arcs: Arcs, duplicates: str | None) -> Arcs:
    """Return one weight for each pair, in the order of a matrix's rows."""
    if arcs.directed is False:
        ends = arcs.sources, arcs.targets
        arcs = arcs._replace(sources=np.minimum(*ends), targets=np.maximum(*ends))
    keys = _keys(arcs)
    order = np.argsort(keys, kind="stable")
    weights, starts = arcs.weights[order], np.flatnonzero(np.diff(keys[order], prepend=-1))
    counts = np.diff(starts, append=len(order))
    merged = weights[starts]
    if repeats := len(order) - len(starts):
        differ = np.flatnonzero(weights != np.repeat(merged, counts))
        if duplicates is None and differ.size:
            late = differ[order[differ].argmin()]
            raise _conflict(arcs, order[starts[np.searchsorted(starts, late) - 1]], order[late])
        if duplicates == "sum":
            with np.errstate(over="ignore", invalid="ignore"):
                merged = np.add.reduceat(weights, starts)
        elif duplicates == "last":
            merged = weights[starts + counts - 1]
        arcs = arcs.noting(fact("summed" if duplicates == "sum" else "repeated edges", repeats))
    kept = order[starts]
    return Arcs(
        arcs.nodes, arcs.sources[kept], arcs.targets[kept], merged, *arcs[4:6], None, arcs.facts
    )


def _conflict(arcs: Arcs, first: int, second: int) -> ValueError:
    source, target = (quoted(arcs.nodes[end[first]]) for end in (arcs.sources, arcs.targets))
    values = [
        f"{arcs.weights[at]:g}" + ("" if arcs.rows is None else f" in row {arcs.rows[at]}")
        for at in (first, second)
    ]
    return ValueError(
        f"the edge from {source} to {target} is {values[0]} and {values[1]}; pass "
        "duplicates='last', duplicates='first' or duplicates='sum'"
    )


def warn_if_unsigned(arcs: Arcs) -> None:
    """Warn of a network with no negative edge, as its signs are probably codes."""
    weights = arcs.weights[arcs.sources != arcs.targets]
    if not weights.any() or (weights < 0).any():
        return
    codes = np.unique(weights if "matrix" not in arcs.form else weights[weights > 0]).tolist()
    hint = "If its numbers are codes, give the sign of each in signs="
    if len(codes) == 2:
        friend, foe = codes[::-1] if codes[0] == 0 else codes
        hint = (
            f"If {friend:g} codes a positive edge and {foe:g} a negative one, pass "
            f"signs={{{friend:g}: 1, {foe:g}: -1}}"
        )
    warn(f"no edge is negative, so the network is balanced whatever its shape. {hint}")


def as_matrix(arcs: Arcs, directed: bool, symmetrize: str | None) -> tuple[Any, list[Fact]]:
    """Return the ``csr_array`` of arcs that `without_repeats` has put in order."""
    from scipy.sparse import csr_array

    def matrix_of(weights: Floats) -> Any:
        starts = np.searchsorted(arcs.sources, np.arange(len(arcs.nodes) + 1)).astype(np.int32)
        shape = (len(arcs.nodes),) * 2
        return csr_array((weights, arcs.targets.astype(np.int32), starts), shape=shape)

    matrix, facts = matrix_of(arcs.weights.copy()), list(arcs.facts)
    if arcs.directed is False:
        matrix = matrix + matrix_of(np.where(arcs.sources == arcs.targets, 0, arcs.weights)).T
        matrix = matrix.sign() if symmetrize == "sign" else matrix
    elif symmetrize is not None:
        facts += fact("symmetrized", "sign of the sum" if symmetrize == "sign" else symmetrize)
        matrix = (matrix + matrix.T) / (2 if symmetrize == "mean" else 1)
        matrix = matrix.sign() if symmetrize == "sign" else matrix
    elif not directed:
        shares, one_way = _shares(arcs)
        facts += fact("one way", one_way)
        matrix = matrix_of(shares)
        matrix = matrix + matrix.T
    matrix = csr_array(matrix)
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        raise ValueError("a sum of weights is too large for a double; rescale the weights")
    return matrix, facts


def _shares(arcs: Arcs) -> tuple[Floats, int]:
    """Return what each arc adds to its edge, and how many of them go one way against the rule."""
    keys, wanted, weights = _keys(arcs), _keys(arcs, reverse=True), arcs.weights
    reverse = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    paired = keys[reverse] == wanted
    halves = weights / 2
    apart = paired & (np.abs(halves - halves[reverse]) > 1e-12 * np.abs(halves).max(initial=0))
    if apart.any():
        at = int(apart.argmax())
        source, target = (quoted(arcs.nodes[end[at]]) for end in (arcs.sources, arcs.targets))
        raise DirectedError(
            f"the network is directed, so not symmetric: {source} to {target} is "
            f"{weights[at]:.15g} and the reverse is {weights[reverse[at]]:.15g}. Pass "
            "directed=True to keep the arcs, for semiwalk_balance and frustration. For k, pass "
            "symmetrize='mean', 'sum' or 'sign'; each cancels opposed arcs"
        )
    one_way, two_way = np.count_nonzero(~paired), (paired & (keys != wanted)).any()
    unusual = two_way or arcs.directed or "matrix" in arcs.form
    return np.where(paired, halves, weights), int(one_way) if unusual else 0
