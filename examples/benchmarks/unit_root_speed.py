"""CPU time per series of the OCSB and Canova-Hansen tests, beside pmdarima's.

The first call at a length includes simulating the null distribution; later calls reuse it.
"""

import argparse
import time
from importlib.util import find_spec

import numpy as np
import pandas as pd

import sk_season as ss

PERIOD, LENGTH = 12, 360


def milliseconds_each(work, series):
    start = time.process_time()
    work(series)
    return 1000 * (time.process_time() - start) / len(series)


def time_pmdarima(name, series):
    from pmdarima import arima

    decide = getattr(arima, name)(m=PERIOD).estimate_seasonal_differencing_term
    decide(series[0])
    return milliseconds_each(lambda rows: [decide(row) for row in rows], series)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="200 series in place of 2,000")
    n_series = 200 if parser.parse_args().quick else 2000
    steps, noise = np.random.default_rng(0).normal(size=(2, n_series, LENGTH))
    X = 100 + 0.5 * steps.cumsum(axis=1) + noise
    X[::2] += 3 * np.sin(2 * np.pi * np.arange(LENGTH) / PERIOD)

    tests = {"OCSBTest": ss.OCSBTest(PERIOD), "CHTest": ss.CanovaHansenTest(PERIOD)}
    table = pd.DataFrame(index=["OCSB", "Canova-Hansen"])
    for call in ("first call", "later calls"):
        table[call] = [milliseconds_each(test.fit_transform, X) for test in tests.values()]
    if find_spec("pmdarima"):
        table["pmdarima"] = [time_pmdarima(name, X[: n_series // 10]) for name in tests]
        table["times faster, first"] = table["pmdarima"] / table["first call"]
        table["times faster, later"] = table["pmdarima"] / table["later calls"]
    else:
        print("pmdarima is not installed, so it is left out.")
    print(f"Milliseconds per series, on {n_series:,} monthly series of {LENGTH} values")
    print(table.to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
