"""One verdict per series."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sk_season._messages import counted
from sk_season._typing import BoolArray, FloatArray
from sk_season._validation import (
    check_choice,
    check_flag,
    check_integer,
    check_level,
    check_n_jobs,
)
from sk_season.detection._periods import ALPHA, search
from sk_season.forest._assess import assess
from sk_season.forest._classifiers import UNTESTABLE
from sk_season.forest._pipeline import paper_tests
from sk_season.forest._storage import load_pretrained
from sk_season.panel import (
    Panel,
    count_gaps,
    last_years_of,
    map_series,
    read_one,
    with_periods,
)
from sk_season.transformers._base import compute_columns

_VERDICTS = np.array(["none", "seasonal", "negative", UNTESTABLE], dtype=object)


def detect(
    data: Any,
    period: int | str | None = None,
    alpha: float = 0.01,
    correction: str | None = None,
    n_jobs: int | None = None,
    *,
    last_years: float | None = None,
    tests: bool = False,
    progress: bool | str = "auto",
) -> pd.DataFrame:
    """Tell for each series whether it is seasonal.

    Parameters
    ----------
    data : Series, DataFrame, array, list, dict or Panel
        One series or many, in any layout that `as_panel` takes.
    period : int or "search", optional
        Values per cycle. By default it is read from each series' dates, and searched for as in
        `find_periods` if there are none. "search" does so in spite of dates.
    alpha : float, default=0.01
        The chance of calling a non-seasonal series "seasonal", and that of calling it "negative".
    correction : {"fdr_bh", "holm"}, optional
        Allow for the number of series, for each sign apart. ``alpha`` is then the share of false
        verdicts among those given (Benjamini and Hochberg), or the chance of any (Holm), and the
        p-value columns hold the adjusted values.
    n_jobs : int, optional
        Number of joblib workers; -1 uses every core.
    last_years : float, optional
        Look only at this many years, back from each series' own last value.
    tests : bool, default=False
        Add the statistics and p-values of the eight classical tests, with their default options.
    progress : bool or "auto", default="auto"
        Show a progress bar on a long run; "auto" does so in a terminal or a notebook.

    Returns
    -------
    DataFrame
        One row per series, indexed by its id.

        - ``period``: the period that was tested; missing if there is none.
        - ``n_obs``: the number of values, gaps not counted.
        - ``verdict``: "seasonal", "negative" (troughs at the seasonal frequencies, as
          over-adjustment leaves them), "none" or "untestable".
        - ``probability``: the forest's, for seasonality of either sign. It is NaN, like
          ``pvalue_negative``, where a search found no period to ask the forest about.
        - ``pvalue``, ``pvalue_negative``: the share of non-seasonal series of this period and
          length that look as seasonal, or as negative. They decide the verdict.
        - ``note``: why a series is untestable, and what was done to the others.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_season import detect
    >>> detect(load_airline())[["period", "n_obs", "verdict"]]
                                  period  n_obs   verdict
    Number of airline passengers      12    144  seasonal
    """
    _check_period(period)
    check_level("alpha", alpha)
    check_choice("correction", correction, (None, "fdr_bh", "holm"))
    check_n_jobs(n_jobs)
    check_flag("tests", tests)
    check_choice("progress", progress, (True, False, "auto"))
    is_number = isinstance(last_years, Real) and not isinstance(last_years, bool)
    if last_years is not None and not (is_number and last_years > 0):
        raise ValueError(f"last_years must be a positive number, or None; got {last_years!r}.")

    examine = _Examination(period, alpha, last_years, tests)
    ids, (counts, answers, untestable, notes, extra) = map_series(examine, data, n_jobs, progress)
    pvalues = _corrected(answers[:, 1:], correction)
    columns = {
        "period": pd.arrays.IntegerArray(counts[:, 0], counts[:, 0] < 1),
        "n_obs": counts[:, 1],
        "verdict": _verdicts(pvalues, untestable, alpha),
        "probability": answers[:, 0],
        "pvalue": pvalues[:, 0],
        "pvalue_negative": pvalues[:, 1],
        "note": notes,
    }
    names = [name for test in examine.classical_tests() for name in test._columns()]
    return pd.DataFrame(columns | dict(zip(names, extra.T, strict=True)), index=ids)


def _check_period(period: object) -> None:
    """Raise unless ``period`` is a period, "search" or None."""
    if not isinstance(period, str):
        check_integer("period", period, 2, optional=True)
    elif period != "search":
        raise ValueError(f'period must be an integer, "search" or None; got {period!r}.')


@dataclass(frozen=True)
class _Examination:
    """The work on one task of series. It travels to the workers, which load the forest."""

    period: Any
    alpha: float
    last_years: float | None
    tests: bool

    def classical_tests(self) -> list[Any]:
        return [test for _, test in paper_tests()] if self.tests else []

    def __call__(self, panel: Panel) -> tuple[NDArray[Any], ...]:
        searching = isinstance(self.period, str)
        panel = with_periods(panel, None if searching else self.period)
        if self.last_years:
            panel = last_years_of(panel, self.last_years)
        searched = searching | (panel.periods == 0)
        panel, search_pvalues, reasons = _find_missing_periods(panel, searched, self.alpha)

        answers = np.full((len(panel), 3), np.nan)
        extra = np.full((len(panel), 2 * len(self.classical_tests())), np.nan)
        skipped = np.full(len(panel), "", dtype=object)
        rows = np.flatnonzero(panel.periods)
        *numbers, reasons[rows] = assess(load_pretrained(), panel[rows])
        answers[rows] = np.column_stack(numbers)
        if self.tests:
            extra[rows], skipped[rows] = compute_columns(self.classical_tests(), panel[rows])
        # The forest's p-value does not allow for the many periods that a search has tried.
        answers[:, 1] = np.fmax(answers[:, 1], search_pvalues)

        gaps, untestable = count_gaps(panel), reasons != ""
        notes = np.where(untestable, reasons, _notes(gaps, searched, panel.periods > 0, skipped))
        counts = np.column_stack([panel.periods, panel.lengths - gaps])
        return counts, answers, untestable, notes, extra


def read_one_with_period(y: Any, period: int | str | None) -> tuple[Panel, bool, str]:
    """One series at the period that `detect` would test, which is 0 if a search finds none.

    Also whether there was a search, and why it could not be made ("" if it could).
    """
    _check_period(period)
    panel = read_one(y, None if isinstance(period, str) else period)
    searched = (panel.periods == 0) | (period == "search")
    panel, _, (reason,) = _find_missing_periods(panel, searched)
    return panel, bool(searched[0]), reason


def _find_missing_periods(
    panel: Panel, searched: BoolArray, alpha: float = ALPHA
) -> tuple[Panel, FloatArray, NDArray[Any]]:
    """Give some rows their strongest period, or 0. Also the search's p-values and obstacles."""
    periods, pvalues = panel.periods, np.full(len(panel), np.nan)
    reasons = np.full(len(panel), "", dtype=object)
    if searched.any():
        result = search(panel[searched], None, max(alpha, ALPHA))
        periods[searched] = [found[0] if found else 0 for found in result.periods]
        pvalues[searched], reasons[searched] = result.pvalues, result.reasons
    return with_periods(panel, periods), pvalues, reasons


def _notes(
    gaps: NDArray[Any], searched: BoolArray, has_period: BoolArray, skipped: NDArray[Any]
) -> NDArray[Any]:
    notes = np.full(len(gaps), "", dtype=object)
    notes[searched & has_period] = "period found by search"
    notes[searched & ~has_period] = "no period found"

    def add(rows: BoolArray, text: str) -> None:
        notes[rows] += np.where(notes[rows] == "", text, f"; {text}").astype(object)

    for count in np.unique(gaps[gaps > 0]):
        add(gaps == count, f"{counted(count, 'gap')} filled")
    add(skipped != "", "some tests do not apply")
    return notes


def _corrected(pvalues: FloatArray, correction: str | None) -> FloatArray:
    if correction is None:
        return pvalues
    from statsmodels.stats.multitest import multipletests

    adjusted = pvalues.copy()
    for column in adjusted.T:
        if (tested := ~np.isnan(column)).any():
            column[tested] = multipletests(column[tested], method=correction)[1]
    return adjusted


def _verdicts(pvalues: FloatArray, untestable: BoolArray, alpha: float) -> NDArray[Any]:
    positive, negative = np.nan_to_num(pvalues, nan=1.0).T
    conditions = [untestable, (negative <= alpha) & (negative < positive), positive <= alpha]
    return _VERDICTS[np.select(conditions, [3, 2, 1], default=0)]
