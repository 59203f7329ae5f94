import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import f_oneway

from sk_season.stats.x11 import m7, moving_f, si_ratios, stable_f


def test_statistics_have_the_digits_of_x13(x13_runs):
    for run in x13_runs:
        _, period, first_season = run.arguments
        stable, stable_p = stable_f(run.ours.d8, period)
        moving, moving_p = moving_f(
            run.ours.d8, period, first_season, multiplicative=run.multiplicative
        )
        printed = run.printed
        expected = [[printed.stable_f], [printed.moving_f], [printed.m7]]
        assert_allclose([stable, moving, m7(stable, moving)], expected, 0, 5.01e-4, True, run.name)
        percents = [[printed.stable_f_pct], [printed.moving_f_pct]]
        assert_allclose([100 * stable_p, 100 * moving_p], percents, 0, 5.01e-3, True, run.name)


@pytest.mark.parametrize("period", [2, 7, 52])
def test_stable_f_equals_scipy(period):
    si = np.random.default_rng(0).normal(size=(5, 4 * period + 1))
    expected = f_oneway(*(si[:, season::period] for season in range(period)), axis=1)
    assert_allclose(stable_f(si, period), expected)


@pytest.mark.parametrize("period", [2, 7, 12])
def test_moving_f_uses_each_rows_complete_years(period):
    si = np.random.default_rng(0).normal(size=(period, 6 * period + period // 2))
    statistics, _ = moving_f(si, period, np.arange(period), multiplicative=False)
    for season, row in enumerate(si):
        row = np.abs(row[-season % period :])
        table = row[: len(row) // period * period].reshape(-1, period)
        years = table.mean(axis=1, keepdims=True) - table.mean()
        residuals = table - years - table.mean(axis=0)
        expected = (period - 1) * period * np.sum(years**2) / np.sum(residuals**2)
        assert statistics[season] == pytest.approx(expected)


def test_moving_f_with_one_calendar_year_counts_from_the_start():
    si = np.random.default_rng(0).normal(size=(1, 14)).repeat(2, axis=0)
    statistics, _ = moving_f(si, 7, np.array([0, 3]), multiplicative=False)
    assert statistics[0] == statistics[1] > 0


@pytest.mark.parametrize("multiplicative", [False, True])
@pytest.mark.parametrize("period", [4, 12])
def test_degenerate_rows(period, multiplicative):
    time = np.arange(10 * period)
    values = np.stack([np.full(len(time), 0.7), 5 + 0.1 * time, 5.0 + time % period])
    seasons = np.zeros(3, dtype=int)
    si = si_ratios(values, period, seasons, multiplicative=multiplicative)
    stable, stable_p = stable_f(si, period)
    moving, _ = moving_f(si, period, seasons, multiplicative=multiplicative)
    assert_array_equal(stable_p < 0.01, [False, False, True])
    assert_allclose(m7(stable, moving)[[0, 2]], [3, 0], atol=1e-6)
