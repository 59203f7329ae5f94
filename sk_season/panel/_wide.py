"""Tables with dates down the rows, for the estimators that return series in the same layout."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_array

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.panel._arrays import read_matrix
from sk_season.panel._calendar import DAYS_PER_YEAR, as_times
from sk_season.panel._dates import as_dates, is_time_name, refuse_unread_dates
from sk_season.panel._frames import has_time_down_rows
from sk_season.panel._gaps import MAX_GAP_SHARE, fill_gaps
from sk_season.panel._panel import FAULTS, Panel, offsets_of, ragged_range, with_periods
from sk_season.panel._values import frame_values, label_at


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


class Grid:
    """The evenly spaced span that all the columns of a table share.

    ``values`` has one row per column, with NaN for a blank cell or an absent date.
    """

    def __init__(self, wide: Wide) -> None:
        panel, order = wide.panel(), wide.order
        observed = ~np.isnan(wide.values[:, order])
        firsts, stops = observed.argmax(axis=1), len(order) - observed[:, ::-1].argmax(axis=1)
        self._wide, self._facts = wide, panel._facts[:1]
        self._check(panel, order, firsts, stops)
        self.length, self.period = int(panel.lengths[0]), int(panel.periods[0])
        self.values = panel._values.reshape(len(panel), self.length)
        _check_gaps(self.values, wide.columns)
        # The rows of the table that hold a value, and their places on the grid.
        self._rows = order[observed.any(axis=0)]
        self._places = np.flatnonzero(~np.isnan(self.values).all(axis=0))

    def _check(self, panel: Panel, order: IntArray, firsts: IntArray, stops: IntArray) -> None:
        def describe(column: int) -> str:
            name = label_at(panel.ids, column)
            if not panel.lengths[column]:
                return f"{name!r} has no values"
            ends = self._wide.index[order[[firsts[column], stops[column] - 1]]].astype(str)
            return f"{name!r} runs from {ends[0]} to {ends[1]} in {panel.lengths[column]} steps"

        if (faults := panel._facts["fault"]).any():
            name = label_at(panel.ids, int(faults.argmax()))
            raise ValueError(f"Cannot use {name!r}: {FAULTS[faults.max()]}.")
        spans = np.column_stack([firsts, stops, panel.lengths])
        _, examples, counts = np.unique(spans, axis=0, return_index=True, return_counts=True)
        usual = examples[np.lexsort((panel.lengths[examples], counts))[-1]]
        if (odd := np.flatnonzero((spans != spans[usual]).any(axis=1))).size:
            raise ValueError(
                f"The series must cover the same dates, but {describe(odd[0])}, while "
                f"{describe(usual)}. Cut them to a common span."
            )
        if not panel.lengths[0]:
            raise ValueError(f"There is nothing to add up: {describe(0)}.")

    def panel(self, values: FloatArray, names: Sequence[Hashable] | None = None) -> Panel:
        """Other series on this grid."""
        ids = pd.RangeIndex(len(values)) if names is None else pd.Index(names, tupleize_cols=False)
        offsets = offsets_of(np.full(len(values), self.length))
        return Panel(ids, values.ravel(), offsets, self._facts.repeat(len(values)))

    def frame(self, values: FloatArray, names: Sequence[Hashable]) -> pd.DataFrame:
        """Other series on this grid, at the table's own dates and in order of time."""
        labels = self._wide.index if self._wide.dates is None else self._wide.dates
        return pd.DataFrame(values[:, self._places].T, labels[self._rows], list(names))

    def from_frame(self, values: FloatArray) -> FloatArray:
        """Bring back the values of such a frame, interpolating at absent dates."""
        gridded = np.full((values.shape[1], self.length), np.nan)
        gridded[:, self._places] = values.T
        return fill_gaps(gridded)

    def lay_out(self, values: FloatArray) -> FloatArray:
        """Series on this grid, in the order of the table's rows."""
        laid_out = np.full((len(values), len(self._wide.index)), np.nan)
        laid_out[:, self._rows] = values[:, self._places]
        return laid_out

    def years(self) -> tuple[IntArray, BoolArray]:
        """The calendar year of each step, and whether the span holds all of that year.

        Without dates, a year is a cycle counted from the first value.
        """
        steps = np.arange(-1, self.length + 1)
        step_days = float(self._facts["step_days"][0])
        if self._wide.dates is None or np.isnan(step_days):
            years = steps // max(self.period, 1)
        elif step_days > 29:
            years = (steps + self._facts["position"][0]) // max(round(DAYS_PER_YEAR / step_days), 1)
        else:
            known = as_times(self._wide.dates[self._rows]).wall_clock
            ticks = np.interp(steps, self._places, known).astype(np.int64).view("M8[us]")
            # A weekend may lie between a year's turn and its first business day.
            reach = np.timedelta64(round(86400 * (3 if 1 < step_days < 2 else step_days)), "s")
            ticks[0], ticks[-1] = ticks[1] - reach, ticks[-2] + reach
            years = ticks.astype("M8[Y]").view(np.int64)
        return years[1:-1], (years[1:-1] != years[0]) & (years[1:-1] != years[-1])


def _check_gaps(values: FloatArray, names: pd.Index) -> None:
    shares = np.isnan(values).mean(axis=1)
    if shares.max() > MAX_GAP_SHARE:
        raise ValueError(
            f"{label_at(names, int(shares.argmax()))!r} lacks {shares.max():.0%} of its values, "
            f"and at most {MAX_GAP_SHARE:.0%} can be filled. Complete it, or cut the span."
        )
