"""Remove what is not seasonal from a series: trend, autocorrelation and changing variance."""

from functools import lru_cache

import numpy as np

from sk_season._typing import FloatArray
from sk_season.stats.basic import (
    TINY,
    centre,
    lagged_products,
    local_mean,
    remove_season_means,
    row_means,
    undo_moving_average,
)

# The models to try. A moving-average root of 0 suits a random walk, and 1 noise around a line.
# The last two also have a curved trend.
_ROOTS = np.array([0.0, 0.6, 0.85, 1.0, 0.0, 1.0])
_CURVED = np.array([False, False, False, False, True, True])
# What a root other than 0, and each term of a curve, must gain in deviance, so that random walks
# are left alone.
_ROOT_PENALTY = 5.0
_CURVE_PENALTY = 4.0


@lru_cache(maxsize=16)
def _curves(length: int, period: int) -> FloatArray:
    """Orthonormal polynomials, too few to follow a season, in shape (n_time, n_terms)."""
    degree = int(min(max(length / max(1.5 * period, 8), 2), 10))
    # Gram's recurrence, which is cheaper than a QR decomposition.
    orders, time = np.arange(degree + 1), np.arange(length) - (length - 1) / 2
    steps = orders / 2 * np.sqrt((length**2 - orders**2) / abs(4 * orders**2 - 1))
    curves = np.zeros((degree + 1, length))
    curves[0] = length**-0.5
    for order in range(degree):
        unscaled = time * curves[order] - steps[order] * curves[order - 1]
        curves[order + 1] = unscaled / steps[order + 1]
    return curves.T


@lru_cache(maxsize=16)
def _penalties(length: int, period: int) -> FloatArray:
    """Each model's log determinant, and the price of its parameters."""
    sums = [length if root == 1 else (1 - root ** (2 * length)) / (1 - root**2) for root in _ROOTS]
    curve_terms = _CURVED * (_curves(length, period).shape[1] - 1 - _ROOTS)
    determinants = np.log(np.minimum(sums, 500))
    return determinants + _ROOT_PENALTY * (_ROOTS > 0) + _CURVE_PENALTY * curve_terms


def undo_moving_averages(differences: FloatArray, period: int) -> FloatArray:
    """The differences with each model's root and trend undone: (n_models, n_series, n_time)."""
    n_series, length = differences.shape
    undone = np.empty((len(_ROOTS), n_series, length))
    undone[0] = differences
    for number, root in enumerate(_ROOTS[~_CURVED][1:], start=1):
        filtered = undo_moving_average(differences, root)
        # The unknown starting value leaves a geometric transient; at root 1, a straight line.
        steps = np.arange(length, dtype=np.float64)
        transient = centre(root ** np.minimum(steps, 500) if root < 1 else steps)
        size = np.vecdot(filtered, transient) / (transient @ transient)
        undone[number] = filtered - size[:, None] * transient
    curves, straight = _curves(length, period), undone[[0, 3]]
    undone[_CURVED] = straight - straight @ curves @ curves.T
    return undone


def whiten(undone: FloatArray, period: int, *, seasonal: bool) -> FloatArray:
    """Innovations of the best-fitting model, from what `undo_moving_averages` gives.

    With ``seasonal`` the model is fitted beside season means, so that it cannot absorb a pattern;
    without, it is the best non-seasonal account of the series.
    """
    n_models, n_series, length = undone.shape
    fitted = undone.reshape(-1, length)
    if seasonal:
        fitted = remove_season_means(fitted, period)
    # Keeps the fit of a noiseless curve or pattern from chasing rounding errors.
    ridge = 1e-10 * np.vecdot(undone[0], undone[0]) + length * 1e-26
    free_values = length - period * seasonal
    left = _left_by_ar2(fitted, np.concatenate([ridge] * n_models)).reshape(n_models, n_series)
    deviances = free_values * np.log(left) + _penalties(length, period)[:, None]
    best = deviances.argmin(axis=0), np.arange(n_series)

    rows = [fitted.reshape(undone.shape)[best], undone[best]] if seasonal else [undone[best]]
    # Lags stop short of the period, where they would model the season itself.
    order = min(max(min(period // 2, length // 12), 2 + (length > 100)), period - 1, 8)
    return _burg(np.array(rows), order, ridge)


def _left_by_ar2(values: FloatArray, ridge: FloatArray) -> FloatArray:
    """Sum of squares that an AR(2) leaves, with the coefficients' cost in the AIC."""
    length = values.shape[1]
    total, first, second = lagged_products(values, [0, 1, 2]).T
    total = total + ridge
    first, second = first / total, second / total
    partial = (second - first**2) / (1 - first**2)
    worth = np.exp(3 / length)
    return total * np.minimum((1 - first**2) * worth, 1) * np.minimum((1 - partial**2) * worth, 1)


def _burg(forward: FloatArray, order: int, ridge: FloatArray) -> FloatArray:
    """Fit an autoregression to ``forward[0]`` by Burg's method, and filter ``forward[-1]``.

    No value is lost: the first ones get the lower orders' errors, scaled to the final variance.
    """
    length = forward.shape[2]
    backward = forward.copy()
    for lag in range(1, order + 1):
        ahead, behind = forward[:, :, lag:], backward[:, :, : length - lag]
        energy = np.vecdot(ahead[0], ahead[0]) + np.vecdot(behind[0], behind[0]) + ridge
        reflection = 2 * np.vecdot(ahead[0], behind[0]) / energy
        # A coefficient that is within its standard error is mostly noise, and is shrunk.
        evidence = (length * reflection**2) ** 2
        reflection *= evidence / (evidence + 2 * lag * (1 - reflection**2) ** 2)
        correction = reflection[:, None] * ahead
        ahead -= reflection[:, None] * behind
        behind -= correction
        forward[:, :, :lag] *= np.sqrt(1 - reflection**2)[:, None]
    return forward[-1]


def steady(values: FloatArray, period: int) -> FloatArray:
    """Divide by the local size over whole cycles, so that calm years count like wild ones."""
    sizes = abs(values)
    floor = 1e-3 * row_means(sizes)[:, None] + TINY
    return centre(values / (local_mean(sizes, period * max(2, -(-12 // period))) + floor))
