"""Seasons that follow the calendar: means by place, their size, and a test from two cycles."""

from sk_season.stats.seasons.binning import (
    bin_means,
    blurred,
    bridged,
    even_means,
    known_mean,
    on_the_clock,
    trend,
)
from sk_season.stats.seasons.days import (
    paced,
    split_days,
    weekday_effects,
    without_midnight_jumps,
    without_running_trend,
)
from sk_season.stats.seasons.profiles import Pattern, fit_pattern
from sk_season.stats.seasons.recurrence import repeats_pvalue, spike_pvalue
from sk_season.stats.seasons.regression import fit_effects
from sk_season.stats.seasons.shocks import without_shocks
from sk_season.stats.seasons.two_cycles import two_cycle_pvalues

__all__ = [
    "Pattern",
    "bin_means",
    "blurred",
    "bridged",
    "even_means",
    "fit_effects",
    "fit_pattern",
    "known_mean",
    "on_the_clock",
    "paced",
    "repeats_pvalue",
    "spike_pvalue",
    "split_days",
    "trend",
    "two_cycle_pvalues",
    "weekday_effects",
    "without_midnight_jumps",
    "without_running_trend",
    "without_shocks",
]
