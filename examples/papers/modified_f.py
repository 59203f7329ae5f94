"""Reproduce the p-values in Tables 1 and 2 of Sutradhar, Dagum and Solomon.

The paper gives no data, only each series' θ, Θ and modified F for ten years. So this script
builds a series with exactly that F, and tests it with the printed parameters.
"""

import argparse

import numpy as np
import pandas as pd

import sk_season as ss

YEARS = 10
# θ, Θ, the modified F and its p-value in per cent, in the paper's order.
MONTHLY = [
    (-0.09, -0.01, 3.43, 0.06),
    (0.02, -0.01, 58.76, 0.00),
    (0.02, -0.07, 2.94, 0.27),
    (0.02, 0.29, 20.63, 0.00),
    (0.27, 0.01, 1.20, 31.10),
    (0.41, 0.01, 8.22, 0.00),
    (0.04, 0.02, 16.68, 0.00),
    (0.32, 0.00, 2.36, 1.79),
    (0.19, -0.18, 2.43, 1.31),
    (0.04, -0.03, 1.71, 8.71),
    (0.13, -0.03, 6.15, 0.00),
    (-0.27, 0.20, 9.61, 0.00),
    (0.52, 0.13, 15.06, 0.00),
    (0.04, 0.11, 6.19, 0.00),
    (0.12, 0.01, 8.99, 0.00),
    (-0.30, -0.14, 18.52, 0.00),
    (-0.04, -0.01, 6.50, 0.00),
    (-0.05, -0.04, 3.24, 0.10),
    (-0.42, -0.03, 23.49, 0.00),
    (0.11, -0.34, 9.28, 0.00),
    (0.03, -0.42, 24.30, 0.00),
    (-0.09, -0.02, 3.74, 0.02),
    (-0.19, -0.11, 52.35, 0.00),
    (0.12, -0.36, 12.69, 0.00),
    (-0.21, 0.07, 34.23, 0.00),
    (-0.02, 0.19, 34.78, 0.00),
]
QUARTERLY = [
    (0.53, 0.11, 9.67, 0.04),
    (0.77, -0.37, 2.56, 8.16),
    (0.17, -0.01, 4.88, 1.02),
    (0.77, -0.31, 3.58, 3.20),
]


def pvalues_in_percent(period, theta, seasonal_theta, statistic):
    test = ss.ModifiedFTest(period=period, detrend=None, theta=theta, seasonal_theta=seasonal_theta)
    table = np.random.default_rng(0).normal(size=(YEARS, period))
    pattern = table.mean(axis=0)
    # F grows with the square of the seasonal pattern.
    scale = np.sqrt(statistic / test.fit_transform(table.reshape(1, -1))[0, 0])
    series = (table + (scale - 1) * pattern).reshape(1, -1)
    return {
        method: 100 * test.set_params(method=method).fit_transform(series)[0, 1]
        for method in ("satterthwaite", "exact")
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the first nine monthly series")
    monthly = MONTHLY[:9] if parser.parse_args().quick else MONTHLY
    for title, period, rows in (
        ("Table 1: monthly", 12, monthly),
        ("Table 2: quarterly", 4, QUARTERLY),
    ):
        printed = pd.DataFrame(rows, columns=["theta", "seasonal theta", "F", "paper"])
        table = printed.join(pd.DataFrame([pvalues_in_percent(period, *row[:3]) for row in rows]))
        table.index += 1
        print(f"\n{title}; p-values in per cent\n{table.to_string(float_format='{:.2f}'.format)}")


if __name__ == "__main__":
    main()
