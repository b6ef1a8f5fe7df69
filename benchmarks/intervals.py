"""The time of interval() and moves(), in passes of global_balance() over the same windows.

    python benchmarks/intervals.py [PRICES]

Without a file it uses a simulated market of 385 assets. The plain way runs the library once for
each day of the window, on copies of the windows that lack that day.
"""

import argparse

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

import globalbalance as gb
from harness import best_time, check_agreement, describe_machine, duration, market

T = 20


def depth(log_k):
    return np.where(log_k > -1e-9, 0, np.cbrt(-log_k))


def plain_lower(returns):
    windows = sliding_window_view(returns, T, axis=0).transpose(0, 2, 1)
    tables = (np.delete(windows, day, axis=1).reshape(-1, returns.shape[1]) for day in range(T))
    left = [gb.rolling(table, T - 1, step=T - 1).log_global_balance() for table in tables]
    error = np.sqrt((T - 1) * depth(np.array(left)).var(axis=0))
    whole = gb.rolling(returns, T).log_global_balance().to_numpy()
    return -((depth(whole) + stats.t.ppf(0.975, T - 1) * error) ** 3)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("prices", nargs="?")
    returns = market(parser.parse_args().prices).to_numpy()
    roll = gb.rolling(returns, T)
    print(describe_machine())
    one_pass = best_time(roll.global_balance, 2)[0]
    ours, found = best_time(lambda: roll.interval(log=True), 6)
    plain, expected = best_time(lambda: plain_lower(returns), 0)
    check_agreement(found["lower"], expected, 1e-5)
    times = {
        "global_balance": one_pass,
        "interval": ours,
        "interval, the plain way": plain,
        "moves": best_time(roll.moves, 1)[0],
    }
    for job, taken in times.items():
        print(f"{job:<26}{duration(taken):>10}{taken / one_pass:>8.1f} passes")


if __name__ == "__main__":
    main()
