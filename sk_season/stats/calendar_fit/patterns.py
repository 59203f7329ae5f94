"""A fitted season, as tables that any date can be looked up in."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sk_season._typing import FloatArray
from sk_season.stats.calendar_fit.axes import Axis, Knots, Times


@dataclass(frozen=True)
class Pattern:
    """The sum of some tables less ``centre``, times one plus ``gains``. Rows are series."""

    name: str | float
    axes: tuple[Axis, ...]
    tables: tuple[FloatArray, ...]
    centre: FloatArray
    knots: Knots
    gains: FloatArray

    def effects(self, times: Times) -> FloatArray:
        """(series, time)."""
        total = np.zeros((len(times), len(self.centre))) - self.centre
        for axis, table in zip(self.axes, self.tables, strict=True):
            total += axis.design(times) @ table.T
        return (total * (1 + self.knots.design(times) @ self.gains.T)).T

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
