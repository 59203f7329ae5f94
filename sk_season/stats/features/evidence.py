"""Evidence of seasonality on a common scale: about N(0, 1) for noise, at any period and length."""

from typing import NamedTuple

import numpy as np
from numpy import fft

from sk_season._typing import FloatArray
from sk_season.stats.basic import (
    TINY,
    VARIANCE_FLOOR,
    floored_ratio,
    lagged_products,
    repeat_pattern,
    row_means,
    season_counts,
    season_sums,
)


def f_score(f: FloatArray, numerator_df: FloatArray | float, denominator_df: float) -> FloatArray:
    """Paulson's normal approximation of an F ratio. It stays finite however large F is."""
    first, second, root = 2 / (9 * numerator_df), 2 / (9 * denominator_df), np.cbrt(f)
    return ((1 - second) * root - (1 - first)) / np.sqrt(first + second * root**2)


class BySeason:
    """Rows of mean zero, with the sums that several measures of their seasons share."""

    def __init__(self, centred: FloatArray, period: int) -> None:
        self.values, self.period, self.length = centred, period, centred.shape[1]
        self.energy = np.vecdot(centred, centred)
        self.sums, self.counts = season_sums(centred, period), season_counts(self.length, period)

    def residuals(self, out: FloatArray | None = None) -> FloatArray:
        """The values less their season's mean."""
        means = repeat_pattern(self.sums / self.counts, self.length)
        return np.subtract(self.values, means, out=out)


def stable_score(rows: BySeason) -> FloatArray:
    """How far the season means differ: the one-way F ratio, as a normal score."""
    total, between = rows.energy, np.vecdot(rows.sums, rows.sums / rows.counts)
    period, degrees = rows.period, rows.length - rows.period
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


def spike_score(rows: BySeason) -> FloatArray:
    """The largest season mean over its standard error, less what chance gives."""
    variance = rows.energy / rows.length * (1 - 1 / rows.period) + TINY
    largest = (rows.sums**2 / rows.counts).max(axis=1)
    return np.sqrt(largest / variance) - np.sqrt(2 * np.log(rows.period))


class Harmonics(NamedTuple):
    """Waves are measured against the noise at all frequencies, peaks against their own bands."""

    first_wave: FloatArray
    low_waves: FloatArray
    low_peaks: FloatArray
    peaks: FloatArray
    top_peak: FloatArray


def harmonic_scores(rows: BySeason) -> Harmonics:
    """Evidence from the harmonics of the season means. "Low" is the best run of the first few."""
    length, period = rows.length, rows.period
    numbers = np.arange(1, period // 2 + 1)
    degrees = np.where(2 * numbers == period, 1, 2)
    power = _power(fft.rfft(rows.sums)[:, 1:]) / length
    # A whole number of cycles puts the same number of ordinates in every band.
    cycles = -(-length // period)
    padded = np.empty((len(rows.values), cycles * period))
    padded[:, length:] = 0
    residuals = rows.residuals(out=padded[:, :length])
    floor = 1e4 * VARIANCE_FLOOR * rows.energy[:, None] / length + TINY
    residual_df = length - period
    noise = np.vecdot(residuals, residuals)[:, None] / residual_df + floor

    explained, run_df = (degrees * power / noise).cumsum(axis=1), degrees.cumsum()
    runs = f_score(explained / run_df, run_df, residual_df)

    spectrum = _power(fft.rfft(padded))
    offsets = np.arange(-(cycles // 2), cycles // 2 + 1)
    bands = numbers[:, None] * cycles + offsets
    folded = np.minimum(bands, cycles * period - bands)
    band_noise = spectrum[:, folded].sum(axis=2) / ((len(offsets) - 1) * length) + floor
    band_df = degrees * (len(offsets) - 1) * length / (cycles * period)
    # About minus the log p-value of each harmonic: unit exponentials under the null.
    evidence = band_df / 2 * np.log1p(degrees * power / band_noise / band_df)
    local_runs = f_score(2 * evidence.cumsum(axis=1) / run_df, run_df, np.inf)
    strongest = np.sqrt(2 * evidence.max(axis=1)) - np.sqrt(2 * np.log(len(numbers)))
    low = slice(0, max(min(period // 4, 12), 1))
    low_waves, low_peaks = runs[:, low].max(axis=1), local_runs[:, low].max(axis=1)
    return Harmonics(runs[:, 0], low_waves, low_peaks, local_runs[:, -1], strongest)


def _power(spectrum: np.ndarray) -> FloatArray:
    return spectrum.real**2 + spectrum.imag**2
