"""The options of rolling windows, each declared once. The command line loads this before NumPy.

A new one needs a row here, its place in the core's request, and the public signatures.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from . import checks

MOST_ROWS = 2**40

Method: TypeAlias = Literal["pearson", "ewm", "spearman", "kendall"]
Clean: TypeAlias = Literal["ledoit_wolf", "denoise", "detone"]
Align: TypeAlias = Literal["start", "end"]


class WindowOption(NamedTuple):
    """A keyword of the library, a flag of the commands, and a row of the report's settings."""

    default: Any
    help: str  # {rows} stands for what the rows are, such as days
    check: Callable[[str, Any], Any] | None = None  # or it is one of `choices`
    choices: tuple[str, ...] = ()
    metavar: str | None = None  # ROWS is a whole number, and SIZE may be a span of time too
    unset: str = "none"  # what a default of None means

    def in_words(self, value: object) -> str:
        """Write a value of the option."""
        return self.unset if value is None else str(value)


def _rows(minimum: int) -> Callable[[str, Any], int]:
    return partial(checks.integer, minimum=minimum, maximum=MOST_ROWS)


def _cut(name: str, value: object) -> float:
    if isinstance(value, bool):
        raise TypeError(
            f"binarize takes the cut, not {value}: the paper's is binarize=0.25, and None "
            "keeps the weights"
        )
    return checks.real(name, value, minimum=0, below=1)


_positive = partial(checks.real, above=0)

OPTIONS = {
    "window": WindowOption(
        20, "{rows} in a window, or a span of time such as 30D or 2h", _rows(2), metavar="SIZE"
    ),
    "step": WindowOption(1, "{rows} from one window to the next", _rows(1), metavar="ROWS"),
    "align": WindowOption(
        "start", "the end of the data that steps are counted from", choices=get_args(Align)
    ),
    "min_periods": WindowOption(
        None, "returns that an asset needs in a window", _rows(2), metavar="ROWS", unset="all"
    ),
    "method": WindowOption("pearson", "the estimator of correlation", choices=get_args(Method)),
    "halflife": WindowOption(
        None, "{rows} in which a weight of the method ewm halves", _positive, metavar="LENGTH"
    ),
    "clean": WindowOption(
        None,
        "shrink each matrix, flatten its noise, or remove its market mode",
        choices=get_args(Clean),
    ),
    "binarize": WindowOption(
        None, "keep only the signs of correlations beyond a cut, such as 0.25", _cut, metavar="CUT"
    ),
    "beta": WindowOption(1.0, "the weight of long loops against short ones", _positive),
    "tolerance": WindowOption(
        None,
        "the error of log k and of each effect that may be traded for speed, such as 1e-3",
        partial(checks.real, minimum=1e-10, maximum=1),
        metavar="ERROR",
        unset="ten digits",
    ),
}
STEPPING = ("step", "align")  # of no use where only the newest window counts
OF_ROWS = ("window", *STEPPING, "min_periods")  # all that a statistic of plain returns takes
OF_THE_ESTIMATOR = ("method", "halflife", "clean")


def check(name: str, value: object) -> Any:
    """Check one option, and return it in its plain type."""
    option = OPTIONS[name]
    if value is None and option.default is None:
        return None
    if option.check is None:
        return checks.choice(name, value, option.choices)
    return option.check(name, value)


def among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Pick the options from the arguments of a public function, as `locals` gives them."""
    return {name: arguments[name] for name in OPTIONS if name in arguments}


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """Check a value for each option, alone and together."""
    found = {name: check(name, given[name]) for name in OPTIONS}
    method = found["method"]
    if method == "ewm" and found["halflife"] is None:
        raise ValueError("method='ewm' needs halflife, the rows over which a weight halves")
    if method != "ewm" and found["halflife"] is not None:
        raise ValueError(f"halflife has no effect on method={method!r}; add method='ewm'")
    if found["min_periods"] is not None:
        checks.integer("min_periods", found["min_periods"], maximum=found["window"])
    if found["clean"] == "ledoit_wolf" and method == "kendall":
        raise ValueError(
            "clean='ledoit_wolf' shrinks a covariance, which method='kendall' does not have; use "
            "method='spearman', or clean='denoise'"
        )
    return found
