"""Let a wrapper adjust a few new rows, which sktime passes on their own in ``update``."""

from typing import Any

import pandas as pd

from sk_season.panel import MIN_CYCLES


class History:
    """A fitted transformer of wide frames, and the raw rows that it has seen."""

    def __init__(self, transformer: Any, rows: pd.DataFrame, period: int) -> None:
        self._transformer, self._rows, self._fewest = transformer, rows.copy(), MIN_CYCLES * period

    def add(self, rows: pd.DataFrame) -> None:
        """Remember new rows, and revisions of old ones."""
        self._rows = pd.concat([self._rows.drop(rows.index, errors="ignore"), rows]).sort_index()

    def transform(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Transform ``rows``, with the earlier ones before them if they are too few alone."""
        if len(rows) >= self._fewest or not rows.columns.equals(self._rows.columns):
            return self._transformer.transform(rows)
        earlier = self._rows[self._rows.index < rows.index.min()]
        span = pd.concat([earlier, rows]) if len(earlier) else rows
        return self._transformer.transform(span).iloc[len(earlier) :].set_axis(rows.index)
