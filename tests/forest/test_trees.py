import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

from sk_season.forest._trees import Trees


def make_table(seed, n_rows=400):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n_rows, 5)).astype(np.float32)
    # Neighbouring float32 values, whose midpoint is no float32.
    X[:, 4] = np.float32(1000) + np.spacing(np.float32(1000)) * rng.integers(6, size=n_rows)
    y = (X[:, 0] + rng.normal(size=n_rows) > 0) + (X[:, 4].view(np.int32) % 2)
    X[rng.random(X.shape) < 0.1] = np.nan
    return X, y


@pytest.mark.parametrize(
    "forest",
    [
        RandomForestClassifier(10),
        RandomForestClassifier(10, min_samples_leaf=7, class_weight={0: 0.3, 1: 1, 2: 2.5}),
        RandomForestClassifier(3, min_samples_leaf=1000),
        ExtraTreesClassifier(300, max_depth=3),
    ],
)
def test_probabilities_equal_scikit_learns(forest):
    forest.set_params(random_state=0).fit(*make_table(0))
    trees, (X, _) = Trees.from_estimators(forest.estimators_), make_table(1)
    np.testing.assert_allclose(trees.probabilities(X), forest.predict_proba(X), atol=1e-12)


def test_contributions_add_up_and_go_to_the_feature_that_decides():
    X = np.random.default_rng(0).normal(size=(500, 3)).astype(np.float32)
    forest = RandomForestClassifier(10, max_features=None, random_state=0).fit(X, X[:, 1] > 0)
    baseline, changes = Trees.from_estimators(forest.estimators_).contributions(X[0])
    np.testing.assert_allclose(baseline + changes.sum(axis=0), forest.predict_proba(X[:1])[0])
    np.testing.assert_allclose(baseline, 0.5, atol=0.05)
    assert not changes[[0, 2]].any()


def test_nodes_that_loop_are_refused():
    forest = RandomForestClassifier(2, random_state=0).fit(*make_table(0))
    arrays = Trees.from_estimators(forest.estimators_).arrays
    with pytest.raises(ValueError, match="do not form trees"):
        Trees({**arrays, "is_split": arrays["is_split"][::-1]})
