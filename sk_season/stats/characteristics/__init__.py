"""Measures of what a series is like: trend, memory, skewness and the rest."""

from sk_season.stats.characteristics.box_cox import ROUNDING
from sk_season.stats.characteristics.measures import NAMES, characteristics

__all__ = ["NAMES", "ROUNDING", "characteristics"]
