import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import boxcox

from sk_season import SeriesCharacteristics

SHAPE = ["box_pierce_1", "box_pierce_10", "terasvirta", "skewness", "kurtosis"]


def describe(series, **options):
    return SeriesCharacteristics(**options).set_output(transform="pandas").fit_transform(series)


@pytest.fixture(scope="module")
def untransformed(reference_series):
    return describe(list(reference_series.values()), box_cox=False).set_axis(list(reference_series))


@pytest.mark.parametrize(
    ("ours", "theirs", "tolerance"),
    [
        *((f"level_{name}", f"raw_{name}", 1e-9) for name in SHAPE),
        *((f"level_remainder_{name}", f"remainder_{name}", 1e-9) for name in SHAPE),
        ("level_trend_strength", "stl_trend_strength", 1e-9),
        ("level_seasonal_strength", "stl_seasonal_strength", 1e-9),
        ("guerrero_lambda", "lambda_guerrero", 2e-4),
        ("level_hurst", "hurst", 0.01),
    ],
)
def test_measures_match_r(untransformed, reference, ours, theirs, tolerance):
    known = reference("characteristics").set_index("unique_id").loc[untransformed.index, theirs]
    assert_allclose(untransformed[ours], known, rtol=0, atol=tolerance)


def test_diff_columns_are_the_level_columns_of_the_differences(reference_series):
    series = reference_series["UKgas"]
    on_differences = describe([series.diff().dropna()], box_cox=False).filter(like="level_")
    assert_allclose(describe([series]).filter(like="diff_"), on_differences, atol=1e-10)


def test_box_cox_changes_what_stl_sees_and_nothing_else(reference_series):
    values = reference_series["AirPassengers"].to_numpy()
    default, plain = describe([values], period=12), describe([values], period=12, box_cox=False)
    by_hand = describe([boxcox(values, default["guerrero_lambda"][0])], period=12, box_cox=False)
    from_stl = default.filter(regex="level_(remainder|.*strength)").columns
    assert_allclose(default[from_stl], by_hand[from_stl], rtol=1e-8)
    assert_allclose(default.drop(columns=from_stl), plain.drop(columns=from_stl))
    assert default["level_seasonal_strength"][0] > plain["level_seasonal_strength"][0] + 0.1


def test_a_series_with_a_zero_is_not_transformed():
    values = np.random.default_rng(0).poisson(2, size=(1, 60))
    assert_allclose(describe(values, period=12), describe(values, period=12, box_cox=False))


@pytest.mark.parametrize("unit", [1e-290, 0.3, 1e290])
@pytest.mark.parametrize("log", [False, True])
def test_units_do_not_matter(reference_series, unit, log):
    series = [one for one in reference_series.values() if one.min() > 0]
    rescaled = describe([one * unit for one in series], log=log)
    assert_allclose(rescaled, describe(series, log=log), rtol=1e-6, atol=1e-6)


def test_slow_exact_growth_has_flat_log_differences():
    measures = describe([7 * 1.00001 ** np.arange(48)], period=12, log=True)
    assert measures["diff_box_pierce_10"][0] == 0


def test_box_cox_must_be_a_flag():
    with pytest.raises(TypeError, match="box_cox must be True or False"):
        SeriesCharacteristics(4, box_cox=0.5).fit([[1, 2, 3, 4] * 3])
