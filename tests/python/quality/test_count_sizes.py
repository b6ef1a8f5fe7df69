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
        counts, *summaries = core.survey(view, 0.1, 3, (0.05, 1e-6, 0.2))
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
        joins = min, max, min, sum, min, sum
        assert summaries == [join(each) for join, each in zip(joins, expected, strict=True)]


def test_a_survey_of_one_row_counts_what_needs_no_row_above():
    summaries = core.survey(np.array([[1.0, 0.2, 0.0]]), 0.5, 1, (0, 0, 0))[1:]
    assert summaries == (2, 1, 0, 0, 0, 0)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("order", "CF")
def test_an_infinite_value_is_found_in_any_cell_and_no_other_is_taken_for_one(dtype, order):
    finite = [0.0, -0.0, np.finfo(dtype).max, np.finfo(dtype).min, np.nan, -np.nan]
    table = np.random.default_rng(3).choice(finite, (7, 9)).astype(dtype, order=order)
    for cell in np.ndindex(table.shape):
        spoilt = table.copy(order)
        spoilt[cell] = np.inf * (-1) ** sum(cell)
        for view in (spoilt, spoilt[::-2, ::3], spoilt[:1], spoilt[:, :1], spoilt[:0]):
            assert core.has_infinite(view) == np.isinf(view).any()


@pytest.mark.parametrize(
    ("rows", "fewest"),
    [
        ([[0.1, 0.2, 0.3], [0.3, 0.1, 0.3]], 2),
        ([[0.1, 0.1 + 1e-15, 0.1 + 1e-11]], 2),
        ([[np.nan, np.nan, np.nan]], 3),
        ([[np.inf, np.nan, np.inf]], 2),
        ([[0.0, -0.0, 0.0]], 1),
    ],
)
def test_values_are_alike_to_twelve_decimals_and_no_two_nan_are(rows, fewest):
    for order in "CF":
        assert core.fewest_distinct(np.array(rows, order=order), 4096.0) == fewest


def test_the_longest_step_is_that_of_the_times_in_days():
    ticks = np.random.default_rng(4).integers(1, 10**15, 50).cumsum()
    for view in (ticks, ticks[::3], ticks / 7):
        assert core.longest_step(view, 864e11) == np.diff(view / 864e11).max()
    assert core.longest_step(np.array([1, 3, np.nan, 50, 2]), 1.0) == 2
    assert core.longest_step(ticks[:1], 1.0) == core.longest_step(ticks[:0], 1.0) == 0
