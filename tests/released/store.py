"""Run by a released version: fit every public estimator, and store it with its answers."""

import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline
from sktime.forecasting.naive import NaiveForecaster

import sk_season as ss
from sk_season.sktime import HierarchyReconciler, SeasonalAdjuster, SeasonalityDetector


def hierarchy():
    rng = np.random.default_rng(0)
    pattern = np.resize(rng.normal(0, 0.035, 12), (150, 1))
    parts = 100 * np.exp(pattern + rng.normal(0, 0.1, (150, 12)))
    parts[:, 0] *= np.exp(8 * pattern[:, 0])
    parts[100, 0] *= 4
    return pd.DataFrame(parts, pd.period_range("2005", periods=150, freq="M")).add_prefix("p")


def cases():
    """Each estimator by name, fitted, with a method to call and its argument."""
    X, y = ss.simulate(60, design="paper", period=12, n_obs=96, random_state=0)
    series = list(X.to_numpy()[:3])
    for name in ss.__all__:
        if name.endswith(("Test", "Features", "Characteristics")):
            yield name, getattr(ss, name)(12).fit(series), "transform", series
    for features in ("default", "paper"):
        model = ss.make_seasonality_pipeline(12, features, n_estimators=3, random_state=0)
        yield f"{features} pipeline", model.fit(X, y), "predict_proba", series
        yield f"{features} forest", ss.load_pretrained(features), "predict_proba", X[:3]

    parts = hierarchy()
    old, long = parts.iloc[:140], parts.unstack().to_frame("y")
    days = parts.set_axis(pd.date_range("2020", periods=150)).iloc[:, :2]
    yield "adjuster", ss.SeasonalAdjuster().fit(old), "transform", parts
    yield "adjuster of days", ss.SeasonalAdjuster(pretest=None).fit(days), "transform", days
    yield "adjuster of arrays", ss.SeasonalAdjuster(12).fit(old.values), "transform", parts.values
    for name, options in {
        "": {},
        " by the forest": {"test": "forest", "annual_totals": True},
        " with a fixed total": {
            "fixed": ["total"],
            "adjuster": ss.SeasonalAdjuster(mode="additive"),
        },
        " by another adjuster": {"adjuster": make_pipeline(ss.SeasonalAdjuster())},
    }.items():
        yield f"reconciler{name}", ss.Reconciler(**options).fit(old), "transform", parts
    numbered = parts.reset_index(drop=True)
    yield "reconciler of steps", ss.Reconciler(period=12).fit(numbered), "transform", numbered
    yield "sktime adjuster", SeasonalAdjuster().fit(old), "transform", parts.iloc[140:]
    yield "sktime reconciler", HierarchyReconciler().fit(long), "transform", long
    for name, first in (("detector", SeasonalityDetector()), ("adjuster", SeasonalAdjuster())):
        yield (
            f"{name} and forecaster",
            (first * NaiveForecaster()).fit(parts["p0"]),
            "predict",
            [1, 5],
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder, stored = Path(sys.argv[1]), {}
    for name, estimator, method, argument in cases():
        answer = np.asarray(getattr(estimator, method)(argument))
        stored[name] = pickle.dumps((estimator, method, argument, answer))
        if name.endswith(("pipeline", "forest")) and hasattr(estimator, "steps"):
            ss.save_model(estimator, folder / f"{name}.npz")
    stored["x11"] = pickle.dumps(ss.x11(hierarchy()["p0"]))
    (folder / "stored.pickle").write_bytes(pickle.dumps((ss.__file__, stored)))
