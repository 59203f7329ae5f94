"""Fit all the seasons and holidays of a batch, each at a scale that suits it.

Weather and news move whole days and weeks. From one hour or day to the next they look like a random
walk, against which a yearly wave could hardly be measured; between means they are plain noise.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sk_season._typing import FloatArray, IntArray
from sk_season.calendar import Holidays, places
from sk_season.stats.calendar_fit.axes import DAY, Ring, Times, indicators, share_of_cycle, share_of_year
from sk_season.stats.calendar_fit.background import row_quantile
from sk_season.stats.calendar_fit.holidays import NamedHolidays
from sk_season.stats.calendar_fit.patterns import Pattern, concatenate
from sk_season.stats.calendar_fit.plans import (
    LONG_CYCLE,
    Plan,
    plan_holiday_hours,
    plan_long_waves,
    Season,
    plan_cycle,
    plan_day,
    plan_holidays,
    plan_month,
    plan_week,
    plan_year,
)
from sk_season.stats.calendar_fit.rounds import fit_block
from sk_season.stats.calendar_fit.sampling import Sampling

# Values fitted at a time, so that the working arrays stay in the processor's cache.
BLOCK_SIZE = 2**16
_PARTS_OF_CYCLE = 26
_WAVE_PLACES = 96
_NOON = np.timedelta64(12, "h")


def fit_patterns(
    times: Times, values: FloatArray, seasons: Sequence[Season], calendar: Holidays | None
) -> list[Pattern]:
    """Patterns whose effects add up to those of the seasons and holidays."""
    sampling = Sampling(times)
    if not sampling.is_dated:
        return _fit_cycles(sampling, values, sorted(map(float, seasons)))
    holidays = NamedHolidays.met_by(sampling, calendar) if calendar else None
    fit = _fit_hours if sampling.is_intraday else _fit_days
    return fit(sampling, values, seasons, holidays)


def _fit_cycles(sampling: Sampling, values: FloatArray, periods: list[float]) -> list[Pattern]:
    plans = [plan_cycle(sampling, one, periods[:at]) for at, one in enumerate(periods)]
    patterns = _fit(values, plans, sampling)
    if periods and periods[-1] >= 2 * LONG_CYCLE:
        ring = Ring(partial(share_of_cycle, period=periods[-1]), _WAVE_PLACES)
        patterns += _mend_long_waves(sampling, values, patterns, periods[-1], ring)
    return patterns


def _fit_hours(
    sampling: Sampling, values: FloatArray, seasons: Sequence[Season], holidays: NamedHolidays | None
) -> list[Pattern]:
    """The day, the week and the hours of holidays; then the rest, from daily means."""
    plans = [plan_day(sampling)] if "day" in seasons else []
    if "week" in seasons:
        plans.append(plan_week(sampling, beside_day="day" in seasons))
    if holidays:
        plans.append(plan_holiday_hours(sampling, holidays))
    patterns = _fit(values, plans, sampling)
    longer = [season for season in seasons if season in ("month", "year")]
    if not longer and not holidays:
        return patterns
    left = _less(values, patterns, sampling)
    days, day_of_time = np.unique(sampling.times.astype("M8[D]"), return_inverse=True)
    means = _means(left, day_of_time)
    by_day = _fit_days(Sampling(days + _NOON), means, longer, holidays)
    shapes = left - means[:, day_of_time]
    hours = (pattern.hours_of_sharp_days(sampling, shapes) for pattern in by_day)
    return patterns + by_day + [pattern for pattern in hours if pattern]


def _fit_days(
    sampling: Sampling, values: FloatArray, seasons: Sequence[Season], holidays: NamedHolidays | None
) -> list[Pattern]:
    plans = [plan_week(sampling, beside_day=False)] if "week" in seasons else []
    if holidays:
        plans.append(plan_holidays(sampling, holidays))
    if "month" in seasons:
        plans.append(plan_month(sampling))
    if "year" in seasons:
        plans.append(plan_year(sampling))
    patterns = _fit(values, plans, sampling)
    if "year" in seasons and sampling.n_days < 7:
        patterns += _mend_long_waves(sampling, values, patterns, "year", Ring(share_of_year, _WAVE_PLACES))
    return patterns


def _mend_long_waves(
    sampling: Sampling, values: FloatArray, patterns: list[Pattern], season: Season, ring: Ring
) -> list[Pattern]:
    """Fit what the longest waves have missed, from the means of 26 parts of each cycle."""
    length = places.SEASON_DAYS[season] if isinstance(season, str) else season
    width = round(length / _PARTS_OF_CYCLE)
    numbers, parts = np.unique((sampling.elapsed - sampling.elapsed.min()) // width, return_inverse=True)
    offsets = (numbers * width).astype(np.int64) + (width - 1) // 2
    coarse = Sampling(sampling.times.min() + offsets * (DAY if sampling.is_dated else 1))
    means = _means(_less(values, patterns, sampling), parts)
    return _fit(means, [plan_long_waves(coarse, season, ring, length)], coarse)


def _less(values: FloatArray, patterns: list[Pattern], sampling: Sampling) -> FloatArray:
    return values - sum(pattern.effects(sampling.times) for pattern in patterns)


def _means(values: FloatArray, groups: IntArray) -> FloatArray:
    members = indicators(groups, groups.max() + 1)
    totals, counts = np.nan_to_num(values) @ members, ~np.isnan(values) @ members
    return totals / np.where(counts > 0, counts, np.nan)


def _standardize(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Values less their median, in units of the median distance of those that differ from it."""
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    centred = values - row_quantile(values, counts, 0.5)
    distances = np.where(centred == 0, np.nan, np.abs(centred))
    units = row_quantile(distances, np.count_nonzero(distances > 0, axis=1), 0.5)
    units = np.nan_to_num(units, nan=1.0)
    return centred / units, units[:, 0]


def _fit(values: FloatArray, plans: Sequence[Plan], sampling: Sampling) -> list[Pattern]:
    if not plans:
        return []
    values, units = _standardize(values)
    blocks = np.array_split(values, min(-(-values.size // BLOCK_SIZE), len(values)))
    fits = [fit_block(block, plans, sampling) for block in blocks]
    return [concatenate(pieces).scaled(units) for pieces in zip(*fits, strict=True)]
