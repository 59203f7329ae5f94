"""X-13's visual significance of peaks in an autoregressive spectrum (Soukup and Findley, 1999).

A peak is measured in "stars", of which the spectrum's whole range has 52.
"""

import numpy as np

from sk_season._typing import FloatArray, IntArray
from sk_season.stats.basic import autocorrelations

SIGNIFICANT_STARS = 6
YEARS = 8
_STARS_IN_RANGE = 52
# Cycles per month of the two largest effects of the week.
_TRADING_DAYS = np.array([0.3482, 0.432])


def grid(period: int) -> tuple[FloatArray, IntArray, IntArray]:
    """The frequencies, and the places among them of the seasonal and the trading-day ones."""
    n_steps = 10 * period
    frequencies = np.arange(n_steps // 2 + 1) / n_steps
    aliased = abs((_TRADING_DAYS * 12 / period + 0.5) % 1 - 0.5)
    trading = np.rint(aliased * n_steps).astype(np.int64)
    for place, frequency in zip(trading, aliased, strict=True):
        frequencies[place - 1 : place + 2] = frequency + np.array([-1, 0, 1]) / n_steps
    # X-13 lets only the first four monthly frequencies count.
    return frequencies, 10 * np.arange(1, min(period // 2, 4) + 1), trading


def decibels(changes: FloatArray, period: int) -> FloatArray:
    """The Yule-Walker spectrum on the grid, up to a constant; its order is 30 for months."""
    lags = np.arange(min(period * 5 // 2, changes.shape[1] - 1) + 1)
    correlations: FloatArray = np.ones((len(changes), len(lags)))
    correlations[:, 1:] = autocorrelations(changes, lags[1:].tolist())
    toeplitz = correlations[:, abs(lags[:, None] - lags)]
    polynomial = np.linalg.solve(toeplitz, np.eye(len(lags), 1))[:, :, 0]
    return -20 * np.log10(abs(polynomial @ np.exp(2j * np.pi * np.outer(lags, grid(period)[0]))))


def stars(spectrum: FloatArray, places: IntArray) -> FloatArray:
    """The height of each place over its higher neighbour; 0 if it is no peak above the median."""
    mirrored = np.pad(spectrum, ((0, 0), (1, 1)), mode="reflect")
    heights = spectrum[:, places] - np.maximum(mirrored[:, places], mirrored[:, places + 2])
    counts = (heights > 0) & (spectrum[:, places] > np.median(spectrum, axis=1, keepdims=True))
    ranges = np.ptp(spectrum, axis=1, keepdims=True)
    return _STARS_IN_RANGE * np.divide(heights, ranges, out=np.zeros(heights.shape), where=counts)
