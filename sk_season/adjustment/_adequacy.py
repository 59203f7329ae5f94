"""Turn whatever a user names as the test of seasonality into one p-value per series."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sk_season._typing import FloatArray
from sk_season.panel import Panel, PanelStream, map_panel
from sk_season.transformers._base import SeasonalityTest, compute_columns
from sk_season.transformers._classical import QSTest


def resolve_test(name: str, test: Any, *, log: bool = False) -> Any:
    """Check the parameter ``name``, and return what `seasonality_pvalues` takes."""
    if isinstance(test, str) and test in ("qs", "forest"):
        return QSTest(log=log) if test == "qs" else test
    if isinstance(test, SeasonalityTest):
        if not test._small_pvalue_means_seasonal:
            raise ValueError(
                f"{name}={type(test).__name__}() asks about seasonal unit roots, so its p-value "
                "does not tell whether a series is seasonal. Pass a test such as QSTest()."
            )
        test._check_parameters()
        return test
    raise (ValueError if isinstance(test, str) else TypeError)(
        f'{name} must be "qs", "forest" or a test such as KruskalWallisTest(); got {test!r}.'
    )


def seasonality_pvalues(test: Any, panel: Panel) -> tuple[FloatArray, NDArray[Any]]:
    """P-values that are small for seasonal series, and for each NaN among them the reason."""
    stream = PanelStream(panel.ids, iter([panel]))
    columns, reasons = map_panel(partial(compute_columns, [test]), stream, test.n_jobs)
    # A test with several p-values gives its overall one the plain name.
    return columns[:, test._columns().index(f"{test._prefix}pvalue")], reasons


def is_adequate(pvalues: FloatArray, reasons: NDArray[Any], alpha: float) -> NDArray[np.bool_]:
    """Whether each series is shown to be free of seasonality. A constant needs no test."""
    return (pvalues >= alpha) | (reasons == "constant")
