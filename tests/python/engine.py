"""Calls of the core itself, beneath the checks and labels of the public functions."""

import numpy as np

from globalbalance._indicators import catalogue
from globalbalance._indicators.results import Results
from globalbalance._runtime import core, forced


def request(indicators=(), beta=1.0, binarize=None, groups=(), tolerance=None):
    """The effects of `groups`, if any, come after the indicators."""
    measures = catalogue.parse(indicators) if indicators else ()
    if len(groups):
        measures += (catalogue.group_effect(max(groups) + 1),)
    return catalogue.Request(measures, beta, binarize, tuple(groups), tolerance).compile()


def windows(length, step=1, method="pearson", halflife=None, min_periods=None, clean=None, first=0):
    return core.Windows(length, step, method, halflife or 0, min_periods or 0, first, clean or "")


def evaluate(A, indicators=(), threads=1, **network):
    return Results(
        *core.evaluate(np.asarray(A, float)[None], request(indicators, **network), threads)
    )


def rolling(
    returns,
    length,
    indicators=(),
    beta=1.0,
    binarize=None,
    groups=(),
    threads=1,
    tolerance=None,
    **rows,
):
    wanted = request(indicators, beta, binarize, groups, tolerance)
    return Results(
        *core.rolling(np.asarray(returns), windows(length, **rows), wanted, threads, None)
    )


def on_each_instruction_set(compute):
    for simd in core.instruction_sets():
        with forced(simd):
            result = compute()
        yield result
