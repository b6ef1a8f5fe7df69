"""Results show as short tables in a notebook, with users' names as text."""

import numpy as np
import pandas as pd
import pytest

import globalbalance as gb

NAMES = [f"<b>{number}" for number in range(40)]
RETURNS = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (60, 40)), columns=NAMES)
SIGNS = np.sign(RETURNS.corr())


@pytest.mark.parametrize(
    ("make", "shown"),
    [
        (lambda: gb.latest(RETURNS), "&lt;b&gt;"),
        (lambda: gb.classify(SIGNS), "&lt;b&gt;"),
        (lambda: gb.classify(SIGNS.abs()), "and 30 more"),
        (lambda: gb.frustration(SIGNS, time_limit=0), "&lt;b&gt;"),
        (lambda: gb.sign_shuffle(SIGNS, draws=9), "p_value"),
        (lambda: gb.monte_carlo_summary(5, 50, window=20), "50 simulated matrices"),
    ],
)
def test_a_result_is_a_few_short_tables(make, shown):
    html = make()._repr_html_()
    assert shown in html
    assert "<b>" not in html
    assert 1 < html.count("<tr>") < 30
