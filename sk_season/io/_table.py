"""Turn one sheet into a wide dated frame."""

from collections import Counter

import numpy as np
import pandas as pd

from sk_season._messages import counted, quote
from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.io._axis import Axis
from sk_season.io._body import (
    FISCAL_YEARS,
    Body,
    check_calendar_years,
    check_undated_rows,
    check_widths,
    find_body,
    note_fiscal_years,
)
from sk_season.io._columns import Columns
from sk_season.io._dates import Stamp
from sk_season.io._grouping import first_of_each, last_where, number_groups
from sk_season.io._names import JOINER, column_names, join_misspelt, key_names
from sk_season.io._numbers import Kind
from sk_season.io._options import Options, check_cells
from sk_season.io._timeline import check_span, choose_frequency, settle, to_moments
from sk_season.io._values import read_values


def read_table(axis: Axis, options: Options, notes: list[str]) -> pd.DataFrame:
    """The series of the table along ``axis``. One that the table does not name is called ``""``."""
    body = find_body(axis)
    check_widths(body)
    check_calendar_years(body)
    note_fiscal_years(body, notes)
    if axis.note:
        notes.append(axis.note)
    dates = _Dates(body, options, notes)
    columns = Columns(body, dates.rows, dates.of_rows, options)
    value_columns = dates.season_columns if axis.seasons else np.array(columns.values)
    check_undated_rows(body, np.array(columns.values), notes)

    if columns.is_long:
        keys = np.column_stack([columns.key_codes(column) for column in columns.keys])
        row_series, row_names = key_names(body.grid.cells.text, keys)
        row_series, row_names = join_misspelt(row_series, row_names, dates.of_rows, notes)
        if "" in row_names:
            row = dates.rows[(row_series == row_names.index("")).argmax()]
            raise ValueError(f"The series of {body.grid.name_row(row)} has no name.")
    else:
        row_series, row_names = np.zeros(len(dates.rows), dtype=np.int64), [columns.title()]
    column_series, labels = _column_series(body, columns, value_columns, row_names, notes)
    names = [JOINER.join(filter(None, (key, label))) for key in row_names for label in labels]
    series = row_series[:, None] * len(labels) + column_series

    values = read_values(body.grid, dates.rows, value_columns, options.decimal, notes)
    columns.note_left_out(row_series, notes)
    return _assemble(body, dates, series, names, values, notes)


class _Dates:
    """The dates of a table, after those of other frequencies are left out."""

    def __init__(self, body: Body, options: Options, notes: list[str]) -> None:
        axis, grid = body.axis, body.grid
        in_use = number_groups(axis.index[body.rows, None])
        origins = body.rows[first_of_each(in_use)]
        stamps = [axis.stamps[i] for i in axis.index[origins]]
        if axis.seasons:
            columns = np.array(list(axis.seasons))
            stamps = _cross(stamps, list(axis.seasons.values()))
            index = in_use[:, None] * len(columns) + np.arange(len(columns))
            origins = np.repeat(origins, len(columns))
            n_values = grid.kinds[np.ix_(body.rows, columns)] == Kind.NUMBER
        else:
            index = in_use[:, None]
            n_values = (grid.kinds[body.rows][:, body.is_numeric] == Kind.NUMBER).any(axis=1)

        def describe(position: int) -> str:
            return f"{quote(axis.label(origins[position]))} ({grid.name_row(origins[position])})"

        role = None if axis.seasons else axis.role
        stamps = settle(stamps, role, options.dayfirst, describe, notes)
        counts = np.bincount(index.ravel(), n_values.ravel(), len(stamps)).astype(np.int64)
        noun = "value" if axis.seasons else "column" if grid.transposed else "row"
        kept = choose_frequency(stamps, counts, noun, options.frequency, notes)
        stamps = [stamp for stamp, keep in zip(stamps, kept, strict=True) if keep]
        origins = origins[kept]
        moments, in_utc = to_moments(stamps, describe)
        check_span(moments, describe, notes)

        distinct, positions = np.unique(moments, return_inverse=True)
        rows, seasons = kept[index].any(axis=1), kept[index].any(axis=0)
        self.rows = body.rows[rows]
        self.season_columns = np.array(list(axis.seasons), dtype=int)[seasons[: len(axis.seasons)]]
        self.of_cells = positions[(np.cumsum(kept) - 1)[index[rows][:, seasons]]]
        self.of_rows = self.of_cells[:, 0]
        self.index = pd.DatetimeIndex(distinct, name="date")
        if in_utc:
            self.index = self.index.tz_localize("UTC").tz_convert(grid.timezone or "UTC")
            if grid.timezone is None:
                notes.append("The times have several offsets, and were converted to UTC.")


def _cross(years: list[Stamp], seasons: list[Stamp]) -> list[Stamp]:
    """Every season of every year."""
    for unit in {season.unit for season in seasons}:
        numbers = list(dict.fromkeys(season.number for season in seasons if season.unit == unit))
        turns = np.diff(numbers)
        if (turns == 1).sum() == len(turns) - 1 > 0 and (turns < 0).sum() == 1:
            raise ValueError(FISCAL_YEARS)
    return [season._replace(year=year.year) for year in years for season in seasons]


def _column_series(
    body: Body, columns: Columns, value_columns: IntArray, row_names: list[str], notes: list[str]
) -> tuple[IntArray, list[str]]:
    """The series of each value column, and what each adds to the name that its row gives."""
    if body.axis.seasons:
        return _season_groups(body, value_columns)
    if len(value_columns) == 1 and row_names != [""]:
        return np.zeros(1, dtype=np.int64), [""]
    labels = column_names(body, value_columns, columns.row)
    if len(labels) > 1 and "" in labels:
        places = [body.grid.name_column(column) for column in value_columns]
        if any(labels):
            notes.append(f"The series in {places[labels.index('')]} has no name.")
        labels = [label or place for label, place in zip(labels, places, strict=True)]
    return np.arange(len(labels)), labels


def _season_groups(body: Body, value_columns: IntArray) -> tuple[IntArray, list[str]]:
    """A header in which January comes twice holds two series, named in another of its rows."""
    seen = Counter[Stamp]()
    groups = np.zeros(len(value_columns), dtype=np.int64)
    for position, column in enumerate(value_columns.tolist()):
        groups[position] = seen[body.axis.seasons[column]]
        seen[body.axis.seasons[column]] += 1
    firsts = value_columns[first_of_each(groups)]
    if len(firsts) == 1:
        return groups, [""]
    for row in body.header[::-1]:
        codes = body.grid.codes[row]
        labels = body.grid.cells.text[codes[last_where(codes > 0)][firsts]].tolist()
        if len(set(labels)) == len(labels) and all(labels):
            return groups, labels
    return groups, [body.grid.name_column(column) for column in firsts]


def _assemble(
    body: Body,
    dates: _Dates,
    series: IntArray,
    names: list[str],
    values: FloatArray,
    notes: list[str],
) -> pd.DataFrame:
    check_cells(len(dates.index) * len(names), "The table of all dates by all series")
    slots = dates.of_cells * len(names) + series
    kept = ~_repeated_by_clock_change(body, dates, slots[:, 0], notes)
    _check_no_repeats(body, dates.rows[kept], slots[kept, 0], names)
    table = np.full((len(dates.index), len(names)), np.nan)
    table.flat[slots[kept]] = values[kept]
    filled = np.flatnonzero(~np.isnan(table).all(axis=1))
    if not len(filled):
        raise ValueError("The dates have no values beside them.")
    if len(dates.index) > 3 and len(names) > 3 and np.isfinite(table).sum() <= len(names):
        raise ValueError("No series has more than one date: this is a list, not a table of series.")
    span = slice(filled[0], filled[-1] + 1)
    return pd.DataFrame(table[span], index=dates.index[span], columns=names, copy=False)


def _repeated_by_clock_change(
    body: Body, dates: _Dates, slots: IntArray, notes: list[str]
) -> BoolArray:
    """The rows that repeat a local time, if all fall in the Sunday nights that end summer time."""
    repeated = pd.Index(slots).duplicated()
    times = dates.index[dates.of_rows[repeated]]
    in_the_night = (times.day_of_week == 6) & (times.hour >= 1) & (times.hour <= 3)
    in_autumn = times.month.isin([10, 11]) | ((times.month == 4) & (times.day <= 7))
    twice_only = pd.Index(slots[repeated]).is_unique
    if not len(times) or times.tz or not twice_only or not (in_the_night & in_autumn).all():
        return np.zeros_like(repeated)
    row = dates.rows[repeated.argmax()]
    notes.append(
        f"Left out {counted(len(times), 'row')} for the hour that repeats when clocks go back, "
        f"first {quote(body.axis.label(row))} ({body.grid.name_row(row)})."
    )
    return repeated


def _check_no_repeats(body: Body, rows: IntArray, slots: IntArray, names: list[str]) -> None:
    repeated = pd.Index(slots).duplicated()
    if not repeated.any():
        return
    second = repeated.argmax()
    first = (slots == slots[second]).argmax()
    name = names[slots[second] % len(names)]
    whose = f" of series {quote(name)}" if name and len(set(slots % len(names))) > 1 else ""
    hint = ' If a column tells the series apart, name it with id_col="NAME".'
    raise ValueError(
        f"The date {quote(body.axis.label(rows[second]))}{whose} is a duplicate: it is in "
        f"{body.grid.name_row(rows[first])} and {body.grid.name_row(rows[second])}."
        f"{hint if repeated.mean() > 0.25 else ''}"
    )
