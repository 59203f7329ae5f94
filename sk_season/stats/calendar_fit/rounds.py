"""Fit the terms of some plans to a block of series, in rounds.

Each round learns the background from the residuals, lets each term choose its prior variances,
and then solves for all coefficients together by generalized least squares.
"""

from collections.abc import Sequence

import numpy as np

from sk_season._typing import BoolArray, FloatArray
from sk_season.stats.calendar_fit.axes import indicators
from sk_season.stats.calendar_fit.background import Background, Timeline
from sk_season.stats.calendar_fit.gain import Gain
from sk_season.stats.calendar_fit.patterns import Pattern
from sk_season.stats.calendar_fit.plans import Plan
from sk_season.stats.calendar_fit.sampling import Sampling
from sk_season.stats.calendar_fit.terms import Freedom, Residuals, divide

# Each round's freedom and its steps of conjugate gradients. More of either gained under 2%.
ROUNDS = (
    (Freedom.SMOOTH, 2),
    (Freedom.SMOOTH, 2),
    (Freedom.FIXED, 2),
    (Freedom.DRIFTING, 2),
    (Freedom.DRIFTING, 6),
)


class _Part:
    """The terms of one plan, and the gain that they share."""

    def __init__(self, plan: Plan, sampling: Sampling, observed: BoolArray) -> None:
        self.plan = plan
        self.terms = [term.make(len(observed)) for term in plan.terms]
        self.gain = Gain(plan.knots.design(sampling.times), len(observed))
        self.centre = np.zeros(len(observed))
        self._shares = np.zeros((1, observed.shape[1]))
        if plan.labels is not None:
            # Each place that a series has seen counts once, however often it was seen.
            counts = observed @ indicators(plan.labels, plan.labels.max() + 1)
            self._shares = observed * divide(1, counts[:, plan.labels])
            self._shares = divide(self._shares, self._shares.sum(axis=1, keepdims=True))

    def _sum_of_tables(self) -> FloatArray:
        return np.sum([term.read(term.coefficients) for term in self.terms], axis=0)

    def relearn(self, residuals: Residuals, freedom: Freedom) -> None:
        if freedom is Freedom.DRIFTING and self.plan.knots.size > 1:
            self._relearn_gain(residuals)
        for term in self.terms:
            if freedom >= term.needs:
                residuals.relearn(term, freedom)

    def _relearn_gain(self, residuals: Residuals) -> None:
        n_parameters = np.sum([term.kept_shares.sum(axis=1) for term in self.terms], axis=0)
        self.gain.follow(self._sum_of_tables(), n_parameters)
        residuals.relearn(self.gain, Freedom.DRIFTING)
        residuals.descend([self.gain], 2)
        factors = 1 + self.gain.read(self.gain.coefficients)
        for term in self.terms:
            term.factors = factors if self.gain.coefficients.any() else None

    def pattern(self) -> Pattern:
        return Pattern(
            self.plan.name,
            tuple(term.axis for term in self.plan.terms),
            tuple(term.table(term.coefficients) for term in self.terms),
            np.vecdot(self._shares, self._sum_of_tables()),
            self.plan.knots,
            self.gain.table(self.gain.coefficients),
            tuple(term.is_sharp for term in self.plan.terms),
        )


def fit_block(values: FloatArray, plans: Sequence[Plan], sampling: Sampling) -> list[Pattern]:
    """``values`` have a spread of about 1, and NaN in their gaps."""
    peers = [one for plan in plans for one in plan.peers]
    background = Background(values, Timeline(sampling.level_steps, peers))
    parts = [_Part(plan, sampling, background.observed) for plan in plans]
    terms = [term for part in parts for term in part.terms]
    residuals = Residuals(values, background)
    for number, (freedom, n_steps) in enumerate(ROUNDS):
        if number:
            residuals.relearn_background()
        for part in parts:
            part.relearn(residuals, freedom)
        residuals.descend(terms, n_steps)
    return [part.pattern() for part in parts]
