"""Date each value of a table, and leave out those of other frequencies."""

from itertools import compress

import numpy as np
import pandas as pd

from sk_season._messages import counted, quote
from sk_season._typing import BoolArray, IntArray
from sk_season.io._options import FREQUENCIES, Options
from sk_season.io.cells import Kind, Stamp, Timeline, words
from sk_season.io.layout._axis import Axis
from sk_season.io.layout._body import Body
from sk_season.io.layout._groups import first_of, group_by

_NAMES = {unit: name for name, unit in FREQUENCIES.items()}
_ADJECTIVES = _NAMES | {"day": "fully dated"}  # a full date may well stand for a month


class DatedBody(Body):
    """A body with the rows ``in_use``, and for each its ``positions`` in the ascending ``index``.

    There is one for each of the ``season_columns`` (-1 for a spare week), or just one: ``dates``.
    """

    def __init__(self, axis: Axis, options: Options, notes: list[str]) -> None:
        super().__init__(axis, options, notes)
        notes += filter(None, [axis.note])
        at = group_by(axis.index[self.rows])[:, None]
        firsts, columns = self.rows[first_of(at[:, 0])], list(axis.seasons)
        stamps = [axis.stamps[i] for i in axis.index[firsts]]
        self._origins = firsts.repeat(len(columns) or 1)
        has_value = (self.grid.kinds.T[columns or self.is_numeric] == Kind.NUMBER).T
        if columns:
            stamps = [s._replace(year=year.year) for year in stamps for s in axis.seasons.values()]
            at = at * len(columns) + range(len(columns))
        else:
            has_value = has_value.any(axis=1, keepdims=True) | (options.aggregate == "count")
        kept, times = self._settle(stamps, np.bincount(at[has_value[self.rows]], None, len(stamps)))
        positions, index = times.factorize(sort=True)
        rows, seasons = kept[at].any(axis=1), kept[at].any(axis=0)
        self.index, self.in_use = index.rename(times.name), self.rows[... if rows.all() else rows]
        positions = np.where(kept, positions[np.cumsum(kept) - 1], -1).astype(np.int32)
        self.positions = positions[at[rows][:, seasons]]
        self.dates, self.season_columns = self.positions[:, 0], list(compress(columns, seasons))

    def _settle(self, stamps: list[Stamp], n_values: IntArray) -> tuple[BoolArray, pd.Index]:
        """Which stamps to keep, and their dates or steps."""
        if stamps[0].unit == "step":
            return n_values >= 0, pd.Index([stamp.number for stamp in stamps], name="step")
        self._check_calendar_years()
        is_epi = any(words.is_epidemiological(self.names[c]) for c in self.axis.columns)
        role = "epiweek" if is_epi else "" if self.axis.seasons else self.axis.role
        timeline = Timeline(role, self._describe, self.notes)
        stamps = timeline.settle(stamps, self.options.dayfirst)
        is_spare = (n_values == 0) & [stamp.number == 53 for stamp in stamps]  # room for a week
        kept = self._of_one_frequency(stamps, n_values) & ~is_spare
        self._origins, stamps = self._origins[kept], list(compress(stamps, kept))
        return kept, timeline.dates(stamps, self.grid.timezone)

    def _describe(self, position: int) -> str:
        row = self._origins[position]
        return f"{quote(self.axis.label(row))} ({self.grid.name_row(row)})"

    def _of_one_frequency(self, stamps: list[Stamp], n_values: IntArray) -> BoolArray:
        """The stamps of the chosen unit, or of the finest that is not rare."""
        frequency, aggregate = self.options.frequency, self.options.aggregate
        units = np.array([stamp.unit for stamp in stamps], dtype=object)
        # A spreadsheet turns the months that it understands into dates and leaves the rest as text.
        if "month" in units and all(s.day == 1 and not s.seconds for s in stamps if s.is_day):
            units[units == "day"] = "month"
        counts = {unit: n for unit in _NAMES if (n := int(n_values[units == unit].sum()))}
        counts = counts or {units[0]: 0}
        chosen = [unit for unit, count in counts.items() if count >= max(counts.values()) / 10][-1]
        order, wanted = list(_NAMES), FREQUENCIES.get(frequency or "", chosen)
        can_add = order.index(wanted := wanted.replace("hour", "day")) <= order.index(chosen)
        if not (can_add if aggregate else wanted in counts):
            hint = ' To convert them, add aggregate="sum" or aggregate="mean".' if can_add else ""
            found = " and ".join(_ADJECTIVES[unit] for unit in counts)
            raise ValueError(f"The file has {found} values, and no {frequency} ones.{hint}")
        if (others := [unit for unit in counts if unit != chosen]) and (aggregate or not frequency):
            noun = "value" if self.axis.seasons else "column" if self.grid.transposed else "row"
            listed = " and ".join(counted(counts[u], f"{_ADJECTIVES[u]} {noun}") for u in others)
            way = "" if aggregate else f'; frequency="{_NAMES[others[-1]]}" reads those instead'
            self.notes.append(f"Left out {listed} among the {_ADJECTIVES[chosen]} ones{way}.")
        return units == (chosen if aggregate else wanted)

    def _check_calendar_years(self) -> None:
        """Refuse years that run across January, and note a header that says they might."""
        axis, seasons = self.axis, dict.fromkeys(self.axis.seasons.values())
        stamps = [axis.stamps[i] for i in axis.index[self.rows[:2000]]]
        for unit in ("month", "quarter", "numbered"):
            turns = np.diff([s.number for s in seasons if s.unit == unit])
            if _are_fiscal([(s.year, s.number) for s in stamps if s.unit == unit], turns):
                raise ValueError("The years do not start in January. Write calendar years instead.")
        # Years alone have no seasons to misplace, and "Jan 2020" or a full date is the calendar's.
        plain = {"year"} if len(axis.columns) > 1 else {"year", "month", "day", "unordered"}
        rows = [*self.header[-1:], self.corner_row, self.name_row, self.rows[0]]
        labels = (self.grid.text(row, c) for row in rows if row is not None for c in axis.columns)
        label = next(filter(words.is_fiscal, labels), None)
        if label and (axis.seasons or any(stamp.unit not in plain for stamp in stamps)):
            done = f"In spite of {quote(label)}, each year was read as starting in January"
            self.notes.append(f"{done}. If it does not, the dates are wrong: correct them.")


def _are_fiscal(dates: list[tuple], turns: np.ndarray) -> bool:
    """Whether years are written as 2009/10, or seasons start again in a year or in the header."""
    if len(set(dates)) > 2 and all(year and year - 1999 == number for year, number in dates):
        return True
    steps = np.diff(np.reshape(dates, (-1, 2)), axis=0)
    years, seasons = steps[steps.any(axis=1)].T
    if len(seasons) < 2 or np.mean(seasons == (usual := np.median(seasons))) < 0.6:
        return bool((turns == 1).sum() == len(turns) - 1 > 0 and (turns < 0).sum() == 1)
    starts_again, new_year = seasons * usual < 0, years == np.sign(usual)
    misplaced = min((starts_again & (years == 0)).sum(), (new_year & (seasons == usual)).sum())
    return bool(misplaced > (starts_again & new_year).sum())
