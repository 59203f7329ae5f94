"""A date's place in its day, week, month and year; trading days; holidays."""

from sk_season.calendar import places

__all__ = ["places"]
