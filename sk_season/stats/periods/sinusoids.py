"""Least squares for the harmonics of any frequency, with a frequency of its own for each row."""

from typing import Any

import numpy as np

from sk_season._typing import FloatArray, IntArray
from sk_season.stats.basic import TINY

# Gauss-Newton converges quadratically from a periodogram's peak, even without noise.
_STEPS = 3


class Sinusoids:
    """A constant and the first ``counts[i]`` harmonics of ``frequencies[i]``, in cycles a step."""

    def __init__(self, frequencies: FloatArray, counts: IntArray, length: int) -> None:
        self.frequencies, self.counts = frequencies, counts
        self.harmonics = np.arange(1, counts.max() + 1)
        self._times = np.arange(length) - (length - 1) / 2
        turns = np.exp(2j * np.pi * frequencies[:, None] * self._times)
        self._basis = np.empty((len(counts), 2 * len(self.harmonics) + 1, length))
        self._basis[:, 0] = 1
        wave = np.ones_like(turns)
        for harmonic in self.harmonics:
            wave *= turns
            wave[counts == harmonic - 1] = 0
            self._basis[:, 2 * harmonic - 1], self._basis[:, 2 * harmonic] = wave.real, wave.imag
        # The ridge gives a row's unused harmonics coefficients of zero.
        ridge = 1e-12 * length * np.eye(self._basis.shape[1])
        self._gram = self._basis @ self._basis.swapaxes(1, 2) + ridge

    def _coefficients(self, values: FloatArray) -> FloatArray:
        solution: Any = np.linalg.solve(self._gram, self._basis @ values[..., None])
        return solution[..., 0]

    def _combine(self, coefficients: FloatArray) -> FloatArray:
        return (coefficients[:, None] @ self._basis)[:, 0]

    def residuals(self, values: FloatArray) -> FloatArray:
        return values - self._combine(self._coefficients(values))

    def nested_squares(self, centred: FloatArray) -> FloatArray:
        """The sum of squares that the first 1, 2, ... harmonics explain."""
        effects = np.linalg.solve(np.linalg.cholesky(self._gram), self._basis @ centred[..., None])
        return np.cumsum(effects[..., 0] ** 2, axis=1)[:, 2::2]

    def level_variances(self, changes: FloatArray) -> FloatArray:
        """Each harmonic's variance in the series that has these changes."""
        squares = self._coefficients(changes)[:, 1:] ** 2
        gains = 4 * np.sin(np.pi * self.frequencies[:, None] * self.harmonics) ** 2
        return (squares[:, ::2] + squares[:, 1::2]) / 2 / (gains + 1e-30)

    def correction(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """A Gauss-Newton step for the frequencies, and their standard errors in white noise."""
        coefficients = self._coefficients(values)
        residuals = values - self._combine(coefficients)
        rotated = np.zeros_like(coefficients)
        rotated[:, 1::2] = coefficients[:, 2::2] * self.harmonics
        rotated[:, 2::2] = -coefficients[:, 1::2] * self.harmonics
        slope = self.residuals(2 * np.pi * self._times * self._combine(rotated))
        information = np.vecdot(slope, slope) + TINY**0.5
        variance = np.vecdot(residuals, residuals) / (values.shape[1] - 2 * self.counts - 2)
        return np.vecdot(slope, residuals) / information, np.sqrt(variance / information)


def refine(
    values: FloatArray, frequencies: FloatArray, counts: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The nearby frequencies that fit best, and their standard errors."""
    length = values.shape[1]
    # A longer step could leave the peak of the highest harmonic.
    reach = 0.25 / (length * counts)
    for _ in range(_STEPS):
        step, errors = Sinusoids(frequencies, counts, length).correction(values)
        frequencies = frequencies + np.clip(step, -reach, reach)
    return frequencies, errors
