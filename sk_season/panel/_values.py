"""Turn users' values and time labels into numbers and dates, or say what is wrong with them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sk_season._typing import FloatArray

_DATE_OBJECTS = {"date", "datetime", "datetime64"}
_ISO_DATE = r"\d{4}-\d\d(-\d\d([T ]\d\d.*)?)?"


def as_floats(data: Any, name_at: Callable[[int], object]) -> FloatArray:
    """Convert to float64. ``name_at`` names the series that holds a flat position."""
    if isinstance(data, np.ma.MaskedArray) and data.dtype.kind in "biuf":
        return np.ma.filled(data.astype(np.float64), np.nan)
    if isinstance(data, pd.Series) and data.dtype.kind in "biuf":
        return data.to_numpy(dtype=np.float64, na_value=np.nan)
    array = np.asarray(data)
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind == "c":
        raise ValueError("Complex data not supported: pass real numbers.")
    # NumPy turns the numbers of a list into text as soon as one item is text.
    items = np.asarray(data, dtype=object) if isinstance(data, list | tuple) else array
    floats = np.full(array.size, np.nan)
    for position in np.flatnonzero(~pd.isna(items.ravel())):
        item = items.flat[position]
        try:
            if isinstance(item, str | bytes | np.datetime64 | np.timedelta64):
                raise TypeError("not a number")
            floats[position] = float(item)
        except (TypeError, ValueError) as error:
            kind = ValueError if isinstance(item, str) else TypeError
            found = f"the text {str(item)!r}" if isinstance(item, str) else f"{item!r} ({error})"
            raise kind(
                f"Series {name_at(int(position))!r} holds {found}. Pass numbers, with NaN for a "
                "missing value; pandas.to_numeric converts text."
            ) from None
    return floats.reshape(array.shape)


def as_dates(labels: pd.Index) -> pd.DatetimeIndex | pd.PeriodIndex | None:
    """The labels as dates, or None if they are something else. Text must be ISO 8601."""
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return labels
    if isinstance(labels, pd.CategoricalIndex):
        return as_dates(labels.astype(labels.categories.dtype))
    if isinstance(labels, pd.MultiIndex) or labels.dtype.kind in "biufm" or not len(labels):
        return None
    if labels.dtype.kind == "M":
        return pd.DatetimeIndex(labels)
    kind = pd.api.types.infer_dtype(labels[:100], skipna=True)
    if kind == "period":
        return pd.PeriodIndex(labels)
    if kind in _DATE_OBJECTS:
        return _parse(labels)
    if kind == "string" and labels[:100].dropna().str.fullmatch(_ISO_DATE).any():
        return _parse(labels, format="ISO8601")
    return None


def _parse(labels: pd.Index, **options: str) -> pd.DatetimeIndex:
    has_offset = pd.Timestamp(labels.dropna()[0]).tz is not None
    dates = pd.to_datetime(labels, errors="coerce", utc=has_offset, **options)
    unread = labels[dates.isna() & labels.notna()]
    if len(unread):
        raise ValueError(
            f"{unread[0]!r} stands among the dates but is not one. Remove that row, or convert "
            "the dates with pandas.to_datetime."
        )
    return dates


def label_at(ids: pd.Index, row: int) -> object:
    """One id as a plain Python object, for an error message."""
    return ids[row : row + 1].tolist()[0]
