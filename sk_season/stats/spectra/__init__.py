"""Peaks of the spectrum at seasonal and trading-day frequencies."""

from sk_season.stats.spectra import visual
from sk_season.stats.spectra.peaks import joint_pvalue, peak_statistics

__all__ = ["joint_pvalue", "peak_statistics", "visual"]
