"""Sharp effects: a few runs of days, picked for each series from thousands of candidates."""

import numpy as np
from scipy.sparse import csc_array, csr_array

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.stats.calendar_fit.axes import indicators
from sk_season.stats.calendar_fit.background import Background
from sk_season.stats.calendar_fit.sampling import Sampling
from sk_season.stats.calendar_fit.terms import Freedom, Term, divide

# The lengths, in steps, at which the noise of a run is measured.
_MEASURED_LENGTHS = np.array([1, 2, 4, 8, 16])
_LONGEST_BOX = 45
# A run stays while it reaches this share of the evidence that it needed to enter.
STAYING_SHARE = 0.7
# To enter, it must reach its limit less so many standard errors without its strongest occurrence.
STRONGEST_ALLOWANCE = 1.4
# Only what is expected, as a holiday is, may enter on one occurrence. Its limit is below this.
EXPECTED_LIMIT = 2.5
# Days after which a run is another occurrence.
OCCURRENCE_PAUSE = 10


def _column_sums(left: csr_array, right: csr_array) -> FloatArray:
    return (left * right).sum(axis=0)


def _ground(design: csr_array) -> csr_array:
    """The cells at and beside enough observations to meet every cell once."""
    entries = design.tocoo()
    rows = np.unique(entries.row[np.unique(entries.col, return_index=True)[1]])
    before, after = np.maximum(rows - 1, 0), np.minimum(rows + 1, design.shape[0] - 1)
    return design[before] + design[rows] + design[after]


class Candidates:
    """The runs on offer to a batch.

    ``runs`` is (cell, candidate), and ``limits`` holds the standard errors that each must reach.
    Candidates are rivals where they share an observation, or nearly.
    """

    def __init__(
        self, design: csr_array, runs: csc_array, limits: FloatArray, sampling: Sampling
    ) -> None:
        columns = design @ runs
        changes = columns[1:] - columns[:-1]
        edges = _column_sums(changes, changes)
        seen = np.flatnonzero(edges > 1e-9)
        lengths = 2 * _column_sums(columns, columns)[seen] / edges[seen]
        self.design, self.runs, self.limits = design, runs[:, seen], limits[seen]
        self.cover = csr_array((_ground(design) @ self.runs).T)
        self.nearest_length = np.rint(np.log2(np.clip(lengths, 1, _MEASURED_LENGTHS[-1]))).astype(
            int
        )
        self._sampling = sampling
        if sampling.n_days == 1:
            # Each occurrence is a box: one step up, and so many steps later one down.
            lags = np.clip(np.rint(lengths), 1, _LONGEST_BOX).astype(np.int64)
            self._edges = csr_array(indicators(lags - 1, _LONGEST_BOX) * edges[seen, None])
        else:
            # Weeks hold parts of a run. Such a shape tells as much as some mixture of boxes.
            lags = np.arange(1, min(_LONGEST_BOX // sampling.n_days + 3, changes.shape[0]))
            products = [-2 * _column_sums(changes[lag:], changes[:-lag])[seen] for lag in lags]
            self._edges = csr_array(np.reshape(products, (len(lags), len(seen))).T)

    def information(self, background: Background) -> FloatArray:
        """(series, candidate)."""
        by_length = background.edge_information(np.arange(1, self._edges.shape[1] + 1))
        return np.maximum((self._edges @ by_length.T).T, 1e-30)

    def winners(self, merit: FloatArray) -> BoolArray:
        """Where the merit is positive, and higher than that of every rival."""
        series, candidates = np.nonzero(merit > 0)
        # Runs that the data cannot tell apart tie; rounding must not pick among them.
        merits = merit[series, candidates] * (1 - 1e-9 * candidates)
        cover = self.cover[candidates]
        owner = np.repeat(np.arange(len(series)), np.diff(cover.indptr))
        ground = series[owner] * cover.shape[1] + cover.indices
        best = np.zeros(len(merit) * cover.shape[1])
        np.maximum.at(best, ground, merits[owner])
        beaten = np.bincount(owner[merits[owner] < best[ground]], minlength=len(series)) > 0
        winners = np.zeros(merit.shape, dtype=bool)
        winners[series, candidates] = ~beaten
        return winners

    def without_strongest(
        self, candidates: IntArray, series: IntArray, scores: FloatArray
    ) -> FloatArray:
        """The scores of these pairs without the strongest of their occurrences.

        They are signed so that agreement with the whole is positive, and scaled to vary as the
        whole does. What occurs only once gets NaN.
        """
        columns = csc_array(self.design @ self.runs[:, candidates])
        columns.sort_indices()
        owner = np.repeat(np.arange(len(series)), np.diff(columns.indptr))
        pauses = np.diff(self._sampling.elapsed[columns.indices], prepend=-np.inf)
        is_new = pauses > max(OCCURRENCE_PAUSE, 1.5 * self._sampling.step)
        firsts = np.flatnonzero(is_new | (np.diff(owner, prepend=-1) > 0))
        each = np.add.reduceat(columns.data * scores[series[owner], columns.indices], firsts)
        owner = owner[firsts]
        totals, counts = np.bincount(owner, each).astype(float), np.bincount(owner)
        strongest = np.maximum.reduceat(each * np.sign(totals)[owner], counts.cumsum() - counts)
        return (abs(totals) - strongest) * np.sqrt(
            counts / np.where(counts > 1, counts - 1, np.nan)
        )


class Events(Term):
    """The candidates that some series has picked; the others have no coefficient."""

    def __init__(self, candidates: Candidates, n_series: int) -> None:
        super().__init__(candidates.design, n_series, 0)
        self.candidates = candidates
        self._picked = np.zeros(0, dtype=np.int64)
        self._runs = candidates.runs[:, self._picked]

    def table(self, coefficients: FloatArray) -> FloatArray:
        return (self._runs @ coefficients.T).T

    def gather(self, cell_scores: FloatArray) -> FloatArray:
        return (self._runs.T @ cell_scores.T).T

    def learn(self, scores: FloatArray, background: Background, freedom: Freedom) -> FloatArray:
        offer = self.candidates
        information = offer.information(background)
        coefficients = np.zeros_like(information)
        coefficients[:, self._picked] = self.coefficients
        totals = (offer.runs.T @ self.cell_scores(scores).T).T + coefficients * information
        noise = information * _misfit(scores, background)[:, offer.nearest_length]
        power = totals**2 / noise
        held = np.zeros(power.shape, dtype=bool)
        held[:, self._picked] = self.variances > 0
        merit = power - offer.limits**2
        kept = held & (power > STAYING_SHARE * offer.limits**2)
        picked = offer.winners(np.where(held, 0, merit))
        series, new = np.nonzero(picked)
        if len(new):
            support = offer.without_strongest(new, series, scores) / np.sqrt(noise[series, new])
            limits = offer.limits[new]
            picked[series, new] = (support > limits - STRONGEST_ALLOWANCE) | (
                limits < EXPECTED_LIMIT
            )
        picked |= kept
        self._picked = np.flatnonzero((picked | (coefficients != 0)).any(axis=0))
        self._runs = offer.runs[:, self._picked]
        self.coefficients = coefficients[:, self._picked]
        self.information = information[:, self._picked]
        self.variances = divide((picked * (power - 1))[:, self._picked], self.information)
        return divide(totals[:, self._picked], self.information)


def _misfit(scores: FloatArray, background: Background) -> FloatArray:
    """The variance of the scores of runs at all times, over what the background predicts."""
    totals = scores.cumsum(axis=1)
    sums = (totals[:, length:] - totals[:, :-length] for length in _MEASURED_LENGTHS)
    variances = np.stack([np.vecdot(one, one) for one in sums], axis=1) / scores.shape[1]
    return np.maximum(variances / (2 * background.edge_information(_MEASURED_LENGTHS)), 1)
