"""Forests of series: their pipeline, storage, calibration and training."""

from sk_season.forest._assess import (
    Assessment,
    assess,
    calibration_notes,
    correction_note,
    is_calibrated,
    period_of,
    resolve_model,
)
from sk_season.forest._calibrate import calibrate
from sk_season.forest._calibration import SMALLEST_PVALUE
from sk_season.forest._classifiers import UNTESTABLE
from sk_season.forest._contributions import Contributions, contributions
from sk_season.forest._pipeline import paper_tests
from sk_season.forest._storage import load_model, load_pretrained

__all__ = [
    "SMALLEST_PVALUE",
    "UNTESTABLE",
    "Assessment",
    "Contributions",
    "assess",
    "calibrate",
    "calibration_notes",
    "contributions",
    "correction_note",
    "is_calibrated",
    "load_model",
    "load_pretrained",
    "paper_tests",
    "period_of",
    "resolve_model",
]
