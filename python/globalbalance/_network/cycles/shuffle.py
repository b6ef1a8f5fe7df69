"""The sign-shuffle test of whether a network is more balanced than chance would make it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.arrays import Floats
from ..._base.display import Displayed, View, facts
from ..._base.progress import check as check_progress
from ..._data.matrices import NetworkLike, Weight
from ..._data.scale import any_scale
from ..._data.sparse import SparseNetwork, as_sparse, is_sparse
from ..._runtime import thread_count
from .. import log_global_balance, triangle_balance
from ..draws import ALTERNATIVES, Alternative, check_count, p_values, tie
from ..factions import frustration
from .conflict import algebraic_conflict
from .pool import in_batches
from .semiwalks import semiwalk_balance

_MOST_DRAWS = 10_000_000
_STACKED_NODES, _STACKED_VALUES = 150, 2**18
_LONG_SEARCH = 20_000  # entries, from which one search for factions would hold up Ctrl-C
_TIE = 1e-9  # relative: a draw this close to the observed value counts as reaching it
_EIGENVALUE_ERROR = 1e-13  # of the largest strength


class _Statistic(NamedTuple):
    function: Callable[..., Any]
    defaults: dict[str, Any]
    balanced: str = "greater"  # the alternative that means more balance
    symmetric: bool = False  # it takes no directed network, but does take stacks


def _frustration(A: NetworkLike, **options: Any) -> float:
    return frustration(A, **options).cost


_STATISTICS = {
    "global_balance": _Statistic(log_global_balance, {"threads": 1}, symmetric=True),
    "log_global_balance": _Statistic(log_global_balance, {"threads": 1}, symmetric=True),
    "triangle_balance": _Statistic(triangle_balance, {}, symmetric=True),
    "semiwalk_balance": _Statistic(semiwalk_balance, {"threads": 1, "progress": False}),
    "frustration": _Statistic(_frustration, {"threads": 1, "time_limit": 0}, "less"),
    "algebraic_conflict": _Statistic(algebraic_conflict, {}, "less"),
}


@dataclass(frozen=True, eq=False)
class SignShuffle(Displayed):
    """The outcome of `sign_shuffle`.

    Attributes
    ----------
    statistic : str
        The name of what was measured.
    observed : float
        Its value on the network itself.
    mean, std : float
        Its mean and standard deviation over the shuffled networks.
    z : float
        ``(observed - mean) / std``; NaN if no shuffle changes the statistic.
    p_value : float
        The share of the networks, shuffled or observed, that are at least as extreme as the
        observed one. It is never below ``1 / (draws + 1)``.
    alternative : str
        What "extreme" means: "greater", "less" or "two-sided".
    draws, seed : int
        With these the test can be repeated.
    values : array
        The statistic of each shuffled network.
    """

    statistic: str
    observed: float
    mean: float
    std: float
    z: float
    p_value: float
    alternative: str
    draws: int
    seed: int
    values: Floats = field(repr=False)

    def _view(self) -> View:
        figures = ("observed", "mean", "std", "z", "p_value", "alternative", "seed")
        summary = f"The network against {self.draws:,} with their signs shuffled."
        return View(
            summary, [facts(self.statistic, {name: getattr(self, name) for name in figures})]
        )


def sign_shuffle(
    A: NetworkLike,
    statistic: str | Callable[..., float] = "global_balance",
    *,
    draws: float = 999,
    seed: checks.Seed = 0,
    alternative: Alternative | None = None,
    weight: Weight = None,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> SignShuffle:
    """Compare a statistic of a network with its values when the signs are dealt out at random.

    Each draw keeps the edges, the sizes of their weights, the diagonal and the number of negative
    signs. A shuffled correlation matrix is no longer a correlation matrix: to test a window of
    returns against chance, use `significance`.

    The one-sided p-value is ``(1 + b) / (1 + draws)``, where b draws are at least as extreme as the
    network (Phipson and Smyth, 2010). A draw that equals the network to within the accuracy of the
    statistic is among them; for a function of yours, that is to nine digits.

    Parameters
    ----------
    A : array, DataFrame, sparse matrix or graph
        A signed network. If it is directed, the signs are shuffled among the arcs.
    statistic : str or function
        "global_balance", "log_global_balance" or "triangle_balance"; or, for directed networks
        too, "semiwalk_balance", "frustration" (the heuristic's cost) or "algebraic_conflict".
        A function takes a network and returns a number. It gets a DataFrame or an array as `A` is
        one, and otherwise a sparse array.
    draws : int
        The number of shuffled networks, from 2 to ten million.
    seed : int, NumPy generator or None
        More draws from one seed begin with the same ones.
    alternative : {"greater", "less", "two-sided"}, optional
        By default, the direction of more balance; "greater" for a function.
    weight : str or False, optional
        As for `global_balance`.
    threads : int, optional
        Default: every core the process may use, but one for a function of yours. Results do not
        depend on it.
    progress : bool, optional
        By default a bar appears if the run is slow and someone is watching.
    **options
        Passed to the statistic, such as ``beta=``, ``weak=`` or ``factions=``.

    Returns
    -------
    SignShuffle

    Examples
    --------
    >>> sides = np.repeat([1, -1], 5)
    >>> test = gb.sign_shuffle(np.outer(sides, sides), draws=99)  # two hostile camps
    >>> test.observed, test.p_value
    (1.0, 0.01)
    """
    if callable(statistic):
        name, how = getattr(statistic, "__name__", "statistic"), _Statistic(statistic, {})
        threads = 1 if threads is None else threads
    else:
        name = checks.choice("statistic", statistic, _STATISTICS)
        how = _STATISTICS[name]
    side = how.balanced if alternative is None else alternative
    checks.choice("alternative", side, ALTERNATIVES)
    draws = check_count("draws", draws, 2, _MOST_DRAWS)
    seed, threads, progress = checks.seed(seed), thread_count(threads), check_progress(progress)
    network = as_sparse(A, weight, directed=not how.symmetric)
    n = network.matrix.shape[0]
    stacked = how.symmetric and n <= _STACKED_NODES
    dense = stacked or (not is_sparse(A) and (how.symmetric or callable(statistic)))
    shuffler = _Shuffler(network._replace(labels=None) if stacked else network, seed, dense)

    arguments = how.defaults | options
    # Drawing small networks holds the GIL, and a search for factions stops only on this thread.
    if stacked or (statistic == "frustration" and network.matrix.nnz >= _LONG_SEARCH):
        arguments |= {"threads": threads or None} if "threads" in arguments else {}
        threads = 1

    def measure(networks: list[Any]) -> Floats:
        with any_scale():
            if stacked:
                return np.asarray(how.function(np.array(networks), **arguments))
            return np.array([_number(how.function(one, **arguments), name) for one in networks])

    def work(batch: range) -> Floats:
        return measure([shuffler.draw(number) for number in batch])

    observed = float(measure([shuffler.original()])[0])
    if not math.isfinite(observed):
        raise ValueError(f"{name} of the network is {observed}; choose another statistic")
    size = min(_STACKED_VALUES // n**2, 128) if stacked else 1
    values = np.concatenate(
        in_batches(work, draws, size, threads, "sign shuffle", "draws", progress)
    )
    if not np.isfinite(values).all():
        raise ValueError(
            f"{name} is not finite on some shuffled networks; choose another statistic"
        )
    in_logs = statistic == "global_balance"
    within = max(_TIE * (1 if in_logs else abs(observed)), _rounding(how, network, arguments))
    figures = _summary(observed, values, within, in_logs)
    p_value = float(p_values(observed, np.sort(values), within, side))
    return SignShuffle(
        name, *figures, p_value, side, draws, seed, np.exp(values) if in_logs else values
    )


class _Shuffler:
    """Makes each draw from a random stream of its own."""

    def __init__(self, network: SparseNetwork, seed: int, dense: bool) -> None:
        matrix = network.matrix
        self._network, self._seed, self._dense = network, seed, dense
        self._rows = rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        columns = matrix.indices
        self._places = [np.flatnonzero(rows != columns if network.directed else rows < columns)]
        if not network.directed:  # in a symmetric pattern, order by column lists the mirror images
            self._places.append(np.argsort(columns, kind="stable")[self._places[0]])
        self._weights = matrix.data[self._places[0]]

    def original(self) -> Any:
        return self._build(self._network.matrix.data.copy())

    def draw(self, number: int) -> Any:
        signs = np.random.default_rng([self._seed, number]).permutation(self._weights)
        data = self._network.matrix.data.copy()
        for places in self._places:
            data[places] = np.copysign(self._weights, signs)
        return self._build(data)

    def _build(self, data: Floats) -> Any:
        from ..._data.labelled import labelled

        matrix, labels, directed = self._network
        if not self._dense:
            entries = data, matrix.indices.copy(), matrix.indptr.copy()
            return labelled(type(matrix)(entries, shape=matrix.shape), labels, directed)
        values = np.zeros(matrix.shape)
        values[self._rows, matrix.indices] = data
        return values if labels is None else pd.DataFrame(values, index=labels, columns=labels)


def _number(value: Any, name: str) -> float:
    if np.ndim(value) != 0 or np.asarray(value).dtype.kind not in "fiub":
        raise TypeError(f"{name} must give one number for a network, not a {type(value).__name__}")
    return float(value)


def _rounding(how: _Statistic, network: SparseNetwork, arguments: dict[str, Any]) -> float:
    """Return the error of a statistic that does not shrink as the statistic nears zero."""
    if how.function is log_global_balance:
        return max(_TIE, tie("log_global_balance", 0, network.matrix.shape[0]))
    if how.function is algebraic_conflict:
        largest = 1 if arguments.get("normalized") else abs(network.matrix).sum(axis=1).max()
        return float(_EIGENVALUE_ERROR * largest)
    return _TIE if how.function is semiwalk_balance else 0


def _summary(
    observed: float, values: Floats, within: float, in_logs: bool
) -> tuple[float, float, float, float]:
    """Return the observed value, the mean, the deviation and z, with no underflow on the way."""
    varies = values.max() > values.min() + within
    is_apart = not values.min() - within <= observed <= values.max() + within
    z = math.copysign(math.inf, observed - values[0]) if is_apart else math.nan
    if in_logs:
        top = float(values.max())
        unit, shown, values = math.exp(top), math.exp(observed), np.exp(values - top)
        observed = math.exp(observed - top) if observed - top < 700 else math.inf
    else:
        unit, shown = float(np.abs(values).max()) or 1.0, observed
        observed, values = observed / unit, values / unit
    mean, std = float(values.mean()), float(values.std(ddof=1))
    if varies and std > 1e-13:
        return shown, mean * unit, std * unit, (observed - mean) / std
    return shown, mean * unit, 0.0, z
