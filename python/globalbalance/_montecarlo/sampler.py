"""The law of a user's own function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from .._base.arrays import Floats
from .._base.warnings import warn
from .._data.matrices import NetworkLike, as_network
from .._data.scale import any_scale, warn_of_covariance
from .._indicators.catalogue import Request
from .._indicators.results import Results
from .._network.evaluation import results_of
from .._runtime import core
from .ensembles import InBlocks, digest

Sampler: TypeAlias = "Callable[[np.random.Generator, int], NetworkLike]"

_BITS = 16  # of each entry that tell samplers apart; few enough to be the same on any machine


@dataclass(frozen=True, eq=False)
class Sampled(InBlocks):
    """The matrices that ``sampler(generator, size)`` gives."""

    sampler: Sampler

    @classmethod
    def checked(cls, n: int, sampler: Sampler) -> Sampled:
        """Check the options."""
        if not callable(sampler):
            raise TypeError(
                "sampler must be a function of a NumPy generator and a number of matrices, not a "
                f"{type(sampler).__name__}; for matrices that you already hold, use evaluate"
            )
        core.require_memory(32.0 * n * n, "use fewer assets: a matrix of the sampler")
        return cls(n, sampler)

    def settings(self) -> dict[str, Any]:
        """Know the sampler by what it draws: a name says nothing of a closure's parameters."""
        function = getattr(self.sampler, "func", self.sampler)  # that of a partial
        name = getattr(function, "__qualname__", type(function).__qualname__)
        return {"n": self.n, "sampler": f"fingerprint {self._fingerprint}", "sampler_name": name}

    def check(self, request: Request) -> None:
        """Refuse what would fail at the first draw."""
        self._evaluate(np.eye(self.n)[None][:0], request, 1)
        self.settings()

    @cached_property
    def _fingerprint(self) -> str:
        """Draw a trial block, the same for any seed, and warn of what looks wrong with it."""
        seeds = np.random.SeedSequence(0)
        generator = np.random.Generator(np.random.PCG64(seeds))
        before, drawn = generator.bit_generator.state, self._draw(generator)
        drawn = np.nan_to_num(drawn)
        warn_of_covariance(drawn)
        unused = generator.bit_generator.state == before and not seeds.n_children_spawned
        if unused and (drawn != drawn[0]).any():
            warn(
                "the sampler does not use the generator that it is given, so no seed repeats its "
                "draws and workers may draw the same ones; take all its random numbers from its "
                "first argument"
            )
        exponent = np.frexp(np.abs(drawn).max())[1]
        with np.errstate(under="ignore"):
            return digest(np.rint(np.ldexp(drawn, _BITS - exponent)) + 0.0)

    def _draws_at_once(self) -> int:
        return min(2**22 // self.n**2, 256)

    def _draw(self, generator: np.random.Generator) -> Floats:
        shape = self.block, self.n, self.n
        call = f"sampler(generator, {self.block})"
        try:
            given = self.sampler(generator, self.block)
        except MemoryError:
            raise
        except Exception as error:
            raise RuntimeError(f"{call} raised {type(error).__name__}: {error}") from error
        wanted = f"{call} must return a stack of symmetric matrices, of shape {shape} as n={self.n}"
        if isinstance(given, np.ndarray) and given.shape != shape:
            raise ValueError(f"{wanted}, not shape {given.shape}")
        try:
            with any_scale():
                network = as_network(given)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"{wanted}, but {error}") from None
        if (found := network.values.shape) != shape:
            raise ValueError(f"{wanted}, not shape {found if network.stacked else found[1:]}")
        return network.with_gaps(network.values)

    def _matrices(self, drawn: Floats) -> Floats:
        return drawn

    def _evaluate(self, drawn: Floats, request: Request, threads: int) -> Results:
        with any_scale():
            return results_of(drawn, request, None, threads or None)[1]
