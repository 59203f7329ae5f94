"""Long frames: one row per series and date, in any order."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sk_season._typing import IntArray
from sk_season.panel._assemble import assemble
from sk_season.panel._calendar import Times, as_times
from sk_season.panel._panel import Panel, PanelStream
from sk_season.panel._parallel import PIECE_SIZE, cut_by_size
from sk_season.panel._values import as_dates, as_floats, label_at

_CHUNK_ROWS = 2**20


class _RowFinder:
    """Which rows belong to which series, at one to four bytes a row."""

    def __init__(self, keys: pd.Index) -> None:
        if not isinstance(keys, pd.MultiIndex) and keys.hasnans:
            raise ValueError(f"Row {keys.isna().argmax()} has no series id. Name it or drop it.")
        self.ids = keys.unique()
        self.lengths = np.zeros(len(self.ids), dtype=np.int64)
        self._chunks = []
        for first_row in range(0, len(keys), _CHUNK_ROWS):
            codes, names = keys[first_row : first_row + _CHUNK_ROWS].factorize()
            numbers = self.ids.get_indexer(names)
            self.lengths[numbers] += np.bincount(codes)
            low, high = int(numbers.min()), int(numbers.max())
            compact = (numbers - low).astype(np.min_scalar_type(high - low))[codes]
            self._chunks.append((first_row, low, high, compact))

    def rows(self, series: slice) -> IntArray:
        """The rows of a range of series, series by series."""
        rows, numbers = [], []
        for first_row, low, high, compact in self._chunks:
            if low < series.stop and high >= series.start:
                lowest, highest = max(series.start, low) - low, min(series.stop - 1, high) - low
                found = np.flatnonzero((compact >= lowest) & (compact <= highest))
                rows.append(first_row + found)
                numbers.append(compact[found].astype(np.int64) + low)
        return np.concatenate(rows)[np.argsort(np.concatenate(numbers), kind="stable")]


def read_long(keys: pd.Index, labels: pd.Index, values: pd.Series) -> PanelStream:
    """Read a long frame's three columns. Series keep the order of their first rows."""
    finder = _RowFinder(keys)

    def read_piece(series: slice) -> Panel:
        rows = finder.rows(series)
        floats = as_floats(values.iloc[rows], lambda position: label_at(keys, rows[position]))
        times = _read_time_column(labels[rows])
        return assemble(finder.ids[series], floats, finder.lengths[series], times)

    # Sorting and dating a piece takes several times its size, so long frames get smaller ones.
    pieces: Iterator[Panel] = map(read_piece, cut_by_size(finder.lengths, PIECE_SIZE // 2))
    return PanelStream(finder.ids, pieces)


def _read_time_column(labels: pd.Index) -> Times:
    dates = as_dates(labels)
    if dates is not None:
        return as_times(dates)
    if labels.dtype.kind in "iuf" and not labels.hasnans and not (labels.to_numpy() % 1).any():
        return as_times(labels)
    raise ValueError(
        f"The time column {labels.name!r} holds values such as {label_at(labels, 0)!r}. Pass dates "
        "(pandas.to_datetime converts text) or whole numbers that count the steps, in every row."
    )
