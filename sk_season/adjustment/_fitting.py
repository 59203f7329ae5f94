"""The adjuster's work on a part of its series: judge, plan, remove, and judge again."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import effective_n_jobs
from numpy.typing import NDArray

from sk_season._progress import series_bar
from sk_season._typing import BoolArray, IntArray
from sk_season.adjustment._adequacy import Finding, find_seasonality, sees_every_season
from sk_season.adjustment._by_x11 import suits_x11
from sk_season.adjustment._calendar_left import calendar_left
from sk_season.adjustment._plan import BY_PLACE, BY_STEPS, Plan, examine, make_plan, named
from sk_season.adjustment._removing import remove_seasons
from sk_season.adjustment._settings import Settings
from sk_season.panel import MIN_CYCLES, Panel, PanelStream, has_dates, map_panel, with_periods

Columns = tuple[NDArray[Any], ...]
# Values per task: a few seconds' work, which paces the progress bar. Workers get smaller tasks.
_TASK_SIZE = 400_000


def in_tasks(
    work: Callable[[Panel], Columns], panel: Panel, n_jobs: int | None, progress: bool | str
) -> Columns:
    """``work`` sees the series' row numbers as their ids."""
    # Series that share their dates stay together, and are then estimated together.
    order = np.lexsort((panel.starts.asi8, panel.lengths, panel.periods))
    numbered = replace(panel, ids=pd.RangeIndex(len(panel)))
    size = _TASK_SIZE // min(effective_n_jobs(n_jobs), 4)
    tasks = np.cumsum(panel.lengths[order]) // max(size, 20 * panel.lengths.max())
    pieces = (numbered[rows] for rows in np.split(order, np.flatnonzero(np.diff(tasks)) + 1))
    with series_bar(len(panel), progress, "Adjusting") as bar:
        columns = map_panel(work, PanelStream(numbered.ids, pieces), n_jobs, bar.update)
    return tuple(column[np.argsort(order)] for column in columns)


@dataclass(frozen=True, eq=False)
class Estimation:
    """The factors of a plan, and why a series has none."""

    plan: Plan
    settings: Settings
    spans: IntArray

    def __call__(self, panel: Panel) -> Columns:
        rows = panel.ids.to_numpy()
        outcome = remove_seasons(panel, self.plan.take(rows), self.settings, self.spans[rows])
        return outcome.factors.removals, outcome.factors.places, outcome.reasons


@dataclass(frozen=True, eq=False)
class Fitting:
    """Gives the columns of `Plan`, those of `Estimation`, and what the tests found."""

    test: Any
    alpha: float
    periods: tuple[Any, ...]
    regardless: bool
    calendar: Any
    settings: Settings
    multiplicative: BoolArray
    spans: IntArray

    def __call__(self, panel: Panel) -> Columns:
        rows = panel.ids.to_numpy()
        before = examine(self.test, panel, self.alpha, self.periods)
        plan = self._plan(panel, before, self.multiplicative[rows])
        factors, adjusted, obstacles = remove_seasons(panel, plan, self.settings, self.spans[rows])
        methods = factors.column("method", "")
        plan.methods[methods == "calendar"] = BY_PLACE
        plan.methods[(methods == "") & ~plan.has_seasons] = ""

        after = self._after(adjusted, before, methods != "")
        # A noiseless pattern leaves a constant, which is a success.
        unchanged = np.where(
            methods != "", "", np.where(after.reasons != "", after.reasons, obstacles)
        )
        remaining = np.where(after.seasons.any(axis=1), named(after.seasons), plan.seasons)
        remaining[~after.seasonal] = named(np.zeros((1, 4), dtype=bool))
        left = calendar_left(adjusted, self.calendar, self.alpha)
        adequate = after.adequate & (obstacles == "") | (after.reasons == "constant")
        findings = before.pvalues, after.pvalues, adequate, after.seasonal, remaining, left
        notes = np.where(unchanged != "", unchanged, before.notes)
        planned = plan.methods, plan.seasons, plan.periods, plan.multiplicative
        return *planned, factors.removals, factors.places, unchanged, *findings, notes

    def _plan(self, panel: Panel, before: Finding, multiplicative: BoolArray) -> Plan:
        every_season = sees_every_season(self.test)
        plan = make_plan(panel, before, self.periods, multiplicative, every_season, self.regardless)
        is_monthly = suits_x11(with_periods(panel, plan.periods))
        if self.regardless:
            # Two cycles of noise would pass for a pattern, and two years are too few for X-11.
            is_short = panel.lengths < MIN_CYCLES * plan.periods
            plan.methods[is_short & (is_monthly | ~before.seasonal)] = BY_STEPS
        if self.settings.holidays:
            spared = np.flatnonzero((plan.methods == "") & (before.reasons == ""))
            moves = calendar_left(panel[spared], self.calendar, self.alpha) != ""
            plan.methods[spared[is_monthly[spared] & moves]] = BY_STEPS
            plan.methods[spared[panel.step_days[spared] < 8]] = BY_PLACE
        return plan

    def _after(self, adjusted: Panel, before: Finding, changed: BoolArray) -> Finding:
        """What is left at the periods asked for and, where there are dates, at any other."""
        after = before
        if changed.any():
            after = after.put(
                changed, examine(self.test, adjusted[changed], self.alpha, self.periods)
            )
        if not (self.periods and sees_every_season(self.test)):
            return after
        is_the_year = suits_x11(adjusted) & (adjusted.periods == self.periods[0])
        if (rows := has_dates(adjusted) & ~is_the_year & (adjusted.periods > 1)).any():
            found = find_seasonality(self.test, adjusted[rows], self.alpha)
            after = after.put(rows, after.take(rows).joined_with(found))
        return after
