"""Reproduce the simulations of the spectral peak test: Tables 1 and 2, and the size in Table 3."""

import argparse

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import sk_season as ss

LENGTHS = [120, 144, 180, 288, 360]
LEVELS = [0.05, 0.10]
BURN_IN = 300
# The paper's values, one for each length.
SINGLE = {
    "size 5%": [0.014, 0.020, 0.032, 0.037, 0.033],
    "size 10%": [0.075, 0.076, 0.082, 0.088, 0.092],
    "mean": [-0.011, -0.022, -0.050, -0.021, -0.060],
    "st. dev.": [0.892, 0.895, 0.929, 0.940, 0.961],
}
POWER = {
    (0.05, 0.85): [0.145, 0.188, 0.286, 0.472, 0.551],
    (0.05, 0.90): [0.319, 0.457, 0.586, 0.824, 0.907],
    (0.05, 0.95): [0.701, 0.799, 0.911, 0.995, 1.000],
    (0.10, 0.85): [0.363, 0.410, 0.489, 0.652, 0.740],
    (0.10, 0.90): [0.614, 0.698, 0.783, 0.916, 0.961],
    (0.10, 0.95): [0.905, 0.950, 0.981, 0.999, 1.000],
}
JOINT = {0.05: [0.002, 0.003, 0.005, 0.015, 0.021], 0.10: [0.048, 0.051, 0.062, 0.083, 0.086]}


def run_test(values, **options):
    test = ss.SpectralPeakTest(period=12, difference=0, **options).set_output(transform="pandas")
    return [test.fit_transform(values[:, -length:]) for length in LENGTHS]


def rejected(results, column, level):
    return [(result[column] <= level).mean() for result in results]


def beside(ours, printed):
    return [f"{value:.3f} ({paper:.3f})" for value, paper in zip(ours, printed, strict=True)]


def show(title, columns):
    print(f"\n{title}\n{pd.DataFrame(columns, index=pd.Index(LENGTHS, name='n')).to_string()}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="300 series in place of 10,000")
    n_series = 300 if parser.parse_args().quick else 10_000
    noise = np.random.default_rng(0).normal(size=(n_series, BURN_IN + max(LENGTHS)))
    print(f"{n_series:,} series for each cell; the paper's values are in brackets.")

    white = run_test(noise)
    ours = {
        **{f"size {level:.0%}": rejected(white, "peak_1_pvalue", level) for level in LEVELS},
        "mean": [result["peak_1_stat"].mean() for result in white],
        "st. dev.": [result["peak_1_stat"].std() for result in white],
    }
    show(
        "Table 1: one peak, white noise", {name: beside(ours[name], SINGLE[name]) for name in ours}
    )

    cycles = {
        phi: run_test(lfilter([1], [1, -2 * phi * np.cos(np.pi / 6), phi**2], noise))
        for phi in (0.85, 0.90, 0.95)
    }
    power = {
        f"{level:.0%}, phi {phi}": beside(rejected(cycles[phi], "peak_1_pvalue", level), printed)
        for (level, phi), printed in POWER.items()
    }
    show("Table 2: power against an AR(2) cycle of one year", power)

    printed_rule, joint = run_test(noise, joint="paper"), {}
    for level in LEVELS:
        size = rejected(printed_rule, "peak_pvalue", level)
        joint[f"printed rule {level:.0%}"] = beside(size, JOINT[level])
        joint[f"Hochberg {level:.0%}"] = np.round(rejected(white, "peak_pvalue", level), 3)
    show("Table 3: size of the joint test", joint)


if __name__ == "__main__":
    main()
