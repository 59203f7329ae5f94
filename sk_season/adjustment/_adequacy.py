"""Turn whatever a user names as the test of seasonality into one p-value per series."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sk_season._typing import FloatArray
from sk_season.forest._assess import assess, is_calibrated
from sk_season.forest._storage import load_pretrained
from sk_season.panel import Panel, map_panel, read_rows, split_into_blocks
from sk_season.transformers._base import SeasonalityTest, compute_columns
from sk_season.transformers._classical import QSTest


def resolve_test(name: str, test: Any, *, log: bool = False) -> Any:
    """Check the parameter ``name``, and return what `seasonality_pvalues` takes."""
    if isinstance(test, str) and test in ("qs", "forest"):
        return QSTest(log=log) if test == "qs" else load_pretrained()
    if isinstance(test, SeasonalityTest):
        if not test._small_pvalue_means_seasonal:
            raise ValueError(
                f"{name}={type(test).__name__}() asks about seasonal unit roots, so its p-value "
                "does not tell whether a series is seasonal. Pass a test such as QSTest()."
            )
        test._check_parameters()
        return test
    if hasattr(test, "predict_proba") and not isinstance(test, type):
        if not hasattr(test, "classes_"):
            raise ValueError(
                f"{name} is a classifier that has not been fitted. Fit it, and wrap it in "
                "sklearn.frozen.FrozenEstimator if it will be cloned."
            )
        _seasonal_class(test)
        return test
    raise (ValueError if isinstance(test, str) else TypeError)(
        f'{name} must be "qs", "forest", a test such as KruskalWallisTest() or a fitted '
        f"classifier of series; got {test!r}."
    )


def _seasonal_class(classifier: Any) -> int:
    classes = list(classifier.classes_)
    if "seasonal" not in classes and classes != [0, 1]:
        raise ValueError(
            'A classifier of seasonality needs a class "seasonal", or the classes 0 and 1; this '
            f"one has {np.asarray(classes).tolist()}."
        )
    return classes.index("seasonal") if "seasonal" in classes else 1


def _chance_of_no_season(classifier: Any, panel: Panel) -> tuple[FloatArray, NDArray[Any]]:
    chances, reasons = np.full(len(panel), np.nan), np.full(len(panel), "", dtype=object)
    if testable := [rows for rows, _ in split_into_blocks(panel, reasons)]:
        rows = np.concatenate(testable)
        chances[rows] = 1 - classifier.predict_proba(panel[rows])[:, _seasonal_class(classifier)]
    return chances, reasons


def seasonality_pvalues(test: Any, panel: Panel) -> tuple[FloatArray, NDArray[Any]]:
    """P-values that are small for seasonal series, and for each NaN among them the reason."""
    if is_calibrated(test):
        assessment = assess(test, panel)
        return assessment.pvalue, assessment.reasons
    if not isinstance(test, SeasonalityTest):
        return _chance_of_no_season(test, panel)
    columns, reasons = map_panel(partial(compute_columns, [test]), read_rows(panel), test.n_jobs)
    # A test with several p-values gives its overall one the plain name.
    return columns[:, test._columns().index(f"{test._prefix}pvalue")], reasons


def is_adequate(pvalues: FloatArray, reasons: NDArray[Any], alpha: float) -> NDArray[np.bool_]:
    """Whether each series is shown to be free of seasonality. A constant needs no test."""
    return (pvalues >= alpha) | (reasons == "constant")
