"""The lines that the page draws over time."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from sk_season._typing import FloatArray
from sk_season.panel import Panel, rows_of, same_dates
from sk_season.report._packing import Clock, pack, thin
from sk_season.stats.seasons import known_mean

# A line keeps two points for each pixel of a wide window. In a page of many series it keeps its
# share of the points that make about 6 MB, but never fewer than 33 years of months.
_MOST_POINTS, _POINTS_IN_PAGE, _FEWEST_POINTS = 2400, 1_000_000, 400
# A close-up of hours shows two weeks, and one of days a quarter.
_CLOSE_CYCLES = 14
# Beyond a value for each pixel, a line with a short season is a band, which gets a line of means.
_DENSE, _FEWEST_MEANS, _MOST_MEANS = 1000, 20, 200


class Numbering(dict[Hashable, int]):
    """Numbers things as they come, so that the page holds once what many series share."""

    def __missing__(self, key: Hashable) -> int:
        return self.setdefault(key, len(self))


class Line(NamedTuple):
    """``axis`` is a number in the page's axes, and ``length`` counts the steps before thinning."""

    axis: int
    values: str
    length: int


def pack_lines(
    panel: Panel, axes: Numbering, *, n_bytes: int = 3, close_up: bool = False
) -> list[Line | None]:
    """A line for each series that has values. Three bytes keep seven digits of its range.

    A ``close_up`` is the last cycles of a series that has too many to tell apart.
    """
    lines: list[Line | None] = [None] * len(panel)
    lengths, periods = panel.lengths, panel.periods
    shown = lengths
    if close_up:
        shown = _CLOSE_CYCLES * periods * (periods > 1)
        shown = shown * (lengths > np.maximum(3 * shown, _FEWEST_POINTS))
    n_points = min(max(_POINTS_IN_PAGE // max(len(panel), 1), _FEWEST_POINTS), _MOST_POINTS)
    for group in same_dates(panel):
        for length in np.unique(shown[group][shown[group] > 0]).tolist():
            rows = group[shown[group] == length]
            clock = Clock.of(panel, rows[0])
            clock = clock._replace(ticks=clock.ticks[-length:])
            packed = _pack_alike(rows_of(panel, rows)[:, -length:], clock, axes, n_points, n_bytes)
            for row, (axis, values) in zip(rows.tolist(), packed, strict=True):
                lines[row] = Line(axis, values, length)
    return lines


def pack_means(panel: Panel, axes: Numbering) -> list[Line | None]:
    """For each series that is too dense to follow, its means over runs of whole cycles."""
    lines: list[Line | None] = [None] * len(panel)
    dense = np.flatnonzero(panel.lengths > _DENSE)
    for group in same_dates(panel[dense]):
        rows = dense[group]
        values, clock = rows_of(panel, rows), Clock.of(panel, rows[0])
        length, week = values.shape[1], np.rint(7 / panel.step_days[rows[0]])
        fitting = (
            one for one in (week, panel.periods[rows[0]]) if 1 < one <= length / _FEWEST_MEANS
        )
        cycle = int(next(fitting, 1))
        width = cycle * -(-length // (cycle * _MOST_MEANS))
        runs = values[:, length % width :].reshape(len(rows), -1, width)
        means = np.where(np.isnan(runs).mean(axis=2) < 0.5, known_mean(runs, 2)[..., 0], np.nan)
        axis = axes[clock.axis(slice(length % width + width // 2, None, width))]
        for row, packed in zip(rows.tolist(), pack(means, 2), strict=True):
            lines[row] = Line(axis, packed, means.shape[1])
    return lines


def _pack_alike(
    values: FloatArray, clock: Clock, axes: Numbering, n_points: int, n_bytes: int
) -> list[tuple[int, str]]:
    if values.shape[1] <= n_points:
        numbers = [axes[clock.axis(slice(None))]] * len(values)
    else:
        kept = thin(values, n_points)
        numbers = [axes[clock.axis(steps)] for steps in kept]
        values = np.take_along_axis(values, kept, axis=1)
    return list(zip(numbers, pack(values, n_bytes), strict=True))
