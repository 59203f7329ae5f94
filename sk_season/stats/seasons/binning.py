"""Means and trends of series that have gaps. NaN marks a gap, in the input and in the result."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from sk_season._typing import BoolArray, FloatArray, IntArray


def known_mean(values: FloatArray, axis: int) -> FloatArray:
    """``nanmean`` with the axis kept, and no warning where nothing is known."""
    known = ~np.isnan(values)
    sums = np.where(known, values, 0).sum(axis=axis, keepdims=True)
    return _ratio(sums, known.sum(axis=axis, keepdims=True))


def _ratio(sums: FloatArray, counts: FloatArray | IntArray) -> FloatArray:
    return sums / np.where(counts > 0, counts, np.nan)


def bin_sums(values: FloatArray, bins: IntArray, n_bins: int) -> tuple[FloatArray, FloatArray]:
    """The sum and the number of the known values in each bin."""
    if np.any(np.diff(bins) < 0):
        order = np.argsort(bins, kind="stable")
        values, bins = values.take(order, axis=1), bins[order]
    firsts = np.flatnonzero(np.diff(bins, prepend=-1))

    def by_bin(terms: FloatArray | BoolArray) -> FloatArray:
        totals = np.zeros((len(terms), n_bins))
        is_single = len(firsts) == len(bins)
        totals[:, bins[firsts]] = terms if is_single else np.add.reduceat(terms, firsts, 1, float)
        return totals

    if (missing := np.isnan(values)).any():
        return by_bin(np.where(missing, 0, values)), by_bin(~missing)
    return by_bin(values), np.broadcast_to(by_bin(~missing[:1]), (len(values), n_bins))


def bin_means(values: FloatArray, bins: IntArray, n_bins: int) -> FloatArray:
    """The mean of the columns in each bin."""
    return _ratio(*bin_sums(values, bins, n_bins))


def bridged(values: FloatArray, longest: int | None = None) -> FloatArray:
    """Gaps interpolated, and the ends held level. Runs of more than ``longest`` stay gaps."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    length, gaps, known = values.shape[1], np.flatnonzero(missing), np.flatnonzero(~missing)
    known = np.concatenate([[-1], known, [values.size]])
    following = np.searchsorted(known, gaps)
    before, after = known[following - 1], known[following]
    has_before, has_after = before // length == gaps // length, after // length == gaps // length
    is_inner = has_before & has_after
    usable = (
        has_before | has_after if longest is None else is_inner & (after - before <= longest + 1)
    )
    before, after = np.where(has_before, before, after), np.where(has_after, after, before)
    gaps, before, after = gaps[usable], before[usable], after[usable]
    filled = values.flatten()
    share = (gaps - before) / np.maximum(after - before, 1)
    filled[gaps] = filled[before] + share * (filled[after] - filled[before])
    return filled.reshape(values.shape)


def even_means(values: FloatArray, times: FloatArray, bins: IntArray) -> FloatArray:
    """Means in rising bins, each moved along the trend to an evenly spaced time.

    Months differ in length, so the plain monthly means of a straight line have a yearly pattern.
    """
    n_bins = int(bins[-1]) + 1
    means = bin_means(values, bins, n_bins)
    if n_bins < 3:
        return means
    missing = np.isnan(values)
    clock = np.where(missing, np.nan, times) if missing.any() else times[None]
    centres = bin_means(clock, bins, n_bins)
    numbers = np.arange(n_bins)
    # The first and last bins may be partial, and would tilt the even times.
    inner = (bins > 0) & (bins < n_bins - 1)
    fitted = inner if inner.any() and np.ptp(bins[inner]) else slice(None)
    slope, start = np.polyfit(bins[fitted], times[fitted], 1)
    rises, runs = (np.gradient(bridged(one), axis=1) for one in (means, centres))
    return means + (start + slope * numbers - centres) * rises / np.where(runs > 0, runs, np.inf)


def trend(values: FloatArray, width: int) -> FloatArray:
    """A centred moving mean of complete series, which runs on in a straight line at the ends."""
    length = values.shape[1]
    width = max(min(width, length - 1), 1)
    smooth = uniform_filter1d(values, width, axis=1)
    reach = width // 2
    if width % 2 == 0:
        smooth[:, :-1] = (smooth[:, :-1] + smooth[:, 1:]) / 2
    first, last = reach, length - 1 - reach
    span = min(width, last - first)
    steps = np.arange(1, reach + 1) / max(span, 1)
    for end, inward, outer in ((first, span, slice(first)), (last, -span, slice(None, last, -1))):
        edge = smooth[:, [end]]
        smooth[:, outer] = edge + (edge - smooth[:, [end + inward]]) * steps[::-1]
    return smooth


def weekday_effects(detrended: FloatArray, n_weeks: int) -> FloatArray:
    """For daily values, the mean of the same weekday in the weeks around."""
    n_series, length = detrended.shape
    weeks = np.pad(detrended, ((0, 0), (0, -length % 7)), constant_values=np.nan)
    weeks = weeks.reshape(n_series, -1, 7)
    known = ~np.isnan(weeks)
    sums, shares = (
        uniform_filter1d(one, n_weeks, axis=1, mode="constant")
        for one in (np.where(known, weeks, 0), known.astype(float))
    )
    return (sums / np.maximum(shares, 0.5 / n_weeks)).reshape(n_series, -1)[:, :length]


def paced(values: FloatArray, times: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Series with each change divided by the time it took, and which of them move with time.

    A trend that runs on through the night makes a jump at opening time, which is no season. It
    shows as changes across closures that go the way of the others, or that vary more.
    """
    changes, waits = np.diff(bridged(values)), np.diff(times)
    is_long = waits > 1.4 * waits.min()
    across, within = changes[:, is_long], changes[:, ~is_long]
    moves = across.mean(axis=1) * within.mean(axis=1) > 0
    moves |= across.var(axis=1) > 1.5 * within.var(axis=1)
    levels = np.pad(changes * (waits.min() / waits), ((0, 0), (1, 0))).cumsum(axis=1)
    return np.where(np.isnan(values), np.nan, levels), moves
