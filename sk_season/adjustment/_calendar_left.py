"""Tell which monthly and quarterly results still move with the calendar."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sk_season.adjustment._base import warn_about
from sk_season.adjustment._by_x11 import suits_x11
from sk_season.adjustment._regarima import TRADING_DAYS
from sk_season.calendar import EASTER, read_calendar
from sk_season.panel import Panel, has_dates
from sk_season.transformers import HolidayTest, TradingDayTest, compute_columns

# Two tests on every series of a large frame would otherwise always have something to report.
_SHARE_OF_ALPHA = 0.1


def calendar_left(panel: Panel, calendar: Any, alpha: float) -> NDArray[Any]:
    """The significant effects in each series, such as "trading days, Easter"."""
    left = np.full(len(panel), "", dtype=object)
    rows = np.flatnonzero(suits_x11(panel) & has_dates(panel))
    if len(rows):
        holidays = read_calendar(calendar)
        name = "holidays" if holidays and (holidays.country or holidays.own) else EASTER
        tests = [TradingDayTest(), HolidayTest(calendar=calendar if holidays else True)]
        significant = compute_columns(tests, panel[rows])[0][:, 1::2] < alpha * _SHARE_OF_ALPHA
        texts = np.array(["", TRADING_DAYS, name, f"{TRADING_DAYS}, {name}"], dtype=object)
        left[rows] = texts[significant @ [1, 2]]
    return left


def _advice(calendar: Any) -> str:
    if read_calendar(calendar):
        return "calendar removes only an effect that is the same in every year"
    return "pass calendar=True"


def calendar_notes(left: NDArray[Any], calendar: Any) -> NDArray[Any]:
    return np.where(left != "", left + f" left in: {_advice(calendar)}", "")


def warn_of_calendar(names: pd.Index, left: NDArray[Any], calendar: Any, noun: str) -> None:
    effects = ", ".join(dict.fromkeys(", ".join(left[left != ""]).split(", ")))
    problem = f"{noun} keep a significant calendar effect ({effects}; {_advice(calendar)})"
    warn_about(names[left != ""], len(names), problem, UserWarning)
