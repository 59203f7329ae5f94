"""Where dates fall in a table of effects. Any date has a place, so a table can be projected."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack

from sk_season._typing import DateArray, FloatArray, IntArray
from sk_season.calendar import places

# Dates, or the step numbers of undated series.
Times = NDArray[Any]
# How far each time is through its cycle, from 0 to 1.
Share = Callable[[Times], FloatArray]
DAY = np.timedelta64(1, "D")


class Axis(Protocol):
    def design(self, times: Times) -> csr_array:
        """The matrix that takes a table's cells to its values at ``times``."""


class Designs:
    """The designs of axes at some times. Tables share axes, and each design is made once."""

    def __init__(self, times: Times) -> None:
        self.times = times
        self._made: dict[int, tuple[Axis, csr_array]] = {}

    def __getitem__(self, axis: Axis) -> csr_array:
        if id(axis) not in self._made:
            # The axis is kept too, so that no other can come to have its id.
            self._made[id(axis)] = axis, axis.design(self.times)
        return self._made[id(axis)][1]


def elapsed(times: Times) -> FloatArray:
    """Days since 1970, or steps."""
    return (times - np.datetime64(0, "D")) / DAY if times.dtype.kind == "M" else times * 1.0


def share_of_year(dates: DateArray) -> FloatArray:
    """The same for a date in every year; 29 February lies halfway between its neighbours."""
    day = places.day_of_year(dates) + places.time_of_day(dates)
    return (day - np.clip((day - places.LEAP_DAY + 1) / 2, 0, 1)) / 365


def share_of_month(dates: DateArray) -> FloatArray:
    return (places.day_of_month(dates) + 0.5) / places.days_in_month(dates)


def share_of_cycle(steps: Times, period: float) -> FloatArray:
    return steps % period / period


def indicators(cells: IntArray, size: int) -> csr_array:
    """A row for each of ``cells`` with a 1 in that column, or empty where there is none such."""
    used = (cells >= 0) & (cells < size)
    return _by_rows(np.ones(used.sum()), cells[used], used, size)


def _by_rows(weights: FloatArray, cells: IntArray, counts: NDArray[Any], size: int) -> csr_array:
    """A matrix whose rows take so many of the entries each, in turn."""
    return csr_array((weights, cells, np.append(0, counts.cumsum())), shape=(len(counts), size))


def ranges(starts: IntArray, counts: IntArray) -> IntArray:
    """So many numbers from each start on, end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - (counts.cumsum() - counts), counts)


def _between(positions: FloatArray, size: int) -> csr_array:
    below, beyond = np.divmod(np.round(positions, 9), 1)
    cells = (below.astype(np.int64)[:, None] + np.arange(2)) % size
    weights = np.column_stack([1 - beyond, beyond])
    used = weights > 0
    return _by_rows(weights[used], cells[used], used.sum(axis=1), size)


@dataclass(frozen=True)
class Knots:
    """The middles of ``size`` equal stretches of time. The outer ones hold for ever."""

    start: float
    spacing: float
    size: int

    def design(self, times: Times) -> csr_array:
        positions = (elapsed(times) - self.start) / self.spacing - 0.5
        return _between(np.clip(positions, 0, self.size - 1), self.size)


@dataclass(frozen=True)
class Ring:
    """Evenly spaced places around a cycle, joined by straight lines."""

    share: Share
    size: int

    def design(self, times: Times) -> csr_array:
        return _between(self.share(times) * self.size, self.size)


@dataclass(frozen=True)
class Slots:
    """The places that were open, such as hours or weekdays. A closed one reads the nearest."""

    place: Callable[[Times], NDArray[Any]]
    known: NDArray[Any]

    @property
    def size(self) -> int:
        return len(self.known)

    def cells(self, times: Times) -> IntArray:
        return np.searchsorted((self.known[1:] + self.known[:-1]) / 2, self.place(times))

    def design(self, times: Times) -> csr_array:
        return indicators(self.cells(times), self.size)


@dataclass(frozen=True)
class Cells:
    """Places numbered from 0. A time whose number is out of range reads nothing."""

    place: Callable[[Times], IntArray]
    size: int

    def design(self, times: Times) -> csr_array:
        return indicators(self.place(times), self.size)


@dataclass(frozen=True)
class Crossed:
    """A table with a cell for every row and column, row by row."""

    rows: Axis
    columns: Axis

    def design(self, times: Times) -> csr_array:
        rows, columns = self.rows.design(times), self.columns.design(times)
        n_rows, n_columns = np.diff(rows.indptr), np.diff(columns.indptr)
        repeats = np.repeat(n_columns, n_rows)
        column = ranges(np.repeat(columns.indptr[:-1], n_rows), repeats)
        cells = np.repeat(rows.indices.astype(np.int64) * columns.shape[1], repeats)
        return _by_rows(
            np.repeat(rows.data, repeats) * columns.data[column],
            cells + columns.indices[column],
            n_rows * n_columns,
            rows.shape[1] * columns.shape[1],
        )


@dataclass(frozen=True)
class Joined:
    """Several tables end to end, whose values add up."""

    parts: tuple[Axis, ...]

    def design(self, times: Times) -> csr_array:
        return hstack([part.design(times) for part in self.parts], format="csr")


@dataclass(frozen=True)
class HeldDays:
    """The mean of a table of days over those that an observation holds.

    These are the ``n_days`` that end on its date, or else its calendar period of ``n_months``.
    """

    days: Axis
    n_days: int
    n_months: int = 0

    def design(self, times: Times) -> csr_array:
        stops = times.astype("M8[D]") + DAY
        starts = stops - self.n_days * DAY
        if self.n_months:
            months = places.month_number(times) // self.n_months * self.n_months
            starts, stops = (
                (months + ahead).view("M8[M]").astype("M8[D]") for ahead in (0, self.n_months)
            )
        counts = (stops - starts) // DAY
        held = ranges(starts.view(np.int64), counts).view("M8[D]")
        means = _by_rows(np.repeat(1 / counts, counts), np.arange(len(held)), counts, len(held))
        return means @ self.days.design(held)
