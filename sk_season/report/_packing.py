"""Numbers and dates in few bytes. ``assets/unpack.js`` reads them back."""

from base64 import b64encode
from typing import NamedTuple

import numpy as np

from sk_season._typing import FloatArray, IntArray
from sk_season.calendar.places import SEASON_DAYS, calendar_days, month_number
from sk_season.panel import Panel, local_times

_DAY = 86_400_000  # milliseconds


def pack(values: FloatArray, n_bytes: int) -> list[str]:
    """Each row in base 64: ``n_bytes``, its two extremes, and each value's level between them.

    The highest level marks a gap.
    """
    low, high = (one.reduce(values, axis=1, keepdims=True) for one in (np.fmin, np.fmax))
    # In halves, so that no range overflows.
    span, gap = high / 2 - low / 2, 256**n_bytes - 1
    shares = (values / 2 - low / 2) / np.where(span > 0, span, 1)
    levels = np.where(np.isnan(values), gap, np.rint(shares * (gap - 1))).astype("<u4", order="C")
    digits = levels[..., None].view(np.uint8)[..., :n_bytes].reshape(len(values), -1)
    extremes = np.hstack([low, high]).astype("<f8", order="C").view(np.uint8)
    rows = np.hstack([np.full((len(values), 1), n_bytes, np.uint8), extremes, digits])
    return [b64encode(row.tobytes()).decode() for row in rows]


def thin(values: FloatArray, n_points: int) -> IntArray:
    """The steps to draw, in order: both ends, and the lowest and highest of each short run."""
    n_series, length = values.shape
    width = -(-length // (n_points // 2 - 1))
    runs = np.pad(values, ((0, 0), (0, -length % width)), constant_values=np.nan)
    runs = runs.reshape(n_series, -1, width)
    gaps, firsts = np.isnan(runs), np.arange(0, length, width)
    lowest = np.where(gaps, np.inf, runs).argmin(axis=2) + firsts
    highest = np.where(gaps, -np.inf, runs).argmax(axis=2) + firsts
    return np.sort(np.hstack([np.tile([0, length - 1], (n_series, 1)), lowest, highest]), axis=1)


class Axis(NamedTuple):
    """The times of a line, in the ticks of its `Clock`."""

    precision: str
    first: int
    stride: int
    #: The strides from each point to the next; None if each is one.
    moves: tuple[int, ...] | None


class Clock(NamedTuple):
    """The time of each step of a series, and how finely it is worth telling.

    Ticks are months since 1970 down to a ``precision`` of "month", and milliseconds since then
    for "day", "minute" and "second". For "step" they count from 1.
    """

    precision: str
    ticks: IntArray

    @classmethod
    def of(cls, panel: Panel, row: int) -> "Clock":
        times = local_times(panel, row)
        if np.isnat(times[0]):
            return cls("step", np.arange(1, len(times) + 1))
        ticks = times.astype("M8[ms]").view(np.int64)
        shortest = np.diff(ticks).min(initial=366 * _DAY) / _DAY
        if shortest < 0.9:
            return cls("minute" if shortest * 1440 > 0.99 or shortest <= 0 else "second", ticks)
        days = calendar_days(times)
        if shortest < 0.9 * SEASON_DAYS["month"] or len(times) == 1:
            return cls("day", days.view(np.int64) * _DAY)
        months = month_number(days)
        if (stride := int(np.diff(months).min())) == 0:
            return cls("day", days.view(np.int64) * _DAY)
        return cls({3: "quarter", 12: "year"}.get(stride, "month"), months)

    def axis(self, steps: IntArray | slice) -> Axis:
        ticks = self.ticks[steps]
        stride = max(int(np.gcd.reduce(np.diff(ticks))), 1)
        moves = np.diff(ticks) // stride
        uneven = tuple(moves.tolist()) if (moves != 1).any() else None
        return Axis(self.precision, int(ticks[0]), stride, uneven)
