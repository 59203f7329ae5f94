"""Sharp effects: a few runs of days, picked for each series from thousands of candidates."""

import numpy as np

from sk_season._typing import BoolArray, FloatArray
from sk_season.stats.calendar_fit.background import Background
from sk_season.stats.calendar_fit.candidates import Candidates
from sk_season.stats.calendar_fit.terms import Freedom, Term, divide

# A run stays while it has this share of the power that it needed to enter, so that it does not
# come and go from round to round.
STAYING_SHARE = 0.7
# A storm must not pass for a date: without its strongest occurrence, a run may miss its limit by
# only so many standard errors. That leaves 2.7 for the year, which one in 300 reaches by chance.
STRONGEST_ALLOWANCE = 1.4
# What is expected, as a holiday is, has a limit below this, and may enter on one occurrence.
EXPECTED_LIMIT = 2.5
# The lengths, in steps, at which the noise of a run is measured.
_MEASURED_LENGTHS = 2 ** np.arange(5)


class Events(Term):
    """The candidates that some series has picked; the others have no coefficient."""

    def __init__(self, candidates: Candidates, n_series: int) -> None:
        super().__init__(candidates.design, n_series, 0)
        self._candidates = candidates
        self._picked = np.zeros(0, dtype=np.int64)
        self._runs = candidates.runs[:, self._picked]
        lengths = np.clip(candidates.lengths, 1, _MEASURED_LENGTHS[-1])
        self._nearest_measured = np.rint(np.log2(lengths)).astype(np.int64)

    def table(self, coefficients: FloatArray) -> FloatArray:
        return (self._runs @ coefficients.T).T

    def gather(self, cell_scores: FloatArray) -> FloatArray:
        return (self._runs.T @ cell_scores.T).T

    def learn(self, scores: FloatArray, background: Background, freedom: Freedom) -> FloatArray:
        runs, limits = self._candidates.runs, self._candidates.limits
        information = self._candidates.information(background)
        coefficients, held = np.zeros_like(information), np.zeros(information.shape, dtype=bool)
        coefficients[:, self._picked], held[:, self._picked] = self.coefficients, self.variances > 0
        totals = (runs.T @ self.cell_scores(scores).T).T + coefficients * information
        noise = information * _misfit(scores, background)[:, self._nearest_measured]
        power = totals**2 / noise
        picked = self._newcomers(np.where(held, 0, power - limits**2), noise, scores)
        picked |= held & (power > STAYING_SHARE * limits**2)
        self._picked = np.flatnonzero((picked | (coefficients != 0)).any(axis=0))
        self._runs = runs[:, self._picked]
        self.coefficients = coefficients[:, self._picked]
        self.information = information[:, self._picked]
        self.variances = divide((picked * (power - 1))[:, self._picked], self.information)
        return divide(totals[:, self._picked], self.information)

    def _newcomers(self, merit: FloatArray, noise: FloatArray, scores: FloatArray) -> BoolArray:
        """The runs that beat their rivals, and rest on more than one occurrence."""
        picked = self._candidates.winners(merit)
        series, new = np.nonzero(picked)
        if len(new):
            support = self._candidates.without_strongest(new, series, scores)
            limits = self._candidates.limits[new]
            needed = (limits - STRONGEST_ALLOWANCE) * np.sqrt(noise[series, new])
            picked[series, new] = (support > needed) | (limits < EXPECTED_LIMIT)
        return picked


def _misfit(scores: FloatArray, background: Background) -> FloatArray:
    """The variance of the scores of runs at all times, over what the background predicts."""
    totals = scores.cumsum(axis=1)
    sums = (totals[:, length:] - totals[:, :-length] for length in _MEASURED_LENGTHS)
    variances = np.stack([np.vecdot(one, one) for one in sums], axis=1) / scores.shape[1]
    return np.maximum(variances / (2 * background.edge_information(_MEASURED_LENGTHS)), 1)
