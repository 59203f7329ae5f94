"""Patterns as sums of waves, in a table with a column for each place in the cycle.

The rows are stretches of time, times of the year or kinds of holiday. Waves of different lengths
are estimated almost independently, so each can be shrunk by its own ratio of signal to noise.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from sk_season._typing import BoolArray, FloatArray
from sk_season.stats.calendar_fit.background import Background
from sk_season.stats.calendar_fit.bases import (
    along,
    cosines,
    harmonic_numbers,
    hartley,
    inverse_cosines,
    straight_line_damping,
)
from sk_season.stats.calendar_fit.shrinkage import (
    FIRST_MODEL_SAMPLE,
    MODEL_SAMPLE,
    change_ratios,
    noise_ratios,
    pattern_ratios,
)
from sk_season.stats.calendar_fit.terms import Freedom, Term

# Changes of so many cycles a row, or more, are noise.
FASTEST = 0.25
# At 1, drift has the least error if its spectrum is known, but leaves troughs beside each harmonic;
# at 0.5 it leaves the spectrum level. With estimated spectra, halfway simulated as well as 1.
DRIFT_RESTRAINT = 0.75


@dataclass(frozen=True)
class Cycle:
    """``size`` places that ``length`` observations pass through.

    ``allowed`` marks the harmonics in use, from 0 to ``size // 2``. The first rounds of the fit
    stop at the harmonic ``smooth``, and so leave sharp days to the terms that are made for them.
    """

    size: int
    length: float
    allowed: BoolArray
    smooth: int
    #: Leave one standard error of each fixed wave. To remove it all leaves a hole in the spectrum,
    #: which is negative seasonality. With many cycles, that standard error is next to nothing.
    leaves_chance: bool = False


class Waves(Term):
    """The waves of a cycle, in each of ``n_rows`` rows."""

    def __init__(self, design: csr_array, n_series: int, cycle: Cycle) -> None:
        super().__init__(design, n_series, design.shape[1])
        self.cycle = cycle
        self.n_rows = design.shape[1] // cycle.size
        self._shape = (n_series, self.n_rows, cycle.size)
        self._harmonic = harmonic_numbers(cycle.size)
        # Harmonics beyond the last one in use are left out of the search for variances.
        self._numbers = np.arange(np.flatnonzero(cycle.allowed).max(initial=0) + 1)
        self._allowed = cycle.allowed[self._numbers]
        self._counts = np.bincount(self._harmonic)[self._numbers] * self._allowed.astype(float)

    def _to_rows(self, coefficients: FloatArray) -> FloatArray:
        return coefficients

    def _from_rows(self, rows: FloatArray) -> FloatArray:
        return rows

    @abstractmethod
    def _information(self, background: Background) -> FloatArray:
        """(series, row, harmonic)."""

    @abstractmethod
    def _ratios(self, power: FloatArray, information: FloatArray, freedom: Freedom) -> FloatArray:
        """Prior variances times the information, (series, row, harmonic)."""

    def table(self, coefficients: FloatArray) -> FloatArray:
        rows = self._to_rows(coefficients.reshape(self._shape))
        return along(hartley, rows, 2).reshape(coefficients.shape)

    def gather(self, cell_scores: FloatArray) -> FloatArray:
        rows = along(hartley, cell_scores.reshape(self._shape), 2)
        return self._from_rows(rows).reshape(cell_scores.shape)

    def learn(self, scores: FloatArray, background: Background, freedom: Freedom) -> FloatArray:
        information = np.maximum(self._information(background), 1e-30)
        self.information = self._for_each_wave(information, beyond=1.0)
        estimates = self.coefficients + self.score(scores) / self.information
        power = (estimates**2 * self.information).reshape(self._shape)
        power = (power[:, :, self._numbers] + power[:, :, -self._numbers]) / 2
        ratios = self._ratios(power, information, freedom) * self._allowed
        if freedom is Freedom.SMOOTH:
            ratios[:, :, self.cycle.smooth + 1 :] = 0
        self.variances = self._for_each_wave(ratios, beyond=0.0) / self.information
        return estimates

    def _for_each_wave(self, by_harmonic: FloatArray, beyond: float) -> FloatArray:
        padded = np.pad(by_harmonic, ((0, 0), (0, 0), (0, 1)), constant_values=beyond)
        return padded.take(self._harmonic, axis=2, mode="clip").reshape(len(padded), -1)


class ChangingWaves(Waves):
    """Waves whose sizes are themselves waves along the rows, of ``speeds`` cycles a row.

    The faster half of those is never fitted. It measures the noise around each harmonic, so the
    shrinkage is right even where the background is not a level and white noise.
    """

    speeds: FloatArray

    def _information(self, background: Background) -> FloatArray:
        per_row = self.design.shape[0] / self.n_rows
        centres, sidebands = self._numbers / self.cycle.length, self._sidebands()[:, None]
        per_step = sum(background.wave_information(centres + side * sidebands) for side in (-1, 1))
        damping = straight_line_damping(self.speeds)[:, None]
        return per_step * (damping * per_row / self.cycle.size / 2)

    def _sidebands(self) -> FloatArray:
        """The speeds in cycles a step."""
        return self.speeds * self.n_rows / self.design.shape[0]

    def _misfit(self, power: FloatArray, trust: float = MODEL_SAMPLE) -> FloatArray:
        """The noise around each harmonic, over what the background predicts."""
        fast = self.speeds >= FASTEST
        totals = power[:, fast].sum(axis=1) * self._counts
        return noise_ratios(totals, self._counts * fast.sum(), trust)

    def _change_ratios(self, power: FloatArray, information: FloatArray) -> FloatArray:
        ratios = np.zeros_like(power)
        slow = (self.speeds > 0) & (self.speeds < FASTEST)
        if slow.any():
            misfit = self._misfit(power)
            # Changes may be as large as the noise, as the pattern, or alike at all harmonics.
            sizes = [np.ones_like(misfit), power[:, 0] / misfit, information[:, 0] / misfit]
            sizes.append(sizes[-1] / np.maximum(self._numbers, 1) ** 2)
            curves = np.stack(sizes, axis=1) * self._allowed
            relative = power[:, slow] / misfit[:, None]
            ratios[:, slow] = change_ratios(relative, self.speeds[slow], curves, self._counts)
        return ratios


class DriftingWaves(ChangingWaves):
    """A fixed pattern, which is the wave of speed 0, and its drift. The rows are knots."""

    def __init__(self, design: csr_array, n_series: int, cycle: Cycle) -> None:
        super().__init__(design, n_series, cycle)
        self.speeds = np.arange(self.n_rows) / (2 * self.n_rows)

    def _to_rows(self, coefficients: FloatArray) -> FloatArray:
        return along(inverse_cosines, coefficients, 1)

    def _from_rows(self, rows: FloatArray) -> FloatArray:
        return along(cosines, rows, 1)

    def _ratios(self, power: FloatArray, information: FloatArray, freedom: Freedom) -> FloatArray:
        drifts = freedom is Freedom.DRIFTING
        ratios = self._change_ratios(power, information) if drifts else np.zeros_like(power)
        ratios = (1 + ratios) ** DRIFT_RESTRAINT - 1
        trust = FIRST_MODEL_SAMPLE if freedom is Freedom.SMOOTH else MODEL_SAMPLE
        misfit = self._misfit(power, trust)
        noise = np.where(self._allowed, misfit / information[:, 0], np.inf)
        ratios[:, 0] = pattern_ratios(power[:, 0] / misfit, noise, self._counts)
        if self.cycle.leaves_chance:
            ratios[:, 0] = np.sqrt(1 + ratios[:, 0]) - 1
        return ratios


class WavesThroughYear(ChangingWaves):
    """How the shape of a day or a week departs from its mean at each time of the year."""

    needs = Freedom.FIXED

    def __init__(self, design: csr_array, n_series: int, cycle: Cycle, year_length: float) -> None:
        super().__init__(design, n_series, cycle)
        self.speeds = harmonic_numbers(self.n_rows) / self.n_rows
        self._year_length = year_length

    def _to_rows(self, coefficients: FloatArray) -> FloatArray:
        return along(hartley, coefficients, 1)

    def _from_rows(self, rows: FloatArray) -> FloatArray:
        return along(hartley, rows, 1)

    def _sidebands(self) -> FloatArray:
        return self.speeds * self.n_rows / self._year_length

    def _ratios(self, power: FloatArray, information: FloatArray, freedom: Freedom) -> FloatArray:
        return self._change_ratios(power, information)


class HolidayWaves(Waves):
    """How each kind of holiday changes the shape of its day. The rows are the kinds."""

    def _information(self, background: Background) -> FloatArray:
        n_days = self.design.sum(axis=0).reshape(self.n_rows, -1).mean(axis=1)
        information = background.wave_information(self._numbers / self.cycle.length)
        whole_day = background.edge_information(np.array([self.cycle.length]))
        information[:, :1] = 2 * whole_day / self.cycle.length
        return information[:, None] * n_days[:, None]

    def _ratios(self, power: FloatArray, information: FloatArray, freedom: Freedom) -> FloatArray:
        flat = (-1, power.shape[2])
        ratios = pattern_ratios(power.reshape(flat), 1 / information.reshape(flat), self._counts)
        return ratios.reshape(power.shape)
