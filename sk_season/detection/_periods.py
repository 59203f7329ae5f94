"""Find seasonal periods from the values, with the dates as a hint."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sk_season._messages import warn_caller
from sk_season._typing import BoolArray, FloatArray
from sk_season._validation import check_integer, check_level
from sk_season.calendar.places import DAYS_PER_YEAR
from sk_season.panel import MIN_CYCLES, Panel, read_one, split_into_blocks, with_periods
from sk_season.stats.periods import search_periods
from sk_season.transformers._base import UntestableSeriesWarning

ALPHA = 0.02


@dataclass(frozen=True)
class Search:
    """What the search found in each series."""

    #: Whole periods, the largest swing first.
    periods: list[list[int]]
    #: The p-value of having no period; NaN where there is a reason.
    pvalues: FloatArray
    #: Why the series could not be searched; "" if it could.
    reasons: NDArray[Any]
    #: ``periods`` before rounding: 12.42 for a tide, and exactly 12.0 for a whole period.
    cycles: list[list[float]]

    @classmethod
    def empty(cls, n_series: int) -> "Search":
        return cls(
            [[] for _ in range(n_series)],
            np.full(n_series, np.nan),
            np.full(n_series, "", dtype=object),
            [[] for _ in range(n_series)],
        )

    @property
    def is_fractional(self) -> BoolArray:
        """Whether the first period is not whole, so that a test at a whole one may miss it."""
        return np.array([bool(found) and found[0] % 1 != 0 for found in self.cycles], dtype=bool)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.periods, self.pvalues, self.reasons))


def calendar_periods(step_days: float) -> list[int]:
    """The day, the week and the year, in steps of ``step_days``; none without dates."""
    if not step_days > 0:
        return []
    periods = [round(days / step_days) for days in (1, 7, DAYS_PER_YEAR)]
    return [period for period in periods if period >= 2]


def search(
    panel: Panel, max_period: int | None = None, alpha: float = ALPHA, favoured: Sequence[int] = ()
) -> Search:
    """Search every series. One that cannot be searched has no periods and a p-value of NaN.

    ``favoured`` periods take the place of those that the dates suggest.
    """
    result = Search.empty(len(panel))
    step_days = np.nan_to_num(panel.step_days)
    # Whatever has three cycles of the shortest period can be searched.
    for rows, block in split_into_blocks(with_periods(panel, 2), result.reasons):
        limit = min(block.length // MIN_CYCLES, max_period or block.length)
        alike: dict[tuple[int, ...], list[float]] = {}
        for step in np.unique(step_days[rows]):
            alike.setdefault(tuple(favoured or calendar_periods(step)), []).append(step)
        for suggested, steps in alike.items():
            chosen = np.isin(step_days[rows], steps)
            periods, pvalues = search_periods(block.values[chosen], limit, alpha, suggested)
            result.pvalues[rows[chosen]] = pvalues
            for row, padded in zip(rows[chosen], periods.tolist(), strict=True):
                result.periods[row].extend(filter(None, padded))
                result.cycles[row].extend(map(float, result.periods[row]))
    return result


def find_periods(y: Any, max_period: int | None = None, *, alpha: float = ALPHA) -> list[int]:
    """Find the seasonal periods of one series.

    Every whole period with at least three cycles is tried. A pattern counts only if it beats the
    best non-seasonal model of the series by more than so many tries could by chance. Trends,
    business cycles and outliers are not seasons, and nor are a season's harmonics or multiples.

    Parameters
    ----------
    y : Series or array of shape (n_time,)
        The series, with NaN in any gaps. Dates are not needed. If it has them, the day, the week
        and the year need less evidence than other periods.
    max_period : int, optional
        The longest period to report.
    alpha : float, default=0.02
        Roughly the chance of finding a period in a series that has none.

    Returns
    -------
    list of int
        Up to four periods, the one with the largest swing first. Empty if there is none, or if
        the series has uneven dates or more than 10% gaps, which also gives a warning.

    Examples
    --------
    >>> import numpy as np
    >>> from sk_season import find_periods
    >>> hours = np.arange(2000)
    >>> noise = np.random.default_rng(0).normal(size=2000)
    >>> find_periods(4 * np.sin(2 * np.pi * hours / 24) + 3 * (hours % 168 >= 120) + noise)
    [24, 168]
    >>> find_periods(noise.cumsum())
    []
    """
    check_integer("max_period", max_period, 2, optional=True)
    check_level("alpha", alpha)
    (periods,), _, (reason,) = search(read_one(y), max_period, alpha)
    warn_unless_plain(reason)
    return periods


def warn_unless_plain(reason: str) -> None:
    """Warn of a series that was not searched, unless it plainly has no season to find."""
    if reason and not reason.startswith(("constant", "too short", "annual")):
        message = f"The series could not be tested, so no period is reported ({reason})."
        warn_caller(message, UntestableSeriesWarning)
