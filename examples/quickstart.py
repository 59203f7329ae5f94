"""Classify real series that statsmodels and sktime ship."""

import pandas as pd
from sktime.datasets import load_airline
from statsmodels.datasets import co2, elnino, macrodata

import sk_season as ss

macro = macrodata.load_pandas().data
macro.index = pd.period_range("1959Q1", periods=len(macro), freq="Q")
sea = elnino.load_pandas().data.drop(columns="YEAR").to_numpy().ravel()
series = {
    "airline passengers": load_airline(),
    "CO2 at Mauna Loa": co2.load_pandas().data["co2"],
    "sea temperature": pd.Series(sea, pd.period_range("1950-01", periods=len(sea), freq="M")),
    "US real GDP, adjusted": macro["realgdp"],
    "US unemployment, adjusted": macro["unemp"],
}

verdicts = ss.detect(series)
print(verdicts.to_string(float_format="{:.2g}".format))

print("\nWhy the airline series is seasonal:")
print(ss.explain(series["airline passengers"])["contribution"].head(4).round(2).to_string())

print("\nThe same forest as a scikit-learn classifier, beside the paper's, for which 1 means")
print("either sign. That one knows only random walks, so persistent growth can mislead it:")
X = ss.as_panel(series)[[0, 2, 3, 4]]  # the paper's forest knows only months and quarters
labels = {name: ss.load_pretrained(name).predict(X) for name in ("default", "paper")}
print(pd.DataFrame(labels, X.ids))
