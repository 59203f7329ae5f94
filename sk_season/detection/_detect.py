"""One verdict per series."""

from typing import Any

import pandas as pd

from sk_season.detection._request import Period, Request
from sk_season.detection._tables import VerdictTable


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
    (table,) = request.tabulate([VerdictTable(correction, tests)], data, n_jobs, progress)
    return table
