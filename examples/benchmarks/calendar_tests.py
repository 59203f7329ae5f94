"""How often the trading-day and holiday tests flag series with no calendar effect, at 5%.

Each kind of non-seasonal series is tried as it is, with a growing seasonal pattern added, and after
that pattern has been removed by X-11.
"""

import argparse
import warnings
from itertools import product

import numpy as np
import pandas as pd

import sk_season as ss
from sk_season.simulation.backgrounds import BACKGROUNDS

SHAPES = [(12, 60), (12, 144), (12, 360), (4, 40), (4, 120)]
TESTS = {
    "trading days": ss.TradingDayTest(),
    "Easter": ss.HolidayTest(),
    "Malaysia's holidays": ss.HolidayTest(calendar="MY"),
}


def versions(kind, period, length, n_series):
    rng = np.random.default_rng([2, period, length])
    X, _ = ss.simulate(
        n_series, "realistic", rng, period=period, n_obs=length, labels="none", kinds=kind
    )
    dates = pd.date_range(end="2023-12", periods=length, freq=f"{12 // period}MS")
    frame = pd.DataFrame(X.to_numpy().T, dates)
    pattern = np.resize(rng.normal(size=(period, n_series)), frame.shape)
    seasonal = frame + pattern * np.linspace(2, 4, length)[:, None] * frame.diff().std().to_numpy()
    adjusted = ss.SeasonalAdjuster(pretest=None, regarima=False).fit_transform(seasonal)
    return {"as it is": frame, "seasonal": seasonal, "adjusted": adjusted}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one kind and shape, and 30 series")
    quick = parser.parse_args().quick
    warnings.simplefilter("ignore", UserWarning)
    rows = {}
    for kind, shape in [("arma", (12, 60))] if quick else product(BACKGROUNDS, SHAPES):
        for version, frame in versions(kind, *shape, 30 if quick else 1000).items():
            panel = ss.as_panel(frame)
            pvalues = {name: test.transform(panel)[:, 1] for name, test in TESTS.items()}
            rows[version, kind, shape] = {
                name: 100 * np.mean(p[~np.isnan(p)] < 0.05) for name, p in pvalues.items()
            }
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.groupby(level=0, sort=False).agg(["mean", "max"]).round(1).to_string())
    print(table.idxmax().rename("the worst case").to_string())


if __name__ == "__main__":
    main()
