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
