import numpy as np
import pytest
from report_pages import NAMES, Page

import globalbalance as gb


@pytest.fixture(autouse=True)
def without_plotlys_script(monkeypatch, request):
    """Leave out the megabytes that only a browser reads, unless one does or size is the point."""
    if not {"data_dir", "visit"} & set(request.fixturenames):
        monkeypatch.setattr("plotly.offline.get_plotlyjs", lambda: "")


@pytest.fixture(scope="session")
def returns():
    returns = gb.simulate_market(5, 500, seed=4)
    returns.iloc[-20:] = np.random.default_rng(0).normal(0, 0.01, (20, 5))
    return returns.set_axis(NAMES, axis=1)


@pytest.fixture(scope="session")
def page(returns):
    groups = {"twin": "<u>Twins</u>", "$SPX$": "=Index", NAMES[0]: "=Index"}
    return Page(gb.report(returns, title="<i>R&D</i>", groups=groups, at=[returns.index[100]]))
