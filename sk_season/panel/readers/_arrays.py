"""Series that are held one by one, or as the rows of an array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sk_season._typing import FloatArray
from sk_season.panel._assemble import assemble
from sk_season.panel._calendar import Times, as_times
from sk_season.panel._panel import Panel, PanelStream, concatenate
from sk_season.panel._parallel import DATED_PIECE_SIZE, PIECE_SIZE, cut_by_size
from sk_season.panel._values import as_floats, label_at
from sk_season.panel.readers._dates import as_dates, refuse_unread_dates


def read_array(array: np.ndarray) -> PanelStream:
    """Read an array of shape (n_series, n_time) or (n_series, 1, n_time)."""
    if array.ndim == 3 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 2:
        raise ValueError(
            "Expected one series per row, in shape (n_series, n_time) or (n_series, 1, n_time); "
            f"got shape {array.shape}. Reshape your data, or pass one series as [y]."
        )
    if 0 in array.shape:
        empty = "sample(s)" if not len(array) else "feature(s)"
        raise ValueError(f"Found 0 {empty} (shape={array.shape}) while a minimum of 1 is required.")
    if array.dtype.kind not in "biuf":
        array = as_floats(array, lambda position: position // array.shape[1])
    return read_matrix(pd.RangeIndex(len(array)), array, None)


def read_matrix(ids: pd.Index, matrix: np.ndarray, dates: pd.Index | None) -> PanelStream:
    """Read rows of numbers whose columns share ``dates``."""
    length = matrix.shape[1]
    lengths = np.full(len(ids), length)
    times = None if dates is None else as_times(dates)

    def read_piece(rows: slice) -> Panel:
        values = as_floats(matrix[rows], str).ravel()
        if times is None:
            return assemble(ids[rows], values, lengths[rows], None)
        repeated = times.take(np.tile(np.arange(length), rows.stop - rows.start))
        return assemble(ids[rows], values, lengths[rows], repeated)

    size = PIECE_SIZE if times is None else DATED_PIECE_SIZE
    return PanelStream(ids, map(read_piece, cut_by_size(lengths, size)))


def read_collection(ids: pd.Index, series: Sequence[Any]) -> PanelStream:
    """Read series of any lengths, each with dates or without."""

    def read_piece(rows: slice) -> Panel:
        read = [_read_series(one, ids, row) for row, one in enumerate(series[rows], rows.start)]
        dated = np.array([times is not None for _, times in read])
        if dated.all() or not dated.any():
            return _assemble_alike(read, ids[rows])
        groups = np.flatnonzero(~dated), np.flatnonzero(dated)
        parts = [_assemble_alike([read[row] for row in one], ids[rows][one]) for one in groups]
        order = np.concatenate(groups)
        return concatenate(parts, ids[rows][order])[np.argsort(order)]

    lengths = np.array([length_of(one) for one in series], dtype=np.int64)
    return PanelStream(ids, map(read_piece, cut_by_size(lengths, PIECE_SIZE)))


def length_of(series: Any) -> int:
    """The length of an item that may turn out not to be a series."""
    try:
        return len(series)
    except TypeError:
        return 1


def _read_series(series: Any, ids: pd.Index, row: int) -> tuple[FloatArray, Times | None]:
    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    values = as_floats(series, lambda _: label_at(ids, row))
    if values.ndim != 1:
        raise ValueError(
            f"Series {label_at(ids, row)!r} has shape {values.shape}. Pass a 1-D array or a Series."
        )
    if not isinstance(series, pd.Series):
        return values, None
    if isinstance(series.index, pd.MultiIndex):
        raise ValueError(
            f"Series {label_at(ids, row)!r} has a MultiIndex. Keep only its dates, with droplevel."
        )
    if (dates := as_dates(series.index)) is None:
        refuse_unread_dates(series.index)
        return values, None
    return values, as_times(dates)


def _assemble_alike(read: list[tuple[FloatArray, Times | None]], ids: pd.Index) -> Panel:
    """Assemble series that are all dated or all undated."""
    dated = [times for _, times in read if times is not None]
    times = None
    if dated:
        elapsed = np.concatenate([one.elapsed for one in dated])
        times = Times(elapsed, np.concatenate([one.wall_clock for one in dated]), dated=True)
    lengths = np.array([len(values) for values, _ in read])
    return assemble(ids, np.concatenate([values for values, _ in read]), lengths, times)
