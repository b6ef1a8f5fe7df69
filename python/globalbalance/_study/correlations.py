"""Agreement between indicators, by period and over random subsets of assets."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._base import checks
from .._base.arrays import Floats
from .._base.spelling import suggestion
from .._data.bounds import WindowLike
from .._data.table import TableLike, as_returns
from .._rolling.series import rolling, silenced
from .series import Indicators, as_frame, require_unique

Periods: TypeAlias = Mapping[Any, tuple[Any, Any]]

_MOST_SUBSETS = 100_000


def _period(frame: pd.DataFrame, name: Hashable, limits: Any) -> pd.DataFrame:
    if not isinstance(limits, (tuple, list)) or len(limits) != 2:
        raise TypeError(f"period {name!r} must be a pair (first, last) of labels, not {limits!r}")
    try:
        return frame.loc[limits[0] : limits[1]]
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"period {name!r} is {limits!r}, which does not select rows of the indicators; give "
            "limits of the same kind as their labels, in their time zone, and sort the labels"
        ) from error


def _pearson(both: Floats) -> float:
    if not len(both) or not np.ptp(both, axis=0).all():
        return np.nan
    # Balance can be so small that its squares underflow; a correlation ignores scale.
    return float(np.corrcoef((both / np.abs(both).max(axis=0)).T)[0, 1])


def _agreement(frame: pd.DataFrame, against: Hashable) -> pd.DataFrame:
    values, reference = frame.to_numpy(), frame.columns.get_loc(against)
    rows = []
    for column in np.delete(values, reference, axis=1).T:
        both = np.column_stack([values[:, reference], column])
        both = both[~np.isnan(both).any(axis=1)]
        rows.append((_pearson(both), _pearson(pd.DataFrame(both).rank().to_numpy()), len(both)))
    return pd.DataFrame(
        rows, index=frame.columns.drop([against]), columns=["pearson", "spearman", "count"]
    )


def indicator_correlations(
    indicators: Indicators, *, against: Hashable | None = None, periods: Periods | None = None
) -> pd.DataFrame:
    """Correlate one indicator with each of the others, period by period.

    Parameters
    ----------
    indicators : DataFrame or dict of Series
        Two or more series. Each pair uses the labels at which both have a value.
    against : column name, optional
        The indicator that the others are compared with, by default the first.
    periods : dict, optional
        ``{name: (first, last)}``. Both limits are included, as with ``.loc``, and None leaves an
        end open. By default one period, ``"all"``.

    Returns
    -------
    DataFrame
        Indexed by period and indicator: ``pearson``, ``spearman`` and ``count``. A correlation
        is NaN if either series is constant in the period.

    Examples
    --------
    >>> table = gb.indicator_correlations({"x": [1, 2, 3], "y": [1, 4, 9]})
    >>> table.loc[("all", "y")].round(3).tolist()
    [0.99, 1.0, 3.0]
    """
    frame = as_frame(indicators, "indicators")
    require_unique(frame.columns, "indicators")
    if frame.shape[1] < 2:
        raise ValueError("indicators has one series; give two or more to correlate")
    against = frame.columns[0] if against is None else against
    if against not in frame.columns:
        hint = suggestion(against, frame.columns)
        raise ValueError(f"against must be one of {frame.columns.tolist()}, not {against!r}{hint}")
    periods = {"all": (None, None)} if periods is None else periods
    if not isinstance(periods, Mapping) or not periods:
        raise TypeError(f"periods must be a dict of name: (first, last), not {periods!r}")
    parts: dict[str, pd.DataFrame] = {
        name: _agreement(_period(frame, name, limits), against) for name, limits in periods.items()
    }
    return pd.concat(parts, names=["period", "indicator"])


def rivals(sizes: list[int]) -> dict[str, Any]:
    """Return the paper's comparison for `Rolling.agg`, with market rank at each H in `sizes`."""
    return {
        "global_balance": "global_balance",
        "average_correlation": "average_correlation",
        **{f"market_rank_{h}": ("market_rank", {"h": h}) for h in sizes},
        "absorption_ratio": "absorption_ratio",
    }


def subset_correlations(
    returns: TableLike,
    size: int = 50,
    draws: int = 20,
    *,
    window: WindowLike = 100,
    step: int = 30,
    indicators: Any = None,
    periods: Periods | None = None,
    seed: checks.Seed = 0,
    **options: Any,
) -> pd.DataFrame:
    """Repeat `indicator_correlations` on random subsets of the assets.

    The defaults are the paper's check: 50 assets, in windows of 100 rows that move by 30.

    Parameters
    ----------
    returns : table
        Rows are time, oldest first; columns are assets.
    size, draws : int
        Assets in a subset, drawn without replacement, and the number of subsets, up to 100,000.
    window, step
        As in `rolling`.
    indicators : list or dict, optional
        As in `Rolling.agg`; the first is compared with the rest. By default global balance
        against average correlation, market rank with H = 2, 5, 10 and `size` (which needs
        ``window > size``), and the absorption ratio.
    periods : dict, optional
        As in `indicator_correlations`.
    seed : int, NumPy generator or None
        Subset ``i`` depends on ``attrs["seed"]``, the whole number that this stands for, and on
        ``i`` alone.
    **options
        Passed to `rolling`, for example `binarize`, `clean` or `threads`.

    Returns
    -------
    DataFrame
        Indexed by draw, period and indicator: ``pearson``, ``spearman`` and ``count``.
        ``attrs["assets"]`` lists the assets of each draw.

    Examples
    --------
    >>> table = gb.subset_correlations(gb.simulate_market(30, 800), size=12, draws=3)
    >>> table["spearman"].groupby("indicator").median().shape
    (6,)
    """
    table = as_returns(returns)
    size = checks.integer("size", size, minimum=2)
    if size > len(table.columns):
        raise ValueError(f"size is {size}, but returns has {len(table.columns)} assets; lower it")
    draws = checks.integer("draws", draws, minimum=1, maximum=_MOST_SUBSETS)
    seed = checks.seed(seed, maximum=None)
    if indicators is None:
        indicators = rivals([h for h in (2, 5, 10) if h < size] + [size])

    parts, assets, warned = {}, [], False
    for draw in range(draws):
        rng = np.random.default_rng([seed, draw])
        subset = table.frame().iloc[:, np.sort(rng.permutation(len(table.columns))[:size])]
        roll = rolling(subset, window, step=step, **options)
        # Subsets share their troubles, so only the first, and the first thin one, may warn.
        first_thin = not warned and bool(roll.coverage()["thin"].any())
        values = (roll if first_thin or not draw else silenced(roll)).agg(indicators)
        warned |= first_thin
        parts[draw] = indicator_correlations(values, periods=periods)
        assets.append(subset.columns.tolist())
    result = pd.concat(parts, names=["draw"])
    result.attrs.update(assets=assets, seed=seed)
    return result
