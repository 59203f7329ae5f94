"""Seasonal adjustment of single series, and of hierarchies that must add up."""

from sk_season.adjustment._adjuster import SeasonalAdjuster, calendar_effects, remove_fitted_factors
from sk_season.adjustment._comparison import before_and_after
from sk_season.adjustment._reconciler import Reconciler
from sk_season.adjustment._x11 import x11

__all__ = [
    "Reconciler",
    "SeasonalAdjuster",
    "before_and_after",
    "calendar_effects",
    "remove_fitted_factors",
    "x11",
]
