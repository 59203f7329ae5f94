"""Run the user's adjuster and test on the rows that the reconciler works with."""

import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.base import clone

from sk_season._typing import BoolArray, FloatArray
from sk_season.adjustment._access import fitted_from_choices
from sk_season.adjustment._adequacy import Finding, find_seasonality, sees_every_season
from sk_season.adjustment._adjuster import Choices
from sk_season.adjustment._leaves import RawNodes
from sk_season.adjustment._years import Years
from sk_season.panel import MAX_GAP_SHARE, MIN_CYCLES, Panel


class Learnt(NamedTuple):
    """An adjuster fitted to a batch of series, or a function and the ``choices`` to call it on.

    Pickled reconcilers hold this class, so its name and its module stay.
    """

    adjuster: Any
    names: list[str]
    choices: Any


def offer(adjuster: Any, **options: Any) -> Any:
    """A clone of a transformer, with those of the ``options`` that are parameters of it."""
    known = adjuster.get_params(deep=False)
    # A classifier that judges for the adjuster must stay fitted.
    kept = {name: value for name, value in known.items() if hasattr(value, "classes_")}
    taken = {name: options[name] for name in options.keys() & known}
    return clone(adjuster).set_params(**kept | taken)


@contextmanager
def _quietly() -> Iterator[None]:
    """Most rows are partial sums and trials. The reconciler warns of its own result."""
    with warnings.catch_warnings(), config_context(transform_output="default"):
        warnings.filterwarnings("ignore", r"\d+ of \d+ series |pretest is not|Of the years")
        yield


class NodeAdjuster:
    """The adjuster and the test on one span. Rows are in the units of their nodes.

    With ``ragged``, the zeros at either end of a row are not part of its series.
    """

    def __init__(
        self,
        raw: RawNodes,
        years: Years | None,
        adjuster: Any,
        test: Any,
        alpha: float,
        ragged: bool,
    ) -> None:
        self.grid, self.years, self.ragged = raw.grid, years, ragged
        # `detect` will see the result with its gaps, and filled ones are smoother than noise. A sum
        # with more gaps than a leaf may have is judged filled, as most of it is known there.
        are_few = raw.gaps.mean(axis=1, keepdims=True) <= MAX_GAP_SHARE
        self.hidden = raw.gaps & are_few & sees_every_season(test)
        self.adjuster, self.test, self.alpha = adjuster, test, alpha

    def inside(self, values: FloatArray) -> BoolArray:
        """The dates at which each row is a series."""
        if not self.ragged:
            return np.ones(values.shape, dtype=bool)
        return self.grid.within_spans(values != 0) | ~values.any(axis=1, keepdims=True)

    def series(self, values: FloatArray, nodes: Any = None) -> Panel:
        """With the gaps of the ``nodes`` that the rows stand for, if those are given."""
        inside = self.inside(values) if self.ragged else None
        if nodes is not None and self.hidden.any():
            values = np.where(self.hidden[nodes], np.nan, values)
        return self.grid.panel(values, inside)

    def judge(self, values: FloatArray, nodes: Any = None) -> Finding:
        """Under three cycles, what an adjustment leaves cannot be told from noise."""
        panel = self.series(values, nodes)
        found = find_seasonality(self.test, panel, self.alpha)
        short = (panel.lengths < MIN_CYCLES * panel.periods) & (found.reasons == "")
        found.pvalues[short], found.seasonal[short] = np.nan, False
        found.reasons[short] = found.notes[short] = "too short: needs three cycles"
        return found

    def _frame(self, values: FloatArray, names: Sequence[str]) -> pd.DataFrame:
        return self.grid.frame(np.where(self.inside(values), values, np.nan), names)

    @property
    def can_count_steps(self) -> bool:
        """Whether being given the period would make the adjuster take another method."""
        takes: dict[str, Any] = getattr(self.adjuster, "get_params", dict)()
        return takes.get("period", 0) is None and self.grid.period not in (1, 4, 12)

    def learn(
        self,
        values: FloatArray,
        labels: Sequence[Hashable],
        *,
        again: bool = False,
        by_steps: bool = False,
    ) -> tuple[Learnt, FloatArray]:
        """Adjust, and also return what `repeat` needs to treat another span alike.

        ``again`` says that the rows have been adjusted before and fail the test. ``by_steps`` gives
        the adjuster the period of the dates.
        """
        names = [str(label) for label in labels]
        if not hasattr(self.adjuster, "transform"):
            learnt = Learnt(self.adjuster, names, self.judge(values).seasonal)
            return learnt, self.repeat(learnt, values)
        options: dict[str, Any] = {"period": self.grid.period} if by_steps else {}
        if again:
            options["pretest"] = None
            if self.adjuster.get_params(deep=False).get("seasonal_filter") == "auto":
                # The filter that left seasonality behind would mostly leave it again.
                options["seasonal_filter"] = "3x3"
        adjuster, frame = offer(self.adjuster, **options), self._frame(values, names)
        with _quietly():
            if hasattr(adjuster, "fit_transform"):
                result = adjuster.fit_transform(frame.copy())
            else:
                result = adjuster.fit(frame.copy()).transform(frame.copy())
        return Learnt(adjuster, names, None), self._finish(_checked(result, frame).T, values)

    def repeat(self, learnt: Learnt, values: FloatArray) -> FloatArray:
        """Adjust as `learn` did."""
        adjuster, names, choices = learnt
        frame, adjusted = self._frame(values, names), values.copy()
        if isinstance(choices, Choices):
            adjuster, choices = (
                fitted_from_choices(adjuster, choices, frame, self.grid.period),
                None,
            )
        if choices is None:
            with _quietly():
                return self._finish(_checked(adjuster.transform(frame.copy()), frame).T, values)
        inside = self.inside(values)
        for row in np.flatnonzero(choices):
            given = frame.iloc[inside[row], [row]]
            adjusted[row, inside[row]] = _checked(adjuster(given.iloc[:, 0].copy()), given)[:, 0]
        return self._finish(adjusted, values)

    def _finish(self, adjusted: FloatArray, values: FloatArray) -> FloatArray:
        inside = self.inside(values)
        lost = (adjusted <= 0) & ((values > 0) | ~inside).all(axis=1, keepdims=True)
        adjusted = np.ascontiguousarray(np.where(lost | ~inside, values, adjusted))
        return adjusted if self.years is None else self.years.benchmark(adjusted, values, inside)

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
    if not (finite := (np.isfinite(values) | given.isna().to_numpy()).all(axis=0)).all():
        raise ValueError(
            f"The adjuster returned NaN or infinity for {given.columns[finite.argmin()]!r}. "
            "It must give a value at every date, the ends included."
        )
    return values
