"""Seasonality of either sign, to lay over a background."""

import numpy as np
from scipy import fft

from sk_season._typing import BoolArray, FloatArray
from sk_season.simulation.canvas import Canvas
from sk_season.simulation.filters import seasonal_arma_filter
from sk_season.simulation.paper import MAX_ORDER, draw_coefficients
from sk_season.stats.basic import centre, local_mean, repeat_pattern

_BURN_IN_CYCLES = 8


def _harmonic_weights(canvas: Canvas) -> FloatArray:
    """From one sine through a few smooth harmonics to unrelated seasons."""
    harmonics = np.arange(1, canvas.period // 2 + 1)
    decay = canvas.one_of(0, 0, canvas.uniform(0.5, 1.5), canvas.uniform(1.5, 3))
    highest = np.where(canvas.chance(0.3), canvas.one_of(1, 1, 2, 3), canvas.period)
    return np.pad(harmonics ** -decay.astype(float) * (harmonics <= highest), ((0, 0), (1, 0)))


def _repeated_cycle(canvas: Canvas, weights: FloatArray) -> FloatArray:
    spectrum = fft.rfft(canvas.rng.standard_normal((canvas.n_series, canvas.period)))
    return repeat_pattern(fft.irfft(spectrum * weights, canvas.period), canvas.length)


def fixed(canvas: Canvas) -> FloatArray:
    return _repeated_cycle(canvas, _harmonic_weights(canvas))


def drifting(canvas: Canvas) -> FloatArray:
    """One pattern that turns into another, and may grow or fade as it does."""
    weights = _harmonic_weights(canvas)
    fastest = np.clip(canvas.length / canvas.period / 5, 1.2, 12)
    angle = canvas.log_uniform(0.5, fastest) * canvas.time
    first, second = _repeated_cycle(canvas, weights), _repeated_cycle(canvas, weights)
    size = np.exp(canvas.uniform(-2, 2) * canvas.chance(0.5) * canvas.time)
    return size * (first * np.cos(angle) + second * np.sin(angle))


def spike(canvas: Canvas) -> FloatArray:
    """One season, or a short run of them, that stands out."""
    width = np.where(canvas.chance(0.7), 1, np.ceil(canvas.uniform(0, canvas.period / 3)))
    season = (np.arange(canvas.length) + np.floor(canvas.uniform(0, canvas.period))) % canvas.period
    return np.where(canvas.chance(0.75), 1, -1) * centre((season < width).astype(np.float64))


def draw_strength(canvas: Canvas) -> FloatArray:
    """A pattern's deviation over the noise's: mostly near the edge of what can be seen."""
    degrees = np.minimum(canvas.period - 1, canvas.log_uniform(4, 4 * canvas.period))
    faintest = np.sqrt((2 + 1.5 * np.sqrt(2 * degrees)) / canvas.length)
    faint, clear = canvas.log_uniform(1, 2.5), canvas.log_uniform(2.5, 10)
    overwhelming = canvas.one_of(canvas.log_uniform(10, 100), canvas.log_uniform(100, 1e9))
    return faintest * canvas.one_of(faint, faint, faint, faint, clear, clear, overwhelming)


def scale_to_noise(pattern: FloatArray, noise: FloatArray) -> FloatArray:
    """Give the pattern the noise's deviation, after the differences that leave the least noise."""
    noise_sizes = np.array([np.diff(noise, order).std(axis=1) for order in range(3)])
    pattern_sizes = np.array([np.diff(pattern, order).std(axis=1) for order in range(3)])
    best = noise_sizes.argmin(axis=0), np.arange(len(noise))
    return pattern * (noise_sizes[best] / pattern_sizes[best])[:, None]


def seasonal_arima_shocks(canvas: Canvas, negative: BoolArray) -> FloatArray:
    """Shocks from a seasonal ARMA with peaks, or troughs, at the seasonal frequencies."""
    orders = canvas.rng.integers(1, MAX_ORDER + 1, canvas.n_series)
    coefficients = draw_coefficients(canvas.rng, orders)
    single = canvas.chance(0.3)
    coefficients = np.where(single, canvas.uniform(0.15, 0.9) * [1, 0, 0], coefficients)
    # The sum decides whether the spectrum is above or below average at those frequencies.
    wrong_sign = (coefficients.sum(axis=1) < 0) != negative
    coefficients[wrong_sign] *= -1
    is_ar = canvas.chance(0.5)
    ar, ma = coefficients * is_ar, coefficients * ~is_ar
    # A seasonal unit root, as in the airline model.
    airline = canvas.chance(0.15) & ~negative[:, None]
    ar = np.where(airline, [1.0, 0, 0], ar)
    ma = np.where(airline, canvas.uniform(-0.85, 0) * [1, 0, 0], ma)

    burn_in = _BURN_IN_CYCLES * canvas.period
    noise = canvas.rng.standard_normal((canvas.n_series, burn_in + canvas.length))
    return seasonal_arma_filter(noise, canvas.period, ar, ma)[:, burn_in:]


def over_adjust(canvas: Canvas, values: FloatArray) -> FloatArray:
    """Remove a moving seasonal pattern that is only noise, as X-11 and STL would."""
    period, steps = canvas.period, np.diff(values)
    steps -= local_mean(steps, period, lean_ahead=True)
    # Adjustment programs keep extreme values out of their seasonal factors.
    limit = np.where(canvas.chance(0.6), 2.5, 100) * steps.std(axis=1, keepdims=True)
    steps = np.clip(steps, -limit, limit)

    cycles = -(-steps.shape[1] // period)
    padding = ((0, 0), (0, cycles * period - steps.shape[1]))
    reach = canvas.log_uniform(1.2, 4 + cycles * canvas.chance(0.15))
    distance = np.fft.fftfreq(2 * cycles, 1 / (2 * cycles))
    kernel = fft.rfft(np.exp(-((distance / reach) ** 2) / 2))[:, :, None]

    def smooth_each_season(rows: FloatArray) -> FloatArray:
        by_cycle = np.pad(rows, padding).reshape(len(rows), cycles, period)
        smooth = fft.irfft(fft.rfft(by_cycle, 2 * cycles, axis=1) * kernel, axis=1)
        return smooth.reshape(canvas.n_series, -1)[:, : steps.shape[1]]

    factors = smooth_each_season(steps) / smooth_each_season(np.ones((1, steps.shape[1])))
    factors -= local_mean(factors, period, lean_ahead=True)
    return values - np.pad(factors.cumsum(axis=1), ((0, 0), (1, 0))) * canvas.uniform(0.7, 1.1)
