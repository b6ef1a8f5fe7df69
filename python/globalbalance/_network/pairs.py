"""Communicability and edge balance: the entries of the exponential."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

import numpy as np
import pandas as pd

from .._base import checks
from .._base import progress as bars
from .._base.arrays import Floats
from .._base.warnings import NumericalWarning, warn
from .._base.words import counted
from .._data.matrices import Network, NetworkLike, Weight, as_network, is_sparse
from .._runtime import thread_count
from .exponential import TOLERANCE, checked_beta, exponential, jittered
from .large import Large, as_edges, by_any_route, in_core, is_small
from .results import finite, has_nan, per_pair, warn_of_cancellation
from .signatures import AnyArray, ByEdges, Gives, Rows, gives_pairs
from .wide import Wide

if TYPE_CHECKING:
    from .._data.labelled import LabelledArray

_Arrays: TypeAlias = tuple[Floats, Floats]
_Frames: TypeAlias = tuple[pd.DataFrame, pd.DataFrame]
_gives_two: Gives[_Arrays, _Arrays, _Frames, _Frames] = Gives()

_COPIES = 24  # of the matrix, at the height of an exponential
_ALL_PAIRS = "use diffuse for the columns that you need, or edge_balance with pairs='edges'"


def _mirrored(values: Floats) -> Floats:
    """Copy the lower triangles over the upper ones, which differ from them by rounding."""
    return np.where(np.tri(values.shape[1], dtype=bool), values, values.swapaxes(1, 2))


def _signed_exponential(network: Network, beta: float) -> Wide:
    """Return exp(beta A), with NaN where cancellation has left nothing but rounding."""
    beta = checked_beta(network.values, beta)
    result = exponential(network.values, beta)
    if (network.values >= 0).all():
        return result
    moved = np.abs(exponential(jittered(network.values), beta) / result - 1) > TOLERANCE
    # Between two sound nodes, an entry that cancels is zero at their scale, and that is an answer.
    unsound = moved.diagonal(axis1=1, axis2=2)
    lost = (moved | (result.mantissa == 0)) & (unsound[:, :, None] | unsound[:, None, :])
    if lost.any():
        lost &= exponential(np.abs(network.values), beta).mantissa != 0
        result.mantissa[lost] = np.nan
        warn_of_cancellation(network, unsound, "the communicability")
    return result


@gives_pairs
def communicability(A: NetworkLike, *, beta: float = 1.0, weight: Weight = None) -> Any:
    """Return the signed communicability ``exp(beta A)``.

    Entry (i, j) is the weight of positive walks from i to j less that of negative ones, a walk of
    length n counting ``beta**n / n!``. It is the lasting effect on j of a unit shock at i.

    From Diaz-Diaz and Estrada (2025).

    Parameters
    ----------
    A : array, stack, DataFrame, SciPy sparse matrix or graph
        A symmetric signed network.
    beta : float
        Multiplies `A` in the exponential.
    weight : str or False, optional
        As for `global_balance`.

    Returns
    -------
    array or DataFrame
        Of the shape of `A`, with its labels. Small entries keep their accuracy beside large ones.
        Where the signs cancel beyond double precision, entries are NaN, with a `NumericalWarning`.

    Raises
    ------
    OverflowError
        If an entry is too large for a double; `log_communicability` has no such limit.

    Examples
    --------
    >>> gb.communicability([[0, -1], [-1, 0]]).round(3).tolist()
    [[1.543, -1.175], [-1.175, 1.543]]
    """
    network = as_network(A, weight, copies=_COPIES, remedy=_ALL_PAIRS)
    values = _mirrored(_signed_exponential(network, beta).floats())
    return per_pair(network, finite(values, "the communicability", "use log_communicability"))


@_gives_two
def log_communicability(
    A: NetworkLike, *, beta: float = 1.0, weight: Weight = None
) -> tuple[Any, Any]:
    """Return the signs and log magnitudes of ``exp(beta A)``, which never overflow.

    From Diaz-Diaz and Estrada (2025).

    Parameters
    ----------
    A, beta, weight
        As for `communicability`.

    Returns
    -------
    sign, log_magnitude : array or DataFrame
        In the order of `numpy.linalg.slogdet`: the communicability is
        ``sign * exp(log_magnitude)``. A zero entry has sign 0 and log magnitude -inf.

    Examples
    --------
    >>> sign, log_magnitude = gb.log_communicability([[0, -1000], [-1000, 0]])
    >>> sign[0].tolist(), log_magnitude[0].round(3).tolist()
    ([1.0, -1.0], [999.307, 999.307])
    """
    network = as_network(A, weight, copies=_COPIES, remedy=_ALL_PAIRS)
    result = _signed_exponential(network, beta)
    signs, logs = _mirrored(np.sign(result.mantissa)), _mirrored(result.log())
    return per_pair(network, signs), per_pair(network, logs)


def _dense_ratios(network: Network, beta: float) -> Floats:
    beta = checked_beta(network.values, beta)
    ratios = exponential(network.values, beta) / exponential(np.abs(network.values), beta)
    return _mirrored(np.clip(ratios, -1, 1))


def _on_edges(network: Large, beta: float, threads: int, progress: bool | None) -> Any:
    from scipy.sparse import coo_array, triu

    from .._data.labelled import labelled

    upper = triu(network.matrix, format="csr")
    upper.sort_indices()
    rows, columns = np.repeat(np.arange(upper.shape[0]), np.diff(upper.indptr)), upper.indices

    def dense(whole: Network) -> Floats:
        ratios: Floats = _dense_ratios(whole, beta)[0, rows, columns]
        return ratios

    def sparse(large: Large, most_work: float) -> Floats:
        with in_core(large.matrix, threads, progress, most_work) as edges:
            return edges.entry_balance(beta, upper.indptr, upper.indices)

    either = network.dense(_COPIES) if is_small(network) else network
    ratios = np.clip(by_any_route(either, dense, sparse, _COPIES, has_nan)[1], -1, 1)
    if lost := np.count_nonzero(np.isnan(ratios)):
        warn(
            f"the balance of {counted(lost, 'edge')} is NaN, as their walks are too light beside "
            "the heaviest for double precision; lower beta",
            NumericalWarning,
        )
    apart = rows != columns
    ends = np.r_[rows, columns[apart]], np.r_[columns, rows[apart]]
    both = coo_array((np.r_[ratios, ratios[apart]], ends), shape=upper.shape)
    return labelled(both, network.shell.labels)


@overload
def edge_balance(
    A: NetworkLike,
    *,
    beta: float = ...,
    pairs: Literal["edges"],
    weight: Weight = ...,
    threads: int | None = ...,
    progress: bool | None = ...,
) -> LabelledArray: ...
@overload
def edge_balance(
    A: pd.DataFrame,
    *,
    beta: float = ...,
    pairs: Literal["all"] | None = ...,
    weight: Weight = ...,
    threads: int | None = ...,
    progress: bool | None = ...,
) -> pd.DataFrame: ...
@overload
def edge_balance(
    A: AnyArray | Rows | Sequence[AnyArray | ByEdges | Rows],
    *,
    beta: float = ...,
    pairs: Literal["all"] | None = ...,
    weight: Weight = ...,
    threads: int | None = ...,
    progress: bool | None = ...,
) -> Floats: ...
@overload
def edge_balance(
    A: ByEdges,
    *,
    beta: float = ...,
    pairs: Literal["all"] | None = ...,
    weight: Weight = ...,
    threads: int | None = ...,
    progress: bool | None = ...,
) -> Floats | pd.DataFrame | LabelledArray: ...
def edge_balance(
    A: NetworkLike,
    *,
    beta: float = 1.0,
    pairs: Literal["all", "edges"] | None = None,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Return the balance of pairs of nodes, ``exp(beta A)[i, j] / exp(beta |A|)[i, j]``.

    It is 1 if all walks between the two are positive, -1 if all are negative, and near 0 if they
    cancel. The diagonal is the local balance.

    Bartesaghi et al. (2024) suggest such an index.

    Parameters
    ----------
    A, beta, weight
        As for `communicability`.
    pairs : {"all", "edges"}, optional
        Every pair, or only those that an edge joins, which takes memory in proportion to the
        edges. The default is "edges" for what ``read_network(sparse=True)`` gives, else "all".
    threads, progress
        As for `global_balance`; they apply to the edges of a large network.

    Returns
    -------
    array, DataFrame or SciPy sparse array
        Of the shape of `A`, within 1e-8 of the exact value. For all pairs it has the labels of `A`,
        and NaN for two nodes that no walk joins. For the edges it is sparse, with the entries that
        `A` has, and the nodes in ``.labels``.

    Examples
    --------
    >>> gb.edge_balance([[0, 1, 1], [1, 0, -1], [1, -1, 0]])[0].round(3).tolist()
    [0.686, 0.368, 0.368]
    >>> gb.edge_balance([[0, 1, 0], [1, 0, -1], [0, -1, 0]], pairs="edges").data.tolist()
    [1.0, 1.0, -1.0, -1.0]
    """
    beta, count = checks.real("beta", beta, above=0), thread_count(threads)
    progress = bars.check(progress)
    if pairs is None:
        pairs = "edges" if is_sparse(A) and hasattr(A, "labels") else "all"
    if checks.choice("pairs", pairs, ("all", "edges")) == "edges":
        return _on_edges(as_edges(A, weight), beta, count, progress)
    network = as_network(A, weight, copies=_COPIES, remedy="pass pairs='edges'")
    return per_pair(network, _dense_ratios(network, beta))
