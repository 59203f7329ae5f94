"""Whether a row's leading whole period stands against a cycle of any length."""

from dataclasses import dataclass

import numpy as np

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.stats.basic import TINY, centre
from sk_season.stats.periods.artefacts import has_slow_swing, is_sharp, phase_drift
from sk_season.stats.periods.patterns import explained, f_evidence, shape_costs, shape_sizes
from sk_season.stats.periods.ranking import by_period
from sk_season.stats.periods.sinusoids import Sinusoids

# The constants here were set by trial on examples/benchmarks/period_accuracy.py, to win the
# fractional cycles without losing whole periods.

# Cycles by which a wave may drift from a whole period over a row and still belong to it. Seasons of
# the calendar drift, and so are allowed more.
DRIFT, _CALENDAR_DRIFT = 0.25, 1.5
# Standard errors by which a frequency must miss a period's, a calendar period's, or that of a
# period which is itself only an estimate.
_DIFFERS, _CALENDAR_DIFFERS, _ESTIMATE_DIFFERS = 4.0, 12.0, 2.0
# A cycle is clear if it explains this many times the variance of the noise.
_CLEAR = 300.0
# Evidence that something is left of a period's pattern once the cycle is removed.
_LEFT = 5.0
# A drift, or a share of a sum of squares, that is only the error of the fit.
_ERROR = 1e-4


def is_settled(
    frequencies: FloatArray,
    errors: FloatArray,
    periods: IntArray,
    is_likely: BoolArray,
    length: int,
) -> BoolArray:
    """Whether a peak plainly belongs to the whole period, so that there is no cycle to fit.

    ``errors`` are the peaks' standard errors, in Fourier frequencies.
    """
    nearest = np.rint(1 / frequencies)
    missed, allowed = phase_drift(frequencies, nearest, length), np.where(is_likely, 1, DRIFT)
    # A periodogram places a peak to about 0.05, and 0.02 steps are not worth telling.
    unsure = np.maximum(np.minimum(0.05, 0.02 * length / nearest**2), 3 * errors)
    is_same = (nearest == periods) & (missed < unsure)
    is_divisor = (periods % nearest == 0) & (missed < allowed)
    # A wave of 2.4 or 3.5 steps is far likelier to be a harmonic of 12 or 7.
    is_harmonic = (
        (nearest <= 4) & (periods <= 12) & (phase_drift(frequencies, periods, length) < allowed)
    )
    return (periods > 0) & (is_same | (is_divisor | is_harmonic) & (nearest != periods))


@dataclass(frozen=True)
class Comparison:
    """A fitted cycle and a whole period, or 0, for each row."""

    changes: FloatArray
    whitened: FloatArray
    waves: Sinusoids
    #: Standard errors of the cycles' frequencies.
    errors: FloatArray
    periods: IntArray
    #: Which periods are the calendar's.
    is_likely: BoolArray
    #: Which cycles have at least half the evidence of their period.
    is_strong: BoolArray
    #: Which cycles make up most of their row.
    is_dominant: BoolArray

    def lengths(self) -> FloatArray:
        """The cycles' lengths; whole, where the rows cannot tell them from that."""
        frequencies, length = self.waves.frequencies, self.changes.shape[1]
        nearest = np.rint(1 / frequencies)
        allowed = np.maximum(_ESTIMATE_DIFFERS * self.errors * length, _ERROR)
        return np.where(
            phase_drift(frequencies, nearest, length) < allowed, nearest, 1 / frequencies
        )

    def outcome(self) -> tuple[BoolArray, BoolArray]:
        """Which cycles replace their period, and which only tell its exact length."""
        frequencies, periods, length = self.waves.frequencies, self.periods, self.changes.shape[1]
        missed, error = phase_drift(frequencies, periods, length), self.errors * length
        differs = missed > np.maximum(_DIFFERS * error, _ERROR)
        differs &= ~self.is_likely | (missed > np.minimum(_CALENDAR_DIFFERS * error, 2 * DRIFT))
        nearest = np.rint(1 / frequencies)
        is_same = (nearest == periods) & (missed < np.where(self.is_likely, 2, 1) * DRIFT)

        is_stranger = (
            self.is_strong & differs & (missed > np.where(self.is_likely, _CALENDAR_DRIFT, DRIFT))
        )
        is_fraction = frequencies * periods > 1.5
        is_better = differs | ~self.is_likely & (missed > _ESTIMATE_DIFFERS * error)
        wins = is_stranger | (is_fraction | is_better & self.is_strong) & ~self._outlasts()
        # Between a whole period and its divisors or multiples, the whole search has decided.
        is_divisor = (periods % nearest == 0) & (phase_drift(frequencies, nearest, length) < DRIFT)
        is_multiple = phase_drift(1 / np.maximum(periods, 1), 1 / frequencies, length) < DRIFT
        wins &= ~(is_divisor & is_fraction | is_multiple & (nearest > 1.5 * periods))
        return (periods == 0) | wins & ~is_same, is_same & differs

    def _outlasts(self) -> BoolArray:
        """Whether each whole period has a pattern of its own beside the cycle."""
        waves, length = self.waves, self.whitened.shape[1]
        rest = centre(Sinusoids(waves.frequencies, waves.counts, length).residuals(self.whitened))
        left = np.vecdot(rest, rest) + TINY
        taken = np.vecdot(self.whitened, self.whitened) - left
        inner, repeats = 1 / waves.frequencies, waves.frequencies * self.periods

        # Two or three times a cycle's length is the likelier period, unless the cycle is clear.
        is_low_multiple = (repeats > 1.5) & (repeats < 3.5)
        clarity = np.log(np.maximum(taken * length / left / _CLEAR, TINY))
        needed = np.where(clarity > 0, np.minimum(1 + 1.3 * clarity, _LEFT + 1), -np.inf)
        needed = np.where(is_low_multiple, needed, _LEFT)
        # The folded harmonics of a sharp cycle fit a multiple, and can outweigh those fitted.
        may_fold = is_sharp(inner, waves.counts) & (self.is_dominant | ~is_low_multiple)
        least = taken * np.where(may_fold, np.minimum(waves.counts / 6, 3), _ERROR)

        residuals = waves.residuals(self.changes)
        variances = waves.level_variances(self.changes).sum(axis=1)
        outlasts = np.zeros(len(rest), dtype=bool)
        for period, rows in by_period(self.periods):
            squares, sizes = explained(rest[rows], period), shape_sizes(period)
            evidence = f_evidence(1 - squares / left[rows, None], sizes, length - 1 - sizes)
            is_clear = (evidence - shape_costs(period)).max(axis=1) > needed[rows]
            is_slow = has_slow_swing(residuals[rows], period, inner[rows], variances[rows])
            outlasts[rows] = is_slow | is_clear & (squares[:, -1] > least[rows])
        return outlasts
