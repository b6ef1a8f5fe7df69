from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
# Values, and for each row its assets and a word of routes (low half) and reasons (high half).
_Results: TypeAlias = tuple[_Floats, NDArray[np.uint32]]
_Progress: TypeAlias = Callable[[int], None] | None

OVERFLOW: int

class Request:
    def __init__(
        self,
        measures: Sequence[tuple[str, int, float]],
        beta: float,
        binarize: float | None,
        /,
        groups: Sequence[int] = (),
        tolerance: float | None = None,
    ) -> None: ...

class Windows:
    def __init__(
        self,
        length: int,
        step: int,
        method: str,
        halflife: float,
        min_periods: int,
        first: int,
        /,
        clean: str = "",
    ) -> None: ...

class Law:
    def __init__(
        self,
        n: int,
        eta: float,
        rows: int,
        equal_correlation: float,
        correlation: _Floats | None,
        df: float,
        /,
    ) -> None: ...

class Monitor:
    def __init__(self, n: int, windows: Windows, request: Request, /) -> None: ...
    def update(self, row: _Floats, /) -> _Results | None: ...
    def undo(self) -> None: ...
    def rows_seen(self) -> int: ...
    def history(self) -> _Floats: ...
    def restore(self, history: _Floats, rows_seen: int, /) -> None: ...

def catalogue() -> list[dict[str, Any]]: ...
def evaluate(stack: _Floats, request: Request, threads: int, /) -> _Results: ...
def rolling(
    returns: _Floats, windows: Windows, request: Request, threads: int, progress: _Progress, /
) -> _Results: ...
def rolling_spans(
    returns: _Floats,
    spans: NDArray[np.int64],
    windows: Windows,
    request: Request,
    threads: int,
    progress: _Progress,
    /,
) -> _Results: ...
def without_each_row(
    returns: _Floats,
    spans: NDArray[np.int64],
    windows: Windows,
    request: Request,
    days: int,
    relative: float,
    threads: int,
    /,
) -> _Floats: ...
def correlation(returns: _Floats, windows: Windows, /) -> _Floats: ...
def monte_carlo(
    law: Law,
    count: int,
    seed: int,
    start: int,
    request: Request,
    threads: int,
    progress: _Progress,
    /,
) -> _Results: ...
def random_correlation(law: Law, count: int, seed: int, start: int, threads: int, /) -> _Floats: ...

MOST_SPARSE_WORK: float

class TooMuchWork(ValueError): ...

class Sparse:
    def __init__(
        self,
        starts: NDArray[np.int32],
        columns: NDArray[np.int32],
        values: _Floats,
        threads: int,
        progress: _Progress,
        most_work: float,
        /,
    ) -> None: ...
    def evaluate(self, request: Request, /) -> _Results: ...
    def log_traces(self, beta: float, share: float, /) -> list[float]: ...
    def log_entries(
        self, beta: float, starts: NDArray[np.int32], columns: NDArray[np.int32], /
    ) -> _Floats: ...
    def entry_balance(
        self, beta: float, starts: NDArray[np.int32], columns: NDArray[np.int32], /
    ) -> _Floats: ...
    def radius(self, beta: float, /) -> float: ...

def has_sparse_route(request: Request, /) -> bool: ...
def connect_lapack(capsules: dict[str, object], controls: list[tuple[int, int]], /) -> None: ...
def set_stop_check(check: Callable[[], None], /) -> None: ...
def stop_other_threads() -> None: ...
def describe_routes(routes: int, /) -> str: ...
def describe_reasons(reasons: int, /) -> str: ...
def count_sizes(table: NDArray[np.float64], low: float, high: float, /) -> list[int]: ...
def survey(
    table: NDArray[np.float64], large: float, stride: int, limits: Sequence[float], /
) -> tuple[NDArray[np.int64], list[int], list[int], list[int]]: ...
def require_memory(size: float, what: str, /) -> None: ...
def default_threads() -> int: ...
def instruction_set() -> str: ...
def instruction_sets() -> list[str]: ...
def force(simd: str, route: str, /) -> None: ...
def philox(key: int, counter: Sequence[int], /) -> list[int]: ...

_Nodes: TypeAlias = NDArray[np.int32]
# The number of nodes, then the source, target and weight of each edge.
_Edges: TypeAlias = tuple[int, _Nodes, _Nodes, _Floats]
# The edges of all the cycles, and where each cycle starts.
_Cycles: TypeAlias = tuple[NDArray[np.int32], NDArray[np.int64]]

def split(edges: _Edges, most: int, seed: int, seconds: float, threads: int, /) -> _Nodes: ...
def count_triangles(edges: _Edges, threads: int, /) -> NDArray[np.int64]: ...
def merge_edges(edges: _Edges, /) -> _Edges: ...
def pack_cycles(
    edges: _Edges, factions: _Nodes, weak: bool, enough: float, seconds: float, threads: int, /
) -> tuple[_Cycles, _Floats]: ...
def short_cycles(
    edges: _Edges, factions: _Nodes, weak: bool, lengths: _Floats, seconds: float, /
) -> _Cycles: ...

class ReducedGraph:
    def __init__(self, edges: _Edges, seconds: float, /) -> None: ...
    def kernel(self) -> _Edges: ...
    def kept(self) -> _Nodes: ...
    def lift(self, factions: _Nodes, /) -> _Nodes: ...
