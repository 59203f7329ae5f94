"""A test for the period 4, whose pattern a few autoregressive lags can pass off as noise."""

import numpy as np
from scipy.special import log_ndtr

from sk_season._typing import FloatArray
from sk_season.stats.basic import (
    autocorrelations,
    between_seasons,
    centre,
    normal_scores,
    remove_season_means,
)
from sk_season.stats.periods.noise import fit_noise
from sk_season.stats.periods.patterns import f_evidence

# Empirical choices, which examples/benchmarks/period_accuracy.py measures together.

QUARTERS = 4
# A drifting pattern shows most in the nearest of three years.
_LAG_WEIGHTS = np.array([1.0, 0.7, 0.5])
# The weight of that evidence beside the evidence for a fixed pattern.
_DRIFTING_SHARE = 0.3


def quarterly_evidence(changes: FloatArray) -> FloatArray:
    """A weighted mean of the evidence for a fixed pattern and for a drifting one."""
    residuals = remove_season_means(changes, QUARTERS)
    scores = centre(normal_scores(fit_noise(residuals, max_order=1).whiten(changes), 1e-9))
    total = np.vecdot(scores, scores) + 1e-12
    left = 1 - between_seasons(scores, QUARTERS) / total
    fixed = f_evidence(left, QUARTERS - 1, scores.shape[1] - QUARTERS)

    # Two lags are needed to whiten a cycle, which would otherwise correlate a year apart.
    whitened = fit_noise(residuals, max_order=2).whiten(changes)
    correlations = autocorrelations(whitened, range(3, 15)).reshape(len(changes), -1, QUARTERS)
    before, at, after, between = (_LAG_WEIGHTS @ correlations).T
    # What is left of a smooth trend correlates at the lags nearby as well.
    peak = at - np.maximum(np.maximum((before + after) / 2, between), 0)
    scale = np.sqrt(whitened.shape[1] / (_LAG_WEIGHTS @ _LAG_WEIGHTS))
    drifting = -log_ndtr(-scale * peak)
    return (1 - _DRIFTING_SHARE) * fixed + _DRIFTING_SHARE * drifting
