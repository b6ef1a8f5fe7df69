import json

import pytest

import fresh
import globalbalance as gb

WITHOUT_EXTRAS = """
import sys
for name in (
    "dask distributed igraph joblib matplotlib mpmath networkx openpyxl plotly polars pyarrow "
    "python_calamine xarray"
).split():
    sys.modules[name] = None
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """What each call says in one interpreter that has no optional package."""
    pytest.importorskip("openpyxl")
    pytest.importorskip("pyarrow")
    folder = tmp_path_factory.mktemp("extras")
    returns = gb.simulate_market(5, 60)
    returns.to_csv(folder / "returns.csv")
    returns.to_excel(folder / "returns.xlsx")
    returns.to_parquet(folder / "returns.parquet")
    code = """
        import json
        returns = gb.simulate_market(5, 60)
        calls = {
            "names": lambda: [getattr(gb, name) for name in gb.__all__],
            "csv": lambda: gb.read_returns("returns.csv"),
            "rolling": lambda: gb.rolling(returns).local_balance(),
            "network": lambda: gb.classify(returns.corr()),
            "monte_carlo": lambda: gb.monte_carlo(5, 10),
            "events": lambda: gb.systemic_events(returns),
            "plot": lambda: gb.plot.balance(gb.rolling(returns).global_balance()),
            "report": lambda: gb.report(returns, "report.html"),
            "excel": lambda: gb.read_returns("returns.xlsx"),
            "parquet": lambda: gb.read_returns("returns.parquet"),
        }
        outcomes = dict.fromkeys(calls, "works")
        for name, call in calls.items():
            try:
                call()
            except ImportError as error:
                outcomes[name] = str(error)
        print(json.dumps(outcomes))
    """
    return json.loads(fresh.run(folder, code, before=WITHOUT_EXTRAS))


@pytest.mark.slow
@pytest.mark.parametrize("call", ["names", "csv", "rolling", "network", "monte_carlo", "events"])
def test_the_core_works_without_the_extras(outcomes, call):
    assert outcomes[call] == "works"


@pytest.mark.parametrize(
    ("call", "extra"), [("plot", "plot"), ("report", "plot"), ("excel", "io"), ("parquet", "io")]
)
def test_a_missing_extra_is_named(outcomes, call, extra):
    assert f"globalbalance[{extra}]" in outcomes[call]
