"""Whether a period's harmonics are sharp lines, each judged against the spectrum beside it.

This needs no model of the noise, so a business cycle or the blur around a drifting season, both
broad humps, do not pass for lines.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft
from scipy.special import diric, gammaincc, gammaln

from sk_season._typing import BoolArray, FloatArray
from sk_season.stats.basic import TINY, repeat_pattern, season_counts, season_means
from sk_season.stats.periods.patterns import HARMONICS, f_evidence, shape_costs

# Lines closer than this many Fourier frequencies are one line.
_RESOLUTION = 1.2


@lru_cache(maxsize=8)
def _share_left(length: int, period: int) -> FloatArray:
    """The share of white noise at each Fourier frequency that survives removing season means."""
    angles = 2 * np.pi * (period * np.arange(length // 2 + 1) % length) / length
    cycles, rest = divmod(length, period)
    fitted = (period - rest) * cycles * diric(angles, cycles) ** 2
    fitted += rest * (cycles + 1) * diric(angles, cycles + 1) ** 2
    return 1 - fitted / length


def harmonic_power(pattern: FloatArray) -> FloatArray:
    """Squared size of the harmonics 1, 2, ... of one cycle."""
    return np.abs(rfft(pattern)[:, 1:]) ** 2


def flatten_blur(residuals: FloatArray, period: int) -> FloatArray:
    """Shrink the humps that a drifting season leaves around its harmonics; keep sharp lines."""
    length = residuals.shape[1]
    cycles = length / period
    if cycles < 16:
        return residuals
    spectrum = rfft(residuals)
    power = np.pad(np.abs(spectrum) ** 2, ((0, 0), (4, 4)), mode="reflect")
    level = np.sort(sliding_window_view(power, 9, axis=1), axis=2)[..., 4]
    offsets = np.arange(-int(cycles / 3), int(cycles / 3) + 1)
    centres = np.rint(np.arange(1, period // 2 + 1) * cycles).astype(int)
    bins = length // 2 - np.abs(length // 2 - centres[:, None] - offsets)
    baseline = np.median(level[:, bins], axis=2, keepdims=True) + TINY
    near = bins[:, np.abs(offsets) <= cycles / 8]
    spectrum[:, near] *= np.sqrt(baseline / np.maximum(level[:, near], baseline))
    return irfft(spectrum, length)


class Lines:
    """Power and evidence of each harmonic of ``period``, both of shape (n_series, period // 2)."""

    def __init__(self, whitened: FloatArray, period: int) -> None:
        length = whitened.shape[1]
        self.period, self.cycles = period, length / period
        self.harmonics = np.arange(1, period // 2 + 1)
        pattern = season_means(whitened, period)
        self.power = harmonic_power(pattern) / (1 / season_counts(length, period)).sum()

        self.residuals = whitened - repeat_pattern(pattern, length)
        around = np.abs(rfft(self.residuals)) ** 2 / length
        reach = int(np.clip(self.cycles / 8, 4, 12))
        bins = np.rint(self.harmonics * self.cycles).astype(int)[:, None] + np.arange(
            -reach, reach + 1
        )
        inside = (bins > 0) & (bins <= length // 2)
        bins = np.where(inside, bins, 0)
        count = (_share_left(length, period)[bins] * inside).sum(axis=1)
        beside = (around[:, bins] * inside).sum(axis=2)
        beside += 1e-9 * np.vecdot(whitened, whitened)[:, None] + TINY
        df = np.where(2 * self.harmonics == period, 1, 2)
        self.evidence = f_evidence(beside / (beside + self.power * df / 2), df, 2 * count)

    def pooled(self, chosen: BoolArray) -> FloatArray:
        """Fisher's combination over the chosen harmonics, for the best of the shapes."""
        totals = np.cumsum(self.evidence[:, chosen], axis=1)
        if not totals.size:
            return np.zeros(len(totals))
        counts = np.minimum([*HARMONICS, self.period], totals.shape[1])
        # Neighbouring harmonics share their background, which makes the sum vary more.
        inflation = np.where(counts > 1, 1 + 1 / max(self.cycles - 1, 1), 1)
        shape, total = counts / inflation, totals[:, counts - 1] / inflation
        pvalue = gammaincc(shape, total)
        tail = (shape - 1) * np.log(np.maximum(total, 1)) - total - gammaln(shape)
        evidence = -np.where(pvalue > 1e-290, np.log(np.maximum(pvalue, 1e-290)), tail)
        return (evidence - shape_costs(2 * totals.shape[1] + 1)).max(axis=1)

    def reversal(self) -> FloatArray:
        """By how many standard errors the residuals correlate negatively half a cycle apart."""
        lag, residuals = self.period // 2, self.residuals
        products = np.vecdot(residuals[:, lag:], residuals[:, :-lag])
        return -products / (np.vecdot(residuals, residuals) + 1e-9) * np.sqrt(residuals.shape[1])

    def apart_from(self, found: tuple[int, ...]) -> BoolArray:
        """Which harmonics the series is long enough to tell from all those of ``found``."""
        is_apart = np.ones(len(self.harmonics), dtype=bool)
        for other in found:
            offset = (self.harmonics * other / self.period + 0.5) % 1 - 0.5
            is_apart &= np.abs(offset) * self.cycles * self.period / other > _RESOLUTION
        return is_apart
