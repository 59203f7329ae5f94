"""CPU time of the regression model with X-11 on one core, beside X-13 with the same spec.

The series have 240 months, trading days, Easter, and up to three outliers. With --data they are the
last 240 months of raw US retail sales and trade (US Census Bureau), which run through 2020. Our
time is that of the whole adjuster, with its tests before and after.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from peers import x13
from threadpoolctl import threadpool_limits

import sk_season as ss

LENGTH = 240


def simulate(n_series):
    rng = np.random.default_rng(0)
    months = pd.date_range("2000", periods=LENGTH, freq="MS")
    starts, shape = months.to_numpy().astype("M8[M]"), (LENGTH, n_series)
    weekdays = (
        np.busday_count(starts, starts + np.timedelta64(1, "M")) - months.days_in_month * 5 / 7
    )
    logs = rng.normal(0, 0.01, shape).cumsum(axis=0) + rng.normal(0, 0.015, shape)
    logs += np.tile(rng.normal(0, 0.07, (12, n_series)), (LENGTH // 12, 1))
    logs += rng.normal(0, 0.004, (LENGTH // 12, 12, n_series)).cumsum(axis=0).reshape(shape)
    logs += np.outer(weekdays, rng.normal(0, 0.01, n_series))
    easter = pd.date_range("2000", months[-1], freq=pd.offsets.Easter()).to_period("M")
    logs += np.outer(months.to_period("M").isin(easter), rng.normal(0, 0.02, n_series))
    for decay in (0.0, 0.7, 1.0):
        since = np.arange(LENGTH)[:, None] - rng.integers(12, LENGTH - 12, n_series)
        sizes = rng.normal(0, 0.15, n_series) * rng.integers(0, 2, n_series)
        logs += sizes * (since >= 0) * decay ** since.clip(0)
    return pd.DataFrame(100 * np.exp(logs), months)


def read(folder, n_series):
    names = ("us_retail", "us_trade")
    long = pd.concat([pd.read_csv(folder / f"{name}.csv.gz", parse_dates=["ds"]) for name in names])
    wide = long.query("kind == 'nsa' and ds < '2022'").pivot(
        index="ds", columns="unique_id", values="y"
    )
    wide = wide.tail(LENGTH)
    return wide.loc[:, (wide > 0).all()].sample(n_series, axis=1, random_state=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="4 series instead of 200")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="holds us_retail and us_trade")
    arguments = parser.parse_args()
    n_series = 4 if arguments.quick else 200
    frame = read(arguments.data, n_series) if arguments.data else simulate(n_series)
    adjuster = ss.SeasonalAdjuster(pretest=None, regarima=True, calendar=True)
    seconds = []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for _ in range(2 if arguments.quick else 4):
            start = time.process_time()
            adjusted = adjuster.fit_transform(frame)
            seconds.append(time.process_time() - start)
    ours = 1000 * np.median(seconds[1:]) / n_series
    print(f"Ours: {ours:.2f} ms a series, with {len(adjuster.outliers_) / n_series:.1f} outliers.")
    if x13.IS_INSTALLED:
        theirs, peer_seconds = x13.adjust(frame, f"{x13.AIRLINE} {x13.CALENDAR}")
        peer = 1000 * peer_seconds / n_series
        gaps = (100 * (adjusted / theirs - 1).abs().max()).dropna()
        print(f"X-13: {peer:.1f} ms, which is {peer / ours:.1f} times as long.")
        print(
            f"Largest gap to its D11: {gaps.median():.4f}% for the median series, "
            f"{gaps.quantile(0.8):.4f}% for four in five."
        )


if __name__ == "__main__":
    main()
