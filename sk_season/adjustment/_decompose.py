"""Remove the seasonal from the series of a panel, by X-11 or by STL."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season._validation import check_choice
from sk_season.calendar.places import DAYS_PER_YEAR
from sk_season.panel import Panel, fill_gaps, rows_of, split_into_blocks, with_rows
from sk_season.stats import x11
from sk_season.stats.x11.averages import remove

SEASONAL_TERMS = {"auto": None, "3x3": 3, "3x5": 5, "3x9": 9}
# Rounds of filling gaps and estimating the seasonal again.
REFILLS = 3


def check_options(mode: str, seasonal_filter: str) -> None:
    """Check the parameters that `x11` and `SeasonalAdjuster` share."""
    check_choice("mode", mode, ("auto", "additive", "multiplicative"))
    check_choice("seasonal_filter", seasonal_filter, SEASONAL_TERMS)


def suits_x11(panel: Panel) -> BoolArray:
    """Which series are monthly or quarterly. Without dates, the period alone decides."""
    other_cycle = np.abs(panel.periods * panel.step_days - DAYS_PER_YEAR) > 1
    return np.isin(panel.periods, x11.PERIODS) & ~other_cycle


def choose_modes(mode: str, values: FloatArray, names: Any) -> BoolArray:
    """Which rows of ``values`` get a multiplicative decomposition."""
    positive = np.count_nonzero(values <= 0, axis=1) == 0
    if mode == "multiplicative" and not positive.all():
        raise ValueError(
            f'mode="multiplicative" needs positive values, but {list(names)[positive.argmin()]!r} '
            f'has {np.nanmin(values[positive.argmin()]):g}. Pass mode="auto" or "additive".'
        )
    return positive & (mode != "additive")


def _stl_seasonal(values: FloatArray, period: int, multiplicative: bool) -> FloatArray:
    from statsmodels.tsa.seasonal import STL

    rows = np.log(values) if multiplicative else values
    seasonal = np.array([STL(row, period=period).fit().seasonal for row in rows])
    return np.exp(seasonal) if multiplicative else seasonal


def x11_seasonal(
    values: FloatArray, period: int, multiplicative: bool, first_season: IntArray, terms: int | None
) -> FloatArray:
    """Table D10."""
    return x11.decompose(
        values, period, first_season, multiplicative=multiplicative, seasonal_terms=terms
    ).d10


def fill_with_season(
    values: FloatArray, seasonal_of: Callable[[FloatArray], FloatArray], multiplicative: bool
) -> FloatArray:
    """Interpolate the adjusted series across the gaps, and put the seasonal back.

    A straight line through a missing December would flatten the Decembers around it.
    """
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    filled = fill_gaps(values)
    for _ in range(REFILLS):
        seasonal = seasonal_of(filled)
        adjusted = fill_gaps(remove(values, seasonal, multiplicative))
        filled = np.where(
            gaps, adjusted * seasonal if multiplicative else adjusted + seasonal, values
        )
    return filled


def remove_seasonal(
    panel: Panel, wanted: BoolArray, multiplicative: BoolArray, seasonal_filter: str
) -> tuple[Panel, NDArray[Any]]:
    """Adjust the wanted series. Those that cannot be adjusted stay as they are, with a reason."""
    reasons = np.full(len(panel), "", dtype=object)
    by_x11, terms = suits_x11(panel), SEASONAL_TERMS[seasonal_filter]
    parts = []
    for rows, block in split_into_blocks(panel, reasons):
        for use_x11, ratios in product((True, False), repeat=2):
            alike = wanted[rows] & (by_x11[rows] == use_x11) & (multiplicative[rows] == ratios)
            if not alike.any():
                continue
            method = _stl_seasonal
            if use_x11:
                method = partial(x11_seasonal, first_season=block.first_season[alike], terms=terms)
            seasonal_of = partial(method, period=block.period, multiplicative=ratios)
            filled = fill_with_season(rows_of(panel, rows[alike]), seasonal_of, ratios)
            parts.append((rows[alike], remove(filled, seasonal_of(filled), ratios)))
    return with_rows(panel, parts), reasons
