"""The runs of days on offer as sharp effects of the month and of the year."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.sparse import block_diag, csc_array, hstack, kron

from sk_season._typing import DateArray, FloatArray, IntArray
from sk_season.calendar import places
from sk_season.stats.calendar_fit.axes import (
    Axis,
    Cells,
    Crossed,
    Joined,
    Times,
    indicators,
    ranges,
)

# Standard errors that the best of so many runs seldom reaches by chance.
MONTH_LIMIT = 3.5
YEAR_LIMIT = 4.1
# Longer runs are built from these, or left to the waves.
WIDTHS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14)
# Days from such a day as the fourth Thursday of November that may have an effect of their own.
_WEEKDAY_OFFSETS = np.arange(-2, 4)
# The days before the turn of a month that are counted back from it, and the working days.
_TURN = 15
_WORKING_TURN = 5


@dataclass(frozen=True)
class Offer:
    """``runs`` is (cell of ``axis``, candidate). ``limits`` are in standard errors."""

    axis: Axis
    runs: csc_array
    limits: FloatArray


def runs_between(bounds: Iterable[tuple[int, int]], size: int) -> csc_array:
    """A column of ones from each start to before its stop, going round after ``size`` cells."""
    starts, stops = np.array(list(bounds)).T
    cells, pointers = ranges(starts, stops - starts), np.append(0, (stops - starts).cumsum())
    return csc_array((np.ones(len(cells)), cells % size, pointers), shape=(size, len(starts)))


def _runs_around(size: int) -> csc_array:
    return runs_between(((at, at + width) for width in WIDTHS for at in range(size)), size)


def _runs_within(size: int, widest: int, first: int = 0) -> csc_array:
    widths = range(1, widest + 1)
    bounds = ((at - width, at) for width in widths for at in range(max(width, first), size + 1))
    return runs_between(bounds, size)


def _day_of_turn(dates: DateArray) -> IntArray:
    """Days around the turn of the month, with the first at ``_TURN``."""
    day = places.day_of_month(dates)
    from_end = day - places.days_in_month(dates)
    return np.where(day < _TURN - 2, day, from_end) + _TURN


def working_day_of_turn(dates: DateArray, reach: int) -> IntArray:
    """The same in Mondays to Fridays, with the month's first at ``reach``."""
    days = dates.astype("M8[D]")
    turns = (days + np.timedelta64(_TURN, "D")).astype("M8[M]").astype("M8[D]")
    # Counted forwards only, since NumPy shifts the ends of a backward count.
    before = turns - np.timedelta64(31, "D")
    distances = np.busday_count(before, days) - np.busday_count(before, turns)
    return np.where(np.is_busday(days), distances + reach, -1)


def _is_weekend(dates: DateArray) -> IntArray:
    return (places.weekday(dates) >= 5).astype(np.int64)


def _whole_steps(steps: Times, period: float) -> IntArray:
    return (steps % period).astype(np.int64)


def _weekday_runs() -> csc_array:
    """Days such as the fourth Thursday of November, and the days beside them.

    Such a day is the one of its weekday among seven dates, so the cells are weekday by date.
    """
    firsts = places.day_of_year(np.arange("2000-01", "2001-01", dtype="M8[M]").astype("M8[D]"))
    weeks = np.append(firsts[:, None] + 7 * np.arange(4), np.roll(firsts, -1) - 7)
    anchors, weekdays, offsets = (
        grid.reshape(-1, 1) for grid in np.meshgrid(weeks, np.arange(7), _WEEKDAY_OFFSETS)
    )
    cells = (weekdays + offsets) % 7 * 366 + (anchors + offsets + np.arange(7)) % 366
    entries = np.ones(cells.size), cells.ravel(), 7 * np.arange(len(cells) + 1)
    # A date may also count only as a Monday or a Friday, when it is a day off in lieu or a bridge.
    in_lieu = indicators((366 * np.array([[0], [4]]) + np.arange(366)).ravel(), 7 * 366).T
    return hstack([csc_array(entries, shape=(7 * 366, len(cells))), in_lieu], format="csc")


def _offer(parts: list[tuple[Axis, csc_array]], limit: float) -> Offer:
    axes, runs = zip(*parts, strict=True)
    joined = csc_array(block_diag(runs))
    return Offer(Joined(axes), joined, np.full(joined.shape[1], limit))


@cache
def month_runs(single_days: bool) -> Offer:
    """Counted from the first of the month, from its end, and in working days from both."""
    parts: list[tuple[Axis, csc_array]] = [
        (Cells(_day_of_turn, 2 * _TURN - 2), _runs_within(2 * _TURN - 2, 12)),
        (Cells(places.day_of_month, 31), _runs_within(31, 16, first=_TURN - 2)),
    ]
    if single_days:
        working = Cells(partial(working_day_of_turn, reach=_WORKING_TURN), 2 * _WORKING_TURN)
        parts.append((working, _runs_within(working.size, _WORKING_TURN)))
    return _offer(parts, MONTH_LIMIT)


@cache
def year_runs(single_days: bool) -> Offer:
    """Runs of dates. Single days add working days alone, nth weekdays and turns of months."""
    dates = Cells(places.day_of_year, 366)
    if not single_days:
        return _offer([(dates, _runs_around(366))], YEAR_LIMIT)
    on_days = csc_array(kron(np.array([[1.0, 1.0], [1.0, 0.0]]), _runs_around(366), format="csc"))
    months = hstack([indicators(np.arange(12), 12), indicators(np.arange(12) % 3, 3)])
    turns = Cells(partial(working_day_of_turn, reach=1), 2)
    return _offer(
        [
            (Crossed(Cells(_is_weekend, 2), dates), on_days),
            (Crossed(Cells(places.weekday, 7), dates), _weekday_runs()),
            (Crossed(turns, Cells(places.month_of_year, 12)), block_diag([months, months])),
        ],
        YEAR_LIMIT,
    )


def cycle_runs(period: float) -> Offer:
    size = int(np.ceil(period))
    steps = Cells(partial(_whole_steps, period=period), size)
    return _offer([(steps, _runs_around(size))], YEAR_LIMIT)
