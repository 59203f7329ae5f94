"""Fit the terms of some plans to a block of series, in rounds.

Each round learns the background from the residuals, lets each term choose its prior variances,
and then solves for all coefficients together by generalized least squares.
"""

from collections.abc import Sequence

import numpy as np

from sk_season._typing import BoolArray, FloatArray
from sk_season.stats.calendar_fit.axes import indicators
from sk_season.stats.calendar_fit.background import Background, Timeline
from sk_season.stats.calendar_fit.patterns import Pattern
from sk_season.stats.calendar_fit.plans import Plan
from sk_season.stats.calendar_fit.sampling import Sampling
from sk_season.stats.calendar_fit.terms import Freedom, Term, descend, divide
from sk_season.stats.calendar_fit.waves import Gain

# Each round's freedom and its steps of conjugate gradients. More of either gained under 2%.
ROUNDS = (
    (Freedom.SMOOTH, 3),
    (Freedom.SMOOTH, 3),
    (Freedom.FIXED, 3),
    (Freedom.DRIFTING, 4),
    (Freedom.DRIFTING, 8),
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

    def learn_gain(self, residuals: FloatArray, background: Background) -> FloatArray:
        if self.plan.knots.size < 2:
            return residuals
        self.gain.gain = self._sum_of_tables()
        residuals = _relearn(self.gain, residuals, background, Freedom.DRIFTING, n_steps=3)
        if self.gain.variances.any() or self.terms[0].gain is not None:
            for term in self.terms:
                term.gain = 1 + self.gain.read(self.gain.coefficients)
        return residuals

    def pattern(self) -> Pattern:
        return Pattern(
            self.plan.name,
            tuple(term.axis for term in self.plan.terms),
            tuple(term.table(term.coefficients) for term in self.terms),
            np.vecdot(self._shares, self._sum_of_tables()),
            self.plan.knots,
            self.gain.table(self.gain.coefficients),
        )


def _relearn(
    term: Term, residuals: FloatArray, background: Background, freedom: Freedom, n_steps: int = 1
) -> FloatArray:
    """Let a term choose its variances, drop what it gave up, and move towards what it chose."""
    term.learn(background.weigh(residuals), background, freedom)
    dropped = np.where(term.variances > 0, 0, term.coefficients)
    if dropped.any():
        term.coefficients = term.coefficients - dropped
        residuals = residuals + term.effect(dropped)
    return descend([term], residuals, background, n_steps)


def fit_block(values: FloatArray, plans: Sequence[Plan], sampling: Sampling) -> list[Pattern]:
    """``values`` have a spread of about 1, and NaN in their gaps."""
    peers = [one for plan in plans for one in plan.peers]
    background = Background(values, Timeline(sampling.level_steps, peers))
    parts = [_Part(plan, sampling, background.observed) for plan in plans]
    terms = [term for part in parts for term in part.terms]
    residuals = np.nan_to_num(values)
    for freedom, n_steps in ROUNDS:
        background.learn(residuals)
        for part in parts:
            if freedom is Freedom.DRIFTING:
                residuals = part.learn_gain(residuals, background)
            for term in part.terms:
                residuals = _relearn(term, residuals, background, freedom)
        residuals = descend(terms, residuals, background, n_steps)
    return [part.pattern() for part in parts]
