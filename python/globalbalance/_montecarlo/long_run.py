"""A run in constant memory, which may save its progress and write its draws as it goes."""

from __future__ import annotations

import errno
import os
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

from .._base.arrays import Floats
from .._base.files import locked
from .checkpoint import Checkpoint, load, save
from .experiment import Experiment
from .run import Run, Trouble
from .spool import Spool, Written
from .summary import MonteCarloSummary, Tally, tally_of

FileName: TypeAlias = "str | os.PathLike[str] | None"

_SECONDS_BETWEEN_SAVES = 2.0
_DRAW_FORMATS = (".csv", ".csv.gz", ".parquet")


def _summarise(
    experiment: Experiment,
    span: range,
    threads: int,
    report: Callable[[int], None] | None = None,
    *,
    keep: bool,
) -> tuple[Tally, Trouble, Floats | None]:
    results = experiment.run(span, threads, report)
    tally = tally_of(results.values, span, experiment.ensemble.block)
    return tally, Trouble.of(results), results.values if keep else None


class _Job:
    """A run and its files. `state` is replaced in one step, so it is whole at any interruption."""

    def __init__(self, run: Run, state: Checkpoint, path: Path | None, spool: Spool | None) -> None:
        self.run, self.state, self.path, self.spool = run, state, path, spool
        self.saved = state.done

    def save(self) -> None:
        """Write the checkpoint, if there is one."""
        if self.path:
            if self.spool:
                self.spool.sync()
            save(self.state, self.path)
            self.saved = self.state.done

    def draw(self) -> None:
        """Do the draws that are left."""
        work, due = partial(_summarise, keep=bool(self.spool)), time.monotonic()
        brief = bool(self.path or self.spool)
        with closing(self.run.parts(work, self.state.done, brief=brief)) as parts:
            for part, (tally, trouble, values) in parts:
                old, output = self.state, self.state.output
                if self.spool and output and values is not None:
                    output = self.spool.append(output, part, values)
                self.state = old._replace(
                    done=old.done + len(part),
                    tally=old.tally.merge(tally),
                    trouble=old.trouble.merge(trouble),
                    output=output,
                )
                if time.monotonic() >= due or self.state.done == old.draws:
                    self.save()
                    due = time.monotonic() + _SECONDS_BETWEEN_SAVES

    def finish(self) -> Path | None:
        """Give the draws that are done their file, if they are to have one."""
        if not (self.spool and self.state.output):
            return None
        return self.spool.finish(self.state.output, self.state.done)

    def rescue(self, error: BaseException) -> None:
        """Keep what can be kept of a run that stopped, and say so in its error."""
        state, stopped = self.state, isinstance(error, KeyboardInterrupt)
        if self.path:
            with suppress(OSError, ValueError):  # the last checkpoint still stands
                self.save()
            kept = f"{self.saved:,} of {state.draws:,} draws are saved in the checkpoint"
            if isinstance(error, OSError) and error.strerror:
                error.strerror += f". {kept}; fix that, and start the same run again to carry on"
            elif stopped:
                error.args = (f"{kept}; start the same run again to carry on",)
            elif hasattr(error, "add_note"):  # from Python 3.11
                error.add_note(f"{kept}; fix the cause, and start the same run again to carry on")
        elif stopped:
            kept = "which are not kept"
            if 0 < state.done < state.draws and (file := self.finish()):
                start, draws = state.start + state.done, state.draws - state.done
                left = f"seed={state.seed}, start={start} and draws={draws}"
                kept = f"which are in {file.name!r}; {left} give the rest"
            error.args = (
                f"stopped after {state.done:,} of {state.draws:,} draws, {kept}. A run that is "
                "given checkpoint= carries on by itself",
            )


def _path(name: str, file: FileName) -> Path | None:
    if file is None:
        return None
    if not isinstance(file, (str, os.PathLike)):
        raise TypeError(f"{name} must be the name of a file, not {file!r}")
    path = Path(file)
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, f"no such folder for the {name}", str(path.parent))
    return path


def check_output(output: FileName) -> None:
    """Refuse a name that does not say how to write the draws."""
    if (path := _path("output", output)) and not path.name.lower().endswith(_DRAW_FORMATS):
        raise ValueError(f"output must end with one of {', '.join(_DRAW_FORMATS)}, not {output!r}")


def summarise(
    run: Run, checkpoint: FileName, output: FileName, *, any_seed: bool = False
) -> MonteCarloSummary:
    """Do a run, or what its checkpoint leaves of it. With `any_seed`, the saved seed wins."""
    path, target = _path("checkpoint", checkpoint), _path("output", output)
    if path and target and str(path.resolve()).removesuffix(".part") == str(target.resolve()):
        raise ValueError("the checkpoint and the output need different names")
    run.check()
    with ExitStack() as stack:
        saved = None
        if path:
            if path.exists() and not path.is_file():
                raise ValueError(f"checkpoint must be a regular file, and {str(path)!r} is not")
            stack.enter_context(locked(path))
            # An empty file, as mktemp leaves one, holds nothing to lose.
            saved = load(path) if path.exists() and path.stat().st_size else None
        if saved and any_seed:
            run = replace(run, experiment=replace(run.experiment, seed=saved.seed))
        state = Checkpoint.before(run, Written(target.name) if target else None)
        if saved and path:
            saved.require_same(state, path)
            state = saved
        spool = Spool(run, target, resumable=bool(path)) if target else None
        if spool and state.output:
            if state.done == state.draws and spool.is_finished(state.output):
                spool.path.unlink(missing_ok=True)
                spool = None
            else:
                stack.enter_context(spool.opened(state.output))
        job = _Job(run, state, path, spool)
        if not saved:
            job.save()  # a file that cannot be written is refused before any work
        try:
            job.draw()
            job.finish()
        except BaseException as error:
            job.rescue(error)
            raise
    job.state.trouble.announce(state.draws)
    return job.state.summary()
