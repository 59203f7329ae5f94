"""Reconcile real hierarchies by each method: how many nodes pass, and how far the parts move.

The folder holds long files with the columns unique_id, ds, y and kind: us_retail.csv.gz (US Census
Bureau; also code and parent), au_tourism.csv.gz (Tourism Research Australia; also state, region
and purpose) and au_gdp_triple.csv.gz (Australian Bureau of Statistics; also measure).
"""

import argparse
import warnings
from pathlib import Path

import pandas as pd

import sk_season as ss


def read_raw(path):
    return pd.read_csv(path, parse_dates=["ds"], dtype={"code": str}).query("kind == 'nsa'")


def cases(folder):
    """Each case's name, its leaves and the reconciler's options."""
    retail = read_raw(folder / "us_retail.csv.gz").query("parent == 'retail'")
    groups = retail.pivot(index="ds", columns="code", values="y")
    yield "retail", groups, {}
    yield "retail, calendar=True", groups, {"calendar": True}
    yield "retail to 2019", groups.loc[:"2019"], {}

    tourism = read_raw(folder / "au_tourism.csv.gz")
    trips = tourism.pivot(index="ds", columns="unique_id", values="y")
    keys = tourism.set_index("unique_id")
    yield "tourism by state, region", trips, {"hierarchy": keys[["state", "region"]]}
    yield "tourism by purpose, state", trips, {"hierarchy": keys[["purpose", "state"]]}

    gdp = read_raw(folder / "au_gdp_triple.csv.gz").pivot(index="ds", columns="measure", values="y")
    factors = gdp[["nominal", "price"]]
    ratio = {"hierarchy": {"real": {"nominal": 1, "price": -1}}, "log": True}
    yield "GDP", factors, ratio
    # Inflation is so persistent that QS on first differences flags prices with no seasonality.
    yield "GDP, second differences", factors, {**ratio, "test": ss.QSTest(difference=2, log=True)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="the folder with the files")
    parser.add_argument(
        "--test", choices=["forest", "qs"], default="forest", help="the adequacy test"
    )
    parser.add_argument("--quick", action="store_true", help="run the default method only")
    arguments = parser.parse_args()
    if arguments.data is None:
        print("Skipped: pass --data FOLDER, a folder that holds the three files (see --help).")
        return
    warnings.filterwarnings("ignore", ".*(still seasonal|calendar effect)")
    rows = {}
    for name, leaves, options in cases(arguments.data):
        if "test" in options and arguments.test != "qs":
            continue
        for method in ["adequate"] if arguments.quick else ["indirect", "proportional", "adequate"]:
            reconciler = ss.Reconciler(method=method, **{"test": arguments.test, **options})
            nodes, report = reconciler.fit_transform(leaves), reconciler.report_
            change = 100 * report.loc[leaves.columns, "change"]
            rows[name, method] = {
                "nodes": len(report),
                "adequate": report["adequate"].sum(),
                "seasonal by detect": (ss.detect(nodes)["verdict"] == "seasonal").sum(),
                "mean change %": change.mean(),
                "largest part %": change.max(),
            }
    print(pd.DataFrame.from_dict(rows, orient="index").round(3).to_string())


if __name__ == "__main__":
    main()
