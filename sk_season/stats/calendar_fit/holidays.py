"""The days around holidays, and the effects on offer for them."""

from dataclasses import dataclass
from itertools import combinations, pairwise, product

import numpy as np
from scipy.sparse import block_diag, csc_array, csr_array

from sk_season._typing import DateArray, IntArray
from sk_season.calendar import Holidays, places
from sk_season.stats.calendar_fit.axes import DAY, Times, elapsed, indicators
from sk_season.stats.calendar_fit.robust import Peers
from sk_season.stats.calendar_fit.runs import Offer
from sk_season.stats.calendar_fit.sampling import Sampling

# Runs start and stop at these days from a holiday. Thirty days before is Ramadan.
EDGES = (-30, -21, -14, -10, -7, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 8, 11, 15)
# In standard errors: for the holiday itself, for the days beside it, and for all the rest.
DAY_LIMIT, NEAR_LIMIT, FAR_LIMIT = 2.2, 3.0, 3.8
_OFFSETS = np.arange(EDGES[0], EDGES[-1])
_EVERY_DAY, _WORKING_DAYS, _WEEKEND = range(7), range(5), (5, 6)


@dataclass(frozen=True)
class NamedHolidays:
    """The holidays of a calendar that a fit has met."""

    calendar: Holidays
    names: tuple[str, ...]

    @classmethod
    def met_by(cls, sampling: Sampling, calendar: Holidays) -> "NamedHolidays | None":
        """For months and quarters, a holiday that keeps its month is part of the year."""
        years = places.year(sampling.times)
        days = calendar.days(years.min(), years.max())
        fewest = 2 if sampling.n_months else 1
        months = {name: np.unique(places.month_of_year(dates)) for name, dates in days.items()}
        names = sorted(name for name in days if len(months[name]) >= fewest)
        return cls(calendar, tuple(names)) if names else None

    def dates(self, days: DateArray) -> list[DateArray]:
        """The dates of any holiday at all, then those of each, in the years around ``days``."""
        years = places.year(days)
        found = self.calendar.days(years.min() - 1, years.max() + 1) if len(days) else {}
        none = np.zeros(0, "M8[D]")
        every = np.unique(np.concatenate([none, *found.values()]))
        return [every, *(found.get(name, none) for name in self.names)]


@dataclass(frozen=True)
class DaysAround:
    """A cell for each holiday, distance from it and weekday. The first holiday is any at all."""

    holidays: NamedHolidays

    def design(self, times: Times) -> csr_array:
        days, day_of_time = np.unique(times.astype("M8[D]"), return_inverse=True)
        dates = self.holidays.dates(days)
        owner = np.repeat(np.arange(len(dates)), [len(one) for one in dates])
        around = np.concatenate(dates)[:, None] + _OFFSETS * DAY
        cells = owner[:, None] * len(_OFFSETS) + np.arange(len(_OFFSETS))
        cells = cells * 7 + places.weekday(around)
        met = np.isin(around, days)
        by_day = csr_array(
            (np.ones(met.sum()), (np.searchsorted(days, around[met]), cells[met])),
            shape=(len(days), len(dates) * len(_OFFSETS) * 7),
        )
        return by_day[day_of_time]


@dataclass(frozen=True)
class KindsOfDay:
    """Rows for the hours of holidays: four that all holidays share, or else one for each."""

    holidays: NamedHolidays
    shared: bool

    def cells(self, times: Times) -> IntArray:
        days = times.astype("M8[D]")
        every, *each = self.holidays.dates(days)
        is_holiday, is_working = np.isin(days, every), places.weekday(days) < 5
        if self.shared:
            beside = [is_working & np.isin(days + ahead * DAY, every) for ahead in (1, -1)]
            kinds = [is_holiday & is_working, is_holiday, *beside]
        else:
            kinds = [np.isin(days, dates) for dates in each]
        return np.select(kinds, list(range(len(kinds))), -1)

    def design(self, times: Times) -> csr_array:
        return indicators(self.cells(times), 4 if self.shared else len(self.holidays.names))


Run = tuple[range, range | tuple[int, ...], float]


def _long_runs() -> list[Run]:
    bounds = {*pairwise(EDGES), *((a, b) for a, b in combinations(EDGES, 2) if a <= 1 and b >= 0)}
    return [(range(*pair), _EVERY_DAY, FAR_LIMIT) for pair in sorted(bounds)]


def _single_day_runs() -> tuple[list[Run], list[Run]]:
    """What all holidays share and what each has alone, as days from it, weekdays and limit."""
    near: list[Run] = [(range(1), _EVERY_DAY, DAY_LIMIT), (range(1), _WORKING_DAYS, DAY_LIMIT)]
    near.append((range(1), _WEEKEND, NEAR_LIMIT))
    beside = [range(-1, 0), range(1, 2)]
    near += product(beside, [_EVERY_DAY, _WORKING_DAYS], [NEAR_LIMIT])
    # A Monday before a holiday and a Friday after one are bridges.
    by_weekday = product([range(1), *beside], [(day,) for day in _EVERY_DAY], [NEAR_LIMIT])
    return [*near, *by_weekday], near + _long_runs()


def _held_day_runs(sampling: Sampling) -> tuple[list[Run], list[Run]]:
    """The same for weeks and months. A week may be dated by its last day or by its first."""
    own = {0} if sampling.n_months else {0, max(1 - sampling.n_days, EDGES[0])}
    near: list[Run] = [(range(at, at + 1), _EVERY_DAY, DAY_LIMIT) for at in sorted(own)]
    if sampling.n_months:
        return [], near + _long_runs()
    others = sorted(set(range(-20, EDGES[-1])) - own)
    beside: list[Run] = [(range(at, at + 1), _EVERY_DAY, FAR_LIMIT) for at in others]
    return near, near + beside + _long_runs()


def holiday_runs(holidays: NamedHolidays, sampling: Sampling) -> Offer:
    shared, own = _single_day_runs() if sampling.n_days == 1 else _held_day_runs(sampling)
    runs = shared + own
    cells = np.zeros((len(runs), len(_OFFSETS), 7))
    for table, (offsets, weekdays, _) in zip(cells, runs, strict=True):
        table[np.ix_(np.array(offsets) - EDGES[0], list(weekdays))] = 1
    limits = np.array([limit for *_, limit in runs])
    for_all, for_one = np.split(np.arange(len(runs)), [len(shared)])
    columns = csc_array(cells.reshape(len(runs), -1).T)
    n_names = len(holidays.names)
    return Offer(
        DaysAround(holidays),
        csc_array(block_diag([columns[:, for_all], *[columns[:, for_one]] * n_names])),
        np.concatenate([limits[for_all], *[limits[for_one]] * n_names]),
    )


def holiday_peers(holidays: NamedHolidays, sampling: Sampling) -> list[Peers]:
    """Observations equally far from the same holiday, and all holidays on working days."""
    days = sampling.times.astype("M8[D]")
    labels, nearest = np.full(len(days), -1), np.full(len(days), np.inf)
    for number, dates in enumerate(holidays.dates(days)[1:]):
        if not len(dates):
            continue
        at = elapsed(dates)
        since = elapsed(days) - at[np.searchsorted((at[1:] + at[:-1]) / 2, elapsed(days))]
        closer = abs(since) < np.minimum(nearest, max(EDGES[-1], sampling.n_days))
        steps = (since // sampling.n_days).astype(np.int64) % len(_OFFSETS)
        labels[closer], nearest[closer] = number * len(_OFFSETS) + steps[closer], abs(since[closer])
    if sampling.n_days > 1:
        return [Peers(labels, reach=1)]
    return [Peers(labels), Peers(KindsOfDay(holidays, shared=True).cells(days))]
