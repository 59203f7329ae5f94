"""Read a period, and each date's place in the cycle, from dates that carry no ``freq``."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from sk_season._typing import IntArray
from sk_season.calendar.places import DAYS_PER_YEAR

_DAY = 86_400_000_000  # microseconds
_MONTH = _DAY * DAYS_PER_YEAR / 12
_CLOCK_DRIFT = _DAY // 8


class IrregularDatesError(ValueError):
    """The dates do not lie on an even grid."""

    def __init__(self, message: str = "dates are not evenly spaced") -> None:
        super().__init__(message)


class Times(NamedTuple):
    """Dates as microseconds since 1970, or plain counts where ``dated`` is false."""

    elapsed: IntArray
    wall_clock: IntArray
    dated: bool

    def take(self, rows: IntArray | slice) -> "Times":
        elapsed = self.elapsed[rows]
        wall_clock = elapsed if self.wall_clock is self.elapsed else self.wall_clock[rows]
        return Times(elapsed, wall_clock, self.dated)


@dataclass(frozen=True)
class Calendar:
    """The grid that some dates lie on.

    ``positions`` numbers the grid's steps, so a jump is a gap; for months, quarters and
    half-years, ``positions % period`` is the calendar season. ``period`` is 1 for annual dates
    and 0 where the dates cannot tell. ``step_days`` is the mean length of a step. Positions are
    ``anchored`` where they follow the calendar, and do not just count from the first date.
    """

    period: int
    step_days: float
    positions: IntArray
    anchored: bool = False


def as_times(labels: pd.Index) -> Times:
    """Convert a DatetimeIndex, a PeriodIndex or whole numbers."""
    if isinstance(labels, pd.PeriodIndex):
        # Before pandas 3, to_timestamp fails outside the years 1677 to 2262.
        starts = labels.asfreq("us", how="start").asi8
        return Times(starts, starts, dated=True)
    if not isinstance(labels, pd.DatetimeIndex):
        counts = labels.to_numpy(dtype=np.int64)
        return Times(counts, counts, dated=False)
    labels = labels.as_unit("us")
    elapsed = labels.asi8
    return Times(elapsed, elapsed if labels.tz is None else labels.tz_localize(None).asi8, True)


def find_calendar(times: Times) -> Calendar:
    """Find the grid of sorted, distinct dates, or raise `IrregularDatesError`."""
    if len(times.elapsed) < 2:
        return Calendar(0, np.nan, np.zeros(len(times.elapsed), dtype=np.int64))
    steps = np.diff(times.elapsed)
    usual = _lower_median(steps)
    if not times.dated:
        return Calendar(0, np.nan, _count_steps(times.elapsed, usual))
    if usual < 0.9 * _DAY:
        return _within_days(times, usual)
    if usual < 1.5 * _DAY:
        return _daily(times)
    four_weekly = len(steps) > 2 and not np.any(np.rint(steps / _DAY) % 28)
    if usual < 26 * _DAY or four_weekly:
        positions = _count_steps(times.elapsed, usual)
        step_days = float(steps.sum() / positions[-1] / _DAY)
        return Calendar(max(round(DAYS_PER_YEAR / step_days), 1), step_days, positions)
    return _by_months(times, round(usual / _MONTH))


def fits_closely(calendar: Calendar, times: Times) -> bool:
    """Whether the dates keep so near their grid that any large part of them gives the same one."""
    if len(times.elapsed) < 2:
        return False
    if calendar.anchored and calendar.step_days < 7:
        return bool(np.ptp(_time_of_day(times)) <= _CLOCK_DRIFT)
    step = (times.elapsed[-1] - times.elapsed[0]) / np.ptp(calendar.positions)
    if calendar.anchored:
        step = calendar.step_days * _DAY
    drift = times.elapsed - times.elapsed[0] - (calendar.positions - calendar.positions[0]) * step
    return bool(np.ptp(drift) < step / 4)


def _time_of_day(times: Times) -> IntArray:
    """Within half a day either side of the first date's."""
    return (times.wall_clock - times.wall_clock[0] + _DAY // 2) % _DAY - _DAY // 2


def _lower_median(steps: IntArray) -> int:
    middle = (len(steps) - 1) // 2
    return int(np.partition(steps, middle)[middle])


def _count_steps(ticks: IntArray, step: float) -> IntArray:
    """Positions from 0, allowing for a few dates that a holiday or a clock change has moved."""
    exact = np.diff(ticks) / step
    whole = np.rint(exact)
    if whole.min() < 1 or np.mean(abs(exact - whole) > 0.3) > 0.1:
        raise IrregularDatesError
    return np.concatenate([[0], np.cumsum(whole.astype(np.int64))])


def _units_or_steps(units: IntArray, ticks: IntArray, step: float) -> IntArray:
    """Calendar units, unless dates that hover around a boundary repeat or skip one."""
    moves = np.diff(units)
    hovering = (moves == 0) | ((moves > 1) & (np.diff(ticks) < 1.25 * step))
    return units[0] + _count_steps(ticks, step) if hovering.any() else units


def _within_days(times: Times, usual: int) -> Calendar:
    # Hours keep their pace when clocks change, but longer steps are often set by the wall clock.
    ticks = times.elapsed
    if np.any(np.diff(ticks) % usual) and not np.any(np.diff(times.wall_clock) % usual):
        ticks = times.wall_clock
    positions = _count_steps(ticks, usual)
    step_days = float((ticks[-1] - ticks[0]) / positions[-1] / _DAY)
    return Calendar(round(1 / step_days), step_days, positions)


def _daily(times: Times) -> Calendar:
    # Local midnights that are stored in UTC fall on either side of midnight, by the season.
    drift = _time_of_day(times)
    clock = times.wall_clock + (drift.max() - drift) * (np.ptp(drift) <= _CLOCK_DRIFT)
    days = _units_or_steps(clock // _DAY, times.elapsed, _DAY)
    is_open = np.bincount(days % 7, minlength=7) > 0
    if days[-1] - days[0] < 14:
        is_open[:] = True
    # Weekdays that never occur are closed days, not gaps.
    period = int(is_open.sum())
    positions = days // 7 * period + (np.cumsum(is_open) - 1)[days % 7]
    return Calendar(period, 7 / period, positions, anchored=True)


def _by_months(times: Times, months_per_step: int) -> Calendar:
    months = times.wall_clock.view("M8[us]").astype("M8[M]").view(np.int64)
    positions = _units_or_steps(months // months_per_step, times.elapsed, months_per_step * _MONTH)
    period = 1 if 12 % months_per_step else 12 // months_per_step
    return Calendar(period, months_per_step * DAYS_PER_YEAR / 12, positions, anchored=True)
