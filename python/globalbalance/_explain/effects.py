"""The effects of assets and groups on the balance of one network."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base import options
from .._base.arrays import Floats
from .._base.warnings import NumericalWarning, warn
from .._data.matrices import NetworkLike, Weight, as_network
from .._data.scale import any_scale
from .._indicators import catalogue
from .._indicators.catalogue import Request
from .._indicators.results import Results, spans
from .._network.evaluation import dense_results
from .._network.factions.frustration import frustration
from .._runtime import core, thread_count
from . import jackknife
from .explanation import Explanation
from .groups import Groups, Membership, assign
from .order import faction_order

_MOST_EDGES = 100
_ON_THE_CUT = 1e-13  # as in the core: a correlation this close to the cut is no edge


class Days(NamedTuple):
    """The days of a window, and how to do without each."""

    labels: pd.Index[Any]
    degrees: float
    without: Callable[[Request], Floats]  # gives a request's values, as days by values


def explain(
    A: NetworkLike,
    *,
    groups: Groups | None = None,
    beta: float = 1.0,
    tolerance: float | None = None,
    weight: Weight = None,
    threads: int | None = None,
) -> Explanation:
    """Say which nodes, groups and factions make a network's balance what it is.

    The effect of a node or group is ``log k(A without it) - log k(A)``. It is
    positive for what holds k down, which in a market is what still diversifies. For a window of
    returns, use `Rolling.explain`. The effect is defined by this library.

    Parameters
    ----------
    A : array, DataFrame, sparse matrix or graph
        One signed network, such as a correlation matrix: symmetric and finite. It is held as a
        dense matrix, and the time grows with the cube of its size.
    groups : mapping, Series or path, optional
        From node to group, such as from ticker to sector, or a file of that for `read_groups`. A
        node with no group stays in the network, and is listed in `Explanation.ungrouped`.
    beta : float
        Multiplies A inside every exponential.
    tolerance : float, optional
        The most that each effect may be off by. A wider one, such as 1e-3, is faster.
    weight : str or False, optional
        For a graph: the edge attribute to read, as for `global_balance`.
    threads : int, optional
        Default: every core the process may use. Results do not depend on it.

    Returns
    -------
    Explanation

    Examples
    --------
    Nodes 0 to 3 are all friends but for 1 and 2, who are enemies, as are 2 and 3:

    >>> A = [[0, 1, 1, 1], [1, 0, -1, 1], [1, -1, 0, -1], [1, 1, -1, 0]]
    >>> gb.explain(A).assets["effect"].round(3).sort_index().tolist()
    [0.524, 0.147, 0.524, 0.147]
    """
    request, workers = (
        Request((), options.check("beta", beta), tolerance=options.check("tolerance", tolerance)),
        thread_count(threads),
    )
    network = as_network(A, weight)
    if network.stacked:
        raise ValueError(
            f"explain takes one network, not a stack of {len(network.values)}; pass one of them"
        )
    matrix = network.with_gaps(network.values)[0]
    labels = pd.RangeIndex(len(matrix)) if network.labels is None else network.labels
    return explain_matrix(
        matrix,
        labels,
        groups,
        request,
        lambda wanted: dense_results(network, wanted, workers),
        workers,
    )


def explain_matrix(
    matrix: Floats,
    labels: pd.Index[Any],
    groups: Groups | None,
    network: Request,
    evaluate: Callable[[Request], Results],
    threads: int,
    days: Days | None = None,
) -> Explanation:
    """Explain a matrix whose absent assets are NaN. `evaluate` gives its row for a request."""
    membership = None if groups is None else assign(groups, labels)
    measures = catalogue.parse(["log_global_balance", "asset_effect", "local_balance"])
    request = replace(network, measures=measures)
    if membership is not None:
        measures += (catalogue.group_effect(len(membership.names)),)
        request = replace(network, measures=measures, groups=tuple(membership.codes.tolist()))
    results = evaluate(request)
    log_k, effect, local, *of_groups = (
        results.values[0, span] for _, span in spans(measures, len(labels))
    )
    reason = core.describe_reasons(results.reasons.item())
    if not np.isfinite(log_k[0]):
        raise ValueError(f"there is no balance to explain, as {reason}")
    if reason:
        warn(f"in this explanation, {reason}", NumericalWarning)

    by_day, without = None, None
    if days is not None:
        without = days.without(replace(request, measures=(measures[0], *measures[3:])))
        by_day = pd.Series(log_k[0] - without[:, 0], days.labels, name="effect")

    present = np.isfinite(np.diagonal(matrix))
    absent, labels = labels[~present], labels[present]
    if len(absent):
        matrix = matrix[np.ix_(present, present)]
    if network.binarize is not None:
        matrix = np.where(np.abs(matrix) > network.binarize + _ON_THE_CUT, np.sign(matrix), 0.0)
    with any_scale():
        split = frustration(matrix, time_limit=0, threads=threads or None)
    sides = split.factions.to_numpy()
    columns: dict[str, Any] = {
        "effect": effect[present],
        "local_balance": local[present],
        "faction": sides,
    }
    by_group, codes = None, None
    if membership is not None:
        columns["group"], codes = membership.labels()[present], membership.codes[present]
        by_group = _group_table(matrix, membership, codes, network.beta, threads)
        by_group.insert(0, "effect", of_groups[0])
        by_group.insert(3, "balance_without", np.exp(np.minimum(log_k + of_groups[0], 0)))
        by_group = by_group.assign(share=jackknife.shares(of_groups[0]), z=np.nan, stands_out=False)
        if days is not None and without is not None:
            by_group["z"], by_group["stands_out"] = jackknife.standing_out(
                of_groups[0], without[:, 1:], by_group["n_assets"], days.degrees
            )
        by_group = _largest_first(by_group[by_group["n_assets"] > 0])

    edges = split.edges.iloc[:_MOST_EDGES]
    ends = {end: labels.to_flat_index()[edges[end].to_numpy()] for end in ("source", "target")}
    order = faction_order(matrix, sides, codes)
    ordered = matrix.take(order, axis=0).take(order, axis=1)
    return Explanation(
        log_global_balance=float(log_k[0]),
        assets=_largest_first(pd.DataFrame(columns, index=labels)),
        groups=by_group,
        edges=edges.assign(**ends),
        network=pd.DataFrame(ordered, index=labels[order], columns=labels[order], copy=False),
        frustration=split.cost / split.total_weight if split.total_weight else 0.0,
        absent=absent,
        ungrouped=labels[:0] if membership is None else membership.ungrouped,
        reason=reason,
        days=by_day,
    )


def _largest_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("effect", ascending=False, kind="stable")


def _group_table(
    matrix: Floats, membership: Membership, codes: NDArray[np.intp], beta: float, threads: int
) -> pd.DataFrame:
    """Describe each group's own network, and its ties to the other assets."""
    request = Request(catalogue.parse("log_global_balance"), beta).compile()
    strengths = matrix.sum(axis=1)
    sizes = np.bincount(codes[codes >= 0], minlength=len(membership.names))
    log_k, within, outside = np.zeros((3, len(sizes)))
    for code in np.flatnonzero(sizes):
        members = np.flatnonzero(codes == code)
        block = matrix[np.ix_(members, members)]
        log_k[code] = core.evaluate(block[None], request, threads)[0].item()
        within[code] = block.sum() - np.trace(block)
        outside[code] = strengths[members].sum() - block.sum()

    def mean(totals: Floats, counts: NDArray[np.intp]) -> Floats:
        return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)

    columns = {
        "n_assets": sizes,
        "log_balance_per_asset": mean(log_k, sizes),
        "mean_within": mean(within, sizes * (sizes - 1)),
        "mean_outside": mean(outside, sizes * (len(matrix) - sizes)),
    }
    return pd.DataFrame(columns, index=membership.names)
