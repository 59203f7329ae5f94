"""Tests of seasonal unit roots and of a stable pattern, with their simulated nulls."""

from sk_season.stats.unit_roots.canova_hansen import CanovaHansen
from sk_season.stats.unit_roots.lag_regression import seasonal_difference
from sk_season.stats.unit_roots.null import (
    SimulatedTest,
    batched_statistic,
    critical_statistics,
    simulated_pvalues,
)
from sk_season.stats.unit_roots.regressions import HEGY, OCSB, Dickey

__all__ = [
    "HEGY",
    "OCSB",
    "CanovaHansen",
    "Dickey",
    "SimulatedTest",
    "batched_statistic",
    "critical_statistics",
    "seasonal_difference",
    "simulated_pvalues",
]
