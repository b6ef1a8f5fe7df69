"""What a function of a network returns for each kind of input, declared once for type checkers.

The decorators here change nothing at run time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeAlias, TypeVar, overload

import pandas as pd

from .._base.arrays import Floats

Rest = ParamSpec("Rest")
# The results for one matrix and for a stack, first without labels and then with them.
One_co = TypeVar("One_co", covariant=True)
Stack_co = TypeVar("Stack_co", covariant=True)
Labelled_co = TypeVar("Labelled_co", covariant=True)
Dated_co = TypeVar("Dated_co", covariant=True)


class AnyArray(Protocol):
    """A NumPy array, or whatever converts to one."""

    def __array__(self) -> Any: ...


class AnySparse(Protocol):
    """A SciPy sparse matrix."""

    def toarray(self) -> Any:
        """Make it dense."""


class AnyGraph(Protocol):
    """A networkx or igraph graph."""

    def is_directed(self) -> Any:
        """Tell whether it has arcs."""


ByEdges: TypeAlias = AnySparse | AnyGraph
Rows: TypeAlias = Sequence[Sequence[float]]


class NetworkFunction(Protocol[Rest, One_co, Stack_co, Labelled_co, Dated_co]):
    """The type of an array or a frame does not say whether it is a stack, so they give unions.

    No overload takes everything: mypy would then give Any for an array of unknown shape.
    """

    __name__: str

    @overload
    def __call__(
        self, A: pd.DataFrame, *args: Rest.args, **kwargs: Rest.kwargs
    ) -> Labelled_co | Dated_co: ...
    @overload
    def __call__(
        self, A: AnyArray, *args: Rest.args, **kwargs: Rest.kwargs
    ) -> One_co | Stack_co: ...
    @overload
    def __call__(
        self, A: ByEdges, *args: Rest.args, **kwargs: Rest.kwargs
    ) -> One_co | Labelled_co: ...
    @overload
    def __call__(self, A: Rows, *args: Rest.args, **kwargs: Rest.kwargs) -> One_co: ...
    @overload
    def __call__(
        self, A: Sequence[AnyArray | ByEdges | Rows], *args: Rest.args, **kwargs: Rest.kwargs
    ) -> Stack_co: ...


class Gives(Generic[One_co, Stack_co, Labelled_co, Dated_co]):
    """A decorator that gives a function of a network these four results."""

    def __call__(
        self, function: Callable[Concatenate[Any, Rest], Any]
    ) -> NetworkFunction[Rest, One_co, Stack_co, Labelled_co, Dated_co]:
        return function  # type: ignore[return-value]


gives_number: Gives[float, Floats, float, pd.Series[float]] = Gives()
gives_nodes: Gives[Floats, Floats, pd.Series[float], pd.DataFrame] = Gives()
gives_pairs: Gives[Floats, Floats, pd.DataFrame, pd.DataFrame] = Gives()
