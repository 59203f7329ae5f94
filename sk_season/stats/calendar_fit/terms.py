"""What the parts of a fit have in common, and how they are solved together."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from scipy.sparse import csr_array

from sk_season._typing import FloatArray
from sk_season.stats.calendar_fit.background import Background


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

    def __init__(self, design: csr_array, n_series: int, size: int) -> None:
        self.design = design
        self.coefficients, self.variances, self.information = np.zeros((3, n_series, size))
        self.gain: FloatArray | None = None

    @abstractmethod
    def table(self, coefficients: FloatArray) -> FloatArray:
        """The effect in each cell of the table."""

    @abstractmethod
    def gather(self, cell_scores: FloatArray) -> FloatArray:
        """The transpose of `table`."""

    @abstractmethod
    def learn(self, scores: FloatArray, background: Background, freedom: Freedom) -> None:
        """Set the variances and the information, given the weighed residuals."""

    def read(self, coefficients: FloatArray) -> FloatArray:
        """The table at the observations."""
        return (self.design @ self.table(coefficients).T).T

    def effect(self, coefficients: FloatArray) -> FloatArray:
        effect = self.read(coefficients)
        return effect if self.gain is None else effect * self.gain

    def cell_scores(self, scores: FloatArray) -> FloatArray:
        return (self.design.T @ (scores if self.gain is None else scores * self.gain).T).T

    def score(self, scores: FloatArray) -> FloatArray:
        """The transpose of `effect`."""
        return self.gather(self.cell_scores(scores))


def divide(top: FloatArray | float, bottom: FloatArray) -> FloatArray:
    """The quotient, and 0 where ``bottom`` is not positive."""
    shape = np.broadcast_shapes(np.shape(top), bottom.shape)
    return np.divide(top, bottom, out=np.zeros(shape), where=bottom > 0)


def descend(
    terms: Sequence[Term], residuals: FloatArray, background: Background, n_steps: int
) -> FloatArray:
    """Take preconditioned conjugate gradient steps to the posterior mean; give the residuals.

    The number of steps is fixed, so that no series waits on another.
    """
    terms = [term for term in terms if term.variances.any()]
    if not terms:
        return residuals
    cuts = np.cumsum([term.variances.shape[1] for term in terms])[:-1]
    variances = np.hstack([term.variances for term in terms])
    coefficients = np.hstack([term.coefficients for term in terms])
    precisions = divide(1, variances)
    posterior = variances / (1 + variances * np.hstack([term.information for term in terms]))
    scores = background.weigh(residuals)
    direction, former = np.zeros_like(variances), np.zeros(len(variances))
    for _ in range(n_steps):
        gradient = np.hstack([term.score(scores) for term in terms]) - precisions * coefficients
        ascent = posterior * gradient
        size = np.vecdot(gradient, ascent)
        direction, former = ascent + divide(size, former)[:, None] * direction, size
        change = np.zeros_like(residuals)
        for term, part in zip(terms, np.hsplit(direction, cuts), strict=True):
            change += term.effect(part)
        weighed = background.weigh(change)
        curvature = np.vecdot(change, weighed) + np.vecdot(direction, precisions * direction)
        length = divide(np.vecdot(gradient, direction), curvature)[:, None]
        coefficients += length * direction
        residuals = residuals - length * change
        scores -= length * weighed
    for term, part in zip(terms, np.hsplit(coefficients, cuts), strict=True):
        term.coefficients = part
    return residuals
