"""Quantities of a given signed network."""

from .classes import Classification, classify
from .covariance import from_covariance
from .diffusion import diffuse, diffusion_trajectory
from .measures import (
    approximate_condition_ratio,
    asset_effect,
    condition_number,
    condition_ratio,
    diagnostics,
    evaluate,
    global_balance,
    imbalance_share,
    local_balance,
    log_approximate_condition_ratio,
    log_balance_per_asset,
    log_condition_number,
    log_condition_ratio,
    log_global_balance,
)
from .pairs import communicability, edge_balance, log_communicability
from .short_walks import strength, triangle_balance
from .spectra import (
    absorption_ratio,
    average_correlation,
    effective_rank,
    leading_eigenvalues,
    marchenko_pastur_count,
    market_rank,
    mean_absolute_correlation,
    spectral_gap,
)
from .walks import closed_walks, dominance, log_closed_walks

__all__ = [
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
]
