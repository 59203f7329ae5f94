"""A fitted season, as tables that any date can be looked up in."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from sk_season._typing import FloatArray
from sk_season.stats.calendar_fit.axes import Axis, Times
from sk_season.stats.calendar_fit.sampling import Sampling
from sk_season.stats.calendar_fit.terms import divide

# Hours are alike for a whole day, so a shape by chance is about this much larger than if each were
# a separate draw. It is a round number, above the 1 at which half of all such shapes would be kept.
SHAPE_CAUTION = 3.0


@dataclass(frozen=True)
class Pattern:
    """The sum of some tables less ``centre``, times one plus ``gains``. Rows are series."""

    name: str | float
    axes: tuple[Axis, ...]
    tables: tuple[FloatArray, ...]
    centre: FloatArray
    gain_axis: Axis
    gains: FloatArray
    is_sharp: tuple[bool, ...]

    def effects(self, times: Times) -> FloatArray:
        """(series, time)."""
        total = np.zeros((len(times), len(self.centre))) - self.centre
        for axis, table in zip(self.axes, self.tables, strict=True):
            total += axis.design(times) @ table.T
        return (total * (1 + self.gain_axis.design(times) @ self.gains.T)).T

    def hours_of_sharp_days(self, sampling: Sampling, shapes: FloatArray) -> "Pattern | None":
        """How far each hour departs from a sharp day's effect, as a share of it.

        Christmas takes more from the rush hour than from the night. ``shapes`` are residuals less
        their daily means.
        """
        if not any(self.is_sharp):
            return None
        slots = sampling.times_of_day()
        sharp = Pattern(
            self.name,
            tuple(compress(self.axes, self.is_sharp)),
            tuple(compress(self.tables, self.is_sharp)),
            np.zeros_like(self.centre),
            slots,
            np.zeros((len(shapes), slots.size)),
            (True,) * sum(self.is_sharp),
        )
        observed, by_slot = ~np.isnan(shapes), slots.design(sampling.times)
        days, shapes = sharp.effects(sampling.times) * observed, np.nan_to_num(shapes)
        sizes = days**2 @ by_slot
        shares = divide(days * shapes @ by_slot, sizes)
        noise = divide(shapes**2 @ by_slot, observed @ by_slot).sum(axis=1)
        kept = np.maximum(1 - SHAPE_CAUTION * divide(noise, np.vecdot(shares**2, sizes)), 0)
        return replace(sharp, gains=kept[:, None] * shares - 1)

    def take(self, rows: Any) -> "Pattern":
        tables = tuple(table[rows] for table in self.tables)
        return replace(self, tables=tables, centre=self.centre[rows], gains=self.gains[rows])

    def scaled(self, units: FloatArray) -> "Pattern":
        tables = tuple(table * units[:, None] for table in self.tables)
        return replace(self, tables=tables, centre=self.centre * units)


def concatenate(pieces: tuple[Pattern, ...]) -> Pattern:
    """The series of several fits of one plan."""
    return replace(
        pieces[0],
        tables=tuple(map(np.vstack, zip(*(piece.tables for piece in pieces), strict=True))),
        centre=np.concatenate([piece.centre for piece in pieces]),
        gains=np.vstack([piece.gains for piece in pieces]),
    )
