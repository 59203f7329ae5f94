"""The seasonal adjuster as an sktime transformer."""

from typing import Any, ClassVar

import pandas as pd
from sktime.transformations.base import BaseTransformer

from sk_season import adjustment
from sk_season._validation import check_integer
from sk_season.sktime._history import History

SERIES_TO_SERIES_TAGS = {
    "authors": "sk-season developers",
    "maintainers": "sk-season developers",
    "scitype:transform-input": "Series",
    "scitype:transform-output": "Series",
    "scitype:instancewise": True,
    "y_inner_mtype": "None",
    "capability:missing_values": True,
    "capability:categorical_in_X": False,
    "capability:inverse_transform": False,
    "skip-inverse-transform": True,
    "fit_is_empty": False,
    "transform-returns-same-time-index": True,
}


def check_sp(sp: int | None, times: pd.Index) -> None:
    """Raise unless ``sp`` or the time index gives the period."""
    check_integer("sp", sp, 1, optional=True)
    if sp is None and not isinstance(times, pd.DatetimeIndex | pd.PeriodIndex):
        raise ValueError("X has no dates to read the period from. Pass sp=, such as 12 for months.")


class SeasonalAdjuster(BaseTransformer):
    """Remove the seasonal from each series, by X-11 or STL.

    It wraps `sk_season.SeasonalAdjuster`. There is no inverse, so a forecaster that follows it
    forecasts the adjusted series. Fewer than three cycles of new rows are adjusted together with
    the earlier rows seen in ``fit`` and ``update``.

    Parameters
    ----------
    sp : int, optional
        Values per cycle. By default the dates decide. 1 leaves the series unchanged, so that
        `SeasonalityDetector` can set it.
    mode, pretest, alpha, seasonal_filter
        As in `sk_season.SeasonalAdjuster`.

    Attributes
    ----------
    report_ : DataFrame or None
        That of `sk_season.SeasonalAdjuster`; None if ``sp`` is 1. For a panel, sktime keeps one
        fitted copy per instance in ``transformers_``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_season.sktime import SeasonalAdjuster
    >>> SeasonalAdjuster().fit_transform(load_airline()).head(3).round(1).tolist()
    [124.5, 124.6, 124.9]
    """

    _tags: ClassVar[dict[str, Any]] = {
        **SERIES_TO_SERIES_TAGS,
        "X_inner_mtype": "pd.DataFrame",
        "capability:multivariate": True,
    }

    def __init__(
        self,
        sp: int | None = None,
        mode: str = "auto",
        pretest: Any = "forest",
        alpha: float = 0.01,
        seasonal_filter: str = "auto",
    ) -> None:
        self.sp = sp
        self.mode = mode
        self.pretest = pretest
        self.alpha = alpha
        self.seasonal_filter = seasonal_filter
        super().__init__()

    def _fit(self, X: pd.DataFrame, y: Any = None) -> "SeasonalAdjuster":
        check_sp(self.sp, X.index)
        self.report_ = None
        if self.sp != 1:
            options = self.get_params(deep=False)
            adjuster = adjustment.SeasonalAdjuster(options.pop("sp"), **options).fit(X)
            self.report_ = adjuster.report_
            self._history = History(adjuster, X, self.report_["period"].max())
        return self

    def _update(self, X: pd.DataFrame, y: Any = None) -> "SeasonalAdjuster":
        if self.report_ is not None:
            self._history.add(X)
        return self

    def _transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        return X.copy() if self.report_ is None else self._history.transform(X)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Settings for sktime's checks, whose series are short and may have no dates."""
        return [{"sp": 4}, {"sp": 2, "pretest": None, "mode": "additive"}]
