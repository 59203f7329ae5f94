"""A date's place in its day, week, month and year; trading days; holidays."""

from sk_season.calendar import names, numbering, places
from sk_season.calendar._holidays import EASTER, Holidays, read_calendar
from sk_season.calendar._regressors import EASTER_WINDOWS, WEEKDAYS, Months

__all__ = [
    "EASTER",
    "EASTER_WINDOWS",
    "WEEKDAYS",
    "Holidays",
    "Months",
    "names",
    "numbering",
    "places",
    "read_calendar",
]
