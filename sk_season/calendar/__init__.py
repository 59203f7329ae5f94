"""A date's place in its day, week, month and year; trading days; holidays."""

from sk_season.calendar import places
from sk_season.calendar._holidays import EASTER, Holidays, read_calendar
from sk_season.calendar._regressors import EASTER_WINDOWS, WEEKDAYS, Months

__all__ = ["EASTER", "EASTER_WINDOWS", "WEEKDAYS", "Holidays", "Months", "places", "read_calendar"]
