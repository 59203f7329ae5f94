"""Time and memory of one call on ten years of daily data at period 365.

Memory is the peak of the whole process, imports included. Linux and macOS only.
"""

import argparse
import resource
import sys
import time

import numpy as np
import pandas as pd

import sk_season as ss


def measure(test, X):
    figures = {}
    for call in ("first call, s", "later calls, s"):
        start = time.process_time()
        test.fit_transform(X)
        figures[call] = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return figures | {"peak so far, GB": peak / (1e9 if sys.platform == "darwin" else 1e6)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="monthly data in place of daily")
    period, length = (12, 120) if parser.parse_args().quick else (365, 3652)
    noise = np.random.default_rng(0).normal(size=(1, length))
    X = noise.cumsum(axis=1) + 10 * np.sin(2 * np.pi * np.arange(length) / period)
    tests = [
        ss.SpectralPeakTest(),
        ss.ModifiedFTest(),
        ss.DickeyTest(),
        ss.DickeyTest(harmonics=10),
        ss.OCSBTest(),
        ss.HEGYTest(),
        ss.HEGYTest(deterministic="cts"),
        ss.CanovaHansenTest(),
    ]
    rows = {repr(test): measure(test, ss.as_panel(X, period)) for test in tests}
    print(f"One series of {length:,} values at period {period}; CPU time")
    print(pd.DataFrame(rows).T.to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
