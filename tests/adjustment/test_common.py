import pickle

import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from sk_season import Reconciler, SeasonalAdjuster

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ESTIMATORS = [SeasonalAdjuster(period=4, pretest=None), Reconciler(period=4)]


def checks_that_cannot_apply(estimator):
    if isinstance(estimator, Reconciler):
        return {"check_estimators_pickle": "its NaNs give the leaves different spans"}
    names = ["check_methods_sample_order_invariance", "check_methods_subset_invariance"]
    return dict.fromkeys(names, "rows are dates, and not independent samples")


@estimator_checks.parametrize_with_checks(
    ESTIMATORS, expected_failed_checks=checks_that_cannot_apply
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_global_output_transform_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
    ],
)
def test_scikit_learn_checks_of_names(estimator, check):
    getattr(estimator_checks, check)(type(estimator).__name__, estimator)


@pytest.mark.parametrize("estimator", [SeasonalAdjuster(pretest=None), Reconciler()], ids=repr)
def test_pickle_clone_and_pipeline(estimator, parts):
    expected = estimator.fit_transform(parts)
    assert_frame_equal(pickle.loads(pickle.dumps(estimator)).transform(parts), expected)
    pipeline = make_pipeline(clone(estimator)).set_output(transform="pandas")
    assert_frame_equal(pipeline.fit_transform(parts), expected, check_names=False)
    assert_array_equal(pipeline.get_feature_names_out(), expected.columns)


@pytest.mark.parametrize("kind", [SeasonalAdjuster, Reconciler])
def test_a_period_does_not_make_unread_dates_pass(kind, hidden_pattern):
    frame, estimator = hidden_pattern(n_parts=2, length=48), kind(period=12)
    dates = frame.index
    with pytest.raises(ValueError, match="look like dates"):
        estimator.fit(frame.set_axis(dates.strftime("%d/%m/%Y")))
    with pytest.raises(ValueError, match="dates as the index"):
        estimator.fit(frame.assign(year=dates.year, month=dates.month).reset_index(drop=True))
    with pytest.raises(TypeError, match="Expected a frame"):
        estimator.fit("sales.csv")
