"""Seasons and holidays as effects of a date's place in the calendar, in one robust fit."""

from sk_season.stats.calendar_fit.axes import Designs, Times
from sk_season.stats.calendar_fit.fit import fit_patterns
from sk_season.stats.calendar_fit.patterns import Pattern, Season
from sk_season.stats.calendar_fit.plans import HOLIDAYS

__all__ = ["HOLIDAYS", "Designs", "Pattern", "Season", "Times", "fit_patterns"]
