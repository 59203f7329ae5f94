"""Run the user's adjuster and test on the rows that the reconciler works with."""

from collections.abc import Hashable, Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import clone

from sk_season._typing import BoolArray, FloatArray
from sk_season.adjustment._adequacy import seasonality_pvalues
from sk_season.adjustment._adjuster import SeasonalAdjuster
from sk_season.adjustment._years import Years
from sk_season.panel import Grid, with_periods


class Learnt(NamedTuple):
    """An adjuster, and what it settled about one batch of series."""

    adjuster: Any
    names: list[str]
    choices: Any


class Tools:
    """The adjuster and the test on one span. Rows are in the units of their nodes."""

    def __init__(
        self, grid: Grid, years: Years | None, adjuster: Any, test: Any, alpha: float
    ) -> None:
        self.grid, self.years = grid, years
        self.adjuster, self.test, self.alpha = adjuster, test, alpha

    def judge(self, values: FloatArray) -> tuple[FloatArray, NDArray[Any]]:
        """P-values, small where a row is seasonal, and for each NaN among them the reason."""
        return seasonality_pvalues(self.test, self.grid.panel(values))

    def learn(
        self, values: FloatArray, labels: Sequence[Hashable], *, again: bool = False
    ) -> tuple[Learnt, FloatArray]:
        """Adjust, and also return what `repeat` needs to treat another span alike.

        ``again`` says that the rows have been adjusted before and fail the test.
        """
        adjuster, names = self.adjuster, [str(label) for label in labels]
        choices: Any = None
        if type(adjuster) is SeasonalAdjuster:
            adjuster = copy(adjuster)
            if again:
                # The filter that left seasonality behind would mostly leave it again.
                adjuster.pretest = None
                if adjuster.seasonal_filter == "auto":
                    adjuster.seasonal_filter = "3x3"
            panel = with_periods(self.grid.panel(values, names), adjuster.period)
            choices, _ = adjuster._choose(panel, values)
        elif hasattr(adjuster, "transform"):
            adjuster = clone(adjuster).fit(self.grid.frame(values, names))
        else:
            choices = self.judge(values)[0] < self.alpha
        learnt = Learnt(adjuster, names, choices)
        return learnt, self.repeat(learnt, values)

    def repeat(self, learnt: Learnt, values: FloatArray) -> FloatArray:
        """Adjust as `learn` did."""
        adjuster, names, choices = learnt
        if type(adjuster) is SeasonalAdjuster:
            panel = with_periods(self.grid.panel(values, names), adjuster.period)
            adjusted = adjuster._adjust(panel, values, choices)[0].to_numpy()
        elif choices is None:
            frame = self.grid.frame(values, names)
            adjusted = self.grid.from_frame(_checked(adjuster.transform(frame.copy()), frame))
        else:
            frame, adjusted = self.grid.frame(values, names), values.copy()
            for row in np.flatnonzero(choices):
                result = adjuster(frame.iloc[:, row].copy())
                adjusted[row] = self.grid.from_frame(_checked(result, frame.iloc[:, [row]]))
        lost = (adjusted <= 0) & (values > 0).all(axis=1, keepdims=True)
        adjusted = np.where(lost, values, adjusted)
        return adjusted if self.years is None else self.years.benchmark(adjusted, values)

    def whole_years(self, dates: BoolArray) -> BoolArray:
        """The dates, widened to their years if yearly totals must be kept."""
        return dates if self.years is None else self.years.mean(dates.astype(float)) > 0


def _checked(result: Any, given: pd.DataFrame) -> FloatArray:
    """The values that an adjuster from outside returned for ``given``."""
    if isinstance(result, pd.DataFrame) and set(result.columns) == set(given.columns):
        result = result[given.columns]
    is_labelled = isinstance(result, pd.DataFrame | pd.Series) and result.index.is_unique
    if is_labelled and not result.index.equals(given.index):
        rows = result.index.get_indexer(given.index)
        if len(rows) == len(result) and (rows >= 0).all():
            result = result.iloc[rows]
    try:
        values = np.asarray(result, dtype=float)
    except TypeError:
        raise TypeError(
            f"The adjuster must return the adjusted values; got {type(result).__name__}. Wrap it, "
            "as in lambda y: x11(y).adjusted."
        ) from None
    values = values[:, None] if values.ndim == 1 else values
    if values.shape != given.shape:
        raise ValueError(
            f"The adjuster was given shape {given.shape}, starting with {given.columns[0]!r}, and "
            f"returned shape {values.shape}. It must return the same series at the same dates."
        )
    if not (finite := np.isfinite(values).all(axis=0)).all():
        raise ValueError(
            f"The adjuster returned NaN or infinity for {given.columns[finite.argmin()]!r}. "
            "It must give a value at every date, the ends included."
        )
    return values
