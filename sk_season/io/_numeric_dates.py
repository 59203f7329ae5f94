"""Read a column of dates that are written as numbers."""

from datetime import datetime, timedelta

import numpy as np

from sk_season._typing import FloatArray
from sk_season.io._dates import FIRST_YEAR, LAST_YEAR, Stamp, read_date

Dates = list[Stamp | None]


def read_numeric_dates(
    texts: np.ndarray, values: FloatArray, *, named: bool
) -> tuple[Dates, str | None]:
    """Dates for the distinct numbers of a column, and a note if they rest on a convention.

    202001, 20200131 and 2020.01 show that they are dates. Fractions of a year and counts of days
    or seconds do not, and are tried only if the column is ``named`` as one of dates.
    """
    if named and (dates := _fractional_years(values) or _year_and_quarter(values)):
        return dates, None
    if sum(date is not None for date in _as_spelled(texts[:50])) > min(len(texts), 50) / 2:
        return _as_spelled(texts), None
    steps = np.abs(np.diff(values))
    # Amounts in a column that happens to be called "Data" are not evenly spaced.
    if not named or not len(steps) or np.mean(np.isclose(steps, np.median(steps), rtol=0.15)) < 0.6:
        return [], None
    for low, high, origin, seconds, meaning in (
        (3e3, 8e4, datetime(1899, 12, 30), 86_400, "a spreadsheet's count of days"),
        (1e8, 4e9, datetime(1970, 1, 1), 1, "seconds since 1970, in UTC"),
        (1e11, 4e12, datetime(1970, 1, 1), 1e-3, "milliseconds since 1970, in UTC"),
    ):
        inside = (values >= low) & (values < high)
        if inside.mean() > 0.9:
            counts = zip(values * seconds, inside, strict=True)
            dates = [_moment(origin, count) if valid else None for count, valid in counts]
            return dates, f"The dates are numbers, and were read as {meaning}."
    return [], None


def _moment(origin: datetime, seconds: float) -> Stamp:
    moment = origin + timedelta(seconds=round(seconds))
    clock = moment.hour * 3600 + moment.minute * 60 + moment.second
    return Stamp("day", moment.year, moment.month, moment.day, seconds=clock)


def _as_spelled(texts: np.ndarray) -> Dates:
    # Beside 2020.01, the number 2020.1 is 2020.10 without its last zero.
    padded = any(text[4:] in (".01", ",01", ".09", ",09") for text in texts)
    return [
        read_date(text + "0" if padded and text[4:] in (".1", ",1") else text.removesuffix(".0"))
        for text in texts
    ]


def _fractional_years(values: FloatArray) -> Dates:
    """1949, 1949.083, 1949.167, as R writes the times of a series."""
    if not ((values >= FIRST_YEAR) & (values <= LAST_YEAR)).all() or len(values) < 4:
        return []
    for unit, per_year in (("year", 1), ("half", 2), ("quarter", 4), ("month", 12)):
        periods = np.round(values * per_year).astype(int)
        if np.abs(values - periods / per_year).max() < 0.0051:
            return [Stamp(unit, p // per_year, p % per_year + 1) for p in periods.tolist()]
    return []


def _year_and_quarter(values: FloatArray) -> Dates:
    """20201 to 20204, which would otherwise pass for days in 1955."""
    years, quarters = np.divmod(values, 10)
    if set(quarters) != {1, 2, 3, 4} or years.min() < FIRST_YEAR or years.max() > LAST_YEAR:
        return []
    return [Stamp("quarter", int(y), int(q)) for y, q in zip(years, quarters, strict=True)]
