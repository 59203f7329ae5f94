"""Seasonal adjustment as a scikit-learn transformer."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sk_season._messages import counted
from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season._validation import check_level
from sk_season.adjustment._adequacy import is_adequate, resolve_test, seasonality_pvalues
from sk_season.adjustment._base import WideTransformer, check_same_periods, warn_about
from sk_season.adjustment._decompose import check_options, choose_modes, remove_seasonal, suits_x11
from sk_season.panel import Panel, count_gaps
from sk_season.transformers._base import UntestableSeriesWarning


class Choices(NamedTuple):
    """What ``fit`` settles for each series."""

    wanted: BoolArray
    multiplicative: BoolArray


class SeasonalAdjuster(WideTransformer):
    """Remove the seasonal from each column of a dated frame.

    Monthly and quarterly series are adjusted by X-11 and equal table D11 of X-13. Any other period
    uses statsmodels' STL, on logarithms in multiplicative mode. No calendar effects are removed,
    and no forecasts extend the ends.

    ``fit`` decides which series to adjust and in which mode. ``transform`` estimates their
    seasonal from the span that it is given, so it needs at least three cycles.

    Parameters
    ----------
    period : int, optional
        Values per cycle. By default each column's dates decide.
    mode : {"auto", "additive", "multiplicative"}, default="auto"
        "auto" is multiplicative for a positive series and additive otherwise.
    pretest : "qs", "forest", test, classifier or None, default="qs"
        Only series that it finds seasonal are adjusted, and it checks them again afterwards.
        A test is a transformer such as ``KruskalWallisTest()``. None adjusts all, and QS checks.
    alpha : float, default=0.01
        A series is seasonal if its p-value is below this.
    seasonal_filter : {"auto", "3x3", "3x5", "3x9"}, default="auto"
        X-11's filter; a shorter one follows a changing pattern more closely. STL ignores it.

    Attributes
    ----------
    report_ : DataFrame with a row per series
        ``period``; ``adjusted``; ``method`` and ``mode``; ``pvalue_raw`` and ``pvalue_adjusted``;
        ``adequate``, whether the result passes; and a ``note`` on gaps or on why a series could
        not be tested. ``fit`` warns of series that are not adequate.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sk_season import SeasonalAdjuster
    >>> SeasonalAdjuster().fit_transform(load_airline()).head(3).round(1).tolist()
    [124.5, 124.6, 124.9]
    """

    def __init__(
        self,
        period: int | None = None,
        *,
        mode: str = "auto",
        pretest: Any = "forest",
        alpha: float = 0.01,
        seasonal_filter: str = "auto",
    ) -> None:
        self.period = period
        self.mode = mode
        self.pretest = pretest
        self.alpha = alpha
        self.seasonal_filter = seasonal_filter

    def transform(self, X: Any) -> Any:
        """Adjust the series that ``fit`` chose.

        Parameters
        ----------
        X : DataFrame of shape (n_time, n_series), or Series
            The series seen in ``fit``, with dates down the index, over any span. Columns may
            start and end at different dates.

        Returns
        -------
        DataFrame or Series
            With the index and the columns of ``X``. Gaps stay NaN, and a series that cannot be
            adjusted comes back unchanged, with a warning.
        """
        wide = self._read(X, fitting=False)
        panel = wide.panel()
        check_same_periods(wide.columns, self.report_["period"].to_numpy(), panel.periods)
        adjusted, reasons = self._adjust(panel, wide.values, self._choices)
        warn_of_unadjusted(wide.columns, np.where(self._choices.wanted, reasons, ""))
        return wide.like_source(wide.lay_out(panel, adjusted))

    def _test(self) -> Any:
        return resolve_test("pretest", "forest" if self.pretest is None else self.pretest)

    def _choose(self, panel: Panel, values: FloatArray) -> tuple[Choices, FloatArray]:
        """The choices for the series of ``panel``, whose values these are, and their p-values."""
        check_options(self.mode, self.seasonal_filter)
        check_level("alpha", self.alpha)
        pvalues, _ = seasonality_pvalues(self._test(), panel)
        wanted = (pvalues < self.alpha) | (self.pretest is None)
        return Choices(wanted, choose_modes(self.mode, values, panel.ids)), pvalues

    def _adjust(
        self, panel: Panel, values: FloatArray, choices: Choices
    ) -> tuple[Panel, NDArray[Any]]:
        # With mode="auto", a series that has since reached zero becomes additive.
        multiplicative = choices.multiplicative & choose_modes(self.mode, values, panel.ids)
        return remove_seasonal(panel, choices.wanted, multiplicative, self.seasonal_filter)

    def _fit(self, X: Any) -> Any:
        wide = self._read(X, fitting=True)
        panel = wide.panel()
        self._choices, before = self._choose(panel, wide.values)
        adjusted, obstacles = self._adjust(panel, wide.values, self._choices)
        after, reasons = seasonality_pvalues(self._test(), adjusted)
        done = self._choices.wanted & (obstacles == "")
        # A noiseless pattern leaves a constant, which is a success.
        unchanged = np.where(done, "", reasons)
        modes = np.where(self._choices.multiplicative, "multiplicative", "additive")
        self.report_ = pd.DataFrame(
            {
                "period": panel.periods,
                "adjusted": done,
                "method": np.where(done, np.where(suits_x11(panel), "x11", "stl"), ""),
                "mode": np.where(done, modes, ""),
                "pvalue_raw": before,
                "pvalue_adjusted": after,
                "adequate": is_adequate(after, reasons, self.alpha),
                "note": report_notes(unchanged, count_gaps(panel)),
            },
            index=wide.columns,
        )
        warn_of_unadjusted(wide.columns, unchanged)
        problem = "series are still seasonal after adjustment (see report_)"
        warn_about(wide.columns[after < self.alpha], len(panel), problem, UserWarning)
        return wide.like_source(wide.lay_out(panel, adjusted))


def report_notes(reasons: NDArray[Any], gaps: IntArray) -> list[str]:
    """For each series, why it could not be tested, or else how many gaps were filled."""
    filled = [f"{counted(count, 'gap')} filled" if count else "" for count in gaps.tolist()]
    return [str(reason) or note for reason, note in zip(reasons, filled, strict=True)]


def warn_of_unadjusted(names: pd.Index, reasons: NDArray[Any]) -> None:
    """Warn of the series that have a reason to be left unchanged."""
    why = "; ".join(dict.fromkeys(reasons[reasons != ""]))
    problem = f"series could not be tested or adjusted and are unchanged ({why})"
    warn_about(names[reasons != ""], len(names), problem, UntestableSeriesWarning)
