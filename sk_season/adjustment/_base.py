"""What the estimators that return series have in common."""

from dataclasses import replace
from typing import Any, Self

import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from sk_season._messages import warn_caller
from sk_season._validation import check_integer
from sk_season.panel import Wide, read_wide


class WideTransformer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """A transformer of tables with one series per column."""

    period: int | None

    def _fit(self, X: Any) -> Any:
        """Fit, and return the transformed ``X``, which fitting works out anyway."""
        raise NotImplementedError

    def fit(self, X: Any, y: Any = None) -> Self:
        """Make the choices that ``transform`` repeats, and write ``report_``.

        Parameters
        ----------
        X : DataFrame of shape (n_time, n_series)
            Raw series, with dates down the index. An array or an undated frame needs ``period``.
        y : ignored
        """
        self._fit(X)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """``fit`` and ``transform`` in one pass."""
        return self._fit(X)

    def _read(self, X: Any, *, fitting: bool) -> Wide:
        """Read ``X``, which after ``fit`` must hold the same series."""
        if not fitting:
            check_is_fitted(self, "report_")
        check_integer("period", self.period, 2, optional=True)
        labelled = isinstance(X, pd.DataFrame | pd.Series)
        table = X.to_frame() if isinstance(X, pd.Series) else X
        if labelled:
            validate_data(self, table, reset=fitting, skip_check_array=True)
        wide = read_wide(X, self.period)
        if not labelled:
            validate_data(self, wide.values.T, reset=fitting, skip_check_array=True)
        if fitting:
            self._columns = wide.columns if labelled else None
        elif self._columns is None:
            # fit saw no names, so the output has none.
            return replace(wide, source=None)
        elif labelled and not wide.columns.equals(self._columns):
            # scikit-learn compares only names that are text.
            raise ValueError(
                f"X must have the columns seen in fit, in their order: {list(self._columns[:5])}; "
                f"got {list(wide.columns[:5])}."
            )
        return wide

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def warn_about(names: pd.Index, total: int, problem: str, category: type[Warning]) -> None:
    """Give one warning that counts the series and names the first few."""
    if len(names):
        listed = ", ".join(map(repr, names[:5].tolist())) + " and others" * (len(names) > 5)
        warn_caller(f"{len(names)} of {total} {problem}: {listed}.", category)


def check_same_periods(names: pd.Index, fitted: Any, found: Any) -> None:
    """Raise if the dates now have another spacing than in ``fit``."""
    differs = (fitted != found) & (fitted > 0) & (found > 0)
    if differs.any():
        first = differs.argmax()
        raise ValueError(
            f"{names.tolist()[first]!r} had period {fitted[first]} in fit and now has period "
            f"{found[first]}. Fit again on these dates."
        )
