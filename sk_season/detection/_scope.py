"""What a search looks for in a series, given its length and its dates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sk_season._typing import BoolArray, IntArray
from sk_season.calendar.places import DAYS_PER_YEAR
from sk_season.panel import Panel, has_given_period

# A period with fewer cycles than this is thinly supported.
FULL_CYCLES = 3
# The season that a series without dates is likeliest to be too short for.
_COMMONEST = 12


def calendar_periods(step_days: float, day: int = 0) -> list[int]:
    """The day, the week and the year, in steps of ``step_days``; none without dates.

    ``day`` is the number of steps in a day, where closed hours make the mean step no guide to it.
    """
    if not step_days > 0:
        return []
    periods = [day or round(1 / step_days), round(7 / step_days), round(DAYS_PER_YEAR / step_days)]
    return [period for period in periods if period >= 2]


@dataclass(frozen=True)
class Scope:
    """What is sought in series of one length and spacing."""

    length: int
    max_period: float
    suggested: tuple[int, ...]
    #: Steps in a year; None without dates.
    year: float | None

    @property
    def has_months(self) -> bool:
        """Whether the steps are days, perhaps without some weekdays, and a month is wanted."""
        if not self.year or not DAYS_PER_YEAR / 2 < self.year <= DAYS_PER_YEAR:
            return False
        return round(self.year / 12) <= min(self.length // FULL_CYCLES, self.max_period)

    @property
    def expected(self) -> int:
        """The shortest likely period. Unless it can be seen, a search cannot say "none"."""
        likely = self.suggested or ((_COMMONEST,) if self.year is None else ())
        return min((period for period in likely if period <= self.max_period), default=2)

    @property
    def limit(self) -> int:
        """The longest period that has enough cycles to be reported on ordinary evidence."""
        limit = int(min(self.length // FULL_CYCLES, self.max_period))
        sees_suggested = bool(self.suggested) and 2 * self.expected < self.length
        return max(limit, self.expected) if sees_suggested else limit


def scopes(
    panel: Panel, max_period: int | None, favoured: Sequence[int]
) -> Iterator[tuple[Scope, BoolArray]]:
    """The scopes of series of one length, each with the rows that have it."""
    spacings = np.column_stack([np.nan_to_num(panel.step_days), _steps_in_day(panel)])
    distinct, kinds = np.unique(spacings, axis=0, return_inverse=True)
    alike: dict[Scope, list[int]] = {}
    for kind, (step_days, day) in enumerate(distinct.tolist()):
        suggested = tuple(favoured or calendar_periods(step_days, int(day)))
        year = round(DAYS_PER_YEAR / step_days, 2) if step_days else None
        scope = Scope(int(panel.lengths[0]), max_period or np.inf, suggested, year)
        alike.setdefault(scope, []).append(kind)
    for scope, members in alike.items():
        yield scope, np.isin(kinds.ravel(), members)


def _steps_in_day(panel: Panel) -> IntArray:
    """The steps in each series' day, if its dates give that as its period; otherwise 0."""
    is_day = (panel.periods > 1) & (panel.periods * panel.step_days < 6) & (panel.step_days < 1)
    return panel.periods * (is_day & ~has_given_period(panel))
