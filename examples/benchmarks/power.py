"""How much seasonality detect finds, beside single tests: simulated, and in real series.

The real series are pairs, raw and officially adjusted, from the US Census Bureau (us_retail.csv.gz)
and the Australian Bureau of Statistics (au_accounts.csv.gz): long tables with the columns
pair_id, kind ("nsa" or "sa"), ds and y.
"""

import argparse
import warnings
from pathlib import Path

import pandas as pd

import sk_season as ss

TESTS = {
    "QS": ss.QSTest(),
    "Kruskal-Wallis": ss.KruskalWallisTest(),
    "Friedman": ss.FriedmanTest(),
    "Welch": ss.WelchTest(),
    "model F": ss.ModelFTest(),
}


def seasonal_pvalues(X):
    pvalues = {"detect": ss.detect(X, progress=False)["pvalue"].to_numpy()}
    with warnings.catch_warnings(action="ignore", category=ss.UntestableSeriesWarning):
        return pd.DataFrame(pvalues | {name: t.transform(X)[:, 1] for name, t in TESTS.items()})


def paper_design(n_series):
    X, y = ss.simulate(n_series, "paper", random_state=1)
    found = {
        "detect, each sign at 2.5%": ss.detect(X, alpha=0.025)["verdict"].to_numpy() != "none",
        "QS, either sign at 5%": ss.QSTest(sign="both").transform(X)[:, 1] <= 0.05,
    }
    return pd.DataFrame(found).groupby(y).mean().set_axis(["size", "power"]).T


def realistic_design(n_series):
    """Every test is given the threshold at which it flags 5% of the non-seasonal series."""
    X, y, details = ss.simulate(n_series, random_state=2, return_details=True)
    pvalues = seasonal_pvalues(X)
    found = (pvalues < pvalues[y == "none"].quantile(0.05))[y == "seasonal"]
    return pd.concat([found.groupby(details["pattern"]).mean(), found.mean().to_frame("all").T])


def real_windows(folder):
    """The last 4, 8 and 20 years before 2020 of each pair."""
    windows = {"raw": [], "adjusted": [], "faint": []}
    for name, period in (("us_retail", 12), ("au_accounts", 4)):
        table = pd.read_csv(folder / f"{name}.csv.gz", parse_dates=["ds"])
        for _, rows in table[table["ds"] < "2020"].groupby("pair_id"):
            pair = rows.pivot(index="ds", columns="kind", values="y").dropna()
            for years in (4, 8, 20) if pair.shape[1] == 2 else ():
                raw, adjusted = (pair[kind].iloc[-years * period :] for kind in ("nsa", "sa"))
                share = 0.5 * adjusted.diff().std() / (raw - adjusted).diff().std()
                windows["raw"].append(raw)
                windows["adjusted"].append(adjusted)
                windows["faint"].append(adjusted + share * (raw - adjusted))
    return windows


def real_pairs(folder):
    windows, levels = real_windows(folder), {"raw": 0.01, "adjusted": 0.01, "faint": 0.05}
    print(f"\nReal pairs, {len(windows['raw'])} windows: share called seasonal")
    shares = {
        f"{kind} at {level:.0%}": (seasonal_pvalues(windows[kind]) <= level).mean()
        for kind, level in levels.items()
    }
    print(pd.DataFrame(shares).round(3).to_string())
    negative = ss.detect(windows["adjusted"])["verdict"] == "negative"
    print(f'Adjusted windows that detect calls "negative" at 1%: {negative.mean():.3f}')


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="500 series in place of 50,000")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="holds the real pairs")
    arguments = parser.parse_args()
    n_series = 500 if arguments.quick else 50_000
    print(f"The paper's design, {n_series:,} series")
    print(paper_design(n_series).round(3).to_string())
    print(f"\nThe realistic design, {n_series:,} series: power at a true 5% of false alarms")
    print(realistic_design(n_series).round(3).to_string())
    if arguments.data:
        real_pairs(arguments.data)


if __name__ == "__main__":
    main()
