"""The time of `evaluate` for each matrix of a stack, beside Monte Carlo on the same matrices.

python benchmarks/embedding.py [--threads N]
"""

import argparse

import numpy as np

import globalbalance as gb
from harness import best_time, check_agreement, contract, describe_machine, duration

INDICATORS = ["log_global_balance", "log_condition_ratio"]
# Assets, rows (None for the uniform law) and matrices.
CASES = [
    (5, None, 65536),
    (10, None, 32768),
    (30, None, 4096),
    (50, 100, 2048),
    (100, None, 256),
    (100, 20, 256),
    (385, 500, 16),
    (385, 20, 16),
]


def compare(n, window, draws, indicators, threads):
    """Return the seconds for each matrix of `evaluate`, and of the built-in draws."""
    stack = gb.random_correlation(n, draws, window=window)
    sides = [
        lambda: gb.evaluate(stack, indicators, threads=threads),
        lambda: gb.monte_carlo(
            n, draws, window=window, indicators=indicators, threads=threads, progress=False
        ),
    ]
    rounds = [[best_time(side, 0.1) for side in sides] for _ in range(3)]
    check_agreement(*(table for _, table in rounds[0]), 4 * contract(n))
    return np.min([[seconds for seconds, _ in both] for both in rounds], axis=0) / draws


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=1)
    threads = parser.parse_args().threads
    print(describe_machine(threads), end="\n\n")
    print("| N | law | indicators | `evaluate` | `monte_carlo` | ratio |")
    print("| --- " * 6 + "|")
    for n, window, draws in CASES:
        for name, indicators in (("k", INDICATORS[:1]), ("k and R", INDICATORS)):
            ours, drawn = compare(n, window, draws, indicators, threads)
            law = f"{window} rows" if window else "uniform"
            cells = n, law, name, duration(ours), duration(drawn), f"{ours / drawn:.2f}"
            print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main()
