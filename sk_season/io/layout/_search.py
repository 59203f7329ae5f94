"""Find every column of a grid that could hold its dates."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from string import digits

import numpy as np
import pandas as pd

from sk_season._typing import BoolArray, FloatArray
from sk_season.io import cells
from sk_season.io._options import Options
from sk_season.io.cells import PER_YEAR, Kind, Stamp, words
from sk_season.io.grid import Grid
from sk_season.io.layout._axis import Axis, make_axis
from sk_season.io.layout._groups import fill_down

HEADER_DEPTH = 200
_DATED, _YEAR, _SEASON = 1, 2, 3


def counts_on(values: FloatArray) -> bool:
    """Whether most changes are steps of one, as those of years and month numbers are."""
    steps, starts_again = np.abs(np.diff(values)), (values[1:] == 1) & np.isin(values[:-1], (4, 12))
    return bool(steps.any()) and np.mean(((steps == 1) | starts_again)[steps > 0]) >= 0.6


def columns_called(grid: Grid, name: str, depth: int = HEADER_DEPTH) -> list[int]:
    """The columns with this name near their top, or the one at a place such as "column 3"."""
    top, text, bare = grid.codes[:depth], grid.cells.text, words.squeeze(name)
    codes, kind = pd.unique(top[top > 0]), grid.cells.kind
    alike = (c for c in codes[kind[codes] != Kind.NUMBER] if words.squeeze(text[c]) == bare)
    found = np.isin(top, codes[text[codes] == name].tolist() or list(alike)).nonzero()[1].tolist()
    return [*dict.fromkeys(found)] or [c for c in range(len(top.T)) if grid.name_column(c) == name]


class Search:
    """The search for dates that run down a grid. ``year`` is that of months which have none."""

    def __init__(self, grid: Grid, options: Options, year: int | None = None) -> None:
        self.grid, self.cells, self.options, self.year = grid, grid.cells, options, year
        forms = np.zeros(len(grid.cells.text), dtype=np.int8)
        for code, s in grid.cells.stamps.items():
            forms[code] = _SEASON if s.year is None else _YEAR if s.unit == "year" else _DATED
        self.forms = forms[grid.codes]
        at = np.s_[:HEADER_DEPTH, : HEADER_DEPTH if grid.transposed else None]
        labels = grid.codes[at] * (grid.kinds[at] != Kind.NUMBER)
        labels *= np.cumsum(self.forms[at] > 0, axis=0) <= 1  # above the dates
        roles = {code: words.time_role(self.cells.text[code]) for code in pd.unique(labels.ravel())}
        named = np.argwhere(np.isin(labels, [code for code in roles if roles[code]])).tolist()
        self.labels = labels * (self.forms[at] == 0) * (not grid.transposed)
        others = () if grid.transposed else options.id_col + options.value_col
        self.taken = [column for name in others for column in columns_called(grid, name)[:1]]
        self.given = [columns_called(grid, name) for name in options.time_col]
        self.roles = {column: "date" for columns in self.given for column in columns}
        self.roles |= {column: str(roles[labels[row, column]]) for row, column in named}
        if not self.given and grid.transposed and options.header:
            self.given = [list(options.header)]

    def candidates(self, merit: np.ndarray | np.bool_) -> list[int]:
        """The dozen columns of most ``merit``, among those that the options allow."""
        found = np.setdiff1d(np.flatnonzero(merit), self.taken).tolist()
        found = [column for column in found if not self.given or column in self.given[0]]
        return sorted(found, key=lambda column: -int(np.take(merit, column)))[:12]

    def axes(self) -> Iterator[Axis]:
        """Each reading of a column as dates."""
        if self.given[1:] or self.options.date_format:
            others = [columns[0] for columns in self.given[1:] if columns]
            firsts = self.candidates(self.grid.codes.any(axis=0) & all(self.given))
            yield from (self._from_text([column, *others]) for column in firsts)
            return
        n_dated, n_years, n_seasons = ((self.forms == f).sum(0) for f in (_DATED, _YEAR, _SEASON))
        n_numbers = (self.grid.kinds == Kind.NUMBER).sum(axis=0)
        n_seasons *= ((n_years > 0) & (n_seasons > 1)) | bool(self.year)
        is_named = np.isin(np.arange(len(n_years)), list(self.roles))
        are_years = (n_years > n_dated) & (n_years >= 0.7 * n_numbers)
        is_early = (n_numbers > 1) & (np.cumsum(n_numbers > 1) <= 3)
        for column in self.candidates(n_dated + n_seasons):
            yield self._from_dates(column, self.cells.stamps)
        for column in self.candidates(are_years & (is_named | ~(is_named & are_years).any())):
            yield from self._from_years(column)
        for column in self.candidates((is_named | is_early) & (n_numbers > n_dated)):
            yield from self._from_numbers(column)

    def _axis(self, columns: list[int], parts: list[np.ndarray], make: Callable) -> Axis:
        """As ``make_axis``; where days repeat, with the time from a column of its own."""
        roles = [self.roles[column] for column in columns[:2] if column in self.roles]
        roles += ["other" if self.labels[:, columns[0] : columns[0] + 1].any() else ""]
        axis = make_axis(self.grid, columns, parts, make, max(roles, key=PER_YEAR.__contains__))
        dated, days = np.flatnonzero(axis.index >= 0), [s for s in axis.stamps if s.is_day]
        if len(axis.stamps) == len(dated) or not days or any(day.seconds for day in days):
            return axis

        def timed(position: int, code: int, *minute_codes: int) -> Stamp | None:
            hour, minute = self.cells.whole[code], self.cells.whole[list(minute_codes)].sum()
            time = f"{hour:.0f}:{minute:02.0f}" if hour >= 0 else self.cells.text[code]
            return cells.with_time(axis.stamps[position], time) if position >= 0 else None

        for column, text in enumerate(self.grid.text(dated[len(dated) // 2], slice(HEADER_DEPTH))):
            in_hours = self.roles.get(column) == "hour"
            if column not in columns + self.taken and (in_hours or cells.with_time(days[0], text)):
                clock = [column, *(c for c, r in self.roles.items() if r == "minute" and in_hours)]
                parts = [axis.index, *self.grid.codes[:, clock[:2]].T]
                return make_axis(self.grid, columns + clock[:2], parts, timed, axis.role)
        return axis

    def _parts(self, columns: list[int]) -> list[np.ndarray]:
        """The cells of several columns, of which the first may be written once."""
        first, *others = self.grid.codes[:, columns].T
        return [np.where(others[0] > 0, fill_down(first), first) if others else first, *others]

    def _from_text(self, columns: list[int]) -> Axis:
        """Dates that the options spell out: the cells of ``columns``, joined by spaces."""

        def make(*codes: int) -> Stamp | None:
            text, form = " ".join(self.cells.text[list(codes)]), self.options.date_format
            # A workbook's own dates have no format.
            is_stored = self.grid.separator is None and re.match(r"\d{4}-\d\d-\d\d", text)
            stamp = cells.read_formatted(text, form) if form else None
            stamp = stamp or (cells.read_date(text) if is_stored or not form else None)
            return stamp if stamp and stamp.year is not None else None

        return self._axis(columns, self._parts(columns), make)

    def _from_dates(self, column: int, stamps: dict[int, Stamp]) -> Axis:
        """One column of dates. A month without a year takes the last year above it."""

        def make(code: int, year_code: int = 0) -> Stamp | None:
            if (stamp := stamps.get(code)) is None or stamp.year is not None:
                return stamp
            above = Stamp("year", self.year) if self.year else stamps.get(year_code)
            if above is None or above.year is None or above.is_day:
                return None
            return stamp._replace(year=above.year, short_year=above.short_year)

        parts, forms = [self.grid.codes[:, column]], self.forms[:, column]
        after = np.flatnonzero(forms[:-1] == _DATED) + 1
        if after[2:].size and not parts[0][after].any():  # a date may be merged over its group
            has_value = (self.grid.kinds == Kind.NUMBER).any(axis=1)
            parts[0] = np.where(has_value & has_value[after].all(), fill_down(parts[0]), parts[0])
        if (forms == _SEASON).any():
            parts.append(fill_down(parts[0], np.isin(forms, (_DATED, _YEAR))) * (forms == _SEASON))
        return self._axis([column], parts, make)

    def _from_years(self, column: int) -> Iterator[Axis]:
        """A column of years: with a column of seasons, under a row of them, or alone."""
        codes, is_year = self.grid.codes[:, column], self.forms[:, column] == _YEAR
        years = np.array([self.cells.stamps[code].year for code in pd.unique(codes[is_year])])
        is_named, layout = column in self.roles, self.options.layout
        if not is_named and len(years) > 1 and not counts_on(np.sort(years)):
            return
        axis, rows = self._axis([column], [codes], self._join), fill_down(is_year, codes > 0) > 0
        if layout == "years" or not (layout or self.options.value_col):
            axis = self._with_season_row(axis, is_year)
        columns = [column, *self._season_columns(column, rows, may_guess=not axis.seasons)]
        is_footnote = self.grid.transposed and column > columns[-1] + 2
        if columns[1:] and not is_footnote and (is_named or len(years) <= rows.sum() / 1.5):
            yield self._axis(columns, self._parts(columns), self._join)
        elif axis.seasons or is_named or counts_on(years):
            yield axis

    def _fill_a_year(self, codes: np.ndarray) -> bool:
        """Whether these cells are seasons, and not names such as M1 and M2, or s0 to s9."""
        stamps = {self.cells.text[code]: self.cells.stamps.get(code) for code in np.unique(codes)}
        others = {t.rstrip(digits) for t, s in stamps.items() if not s and t[-1:].isdigit()}
        seasons = {s for t, s in stamps.items() if s and t.rstrip(digits) not in {*others, "s"}}
        units = [season.unit for season in seasons if season.year is None and season.unit != "year"]
        return any(units.count(unit) >= {"half": 2, "quarter": 3}.get(unit, 4) for unit in units)

    def _season_columns(self, year_column: int, rows: BoolArray, may_guess: bool) -> list[int]:
        """The column of months or quarters that goes with a column of years, and that of days."""
        counts = (self.forms[rows] == _SEASON).sum(axis=0)
        found = np.setdiff1d(np.flatnonzero(counts > rows.sum() / 3), self.taken).tolist()
        for column in sorted(found, key=lambda c: (self.roles.get(c) != "month", -counts[c])):
            if column in self.roles or self._fill_a_year(self.grid.codes[rows, column]):
                return [column, *self._numbered(column, rows, ("day",), 31)]
        partners = self._numbered(year_column, rows, (*PER_YEAR, "date"), 53)
        if not partners or not (may_guess or (partners[0] in self.roles and self.labels.any())):
            return []
        has_months = self.roles.get(partners[0], "month") == "month"
        return partners + (self._numbered(partners[0], rows, ("day",), 31) if has_months else [])

    def _numbered(self, beside: int, rows: BoolArray, roles: tuple, most: int) -> list[int]:
        """A column of small whole numbers that is named for one of ``roles``, or counts on."""
        named = [c for c, role in self.roles.items() if role in roles and c != beside]
        named.sort(key=lambda column: -PER_YEAR.get(self.roles[column], 0))
        next_label = self.cells.text[self.labels[:, beside + 1 : beside + 2].max(initial=0)]
        is_free = beside + 1 < len(self.forms.T) and not words.is_attribute(next_label)
        for column in (c for c in named + [beside + 1] * is_free if c not in self.taken):
            values = self.cells.whole[self.grid.codes[rows, column]]
            values = values[~np.isnan(values)]
            fits = len(values) > rows.sum() / 2 and np.mean((values >= 1) & (values <= most)) >= 0.9
            counts = fits and counts_on(values) and 1 in values and (most > 31 or values.max() > 27)
            if counts or (fits and column in named):
                return [column]
        return []

    def _join(self, year_code: int, season_code: int = 0, *day_code: int) -> Stamp | None:
        """A date from the cells of its year, its season and its day."""
        year, season = self.cells.stamps.get(year_code), self.cells.stamps.get(season_code)
        if year is None or year.unit != "year" or year.year is None:
            return None
        if not season_code or words.is_summary(self.cells.text[season_code]):
            return year
        if 1 <= (number := self.cells.whole[season_code]) <= 53:
            season = Stamp("numbered", None, int(number))
        day = self.cells.whole[list(day_code)].prod()
        if season is None or season.year is not None or not 1 <= day <= 31:
            return None
        stamp = season._replace(year=year.year, day=int(day))
        return stamp.in_order("mdy") if day_code else stamp

    def _with_season_row(self, axis: Axis, is_year: BoolArray) -> Axis:
        """Look above the years for a header of months or quarters."""
        for row in np.flatnonzero(~is_year[: np.flatnonzero(is_year)[-1]][:HEADER_DEPTH]).tolist():
            codes, named = self.grid.codes[row], np.flatnonzero(self.forms[row] == _SEASON).tolist()
            named = named if named[1:] and self._fill_a_year(codes) else []
            seasons = {column: self.cells.stamps[codes[column]] for column in named}
            numbered = np.flatnonzero(self.cells.whole[codes] >= 0).tolist()
            sizes = (52, 53) if words.time_role(corner := axis.label(row)) == "week" else (4, 12)
            in_turn = np.array_equal(self.cells.whole[codes[numbered]] - 1, range(len(numbered)))
            if in_turn and len(numbered) in sizes and not words.is_attribute(corner):
                if corner.lower() in ("date", "ds") and not self.options.layout:
                    ways = 'layout="years" if they are seasons, or layout="wide" if series'
                    raise ValueError(f"The columns are only numbered. Pass {ways}.")
                seasons = {c: Stamp("numbered", None, n) for n, c in enumerate(numbered, 1)}
            if seasons and axis.columns[0] not in seasons:  # under "Jan", 1850 is a value
                return replace(axis, season_row=row, seasons=seasons)
        after = [int(c) for c in np.flatnonzero(self.grid.codes.any(axis=0)) if c > axis.columns[0]]
        is_bare = is_year[0] and len(after) == 12 and not self.grid.transposed
        if not is_bare and not (self.options.layout and len(after) in (4, 5, 12, 13)):
            return axis
        unit = "month" if len(after) >= 12 else "quarter"
        seasons = {c: Stamp(unit, None, n) for n, c in enumerate(after[: PER_YEAR[unit]], 1)}
        return replace(axis, seasons=seasons, note=f"Read the cells after a year as its {unit}s.")

    def _from_numbers(self, column: int) -> Iterator[Axis]:
        """A column of dates that look like values."""
        codes = pd.unique(self.grid.codes[:, column])
        codes = codes[self.cells.kind[codes] == Kind.NUMBER]
        named = self.roles.get(column) not in (None, "hour", "minute")
        texts, values = self.cells.text[codes], np.fmin(self.cells.point, self.cells.comma)[codes]
        made, note = cells.read_numeric_dates(texts, values, named=named, given=any(self.given))
        stamps = {code: stamp for code, stamp in zip(codes.tolist(), made, strict=False) if stamp}
        fits = len(stamps) >= 0.8 * len(codes) and any(s.unit != "year" for s in stamps.values())
        if fits and (named or counts_on(np.array([s.number + s.day for s in stamps.values()]))):
            yield replace(self._from_dates(column, self.cells.stamps | stamps), note=note)
