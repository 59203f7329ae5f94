"""Tell which way time runs in a DataFrame, and read it."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from sk_season.panel._panel import PanelStream, concatenate
from sk_season.panel._values import frame_values
from sk_season.panel.readers._arrays import read_matrix
from sk_season.panel.readers._dates import (
    SAMPLE_SIZE,
    as_dates,
    as_labels,
    is_time_name,
    refuse_unread_dates,
)
from sk_season.panel.readers._long import read_long

LONG_COLUMNS = ("unique_id", "ds", "y")
# No series is shorter than three cycles of two values, so narrower frames cannot hold one per row.
_NARROWEST_ROW = 6
# A narrow table with as many rows as three years have quarters has time down its rows.
_SHORTEST_COLUMN = 12


def read_frame(frame: pd.DataFrame) -> PanelStream:
    """Read a frame of any layout."""
    if {"unique_id", "ds"} <= {*frame.columns, frame.index.name}:
        return read_long_columns(frame, LONG_COLUMNS)
    if (level := _time_level(frame)) is not None:
        return _read_multiindex(frame, level)
    dates = as_dates(frame.index)
    if dates is None and (column := _date_column(frame)) is not None:
        if (dates := as_dates(as_labels(frame.iloc[:, column]))) is None:
            raise ValueError(
                f"The column {frame.columns[column]!r} begins with dates, but not every row has "
                "one. Correct those rows or drop them."
            )
        frame = frame.iloc[:, np.arange(frame.shape[1]) != column]
    if dates is None:
        _refuse_unread_time(frame)
        if frame.shape[1] > 1:
            return read_frame_rows(frame)
    elif not frame.shape[1]:
        raise ValueError("The frame has dates but no values. Add a column for each series.")
    elif frame.shape[1] > 1 and (repeats := dates[dates.duplicated() & dates.notna()]).size:
        raise ValueError(
            f"The frame has a duplicate date: {str(repeats[0]).removesuffix(' 00:00:00')}. Keep "
            "one row per date or, for a long frame, pass "
            "as_panel(data, id_col=, time_col=, value_col=)."
        )
    return read_matrix(frame.columns, frame_values(frame, frame.columns, axis=1).T, dates)


def read_frame_rows(frame: pd.DataFrame) -> PanelStream:
    """Read a frame that has one series per row. Its columns may be dates."""
    if has_time_down_rows(frame):
        raise ValueError(
            "X has dates down its rows, but this estimator takes one series per row. "
            "Pass sk_season.as_panel(X)."
        )
    refuse_unread_dates(frame.index)
    labels = frame.columns.get_level_values(-1)
    if (dates := as_dates(labels)) is None:
        refuse_unread_dates(labels)
    return read_matrix(frame.index, frame_values(frame, frame.index, axis=0), dates)


def has_time_down_rows(frame: pd.DataFrame) -> bool:
    return (
        as_dates(frame.index) is not None
        or _time_level(frame) is not None
        or {"unique_id", "ds"} <= set(frame.columns)
        or _date_column(frame) is not None
    )


def read_long_columns(frame: pd.DataFrame, names: Sequence[Hashable]) -> PanelStream:
    """Read a long frame whose ids, times and values are columns or levels of the index."""
    columns = []
    for role, name in zip(("id_col", "time_col", "value_col"), names, strict=True):
        if not isinstance(name, Hashable):
            raise TypeError(
                f"{role} must name one column; got {name!r}. For several columns of ids or of "
                "values, pass data.set_index([*id_cols, time_col])[value_cols]."
            )
        if list(frame.columns).count(name) == 1:
            columns.append(frame[name])
        elif name not in frame.columns and name in frame.index.names:
            columns.append(pd.Series(frame.index.get_level_values(name), copy=False))
        else:
            wide = " A frame without ids needs only its dates as the index." * (role == "id_col")
            raise ValueError(
                f"A long frame needs exactly one column {name!r}; found {list(frame.columns)}. "
                f"Name the right one with as_panel(data, {role}=...).{wide}"
            )
    keys, labels, values = columns
    return read_long(keys, labels, values)


def _date_column(frame: pd.DataFrame) -> int | None:
    for number, (name, dtype) in enumerate(frame.dtypes.items()):
        may_hold_dates = dtype.kind not in "biufm" or is_time_name(name)
        if may_hold_dates and as_dates(as_labels(frame.iloc[:SAMPLE_SIZE, number])) is not None:
            # A column of years beside one of months or of dates is not the time axis.
            if dtype.kind in "iuf" and sum(map(is_time_name, frame.columns)) > 1:
                continue
            return number
    return None


def _time_level(frame: pd.DataFrame) -> int | None:
    """The level of a MultiIndex that holds time; None if it only names one series per row."""
    if not isinstance(frame.index, pd.MultiIndex) or frame.index.nlevels < 2:
        return None
    levels = frame.index.levels
    n_named = sum(is_time_name(level.name) and level.dtype.kind in "iuf" for level in levels)
    if n_named > 1 or _are_years_and_seasons(levels[-2], levels[-1]):
        raise ValueError(
            f"Time is split over several levels of the index {list(frame.index.names)}. "
            "Join them into dates, with pandas.to_datetime. If one holds ids, make them text."
        )
    for number in reversed(range(len(levels))):
        if as_dates(levels[number]) is not None:
            return number
        refuse_unread_dates(levels[number])
    is_narrow = frame.shape[1] < _NARROWEST_ROW
    if is_time_name(levels[-1].name) or (levels[-1].dtype.kind in "iu" and is_narrow):
        return len(levels) - 1
    return None


def _refuse_unread_time(frame: pd.DataFrame) -> None:
    """Raise where time seems to run down an undated frame, whose rows would pass for series."""
    index = frame.index
    refuse_unread_dates(index)
    if frame.shape[1] < 2 or as_dates(frame.columns.get_level_values(-1)) is not None:
        return
    otherwise = "pass dict(data.items()) if each column is a series, data.to_numpy() if each row is"
    named = [name for name in (*index.names, *frame.columns) if is_time_name(name)]
    are_years = index.dtype.kind in "iuf" and len(index) > 2 and _could_be_years(index)
    if named or (are_years and frame.columns.dtype.kind == "O"):
        raise ValueError(
            f"{repr(named[0]) if named else 'The index'} looks like time, but does not hold "
            f"dates. Convert it with pandas.to_datetime and make it the index, or {otherwise}."
        )
    words = [name for name in frame.columns if isinstance(name, str) and not re.search(r"\d", name)]
    if words and index.dtype.kind in "iu":
        raise ValueError(
            f"The frame has no dates, and its column {words[0]!r} does not look like a time step. "
            f"Make the dates or the series' ids the index, or {otherwise}."
        )
    if is_too_narrow(frame.shape):
        raise ValueError(
            f"The frame has no dates, and its rows of {frame.shape[1]} values are too short to be "
            "series. Make the dates the index, or pass dict(data.items()) if each column is one."
        )


def is_too_narrow(shape: tuple[int, ...]) -> bool:
    """Whether only the columns of a table, and not its rows, are long enough to be series."""
    return len(shape) == 2 and 1 < shape[1] < _NARROWEST_ROW and shape[0] >= _SHORTEST_COLUMN


def _could_be_years(index: pd.Index) -> bool:
    steps = np.diff(index.to_numpy(dtype=float, na_value=np.nan))
    return bool(index.min() >= 1600 and index.max() <= 2200 and np.all(abs(steps) <= 1))


def _are_years_and_seasons(outer: pd.Index, inner: pd.Index) -> bool:
    """Whether two levels are what ``groupby([dates.year, dates.month])`` leaves."""
    if outer.dtype.kind not in "iu" or inner.dtype.kind not in "iu" or len(outer) < 2:
        return False
    are_seasons = len(inner) in (4, 12, 52, 53) and (inner.min(), inner.max()) == (1, len(inner))
    return are_seasons and _could_be_years(outer.sort_values())


def _read_multiindex(frame: pd.DataFrame, time_level: int) -> PanelStream:
    index = frame.index
    others = [number for number in range(index.nlevels) if number != time_level]
    if any((index.codes[number] < 0).any() for number in others):
        raise ValueError("A row of the MultiIndex has no series id. Name it or drop it.")
    levels = [index.levels[number] for number in others]
    shape = [max(len(level), 1) for level in levels]
    codes = [index.codes[number] for number in others]
    keys = pd.Series(np.ravel_multi_index(codes, shape) if len(codes) > 1 else codes[0], copy=False)
    times = pd.Categorical.from_codes(index.codes[time_level], index.levels[time_level])
    labels = pd.Series(times, name=index.names[time_level], copy=False)

    def name_series(keys: pd.Index) -> pd.Index:
        names = [level.name for level in levels]
        ids = pd.MultiIndex(levels, np.unravel_index(keys.to_numpy(), shape), names=names)
        return ids if ids.nlevels > 1 else ids.get_level_values(0)

    streams = [read_long(keys, labels, column, name_series) for _, column in frame.items()]
    if len(streams) == 1:
        return streams[0]
    if not streams:
        raise ValueError("The frame has dates but no values. Add a column of values.")
    names = pd.concat([stream.ids.to_frame(index=False) for stream in streams], ignore_index=True)
    variables = frame.columns.to_flat_index().repeat(len(streams[0].ids))
    ids = pd.MultiIndex.from_arrays(
        [*(column for _, column in names.items()), variables],
        names=[*streams[0].ids.names, frame.columns.name],
    )
    return PanelStream(ids, iter([concatenate([stream.collect() for stream in streams], ids)]))
