"""A quick share of examples/benchmarks/false_alarms.py and power.py, on other seeds."""

import numpy as np
import pytest
from scipy.signal import lfilter

import sk_season as ss

SHAPES = [(4, 24), (4, 120), (7, 140), (12, 60), (12, 240), (24, 168), (52, 208)]


def own_nulls(rng, shape):
    """Written apart from the package's simulation, so as not to share its blind spots."""
    noise, time = rng.normal(size=(5, *shape)), np.linspace(-1, 1, shape[1])
    return {
        "noise": noise[0],
        "autoregression": lfilter([1], [1, -0.7], noise[1]),
        "walk": noise[2].cumsum(axis=1),
        "twice integrated": noise[3].cumsum(axis=1).cumsum(axis=1),
        "S-curve": 30 * np.tanh(4 * time) + noise[4],
        "heavy-tailed walk": rng.standard_t(3, shape).cumsum(axis=1),
        "counts": rng.poisson(2.0, shape),
    }


@pytest.mark.parametrize(("period", "length"), SHAPES)
def test_false_alarms_stay_near_alpha_on_every_kind(period, length):
    kinds = own_nulls(np.random.default_rng([period, length]), (1000, length))
    pvalues = np.array([ss.detect(X, period)["pvalue"] for X in kinds.values()])
    assert (pvalues <= 0.05).mean(axis=1).max() <= 0.08
    assert 0.03 <= (pvalues <= 0.05).mean() <= 0.06
    assert (pvalues <= 0.01).mean() <= 0.015


def test_both_pvalues_are_uniform_on_realistic_nulls_with_gaps():
    X, _ = ss.simulate(6000, random_state=21, period=12, n_obs=100, labels="none", gaps=0.05)
    pvalues = ss.detect(X)[["pvalue", "pvalue_negative"]].dropna()
    for level in (0.01, 0.05, 0.25, 0.5):
        np.testing.assert_allclose((pvalues <= level).mean(), level, atol=0.05 * level**0.5)


def test_power_on_the_papers_design():
    X, y = ss.simulate(16_000, "paper", random_state=22)
    assert (ss.detect(X[y == 1], alpha=0.025)["verdict"] != "none").mean() >= 0.62


def test_real_series_are_seasonal_until_adjusted(reference_series):
    raw = [reference_series[name] for name in ("AirPassengers", "co2", "UKgas", "nottem")]
    adjusted = [ss.SeasonalAdjuster().fit_transform(y.to_frame()).iloc[:, 0] for y in raw]
    assert set(ss.detect(raw)["verdict"]) == {"seasonal"}
    assert "seasonal" not in set(ss.detect(adjusted)["verdict"])
