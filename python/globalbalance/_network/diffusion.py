"""Diffusion on a signed network: start vectors, checks of the result, and labels."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._base import checks
from .._base import progress as bars
from .._base.arrays import Floats, as_floats
from .._base.words import show
from .._data.matrices import Network, NetworkLike, Weight
from .._data.scale import any_scale
from .._data.sparse import as_sparse
from .._runtime import core
from .exponential import TOLERANCE, jittered
from .large import Large, by_any_route, dense_or_large, shell_of
from .processes import Alpha, Process, SparseStack, process_for
from .results import per_node, stacked_frame, warn_of_cancellation
from .signatures import Gives

_MOST_STEPS = 10**6
_MOST_PRODUCTS = 1e12
_COPIES = 24  # of the matrix, at the height of an exponential

# A labelled start lends its labels to a bare matrix.
_State: TypeAlias = "pd.Series[float] | pd.DataFrame"
_gives_state: Gives[Floats | _State, Floats, _State, pd.DataFrame] = Gives()
_gives_states: Gives[Floats | pd.DataFrame, Floats, pd.DataFrame, pd.DataFrame] = Gives()


def _checked_steps(steps: object) -> int:
    number = checks.integer("steps", steps, minimum=0)
    if number > _MOST_STEPS:
        raise ValueError(
            f"steps must be at most {_MOST_STEPS:,}, not {number:,}; diffuse without steps gives "
            "the limit"
        )
    return number


def _check_work(network: Network | Large, start: Floats, steps: int, kept: int) -> None:
    """Refuse a run that would take hours, or whose `kept` states would not fit in memory."""
    entries = network.matrix.nnz + len(start) if isinstance(network, Large) else network.values.size
    each = entries * (start.size // len(start))
    if steps * each > _MOST_PRODUCTS:
        raise ValueError(
            f"{steps:,} steps on this network take {steps * each:.2g} multiplications, and the "
            f"limit is {_MOST_PRODUCTS:g}; give steps={int(_MOST_PRODUCTS / each)} or fewer"
        )
    size = 8.0 * len(shell_of(network).values) * start.size + 128  # with the overhead of an array
    core.require_memory(5 * kept * size, "give fewer steps or starts: the diffusion")


def _with_labels(network: Network, x0: Any) -> tuple[Network, Any]:
    """Put a labelled start in the order of the nodes, or lend its labels to a bare matrix."""
    if isinstance(x0, Mapping):
        x0 = pd.Series(list(x0.values()), index=pd.Index(list(x0), tupleize_cols=False))
    if not isinstance(x0, (pd.Series, pd.DataFrame)):
        return network, x0
    nodes = network.labels
    if nodes is None:
        nodes = pd.RangeIndex(network.values.shape[1])
        if set(x0.index) != set(nodes):
            return network._replace(labels=None if network.stacked else x0.index), x0
    if x0.index.equals(nodes):
        return network, x0
    if not (nodes.is_unique and x0.index.is_unique):
        raise ValueError(
            "x0 cannot be matched to the nodes, as labels repeat; pass an array to go by position"
        )
    given, known = {label: row for row, label in enumerate(x0.index)}, set(nodes)
    for label in (*nodes, *given):
        if label not in given:
            raise ValueError(f"x0 has no value for node {show(label)}; give it one, such as 0")
        if label not in known:
            raise ValueError(f"x0 has a value for {show(label)}, which is not a node; drop it")
    return network, x0.iloc[[given[label] for label in nodes]]


def _start(network: Network, x0: Any) -> Floats:
    start, size = as_floats(x0, "x0"), network.values.shape[1]
    if start.ndim not in (1, 2) or len(start) != size:
        raise ValueError(
            f"x0 must have a value for each node, shape ({size},), or a column of them for each "
            f"start, shape ({size}, K), not shape {start.shape}"
        )
    if not np.isfinite(start).all():
        node = int(np.argwhere(~np.isfinite(start))[0, 0])
        label = node if network.labels is None else network.labels[node]
        raise ValueError(f"x0 must be finite, but is not at node {show(label)}; use 0 for no shock")
    return start


def _both_versions(
    network: Network | Large, report: Callable[[int], None], most_work: float
) -> Iterator[Any]:
    """Give the matrices, and then the same with their last digits changed."""
    if isinstance(network, Large):
        matrix = network.matrix
        yield SparseStack(matrix, lambda share: report(int(50 * share)), most_work)
        moved = matrix.copy()
        moved.data = jittered(matrix.data)
        with any_scale():
            moved = as_sparse(moved / 2 + moved.T / 2).matrix
        yield SparseStack(
            moved,
            lambda share: report(int(50 + 50 * share)),
            most_work,
        )
    else:
        yield np.ascontiguousarray(network.values)  # one layout, as BLAS rounds each differently
        moved = jittered(network.values)
        yield np.ascontiguousarray(moved / 2 + moved.swapaxes(1, 2) / 2)


def _stepped(
    process: Process, steps: int, beta: float, matrices: Any, start: Floats
) -> Iterator[Floats]:
    for step, state in enumerate(islice(process.states(matrices, start, beta), steps + 1)):
        if isinstance(matrices, SparseStack):
            matrices.report(step / (steps + 1))
        yield state


def _evolve(
    found: Network | Large,
    network: Network,
    start: Floats,
    run: Callable[[Any, Floats], Sequence[Floats]],
    progress: bool | None,
    most_work: float = math.inf,
) -> Floats:
    """Return the states that `run` gives, shape (B, states, N[, K]), with NaN for mere rounding."""
    columns = np.ascontiguousarray(start).reshape(len(start), -1)
    columns = np.broadcast_to(columns, (len(network.values), *columns.shape))
    shown = bars.check(progress) if isinstance(found, Large) else False
    bar = bars.progress_bar("diffusion", 100, "%", shown)
    with np.errstate(over="ignore", under="ignore", invalid="ignore"), bar as report:
        versions = _both_versions(found, report, most_work)
        states = np.stack(run(next(versions), columns), axis=1)
        if not np.isfinite(states).all():
            raise OverflowError(
                "the state is too large for a double; lower beta or scale x0 down, or use "
                "log_communicability, which gives the default limit for a shock at each node"
            )
        again = np.stack(run(next(versions), jittered(columns)), axis=1)
        scale = np.maximum(np.abs(states), np.abs(columns).max(axis=1)[:, None, None])
        lost = ~(np.abs(again - states) <= TOLERANCE * scale)
    states[lost | ~network.taking_part()[:, None, :, None]] = np.nan
    warn_of_cancellation(network, lost.any(axis=(1, 3)), "the state")
    return states if start.ndim == 2 else states[..., 0]


@_gives_state
def diffuse(
    A: NetworkLike,
    x0: Any,
    steps: int | None = None,
    *,
    alpha: Alpha = "exponential",
    beta: float = 1.0,
    weight: Weight = None,
    progress: bool | None = None,
) -> Any:
    """Spread a start vector over the network, and return the state after `steps` or its limit.

    The process is ``x(t+1) = x(t) + alpha(t) B (x(t) - x(t-1))`` with ``B = beta A`` and
    ``x(-1) = 0``: each node passes on a share of what it has just received.

    From Bartesaghi et al. (2024).

    Parameters
    ----------
    A : array, stack, DataFrame, SciPy sparse matrix or graph
        A symmetric signed network. Every matrix of a stack gets the same start.
    x0 : array, Series, dict or DataFrame
        A value for each node, matched by label if both have labels. Shape (N, K) holds K starts,
        so the identity gives the matrix G(t) of ``x(t) = G(t) x0``.
    steps : int, optional
        By default, the limit. At most a million, and steps times the entries of `A` times the
        starts at most 1e12.
    alpha : str, float, sequence or function of the step
        - ``"exponential"``: ``1 / (t + 1)``, with the limit ``exp(B) x0``.
        - ``"logarithmic"``: ``(t + 2)**2 / ((t + 1) (t + 3))``, with the limit
          ``2 (inv(I - B) + inv(B) + inv(B)**2 log(I - B)) x0`` if the spectral radius of B is
          below 1. B may be singular.
        - ``"replication"``: nodes pass on all they hold, so ``x(t) = (I + B)**t x0``. It has a
          limit if the eigenvalues of B lie in (-2, 0]; that limit alone needs a dense matrix.
        - A number: the same at each step, with the limit ``inv(I - alpha B) x0`` if the spectral
          radius of ``alpha B`` is below 1.
        - A sequence: ``alpha(0), alpha(1), ...``, at least `steps` of them.
        - A function: its limit is the state once 32 steps in a row have left it unchanged.
    beta : float
        Multiplies `A`.
    weight, progress
        As for `global_balance`.

    Returns
    -------
    array, Series or DataFrame
        Of the shape of `x0`, with a leading axis for a stack. A value is NaN, with a
        `NumericalWarning`, if rounding moves it by more than 1e-8 of both itself and the largest
        start value.

    Raises
    ------
    ValueError
        If the limit is asked for and the process has none.
    OverflowError
        If the state is too large for a double.

    Examples
    --------
    >>> A = [[0, 1, -1, 1], [1, 0, -1, 1], [-1, -1, 0, -1], [1, 1, -1, 0]]
    >>> gb.diffuse(A, [1, 1, 1, 1]).round(3).tolist()
    [10.227, 10.227, -9.491, 10.227]
    >>> gb.diffuse(A, [1, 0, 0, 0], steps=2, alpha="replication").tolist()
    [4.0, 4.0, -4.0, 4.0]
    """
    steps = None if steps is None else _checked_steps(steps)
    process, beta = process_for(alpha, steps), checks.real("beta", beta, above=0)
    found = dense_or_large(A, weight)
    if isinstance(found, Large) and steps is None and process.sparse_limit is None:
        found = found.dense(8, "give a number of steps")
    network, x0 = _with_labels(shell_of(found), x0)

    def run(matrices: Any, start: Floats) -> Sequence[Floats]:
        if steps is not None:
            return list(deque(_stepped(process, steps, beta, matrices, start), maxlen=1))
        if isinstance(matrices, SparseStack) and process.sparse_limit is not None:
            return [process.sparse_limit(matrices, start, beta)]
        return [process.limit(matrices, start, beta)]

    start = _start(network, x0)
    _check_work(found, start, steps or 0, 1)

    def evolve(form: Network | Large, most_work: float = math.inf) -> Floats:
        return _evolve(form, network, start, run, progress, most_work)[:, 0]

    state = by_any_route(found, evolve, evolve, _COPIES)[1]
    if network.labels is None:
        return state if network.stacked else state[0]
    if state.ndim == 2:
        return per_node(network, state, "state")
    return stacked_frame(network, state, network.labels, getattr(x0, "columns", None))


@_gives_states
def diffusion_trajectory(
    A: NetworkLike,
    x0: Any,
    steps: int,
    *,
    alpha: Alpha = "exponential",
    beta: float = 1.0,
    weight: Weight = None,
    progress: bool | None = None,
) -> Any:
    """Return every state ``x(0), ..., x(steps)`` of the process that `diffuse` describes.

    That is ``x(t+1) = x(t) + alpha(t) beta A (x(t) - x(t-1))``, from Bartesaghi et al. (2024).

    Parameters
    ----------
    A, x0, steps, alpha, beta, weight, progress
        As for `diffuse`.

    Returns
    -------
    array or DataFrame
        A row for each step and a column for each node, with a leading axis for a stack. Several
        starts add a last axis to an array, and a second level to a DataFrame's columns.

    Examples
    --------
    >>> gb.diffusion_trajectory([[0, -1], [-1, 0]], [1, 0], 2).tolist()
    [[1.0, 0.0], [1.0, -1.0], [1.5, -1.0]]
    """
    steps = _checked_steps(steps)
    process, beta = process_for(alpha, steps), checks.real("beta", beta, above=0)
    found = dense_or_large(A, weight)
    network, x0 = _with_labels(shell_of(found), x0)

    def run(matrices: Any, start: Floats) -> list[Floats]:
        return list(_stepped(process, steps, beta, matrices, start))

    start = _start(network, x0)
    _check_work(found, start, steps, steps + 1)
    states = _evolve(found, network, start, run, progress)
    if network.labels is None:
        return states if network.stacked else states[0]
    columns = network.labels
    if states.ndim == 4:
        starts = getattr(x0, "columns", pd.RangeIndex(states.shape[3]))
        columns = pd.MultiIndex.from_product([columns.to_flat_index(), starts.to_flat_index()])
    return stacked_frame(network, states, pd.RangeIndex(steps + 1, name="step"), columns)
