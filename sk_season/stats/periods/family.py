"""Tell a season from its harmonics and multiples, and a season inside a season from both."""

from itertools import combinations
from math import gcd, lcm

import numpy as np

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.stats.basic import TINY, season_means
from sk_season.stats.periods.lines import Lines, harmonic_power
from sk_season.stats.periods.patterns import f_evidence
from sk_season.stats.periods.shares import LIKELY

# Empirical choices, which examples/benchmarks/period_accuracy.py measures together.

# A season inside a longer one is at least this long, and fits in at least this often.
_NESTED = 4
# Harmonics stand out from others when they have this many times their power.
_TOWERS = 3.0
# With this many times their power, they overrule a prior that favours the others.
_DWARFS = 80.0
# A multiple must overcome its prior odds against its divisor twice; or once and by this margin,
# if the divisor costs as little as a calendar period.
_MULTIPLE_MARGIN = 3.0
# Evidence that a season stands out in a longer one: to split it off, and to keep it once found.
_TO_SPLIT, _TO_KEEP = 8.0, 5.0
# Evidence that counts as none, and all that a day needs to stand out in its week.
_SLIGHT = 3.0
# Evidence that lines are sharp beyond doubt.
_SHARP = 14.0
# Standard errors by which residuals must reverse for that to count.
_REVERSAL = 3.5


def _is_week(period: int, day: int) -> bool:
    """Whether the period is seven days of hours, half-hours or the like."""
    return period == 7 * day and day % 24 == 0


def _prominence(power: FloatArray, step: float) -> FloatArray:
    """Evidence that every ``step``-th harmonic, or the first few, tower over their neighbours."""
    teeth = np.rint(np.arange(step, power.shape[1] + 0.25, step)).astype(int) - 1
    sides = teeth[:, None] + [-2, -1, 1, 2]
    sides = np.where(sides < power.shape[1], sides, 2 * teeth[:, None] - sides)
    power = power / (power.max(axis=1, keepdims=True) + TINY) + 1e-12
    on, off = power[:, teeth], power[:, sides].mean(axis=2)
    ends = np.minimum([0, 2, len(teeth)], len(teeth) - 1)
    above, beside, squares = (np.cumsum(x, axis=1)[:, ends] for x in (on, off, (on + off) ** 2))
    # A smooth pattern has few harmonics that matter, and so few degrees of freedom.
    count = (above + beside) ** 2 / squares
    evidence = f_evidence(4 * beside / (4 * beside + above), 2 * count, 8 * count)
    return (evidence * (above > _TOWERS * beside)).max(axis=1)


def _is_only(
    lines: Lines, comb: BoolArray, new: BoolArray, needed: float, ratio: float = _TOWERS
) -> BoolArray:
    """Whether the ``new`` harmonics outside ``comb`` are both faint and short of evidence."""
    inside, outside = lines.power[:, comb & new], lines.power[:, ~comb & new]
    if not inside.size:
        return np.zeros(len(inside), dtype=bool)
    is_faint = ratio * outside.sum(axis=1) <= inside.mean(axis=1) * outside.shape[1]
    return is_faint & (lines.pooled(~comb & new) < needed)


def fundamentals(lines: Lines, found: tuple[int, ...], costs: FloatArray) -> IntArray:
    """For each row, the season to take from a period that fits.

    That is the shorter season that it merely repeats; or one of two seasons that it spans, as 210
    spans 7 and 30; or one that stands out inside it, as the day does in the week; or else itself.
    """
    period, new = lines.period, lines.apart_from(found)
    seasons = np.full(len(lines.power), period)
    # A year of 52.18 weeks repeats more exactly after 209, but 52 is its season.
    steps = [
        step
        for step in range(2, period // 2 + 1)
        if period % step == 0
        or (step <= 7 and abs(round(period / step) * step / period - 1) < 0.055)
    ]
    combs = {step: lines.harmonics % step == 0 for step in steps}
    whole = [
        step
        for step in steps
        if period % step == 0 and all(other % (period // step) for other in found)
    ]

    clearest = np.zeros(len(seasons))
    parts = {period // step for step in whole if min(step, period // step) >= _NESTED}
    # A few years of days cannot tell the week from the year's 52nd harmonic.
    parts |= {week for week in (5, 7) if period > 30 * week and week not in found}
    for part in sorted(parts):
        needed = _SLIGHT if _is_week(period, part) else _TO_SPLIT
        surplus = _prominence(lines.power, period / part) - needed
        seasons[surplus > clearest] = part
        clearest = np.maximum(clearest, surplus)

    for small, large in combinations(whole, 2):
        if gcd(small, large) == 1 and min(large, period // large) > _NESTED:
            is_pair = _is_only(lines, combs[small] | combs[large], new, _SLIGHT)
            seasons[is_pair] = period // large

    for step in steps:
        part = round(period / step)
        odds = costs[period] - costs[part]
        needed = odds + (odds > 0) * (_MULTIPLE_MARGIN if costs[part] < LIKELY else odds)
        seasons[_is_only(lines, combs[step], new, needed)] = part
        if needed < 0:
            # A likelier multiple still has to show something of its own.
            seasons[_is_only(lines, combs[step], new, _SLIGHT, _DWARFS)] = part
    return seasons


def is_stray(lines: Lines, found: tuple[int, ...]) -> BoolArray:
    """Whether the period fits only by catching lines that are not its own.

    Those are the blurred harmonics of a found season, or one or two lines at odd frequencies, as
    the trading days of monthly data are the 8th and 10th harmonics of 23.
    """
    new = lines.apart_from(found)
    stray = lines.power[:, new].sum(axis=1) <= lines.power[:, ~new].sum(axis=1)
    if lines.period > 16:
        tallest = np.argsort(-lines.power, axis=1)[:, :2]
        pair = np.take_along_axis(lines.power, tallest, axis=1).sum(axis=1)
        rest = np.ones(lines.power.shape, dtype=bool)
        np.put_along_axis(rest, tallest, False, axis=1)
        others = lines.evidence[rest].reshape(len(rest), -1)
        is_alone = (2 * pair > lines.power.sum(axis=1)) & (others.mean(axis=1) < 2)
        stray |= is_alone & (tallest[:, 0] >= 7)
    return stray


def is_negative(lines: Lines, costs: FloatArray) -> BoolArray:
    """Whether the period is only twice a likelier one, at which shocks reverse.

    Over-adjustment does that, and leaves broad humps at the odd harmonics. Waves have only odd
    harmonics too, but either one of them holds most of the power or the lines are sharp.
    """
    if lines.period % 2 or lines.period < 8 or costs[lines.period // 2] > costs[lines.period] - 2:
        return np.zeros(len(lines.power), dtype=bool)
    odd, even = lines.power[:, ::2], lines.power[:, 1::2]
    reverses = odd.mean(axis=1) > 2 * _TOWERS * even.mean(axis=1)
    tallest, total = odd.max(axis=1), odd.sum(axis=1)
    is_blunt = (tallest <= 0.9 * total) & (lines.pooled(lines.harmonics % 2 == 1) < _SHARP)
    # Shocks that take long to die away look sharp, but they reverse in the residuals as well.
    goes_on = (tallest <= 0.7 * total) & (lines.reversal() > _REVERSAL)
    return reverses & (is_blunt | goes_on)


def absorbed(changes: FloatArray, found: tuple[int, ...]) -> IntArray:
    """For each row, a found period that proves to be a mere harmonic of another; or 0."""
    harmonic = np.zeros(len(changes), dtype=np.int64)
    for part in found:
        wholes = [period for period in found if period > part and period % part == 0]
        if wholes:
            power = harmonic_power(season_means(changes, wholes[0]))
            step = wholes[0] // part
            needed = _SLIGHT if _is_week(wholes[0], part) else _TO_KEEP
            harmonic[_prominence(power, step) < needed] = part
    return harmonic


def joined(found: tuple[int, ...], new: int, longest: int) -> tuple[int, ...]:
    """Add a period. Two that are low harmonics of one season, as 4 and 6 of 12, become that."""
    for other in found:
        common, shorter = lcm(other, new), min(other, new)
        if common == max(other, new):
            is_harmonic = min(shorter, common // shorter) < _NESTED
        else:
            is_harmonic = common // shorter <= _NESTED and common <= longest
        if is_harmonic:
            return joined(tuple(period for period in found if period != other), common, longest)
    return tuple(sorted((*found, new)))
