"""The two forests that end a pipeline: one to train, and one that was stored."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.utils import Tags, check_array, check_consistent_length

from sk_season._typing import BoolArray, FloatArray
from sk_season.forest._calibration import Calibration
from sk_season.forest._trees import Trees

UNTESTABLE = "untestable"


def _is_untestable(X: Any) -> BoolArray:
    """The rows for which the transformers had no feature to give."""
    if issparse(X):
        return np.zeros(X.shape[0], dtype=bool)
    return np.isnan(check_array(X, ensure_all_finite="allow-nan")).all(axis=1)


def _mark_untestable(labels: NDArray[Any], rows: BoolArray, classes: NDArray[Any]) -> NDArray[Any]:
    """Give some rows a label that is no class, and of the classes' kind so that metrics work."""
    if not rows.any():
        return labels
    mark = UNTESTABLE if isinstance(classes[0], str) else min(int(classes.min()) - 1, -1)
    return np.where(rows, np.array(mark), labels)


def _take(data: Any, rows: BoolArray) -> Any:
    if data is None:
        return None
    return data.iloc[rows] if hasattr(data, "iloc") else np.asarray(data)[rows]


class SeriesForest(RandomForestClassifier):
    """A `RandomForestClassifier` that does not guess about a series that could not be tested.

    Such a series, whose features are all NaN, is left out of ``fit``. Its probabilities are NaN,
    and its label is "untestable" among text labels and -1 (or below the lowest) among numbers.
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Grow the forest on the series that could be tested."""
        if y is not None and np.asarray(y).shape[1:] not in ((), (1,)):
            raise ValueError(f"y must hold one label per series; got shape {np.shape(y)}.")
        testable = ~_is_untestable(X)
        if not testable.any():
            raise ValueError("None of the series could be tested, so there is nothing to learn.")
        if not testable.all():
            check_consistent_length(X, y, sample_weight)
            X, y, sample_weight = (_take(data, testable) for data in (X, y, sample_weight))
        return super().fit(X, y, sample_weight)

    def predict_proba(self, X: Any) -> FloatArray:
        """The probability of each class, in the order of ``classes_``."""
        probabilities = super().predict_proba(X)
        probabilities[_is_untestable(X)] = np.nan
        return probabilities

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class of each series."""
        return _mark_untestable(super().predict(X), _is_untestable(X), self.classes_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = tags.classifier_tags.multi_label = False
        return tags


class StoredForest(ClassifierMixin, BaseEstimator):
    """A trained random forest, held as arrays. `load_pretrained` and `load_model` make it.

    Like scikit-learn's ``FrozenEstimator``, it is left as it is by ``fit`` and ``clone``, so
    ``cross_val_score`` scores the stored model. Untestable series get NaN probabilities, and the
    label "untestable" among text labels or -1 among numbers.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels.
    feature_names_in_ : ndarray of shape (n_features,)
        The names of the features.
    feature_importances_ : ndarray of shape (n_features,)
        Each feature's share of the impurity that the splits removed in training.
    recipe_ : dict
        How the forest was trained.
    """

    classes_: NDArray[Any]
    feature_names_in_: NDArray[np.object_]
    feature_importances_: FloatArray
    n_features_in_: int
    recipe_: dict[str, Any]
    _trees: Trees
    _calibration: Calibration | None = None

    @classmethod
    def _of(
        cls,
        trees: Trees,
        classes: NDArray[Any],
        names: Sequence[str],
        importances: FloatArray,
        recipe: dict[str, Any],
    ) -> Self:
        forest = cls()
        forest._trees, forest.classes_, forest.recipe_ = trees, classes, deepcopy(recipe)
        forest.feature_names_in_, forest.n_features_in_ = np.array(names, dtype=object), len(names)
        forest.feature_importances_ = importances
        return forest

    def fit(self, X: Any, y: Any = None) -> Self:
        """Do nothing. To train a forest, use `make_seasonality_pipeline`."""
        return self

    def predict_proba(self, X: Any) -> FloatArray:
        """The probability of each class, in the order of ``classes_``."""
        features = check_array(X, dtype=np.float32, ensure_all_finite="allow-nan")
        if features.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {features.shape[1]} features, but the forest was trained on "
                f"{self.n_features_in_}. Pass series to the whole pipeline."
            )
        probabilities = np.full((len(features), len(self.classes_)), np.nan)
        testable = ~np.isnan(features).all(axis=1)
        probabilities[testable] = self._trees.probabilities(features[testable])
        return probabilities

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class of each series."""
        probabilities = self.predict_proba(X)
        labels = self.classes_[probabilities.argmax(axis=1)]
        return _mark_untestable(labels, np.isnan(probabilities[:, 0]), self.classes_)

    def __sklearn_clone__(self) -> Self:
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
