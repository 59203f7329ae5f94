"""Ranks, normal scores and the two rank tests of equal seasons."""

from functools import lru_cache

import numpy as np
from scipy.special import chdtrc, ndtri

from sk_season._typing import FloatArray, IntArray
from sk_season.stats.basic.anova import between_seasons, floored_ratio


def _doubled_ranks(values: FloatArray, tolerance: FloatArray | float) -> IntArray:
    """Twice the 0-based average rank within each row, which is an integer even with ties."""
    n_rows, length = values.shape
    order = values.argsort(axis=1)
    order += np.arange(0, n_rows * length, length)[:, None]
    ordered = values.take(order)
    opens_group = np.empty(values.shape, dtype=bool)
    opens_group[:, 0] = True
    np.greater(ordered[:, 1:] - ordered[:, :-1], tolerance, out=opens_group[:, 1:])
    doubled = np.empty(values.size, dtype=np.int64)
    if opens_group.all():
        doubled[order] = np.arange(0, 2 * length, 2)
    else:
        firsts = np.flatnonzero(opens_group)
        sizes = np.diff(firsts, append=values.size)
        doubled[order.ravel()] = np.repeat(2 * (firsts % length) + sizes - 1, sizes)
    return doubled.reshape(values.shape)


def centred_ranks(values: FloatArray) -> FloatArray:
    """Average ranks within each row, minus their mean."""
    return (_doubled_ranks(values, 0.0) - (values.shape[1] - 1)) / 2


@lru_cache(maxsize=8)
def _score_table(length: int) -> FloatArray:
    return ndtri((np.arange(2 * length - 1) / 2 + 0.625) / (length + 0.25))


def normal_scores(values: FloatArray, tolerance: FloatArray | float = 0.0) -> FloatArray:
    """Blom's normal scores within each row. Neighbours within ``tolerance`` count as tied."""
    return _score_table(values.shape[1]).take(_doubled_ranks(values, tolerance))


def kruskal_wallis(values: FloatArray, period: int) -> tuple[FloatArray, FloatArray]:
    """Tie-corrected Kruskal-Wallis statistic over the seasons, and its chi-squared p-value."""
    ranks = centred_ranks(values)
    total = np.vecdot(ranks, ranks)
    statistic = (values.shape[1] - 1) * floored_ratio(between_seasons(ranks, period), total, total)
    return statistic, chdtrc(period - 1, statistic)


def friedman(values: FloatArray, period: int) -> tuple[FloatArray, FloatArray]:
    """Tie-corrected Friedman statistic on the last whole cycles, and its chi-squared p-value."""
    n_series, length = values.shape
    cycles = values[:, length % period :].reshape(-1, period)
    ranks = centred_ranks(cycles).reshape(n_series, -1)
    total = np.vecdot(ranks, ranks)
    explained = floored_ratio(between_seasons(ranks, period), total, total)
    statistic = (period - 1) * (length // period) * explained
    return statistic, chdtrc(period - 1, statistic)
