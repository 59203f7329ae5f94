"""QS, Kruskal-Wallis, Friedman, Welch and model F, against outside answers and by simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.linalg import toeplitz
from scipy.optimize import minimize_scalar
from statsmodels.stats.oneway import anova_oneway
from statsmodels.tsa.stattools import acf

from sk_season import FriedmanTest, KruskalWallisTest, ModelFTest, QSTest, WelchTest, as_panel

TESTS = [QSTest, KruskalWallisTest, FriedmanTest, WelchTest, ModelFTest]


@pytest.fixture(scope="module")
def panel(reference_series):
    assert len(reference_series) == 40
    return as_panel(reference_series)


@pytest.fixture(scope="module")
def seastests(reference, panel):
    def known(test, difference=1):
        variant = "default" if difference else "diff=FALSE"
        table = reference("seastests").set_index(["test", "variant", "unique_id"]).sort_index()
        return table.loc[test, variant].loc[panel.ids].to_numpy()

    return known


def walks(n_series, length, seed=0):
    return np.random.default_rng(seed).normal(size=(n_series, length)).cumsum(axis=1)


def seasonal_correlations(values, period):
    return acf(values, nlags=2 * period)[[period, 2 * period]]


@pytest.mark.parametrize("difference", [0, 1])
@pytest.mark.parametrize(("kind", "name"), [(KruskalWallisTest, "kw"), (WelchTest, "welch")])
def test_equal_to_seastests(panel, seastests, kind, name, difference):
    ours = kind(difference=difference).transform(panel)
    assert_allclose(ours, seastests(name, difference), rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("difference", [0, 1])
def test_qs_equals_seastests_unless_only_the_second_lag_is_negative(panel, seastests, difference):
    expected = seastests("qs", difference).copy()
    n_truncated = 0
    for row, (values, period) in enumerate(zip(panel, panel.periods, strict=True)):
        values = np.diff(values, difference)
        first, second = seasonal_correlations(values, period)
        if first > 0 >= second:
            assert expected[row, 0] == 0
            statistic = len(values) * (len(values) + 2) * first**2 / (len(values) - period)
            expected[row] = statistic, stats.chi2.sf(statistic, 2)
            n_truncated += 1
    assert 0 < n_truncated < 10
    ours = QSTest(difference=difference).transform(panel)
    assert_allclose(ours, expected, rtol=1e-8, atol=1e-12)


def test_qs_has_the_digits_of_x13(panel, reference):
    printed = reference("x13_qs_original").set_index("unique_id").loc[panel.ids, "statistic"]
    # X-13 differences these two again, and does not centre the second differences.
    twice = panel.ids.isin(["austres", "M3_N1378"])
    assert_allclose(QSTest().transform(panel[~twice])[:, 0], printed[~twice], rtol=0, atol=5.1e-6)
    assert_allclose(QSTest(difference=2).transform(panel[twice])[:, 0], printed[twice], rtol=0.01)


def test_model_f_is_within_two_percent_of_seastests(panel, seastests):
    assert_allclose(ModelFTest().transform(panel)[:, 0], seastests("seasdum")[:, 0], rtol=0.02)


def test_friedman_equals_scipy(panel):
    for values, period, ours in zip(
        panel, panel.periods, FriedmanTest().transform(panel), strict=True
    ):
        changes = np.diff(values)
        cycles = changes[len(changes) % period :].reshape(-1, period)
        assert_allclose(ours, stats.friedmanchisquare(*cycles.T), rtol=1e-9)


@pytest.mark.parametrize("period", [2, 5, 7, 52])
def test_tied_counts_at_other_periods(period):
    X = np.random.default_rng(period).poisson(3, size=(4, 9 * period + 3))
    kruskal, welch = KruskalWallisTest(period).transform(X), WelchTest(period).transform(X)
    for row, changes in enumerate(np.diff(X)):
        seasons = [changes[season::period] for season in range(period)]
        assert_allclose(kruskal[row], stats.kruskal(*seasons))
        theirs = anova_oneway(seasons, use_var="unequal")
        assert_allclose(welch[row], [theirs.statistic, theirs.pvalue])


@pytest.mark.parametrize(("period", "theta"), [(2, 0.6), (7, -0.5), (12, 0.0)])
def test_model_f_equals_dense_generalised_least_squares(period, theta):
    noise = np.random.default_rng(period).normal(size=101)
    changes = noise[1:] + theta * noise[:-1] + 0.3 * (np.arange(100) % period == 0)
    dummies = np.eye(period)[np.arange(100) % period]

    def fit(theta, design):
        root = np.linalg.cholesky(toeplitz(np.r_[1 + theta**2, theta, np.zeros(98)]))
        squares = np.linalg.lstsq(np.linalg.solve(root, design), np.linalg.solve(root, changes))[1]
        return squares[0], 100 * np.log(squares[0]) + 2 * np.log(np.diag(root)).sum()

    best = minimize_scalar(lambda theta: fit(theta, dummies)[1], bounds=(-0.9, 0.9)).x
    ratio = fit(best, np.ones((100, 1)))[0] / fit(best, dummies)[0]
    ours = ModelFTest(period).transform([np.r_[0, changes.cumsum()]])
    assert ours[0, 0] == pytest.approx((ratio - 1) * (100 - period) / (period - 1), rel=0.005)


def test_qs_signs():
    X = walks(100, 60)
    correlations = np.array([seasonal_correlations(changes, 4) for changes in np.diff(X)])
    terms = 59 * 61 * correlations**2 / [55, 51]
    for sign, counted in [
        ("both", True),
        ("positive", np.cumprod(correlations > 0, axis=1)),
        ("negative", np.cumprod(correlations < 0, axis=1)),
    ]:
        assert_allclose(QSTest(4, sign=sign).transform(X)[:, 0], (terms * counted).sum(axis=1))


@pytest.mark.parametrize("kind", TESTS)
@pytest.mark.parametrize("period", [4, 12])
def test_nominal_size_and_power(kind, period):
    X = walks(1500, 20 * period)
    size = np.mean(kind(period).transform(X)[:, 1] < 0.05)
    # One-sided QS is conservative against chi-squared.
    assert 0.003 < size < 0.03 if kind is QSTest else 0.03 < size < 0.075
    seasonal = X[:200] + np.resize(np.r_[3, np.zeros(period - 1)], X.shape[1])
    assert np.mean(kind(period).transform(seasonal)[:, 1] < 0.05) > 0.95


@pytest.mark.parametrize("kind", TESTS)
def test_a_season_that_is_always_missing_is_not_made_seasonal(kind):
    X = walks(1000, 120) + np.arange(120)
    X[:, 6::12] = np.nan
    assert np.mean(kind(12).transform(X)[:, 1] < 0.05) < 0.085


@pytest.mark.parametrize("kind", TESTS)
def test_level_drift_and_sign_do_not_matter(kind):
    X = walks(20, 61)
    assert_allclose(kind(4).transform(5 + 0.3 * np.arange(61) - X), kind(4).transform(X), 1e-7)


@pytest.mark.parametrize("kind", TESTS)
def test_noiseless_series(kind):
    line, pattern = kind(4).transform([0.1 * np.arange(80), np.resize([0.1, 0.5, 0.2, 0.9], 80)])
    assert_array_equal(line, [0, 1])
    assert np.isfinite(pattern[0])
    assert pattern[1] < 1e-10


@pytest.mark.parametrize("kind", TESTS)
def test_the_rounding_of_a_float32_line_is_no_season(kind):
    steps = np.arange(120, dtype=np.float32)
    lines = np.array([steps / 12, 0.1 * steps + 3, np.where(steps == 50, np.nan, 7 - steps / 3)])
    assert_array_equal(kind(12).transform(lines), [[0, 1]] * 3)
    faint = [1 + 1e-9 * (np.arange(120) % 12), 1e6 + np.arange(120) % 12 // 6]
    assert np.all(kind(12).transform(faint)[:, 1] < 1e-6)


@pytest.mark.parametrize(
    ("test", "error", "message"),
    [
        (QSTest(4, sign="up"), ValueError, "sign must be one of"),
        (WelchTest(4, difference=-1), ValueError, "difference must be an integer"),
        (FriedmanTest(4, pvalues="exact"), ValueError, "pvalues must be one of"),
        (ModelFTest(4, log="yes"), TypeError, "log must be True or False"),
        (KruskalWallisTest(4, n_jobs=0), ValueError, "n_jobs must be"),
    ],
)
def test_wrong_parameters(test, error, message):
    with pytest.raises(error, match=message):
        test.fit(walks(1, 20))
