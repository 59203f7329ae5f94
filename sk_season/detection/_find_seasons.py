"""A row for each season of each series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sk_season.detection._findings import NAMES
from sk_season.detection._judge import negative_pvalues, verdicts_of
from sk_season.detection._notes import joined
from sk_season.detection._request import Period, Request, check_batch_options, corrected
from sk_season.detection._sizes import measure
from sk_season.panel import Panel, map_series


def find_seasons(
    data: Any,
    alpha: float = 0.01,
    correction: str | None = None,
    n_jobs: int | None = None,
    *,
    period: Period = None,
    last_years: float | None = None,
    progress: bool | str = "auto",
    model: Any = None,
) -> pd.DataFrame:
    """Tell which seasons each series has, how large they are, and when they peak.

    The day, the week, the month and the year are placed by the calendar and the local clock, and
    each is judged beyond the others. A series without dates is searched for cycles.

    Parameters
    ----------
    data : Series, DataFrame, array, list, dict or Panel
        One series or many, in any layout that `as_panel` takes.
    alpha : float, default=0.01
        For each season, the chance of finding it in a series that does not have it.
    correction : {"fdr_bh", "holm"}, optional
        Allow for the number of rows that are tested, as in `detect`.
    n_jobs : int, optional
        Number of joblib workers; -1 uses every core.
    period : int, "search" or mapping from id to int, optional
        Ask only about this period, as in `detect`.
    last_years, progress, model : optional
        As in `detect`.

    Returns
    -------
    DataFrame
        Indexed by the series' id and ``season``: each of "day", "week", "month" and "year" that
        the spacing of the dates allows, or "cycle" for any other period.

        - ``period``: the steps in one cycle, such as 52.18 weeks.
        - ``verdict``, ``pvalue``: as in `detect`, for this season alone.
        - ``strength``: from 0 to 1, the share of the variance around the trend that the season's
          average pattern explains, once the other seasons are out.
        - ``amplitude``: that pattern's highest effect less its lowest, in the series' units. Like
          the strength, it leaves out what chance would give.
        - ``peak``, ``trough``: such as "13:00", "Sat", "last day" or "Dec"; empty unless seasonal.
        - ``note``: why a season is untestable, or what was done to the series.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_season import find_seasons
    >>> find_seasons(load_airline().rename("airline"))[["period", "verdict", "peak", "trough"]]
                    period   verdict peak trough
            season
    airline year      12.0  seasonal  Jul    Nov
    """
    request = Request.checked(period, alpha, last_years, model)
    return _tabulate(data, _Description(request, profiles=False), correction, n_jobs, progress)


def season_profiles(
    data: Any,
    alpha: float = 0.01,
    correction: str | None = None,
    n_jobs: int | None = None,
    *,
    period: Period = None,
    last_years: float | None = None,
    progress: bool | str = "auto",
    model: Any = None,
) -> pd.DataFrame:
    """The table of `find_seasons` with a column ``profile``: a `Profile`, or None at size 0."""
    request = Request.checked(period, alpha, last_years, model)
    return _tabulate(data, _Description(request, profiles=True), correction, n_jobs, progress)


@dataclass(frozen=True)
class _Description:
    """The work on one task of series."""

    request: Request
    profiles: bool

    def __call__(self, panel: Panel) -> tuple[NDArray[Any], ...]:
        findings = self.request.examine(panel)
        answers, sizes = findings.answers, measure(findings)
        remarks = np.broadcast_to(findings.remarks[:, None], findings.asked.shape)
        notes = np.where(answers.reasons != "", answers.reasons, joined(answers.notes, remarks))
        return (
            findings.asked,
            findings.lengths,
            answers.pvalue,
            negative_pvalues(findings),
            answers.reasons,
            notes,
            *(sizes if self.profiles else sizes[:-1]),
        )


def _tabulate(
    data: Any, work: _Description, correction: str | None, n_jobs: int | None, progress: bool | str
) -> pd.DataFrame:
    check_batch_options(correction, n_jobs, progress)
    ids, (asked, *tables) = map_series(work, data, n_jobs, progress)
    work.request.check_ids(ids)
    lengths, pvalue, negative, reasons, notes, strength, amplitude, peak, trough, *profiles = (
        table[asked] for table in tables
    )
    pvalue, negative = corrected(pvalue, correction), corrected(negative, correction)
    verdicts = verdicts_of(pvalue, negative, reasons, work.request.alpha)
    columns = {
        "period": lengths,
        "verdict": verdicts,
        "pvalue": pvalue,
        "strength": strength,
        "amplitude": amplitude,
        "peak": np.where(verdicts == "seasonal", peak, ""),
        "trough": np.where(verdicts == "seasonal", trough, ""),
        "note": notes,
    } | dict(zip(["profile"], profiles, strict=False))
    rows, seasons = np.nonzero(asked)
    levels = [ids.get_level_values(level)[rows] for level in range(ids.nlevels)]
    levels.append(pd.Index(np.array(NAMES, dtype=object)[seasons]))
    index = pd.MultiIndex.from_arrays(levels, names=[*ids.names, "season"])
    return pd.DataFrame(columns, index=index)
