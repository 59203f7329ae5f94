"""Let a wrapper adjust a few new rows, which sktime passes on their own in ``update``."""

from typing import Any

import pandas as pd
from sklearn import config_context
from sktime.transformations.base import BaseTransformer

from sk_season.panel import MIN_CYCLES


def as_steps(X: pd.DataFrame) -> pd.DataFrame:
    """To sktime an integer index is always time, which this name tells the adjuster."""
    return X.rename_axis("step") if X.index.dtype.kind in "iu" else X


class History:
    """A fitted transformer of wide frames, and the raw rows that it has seen."""

    def __init__(self, transformer: Any, rows: pd.DataFrame, period: int) -> None:
        self._transformer, self._rows, self._fewest = transformer, rows.copy(), MIN_CYCLES * period

    @property
    def transformer(self) -> Any:
        return self._transformer

    @property
    def rows(self) -> pd.DataFrame:
        return self._rows

    def add(self, rows: pd.DataFrame) -> None:
        """Remember new rows, and revisions of old ones."""
        self._rows = pd.concat([self._rows.drop(rows.index, errors="ignore"), rows]).sort_index()

    def transform(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Transform ``rows``, with the earlier ones before them if they are too few alone."""
        span = rows
        if len(rows) < self._fewest and rows.columns.equals(self._rows.columns):
            earlier = self._rows[self._rows.index < rows.index.min()]
            span = pd.concat([earlier, rows]) if len(earlier) else rows
        with config_context(transform_output="default"):
            result = self._transformer.transform(as_steps(span))
        return result.iloc[len(span) - len(rows) :].set_axis(rows.index)


class RemembersRows(BaseTransformer):
    """A transformer whose ``_update`` adds rows to a `History`, and changes no parameter."""

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Any:
        """Remember new rows, which sktime would drop where ``update_params`` is False."""
        return super().update(X, y, update_params=True)
