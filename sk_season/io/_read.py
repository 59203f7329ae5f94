"""The public reader."""

import codecs
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sk_season._messages import quote, quote_some, warn_caller
from sk_season._validation import check_choice, check_flag
from sk_season.io._axis import find_axes
from sk_season.io._grid import Grid
from sk_season.io._names import JOINER, make_unique
from sk_season.io._numbers import Kind
from sk_season.io._options import FREQUENCIES, Options, check_cells
from sk_season.io._reshape import side_by_side, split_dated_names
from sk_season.io._source import load_grids
from sk_season.io._table import read_table

_FISCAL = re.compile(r"\bFY ?\d\d|^(19|20)\d\d[/-]\d\d Q\d")


def read_series(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    frequency: str | None = None,
    missing: str | Sequence[str] = (),
    zero: str | Sequence[str] = (),
    id_col: str | Sequence[str] | None = None,
    time_col: str | None = None,
    value_col: str | None = None,
) -> pd.DataFrame:
    """Read the dated series of a CSV, TSV, Excel, Parquet or X-13 data file.

    The format, the layout and the spelling of dates and numbers are found from the contents. The
    options are for files that leave one of these open, and the error then names the one to pass.

    Parameters
    ----------
    path : str or path-like
        A local file, which may be compressed with zip, gzip, bzip2 or xz.
    sheet : str or int, optional
        The name of a sheet, or its position from 0. By default every visible sheet is read.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1250"``.
    decimal : {".", ","}, optional
        The decimal mark.
    dayfirst : bool, optional
        Whether 01/02/2020 is the first of February.
    frequency : str, optional
        Which periods to keep where they are mixed: ``"annual"``, ``"half-yearly"``,
        ``"quarterly"``, ``"monthly"``, ``"weekly"`` or ``"daily"``. By default the shortest.
    missing, zero : str or list of str, optional
        Further marks of a missing value, such as ``"-999"``, and marks of zero, such as ``"-"``.
    id_col : str or list of str, optional
        The columns that name the series of a long table.
    time_col, value_col : str, optional
        The column of dates (or of years), and the only column of values to read.

    Returns
    -------
    DataFrame of shape (n_dates, n_series)
        Floats, with ascending dates down the index and the series in the order of the file. A
        month, quarter or year is dated by its first day. Dates that the file lacks are not added.
        ``attrs["notes"]`` lists what was left out or assumed; the same is given as one warning.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged or beyond the limits. The message names the cell.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "sales.csv")
    ...     _ = path.write_text("Sales\\n\\nMonat;Nord\\nFeb 2024;1.204,5\\nJan 2024;998,0\\n")
    ...     read_series(path)
                  Nord
    date
    2024-01-01   998.0
    2024-02-01  1204.5
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file; got {type(path).__name__}.")
    _check_arguments(sheet, encoding, decimal, dayfirst, frequency, time_col, value_col)
    options = Options(
        decimal,
        None if dayfirst is None else bool(dayfirst),
        frequency,
        _as_texts(id_col),
        time_col,
        value_col,
    )
    marks = dict.fromkeys(_as_texts(missing), np.nan) | dict.fromkeys(_as_texts(zero), 0.0)
    path = Path(path).expanduser()
    notes: list[str] = []
    try:
        grids = load_grids(path, sheet=sheet, encoding=encoding, marks=marks, notes=notes)
        frame = _merge(_read_sheets(grids, options, notes), path.name.partition(".")[0], notes)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    if len(frame) > 2:
        frame.index = pd.DatetimeIndex(frame.index, freq="infer")
    frame.attrs["notes"] = list(dict.fromkeys(notes))
    frame.attrs["reading"] = (
        f"Read {path.name}: {len(frame):,} dates from {frame.index[0]:%Y-%m-%d} to "
        f"{frame.index[-1]:%Y-%m-%d}; {frame.shape[1]:,} series."
    )
    if notes:
        warn_caller(f"{path.name}: {' '.join(frame.attrs['notes'])}")
    return frame


def _check_arguments(
    sheet: object,
    encoding: str | None,
    decimal: object,
    dayfirst: object,
    frequency: object,
    *names: object,
) -> None:
    if isinstance(sheet, bool) or not isinstance(sheet, str | int | None):
        raise TypeError(f"sheet must be a name or a position; got {sheet!r}.")
    if not all(isinstance(name, str | None) for name in names):
        raise TypeError(f"time_col and value_col must be names of columns; got {names!r}.")
    check_choice("decimal", decimal, (None, ".", ","))
    check_choice("frequency", frequency, (None, *FREQUENCIES))
    if dayfirst is not None:
        check_flag("dayfirst", dayfirst)
    if encoding is not None:
        try:
            codecs.lookup(encoding)
            "a".encode(encoding)
        except LookupError:
            raise ValueError(f"encoding {encoding!r} is not known; try 'cp1252'.") from None


def _as_texts(value: Any) -> tuple[str, ...]:
    if value is None:
        return ()
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return tuple(map(str, value if several else [value]))


def _read_sheets(
    grids: list[Grid], options: Options, notes: list[str]
) -> list[tuple[str, pd.DataFrame]]:
    """The tables of all sheets. The sheet with the most numbers must be readable."""
    dated = [
        (grid, axes)
        for grid in grids
        if (
            axes := find_axes(grid, options.time_col)
            or find_axes(split_dated_names(grid), options.time_col)
        )
    ]
    if not dated:
        raise ValueError(_explain_no_dates(max(grids, key=_count_numbers), options))
    main = max((grid for grid, _ in dated), key=_count_numbers)
    large = [grid.sheet for grid in grids if _count_numbers(grid) > _count_numbers(main) / 10]
    if undated := [name for name in large if all(name != grid.sheet for grid, _ in dated)]:
        notes.append(f"Left out sheets with numbers and no dates: {quote_some(undated)}.")
    tables: dict[str | None, list[pd.DataFrame]] = {}
    for grid, axes in sorted(dated, key=lambda pair: pair[0] is not main):
        place = f"Sheet {quote(grid.sheet)}: " if len(grids) > 1 else ""
        own_notes: list[str] = []
        try:
            frames = [read_table(axis, options, own_notes) for axis in side_by_side(axes)]
        except ValueError as error:
            if grid is main:
                raise ValueError(f"{place}{error}") from None
            notes.append(
                f"Left out sheet {quote(grid.sheet)}, which is not a table of series; "
                f'sheet="{grid.sheet}" says why.'
            )
            continue
        if grid is main or 0.8 < _spacing(frames[0]) / _spacing(tables[main.sheet][0]) < 1.25:
            tables[grid.sheet] = frames
            notes += [place + note for note in own_notes]
        else:
            notes.append(
                f"Left out sheet {quote(grid.sheet)}, whose dates are spaced differently; "
                f'sheet="{grid.sheet}" reads it instead.'
            )
    return [(grid.sheet or "", frame) for grid in grids for frame in tables.get(grid.sheet, [])]


def _spacing(frame: pd.DataFrame) -> float:
    """The usual time between two dates, in seconds; NaN with only one."""
    return frame.index.to_series().diff().dt.total_seconds().dropna().median()


def _count_numbers(grid: Grid) -> int:
    return int((grid.kinds == Kind.NUMBER).sum())


def _explain_no_dates(grid: Grid, options: Options) -> str:
    with_numbers = (grid.kinds == Kind.NUMBER).any(axis=1)
    if not with_numbers.any():
        last = len(grid.codes) - 1 - np.argmax(np.count_nonzero(grid.codes, axis=1)[::-1] > 0)
        cells = quote_some(filter(None, grid.cells.text[grid.codes[last]]))
        return f"Found no numbers, so no rows of data: {grid.name_row(last)} has {cells}."
    row = with_numbers.nonzero()[0][with_numbers.sum() // 2]
    cells = quote_some(filter(None, grid.cells.text[grid.codes[row]]))
    if fiscal := next(filter(_FISCAL.search, grid.cells.text[grid.codes[row]]), None):
        return (
            f"{quote(fiscal)} ({grid.name_row(row)}) is in a fiscal year, whose start is not "
            "known. Write calendar dates, as in 2020-01 or 2020 Q1."
        )
    stamps = grid.cells.stamps
    if len(seasons := [code for code, stamp in stamps.items() if stamp.year is None]) > 3:
        listed = quote_some(grid.cells.text[seasons], 3)
        return f"Found no dates, only {listed} without a year. Write the year with each."
    where = "in a column or a row" if options.time_col is None else f"under {options.time_col!r}"
    return (
        f"Found no dates {where} with values beside them: {grid.name_row(row)} has {cells}. Write "
        'dates as in 2020-01-31, 2020-01 or 2020 Q1, or name their column with time_col="NAME".'
    )


def _merge(tables: list[tuple[str, pd.DataFrame]], stem: str, notes: list[str]) -> pd.DataFrame:
    """One frame of all tables. Series of one name are joined if they share no date."""
    frames = [frame for _, frame in tables]
    if len({frame.index.tz for frame in frames}) > 1:
        raise ValueError('Only some sheets have time zones. Choose one with sheet="NAME".')
    dates = frames[0].index.append([frame.index for frame in frames[1:]])
    if all(frame.columns.equals(frames[0].columns) for frame in frames) and dates.is_unique:
        merged = pd.concat(frames).sort_index() if len(frames) > 1 else frames[0]
        if len(frames) > 1:
            notes.append(
                f"Joined {len(frames)} tables that have the same series and no date in common."
            )
        names = [name or stem for name in merged.columns]
    else:
        names = [name for frame in frames for name in frame.columns]
        check_cells(dates.nunique() * len(names), "The table of all dates by all series")
        if len(set(names)) < sum(len(set(frame.columns)) for frame in frames) or "" in names:
            names = [
                JOINER.join(filter(None, (sheet, name))) or stem
                for sheet, frame in tables
                for name in frame.columns
            ]
        merged = pd.concat(frames, axis=1, sort=True, ignore_index=True)
    merged.columns = pd.Index(make_unique(names, notes))
    return merged
