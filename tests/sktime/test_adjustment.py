import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from sktime.datasets import load_airline
from sktime.forecasting.naive import NaiveForecaster
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.utils.estimator_checks import check_estimator

import sk_season as ss
from sk_season.sktime import HierarchyReconciler, SeasonalAdjuster


@pytest.fixture
def wide():
    """Twelve shops with a faint shared pattern. The region "w" has only one."""
    rng = np.random.default_rng(1)
    values = 50 + 0.4 * np.resize([1, -1, -1, 1], (120, 1)) + rng.normal(size=(120, 12))
    shops = pd.MultiIndex.from_arrays(
        [list("nnnnnnsssssw"), list("abcdefghijkl")], names=["region", "shop"]
    )
    quarters = pd.period_range("1990Q1", periods=120, freq="Q", name="quarter")
    return pd.DataFrame(values, quarters, shops)


@pytest.fixture
def long(wide):
    return wide.unstack().to_frame("sales")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("estimator", [HierarchyReconciler, SeasonalAdjuster])
def test_sktime_checks(estimator):
    results = check_estimator(estimator, raise_exceptions=True, verbose=False)
    assert set(results.values()) == {"PASSED"}


@pytest.mark.parametrize("flatten", [True, False])
def test_the_reconciler_gives_the_core_result_in_the_rows_of_the_input(wide, long, flatten):
    totals = Aggregator(flatten_single_levels=flatten).fit_transform(long)
    reconciler = HierarchyReconciler(test="qs")
    result = reconciler.fit_transform(totals)
    assert result.index.equals(totals.index)
    assert reconciler.report_["gamma"].any()
    assert reconciler.report_.loc[("__total", "__total"), "adequate"]
    expected = ss.Reconciler(test="qs").fit_transform(wide)
    keys = {"total": ("__total", "__total"), "s": ("s", "__total"), "n/c": ("n", "c")}
    for name, key in keys.items():
        assert_allclose(result["sales"].loc[key], expected[name])
    assert_frame_equal(HierarchyReconciler(test="qs").fit_transform(long), result.loc[long.index])


def test_a_panel_with_two_columns_and_a_fixed_node(long):
    panel = long.droplevel("region").assign(cost=lambda frame: frame["sales"] / 2)
    totals = Aggregator().fit_transform(panel)
    result = HierarchyReconciler(fixed=["__total"]).fit_transform(totals)
    direct = ss.SeasonalAdjuster().fit_transform(totals.loc["__total"])
    assert_allclose(result.loc["__total"], direct)
    assert_allclose(result.drop("__total").groupby("quarter").sum(), direct)


def test_wrong_totals_are_refused(long):
    totals = Aggregator().fit_transform(long)
    totals.iloc[0] += 1
    with pytest.raises(ValueError, match=r"'__total'\) disagrees"):
        HierarchyReconciler().fit(totals)
    across = long.rename(index={"w": "__total"})
    with pytest.raises(ValueError, match="do not form a tree"):
        HierarchyReconciler().fit(across)


def test_a_flat_series_passes_through_with_a_warning():
    airline = load_airline()
    with pytest.warns(UserWarning, match="no hierarchy"):
        assert_series_equal(HierarchyReconciler().fit_transform(airline), airline)


def test_the_adjuster_gives_the_core_result(wide, long):
    airline = load_airline()
    assert_allclose(SeasonalAdjuster().fit_transform(airline), ss.x11(airline).adjusted)
    assert_series_equal(SeasonalAdjuster(sp=1).fit_transform(airline), airline)
    expected = ss.SeasonalAdjuster(pretest=None).fit_transform(wide).unstack()
    assert_allclose(SeasonalAdjuster(pretest=None).fit_transform(long)["sales"], expected)
    with pytest.raises(ValueError, match="Pass sp="):
        SeasonalAdjuster().fit(airline.to_numpy())


@pytest.mark.filterwarnings("error::sk_season.UntestableSeriesWarning")
def test_a_forecaster_after_the_adjuster_gets_adjusted_values_also_in_updates():
    airline = load_airline()
    forecaster = (SeasonalAdjuster() * NaiveForecaster()).fit(airline[:-20], fh=[1])
    assert_allclose(forecaster.predict(), ss.x11(airline[:-20]).adjusted.iloc[-1])
    forecaster.update(airline[-20:-2]).update(airline[-2:])
    assert_allclose(forecaster.predict(), ss.x11(airline).adjusted.iloc[-1])


@pytest.mark.filterwarnings("error::sk_season.UntestableSeriesWarning")
def test_a_forecaster_after_the_reconciler_gets_reconciled_values_also_in_updates(wide, long):
    is_new = long.index.get_level_values("quarter") >= wide.index[-2]
    forecaster = (HierarchyReconciler() * NaiveForecaster()).fit(long[~is_new], fh=[1])
    forecasts = forecaster.update(long[is_new]).predict()
    expected = ss.Reconciler().fit(wide[:-2]).transform(wide).iloc[-1]
    assert_allclose(forecasts["sales"], expected.filter(like="/"))
