"""How nearly a market moves as one or two blocs: structural balance, for studying systemic risk.

Global balance is k = tr exp(C) / tr exp(|C|) for a correlation matrix C, and runs from 0 to 1. In a
broad stock market it is high in a crisis, when diversifying helps least. But a hedged book or a
dozen unrelated stocks can read as high. Judge k against its history, at one window length.

>>> import globalbalance as gb
>>> returns = gb.simulate_market(30, 300)  # or gb.read_returns("prices.csv")
>>> roll = gb.rolling(returns, window=20)
>>> k = roll.global_balance()  # a Series, with a value for each window
>>> why = roll.explain()  # which assets hold the latest k down

Where to go next; each name has its own help:

Get returns
    gb.read_returns, gb.read_prices, gb.log_returns, gb.data_faults, gb.mask_faults
Measure over time
    gb.rolling, whose methods are the indicators; gb.Monitor for a row at a time
Read the result
    gb.latest for a daily check, gb.report for a web page, gb.explain, and the figures in gb.plot
Compare with outcomes
    gb.systemic_events, gb.binned_statistics, gb.evaluate_indicators, gb.significance
Study a signed network
    gb.read_network, gb.global_balance, gb.local_balance, gb.classify, gb.frustration,
    gb.semiwalk_balance, gb.triangle_census, gb.sign_shuffle
Draw random correlation matrices
    gb.random_correlation, gb.monte_carlo, gb.monte_carlo_summary

In a shell, ``globalbalance --help`` lists the commands.
"""

from importlib import import_module as _import_module

from . import _moved

_moved.install()

__version__ = "0.2.0"

# Names load on first use, so that the command line answers --help without loading pandas.
_EXPORTS = {
    "_base.warnings": ["DataWarning", "NumericalWarning"],
    "_network.cycles": [
        "SemiwalkBalance",
        "SignShuffle",
        "algebraic_conflict",
        "semiwalk_balance",
        "sign_shuffle",
        "triangle_census",
    ],
    "_explain": ["Explanation", "explain"],
    "_network.factions": ["Frustration", "frustration"],
    "_quality": ["data_faults", "mask_faults"],
    "_read": [
        "log_returns",
        "read_groups",
        "FileLayout",
        "detect_layout",
        "read_network",
        "read_prices",
        "read_returns",
    ],
    "_montecarlo": [
        "MonteCarloSummary",
        "marchenko_pastur_bounds",
        "marchenko_pastur_trace",
        "monte_carlo",
        "monte_carlo_summary",
        "random_correlation",
        "read_checkpoint",
        "significance",
        "simulate_market",
    ],
    "_network": [
        "Classification",
        "absorption_ratio",
        "approximate_condition_ratio",
        "asset_effect",
        "average_correlation",
        "classify",
        "closed_walks",
        "communicability",
        "condition_number",
        "condition_ratio",
        "diagnostics",
        "diffuse",
        "diffusion_trajectory",
        "dominance",
        "edge_balance",
        "effective_rank",
        "evaluate",
        "from_covariance",
        "global_balance",
        "imbalance_share",
        "leading_eigenvalues",
        "local_balance",
        "log_approximate_condition_ratio",
        "log_balance_per_asset",
        "log_closed_walks",
        "log_communicability",
        "log_condition_number",
        "log_condition_ratio",
        "log_global_balance",
        "marchenko_pastur_count",
        "market_rank",
        "mean_absolute_correlation",
        "spectral_gap",
        "strength",
        "triangle_balance",
    ],
    "_report": ["report"],
    "_rolling": ["Comparison", "Monitor", "Move", "Reading", "Rolling", "latest", "rolling"],
    "_study": [
        "binned_statistics",
        "conditional_densities",
        "evaluate_indicators",
        "indicator_correlations",
        "market_mean_return",
        "market_volatility",
        "pooled_value_at_risk",
        "subset_correlations",
        "systemic_events",
    ],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name == "plot":
        return _import_module(".plot", __name__)
    if name not in _HOMES:
        from ._base.spelling import suggestion

        hint = "" if name.startswith("_") else suggestion(name, __dir__())
        # With no `obj`, a traceback does not add a second suggestion.
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}{hint}", name=name)
    value = globals()[name] = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "plot", "__version__"]
