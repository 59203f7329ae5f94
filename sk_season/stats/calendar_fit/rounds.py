"""Fit the terms of some plans to a block of series, in rounds.

Each round learns the background from the residuals, lets each term choose its prior variances,
and then solves for all coefficients together by generalized least squares.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sk_season._typing import BoolArray, FloatArray
from sk_season.stats.calendar_fit.axes import indicators
from sk_season.stats.calendar_fit.background import Background
from sk_season.stats.calendar_fit.gain import Gain
from sk_season.stats.calendar_fit.patterns import Pattern, Table
from sk_season.stats.calendar_fit.plans import Plan
from sk_season.stats.calendar_fit.sampling import Sampling
from sk_season.stats.calendar_fit.terms import Freedom, Residuals, Term, divide

# Each round's freedom and its steps of conjugate gradients. More of either gained under 2% on
# simulated series.
ROUNDS = (
    (Freedom.SMOOTH, 2),
    (Freedom.SMOOTH, 2),
    (Freedom.FIXED, 2),
    (Freedom.DRIFTING, 2),
    (Freedom.DRIFTING, 6),
)


class _Part:
    """The terms of one plan. Once drift is allowed, the first is the gain of their fixed sum."""

    def __init__(self, plan: Plan, sampling: Sampling, observed: BoolArray) -> None:
        self._plan, self._sampling = plan, sampling
        self._tabled = [term.make(len(observed)) for term in plan.terms]
        self._gain: Gain | None = None
        self._shares = np.zeros((1, observed.shape[1]))
        if plan.labels is not None:
            # Each place that a series has seen counts once, however often it was seen.
            counts = observed @ indicators(plan.labels, plan.labels.max() + 1)
            self._shares = observed * divide(1, counts[:, plan.labels])
            self._shares = divide(self._shares, self._shares.sum(axis=1, keepdims=True))

    @property
    def terms(self) -> list[Term]:
        return [self._gain, *self._tabled] if self._gain else self._tabled

    def relearn(self, residuals: Residuals, freedom: Freedom) -> None:
        if freedom is Freedom.DRIFTING and self._plan.knots.size > 1:
            self._gain = self._gain or self._start_gain()
            residuals.relearn(self._gain, freedom)
            residuals.descend([self._gain], 1)
        for term in self._tabled:
            if freedom >= term.needs:
                residuals.relearn(term, freedom)

    def patterns(self) -> list[Pattern]:
        pattern = self._pattern()[0]
        if self._gain is None:
            return [pattern]
        gains = self._gain.table(self._gain.coefficients)
        return [pattern, replace(self._fixed, scale=Table(self._plan.knots, gains))]

    def _start_gain(self) -> Gain:
        self._fixed, effects = self._pattern()
        n_parameters = np.sum([term.kept_shares.sum(axis=1) for term in self._tabled], axis=0)
        return Gain(self._sampling.designs[self._plan.knots], effects, n_parameters)

    def _pattern(self) -> tuple[Pattern, FloatArray]:
        """The tables as they stand, and their effect at each observation."""
        effects = np.sum([term.effect(term.coefficients) for term in self._tabled], axis=0)
        centre = np.vecdot(self._shares, effects)
        tables = tuple(
            Table(plan.axis, term.table(term.coefficients), plan.is_sharp)
            for plan, term in zip(self._plan.terms, self._tabled, strict=True)
        )
        return Pattern(self._plan.name, tables, centre), effects - centre[:, None]


def fit_block(values: FloatArray, plans: Sequence[Plan], sampling: Sampling) -> list[Pattern]:
    """``values`` have a spread of about 1, and NaN in their gaps."""
    peers = [one for plan in plans for one in plan.peers]
    background = Background(values, sampling.level_steps, peers)
    parts = [_Part(plan, sampling, background.observed) for plan in plans]
    residuals = Residuals(values, background)
    for number, (freedom, n_steps) in enumerate(ROUNDS):
        if number:
            residuals.relearn_background()
        for part in parts:
            part.relearn(residuals, freedom)
        residuals.descend([term for part in parts for term in part.terms], n_steps)
    return [pattern for part in parts for pattern in part.patterns()]
