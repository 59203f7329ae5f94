"""Seasons left in real hourly, daily and weekly series, and distance from official adjustments.

The folder holds frequent.csv.gz, a long file with the columns unique_id, ds and y. Its publishers,
mostly US agencies, are named in frequent_info.csv. Without a folder, the weekly carbon dioxide
readings that come with statsmodels are used.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.datasets import co2
from statsmodels.tsa.seasonal import STL

import sk_season as ss

# Raw series, and the same as adjusted by the US Department of Labor and the Federal Reserve Board.
OFFICIAL = {"w_icnsa": "w_icsa", "w_ccnsa": "w_ccsa", "w_wm2ns": "w_m2_sa"}


def read_frequent(folder):
    """Each series by its name, with its row of frequent_info.csv."""
    info = pd.read_csv(folder / "frequent_info.csv", index_col="unique_id")
    table = pd.read_csv(folder / "frequent.csv.gz")
    return info, {
        name: pd.Series(rows.y.to_numpy(), pd.to_datetime(rows.ds.to_numpy()), name=name)
        for name, rows in table.groupby("unique_id")
    }


def adjusted(series, **options):
    return ss.SeasonalAdjuster(**options).fit_transform(series.to_frame()).iloc[:, 0]


def seasons_left(all_series):
    tables = []
    for series in all_series:
        before = ss.find_seasons(series)
        if (before.verdict == "seasonal").any():
            after = ss.find_seasons(adjusted(series))
            tables.append(after[["verdict", "pvalue", "strength"]].assign(before=before.verdict))
    table = pd.concat(tables)
    was_found, is_found = table.before == "seasonal", table.verdict == "seasonal"
    print(table[is_found | (table.verdict == "negative")].to_string())
    print(
        f"\n{len(tables)} series had {was_found.sum()} seasons. After adjustment "
        f"{(was_found & is_found).sum()} are still found, {(~was_found & is_found).sum()} others "
        f"are found, and {(table.verdict == 'negative').sum()} are negative."
    )


def distance_from_official(all_series):
    rows = {}
    for name, official in OFFICIAL.items():
        raw = all_series[name]
        methods = {
            "raw": raw,
            "STL at 52": raw / np.exp(STL(np.log(raw.to_numpy()), period=52).fit().seasonal),
            "SeasonalAdjuster()": adjusted(raw),
            'calendar="US"': adjusted(raw, calendar="US"),
        }
        gaps = 100 * np.log(pd.DataFrame(methods).div(all_series[official], axis=0).dropna())
        rows[name, "level"], rows[name, "change"] = gaps.abs().mean(), gaps.diff().abs().mean()
    print("\nMean absolute gap from the official series, in per cent")
    print(pd.DataFrame(rows).T.round(3).to_string())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real series")
    parser.add_argument("--quick", action="store_true", help="use no folder")
    options = parser.parse_args()
    # Many of the series are too short for a year, or have long holes.
    warnings.simplefilter("ignore", UserWarning)
    if options.quick or not options.data:
        seasons_left([co2.load().data.co2])
        return
    info, all_series = read_frequent(options.data)
    seasons_left(all_series[name] for name in info.index[info.frequency != "monthly"])
    distance_from_official(all_series)


if __name__ == "__main__":
    main()
