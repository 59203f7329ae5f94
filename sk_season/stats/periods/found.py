"""The seasons that each row has shown so far, and the list that they finally make."""

import numpy as np

from sk_season._typing import FloatArray, IntArray
from sk_season.stats.basic import centre, repeat_pattern, season_means
from sk_season.stats.periods.artefacts import are_artefacts, name_years
from sk_season.stats.periods.cycles import Cycles
from sk_season.stats.periods.peaks import MAX_HARMONICS
from sk_season.stats.periods.shares import LIKELY
from sk_season.stats.periods.sinusoids import Sinusoids

MAX_SEASONS = 4


def _take_apart(changes: FloatArray, periods: tuple[int, ...]) -> tuple[FloatArray, FloatArray]:
    """The changes without their seasons, and each season's variance in the levels.

    Shorter seasons go first, and so keep what they share with longer ones.
    """
    residuals = centre(changes)
    patterns = [np.zeros((len(changes), period)) for period in periods]
    for _ in range(1 if len(periods) == 1 else 6):
        for period, pattern in zip(periods, patterns, strict=True):
            update = season_means(residuals, period)
            residuals = residuals - repeat_pattern(update, changes.shape[1])
            pattern += update
    variances = [np.cumsum(centre(pattern), axis=1).var(axis=1) for pattern in patterns]
    return residuals, np.stack(variances, axis=1)


class FoundSeasons:
    """Each row's seasons so far: whole periods in the first columns, and then other cycles."""

    def __init__(self, changes: FloatArray) -> None:
        #: The changes without the cycles. Whole periods are fitted afresh at every step.
        self.changes, self._all_changes = changes.copy(), changes
        shape = (len(changes), 2 * MAX_SEASONS)
        self.lengths, self.variances = np.zeros(shape), np.zeros(shape)
        #: The harmonics of each cycle; 0 for a whole period.
        self.counts = np.zeros(shape, dtype=np.int64)
        self._exact: list[tuple[IntArray, FloatArray, IntArray]] = []

    def n_cycles(self, rows: IntArray) -> IntArray:
        return np.count_nonzero(self.counts[rows], axis=1)

    def enter_periods(self, rows: IntArray, periods: tuple[int, ...]) -> FloatArray:
        """Make these the rows' whole periods, and return what they leave of the changes."""
        residuals = centre(self.changes[rows])
        if periods:
            self.lengths[rows, :MAX_SEASONS] = periods + (0,) * (MAX_SEASONS - len(periods))
            residuals, self.variances[rows, : len(periods)] = _take_apart(residuals, periods)
        return residuals

    def enter_months(self, patterns: FloatArray, length: float) -> None:
        """Remove the patterns, which are zero in the rows that have no month."""
        self.changes -= np.diff(patterns)
        places = patterns.any(axis=1), MAX_SEASONS
        self.lengths[places], self.counts[places] = length, MAX_HARMONICS
        self.variances[:, MAX_SEASONS] = patterns.var(axis=1)

    def enter_cycles(self, rows: IntArray, residuals: FloatArray, cycles: Cycles) -> None:
        """Remove from ``rows``, which have these residuals, the cycles that replace a period."""
        stays, goes = ~cycles.replaces, cycles.replaces & (cycles.lengths % 1 != 0)
        self._exact.append((rows[stays], cycles.lengths[stays], cycles.counts[stays]))
        if goes.any():
            rows, residuals = rows[goes], residuals[goes]
            waves = Sinusoids(1 / cycles.lengths[goes], cycles.counts[goes], residuals.shape[1])
            self.changes[rows] -= residuals - waves.residuals(residuals)
            places = rows, MAX_SEASONS + self.n_cycles(rows)
            self.lengths[places], self.counts[places] = cycles.lengths[goes], cycles.counts[goes]
            self.variances[places] = waves.level_variances(residuals).sum(axis=1)

    def settle(self, costs: FloatArray, year: float | None) -> FloatArray:
        """The lengths, largest swing first, without artefacts and with each year under its name."""
        lengths = self.lengths
        for rows, exact, counts in self._exact:
            at, columns = np.nonzero(lengths[rows, :MAX_SEASONS] == np.rint(exact)[:, None])
            lengths[rows[at], columns], self.counts[rows[at], columns] = exact[at], counts[at]
        lengths = name_years(self._all_changes, lengths, year)
        if self.counts.any():
            is_likely = costs.take(np.rint(lengths).astype(int), mode="clip") < LIKELY
            lengths[
                are_artefacts(self._all_changes, lengths, self.variances, self.counts, is_likely)
            ] = 0
        order = np.argsort(-self.variances * (lengths > 0), axis=1, kind="stable")
        return np.take_along_axis(lengths, order, axis=1)
