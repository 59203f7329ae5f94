"""The X-11 decomposition, as X-13ARIMA-SEATS runs it with no model, for many series at once.

What is exported here takes and returns ``(n_series, n_time)`` arrays. Inside, time runs down the
first axis, so that every window of a moving average is one contiguous piece of memory.
"""

from sk_season.stats.x11.averages import remove
from sk_season.stats.x11.f_tests import m7, moving_f, stable_f
from sk_season.stats.x11.passes import PERIODS, Decomposition, centred_average, decompose, si_ratios
from sk_season.stats.x11.quality import Quality, quality

__all__ = [
    "PERIODS",
    "Decomposition",
    "Quality",
    "centred_average",
    "decompose",
    "m7",
    "moving_f",
    "quality",
    "remove",
    "si_ratios",
    "stable_f",
]
