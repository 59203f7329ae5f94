"""Choose the moves of each method. Every candidate of a level is tested in one batch."""

import numpy as np

from sk_season._typing import BoolArray, FloatArray, IntArray
from sk_season.adjustment._accounts import Accounts
from sk_season.adjustment._moves import Closure, Move, Readjustment, Step, Steps
from sk_season.adjustment._tools import Learnt, NodeAdjuster

GAMMAS = np.arange(1, 101) / 100
# The γ are tried in order, in runs that give a test about this many series.
_TRIALS, _SHORTEST_RUN, _LONGEST_RUN = 200, 6, 34
STRENGTHS = np.arange(1, 21) / 20
MAX_SWEEPS = 8
# Nodes searched at once. It bounds the memory that their candidates take.
BATCH = 64


def closures(accounts: Accounts, wanted: BoolArray) -> list[Move]:
    """Moves that give the wanted parents their direct adjustment, from the bottom up."""
    levels = [level[wanted[level]] for level in accounts.tree.levels[1:]]
    return [Closure(level) for level in levels if level.size]


def _batches(rows: IntArray) -> list[IntArray]:
    return [rows[start : start + BATCH] for start in range(0, len(rows), BATCH)]


class AdequacySearch:
    """Sweep up the hierarchy until every node passes, or nothing more helps.

    The first sweep takes the paper's steps at each parent that fails. A step looks at the child
    and the partial sum only, so it can tip a lower node over the threshold, and sometimes no γ
    passes. Whatever still fails is readjusted, in that sweep and in later ones.
    """

    def __init__(self, accounts: Accounts, per_node: NodeAdjuster) -> None:
        self.accounts, self.per_node, self.alpha = accounts, per_node, per_node.alpha
        self.rules, self.tree = accounts.rules, accounts.tree
        self._nodes = np.arange(len(accounts.values))
        self._tested = accounts.own.copy()
        self._known = self._test(accounts.own, self._nodes)
        self._bars = self._bar(self._known)

    def run(self) -> list[Move]:
        """Leave the accounts in the best state that a sweep ended in, and return the way there."""
        moves = closures(self.accounts, self.rules.fixed)
        indirect = self.accounts.values.copy()
        for move in moves:
            move.apply(self.accounts, self.per_node)
        best = self._shortfall(), moves, self.accounts.values.copy()
        self.accounts.values, moves = indirect, []
        for sweep in range(MAX_SWEEPS):
            if not best[0][0]:
                break
            made = self._sweep(first=sweep == 0)
            moves = moves + made
            if (shortfall := self._shortfall()) < best[0]:
                best = shortfall, moves, self.accounts.values.copy()
            if sweep and all(isinstance(move, Closure) for move in made):
                break
        _, moves, self.accounts.values = best
        return moves

    def _test(self, values: FloatArray, nodes: IntArray) -> FloatArray:
        """P-values, with 1 where there is none: no move can be judged for such a row."""
        if not len(nodes):
            return np.empty(0)
        found = self.per_node.judge(self.rules.decode(values, nodes), nodes)
        return np.nan_to_num(found.pvalues, nan=1.0)

    def _pvalues(self, nodes: IntArray) -> FloatArray:
        """P-values of the nodes as they stand. Only those that changed are tested again."""
        values = self.accounts.values
        stale = nodes[(values[nodes] != self._tested[nodes]).any(axis=1)]
        self._known[stale], self._tested[stale] = self._test(values[stale], stale), values[stale]
        return self._known[nodes]

    def _bar(self, direct_pvalues: FloatArray) -> FloatArray:
        """The p-value to reach: the threshold, unless the direct adjustment misses it too."""
        return np.where(direct_pvalues >= self.alpha, self.alpha, direct_pvalues / 2)

    def _shortfall(self) -> tuple[int, int]:
        pvalues = self._pvalues(self._nodes)
        return int(np.sum(pvalues < self.alpha)), int(np.sum(pvalues < self._bars))

    def _failing(self, nodes: IntArray) -> IntArray:
        return nodes[self._pvalues(nodes) < self.alpha]

    def _sweep(self, first: bool) -> list[Move]:
        moves: list[Move | None] = []
        for height, level in enumerate(self.tree.levels):
            free, fixed = level[self.rules.movable[level]], level[self.rules.fixed[level]]
            if first and height:
                moves.append(self._take_steps(self._failing(free)))
            moves.append(self._readjust(self._failing(free)))
            if self.per_node.can_count_steps:
                # The fit by calendar spares what may be chance, though a test may still find it.
                moves.append(self._readjust(self._failing(free), by_steps=True))
            if height and fixed.size:
                Closure(fixed).apply(self.accounts, self.per_node)
                moves.append(Closure(fixed))
        return [move for move in moves if move is not None]

    def _learn(
        self, values: FloatArray, nodes: IntArray, labels: list[str], **how: bool
    ) -> tuple[Learnt, FloatArray]:
        learnt, adjusted = self.per_node.learn(self.rules.decode(values, nodes), labels, **how)
        return learnt, self.rules.encode(adjusted, nodes)

    def _take_steps(self, parents: IntArray) -> Steps | None:
        if not parents.size or not (steps := Steps(self.accounts, parents)).children.size:
            return None
        names = self.tree.names
        labels = [f"{names[self.tree.parent[c]]} up to {names[c]}" for c in steps.children]
        steps.learnt, direct = self._learn(steps.partial_sums(self.accounts), steps.parents, labels)
        sum_bars = self._bar(self._test(direct, steps.parents))
        child_bars = np.minimum(self._pvalues(steps.children), self.alpha)

        def choose(step: Step) -> FloatArray:
            bars = sum_bars[step.numbers], child_bars[step.numbers]
            plain = step.so_far + self.accounts.values[step.children]
            failing = np.flatnonzero(self._test(plain, steps.parents[step.numbers]) < bars[0])
            gammas = np.zeros(len(plain))
            for rows in _batches(failing):
                tried = 0
                while (rows := rows[gammas[rows] == 0]).size and tried < len(GAMMAS):
                    run = np.clip(_TRIALS // len(rows), _SHORTEST_RUN, _LONGEST_RUN)
                    gammas[rows] = self._smallest_gammas(step, rows, GAMMAS[tried:][:run], *bars)
                    tried += run
            return gammas

        steps.gammas, changes = steps.walk(self.accounts, direct, choose)
        self.accounts.change(steps.children, changes)
        return steps if steps.gammas.any() else None

    def _smallest_gammas(
        self,
        step: Step,
        rows: IntArray,
        grid: FloatArray,
        sum_bars: FloatArray,
        child_bars: FloatArray,
    ) -> FloatArray:
        """The first γ of the grid at which both the sum and the child pass, or else 0."""
        tried = np.repeat(rows, len(grid))
        children = step.children[tried]
        changes = step.changes(tried, np.tile(grid, len(rows)))
        parts = self.accounts.values[children] + changes
        passes = (self.accounts.room(children, changes) == 1).all(axis=1)
        sums = step.so_far[tried[passes]] + parts[passes]
        parents = self.tree.parent[children[passes]]
        passes[passes] = self._test(sums, parents) >= sum_bars[tried[passes]]
        passes[passes] = self._test(parts[passes], children[passes]) >= child_bars[tried[passes]]
        table = passes.reshape(len(rows), len(grid))
        return np.where(table.any(axis=1), grid[table.argmax(axis=1)], 0.0)

    def _readjust(self, nodes: IntArray, by_steps: bool = False) -> Readjustment | None:
        if not nodes.size:
            return None
        current = self.accounts.values[nodes]
        labels = [str(self.tree.names[node]) for node in nodes]
        learnt, adjusted = self._learn(current, nodes, labels, again=True, by_steps=by_steps)
        gaps = adjusted - current
        strengths = np.concatenate(
            [self._strengths(nodes[rows], gaps[rows]) for rows in _batches(np.arange(len(nodes)))]
        )
        self.accounts.change(nodes, strengths[:, None] * gaps)
        return Readjustment(nodes, strengths, learnt) if strengths.any() else None

    def _strengths(self, nodes: IntArray, gaps: FloatArray) -> FloatArray:
        """The least share of each gap that makes its node pass, or else 0."""
        trials = self.accounts.values[nodes, None] + STRENGTHS[:, None] * gaps[:, None]
        pvalues = self._test(trials.reshape(-1, gaps.shape[1]), np.repeat(nodes, len(STRENGTHS)))
        pvalues = pvalues.reshape(len(nodes), -1)
        best = pvalues.max(axis=1)
        # Aim above the threshold, so that later moves nearby do not tip the node over again.
        aim = 1 - (1 - self.alpha) ** 3
        goals = np.where(best >= self.alpha, np.minimum(best, aim), self._bars[nodes])
        reached = pvalues >= goals[:, None]
        useful = reached.any(axis=1) & (self._pvalues(nodes) < goals)
        return np.where(useful, STRENGTHS[reached.argmax(axis=1)], 0.0)
