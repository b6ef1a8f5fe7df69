"""The reader of signed networks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import numpy as np
import pandas as pd

from ..._base.checks import choice
from ..._base.words import counted
from ..cells.sources import Source, only_file
from ..facts import fact
from ..options import MAX_CELLS, TextOptions, blaming, checked
from .arcs import Arcs, as_matrix, warn_if_unsigned, without_repeats
from .formats import format_of, from_format
from .tables import from_table
from .weights import Weights, checked_signs

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..._data.labelled import LabelledArray


class NetworkOptions(TextOptions, total=False):
    """Keywords of `read_network`, but for the one that decides what it returns."""

    layout: Literal["edges", "matrix"] | None
    field: str | None
    ends: Sequence[str] | None
    signs: Mapping[Any, float] | None
    duplicates: Literal["first", "last", "sum"] | None
    drop_missing: bool
    directed: bool
    symmetrize: Literal["mean", "sum", "sign"] | None


class NetworkFile(NamedTuple):
    """What a file holds, before it is taken as directed or not."""

    arcs: Arcs
    name: str
    base: str

    def sparse(
        self, directed: bool = False, symmetrize: str | None = None, hint: bool = False
    ) -> Any:
        """Return the labelled sparse array. With `hint`, the notes say how to keep lone arcs."""
        from ..._data.labelled import labelled

        directed = directed and self.arcs.directed is not False
        matrix, facts = as_matrix(self.arcs, directed, symmetrize)
        facts += fact("arcs", hint and any(each.kind == "one way" for each in facts))
        pairs = (matrix.nnz - np.count_nonzero(matrix.diagonal())) // (1 if directed else 2)
        sizes = counted(len(self.arcs.nodes), "node"), counted(pairs, "arc" if directed else "edge")
        result = labelled(matrix, pd.Index(self.arcs.nodes), directed)
        first = f"Read {sizes[0]} and {sizes[1]} from {self.base}, {self.arcs.form}."
        result.attrs["notes"] = [first, *map(str, facts)]
        return result


def open_network(
    source: Source,
    *,
    layout: str | None = None,
    ends: Sequence[str] | None = None,
    signs: Mapping[Any, float] | None = None,
    duplicates: str | None = None,
    drop_missing: bool = False,
    **options: object,
) -> NetworkFile:
    """Read a file's arcs. The options are those of `read_network`."""
    settings = checked(options, [*TextOptions.__annotations__, "field"])
    if layout is not None:
        choice("layout", layout, ("edges", "matrix"))
    if duplicates is not None:
        choice("duplicates", duplicates, ("first", "last", "sum"))
    if ends is not None and not (
        isinstance(ends, (list, tuple)) and list(map(type, ends)) == [str, str]
    ):
        raise TypeError(f"ends must be the headers of two columns, as a pair, not {ends!r}")
    weights = Weights(
        settings.decimal or ".", settings.missing, checked_signs(signs), True, drop_missing
    )
    file = only_file(source, "a network is")
    with blaming(file.name):
        if (name := format_of(file)) is None:
            arcs = from_table(file, settings, layout, ends, weights)
        else:
            arcs = from_format(name, file, settings, weights)
        arcs = without_repeats(arcs, duplicates)
    return NetworkFile(arcs, file.name, file.base)


@overload
def read_network(
    source: Source, *, sparse: Literal[False] = False, **options: Unpack[NetworkOptions]
) -> pd.DataFrame: ...
@overload
def read_network(
    source: Source, *, sparse: Literal[True], **options: Unpack[NetworkOptions]
) -> LabelledArray: ...
@overload
def read_network(
    source: Source, *, sparse: bool, **options: Unpack[NetworkOptions]
) -> pd.DataFrame | LabelledArray: ...
def read_network(
    source: Source,
    *,
    layout: Literal["edges", "matrix"] | None = None,
    field: str | None = None,
    ends: Sequence[str] | None = None,
    signs: Mapping[Any, float] | None = None,
    duplicates: Literal["first", "last", "sum"] | None = None,
    drop_missing: bool = False,
    directed: bool = False,
    symmetrize: Literal["mean", "sum", "sign"] | None = None,
    sparse: bool = False,
    **options: Unpack[TextOptions],
) -> Any:
    r"""Read a signed network from an edge list, a matrix or a graph file.

    Parameters
    ----------
    source : path, open file, DataFrame or "-"
        A table in any format that `read_prices` takes, or GraphML, GML, GEXF, Pajek, UCINET DL or
        Matrix Market; the content tells which. An edge list has two nodes and a weight or sign on
        each row. A matrix has its labels above, to the left, both or neither; one triangle is
        enough.
    layout : {"edges", "matrix"}, optional
        Of a table. By default the shape and the labels tell.
    field : str, optional
        The column or edge attribute that holds the weights.
    ends : pair of str, optional
        The columns of an edge list that hold the source and the target.
    signs : mapping, optional
        The weight that each code or word stands for, such as ``{1: 1, 2: -1}`` or
        ``{"ally": 1, "rival": -1}``. Any other value but 0 is then an error.
    duplicates : {"first", "last", "sum"}, optional
        What to make of an edge that comes several times. Without it, the weights must agree.
    drop_missing : bool
        Leave out the edges of a list that have no weight. Otherwise they are an error.
    directed : bool
        Keep the arcs: entry (i, j) is the weight from i to j. `semiwalk_balance` and `frustration`
        take the result. Otherwise a weight given in one direction holds in both, and a pair whose
        two directions differ is an error.
    symmetrize : {"mean", "sum", "sign"}, optional
        Make a directed network undirected, as ``(A + A.T) / 2``, ``A + A.T`` or ``sign(A + A.T)``.
        Opposed arcs cancel.
    sparse : bool
        Return a sparse array, which takes memory in proportion to the edges.
    table, sep, decimal, encoding, missing, header_row, skip_rows, threads
        As in `read_prices`. The tables of a Pajek or DL file are its relations.

    Returns
    -------
    DataFrame or scipy.sparse.csr_array
        The matrix, labelled by node: the sparse array has the nodes in ``.labels``, and the
        library's functions give them back. ``attrs["notes"]`` says how it was read.

    Warns
    -----
    DataWarning
        If no edge is negative, since signs are often coded as 0 and 1, or 1 and 2.

    Examples
    --------
    >>> import io
    >>> gb.read_network(io.StringIO("from,to,sign\na,b,1\nb,c,-1\n"))
         a    b    c
    a  0.0  1.0  0.0
    b  1.0  0.0 -1.0
    c  0.0 -1.0  0.0
    >>> text = io.StringIO("a b 1\nb a 2\n")
    >>> A = gb.read_network(text, signs={1: 1, 2: -1}, directed=True, sparse=True)
    >>> A.toarray().tolist(), A.labels.tolist()
    ([[0.0, 1.0], [-1.0, 0.0]], ['a', 'b'])
    """
    for name, flag in (("directed", directed), ("sparse", sparse), ("drop_missing", drop_missing)):
        if not isinstance(flag, (bool, np.bool_)):
            raise TypeError(f"{name} must be True or False, not {flag!r}")
    if (
        symmetrize is not None
        and choice("symmetrize", symmetrize, ("mean", "sum", "sign"))
        and directed
    ):
        raise ValueError("directed=True keeps the arcs, and symmetrize= merges them; pass only one")
    file = open_network(
        source,
        layout=layout,
        field=field,
        ends=ends,
        signs=signs,
        duplicates=duplicates,
        drop_missing=drop_missing,
        **options,
    )
    size = len(file.arcs.nodes)
    with blaming(file.name):
        if not sparse and size * size > MAX_CELLS:
            raise ValueError(
                f"its {size:,} nodes would take {8e-9 * size * size:,.1f} GB as a DataFrame; pass "
                "sparse=True"
            )
        matrix = file.sparse(directed, symmetrize)
    warn_if_unsigned(file.arcs)
    if sparse:
        return matrix
    frame = pd.DataFrame(matrix.toarray(), index=matrix.labels, columns=matrix.labels, copy=False)
    frame.attrs["notes"] = matrix.attrs["notes"]
    return frame
