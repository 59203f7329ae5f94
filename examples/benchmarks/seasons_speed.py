"""The processor time of find_seasons, beside that of one counted period, on one core."""

import argparse
import time
from functools import partial

import numpy as np
import pandas as pd

import sk_season as ss


def seconds(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def daily(n_series, n_years, seasons, gaps=0.0):
    rng = np.random.default_rng(0)
    days = pd.date_range("1970-01-01", periods=round(365.25 * n_years))
    effects = {
        "week": 3 * (days.day_of_week > 4),
        "month": 5 * (days.day == 1),
        "year": 4 * np.sin(2 * np.pi * days.day_of_year.to_numpy() / 365.25),
    }
    values = rng.normal(size=(n_series, len(days))) + sum(effects[name] for name in seasons)
    return pd.DataFrame(np.where(rng.random(values.shape) < gaps, np.nan, values).T, days)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two series")
    n_series, repeats = (2, 1) if parser.parse_args().quick else (1000, 3)
    every = ("week", "month", "year")
    cases = {
        "no season": ((), 0.0),
        "three seasons": (every, 0.0),
        "three seasons, 5% gaps": (every, 0.05),
    }
    ss.find_seasons(daily(1, 5, every))
    rows = {}
    for name, (seasons, gaps) in cases.items():
        table = daily(n_series, 5, seasons, gaps)
        rows[name] = [
            seconds(partial(work, table), repeats)
            for work in (partial(ss.detect, period=7), ss.detect, ss.find_seasons)
        ]
    times = pd.DataFrame(rows, ["detect(period=7)", "detect", "find_seasons"]).T
    times["ratio"] = times["find_seasons"] / times["detect(period=7)"]
    print(f"{n_series:,} daily series of five years, in seconds\n{times.round(2).to_string()}\n")

    count = max(n_series // 5, 1)
    short, long = (
        seconds(partial(ss.find_seasons, daily(count, years, every)), repeats) for years in (5, 50)
    )
    print(f"{count} series: {short:.2f} s at 5 years, {long:.2f} s at 50; {long / short:.1f} times")


if __name__ == "__main__":
    main()
