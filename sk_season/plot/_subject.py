"""One series, prepared for drawing."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sk_season._typing import FloatArray
from sk_season.detection import Profile, season_places, survey
from sk_season.panel import Block, Panel, fill_gaps, has_dates, local_times, on_schedule, read_one
from sk_season.stats.seasons import bridged, trend

# A mean of less than this share of a cycle would be that of its season, and no trend.
_FEWEST_KNOWN = 0.6


class Season(NamedTuple):
    """A row of `find_seasons`, with its length in steps. Only one that was found has a profile."""

    name: str
    length: float
    pvalue: float = np.nan
    strength: float = np.nan
    peak: str = ""
    profile: Profile | None = None

    @property
    def unit(self) -> str:
        """Such as "week", or "12.42 values"."""
        return f"{round(self.length, 2):g} values" if self.name == "cycle" else self.name


@dataclass(frozen=True)
class Subject:
    """A series, the season to draw it at, and all the seasons that it was tested for."""

    panel: Panel
    season: Season
    seasons: tuple[Season, ...] = ()
    model: Any = None
    #: Whether the calendar offered several seasons, each of which was judged beyond the others.
    by_calendar: bool = False

    @property
    def values(self) -> FloatArray:
        """In the caller's units, with NaN in the gaps."""
        return self.panel[0]

    @property
    def period(self) -> int:
        """Values per cycle."""
        return round(self.season.length)

    @cached_property
    def times(self) -> Any:
        """A date or a position for each step."""
        return times_of(self.panel)

    @cached_property
    def differences(self) -> FloatArray:
        """In shape (1, n_steps - 1), with the gaps filled and without units."""
        return Block.of(fill_gaps(self.values[None]), self.period).differences()

    def trend(self, width: int) -> FloatArray:
        """The centred moving average; NaN for half its width at each end, and around holes."""
        values = bridged(self.values[None], longest=max(self.period // 4, 2))
        sums, shares = trend(np.vstack([np.nan_to_num(values), ~np.isnan(values)]), width)
        smooth = sums / np.where(shares > _FEWEST_KNOWN, shares, np.nan)
        smooth[: width // 2] = smooth[len(smooth) - width // 2 :] = np.nan
        return smooth

    def places(self, season: Season) -> Any:
        """The cycle and the place of each step, and the label of each place."""
        return season_places(self.panel, 0, season.name, season.length)

    def at(self, period: int) -> "Subject":
        """The same series at the season that has this period, or nearly, if it was tested."""
        near = (one for one in self.seasons if abs(one.length - period) < 0.5 + period / 50)
        return replace(self, season=next(near, self.season))


def times_of(panel: Panel) -> Any:
    """The local date of each step of the first series, gaps included, or else its position."""
    if has_dates(panel)[0]:
        return pd.DatetimeIndex(local_times(panel, 0))
    return np.arange(panel.lengths[0])


def judge_subject(
    y: Any, period: int | str | None, alpha: float = 0.01, model: Any = None
) -> tuple[Subject, pd.Series]:
    """One series at the period that `detect` reports, and that row. Raise if there is none."""
    panel = read_one(y)
    verdicts, table = survey(panel, period, alpha, progress=False, model=model)
    result = verdicts.iloc[0]
    if result["verdict"] == "untestable" or pd.isna(result["period"]):
        advice = "" if result["verdict"] == "untestable" else ". Pass period= to look at one"
        raise ValueError(
            f"Series {panel.ids.tolist()[0]!r} cannot be drawn: {result['note']}{advice}."
        )
    seasons = tuple(
        Season(
            row.Index[-1],
            row.period,
            row.pvalue,
            row.strength,
            row.peak,
            row.profile if row.verdict == result["verdict"] == "seasonal" else None,
        )
        for row in table.itertuples()
        if row.verdict != "untestable"
    )
    by_calendar = len(table) > 1 and seasons[0].name != "cycle"
    subject = Subject(on_schedule(panel)[0], seasons[0], seasons, model, by_calendar)
    return subject.at(result["period"]), result


def read_subject(y: Any, period: int | str | None) -> Subject:
    """One series at the period given, of its dates, or from a search."""
    subject, _ = judge_subject(y, period)
    return subject.at(subject.panel.periods[0]) if period is None else subject
