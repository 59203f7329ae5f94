"""Estimators for sktime. Only this subpackage imports it."""

from sk_season.sktime._adjuster import SeasonalAdjuster
from sk_season.sktime._detector import SeasonalityDetector
from sk_season.sktime._hierarchy import HierarchyReconciler

__all__ = ["HierarchyReconciler", "SeasonalAdjuster", "SeasonalityDetector"]
