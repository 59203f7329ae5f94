"""The terms that each season and the holidays get, at each spacing of the data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from sk_season._typing import IntArray
from sk_season.calendar import places
from sk_season.stats.calendar_fit.axes import (
    Axis,
    Crossed,
    Knots,
    Ring,
    Share,
    Slots,
    share_of_cycle,
    share_of_month,
    share_of_year,
)
from sk_season.stats.calendar_fit.candidates import Candidates
from sk_season.stats.calendar_fit.events import Events
from sk_season.stats.calendar_fit.holidays import (
    KindsOfDay,
    NamedHolidays,
    holiday_peers,
    holiday_runs,
)
from sk_season.stats.calendar_fit.patterns import Season
from sk_season.stats.calendar_fit.robust import Peers
from sk_season.stats.calendar_fit.runs import (
    Offer,
    cycle_runs,
    month_runs,
    working_day_of_turn,
    year_runs,
)
from sk_season.stats.calendar_fit.sampling import Sampling
from sk_season.stats.calendar_fit.terms import Term
from sk_season.stats.calendar_fit.waves import (
    Cycle,
    DriftingWaves,
    HolidayWaves,
    WavesThroughYear,
)

HOLIDAYS = "holidays"
YEAR, MONTH = places.SEASON_DAYS["year"], places.SEASON_DAYS["month"]
# Days between the knots of each season's drift. Drift takes four knots or more to turn back.
KNOT_DAYS = {"day": 7.0, "week": 28.0, "month": YEAR / 2, "year": YEAR}
# The shape of the day or the week follows the year once it has been seen nearly twice.
YEARS_FOR_SHAPES = 1.9
_TIMES_OF_YEAR = Ring(share_of_year, 24)
# From so many cycles on, a standard error of the pattern adds under 4% to the noise's variance.
MANY_CYCLES = 25
# Undated cycles of so many steps are treated as years of days or weeks are.
LONG_CYCLE = 50
# The harmonics of a year that the first rounds fit, and those that are mended from coarse means.
SMOOTH_HARMONICS, LONG_HARMONICS = 4, 6
# The smooth wave of the month is read off so many places.
_MONTH_PLACES = 8 * LONG_HARMONICS
# In turns a cycle. A wave that seems to take ten cycles to turn cannot be told from the level.
_LEVEL_ALIAS = 0.1


@dataclass(frozen=True)
class TermPlan:
    """A table's axis, and how to make its term for so many series."""

    axis: Axis
    make: Callable[[int], Term]
    is_sharp: bool = False


@dataclass(frozen=True)
class Plan:
    """A season, or the holidays.

    A season averages zero over the places that ``labels`` number, and its size may change from one
    of its ``knots`` to the next.
    """

    name: Season
    terms: Sequence[TermPlan]
    peers: Sequence[Peers]
    knots: Knots
    labels: IntArray | None = None
    #: For a short season of whole steps: its places, and its length in days or steps.
    short_cycle: tuple[Axis, float] | None = None


def _cycle(size: int, length: float, highest: float = np.inf, smooth: int | None = None) -> Cycle:
    numbers = np.arange(size // 2 + 1)
    # Steps of two hours fall on odd hours in summer and on even ones in winter. A wave that is the
    # same at every step would be no season, but the difference between the levels of the two.
    is_level = abs(numbers - length * np.rint(numbers / length)) < _LEVEL_ALIAS
    allowed = ~is_level & (numbers <= highest)
    return Cycle(size, length, allowed, size if smooth is None else smooth)


def _lenient(cycle: Cycle, sampling: Sampling) -> Cycle:
    """The shortest season leaves what chance would, if it has been seen often."""
    is_frequent = len(sampling.times) > MANY_CYCLES * cycle.size
    return replace(cycle, leaves_chance=is_frequent and bool(cycle.allowed[1:].all()))


def _waves(
    kind: Callable[[csr_array, int, Cycle], Term], axis: Axis, cycle: Cycle, sampling: Sampling
) -> TermPlan:
    design = sampling.designs[axis]
    return TermPlan(axis, lambda n_series: kind(design, n_series, cycle))


def _events(offer: Offer, sampling: Sampling) -> TermPlan:
    axis = sampling.held(offer.axis) if sampling.is_dated else offer.axis
    candidates = Candidates(sampling.designs[axis], offer.runs, offer.limits, sampling)
    return TermPlan(axis, partial(Events, candidates), is_sharp=True)


def _short_season(name: str, axis: Axis, cycle: Cycle, sampling: Sampling) -> Plan:
    knots = sampling.knots(places.SEASON_DAYS[name], KNOT_DAYS[name])
    terms = [_waves(DriftingWaves, Crossed(knots, axis), _lenient(cycle, sampling), sampling)]
    if sampling.span >= YEARS_FOR_SHAPES * YEAR:
        kind = partial(WavesThroughYear, year_length=sampling.steps_in(YEAR))
        terms.insert(0, _waves(kind, Crossed(_TIMES_OF_YEAR, axis), cycle, sampling))
    labels = sampling.designs[axis].indices
    return Plan(name, terms, [Peers(labels)], knots, labels, (axis, places.SEASON_DAYS[name]))


def plan_day(sampling: Sampling) -> Plan:
    slots = sampling.times_of_day()
    cycle = _cycle(slots.size, min(slots.size, 1 / sampling.step))
    return _short_season("day", slots, cycle, sampling)


def plan_week(sampling: Sampling, beside_day: bool) -> Plan:
    """Within days, every hour of the week has its place, so each weekday has its own shape."""
    weekdays = Slots(places.weekday, np.unique(places.weekday(sampling.times)))
    if not sampling.is_intraday:
        return _short_season("week", weekdays, _cycle(weekdays.size, weekdays.size), sampling)
    slots = sampling.times_of_day()
    cycle = _cycle(weekdays.size * slots.size, weekdays.size * min(slots.size, 1 / sampling.step))
    if beside_day:
        cycle.allowed[:: weekdays.size] = False
    return _short_season("week", Crossed(weekdays, slots), cycle, sampling)


def plan_month(sampling: Sampling) -> Plan:
    """A smooth wave that stretches with the month, runs of days, and a value for each day."""
    knots, length = sampling.knots(MONTH, KNOT_DAYS["month"]), sampling.steps_in(MONTH)
    ring = Crossed(knots, Ring(share_of_month, _MONTH_PLACES))
    cycle = _cycle(_MONTH_PLACES, length, highest=min(LONG_HARMONICS, length - 0.5), smooth=1)
    terms = [
        _waves(DriftingWaves, ring, cycle, sampling),
        _events(month_runs(sampling.n_days == 1), sampling),
    ]
    days = places.day_of_month(sampling.times)
    if sampling.n_days == 1:
        dates = Crossed(knots, Slots(places.day_of_month, np.arange(31)))
        terms.append(_waves(DriftingWaves, dates, _cycle(31, length, smooth=0), sampling))
    from_end = places.days_in_month(sampling.times) - days
    working = working_day_of_turn(sampling.times, reach=2)
    peers = [Peers(labels) for labels in (days, from_end, np.where(working < 4, working, -1))]
    return Plan("month", terms, peers, knots, np.zeros_like(days))


def plan_year(sampling: Sampling) -> Plan:
    knots = sampling.knots(YEAR, KNOT_DAYS["year"])
    if sampling.n_months:
        months = Slots(places.month_of_year, np.unique(places.month_of_year(sampling.times)))
        waves = _waves(
            DriftingWaves, Crossed(knots, months), _cycle(months.size, months.size), sampling
        )
        labels = months.cells(sampling.times)
        return Plan("year", [waves], [Peers(labels)], knots, labels)
    length = sampling.steps_in(YEAR)
    ring = Ring(share_of_year, min(365, 4 * round(length)))
    cycle = _cycle(ring.size, length, length / 2, SMOOTH_HARMONICS)
    # For a few years these harmonics pass for a weekly pattern, and then they fall out of step.
    for weekly in YEAR / 7 * np.arange(1, 4):
        cycle.allowed[int(weekly) : int(weekly) + 2] = False
    terms = [
        _waves(DriftingWaves, Crossed(knots, ring), cycle, sampling),
        _events(year_runs(sampling.n_days == 1), sampling),
    ]
    dates = places.day_of_year(sampling.times)
    if sampling.n_days > 1:
        labels = np.minimum(dates // sampling.n_days, 365 // sampling.n_days - 1)
        return Plan("year", terms, [Peers(labels, reach=1)], knots, labels)
    # Two ways to cut the year into weeks keep most third Mondays, and so on, together in one.
    weekdays = places.weekday(sampling.times)
    nth_weekdays = [(dates + lead) // 7 * 7 + weekdays for lead in (0, 3)]
    in_lieu = np.where(np.isin(weekdays, (0, 4)), 7 * dates + weekdays, -1)
    return Plan(
        "year", terms, [Peers(one) for one in (dates, *nth_weekdays, in_lieu)], knots, dates
    )


def plan_cycle(sampling: Sampling, period: float, shorter: Sequence[float]) -> Plan:
    """A cycle of ``period`` steps, less the harmonics of the ``shorter`` ones that divide it."""
    is_whole, is_long = period == round(period), period >= LONG_CYCLE
    # With eight places a step, straight lines between them follow even the shortest wave.
    size = round(period) if is_whole else 8 * int(np.ceil(period))
    knots = sampling.knots(period, period * (1 if is_long else 4))
    smooth = SMOOTH_HARMONICS if is_long and not shorter else None
    cycle = _cycle(size, period, period / 2, smooth)
    for repeats in (period / other for other in shorter):
        if abs(repeats - round(repeats)) < 1e-6:
            cycle.allowed[:: round(repeats)] = False
    ring = Ring(partial(share_of_cycle, period=period), size)
    terms = [_waves(DriftingWaves, Crossed(knots, ring), _lenient(cycle, sampling), sampling)]
    if is_long:
        terms.append(_events(cycle_runs(period), sampling))
    labels = (sampling.times % period).astype(np.int64)
    short_cycle = (ring, period) if is_whole and not is_long else None
    return Plan(period, terms, [Peers(labels, int(not is_whole))], knots, labels, short_cycle)


def plan_long_waves(sampling: Sampling, season: Season, share: Share, length: float) -> Plan:
    """Only the first harmonics of a cycle of this ``length``."""
    knots, ring = sampling.knots(length, length), Ring(share, 16 * LONG_HARMONICS)
    cycle = _cycle(ring.size, length / sampling.step, highest=LONG_HARMONICS)
    labels = (ring.share(sampling.times) * length / sampling.step).astype(np.int64)
    waves = _waves(DriftingWaves, Crossed(knots, ring), cycle, sampling)
    return Plan(season, [waves], [Peers(labels)], knots, labels)


def plan_holidays(sampling: Sampling, holidays: NamedHolidays) -> Plan:
    terms = [_events(holiday_runs(holidays, sampling), sampling)]
    knots = sampling.knots(YEAR, KNOT_DAYS["year"])
    return Plan(HOLIDAYS, terms, holiday_peers(holidays, sampling), knots)


def plan_holiday_hours(sampling: Sampling, holidays: NamedHolidays) -> Plan:
    kinds = [KindsOfDay(holidays, shared) for shared in (True, False)]
    slots = sampling.times_of_day()
    cycle = _cycle(slots.size, min(slots.size, 1 / sampling.step))
    cycle.allowed[0] = True
    terms = [_waves(HolidayWaves, Crossed(kind, slots), cycle, sampling) for kind in kinds]
    cells = (kind.cells(sampling.times) for kind in kinds)
    peers = [Peers(one * slots.size + slots.cells(sampling.times)) for one in cells]
    return Plan(HOLIDAYS, terms, peers, sampling.knots(YEAR, KNOT_DAYS["year"]))
