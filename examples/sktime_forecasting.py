"""Let the detector set the period of sktime's forecasters and transformers."""

import numpy as np
import pandas as pd
from sktime.datasets import load_airline
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.theta import ThetaForecaster
from sktime.transformations.detrend import Deseasonalizer

from sk_season.sktime import SeasonalityDetector


def show(y):
    """Run three pipelines on one series or on a panel, and print what they give."""
    fh = [1, 2, 3]
    for forecaster in (ThetaForecaster(), NaiveForecaster()):
        forecast = (SeasonalityDetector() * forecaster).fit(y).predict(fh)
        print(f"{type(forecaster).__name__}: {forecast.to_numpy().ravel().round().tolist()}")
    adjusted = (SeasonalityDetector() * Deseasonalizer(model="multiplicative")).fit_transform(y)
    changed = ~np.isclose(adjusted, y)
    print(f"Deseasonalizer changed {changed.sum()} of {changed.size} values\n")


airline = load_airline()
print("Airline passengers: period", SeasonalityDetector().fit(airline).sp_)
show(airline)

# In a panel each series gets its own period, and 1 if it has no season.
rng = np.random.default_rng(0)
months = np.arange(len(airline))
series = {
    "airline": airline.to_numpy(),
    "price": 100 + rng.normal(size=len(months)).cumsum(),
    "rota": 100 + 8 * (months % 5 == 0) + rng.normal(size=len(months)),
}
panel = pd.concat({name: pd.DataFrame({"y": y}, airline.index) for name, y in series.items()})
fitted = (SeasonalityDetector() * NaiveForecaster()).fit(panel)
periods = {name: one.param_est_.sp_ for name, one in fitted.forecasters_.iloc[:, 0].items()}
print("Panel: periods", periods)
show(panel)
