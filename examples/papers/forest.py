"""Reproduce Cornwall and Chen (2019), and compute the best accuracy that their design allows.

Tables 6 and 7 need the US Census Bureau's shoe-store sales and trade by country, as
shoe_stores.csv.gz and us_trade.csv.gz with the columns unique_id, ds, y and, for trade, flow.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

from forest_parts import accuracy, power, size, studies

PARTS = {"size": size, "power": power, "accuracy": accuracy, "studies": studies}
DATA_FILES = ("shoe_stores.csv.gz", "us_trade.csv.gz")
KEY = """\
The paper's values are in brackets. RF is the shipped "paper" forest, and Bayes the best possible
classifier. D8F is the stable F test, FM the moving F, FMB the model F, WE Welch's, KW
Kruskal-Wallis and FR Friedman's. A star marks detrending by one moving average in place of X-11."""


@dataclass(frozen=True)
class Setting:
    quick: bool
    data: Path | None
    figures: Path | None
    n_series: int = 50_000
    n_walks: int = 5_000
    n_per_cell: int = 2_000
    n_prior_points: int = 1024
    years: range = range(10, 50)


QUICK = {
    "n_series": 8_000,
    "n_walks": 60,
    "n_per_cell": 20,
    "n_prior_points": 32,
    "years": range(15, 50, 25),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="few series, and rough figures")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="the folder with the two files")
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="save the figures there")
    parser.add_argument("--only", choices=PARTS, help="run one part")
    arguments = parser.parse_args()
    for name in DATA_FILES if arguments.data else ():
        if not (arguments.data / name).is_file():
            parser.error(f"{arguments.data} does not hold {name}")
    if arguments.figures:
        arguments.figures.mkdir(parents=True, exist_ok=True)
    sizes = QUICK if arguments.quick else {}
    setting = Setting(arguments.quick, arguments.data, arguments.figures, **sizes)
    print(KEY)
    for name in [arguments.only] if arguments.only else PARTS:
        PARTS[name].report(setting)


if __name__ == "__main__":
    main()
