"""The checkpoint file: a run's settings and how far it has come, as JSON.

docs/long-runs.md describes the format. Every number in it is exact.
"""

from __future__ import annotations

import errno
import hashlib
import json
import os
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base.files import atomic_write
from .._base.warnings import warn
from .histogram import Histogram
from .run import Run, Trouble
from .settings import difference, has_later_options
from .spool import Written
from .summary import MonteCarloSummary, Tally, tally_of

_KIND = "globalbalance Monte Carlo checkpoint"
_VERSIONS = (1, 2)  # the second has settings that a reader of the first would overlook


class Checkpoint(NamedTuple):
    """A run, and the statistics of its first `done` draws."""

    settings: dict[str, Any]
    seed: int
    start: int
    draws: int
    done: int
    tally: Tally
    trouble: Trouble
    output: Written | None

    @classmethod
    def before(cls, run: Run, output: Written | None) -> Checkpoint:
        """Return the state of a run that has not begun."""
        experiment, span = run.experiment, run.span
        tally = tally_of(np.empty((0, len(experiment.request.measures))), range(0), 1)
        what = experiment.settings(), experiment.seed, span.start, len(span)
        return cls(*what, 0, tally, Trouble(), output)

    def summary(self) -> MonteCarloSummary:
        """Return the summary of the draws that are done."""
        runs = [(self.seed, self.start, self.start + self.done)] if self.done else []
        return MonteCarloSummary(self.settings, runs, self.tally)

    def _identity(self) -> dict[str, Any]:
        """Return all that must agree for one run to carry on another."""
        numbers = {"seed": self.seed, "start": self.start, "draws": self.draws}
        return {**self.settings, **numbers, "output": self.output.name if self.output else None}

    def require_same(self, asked: Checkpoint, path: Path) -> None:
        """Refuse to carry on with other settings."""
        if found := difference(self._identity(), asked._identity()):
            name, saved, value = found
            more = ", or draw more with start= and merge the two" if name == "draws" else ""
            raise ValueError(
                f"the checkpoint {str(path)!r} is of a run that differs in {name}: it has "
                f"{_shown(saved)}, not {_shown(value)}; give the settings that it was started "
                f"with, or name another checkpoint file{more}"
            )


def _shown(setting: object) -> str:
    if isinstance(setting, list):  # indicators: a label, the core's name, and two options
        return ", ".join(
            name
            + f" ({count}, {power:g})" * bool(count or power)
            + f" as {label!r}" * (label != name)
            for label, name, count, power in setting
        )
    return "none" if setting is None else repr(setting)


def _digest(content: dict[str, Any]) -> str:
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _encode(state: Checkpoint) -> bytes:
    content = {
        "format": _KIND,
        "version": 2 if has_later_options(state.settings) else 1,
        **{name: getattr(state, name) for name in ("settings", "seed", "start", "draws", "done")},
        "output": state.output._asdict() if state.output else None,
        "trouble": state.trouble._asdict(),
        "sums": [f"{x.numerator:x}/{x.denominator:x}" for x in state.tally.sums.ravel().tolist()],
        "histograms": [
            {
                "shift": one.shift,
                "low": one.low.hex(),
                "high": one.high.hex(),
                "bins": one.bins.tolist(),
                "counts": one.counts.tolist(),
            }
            for one in state.tally.histograms
        ],
    }
    try:
        content["sha256"] = _digest(content)
    except TypeError:
        raise TypeError(
            "a checkpoint stores the names of the indicators, so they must be text or numbers"
        ) from None
    return json.dumps(content, separators=(",", ":")).encode() + b"\n"


def _decode(content: dict[str, Any]) -> Checkpoint:
    histograms = [
        Histogram(
            one["shift"],
            np.array(one["bins"], np.int64),
            np.array(one["counts"], np.int64),
            float.fromhex(one["low"]),
            float.fromhex(one["high"]),
        )
        for one in content["histograms"]
    ]
    ratios = (text.partition("/") for text in content["sums"])
    sums = np.array([Fraction(int(a, 16), int(b, 16)) for a, _, b in ratios], dtype=object)
    settings, output = content["settings"], content["output"]
    return Checkpoint(
        {**settings, "indicators": list(_tuples(settings["indicators"]))},
        content["seed"],
        content["start"],
        content["draws"],
        content["done"],
        Tally(sums.reshape(4, len(histograms), -1), histograms),
        Trouble(**content["trouble"]),
        Written(**output) if output else None,
    )


def save(state: Checkpoint, path: Path) -> None:
    """Replace the file in one step. The caller must hold its lock."""
    data = _encode(state)
    with atomic_write(path, durable=True) as stream:
        stream.write(data)


def load(path: Path) -> Checkpoint:
    """Read a file, refusing any that is not a whole checkpoint in a known format."""
    name = repr(str(path))
    if not path.exists():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
    data = b""
    if path.is_file():
        with open(path, "rb") as stream:
            if _KIND.encode() in (head := stream.read(100)):
                data = head + stream.read()
    if not data:
        raise ValueError(f"{name} is not a Monte Carlo checkpoint; name another file")
    damaged = ValueError(
        f"the checkpoint {name} is damaged or was edited; restore a copy, or delete it to start "
        "the run again"
    )
    try:
        content = json.loads(data)
        version = content["version"]
        if version in _VERSIONS and content.pop("sha256") == _digest(content):
            return _decode(content)
    except (ValueError, LookupError, TypeError, ZeroDivisionError):
        raise damaged from None
    if version in _VERSIONS:
        raise damaged
    raise ValueError(
        f"the checkpoint {name} is in format {version}, and this version of globalbalance reads "
        f"up to format {_VERSIONS[-1]}; use the version that saved it"
    )


def read_checkpoint(path: str | os.PathLike[str]) -> MonteCarloSummary:
    """Read the summary in a checkpoint of `monte_carlo_summary`, which may still be running.

    Parameters
    ----------
    path : str or path
        The checkpoint. It is JSON, so reading one runs no code from it.

    Returns
    -------
    MonteCarloSummary
        Of the draws that are done. If the run has more to do, a `DataWarning` gives the count.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = gb.monte_carlo_summary(5, 100, checkpoint=f"{folder}/run.json")
    ...     gb.read_checkpoint(f"{folder}/run.json").draws
    100
    """
    state = load(Path(path))
    if state.done < state.draws:
        warn(
            f"the run in {os.fspath(path)!r} is unfinished, so only {state.done:,} of its "
            f"{state.draws:,} draws count; run it again to finish it"
        )
    return state.summary()
