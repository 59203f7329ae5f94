"""One verdict per series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sk_season._validation import check_flag
from sk_season.detection._findings import CYCLE
from sk_season.detection._judge import Judgement, summarise, verdicts_of
from sk_season.detection._notes import blank, joined
from sk_season.detection._periods import ALPHA, search
from sk_season.detection._request import (
    Period,
    Request,
    check_batch_options,
    checked_period,
    corrected,
)
from sk_season.forest import paper_tests
from sk_season.panel import Panel, count_gaps, map_series, on_schedule, read_one, with_periods
from sk_season.transformers import compute_columns


def detect(
    data: Any,
    period: Period = None,
    alpha: float = 0.01,
    correction: str | None = None,
    n_jobs: int | None = None,
    *,
    last_years: float | None = None,
    tests: bool = False,
    progress: bool | str = "auto",
    model: Any = None,
) -> pd.DataFrame:
    """Tell for each series whether it is seasonal.

    Parameters
    ----------
    data : Series, DataFrame, array, list, dict or Panel
        One series or many, in any layout that `as_panel` takes.
    period : int, "search" or mapping from id to int, optional
        Values per cycle. By default every season that a series' dates allow is tested, as in
        `find_seasons`, and they share ``alpha``. Without dates the period is searched for as in
        `find_periods`; "search" does so in spite of dates. A mapping may leave series out.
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
    model : estimator, optional
        What `calibrate` returns, to judge in place of the default forest.

    Returns
    -------
    DataFrame
        One row per series, indexed by its id.

        - ``period``: that of the shortest season found, or else the dates' usual one; missing if
          there is none.
        - ``n_obs``: the number of values, gaps not counted.
        - ``verdict``: "seasonal", "negative" (troughs at the seasonal frequencies, as
          over-adjustment leaves them), "none" or "untestable".
        - ``probability``: the forest's, for seasonality of either sign. It is NaN, like
          ``pvalue_negative``, where the forest was not asked: under three cycles, or where a
          search found no whole period.
        - ``pvalue``, ``pvalue_negative``: the share of non-seasonal series of this period and
          length that look as seasonal, or as negative. They decide the verdict.
        - ``note``: why a series is untestable; for the others, the seasons found where there could
          be several, and what was done to the series.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_season import detect
    >>> detect(load_airline())[["period", "n_obs", "verdict"]]
                                  period  n_obs   verdict
    Number of airline passengers      12    144  seasonal
    """
    request = Request.checked(period, alpha, last_years, model)
    check_batch_options(correction, n_jobs, progress)
    check_flag("tests", tests)

    work = _Examination(request, tests)
    ids, (n_obs, extra, *rest) = map_series(work, data, n_jobs, progress)
    request.check_ids(ids)
    judged = Judgement(*rest)
    pvalue, negative = (
        corrected(one, correction) for one in (judged.pvalue, judged.pvalue_negative)
    )
    verdicts = verdicts_of(pvalue, negative, judged.reasons, alpha)
    columns = {
        "period": pd.arrays.IntegerArray(judged.periods, judged.periods < 1),
        "n_obs": n_obs,
        "verdict": verdicts,
        "probability": judged.probability,
        "pvalue": pvalue,
        "pvalue_negative": negative,
        "note": np.where(verdicts == "seasonal", judged.notes, judged.remarks),
    }
    return pd.DataFrame(columns | dict(zip(work.test_columns(), extra.T, strict=True)), index=ids)


@dataclass(frozen=True)
class _Examination:
    """The work on one task of series."""

    request: Request
    tests: bool

    def classical_tests(self) -> list[Any]:
        return [test for _, test in paper_tests()] if self.tests else []

    def test_columns(self) -> list[str]:
        return [name for test in self.classical_tests() for name in test.get_feature_names_out()]

    def __call__(self, panel: Panel) -> tuple[NDArray[Any], ...]:
        findings = self.request.examine(panel)
        judged, panel = summarise(findings, self.request.alpha), findings.panel
        extra = np.full((len(panel), len(self.test_columns())), np.nan)
        if self.tests:
            # These tests count steps, so they keep to the period that the dates give.
            periods = np.where(findings.asked[:, CYCLE], judged.periods, panel.periods)
            rows, skipped = np.flatnonzero(periods), blank(len(panel))
            tested = with_periods(panel, periods)[rows]
            extra[rows], skipped[rows] = compute_columns(self.classical_tests(), tested)
            notes = blank(len(panel))
            for period in np.unique(periods[periods != judged.periods]):
                rows = np.flatnonzero((periods != judged.periods) & (periods == period))
                notes[rows] = f"classical tests at period {period}"
            notes[skipped != ""] = "some tests do not apply"
            notes[judged.reasons != ""] = ""
            judged = judged._replace(
                notes=joined(judged.notes, notes), remarks=joined(judged.remarks, notes)
            )
        return panel.lengths - count_gaps(panel), extra, *judged


def read_one_with_period(y: Any, period: int | str | None) -> tuple[Panel, bool, str]:
    """One series at the period given, of its dates, or from a search; 0 if that finds none.

    Also whether there was a search, and why it could not be made ("" if it could).
    """
    checked_period(period)
    panel, _ = on_schedule(read_one(y, None if isinstance(period, str) else period))
    if panel.periods[0] and period != "search":
        return panel, False, ""
    result = search(panel, None, ALPHA)
    return with_periods(panel, next(iter(result.periods[0]), 0)), True, result.reasons[0]
