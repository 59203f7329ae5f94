"""Repeat the reconciliation paper's experiment: twenty parts that share a hidden pattern.

Each part is the exponential of one seasonal pattern, a random walk and white noise. The paper
prints no variances; with these QS finds about 6 of the 20 parts seasonal, against 5 in its
Table 1. Every figure is computed from the returned series, not taken from the reconciler's report.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import sk_season as ss

N_PARTS, N_MONTHS, ALPHA = 20, 240, 0.01
PATTERN_SD, WALK_SD, NOISE_SD = 0.033, 0.01, 0.1
PARTS = [f"part {number}" for number in range(N_PARTS)]
GROUPS = {f"group {number}": PARTS[5 * number : 5 * number + 5] for number in range(4)}
HIERARCHIES = {"flat": {"total": PARTS}, "two levels": {"total": list(GROUPS), **GROUPS}}


def draw_parts(seed, pattern_sd):
    rng = np.random.default_rng(seed)
    pattern = rng.normal(size=12)
    pattern = np.resize(pattern_sd * (pattern - pattern.mean()) / pattern.std(), N_MONTHS)
    walks = rng.normal(0, WALK_SD, (N_PARTS, N_MONTHS)).cumsum(axis=1)
    logs = pattern + walks + rng.normal(0, NOISE_SD, (N_PARTS, N_MONTHS))
    return pd.DataFrame(np.exp(logs.T), pd.period_range("2000", periods=N_MONTHS, freq="M"), PARTS)


def passes_qs(series):
    return ss.QSTest().fit_transform(ss.as_panel(series))[:, 1] >= ALPHA


def passes_detect(series):
    return (ss.detect(series, alpha=ALPHA)["verdict"] != "seasonal").to_numpy()


def score(nodes, hierarchy, own, test):
    gaps = [nodes[parent] - nodes[children].sum(axis=1) for parent, children in hierarchy.items()]
    passes = passes_qs(nodes) if test == "qs" else passes_detect(nodes)
    change = (nodes[PARTS] - own).abs().mean() / own.mean()
    return {
        "runs adequate": passes.all(),
        "nodes adequate": passes.mean(),
        "nodes that detect passes": passes_detect(nodes).mean(),
        "mean change %": 100 * change.mean(),
        "largest part %": 100 * change.max(),
        "worst sum": np.abs(gaps).max(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="use 3 seeds instead of 100")
    parser.add_argument("--pattern", type=float, default=PATTERN_SD, help="its standard deviation")
    parser.add_argument("--test", choices=["qs", "forest"], default="qs", help="qs is the paper's")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", ".*(still seasonal|calendar effect)")
    rows, found = [], []
    for seed in range(3 if arguments.quick else 100):
        parts = draw_parts(seed, arguments.pattern)
        own = ss.SeasonalAdjuster(pretest=arguments.test, alpha=ALPHA).fit_transform(parts)
        found.append(1 - passes_qs(parts).mean())
        for shape, hierarchy in HIERARCHIES.items():
            for method in ("indirect", "proportional", "adequate"):
                nodes = ss.Reconciler(
                    hierarchy, method=method, test=arguments.test, alpha=ALPHA
                ).fit_transform(parts)
                rows.append(
                    {
                        "hierarchy": shape,
                        "method": method,
                        **score(nodes, hierarchy, own, arguments.test),
                    }
                )
    runs = pd.DataFrame(rows).groupby(["hierarchy", "method"], sort=False)
    table = (
        runs.mean().round(3).assign(**{"worst sum": runs["worst sum"].max().map("{:.0e}".format)})
    )
    print(f"{len(found)} seeds. QS finds {np.mean(found):.0%} of the raw parts seasonal.")
    print(table.to_string())


if __name__ == "__main__":
    main()
