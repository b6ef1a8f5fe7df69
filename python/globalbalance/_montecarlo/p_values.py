"""Whether a window's indicator is more than its size, or a simple market, would give."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import starmap, tee
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from .._base import checks, levels, options
from .._base import executor as _executor
from .._base import progress as _progress
from .._base.arrays import Floats
from .._base.warnings import NumericalWarning, warn
from .._data.bounds import WindowLike, as_span
from .._data.table import TableLike, as_table
from .._indicators import catalogue
from .._indicators.catalogue import Indicator, Measure, Request
from .._network.draws import ALTERNATIVES, Alternative, p_values, tie
from .._rolling.series import rolling
from .._rolling.windows import settle
from .._runtime import core, thread_count
from .ensembles import check_df, cut
from .experiment import check_span
from .nulls import EqualCorrelation, Null, OneFactor, column_lengths

NullName: TypeAlias = Literal["independent", "equal_correlation", "one_factor"]

_BALANCE = "log_global_balance"
_BAND = ["lower", "median", "upper"]
_MOST_DRAWS = 10**8


@dataclass(frozen=True)
class _Hypothesis:
    """What makes the null of an observed window."""

    name: str
    min_periods: int | None
    clean: str | None
    df: float | None
    request: Request
    seed: int

    def is_shared(self, rows: Floats) -> bool:
        """Whether the null depends on the size of these rows alone."""
        if self.name != "independent" or self.clean == "ledoit_wolf":
            return False
        if self.min_periods is None:
            return True
        counts = np.isfinite(rows).sum(axis=0)
        return not ((counts >= self.min_periods) & (counts < len(rows))).any()

    def null_for(self, rows: Floats) -> Null:
        """Return the null with the assets and gaps of these rows, fitted to them."""
        given = {"min_periods": self.min_periods, "clean": self.clean}
        windows, _ = settle(given | {"window": len(rows), "step": len(rows)})
        matrix = core.correlation(rows, windows._replace(clean=None).compile())[0]
        taking_part = np.isfinite(matrix.diagonal())
        rows, n = rows[:, taking_part], int(taking_part.sum())
        present = None if np.isfinite(rows).all() else np.isfinite(rows)
        model: EqualCorrelation | OneFactor | None = None
        if self.name == "equal_correlation":
            model = EqualCorrelation(float(np.nansum(matrix) - n) / (n * (n - 1)))
        elif self.name == "one_factor":
            model = OneFactor.of(rows, present)
        lengths = column_lengths(rows, present) if self.clean == "ledoit_wolf" else None
        return Null(n, windows, self.df, self.request, self.seed, model, present, lengths)


def _samples(
    nulls: Iterable[Null],
    count: int,
    span: range,
    threads: int,
    executor: Executor | None,
    progress: bool | None,
) -> Iterator[Floats]:
    """Give the finite draws of each of `count` nulls in turn, sorted."""
    threads = threads if executor is None else threads or 1
    ahead, nulls = tee(nulls)  # only the nulls of the tasks in flight are held
    tasks = ((null, part, threads) for null in ahead for part in cut(span, null.block))
    if executor is None:
        results: Iterator[Floats] = starmap(Null.run, tasks)
    else:
        results = _executor.map_in_order(executor, Null.run, tasks)
    undefined = 0
    with _progress.progress_bar("significance", count * len(span), "draws", progress) as report:
        for number, null in enumerate(nulls):
            sample = np.empty(len(span))
            for part in cut(span, null.block):
                sample[part.start : part.stop] = next(results)
                report(number * len(span) + part.stop)
            sample = sample[np.isfinite(sample)]
            sample.sort()
            undefined += len(span) - len(sample)
            yield sample
    if undefined:
        warn(
            f"the indicator is undefined in {undefined:,} of {count * len(span):,} draws of the "
            "null, which are left out of the p-values and bands",
            NumericalWarning,
        )


def _from_logs(table: pd.DataFrame) -> pd.DataFrame:
    columns = [_BALANCE, *_BAND]
    logs = table[columns].to_numpy()
    if (logs < np.log(np.finfo(float).tiny)).any():
        warn("the balance or its band underflows a double; use log=True", NumericalWarning)
    with np.errstate(under="ignore"):
        table[columns] = np.exp(logs)
    return table.rename(columns={_BALANCE: "global_balance"})


def _check_indicator(indicator: Indicator, log: bool, null: str) -> Measure:
    """Return what to rank the draws by. For k that is log k, which cannot underflow into ties."""
    (one,) = catalogue.parse([indicator])
    catalogue.check_matrix_only([one])
    if not one.is_scalar:
        raise ValueError(f"indicator must be one number for each window, not {indicator!r}")
    if one.name == "global_balance":
        return catalogue.measure(_BALANCE)
    if log and one.name != _BALANCE:
        raise ValueError(f"log=True is for global_balance; leave it out for {one.name}")
    kept = {"equal_correlation": ("average_correlation", 0), "one_factor": ("absorption_ratio", 1)}
    if one.name == "n_assets" or one.core[:2] == kept.get(null):
        raise ValueError(
            f"every draw of null={null!r} has the window's own {one.name}, so there is nothing to "
            "test; choose another indicator or null"
        )
    return one


def significance(
    returns: TableLike,
    window: WindowLike | None = None,
    *,
    step: int = 1,
    align: options.Align = "start",
    min_periods: int | None = None,
    clean: options.Clean | None = None,
    indicator: Indicator = "global_balance",
    null: NullName = "independent",
    alternative: Alternative = "greater",
    level: float = 0.95,
    draws: float = 999,
    df: float | None = None,
    beta: float = 1.0,
    binarize: float | None = None,
    log: bool = False,
    seed: checks.Seed = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Test the global balance k of a window against random windows of the same N and T.

    The p-value is that of a Monte Carlo test, ``(1 + draws at least as extreme) / (1 + draws)``
    (Phipson and Smyth, 2010). Ties count as extreme, so where the null often gives k = 1 the test
    rejects less often than it should. The nulls with correlation are defined by this library.

    Parameters
    ----------
    returns : table
        Log returns. Rows are time, oldest first; columns are assets.
    window, step, align, min_periods
        As for `rolling`. Default: the whole table is one window.
    clean : {"ledoit_wolf", "denoise", "detone"}, optional
        As for `rolling`. The null is fitted to the plain correlations, and each draw is then
        cleaned like the window. For "ledoit_wolf" it has the window's variances too.
    indicator : str or (str, dict)
        What to test instead of k, as for `Rolling.agg`: any indicator that is one number and needs
        only the correlation matrix.
    null : {"independent", "equal_correlation", "one_factor"}
        Rows are independent and normal, and have the gaps of the window. Under "independent",
        assets are uncorrelated. Under "equal_correlation", all pairs have one true correlation,
        and each draw has the window's own average correlation. Under "one_factor", assets are
        correlated through one factor alone, and each draw keeps every asset's loading on the
        window's first principal component.
    alternative : {"greater", "less", "two-sided"}
        The side of the null on which the indicator is extreme.
    level : float
        The share of the null's draws inside the band, which has equal tails: 0.95 leaves 2.5% on
        each side. It does not affect the p-value. It is not the probability of a tail, as it is in
        `binned_statistics`, and 0.1 or less gives a `DataWarning`.
    draws : int
        For each null, up to 10^8. Complete windows of one size share the null "independent". Any
        other window has a null of its own, so use `step` on a long history.
    df : float, optional
        Makes the null's rows multivariate Student-t with these degrees of freedom, above 2.
    log : bool
        Gives the balance and its band as log k.
    beta, binarize, seed, threads, executor, progress
        As for `monte_carlo`.

    Returns
    -------
    DataFrame
        A row for each window: the indicator, ``p_value``, the band ``lower``, ``median`` and
        ``upper``, then ``average_correlation`` and ``n_assets``. ``attrs["seed"]`` repeats it.

    Examples
    --------
    >>> returns = gb.simulate_market(30, 60)
    >>> gb.significance(returns)["p_value"].item()
    0.001
    """
    checks.choice("null", null, get_args(NullName))
    tested = _check_indicator(indicator, log, null)
    checks.choice("alternative", alternative, ALTERNATIVES)
    tail = (1 - levels.coverage("level", level)) / 2
    span, df, seed = check_span("draws", draws, 0), check_df(df), checks.seed(seed)
    core.require_memory(16.0 * len(span), "ask for fewer draws: the null's sample")
    checks.integer("draws", len(span), maximum=_MOST_DRAWS)
    request = Request((tested,), options.check("beta", beta), options.check("binarize", binarize))
    running = thread_count(threads), _executor.check(executor), _progress.check(progress)
    values = as_table(returns, "returns").values
    rows, assets = values.shape
    window = rows if window is None else window
    length = rows if as_span(window) else checks.integer("window", window)
    if not 3 <= length <= rows or assets < 2:
        raise ValueError(
            "a test needs two or more assets and a window of three or more rows, and this is a "
            f"window of {length} in {rows} rows of {assets} assets; give a window that fits, or "
            "more data (rows are time, columns are assets)"
        )

    # The draws are the work, so they get the executor and any bar that was asked for.
    given = options.among(locals())
    roll = rolling(returns, **given, threads=threads, progress=None if progress else progress)
    names = {tested.name: _BALANCE if tested.name == _BALANCE else indicator}
    table = roll.agg(
        {**names, "average_correlation": "average_correlation", "n_assets": "n_assets"}
    )
    observed, sizes = table[tested.name].to_numpy(), table["n_assets"].to_numpy()
    pieces = [values[start:stop] for start, stop in roll.bounds().to_numpy()]
    hypothesis = _Hypothesis(null, min_periods, clean, df, request, seed)

    found = np.full((len(table), 4), np.nan)
    users: dict[Hashable, list[int]] = defaultdict(list)
    for i in np.flatnonzero(np.isfinite(observed)).tolist():
        if len(pieces[i]) < 3 or (null == "one_factor" and min(sizes[i], len(pieces[i])) <= 3):
            found[i] = 1, *[observed[i]] * 3  # too small to leave a draw any freedom
        else:
            users[(sizes[i], len(pieces[i])) if hypothesis.is_shared(pieces[i]) else i].append(i)
    if 0 < (lacking := np.count_nonzero(~np.isfinite(observed))) < len(table):
        warn(
            f"{lacking} of {len(table)} windows are NaN, as too few assets have enough values and "
            "vary there, or the indicator is undefined; fill or drop the rows with gaps, lower "
            "min_periods, or use a shorter window",
            NumericalWarning,
        )

    nulls = (hypothesis.null_for(pieces[where[0]]) for where in users.values())
    samples = _samples(nulls, len(users), span, *running)
    for where, sample in zip(users.values(), samples, strict=True):
        if len(sample):
            within = tie(tested.name, observed[where], sizes[where[0]])
            found[where, 0] = p_values(observed[where], sample, within, alternative)
            found[where, 1:] = np.quantile(sample, [tail, 0.5, 1 - tail])
    for place, name in enumerate(["p_value", *_BAND]):
        table.insert(1 + place, name, found[:, place])
    table.attrs["seed"] = seed
    is_plain = catalogue.parse([indicator])[0].name == "global_balance" and not log
    return _from_logs(table) if is_plain else table
