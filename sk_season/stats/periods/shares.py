"""The level, shared out among the periods in advance: a weighted Bonferroni rule.

The chance of any false season so stays near the level however many periods are tried.
"""

from collections.abc import Sequence

import numpy as np

from sk_season._typing import FloatArray

# Empirical choices, which examples/benchmarks/period_accuracy.py measures together.

# Shares of the level: calendar periods first, and the rest spread over all, short ones foremost.
_CALENDAR_SHARES = {4: 0.45, 12: 0.28, 7: 0.035, 24: 0.02, 52: 0.015, 365: 0.015, 5: 0.005}
_CALENDAR_SHARES |= dict.fromkeys((48, 96, 144, 168, 288, 336, 672, 1440, 8760), 0.005)
_OTHER_SHARE = 0.11
# What goes to the periods that the dates or the caller suggest.
_SUGGESTED_SHARE = 0.8
# A period past the limit gets this part of its share.
_BEYOND_LIMIT = 0.05
# Short series, whose tests are least exact, inherit only some of the longer periods' shares.
_LEAST_TOTAL = 0.8

# A period that costs less than this is one of the calendar's, or suggested.
LIKELY = 5.0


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


def companions(found: tuple[int, ...]) -> list[int]:
    """The week that a day of hours, half-hours or the like suggests, and the year a week does."""
    if 7 in found and 365 not in found:
        return [365]
    return [7 * day for day in found[:1] if day % 24 == 0 and 7 * day not in found]
