"""Fit all the seasons and holidays of a batch."""

from collections.abc import Sequence

import numpy as np

from sk_season._typing import FloatArray
from sk_season.calendar import Holidays
from sk_season.stats.calendar_fit.axes import Times, indicators
from sk_season.stats.calendar_fit.background import row_quantile
from sk_season.stats.calendar_fit.holidays import NamedHolidays
from sk_season.stats.calendar_fit.patterns import Pattern, concatenate
from sk_season.stats.calendar_fit.plans import (
    Plan,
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
_NOON = np.timedelta64(12, "h")


def fit_patterns(
    times: Times, values: FloatArray, seasons: Sequence[Season], calendar: Holidays | None
) -> list[Pattern]:
    """Patterns whose effects add up to those of the seasons and holidays.

    Data within days are fitted twice. The day, the week and the hours of holidays come from the
    observations, and the rest from the daily means of what is left: weather and news move whole
    days, so that the hours of a day are not so many separate witnesses to its level.
    """
    sampling = Sampling(times)
    if not sampling.is_dated:
        periods = sorted(map(float, seasons))
        plans = [plan_cycle(sampling, one, periods[:at]) for at, one in enumerate(periods)]
        return _fit(values, plans, sampling)
    plans = [plan_day(sampling)] if "day" in seasons else []
    if "week" in seasons:
        plans.append(plan_week(sampling, beside_day="day" in seasons))
    holidays = NamedHolidays.met_by(sampling, calendar) if calendar else None
    if holidays and holidays.names:
        plans.append(plan_holidays(sampling, holidays))
    patterns = []
    if sampling.is_intraday:
        patterns = _fit(values, plans, sampling)
        left = values - sum(pattern.effects(times) for pattern in patterns)
        sampling, values = _daily_means(times, left)
        plans = [plan_holidays(sampling, holidays)] if holidays and holidays.names else []
    if "month" in seasons:
        plans.append(plan_month(sampling))
    if "year" in seasons:
        plans.append(plan_year(sampling))
    return patterns + _fit(values, plans, sampling)


def _daily_means(times: Times, values: FloatArray) -> tuple[Sampling, FloatArray]:
    days, day_of_time = np.unique(times.astype("M8[D]"), return_inverse=True)
    members = indicators(day_of_time, len(days))
    totals, counts = np.nan_to_num(values) @ members, ~np.isnan(values) @ members
    return Sampling(days + _NOON), totals / np.where(counts > 0, counts, np.nan)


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
