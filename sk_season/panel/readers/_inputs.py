"""Recognise the layouts that users hold their series in."""

from collections.abc import Hashable, Iterator, Mapping, Set, ValuesView
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy, SeriesGroupBy

from sk_season._validation import check_integer
from sk_season.panel._panel import Panel, PanelStream, with_periods
from sk_season.panel.readers._arrays import length_of, read_array, read_collection
from sk_season.panel.readers._frames import (
    LONG_COLUMNS,
    is_too_narrow,
    read_frame,
    read_frame_rows,
    read_long_columns,
)

_SERIES_TYPES = (np.ndarray, pd.Series, pd.DataFrame, list, tuple, range)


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
        or in one column; a long frame; a frame with a MultiIndex that has a level of time, as in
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
    given = (id_col, time_col, value_col)
    if all(name is None for name in given):
        return with_periods(data if isinstance(data, Panel) else read_any(data).collect(), period)
    frame = _familiar(data)
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"Column names need a DataFrame; got {type(data).__name__}.")
    pairs = zip(given, LONG_COLUMNS, strict=True)
    names = [usual if name is None else name for name, usual in pairs]
    return with_periods(read_long_columns(frame, names).collect(), period)


def read_one(y: Any, period: int | None = None) -> Panel:
    """Read an input that must hold exactly one series."""
    panel = as_panel(y, period)
    if len(panel) != 1:
        raise ValueError(f"Expected one series; got {len(panel)}. Pass a Series or a 1-D array.")
    return panel


def read_any(data: Any) -> PanelStream:
    """Read anything that `as_panel` takes."""
    data = _familiar(data)
    if isinstance(data, Panel | Mapping) or _holds_series(data):
        return read_rows(data)
    if isinstance(data, pd.Series) and isinstance(data.index, pd.MultiIndex):
        data = data.to_frame()
    if isinstance(data, pd.DataFrame):
        return read_frame(data)
    if isinstance(data, pd.Series):
        ids = pd.Index([0 if data.name is None else data.name])
        return read_collection(ids, [data])
    if isinstance(data, np.ndarray) and data.shape[1:] == (1,):
        data = data[:, 0]
    if isinstance(data, list | tuple) or data.ndim == 1:
        return read_collection(pd.RangeIndex(1), [data])
    if is_too_narrow(data.shape):
        raise ValueError(
            f"An array holds one series per row, but in shape {data.shape} those are too short. "
            "If each column is a series, pass data.T."
        )
    return read_array(data)


def read_rows(X: Any) -> PanelStream:
    """Read an input that has one series per row, as scikit-learn's splitters assume."""
    X = _familiar(X)
    if isinstance(X, Panel):
        return PanelStream(X.ids, iter([X]))
    if isinstance(X, Mapping):
        return read_collection(pd.Index(list(X)), list(X.values()))
    if _holds_series(X):
        return read_collection(_ids_of(X), list(X))
    if isinstance(X, pd.DataFrame):
        return read_frame_rows(X)
    if isinstance(X, pd.Series):
        raise ValueError(
            "X is a single Series, but this estimator takes one series per row. "
            "Reshape your data: pass sk_season.as_panel(X)."
        )
    return read_array(np.asanyarray(X))


def width_of(X: Any) -> int:
    """The number of columns of what `read_rows` takes, or the length of its longest series."""
    X = _familiar(X)
    if isinstance(X, Mapping) or _holds_series(X):
        return max(map(length_of, X.values() if isinstance(X, Mapping) else X), default=0)
    return X.shape[-1]


def _familiar(data: Any) -> Any:
    """The data as a Panel, a mapping, a list, a tuple, an array or a pandas object."""
    if isinstance(data, str | bytes | PathLike):
        raise TypeError("Expected series of numbers; got a path or text. read_series reads files.")
    if hasattr(data, "toarray"):
        raise TypeError("Expected series of numbers; got a sparse matrix. Pass X.toarray().")
    if data is None or isinstance(data, Set):
        raise TypeError(f"Expected series of numbers in order; got {type(data).__name__}.")
    if isinstance(data, Iterator):
        raise TypeError("An iterator can be read only once. Pass list(data).")
    if isinstance(data, DataFrameGroupBy | SeriesGroupBy):
        raise TypeError(
            "Expected series; got a groupby. Aggregate it, or pass the long frame itself as "
            "as_panel(data, id_col=, time_col=, value_col=)."
        )
    if isinstance(data, pd.DataFrame):
        # sktime's nested frames keep a whole series in each cell.
        is_nested = data.shape[1] == 1 and _holds_series(data.iloc[:, 0])
        return data.iloc[:, 0] if is_nested else data
    if isinstance(data, Panel | Mapping | list | tuple | pd.Series | np.ma.MaskedArray):
        return data
    if isinstance(data, ValuesView):
        return list(data)
    # As an array, a frame of Polars, Arrow or xarray would lose its dates or count them as values.
    return _familiar(data.to_pandas()) if hasattr(type(data), "to_pandas") else np.asarray(data)


def _holds_series(items: Any) -> bool:
    is_object_vector = getattr(items, "ndim", None) == 1 and items.dtype == object
    if not (isinstance(items, list | tuple) or is_object_vector) or not len(items):
        return False
    return isinstance(next(iter(items)), _SERIES_TYPES)


def _ids_of(series: Any) -> pd.Index:
    if isinstance(series, pd.Series):
        return series.index
    names = [one.name if isinstance(one, pd.Series) else None for one in series]
    if any(name is None for name in names) or len(set(names)) < len(names):
        return pd.RangeIndex(len(names))
    return pd.Index(names)
