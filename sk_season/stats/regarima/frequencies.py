"""The transform under which the airline model's errors are independent.

The differences (1 - B)(1 - B^s) y have a banded Toeplitz covariance. Padded with a few more
values, it is a corner of a skew-circulant matrix, which the Fourier transform at the odd multiples
of π/size makes diagonal. The padding is unknown, so it is estimated like regression coefficients;
that keeps the likelihood exact. These frequencies miss zero and the seasonal ones, so nothing is
singular even where θ or Θ is 1.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from sk_season._typing import FloatArray


class Frequencies:
    """The transform for series of one length and period. Arrays have time on their last axis."""

    def __init__(self, length: int, period: int) -> None:
        self.length, self.period = length, period
        self.n_differences = length - period - 1
        self.size = -(-length // 4) * 4
        self._twiddle = np.exp(-1j * np.pi * np.arange(self.size) / self.size)
        # Each frequency has a cosine and a sine, side by side.
        self.angles = np.repeat(np.pi * np.arange(1, self.size, 2) / self.size, 2)
        self.cosines = np.cos(np.outer([1, period], self.angles))
        lags = np.arange(self.size - self.n_differences)
        self.padding = self._forward(np.eye(len(lags), self.size, self.n_differences))
        self._lag_cosines = np.cos(np.outer(self.angles, lags)) / self.size
        self._lags = abs(lags[:, None] - lags)

    def _forward(self, values: FloatArray) -> FloatArray:
        turned = values * (self._twiddle[: values.shape[-1]] * np.sqrt(2 / self.size))
        half = fft.fft(turned, self.size, overwrite_x=True)[..., : self.size // 2]
        return np.ascontiguousarray(half).view(np.float64)

    def transform(self, series: FloatArray) -> FloatArray:
        """The coefficients of the differences of ``series``."""
        changes = series[..., 1:] - series[..., :-1]
        return self._forward(changes[..., self.period :] - changes[..., : -self.period])

    def differences(self, coefficients: FloatArray) -> FloatArray:
        """Back to the time of the differences."""
        half = np.ascontiguousarray(coefficients).view(np.complex128)
        turned = fft.ifft(half, self.size)[..., : self.n_differences]
        turned *= self._twiddle[: self.n_differences].conj() * np.sqrt(2 * self.size)
        return turned.real

    def adjoint(self, coefficients: FloatArray) -> FloatArray:
        """The products of ``coefficients`` with the transform of a pulse at each time."""
        differences = self.differences(coefficients)
        pulses = np.zeros((*differences.shape[:-1], self.length))
        pulses[..., self.period + 1 :] = differences
        pulses[..., 1 : -self.period] -= differences
        pulses[..., :-1] -= pulses[..., 1:]
        return pulses

    def padding_products(self, weights: FloatArray) -> FloatArray:
        """The weighted products of the padding's columns with each other."""
        return (weights @ self._lag_cosines)[..., self._lags]


@lru_cache(maxsize=32)
def frequencies_of(length: int, period: int) -> Frequencies:
    return Frequencies(length, period)
