from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import toeplitz
from scipy.special import expit, logsumexp
from scipy.stats import ks_2samp, multivariate_normal, norm
from statsmodels.tsa.arima_process import arma_acovf

import sk_season as ss

SOURCE = Path(__file__).parents[2] / "examples" / "papers" / "forest_parts" / "ceiling.py"
ceiling = SimpleNamespace(**run_path(str(SOURCE)))
NONE = [0, 0, 0]


def dense_log_ratio(differences, period, ar, ma):
    """From the covariance of the whole series, with no use of the seasons' independence."""
    polynomials = np.zeros((2, 3 * period + 1))
    polynomials[:, 0], polynomials[:, period::period] = 1, [np.negative(ar), ma]
    covariance = toeplitz(arma_acovf(*polynomials, nobs=differences.shape[-1]))
    seasonal = multivariate_normal(cov=covariance).logpdf(differences)
    return seasonal - norm.logpdf(differences).sum(axis=-1)


@pytest.mark.parametrize(("period", "n_years"), [(4, 4), (4, 11), (12, 5)])
@pytest.mark.parametrize(
    ("ar", "ma"),
    [
        (NONE, NONE),
        ([0.6, 0, 0], NONE),
        ([-0.3, 0.4, 0.2], NONE),
        ([0, 0, 0.94], NONE),
        (NONE, [-0.9, 0, 0]),
        (NONE, [0.3, -0.2, 0.4]),
    ],
)
def test_likelihood_ratio_matches_scipy(period, n_years, ar, ma):
    differences = np.random.default_rng(0).normal(size=(3, period * n_years))
    factors = ceiling.whiteners(np.array([ar]), np.array([ma]), 12)
    (ours,) = ceiling.log_ratios(differences, period, factors)
    expected = dense_log_ratio(differences, period, ar, ma)
    np.testing.assert_allclose(ours[:, 0], expected, atol=1e-8)


def test_bayes_factor_averages_over_models_in_a_mixed_panel(monkeypatch):
    monkeypatch.setitem(ceiling.log_ratios.__globals__, "SERIES_PER_BATCH", 1)
    panel, _ = ss.simulate(200, "paper", 0)
    panel = panel[panel.lengths <= np.where(panel.periods == 4, 48, 132)]
    assert set(panel.periods) == {4, 12}
    points = np.vstack([ceiling.prior_points(order, 2) for order in (1, 2, 3)])
    models = [(point, NONE) for point in points] + [(NONE, point) for point in points]
    expected = [
        logsumexp([dense_log_ratio(np.diff(y, prepend=0), period, *model) for model in models])
        for y, period in zip(panel, panel.periods, strict=True)
    ]
    np.testing.assert_allclose(ceiling.log_bayes_factors(panel, 2), expected - np.log(12))


def test_prior_points_integrate_as_quadrature_does():
    differences = np.random.default_rng(1).normal(size=24)

    def weighted(value):
        return np.exp(dense_log_ratio(differences, 4, [value, 0, 0], NONE)) * norm.pdf(
            value, 0, 0.25
        )

    expected = quad(weighted, -0.95, 0.95)[0] / (2 * norm.cdf(0.95, 0, 0.25) - 1)
    points = ceiling.prior_points(1, 256)
    (ours,) = ceiling.log_ratios(differences[None], 4, ceiling.whiteners(points, 0 * points, 6))
    assert np.exp(ours).mean() == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_prior_is_the_simulated_one(order):
    *_, details = ss.simulate(12_000, "paper", 0, period=4, n_obs=12, return_details=True)
    drawn = details[details["order"] == order].filter(like="coefficient").to_numpy()
    points = ceiling.prior_points(order, 1024)
    assert points.shape == (1024, 3)
    assert ks_2samp(points[:, order - 1], drawn[:, order - 1]).pvalue > 0.01
    assert ks_2samp(abs(points).sum(axis=1), abs(drawn).sum(axis=1)).pvalue > 0.01


def test_posterior_is_calibrated():
    panel, labels = ss.simulate(8000, "paper", 0, period=4, n_obs=80)
    probability = expit(ceiling.log_bayes_factors(panel, 128))
    for rows in np.array_split(np.argsort(probability), 4):
        assert labels[rows].mean() == pytest.approx(probability[rows].mean(), abs=0.03)
