"""One of each result that users may pickle. Run it on a release to add that release's files.

It was run with the oldest NumPy and pandas that are supported, whose pickles every newer one opens.
"""

import pickle
from pathlib import Path

import numpy as np

import globalbalance as gb

FOLDER = Path(__file__).parent
OF_RANKS = {"window": 9, "method": "spearman", "tolerance": 1e-6}


def returns():
    table = gb.simulate_market(8, 70, seed=3)
    table.iloc[30, 2] = np.nan
    return table


def groups():
    return dict(zip(returns().columns, "AAABBBCC", strict=True))


def network():
    upper = np.triu(np.sin(np.arange(49.0) ** 2).round(2).reshape(7, 7), 1)
    return upper + upper.T


def used(roll):
    roll.global_balance()  # which fills its caches
    roll.coverage()
    return roll


def raised(kind):
    return kind("a message")


RESULTS = {
    "rolling": lambda: gb.rolling(returns(), 20, step=3, min_periods=15, beta=0.5),
    "rolling_used": lambda: used(gb.rolling(returns(), 12, method="ewm", halflife=6)),
    "rolling_by_time": lambda: used(gb.rolling(returns(), "30D", binarize=0.25, clean="detone")),
    "monitor": lambda: gb.Monitor(returns(), 20, indicators=["global_balance", "local_balance"]),
    "explanation": lambda: gb.rolling(returns()).explain(groups=groups()),
    "reading": lambda: gb.latest(returns(), above=0.5, groups=groups()),
    "reading_unfit": lambda: gb.latest(returns(), max_age=3, now="2020-01-01"),
    "classification": lambda: gb.classify(network()),
    "frustration": lambda: gb.frustration(network()),
    "semiwalk_balance": lambda: gb.semiwalk_balance(network()),
    "sign_shuffle": lambda: gb.sign_shuffle(network(), draws=19),
    "summary": lambda: gb.monte_carlo_summary(5, 200),
    "summary_of_ranks": lambda: gb.monte_carlo_summary(5, 200, **OF_RANKS),
    "comparison": lambda: gb.rolling(returns()).compare(),
    "layout": lambda: gb.detect_layout(returns().cumsum().pipe(np.exp)),
    "data_warning": lambda: raised(gb.DataWarning),
    "numerical_warning": lambda: raised(gb.NumericalWarning),
    # A task for a pool of processes names its function's module.
    "functions": lambda: {name: getattr(gb, name) for name in gb.__all__},
}

if __name__ == "__main__":
    release = FOLDER / gb.__version__
    release.mkdir()
    for name, make in RESULTS.items():
        (release / f"{name}.pickle").write_bytes(pickle.dumps(make(), protocol=4))
    gb.monte_carlo_summary(5, 200, **OF_RANKS, checkpoint=release / "checkpoint.json")
