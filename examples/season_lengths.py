"""Give each series of a long frame its own season length, and forecast it.

The frame has statsforecast's columns. There, each group would go to
``StatsForecast([AutoETS(season_length=length)], freq)``; here sktime makes the forecasts.
"""

import numpy as np
import pandas as pd
from sktime.forecasting.naive import NaiveForecaster

import sk_season as ss

rng = np.random.default_rng(0)
days = pd.date_range("2023-01-02", periods=280)
weekdays = pd.bdate_range("2023-01-02", periods=200)
series = {
    "shop": pd.Series(rng.normal(80, 4, len(days)) + 30 * (days.day_of_week == 5), days),
    "canteen": pd.Series(rng.normal(60, 4, 200) - 20 * (weekdays.day_of_week == 4), weekdays),
    "price": pd.Series(100 + rng.normal(size=len(days)).cumsum(), days),
}
long = pd.concat(series, names=["unique_id", "ds"]).rename("y").reset_index()

lengths = ss.season_length(long)
print(lengths.to_string(), end="\n\n")

# One forecaster for all the series that share a season length.
for length, group in long.groupby(long["unique_id"].map(lengths)):
    steps = group.assign(step=group.groupby("unique_id").cumcount())
    history = steps.set_index(["unique_id", "step"])[["y"]]
    forecast = NaiveForecaster("mean" if length > 1 else "last", sp=int(length)).fit(history)
    print(forecast.predict(fh=range(1, 8))["y"].unstack().round().to_string(header=False))
