"""How often the spectral, modified F and unit-root tests reject a true null at the 5% level."""

import argparse

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import sk_season as ss

SHAPES = [(4, 10), (4, 20), (12, 5), (12, 20), (52, 10)]
LONG_SHAPES = [(168, 10), (365, 10)]


def white(noise, period):
    return noise[:, period:]


def walk(noise, period):
    return white(noise, period).cumsum(axis=1)


def seasonal_walk(noise, period):
    return lfilter([1], np.r_[1, np.zeros(period - 1), -1], white(noise, period))


def double_walk(noise, period):
    return seasonal_walk(noise, period).cumsum(axis=1)


def seasonal_ma(coefficient):
    return lambda noise, period: noise[:, period:] - coefficient * noise[:, :-period]


def with_ar(make):
    return lambda noise, period: make(lfilter([1], [1, -0.5], noise), period)


UNIT_ROOTS = {
    "Dickey": (ss.DickeyTest(), seasonal_walk),
    "Dickey, AR(1) steps": (ss.DickeyTest(), with_ar(seasonal_walk)),
    "OCSB": (ss.OCSBTest(), double_walk),
    "OCSB, AR(1) steps": (ss.OCSBTest(), with_ar(double_walk)),
    "HEGY": (ss.HEGYTest(), seasonal_walk),
    "HEGY, AR(1) steps": (ss.HEGYTest(), with_ar(seasonal_walk)),
    "HEGY cts": (ss.HEGYTest(deterministic="cts"), seasonal_walk),
    "Canova-Hansen": (ss.CanovaHansenTest(), white),
    "Canova-Hansen, walk": (ss.CanovaHansenTest(), walk),
    "the same, autoregressive": (ss.CanovaHansenTest(autoregressive=True), walk),
}
SEASONALITY = {
    "modified F, Theta 0.4": (ss.ModifiedFTest(detrend=None), seasonal_ma(0.4)),
    "plain F, Theta 0.4": (ss.ModifiedFTest(detrend=None, order=(0, 0)), seasonal_ma(0.4)),
    "modified F, Theta -0.4": (ss.ModifiedFTest(detrend=None), seasonal_ma(-0.4)),
    "plain F, Theta -0.4": (ss.ModifiedFTest(detrend=None, order=(0, 0)), seasonal_ma(-0.4)),
    "differenced, Theta 0.4": (ss.ModifiedFTest(), seasonal_ma(0.4)),
    "differenced, Theta -0.4": (ss.ModifiedFTest(), seasonal_ma(-0.4)),
    "modified F, walk": (ss.ModifiedFTest(), walk),
    "the same, x11": (ss.ModifiedFTest(detrend="x11"), walk),
    "the same, x11, simulated": (ss.ModifiedFTest(detrend="x11", pvalues="simulated"), walk),
    "spectral joint, walk": (ss.SpectralPeakTest(), walk),
    "the same, simulated": (ss.SpectralPeakTest(pvalues="simulated"), walk),
}


def size(test, make, period, cycles, n_series):
    noise = np.random.default_rng([period, cycles]).normal(size=(n_series, (cycles + 1) * period))
    columns = test.set_params(period=period).fit_transform(make(noise, period))
    # The spectral test's joint p-value comes after those of the single frequencies.
    return 100 * np.mean(columns[:, -1 if isinstance(test, ss.SpectralPeakTest) else 1] < 0.05)


def show(cases, shapes, n_series):
    table = pd.DataFrame(
        {
            f"{period} x {cycles}": {
                name: size(*case, period, cycles, n_series) for name, case in cases.items()
            }
            for period, cycles in shapes
        }
    )
    error = 100 * np.sqrt(0.05 * 0.95 / n_series)
    print(f"\nPer cent of {n_series:,} series (standard error {error:.1f}), by period x cycles")
    print(table.to_string(float_format="{:.1f}".format), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer tests, one shape, 200 series")
    if parser.parse_args().quick:
        cases = UNIT_ROOTS | SEASONALITY
        show({name: cases[name] for name in cases if "the same" not in name}, SHAPES[:1], 200)
        return
    show(UNIT_ROOTS, SHAPES, 5000)
    show({name: UNIT_ROOTS[name] for name in UNIT_ROOTS if "," not in name}, LONG_SHAPES, 1000)
    show(SEASONALITY, SHAPES[:4], 2000)


if __name__ == "__main__":
    main()
