"""A simulated market with bars and volumes, for tests that write it as vendors do."""

import ast
import io
import re

import numpy as np
import pandas as pd

DAYS = pd.bdate_range("2024-01-15", periods=40)


def bars(seed=0, level=100.0):
    """One asset's open, high, low, close and volume, by date."""
    rng, n = np.random.default_rng(seed), len(DAYS)
    close = level * np.exp(rng.normal(0, 0.02, n).cumsum())
    start = np.r_[level, close[:-1]] * np.exp(rng.normal(0, 0.003, n))
    high = np.maximum(start, close) * (1 + rng.uniform(0, 0.01, n))
    low = np.minimum(start, close) * (1 - rng.uniform(0, 0.01, n))
    volume = np.exp(rng.normal(11, 0.6, n)).astype(int)
    return pd.DataFrame({"o": start, "h": high, "l": low, "c": close, "v": volume}, DAYS).round(3)


A, B, C = bars(1), bars(2, 40), bars(3, 250)
PRICES = pd.DataFrame({"A": A.c, "B": B.c})


def lines(template, *tables, **columns):
    """Write a line for each date and table; `d` is the date, `u` its Unix time, `n` its number."""
    return "".join(
        template.format(
            d=day,
            u=int(day.timestamp()),
            n=at,
            **{name: table[name].iloc[at] for name in table},
            **{name: np.asarray(column)[at] for name, column in columns.items()},
        )
        + "\n"
        for table in tables or [PRICES]
        for at, day in enumerate(DAYS)
    ).replace(" 00:00:00", "")


def file(text):
    return io.StringIO(text) if isinstance(text, str) else io.BytesIO(text)


def first_remedy(message):
    """Return the first keyword of some advice, with its value or the first of its choices."""
    value = r"""'(?:[^'\\]|\\.)*'|\[[^]]*\]|\{[^}]*\}|True|-?[\d.]*\d"""
    found = re.search(rf"(?:[Pp]ass|;) (\w+)=(?: (?:with|takes) one of )?({value})", str(message))
    assert found, f"no remedy in: {message}"
    return {found[1]: ast.literal_eval(found[2])}


def check(found, expected):
    if isinstance(expected, pd.Series):
        expected = expected.to_frame(found.columns[0])
    assert list(found.columns) == list(expected.columns)
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-15)
