"""Moving means, and the inverse of a moving average."""

import numpy as np

from sk_season._typing import FloatArray
from sk_season.stats.basic.autocorrelation import centre


def moving_sums(values: FloatArray, width: int) -> FloatArray:
    """The sum of every whole window, shape (n_series, n_time - width + 1)."""
    totals = np.zeros((len(values), values.shape[1] + 1))
    values.cumsum(axis=1, out=totals[:, 1:])
    return totals[:, width:] - totals[:, :-width]


def moving_mean(values: FloatArray, width: int) -> FloatArray:
    """The mean of every whole window."""
    return moving_sums(values, width) / width


def local_mean(values: FloatArray, width: int, *, lean_ahead: bool = False) -> FloatArray:
    """A moving mean whose window slides inwards at the ends, so that it keeps its full width.

    An even window has its extra value behind, unless ``lean_ahead``.
    """
    length = values.shape[1]
    width = min(width, length)
    firsts = np.arange(length) - (width - lean_ahead) // 2
    return moving_mean(values, width).take(firsts, axis=1, mode="clip")


def truncated_mean(values: FloatArray, reach: int) -> FloatArray:
    """The mean of the values within ``reach`` steps, which are fewer at the ends."""
    n_series, length = values.shape
    padded = np.zeros((n_series, length + 2 * reach))
    padded[:, reach : reach + length] = values
    before = np.minimum(np.arange(length), reach)
    return moving_sums(padded, 2 * reach + 1) / (before + 1 + before[::-1])


def undo_moving_average(changes: FloatArray, theta: float) -> FloatArray:
    """Invert 1 - θB, and remove the drift."""
    from scipy.signal import lfilter

    return centre(lfilter([1.0], [1.0, -theta], changes) if theta else changes)
