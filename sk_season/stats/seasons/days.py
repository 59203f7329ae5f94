"""Days, weekdays and closures: what must be set aside before a season can be judged."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.ndimage import uniform_filter1d

from sk_season._typing import FloatArray, IntArray
from sk_season.stats.basic import TINY, centre
from sk_season.stats.seasons.binning import bin_means, bridged, known_mean

# Changes at midnight are jumps if they vary this much more than those before. Two weeks of noise
# reach it by chance one time in three, and then lose little.
_JUMP = 1.15
_FEWEST_DAYS = 14


def split_days(cells: FloatArray) -> tuple[FloatArray, FloatArray | None]:
    """For (n_series, n_days, n_slots): each day's level, and the rest less the usual shape."""
    if cells.shape[2] == 1:
        return cells[..., 0], None
    levels = known_mean(cells, axis=2)
    # A day with some hours missing would otherwise take the level of those that it has.
    for _ in range(3):
        shapeless = cells - known_mean(cells - levels, axis=1)
        levels = known_mean(shapeless, axis=2)
    return levels[..., 0], shapeless - levels


def weekday_effects(detrended: FloatArray, n_weeks: int) -> FloatArray:
    """For daily values, how the same weekday departs from the others in the weeks around."""
    n_series, length = detrended.shape
    weeks = np.pad(detrended, ((0, 0), (0, -length % 7)), constant_values=np.nan)
    weeks = weeks.reshape(n_series, -1, 7)
    known = ~np.isnan(weeks)
    sums, shares = (
        uniform_filter1d(one, n_weeks, axis=1, mode="constant")
        for one in (np.where(known, weeks, 0), known.astype(float))
    )
    means = sums / np.where(shares > 0.5 / n_weeks, shares, np.nan)
    return (means - known_mean(means, axis=2)).reshape(n_series, -1)[:, :length]


def without_midnight_jumps(cells: FloatArray, kinds: Sequence[IntArray]) -> FloatArray:
    """Where the level jumps from day to day, take out what the ``kinds`` of the days explain.

    Such jumps come 24 hours apart, and would pass for a daily season. What is left of them is
    scaled down to the size of other changes.
    """
    n_series, n_days, n_slots = cells.shape
    if n_days < _FEWEST_DAYS:
        return cells
    changes = np.diff(bridged(cells.reshape(n_series, -1)), prepend=0).reshape(cells.shape)
    groupings = [one[1:] for one in kinds if n_days > 2 * len(np.unique(one))]

    def unexplained(steps: FloatArray) -> FloatArray:
        for groups in groupings:
            steps = steps - bin_means(centre(steps), groups, groups.max() + 1)[:, groups]
        return steps

    def beyond_slope(steps: FloatArray, slopes: FloatArray) -> FloatArray:
        """Less what a smooth series would move anyway."""
        free = centre(unexplained(slopes))
        weights = np.maximum(np.vecdot(free, steps), 0) / (np.vecdot(free, free) + TINY)
        return steps - weights[:, None] * slopes

    last = changes[:, :-1, -1]
    jumps = beyond_slope(changes[:, 1:, 0], last)
    usual = (beyond_slope(last, changes[:, :-1, -2]) if n_slots > 2 else last).std(axis=1)
    rows = jumps.std(axis=1) > _JUMP * usual
    jumps, usual = jumps[rows], usual[rows, None]
    left = centre(unexplained(jumps))
    left *= np.minimum(usual / (left.std(axis=1, keepdims=True) + TINY), 1)
    left += jumps.mean(axis=1, keepdims=True) * usual / jumps.std(axis=1, keepdims=True)
    cells = cells.copy()
    cells[rows, 1:] -= np.cumsum(jumps - left, axis=1)[..., None]
    return cells


def paced(values: FloatArray, times: FloatArray, period: int) -> FloatArray:
    """Series without what they would move during closures, if time and not steps drove them.

    A trend that runs on through the night makes a jump at opening time, which is no season. A
    polynomial takes out the trend. Where the changes across closures still vary more than the
    others, each change is divided by the time that it took.
    """
    filled, waits = bridged(values), np.diff(times)
    degree = int(np.clip(len(times) // (2 * period), 1, 5))
    curves = np.linalg.qr(legvander(2 * (times - times[0]) / np.ptp(times) - 1, degree))[0]
    changes = np.diff(filled - filled @ curves @ curves.T)
    is_long = waits > 1.4 * waits.min()
    wanders = changes[:, is_long].var(axis=1) > 1.5 * changes[:, ~is_long].var(axis=1)
    changes[wanders] *= waits.min() / waits
    # The first value keeps the scale by which rounding is told from movement.
    return np.hstack([filled[:, :1], changes]).cumsum(axis=1) + 0 * values
