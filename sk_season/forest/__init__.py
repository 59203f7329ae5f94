"""Forests of series: their pipeline, storage, calibration and training."""

from sk_season.forest._assess import Assessment, assess, is_calibrated
from sk_season.forest._classifiers import UNTESTABLE
from sk_season.forest._pipeline import paper_tests
from sk_season.forest._storage import load_pretrained

__all__ = ["UNTESTABLE", "Assessment", "assess", "is_calibrated", "load_pretrained", "paper_tests"]
