"""How often one process is called seasonal: Table 3, and nulls other than the random walk."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import sk_season as ss
from forest_parts.battery import PERIODS, nominal_rejections, run_all, run_forest
from forest_parts.ceiling import log_bayes_factors
from forest_parts.tables import printed, show

COEFFICIENTS = (-0.75, -0.25, 0.25, 0.75)
BURN_IN_YEARS = 40
# The autoregressive polynomial of each process that has no season.
NULLS = {
    "random walk": [1, -1],
    "white noise": [1],
    "ARIMA(1,1,0), coefficient 0.7": np.polymul([1, -1], [1, -0.7]),
    "twice integrated": [1, -2, 1],
}


def cut_to_lengths(rng, rows, period, setting):
    """A panel whose series have the design's lengths, 10 to 49 years."""
    lengths = period * rng.choice(setting.years, len(rows))
    return ss.as_panel([row[:length] for row, length in zip(rows, lengths, strict=True)], period)


def seasonal_walks(rng, period, model, coefficient, setting):
    burn_in = BURN_IN_YEARS * period
    noise = rng.normal(size=(setting.n_per_cell, burn_in + max(setting.years) * period))
    term = np.r_[1, np.zeros(period - 1), coefficient if model == "MA" else -coefficient]
    steps = lfilter(term, [1], noise) if model == "MA" else lfilter([1], term, noise)
    return steps[:, burn_in:].cumsum(axis=1)


def power(rng, frequency, setting):
    period = PERIODS[frequency]
    cells = {
        f"{frequency} {model} {value:+.2f}": seasonal_walks(rng, period, model, value, setting)
        for model in ("AR", "MA")
        for value in COEFFICIENTS
    }
    panel = cut_to_lengths(rng, np.vstack(list(cells.values())), period, setting)
    columns = run_all(panel)
    flags = nominal_rejections(columns).drop(columns=["FM", "FM*"])
    flags["RF"] = columns["RF"] >= 0.5
    flags["Bayes"] = log_bayes_factors(panel, setting.n_prior_points) >= 0
    return flags.groupby(np.repeat(list(cells), setting.n_per_cell), sort=False).mean()


def false_alarms(rng, period, setting):
    shape = (setting.n_per_cell, max(setting.years) * period)
    rows = np.vstack([lfilter([1], ar, rng.normal(size=shape)) for ar in NULLS.values()])
    flags = run_forest(cut_to_lengths(rng, rows, period, setting))["RF"] >= 0.5
    return flags.groupby(np.repeat(list(NULLS), setting.n_per_cell), sort=False).mean()


def report(setting):
    rng = np.random.default_rng(3)
    ours = pd.concat([power(rng, frequency, setting) for frequency in PERIODS])
    show(f"Table 3: power, {setting.n_per_cell:,} series for each row", ours, printed(3))
    alarms = {name: false_alarms(rng, period, setting) for name, period in PERIODS.items()}
    title = f"Share that the forest calls seasonal, of {setting.n_per_cell:,} series with no season"
    show(title, pd.DataFrame(alarms), digits=3)
