"""Which seasons a forecaster should use: the calendar, the search and the forest together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import minimum_filter1d

from sk_season._typing import FloatArray
from sk_season.detection._dates import CYCLE, DAY, MONTH, SUB_MONTHLY, WEEK, YEAR
from sk_season.detection._findings import examine
from sk_season.detection._judge import judge, summarise
from sk_season.detection._periods import Search, search
from sk_season.detection._sizes import Profile, measure
from sk_season.forest import period_of
from sk_season.panel import (
    MIN_CYCLES,
    TOO_SHORT,
    Panel,
    fill_gaps,
    has_dates,
    has_given_period,
    obstacles,
    on_schedule,
)
from sk_season.stats.basic import TINY, autocorrelations, remove_season_means

# The search's share of the level where dates say what to expect. What they say is tested at the
# full level, so that the answer agrees with detect's.
_SEARCH_SHARE = 0.1
# A period of the search this close to a season of the calendar is that season.
_NEAR = 0.035
# How often scattered gaps may be taken for a closure.
_BY_CHANCE = 0.001


def choose_seasons(
    panel: Panel,
    candidates: Sequence[int] | None,
    max_period: int | None,
    alpha: float,
    model: Any = None,
) -> Search:
    """Each series' seasons, strongest first, from ``candidates`` or from all periods."""
    panel, _ = on_schedule(panel)
    chosen, choice = Search.empty(len(panel)), _Choice(max_period, alpha, model)
    groups: dict[tuple[int, ...] | None, list[int]] = {}
    by_calendar = has_dates(panel) & (panel.step_days < SUB_MONTHLY) & ~has_given_period(panel)
    if candidates is None:
        chosen.reasons[:] = obstacles(panel)
        # A model of period 12 can still judge a year of days, by its monthly means.
        if fixed := period_of(model):
            candidates = [fixed]
    else:
        by_calendar[:] = False
    for row, (period, length) in enumerate(zip(panel.periods, panel.lengths, strict=True)):
        likely = [period] if candidates is None else candidates
        allowed = {int(hint) for hint in likely if 2 <= hint <= (max_period or hint)}
        hints = tuple(sorted(hint for hint in allowed if 2 * hint <= length))
        if chosen.reasons[row]:
            continue
        if by_calendar[row]:
            groups.setdefault(None, []).append(row)
        elif hints or candidates is None:
            groups.setdefault(hints, []).append(row)
        elif allowed:
            chosen.reasons[row] = (
                f"{TOO_SHORT}: needs two cycles, which is {2 * min(allowed)} values"
            )
    for key, rows in groups.items():
        if key is None:
            part = choice.by_calendar(panel[rows])
        else:
            part = choice.by_hints(panel[rows], key, only_hints=candidates is not None)
        chosen.pvalues[rows], chosen.reasons[rows] = part.pvalues, part.reasons
        for row, periods in zip(rows, part.periods, strict=True):
            chosen.periods[row] = periods
    return chosen


@dataclass(frozen=True)
class _Choice:
    max_period: int | None
    alpha: float
    model: Any

    def by_hints(self, panel: Panel, hints: tuple[int, ...], only_hints: bool) -> Search:
        """Seasons of series that share their likely periods.

        The forest is the better judge of a given period. Only the search can choose between a
        season and its multiples, or find one that nothing hinted at.
        """
        if not hints:
            return search(panel, self.max_period, self.alpha)
        search_share, hint_share = (
            (_SEARCH_SHARE, 1.0) if len(hints) == 1 else (0.5, 0.5 / len(hints))
        )
        result = search(panel, self.max_period, self.alpha * search_share, hints)
        tests = [
            judge(panel, self.alpha * hint_share, period=hint, model=self.model) for hint in hints
        ]
        verdicts = np.column_stack([test.verdicts for test in tests])
        pvalues = np.column_stack([test.pvalue for test in tests])

        lengths = panel.lengths
        for row, searched in enumerate(result.periods):
            for column, hint in enumerate(hints):
                # Two cycles are too little to prefer a multiple to the season itself.
                is_thin = MIN_CYCLES * hint > lengths[row]
                if is_thin and any(one < hint and hint % one == 0 for one in searched):
                    verdicts[row, column], pvalues[row, column] = "none", 1
            searched = [period for period in searched if period in hints or not only_hints]
            for hint in np.array(hints)[verdicts[row] == "negative"]:
                # Shocks that reverse after one cycle repeat after two, which the search may report.
                doubles = [period for period in searched if 2 * hint % period == 0]
                if doubles and _still_reverses(panel[row], hint):
                    searched = [period for period in searched if period not in doubles]
            if searched and (len(hints) > 1 or searched != list(hints)):
                result.periods[row] = searched
                result.pvalues[row] /= search_share
            else:
                best = np.nan_to_num(pvalues[row], nan=2).argmin()
                result.periods[row] = [hints[best]] if verdicts[row, best] == "seasonal" else []
                result.pvalues[row] = np.minimum(pvalues[row, best] / hint_share, 1)
                result.reasons[row] = tests[best].reasons[row]
        return result

    def by_calendar(self, panel: Panel) -> Search:
        """The seasons that `detect` finds, by size, and any other cycle that the search does."""
        findings = examine(panel, self.alpha, model=self.model)
        judged, profiles = summarise(findings, self.alpha), measure(findings).profiles
        result = search(panel, self.max_period, self.alpha * _SEARCH_SHARE)
        tested = findings.asked[:, :CYCLE] & (findings.answers.reasons[:, :CYCLE] == "")
        is_thin = panel.lengths[:, None] < MIN_CYCLES * findings.periods
        for row, searched in enumerate(result.periods):
            # A forecaster can make little of a season seen only twice, or of uneven months.
            ranks = {
                season: (is_thin[row, season], season == MONTH, -_swing(profiles[row, season]))
                for season in np.flatnonzero(judged.found[row]).tolist()
            }
            found = sorted(ranks, key=ranks.__getitem__)
            periods = findings.periods[row, :CYCLE].copy()
            # Where the calendar finds nothing, the search's stricter test stands by itself.
            explained = [
                *periods[tested[row] & bool(found)],
                *_multiples(findings.lengths[row], found),
            ]
            others = [one for one in searched if np.all(abs(one / np.array(explained) - 1) > _NEAR)]
            if periods[DAY] and periods[DAY] == periods[WEEK]:
                # Days of unequal length also line up, in part, at shorter periods.
                others = [one for one in others if one > periods[WEEK]]
            if profiles[row, YEAR] is not None:
                share = _open_share(profiles[row, YEAR], panel[row], periods[YEAR])
                periods[YEAR] = round(periods[YEAR] * share)
            # A cycle of twelve hours repeats daily too, and only the search can tell the two apart.
            seasons = [
                int(period)
                for period in periods[found]
                if period <= (self.max_period or period)
                and (period in searched or all(period % other for other in others))
            ]
            leads = others[:1] if others[:1] == searched[:1] else []
            result.periods[row] = list(dict.fromkeys([*leads, *seasons, *others]))
            search_pvalue = result.pvalues[row] / _SEARCH_SHARE if others else np.nan
            result.pvalues[row] = np.fmin(judged.pvalue[row], search_pvalue)
            result.reasons[row] = "" if others else judged.reasons[row]
        return result


def _swing(profile: Profile | None) -> float:
    """The root mean square effect, summed so that no units overflow."""
    effects = np.zeros(1) if profile is None else profile.effects[~np.isnan(profile.effects)]
    return float(np.hypot.reduce(effects) / np.sqrt(len(effects)))


def _multiples(lengths: FloatArray, found: Sequence[int]) -> list[float]:
    """Months and years are uneven, so counted steps fit several of them better than one."""
    return [count * lengths[one] for one in found if one >= MONTH for count in range(2, 13)]


def _open_share(year: Profile, values: FloatArray, period: int) -> float:
    """The share of the year outside closures of two weeks or more, that gaps cannot explain."""
    n_places = len(year.effects)
    # The log chance that scattered gaps leave one place empty in every year.
    emptiness = np.log(np.isnan(values).mean() + TINY) * len(values) / period
    width = max(n_places // 26, 2, int(np.log(_BY_CHANCE / n_places) / emptiness) + 1)
    inside = minimum_filter1d(np.isnan(year.effects), width, mode="wrap")
    n_closures = np.sum(inside & ~np.roll(inside, 1))
    return float(1 - (inside.sum() + n_closures * (width - 1)) / len(inside))


def _still_reverses(values: FloatArray, period: int) -> bool:
    """Whether a series is negative at ``period`` even without a fixed pattern twice as long."""
    changes = remove_season_means(np.diff(fill_gaps(values[None])), 2 * period)
    return bool(autocorrelations(changes, [period]).item() < -3 / np.sqrt(len(values)))
