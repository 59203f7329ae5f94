"""The tallest sharp peak of each row's periodogram, and the cycle of which it is a harmonic."""

import numpy as np
from scipy.fft import next_fast_len, rfft

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.stats.basic import TINY
from sk_season.stats.periods.noise import NEARLY_LEVELS

# Empirical choices, which examples/benchmarks/period_accuracy.py measures together.

MAX_HARMONICS = 27
# Points of the periodogram for each Fourier frequency.
_FINENESS = 4
# The background is the median of about this many Fourier frequencies.
_BAND = 20
# Power over background at which a harmonic counts as present: e^-7 by chance.
PRESENT = 7.0
# Above this prominence, the background may be the line's own leakage.
_LEAKAGE = 40.0
# A harmonic that is present makes up for this many that are absent.
_REWARD = 3.0
# Sampling folds the high harmonics of a sharp shape down to about this share of its power.
FOLDED = 0.02
# The lines of the trading days in monthly data, in cycles a month, and how near counts as on one.
_TRADING_DAYS, _TRADING_DAY_WIDTH = np.array([0.304, 0.348, 0.432]), 0.003


def _typical(power: FloatArray) -> FloatArray:
    """The mean of the noise along the last axis, from a median that lines hardly move."""
    middle = power.shape[-1] // (2 * _FINENESS)
    return np.sort(power[..., ::_FINENESS], axis=-1)[..., middle] / np.log(2)


class Periodogram:
    """The power of rows that are nearly levels, at finely spaced frequencies."""

    def __init__(self, centred: FloatArray) -> None:
        n_series, self.length = centred.shape
        self._size = _FINENESS * next_fast_len(self.length, real=True)
        spectrum = rfft(centred, self._size)[:, :-1]
        self._power = spectrum.real**2 + spectrum.imag**2
        n_bands = max(self.length // (2 * _BAND), 1)
        width = self._power.shape[1] // n_bands
        bands = self._power[:, : n_bands * width].reshape(n_series, n_bands, width)
        floor = 1e-14 * self._power.max(axis=1, keepdims=True) + TINY
        widths = np.append(np.full(n_bands - 1, width), self._size // 2 - (n_bands - 1) * width)
        background = (_typical(bands) + floor).repeat(widths, axis=1)
        # A random walk's power falls too steeply across the first band for one level to do.
        angles = 2 * np.pi * np.arange(width) / self._size
        steep = 1 / (angles**2 + (1 - NEARLY_LEVELS) ** 2)
        walk = _typical(bands[:, 0] / steep)[:, None] * steep
        background[:, :width] = np.maximum(background[:, :width], walk)
        self._prominence = self._power / background

    def tallest_peaks(self) -> tuple[IntArray, FloatArray]:
        """The rows that have a prominent peak, and the frequency of the tallest."""
        frequencies = np.arange(self._size // 2) / self._size
        # A cycle must repeat, and be told apart from the period 2.
        allowed = (frequencies * self.length >= 2) & ((0.5 - frequencies) * self.length >= 1)
        for line in _TRADING_DAYS:
            allowed &= abs(frequencies - line) > _TRADING_DAY_WIDTH
        # Only a screen that saves time: white noise passes it in a few rows of a hundred.
        allowed = allowed & (self._prominence > 6 + 2 * np.log(self.length))
        rows = np.flatnonzero(allowed.any(axis=1))
        places = (self._power[rows] * allowed[rows]).argmax(axis=1)
        before, at, after = (self._power[rows, places + step] ** 0.25 for step in (-1, 0, 1))
        is_peak = (at > before) & (at >= after)
        shift = (after - before)[is_peak] / (2 * (2 * at - before - after)[is_peak])
        return rows[is_peak], (places[is_peak] + shift) / self._size

    def errors(self, rows: IntArray, peaks: FloatArray) -> FloatArray:
        """Standard errors of the peaks in Fourier frequencies; 0 where too small to tell."""
        prominence = self._prominence[rows, np.rint(peaks * self._size).astype(int)]
        return np.sqrt(1.5 / prominence) / np.pi * (prominence < _LEAKAGE)

    def fundamentals(self, rows: IntArray, peaks: FloatArray) -> tuple[FloatArray, IntArray]:
        """The frequency whose harmonics best match the peaks, and how many of them it takes."""
        numbers = np.arange(1, MAX_HARMONICS + 1)
        # Axis 1 says which harmonic the peak is taken to be, and axis 2 runs through the harmonics.
        lines = peaks[:, None, None] * numbers / numbers[:, None]
        places = np.minimum(np.rint(lines * self._size).astype(int), self._size // 2 - 1)
        power = self._power[rows[:, None, None], places]
        is_present = (self._prominence[rows[:, None, None], places] > PRESENT) & (lines < 0.5)
        is_present &= power > FOLDED * power[:, :1, :1]
        is_possible = (numbers >= numbers[:, None]) & (lines[..., :1] * self.length >= 2)
        harmonic, count = best_comb(is_present, is_possible)
        return peaks / (harmonic + 1), count


def best_comb(is_present: BoolArray, may_end: BoolArray) -> tuple[IntArray, IntArray]:
    """Of each row's series of harmonics, the one with most lines for its gaps; and its length.

    Both arguments have the shape (n_series, n_combs, n_harmonics).
    """
    n_series, n_combs, n_harmonics = is_present.shape
    scores = np.where(may_end, np.cumsum(np.where(is_present, _REWARD, -1), axis=2), -np.inf)
    comb, last = np.divmod(
        scores.reshape(n_series, n_combs * n_harmonics).argmax(axis=1), n_harmonics
    )
    return comb, last + 1
