"""What a tolerance costs in error, and what it buys in time.

    python benchmarks/tolerance.py {hostile,errors,ranks,speed} [PRICES.csv ...] [--window 20]

hostile  the worst error as a share of the tolerance, against NumPy, on every instruction set
errors   the same on the windows of price files, against the default's ten digits
ranks    how many of the ten largest and ten smallest effects of assets are the right ones
speed    the time of a window, and the gain over the default

Without a file it takes the simulated market. The exit status is 1 if a bound is broken.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from accuracy import errors  # which puts the tests' helpers on the path
from harness import THREADS, best_time, check_agreement, describe_machine, duration, market

# isort: split
import engine
import hostile

REGIMES = [0, 1e-3, 0.1, 1, 10, np.inf]  # of -log k: from a crash to a calm market


def hostile_cases():
    for n in (37, 70, 150):
        for name, A in hostile.matrices(n).items():
            for beta in (0.2, 1, 10):
                yield name, *hostile.of_matrix(A, beta)
        for name, rows in hostile.windows(n).items():
            for binarize in (None, 0.25):
                yield f"window: {name}", *hostile.of_window(rows, binarize=binarize)
    for n, length in [(323, 20), (385, 60), (901, 20), (901, 60)]:
        for name, rows in hostile.wide_windows(n, length).items():
            for beta in (0.3, 1):
                yield f"wide window: {name}", *hostile.log_k_of_window(rows, beta=beta)


def hostile_shares(tolerances):
    rows = []
    with threadpool_limits(1):
        for name, expected, ask in hostile_cases():
            for tolerance in tolerances:
                for found in engine.on_each_instruction_set(partial(ask, tolerance)):
                    rows.append((name, tolerance, errors([found], [expected])[0] / tolerance))
    table = pd.DataFrame(rows, columns=["case", "tolerance", "share"])
    return table.pivot_table("share", "case", "tolerance", "max", sort=False)


def jobs(returns, arguments):
    """Give a function of the tolerance for each kind of value. Effects take a sample of windows."""
    roll = partial(
        engine.rolling, returns, arguments.window, binarize=arguments.binarize, threads=THREADS
    )
    step = max(1, (len(returns) - arguments.window + 1) // arguments.sample)
    return {
        "log k": partial(roll, "log_global_balance"),
        "assets": partial(roll, hostile.WANTED, step=step),
        "ten groups": partial(roll, groups=np.arange(returns.shape[1]) % 10, step=step),
    }


def shares(job, tolerances):
    exact = job().values
    return {each: errors(job(tolerance=each).values, exact).max() / each for each in tolerances}


def speeds(job, tolerances):
    slow, exact = best_time(job, 1)
    row = {"default": duration(slow / len(exact.values))}
    for each in tolerances:
        quick, found = best_time(partial(job, tolerance=each), 1)
        check_agreement(errors(found.values, exact.values), 0, each)
        row[each] = f"{duration(quick / len(exact.values))}, {slow / quick:.1f}x"
    return row


def ranks(job, tolerance):
    exact, found = (job(tolerance=each).values for each in (None, tolerance))
    unbalanced = exact[:, 0] < 0
    regime = pd.cut(-exact[unbalanced, 0], REGIMES)
    exact, found = exact[unbalanced, 1:], found[unbalanced, 1:]
    table = {"error over largest effect": errors(found, exact) / np.nanmax(abs(exact), axis=1)}
    for end, sign in (("largest", -1), ("smallest", 1)):
        ours, true = (np.argsort(sign * side)[:, :10] for side in (found, exact))
        table[end] = (ours[:, :, None] == true[:, None]).sum(axis=(1, 2))
    ends = {end: ["mean", "min"] for end in ("largest", "smallest")}
    by_regime = pd.DataFrame(table).groupby(regime, observed=True)
    return by_regime.agg({"error over largest effect": ["size", "max"], **ends})


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=["hostile", "errors", "ranks", "speed"])
    parser.add_argument("prices", nargs="*", type=Path, help="price files, each taken alone")
    parser.add_argument("--window", type=int, default=20)
    parser.add_argument("--binarize", type=float)
    parser.add_argument("--assets", type=int, help="keep only the first so many")
    parser.add_argument("--sample", type=int, default=100, help="windows whose effects are found")
    parser.add_argument("--tolerances", type=float, nargs="+", default=[1e-2, 3e-3, 1e-3, 1e-6])
    arguments = parser.parse_args()
    tolerances = arguments.tolerances

    work = {
        (path.name if path else "simulated", name): job
        for path in arguments.prices or [None]
        for name, job in jobs(market(path).to_numpy()[:, : arguments.assets], arguments).items()
    }
    if arguments.measure == "hostile":
        table = hostile_shares(tolerances)
    elif arguments.measure == "ranks":
        of_assets = {panel: job for (panel, name), job in work.items() if name == "assets"}
        found = {(p, t): ranks(job, t) for p, job in of_assets.items() for t in tolerances}
        table = pd.concat(found, names=["panel", "tolerance", "-log k"])
    else:
        measure = shares if arguments.measure == "errors" else speeds
        table = pd.DataFrame({key: measure(job, tolerances) for key, job in work.items()}).T
    print(describe_machine(), table.to_string(float_format="{:.3g}".format), sep="\n\n")
    return int(arguments.measure in ("hostile", "errors") and (table > 1).any(axis=None))


if __name__ == "__main__":
    sys.exit(main())
