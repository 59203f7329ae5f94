"""A slow change in the size of a whole pattern.

One number a knot moves all its harmonics and sharp days together, where a drift of their own would
be lost in the noise of each.
"""

import numpy as np
from scipy.sparse import csr_array

from sk_season._typing import FloatArray
from sk_season.stats.calendar_fit.background import Background
from sk_season.stats.calendar_fit.bases import cosines, inverse_cosines, straight_line_damping
from sk_season.stats.calendar_fit.shrinkage import change_ratios, noise_ratios
from sk_season.stats.calendar_fit.terms import Freedom, Term
from sk_season.stats.calendar_fit.waves import FASTEST

# A pattern must explain this many times what its parameters would explain of noise. A weaker one
# partly is noise, and would grow wherever it came from.
LEAST_STRENGTH = 6.0


class Gain(Term):
    """The change as a share of ``pattern``, at the knots that ``design`` reads.

    The pattern is given at each observation, and took ``n_parameters`` to fit.
    """

    def __init__(self, design: csr_array, pattern: FloatArray, n_parameters: FloatArray) -> None:
        super().__init__(design, len(pattern), design.shape[1])
        self._pattern, self._n_parameters = pattern, n_parameters
        self._speeds = np.arange(design.shape[1]) / (2 * design.shape[1])

    def effect(self, coefficients: FloatArray) -> FloatArray:
        return self._pattern * super().effect(coefficients)

    def cell_scores(self, scores: FloatArray) -> FloatArray:
        return super().cell_scores(self._pattern * scores)

    def table(self, coefficients: FloatArray) -> FloatArray:
        return inverse_cosines(coefficients)

    def gather(self, cell_scores: FloatArray) -> FloatArray:
        return cosines(cell_scores)

    def learn(self, scores: FloatArray, background: Background, freedom: Freedom) -> FloatArray:
        strength = np.maximum(np.vecdot(self._pattern, background.weigh(self._pattern)), 1e-30)
        self.information = np.outer(strength, straight_line_damping(self._speeds)) / len(
            self._speeds
        )
        estimates = self.coefficients + self.score(scores) / self.information
        power, fast = estimates**2 * self.information, self._speeds >= FASTEST
        misfit = noise_ratios(power[:, fast].sum(axis=1, keepdims=True), fast.sum(keepdims=True))
        relative = (power[:, 1:] / misfit)[:, :, None]
        ratios = change_ratios(relative, self._speeds[1:], np.ones((len(power), 1, 1)), np.ones(1))
        is_strong = strength > LEAST_STRENGTH * (self._n_parameters + 1)
        self.variances[:, 1:] = ratios[:, :, 0] * is_strong[:, None] / self.information[:, 1:]
        return estimates
