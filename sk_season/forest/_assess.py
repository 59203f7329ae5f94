"""What a calibrated forest says of each series."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.pipeline import Pipeline

from sk_season._typing import FloatArray
from sk_season.forest._calibration import summarise
from sk_season.panel import Panel
from sk_season.transformers._base import compute_columns


class Assessment(NamedTuple):
    """NaN for a series that cannot be tested; ``reasons`` says why, and is "" for the others."""

    probability: FloatArray
    pvalue: FloatArray
    pvalue_negative: FloatArray
    reasons: NDArray[Any]


def is_calibrated(model: Any) -> bool:
    """Whether `assess` can take this model."""
    return isinstance(model, Pipeline) and getattr(model[-1], "_calibration", None) is not None


def features_of(model: Pipeline, panel: Panel) -> tuple[NDArray[np.float32], NDArray[Any]]:
    """The forest's input, and why a series could not be tested."""
    columns, reasons = compute_columns([member for _, member in model[0].transformer_list], panel)
    return columns.astype(np.float32), np.where(np.isnan(columns).all(axis=1), reasons, "")


def summaries_of(model: Pipeline, features: NDArray[np.float32]) -> tuple[FloatArray, FloatArray]:
    """The class probabilities of testable series, and what the calibration needs of them."""
    probabilities = model[-1]._trees.probabilities(features)
    return probabilities, summarise(features, list(model[-1].feature_names_in_), probabilities)


def assess(model: Pipeline, panel: Panel) -> Assessment:
    """The probability of seasonality of either sign, and the p-value of each sign. No warnings."""
    features, reasons = features_of(model, panel)
    results = np.full((len(panel), 3), np.nan)
    if (testable := reasons == "").any():
        probabilities, summaries = summaries_of(model, features[testable])
        pvalues = model[-1]._calibration.pvalues(summaries)
        results[testable] = np.column_stack([1 - probabilities[:, 1], pvalues])
    return Assessment(results[:, 0], results[:, 1], results[:, 2], reasons)
