"""A SciPy sparse array that knows its nodes. Import it late: scipy.sparse is slow to load."""

from __future__ import annotations

from typing import Any

import pandas as pd
from scipy.sparse import csr_array


class LabelledArray(csr_array):
    """A ``scipy.sparse.csr_array`` with the names of its nodes.

    Attributes
    ----------
    labels : Index or None
        The node of each row and column. `copy`, `sign`, `abs` and negation keep them; the results
        of other operations go by position.
    directed : bool
        Whether an entry is an arc from its row to its column.
    attrs : dict
        As for a DataFrame: ``attrs["notes"]`` says how a file was read.
    """

    labels: pd.Index[Any] | None = None
    directed = False

    @property
    def attrs(self) -> dict[str, Any]:
        """Facts about where the array came from."""
        found: dict[str, Any] = vars(self).setdefault("_attrs", {})
        return found

    def copy(self) -> LabelledArray:
        """Return a copy, with the labels."""
        return labelled(super().copy(), self.labels, self.directed)

    def sign(self) -> LabelledArray:
        """Return the signs of the entries, with the labels."""
        return labelled(super().sign(), self.labels, self.directed)

    def __abs__(self) -> LabelledArray:
        return labelled(super().__abs__(), self.labels, self.directed)

    def __neg__(self) -> LabelledArray:
        return labelled(super().__neg__(), self.labels, self.directed)


def labelled(matrix: Any, labels: pd.Index[Any] | None, directed: bool = False) -> LabelledArray:
    """Attach labels to a sparse matrix, without copying it."""
    result = LabelledArray(matrix)
    result.labels, result.directed = labels, directed
    return result
