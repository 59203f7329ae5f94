"""Reproduce the percentiles of the seasonal unit-root t ratio in Dickey (2009).

The paper's tables have no intercept, which `DickeyTest` always includes, so this script calls
the regression underneath it.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sk_season.stats.unit_roots.regressions import Dickey

PROBABILITIES = [0.01, 0.025, 0.05, 0.10, 0.50]
COLUMNS = [f"{probability:.1%}" for probability in PROBABILITIES]
TABLE_1 = {
    2: [-2.67990, -2.31352, -1.99841, -1.63510, -0.35],
    4: [-2.57635, -2.20996, -1.89485, -1.53155, -0.24],
    12: [-2.47069, -2.10430, -1.78919, -1.42589, -0.14],
}
CHUNK = 200


def simulate(period, cycles, n_series, periodic=0):
    """Shifted t ratios of seasonal random walks that start from a cycle of zeros, and the shift."""
    regression = Dickey(period, lags=0, search=False, periodic=periodic, trend=False)
    random, statistics = np.random.default_rng([period, cycles]), []
    for _ in range(n_series // CHUNK):
        steps = np.pad(random.normal(size=(CHUNK, cycles * period)), ((0, 0), (period, 0)))
        statistics.append(regression.statistic(regression.draw_null(steps)))
    return np.concatenate(statistics), regression.shift


def show(title, rows, columns):
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="400 series in place of 20,000")
    n_series = 400 if parser.parse_args().quick else 20_000
    print(f"{n_series:,} series for each row; d is the period and m the number of cycles.")

    rows = {}
    for period, printed in TABLE_1.items():
        shifted, shift = simulate(period, 100, n_series)
        ours = np.quantile(shifted - shift, PROBABILITIES)
        rows[f"d={period}"] = [f"{a:.2f} ({b:.2f})" for a, b in zip(ours, printed, strict=True)]
    show("Table 1: the t ratio at m=100, with the paper's values in brackets", rows, COLUMNS)

    rows = {"N(0, 1)": ndtri(PROBABILITIES)}
    for period in (4, 5, 12, 24, 52, 96, 168, 365):
        for cycles in (5, 10, 100) if period <= 52 else (5, 10):
            shifted, _ = simulate(period, cycles, n_series)
            rows[f"d={period}, m={cycles}"] = np.quantile(shifted, PROBABILITIES)
    show("Figures 2 and 3: the t ratio plus 1/(2 sqrt(d))", rows, COLUMNS)

    rows = {
        f"d={period}": [
            np.mean(simulate(period, 10, n_series, periodic)[0] < ndtri(0.05))
            for periodic in (1, 3, 5)
        ]
        for period in (7, 12, 24, 52, 168, 365)
    }
    title = "Size at 5% of the normal approximation with k periodic regressors, m=10"
    show(title, rows, ["k=1", "k=3", "k=5"])


if __name__ == "__main__":
    main()
