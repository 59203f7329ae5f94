"""Time and memory of read_series on clean CSV files, beside pandas' read_csv and pivot."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from sk_season.io import read_series

N_MONTHS = 360
# The peak of a new process, in bytes on macOS and in kilobytes elsewhere. A launcher stands
# between, because on Linux a child starts with the peak of its parent.
PEAK = """
import resource, subprocess, sys
code = "import sys; from sk_season.io import read_series; read_series(sys.argv[1])"
subprocess.run([sys.executable, "-c", code, sys.argv[1]], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def write(path, layout, n_series):
    """Monthly series with two decimals."""
    rng = np.random.default_rng(0)
    months = pd.date_range("1990", periods=N_MONTHS, freq="MS").strftime("%Y-%m-%d").tolist()
    with path.open("w") as file:
        file.write("shop,month,sales\n" if layout == "long" else f"shop,{','.join(months)}\n")
        for shop in range(n_series):
            values = rng.normal(500, 100, N_MONTHS).round(2).tolist()
            if layout == "long":
                file.writelines(f"s{shop},{m},{v}\n" for m, v in zip(months, values, strict=True))
            else:
                file.write(f"s{shop},{','.join(map(str, values))}\n")
    return path


def with_pandas(path, layout):
    if layout == "long":
        table = pd.read_csv(path, parse_dates=["month"])
        return table.pivot(index="month", columns="shop", values="sales")
    frame = pd.read_csv(path, index_col=0).T
    return frame.set_axis(pd.to_datetime(frame.index))


def seconds(read, *arguments, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        frame = read(*arguments)
        times.append(time.process_time() - start)
    return min(times), frame


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="400 series, and no memory figures")
    quick = parser.parse_args().quick
    n_series, repeats = (400, 1) if quick else (5000, 3)
    with tempfile.TemporaryDirectory() as folder:
        for layout in ("long", "across"):
            path = write(Path(folder, "sales.csv"), layout, n_series)
            theirs, expected = seconds(with_pandas, path, layout, repeats=repeats)
            ours, frame = seconds(read_series, path, repeats=repeats)
            np.testing.assert_allclose(frame, expected[frame.columns], rtol=1e-12)
            print(
                f"{layout}, {frame.size:,} values: {ours:.2f} s against pandas' {theirs:.2f} s, "
                f"{ours / theirs:.1f} times (target: at most 3)"
            )
            if quick or sys.platform == "win32":
                continue
            size = write(path, layout, round(n_series * 200e6 / path.stat().st_size)).stat().st_size
            peak = int(subprocess.check_output([sys.executable, "-c", PEAK, path]))
            peak *= 1 if sys.platform == "darwin" else 1024
            print(
                f"{layout}, {size / 1e6:.0f} MB: the process peaks at {peak / 1e6:,.0f} MB, "
                f"{peak / size:.1f} times the file (target: at most 5)"
            )


if __name__ == "__main__":
    main()
