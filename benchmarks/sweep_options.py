"""Every estimator, cleaning, beta, cut and per-asset indicator against NumPy, on real panels.

python benchmarks/sweep_options.py PANELS [--only WORD ...] [--large]

PANELS is the folder of the price files. Each cell is the speed over NumPy on a stretch of windows
at a step of 1. The slowest cells are listed at the end, with their routes.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np

import baselines
import globalbalance as gb
from harness import check_agreement, contract, describe_machine, duration, race

SHAPES = [("sp500_385", 20), ("sp500_385", 250), ("sp500_late_listings", 60), ("esx50", 60)]
LARGE = ("nyse_2280", 60)
INDICATORS = ["log_global_balance", "local_balance", "asset_effect"]  # imbalance_share is as local
OPTIONS = [
    {},
    {"method": "ewm", "halflife": 15},
    {"method": "spearman"},
    {"method": "kendall"},
    *({"clean": clean} for clean in ("ledoit_wolf", "denoise", "detone")),
    {"beta": 0.1},
    {"beta": 3},
    {"binarize": 0.25},
    {"binarize": 0.5},
]
EFFECTS = [0, 1]  # NumPy's time for these assets is scaled up to all of them


def by_numpy(rows, indicator, *, beta=1, binarize=None, **estimator):
    a = baselines.estimate(rows, **estimator)
    a = beta * (a if binarize is None else np.sign(a) * (np.abs(a) > binarize))
    if indicator == "asset_effect":
        return baselines.effects(a, EFFECTS)
    return (baselines.local_of_matrix if indicator == "local_balance" else baselines.of_matrices)(a)


def cell(values, window, indicator, options):
    """Return the race, and the routes that the library took."""
    n = values.shape[1]
    count = int(np.clip((2e5 if indicator == "asset_effect" else 4e6) / n**2, 2, 200))
    start = (len(values) - window - count) * 3 // 4
    stretch = values[start : start + window + count - 1]
    first = stretch[:window]
    taking_part = np.isfinite(first).all(axis=0) & (np.ptp(first, axis=0) > 0)
    roll = gb.rolling(stretch, window, progress=False, **options)
    found = race(
        lambda: roll.agg([indicator]),
        count,
        lambda: by_numpy(first[:, taking_part], indicator, **options),
        (len(EFFECTS) + 1) / (taking_part.sum() + 1) if indicator == "asset_effect" else 1,
        seconds=0.02,
        rounds=1,
    )
    table, theirs = found.our_result, found.their_result
    ours = np.ravel(table[indicator].iloc[0])
    if indicator == "asset_effect":
        ours = ours[taking_part][EFFECTS]
    elif indicator == "local_balance":
        # Eigenvectors lose the nodes that are cut off from the market, so compare the others.
        a = baselines.estimate(first[:, taking_part], **estimator_of(options))
        linked = (np.abs(a) > options.get("binarize", 0)).mean(axis=0) > 0.05
        ours, theirs = ours[taking_part][linked], theirs[linked]
    check_agreement(ours, theirs, 1e-8 if indicator == "local_balance" else 2 * contract(n))
    # Not timed, as it also checks the data, which NumPy's side does not.
    return found, ", ".join(np.unique(roll.diagnostics(indicator)["route"]))


def estimator_of(options):
    return {key: value for key, value in options.items() if key not in ("beta", "binarize")}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("panels", type=Path, help="the folder of the price files")
    parser.add_argument("--only", nargs="+", default=[""], help="rows with any of these words")
    parser.add_argument("--large", action="store_true", help="add nyse_2280, which takes minutes")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", gb.DataWarning)  # two panels have gaps and faults
    shapes = [*SHAPES, LARGE] if arguments.large else SHAPES
    panels = {
        name: np.asarray(gb.read_returns(arguments.panels / f"{name}.csv.gz"))
        for name in {name for name, _ in shapes}
    }
    columns = [f"{name}, T={window}" for name, window in shapes]
    print(f"{describe_machine()}\n\n| indicator | options | {' | '.join(columns)} |")
    print("| --- " * (len(shapes) + 2) + "|")
    cells = []
    for indicator in INDICATORS:
        for options in OPTIONS:
            row = f"{indicator} | {', '.join(f'{k}={v}' for k, v in options.items())}"
            if any(word in row for word in arguments.only):
                found = [cell(panels[name], window, indicator, options) for name, window in shapes]
                print(f"| {row} | {' | '.join(f'{f.ratio:.3g}x' for f, _ in found)} |", flush=True)
                cells += [(*each, row, column) for each, column in zip(found, columns, strict=True)]
    print("\nThe least leads:")
    for found, routes, row, column in sorted(cells, key=lambda each: each[0].ratio)[:8]:
        print(f"{found.ratio:.3g}x, {duration(found.ours)} a window: {row} | {column} ({routes})")


if __name__ == "__main__":
    main()
