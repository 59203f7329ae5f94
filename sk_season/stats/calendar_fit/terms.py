"""What the parts of a fit have in common, and how they are solved together."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from scipy.sparse import csr_array

from sk_season._typing import FloatArray
from sk_season.stats.calendar_fit.background import Background

# A term's own step may be this much too long before it is cut; at 2 it would diverge.
OVERSHOOT = 1.3


class Freedom(IntEnum):
    """What a round of the fit may use. The plainest explanation gets the first chance."""

    SMOOTH = 0
    FIXED = 1
    DRIFTING = 2


class Term(ABC):
    """Coefficients with independent normal priors, which fill a table of effects.

    ``design`` reads the table at the observations. ``coefficients``, their prior ``variances``
    and the ``information`` that the data hold on each alone are (series, coefficient).
    """

    needs = Freedom.SMOOTH

    def __init__(self, design: csr_array, n_series: int, size: int) -> None:
        self.design, self._transpose = design, design.T
        self.coefficients, self.variances, self.information = np.zeros((3, n_series, size))

    @abstractmethod
    def table(self, coefficients: FloatArray) -> FloatArray:
        """The effect in each cell of the table."""

    @abstractmethod
    def gather(self, cell_scores: FloatArray) -> FloatArray:
        """The transpose of `table`."""

    @abstractmethod
    def learn(self, scores: FloatArray, background: Background, freedom: Freedom) -> FloatArray:
        """Set the variances and the information, given the weighed residuals.

        The answer is each coefficient's unshrunk estimate, the others being as they are.
        """

    @property
    def kept_shares(self) -> FloatArray:
        """How much of each estimate survives the shrinkage."""
        ratios = self.variances * self.information
        return ratios / (1 + ratios)

    def effect(self, coefficients: FloatArray) -> FloatArray:
        """At each observation."""
        return (self.design @ self.table(coefficients).T).T

    def cell_scores(self, scores: FloatArray) -> FloatArray:
        return (self._transpose @ scores.T).T

    def score(self, scores: FloatArray) -> FloatArray:
        """The transpose of `effect`."""
        return self.gather(self.cell_scores(scores))


def divide(top: FloatArray | float, bottom: FloatArray) -> FloatArray:
    """The quotient, and 0 where ``bottom`` is not positive."""
    shape = np.broadcast_shapes(np.shape(top), bottom.shape)
    return np.divide(top, bottom, out=np.zeros(shape), where=bottom > 0)


class Residuals:
    """What the terms leave of a block, and the same weighed by the background."""

    def __init__(self, values: FloatArray, background: Background) -> None:
        self.values, self.background = np.nan_to_num(values), background
        self.scores = background.weigh(self.values)

    def relearn_background(self) -> None:
        self.background.learn(self.values)
        self.scores = self.background.weigh(self.values)

    def relearn(self, term: Term, freedom: Freedom) -> None:
        """Let a term choose its variances, and move it to its shrunk estimates."""
        estimates = term.learn(self.scores, self.background, freedom)
        step = term.kept_shares * estimates - term.coefficients
        if not step.any():
            return
        change = term.effect(step)
        weighed = self.background.weigh(change)
        # Coefficients that overlap would overshoot together.
        assumed, actual = np.vecdot(step, step * term.information), np.vecdot(change, weighed)
        length = np.minimum(OVERSHOOT * divide(assumed, actual), 1)[:, None]
        term.coefficients = term.coefficients + length * step
        self._subtract(length, change, weighed)

    def descend(self, terms: Sequence[Term], n_steps: int) -> None:
        """Take preconditioned conjugate gradient steps towards the posterior mean.

        The number of steps is fixed, so that no series' answer depends on the others.
        """
        terms = [term for term in terms if term.variances.any()]
        if not terms:
            return
        cuts = np.cumsum([term.variances.shape[1] for term in terms])[:-1]
        variances = np.hstack([term.variances for term in terms])
        coefficients = np.hstack([term.coefficients for term in terms])
        precisions = divide(1, variances)
        posterior = variances / (1 + variances * np.hstack([term.information for term in terms]))
        direction, former = np.zeros_like(variances), np.zeros(len(variances))
        for _ in range(n_steps):
            gradient = np.hstack([term.score(self.scores) for term in terms])
            gradient -= precisions * coefficients
            ascent = posterior * gradient
            size = np.vecdot(gradient, ascent)
            direction, former = ascent + divide(size, former)[:, None] * direction, size
            change = np.zeros_like(self.values)
            for term, part in zip(terms, np.hsplit(direction, cuts), strict=True):
                change += term.effect(part)
            weighed = self.background.weigh(change)
            curvature = np.vecdot(change, weighed) + np.vecdot(direction, precisions * direction)
            length = divide(np.vecdot(gradient, direction), curvature)[:, None]
            coefficients += length * direction
            self._subtract(length, change, weighed)
        for term, part in zip(terms, np.hsplit(coefficients, cuts), strict=True):
            term.coefficients = part

    def _subtract(self, length: FloatArray, change: FloatArray, weighed: FloatArray) -> None:
        self.values -= length * change
        self.scores -= length * weighed
