"""The seasonal adjuster as an sktime transformer."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from sk_season import adjustment
from sk_season._validation import check_flag, check_integer
from sk_season.sktime._history import History, RemembersRows, as_steps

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


def check_sp(sp: Any, times: pd.Index) -> None:
    """Raise unless ``sp`` or the time index gives the period."""
    if np.ndim(sp) == 0:
        check_integer("sp", sp, 1, optional=True)
    if sp is None and not isinstance(times, pd.DatetimeIndex | pd.PeriodIndex):
        raise ValueError("X has no dates to read the period from. Pass sp=, such as 12 for months.")


class SeasonalAdjuster(RemembersRows):
    """Remove the seasons from each series, and on request put them back into forecasts.

    It wraps `sk_season.SeasonalAdjuster`. By default there is no inverse, so a forecaster that
    follows it forecasts the adjusted series, and fewer than three cycles of new rows are adjusted
    together with the earlier rows seen in ``fit`` and ``update``.

    Parameters
    ----------
    sp : int or list of numbers, optional
        Values per cycle. By default the dates decide. 1 leaves the series unchanged, so that
        `SeasonalityDetector` can set it.
    mode, pretest, alpha, seasonal_filter, regarima, calendar, outliers
        As in `sk_season.SeasonalAdjuster`.
    restore : bool, default=False
        Give it an inverse, so that ``SeasonalAdjuster(restore=True) * forecaster`` forecasts the
        raw series. ``transform`` then always removes the fitted factors, which ``update`` estimates
        again unless ``update_params`` is False. A series with no season passes through both ways.

    Attributes
    ----------
    report_ : DataFrame or None
        That of `sk_season.SeasonalAdjuster`; None if ``sp`` is 1. For a panel, sktime keeps one
        fitted copy per instance in ``transformers_``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from sk_season.sktime import SeasonalAdjuster
    >>> SeasonalAdjuster().fit_transform(load_airline()).head(3).round(1).tolist()
    [124.5, 124.6, 124.9]
    >>> forecaster = SeasonalAdjuster(restore=True) * NaiveForecaster()
    >>> forecaster.fit(load_airline()).predict(fh=[2, 7]).round().tolist()
    [410.0, 624.0]
    """

    _tags: ClassVar[dict[str, Any]] = {
        **SERIES_TO_SERIES_TAGS,
        "X_inner_mtype": "pd.DataFrame",
        "capability:multivariate": True,
    }
    # Pickles of version 0.1 lack these parameters, and had no model.
    regarima: bool | str = False
    calendar: Any = None
    outliers: Any = ("ao", "ls", "tc")
    restore = False
    _holds_factors = False
    _history: Any = None

    def __init__(
        self,
        sp: Any = None,
        mode: str = "auto",
        pretest: Any = "forest",
        alpha: float = 0.01,
        seasonal_filter: str = "auto",
        *,
        regarima: bool | str = "auto",
        calendar: Any = None,
        outliers: Any = ("ao", "ls", "tc"),
        restore: bool = False,
    ) -> None:
        self.sp = sp
        self.mode = mode
        self.pretest = pretest
        self.alpha = alpha
        self.seasonal_filter = seasonal_filter
        self.regarima = regarima
        self.calendar = calendar
        self.outliers = outliers
        self.restore = restore
        super().__init__()
        if restore:
            self.set_tags(**{"capability:inverse_transform": True, "skip-inverse-transform": False})

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> "SeasonalAdjuster":
        """Remember new rows. With ``restore`` and ``update_params``, estimate the factors again."""
        # sktime hands the rows of a panel to a copy for each series, but not update_params.
        for copy in np.ravel(getattr(self, "transformers_", [])):
            copy._holds_factors = not update_params
        super().update(X, y)
        if self.restore and update_params and not self._holds_factors and self._history:
            self._fit(self._history.rows)
        return self

    def _fit(self, X: pd.DataFrame, y: Any = None) -> "SeasonalAdjuster":
        check_sp(self.sp, X.index)
        check_flag("restore", self.restore)
        self.report_ = None
        if np.ndim(self.sp) or self.sp != 1:
            options = self.get_params(deep=False)
            del options["restore"]
            adjuster = adjustment.SeasonalAdjuster(options.pop("sp"), **options)
            self.report_ = adjuster.set_output(transform="default").fit(as_steps(X)).report_
            self._history = History(adjuster, X, self.report_["period"].max())
        return self

    def _update(self, X: pd.DataFrame, y: Any = None) -> "SeasonalAdjuster":
        if self.report_ is not None:
            self._history.add(X)
        return self

    def _transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        if self.report_ is None:
            return X.copy()
        if not self.restore:
            return self._history.transform(X)
        adjusted = adjustment.remove_fitted_factors(self._history.transformer, as_steps(X))
        return adjusted.set_axis(X.index)

    def _inverse_transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        if self.report_ is None:
            return X.copy()
        # A lone series may come back from a forecaster under another name.
        named = (
            X.set_axis(self.report_.index, axis=1) if X.shape[1] == len(self.report_) == 1 else X
        )
        restored = self._history.transformer.inverse_transform(as_steps(named))
        return restored.set_axis(X.index).set_axis(X.columns, axis=1)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Settings for sktime's checks, whose series are short and may have no dates."""
        return [{"sp": 4}, {"sp": 2, "pretest": None, "mode": "additive", "restore": True}]
