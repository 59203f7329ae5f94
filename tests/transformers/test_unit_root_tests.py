import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.special import ndtr

import sk_season as ss

TESTS = [ss.DickeyTest, ss.OCSBTest, ss.HEGYTest, ss.CanovaHansenTest]


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def seasonal_walks(steps, period):
    return lfilter([1], np.r_[1, np.zeros(period - 1), -1], steps)


def null_series(test, steps):
    if isinstance(test, ss.CanovaHansenTest):
        return steps
    walks = seasonal_walks(steps, test.period)
    return walks.cumsum(axis=1) if isinstance(test, ss.OCSBTest) else walks


def compare(test, rows, reference_series):
    result = test.fit_transform([reference_series[name] for name in rows["unique_id"]])
    assert_allclose(result[:, 0], rows["statistic"], rtol=1e-9, atol=1e-9)
    return result[:, 1]


def test_ocsb_equals_forecast(reference, reference_series):
    for lags, rows in reference("forecast_ocsb").groupby("lags"):
        pvalues = compare(ss.OCSBTest(lags=lags), rows, reference_series)
        clear = abs(rows["statistic"] - rows["critical"]) > 0.25
        assert ((pvalues < 0.05) == (rows["statistic"] < rows["critical"]))[clear].all()


def test_hegy_equals_uroot(reference, reference_series):
    for (deterministic, lags), rows in reference("uroot_hegy").groupby(["deterministic", "lags"]):
        pvalues = compare(
            ss.HEGYTest(deterministic=deterministic, lags=lags), rows, reference_series
        )
        assert abs(pvalues - rows["p_rs"]).mean() < 0.02


def test_canova_hansen_equals_uroot(reference, reference_series):
    for lag1, rows in reference("uroot_ch").groupby("lag1"):
        compare(ss.CanovaHansenTest(autoregressive=lag1), rows, reference_series)
    first = rows.iloc[:1]
    explicit = ss.CanovaHansenTest(autoregressive=True, lags=first["nw_order"].item())
    compare(explicit, first, reference_series)


@pytest.mark.parametrize("kind", TESTS)
@pytest.mark.parametrize(
    ("period", "length"), [(4, 12), (4, 21), (4, 83), (7, 75), (12, 43), (12, 150)]
)
def test_size(kind, period, length):
    test = kind(period)
    pvalues = test.fit_transform(null_series(test, noise(5000, length)))[:, 1]
    assert 0.035 <= (pvalues < 0.05).mean() <= 0.065


@pytest.mark.parametrize("period", [52, 168, 365])
def test_dickey_is_normal_at_long_periods(period):
    result = ss.DickeyTest(period).fit_transform(seasonal_walks(noise(2500, 4 * period), period))
    assert_allclose(result[:, 1], ndtr(result[:, 0]))
    assert 0.035 <= (result[:, 1] < 0.05).mean() <= 0.065


@pytest.mark.parametrize("kind", TESTS[:3])
def test_chosen_lags_keep_the_size_under_autocorrelated_steps(kind):
    X = null_series(kind(12), lfilter([1], [1, -0.6], noise(3000, 240)))
    chosen, none = (
        (kind(12, lags=lags).fit_transform(X)[:, 1] < 0.05).mean() for lags in ("auto", 0)
    )
    assert 0.035 <= chosen <= 0.065
    assert abs(none - 0.05) > abs(chosen - 0.05)


@pytest.mark.parametrize("kind", TESTS)
def test_power(kind):
    steps = noise(200, 240)
    X = seasonal_walks(steps, 12) if kind is ss.CanovaHansenTest else steps.cumsum(axis=1)
    assert (kind(12).fit_transform(X)[:, 1] < 0.05).mean() > 0.9


@pytest.mark.parametrize(
    "test", [ss.DickeyTest(12, harmonics=6), ss.HEGYTest(12, deterministic="cts")]
)
def test_deterministic_terms_are_ignored_however_large(test):
    X = seasonal_walks(noise(20, 100), 12)
    terms = 1e5 * (np.arange(100) + np.resize(noise(12), 100))
    assert_allclose(test.fit_transform(X + terms), test.fit_transform(X), rtol=1e-5, atol=1e-6)


def test_critical_values_agree_with_forecast_and_with_the_pvalues():
    assert ss.critical_value(ss.OCSBTest(lags=0), 12, 240) == pytest.approx(-1.803, abs=0.06)
    test = ss.HEGYTest(61, lags=0)
    statistic, pvalue = test.fit_transform(seasonal_walks(noise(1, 244), 61))[0]
    assert ss.critical_value(test, 61, 244, alpha=pvalue) == pytest.approx(statistic, rel=1e-3)


@pytest.mark.parametrize("kind", TESTS)
def test_awkward_series_do_not_disturb_their_batch(kind):
    time, ordinary = np.arange(72), noise(72)
    awkward = [ordinary * (time % 12 > 8), time == 70, time > 30, time**2, 1.1**time]
    result = kind(12).fit_transform(np.array([ordinary, *awkward], dtype=float))
    assert np.isfinite(result).all()
    assert_allclose(result[:1], kind(12).fit_transform([ordinary]))


@pytest.mark.parametrize(
    ("test", "values", "reason"),
    [(kind(4), np.tile([1, 5, 2, 9], 9) + 0.1 * np.arange(36), "no noise") for kind in TESTS]
    + [
        (ss.HEGYTest(12, deterministic="cts"), noise(36), "needs 39 values"),
        (ss.OCSBTest(4, lags=9), noise(20), "needs 27 values"),
        (ss.HEGYTest(1440), noise(5000), "periods up to 400"),
        (ss.CanovaHansenTest(1440), noise(5000), "periods up to 400"),
    ],
)
def test_obstacles_are_named(test, values, reason):
    with pytest.warns(ss.UntestableSeriesWarning, match=reason):
        assert np.isnan(test.fit_transform([values])).all()


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (ss.OCSBTest, {"lags": "aic"}),
        (ss.OCSBTest, {"lags": -1}),
        (ss.OCSBTest, {"max_lags": 1.5}),
        (ss.DickeyTest, {"harmonics": -1}),
        (ss.DickeyTest, {"trend": "yes"}),
        (ss.HEGYTest, {"deterministic": "s"}),
        (ss.CanovaHansenTest, {"lags": None}),
        (ss.CanovaHansenTest, {"autoregressive": 1}),
    ],
)
def test_bad_options_are_named(kind, options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        kind(12, **options).fit(noise(1, 60))
