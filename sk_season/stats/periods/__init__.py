"""The search for seasonal periods in rows of equal length."""

from sk_season.stats.periods.found import MAX_SEASONS
from sk_season.stats.periods.months import Months, find_months
from sk_season.stats.periods.search import search_periods
from sk_season.stats.periods.whole import bare_pvalues

__all__ = ["MAX_SEASONS", "Months", "bare_pvalues", "find_months", "search_periods"]
