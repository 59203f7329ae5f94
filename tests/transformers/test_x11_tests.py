"""The stable F, moving F and M7 transformers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import f_oneway
from statsmodels.tsa.seasonal import seasonal_decompose

from sk_season import M7Test, MovingFTest, StableFTest, UntestableSeriesWarning
from sk_season.transformers import _x11_null
from sk_season.transformers._x11 import NULL_TABLE

WALKS = 100 + np.random.default_rng(0).normal(size=(300, 120)).cumsum(axis=1)


@pytest.mark.parametrize("mode", ["additive", "multiplicative"])
def test_the_digits_of_x13(reference, reference_series, mode):
    printed = reference("x11_diagnostics")
    printed = printed[printed["mode"].map(mode.startswith)]
    assert len(printed) > 30
    series = [reference_series[name] for name in printed["unique_id"]]
    for kind, name in [(StableFTest, "stable_f"), (MovingFTest, "moving_f"), (M7Test, "m7")]:
        statistic, pvalue = kind(mode=mode).transform(series).T
        assert_allclose(statistic, printed[name], rtol=0, atol=5.01e-4)
        if kind is not M7Test:
            assert_allclose(100 * pvalue, printed[f"{name}_pct"], rtol=0, atol=5.01e-3)


@pytest.mark.parametrize("mode", ["additive", "multiplicative"])
@pytest.mark.parametrize("period", [2, 7, 12])
def test_moving_average_form_equals_the_classical_decomposition(period, mode):
    trend = seasonal_decompose(WALKS[0], period=period).trend
    si = pd.Series(WALKS[0] - trend if mode == "additive" else WALKS[0] / trend)
    expected = f_oneway(*(si[season::period].dropna() for season in range(period)))
    ours = StableFTest(period, mode=mode, si="moving_average").transform(WALKS[:1])
    assert_allclose(ours[0], expected)


@pytest.mark.parametrize("si", ["x11", "moving_average"])
def test_power(si):
    wave = np.sin(np.arange(120) * np.pi / 6)
    for kind, size in [(StableFTest, 5), (M7Test, 5), (MovingFTest, np.linspace(2, 9, 120))]:
        pvalues = kind(12, si=si, pvalues="simulated").transform(WALKS + size * wave)[:, 1]
        assert np.mean(pvalues < 0.05) > 0.95


def test_a_straight_line_is_not_seasonal():
    assert_array_equal(M7Test(12).transform([3 + 0.1 * np.arange(120)])[0], [3, 1])


@pytest.mark.parametrize("unit", [1, 0.3, 1e150])
def test_a_constant_left_by_the_moving_average_is_not_tested(unit):
    steps = np.arange(120)
    for mode, values in [("additive", 0.1 * steps**2), ("multiplicative", 1.01**steps)]:
        test = StableFTest(12, mode=mode, si="moving_average")
        assert_array_equal(test.transform([unit * values])[0], [0, 1])


@pytest.mark.parametrize(
    ("test", "reason"),
    [(M7Test(7), "needs period 4 or 12"), (M7Test(4, mode="multiplicative"), "positive values")],
)
def test_what_x11_cannot_take_is_untestable(test, reason):
    with pytest.warns(UntestableSeriesWarning, match=reason):
        assert np.isnan(test.transform(WALKS[:2] - 101)).all()


def test_logarithms_cannot_be_multiplicative():
    with pytest.raises(ValueError, match='pass mode="additive"'):
        M7Test(12, mode="multiplicative", log=True).fit(WALKS)


@pytest.mark.parametrize("shape", [(4, 13, 1), (4, 40, 0), (12, 61, 1)])
def test_the_shipped_nulls_are_those_that_the_recipe_makes(shape):
    shapes = _x11_null.stored_shapes()
    with np.load(NULL_TABLE) as table:
        assert_array_equal(table["shapes"], shapes)
        for name, quantiles in _x11_null.simulate_row(*shape).items():
            assert_allclose(table[name][shapes.index(shape)], quantiles, rtol=1e-4, atol=1e-7)
