"""Repeat Dickey's (2009) analysis of weekly US natural gas storage on later data.

The data are the US Energy Information Administration's working gas in underground storage, as
gas_storage_weekly.csv.gz with the columns unique_id, ds and y. The paper's 757 weeks are from
before 2010, so the figures can agree only in kind.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import sk_season as ss

PERIOD, TOTAL = 52, "total_lower_48"


def describe_total(total):
    """The paper's steps around the test: the autoregressive filter, and the model it keeps."""
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.tsa.ar_model import AutoReg

    time = np.arange(len(total))
    waves = [wave(2 * np.pi * j * time / PERIOD) for j in (1, 2) for wave in (np.sin, np.cos)]
    terms = np.column_stack([time**0, time, *waves])
    residuals = total - terms @ np.linalg.lstsq(terms, total)[0]
    first, second = AutoReg(residuals[PERIOD:] - residuals[:-PERIOD], 2, trend="n").fit().params
    print(f"AR(2) of the span-52 differences: {first:.2f}, {second:.2f} (paper: 1.38, -0.39)")

    test = ss.DickeyTest(period=PERIOD, harmonics=2, trend=True, lags=2)
    shifted, pvalue = test.fit_transform([total])[0]
    ratio = shifted - (1 + 5 * np.sqrt(2)) / (2 * np.sqrt(PERIOD))
    print(f"t ratio: {ratio:.2f} (paper: -26.25); shifted: {shifted:.2f}; p-value: {pvalue:.1e}")

    errors = AutoReg(residuals, 2, trend="n").fit().resid
    checks = acorr_ljungbox(errors, lags=[6, 12, 24, 54], model_df=2)
    checks["paper's p-value"] = [0.8449, 0.0448, 0.2263, 0.0989]
    print(f"\nLjung-Box tests of sinusoids, trend and AR(2) errors\n{checks.round(4)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="the folder with the file")
    parser.add_argument("--quick", action="store_true", help="leave out the regions")
    arguments = parser.parse_args()
    if arguments.data is None:
        print("Skipped: pass --data FOLDER, a folder that holds gas_storage_weekly.csv.gz.")
        return
    rows = pd.read_csv(arguments.data / "gas_storage_weekly.csv.gz", parse_dates=["ds"])
    storage = rows.pivot(index="ds", columns="unique_id", values="y").astype(float)
    print(f"{len(storage)} weeks, {storage.index[0]:%Y-%m-%d} to {storage.index[-1]:%Y-%m-%d}")
    describe_total(storage[TOTAL].to_numpy())
    if not arguments.quick:
        regions = ss.DickeyTest().set_output(transform="pandas").fit_transform(ss.as_panel(storage))
        print(f"\nEvery region, with lags chosen by AIC\n{regions}")


if __name__ == "__main__":
    main()
