"""Figures for judging seasonality by eye.

Each function draws on the matplotlib Axes or Figure that it is given, or else on a new one, and
returns it.
"""

from sk_season.plot._diagnostics import plot_diagnostics
from sk_season.plot._panels import (
    plot_autocorrelations,
    plot_contributions,
    plot_spectrum,
    plot_subseries,
)
from sk_season.plot._reconciliation import plot_reconciliation

__all__ = [
    "plot_autocorrelations",
    "plot_contributions",
    "plot_diagnostics",
    "plot_reconciliation",
    "plot_spectrum",
    "plot_subseries",
]
