import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import sk_season as ss


def run(X, period=12, **options):
    return ss.SpectralPeakTest(period, **options).set_output(transform="pandas").fit_transform(X)


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize(("length", "size", "power"), [(120, 0.017, 0.33), (360, 0.042, 0.89)])
def test_size_and_power_equal_independent_simulations(length, size, power):
    white = noise(2000, length + 100)
    cycle = lfilter([1], [1, -1.8 * np.cos(np.pi / 6), 0.81], white)
    rates = [(run(X[:, 100:], difference=0)["peak_1_pvalue"] < 0.05).mean() for X in (white, cycle)]
    assert rates[0] == pytest.approx(size, abs=0.012)
    assert rates[1] == pytest.approx(power, abs=0.03)


def test_the_printed_joint_rule_rejects_more_often_than_hochbergs():
    X = noise(3000, 360)
    for joint, size in ("hochberg", 0.054), ("paper", 0.095):
        pvalues = run(X, difference=0, joint=joint)["peak_pvalue"]
        assert (pvalues < 0.1).mean() == pytest.approx(size, abs=0.015)


def test_a_peak_is_found_at_its_own_frequency_only():
    cycle = lfilter([1], [1, -1.96 * np.cos(2 * np.pi * 3 / 7), 0.98**2], noise(50, 1400))
    typical = run(cycle, 7, difference=0).median()
    assert typical["peak_3_pvalue"] < 0.01
    assert typical[["peak_1_pvalue", "peak_2_pvalue"]].min() > 0.2


@pytest.mark.parametrize("pvalues", ["nominal", "simulated"])
def test_over_adjustment_shows_as_troughs(pvalues):
    white = noise(20, 212)
    X = (white[:, 4:] - 0.9 * white[:, :-4]).cumsum(axis=1)
    assert run(X, 4, alternative="trough", pvalues=pvalues)["peak_pvalue"].max() < 0.05
    assert run(X, 4, pvalues=pvalues)["peak_pvalue"].min() > 0.9


def test_simulated_pvalues_mend_the_size_of_short_series():
    result = run(noise(4000, 60).cumsum(axis=1), frequencies=[3, 6], pvalues="simulated")
    assert_allclose((result[["peak_3_pvalue", "peak_6_pvalue"]] < 0.05).mean(), 0.05, atol=0.012)


def test_chosen_frequencies_keep_their_order_and_decide_the_joint_test():
    X = noise(5, 100)
    every, chosen = run(X), run(X, frequencies=[4, 2])
    assert list(chosen.columns[::2]) == ["peak_4_stat", "peak_2_stat", "peak_stat"]
    assert_array_equal(chosen.iloc[:, :4], every[chosen.columns[:4]])
    low, high = np.sort(chosen[["peak_4_pvalue", "peak_2_pvalue"]]).T
    assert_allclose(chosen["peak_pvalue"], np.minimum(2 * low, high))


def test_mixed_periods_share_the_monthly_columns():
    series = {period: noise(6 * period) for period in (2, 4, 12, 52)}
    for period, values in series.items():
        own, unset = run([values], period), run(ss.as_panel([values], period), None)
        assert own.shape[1] == {2: 4, 4: 4, 12: 12, 52: 52}[period]
        assert unset.shape[1] == 12
        assert_array_equal(unset, own.reindex(columns=unset.columns))


def test_a_series_without_any_chosen_frequency_is_reported():
    with pytest.warns(ss.UntestableSeriesWarning, match="none of the frequencies"):
        assert run(ss.as_panel([noise(40)], 4), None, frequencies=[3]).isna().all(axis=None)


@pytest.mark.parametrize(
    "options",
    [{"frequencies": value} for value in (3, [], [0], [7], [1, 1], [1.5], "12")]
    + [{"alternative": "both"}, {"joint": "holm"}],
)
def test_bad_options_are_named(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        run(noise(1, 60), **options)
