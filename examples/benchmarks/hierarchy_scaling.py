"""Time the reconciler on three levels above the leaves, and on ten times the leaves.

The leaves are 360 months long, ten to a group and a hundred to a division. They share a hidden
pattern, so that most parents fail and their steps must be searched.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd

import sk_season as ss


def draw_leaves(n_leaves, n_months=360):
    rng = np.random.default_rng(0)
    pattern = np.resize(rng.normal(0, 0.03, 12), n_months)
    walks = rng.normal(0, 0.01, (n_leaves, n_months)).cumsum(axis=1)
    logs = rng.normal(size=(n_leaves, 1)) + pattern + walks + rng.normal(0, 0.1, walks.shape)
    leaf = np.arange(n_leaves)
    columns = pd.MultiIndex.from_arrays([leaf // 100, leaf // 10, leaf])
    return pd.DataFrame(
        np.exp(logs.T), pd.period_range("1990", periods=n_months, freq="M"), columns
    )


def measure(leaves, test):
    reconciler = ss.Reconciler(test=test)
    start = time.process_time()
    report = reconciler.fit(leaves).report_
    fitted = time.process_time()
    reconciler.transform(leaves)
    return {
        "nodes": len(report),
        "steps with γ > 0": int((report["gamma"] > 0).sum()),
        "adequate": report["adequate"].mean(),
        "fit, CPU s": fitted - start,
        "transform, CPU s": time.process_time() - fitted,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="10 and 100 leaves")
    parser.add_argument("--test", choices=["forest", "qs"], default="forest")
    arguments = parser.parse_args()
    sizes = (10, 100) if arguments.quick else (1_000, 10_000)
    warnings.filterwarnings("ignore", ".*(still seasonal|calendar effect)")
    measure(draw_leaves(10), arguments.test)  # imports and caches
    table = pd.DataFrame(
        [measure(draw_leaves(size), arguments.test) for size in sizes],
        pd.Index(sizes, name="leaves"),
    )
    print(table.round(4).to_string())
    small, large = table["fit, CPU s"]
    print(f"Ten times the leaves took {large / small:.1f} times as long.")


if __name__ == "__main__":
    main()
