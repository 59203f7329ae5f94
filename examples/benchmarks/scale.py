"""How detect's time and memory grow, up to a million series. Run it on an idle machine.

Memory is the peak of this process and its workers together, less what this process held once the
input was built. It needs psutil, and the full run needs about 8 GB for its inputs.
"""

import argparse
import subprocess
import sys
import threading
import time
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil
from joblib.externals.loky import get_reusable_executor

import sk_season as ss

COLD_START = "import sk_season as ss; ss.detect([(t * t) % 17 + t % 12 for t in range(360)], 12)"


def walks(n_series, length):
    values = np.random.default_rng(0).standard_normal((n_series, length))
    return np.cumsum(values, axis=1, out=values)


def as_long_frame(values):
    n_series, length = values.shape
    names = pd.Index([f"series {number}" for number in range(n_series)])
    months = pd.date_range("2010-01-01", periods=length, freq="MS").to_numpy()
    columns = {"unique_id": names.repeat(length), "ds": np.tile(months, n_series)}
    return pd.DataFrame({**columns, "y": values.ravel()}, copy=False)


def seconds_for(data, n_jobs=1, repeats=1):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        ss.detect(data, 12, n_jobs=n_jobs, progress=False)
        times.append(time.perf_counter() - started)
    return np.median(times)


def memory_in_use():
    total = 0
    for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total


def on_two_cores(title, data):
    """Fresh workers each time, so that starting them and their memory count."""
    get_reusable_executor().shutdown()
    samples, done = [memory_in_use()], threading.Event()

    def watch():
        while not done.wait(0.1):
            samples.append(memory_in_use())

    threading.Thread(target=watch, daemon=True).start()
    seconds = seconds_for(data, n_jobs=2)
    done.set()
    print(f"{title}, two cores: {seconds:.1f} s, {(max(samples) - samples[0]) / 1e9:.2f} GB")
    return seconds


def growth(n_series, repeats):
    base = seconds_for(walks(n_series, 360), repeats=repeats)
    print(f"{n_series:,} series of 360 values, one core: {base:.2f} s")
    for title, shape in {"series": (10 * n_series, 360), "length": (n_series, 3600)}.items():
        print(f"Ten times the {title}: {seconds_for(walks(*shape)) / base:.1f} times as long")
    for count in (n_series, 10 * n_series):
        even = walks(count, 510)
        ragged = np.where(np.arange(510) < 211 + np.arange(count)[:, None] % 300, even, np.nan)
        ratio = seconds_for(ragged, repeats=repeats) / seconds_for(even[:, :360], repeats=repeats)
        print(f"{count:,} series of {min(count, 300)} lengths: {ratio:.1f} times an even panel")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a thousandth of the series")
    quick = parser.parse_args().quick
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", COLD_START], check=True)
    print(f"One series from a cold start: {time.perf_counter() - started:.2f} s")
    print(f"One series once loaded: {1000 * seconds_for(walks(1, 360), repeats=21):.1f} ms")
    growth(*((3, 1) if quick else (3000, 3)))

    values = walks(1000 if quick else 1_000_000, 120)
    title = f"{len(values):,} series of 120 values"
    two = on_two_cores(f"{title} in an array", values)
    one = seconds_for(values)
    print(f"{title} in an array, one core: {one:.1f} s; two cores give {one / two:.2f} times that")
    on_two_cores(f"{title} in a long frame", as_long_frame(values))


if __name__ == "__main__":
    main()
