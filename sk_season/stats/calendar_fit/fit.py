"""Fit all the seasons and holidays of a batch, each at a scale that suits it.

Weather and news move whole days and weeks. From one hour or day to the next they look like a random
walk, against which a yearly wave could hardly be measured; between means they are plain noise.
"""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from sk_season._typing import FloatArray
from sk_season.calendar import Holidays, places
from sk_season.stats.calendar_fit.axes import DAY, Share, Times, share_of_cycle, share_of_year
from sk_season.stats.calendar_fit.holidays import NamedHolidays
from sk_season.stats.calendar_fit.leftovers import (
    FEWEST_CYCLES,
    hours_of_sharp_days,
    recurring_shapes,
)
from sk_season.stats.calendar_fit.patterns import Pattern, Season, concatenate
from sk_season.stats.calendar_fit.plans import (
    Plan,
    plan_cycle,
    plan_day,
    plan_holiday_hours,
    plan_holidays,
    plan_long_waves,
    plan_month,
    plan_week,
    plan_year,
)
from sk_season.stats.calendar_fit.robust import row_quantile, tamed
from sk_season.stats.calendar_fit.rounds import fit_block
from sk_season.stats.calendar_fit.sampling import Sampling
from sk_season.stats.seasons import bin_means

# Values fitted at a time, so that the working arrays stay in the processor's cache.
# A series counts as no shorter than the second number, since its candidates take room too.
BLOCK_SIZE, SHORTEST_ROW = 2**17, 2**10
# Fortnights, for a year.
_PARTS_OF_CYCLE = 26
# A level and a slope leave nothing of fewer.
_FEWEST_TIMES = 3
_NOON = np.timedelta64(12, "h")


def fit_patterns(
    times: Times, values: FloatArray, seasons: Sequence[Season], calendar: Holidays | None
) -> list[Pattern]:
    """Patterns whose effects add up to those of the seasons and holidays."""
    values, units = _standardize(values)
    stages = _Stages(Sampling(times), values)
    seasons = [season for season in seasons if stages.sampling.shows(season)]
    if not stages.sampling.is_dated:
        _fit_cycles(stages, sorted(map(float, seasons)))
    else:
        holidays = NamedHolidays.met_by(stages.sampling, calendar) if calendar else None
        (_fit_hours if stages.sampling.is_intraday else _fit_days)(stages, seasons, holidays)
    return [pattern.in_units(units) for pattern in stages.patterns]


def _standardize(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Values less their median, in units of the median distance of those that differ from it."""
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    centred = values - row_quantile(values, counts, 0.5)
    distances = np.where(centred == 0, np.nan, np.abs(centred))
    units = row_quantile(distances, np.count_nonzero(distances > 0, axis=1), 0.5)
    units = np.nan_to_num(units, nan=1.0)
    return centred / units, units[:, 0]


class _Stages:
    """Patterns that were fitted one after another, and what they leave."""

    def __init__(self, sampling: Sampling, values: FloatArray) -> None:
        self.sampling, self.left = sampling, values
        self.patterns: list[Pattern] = []

    def add(self, patterns: Iterable[Pattern]) -> None:
        for pattern in patterns:
            if not pattern.is_idle:
                self.patterns.append(pattern)
                self.left = self.left - pattern.effects(self.sampling.designs)

    def fit(self, plans: Sequence[Plan]) -> None:
        if plans and len(self.sampling.times) >= _FEWEST_TIMES:
            n_series, length = self.left.shape
            n_blocks = -(-n_series * max(length, SHORTEST_ROW) // BLOCK_SIZE)
            blocks = np.array_split(self.left, min(n_blocks, n_series))
            fits = [fit_block(block, plans, self.sampling) for block in blocks]
            self.add(map(concatenate, zip(*fits, strict=True)))

    def mend_short_cycles(self, plans: Sequence[Plan]) -> None:
        for plan in plans:
            if plan.short_cycle and self.sampling.span > FEWEST_CYCLES * plan.short_cycle[1]:
                self.add(recurring_shapes(plan.name, *plan.short_cycle, self.sampling, self.left))

    def mend_long_waves(self, season: Season, share: Share, length: float) -> None:
        """Fit what the first harmonics have missed, from the means of parts of each cycle."""
        elapsed, width = self.sampling.elapsed, round(length / _PARTS_OF_CYCLE)
        numbers, parts = np.unique((elapsed - elapsed.min()) // width, return_inverse=True)
        middles = (numbers * width).astype(np.int64) + (width - 1) // 2
        unit = DAY if self.sampling.is_dated else 1
        means = bin_means(tamed(self.left), parts, len(numbers))
        coarse = _Stages(Sampling(self.sampling.times.min() + middles * unit), means)
        coarse.fit([plan_long_waves(coarse.sampling, season, share, length)])
        self.add(coarse.patterns)


def _fit_cycles(stages: _Stages, periods: list[float]) -> None:
    plans = [plan_cycle(stages.sampling, one, periods[:at]) for at, one in enumerate(periods)]
    stages.fit(plans)
    for period in periods:
        if period >= 4 * _PARTS_OF_CYCLE:
            stages.mend_long_waves(period, partial(share_of_cycle, period=period), period)
    stages.mend_short_cycles(plans)


def _fit_hours(stages: _Stages, seasons: Sequence[Season], holidays: NamedHolidays | None) -> None:
    """The day, the week and the hours of holidays; then the rest, from daily means."""
    sampling = stages.sampling
    plans = [plan_day(sampling)] if "day" in seasons else []
    if "week" in seasons:
        plans.append(plan_week(sampling, beside_day="day" in seasons))
    if holidays:
        plans.append(plan_holiday_hours(sampling, holidays))
    stages.fit(plans)
    days, day_of_time = np.unique(sampling.times.astype("M8[D]"), return_inverse=True)
    daily = _Stages(Sampling(days + _NOON), bin_means(stages.left, day_of_time, len(days)))
    shapes = stages.left - daily.left[:, day_of_time]
    _fit_days(daily, [season for season in seasons if season in ("month", "year")], holidays)
    stages.add(daily.patterns)
    stages.add(
        hours_of_sharp_days(pattern, sampling, shapes)
        for pattern in daily.patterns
        if pattern.scale is None and any(table.is_sharp for table in pattern.tables)
    )
    stages.mend_short_cycles(plans)


def _fit_days(stages: _Stages, seasons: Sequence[Season], holidays: NamedHolidays | None) -> None:
    """Also weeks, months and quarters."""
    sampling = stages.sampling
    plans = [plan_week(sampling, beside_day=False)] if "week" in seasons else []
    if holidays:
        plans.append(plan_holidays(sampling, holidays))
    if "month" in seasons:
        plans.append(plan_month(sampling))
    if "year" in seasons:
        plans.append(plan_year(sampling))
    stages.fit(plans)
    if "year" in seasons and sampling.n_days == 1:
        stages.mend_long_waves("year", share_of_year, places.DAYS_PER_YEAR)
    stages.mend_short_cycles(plans)
