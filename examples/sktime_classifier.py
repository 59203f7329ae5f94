"""Use the tests and characteristics as the features of an sktime classifier."""

from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline, make_union
from sktime.classification.compose import SklearnClassifierPipeline
from sktime.transformations.reduce import Tabularizer

import sk_season as ss

panel, labels = ss.simulate(600, design="paper", period=12, n_obs=240, random_state=0)
X = panel.to_numpy()[:, None, :]  # sktime's layout: (series, variable, time)
X_train, X_test, y_train, y_test = train_test_split(X, labels, random_state=0)

features = make_union(
    ss.QSTest(period=12, sign="both"),
    ss.KruskalWallisTest(period=12),
    ss.SeriesCharacteristics(period=12),
)
forest = RandomForestClassifier(min_samples_leaf=5, random_state=0)
# Tabularizer turns any of sktime's panel layouts into one series per row.
classifier = SklearnClassifierPipeline(make_pipeline(features, forest), [Tabularizer()])

accuracy = classifier.fit(X_train, y_train).score(X_test, y_test)
print(f"Accuracy on {len(y_test)} new series: {accuracy:.2f}")
