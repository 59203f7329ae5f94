"""F test of seasonal dummies in a regression with ARIMA(0,1,1) errors.

The differences are z(t) = u(t) + θ·u(t-1), where u is white noise around one mean per season.
Given θ, u is the inverse-filtered z plus (-θ)^t times the unknown u(0). Exact generalised least
squares is therefore an analysis of variance with one covariate, in linear time at any period.
"""

import numpy as np
from scipy.special import fdtrc

from sk_season._typing import FloatArray
from sk_season.stats.basic.anova import TINY, floored_ratio, remove_season_means
from sk_season.stats.basic.autocorrelation import centre

# θ = sin(angle) spreads the search towards ±1, where the likelihood changes fastest.
_COARSE_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 13)
# Each halves the coarse grid's step of π/12, down to about 0.002.
_HALVINGS = 7
# At θ = -1 the covariate is constant, and cannot be told from the means.
_LARGEST_THETA = 0.99999
# Up to this many values, calls cost more than memory traffic, so trial angles go in together.
_SMALL = 2**16


def _inverse_filter(differences: FloatArray, angle: FloatArray) -> tuple[FloatArray, FloatArray]:
    """u for u(0) = 0, and the response of u to u(0) = 1."""
    n_series, length = differences.shape
    filtered = np.zeros((n_series, length + 1))
    filtered[:, 1:] = differences
    response = np.ones((len(angle), length + 1))
    # Doubling the reach at each pass replaces a loop over time by log2(length) array steps.
    weight, reach = -_LARGEST_THETA * np.sin(angle)[:, None], 1
    while reach <= length:
        filtered[:, reach:] += weight * filtered[:, :-reach]
        response[:, reach : 2 * reach] = weight * response[:, : min(reach, length + 1 - reach)]
        weight, reach = np.where(abs(weight) > 1e-12, weight**2, 0.0), 2 * reach
    return filtered, response


def _residual_sum(filtered: FloatArray, response: FloatArray, period: int) -> FloatArray:
    filtered = remove_season_means(filtered, period)
    response = remove_season_means(response, period)
    explained = np.vecdot(filtered, response) ** 2 / np.vecdot(response, response)
    return np.maximum(np.vecdot(filtered, filtered) - explained, TINY)


def _deviance(residuals: FloatArray, period: int, angle: FloatArray) -> FloatArray:
    filtered, response = _inverse_filter(residuals, angle)
    log_determinant = np.log(np.vecdot(response, response))
    return residuals.shape[1] * np.log(_residual_sum(filtered, response, period)) + log_determinant


def _deviances(residuals: FloatArray, period: int, angles: FloatArray) -> FloatArray:
    """The deviance at each row of ``angles``, which has one column or one per series."""
    if len(angles) * residuals.size > _SMALL:
        return np.array([_deviance(residuals, period, angle) for angle in angles])
    angles = np.broadcast_to(angles, (len(angles), len(residuals)))
    repeated = np.tile(residuals, (len(angles), 1))
    return _deviance(repeated, period, angles.ravel()).reshape(angles.shape)


def _likeliest_angle(residuals: FloatArray, period: int) -> FloatArray:
    """The maximum of the likelihood that an optimiser reaches from θ = 0.

    There is often a second one at θ = -1, which R and statsmodels pass over too.
    """
    coarse = _deviances(residuals, period, _COARSE_ANGLES[:, None])
    rows, middle = np.arange(len(residuals)), len(coarse) // 2
    direction = np.where(coarse[middle - 1] < coarse[middle + 1], -1, 1)
    position = np.full(len(rows), middle)
    for _ in range(middle):
        position += direction * (coarse[position + direction, rows] < coarse[position, rows])
    best, lowest = _COARSE_ANGLES[position], coarse[position, rows]
    step = _COARSE_ANGLES[1] - _COARSE_ANGLES[0]
    for _ in range(_HALVINGS):
        step /= 2
        candidates = np.array([best - step, best + step])
        deviances = _deviances(residuals, period, candidates)
        for candidate, deviance in zip(candidates, deviances, strict=True):
            best, lowest = np.where(deviance < lowest, candidate, best), np.fmin(deviance, lowest)
    return best


def model_f(differences: FloatArray, period: int) -> tuple[FloatArray, FloatArray]:
    """F statistic and p-value from first differences, with θ by exact maximum likelihood."""
    differences = centre(differences)
    residuals = remove_season_means(differences, period)
    # Without residuals θ is arbitrary, and rounding noise must not choose it.
    noisy = np.vecdot(residuals, residuals) > 1e-20 * np.vecdot(differences, differences)
    angle = _likeliest_angle(residuals, period) * noisy
    with_seasons = _residual_sum(*_inverse_filter(residuals, angle), period)
    without = _residual_sum(*_inverse_filter(differences, angle), 1)
    degrees = differences.shape[1] - period
    ratio = floored_ratio(np.maximum(without - with_seasons, 0), with_seasons, without)
    statistic = ratio * degrees / (period - 1)
    return statistic, fdtrc(period - 1, degrees, statistic)
