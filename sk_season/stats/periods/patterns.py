"""How well a repeating pattern fits. *Evidence* is minus the logarithm of a p-value."""

from functools import lru_cache

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.sparse import csr_array, vstack
from scipy.special import betainc, betaln

from sk_season._typing import FloatArray, IntArray
from sk_season.stats.basic import TINY, repeat_pattern, season_counts, season_sums

# Empirical choices, which examples/benchmarks/period_accuracy.py measures together.

# A pattern is a sine, the first three or nine harmonics, or free. Each gets a share of the level.
HARMONICS = (1, 3, 9)
SHAPE_COSTS = -np.log([0.07, 0.13, 0.15, 0.65])
# Steps for which a business cycle is taken to keep its phase, at the least.
_CYCLE_MEMORY = 25


def f_evidence(
    unexplained: FloatArray, df_fit: IntArray | int, df_left: FloatArray | IntArray | int
) -> FloatArray:
    """Evidence of an F test, from the share of the sum of squares that is left."""
    share = np.clip(unexplained, 1e-12, 1 - 1e-12)
    a, b = df_left / 2, np.divide(df_fit, 2)
    pvalue = betainc(a, b, share)
    evidence = -np.log(np.maximum(pvalue, 1e-290))
    if (pvalue > 1e-290).all():
        return evidence
    tail = a * np.log(share) + (b - 1) * np.log1p(-share) - np.log(a) - betaln(a, b)
    return np.where(pvalue > 1e-290, evidence, -tail)


def shape_sizes(periods: IntArray | int) -> IntArray:
    """Number of coefficients of each shape, along a new last axis."""
    free = np.asarray(periods)[..., None] - 1
    return np.minimum(free, [*(2 * count for count in HARMONICS), np.iinfo(np.int64).max])


def shape_costs(periods: IntArray | int) -> FloatArray:
    """The cost of each shape. At short periods shapes coincide, and pool their shares."""
    sizes = shape_sizes(periods)
    return -np.log((sizes[..., None] == sizes[..., None, :]) @ np.exp(-SHAPE_COSTS))


@lru_cache(maxsize=256)
def _short_waves(length: int, period: int) -> FloatArray:
    return _waves(length, period)


def _waves(length: int, period: int) -> FloatArray:
    """One cycle of the first harmonics, orthonormal and of mean zero over ``length`` values."""
    angles = np.outer(np.arange(period), np.arange(1, HARMONICS[-1] + 1)) * (2 * np.pi / period)
    waves = np.ones((period, 2 * HARMONICS[-1] + 1))
    waves[:, 1::2], waves[:, 2::2] = np.cos(angles), np.sin(angles)
    root = np.sqrt(season_counts(length, period))[:, None]
    return np.linalg.qr(waves[:, :period] * root)[0][:, 1:] / root


def waves(length: int, period: int) -> FloatArray:
    return (_short_waves if period <= 400 else _waves)(length, period)


def explained(centred: FloatArray, period: int) -> FloatArray:
    """Sum of squares that each shape explains, shape (n_series, n_shapes)."""
    length = centred.shape[1]
    sums = season_sums(centred, period)
    smooth = np.cumsum((sums @ waves(length, period)) ** 2, axis=1)
    squares = np.empty((len(centred), len(SHAPE_COSTS)))
    squares[:, :-1] = smooth[:, [min(2 * count, period - 1) - 1 for count in HARMONICS]]
    squares[:, -1] = sums**2 @ (1 / season_counts(length, period))
    return squares


def persistence(unexplained: FloatArray, length: int, periods: FloatArray | int) -> FloatArray:
    """Evidence that a wave keeps in step for longer than a business cycle would.

    Each stretch that such a cycle takes to forget its phase counts as one observation of a wave.
    """
    stretches = length / np.maximum(periods, _CYCLE_MEMORY)
    return -np.maximum(stretches - 1, 0) * np.log(np.maximum(unexplained, 1e-12))


def remove_pattern(centred: FloatArray, period: int, sizes: IntArray) -> FloatArray:
    """Residuals from a pattern with each row's own number of coefficients."""
    length = centred.shape[1]
    sums, basis = season_sums(centred, period), waves(length, period)
    smooth = ((sums @ basis) * (np.arange(basis.shape[1]) < sizes[:, None])) @ basis.T
    pattern = np.where(sizes[:, None] == period - 1, sums / season_counts(length, period), smooth)
    return centred - repeat_pattern(pattern, length)


@lru_cache(maxsize=4)
def _multiples(length: int, longest: int) -> csr_array:
    """Row p - 2 marks the lags p, 2p, ... below ``length``."""
    periods = np.arange(2, longest + 1)
    counts = (length - 1) // periods
    starts = np.append(0, np.cumsum(counts))
    ranks = np.arange(starts[-1]) - np.repeat(starts[:-1], counts) + 1
    lags = ranks * np.repeat(periods, counts)
    return csr_array((np.ones(len(lags)), lags, starts), shape=(len(periods), length))


@lru_cache(maxsize=2)
def _harmonic_sums(size: int, longest: int) -> csr_array:
    """Weights that sum a periodogram over each period's first harmonics, for each of `HARMONICS`.

    A harmonic is read between the columns, along the parabola through the nearest three.
    """
    periods, sums = np.arange(2, longest + 1), []
    for count in HARMONICS:
        harmonics = np.arange(1, count + 1)
        places = np.minimum(harmonics * size / periods[:, None], size // 2 - 1)
        nearest = np.rint(places).astype(np.int32)
        shift = places - nearest
        weights = np.stack([shift * (shift - 1), 2 - 2 * shift**2, shift * (shift + 1)], axis=2)
        weights *= (2 * harmonics < periods[:, None])[..., None]
        columns = nearest[..., None] + np.arange(-1, 2, dtype=np.int32)
        starts = np.arange(0, weights.size + 1, 3 * count, dtype=np.int32)
        shape = len(periods), size // 2 + 1
        sums.append(csr_array((weights.ravel(), columns.ravel(), starts), shape=shape))
    return vstack(sums, format="csr")


def rough_evidence(centred: FloatArray, longest: int) -> FloatArray:
    """Approximate evidence for every period from 2 to ``longest``, in n log n time.

    The squared season sums add up to the autocovariances at the period's multiples, and the
    harmonics are read from a finely spaced periodogram.
    """
    length = centred.shape[1]
    periods = np.arange(2, longest + 1)
    size = 2 * next_fast_len(2 * length, real=True)
    spectrum = rfft(centred, size)
    power = spectrum.real**2 + spectrum.imag**2
    power /= np.vecdot(centred, centred)[:, None] + TINY
    correlations = irfft(power[:, ::2])[:, :length]
    free = periods * (1 + 2 * (_multiples(length, longest) @ correlations.T).T)

    def chernoff(chi_squared: FloatArray, df: IntArray | int) -> FloatArray:
        ratio = np.maximum(chi_squared / df, 1)
        return df / 2 * (ratio - 1 - np.log(ratio))

    smooth = (_harmonic_sums(size, longest) @ power.T).T.reshape(len(power), len(HARMONICS), -1)
    best = chernoff(smooth, 2 * np.array(HARMONICS)[:, None]).max(axis=1)
    return np.maximum(best, chernoff(free, periods - 1))
