"""What `detect` and `find_seasons` have in common: their options, and the pass over the data."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sk_season._messages import quote_some
from sk_season._typing import Columns
from sk_season._validation import (
    check_batch_options,
    check_integer,
    check_level,
)
from sk_season.detection._findings import Findings, examine
from sk_season.forest import resolve_model
from sk_season.panel import Panel, last_years_of, map_series, with_periods

Period: TypeAlias = int | str | Mapping[Hashable, int | None] | pd.Series | None
_LEAVE_IT_OUT = (
    "Leave it out to test every season that the dates allow, such as a year of 52.18 weeks, or "
    "to search a series without dates for cycles of any length."
)


class Table(Protocol):
    """Workers make the ``columns`` of some series, and the caller the ``frame`` of all."""

    def columns(self, request: "Request", findings: Findings) -> Columns: ...

    def frame(
        self, request: "Request", ids: pd.Index, columns: Iterator[NDArray[Any]]
    ) -> pd.DataFrame:
        """Takes as many ``columns`` as the table made."""


@dataclass(frozen=True)
class Request:
    """What to ask of each series. It travels to the workers, which load the default forest."""

    period: int | str | dict[Hashable, int] | None
    alpha: float
    last_years: float | None
    model: Any

    @classmethod
    def checked(
        cls, period: Period, alpha: float, last_years: float | None, model: Any
    ) -> "Request":
        periods = checked_period(period)
        check_level("alpha", alpha)
        is_number = isinstance(last_years, Real) and not isinstance(last_years, bool)
        if last_years is not None and not (is_number and last_years > 0):
            raise ValueError(f"last_years must be a positive number, or None; got {last_years!r}.")
        return cls(periods, alpha, last_years, None if model is None else resolve_model(model))

    def tabulate(
        self, tables: Sequence[Table], data: Any, n_jobs: int | None, progress: bool | str
    ) -> list[pd.DataFrame]:
        check_batch_options(n_jobs, progress)
        ids, columns = map_series(partial(self._work, tables), data, n_jobs, progress)
        self._check_ids(ids)
        remaining = iter(columns)
        return [table.frame(self, ids, remaining) for table in tables]

    def _work(self, tables: Sequence[Table], panel: Panel) -> Columns:
        findings = self.examine(panel)
        return tuple(column for table in tables for column in table.columns(self, findings))

    def examine(self, panel: Panel) -> Findings:
        period: Any = self.period
        if isinstance(period, dict):
            period = np.array([period.get(name, 0) for name in panel.ids], dtype=np.int64)
        if self.last_years:
            if period is not None and not isinstance(period, str):
                panel = with_periods(panel, np.where(period, period, panel.periods))
            panel = last_years_of(panel, self.last_years)
        return examine(panel, self.alpha, period, self.model)

    def _check_ids(self, ids: pd.Index) -> None:
        """Raise if periods are mapped from ids that all miss, as after a change of their type."""
        mapped = self.period if isinstance(self.period, dict) else {}
        if mapped and len(ids) and not any(name in mapped for name in ids):
            raise ValueError(
                f"period has the ids {quote_some(mapped)}, "
                f"but the series are {quote_some(ids[:6])}."
            )


def checked_period(period: Period) -> int | str | dict[Hashable, int] | None:
    """In a mapping, a missing period leaves the series to its dates or to a search, as does 1."""
    if isinstance(period, Mapping | pd.Series):
        known: dict[Hashable, Any] = {name: one for name, one in period.items() if not pd.isna(one)}
        for name, one in known.items():
            is_whole = isinstance(one, float) and one.is_integer()
            check_integer(f"period[{name!r}]", int(one) if is_whole else one, 1)
        return {name: int(one) * (one > 1) for name, one in known.items()}
    if isinstance(period, float | list | tuple):
        raise TypeError(
            f"period must be an integer of at least 2, or None; got {period!r}. {_LEAVE_IT_OUT}"
        )
    if not isinstance(period, str):
        check_integer("period", period, 2, optional=True)
    elif period != "search":
        raise ValueError(
            f'period must be an integer, "search" or None; got {period!r}. {_LEAVE_IT_OUT}'
        )
    return period
