"""Semiwalk balance, strong and weak, of a network that may be directed."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import Any, Literal, NamedTuple, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base import checks
from ..._base.arrays import Floats
from ..._base.progress import check as check_progress
from ..._base.warnings import NumericalWarning, warn
from ..._base.words import show
from ..._data.matrices import NetworkLike, Weight
from ..._data.sparse import SparseNetwork, as_sparse
from ..._runtime import thread_count
from . import traces
from .pool import in_batches
from .walks import Walks

_LONGEST = 60
_RESOLVED = 5  # standard errors above zero, for an estimated sum to count as having walks


class SemiwalkBalance(float):
    """A float that also says how it was obtained.

    Attributes
    ----------
    standard_error : float
        Zero if the value is exact, which is to say right to 1e-9.
    beta : float
        The base of the weights of the lengths.
    seed : int or None
        The seed of the estimate; None if the value is exact.
    """

    standard_error: float
    beta: float
    seed: int | None

    def __repr__(self) -> str:
        error = f" +/- {self.standard_error:.2g}" if self.standard_error > 0 else ""
        return repr(float(self)) + error

    def __str__(self) -> str:
        return repr(float(self))


class Semiwalks(NamedTuple):
    """All that one pass over a network gives."""

    whole: SemiwalkBalance
    by_length: pd.DataFrame
    by_node: pd.DataFrame | None


@overload
def semiwalk_balance(
    A: NetworkLike,
    *,
    weak: bool = ...,
    by: None = ...,
    nodes: Iterable[Hashable] | None = ...,
    beta: float | None = ...,
    max_length: int = ...,
    exact: bool | None = ...,
    seed: checks.Seed = ...,
    weight: Weight = ...,
    threads: int | None = ...,
    progress: bool | None = ...,
) -> SemiwalkBalance: ...
@overload
def semiwalk_balance(
    A: NetworkLike,
    *,
    weak: bool = ...,
    by: Literal["node", "length"],
    nodes: Iterable[Hashable] | None = ...,
    beta: float | None = ...,
    max_length: int = ...,
    exact: bool | None = ...,
    seed: checks.Seed = ...,
    weight: Weight = ...,
    threads: int | None = ...,
    progress: bool | None = ...,
) -> pd.DataFrame: ...
def semiwalk_balance(
    A: NetworkLike,
    *,
    weak: bool = False,
    by: Literal["node", "length"] | None = None,
    nodes: Iterable[Hashable] | None = None,
    beta: float | None = None,
    max_length: int = 30,
    exact: bool | None = None,
    seed: checks.Seed = 0,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return the share of closed semiwalks that are balanced. The network may be directed.

    A semiwalk may follow an arc either way. With the mean absolute weight scaled to 1,
    ``S = (A + A.T) / 2`` and ``U = (|A| + |A|.T) / 2``, strong balance is
    ``(1 + sum(c[k] tr S^k) / sum(c[k] tr U^k)) / 2``, where ``c[k] = beta^k / k!`` and k runs from
    3 to `max_length`. A directed network adds length 2, from ``A`` and ``|A|`` themselves. Weak
    balance is one less the share of the walks that have exactly one negative edge. The measure is
    that of Talaga, Stella, Swanson and Teixeira (2023).

    Parameters
    ----------
    A : array, DataFrame, sparse matrix or graph
        A signed network. The diagonal is left out.
    weak : bool
        Whether to measure weak balance, which allows any number of factions.
    by : "node" or "length", optional
        Give the balance of the walks that start at each node, or of those of each length.
    nodes : list, optional
        With ``by="node"``, only these nodes. Each costs about 30 passes over the edges.
    beta : float, optional
        By default the largest at which no length contributes more than a shorter one.
    max_length : int
        From 3 to 60.
    exact : bool, optional
        By default the result is exact up to about 4e8 nodes times edges, or 2,500 nodes if dense.
        Beyond that, lengths over 4 are estimated and the result has a standard error. The walks at
        a node are always counted exactly; only the default `beta` may be estimated for them.
    seed : int, NumPy generator or None
        Seeds the estimate.
    weight : str or False, optional
        As for `global_balance`.
    threads : int, optional
        Default: every core the process may use. Results do not depend on it. A dense network uses
        the threads of NumPy instead.
    progress : bool, optional
        By default a bar appears if the run is slow and someone is watching.

    Returns
    -------
    float or DataFrame
        The float has the attributes ``standard_error`` and ``beta``. A frame has the columns
        ``balance`` and ``standard_error``, by length also ``contribution``, and ``attrs["beta"]``.
        Balance is NaN where there is no closed walk, or none that the estimate can tell from zero.

    Examples
    --------
    >>> A = [[0, 1, 0], [-1, 0, 1], [1, 0, 0]]  # 0 likes 1, who dislikes 0
    >>> gb.semiwalk_balance(A, by="length")["balance"].loc[2:3].round(3).to_dict()
    {2: 0.0, 3: 0.5}
    >>> round(gb.semiwalk_balance(np.eye(4) - 1, weak=True), 3)  # mutual enemies
    1.0
    """
    if not isinstance(weak, (bool, np.bool_)):
        raise TypeError(f"weak must be True or False, not {weak!r}")
    if not (exact is None or isinstance(exact, (bool, np.bool_))):
        raise TypeError(f"exact must be True, False or None (by size), not {exact!r}")
    if by is not None:
        checks.choice("by", by, ["node", "length"])
    if nodes is not None and by != "node":
        raise ValueError("nodes= chooses the rows of by='node'; pass that too")
    beta = None if beta is None else checks.real("beta", beta, above=0)
    longest = checks.integer("max_length", max_length, minimum=3, maximum=_LONGEST)
    seed, threads, progress = checks.seed(seed), thread_count(threads), check_progress(progress)
    network = as_sparse(A, weight, directed=True)
    chosen = _positions(_labels(network), nodes) if by == "node" else None
    found = count(
        network,
        bool(weak),
        chosen,
        longest,
        beta,
        exact,
        seed=seed,
        threads=threads,
        progress=progress,
    )
    if nodes is None and not found.by_length["contribution"].any():
        warn("semiwalk balance is NaN, as the network has no closed walk", NumericalWarning)
    return found.whole if by is None else found.by_length if by == "length" else found.by_node


def count(
    network: SparseNetwork,
    weak: bool,
    nodes: NDArray[np.intp] | None,
    longest: int = 30,
    beta: float | None = None,
    exact: bool | None = None,
    *,
    seed: int,
    threads: int,
    progress: bool | None,
) -> Semiwalks:
    """Count the walks once. Given `beta` and `nodes`, the totals are those of these nodes."""
    walks = Walks(network, weak, longest)
    threads = 1 if walks.is_dense else threads  # BLAS has its own
    exact = traces.is_affordable(walks) if exact is None else exact
    local = None if nodes is None else _at_nodes(walks, nodes, threads, progress)
    has_all = nodes is not None and np.array_equal(nodes, np.arange(walks.n))
    if local is not None and (has_all or beta is not None):
        samples, exact = local.sum(axis=2, keepdims=True), True
    elif exact:
        samples = traces.exact_traces(walks, threads, progress)[..., None]
    else:
        samples = traces.sampled_traces(walks, seed, threads, progress)

    sums, present = _replicates(samples)
    log_radius = math.log(walks.radius)
    log_bases = _log_base(sums[1], present) if beta is None else math.log(beta) + log_radius
    weights = _weights(np.broadcast_to(log_bases, sums.shape[2:]), present)
    facts = {
        "beta": math.exp(np.ravel(log_bases)[0] - log_radius) if beta is None else beta,
        "seed": None if exact else seed,
    }
    balance, error = _table((sums * weights).sum(axis=1, keepdims=True), pd.RangeIndex(1)).iloc[0]
    whole = SemiwalkBalance(balance)
    vars(whole).update(facts, standard_error=float(error))
    by_length = _by_length(sums, weights, present).iloc[2 if network.directed else 3 :]
    by_length.attrs.update(facts)
    if local is None or nodes is None:
        return Semiwalks(whole, by_length, None)
    by_node = _table(np.einsum("kr,pkn->pnr", weights, local), _labels(network)[nodes])
    by_node.attrs.update(facts)
    return Semiwalks(whole, by_length, by_node)


def _labels(network: SparseNetwork) -> pd.Index[Any]:
    return pd.RangeIndex(network.matrix.shape[0]) if network.labels is None else network.labels


def _positions(labels: pd.Index[Any], nodes: Iterable[Hashable] | None) -> NDArray[np.intp]:
    if nodes is None:
        return np.arange(len(labels))
    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        raise TypeError(f"nodes must be a list of nodes, such as [{nodes!r}]")
    wanted = list(nodes)
    if not wanted:
        raise ValueError("nodes is empty; name a node, or leave it out for all of them")
    for node in wanted:
        if node not in labels:
            raise ValueError(
                f"the network has no node {show(node)}; its first is {show(labels[0])}"
            )
    return labels.get_indexer_for(pd.Index(wanted, tupleize_cols=False))


def _at_nodes(walks: Walks, nodes: NDArray[np.intp], threads: int, progress: bool | None) -> Floats:
    def work(batch: range) -> Floats:
        return walks.at_nodes(nodes[batch])

    size = traces.block_size(walks)
    sums = np.dstack(in_batches(work, len(nodes), size, threads, "semiwalks", "nodes", progress))
    sums[:, 2] = walks.returns()[:, nodes]
    return sums


def _replicates(samples: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the mean and, after it, the means that leave one sample out; and what is not zero."""
    count, mean = samples.shape[2], samples.mean(axis=2, keepdims=True)
    if count == 1:
        return mean, mean[1, :, 0] > 0
    present = mean[1, :, 0] > _RESOLVED * samples[1].std(axis=1, ddof=1) / math.sqrt(count)
    return np.dstack([mean, mean + (mean - samples) / (count - 1)]), present


def _log_factorials(count: int) -> Floats:
    return np.array([[math.lgamma(k + 1)] for k in range(count)])


def _log_base(totals: Floats, present: NDArray[np.bool_]) -> Floats:
    """Return the log of the largest base at which contributions do not rise with the length.

    That is the least (k + 1) tr U^k / tr U^(k+1), if every length has walks. Those that have none,
    such as the odd ones of a bipartite network, are passed over.
    """
    lengths = np.flatnonzero(present)
    if len(lengths) < 2:
        return np.zeros(totals.shape[1])  # any base gives the same balance
    logs = np.log(totals[lengths]) - _log_factorials(len(totals))[lengths]
    return np.asarray((-np.diff(logs, axis=0) / np.diff(lengths)[:, None]).min(axis=0))


def _weights(log_bases: Floats, present: NDArray[np.bool_]) -> Floats:
    """Return base^k / k!, up to a factor; zero below the shortest length that has walks."""
    logs = np.arange(len(present))[:, None] * log_bases - _log_factorials(len(present))
    logs[: present.argmax()] = -np.inf
    return np.asarray(np.exp(logs - logs.max(axis=0)))


def _table(sums: Floats, index: pd.Index[Any]) -> pd.DataFrame:
    """Turn sums of shape (2, rows, replicates) into balance, with the jackknife's error."""
    unbalanced, total = sums
    shares = np.divide(unbalanced, total, out=np.full(total.shape, np.nan), where=total > 0)
    others = shares[:, 1:] if shares.shape[1] > 1 else shares
    errors = np.sqrt((others.shape[1] - 1) * (others - others[:, :1]).var(axis=1))
    balance = np.clip(1 - shares[:, 0], 0, 1)
    return pd.DataFrame({"balance": balance, "standard_error": errors}, index=index)


def _by_length(sums: Floats, weights: Floats, present: NDArray[np.bool_]) -> pd.DataFrame:
    table = _table(sums * present[:, None], pd.RangeIndex(len(present), name="length"))
    parts = np.where(present, sums[1, :, 0] * weights[:, 0], 0)
    return table.assign(contribution=parts / (parts.sum() or 1))
