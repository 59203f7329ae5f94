"""Tell the rows of a table from the titles, headers, totals and footnotes around them."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sk_season._messages import counted, quote, quote_some
from sk_season._typing import BoolArray, IntArray
from sk_season.io._axis import Axis
from sk_season.io._grid import Grid
from sk_season.io._numbers import Kind
from sk_season.io._words import is_fiscal, is_summary, time_role

_MAX_HEADER_ROWS = 200
FISCAL_YEARS = (
    "The years do not start in January, so the calendar year of each date is not known. Write "
    "each date with its calendar year."
)


@dataclass
class Body:
    """The dated rows of a table, and the rows that say what its columns are."""

    axis: Axis
    rows: IntArray
    header: IntArray
    columns: IntArray  # all but those of the dates

    @property
    def grid(self) -> Grid:
        """The sheet."""
        return self.axis.grid

    @cached_property
    def counts(self) -> IntArray:
        """How many dated cells of each ``Kind`` each column has, shape (n_kinds, n_columns)."""
        kinds = self.grid.kinds[self.rows]
        return np.array([(kinds == kind).sum(axis=0) for kind in Kind])

    @cached_property
    def is_numeric(self) -> BoolArray:
        """For each column of the sheet, whether it holds values."""
        numeric = self.counts[Kind.NUMBER] >= np.maximum(self.counts[Kind.TEXT], 1)
        numeric[self.axis.columns] = False
        return numeric

    @cached_property
    def corner_row(self) -> int | None:
        """The row of the header that names the date column, as "Date" or "Year" would."""
        for row in self.header[::-1].tolist():
            named = any(time_role(self.grid.text(row, column)) for column in self.axis.columns)
            codes = [code for code in self.grid.codes[row, self.columns].tolist() if code]
            # "Release date, 18-05-2022" is a fact about a series.
            stamps = [self.grid.cells.stamps.get(code) for code in codes]
            if named and not all(stamp and stamp.unit in ("day", "unordered") for stamp in stamps):
                return row
        return None


def find_body(axis: Axis) -> Body:
    """The dated rows from the first that has a number to the last."""
    grid = axis.grid
    columns = np.delete(np.arange(grid.codes.shape[1]), axis.columns)
    kinds = grid.kinds[:, columns]
    dated = axis.index >= 0
    if axis.season_row is not None:
        dated[: axis.season_row + 1] = False
    filled = np.flatnonzero(dated & (kinds == Kind.NUMBER).any(axis=1))
    if not len(filled):
        raise ValueError("The dates have no values beside them.")
    breaks = np.flatnonzero(~dated & grid.codes.any(axis=1))
    start = breaks[breaks < filled[0]].max(initial=-1) + 1
    stop = breaks[breaks > filled[-1]].min(initial=len(dated))
    header = breaks[breaks < start]
    if grid.transposed and not len(header):
        header = breaks[breaks >= stop]
    rows = start + np.flatnonzero(dated[start:stop])
    return Body(axis, rows, header[-_MAX_HEADER_ROWS:], columns)


def check_widths(body: Body) -> None:
    """Refuse lines with numbers beyond the header: an unquoted 1,234 would be read as 1 and 234."""
    grid = body.grid
    if grid.widths is None:
        return
    if grid.transposed:
        lines, width = np.flatnonzero(body.is_numeric), grid.widths[body.axis.columns].max()
        kinds = grid.kinds.T
    else:
        lines, kinds = body.rows, grid.kinds
        header = [row for row in body.header if grid.codes[row, 0] == 0 or grid.widths[row] > 1]
        if grid.separator == " " or not header:
            width = np.bincount(grid.widths[lines]).argmax()
        else:
            width = grid.widths[header].max()
    beyond = lines[(kinds[lines, width:] == Kind.NUMBER).any(axis=1)]
    if len(beyond):
        raise ValueError(
            f"Line {grid.lines[beyond[0]]} has {grid.widths[beyond[0]]} cells where {width} are "
            f"expected. A number or name that contains {grid.separator!r} needs quotation marks."
        )
    if grid.separator == " " and body.is_numeric.sum() > 1:
        _check_none_absent(body, grid.widths, lines, width)


def _check_none_absent(body: Body, widths: IntArray, lines: IntArray, width: int) -> None:
    """Between spaces, an absent cell moves all later ones into the wrong column."""
    if body.axis.seasons:
        lines = lines[:-1]  # the last year may end early
    if body.axis.season_row is not None:
        lines = np.r_[body.axis.season_row, lines]
    for line in lines[widths[lines] != width][:1]:
        if widths[line] < width or line == body.axis.season_row:
            raise ValueError(
                f"Line {body.grid.lines[line]} has {widths[line]} cells where {width} are "
                "expected, and spaces cannot show which is absent. Write NA in its place."
            )


def _shape(label: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", label))


def _lacks_only_a_year(axis: Axis, row: int) -> bool:
    codes = [code for code in axis.grid.codes[row, axis.columns].tolist() if code]
    stamps = [axis.grid.cells.stamps.get(code) for code in codes]
    if len(axis.columns) > 1 and not axis.grid.codes[row, axis.columns[0]]:
        return bool(codes) and not is_summary(axis.label(row)) and not time_role(axis.label(row))
    return bool(stamps) and all(s and s.year is None and s.unit != "year" for s in stamps)


def check_undated_rows(body: Body, value_columns: IntArray, notes: list[str]) -> None:
    """Account for every row that has values and no date: a header, a total or an error."""
    grid, axis = body.grid, body.axis
    first, last = body.rows[0], body.rows[-1]
    undated = np.ones(len(grid.codes), dtype=bool)
    undated[body.rows] = False
    if axis.season_row is not None:
        undated[: axis.season_row + 1] = False
    rows = np.flatnonzero(undated)
    kinds = grid.kinds[np.ix_(rows, value_columns)]
    has_numbers = (kinds == Kind.NUMBER).any(axis=1)
    is_heading = (
        ((kinds == Kind.TEXT) | (kinds == Kind.FLAG)).all(axis=1) & (rows > first) & (rows < last)
    )
    headers = {grid.codes[row, value_columns].tobytes() for row in body.header}
    shapes = {_shape(axis.label(row)) for row in body.rows[:: len(body.rows) // 50 + 1]}
    left_out = []
    for row in rows[has_numbers | (is_heading & (not grid.transposed))].tolist():
        label, inside = axis.label(row), first < row < last
        if row > first and grid.codes[row, value_columns].tobytes() in headers:
            continue
        if not (grid.kinds[row, value_columns] == Kind.NUMBER).any():
            if (grid.codes[row] > 0).sum() > 1:
                raise ValueError(
                    f"A second table with other columns starts in {grid.name_row(row)}. Save each "
                    "table in a file or sheet of its own."
                )
            continue
        if row in (first - 1, last + 1) and _lacks_only_a_year(axis, row):
            raise ValueError(
                f"There are values in {grid.name_row(row)}, but {quote(label)} has no year."
            )
        if row == body.corner_row or (row < first and row not in body.header[-1:]):
            continue
        near = inside or row in (first - 1, last + 1)
        looks_dated = _shape(label) in shapes or re.fullmatch(r"\d[^\s]*", label)
        is_total = any(is_summary(text) for text in grid.cells.text[grid.codes[row]][:20])
        if not is_total and (inside or (near and looks_dated and re.search(r"\d", label))):
            found = f"{quote(label)} is not a date" if label else "it has no date"
            raise ValueError(f"There are values in {grid.name_row(row)}, but {found}.")
        under_a_header = row - 1 in body.header and (not label or re.search(r"\d", label))
        if row > first or under_a_header:
            left_out.append(row)
    if left_out:
        labels = quote_some(label for row in left_out if (label := axis.label(row)))
        notes.append(
            f"Left out {counted(len(left_out), 'column' if grid.transposed else 'row')} with "
            f"numbers and no date, first {grid.name_row(left_out[0])}"
            f"{': ' if labels else ''}{labels}."
        )


def check_calendar_years(body: Body) -> None:
    """Refuse years that run across January: 2009/10, or seasons that start again within a year."""
    axis = body.axis
    stamps = [axis.stamps[i] for i in axis.index[body.rows[:2000]]]
    for unit in ("month", "quarter", "numbered"):
        dates = [(stamp.year, stamp.number) for stamp in stamps if stamp.unit == unit]
        if len(set(dates)) > 2 and all(year and year - 1999 == number for year, number in dates):
            raise ValueError(FISCAL_YEARS)
        steps = np.diff(np.reshape(dates, (-1, 2)), axis=0)
        years, seasons = steps[steps.any(axis=1)].T
        if len(seasons) < 2 or np.mean(seasons == (usual := np.median(seasons))) < 0.6:
            continue
        starts_again, new_year = seasons * usual < 0, years == np.sign(usual)
        misplaced = min((starts_again & (years == 0)).sum(), (new_year & (seasons == usual)).sum())
        if misplaced > (starts_again & new_year).sum():
            raise ValueError(FISCAL_YEARS)


def note_fiscal_years(body: Body, notes: list[str]) -> None:
    """Say so where the periods of a fiscal year are taken for those of the calendar."""
    axis = body.axis
    # Years alone have no seasons to misplace, and "Jan 2020" or a full date is the calendar's.
    plain = {"year"} if len(axis.columns) > 1 else {"year", "month", "day", "unordered"}
    if not axis.seasons and all(stamp.unit in plain for stamp in axis.stamps):
        return
    rows = [*body.header[-1:], body.corner_row, axis.season_row, body.rows[0]]
    labels = (body.grid.text(r, c) for r in rows if r is not None for c in axis.columns)
    if label := next(filter(is_fiscal, labels), None):
        notes.append(
            f"In spite of {quote(label)}, each year was read as starting in January. If the "
            "fiscal year starts in another month the dates are wrong: write calendar dates."
        )
