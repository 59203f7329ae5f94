"""A fitted season, as tables that any date can be looked up in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sk_season._typing import FloatArray, IntArray
from sk_season.stats.calendar_fit.axes import Axis, Designs

Season = str | float


@dataclass(frozen=True)
class Table:
    """``values`` are (series, cell of ``axis``). A sharp table holds runs of days."""

    axis: Axis
    values: FloatArray
    is_sharp: bool = False

    def read(self, designs: Designs) -> FloatArray:
        return (designs[self.axis] @ self.values.T).T

    def take(self, rows: IntArray) -> "Table":
        return replace(self, values=self.values[rows])


@dataclass(frozen=True)
class Pattern:
    """The sum of some tables less ``centre``, times ``scale`` if there is one."""

    name: Season
    tables: tuple[Table, ...]
    centre: FloatArray
    scale: Table | None = None

    @property
    def is_idle(self) -> bool:
        """Whether it has no effect on any series."""
        if self.scale and not self.scale.values.any():
            return True
        return not any(table.values.any() for table in self.tables)

    def effects(self, designs: Designs) -> FloatArray:
        """(series, time)."""
        total = sum(table.read(designs) for table in self.tables) - self.centre[:, None]
        return total * self.scale.read(designs) if self.scale else total

    def take(self, rows: IntArray) -> "Pattern":
        tables = tuple(table.take(rows) for table in self.tables)
        return Pattern(self.name, tables, self.centre[rows], self.scale and self.scale.take(rows))

    def in_units(self, units: FloatArray) -> "Pattern":
        tables = tuple(replace(one, values=one.values * units[:, None]) for one in self.tables)
        return replace(self, tables=tables, centre=self.centre * units)


def concatenate(pieces: Sequence[Pattern]) -> Pattern:
    """The series of several fits of one plan."""

    def stacked(tables: Sequence[Table]) -> Table:
        return replace(tables[0], values=np.vstack([table.values for table in tables]))

    scales = [piece.scale for piece in pieces if piece.scale]
    return Pattern(
        pieces[0].name,
        tuple(map(stacked, zip(*(piece.tables for piece in pieces), strict=True))),
        np.concatenate([piece.centre for piece in pieces]),
        stacked(scales) if scales else None,
    )
