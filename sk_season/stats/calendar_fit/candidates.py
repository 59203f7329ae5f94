"""The runs of days that are on offer to a batch, as its observations see them."""

import numpy as np
from scipy.sparse import csc_array, csr_array

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.stats.calendar_fit.axes import indicators
from sk_season.stats.calendar_fit.background import Background
from sk_season.stats.calendar_fit.sampling import Sampling

# In days: the longest run around a holiday, and the pause after which a run occurs anew.
_LONGEST_RUN, _PAUSE = 45, 10


def _column_sums(left: csr_array, right: csr_array) -> FloatArray:
    return (left * right).sum(axis=0)


def _ground(design: csr_array) -> csr_array:
    """The cells at and beside enough observations to meet every cell once."""
    entries = design.tocoo()
    rows = np.unique(entries.row[np.unique(entries.col, return_index=True)[1]])
    before, after = np.maximum(rows - 1, 0), np.minimum(rows + 1, design.shape[0] - 1)
    return design[before] + design[rows] + design[after]


class Candidates:
    """``runs`` is (cell, candidate), and ``limits`` holds the standard errors that each must reach.

    Candidates are rivals where they share an observation, or nearly.
    """

    def __init__(
        self, design: csr_array, runs: csc_array, limits: FloatArray, sampling: Sampling
    ) -> None:
        columns = design @ runs
        changes = columns[1:] - columns[:-1]
        edges = _column_sums(changes, changes)
        seen = np.flatnonzero(edges > 1e-9)
        self.design, self.runs, self.limits = design, runs[:, seen], limits[seen]
        #: The steps that an occurrence lasts.
        self.lengths = 2 * _column_sums(columns, columns)[seen] / edges[seen]
        self._cover = csr_array((_ground(design) @ self.runs).T)
        self._sampling = sampling
        if sampling.n_days == 1:
            # Each occurrence is a box: one step up, and so many steps later one down.
            lags = np.clip(np.rint(self.lengths), 1, _LONGEST_RUN).astype(np.int64)
            self._edges = csr_array(indicators(lags - 1, _LONGEST_RUN) * edges[seen, None])
        else:
            # Weeks hold parts of a run. Such a shape tells as much as some mixture of boxes.
            lags = np.arange(1, min(_LONGEST_RUN // sampling.n_days + 3, changes.shape[0]))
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
        cover = self._cover[candidates]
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
        whole does. What occurs only once gets 0.
        """
        columns = csc_array(self.design @ self.runs[:, candidates])
        columns.sort_indices()
        owner = np.repeat(np.arange(len(series)), np.diff(columns.indptr))
        pauses = np.diff(self._sampling.elapsed[columns.indices], prepend=-np.inf)
        is_new = pauses > max(_PAUSE, 1.5 * self._sampling.step)
        firsts = np.flatnonzero(is_new | (np.diff(owner, prepend=-1) > 0))
        each = np.add.reduceat(columns.data * scores[series[owner], columns.indices], firsts)
        owner = owner[firsts]
        totals, counts = np.bincount(owner, each).astype(float), np.bincount(owner)
        strongest = np.maximum.reduceat(each * np.sign(totals)[owner], counts.cumsum() - counts)
        return (abs(totals) - strongest) * np.sqrt(counts / np.maximum(counts - 1, 1))
