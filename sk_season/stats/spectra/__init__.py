"""Peaks of the spectrum at seasonal and trading-day frequencies."""

from sk_season.stats.spectra import visual
from sk_season.stats.spectra.lag_window import lag_window_spectrum
from sk_season.stats.spectra.peaks import joint_pvalue, peak_statistics

__all__ = ["joint_pvalue", "lag_window_spectrum", "peak_statistics", "visual"]
