"""Correlation matrices from covariance matrices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import numpy as np
import pandas as pd

from .._base.arrays import Floats
from .._base.warnings import warn
from .._data.matrices import Network, as_network, place
from .._data.scale import any_scale
from .results import per_pair
from .signatures import AnyArray, Rows

_ROUNDING = 1e-6  # of a correlation, in single precision
_NO_VARIANCE = 1e-12  # of the largest; running sums can leave a constant asset this far below zero


@overload
def from_covariance(covariance: pd.DataFrame) -> pd.DataFrame: ...
@overload
def from_covariance(
    covariance: Sequence[pd.DataFrame],
) -> list[pd.DataFrame]: ...
@overload
def from_covariance(covariance: AnyArray | Rows | Sequence[AnyArray | Rows]) -> Floats: ...
def from_covariance(covariance: Any) -> Any:
    """Return the correlation matrix ``S[i, j] / sqrt(S[i, i] S[j, j])`` of a covariance matrix.

    The balance of a covariance matrix depends on the units of the data, and for daily returns it
    is all but 1. Convert what a risk model gives before you measure it.

    Parameters
    ----------
    covariance : array, stack or DataFrame
        One matrix, an array (B, N, N), a list of matrices, or pandas' ``rolling().cov()``.

    Returns
    -------
    array, DataFrame or list of DataFrames
        Of the same shape, with the same labels. An asset whose variance is zero or NaN gets a row
        and a column of NaN, so it sits out of every measure. A correlation beyond 1 in size, as
        pairwise estimates from data with gaps can give, is kept with a `DataWarning`.

    Examples
    --------
    >>> gb.from_covariance([[4.0, -3.0], [-3.0, 9.0]]).tolist()
    [[1.0, -0.5], [-0.5, 1.0]]
    """
    try:
        with any_scale():
            network = as_network(covariance)
    except ValueError as error:
        raise ValueError(f"this is not a covariance matrix: {error}") from None
    values = _correlations(network)
    if network.index is not None:  # with the empty matrices before the first full window
        rows = np.full(covariance.shape, np.nan)
        rows[len(rows) - values[..., 0].size :] = values.reshape(-1, rows.shape[1])
        return pd.DataFrame(rows, covariance.index, covariance.columns)
    if network.shared_labels is not None:
        return [pd.DataFrame(matrix, network.nodes, network.nodes) for matrix in values]
    result = per_pair(network, values)
    if isinstance(covariance, pd.DataFrame):
        result.columns = result.columns.set_names(
            covariance.columns.names if covariance.columns.equals(result.columns) else None
        )
    return result


def _correlations(network: Network) -> Floats:
    values = network.values
    variances = values.diagonal(axis1=1, axis2=2)
    varies = variances > 0
    both = varies[:, :, None] & varies[:, None, :]
    stray = ~both & (np.abs(values) > _NO_VARIANCE * variances.max(axis=1)[:, None, None])
    if stray.any():
        b, i, j = np.argwhere(stray)[0]
        node = j if varies[b, i] else i
        raise ValueError(
            "this is not a covariance matrix: an asset that moves needs a variance above zero, "
            f"but {place(network, b, node, node)} is {variances[b, node]:g}. A network needs no "
            "conversion; pass it as it is"
        )
    deviations = np.sqrt(np.where(varies, variances, np.nan))
    with np.errstate(over="ignore", under="ignore"):
        found: Floats = values / (deviations[:, :, None] * deviations[:, None, :])
    nodes = np.arange(values.shape[1])
    found[:, nodes, nodes] = np.where(varies, 1, np.nan)
    beyond = np.abs(found) > 1 + _ROUNDING
    if beyond.any():
        b, i, j = np.argwhere(beyond)[0]
        warn(
            f"{place(network, b, i, j)} gives a correlation of {found[b, i, j]:.6g}, so the "
            "covariances do not fit the variances. If they were estimated pair by pair from data "
            "with gaps, use rolling(returns, window, min_periods=...) instead"
        )
    return np.clip(found, -1, 1, out=found, where=~beyond)
