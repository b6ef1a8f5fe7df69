"""Working through a range of draws in parts, here or on an executor."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from .._base import checks
from .._base import executor as _executor
from .._base import progress as _progress
from .._base.arrays import Floats
from .._base.warnings import NumericalWarning, warn
from .._indicators import results as _results
from .._indicators.results import Results
from .._runtime import core, thread_count
from .ensembles import LARGEST_BLOCK, cut
from .experiment import Experiment, check_ensemble, check_request, check_span

Part = TypeVar("Part")

DEFAULT_INDICATORS = ("global_balance", "condition_ratio")
_MOST_DRAWS = 10**12  # days of work for the smallest matrices
_BRIEF = 0.4  # seconds; a part that took less is followed by one twice as long


class Trouble(NamedTuple):
    """How many draws came with a reason, and those reasons as bits."""

    draws: int = 0
    reasons: int = 0

    @classmethod
    def of(cls, results: Results) -> Trouble:
        """Collect the reasons of some draws."""
        reasons = results.reasons
        return cls(int(np.count_nonzero(reasons)), int(np.bitwise_or.reduce(reasons)))

    def merge(self, other: Trouble) -> Trouble:
        """Return the trouble of both sets of draws."""
        return Trouble(self.draws + other.draws, self.reasons | other.reasons)

    def announce(self, total: int) -> None:
        """Warn, if there was any."""
        if self.draws:
            reason = core.describe_reasons(self.reasons)
            warn(f"in {self.draws} of {total} draws, {reason}", NumericalWarning)


def _paced(span: range, size: int) -> Iterator[range]:
    """Cut draws at multiples of `size`, doubling it while the caller is quick with each part."""
    while span:
        part, began = next(cut(span, size)), time.monotonic()
        yield part
        span = span[len(part) :]
        if len(part) == size < LARGEST_BLOCK and time.monotonic() - began < _BRIEF:
            size *= 2


@dataclass(frozen=True)
class Run:
    """An experiment, the draws asked for, and how to compute them."""

    experiment: Experiment
    span: range
    threads: int
    executor: Executor | None
    progress: bool | None

    def check(self) -> None:
        """Refuse what cannot be done, before any file is touched or any task leaves."""
        if len(self.span) > _MOST_DRAWS:
            raise ValueError(
                f"draws must be at most {_MOST_DRAWS:,} in one run, not {len(self.span):,}; for "
                "more, run monte_carlo_summary in parts with start= and merge them"
            )
        self.experiment.ensemble.check(self.experiment.request)

    def parts(
        self, work: Callable[..., Part], skip: int = 0, *, brief: bool
    ) -> Generator[tuple[range, Part], None, None]:
        """Give ``work(experiment, part, threads)`` for consecutive parts, cut between blocks.

        `brief` parts take about a second at most, for a caller that saves or shows each.
        """
        span, block = self.span[skip:], self.experiment.ensemble.block
        with _progress.progress_bar("Monte Carlo", len(span), "draws", self.progress) as report:
            if self.executor is None:
                shared = 4 << ((self.threads or os.cpu_count() or 1) - 1).bit_length()
                first = min(max(block, shared), LARGEST_BLOCK) if brief else LARGEST_BLOCK
                for part in _paced(span, first):

                    def tell(done: int, before: int = part.start - span.start) -> None:
                        report(before + done)

                    yield part, work(self.experiment, part, self.threads, tell)
                    tell(len(part))
                return
            size = block * min(max(len(span) // (1024 * block), 1), 16)
            tasks = ((self.experiment, part, self.threads or 1) for part in cut(span, size))
            results = _executor.map_in_order(self.executor, work, tasks)
            for part, result in zip(cut(span, size), results, strict=True):
                yield part, result
                report(part.stop - span.start)

    def values(self, *, brief: bool = False) -> Iterator[tuple[range, Floats]]:
        """Give the rows of each part, and at the end warn of any in trouble."""
        self.check()
        trouble = Trouble()
        for part, results in self.parts(Experiment.run, brief=brief):
            trouble = trouble.merge(Trouble.of(results))
            yield part, results.values
        trouble.announce(len(self.span))

    def frame(self, part: range, values: Floats) -> pd.DataFrame:
        """Label the rows of some draws."""
        index = pd.RangeIndex(part.start, part.stop, name="draw")
        assets = pd.RangeIndex(self.experiment.ensemble.n)
        return _results.frame(values, self.experiment.request.measures, index, assets)


def plan(arguments: Mapping[str, Any]) -> Run:
    """Check the arguments of `monte_carlo`. Those left out have their defaults."""
    given, ensemble = arguments.get, check_ensemble(arguments)
    request = check_request(given("indicators", DEFAULT_INDICATORS), ensemble.n, arguments)
    return Run(
        Experiment(ensemble, request, checks.seed(given("seed", 0))),
        check_span("draws", arguments["draws"], given("start", 0)),
        thread_count(given("threads")),
        _executor.check(given("executor")),
        _progress.check(given("progress")),
    )
