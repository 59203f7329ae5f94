"""What the sktime wrapper, the figures and old pickles need of an adjuster."""

from copy import copy
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from sk_season.adjustment._adjuster import Choices, SeasonalAdjuster
from sk_season.adjustment._fitted import Fitted
from sk_season.adjustment._plan import steps_plan


def fitted_from_choices(
    unfitted: SeasonalAdjuster, choices: Choices, frame: pd.DataFrame, period: int
) -> SeasonalAdjuster:
    """The adjuster that a pickled reconciler of version 0.1 held as its parameters and choices."""
    periods = np.full(frame.shape[1], unfitted.period or period)
    adjuster = copy(unfitted).set_params(period=int(periods[0]) if periods[0] > 1 else None)
    adjuster._read(frame, fitting=True)
    adjuster.report_ = pd.DataFrame({"period": periods}, frame.columns)
    adjuster._fitted = Fitted.without_factors(steps_plan(*choices, periods))
    return adjuster


def fitted_state(adjuster: SeasonalAdjuster) -> Fitted:
    check_is_fitted(adjuster, "report_")
    return adjuster._fitted


def calendar_effects(adjuster: SeasonalAdjuster, dates: Any) -> pd.DataFrame:
    """The part of ``adjuster.factors(dates)`` that trading days and holidays make."""
    return fitted_state(adjuster).table(dates, adjuster.report_.index, calendar_only=True)


def remove_fitted_factors(adjuster: SeasonalAdjuster, X: Any) -> Any:
    """Like ``transform``, but never estimating afresh, so that ``factors`` is what was removed."""
    wide = adjuster._read(X, fitting=False)
    return wide.like_source(fitted_state(adjuster).remove(wide))
