"""X-13's search for outliers: add the largest one at a time, then drop those that have faded."""

from collections.abc import Collection
from functools import lru_cache

import numpy as np
from scipy.signal import lfilter

from sk_season._typing import FloatArray, IntArray
from sk_season.stats.regarima.fits import Fits, t_values
from sk_season.stats.regarima.frequencies import Frequencies, frequencies_of
from sk_season.stats.regarima.likelihood import shocks
from sk_season.stats.regarima.terms import (
    LS,
    OUTLIER_KINDS,
    TC,
    decay,
    join,
    outlier_columns,
)

# Further than this from the end, a temporary change has faded to rounding within the series.
_REACH = 120
# Beyond a third of the values, or this many, outliers are the rule and not the exception.
_MOST_OUTLIERS = 80
# Series are scaled to about 1, so this is rounding.
_SMALLEST_SCALE = 1e-10


def critical_value(length: int) -> float:
    """X-13's default: 3.89 for 144 values."""
    a = np.sqrt(2 * np.log(length))
    b = (np.log(np.log(length)) + np.log(4 * np.pi)) / (2 * a)
    return float(8.48540184 - 6.72193639 * b - 0.0596507 * a)


@lru_cache(maxsize=8)
def _spectra(length: int, period: int) -> tuple[FloatArray, IntArray]:
    """The distinct power spectra of the candidates, and which of them each candidate has."""
    short = min(length, _REACH + 2 * period)
    kinds, times = np.divmod(np.arange(3 * short), short)
    columns = frequencies_of(length, period).transform(outlier_columns(kinds, times, short, period))
    # Away from both ends, a candidate's spectrum does not depend on its time.
    times = np.arange(length)
    stand_ins = np.maximum(np.minimum(times, period + 1), times - (length - short))
    return np.square(columns).T, np.arange(3)[:, None] * short + stand_ins


def _products(frequencies: Frequencies, coefficients: FloatArray, kind: int) -> FloatArray:
    """From the products with a pulse at each time, reversed, to those with an outlier there."""
    if kind == LS:
        return coefficients.cumsum(axis=-1)
    if kind == TC:
        return lfilter([1.0], [1.0, -decay(frequencies.period)], coefficients)
    return coefficients


def robust_scale(fits: Fits) -> FloatArray:
    frequencies = fits.design.frequencies
    sizes = abs(shocks(frequencies, fits.ma, fits.solution.residuals))
    # A gap is fitted exactly, which shrinks the shocks around it.
    allowance = np.sqrt(frequencies.n_differences / np.maximum(fits.n_values, 1))
    scale = np.median(sizes, axis=1) / 0.6745 * allowance
    # Where most values repeat exactly, the median would make an outlier of every other one.
    return np.maximum(scale, np.sqrt(fits.variance) / 10 + _SMALLEST_SCALE)


def largest_candidate(fits: Fits, kinds: Collection[str]) -> tuple[IntArray, FloatArray]:
    """The number of each series' strongest candidate, and its robust |t|."""
    design, frequencies = fits.design, fits.design.frequencies
    pull = (fits.solution.residuals * fits.weights)[:, None]
    pulses = frequencies.adjoint(np.concatenate([pull, fits.explained_basis()], axis=1))[..., ::-1]
    spectra, which = _spectra(design.length, design.period)
    whole = fits.weights @ spectra
    sizes = np.zeros((len(fits), len(OUTLIER_KINDS), design.length))
    for kind in map(OUTLIER_KINDS.index, kinds):
        products = _products(frequencies, pulses, kind)
        explained = np.einsum("bkt,bkt->bt", products[:, 1:], products[:, 1:])
        sizes[:, kind] = abs(
            t_values(products[:, 0, ::-1], whole[:, which[kind]], explained[:, ::-1])
        )
    # At the ends, these are additive outliers by another name.
    sizes[:, LS, [0, 1, -1]] = sizes[:, TC, -1] = 0
    listed = sizes.reshape(len(fits), -1)
    # Candidates can tie exactly. The first wins, so that rounding and units decide nothing.
    largest = listed.max(axis=1)
    best = (listed >= largest[:, None] * (1 - 1e-7)).argmax(axis=1)
    return design.number(0, best), largest / robust_scale(fits)


def find_outliers(fits: Fits, kinds: Collection[str]) -> Fits:
    """The models with their outliers of these kinds added."""
    design, critical = fits.design, critical_value(fits.design.length)
    rows, active = np.arange(len(fits)), fits
    while kinds and len(rows):
        candidates, sizes = largest_candidate(active, kinds)
        most = np.minimum(active.n_values // 3, _MOST_OUTLIERS)
        found = (sizes > critical) & (design.is_outlier(active.terms).sum(axis=1) < most)
        if (rows := rows[found]).size:
            active = active.take(found)
            active = active.refit(join(active.terms, candidates[found]))
            fits = fits.put(rows, active)
    return fits.pruned(design.is_outlier, critical)
