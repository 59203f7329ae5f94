"""Analysis of variance by season. Season j holds the columns j, j + period, ..."""

from functools import lru_cache

import numpy as np
from scipy.special import fdtrc

from sk_season._typing import FloatArray, IntArray
from sk_season.stats.basic.autocorrelation import centre

# A residual variance below this share of the total is rounding noise. The floor keeps the
# statistics of a noiseless pattern finite, and the same in any units.
VARIANCE_FLOOR = 1e-16
TINY = float(np.finfo(float).tiny)


@lru_cache(maxsize=16)
def season_counts(length: int, period: int) -> IntArray:
    """Number of values in each season. The array is shared, so it is read-only."""
    counts = np.empty(period, dtype=np.int64)
    counts[:], counts[: length % period] = length // period, length // period + 1
    counts.flags.writeable = False
    return counts


def season_sums(values: FloatArray, period: int) -> FloatArray:
    """Sum of each season, shape (n_series, period)."""
    cycles, rest = divmod(values.shape[1], period)
    whole = values[:, : cycles * period].reshape(len(values), cycles, period)
    sums = np.einsum("icj->ij", whole)
    if rest:
        sums[:, :rest] += values[:, cycles * period :]
    return sums


def season_means(values: FloatArray, period: int) -> FloatArray:
    """Mean of each season, shape (n_series, period)."""
    return season_sums(values, period) / season_counts(values.shape[1], period)


def repeat_pattern(pattern: FloatArray, length: int) -> FloatArray:
    """Repeat one cycle per row up to ``length`` values."""
    (n_series, period), cycles = pattern.shape, -(-length // pattern.shape[1])
    return pattern.repeat(cycles, axis=0).reshape(n_series, cycles * period)[:, :length]


def remove_season_means(values: FloatArray, period: int) -> FloatArray:
    """Residuals from each season's mean."""
    return values - repeat_pattern(season_means(values, period), values.shape[1])


def between_seasons(centred: FloatArray, period: int) -> FloatArray:
    """Sum of squares that the season means explain, for rows of mean zero."""
    sums = season_sums(centred, period)
    return np.vecdot(sums, sums / season_counts(centred.shape[1], period))


def floored_ratio(part: FloatArray, residual: FloatArray, total: FloatArray) -> FloatArray:
    """``part / residual``, with the residual kept above rounding noise; 0 where all are 0."""
    return part / np.maximum(residual, VARIANCE_FLOOR * total + TINY)


def welch(values: FloatArray, period: int) -> tuple[FloatArray, FloatArray]:
    """Welch's F for equal season means under unequal variances, and its p-value."""
    values = centre(values)
    counts = season_counts(values.shape[1], period)
    means = season_means(values, period)
    variances = season_sums(remove_season_means(values, period) ** 2, period) / (counts - 1)
    total = np.mean(values**2, axis=1, keepdims=True)
    weights = counts / np.maximum(variances, VARIANCE_FLOOR * np.where(total > 0, total, 1.0))
    shares = weights / weights.sum(axis=1, keepdims=True)
    deviations = means - np.vecdot(shares, means)[:, None]
    imbalance = ((1 - shares) ** 2 / (counts - 1)).sum(axis=1) / (period**2 - 1)
    scale = (period - 1) * (1 + 2 * (period - 2) * imbalance)
    statistic = np.vecdot(weights, deviations**2) / scale
    return statistic, fdtrc(period - 1, 1 / (3 * imbalance), statistic)
