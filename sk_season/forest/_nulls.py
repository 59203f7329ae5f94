"""The non-seasonal series that `calibrate` simulates when it is given none."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from sk_season.forest._simulate import simulate
from sk_season.panel import MIN_CYCLES, Panel, as_panel

# The periods that dates give, each with the longest series that is usual at it.
_LONGEST = {2: 120, 4: 320, 5: 1400, 7: 2000, 12: 800, 24: 2200, 52: 1400, 365: 2200}
_LONGEST_OF_ANY = 2200
# From one length to the next, so that none is further than 18% from a simulated one.
_LENGTH_RATIO = 1.4
# Series of one shape. Long ones get fewer, which keeps the default features to about ten seconds.
_MOST, _FEWEST, _VALUES_PER_SHAPE = 2000, 350, 400_000
# A stream that no plain integer seed gives, so no series that a user simulates is among the nulls.
_STREAM = 7103


def simulated_nulls(periods: Sequence[int], length: int | None) -> Iterator[Panel]:
    """Panels of one shape each: of these periods or the usual ones, and of this length or many."""
    # A model of one period has the time for more series of it.
    factor = 3 if periods else 1
    for period in periods or _LONGEST:
        for n_obs in [length] if length else _lengths(period):
            if n_obs >= MIN_CYCLES * period:
                count = factor * int(np.clip(_VALUES_PER_SHAPE // n_obs, _FEWEST, _MOST))
                yield simulate_like(count, period, n_obs, "none")


def simulate_like(n_series: int, period: int, length: int, label: str) -> Panel:
    """Realistic series of one label. Months and quarters are dated, for tests of the calendar."""
    seed = np.random.SeedSequence(0, spawn_key=(_STREAM, period, length))
    panel, _ = simulate(n_series, random_state=seed, period=period, n_obs=length, labels=label)
    if period not in (4, 12) or length > _LONGEST[period]:
        return panel
    dates = pd.date_range(end="2019-12-01", periods=length, freq="MS" if period == 12 else "QS")
    return as_panel(pd.DataFrame(panel.to_numpy().T, dates))


def _lengths(period: int) -> list[int]:
    shortest = MIN_CYCLES * period
    longest = _LONGEST.get(period, min(60 * period, _LONGEST_OF_ANY))
    n_lengths = max(int(np.log(longest / shortest) / np.log(_LENGTH_RATIO)) + 1, 3)
    return np.rint(shortest * _LENGTH_RATIO ** np.arange(n_lengths)).astype(int).tolist()
