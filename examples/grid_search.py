"""Tune a forest without computing the features again for each candidate.

The transformers learn nothing from the data, so computing their columns once leaks nothing into
the folds.
"""

import tempfile
from pathlib import Path

from sklearn.model_selection import GridSearchCV, train_test_split

import sk_season as ss

X, y = ss.simulate(3000, design="paper", random_state=0)
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)

model = ss.make_seasonality_pipeline(untestable="prior", n_estimators=20, random_state=0)
features = model["features"].fit_transform(X_train)
grid = {"min_samples_leaf": [5, 25], "max_features": [4, 12]}
search = GridSearchCV(model["forest"], grid, cv=3).fit(features, y_train)
print("Best:", search.best_params_)

model.set_params(forest=search.best_estimator_)
with tempfile.TemporaryDirectory() as folder:
    ss.save_model(model, Path(folder, "tuned.npz"))
    loaded = ss.load_model(Path(folder, "tuned.npz"))
print(f"Accuracy on {len(y_test)} unseen series: {loaded.score(X_test, y_test):.3f}")
