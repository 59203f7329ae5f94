"""The best possible classifier of the paper's series: the exact likelihood ratio.

The differences of a (0,1,0)(P,0,Q) series are one independent ARMA series for each season, each as
long as the number of years. The likelihood therefore needs only small matrices.
"""

from functools import cache

import numpy as np
from scipy.special import logsumexp
from scipy.stats import norm, qmc

MAX_ORDER, SPREAD, BOUND = 3, 0.25, 0.95
# The most persistent response that the prior allows, 0.95 ** (lag / 3), is below 1e-7 by then.
RESPONSE_LENGTH = 1000
SERIES_PER_BATCH = 500


def prior_points(order, n_points):
    """Evenly spread draws of N(0, 0.25²) coefficients whose absolute sum is below 0.95."""
    uniform = qmc.Sobol(order, seed=order).random_base2(int(np.log2(n_points)) + 2)
    draws = SPREAD * norm.ppf(uniform)
    kept = draws[abs(draws).sum(axis=1) < BOUND][:n_points]
    return np.pad(kept, ((0, 0), (0, MAX_ORDER - order)))


def whiteners(ar, ma, n_years):
    """Each model's inverse Cholesky factor. Its leading block whitens a shorter season."""
    response = np.zeros((RESPONSE_LENGTH, len(ar)))
    response[0], response[1 : 1 + ma.shape[1]] = 1, ma.T
    for step in range(1, RESPONSE_LENGTH):
        for lag in range(1, min(ar.shape[1], step) + 1):
            response[step] += ar[:, lag - 1] * response[step - lag]
    years = np.arange(n_years)
    covariances = np.column_stack(
        [np.einsum("tm,tm->m", response[lag:], response[: RESPONSE_LENGTH - lag]) for lag in years]
    )
    return np.linalg.inv(np.linalg.cholesky(covariances[:, abs(years[:, None] - years)]))


@cache
def prior_whiteners(n_points, n_years):
    """`whiteners` of the six equally likely models: AR and MA, of orders 1 to 3."""
    points = np.vstack([prior_points(order, n_points) for order in range(1, MAX_ORDER + 1)])
    zeros = np.zeros_like(points)
    return whiteners(np.vstack([points, zeros]), np.vstack([zeros, points]), n_years)


def log_ratios(differences, period, factors):
    """Log likelihood of each model over that of white noise, in batches of (series, models)."""
    n_years = differences.shape[1] // period
    factors = factors[:, :n_years, :n_years]
    log_scale = period * np.log(factors.diagonal(axis1=1, axis2=2)).sum(axis=1)
    rows, columns = np.triu_indices(n_years)
    excess = (factors.mT @ factors - np.eye(n_years))[:, rows, columns]
    excess[:, rows == columns] /= 2
    for first in range(0, len(differences), SERIES_PER_BATCH):
        by_year = differences[first : first + SERIES_PER_BATCH].reshape(-1, n_years, period)
        yield log_scale - (by_year @ by_year.mT)[:, rows, columns] @ excess.T


def log_bayes_factors(panel, n_points):
    """Log odds that each series of whole years is seasonal, under the paper's design.

    It uses all that the design fixes, the unit variance and the start from 0 included, so no
    classifier can be more accurate on average. ``n_points`` is the number of draws per model.
    """
    periods, lengths = panel.periods, panel.lengths
    factors = prior_whiteners(n_points, int((lengths // periods).max()))
    log_odds = np.empty(len(panel))
    for period, length in np.unique(np.column_stack([periods, lengths]), axis=0):
        rows = (periods == period) & (lengths == length)
        differences = np.diff(panel[rows].to_numpy(), prepend=0)
        batches = log_ratios(differences, period, factors)
        log_odds[rows] = np.concatenate([logsumexp(batch, axis=1) for batch in batches])
    return log_odds - np.log(len(factors))
