"""The result of `Rolling.compare`."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import pandas as pd

from .._base.display import Displayed, ShortTable, View, as_text, name
from .._explain import jackknife
from .._explain.display import balance

_UNEVEN = 0.8  # the smaller of two sizes, as a share of the larger


@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison(Displayed):
    """Whether two readings differ by more than noise. Made by `Rolling.compare`.

    Attributes
    ----------
    z : float
        The difference in standard errors, positive if the second reading is higher. NaN if they
        differ, but no day moves either, so that their noise could not be measured.
    p_value : float
        The chance of a z as far from zero, either way, if both windows are of the same market.
    labels, log_global_balance, lower, upper, n_rows, n_assets : pair
        Of the first window and the second. `lower` and `upper` end the 95% interval of k.
    is_poor : bool
        Whether either interval has no width. The test then finds differences too readily.

    Examples
    --------
    >>> found = gb.rolling(gb.simulate_market(30, 100)).compare()
    >>> found.n_rows
    (20, 20)
    """

    z: float
    p_value: float
    labels: tuple[Hashable, Hashable]
    log_global_balance: tuple[float, float]
    lower: tuple[float, float]
    upper: tuple[float, float]
    n_rows: tuple[int, int]
    n_assets: tuple[int, int]
    is_poor: bool

    @property
    def dates(self) -> tuple[Hashable, Hashable]:
        """The last date of the first window, and of the second. `labels` is another name."""
        return self.labels

    @property
    def global_balance(self) -> tuple[float, float]:
        """The k of the first window, and of the second."""
        return math.exp(self.log_global_balance[0]), math.exp(self.log_global_balance[1])

    @property
    def differs(self) -> bool:
        """Whether `p_value` is under 0.05. If not, a real change may still be hidden by noise."""
        return self.p_value < 1 - jackknife.LEVEL

    @property
    def is_uneven(self) -> bool:
        """Whether one window has under four fifths of the other's rows, or of its assets."""
        return any(min(pair) < _UNEVEN * max(pair) for pair in (self.n_rows, self.n_assets))

    def summary(self) -> str:
        """Return the two readings, the verdict and any cautions, in plain sentences."""
        first, second = (
            f"{balance(log_k)} at {name(label)}"
            for log_k, label in zip(self.log_global_balance, self.labels, strict=True)
        )
        return " ".join(
            [f"Global balance is {first}, and {second}.", *verdicts(self, "The second")]
        )

    def _view(self) -> View:
        # Two readings may be many powers of ten apart, which no fixed decimals would show.
        columns: dict[str, object] = {
            column: [f"{k:.4g}" for k in getattr(self, column)]
            for column in ("global_balance", "lower", "upper")
        }
        columns |= {"rows": self.n_rows, "assets": self.n_assets}
        table = pd.DataFrame(columns, pd.Index(self.labels, tupleize_cols=False))
        return View(self.summary(), [ShortTable("Readings, with 95% intervals", table, "window")])

    def __repr__(self) -> str:
        return as_text(self._view())


def verdicts(found: Comparison, second: str = "It") -> list[str]:
    """Give the verdict on the `second` reading, and any cautions, as sentences."""
    test = f"(z = {found.z:.2f}, p = {found.p_value:.2g})"
    if math.isnan(found.z):
        verdict = "Their noise could not be measured, so the difference was not tested."
    elif found.differs:
        way = "higher" if found.z > 0 else "lower"
        verdict = f"{second} is {way} by more than noise would explain {test}."
    else:
        verdict = f"The difference cannot be told from noise {test}."
    return [verdict, *(f"Caution: {caution}." for caution in cautions(found))]


def cautions(found: Comparison) -> Iterator[str]:
    """Give the reasons to distrust a comparison."""
    if found.is_uneven:
        first, second = (
            f"{rows:,} rows of {assets:,} assets"
            for rows, assets in zip(found.n_rows, found.n_assets, strict=True)
        )
        yield (
            f"one window has {first} and the other {second}, and k depends on both numbers; "
            "compare windows of one size"
        )
    # A noise that is taken too small cannot be why no difference was found.
    if found.is_poor and (found.differs or math.isnan(found.z)):
        yield (
            "no single day moves one of these readings, as when k is 1, so its noise is not "
            "measured and a difference is found too readily; use more assets, or a shorter window"
        )
