"""Split a model's probability for one series among its features."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

from sk_season._typing import FloatArray
from sk_season.forest._anatomy import Parts, parts_of
from sk_season.forest._calibrated import CalibratedModel
from sk_season.forest._classifiers import StoredForest
from sk_season.forest._intake import classify_features
from sk_season.forest._nulls import simulate_like
from sk_season.forest._trees import Trees
from sk_season.panel import Panel
from sk_season.transformers import compute_columns

# Orders in which the features are revealed, each also backwards. The sum is exact with any number.
_ORDERS = 32
# Non-seasonal series whose median features are the typical ones.
_N_TYPICAL = 100


class Contributions(NamedTuple):
    """``baseline`` and ``changes`` add up to the probability."""

    names: NDArray[Any]
    values: NDArray[Any]
    baseline: float
    changes: FloatArray


def contributions(model: Any, panel: Panel) -> Contributions:
    """What each feature adds to the probability of one testable series, for a resolved model."""
    is_own = isinstance(model, CalibratedModel)
    if (parts := parts_of(model.estimator if is_own else model)) is None:
        raise TypeError(
            "The model's features cannot be seen, so they cannot be explained. It must be a "
            "Pipeline whose first step holds sk-season's transformers and no others."
        )
    names = np.asarray(parts.features.get_feature_names_out())
    (values,), _ = compute_columns(parts.transformers, panel)
    none = model._roles.none if is_own else model.classes_.tolist().index("none")
    if (trees := _trees_of(parts.classifier)) is None:
        baseline, changes = _shapley_values(parts, values, _typical_features(parts, panel))
    else:
        values = values.astype(np.float32)
        baseline, changes = trees.contributions(values)
    return Contributions(names, values, 1 - baseline[none], -changes[:, none])


def _trees_of(classifier: Any) -> Trees | None:
    if isinstance(classifier, RandomForestClassifier | ExtraTreesClassifier):
        return Trees.from_estimators(classifier.estimators_)
    return classifier._trees if isinstance(classifier, StoredForest) else None


def _typical_features(parts: Parts, panel: Panel) -> FloatArray:
    nulls = simulate_like(_N_TYPICAL, int(panel.periods[0]), int(panel.lengths[0]), "none")
    features, _ = compute_columns(parts.transformers, nulls)
    return np.ma.median(np.ma.masked_invalid(features), axis=0).filled(np.nan)


def _shapley_values(
    parts: Parts, values: FloatArray, typical: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The probabilities at ``typical``, and their mean change as each feature takes its value."""
    typical = np.where(np.isnan(typical), values, typical)
    turns = np.random.default_rng(0).permuted(np.tile(np.arange(len(values)), (_ORDERS, 1)), axis=1)
    turns = np.vstack([turns, len(values) - 1 - turns])
    revealed = turns[:, None, :] < np.arange(len(values) + 1)[:, None]
    rows = np.where(revealed, values, typical).reshape(-1, len(values))
    paths = classify_features(parts, rows).reshape(len(turns), len(values) + 1, -1)
    changes = np.take_along_axis(np.diff(paths, axis=1), turns[:, :, None], axis=1)
    return paths[0, 0], changes.mean(axis=0)
