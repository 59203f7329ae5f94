"""Recognise the layouts that users hold their series in."""

from collections.abc import Hashable, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from sk_season._typing import FloatArray
from sk_season._validation import check_integer
from sk_season.panel._assemble import assemble
from sk_season.panel._calendar import Times, as_times
from sk_season.panel._long import read_long
from sk_season.panel._panel import Panel, PanelStream, concatenate, with_periods
from sk_season.panel._parallel import PIECE_SIZE, cut_by_size
from sk_season.panel._values import as_dates, as_floats, label_at

_LONG_COLUMNS = ("unique_id", "ds", "y")


def as_panel(
    data: Any,
    period: int | None = None,
    *,
    id_col: Hashable = None,
    time_col: Hashable = None,
    value_col: Hashable = None,
) -> Panel:
    """Convert series in any usual layout to one series per row, for scikit-learn.

    Parameters
    ----------
    data : array, list, dict, Series, DataFrame or Panel
        One of: a single series; a list or dict of series; a wide frame, with dates down the index
        or in one column; a long frame; a frame with a MultiIndex whose last level is time, as in
        sktime; an array or undated frame with one series per row, padded with NaN at either end;
        an array of shape (n_series, 1, n_time).
    period : int, optional
        Values per cycle. By default each series' dates decide: 2, 4 and 12 for half-years,
        quarters and months, 52 for weeks, 7 for days, 5 for business days, and a day's worth
        below that.
    id_col, time_col, value_col : column labels, optional
        The columns of a long frame, if they are not ``unique_id``, ``ds`` and ``y``.

    Returns
    -------
    Panel
        A copy of the data. Dates are sorted, and an absent date is a gap.

    Examples
    --------
    >>> import pandas as pd
    >>> from sk_season import as_panel
    >>> months = pd.date_range("2020-01-01", periods=48, freq="MS")
    >>> as_panel(pd.DataFrame({"north": range(48), "south": range(48)}, index=months))
    Panel(2 series, lengths 48 to 48, periods [12])
    """
    check_integer("period", period, 2, optional=True)
    named = (id_col, time_col, value_col)
    if any(name is not None for name in named):
        columns = [usual if name is None else name for name, usual in zip(named, _LONG_COLUMNS)]  # noqa: B905
        return with_periods(_read_long_columns(data, columns).collect(), period)
    return with_periods(data if isinstance(data, Panel) else read_any(data).collect(), period)


def read_one(y: Any, period: int | None = None) -> Panel:
    """Read an input that must hold exactly one series."""
    panel = as_panel(y, period)
    if len(panel) != 1:
        raise ValueError(f"Expected one series; got {len(panel)}. Pass a Series or a 1-D array.")
    return panel


def read_any(data: Any) -> PanelStream:
    """Read anything that `as_panel` takes."""
    if isinstance(data, pd.Series) and isinstance(data.index, pd.MultiIndex):
        data = data.to_frame()
    if isinstance(data, pd.DataFrame):
        return _read_frame(data)
    if isinstance(data, pd.Series) and not _holds_series(data):
        return _read_collection(pd.Index([0 if data.name is None else data.name]), [data])
    is_flat = isinstance(data, list | tuple | range) or getattr(data, "ndim", None) == 1
    if is_flat and not _holds_series(data):
        return _read_collection(pd.RangeIndex(1), [data])
    return read_rows(data)


def read_rows(X: Any) -> PanelStream:
    """Read an input that has one series per row, as scikit-learn's splitters assume."""
    if isinstance(X, Panel):
        return PanelStream(X.ids, iter([X]))
    if isinstance(X, Mapping):
        return _read_collection(pd.Index(list(X)), list(X.values()))
    if isinstance(X, pd.DataFrame):
        if _has_time_down_rows(X):
            raise ValueError(
                "X has dates down its rows, but this estimator takes one series per row. "
                "Pass sk_season.as_panel(X)."
            )
        return _read_matrix(X.index, _frame_values(X, X.index, axis=0), as_dates(X.columns))
    if _holds_series(X):
        return _read_collection(_ids_of(X), list(X))
    if isinstance(X, str | bytes | PathLike) or hasattr(X, "toarray"):
        kind = (
            "a sparse matrix"
            if hasattr(X, "toarray")
            else "a path or text (read_series reads files)"
        )
        raise TypeError(f"Expected series of numbers; got {kind}. Pass an array or a frame.")
    return _read_array(X if isinstance(X, np.ndarray) else np.asarray(X))


def _holds_series(items: Any) -> bool:
    is_object_vector = getattr(items, "ndim", None) == 1 and items.dtype == object
    if not (isinstance(items, list | tuple) or is_object_vector) or not len(items):
        return False
    return isinstance(next(iter(items)), np.ndarray | pd.Series | list | tuple | range)


def _ids_of(series: Any) -> pd.Index:
    if isinstance(series, pd.Series):
        return series.index
    names = [getattr(one, "name", None) for one in series]
    if None in names or len(set(names)) < len(names):
        return pd.RangeIndex(len(names))
    return pd.Index(names)


def _read_array(array: np.ndarray) -> PanelStream:
    if array.ndim == 3 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 2:
        raise ValueError(
            f"Expected one series per row, in shape (n_series, n_time) or (n_series, 1, n_time); "
            f"got shape {array.shape}. Reshape your data, or pass sk_season.as_panel(X)."
        )
    if 0 in array.shape:
        empty = "sample(s)" if not len(array) else "feature(s)"
        raise ValueError(f"Found 0 {empty} (shape={array.shape}) while a minimum of 1 is required.")
    if array.dtype.kind not in "biuf":
        array = as_floats(array, lambda position: position // array.shape[1])
    return _read_matrix(pd.RangeIndex(len(array)), array, None)


def _read_matrix(ids: pd.Index, matrix: np.ndarray, dates: pd.Index | None) -> PanelStream:
    lengths = np.full(len(ids), matrix.shape[1])
    times = None if dates is None else as_times(dates)

    def read_piece(rows: slice) -> Panel:
        values = as_floats(matrix[rows], str).ravel()
        repeated = None if times is None else np.tile(np.arange(lengths[0]), len(ids[rows]))
        piece_times = None if times is None or repeated is None else times.take(repeated)
        return assemble(ids[rows], values, lengths[rows], piece_times)

    return PanelStream(ids, map(read_piece, cut_by_size(lengths, PIECE_SIZE)))


def _read_collection(ids: pd.Index, series: Sequence[Any]) -> PanelStream:
    def read_piece(rows: slice) -> Panel:
        read = [_read_series(one, ids, row) for row, one in enumerate(series[rows], rows.start)]
        dated = np.array([times is not None for _, times in read])
        parts = [_assemble_alike([read[row] for row in part], ids[rows][part]) for part in
                 (np.flatnonzero(~dated), np.flatnonzero(dated)) if len(part)]  # fmt: skip
        if len(parts) == 1:
            return parts[0]
        order = np.argsort(dated, kind="stable")
        return concatenate(parts, ids[rows][order])[np.argsort(order)]

    lengths = np.array([len(one) if hasattr(one, "__len__") else 1 for one in series], dtype=int)
    return PanelStream(ids, map(read_piece, cut_by_size(lengths, PIECE_SIZE)))


def _read_series(series: Any, ids: pd.Index, row: int) -> tuple[FloatArray, Times | None]:
    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    values = as_floats(series, lambda _: label_at(ids, row))
    if values.ndim != 1:
        raise ValueError(
            f"Series {label_at(ids, row)!r} has shape {values.shape}. Pass a 1-D array or a Series."
        )
    dates = as_dates(series.index) if isinstance(series, pd.Series) else None
    return values, None if dates is None else as_times(dates)


def _assemble_alike(read: list[tuple[FloatArray, Times | None]], ids: pd.Index) -> Panel:
    """Assemble series that are all dated or all undated."""
    dated = [times for _, times in read if times is not None]
    times = None
    if dated:
        elapsed = np.concatenate([one.elapsed for one in dated])
        times = Times(elapsed, np.concatenate([one.wall_clock for one in dated]), dated=True)
    lengths = np.array([len(values) for values, _ in read])
    return assemble(ids, np.concatenate([values for values, _ in read]), lengths, times)


def _date_columns(frame: pd.DataFrame) -> list[int]:
    return [
        number
        for number, dtype in enumerate(frame.dtypes)
        if dtype.kind not in "biuf" and as_dates(pd.Index(frame.iloc[:100, number])) is not None
    ]


def _time_is_last_level(frame: pd.DataFrame) -> bool:
    """Whether a MultiIndex is sktime's, and not just the compound ids of one series per row."""
    if not isinstance(frame.index, pd.MultiIndex):
        return False
    level = frame.index.levels[-1]
    return as_dates(level) is not None or (level.dtype.kind in "iu" and frame.shape[1] < 6)


def _has_time_down_rows(frame: pd.DataFrame) -> bool:
    return (
        as_dates(frame.index) is not None
        or _time_is_last_level(frame)
        or set(_LONG_COLUMNS[:2]) <= set(frame.columns)
        or bool(_date_columns(frame))
    )


def _read_frame(frame: pd.DataFrame) -> PanelStream:
    if frame.index.name in _LONG_COLUMNS and {*_LONG_COLUMNS} <= {*frame.columns, frame.index.name}:
        frame = frame.reset_index()
    if set(_LONG_COLUMNS[:2]) <= set(frame.columns):
        return _read_long_columns(frame, _LONG_COLUMNS)
    if _time_is_last_level(frame):
        return _read_multiindex(frame)
    dates = as_dates(frame.index)
    if dates is None and (date_columns := _date_columns(frame)):
        dates = as_dates(pd.Index(frame.iloc[:, date_columns[0]]))
        frame = frame.iloc[:, np.arange(frame.shape[1]) != date_columns[0]]
    if dates is None and frame.shape[1] > 1:
        return read_rows(frame)
    if dates is not None and dates.has_duplicates and frame.shape[1] > 1:
        raise ValueError(
            f"The frame has a duplicate date: {dates[dates.duplicated()][0]}. Keep one row per "
            "date or, for a long frame, pass as_panel(data, id_col=, time_col=, value_col=)."
        )
    return _read_matrix(frame.columns, _frame_values(frame, frame.columns, axis=1).T, dates)


def _frame_values(frame: pd.DataFrame, ids: pd.Index, axis: int) -> np.ndarray:
    """A frame's numbers; ``axis`` is the one that ``ids`` labels."""
    if all(isinstance(dtype, np.dtype) and dtype.kind == "f" for dtype in set(frame.dtypes)):
        return frame.to_numpy()
    if all(dtype.kind in "biuf" for dtype in set(frame.dtypes)):
        return frame.to_numpy(dtype=np.float64, na_value=np.nan)
    return as_floats(frame.to_numpy(), lambda at: label_at(ids, divmod(at, frame.shape[1])[axis]))


def _read_long_columns(frame: Any, columns: Sequence[Hashable]) -> PanelStream:
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"Column names need a DataFrame; got {type(frame).__name__}.")
    for role, column in zip(("id_col", "time_col", "value_col"), columns, strict=True):
        if list(frame.columns).count(column) != 1:
            raise ValueError(
                f"A long frame needs exactly one column {column!r}; found {list(frame.columns)}. "
                f"Name the right one with as_panel(data, {role}=...)."
            )
    keys, labels, values = (frame[column] for column in columns)
    return read_long(pd.Index(keys, copy=False), pd.Index(labels, copy=False), values)


def _read_multiindex(frame: pd.DataFrame) -> PanelStream:
    keys, labels = frame.index.droplevel(-1), frame.index.get_level_values(-1)
    streams = [read_long(keys, labels, column) for _, column in frame.items()]
    if len(streams) == 1:
        return streams[0]
    names = pd.concat([stream.ids.to_frame(index=False) for stream in streams], ignore_index=True)
    names[frame.columns.name] = frame.columns.repeat(len(streams[0].ids))
    ids = pd.MultiIndex.from_frame(names, names=[*keys.names, frame.columns.name])
    return PanelStream(ids, iter([concatenate([stream.collect() for stream in streams], ids)]))
