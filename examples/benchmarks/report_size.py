"""The size of the report on many monthly series, and its CPU time against that of detect."""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import sk_season as ss


def seconds(function, *arguments, **options):
    start = time.process_time()
    function(*arguments, **options)
    return time.process_time() - start


def monthly_sales(n_series):
    """Ten years of random walks. Two in three have a season, and each has a title."""
    rng = np.random.default_rng(0)
    patterns = rng.normal(size=(12, n_series)) * (np.arange(n_series) % 3)
    values = 200 + rng.normal(size=(120, n_series)).cumsum(axis=0) + np.tile(patterns, (10, 1))
    names = [f"A{number:07}X" for number in range(n_series)]
    frame = pd.DataFrame(values, pd.date_range("2015", periods=120, freq="MS"), names)
    frame.attrs["titles"] = {name: f"Turnover; all regions; industry {name}" for name in names}
    return frame


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="use few series, and no pictures")
    quick = parser.parse_args().quick
    sales = monthly_sales(50 if quick else 5000)
    options = {"figures": 0} if quick else {}
    ss.detect(sales.iloc[:, :5])  # loads the forest
    detecting = min(seconds(ss.detect, sales) for _ in range(3))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        adjuster = ss.SeasonalAdjuster().fit(sales)

    print(f"{sales.shape[1]:,} series of 120 months; detect takes {detecting:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        for page, estimator in (("verdicts", None), ("adjustment", adjuster)):
            # The first call also pays for loading matplotlib and Jinja.
            writing = seconds(ss.write_report, sales, path, estimator, **options)
            size = path.stat().st_size / 1e6
            print(f"{page:<11}{size:5.1f} MB {writing:5.2f} s {writing / detecting:5.1f} x detect")


if __name__ == "__main__":
    main()
