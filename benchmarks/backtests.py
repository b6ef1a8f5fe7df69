"""What chosen dates, members that change, and many paths cost beside plain windows.

python benchmarks/backtests.py [PRICES]
"""

import sys

import numpy as np
import pandas as pd

import globalbalance as gb
from harness import best_time, check_agreement, contract, describe_machine, duration, market


def by_turns(title, ours, plain):
    """Time two jobs in turn, print the ratio of their best times, and return their results."""
    best, results = [np.inf, np.inf], [None, None]
    for _ in range(5):
        for side, work in enumerate((ours, plain)):
            taken, results[side] = best_time(work, 0.4)
            best[side] = min(best[side], taken)
    print(f"{title:<58}{duration(best[0]):>9}{duration(best[1]):>9}{best[0] / best[1]:>7.2f}x")
    return results


def logs(returns, window, **options):
    return lambda: gb.rolling(returns, window, **options).log_global_balance()


def members(returns, window):
    """Replace five of 100 members each quarter."""
    rng, dates = np.random.default_rng(0), returns.resample("QS").size().index
    held, table = np.arange(returns.shape[1]) < 100, []
    for _ in dates:
        table.append(held.copy())
        leaving, joining = (rng.choice(np.flatnonzero(side), 5, False) for side in (held, ~held))
        held[leaving], held[joining] = False, True
    table = pd.DataFrame(table, dates, returns.columns)
    fixed = returns.loc[:, table.iloc[-1]]
    title = f"100 members that change, beside 100 fixed; T={window}"
    ours, plain = by_turns(title, logs(returns, window, members=table), logs(fixed, window))
    check_agreement(ours[dates[-1] :], plain[dates[-1] :], 2 * contract(100))


def month_ends(returns, window):
    title = f"Month ends, beside every window; T={window}"
    ours, plain = by_turns(title, logs(returns, window, at="ME"), logs(returns, window))
    check_agreement(ours, plain[ours.index], 0)


def paths():
    rows = gb.simulate_market(10, 10_000).to_numpy()
    stack = rows[np.random.default_rng(0).integers(len(rows), size=(10_000, 60))]
    long = stack.reshape(-1, 10)[: 10_000 * 41 + 19]
    title = "10,000 paths, beside as many windows of one table"
    ours, plain = by_turns(title, logs(stack, 20), logs(long, 20))
    check_agreement(ours[1], plain.loc[79:119], 2 * contract(10))


def main():
    returns = market(*sys.argv[1:2])
    print(describe_machine())
    for window in (20, 60, 250):
        members(returns, window)
    for window in (20, 250):
        month_ends(returns, window)
    paths()


if __name__ == "__main__":
    main()
