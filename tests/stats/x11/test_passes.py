from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.seasonal import seasonal_decompose

from sk_season.stats.x11 import centred_average, decompose, si_ratios

both_modes = pytest.mark.parametrize("multiplicative", [False, True])


def varied_series(n_series, length, period, seed=0):
    """Positive series whose noise and seasonal drift vary enough to call on every filter."""
    rng = np.random.default_rng(seed)
    shape = (n_series, length)
    noise = rng.standard_t(4, shape) * np.geomspace(0.05, 5, n_series)[:, None]
    drift = rng.normal(size=(n_series, length // period + 1, period)).cumsum(axis=1)
    seasonal = drift.reshape(n_series, -1)[:, :length] * rng.uniform(0, 1, (n_series, 1)) ** 3
    return np.exp((rng.normal(size=shape).cumsum(axis=1) + noise + seasonal) / 50)


@pytest.mark.parametrize("table", ["d8", "d10", "d11", "d12", "d13", "c17"])
def test_tables_equal_x13(x13_runs, table):
    for run in x13_runs:
        expected = run.tables[table].to_numpy()
        tolerance = 1e-9 * np.abs(expected).max()
        assert_allclose(getattr(run.ours, table)[0], expected, 0, tolerance, err_msg=run.name)


def test_filters_equal_x13(x13_runs):
    for run in x13_runs:
        ours, printed = run.ours, run.printed
        assert f"3x{ours.seasonal_terms[0]}" == printed.seasonal_filter, run.name
        assert ours.henderson_d7[0] == printed.henderson_d7, run.name
        assert ours.henderson_d12[0] == printed.henderson_d12, run.name
        assert ours.ic_ratio[0] == pytest.approx(printed.ic_ratio, abs=0.00501), run.name
        assert ours.msr[0] == pytest.approx(printed.msr, abs=0.00501), run.name


def test_si_ratios_are_table_d8(x13_runs):
    for run in x13_runs:
        assert_array_equal(
            si_ratios(*run.arguments, multiplicative=run.multiplicative), run.ours.d8
        )


@both_modes
@pytest.mark.parametrize(("period", "length"), [(12, 36), (12, 67), (12, 200), (4, 13), (4, 90)])
def test_a_row_does_not_depend_on_its_batch(period, length, multiplicative):
    values = varied_series(24, length, period)
    seasons = np.arange(24) * 5 % period
    batch = asdict(decompose(values, period, seasons, multiplicative=multiplicative))
    for row in range(24):
        alone = decompose(values[[row]], period, seasons[[row]], multiplicative=multiplicative)
        for name, table in asdict(alone).items():
            assert_allclose(batch[name][row], table[0], rtol=1e-9, atol=1e-9, err_msg=name)


@both_modes
@pytest.mark.parametrize("unit", [1e-200, 3.0, 1e200])
def test_units_do_not_matter(unit, multiplicative):
    values, seasons = varied_series(8, 100, 12), np.arange(8)
    kept = values.copy()
    plain = decompose(values, 12, seasons, multiplicative=multiplicative)
    scaled = decompose(values * unit, 12, seasons, multiplicative=multiplicative)
    assert_allclose(scaled.d11 / unit, plain.d11, rtol=1e-10)
    assert_array_equal(values, kept)


@both_modes
@pytest.mark.parametrize("period", [4, 12])
def test_noiseless_rows(period, multiplicative):
    pattern = np.tile(np.arange(period) - (period - 1) / 2, 8)
    values = np.stack([np.full(len(pattern), 0.1), 20 + pattern])
    result = decompose(values, period, np.array([0, 1]), multiplicative=multiplicative)
    assert_array_equal(result.d8[0], float(multiplicative))
    assert_allclose(result.d11, np.broadcast_to([[0.1], [20]], values.shape))
    assert all(np.isfinite(table).all() for table in asdict(result).values())


def test_multiplicative_trend_stays_positive_beside_spikes():
    values = np.exp(np.random.default_rng(0).normal(0, 3, (50, 96)))
    result = decompose(values, 12, np.zeros(50, dtype=int), multiplicative=True)
    assert (result.d12 > 0).all()
    assert (result.d11 > 0).all()


@pytest.mark.parametrize(
    ("values", "period", "message"),
    [
        (np.ones((1, 70)), 7, "monthly or quarterly"),
        (np.ones((1, 35)), 12, "needs 36 values"),
        (np.zeros((1, 36)), 12, "positive"),
    ],
)
def test_refusals(values, period, message):
    with pytest.raises(ValueError, match=message):
        decompose(values, period, np.array([0]), multiplicative=True)


@pytest.mark.parametrize("period", [2, 3, 7, 12, 52, 365])
def test_centred_average_equals_statsmodels(period):
    values = varied_series(3, 4 * period + 1, period)
    expected = seasonal_decompose(values.T, period=period).trend.T
    assert_allclose(centred_average(values, period), expected[:, period // 2 : -(period // 2)])


@pytest.mark.parametrize("period", [7, 12, 365])
def test_centred_average_returns_a_line_exactly(period):
    line = 0.3 + 0.1 * np.arange(4 * period)[None]
    assert_array_equal(centred_average(line, period), line[:, period // 2 : -(period // 2)])
