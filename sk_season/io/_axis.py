"""Find where a sheet keeps its dates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.io._dates import PER_YEAR, Stamp, is_day, read_time
from sk_season.io._grid import Grid
from sk_season.io._grouping import first_of_each, last_where, number_groups
from sk_season.io._numbers import Kind
from sk_season.io._numeric_dates import read_numeric_dates
from sk_season.io._words import is_summary, squeeze, time_role

_DATED, _YEAR, _SEASON = 1, 2, 3
_HEADER_DEPTH = 200
_MAX_CANDIDATES = 12


@dataclass
class Axis:
    """The date of each row of a grid; in a table of years by months, also each column's season."""

    grid: Grid
    columns: list[int]  # the cells that a date is made of
    stamps: list[Stamp]
    index: IntArray  # for each row, into stamps; -1 without a date
    role: str | None = None  # what the header calls the dates
    season_row: int | None = None
    seasons: dict[int, Stamp] = field(default_factory=dict)
    note: str | None = None

    def label(self, row: int | np.integer) -> str:
        """The date cells of a row, as written."""
        return " ".join(self.grid.text(row, column) for column in self.columns).strip()

    @cached_property
    def score(self) -> float:
        """How likely these are the dates of the values, rather than facts about them."""
        dated = self.index >= 0
        others = np.delete(self.grid.kinds[dated], self.columns, axis=1)
        if not (others == Kind.NUMBER).any():
            return 0
        score: float = len(set(self.stamps)) * max(len(set(self.seasons.values())), 1)
        if not self.seasons and all(stamp.unit == "year" for stamp in self.stamps):
            score /= 2
        return score * (2 if self.role else 1) * (1 if len(self.stamps) == dated.sum() else 0.6)


def find_axes(grid: Grid, time_col: str | None) -> list[Axis]:
    """Every way to date the values of a sheet, down or across, the likeliest first."""
    forms = np.zeros(len(grid.cells.text), dtype=np.int8)
    for code, stamp in grid.cells.stamps.items():
        forms[code] = _SEASON if stamp.year is None else _YEAR if stamp.unit == "year" else _DATED
    axes = list(_Search(grid, forms[grid.codes], time_col).axes())
    if time_col is None:
        axes += _Search(grid.transpose(), forms[grid.codes.T], None).axes()
    return sorted((axis for axis in axes if axis.score), key=lambda axis: -axis.score)


def _fill_a_year(seasons: list[Stamp]) -> bool:
    """Whether there are enough kinds of season to rule out codes such as M1, M2 and M3."""
    needed = {"half": 2, "quarter": 3}
    return any(
        len({season for season in seasons if season.unit == unit}) >= needed.get(unit, 4)
        for unit in {season.unit for season in seasons} - {"year"}
    )


def _counts_on(values: FloatArray) -> bool:
    """Whether most changes are steps of one, as those of years and month numbers are."""
    steps = np.abs(np.diff(values))
    starts_again = (values[1:] == 1) & np.isin(values[:-1], (4, 12))
    return bool(steps.any()) and np.mean(((steps == 1) | starts_again)[steps > 0]) >= 0.6


class _Search:
    """The search for dates that run down one orientation of a grid."""

    def __init__(self, grid: Grid, forms: np.ndarray, time_col: str | None) -> None:
        self.grid, self.cells, self.forms, self.time_col = grid, grid.cells, forms, time_col
        self.n_numbers = (grid.kinds == Kind.NUMBER).sum(axis=0)
        self.roles = self._roles()

    def _roles(self) -> dict[int, str]:
        """The columns whose header says that they hold time."""
        top = self.grid.codes[:_HEADER_DEPTH]
        above_data = np.cumsum(self.forms[:_HEADER_DEPTH] > 0, axis=0) <= 1
        words = (self.cells.kind[top] != Kind.NUMBER) & (top > 0) & above_data
        role_of = {code: time_role(self.cells.text[code]) for code in np.unique(top[words])}
        named = np.isin(top, [code for code, role in role_of.items() if role]) & words
        return {int(c): str(role_of[top[r, c]]) for r, c in np.argwhere(named)}

    def axes(self) -> Iterator[Axis]:
        n_dated, n_years = ((self.forms == form).sum(axis=0) for form in (_DATED, _YEAR))
        n_seasons = (self.forms == _SEASON).sum(axis=0)
        textual = n_dated + n_seasons * ((n_years > 0) & (n_seasons > 1))
        dated = [c for c in np.argsort(-textual, kind="stable")[:_MAX_CANDIDATES] if textual[c]]
        years = np.flatnonzero((n_years > n_dated) & (n_years >= 0.7 * self.n_numbers))
        numeric = sorted({*self.roles, *np.flatnonzero(self.n_numbers > 1)[:2].tolist()})
        allowed = self._allowed_columns()
        for column in dated:
            if allowed[column]:
                yield self._from_dates(int(column), self.cells.stamps)
        for column in years[allowed[years]][:_MAX_CANDIDATES].tolist():
            if axis := self._from_years(column):
                yield axis
        for column in numeric[:_MAX_CANDIDATES]:
            if allowed[column] and self.n_numbers[column] > n_dated[column]:
                yield from self._from_numbers(column)

    def _allowed_columns(self) -> BoolArray:
        top = self.grid.codes[:_HEADER_DEPTH]
        if self.time_col is None:
            return np.ones(top.shape[1], dtype=bool)
        name = squeeze(self.time_col)
        matching = [code for code in np.unique(top) if squeeze(self.cells.text[code]) == name]
        allowed = np.isin(top, matching).sum(axis=0) > 0
        for column in np.flatnonzero(allowed).tolist():
            self.roles.setdefault(column, "date")
        return allowed

    def _whole(self, column: int, rows: BoolArray) -> FloatArray:
        values = self.cells.whole[self.grid.codes[rows, column]]
        return values[~np.isnan(values)]

    def _axis(
        self, columns: list[int], parts: np.ndarray, make: Callable[..., Stamp | None]
    ) -> Axis:
        """Call ``make`` once for each distinct row of ``parts``."""
        groups = number_groups(parts)
        made = [make(*row) for row in parts[first_of_each(groups)].tolist()]
        valid = np.array([stamp is not None for stamp in made])
        index = np.where(valid, np.cumsum(valid) - 1, -1)[groups]
        roles = [self.roles[column] for column in columns[:2] if column in self.roles]
        role = next((role for role in roles if role in PER_YEAR), roles[0] if roles else None)
        return Axis(self.grid, columns, [stamp for stamp in made if stamp], index, role)

    def _from_dates(self, column: int, stamps: dict[int, Stamp]) -> Axis:
        """One column of dates. A month without a year takes the last year above it."""
        codes, forms = self.grid.codes[:, column], self.forms[:, column]
        carrier = codes[last_where((forms == _DATED) | (forms == _YEAR))]

        def make(code: int, year_code: int) -> Stamp | None:
            stamp, above = stamps.get(code), stamps.get(year_code)
            if stamp is None or stamp.year is not None:
                return stamp
            if above is None or above.year is None or above.unit in ("day", "unordered"):
                return None
            return stamp._replace(year=above.year, short_year=above.short_year)

        parts = np.column_stack([codes, np.where(forms == _SEASON, carrier, 0)])
        return self._with_clock(self._axis([column], parts, make))

    def _with_clock(self, axis: Axis) -> Axis:
        """Add the time of day from a column of its own, where the days repeat."""
        dated = axis.index >= 0
        if len(axis.stamps) == dated.sum() or any(stamp.seconds for stamp in axis.stamps):
            return axis
        if not any(stamp.unit in ("day", "unordered") for stamp in axis.stamps):
            return axis
        row = np.flatnonzero(dated)[dated.sum() // 2]
        for column in range(min(self.grid.codes.shape[1], _HEADER_DEPTH)):
            in_hours = self.roles.get(column) == "hour"
            if column in axis.columns or not (in_hours or read_time(self.grid.text(row, column))):
                continue

            def make(position: int, code: int, *minute_codes: int) -> Stamp | None:
                hour, minute = self.cells.whole[code], self.cells.whole[list(minute_codes)].sum()
                clock = (hour * 3600, None) if 0 <= hour <= 24 else read_time(self.cells.text[code])
                if position < 0 or clock is None or not 0 <= minute < 60:
                    return None
                seconds = clock[0] + minute * 60
                return axis.stamps[position]._replace(seconds=seconds, utc_offset=clock[1])

            minutes = [c for c, role in self.roles.items() if role == "minute" and in_hours]
            columns = [column, *minutes[:1]]
            parts = np.column_stack([axis.index, self.grid.codes[:, columns]])
            return self._axis([*axis.columns, *columns], parts, make)
        return axis

    def _from_years(self, column: int) -> Axis | None:
        """A column of years: with a column of seasons, under a row of them, or alone."""
        is_year = self.forms[:, column] == _YEAR
        codes = self.grid.codes[:, column]
        years = np.array([self.cells.stamps[code].year for code in pd.unique(codes[is_year])])
        if column not in self.roles and len(years) > 1 and not _counts_on(np.sort(years)):
            return None
        carrier = last_where(codes > 0)
        partners = self._season_columns(column, is_year[carrier])
        if partners and (column in self.roles or len(years) <= is_year[carrier].sum() / 1.5):
            parts = np.column_stack([codes[carrier], self.grid.codes[:, partners]])
            parts[(codes == 0) & (parts[:, 1] == 0), 0] = 0
            return self._with_clock(self._axis([column, *partners], parts, self._join))
        axis = self._axis([column], codes[:, None], self._join)
        self._add_season_row(axis, is_year)
        if axis.seasons or column in self.roles or _counts_on(years):
            return axis
        return None

    def _season_columns(self, year_column: int, rows: BoolArray) -> list[int]:
        """The column of months or quarters that goes with a column of years, and that of days."""
        named = (self.forms[rows] == _SEASON).sum(axis=0)
        candidates = np.argsort(-named, kind="stable")[:_MAX_CANDIDATES].tolist()
        for column in sorted(candidates, key=lambda column: self.roles.get(column) != "month"):
            codes = self.grid.codes[rows & (self.forms[:, column] == _SEASON), column]
            seasons = [self.cells.stamps[code] for code in np.unique(codes)]
            if named[column] > rows.sum() / 3 and (column in self.roles or _fill_a_year(seasons)):
                return [column, *self._numbered_column(column, rows, ("day",), 31)]
        partners = self._numbered_column(year_column, rows, (*PER_YEAR, "date"), 53)
        if partners and self.roles.get(partners[0], "month") == "month":
            return partners + self._numbered_column(partners[0], rows, ("day",), 31)
        return partners

    def _numbered_column(
        self, beside: int, rows: BoolArray, roles: tuple[str, ...], largest: int
    ) -> list[int]:
        """A column of small whole numbers that is named for one of ``roles``, or counts on."""
        named = [column for column, role in self.roles.items() if role in roles]
        finest_first = sorted(named, key=lambda column: -PER_YEAR.get(self.roles[column], 0))
        for column in [*finest_first, beside + 1]:
            if column == beside or column >= self.grid.codes.shape[1]:
                continue
            values = self._whole(column, rows)
            if len(values) <= rows.sum() / 2 or np.mean((values >= 1) & (values <= largest)) < 0.9:
                continue
            counts_months = roles != ("day",) or values.max() >= 28
            if column in named or (counts_months and _counts_on(values) and 1 in values):
                return [column]
        return []

    def _join(self, year_code: int, *codes: int) -> Stamp | None:
        """A date from the cells of its year, its season and its day."""
        year = self.cells.stamps.get(year_code)
        if year is None or year.unit != "year" or year.year is None:
            return None
        if not codes or not codes[0] or is_summary(self.cells.text[codes[0]]):
            return year
        season = self.cells.stamps.get(codes[0])
        if 1 <= (number := self.cells.whole[codes[0]]) <= 53:
            season = Stamp("numbered", None, int(number))
        if season is None or season.year is not None:
            return None
        if len(codes) == 1:
            return season._replace(year=year.year)
        day = self.cells.whole[codes[1]]
        if 1 <= day <= 31 and is_day(year.year, season.number, int(day)):
            return Stamp("day", year.year, season.number, int(day))
        return None

    def _add_season_row(self, axis: Axis, is_year: BoolArray) -> None:
        """Look above the years for a header of months or quarters."""
        last = min(np.flatnonzero(is_year)[-1], _HEADER_DEPTH)
        for row in np.flatnonzero(~is_year[:last]).tolist():
            codes = self.grid.codes[row]
            named = np.flatnonzero(self.forms[row] == _SEASON).tolist()
            seasons = {column: self.cells.stamps[codes[column]] for column in named}
            numbers = self.cells.whole[codes]
            numbered = np.flatnonzero(~np.isnan(numbers)).tolist()
            if numbers[numbered].tolist() in ([1, 2, 3, 4], list(range(1, 13))):
                seasons = {c: Stamp("numbered", None, int(numbers[c])) for c in numbered}
            # Under "Jan", 1850 is a value and not a year.
            if _fill_a_year(list(seasons.values())) and axis.columns[0] not in seasons:
                axis.season_row, axis.seasons = row, seasons
                return
        filled = np.flatnonzero(self.grid.codes.any(axis=0)).tolist()
        if (
            is_year[0]
            and len(filled) == 13
            and filled[0] == axis.columns[0]
            and not self.grid.transposed
        ):
            axis.seasons = {c: Stamp("month", None, month) for month, c in enumerate(filled[1:], 1)}
            axis.note = "The twelve unnamed columns after the year were read as its months."

    def _from_numbers(self, column: int) -> Iterator[Axis]:
        """A column of dates that look like values."""
        codes = pd.unique(self.grid.codes[:, column])
        codes = codes[self.cells.kind[codes] == Kind.NUMBER]
        named = self.roles.get(column) not in (None, "hour", "minute")
        values = np.fmin(self.cells.point[codes], self.cells.comma[codes])
        made, note = read_numeric_dates(self.cells.text[codes], values, named=named)
        stamps = {code: stamp for code, stamp in zip(codes.tolist(), made, strict=False) if stamp}
        if len(stamps) < 0.8 * len(codes) or all(s.unit == "year" for s in stamps.values()):
            return
        if named or _counts_on(np.array([s.number + s.day for s in stamps.values()])):
            axis = self._from_dates(column, self.cells.stamps | stamps)
            axis.note = note
            yield axis
