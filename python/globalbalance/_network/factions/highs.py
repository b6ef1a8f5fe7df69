"""Binary programs for HiGHS, solved so that a time limit and Ctrl-C are honoured.

HiGHS cannot be interrupted through SciPy, and overruns its own limit on a large model. So whatever
takes more than a moment goes to a child process, which can be ended. The child runs this file as a
script, so it imports nothing of the package.
"""

from __future__ import annotations

import math
import os
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

_MOMENT = 0.3  # seconds
_SMALL = 20_000  # entries of a model on which HiGHS keeps to its limit


class SolverError(RuntimeError):
    """The solver ended without an answer, for a reason other than time."""


# The best solution, or None; a lower bound on its objective; whether that bound is the optimum.
Answer = tuple[Any, float, bool]
_NOTHING: Answer = (None, -math.inf, False)


def solve(program: dict[str, Any], seconds: float) -> Answer:
    """Minimise ``cost @ x`` over whole ``0 <= x <= top`` with ``low <= rows @ x <= high``."""
    end = time.monotonic() + seconds
    if not _has_interpreter():
        return _solve_on_thread(program, seconds)
    first = _NOTHING
    if program["rows"].nnz <= _SMALL:
        first = _solve_on_thread(program, min(seconds, _MOMENT))
    left = end - time.monotonic()
    if first[2] or left < 2 * _MOMENT:
        return first
    second = _solve_in_child(program, left)
    return second if second[1] >= first[1] else first


def _has_interpreter() -> bool:
    """Whether `sys.executable` is Python, and not a program that embeds it."""
    name = os.path.basename(sys.executable or "").lower()
    return (
        name.startswith("python") and not getattr(sys, "frozen", False) and os.path.isfile(__file__)
    )


def _solve_on_thread(program: dict[str, Any], seconds: float) -> Answer:
    """Use a new thread. HiGHS keeps workers for each, and waits for ever on any lost in a fork."""
    with ThreadPoolExecutor(1) as pool:
        try:
            answer = pool.submit(_solve_here, program, seconds)
        except RuntimeError:  # no thread may start, or Python is exiting
            return _solve_here(program, seconds)
        return answer.result()


def _solve_here(program: dict[str, Any], seconds: float) -> Answer:
    from scipy.optimize import Bounds, LinearConstraint, milp

    if seconds <= 0:
        return _NOTHING
    result = milp(
        program["cost"],
        integrality=[1],
        bounds=Bounds(0, program["top"]),
        constraints=LinearConstraint(program["rows"], program["low"], program["high"]),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    if result.status == 0:
        return result.x, result.fun, True
    if result.status != 1:
        raise SolverError(result.message)
    return result.x, -math.inf if result.mip_dual_bound is None else result.mip_dual_bound, False


def _solve_in_child(program: dict[str, Any], seconds: float) -> Answer:
    # The child stops early enough to answer. Only the wall clock is common to both processes.
    # Pickled twice, so that it is read before any import: on Windows, Ctrl-C waits for that.
    request = pickle.dumps(pickle.dumps((program, time.time() + 0.95 * seconds - _MOMENT)))
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
    pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    try:
        child = subprocess.Popen(
            [sys.executable, __file__], env={**os.environ, "PYTHONPATH": paths}, **pipes
        )
    except OSError as error:
        raise SolverError(f"its process could not start: {error}") from error
    with child:
        assert child.stdin is not None
        lifeline = os.dup(child.stdin.fileno())  # the child's input ends when this process does
        try:
            output, errors = _exchange(child, request, seconds)
        except subprocess.TimeoutExpired:
            return _NOTHING
        finally:
            child.kill()
            child.wait()
            os.close(lifeline)
    if child.returncode != 0 or not output.strip():
        said = errors.decode(errors="replace").strip().rpartition("\n")[2]
        raise SolverError(said or f"its process ended with code {child.returncode}")
    # Whatever else printed on the way, the answer is the last line.
    answer: Answer = pickle.loads(bytes.fromhex(output.split()[-1].decode()))
    return answer


def _exchange(child: subprocess.Popen[Any], request: bytes | None, seconds: float) -> Any:
    """Communicate, on Windows in short turns, as it delivers no Ctrl-C during a wait."""
    end, turn = time.monotonic() + seconds, 0.1 if sys.platform == "win32" else 1e6
    while (left := end - time.monotonic()) > turn:
        with suppress(subprocess.TimeoutExpired):
            return child.communicate(request, turn)
        request = None
    return child.communicate(request, max(left, 0))


def _end_with_the_parent() -> None:
    """See that this process does not outlive its parent, however that ends."""

    def watch() -> None:
        os.read(0, 1)
        os._exit(1)

    if sys.platform == "linux":  # older SciPy holds the GIL as it solves, which stalls the watch
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(1, ctypes.c_ulong(9))  # PR_SET_PDEATHSIG, SIGKILL
    with suppress(RuntimeError):  # no thread may start
        threading.Thread(target=watch, daemon=True).start()


def _serve() -> None:
    request = pickle.load(sys.stdin.buffer)
    import scipy.optimize  # noqa: F401  (before the time left is read)

    program, end = pickle.loads(request)
    _end_with_the_parent()
    answer = _solve_here(program, end - time.time())
    os.write(1, b"\n")
    sys.stdout.write(pickle.dumps(answer).hex() + "\n")
    sys.stdout.flush()
    os._exit(0)  # without flushing what C code has printed


if __name__ == "__main__":
    _serve()
