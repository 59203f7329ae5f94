"""Error against the true adjusted series through slumps like 2020's, beside X-13 with outliers.

Each series has 15 years of months, with a random walk, 1% noise and a pattern that drifts. A slump
of the given depth starts in March of the twelfth year. It fades by a quarter a month, or ends in
one step after three, or comes in two waves. The error is the mean absolute one, in per cent.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from peers import x13

import sk_season as ss

MONTHS = pd.date_range("2009", periods=180, freq="MS")
SINCE = np.arange(len(MONTHS)) - MONTHS.get_loc("2020-04-01")


def fading(start):
    return (start <= SINCE) * 0.75 ** (SINCE - start).clip(0)


SHAPES = {
    "fading": fading(0) + (SINCE == -1) / 3,
    "three months": ((SINCE >= 0) & (SINCE < 3)) + (SINCE == -1) / 3,
    "two waves": fading(0) + (SINCE == -1) / 3 + fading(9) / 2,
}


def simulate(n_series, slump, seed):
    """The raw series and the true adjusted ones."""
    rng = np.random.default_rng(seed)
    shape, years = (len(MONTHS), n_series), (len(MONTHS) // 12, 12, n_series)
    logs = rng.normal(0.002, 0.005, shape).cumsum(axis=0) + rng.normal(0, 0.01, shape)
    factors = np.exp(rng.normal(0, 0.07, years[1:]) + rng.normal(0, 0.002, years).cumsum(axis=0))
    factors /= factors.mean(axis=1, keepdims=True)
    truth = pd.DataFrame(100 * np.exp(logs) * (1 - slump)[:, None], MONTHS)
    return truth * factors.reshape(shape), truth


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one depth, and 2 series a case")
    quick = parser.parse_args().quick
    warnings.simplefilter("ignore", UserWarning)
    rows = {}
    for depth in (0.5,) if quick else (0.1, 0.2, 0.5, 0.8):
        for seed, (name, shape) in enumerate(SHAPES.items()):
            raw, truth = simulate(2 if quick else 40, depth * shape, [seed, round(100 * depth)])
            results = {
                "plain X-11": ss.SeasonalAdjuster(regarima=False).fit_transform(raw),
                "default": ss.SeasonalAdjuster().fit_transform(raw),
            }
            if x13.IS_INSTALLED:
                results["X-13"] = x13.adjust(raw, x13.AIRLINE)[0]
            rows[depth, name] = {
                method: 100 * (result / truth - 1).abs().mean().mean()
                for method, result in results.items()
            }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["depth", "slump"])
    print(
        table.round(3).to_string(), table.groupby("depth").mean().round(3).to_string(), sep="\n\n"
    )


if __name__ == "__main__":
    main()
