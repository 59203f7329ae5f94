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
    undo_moving_averages,
)

# Stored forests were trained with these models and penalties, so they cannot be tuned again.

# The models to try. A moving-average root of 0 suits a random walk, and 1 noise around a line.
# The last two also have a curved trend.
_ROOTS = np.array([0.0, 0.6, 0.85, 1.0, 0.0, 1.0])
_CURVED = np.array([False, False, False, False, True, True])
# What a root other than 0, and each term of a curve, must gain in deviance, so that random walks
# are left alone.
_ROOT_PENALTY = 5.0
_CURVE_PENALTY = 4.0
# Values worked on at a time: with their temporaries they fill a cache of 1 MB.
_CACHED = 2**15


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


@lru_cache(maxsize=16)
def _transients(length: int) -> list[FloatArray]:
    """What the unknown starting value leaves at each root: a geometric decay, or at 1 a line."""
    steps = np.arange(length, dtype=np.float64)
    roots = _ROOTS[~_CURVED][1:]
    return [centre(root ** np.minimum(steps, 500) if root < 1 else steps) for root in roots]


def undo_models(differences: FloatArray, period: int) -> FloatArray:
    """The differences with each model's root and trend undone: (n_models, n_series, n_time)."""
    n_series, length = differences.shape
    undone = np.empty((len(_ROOTS), n_series, length))
    undone[0] = differences
    roots = _ROOTS[~_CURVED][1:]
    filtered = undo_moving_averages(differences, roots, out=undone[1:4])
    for one, transient in zip(filtered, _transients(length), strict=True):
        one -= (np.vecdot(one, transient) / (transient @ transient))[:, None] * transient
    curves = _curves(length, period)
    for straight, curved in zip(undone[0:4:3], undone[4:], strict=True):
        np.subtract(straight, straight @ curves @ curves.T, out=curved)
    return undone


def whiten(undone: FloatArray, period: int, *, seasonal: bool) -> FloatArray:
    """Innovations of the best-fitting model, from what `undo_models` gives.

    With ``seasonal`` the model is fitted beside season means, so that it cannot absorb a pattern;
    without, it is the best non-seasonal account of the series.
    """
    n_series, length = undone.shape[1:]
    # Keeps the fit of a noiseless curve or pattern from chasing rounding errors.
    ridge = 1e-10 * np.vecdot(undone[0], undone[0]) + length * 1e-26
    free_values = length - period * seasonal

    def fitted(values: FloatArray) -> FloatArray:
        return remove_season_means(values, period) if seasonal else values

    rows, step = undone.reshape(-1, length), max(_CACHED // length, 1) if seasonal else undone.size
    pieces = (fitted(rows[first : first + step]) for first in range(0, len(rows), step))
    products = np.concatenate([lagged_products(piece, [0, 1, 2]) for piece in pieces])
    left = _left_by_ar2(products.reshape(-1, n_series, 3), length, ridge)
    deviances = free_values * np.log(left) + _penalties(length, period)[:, None]
    chosen = undone[deviances.argmin(axis=0), np.arange(n_series)]

    # Lags stop short of the period, where they would model the season itself.
    order = min(max(min(period // 2, length // 12), 2 + (length > 100)), period - 1, 8)
    errors, reflections = _burg(fitted(chosen), order, ridge)
    return _lattice(chosen, reflections) if seasonal else errors


def _left_by_ar2(products: FloatArray, length: int, ridge: FloatArray) -> FloatArray:
    """What an AR(2) leaves of the products at lags 0 to 2, with its cost in the AIC."""
    total, first, second = products.transpose(2, 0, 1)
    total = total + ridge
    first, second = first / total, second / total
    partial = (second - first**2) / (1 - first**2)
    worth = np.exp(3 / length)
    return total * np.minimum((1 - first**2) * worth, 1) * np.minimum((1 - partial**2) * worth, 1)


class _Lattice:
    """The forward and backward errors of an autoregression, raised one order at a time.

    No value is lost: the first ones get the lower orders' errors, scaled to the final variance.
    """

    def __init__(self, values: FloatArray) -> None:
        self.forward, self.backward, self.order = np.ascontiguousarray(values), values.copy(), 0

    def advance(self, reflection: FloatArray, *, is_last: bool) -> None:
        self.order = lag = self.order + 1
        # Whole arrays, shifted as one long row, are faster than slices of them. The zeros keep a
        # row from reaching into the next; the backward errors that it does reach are spent.
        shifted = reflection[:, None] * self.backward
        shifted[:, -lag:] = 0
        if not is_last:
            self.backward.ravel()[:-lag] -= (reflection[:, None] * self.forward).ravel()[lag:]
            self.backward[:, -lag:] = 0
        self.forward.ravel()[lag:] -= shifted.ravel()[:-lag]
        self.forward[:, :lag] *= np.sqrt(1 - reflection**2)[:, None]


def _burg(values: FloatArray, order: int, ridge: FloatArray) -> tuple[FloatArray, list[FloatArray]]:
    """Burg's autoregression: its errors, which overwrite ``values``, and its reflections."""
    length, lattice, reflections = values.shape[1], _Lattice(values), []
    for lag in range(1, order + 1):
        ahead, behind = lattice.forward[:, lag:], lattice.backward[:, : length - lag]
        energy = np.vecdot(ahead, ahead) + np.vecdot(behind, behind) + ridge
        reflection = 2 * np.vecdot(ahead, behind) / energy
        # A coefficient that is within its standard error is mostly noise, and is shrunk.
        evidence = (length * reflection**2) ** 2
        reflection *= evidence / (evidence + 2 * lag * (1 - reflection**2) ** 2)
        lattice.advance(reflection, is_last=lag == order)
        reflections.append(reflection)
    return lattice.forward, reflections


def _lattice(values: FloatArray, reflections: list[FloatArray]) -> FloatArray:
    """The errors of an autoregression that was fitted to other values, in place of these."""
    lattice = _Lattice(values)
    for reflection in reflections:
        lattice.advance(reflection, is_last=reflection is reflections[-1])
    return lattice.forward


def steady(values: FloatArray, period: int) -> FloatArray:
    """Divide by the local size over whole cycles, so that calm years count like wild ones."""
    sizes = abs(values)
    floor = 1e-3 * row_means(sizes)[:, None] + TINY
    scales = local_mean(sizes, period * max(2, -(-12 // period)))
    scales += floor
    return centre(np.divide(values, scales, out=scales))
