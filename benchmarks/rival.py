"""The library against the fastest Numba that we could write, at equal accuracy. It needs numba.

python benchmarks/rival.py [PRICES]

The rival bounds nothing. It gets the fewest Lanczos steps that happen to reach the accuracy on
these very windows, and neither that search nor compiling is timed.
"""

import sys

import numba
import numpy as np
from threadpoolctl import threadpool_limits

import globalbalance as gb
from harness import Race, best_time, check_agreement, describe_machine, duration, market

WINDOW, BLOCK, RUN = 20, 32, 64
jit = numba.njit(fastmath=True)


@jit
def standardise(rows, z, scales):
    """Write each asset's unit vector as a row of z."""
    depth, n = rows.shape
    means = rows.sum(axis=0) / rows.dtype.type(depth)
    scales[:] = 0
    for t in range(depth):
        for i in range(n):
            scales[i] += (rows[t, i] - means[i]) ** 2
    scales[:] = 1 / np.sqrt(scales)
    for i in range(n):
        for t in range(depth):
            z[i, t] = (rows[t, i] - means[i]) * scales[i]


@jit
def upper_blocks(z, store):
    """Form the upper half of |C| by strips of rows. Blocks on the diagonal are halved."""
    n, at, half = len(z), 0, z.dtype.type(0.5)
    for first in range(0, n, BLOCK):
        height, width = min(BLOCK, n - first), n - first
        flat = store[at : at + height * width]
        strip = flat.reshape(height, width)
        np.dot(z[first : first + height], z[first:].T, strip)
        for i in range(len(flat)):
            flat[i] = abs(flat[i])
        for i in range(height):
            for j in range(height):
                strip[i, j] *= half
        at += height * width


@jit
def multiply(store, v, out):
    """Each stored entry serves both halves of the matrix, and four rows go together."""
    n, at, zero = len(v), 0, v.dtype.type(0)
    out[:] = 0
    for first in range(0, n, BLOCK):
        height, width = min(BLOCK, n - first), n - first
        strip, x, y = store[at : at + height * width].reshape(height, width), v[first:], out[first:]
        for i in range(0, height - 3, 4):
            a, b, c, d = strip[i], strip[i + 1], strip[i + 2], strip[i + 3]
            p, q, r, s = x[i], x[i + 1], x[i + 2], x[i + 3]
            sa = sb = sc = sd = zero
            for j in range(width):
                sa += a[j] * x[j]
                sb += b[j] * x[j]
                sc += c[j] * x[j]
                sd += d[j] * x[j]
                y[j] += a[j] * p + b[j] * q + c[j] * r + d[j] * s
            y[i] += sa
            y[i + 1] += sb
            y[i + 2] += sc
            y[i + 3] += sd
        for i in range(height - height % 4, height):
            own = np.dot(strip[i], x)
            y += strip[i] * x[i]
            y[i] += own
        at += height * width


@jit
def log_trace(values):
    return values[-1] + np.log(np.exp(values - values[-1]).sum())


@numba.njit(fastmath=True, parallel=True)
def log_balances(returns, steps):
    count, n = len(returns) - WINDOW + 1, returns.shape[1]
    found = np.empty(count)
    for run in numba.prange(-(-count // RUN)):
        z, store = np.empty((n, WINDOW), returns.dtype), np.empty(n * n, returns.dtype)
        start, work = np.ones(n, returns.dtype), np.empty(n, returns.dtype)
        basis = np.empty((steps + 1, n), returns.dtype)
        for window in range(run * RUN, min(count, (run + 1) * RUN)):
            standardise(returns[window : window + WINDOW], z, work)
            upper_blocks(z, store)
            # Each window starts from the top vector of the one before; the first takes a run-up.
            for _ in range(1 if window > run * RUN else 2):
                basis[0], small = start / np.linalg.norm(start), np.zeros((steps, steps))
                for step in range(steps):
                    multiply(store, basis[step], work)
                    small[step, step] = alpha = np.dot(work, basis[step])
                    if step + 1 < steps:
                        work -= alpha * basis[step]
                        if step:
                            work -= work.dtype.type(small[step, step - 1]) * basis[step - 1]
                        norm = np.linalg.norm(work)
                        small[step + 1, step], basis[step + 1] = norm, work / norm
                tops, vectors = np.linalg.eigh(small)
                start[:] = vectors[:, -1].astype(z.dtype) @ basis[:steps]
            gram = np.linalg.eigvalsh(z.T @ z).astype(np.float64)
            found[window] = log_trace(gram) - tops[-1]
    return found


def main():
    returns = market(*sys.argv[1:2])
    exact = gb.rolling(returns, WINDOW).log_global_balance().to_numpy()
    print(f"{describe_machine()}, Numba {numba.__version__}\n")
    print("| accuracy | Numba | its worst error | globalbalance | its worst error | ratio |")
    for dtype, tolerance in (np.float64, None), (np.float32, 1e-3):
        values, allowed, found = np.ascontiguousarray(returns, dtype), tolerance or 1e-10, Race()
        with threadpool_limits(1, "blas"):
            errors = (np.abs(log_balances(values, steps) - exact).max() for steps in range(2, 30))
            steps = next((at for at, error in enumerate(errors, 2) if error <= allowed), 30)
            for _ in range(5):
                taken, theirs = best_time(lambda: log_balances(values, steps), 0.5)  # noqa: B023
                found.theirs = min(found.theirs, taken)
                taken, ours = best_time(
                    lambda: gb.rolling(returns, WINDOW, tolerance=tolerance).log_global_balance(),  # noqa: B023
                    0.5,
                )
                found.ours = min(found.ours, taken)
        errors = [check_agreement(side, exact, allowed) for side in (theirs, ours)]
        rival = f"{duration(found.theirs)}, {np.dtype(dtype)}, {steps} steps"
        cells = (
            f"{allowed:.0e}",
            rival,
            f"{errors[0]:.0e}",
            duration(found.ours),
            f"{errors[1]:.0e}",
        )
        print(f"| {' | '.join(cells)} | {found.ratio:.2f}x |")


if __name__ == "__main__":
    main()
