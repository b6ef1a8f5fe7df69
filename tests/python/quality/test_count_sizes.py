import sys

import numpy as np
import pytest

from engine import core

LARGEST = sys.float_info.max
VALUES = [0.0, -0.0, 5e-324, -0.39, 0.39, 0.4, -3.0, LARGEST, np.inf, -np.inf, np.nan, -np.nan]


@pytest.mark.parametrize(("low", "high"), [(0.0, LARGEST), (0.39, np.inf), (LARGEST, np.inf)])
def test_sizes_are_counted_in_any_memory_layout(low, high):
    table = np.random.default_rng(1).choice(VALUES, (37, 23))
    packed = np.zeros(table.shape, [("flag", "u1"), ("value", "f8")])
    packed["value"] = table
    for view in (table, table.T, table[::-2, ::3], table[:1], table[:0], packed["value"]):
        expected = ((np.abs(view) > low) & (np.abs(view) <= high)).sum(axis=1)
        assert core.count_sizes(view, low, high) == expected.tolist()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_survey_counts_as_numpy_does(dtype):
    choices = [0.0, 0.01, 0.0100000001, 0.011, -0.3, 0.06, 50.0, 51.0, np.inf, np.nan]
    table = np.random.default_rng(2).choice(choices, (37, 23)).astype(dtype)
    for view in (table, np.asfortranarray(table), table[::-2, ::3]):
        counts, least, most, total = core.survey(view, 0.1, 3, (0.05, 1e-6, 0.2))
        size = np.where(np.isfinite(view), np.abs(view), np.nan).astype(float)
        with np.errstate(invalid="ignore"):
            now, step = size[1:, ::3], np.abs(np.diff(view.astype(float)[:, ::3], axis=0))
        changing = (now > 0) & (step > 1e-6 * now)
        sampled = (
            now > 0,
            (now > 0) & (view[1:, ::3] > 0.05),
            changing,
            changing & (step < 0.2 * now),
        )
        expected = [marks.sum(axis=1) for marks in (size > 0, size > 0.1, *sampled)]
        assert [row[-len(e) :].tolist() for row, e in zip(counts, expected, strict=True)] == [
            each.tolist() for each in expected
        ]
        assert [least, most, total] == [list(map(f, expected)) for f in (min, max, sum)]
