"""The choice of season length as an sktime parameter fitter."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sktime.param_est.base import BaseParamFitter

from sk_season._validation import check_integer, check_level
from sk_season.detection._periods import ALPHA, warn_unless_plain
from sk_season.detection._seasons import choose_seasons
from sk_season.panel import read_one


class SeasonalityDetector(BaseParamFitter):
    """Find a series' season length, and pass it on as ``sp``.

    The periods that the dates suggest are judged by `sk_season.detect`, and all others by the
    search of `sk_season.find_periods`. Negative seasonality counts as no season, since a
    forecaster has no pattern to repeat.

    Parameters
    ----------
    candidate_sp : int or list of int, optional
        The only periods to consider. By default every period with three cycles is one.
    max_period : int, optional
        The longest period to consider.
    alpha : float, default=0.02
        Roughly the chance of finding a season in a series that has none, over all periods tried.

    Attributes
    ----------
    sp_ : int
        The strongest period, or 1 if there is none. It is 1 too for a series that cannot be
        tested: silently if it is short, constant or annual, otherwise with a warning.
    sp_significant_ : ndarray of int
        Every period found, strongest first; empty if there is none.
    pvalue_ : float
        The p-value of the hypothesis that there is no season, allowing for the periods tried.
        NaN if the series could not be tested.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from sk_season.sktime import SeasonalityDetector
    >>> SeasonalityDetector().fit(load_airline()).sp_
    12
    >>> forecaster = SeasonalityDetector() * NaiveForecaster()
    >>> forecaster.fit(load_airline()).predict(fh=[1, 2, 3]).tolist()
    [417.0, 391.0, 419.0]
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sk-season developers",
        "maintainers": "sk-season developers",
        "X_inner_mtype": "pd.DataFrame",
        "capability:missing_values": True,
    }

    def __init__(
        self,
        candidate_sp: int | Sequence[int] | None = None,
        max_period: int | None = None,
        alpha: float = ALPHA,
    ) -> None:
        self.candidate_sp = candidate_sp
        self.max_period = max_period
        self.alpha = alpha
        super().__init__()

    def _fit(self, X: pd.DataFrame) -> "SeasonalityDetector":
        candidates = _as_periods(self.candidate_sp)
        check_integer("max_period", self.max_period, 2, optional=True)
        check_level("alpha", self.alpha)
        if X.shape[1] != 1:
            raise ValueError(f"X has {X.shape[1]} columns. Fit the detector to one at a time.")
        chosen = choose_seasons(
            read_one(_with_gaps(X.iloc[:, 0])), candidates, self.max_period, self.alpha
        )
        (periods,), (pvalue,) = chosen.periods, chosen.pvalues
        warn_unless_plain(chosen.reasons[0])
        self.sp_ = periods[0] if periods else 1
        self.sp_significant_ = np.array(periods, dtype=np.int64)
        self.pvalue_ = float(pvalue)
        return self

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Settings for sktime's checks."""
        return [{}, {"candidate_sp": 4}, {"candidate_sp": [3, 7], "max_period": 5, "alpha": 0.1}]


def _with_gaps(y: pd.Series) -> pd.Series:
    """To sktime an integer index is time, so a number that it skips is a gap."""
    if len(y) < 2 or not pd.api.types.is_integer_dtype(y.index):
        return y
    if not y.index.is_unique:
        raise ValueError(f"X has two values for time {y.index[y.index.duplicated()][0]}.")
    times = y.index.to_numpy(np.int64) - int(y.index[0])
    # Past twice the length there are too many gaps anyway, and no need to allocate them all.
    rows = np.minimum(times // np.gcd.reduce(times), 2 * len(y) + np.arange(len(y)))
    return y.set_axis(rows).reindex(range(rows[-1] + 1))


def _as_periods(candidate_sp: Any) -> list[int] | None:
    if candidate_sp is None:
        return None
    is_many = isinstance(candidate_sp, Iterable) and not isinstance(candidate_sp, str)
    periods = list(candidate_sp) if is_many else [candidate_sp]
    if not periods:
        raise ValueError("candidate_sp is empty. Pass periods, or None to consider them all.")
    for period in periods:
        check_integer("candidate_sp", period, 1)
    return [int(period) for period in periods]
