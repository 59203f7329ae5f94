"""What each group of features adds to a forest on the realistic design, and what it costs.

Small forests are trained with one group taken out of the default set, or one of the paper's added.
Lower log loss on fresh series is better. Cost is CPU time per monthly series of 360 values.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from sklearn.metrics import log_loss
from sklearn.pipeline import make_union

import sk_season as ss

DEFAULT_GROUPS = {
    "QS and stable F": "^(qs|stable_f)_",
    "seasonal_acf": "^seasonal_acf_",
    "difference": "^difference_",
    "detrended": "^detrended_",
    "filtered": "^filtered_|^mean_f|^evidence",
    "innovation": "^innovation_|^mean_f|^evidence",
    "background": "^background_",
}
OTHER_GROUPS = {
    "Kruskal-Wallis, Friedman, Welch": [ss.KruskalWallisTest(), ss.FriedmanTest(), ss.WelchTest()],
    "model F": [ss.ModelFTest()],
    "X-11's stable and moving F": [ss.StableFTest(), ss.MovingFTest()],
    "SeriesCharacteristics": [ss.SeriesCharacteristics()],
}


def milliseconds(transformer, X):
    started = time.process_time()
    transformer.transform(X)
    return 1000 * (time.process_time() - started) / len(X)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="200 series in place of 80,000")
    quick = parser.parse_args().quick
    warnings.simplefilter("ignore", ss.UntestableSeriesWarning)
    X, y = ss.simulate(200, period=4, n_obs=24) if quick else ss.simulate(80_000, random_state=0)
    monthly, _ = ss.simulate(10 if quick else 2000, period=12, n_obs=360, random_state=1)
    model = ss.make_seasonality_pipeline(
        n_estimators=3 if quick else 40, min_samples_leaf=20, max_samples=0.5, random_state=0
    )
    default = model["features"].set_output(transform="pandas").transform(X)
    testable = default.notna().any(axis=1).to_numpy()
    training = np.arange(len(y)) < len(y) * 5 / 8

    def loss(features):
        forest = model["forest"].fit(features[training], y[training])
        fresh = testable & ~training
        return log_loss(y[fresh], np.clip(forest.predict_proba(features[fresh]), 1e-9, 1))

    rows = {"default set": (loss(default.to_numpy()), milliseconds(model["features"], monthly))}
    for name, pattern in DEFAULT_GROUPS.items():
        rest = default.drop(columns=default.filter(regex=pattern).columns)
        rows[f"without {name}"] = loss(rest.to_numpy()), np.nan
    paper_columns = [default.filter(regex="^(seasonal_acf|period|n_|qs)").to_numpy()]
    for name, members in OTHER_GROUPS.items():
        union = make_union(*members).fit(X)
        paper_columns.append(union.transform(X))
        features = np.hstack([default, paper_columns[-1]])
        rows[f"with {name}"] = loss(features), milliseconds(union, monthly)
    rows["the paper's groups alone"] = loss(np.hstack(paper_columns)), np.nan
    print(pd.DataFrame(rows, ["log loss", "ms"]).T.round(4).to_string(na_rep=""))


if __name__ == "__main__":
    main()
