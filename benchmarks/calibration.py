"""Show how often the tests and intervals are wrong, on windows simulated with NumPy.

Usage: python benchmarks/calibration.py [--only {significance,noise,groups}] [--windows 1000]

significance: a uniform p-value is at most a with chance a. Each asset of a simulated market has a
loading on one factor, drawn evenly from a range. The rows "plugged in" show why the
equal-correlation null does not simply take the observed average as the true correlation.

noise: how often interval() covers the median reading, and how often compare() finds a difference.
groups: how often a group stands out. docs/noise.md describes the markets of these two.
"""

import argparse
import warnings

import numpy as np

import globalbalance as gb

DRAWS = 19  # the p-values are multiples of 0.05
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
MARKETS = {  # the range of the loadings, and the share of cells that are missing
    "uncorrelated": (0, 0, 0),
    **{f"correlation {rho}": (rho**0.5, rho**0.5, 0) for rho in (0.1, 0.2, 0.3, 0.5)},
    "loadings 0 to 0.7": (0, 0.7, 0),
    "loadings 0.1 to 0.9": (0.1, 0.9, 0),
    "loadings -0.7 to 0.7": (-0.7, 0.7, 0),
    "uncorrelated, 10% missing": (0, 0, 0.1),
    "correlation 0.3, 10% missing": (0.3**0.5, 0.3**0.5, 0.1),
    "loadings 0.1 to 0.9, 10% missing": (0.1, 0.9, 0.1),
}
CASES = [  # null, N, T, market
    ("independent", 10, 20, "uncorrelated"),
    ("independent", 100, 20, "uncorrelated"),
    ("independent", 30, 20, "uncorrelated, 10% missing"),
    ("equal_correlation", 10, 20, "uncorrelated"),
    ("equal_correlation", 20, 60, "correlation 0.1"),
    ("equal_correlation", 30, 20, "correlation 0.3"),
    ("equal_correlation", 100, 20, "correlation 0.2"),
    ("equal_correlation", 30, 20, "correlation 0.3, 10% missing"),
    ("equal_correlation", 10, 20, "correlation 0.5"),
    ("equal_correlation", 100, 20, "loadings 0.1 to 0.9"),
    ("one_factor", 10, 20, "loadings 0 to 0.7"),
    ("one_factor", 50, 60, "loadings 0 to 0.7"),
    ("one_factor", 30, 20, "loadings 0.1 to 0.9"),
    ("one_factor", 100, 20, "loadings 0.1 to 0.9"),
    ("one_factor", 30, 20, "loadings -0.7 to 0.7"),
    ("one_factor", 30, 20, "correlation 0.3"),
    ("one_factor", 30, 20, "loadings 0.1 to 0.9, 10% missing"),
    ("one_factor", 30, 20, "uncorrelated"),
    ("plugged in", 30, 20, "correlation 0.3"),
    ("plugged in", 100, 20, "correlation 0.2"),
]


def window(rng, n, rows, low, high, missing):
    loadings = rng.uniform(low, high, n)
    common, own = rng.normal(size=(rows, 1)), rng.normal(size=(rows, n))
    returns = loadings * common + np.sqrt(1 - loadings**2) * own
    return np.where(rng.uniform(size=(rows, n)) < missing, np.nan, returns)


def p_value(returns, null, seed):
    options = {"seed": seed, "threads": 1}
    (rows, n), C = returns.shape, np.corrcoef(returns.T)
    if null != "plugged in":
        table = gb.significance(returns, null=null, draws=DRAWS, min_periods=rows // 2, **options)
        return table["p_value"].item()
    law = {"window": rows, "correlation": (C.sum() - n) / (n * (n - 1))}
    sample = gb.monte_carlo(n, DRAWS, indicators="global_balance", **law, **options)
    return (1 + (sample.to_numpy() >= gb.global_balance(C)).sum()) / (1 + DRAWS)


def significance(count):
    print("| null | N | T | true market |", *(f"p <= {a} |" for a in LEVELS))
    print("|" + " --- |" * (4 + len(LEVELS)))
    for null, n, rows, market in CASES:
        rng = np.random.default_rng(0)
        windows = (window(rng, n, rows, *MARKETS[market]) for _ in range(count))
        found = [p_value(returns, null, seed) for seed, returns in enumerate(windows)]
        shares = (f"{np.mean(np.less_equal(found, a)):.3f} |" for a in LEVELS)
        print(f"| {null} | {n} | {rows} | {market} |", *shares, flush=True)


SECTORS = 5
REGIMES = {"calm": (0.2, 0.6), "usual": (0.4, 0.8), "crisis": (0.6, 0.9)}  # ranges of loadings
DAYS = ("normal", "heavy tails", "changing volatility", "burst")
ESTIMATORS = [
    {"method": "spearman"},
    {"method": "kendall"},
    {"method": "ewm", "halflife": 5},
    {"clean": "ledoit_wolf"},
    {"clean": "denoise"},
    {"clean": "detone"},
    {"binarize": 0.25},
]
NOISE_CASES = [  # N, T, days, options
    *((n, 20, days, {}) for n in (10, 50, 385) for days in DAYS),
    (50, 5, "heavy tails", {}),
    (50, 60, "heavy tails", {}),
    *((50, 20, "heavy tails", options) for options in ESTIMATORS),
    (50, 20, "10% missing", {"min_periods": 10}),
]
GROUP_CASES = [
    (20, 20, "heavy tails"),
    *((100, 20, days) for days in DAYS),
    (100, 60, "heavy tails"),
]


def volatility(rng, count, rows, days):
    """Return a scale for each day of each window, which all assets share."""
    scale = np.ones((count, rows))
    if days == "heavy tails":  # Student's t with four degrees
        scale = np.sqrt(4 / rng.chisquare(4, scale.shape))
    elif days == "changing volatility":  # its log has a deviation of 0.5, and persists
        logs = rng.normal(0, 0.5, scale.shape)
        for day in range(1, rows):
            logs[:, day] = 0.9 * logs[:, day - 1] + np.sqrt(1 - 0.9**2) * logs[:, day]
        scale = np.exp(logs)
    elif days == "burst":
        scale[:, -5:] = 3
    return scale[..., None]


def sector_market(rng, count, n, rows, regime, days, apart=1.0):
    """Return independent windows of alike sectors. `apart` scales the first one's loadings."""
    sector = np.arange(n) % SECTORS
    loadings = np.repeat(np.linspace(*REGIMES[regime], n // SECTORS), SECTORS)
    loadings[sector == 0] *= apart
    common, of_sectors, own = (rng.normal(size=(count, rows, k)) for k in (1, SECTORS, n))
    rest = 0.4 * of_sectors[..., sector] + np.sqrt(1 - 0.4**2) * own
    returns = loadings * common + np.sqrt(1 - loadings**2) * rest
    returns *= 0.005 * volatility(rng, count, rows, days)
    if days == "10% missing":
        returns[rng.uniform(size=returns.shape) < 0.1] = np.nan
    return returns


def end_to_end(windows, options):
    _, rows, n = windows.shape
    return gb.rolling(windows.reshape(-1, n), rows, step=rows, threads=1, **options)


def coverage(windows, options):
    """Write the share of intervals that hold the median, with a star if interval() warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gb.NumericalWarning)
        log_k, lower, upper = end_to_end(windows, options).interval(log=True).to_numpy().T
    median, rounding = np.median(log_k), 1e-9
    covered = np.mean((lower - rounding <= median) & (median <= upper + rounding))
    return f"{100 * covered:.0f}{'*' if caught else ''}"


def rejections(first, second, options):
    roll = end_to_end(np.concatenate([first, second]), options)
    pairs = zip(roll.index[: len(first)], roll.index[len(first) :], strict=True)
    return f"{100 * np.mean([roll.compare(a, b).differs for a, b in pairs]):.0f}"


def noise(count):
    print("| N | T | days | options | covered, % | false differences, % | calm to crisis, % |")
    print("|" + " --- |" * 7)
    half = count // 2
    for n, rows, days, options in NOISE_CASES:
        rng = np.random.default_rng(0)
        markets = {name: sector_market(rng, count, n, rows, name, days) for name in REGIMES}
        earlier = {name: windows[:half] for name, windows in markets.items()}
        if days == "burst":  # in the second window alone
            earlier = {name: sector_market(rng, half, n, rows, name, "normal") for name in REGIMES}
        covered = (coverage(windows, options) for windows in markets.values())
        size = (rejections(earlier[name], markets[name][-half:], options) for name in REGIMES)
        power = rejections(earlier["calm"], markets["crisis"][-half:], options)
        named = ", ".join(f"{key}={value}" for key, value in options.items())
        cells = n, rows, days, named, ", ".join(covered), ", ".join(size), power
        print("|", *(f"{cell} |" for cell in cells), flush=True)


def standing_out(windows):
    """Return which sectors stand out, as windows by sectors."""
    sectors = {asset: asset % SECTORS for asset in range(windows.shape[2])}
    found = (gb.rolling(rows, len(rows), threads=1).explain(groups=sectors) for rows in windows)
    return np.array([why.groups["stands_out"].sort_index() for why in found])


def groups(count):
    print("| N | T | days | false, % of groups | false, % of windows | found, % |")
    print("|" + " --- |" * 6)
    for n, rows, days in GROUP_CASES:
        rng = np.random.default_rng(0)
        alike, apart = (
            standing_out(sector_market(rng, count // 2, n, rows, "usual", days, scale))
            for scale in (1.0, 0.5)
        )
        shares = alike.mean(), alike.any(axis=1).mean(), apart[:, 0].mean()
        print(f"| {n} | {rows} | {days} |", *(f"{100 * s:.1f} |" for s in shares), flush=True)


def main():
    studies = {study.__name__: study for study in (significance, noise, groups)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=studies)
    parser.add_argument("--windows", type=int, default=1000)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else studies:
        with warnings.catch_warnings():
            if name != "significance":
                warnings.simplefilter("ignore")  # heavy tails look like jumps in the data
            studies[name](arguments.windows)
        print()


if __name__ == "__main__":
    main()
