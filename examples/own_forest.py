"""From labelled series, through a search of test and forest parameters, to verdicts.

Simulated quarterly counts stand in for series that you have labelled.
"""

import tempfile
from pathlib import Path

import pandas as pd
from sklearn.model_selection import GridSearchCV

import sk_season as ss

LIKE_OURS = {"period": 4, "n_obs": 60, "kinds": ["counts", "intermittent"]}
X, y = ss.simulate(900, random_state=0, **LIKE_OURS)

# With "prior", a series that cannot be tested does not turn every candidate's score into NaN.
pipeline = ss.make_seasonality_pipeline(untestable="prior", n_estimators=20, random_state=0)
grid = {"features__qs__difference": [0, 1], "forest__min_samples_leaf": [5, 25]}
search = GridSearchCV(pipeline, grid, scoring="neg_log_loss", cv=3).fit(X, y)
print("Best:", search.best_params_)

# The nulls are non-seasonal series that the forest was not trained on.
nulls, _ = ss.simulate(2000, random_state=1, labels="none", **LIKE_OURS)
model = ss.calibrate(search.best_estimator_, nulls)

with tempfile.TemporaryDirectory() as folder:
    # The command takes this file too, as --model.
    ss.save_model(model, Path(folder, "counts.npz"))
    model = ss.load_model(Path(folder, "counts.npz"))

new, truth = ss.simulate(1000, random_state=2, **LIKE_OURS)
verdicts = ss.detect(new, alpha=0.05, model=model)
print(pd.crosstab(pd.Series(truth, name="truth"), verdicts["verdict"], normalize="index").round(2))

clearest = verdicts["pvalue"].argmin()
print(ss.explain(new[[clearest]], model=model).head(4).round(2))
