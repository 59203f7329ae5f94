"""One series, prepared for drawing."""

import calendar
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sk_season._typing import FloatArray
from sk_season.detection import read_one_with_period
from sk_season.panel import Block, Panel, split_into_blocks


@dataclass(frozen=True)
class Subject:
    """A testable series: as given, and as the tests see it."""

    panel: Panel
    block: Block
    times: Any  # a date or a position for each value
    searched: bool  # whether a search gave the period

    @property
    def values(self) -> FloatArray:
        """In the caller's units, with NaN in the gaps."""
        return self.panel[0]

    @property
    def period(self) -> int:
        """Values per cycle."""
        return self.block.period

    def seasons(self) -> tuple[np.ndarray, list[str]]:
        """The season of each value, from 0, and the name of each season."""
        period, step = self.period, self.panel.step_days[0]
        seasons = (self.block.first_season[0] + np.arange(self.block.length)) % period
        cycle = period * step
        if 360 < cycle < 370 and period in (2, 4, 12):
            prefix = {2: "H", 4: "Q"}.get(period)
            numbered = [f"{prefix}{season + 1}" for season in range(period)]
            return seasons, numbered if prefix else list(calendar.month_abbr[1:])
        if isinstance(self.times, pd.DatetimeIndex) and 360 < cycle < 370 and period == 52:
            # A year is a day longer than 52 weeks, so counted weeks would drift from the calendar.
            return np.minimum((self.times.day_of_year - 1) // 7, 51).to_numpy(), _numbers(period)
        if isinstance(self.times, pd.DatetimeIndex) and round(cycle, 2) in (1, 7):
            # By the clock and not by count, which would slip an hour when summer time starts.
            spelling = "%H:%M" if cycle < 2 else "%a" if step >= 1 else "%a %H:%M"
            hours = (self.times.hour + self.times.minute / 60) * (step < 1)
            places = (hours + 24 * self.times.day_of_week * (cycle > 2)).to_numpy()
            # The dates of gaps are interpolated, and may fall on a weekend.
            known = ~np.isnan(self.values)
            distinct, firsts = np.unique(places[known], return_index=True)
            if len(distinct) == period:
                names = self.times[known][firsts].strftime(spelling).tolist()
                return np.searchsorted(distinct, places).clip(max=period - 1), names
        return seasons, _numbers(period)


def _numbers(period: int) -> list[str]:
    return [str(season + 1) for season in range(period)]


def read_subject(y: Any, period: int | str | None) -> Subject:
    """Read one series, or raise with the reason why it cannot be tested."""
    panel, searched, reason = read_one_with_period(y, period)
    reasons = np.array([reason], dtype=object)
    if not panel.periods[0] and not reasons[0]:
        reasons[0] = "no period found. Pass period= to look at one"
    blocks = [block for _, block in split_into_blocks(panel, reasons)] if panel.periods[0] else []
    if not blocks:
        raise ValueError(f"Series {panel.ids.tolist()[0]!r} cannot be drawn: {reasons[0]}.")
    return Subject(panel, blocks[0], _times(y, panel), searched)


def _times(y: Any, panel: Panel) -> Any:
    """Dates for all steps of the series, its gaps included."""
    values, start = panel[0], panel.starts[0]
    steps = np.arange(len(values))
    if pd.isna(start):
        return steps
    known = ~np.isnan(values)
    index = y.dropna().index if isinstance(y, pd.Series | pd.DataFrame) else None
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if not isinstance(index, pd.DatetimeIndex) or len(index) != known.sum():
        return start + pd.to_timedelta(steps * panel.step_days[0], unit="D")
    ticks = index.sort_values().tz_localize(None).as_unit("s").asi8
    return pd.DatetimeIndex(np.interp(steps, steps[known], ticks).astype(np.int64).view("M8[s]"))
