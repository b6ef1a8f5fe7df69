"""The time of explanations.

    python benchmarks/explanations.py [PRICES SECTORS [WIDE_PRICES]]

Without files it uses simulated markets of 385 and 2280 assets, in 11 groups.
"""

import argparse

import numpy as np

import globalbalance as gb
from harness import best_time, check_agreement, contract, describe_machine, duration, market


def log_balance(matrix):
    signed, absolute = np.linalg.eigvalsh(matrix), np.linalg.eigvalsh(np.abs(matrix))
    return np.logaddexp.reduce(signed) - np.logaddexp.reduce(absolute)


def by_removal(matrix, removals, found):
    """Check effects against NumPy. Returns its time for one removal."""
    whole = log_balance(matrix.to_numpy())
    taken, expected = best_time(
        lambda: [log_balance(matrix.drop(index=r, columns=r).to_numpy()) - whole for r in removals],
        0,
    )
    check_agreement(found, expected, 2 * contract(len(matrix)))
    return taken / len(removals)


def show(job, taken, baseline):
    print(f"{job:<52}{duration(taken):>10}{baseline / taken:>8.0f}x NumPy")


def one_window(returns):
    roll = gb.rolling(returns[-20:])
    taken, why = best_time(roll.explain, 2)
    matrix = returns[-20:][why.assets.index].corr()
    sample = why.assets["effect"].iloc[[0, -1]]
    baseline = len(matrix) * by_removal(matrix, sample.index, sample)
    show(f"explain: one window of {len(matrix)} assets", taken, baseline)
    show("  its effects alone", best_time(roll.asset_effect, 2)[0], baseline)


def over_time(returns, groups):
    taken, effects = best_time(lambda: gb.rolling(returns).group_effects(groups), 5)
    removals = [[a for a in returns if groups.get(a) == group] for group in effects]
    baseline = effects.size * by_removal(returns[-20:].corr(), removals, effects.iloc[-1])
    show(f"group_effects: {effects.shape[1]} groups, {len(effects)} windows", taken, baseline)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("prices", "sectors", "wide_prices"):
        parser.add_argument(name, nargs="?")
    arguments = parser.parse_args()
    returns = market(arguments.prices)
    groups = {asset: at % 11 for at, asset in enumerate(returns)}
    print(describe_machine())
    one_window(returns)
    over_time(returns, gb.read_groups(arguments.sectors) if arguments.sectors else groups)
    wide = arguments.wide_prices
    one_window(market(wide) if wide else gb.simulate_market(2280, 20))


if __name__ == "__main__":
    main()
