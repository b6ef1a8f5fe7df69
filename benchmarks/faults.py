"""How often the checks on the data catch a fault, cry wolf, and what they cost.

python benchmarks/faults.py PRICES SECTORS [MORE_PRICES] [--dates N] [--only caught|clean|cost]
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import globalbalance as gb
from globalbalance._rolling.series import silenced
from harness import best_time, describe_machine, duration

ROWS = 380  # of prices before each date, of which a fault may delete 60
WINDOW = 20
OPTIONS = {"above": "95%", "min_periods": 15}


def scaled(factor, first, last=None, share=1.0):
    """Multiply a share of the columns, and at least one, from a row counted from the end."""

    def damage(prices, rng):
        columns = rng.permutation(prices.shape[1])[: max(1, int(share * prices.shape[1]))]
        start = -rng.integers(1, WINDOW + 1) if first is None else first
        prices.iloc[start : None if last is None else (start + last) or None, columns] *= factor
        return prices

    return damage


def lost(prices, rng):
    prices.iloc[-5:, 1:] = np.nan
    return prices


def frozen(prices, rng):
    half = rng.permutation(prices.shape[1])[::2]
    prices.iloc[-10:, half] = prices.iloc[-11, half].to_numpy()
    return prices


def copies(prices, rng):
    return pd.DataFrame(dict.fromkeys(prices, prices.iloc[:, 0]))


def one_copy(prices, rng):
    return prices.assign(copy=2 * prices.iloc[:, rng.integers(prices.shape[1])])


def late(prices, rng):
    half = prices.columns[rng.permutation(prices.shape[1])[::2]]
    prices[half] = prices[half].shift()
    return prices[1:]


def two_rows(prices, rng):
    return pd.concat([prices[:-30], prices[-2:]])


# Each fault, the flags that name it rightly, and what it does to prices.
FAULTS = {
    "The last five rows times 1.27": ("common_jump", scaled(1.27, -5)),
    "The fifth row from last times 1.4": ("common_jump", scaled(1.4, -5, 1)),
    "All columns but one missing for five days": ("stale", lost),
    "Half the columns frozen for ten days": ("stale", frozen),
    "60 dates deleted before the last ten": ("gap", lambda p, _: p.drop(p.index[-70:-10])),
    "Prices where returns belong": ("levels", None),
    "Every column a copy of the first": ("duplicate", copies),
    "One column a copy of another": ("duplicate", one_copy),
    "Half the columns a day late": ("lagged", late),
    "A 30-day window that holds two rows": ("short", two_rows),
    "One price times 100, on the last day": ("unit_change", scaled(100, -1, share=0)),
    "A quarter of the prices in pence": ("unit_change", scaled(100, None, share=0.25)),
    "One 2-for-1 split": ("split", scaled(0.5, None, share=0)),
    "One price times 3 for a day": ("bad_tick split", scaled(3, None, 1, share=0)),
}


def returns_of(prices):
    return np.log(prices).diff().iloc[1:]


def is_high(reading):
    return reading.percentile > 95 or reading.log_global_balance > -1e-9


def caught(panels, dates):
    """Print, of the faults that matter, the share that are flagged, and unfit if they should be."""
    print("| fault | " + " | ".join(panels) + " | rightly named |")
    found = {name: {title: [] for title in panels} for name in FAULTS}
    for title, (prices, size) in panels.items():
        rng = np.random.default_rng(0)
        for stop in np.linspace(ROWS, len(prices), dates).astype(int):
            columns = np.sort(rng.permutation(prices.shape[1])[:size])
            piece = prices.iloc[stop - ROWS : stop, columns]
            if (clean := gb.latest(returns_of(piece), **OPTIONS)).status == "unfit":
                continue
            for name, (flags, damage) in FAULTS.items():
                table = piece if damage is None else returns_of(damage(piece.copy(), rng))
                options = {"window": "30D", "above": "95%"} if flags == "short" else OPTIONS
                reading = gb.latest(table, **options)
                moved = not abs(reading.global_balance - clean.global_balance) <= 0.05
                if moved or is_high(reading) != is_high(clean):
                    named = bool({*flags.split()} & {*reading.flags})
                    stopped = named if flags == "lagged" else reading.status == "unfit"
                    found[name][title].append((stopped, named))
    for name, by_panel in found.items():
        cells = [f"{sum(s for s, _ in each)} of {len(each)}" for each in by_panel.values()]
        named = [named for each in by_panel.values() for stopped, named in each if stopped]
        print(f"| {name} | {' | '.join(cells)} | {np.mean(named or [np.nan]):.0%} |")


def clean(prices, sectors):
    """Print how many windows of undamaged data are unfit, and how many get a caution."""
    returns, rng = returns_of(prices), np.random.default_rng(0)
    crash = (returns.median(axis=1).abs() > 0.04).to_numpy()[WINDOW - 1 :]
    order = returns.columns[rng.permutation(returns.shape[1])]
    markets = {"All the stocks": [order]}
    for size in (30, 10):
        markets[f"{size} stocks"] = order[: len(order) // size * size].to_numpy().reshape(-1, size)
    markets["Each sector"] = [*order.groupby(sectors.reindex(order)).values()]
    print("| market | windows | unfit | unfit on a crash day | `lagged` |")
    for title, universes in markets.items():
        found = [gb.rolling(returns[names]).diagnostics() for names in universes if len(names) > 4]
        unfit = np.array([table["reason"] != "" for table in found])
        lagged = sum("lagged" in flags for table in found for flags in table["flags"])
        print(
            f"| {title} | {unfit.size:,} | {unfit.sum()} ({1000 * unfit.mean():.2f} in 1,000) | "
            f"{unfit[:, crash].sum()} of {unfit[:, crash].size:,} | {lagged} |"
        )


def cost(prices):
    """Time the main job with and without its checks, by turns, and the whole verdict."""
    returns, job, checks = returns_of(prices), np.inf, np.inf
    for _ in range(5):
        job = min(job, best_time(silenced(gb.rolling(returns)).global_balance, 0.6)[0])
        checks = min(checks, best_time(lambda: warn_only(returns), 0.2)[0])
    whole = best_time(lambda: gb.rolling(returns).diagnostics(), 2)[0]
    print(f"global_balance without checks: {duration(job)}, on {describe_machine()}")
    print(f"its checks: {duration(checks)}, or {checks / job:.1%}")
    print(f"diagnostics, with every check: {duration(whole)}")


def warn_only(returns):
    roll = gb.rolling(returns)
    roll._warn_of_data(np.full(len(roll._layout.stops), returns.shape[1]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices")
    parser.add_argument("sectors")
    parser.add_argument("more_prices", nargs="?")
    parser.add_argument("--dates", type=int, default=200)
    parser.add_argument("--only", choices=["caught", "clean", "cost"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", gb.DataWarning)
    prices = gb.read_prices(arguments.prices)
    if arguments.only in (None, "caught"):
        panels = {f"{size} stocks": (prices, size) for size in (10, 30, prices.shape[1])}
        if arguments.more_prices:
            panels["second panel"] = gb.read_prices(arguments.more_prices), None
        caught(panels, arguments.dates)
    if arguments.only in (None, "clean"):
        clean(prices, gb.read_groups(arguments.sectors))
    if arguments.only in (None, "cost"):
        cost(prices)


if __name__ == "__main__":
    main()
