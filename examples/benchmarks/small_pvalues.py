"""Whether detect's smallest p-values are as rare among non-seasonal series as they claim."""

import argparse

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import sk_season as ss

LEVELS = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6]


def pvalues_of_nulls(seed, n_series):
    X, _ = ss.simulate(n_series, random_state=seed, labels="none")
    return ss.detect(X, progress=False)[["pvalue", "pvalue_negative"]].dropna()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="1,000 series in place of 500,000")
    parser.add_argument("--n-jobs", type=int)
    arguments = parser.parse_args()
    n_batches, n_series = (1, 1000) if arguments.quick else (25, 20_000)
    batches = (delayed(pvalues_of_nulls)(seed, n_series) for seed in range(100, 100 + n_batches))
    pvalues = pd.concat(Parallel(arguments.n_jobs)(batches))
    table = pd.DataFrame({level: (pvalues <= level).sum() for level in LEVELS}).T
    table["expected"] = np.multiply(LEVELS, len(pvalues)).round(1)
    print(f"P-values at or below each level, among {len(pvalues):,} series of all shapes")
    print(table.to_string())


if __name__ == "__main__":
    main()
