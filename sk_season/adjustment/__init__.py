"""Seasonal adjustment of single series, and of hierarchies that must add up."""

from sk_season.adjustment._adjuster import SeasonalAdjuster
from sk_season.adjustment._reconciler import Reconciler
from sk_season.adjustment._x11 import x11

__all__ = ["Reconciler", "SeasonalAdjuster", "x11"]
