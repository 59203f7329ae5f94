"""Evidence of seasonality on a common scale: about N(0, 1) for noise, at any period and length."""

from typing import NamedTuple

import numpy as np
from numpy import fft

from sk_season._typing import FloatArray
from sk_season.stats.basic import (
    TINY,
    VARIANCE_FLOOR,
    between_seasons,
    floored_ratio,
    lagged_products,
    remove_season_means,
    row_means,
    season_counts,
    season_sums,
)


def f_score(f: FloatArray, numerator_df: FloatArray | float, denominator_df: float) -> FloatArray:
    """Paulson's normal approximation of an F ratio. It stays finite however large F is."""
    first, second, root = 2 / (9 * numerator_df), 2 / (9 * denominator_df), np.cbrt(f)
    return ((1 - second) * root - (1 - first)) / np.sqrt(first + second * root**2)


def stable_score(centred: FloatArray, period: int) -> FloatArray:
    """How far the season means differ: the one-way F ratio, as a normal score."""
    total, between = np.vecdot(centred, centred), between_seasons(centred, period)
    degrees = centred.shape[1] - period
    ratio = floored_ratio(between + 1e-12 * total, total - between + 1e-12 * total, total)
    return f_score(ratio * degrees / (period - 1), period - 1, degrees)


def lag_scores(centred: FloatArray, lags: list[int]) -> FloatArray:
    """Autocorrelations over their standard errors; 0 at a lag that the series does not reach."""
    length = centred.shape[1]
    products = lagged_products(centred, [0, *lags])
    pairs = np.maximum(length - np.array(lags), 0)
    correlations = products[:, 1:] / (products[:, :1] + TINY)
    # Removing the mean biases an autocorrelation downwards, which matters in short series.
    unbiased = (correlations + pairs / (length * (length - 1))) * (products[:, :1] > 0)
    return unbiased * np.sqrt(length * (length + 2) / np.maximum(pairs, 1))


def robust_lag_scores(centred: FloatArray, lags: list[int]) -> FloatArray:
    """`lag_scores` with standard errors that allow for outliers and changing variance."""
    squares = centred**2
    floor = 1e-12 * row_means(squares)[:, None] ** 2 + TINY
    return lagged_products(centred, lags) / np.sqrt(lagged_products(squares, lags) + floor)


def lag_evidence(scores: FloatArray, length: int) -> FloatArray:
    """Log Bayes factor of autocorrelation at the first one, two, ... lags, against none.

    Each autocorrelation has the prior N(0, 0.25²), and each number of lags is as likely.
    """
    prior = length / 16
    by_lag = (scores**2 * prior / (1 + prior) - np.log1p(prior)) / 2
    return np.logaddexp.reduce(by_lag.cumsum(axis=1), axis=1) - np.log(scores.shape[1])


def spike_score(centred: FloatArray, period: int) -> FloatArray:
    """The largest season mean over its standard error, less what chance gives."""
    sums = season_sums(centred, period)
    counts = season_counts(centred.shape[1], period)
    variance = np.vecdot(centred, centred) / centred.shape[1] * (1 - 1 / period) + TINY
    return np.sqrt((sums**2 / counts).max(axis=1) / variance) - np.sqrt(2 * np.log(period))


class Harmonics(NamedTuple):
    """Waves are measured against the noise at all frequencies, peaks against their own bands."""

    first_wave: FloatArray
    low_waves: FloatArray
    low_peaks: FloatArray
    peaks: FloatArray
    top_peak: FloatArray


def harmonic_scores(centred: FloatArray, period: int) -> Harmonics:
    """Evidence from the harmonics of the season means. "Low" is the best run of the first few."""
    length = centred.shape[1]
    numbers = np.arange(1, period // 2 + 1)
    degrees = np.where(2 * numbers == period, 1, 2)
    power = _power(fft.rfft(season_sums(centred, period))[:, 1:]) / length
    residuals = remove_season_means(centred, period)
    floor = 1e4 * VARIANCE_FLOOR * np.vecdot(centred, centred)[:, None] / length + TINY
    residual_df = length - period
    noise = np.vecdot(residuals, residuals)[:, None] / residual_df + floor

    explained, run_df = (degrees * power / noise).cumsum(axis=1), degrees.cumsum()
    runs = f_score(explained / run_df, run_df, residual_df)

    # A whole number of cycles puts the same number of ordinates in every band.
    cycles = -(-length // period)
    spectrum = _power(fft.rfft(residuals, cycles * period))
    offsets = np.arange(-(cycles // 2), cycles // 2 + 1)
    bands = numbers[:, None] * cycles + offsets
    folded = np.minimum(bands, cycles * period - bands)
    band_noise = spectrum[:, folded].sum(axis=2) / ((len(offsets) - 1) * length) + floor
    band_df = degrees * (len(offsets) - 1) * length / (cycles * period)
    # About minus the log p-value of each harmonic: unit exponentials under the null.
    surprise = band_df / 2 * np.log1p(degrees * power / band_noise / band_df)
    local_runs = f_score(2 * surprise.cumsum(axis=1) / run_df, run_df, np.inf)
    strongest = np.sqrt(2 * surprise.max(axis=1)) - np.sqrt(2 * np.log(len(numbers)))
    low = slice(0, max(min(period // 4, 12), 1))
    low_waves, low_peaks = runs[:, low].max(axis=1), local_runs[:, low].max(axis=1)
    return Harmonics(runs[:, 0], low_waves, low_peaks, local_runs[:, -1], strongest)


def _power(spectrum: np.ndarray) -> FloatArray:
    return spectrum.real**2 + spectrum.imag**2
