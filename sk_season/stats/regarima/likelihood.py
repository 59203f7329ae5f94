"""Regression with (0 1 1)(0 1 1) errors by exact maximum likelihood, one model per series.

The errors are (1 - θB)(1 - ΘB^s) a, with X-13's signs. ``data`` has shape (n_series, k + 1, size):
k regressors and then the series, all from `Frequencies.transform`. A row of zeros is no regressor.
"""

from typing import NamedTuple

import numpy as np

from sk_season._typing import FloatArray
from sk_season.stats.regarima.frequencies import Frequencies

# Where X-13 starts. Short series have several maxima, and the start decides which is found.
START = 0.1
# The gain in deviance at which Newton's method stops: for a choice, and for a final fit.
ROUGH, FINE = 1e-3, 1e-9
_MAX_STEPS = 60
_LONGEST_STEP = 0.35
# Θ = -1 can fall on one of the frequencies.
_LOWEST = -0.999
# Series are scaled to about 1. This keeps a perfect fit finite.
_SMALLEST_SQUARES = 1e-24
_RIDGE = 1e-13


class Solution(NamedTuple):
    """Generalised least squares at given weights."""

    coefficients: FloatArray
    # (X'Ω⁻¹X)⁻¹, and the sum of squares u'Ω⁻¹u.
    inverse: FloatArray
    squares: FloatArray
    residuals: FloatArray
    # The inverse of the padding's products, and each row of the data's regression on the padding.
    padding_inverse: FloatArray
    on_padding: FloatArray


def _factors(frequencies: Frequencies, ma: FloatArray) -> FloatArray:
    """The spectra of the two moving averages, in shape (n_series, 2, size)."""
    ma = ma[:, :, None]
    return 1 + ma * ma - 2 * ma * frequencies.cosines


def weights_at(frequencies: Frequencies, ma: FloatArray) -> FloatArray:
    """One over the errors' spectrum."""
    factors = _factors(frequencies, ma)
    return 1 / (factors[:, 0] * factors[:, 1])


def solve(frequencies: Frequencies, data: FloatArray, weights: FloatArray) -> Solution:
    weighted = data * weights[:, None]
    cross = (weighted.reshape(-1, frequencies.size) @ frequencies.padding.T).reshape(
        *data.shape[:2], -1
    )
    padding_inverse = np.asarray(np.linalg.inv(frequencies.padding_products(weights)), np.float64)
    on_padding = cross @ padding_inverse
    plain = weighted[:, :-1] @ data.mT
    products = plain - on_padding[:, :-1] @ cross.mT
    # A regressor that is absent, or that the others or the differences remove, gets no weight.
    rows = np.arange(plain.shape[1])
    sizes = plain[:, rows, rows]
    products[:, rows, rows] += _RIDGE * sizes + (sizes < _SMALLEST_SQUARES)
    inverse = np.asarray(np.linalg.inv(products[:, :, :-1]), np.float64)
    coefficients = (inverse @ products[:, :, -1:])[:, :, 0]
    combination = np.column_stack([-coefficients, np.ones(len(data))])[:, None]
    residuals = (combination @ data)[:, 0] - (combination @ on_padding)[:, 0] @ frequencies.padding
    squares = np.vecdot(residuals * weights, residuals) + _SMALLEST_SQUARES
    return Solution(coefficients, inverse, squares, residuals, padding_inverse, on_padding)


def _deviance(
    frequencies: Frequencies, data: FloatArray, ma: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """-2 ln L with σ² and the coefficients at their best, and its gradient and Hessian in θ, Θ."""
    m, factors = frequencies.n_differences, _factors(frequencies, ma)
    weights = 1 / (factors[:, 0] * factors[:, 1])
    fit = solve(frequencies, data, weights)
    slopes = 2 * (ma[:, :, None] - frequencies.cosines) / factors
    bends = 2 / factors - slopes * slopes
    # The weights' derivatives by θ, Θ, θθ, ΘΘ and θΘ.
    derivatives = np.empty((len(data), 5, frequencies.size))
    derivatives[:, :2], derivatives[:, 2:4] = -slopes, slopes * slopes - bends
    derivatives[:, 4] = slopes[:, 0] * slopes[:, 1]
    derivatives *= weights[:, None]
    second = [[2, 4], [4, 3]]

    of_squares = np.vecdot(derivatives, np.square(fit.residuals)[:, None]) / fit.squares[:, None]
    pulls = derivatives[:, :2] * fit.residuals[:, None]
    on_padding = pulls @ frequencies.padding.T
    on_regressors = pulls @ data[:, :-1].mT - on_padding @ fit.on_padding[:, :-1].mT
    refitted = on_padding @ fit.padding_inverse @ on_padding.mT
    refitted += on_regressors @ fit.inverse @ on_regressors.mT
    first = of_squares[:, :2]
    hessian = m * (
        of_squares[:, second]
        - 2 * refitted / fit.squares[:, None, None]
        - first[:, :, None] * first[:, None]
    )

    of_padding = frequencies.padding_products(derivatives)
    traces = np.einsum("bij,bkij->bk", fit.padding_inverse, of_padding)
    turned = fit.padding_inverse[:, None] @ of_padding[:, :2]
    hessian += traces[:, second] - np.einsum("bkij,blji->bkl", turned, turned)
    hessian[:, [0, 1], [0, 1]] += bends.sum(axis=2)
    gradient = m * first + traces[:, :2] + slopes.sum(axis=2)

    # Over these frequencies the spectrum of 1 - θB has the product (1 + θ^size)².
    shared = np.array([1, np.gcd(frequencies.size, frequencies.period)])
    log_det = (2 * shared * np.log1p(ma ** (frequencies.size // shared))).sum(axis=1)
    log_det -= np.linalg.slogdet(fit.padding_inverse)[1]
    return m * (np.log(2 * np.pi * fit.squares / m) + 1) + log_det, gradient, hessian


def _newton_step(gradient: FloatArray, hessian: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A step downhill, also where the Hessian is not positive, and the gain that it promises."""
    curvatures, axes = np.linalg.eigh(hessian)
    along = (gradient[:, None] @ axes)[:, 0]
    moves = -along / np.maximum(abs(curvatures), 1e-3)
    # The likelihood is the same at θ and 1/θ, so it is level at 1 even where that is its worst.
    moves = np.where(curvatures < -1e-3, np.copysign(np.maximum(abs(moves), 0.05), moves), moves)
    step = (axes @ moves[:, :, None])[:, :, 0]
    gain = -np.vecdot(along, moves) / 2 - np.vecdot(np.minimum(curvatures, 0), moves * moves) / 2
    return step / np.maximum(abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1), gain


def _invertible(ma: FloatArray) -> FloatArray:
    return np.maximum(np.divide(1, ma, out=ma.copy(), where=abs(ma) > 1), _LOWEST)


def maximise(
    frequencies: Frequencies, data: FloatArray, start: FloatArray, tolerance: float = ROUGH
) -> tuple[FloatArray, FloatArray]:
    """θ and Θ in shape (n_series, 2), and the deviance -2 ln L."""
    best, deviances = start.copy(), np.full(len(data), np.inf)
    rows, steps = np.arange(len(data)), np.zeros(start.shape)
    for _ in range(_MAX_STEPS):
        tried = _invertible(best[rows] + steps)
        deviance, gradient, hessian = _deviance(frequencies, data, tried)
        better = deviance < deviances[rows]
        best[rows[better]], deviances[rows[better]] = tried[better], deviance[better]
        onward, gain = _newton_step(np.nan_to_num(gradient), np.nan_to_num(hessian))
        steps = np.where(better[:, None], onward, steps / 4)
        going = np.where(better, gain > tolerance, abs(steps).max(axis=1) > tolerance**0.5 / 30)
        if not going.any():
            break
        if not going.all():
            rows, steps, data = rows[going], steps[going], data[going]
    return best, deviances


def shocks(frequencies: Frequencies, ma: FloatArray, residuals: FloatArray) -> FloatArray:
    """The expected shock a at each difference, given the whole series."""
    smoothed = frequencies.differences(residuals * weights_at(frequencies, ma))
    for lag, coefficient in zip((1, frequencies.period), ma.T, strict=True):
        smoothed[:, :-lag] -= coefficient[:, None] * smoothed[:, lag:]
    return smoothed


def forecast(values: FloatArray, ma: FloatArray, past: FloatArray, period: int) -> FloatArray:
    """The next cycle of series that hold no regression effect, from their ``past`` `shocks`."""
    theta, seasonal = ma[:, :1], ma[:, 1:]
    differences = seasonal * (theta * past[:, -period - 1 : -1] - past[:, -period:])
    differences[:, :1] -= theta * past[:, -1:]
    yearly_change = values[:, -1:] - values[:, -period - 1 : -period] + differences.cumsum(axis=1)
    return values[:, -period:] + yearly_change
