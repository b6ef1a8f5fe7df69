"""What the network command computes, and what it leaves out as too slow unless asked."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

import globalbalance as gb

from .._base import checks
from .._data.sparse import as_sparse
from .._network.cycles import semiwalks
from .._network.large import work_limit
from .._read.networks.arcs import DirectedError, warn_if_unsigned
from .._read.networks.reader import NetworkFile
from .._runtime import core, thread_count

# Each keeps a part to a minute of one core at most. They count work, and not seconds, so that the
# output is the same on every machine.
_MOST_PRODUCTS = 1e11  # of the sparse routes
_MOST_ENTRIES = {"triangles": 4e7, "semiwalks": 3e6, "conflict": 3e6}
_MOST_NODE_PASSES = 3e7  # nodes times entries; beyond it, estimates take far less time
_MOST_SHUFFLED_NODES = 400


class Forms(NamedTuple):
    """A network as it was given, and the undirected one that k needs; they may be the same."""

    given: Any
    undirected: Any
    notes: list[str]


def forms_of(file: NetworkFile, directed: bool, symmetrize: str | None) -> Forms:
    """Take a file as directed if it says so, or if the two directions of a pair differ."""
    warn_if_unsigned(file.arcs)
    with contextlib.suppress(DirectedError):
        undirected = file.sparse(False, symmetrize, hint=True)
        if symmetrize or not (directed or file.arcs.directed) or file.arcs.directed is False:
            return Forms(undirected, undirected, undirected.attrs["notes"])
    arcs = file.sparse(True)
    if not (arcs != arcs.T).nnz:
        undirected = file.sparse()
        return Forms(undirected, undirected, undirected.attrs["notes"])
    note = (
        "The network is directed. The class, k, R, local balance, the triangles and the shuffle "
        "are those of sign(A + A'), in which opposed arcs of equal weight cancel."
    )
    return Forms(arcs, file.sparse(False, "sign"), [*arcs.attrs["notes"], note])


class Measures:
    """Figures of the whole network, a row for each node, and one for each length of semiwalk."""

    def __init__(self, forms: Forms, options: Mapping[str, Any], also: Collection[str]) -> None:
        self._given, self._undirected, _ = forms
        self._options, self._also = options, also
        self.whole: dict[str, Any] = {}
        self.nodes = pd.DataFrame(index=self._given.labels.rename("node"))
        self.lengths: pd.DataFrame | None = None
        self.left_out: list[str] = []

        size, entries = self._given.shape[0], self._given.nnz
        self._part("local-balance", self._local_balance)
        self._class()
        self._part("global-balance", lambda: self._ratio("global_balance", "tolerance"))
        self._part("condition-ratio", lambda: self._ratio("condition_ratio"))
        self.first_columns = list(self.nodes), list(self.whole)
        self._sizes()
        self._frustration()
        self._part("triangles", self._triangles, entries <= _MOST_ENTRIES["triangles"])
        by_node = "semiwalk-details" in also or size * entries <= _MOST_NODE_PASSES
        is_quick = by_node or entries <= _MOST_ENTRIES["semiwalks"]
        self._part("semiwalks", lambda: self._semiwalks(by_node), is_quick)
        self.left_out += [] if by_node else ["semiwalk-details"]
        self._part("conflict", self._conflict, entries <= _MOST_ENTRIES["conflict"])
        self._part("shuffle", self._shuffle, size <= _MOST_SHUFFLED_NODES)

    def notes(self) -> list[str]:
        """Say what was left out, and how to ask for it."""
        if not self.left_out:
            return []
        return [
            f"Left out, as slow on this network: {', '.join(self.left_out)}. To ask for "
            f"one, pass also='{self.left_out[0]}' or the like; for all of them, also='all'."
        ]

    def _with(self, *names: str) -> dict[str, Any]:
        return {name: self._options[name] for name in names if name in self._options}

    def _part(self, name: str, work: Callable[[], None], is_quick: bool = True) -> None:
        if name in self._also:
            return work()
        if is_quick:
            with contextlib.suppress(core.TooMuchWork), work_limit(_MOST_PRODUCTS):
                return work()
        return self.left_out.append(name)

    def _class(self) -> None:
        found = gb.classify(self._undirected)
        self.whole["class"] = found.kind
        if found.factions is not None:
            self.nodes["faction"] = np.where(self.nodes.index.isin(found.factions[0]), 1, 2)

    def _ratio(self, name: str, *options: str) -> None:
        function = getattr(gb, f"log_{name}")
        log = function(self._undirected, **self._with("beta", "threads", "progress", *options))
        with np.errstate(over="ignore"):  # the logarithm beside it still holds the value
            self.whole |= {name: float(np.exp(log)), f"log_{name}": log}

    def _local_balance(self) -> None:
        options = self._with("beta", "threads", "progress")
        self.nodes["local_balance"] = gb.local_balance(self._undirected, **options).to_numpy()

    def _sizes(self) -> None:
        matrix, loops = self._given, self._given.diagonal()
        each = 1 if matrix.directed else 2
        self.whole |= {
            "directed": matrix.directed,
            "n_nodes": matrix.shape[0],
            "n_edges": int(matrix.nnz - np.count_nonzero(loops)) // each,
            "n_negative": int((matrix.data < 0).sum() - (loops < 0).sum()) // each,
        }

    def _frustration(self) -> None:
        best = gb.frustration(
            self._given, **self._with("factions", "time_limit", "seed", "threads")
        )
        self.whole |= {
            "frustration": best.cost,
            "frustration_lower_bound": best.lower_bound,
            "frustration_proved": best.proved,
            "frustration_index": best.index,
            "total_weight": best.total_weight,
            "n_factions": best.n_factions,
        }
        self.nodes["best_faction"] = best.factions.to_numpy() + 1

    def _triangles(self) -> None:
        census = gb.triangle_census(self._undirected, by="node", **self._with("threads"))
        for kind, counts in census.items():
            name = "triangles_" + str(kind).replace("+", "p").replace("-", "n")
            self.whole[name], self.nodes[f"node_{name}"] = int(counts.sum()) // 3, counts.to_numpy()

    def _semiwalks(self, by_node: bool) -> None:
        network = as_sparse(self._given, directed=True)
        columns = {}
        for kind in ("strong", "weak"):
            whole, lengths, nodes = semiwalks.count(
                network,
                kind == "weak",
                np.arange(len(self.nodes)) if by_node else None,
                exact=by_node,
                seed=checks.seed(self._options.get("seed", 0)),
                threads=thread_count(self._options.get("threads")),
                progress=self._options.get("progress"),
            )
            self.whole[f"{kind}_semiwalk_balance"] = float(whole)
            self.whole[f"{kind}_semiwalk_error"] = whole.standard_error
            if nodes is not None:
                self.nodes[f"node_{kind}_balance"] = nodes["balance"].to_numpy()
            columns["contribution"] = lengths["contribution"]
            columns[f"{kind}_balance"] = lengths["balance"]
            columns[f"{kind}_error"] = lengths["standard_error"]
        self.lengths = pd.DataFrame(columns).rename_axis("length")

    def _conflict(self) -> None:
        """Take the largest component, since any that is balanced makes the value zero."""
        component = connected_components(self._given, directed=False)[1]
        largest = np.flatnonzero(component == np.bincount(component).argmax())
        part = self._given[largest][:, largest]
        self.whole |= {
            "algebraic_conflict": gb.algebraic_conflict(part),
            "n_largest_component": len(largest),
        }

    def _shuffle(self) -> None:
        options = self._with("draws", "seed", "beta", "threads", "progress")
        test = gb.sign_shuffle(self._undirected, **options)
        for name in ("draws", "mean", "std", "z", "p_value"):
            self.whole[f"shuffle_{name}"] = getattr(test, name)
