"""Three questions about real series that statsmodels and sktime ship."""

import pandas as pd
from sktime.datasets import load_airline
from statsmodels.datasets import co2, macrodata

import sk_season as ss

macro = macrodata.load_pandas().data
macro.index = pd.period_range("1959Q1", periods=len(macro), freq="Q")
series = {
    "airline passengers": load_airline(),
    "CO2 at Mauna Loa": co2.load_pandas().data["co2"],
    "US real GDP, adjusted": macro["realgdp"],
    "US unemployment, adjusted": macro["unemp"],
}
in_short = "{:.2g}".format

print("Is it seasonal?")
verdicts = ss.detect(series)
print(verdicts[["period", "n_obs", "verdict", "pvalue"]].to_string(float_format=in_short))

print("\nWhich seasons, and how large?")
seasons = ss.find_seasons(series).query("verdict == 'seasonal'")
print(seasons[["strength", "amplitude", "peak", "trough"]].round(2).to_string(index_names=False))

print("\nWhat is it without them?")
raw, adjuster = series["airline passengers"], ss.SeasonalAdjuster(calendar=True)
adjusted = adjuster.fit_transform(raw)
print(pd.DataFrame({"raw": raw, "adjusted": adjusted}).tail(6).round().T.to_string())
print("Removed: {seasons}, {calendar}. Adequate: {adequate}.".format(**adjuster.report_.iloc[0]))
