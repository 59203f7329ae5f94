"""Tests of seasonality, and other measures of series, as scikit-learn transformers."""

from sk_season.transformers._base import SeasonalityTest, UntestableSeriesWarning, compute_columns
from sk_season.transformers._classical import QSTest

__all__ = ["QSTest", "SeasonalityTest", "UntestableSeriesWarning", "compute_columns"]
