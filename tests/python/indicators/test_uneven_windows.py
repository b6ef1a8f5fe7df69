"""Windows of differing lengths, in the core."""

import numpy as np
import pytest

import engine
import reference
import samples
from engine import Results, core

INDICATORS = ["log_global_balance", "marchenko_pastur_count", "mean_return", "n_assets"]


def over(returns, spans, threads=1, **settings):
    spans, windows = np.array(spans, np.int64).reshape(-1, 2), engine.windows(2, **settings)
    return Results(
        *core.rolling_spans(returns, spans, windows, engine.request(INDICATORS), threads, None)
    )


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"min_periods": 9},
        {"method": "ewm", "halflife": 30},
        {"method": "spearman"},
        {"method": "kendall"},
        {"clean": "detone"},
    ],
    ids=str,
)
def test_each_span_is_the_rolling_window_of_its_length(settings):
    returns = samples.with_gaps(samples.market(115, 52), share=0.0002)
    spans = [(stop - length, stop) for stop in range(103, 116) for length in (100 + stop % 3, 11)]
    found = over(returns, spans, threads=2, **settings).values
    for (start, stop), row in zip(spans, found, strict=True):
        alone = engine.rolling(
            returns[start:stop], stop - start, INDICATORS, first=start, **settings
        )
        np.testing.assert_array_equal(row, alone.values[0])
    window = reference.Window(returns[slice(*spans[0])], **settings)
    np.testing.assert_allclose(found[0], [window.value(name) for name in INDICATORS], atol=1e-10)
    piece = over(returns[7:], np.array(spans[-6:]) - 7, first=7, **settings).values
    np.testing.assert_array_equal(piece, found[-6:])


def test_a_span_that_is_too_short_is_nan_with_the_reason():
    returns, spans = samples.market(9, 4), [(0, 9), (3, 3), (3, 4), (3, 7), (2, 8)]
    found = over(returns, spans, min_periods=5)
    assert found.values[:, -1].tolist() == [4, 0, 0, 0, 4]
    assert np.isnan(found.values[1:4, :-1]).all()
    assert "min_periods" in core.describe_reasons(found.reasons[3])
    assert not over(returns, spans, min_periods=50).values[:, -1].any()
    assert over(returns, []).values.shape == (0, 4)


@pytest.mark.parametrize("span", [(-1, 4), (5, 4), (0, 10)])
def test_spans_must_lie_within_the_table(span):
    with pytest.raises(ValueError, match="within the table"):
        over(samples.market(9, 4), [span])
