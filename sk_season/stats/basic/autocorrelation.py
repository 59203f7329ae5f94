"""Autocorrelations, and the QS statistic that is built on them."""

from collections.abc import Iterable

import numpy as np
from scipy.special import chdtrc

from sk_season._typing import FloatArray


def row_means(values: FloatArray) -> FloatArray:
    """The mean over the last axis, without the overhead of ``np.mean`` on small blocks."""
    return np.add.reduce(values, axis=-1) / values.shape[-1]


def centre(values: FloatArray) -> FloatArray:
    """Remove each row's mean."""
    return values - row_means(values)[..., None]


def lagged_products(values: FloatArray, lags: Iterable[int]) -> FloatArray:
    """Sum x(t)·x(t-k) for each lag k; 0 where k reaches past the series."""
    length = values.shape[1]
    sums = [np.vecdot(values[:, lag:], values[:, : max(length - lag, 0)]) for lag in lags]
    return np.array(sums).T.copy()


def autocorrelations(values: FloatArray, lags: Iterable[int]) -> FloatArray:
    """Sample autocorrelations, shape (n_series, n_lags); 0 for a constant row."""
    products = lagged_products(centre(values), [0, *lags])
    return products[:, 1:] / np.where(products[:, :1] > 0, products[:, :1], 1.0)


def qs(values: FloatArray, period: int, sign: str = "positive") -> tuple[FloatArray, FloatArray]:
    """QS statistic and its chi-squared p-value.

    One-sided forms follow X-13: a first seasonal lag of the wrong sign makes the statistic 0,
    and a second of the wrong sign is only left out.
    """
    length = values.shape[1]
    lags = np.array([period, 2 * period])
    correlations = autocorrelations(values, lags)
    if sign != "both":
        signed = correlations if sign == "positive" else -correlations
        correlations = np.maximum(signed, 0) * (signed[:, :1] > 0)
    statistic = length * (length + 2) * (correlations**2 / (length - lags)).sum(axis=1)
    return statistic, chdtrc(2, statistic)
