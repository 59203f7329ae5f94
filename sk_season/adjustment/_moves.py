"""The changes that reconcile a hierarchy. ``fit`` chooses them, and ``transform`` repeats them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sk_season._typing import FloatArray, IntArray
from sk_season.adjustment._accounts import Accounts
from sk_season.adjustment._tools import Learnt, NodeAdjuster


def _adjust_again(
    accounts: Accounts, per_node: NodeAdjuster, learnt: Learnt, values: FloatArray, nodes: IntArray
) -> FloatArray:
    rules = accounts.rules
    return rules.encode(per_node.repeat(learnt, rules.decode(values, nodes)), nodes)


@dataclass(frozen=True)
class Step:
    """Several parents, each about to add one child to its partial sum. One row per parent."""

    accounts: Accounts
    # Where the steps stand in the list of `Steps`.
    numbers: IntArray
    children: IntArray
    # P, the reconciled sum so far, and A, the direct adjustment of the new partial sum.
    so_far: FloatArray
    direct: FloatArray

    def changes(self, rows: IntArray, gammas: FloatArray) -> FloatArray:
        """What the children in ``rows`` gain at these values of γ."""
        children, gammas = self.children[rows], gammas[:, None]
        own, direct = self.accounts.values[children], self.direct[rows]
        # The paper's y = N(A - γP) / (γN + (1 - γ)A) is N plus this share of A - P - N.
        part = gammas * self.accounts.sizes(own)
        whole = part + (1 - gammas) * self.accounts.sizes(direct)
        relative = self.accounts.rules.relative[self.accounts.tree.parent[children], None]
        share = np.where(relative, part / np.where(whole > 0, whole, 1.0), gammas)
        return share * self.accounts.is_open[children] * (direct - self.so_far[rows] - own)


class Steps:
    """The paper's recursion for unrelated parents, which take their steps side by side."""

    def __init__(self, accounts: Accounts, parents: IntArray) -> None:
        tree, movable = accounts.tree, accounts.rules.movable
        # Children that cannot move come first, so that the others can make up for them.
        orders = [tree.children[parent] for parent in parents]
        orders = [order[np.argsort(movable[order], kind="stable")] for order in orders]
        # The first child is never changed, and the steps start at the first other one that can be.
        counts = [max(1, np.count_nonzero(~movable[order])) for order in orders]
        self._heads = [order[:count] for order, count in zip(orders, counts, strict=True)]
        self._tails = [order[count:] for order, count in zip(orders, counts, strict=True)]
        self.children = np.concatenate(self._tails)
        self.parents = tree.parent[self.children]
        self.gammas = np.zeros(len(self.children))
        self.learnt: Any = None

    def _starts(self, values: FloatArray) -> FloatArray:
        return np.array([values[head].sum(axis=0) for head in self._heads])

    def partial_sums(self, accounts: Accounts) -> FloatArray:
        """The raw sum after each step."""
        families = zip(self._starts(accounts.raw), self._tails, strict=True)
        return np.concatenate(
            [start + accounts.raw[tail].cumsum(axis=0) for start, tail in families]
        )

    def _rounds(self) -> Iterator[tuple[IntArray, IntArray]]:
        """The parents that have a first, a second, ... step, and the numbers of these steps."""
        counts = np.array([len(tail) for tail in self._tails])
        firsts = np.cumsum(counts) - counts
        for round_ in range(counts.max()):
            active = np.flatnonzero(counts > round_)
            yield active, firsts[active] + round_

    def walk(
        self, accounts: Accounts, direct: FloatArray, choose: Callable[[Step], FloatArray]
    ) -> tuple[FloatArray, FloatArray]:
        """Take every step with the γ that ``choose`` gives. Returns them and the changes."""
        sums = self._starts(accounts.values)
        gammas, changes = np.empty(len(direct)), np.empty(direct.shape)
        for active, numbers in self._rounds():
            step = Step(accounts, numbers, self.children[numbers], sums[active], direct[numbers])
            gammas[numbers] = choose(step)
            changes[numbers] = step.changes(np.arange(len(active)), gammas[numbers])
            sums[active] += accounts.values[step.children] + changes[numbers]
        return gammas, changes

    def apply(self, accounts: Accounts, per_node: NodeAdjuster) -> None:
        sums = self.partial_sums(accounts)
        direct = _adjust_again(accounts, per_node, self.learnt, sums, self.parents)
        _, changes = self.walk(accounts, direct, lambda step: self.gammas[step.numbers])
        accounts.change(self.children, changes)


@dataclass(frozen=True)
class Readjustment:
    """Take from nodes a share of the seasonal that the adjuster still finds in them."""

    nodes: IntArray
    strengths: FloatArray
    learnt: Learnt

    def apply(self, accounts: Accounts, per_node: NodeAdjuster) -> None:
        current = accounts.values[self.nodes]
        adjusted = _adjust_again(accounts, per_node, self.learnt, current, self.nodes)
        accounts.change(self.nodes, self.strengths[:, None] * (adjusted - current))


@dataclass(frozen=True)
class Closure:
    """Make parents equal to their direct adjustment, as Quenneville and Fortier do."""

    nodes: IntArray

    def apply(self, accounts: Accounts, per_node: NodeAdjuster) -> None:
        gaps = accounts.own[self.nodes] - accounts.values[self.nodes]
        missed = self.nodes[~accounts.change(self.nodes, gaps) & accounts.rules.fixed[self.nodes]]
        if missed.size:
            raise ValueError(
                f"{accounts.tree.names[missed[0]]!r} cannot stay fixed: its free parts would have "
                "to turn negative. Free it, or more of its parts."
            )


Move = Steps | Readjustment | Closure
