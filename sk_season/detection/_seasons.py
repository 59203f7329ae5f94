"""Which seasons a forecaster should use: the search and the forest together."""

from collections.abc import Sequence

import numpy as np

from sk_season._typing import FloatArray
from sk_season.detection._detect import detect
from sk_season.detection._periods import Search, calendar_periods, search
from sk_season.panel import ANNUAL, MIN_CYCLES, Panel, fill_gaps
from sk_season.stats.basic.anova import remove_season_means
from sk_season.stats.basic.autocorrelation import autocorrelations


def choose_seasons(
    panel: Panel, candidates: Sequence[int] | None, max_period: int | None, alpha: float
) -> Search:
    """Each series' seasons, strongest first, from ``candidates`` or from all periods."""
    chosen = Search.empty(len(panel))
    limits = np.minimum(panel.lengths // MIN_CYCLES, max_period or np.inf)
    groups: dict[tuple[int, ...], list[int]] = {}
    for row, (period, step) in enumerate(zip(panel.periods, panel.step_days, strict=True)):
        likely = calendar_periods(step) if candidates is None else candidates
        hints = tuple(sorted({hint for hint in likely if 2 <= hint <= limits[row]}))
        if candidates is None and period == 1:
            chosen.reasons[row] = ANNUAL
        elif hints or candidates is None:
            groups.setdefault(hints, []).append(row)
    for hints, rows in groups.items():
        part = _choose(panel[rows], hints, candidates is not None, max_period, alpha)
        chosen.pvalues[rows], chosen.reasons[rows] = part.pvalues, part.reasons
        for row, periods in zip(rows, part.periods, strict=True):
            chosen.periods[row] = periods
    return chosen


def _choose(
    panel: Panel, hints: tuple[int, ...], only_hints: bool, max_period: int | None, alpha: float
) -> Search:
    """Seasons of series that share their likely periods.

    The forest is the better judge of a given period. Only the search can choose between a season
    and its multiples, or find one that nothing hinted at.
    """
    if not hints:
        return search(panel, max_period, alpha)
    # A lone hint is tested at the full level, so that the answer agrees with detect's.
    search_share, hint_share = (0.1, 1.0) if len(hints) == 1 else (0.5, 0.5 / len(hints))
    result = search(panel, max_period, alpha * search_share, hints)
    tests = [detect(panel, period=hint, alpha=alpha * hint_share) for hint in hints]
    verdicts = np.column_stack([test["verdict"] for test in tests])
    pvalues = np.column_stack([test["pvalue"] for test in tests])

    for row, searched in enumerate(result.periods):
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
            best = pvalues[row].argmin()
            result.periods[row] = [hints[best]] if verdicts[row, best] == "seasonal" else []
            result.pvalues[row] = np.minimum(pvalues[row, best] / hint_share, 1)
    return result


def _still_reverses(values: FloatArray, period: int) -> bool:
    """Whether a series is negative at ``period`` even without a fixed pattern twice as long."""
    changes = remove_season_means(np.diff(fill_gaps(values[None])), 2 * period)
    return bool(autocorrelations(changes, [period]).item() < -3 / np.sqrt(len(values)))
