"""What the tests of the host process compute."""

import numpy as np
from threadpoolctl import threadpool_info

import globalbalance as gb


def work(seed):
    """A bit of every source. Local balance calls the threaded part of LAPACK."""
    returns = gb.simulate_market(90, 40, seed=seed)
    roll = gb.rolling(returns, 30, threads=2).agg(["local_balance", "condition_ratio"])
    matrix = gb.local_balance(returns.corr(), threads=2)
    draws = gb.monte_carlo(8, 300, seed=seed, threads=2)
    return b"".join(part.to_numpy().tobytes() for part in (roll, matrix, draws))


def blas_threads():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)
