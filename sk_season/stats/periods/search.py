"""Find a row's seasons one at a time: take the leading period, remove it, and look again.

The level is shared out among the periods in advance (a weighted Bonferroni rule), so that the
chance of any false season stays near it however many periods are tried.
"""

from collections.abc import Sequence
from math import log

import numpy as np

from sk_season._typing import FloatArray, IntArray
from sk_season.stats.basic import centre, repeat_pattern, season_means
from sk_season.stats.characteristics import ROUNDING
from sk_season.stats.periods.family import absorbed, fundamentals, is_negative, is_stray, joined
from sk_season.stats.periods.lines import Lines, flatten_blur
from sk_season.stats.periods.noise import tame
from sk_season.stats.periods.patterns import persistence
from sk_season.stats.periods.quarters import QUARTERS, quarterly_evidence
from sk_season.stats.periods.ranking import by_period, find_leader

# Shares of the level: calendar periods first, and the rest spread over all, short ones foremost.
_CALENDAR_SHARES = {4: 0.45, 12: 0.28, 7: 0.035, 24: 0.02, 52: 0.015, 365: 0.015, 5: 0.005}
_CALENDAR_SHARES |= dict.fromkeys((48, 96, 144, 168, 288, 336, 672, 1440, 8760), 0.005)
_OTHER_SHARE = 0.11
_SUGGESTED_SHARE = 0.8
_BEYOND_LIMIT = 0.05
# Short series, whose tests are least exact, inherit only some of the longer periods' shares.
_LEAST_TOTAL = 0.8

_MAX_SEASONS = 4
# Extra evidence asked of a sharp line alone, and of a further season.
_LINE_MARGIN = 4.0
_FURTHER_MARGIN = 3.0


def period_costs(longest: int, limit: int, suggested: Sequence[int] = ()) -> FloatArray:
    """Minus the log of each period's share of the level, indexed by period up to ``longest``.

    The shares up to ``limit`` sum to at most 1. Longer periods are never reported.
    """
    shares = 1 / (np.arange(longest + 1) + 20.0) ** 2
    shares *= _OTHER_SHARE / shares[2 : limit + 1].sum()
    for period, share in _CALENDAR_SHARES.items():
        if period <= longest:
            shares[period] += share
    shares /= max(shares[2 : limit + 1].sum(), _LEAST_TOTAL)
    if favoured := sorted({period for period in suggested if 2 <= period <= limit}):
        shares *= 1 - _SUGGESTED_SHARE
        shares[favoured] += _SUGGESTED_SHARE / len(favoured)
    shares[limit + 1 :] *= _BEYOND_LIMIT
    return -np.log(shares)


def _companions(found: tuple[int, ...]) -> list[int]:
    """The week that a day of hours, half-hours or the like suggests, and the year a week does."""
    if 7 in found and 365 not in found:
        return [365]
    return [7 * day for day in found[:1] if day % 24 == 0 and 7 * day not in found]


def _next_season(
    changes: FloatArray, found: tuple[int, ...], costs: FloatArray, needed: float
) -> tuple[IntArray, FloatArray]:
    """Each row's leading period, or 0 if it has too little evidence; and that evidence."""
    for period in found:
        changes = flatten_blur(changes, period)
    # Where little moves, a few events line up by chance more often than an F test allows.
    still = np.mean(np.abs(changes - np.median(changes, axis=1, keepdims=True)) < ROUNDING, axis=1)
    changes = tame(changes)
    leader = find_leader(changes, costs)
    # The period 4 has a second test below, which gets most of its share of the level.
    evidence = leader.evidence / (1 + still) - (leader.periods == QUARTERS) * (not found)
    seasons = np.zeros(len(changes), dtype=np.int64)

    def sharpness(lines: Lines) -> FloatArray:
        margin = _FURTHER_MARGIN if found else 0
        return lines.pooled(lines.apart_from(found)) - costs[lines.period] - margin

    def accept(lines: Lines, rows: IntArray) -> None:
        passes = evidence[rows] > needed
        if passes.any():
            passes &= ~is_stray(lines, found) & ~is_negative(lines, costs)
            seasons[rows] = fundamentals(lines, found, costs) * passes

    for period, rows in by_period(np.where(evidence > needed, leader.periods, 0)):
        lines = Lines(leader.whitened[rows], period)
        if found:
            # What the found seasons leave behind is more than the noise model can describe.
            evidence[rows] = np.minimum(evidence[rows], sharpness(lines))
        accept(lines, rows)
    # An autoregression predicts an almost noiseless wave as well as a season does.
    for period, rows in by_period(np.where(evidence > needed, 0, leader.dominant_periods)):
        lines = Lines(changes[rows], period)
        evidence[rows] = np.maximum(evidence[rows], sharpness(lines) - _LINE_MARGIN)
        if not found:
            lasting = persistence(changes[rows], period) - costs[period]
            evidence[rows] = np.maximum(evidence[rows], lasting)
        accept(lines, rows)
    rows = np.flatnonzero(evidence <= needed)
    if len(rows) and not found and changes.shape[1] >= 3 * QUARTERS - 1:
        quarterly = quarterly_evidence(changes[rows]) - costs[QUARTERS]
        evidence[rows] = np.maximum(evidence[rows], quarterly)
        if len(rows := rows[quarterly > needed]):
            seasons[rows] = fundamentals(Lines(leader.whitened[rows], QUARTERS), found, costs)
    return seasons, evidence


def _take_apart(changes: FloatArray, periods: tuple[int, ...]) -> tuple[FloatArray, FloatArray]:
    """The changes without their seasons, and each season's variance in the levels.

    Shorter seasons go first, and so keep what they share with longer ones.
    """
    residuals = centre(changes)
    patterns = [np.zeros((len(changes), period)) for period in periods]
    for _ in range(1 if len(periods) == 1 else 6):
        for period, pattern in zip(periods, patterns, strict=True):
            update = season_means(residuals, period)
            residuals = residuals - repeat_pattern(update, changes.shape[1])
            pattern += update
    variances = [np.cumsum(centre(pattern), axis=1).var(axis=1) for pattern in patterns]
    return residuals, np.stack(variances, axis=1)


def search_periods(
    values: FloatArray, limit: int, alpha: float, suggested: Sequence[int] = ()
) -> tuple[IntArray, FloatArray]:
    """Seasonal periods from 2 to ``limit``, which is at most a third of the length.

    Returns each row's periods, largest swing first and padded with 0, and the p-value of the
    hypothesis that it has none. ``suggested`` periods get most of the level ``alpha``.
    """
    # Seasons past the limit are sought too, or their harmonics would be reported in their place.
    longest = (values.shape[1] - 1) // 2
    size = np.abs(values).max(axis=1, keepdims=True)
    changes = np.diff(values / np.where(size > 0, size, 1), axis=1)
    # Rounding errors can repeat, and are larger in values that were once single precision.
    is_single = (values.astype(np.float32) == values).all(axis=1)
    rounding = np.where(is_single, np.finfo(np.float32).eps, ROUNDING)
    periods = np.zeros((len(values), _MAX_SEASONS), dtype=np.int64)
    pvalues = np.ones(len(values))

    pending: list[tuple[IntArray, tuple[int, ...]]] = [(np.arange(len(values)), ())]
    while pending:
        rows, found = pending.pop()
        harmonics = absorbed(changes[rows], found)
        for part, members in by_period(harmonics):
            pending.append((rows[members], tuple(other for other in found if other != part)))
        rows = rows[harmonics == 0]
        residuals = centre(changes[rows])
        if found:
            residuals, variances = _take_apart(residuals, found)
            periods[rows] = 0
            count = sum(period <= limit for period in found)
            periods[rows, :count] = np.array(found)[np.argsort(-variances[:, :count], axis=1)]
        varies = residuals.std(axis=1) > rounding[rows] + 1e-6 * changes[rows].std(axis=1)
        if len(found) == _MAX_SEASONS or not varies.any():
            continue
        rows = rows[varies]
        costs = period_costs(longest, limit, [*suggested, *_companions(found)])
        seasons, evidence = _next_season(residuals[varies], found, costs, -log(alpha))
        if not found:
            pvalues[rows] = np.exp(-np.maximum(evidence, 0))
        for period, members in by_period(seasons):
            if all(other % period for other in found):
                pending.append((rows[members], joined(found, period, longest)))
    pvalues[(periods[:, 0] == 0) & (pvalues < alpha)] = 1
    return periods, pvalues
