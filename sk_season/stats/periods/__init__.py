"""The search for seasonal periods in rows of equal length."""

from sk_season.stats.periods.search import search_periods

__all__ = ["search_periods"]
