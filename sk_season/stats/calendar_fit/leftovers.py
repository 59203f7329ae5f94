"""Regularities in the residuals of the main fit. Each is removed only where it is clear."""

from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter1d

from sk_season._typing import FloatArray, IntArray
from sk_season.stats.calendar_fit.axes import Axis, Cells, Crossed, Times, elapsed
from sk_season.stats.calendar_fit.patterns import Pattern, Season, Table
from sk_season.stats.calendar_fit.robust import robust_spread
from sk_season.stats.calendar_fit.sampling import Sampling
from sk_season.stats.calendar_fit.terms import divide
from sk_season.stats.seasons import bin_means, bridged, known_mean

# A shape is kept as far as its power exceeds so many times that of chance. The hours of a sharp day
# get more caution, since their chance is reckoned as if the hours were independent.
MEAN_CAUTION, HOURS_CAUTION = 1.5, 3.0
# The standard errors from which one cycle counts as resembling the next.
LINGERING_LIMIT = 3.0
# Residuals count up to so many standard deviations of their place: in the mean, and in their
# neighbours' factors.
MEAN_CLIP, LINGERING_CLIP = 15.0, 4.0
# An hour of a sharp day counts up to this multiple of the day's effect.
HOURS_CLIP = 3.0
# With fewer cycles, their spread is too uncertain a measure of chance.
FEWEST_CYCLES = 12
# 1970 began on a Thursday.
_DAYS_SINCE_MONDAY = 3


def hours_of_sharp_days(pattern: Pattern, sampling: Sampling, shapes: FloatArray) -> Pattern:
    """How far each hour departs from a sharp day's effect, as a share of that effect.

    Christmas takes more from the rush hour than from the night. ``shapes`` are residuals less their
    daily means.
    """
    tables = tuple(table for table in pattern.tables if table.is_sharp)
    sharp, slots = Pattern(pattern.name, tables, 0 * pattern.centre), sampling.times_of_day()
    observed, by_slot = ~np.isnan(shapes), sampling.designs[slots]
    days, shapes = sharp.effects(sampling.designs) * observed, np.nan_to_num(shapes)
    sizes, bounds = days**2 @ by_slot, HOURS_CLIP * abs(days)
    shares = divide(days * np.clip(shapes, -bounds, bounds) @ by_slot, sizes)
    chance = divide(shapes**2 @ by_slot, observed @ by_slot).sum(axis=1)
    shares *= _kept(np.vecdot(shares**2, sizes), HOURS_CAUTION * chance)
    return Pattern(sharp.name, tables, sharp.centre, Table(slots, shares))


def recurring_shapes(
    name: Season, places: Axis, length: float, sampling: Sampling, residuals: FloatArray
) -> list[Pattern]:
    """What a short cycle, ``length`` long, still repeats on average and from one turn to the next.

    The robust fit follows the ordinary day. Where the odd days lean one way, as storms and strikes
    do, their mean is seasonal too. And a spell of weather bends the shapes of a few days alike,
    which is too brief for a drift; that part ends with the data.
    """
    design = sampling.designs[places]
    n_places, lead = design.shape[1], _DAYS_SINCE_MONDAY * sampling.is_dated
    origin = (sampling.elapsed.min() + lead) // length * length - lead
    # A partial cycle at either end, and the one after the data.
    n_cycles = int(sampling.span // length) + 3
    cycles = Cells(partial(_cycle_numbers, origin=origin, length=length), n_cycles)
    cells = cycles.place(sampling.times) * n_places + design.indices
    level = uniform_filter1d(np.nan_to_num(bridged(residuals)), n_places, mode="nearest")
    shapes = bin_means(residuals - level, cells, cycles.size * n_places)
    shapes = shapes.reshape(len(residuals), cycles.size, n_places)
    means = _mean_shape(_clipped(shapes, MEAN_CLIP))
    lingering = _lingering(_clipped(shapes - means[:, None], LINGERING_CLIP))
    tables = Table(places, means), Table(Crossed(cycles, places), lingering)
    return [Pattern(name, (table,), np.zeros(len(residuals))) for table in tables]


def _cycle_numbers(times: Times, origin: float, length: float) -> IntArray:
    return ((elapsed(times) - origin) // length).astype(np.int64)


def _kept(power: FloatArray, chance: FloatArray) -> FloatArray:
    return np.maximum(divide(power - chance, power), 0)[:, None]


def _clipped(shapes: FloatArray, limit: float) -> FloatArray:
    sizes = abs(shapes.mT)
    bounds = limit * robust_spread(sizes, np.count_nonzero(~np.isnan(sizes), axis=2)).mT
    return np.clip(shapes, -bounds, bounds)


def _mean_shape(shapes: FloatArray) -> FloatArray:
    means = known_mean(shapes, axis=1)
    counts = np.count_nonzero(~np.isnan(shapes), axis=1)
    errors = divide(np.nansum((shapes - means) ** 2, axis=1), counts * (counts - 1.0))
    means = np.nan_to_num(means - known_mean(means, axis=2))[:, 0] * (counts > 1)
    chance = MEAN_CAUTION * (counts > 1).sum(axis=1)
    return means * _kept(divide(means**2, errors).sum(axis=1), chance)


def _lingering(shapes: FloatArray) -> FloatArray:
    """The share of its two neighbours that leaves each cycle uncorrelated with them."""
    changes = np.nan_to_num(np.diff(shapes))
    products = np.vecdot(changes[:, 1:], changes[:, :-1])
    is_clear = products.sum(axis=1) > LINGERING_LIMIT * np.sqrt(np.vecdot(products, products))
    correlation = divide(products.sum(axis=1), np.vecdot(changes, changes).sum(axis=1))
    padded = np.pad(np.nan_to_num(shapes), ((0, 0), (1, 1), (0, 0)))
    neighbours = (padded[:, :-2] + padded[:, 2:]).reshape(len(shapes), -1) / 2
    return (is_clear * correlation)[:, None] * neighbours
