"""Tables with dates down the rows, for the estimators that return series in the same layout."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_array

from sk_season._typing import FloatArray, IntArray
from sk_season.panel._calendar import as_times
from sk_season.panel._panel import Panel, ragged_range, with_periods
from sk_season.panel._values import frame_values, label_at
from sk_season.panel.readers._arrays import read_matrix
from sk_season.panel.readers._dates import as_dates, is_time_name, refuse_unread_dates
from sk_season.panel.readers._frames import has_time_down_rows


@dataclass(frozen=True)
class Wide:
    """A frame, a Series or an array with one series per column, and the way back to it."""

    source: Any
    index: pd.Index
    columns: pd.Index
    # One row per series, in the order of ``index``.
    values: FloatArray
    dates: pd.Index | None
    period: int | None

    @property
    def order(self) -> IntArray:
        """The rows from the earliest to the latest."""
        if self.dates is None:
            return np.arange(len(self.index))
        return np.argsort(as_times(self.dates).elapsed, kind="stable")

    def panel(self) -> Panel:
        """Each column on its own grid, from its first value to its last."""
        return with_periods(
            read_matrix(self.columns, self.values, self.dates).collect(), self.period
        )

    def lay_out(self, panel: Panel, result: Panel) -> FloatArray:
        """Put ``result``, which is shaped like ``self.panel()``, where the values came from."""
        order = self.order
        ordered = self.values[:, order]
        ordered[~np.isnan(ordered)] = result._values[~np.isnan(panel._values)]
        return ordered[:, np.argsort(order)]

    def like_source(self, values: FloatArray, columns: pd.Index | None = None) -> Any:
        """Rows of ``values`` as columns, in the kind of container that the caller passed."""
        if not isinstance(self.source, pd.DataFrame | pd.Series):
            return values.T
        if isinstance(self.source, pd.Series) and columns is None:
            return pd.Series(values[0], index=self.index, name=self.source.name)
        return pd.DataFrame(values.T, self.index, self.columns if columns is None else columns)

    def take(self, columns: IntArray) -> "Wide":
        return replace(self, columns=self.columns[columns], values=self.values[columns])


def read_wide(X: Any, period: int | None) -> Wide:
    """Read a table with time down its rows. Without dates it needs ``period``."""
    if isinstance(X, pd.DataFrame | pd.Series):
        frame = X.to_frame() if isinstance(X, pd.Series) else X
    elif hasattr(type(X), "to_pandas"):
        # As an array, a table of Polars or Arrow would count its dates as values.
        frame = pd.DataFrame(X.to_pandas())
    elif type(X) in (Panel, dict) or isinstance(X, str | PathLike):
        # Not subclasses of dict: one is a sparse matrix, for which check_array has the message.
        raise TypeError(f"Expected a frame with dates down its index; got a {type(X).__name__}.")
    else:
        frame = pd.DataFrame(check_array(X, dtype=np.float64, ensure_all_finite=False))
    if frame.empty:
        raise ValueError(f"Found no values: the frame has shape {frame.shape}.")
    if frame.columns.has_duplicates:
        name = label_at(frame.columns, int(frame.columns.duplicated().argmax()))
        raise ValueError(f"Two columns are named {name!r}. Give each series its own name.")
    dates = as_dates(frame.index)
    if dates is None:
        _check_undated(frame, period)
    values = np.array(frame_values(frame, frame.columns, axis=1).T, dtype=np.float64, order="C")
    return Wide(X, frame.index, frame.columns, values, dates, period)


def _check_undated(frame: pd.DataFrame, period: int | None) -> None:
    """Raise unless the rows can be taken as even steps, in the order given."""
    refuse_unread_dates(frame.index)
    has_time_column = frame.shape[1] > 1 and any(map(is_time_name, frame.columns))
    if has_time_column or isinstance(frame.index, pd.MultiIndex) or has_time_down_rows(frame):
        raise ValueError(
            "Expected a pandas frame with one column per series and the dates as the index. Use "
            "set_index on a column of dates, or pivot or unstack a long frame."
        )
    if period is None:
        raise ValueError(
            "There are no dates down the index to read the period from. Pass a frame with a "
            "DatetimeIndex or a PeriodIndex, or else period=, such as 12 for monthly data."
        )


def rows_of(panel: Panel, rows: IntArray) -> FloatArray:
    """Series of one length in their own units, with NaN in the gaps."""
    return panel._take(rows)._values.reshape(len(rows), -1)


def with_rows(panel: Panel, parts: Sequence[tuple[IntArray, FloatArray]]) -> Panel:
    """A copy of the panel in which some series have other values. Gaps stay gaps."""
    values = panel._values.copy()
    for rows, part in parts:
        values[ragged_range(panel._offsets[rows], np.full(len(rows), part.shape[1]))] = part.ravel()
    values[np.isnan(panel._values)] = np.nan
    return replace(panel, _values=values)
