"""statsmodels' STL at one whole period, for cycles that can be counted in steps."""

import numpy as np

from sk_season._typing import FloatArray
from sk_season.adjustment._clock import Clock, Times
from sk_season.adjustment._factors import ADDITIVE, MULTIPLICATIVE, Removal, Tabulated
from sk_season.adjustment._filling import fill_with_season

# STL's last cycle follows the noise, so a projection averages as many as its smoother spans.
_PROJECTED_CYCLES = 7


def stl_removal(times: Times, values: FloatArray, period: int, multiplicative: bool) -> Removal:
    """Multiplicative series are decomposed in logarithms."""
    from statsmodels.tsa.seasonal import STL

    def seasonal_of(series: FloatArray) -> FloatArray:
        rows = np.log(series) if multiplicative else series
        seasonal = np.array([STL(row, period=period).fit().seasonal for row in rows])
        return np.exp(seasonal) if multiplicative else seasonal

    table = seasonal_of(fill_with_season(values, seasonal_of, multiplicative))
    pattern = Tabulated(Clock.of(times), table, period, _PROJECTED_CYCLES)
    mode = MULTIPLICATIVE if multiplicative else ADDITIVE
    return Removal(np.arange(len(values)), "stl", mode, pattern)
