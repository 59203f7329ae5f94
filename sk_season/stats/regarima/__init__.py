"""Regression with airline-model errors, as X-13ARIMA-SEATS runs it, for many series at once."""

from sk_season.stats.regarima.calendar_test import calendar_tests, noise_model, regressor_basis
from sk_season.stats.regarima.model import Models, fit_models, suspect_shocks
from sk_season.stats.regarima.terms import ABSENT, OUTLIER_KINDS, Design

__all__ = [
    "ABSENT",
    "OUTLIER_KINDS",
    "Design",
    "Models",
    "calendar_tests",
    "fit_models",
    "noise_model",
    "regressor_basis",
    "suspect_shocks",
]
