"""Simulate the nulls of the X-11 tests that ship in ``x11_null.npz``.

Run ``python -m sk_season.transformers._x11_null`` after any change to X-11 or to the ladder.
"""

import numpy as np
from tqdm import tqdm

from sk_season.stats import x11
from sk_season.transformers._null import N_SIMULATIONS, null_blocks, null_quantiles, rungs
from sk_season.transformers._x11 import NULL_TABLE, M7Test, MovingFTest, StableFTest

_LONGEST = 1300


def main() -> None:
    tests = [StableFTest(), MovingFTest(), M7Test()]
    shapes = [
        (period, int(length), first_season)
        for period in x11.PERIODS
        for length in rungs(period)[rungs(period) <= _LONGEST]
        for first_season in (0, 1)
    ]
    table: dict[str, list] = {test._prefix: [] for test in tests}
    for period, length, first_season in tqdm(shapes):
        blocks = null_blocks(tests[0], period, length, first_season, N_SIMULATIONS)
        statistics = np.hstack([[test._test(block)[0] for test in tests] for block in blocks])
        for test, statistic in zip(tests, statistics, strict=True):
            table[test._prefix].append(null_quantiles(test, statistic).astype(np.float32))
    np.savez_compressed(NULL_TABLE, shapes=shapes, **table)  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
