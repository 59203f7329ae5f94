"""A way to date the values of a sheet, and the measure by which such ways are weighed."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sk_season.io.cells import Kind, Stamp
from sk_season.io.grid import Grid
from sk_season.io.layout._groups import first_of, group_by

# Chosen so that three evenly spaced months outweigh any run of numbers that could be years.
_NUMBERS_WEIGHT, _ENOUGH_NUMBERS, _ENOUGH_DATES = 0.42, 6, 24
_CLOSE = 0.6  # more than two dates weigh against three, as a header's first and last dates may


@dataclass(frozen=True, eq=False)
class Axis:
    """The date of each row of a grid; in a table of years by months, also each column's season."""

    grid: Grid
    columns: list[int]  # the cells that a date is made of
    stamps: list[Stamp]  # in order of first appearance
    index: np.ndarray  # for each row, into stamps; -1 without a date
    role: str = ""  # what the header calls the dates: "date", a unit, "other" or nothing
    season_row: int = -1
    seasons: dict[int, Stamp] = field(default_factory=dict)
    note: str = ""

    @property
    def kind(self) -> str:
        """The argument ``layout`` that chooses this axis."""
        return "years" if self.seasons else "across" if self.grid.transposed else "wide"

    def label(self, row: int | np.integer) -> str:
        """The date cells of a row, as written."""
        return " ".join(self.grid.text(row, self.columns)).strip()

    def count_numbers(self) -> int:
        """How many numbers stand beside the dates."""
        is_number = (self.grid.kinds == Kind.NUMBER) & (self.index >= 0)[:, None]
        return int(np.count_nonzero(is_number) - np.count_nonzero(is_number[:, self.columns]))


def make_axis(grid: Grid, columns: list[int], parts: list, make: Callable, role: str = "") -> Axis:
    """Date the rows by calling ``make`` once for each distinct combination of ``parts``."""
    firsts = first_of(groups := group_by(*parts))
    made = list(map(make, *(part[firsts].tolist() for part in parts)))
    valid = np.array([stamp is not None for stamp in made])
    index = np.where(valid, np.cumsum(valid) - 1, -1).astype(np.int32)[groups]
    return Axis(grid, columns, list(filter(None, made)), index, role)


def _measure(axis: Axis) -> tuple[bool, int, float, float]:
    """Whether these are more than years, their count, and their shares of even, ordered steps."""
    ((unit, _),) = Counter(stamp.unit for stamp in axis.stamps).most_common(1)
    stamps = [stamp for stamp in dict.fromkeys(axis.stamps) if stamp.unit == unit]
    year, number, day, seconds = np.array([(s.year or 0, *s[2:4], s.seconds) for s in stamps]).T
    shares = [(1.0, 1.0)] if len(stamps) == 1 else []
    for month, day_of_month in [] if shares else [(number, day), (day, number)]:  # as in 01/02/20
        in_year = ((month - 1) * 30.44 + day_of_month + seconds / 86_400) / 365.25
        times = year + (in_year if stamps[0].is_day else (number - 1) / number.max())
        gaps, steps = np.diff(np.sort(times)), np.sign(np.diff(times))
        shares.append((np.isclose(gaps, np.median(gaps), 0.15, 0).mean(), abs(steps.mean())))
    size = len(stamps) * max(len(set(axis.seasons.values())), 1)
    return unit != "year" or bool(axis.seasons), size, *max(shares, key=np.prod)


def weigh(axes: list[Axis]) -> dict[Axis, float]:
    """How likely each axis holds the dates of the values, rather than facts about them.

    Dates weigh more than numbers that could be years, and three times as much where they are
    distinct, ordered and evenly spaced. Coming first, or under a word for time, adds a little;
    another word counts against bare numbers. The weight shrinks with the values that an axis
    leaves undated, and where another beside it resolves time much more finely.
    """
    measures, weights = {axis: _measure(axis) for axis in axes}, {}
    for axis, (are_dates, size, even, ordered) in measures.items():
        beside = [other for other in axes if other.grid.transposed == axis.grid.transposed]
        finest = max(size, *(np.prod(measures[other][:3]) / 2 for other in beside))
        distinct = len(axis.stamps) == np.count_nonzero(axis.index >= 0)
        weight = (1 + even * ordered * (1 + distinct)) * size / finest * (axis.count_numbers() + 1)
        weight *= 1 if are_dates else _NUMBERS_WEIGHT / (2 if axis.role == "other" else 1)
        weight *= 1 if axis.role in ("", "other") or axis.grid.transposed else 1.2
        weight *= 0.9 if any(other.columns < axis.columns for other in beside) else 1
        evidence = np.clip(size, 1.55, _ENOUGH_DATES if are_dates else _ENOUGH_NUMBERS)
        weights[axis] = weight * np.log(evidence - 0.5) * (0.8 if axis.note else 1)
    return weights


def rank(axes: list[Axis]) -> list[Axis]:
    """The axes that run the same way as the weightiest, in order; an error if it has a rival."""
    weights = weigh(axes) if len(axes) > 1 else {axes[0]: 1.0}
    best, *_ = axes = sorted(axes, key=lambda axis: -weights[axis])
    for rival in (axis for axis in axes if weights[axis] > _CLOSE * weights[best]):
        if rival.grid.transposed != best.grid.transposed and rival.kind != best.kind:
            places = " or in ".join(a.grid.name_column(a.columns[0]) for a in (best, rival))
            ways = f'layout="{best.kind}" or layout="{rival.kind}"'
            raise ValueError(f"The dates could be those in {places}. Settle it with {ways}.")
    return [axis for axis in axes if axis.grid.transposed == best.grid.transposed]
