"""Error and speed of `SeasonalAdjuster` and of statsmodels' MSTL, on series with known seasons.

The error is the root mean square of the removed effect less the true one, about its mean, in
standard deviations of the noise. The adjuster has default options, so its time includes finding
the seasons and judging the result. MSTL is told the periods. Times are processor time.
"""

import argparse
import time
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.seasonal import MSTL

import sk_season as ss


def by_place(rng, n_series, places, size):
    """A value of its own for each place, such as a weekday, as (time, series)."""
    return rng.normal(0, size, (places.max() + 1, n_series))[places]


def drifting_waves(rng, n_series, shares, size):
    """Three harmonics whose sizes and phases move steadily from the start to the end."""
    progress = np.linspace(-1, 1, len(shares))[:, None]
    total = 0
    for harmonic in (1, 2, 3):
        growth, turn = rng.normal(0, 0.3, (2, n_series))
        phase = rng.uniform(0, 2 * np.pi, n_series) + turn * progress
        wave = np.sin(2 * np.pi * harmonic * np.asarray(shares)[:, None] + phase)
        total = total + size / harmonic * (1 + growth * progress) * wave
    return total


def column(mask):
    return np.asarray(mask)[:, None]


def daily(rng, n_series, years=7):
    """Weekdays, a step at the start of each month, a yearly wave and a sharp week in December."""
    days = pd.date_range("2013-01-01", periods=round(365.25 * years))
    angles = 2 * np.pi * column(days.day_of_year) / 365.25
    seasons = by_place(rng, n_series, days.day_of_week, 2) + 2 * column(days.day <= 3)
    seasons += 3 * np.sin(angles + rng.uniform(0, 2 * np.pi, n_series))
    seasons += 6 * column((days.month == 12) & (days.day >= 18) & (days.day <= 24))
    return days, seasons, 0.1, (7, 365)


def daily_drifting(rng, n_series):
    days = pd.date_range("2013-01-01", "2019-12-31")
    seasons = drifting_waves(rng, n_series, days.day_of_week / 7, 3)
    seasons += drifting_waves(rng, n_series, days.day_of_year / 365.25, 3)
    return days, seasons, 0.1, (7, 365)


def weekly_drifting(rng, n_series, christmas=0):
    weeks = pd.date_range("2008-01-05", "2019-12-28", freq="W-SAT")
    seasons = drifting_waves(rng, n_series, weeks.day_of_year / 365.25, 3)
    seasons += christmas * column((weeks.month == 12) & (weeks.day >= 22) & (weeks.day <= 28))
    return weeks, seasons, 0.2, (52,)


def hourly_drifting(rng, n_series, wander=0.0):
    """Weekends have a shape of their own. With ``wander``, each hour is a random walk by days."""
    hours = pd.date_range("2021-01-04", periods=16 * 168, freq="h")
    seasons = drifting_waves(rng, n_series, hours.hour / 24, 4)
    seasons += column(hours.day_of_week >= 5) * (
        drifting_waves(rng, n_series, hours.hour / 24, 2) - 2
    )
    walks = rng.normal(0, wander, (16 * 7, 24, n_series)).cumsum(axis=0)
    seasons += (walks - walks.mean(axis=1, keepdims=True)).reshape(-1, n_series)
    return hours, seasons, 0.05, (24, 168)


def slump(rng, shape):
    """A fall of 40 within days, a slow recovery, and wild values once in a hundred steps."""
    since = np.arange(shape[0])[:, None] - rng.uniform(0.3, 0.9, shape[1]) * shape[0]
    fall = 40 * np.clip(since / 15, 0, 1) * np.exp(-np.maximum(since, 0) / 120)
    return (rng.random(shape) < 0.01) * rng.normal(0, 15, shape) - fall


DESIGNS = {
    "daily": daily,
    "daily, with a slump and outliers": daily,
    "daily, three years": partial(daily, years=3),
    "daily, drifting": daily_drifting,
    "weekly, drifting": weekly_drifting,
    "weekly, drifting, with Christmas": partial(weekly_drifting, christmas=15),
    "hourly, drifting": hourly_drifting,
    "hourly, each hour wandering": partial(hourly_drifting, wander=0.15),
}


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def by_adjuster(frame):
    return (frame - ss.SeasonalAdjuster().fit_transform(frame)).to_numpy()


def by_mstl(frame, periods):
    fits = (MSTL(values, periods=periods).fit() for values in frame.to_numpy().T)
    return np.column_stack([fit.seasonal.reshape(len(frame), -1).sum(axis=1) for fit in fits])


def compare(name, n_series, seed):
    rng = np.random.default_rng(seed)
    dates, seasons, level_step, periods = DESIGNS[name](rng, n_series)
    rest = rng.normal(0, level_step, seasons.shape).cumsum(axis=0) + rng.normal(size=seasons.shape)
    if "slump" in name:
        rest += slump(rng, seasons.shape)
    frame = pd.DataFrame(100 + seasons + rest, dates)
    ours, our_time = timed(by_adjuster, frame)
    theirs, their_time = timed(by_mstl, frame, periods)
    our_error, their_error = ((one - seasons).std(axis=0).mean() for one in (ours, theirs))
    return {
        "error": our_error,
        "MSTL's": their_error,
        "ratio": our_error / their_error,
        "ms a series": 1000 * our_time / n_series,
        "MSTL's ms": 1000 * their_time / n_series,
        "times as fast": their_time / our_time,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two weekly series")
    parser.add_argument("--series", type=int, default=40, help="series in each design")
    parser.add_argument("--design", choices=DESIGNS, action="append", help="by default all")
    options = parser.parse_args()
    names = ["weekly, drifting"] if options.quick else options.design or DESIGNS
    n_series = 2 if options.quick else options.series
    # Imports and loading the forest are paid once a process, and are not timed.
    compare("weekly, drifting", 1, seed=0)
    rows = {name: compare(name, n_series, list(DESIGNS).index(name)) for name in names}
    print(f"{n_series} series in each design\n{pd.DataFrame(rows).T.round(2).to_string()}")


if __name__ == "__main__":
    main()
