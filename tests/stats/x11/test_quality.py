import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_season.stats.x11 import decompose
from sk_season.stats.x11.quality import quality


def judge(values, period, first_season, multiplicative):
    result = decompose(values, period, first_season, multiplicative=multiplicative)
    return quality(values, result, period, first_season, multiplicative=multiplicative)


def test_measures_have_the_digits_of_x13(x13_runs):
    for run in x13_runs:
        ours, printed = judge(*run.arguments, run.multiplicative), run.printed
        expected = [getattr(printed, f"m{number}") for number in range(1, 12)]
        assert_allclose(ours.m[0], expected, 0, 5.01e-4, err_msg=run.name)
        assert ours.q[0] == pytest.approx(printed.q, abs=5.01e-3), run.name
        assert ours.q_without_m2[0] == pytest.approx(printed.q_without_m2, abs=5.01e-3), run.name
        assert ours.kruskal[0][0] == pytest.approx(printed.kw, abs=5.01e-5), run.name
        assert ours.mcd[0] == printed.mcd, run.name
        assert ours.identifiable[0] == printed.identifiable, run.name


@pytest.mark.parametrize("multiplicative", [False, True])
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_do_not_matter(unit, multiplicative):
    values = 50 + np.random.default_rng(0).normal(size=(4, 90)).cumsum(axis=1)
    plain = judge(values, 12, np.arange(4), multiplicative)
    assert_allclose(judge(values * unit, 12, np.arange(4), multiplicative).m, plain.m, atol=1e-8)


@pytest.mark.parametrize("multiplicative", [False, True])
def test_noiseless_rows(multiplicative):
    values = np.stack([np.full(96, 0.3), 5.0 + np.arange(96) % 12])
    result = judge(values, 12, np.array([0, 0]), multiplicative)
    assert np.isfinite(result.m).all()
    assert list(result.identifiable) == ["not present", "present"]
