"""Seasons that follow the calendar: means by place, their size, and a test from two cycles."""

from sk_season.stats.seasons.binning import (
    bin_means,
    bridged,
    even_means,
    known_mean,
    paced,
    trend,
    weekday_effects,
)
from sk_season.stats.seasons.profiles import Pattern, fit_pattern, regress_on_cells
from sk_season.stats.seasons.two_cycles import two_cycle_pvalues

__all__ = [
    "Pattern",
    "bin_means",
    "bridged",
    "even_means",
    "fit_pattern",
    "known_mean",
    "paced",
    "regress_on_cells",
    "trend",
    "two_cycle_pvalues",
    "weekday_effects",
]
