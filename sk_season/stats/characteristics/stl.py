"""STL with a fixed seasonal pattern (Cleveland, Cleveland, McRae and Terpenning, 1990).

Without robustness weights every step is a linear filter that depends on the length and the
period alone, so one set of weights serves all rows, in time linear in the length.
"""

from math import ceil

import numpy as np
from numpy.lib.stride_tricks import as_strided

from sk_season._typing import FloatArray
from sk_season.stats.basic import moving_mean, repeat_pattern, season_means

# R's default number of inner passes, without robustness weights.
_PASSES = 2


def _tricube(offsets: FloatArray, reach: FloatArray) -> FloatArray:
    """Weights that sum to 1 along the last axis, with the original program's two cut-offs."""
    distance = np.abs(offsets)
    weights = np.where(distance <= 0.001 * reach, 1.0, (1 - (distance / reach) ** 3) ** 3)
    weights *= distance <= 0.999 * reach
    return weights / weights.sum(axis=-1, keepdims=True)


class _Loess:
    """Local lines fitted at every tenth of a window, and joined by straight segments."""

    def __init__(self, length: int, window: int) -> None:
        self.window = window | 1
        self.step = ceil(self.window / 10)
        half = self.window // 2
        knots = np.append(np.arange(0, length - 1, self.step), length - 1)
        head, tail = knots[knots < half], knots[knots >= length - 1 - half]
        self.inner = slice(len(head) * self.step - half, length - self.window, self.step)

        # Knots near an end share its window; all the others share one symmetric kernel.
        places = np.concatenate([head, [half], tail - (length - self.window)])
        offsets = np.arange(self.window, dtype=float) - places[:, None]
        weights = _tricube(offsets, np.abs(offsets).max(axis=1, keepdims=True))
        middle = np.vecdot(weights, offsets)[:, None]
        spread = np.vecdot(weights, (offsets - middle) ** 2)[:, None]
        has_slope = np.sqrt(spread) > 0.001 * (length - 1)
        weights *= 1 - middle * (offsets - middle) / np.where(has_slope, spread, np.inf)
        self.head, self.kernel = weights[: len(head)], weights[len(head)]
        self.tail = weights[len(head) + 1 :]

        times = np.arange(length)
        self.segment = np.minimum(times // self.step, len(knots) - 2)
        self.fraction = (times - knots[self.segment]) / np.diff(knots)[self.segment]

    def __call__(self, values: FloatArray) -> FloatArray:
        (n_series, length), (row, step) = values.shape, values.strides
        shape = (n_series, length - self.window + 1, self.window)
        windows = as_strided(values, shape, (row, step, step), writeable=False)
        parts = [
            windows[:, 0] @ self.head.T,
            np.einsum("ikw,w->ik", windows[:, self.inner], self.kernel),
            windows[:, -1] @ self.tail.T,
        ]
        fitted = np.concatenate(parts, axis=1)
        slopes = fitted[:, 1:] - fitted[:, :-1]
        return fitted.take(self.segment, axis=1) + self.fraction * slopes.take(self.segment, axis=1)


class _SeasonSmoother:
    """Smooth each season over the cycles, and extend it by one cycle at each end.

    The window is ten times the series, so each season is fitted at its two ends only.
    """

    def __init__(self, length: int, period: int) -> None:
        self.length, self.period = length, period
        cycles, rest = divmod(length, period)
        self.groups = [(slice(rest, period), *self._weights(cycles))]
        if rest:
            self.groups.append((slice(0, rest), *self._weights(cycles + 1)))

    def _weights(self, count: int) -> tuple[FloatArray, FloatArray]:
        """Weights of the fits before, at the start, at the end and after; and their spreading."""
        offsets = np.arange(count, dtype=float) - np.array([[-1], [0], [count - 1], [count]])
        reach = np.abs(offsets).max(axis=1, keepdims=True) + (10 * self.length + 1 - count) // 2
        spreading = np.zeros((count + 2, 4))
        spreading[0, 0] = spreading[-1, 3] = 1
        spreading[1:-1, 2] = np.arange(count) / (count - 1)
        spreading[1:-1, 1] = 1 - spreading[1:-1, 2]
        return _tricube(offsets, reach), spreading

    def __call__(self, values: FloatArray) -> FloatArray:
        cycles = self.length // self.period + 3
        table = np.zeros((len(values), cycles, self.period))
        flat = table.reshape(len(values), -1)
        flat[:, : self.length] = values
        for seasons, weights, spreading in self.groups:
            fits = weights @ table[:, : weights.shape[1], seasons]
            table[:, : len(spreading), seasons] = spreading @ fits
        return flat[:, : self.length + 2 * self.period]


def periodic_stl(values: FloatArray, period: int) -> tuple[FloatArray, FloatArray]:
    """Seasonal and trend components, as R's ``stl(x, s.window="periodic")`` defines them.

    Rows need at least ``3 * period - 1`` values: three cycles, less one for differencing.
    """
    length = values.shape[1]
    if length < 3 * period - 1:
        raise ValueError(f"STL at period {period} needs {3 * period - 1} values; got {length}.")
    smooth_seasons = _SeasonSmoother(length, period)
    smooth_leak = _Loess(length, period)
    smooth_trend = _Loess(length, ceil(1.5 * period / (1 - 1.5 / (10 * length + 1))))
    level = values.mean(axis=1, keepdims=True)
    centred = values - level
    trend = np.zeros_like(centred)
    for _ in range(_PASSES):
        seasons = smooth_seasons(centred - trend)
        leak = moving_mean(moving_mean(moving_mean(seasons, period), period), 3)
        seasonal = seasons[:, period:-period] - smooth_leak(leak)
        trend = smooth_trend(centred - seasonal)
    return repeat_pattern(season_means(seasonal, period), length), trend + level
