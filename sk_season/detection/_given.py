"""What a period that the caller gave means for a series' dates."""

from typing import Any

import numpy as np

from sk_season._notes import Texts, blank, listed
from sk_season._typing import BoolArray, IntArray
from sk_season.calendar.places import SEASON_DAYS
from sk_season.detection._dates import CYCLE, DAY, SEASONS, SUB_MONTHLY, WEEK, YEAR, Dates
from sk_season.panel import Panel, obstacles, periods_with_closures, same_dates, with_periods

# How near its length a period stands for each season: 30 and 31 days do for a month, and 252
# business days for a year.
_NEAR = np.array([0.01, 0.01, 0.021, 0.04])
# So many days or weeks are a likely cycle too, such as a fortnight.
_MOST_REPEATS = 4


def seasons_of_periods(panel: Panel, periods: Any) -> Texts:
    """The season of the calendar that each period stands for, or "". They may be fractional."""
    periods = _open_steps(panel, np.broadcast_to(periods, len(panel)))
    return np.array([*SEASONS, ""], dtype=object)[season_columns(panel, periods)]


def season_columns(panel: Panel, periods: Any) -> IntArray:
    """The same as numbers, for periods that count open steps."""
    days = periods * panel.step_days
    near = abs(days[:, None] / np.array(list(SEASON_DAYS.values())) - 1) < _NEAR
    columns = np.where(near.any(axis=1), near.argmax(axis=1), CYCLE)
    columns[(periods == 1) & (days > 0)] = YEAR
    # With closed weekdays, the open steps of a day span more than a day on average.
    for rows, dates in _sub_monthly_dates(panel, (columns == CYCLE) & (panel.step_days < 1)):
        columns[rows[periods[rows] == dates.lengths[DAY]]] = DAY
    return columns


def without_closed_steps(panel: Panel, given: BoolArray) -> tuple[Panel, Texts]:
    """The panel with its given periods in open steps, and notes on those that this changes."""
    notes, periods = blank(len(panel)), panel.periods
    if not given.any():
        return panel, notes
    counts = np.where(given, _open_steps(panel, periods), periods)
    for row in np.flatnonzero(counts != periods):
        notes[row] = f"period {periods[row]} has {counts[row]} open steps"
    return with_periods(panel, counts), notes


def _open_steps(panel: Panel, periods: Any) -> Any:
    """To a user, a day of ten opening hours may be 24 steps, and its week 168."""
    counts, with_closures = periods.copy(), periods_with_closures(panel)
    rows = np.flatnonzero(with_closures)
    for group in same_dates(panel[rows]) if len(rows) else ():
        alike, dates = rows[group], Dates.of(panel, rows[group[0]])
        for season, multiple in ((DAY, 1), (WEEK, 7)) if dates.is_sub_daily else ((YEAR, 1),):
            if (length := dates.lengths[season]) % 1 == 0:
                counts[alike[periods[alike] == multiple * with_closures[alike]]] = length
    return counts


def misfit_notes(panel: Panel, given: BoolArray) -> Texts:
    """Notes on periods that are no season of the dates, nor a few of one, nor part of a day."""
    notes, periods = blank(len(panel)), panel.periods
    for rows, dates in _sub_monthly_dates(panel, given):
        counts = periods[rows, None] / dates.lengths
        whole = np.rint(counts)
        fits = (abs(counts - whole) * dates.lengths < 0.76 * whole) & (whole <= _MOST_REPEATS)
        # A year of 365 days is near enough, however many hours that is off.
        fits |= abs(counts - 1) < 0.002
        fits[:, DAY] |= dates.lengths[DAY] % periods[rows] == 0
        pairs = zip(SEASONS, dates.whole_lengths, strict=True)
        known = listed([f"a {name} is {length}" for name, length in pairs if length])
        for row in rows[~fits.any(axis=1)]:
            notes[row] = f"period {periods[row]} is no season of these dates, where {known} steps"
    return notes


def _sub_monthly_dates(panel: Panel, wanted: BoolArray) -> list[tuple[IntArray, Dates]]:
    rows = np.flatnonzero(wanted & (panel.step_days < SUB_MONTHLY) & (panel.lengths > 1))
    if not len(rows):
        return []
    rows = rows[obstacles(panel[rows]) == ""]
    return [(rows[one], Dates.of(panel, rows[one[0]])) for one in same_dates(panel[rows])]
