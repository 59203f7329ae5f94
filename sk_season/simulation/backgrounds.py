"""Processes with no seasonality of their own.

Each takes Gaussian shocks, which the caller may have made seasonal, and a function that adds a
seasonal pattern in proportion to the noise it is shown. Counts, growth and rounding can so take
their pattern before the step that makes them what they are.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from sk_season._typing import FloatArray
from sk_season.simulation.canvas import Canvas
from sk_season.simulation.filters import arma_filter

PatternFor = Callable[[FloatArray], FloatArray]
Background = Callable[[Canvas, FloatArray, PatternFor], FloatArray]
BACKGROUNDS: dict[str, Background] = {}
# Their noise is not the Gaussian shocks, so a seasonal filter on the shocks would not show.
DISCRETE = ("counts", "intermittent")


def _background(process: Background) -> Background:
    BACKGROUNDS[process.__name__] = process
    return process


def _additive(process: Callable[[Canvas, FloatArray], FloatArray]) -> Background:
    def with_pattern(canvas: Canvas, shocks: FloatArray, pattern_for: PatternFor) -> FloatArray:
        values = process(canvas, shocks)
        return values + pattern_for(values)

    BACKGROUNDS[process.__name__] = with_pattern
    return with_pattern


def _ar1(shocks: FloatArray, coefficient: FloatArray) -> FloatArray:
    return arma_filter(shocks, coefficient, np.zeros_like(coefficient))


def _arma(canvas: Canvas, shocks: FloatArray, lowest: float, highest: float) -> FloatArray:
    """Orders up to (2, 2), drawn through partial autocorrelations so that they are stable."""
    first = canvas.uniform(lowest, highest) * canvas.chance(0.75)
    # At period 2, a second lag is a seasonal one.
    far = canvas.period > 2
    second = canvas.uniform(-0.5, 0.5) * canvas.chance(0.25 * far)
    has_ma = canvas.chance(0.4) | (first == 0)
    ma = [canvas.uniform(-0.9, 0.9), canvas.uniform(-0.4, 0.4) * canvas.chance(0.2 * far)]
    return arma_filter(shocks, np.hstack([first * (1 - second), second]), np.hstack(ma) * has_ma)


def _stationary(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    return _ar1(shocks, canvas.uniform(0, 0.9) * canvas.chance(0.4))


def _noisy_walk(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    """A random walk seen through noise, in its ARIMA(0,1,1) form."""
    return shocks + canvas.log_uniform(0.03, 0.9) * (shocks.cumsum(axis=1) - shocks)


def _ordinary(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    """The plain processes that outliers, shifts and the like happen to."""
    walk, smooth = shocks.cumsum(axis=1), _ar1(shocks, canvas.uniform(0.2, 0.8))
    return canvas.one_of(
        shocks, shocks, smooth, walk, walk, _noisy_walk(canvas, shocks), smooth.cumsum(axis=1)
    )


def _drift(canvas: Canvas) -> FloatArray:
    return canvas.uniform(-0.5, 0.5) * canvas.chance(0.5) * np.arange(canvas.length)


def _trend_height(canvas: Canvas) -> FloatArray:
    """In noise deviations: from barely visible to, now and then, all but noiseless."""
    height = np.where(canvas.chance(0.1), canvas.log_uniform(1e3, 1e9), canvas.log_uniform(2, 1e3))
    return canvas.sign() * height


@_additive
def white_noise(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    return shocks


@_additive
def arma(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    return _arma(canvas, shocks, -0.85, 0.97)


@_additive
def random_walk(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    return shocks.cumsum(axis=1) + _drift(canvas)


@_additive
def integrated_arma(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    walks = _arma(canvas, shocks, -0.7, 0.9).cumsum(axis=1)
    return np.where(canvas.chance(0.3), _noisy_walk(canvas, shocks), walks) + _drift(canvas)


@_additive
def twice_integrated(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    twice = shocks.cumsum(axis=1).cumsum(axis=1)
    correlated = _arma(canvas, shocks, -0.5, 0.6).cumsum(axis=1).cumsum(axis=1)
    return canvas.one_of(twice, twice, correlated, shocks + canvas.log_uniform(0.01, 1) * twice)


@_additive
def straight_trend(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    return _trend_height(canvas) * canvas.time + _stationary(canvas, shocks)


@_additive
def curved_trend(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    time, turn = canvas.time, canvas.uniform(0.15, 0.85)
    curve = canvas.one_of(
        (time - canvas.uniform(-0.3, 1)) ** 2,
        4 * (time - turn) * (time - canvas.uniform(0, 1)) * (time - canvas.uniform(0, 1)),
        expit((time - turn) * canvas.log_uniform(5, 40)),
        np.exp(-(((time - turn) / canvas.uniform(0.12, 0.4)) ** 2)),
        np.log(time + canvas.log_uniform(0.01, 0.5)) / 3,
        np.exp(canvas.uniform(0.5, 4) * (time - 1)),
        abs(time - turn) + canvas.uniform(-1, 1) * time,
    )
    return _trend_height(canvas) * curve + _stationary(canvas, shocks)


@_background
def exponential_growth(canvas: Canvas, shocks: FloatArray, pattern_for: PatternFor) -> FloatArray:
    growth = canvas.log_uniform(0.5, 8) * canvas.time * np.where(canvas.chance(0.9), 1, -1)
    noise = _ordinary(canvas, shocks)
    noise = noise * np.minimum(canvas.log_uniform(0.002, 0.2), 1 / noise.std(axis=1, keepdims=True))
    pattern = pattern_for(noise)
    proportional = np.exp(growth + noise + _squashed(pattern))
    return np.where(canvas.chance(0.75), proportional, np.exp(growth) + 5 * (noise + pattern))


def _squashed(exponent: FloatArray) -> FloatArray:
    """Scale down the rows that would be absurd as exponents."""
    return exponent / np.maximum(abs(exponent).max(axis=1, keepdims=True) / 3, 1)


@_additive
def business_cycle(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    period = canvas.period
    slow = np.maximum(period * canvas.log_uniform(1.5, 12), 5)
    persistent = canvas.uniform(0.8, 0.98)
    # A cycle of about a season's length is only non-seasonal if it is forgotten within a season.
    forgetful = np.minimum(persistent, 0.2 ** (1 / period))
    is_slow = canvas.chance(0.7)
    radius = np.where(is_slow, persistent, forgetful)
    wavelength = np.where(is_slow, slow, canvas.log_uniform(16, 120))
    ar = np.hstack([2 * radius * np.cos(2 * np.pi / wavelength), -(radius**2)])
    cycle = arma_filter(shocks, ar, np.zeros_like(radius))
    angle = 2 * np.pi * (np.arange(canvas.length) / (1.3 * slow) + canvas.uniform(0, 1))
    wave = canvas.log_uniform(1, 20) * np.sin(angle) + _ordinary(canvas, shocks)
    blurred = cycle + canvas.log_uniform(0.3, 3) * canvas.normal()
    return canvas.one_of(cycle, cycle, blurred, cycle.cumsum(axis=1), wave) + _drift(canvas)


@_additive
def heavy_tails(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    degrees = canvas.log_uniform(1.5, 6)
    student = shocks / np.sqrt(canvas.rng.chisquare(degrees, canvas.shape) / degrees)
    skewed = np.exp(canvas.uniform(0.5, 1.5) * shocks / shocks.std(axis=1, keepdims=True))
    skewed -= skewed.mean(axis=1, keepdims=True)
    return _ordinary(canvas, canvas.one_of(student, student, skewed))


def _jumps(canvas: Canvas, expected: FloatArray) -> FloatArray:
    upward = canvas.rng.random(canvas.shape) < canvas.one_of(0.5, 0.5, 1.0, 0.0)
    sizes = canvas.log_uniform(4, 25) * canvas.rng.uniform(0.6, 1.4, canvas.shape)
    return np.where(canvas.events(expected), np.where(upward, sizes, -sizes), 0.0)


@_additive
def outliers(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    expected = canvas.log_uniform(0.3, 1 + 0.05 * canvas.length)
    return _ordinary(canvas, shocks) + _jumps(canvas, expected)


@_additive
def level_shifts(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    return _ordinary(canvas, shocks) + _jumps(canvas, canvas.log_uniform(0.2, 4)).cumsum(axis=1)


@_additive
def slump(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    since = np.arange(canvas.length) - np.floor(canvas.uniform(0.1, 1) * (canvas.length - 1))
    fall_steps = canvas.one_of(1, 1, 2, 3)
    recovery_steps = canvas.log_uniform(0.7, 2 * canvas.period + 4)
    recovered = canvas.uniform(0.6, 1.15) * -np.expm1(
        -np.maximum(since + 1 - fall_steps, 0) / recovery_steps
    )
    depth = canvas.log_uniform(5, 60) * (np.clip((since + 1) / fall_steps, 0, 1) - recovered)
    return _ordinary(canvas, shocks) + _drift(canvas) - depth


@_additive
def changing_variance(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    memory, log_ratio = canvas.uniform(0.8, 0.98), canvas.sign() * canvas.uniform(0.7, 2.5)
    clustered = _ar1(canvas.normal(), memory) * np.sqrt(1 - memory**2) * canvas.uniform(0.4, 1.1)
    sudden = log_ratio * (canvas.time > canvas.uniform(0.15, 0.85))
    return _ordinary(
        canvas, shocks * np.exp(canvas.one_of(clustered, sudden, log_ratio * canvas.time))
    )


def _slow_level(canvas: Canvas, shocks: FloatArray) -> FloatArray:
    """A logarithmic level that is flat, trends or wanders."""
    wander = shocks.cumsum(axis=1) / np.sqrt(canvas.length) * canvas.uniform(0.2, 1.2)
    return canvas.one_of(0 * shocks, canvas.uniform(-2, 2) * (canvas.time - 0.5), wander)


@_background
def counts(canvas: Canvas, shocks: FloatArray, pattern_for: PatternFor) -> FloatArray:
    mean, dispersion = canvas.log_uniform(0.5, 100), canvas.log_uniform(1, 1000)
    level = _slow_level(canvas, shocks)
    noise = canvas.normal() * np.sqrt(1 / mean + 1 / dispersion)
    rate = mean * np.exp(level + _squashed(pattern_for(noise)))
    return canvas.rng.poisson(canvas.rng.gamma(dispersion, rate / dispersion)).astype(np.float64)


@_background
def intermittent(canvas: Canvas, shocks: FloatArray, pattern_for: PatternFor) -> FloatArray:
    share = canvas.log_uniform(max(0.03, 2 / canvas.length), 0.6)
    pattern = pattern_for(canvas.normal() / np.sqrt(share * (1 - share)))
    odds = np.log(share / (1 - share)) + _slow_level(canvas, shocks) + pattern
    amounts = np.exp(canvas.uniform(0.2, 1.2) * canvas.normal())
    whole = 1.0 + canvas.rng.poisson(canvas.log_uniform(0.1, 20), canvas.shape)
    occurs = canvas.rng.random(canvas.shape) < expit(odds)
    return occurs * canvas.one_of(amounts, whole)


@_background
def rounded(canvas: Canvas, shocks: FloatArray, pattern_for: PatternFor) -> FloatArray:
    values = _ordinary(canvas, shocks) + _drift(canvas)
    unit = canvas.log_uniform(0.5, 5)
    pattern = pattern_for(values + 0.3 * unit * canvas.normal())
    return np.rint((values + pattern) / unit + canvas.uniform(0, 1))
