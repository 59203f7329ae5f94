"""Ranks, normal scores and the two rank tests of equal seasons."""

from functools import lru_cache

import numpy as np
from scipy.special import chdtrc, ndtri

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.stats.basic.anova import between_seasons, floored_ratio

# One row in so many is tried for ties first.
_SAMPLED = 64
# In rows as short as a year of months, tagging was measured to gain nothing.
_SHORT = 16
# A tagged zero would be subnormal, and some processor modes wipe those.
_NUDGE = 1e-300


def _ranked(values: FloatArray, tolerance: FloatArray | float, table: FloatArray) -> FloatArray:
    """Each value's entry in ``table``, which is indexed by twice its 0-based rank in its row.

    Neighbours within ``tolerance`` share their average rank, so twice that is an integer too.
    """
    length = values.shape[1]
    tolerance = np.full((len(values), 1), tolerance)
    if length < _SHORT or _is_rounded(values, tolerance):
        order, is_apart = _flat(values.argsort(axis=1)), np.zeros(len(values), dtype=bool)
    else:
        order, is_apart = _nearly_sorted(values, tolerance)
    ranked = np.empty(values.size)
    if n_apart := np.count_nonzero(is_apart):
        ranked[order] = table[::2].copy()
    if n_apart < len(values):
        rows = np.flatnonzero(~is_apart)
        if n_apart:
            order, tolerance = order[rows], tolerance[rows]
        ordered = values.take(order)
        gaps = ordered[:, 1:] - ordered[:, :-1]
        if (gaps < 0).any():
            unsorted = np.flatnonzero((gaps < 0).any(axis=1))
            order[unsorted] = values[rows[unsorted]].argsort(axis=1) + length * rows[unsorted, None]
            gaps[unsorted] = np.diff(values.take(order[unsorted]))
        opens_group = np.ones(ordered.shape, dtype=bool)
        np.greater(gaps, tolerance, out=opens_group[:, 1:])
        ranked[order] = table[::2] if opens_group.all() else _shared(opens_group, table)
    return ranked.reshape(values.shape)


def _shared(opens_group: BoolArray, table: FloatArray) -> FloatArray:
    """For sorted rows, the entry in ``table`` at each group's average rank."""
    firsts = np.flatnonzero(opens_group)
    sizes = np.diff(firsts, append=opens_group.size)
    entries = table.take(2 * (firsts % opens_group.shape[1]) + sizes - 1)
    return entries.repeat(sizes).reshape(opens_group.shape)


def _is_rounded(values: FloatArray, tolerance: FloatArray) -> bool:
    """Whether a sample of many rows all have ties, so that they would only be sorted twice."""
    sample = slice(None, None, _SAMPLED)
    return len(values) > _SAMPLED and not _nearly_sorted(values[sample], tolerance[sample])[1].any()


def _nearly_sorted(values: FloatArray, tolerance: FloatArray | float) -> tuple[IntArray, BoolArray]:
    """Flat indices that sort each row but for its last bits, and the rows that surely have no ties.

    Sorting values that carry their column in their last bits is four times as fast as ``argsort``.
    """
    n_rows, length = values.shape
    mask = 2 ** (length - 1).bit_length() - 1
    tagged = np.add(values, _NUDGE, dtype=np.float64, order="C")
    keys = tagged.view(np.int64)
    keys &= ~mask
    keys |= np.arange(length)
    tagged.sort(axis=1)
    # Sorting does not keep the bits of NaN, which a tag also makes of infinity.
    if np.isnan(tagged[:, -1]).any():
        keys, is_apart = values.argsort(axis=1), np.zeros(n_rows, dtype=bool)
    else:
        error = 4 * mask * np.spacing(np.maximum(-tagged[:, :1], tagged[:, -1:])) + 2 * _NUDGE
        is_apart = (tagged[:, 1:] - tagged[:, :-1] > tolerance + error).all(axis=1)
        keys &= mask
    return _flat(keys), is_apart


def _flat(columns: IntArray) -> IntArray:
    """Turn each row's column numbers into flat indices, in place."""
    columns += np.arange(0, columns.size, columns.shape[1])[:, None]
    return columns


def centred_ranks(values: FloatArray) -> FloatArray:
    """Average ranks within each row, minus their mean."""
    return _ranked(values, 0.0, np.arange(1 - values.shape[1], values.shape[1]) / 2)


@lru_cache(maxsize=8)
def _score_table(length: int) -> FloatArray:
    return ndtri((np.arange(2 * length - 1) / 2 + 0.625) / (length + 0.25))


def normal_scores(values: FloatArray, tolerance: FloatArray | float = 0.0) -> FloatArray:
    """Blom's normal scores within each row. Neighbours within ``tolerance`` count as tied."""
    return _ranked(values, tolerance, _score_table(values.shape[1]))


def kruskal_wallis(values: FloatArray, period: int) -> tuple[FloatArray, FloatArray]:
    """Tie-corrected Kruskal-Wallis statistic over the seasons, and its chi-squared p-value."""
    ranks = centred_ranks(values)
    total = np.vecdot(ranks, ranks)
    statistic = (values.shape[1] - 1) * floored_ratio(between_seasons(ranks, period), total, total)
    return statistic, chdtrc(period - 1, statistic)


def friedman(values: FloatArray, period: int) -> tuple[FloatArray, FloatArray]:
    """Tie-corrected Friedman statistic on the last whole cycles, and its chi-squared p-value."""
    n_series, length = values.shape
    cycles = values[:, length % period :].reshape(-1, period)
    ranks = centred_ranks(cycles).reshape(n_series, -1)
    total = np.vecdot(ranks, ranks)
    explained = floored_ratio(between_seasons(ranks, period), total, total)
    statistic = (period - 1) * (length // period) * explained
    return statistic, chdtrc(period - 1, statistic)
